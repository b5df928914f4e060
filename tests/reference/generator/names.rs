//! The types of generated values, and the naming scheme by which a name tells its type and its role.
//!
//! All how-tos take their variables from one small stock, so that names often clash and hide each other.

use super::Generator;
use crate::features::Feature;
use crate::tree::Name;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Type {
    Number,
    Text,
    /// A compound of two numbers.
    Pair,
    /// A list of numbers.
    List,
    /// A table from numbers to numbers.
    Table,
    /// A table from numbers to `Table`s.
    Tables,
    /// A table from `Pair`s to numbers.
    Grid,
    /// A table from numbers to texts.
    Texts,
    /// A stored function from a number to a number.
    Function,
    /// A stored function from two numbers to a test.
    Relation,
    /// A table of stored bodies.
    Jobs,
    /// A table of stored functions from a number to a body.
    Handlers,
    /// A table of compounds, each a stored test and a stored body.
    Rules,
}

impl Type {
    pub fn is_printable(self) -> bool {
        !matches!(self, Type::Function | Type::Relation | Type::Jobs | Type::Handlers | Type::Rules)
    }
}

pub const NUMBERS: [&str; 4] = ["a", "b", "c", "d"];
pub const OTHERS: [&str; 9] = ["s", "u", "p", "l", "t", "w", "m", "g", "v"];
pub const STORED_FUNCTIONS: [&str; 2] = ["q", "r"];
/// The permanent tables in which forms store their holes.
pub const STORES: [&str; 3] = ["y", "h", "z"];
/// Parameters that their how-to does not change, so that they can be given expressions.
pub const READ_ONLY: [&str; 2] = ["j", "k"];
/// The parameter that bounds the recursion of a how-to.
pub const DEPTH: &str = "n";
/// A number that every scope has, and that starts without a value.
pub const UNSET: &str = "x";
/// What CATCH binds.
pub const CAUGHT: &str = "why";
/// The start of the name of a hole that only ITERATE runs. Its body may BREAK without a loop around the form.
pub const ITERATED: &str = "round";
/// In the name of a hole that may be stored.
pub const KEPT: &str = "kept";

/// The first letter of a variable, `!` hole, function or expression refinement gives its type.
pub fn type_of(name: &str) -> Type {
    match name.as_bytes()[0] {
        b's' | b'u' => Type::Text,
        b'p' => Type::Pair,
        b'l' => Type::List,
        b't' | b'w' => Type::Table,
        b'm' => Type::Tables,
        b'g' => Type::Grid,
        b'v' => Type::Texts,
        b'q' => Type::Function,
        b'r' => Type::Relation,
        b'y' => Type::Jobs,
        b'h' => Type::Handlers,
        b'z' => Type::Rules,
        _ => Type::Number,
    }
}

pub fn is_read_only(name: &str) -> bool {
    READ_ONLY.contains(&name) || name == DEPTH || is_store(name)
}

pub fn is_store(name: &str) -> bool {
    matches!(type_of(name), Type::Jobs | Type::Handlers | Type::Rules)
}

pub fn is_kept(hole: &str) -> bool {
    hole.contains(KEPT)
}

impl Generator {
    /// Different names from the stock: so many of numbers, and so many of other types.
    pub(super) fn variable_names(&mut self, numbers: usize, others: usize) -> Vec<Name> {
        let mut names = self.rng.choose_multiple(NUMBERS, numbers);
        names.extend(self.rng.choose_multiple(OTHERS, others));
        names.extend(
            STORED_FUNCTIONS.into_iter().filter(|_| self.sometimes(Feature::Stored, 12 * others as u32)),
        );
        names.into_iter().map(Name::from).collect()
    }

    /// A name that the current file does not have yet. With libraries, each file counts from 1, so that one file's
    /// private names are taken in the others.
    pub(super) fn how_to_name(&mut self, stem: &str) -> Name {
        if !self.has(Feature::Libraries) {
            return self.fresh(stem);
        }
        let is_free = |name: &Name| self.callable.iter().all(|signature| signature.heading.name != *name);
        (1..).map(|number| format!("{stem}{number}")).find(is_free).unwrap()
    }

    /// A new name for something that gives a value, which is usually a number.
    pub(super) fn typed_name(&mut self, stem: &str) -> Name {
        let stem = self.typed_stem(stem);
        self.fresh(&stem)
    }

    pub(super) fn typed_stem(&mut self, stem: &str) -> String {
        format!("{}.{stem}", self.one_of(&["a", "a", "a", "a", "a", "s", "t"]))
    }
}
