//! The `ekz` command as a user meets it: through pipes, and through a pseudo-terminal.

#![cfg(unix)]

#[path = "../support/markdown.rs"]
mod markdown;
#[path = "../support/mod.rs"]
mod support;

mod changes;
mod command_line;
mod commands;
mod docs;
mod editing;
mod ending;
mod hosts;
mod import;
mod pasting;
mod places;
mod pty;
mod saving;
mod typing;
mod workspaces;
