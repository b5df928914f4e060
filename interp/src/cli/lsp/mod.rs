//! `ekz lsp`: a language server on stdin and stdout. It puts the answers of [`ekz::analysis`] in the protocol's terms.

mod client;
mod colours;
mod diagnostics;
mod documents;
mod lines;
mod navigation;
mod project;
mod server;
mod transport;
mod typing;
mod uri;

use clap::Args;

use crate::arguments::Options;
use crate::host::Host;

#[derive(Args)]
pub struct Lsp {
    /// Talk on stdin and stdout, as it does anyway; some editors pass this
    #[arg(long)]
    stdio: bool,
    #[command(flatten)]
    host: Host,
}

impl Lsp {
    pub fn run(&self, options: &Options) -> u8 {
        server::Server::new(project::Project::new(options, &self.host)).run(transport::Inbox::of_stdin())
    }
}
