//! The language, as programs see it.

#[path = "../support/markdown.rs"]
mod markdown;
#[path = "../support/mod.rs"]
mod support;

mod bytecode;
mod cases;
mod docs;
mod scale;
