//! Text to syntax tree. This crate runs nothing.
//!
//! - [`keyword`]: the keyword grammars and keyword graphs of Geurts and Meertens, for any language.
//! - [`grammars`]: chain grammars and key word grammars, for any input.
//! - [`statement`] and [`expression`]: the ekz language, as one keyword graph and its black boxes. [`lossless`]
//!   keeps all of a program's text, for tools. These three serve the `ekz` crate and change with it.

#[doc(hidden)]
pub mod expression;
pub mod grammars;
pub mod keyword;
#[doc(hidden)]
pub mod lossless;
#[doc(hidden)]
pub mod shared;
#[doc(hidden)]
pub mod source;
#[doc(hidden)]
pub mod statement;
mod words;
