//! The black box behind E arcs: a `Reader` reads flat formulas, and [`priority`] nests them once names are known.
//!
//! The reader is a recursive descent that never backs up, so it takes linear time. Each of its functions gives its
//! production in its comment.

mod conditions;
mod displays;
mod namings;
pub mod priority;
mod reader;
mod signs;
mod size;
mod tree;
mod values;

pub use conditions::read_test;
pub(crate) use displays::characters_length;
pub use namings::{read_naming, read_pattern};
pub(crate) use reader::{Reader, found};
pub use signs::Sign;
pub use tree::*;
pub use values::{check_address, read_expression};

use crate::source::{Meter, Span};

/// The rest of a line, from which a reader takes a prefix.
#[derive(Clone, Copy, Debug)]
pub struct Text<'a> {
    pub text: &'a str,
    /// Where it starts.
    pub at: Span,
    /// Is told of the memory that the tree takes, and may stop the reading.
    pub meter: &'a Meter,
}
