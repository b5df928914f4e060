//! USE, the modules, and files as people save them.

#[path = "../support/mod.rs"]
mod support;

mod control;
mod data;
mod encodings;
mod files;
mod folder;
mod libraries;
mod limits;
mod numbers;
#[cfg(unix)]
mod pipes;
mod reference;
mod testing;
mod texts_and_trains;
mod using;
