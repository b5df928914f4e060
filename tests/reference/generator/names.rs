//! The types of generated values, and the naming scheme by which a name tells its type and its role.
//!
//! All how-tos take their variables from one small stock, so that names often clash and hide each other.

use super::Generator;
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
}

pub const NUMBERS: [&str; 4] = ["a", "b", "c", "d"];
pub const OTHERS: [&str; 9] = ["s", "u", "p", "l", "t", "w", "m", "g", "v"];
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
        _ => Type::Number,
    }
}

pub fn is_read_only(name: &str) -> bool {
    READ_ONLY.contains(&name) || name == DEPTH
}

impl Generator {
    /// Different names from the stock: so many of numbers, and so many of other types.
    pub(super) fn variable_names(&mut self, numbers: usize, others: usize) -> Vec<Name> {
        let mut names = self.rng.choose_multiple(NUMBERS, numbers);
        names.extend(self.rng.choose_multiple(OTHERS, others));
        names.into_iter().map(Name::from).collect()
    }

    /// A new name for something that gives a value, which is usually a number.
    pub(super) fn typed_name(&mut self, stem: &str) -> Name {
        let letter = self.one_of(&["a", "a", "a", "a", "a", "s", "t"]);
        self.fresh(&format!("{letter}.{stem}"))
    }
}
