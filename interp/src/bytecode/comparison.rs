//! A relation, in the form in which an instruction tests it.

use std::cmp::Ordering;
use std::fmt;

use ekz_parser::expression::Relation;

/// A bit for each ordering that it accepts, and one that says that a constant is the left operand.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Comparison(u8);

impl Comparison {
    pub const LESS: Comparison = Comparison(0b001);
    pub const EQUAL: Comparison = Comparison(0b010);
    pub const AT_MOST: Comparison = Comparison(0b011);
    pub const GREATER: Comparison = Comparison(0b100);
    pub const UNEQUAL: Comparison = Comparison(0b101);
    pub const AT_LEAST: Comparison = Comparison(0b110);
    const MIRRORED: u8 = 0b1000;

    pub fn new(relation: Relation, is_mirrored: bool) -> Comparison {
        let plain = match relation {
            Relation::Less => Comparison::LESS,
            Relation::AtMost => Comparison::AT_MOST,
            Relation::Equal => Comparison::EQUAL,
            Relation::Unequal => Comparison::UNEQUAL,
            Relation::AtLeast => Comparison::AT_LEAST,
            Relation::Greater => Comparison::GREATER,
        };
        Comparison(plain.0 | if is_mirrored { Comparison::MIRRORED } else { 0 })
    }

    #[inline(always)]
    pub fn is_mirrored(self) -> bool {
        self.0 & Comparison::MIRRORED != 0
    }

    #[inline(always)]
    pub fn accepts(self, ordering: Ordering) -> bool {
        self.0 >> (ordering as i8 + 1) & 1 != 0
    }

    /// Whether it tells less from greater.
    #[inline(always)]
    pub fn needs_order(self) -> bool {
        self.accepts(Ordering::Less) != self.accepts(Ordering::Greater)
    }

    /// For a comparison that is known when the machine is compiled.
    #[inline(always)]
    pub fn holds_between<T: PartialOrd>(self, a: T, b: T) -> bool {
        match self.unmirrored() {
            Comparison::LESS => a < b,
            Comparison::AT_MOST => a <= b,
            Comparison::EQUAL => a == b,
            Comparison::UNEQUAL => a != b,
            Comparison::AT_LEAST => a >= b,
            _ => a > b,
        }
    }

    #[inline(always)]
    fn unmirrored(self) -> Comparison {
        Comparison(self.0 & !Comparison::MIRRORED)
    }
}

impl fmt::Debug for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = ["", "<", "=", "<=", ">", "<>", ">=", ""][usize::from(self.unmirrored().0)];
        if self.is_mirrored() { write!(f, "b {sign} a") } else { write!(f, "a {sign} b") }
    }
}
