//! Tests of chain grammars and key word grammars, through the public API.

mod faults;
mod limits;
mod notation;
mod oracle;
mod papers;
mod properties;
mod rendering;
mod tokens;
mod vectors;
