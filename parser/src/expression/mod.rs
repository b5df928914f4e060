//! The black box behind E arcs: a pest grammar reads flat formulas, and [`priority`] nests them once names are known.

mod builder;
mod conditions;
mod namings;
pub mod priority;
mod signs;
mod tree;
mod values;

use pest::Parser as _;
use pest::iterators::Pair;

pub(crate) use builder::{Builder, found};
pub use conditions::read_test;
pub use namings::{read_naming, read_pattern};
pub use signs::Sign;
pub use tree::*;
pub use values::{check_address, read_expression};

use crate::source::{Span, Word};

#[derive(pest_derive::Parser)]
#[grammar = "expression/expression.pest"]
struct Pest;

/// The rest of a line, from which a reader takes a prefix.
#[derive(Clone, Copy, Debug)]
pub struct Text<'a> {
    pub text: &'a str,
    /// Where it starts.
    pub at: Span,
    /// How deep brackets and conversions nest in it, at most.
    pub depth: usize,
}

impl<'a> Text<'a> {
    /// The word at the start, if it is made of these bytes and plainly all there is to read. Half of all
    /// expressions are a lone name or number, and need not pay for setting pest up.
    fn lone(self, is_part: fn(&u8) -> bool) -> Option<Word> {
        let (word, rest) = self.text.split_at(self.text.bytes().take_while(is_part).count());
        let is_alone = matches!(rest.as_bytes(), [] | [b':', ..] | [b' ', b'A'..=b'Z', ..]);
        (is_alone && !word.is_empty()).then(|| Word { text: word.into(), span: self.at.part(0, word.len()) })
    }

    /// The longest match of `rule` at the start.
    pub(crate) fn longest(self, rule: Rule) -> Option<Pair<'a, Rule>> {
        // pest recurses on the native stack; this is ample for one bracket in a debug build.
        let stack = (self.depth + 4) * 48 * 1024;
        stacker::maybe_grow(stack, stack, || Pest::parse(rule, self.text).ok()?.next())
    }
}
