//! USE, the modules, and files as people save them.

#[path = "../support/mod.rs"]
mod support;

mod control;
mod csv;
mod dates;
mod encodings;
mod files;
mod folder;
mod json;
mod libraries;
mod limits;
mod numbers;
#[cfg(unix)]
mod pipes;
mod reference;
mod reports;
mod stored_functions;
mod testing;
mod texts_and_trains;
mod using;
