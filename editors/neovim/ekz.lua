-- ekz for Neovim 0.11 or later. Copy this file to ~/.config/nvim/plugin/ekz.lua.

vim.filetype.add({
  -- Neovim takes *.abc for music. Add `abc = 'ekz'` here if yours are programs.
  extension = { ekz = 'ekz' },
})

vim.api.nvim_create_autocmd('FileType', {
  pattern = 'ekz',
  group = vim.api.nvim_create_augroup('ekz', {}),
  callback = function()
    vim.bo.commentstring = '\\ %s'
    vim.bo.comments = ':\\'
    vim.opt_local.completeopt = { 'menuone', 'noinsert', 'popup' }
    vim.bo.expandtab = true
    vim.bo.shiftwidth = 3
    vim.bo.softtabstop = 3
  end,
})

vim.lsp.config('ekz', {
  -- Add '--host', 'FILE' if the declarations are not an ekz-host.ekz beside or above the scripts.
  cmd = { 'ekz', 'lsp' },
  filetypes = { 'ekz' },
  root_markers = { 'ekz-host.ekz', '.git' },
  -- With this, <C-x><C-o> offers whole statements, <C-y> takes one, and <Tab> goes from hole to hole.
  on_attach = function(client, buffer)
    vim.lsp.completion.enable(true, client.id, buffer)
  end,
})
vim.lsp.enable('ekz')
