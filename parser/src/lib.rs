//! Text to syntax tree. This crate runs nothing.

pub mod grammars;
