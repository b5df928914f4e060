//! The `ekz` command as a user meets it: through pipes, and through a pseudo-terminal.

#![cfg(unix)]

#[path = "../support/mod.rs"]
mod support;

mod command_line;
mod commands;
mod docs;
mod import;
mod pasting;
mod pty;
mod saving;
mod typing;
mod workspaces;
