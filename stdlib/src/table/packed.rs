//! Keys such as `(x, y)`, two or three small integers, packed into a word.
//!
//! A packed key needs no allocation and is compared in one step. It is stored as a short text with a length
//! that no text has, and never leaves the hashed part of a table in that form.

use crate::{ShortText, Value, number};

const BITS: usize = 56;

/// Marks the top byte, whose low bits are the number of fields.
const MARK: u64 = 0x80;

/// The packed form of the compound with these fields, or of one equal to it.
#[inline(always)]
pub(super) fn pack(fields: &[Value]) -> Option<ShortText> {
    let width = width(fields.len())?;
    let mut word = 0;
    for field in fields {
        let integer = match field {
            Value::Int(n) => *n,
            _ if field.is_number() => number::equal_integer(field)?,
            _ => return None,
        };
        let biased = integer.wrapping_add(1 << (width - 1)) as u64;
        if biased >> width != 0 {
            return None;
        }
        word = word << width | biased;
    }
    Some(ShortText::from_word(word | (MARK | fields.len() as u64) << BITS))
}

/// A stored key as a value.
pub(super) fn unpack(stored: &Value) -> Value {
    let Value::Short(packed) = stored else { return stored.clone() };
    let count = (packed.word() >> BITS ^ MARK) as usize;
    let Some(width) = width(count) else { return stored.clone() };
    let field = |index: usize| (packed.word() >> (index * width) & ((1 << width) - 1)) as i64;
    Value::compound((0..count).rev().map(|index| Value::Int(field(index) - (1 << (width - 1)))))
}

#[inline]
fn width(count: usize) -> Option<usize> {
    match count {
        2 => Some(BITS / 2),
        3 => Some(BITS / 3),
        _ => None,
    }
}
