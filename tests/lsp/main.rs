//! `ekz lsp` as an editor meets it, through the protocol, and `ekz::analysis` as a host does.

#[path = "../support/mod.rs"]
mod support;

mod editor;
mod files;
mod fixes;
mod library;
mod mangled;
mod navigation;
mod protocol;
mod renaming;
mod typing;
