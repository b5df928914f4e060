//! An embeddable interpreter for a B-style keyword language, whose programs and hosts add statements while it runs.

#![warn(missing_docs)]

mod api;
mod bytecode;
mod compile;
mod definitions;
mod diagnostic;
mod engine;
mod failure;
mod resolve;
mod sources;
mod vm;

pub use api::*;
