//! The operator signs: their spellings and their priority intervals.

/// A priority interval, `low..=high`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Interval {
    pub low: u8,
    pub high: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sign {
    About,
    Size,
    Power,
    Times,
    Over,
    Plus,
    Minus,
    Behead,
    Curtail,
    Repeat,
    Join,
    AlignLeft,
    Centre,
    AlignRight,
    Numerator,
    Denominator,
}

type Priority = Option<(u8, u8)>;

/// In the order of the enum: each sign, its spelling, and its monadic and dyadic intervals.
const SIGNS: [(Sign, &str, Priority, Priority); 16] = [
    (Sign::About, "~", Some((13, 13)), None),
    (Sign::Size, "#", Some((12, 12)), Some((12, 12))),
    (Sign::Power, "**", None, Some((10, 11))),
    (Sign::Times, "*", None, Some((8, 8))),
    (Sign::Over, "/", None, Some((7, 8))),
    (Sign::Plus, "+", Some((13, 13)), Some((6, 6))),
    (Sign::Minus, "-", Some((9, 9)), Some((6, 6))),
    (Sign::Behead, "@", None, Some((5, 5))),
    (Sign::Curtail, "|", None, Some((5, 5))),
    (Sign::Repeat, "^^", None, Some((4, 4))),
    (Sign::Join, "^", None, Some((3, 3))),
    (Sign::AlignLeft, "<<", None, Some((1, 1))),
    (Sign::Centre, "><", None, Some((1, 1))),
    (Sign::AlignRight, ">>", None, Some((1, 1))),
    (Sign::Numerator, "*/", Some((2, 13)), None),
    (Sign::Denominator, "/*", Some((2, 13)), None),
];

impl Sign {
    pub fn spelling(self) -> &'static str {
        SIGNS[self as usize].1
    }

    pub(super) fn from_spelling(spelling: &str) -> Option<Sign> {
        SIGNS.iter().find(|entry| entry.1 == spelling).map(|entry| entry.0)
    }

    pub(super) fn monadic(self) -> Option<Interval> {
        SIGNS[self as usize].2.map(|(low, high)| Interval { low, high })
    }

    pub(super) fn dyadic(self) -> Option<Interval> {
        SIGNS[self as usize].3.map(|(low, high)| Interval { low, high })
    }

    /// How many bytes are left in front when `*/` and `/*` are cut from the right end of a run of signs.
    pub(crate) fn before_pairs(run: &str) -> usize {
        let mut front = run;
        while let Some(shorter) = front.strip_suffix("*/").or_else(|| front.strip_suffix("/*")) {
            front = shorter;
        }
        front.len()
    }
}
