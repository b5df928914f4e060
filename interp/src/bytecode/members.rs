//! A constant train in which something is looked for, as in `c in "+-*/"` or `n in {1..12}`.

use ekz_stdlib::{Value, train};

use super::ConstantId;

/// No more items than these are looked at while compiling.
const MOST_ITEMS: i64 = 256;

#[derive(Clone)]
pub struct Members {
    pub train: ConstantId,
    digest: Digest,
}

/// What answers for the most common items at once.
#[derive(Clone, Copy)]
enum Digest {
    /// The items are texts. This has a bit for each that is one ASCII character.
    Characters(u128),
    /// A bit for each item, all of which are small integers.
    Integers(u128),
    Range(i64, i64),
    None,
}

impl Members {
    /// `index` is where the train is among the constants.
    pub fn new(index: ConstantId, train: &Value) -> Members {
        Members { train: index, digest: digest(train).unwrap_or(Digest::None) }
    }

    /// Whether the item is one of them, if that is quick to tell.
    #[inline(never)]
    pub fn include(&self, item: &Value) -> Option<bool> {
        match (self.digest, item) {
            (Digest::Characters(bits), Value::Short(_)) => Some(bits & character_bit(item)? != 0),
            (Digest::Integers(bits), Value::Int(_)) => Some(bits & integer_bit(item)? != 0),
            (Digest::Range(first, last), Value::Int(item)) => Some((first..=last).contains(item)),
            _ => None,
        }
    }
}

fn digest(train: &Value) -> Option<Digest> {
    match train {
        Value::List(list) if let Some((&Value::Int(first), &Value::Int(last))) = list.as_range() => {
            return Some(Digest::Range(first, last));
        }
        Value::Table(_) => return None,
        _ => train::small_size(train).filter(|&size| size <= MOST_ITEMS)?,
    };
    let (mut cursor, mut items) = (0, Vec::new());
    while let Some(item) = train::next(train, &mut cursor).ok()? {
        items.push(item);
    }
    match items.iter().all(Value::is_text) {
        true => {
            Some(Digest::Characters(items.iter().filter_map(character_bit).fold(0, |bits, bit| bits | bit)))
        }
        false => items.iter().try_fold(0, |bits, item| Some(bits | integer_bit(item)?)).map(Digest::Integers),
    }
}

#[inline(always)]
fn character_bit(text: &Value) -> Option<u128> {
    let &[code] = text.as_str()?.as_bytes() else { return None };
    1u128.checked_shl(code.into())
}

#[inline(always)]
fn integer_bit(integer: &Value) -> Option<u128> {
    let Value::Int(integer @ 0..128) = *integer else { return None };
    Some(1 << integer)
}
