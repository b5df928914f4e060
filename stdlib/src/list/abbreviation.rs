//! The beginning of an entry in one word, by which a branch finds its child without following a pointer to each entry.

use std::cmp::Ordering;

use super::tuples::Tuple;
use crate::Value;

const BITS: u32 = 60;
const TEXT: u64 = 1;

/// Four bits for the type, which are 0 if the entry has no abbreviation, and then bits that sort as the entry does. Equal
/// abbreviations tell nothing.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) struct Abbreviation(u64);

impl Abbreviation {
    #[inline]
    pub fn of(entry: &Value) -> Abbreviation {
        if let Some(text) = entry.as_str() {
            let mut start = [0; 8];
            start.iter_mut().zip(text.as_bytes()).for_each(|(place, byte)| *place = *byte);
            return Abbreviation(TEXT << BITS | u64::from_be_bytes(start) >> (64 - BITS));
        }
        let Some(tuple) = Tuple::of(entry) else { return Abbreviation(0) };
        // From the last field to the first, each goes in front and pushes the others back.
        let word = tuple.fields().iter().rev().fold(0, |later: u64, &field| {
            let (code, length) = code_of(field);
            code | later.checked_shr(length).unwrap_or(0)
        });
        Abbreviation((tuple.fields().len() as u64) << BITS | word >> (64 - BITS))
    }

    #[inline(always)]
    pub fn is_comparable_with(self, other: Abbreviation) -> bool {
        self.0 >> BITS == other.0 >> BITS && self.0 != 0
    }

    /// The order of the two entries, if the abbreviations show it.
    #[inline]
    pub fn order(self, other: Abbreviation) -> Option<Ordering> {
        Some(self.0.cmp(&other.0)).filter(|order| order.is_ne() && self.is_comparable_with(other))
    }
}

/// A code for an integer from the top bit down, and its length: seven bits for the sign and the width, and then the digits.
#[inline(always)]
fn code_of(n: i64) -> (u64, u32) {
    let width = i64::BITS - (n ^ n >> 63).leading_zeros();
    let header = if n < 0 { 63 - width } else { 64 + width };
    let digits = (n as u64).checked_shl(64 - width).unwrap_or(0);
    (u64::from(header) << 57 | digits >> 7, 7 + width)
}
