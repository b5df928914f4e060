-- Types into a real Neovim, which has nothing but the set-up file that users copy, and looks at what it shows.
-- Run it with `nvim -l editors/test/neovim.lua`, with ekz on the PATH.

local here = vim.fs.dirname(vim.fs.abspath(arg[0]))
local root = vim.fn.tempname()
local project = root .. '/a projéct'
local editor

local function copy(from, folder)
  vim.fn.mkdir(folder, 'p')
  assert(vim.uv.fs_copyfile(from, vim.fs.joinpath(folder, vim.fs.basename(from))))
end

local function start_editor()
  copy(here .. '/../neovim/ekz.lua', root .. '/config/nvim/plugin')
  for name in vim.fs.dir(here .. '/project') do
    copy(vim.fs.joinpath(here, 'project', name), project)
  end
  local env = { XDG_CONFIG_HOME = root .. '/config', XDG_DATA_HOME = root, XDG_STATE_HOME = root }
  local command = { vim.v.progpath, '--embed', '--headless', '-n', '--cmd', 'set nomore cmdheight=8' }
  editor = vim.fn.jobstart(command, { rpc = true, cwd = project, env = env })
end

local function keys(typed)
  vim.rpcrequest(editor, 'nvim_input', typed)
end

--- Calls a function in the editor. It cannot use the variables of this file.
local function inside(job, ...)
  local call = 'local code = ...; return assert(loadstring(vim.base64.decode(code)))(select(2, ...))'
  return vim.rpcrequest(editor, 'nvim_exec_lua', call, { vim.base64.encode(string.dump(job)), ... })
end

--- Waits until `look`, called in the editor, gives what is expected.
local function expect(expected, look, ...)
  local arguments, seen = { ... }, nil
  local function is_there()
    seen = inside(look, unpack(arguments))
    return vim.deep_equal(seen, expected)
  end
  if not vim.wait(30000, is_there, 20) then
    error(('expected %s, but saw %s'):format(vim.inspect(expected), vim.inspect(seen)), 2)
  end
end

local function text()
  return vim.api.nvim_buf_get_lines(0, 0, -1, true)
end

--- Each diagnostic of a file, as its line and the text that it underlines.
local function underlined(file)
  local buffer = file and vim.fn.bufnr(file) or 0
  return vim.tbl_map(function(one)
    local marked = vim.api.nvim_buf_get_lines(buffer, one.lnum, one.lnum + 1, false)[1] or ''
    return ('%d: %s'):format(one.lnum + 1, marked:sub(one.col + 1, one.end_col))
  end, vim.diagnostic.get(buffer))
end

--- The hole of a snippet that typing would replace.
local function selected()
  return vim.fn.mode() == 's' and table.concat(vim.fn.getregion(vim.fn.getpos('v'), vim.fn.getpos('.')))
end

local function colour_of(line, word)
  local column = vim.fn.getline(line):find(word, 1, true) - 1
  local token = (vim.lsp.semantic_tokens.get_at_pos(0, line - 1, column) or {})[1]
  return token and { token.type, vim.fn.getline(line):sub(token.start_col + 1, token.end_col) } or {}
end

local function a_popup_has(words)
  return vim.iter(vim.api.nvim_list_wins()):any(function(window)
    local lines = vim.api.nvim_buf_get_lines(vim.api.nvim_win_get_buf(window), 0, -1, true)
    return vim.api.nvim_win_get_config(window).relative ~= '' and table.concat(lines):find(words, 1, true) ~= nil
  end)
end

local function open(file)
  keys('<Esc>:edit ' .. file .. '<CR>')
  expect({ file, 1 }, function()
    return { vim.fn.expand('%'), #vim.lsp.get_clients({ bufnr = 0, name = 'ekz' }) }
  end)
end

local tests = {}
local function test(name, body)
  table.insert(tests, { name = name, body = body })
end

test('a mistake is underlined as it is typed, and no more once it is mended', function()
  open('mistake.ekz')
  keys('iPUT 1 IN x<CR>WRIT x<Esc>')
  expect({ '2: WRIT' }, underlined)
  keys('0eaE<Esc>')
  expect({}, underlined)
end)

test('a form is completed, checked, coloured and renamed on the next line', function()
  open('form.ekz')
  local heading = 'HOW TO PATROL n LAPS {body}: FOR i IN {1..n}: DO body'
  keys('i' .. heading .. '<CR>PATR<C-x><C-o>')
  expect(1, function()
    return vim.fn.pumvisible()
  end)
  keys('<C-y>')
  expect('n', selected)
  keys('3<Tab>')
  expect('body', selected)
  keys('WRITE "lap" /<Esc>')
  expect({ heading, 'PATROL 3 LAPS:', '   WRITE "lap" /' }, text)
  expect({ 'keyword', 'PATROL' }, colour_of, 2, 'PATROL')

  keys(':2s/LAPS/LEAPS/<CR>')
  expect({ '2: LEAPS' }, underlined)
  keys(':2s/LEAPS/LAPS/<CR>')
  expect({}, underlined)

  keys('0:lua vim.lsp.buf.rename("GUARD")<CR>')
  expect({ (heading:gsub('PATROL', 'GUARD')), 'GUARD 3 LAPS:', '   WRITE "lap" /' }, text)
end)

test("a host's statement is known, with its help", function()
  open('level.ekz')
  keys('2G0K')
  expect(true, a_popup_has, 'Moves a figure one spot at a time.')
  keys('oWALK "cat" UP 3: PASS<Esc>')
  expect({ '3: UP' }, underlined)
  keys('dd')
  expect({}, underlined)
end)

test('a change in a library reaches a file that uses it through another', function()
  open('road.ekz')
  keys(':2s/WITH/USING/<CR>')
  expect({ '2: WITH' }, underlined, 'level.ekz')
  keys('u')
  expect({}, underlined, 'level.ekz')
end)

test('a change in the declarations reaches the scripts', function()
  open('ekz-host.ekz')
  keys(':5s/position figure/place figure/<CR>')
  expect({ '2: position' }, underlined, 'level.ekz')
  keys('u:5s/number/nummer/<CR>')
  expect({ '5: nummer' }, underlined)
  keys('u')
  expect({}, underlined)
  expect({}, underlined, 'level.ekz')
end)

test('formatting', function()
  open('untidy.ekz')
  keys('iWALK   "cat"  TO 3 :<CR> PASS \\ Slowly.<Esc>:lua vim.lsp.buf.format({ timeout_ms = 30000 })<CR>')
  expect({ 'WALK "cat" TO 3:', '   PASS \\ Slowly.' }, text)
end)

test('places are right after astral characters', function()
  open('astral.ekz')
  keys('iPUT "😀𝄞" IN größe<CR>WRITE "😀", größe, "𝄞", nothing 1<Esc>')
  expect({ '2: nothing' }, underlined)
  expect({ 'variable', 'größe' }, colour_of, 2, 'größe')
  keys('0fg:lua vim.lsp.buf.rename("size")<CR>')
  expect({ 'PUT "😀𝄞" IN size', 'WRITE "😀", size, "𝄞", nothing 1' }, text)
end)

start_editor()
local failures = 0
for _, one in ipairs(tests) do
  local has_passed, problem = pcall(one.body)
  io.write(has_passed and 'ok: ' or 'FAILED: ', one.name, '\n')
  if not has_passed then
    failures = failures + 1
    io.write('  ', problem, '\n', vim.rpcrequest(editor, 'nvim_exec2', 'messages', { output = true }).output, '\n')
  end
end
vim.fn.jobstop(editor)
vim.cmd.cquit({ count = failures })
