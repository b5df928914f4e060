//! An embeddable interpreter for a B-style keyword language, whose programs and hosts add statements while it runs.
//!
//! ```
//! let mut ekz = ekz::Interpreter::new();
//! ekz.run("HOW TO UNLESS test? {body}: IF NOT test: DO body")?;
//! ekz.set("stock", 3)?;
//! ekz.run("UNLESS stock > 10: PUT stock + 20 IN stock")?;
//! assert_eq!(ekz.eval::<i64>("stock")?, 23);
//! # Ok::<(), ekz::Error>(())
//! ```
//!
//! Start at [`Interpreter`]. With `default-features = false` the crate leaves out the command and its dependencies.

#![warn(missing_docs)]

#[cfg(feature = "analysis")]
pub mod analysis;
mod api;
mod bytecode;
mod compile;
mod contexts;
mod definitions;
mod diagnostic;
mod engine;
mod failure;
mod ids;
mod mir;
mod operators;
mod optimisations;
mod resolve;
mod sources;
mod template;
mod vm;

pub use api::*;

#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct ReadmeExamples;
