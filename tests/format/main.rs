//! The formatter. `tests/generated` and `tests/reference` try it on their programs too.

#[path = "../support/mod.rs"]
mod support;

mod command;
mod layout;
mod programs;
mod properties;
mod reading;
mod workspaces;
