//! USE, the modules, and files as people save them.

#[path = "../support/mod.rs"]
mod support;

mod control;
mod folder;
mod testing;
mod using;
