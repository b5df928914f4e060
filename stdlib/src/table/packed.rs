//! Keys such as `(x, y)`, two or three small integers, packed into a word.
//!
//! A packed key needs no allocation and is compared in one step. It is stored as a short text with a length
//! that no text has, and never leaves the hashed part of a table in that form.
//!
//! The fields share 56 bits, from the lowest up. Each but the last takes the least of eight widths that holds it. The top
//! byte has the mark, a bit for a third field, and three bits for each of those widths.

use super::key::Key;
use crate::{ShortText, Value, number};

const BITS: u32 = 56;
const MARK: u64 = 0x80;
const HAS_THREE: u64 = 0x40;

/// The packed form of the compound with these fields, or of one equal to it.
#[inline(always)]
pub(super) fn pack(fields: &[Value]) -> Option<ShortText> {
    let integer = |field: &Value| match field {
        Value::Int(n) => Some(*n),
        _ if field.is_number() => number::equal_integer(field),
        _ => None,
    };
    match fields {
        [a, b] => pack_integers([integer(a)?], integer(b)?),
        [a, b, c] => pack_integers([integer(a)?, integer(b)?], integer(c)?),
        _ => None,
    }
}

#[inline(always)]
pub(super) fn pack_integers<const N: usize>(leading: [i64; N], last: i64) -> Option<ShortText> {
    let (mut top, mut word, mut used) = (if N == 2 { MARK | HAS_THREE } else { MARK }, 0, 0);
    for (index, field) in leading.into_iter().enumerate() {
        let code = Some((width_needed(field) + 1) / 4).filter(|code| *code < 8)?;
        top |= u64::from(code) << (3 * index);
        word |= (field as u64 & ((1 << width(code)) - 1)) << used;
        used += width(code);
    }
    (used + width_needed(last) <= BITS)
        .then(|| ShortText::from_word((word | (last as u64) << used) & ((1 << BITS) - 1) | top << BITS))
}

/// A stored key as a value.
pub(super) fn unpack(stored: &Value) -> Value {
    match stored {
        Value::Short(packed) if packed.word() >> BITS >= MARK => {
            with_fields(stored, |fields| Key::Fields(fields).to_value())
        }
        _ => stored.clone(),
    }
}

/// Shows `look` the fields of a stored key; none unless it is a compound, packed or not.
#[inline]
pub(super) fn with_fields<T>(stored: &Value, look: impl FnOnce(&[Value]) -> T) -> T {
    let (top, mut rest) = match stored {
        Value::Short(packed) if packed.word() >> BITS >= MARK => {
            (packed.word() >> BITS, (packed.word() << (64 - BITS)) as i64 >> (64 - BITS))
        }
        _ => return look(Key::Whole(stored).fields()),
    };
    let mut next = |code: u64| {
        let width = width(code as u32 & 7);
        let field = rest << (64 - width) >> (64 - width);
        rest >>= width;
        Value::Int(field)
    };
    if top & HAS_THREE == 0 {
        look(&[next(top), Value::Int(rest)])
    } else {
        look(&[next(top), next(top >> 3), Value::Int(rest)])
    }
}

#[inline(always)]
fn width(code: u32) -> u32 {
    4 * code + 2
}

/// The bits of an integer, with one for its sign.
#[inline(always)]
fn width_needed(n: i64) -> u32 {
    65 - (n ^ n >> 63).leading_zeros()
}
