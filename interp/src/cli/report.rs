//! Errors on stderr, and the exit status that each means.

use std::error::Error as _;
use std::io::{self, IsTerminal, Write};

use clap::ColorChoice;
use ekz::{Error, ErrorKind};

#[derive(Clone, Copy)]
pub struct Reporter {
    pub in_color: bool,
}

impl Reporter {
    pub fn new(choice: ColorChoice) -> Self {
        Reporter { in_color: uses_color(choice, &io::stderr()) }
    }

    /// Shows the error unless it only says that the program is over, and gives the exit status.
    pub fn report(&self, error: &Error) -> u8 {
        let cause = error.source().and_then(|cause| cause.downcast_ref::<io::Error>());
        let status = match error.kind() {
            ErrorKind::Exit(status) => return status as u8,
            // Whoever read the output has seen enough.
            ErrorKind::Output if cause.is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe) => {
                return 0;
            }
            ErrorKind::Warning => 0,
            ErrorKind::Interrupted => 130,
            _ => 1,
        };
        say(&if self.in_color { error.render_in_color() } else { error.render() });
        status
    }

    /// Writes to stdout, and gives the exit status.
    pub fn print(&self, bytes: &[u8]) -> u8 {
        match io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                self.complain(&anyhow::Error::new(error).context("the output cannot be written"));
                1
            }
            _ => 0,
        }
    }

    /// Shows an error that is not the program's.
    pub fn complain(&self, error: &anyhow::Error) {
        let label = if self.in_color { "\x1b[1;91merror\x1b[0m" } else { "error" };
        say(&format!("{label}: {error:#}\n"));
    }
}

/// Whether what goes to `stream` is coloured.
pub fn uses_color(choice: ColorChoice, stream: &impl IsTerminal) -> bool {
    let is_wanted = || {
        std::env::var_os("NO_COLOR").is_none_or(|set| set.is_empty())
            && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
            && stream.is_terminal()
    };
    choice == ColorChoice::Always || choice == ColorChoice::Auto && is_wanted()
}

/// If stderr is gone too, there is nobody left to tell.
pub fn say(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}
