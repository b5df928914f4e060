//! A range that is not spelt out: consecutive whole numbers or characters.

use crate::heap::Fee;
use crate::{Fault, Result, Value, number, order, text};

/// The length of a range with more entries than can be counted. Such a range can be read but not
/// changed, and is never part of a longer list.
pub(super) const VAST: u128 = 1 << 126;

/// At least one entry.
#[derive(Clone)]
pub(super) struct Run {
    pub first: Value,
    pub last: Value,
    pub len: u128,
    _fee: Fee<Run>,
}

impl Run {
    /// `{low..high}`; none if that is empty.
    pub fn between(low: &Value, high: &Value) -> Result<Option<Run>> {
        if let (Value::Int(first), Value::Int(last)) = (low, high) {
            let len = u128::from(last.abs_diff(*first)) + 1;
            return Ok((first <= last).then(|| Run::new(low.clone(), high.clone(), len)));
        }
        for bound in [low, high] {
            let fits = if low.is_text() { text::as_char(bound).is_some() } else { number::is_whole(bound) };
            if !fits {
                return Err(Fault::needs(
                    "a range",
                    "two whole exact numbers or two single characters",
                    bound,
                ));
            }
        }
        if order::compare(low, high)?.is_gt() {
            return Ok(None);
        }
        let span = number::floor(&number::sub(&ordinal(high), &ordinal(low))?)?;
        Ok(Some(Run::new(low.clone(), advance(low, &span)?, to_count(&span).min(VAST - 1) + 1)))
    }

    fn new(first: Value, last: Value, len: u128) -> Run {
        Run { first, last, len, _fee: Fee::default() }
    }

    #[inline]
    pub fn get(&self, index: u128) -> Result<Value> {
        match (&self.first, &self.last) {
            (Value::Int(first), Value::Int(_)) => Ok(Value::Int(first.wrapping_add(index as i64))),
            _ => advance(&self.first, &from_count(index)),
        }
    }

    /// The entries from `from` up to `to`, at least one.
    pub fn part(&self, from: u128, to: u128) -> Result<Run> {
        Ok(Run::new(self.get(from)?, self.get(to - 1)?, to - from))
    }

    /// How many entries are less than `x`, or if `inclusive` at most `x`.
    pub fn rank(&self, x: &Value, inclusive: bool) -> Result<u128> {
        if let (Value::Int(first), Value::Int(x)) = (&self.first, x) {
            let rank = i128::from(*x) - i128::from(*first) + i128::from(inclusive);
            return Ok(rank.clamp(0, self.len as i128) as u128);
        }
        Ok(to_count(&self.exact_rank(x, inclusive)?))
    }

    /// [`Run::rank`] as a number of any size.
    pub fn exact_rank(&self, x: &Value, inclusive: bool) -> Result<Value> {
        if order::compare(x, &self.first)?.is_lt() {
            return Ok(Value::Int(0));
        }
        let bound = if order::compare(x, &self.last)?.is_gt() { &self.last } else { x };
        let before = number::floor(&number::sub(&number::floor(&ordinal(bound))?, &ordinal(&self.first))?)?;
        let counts = inclusive || !order::equal(x, &advance(&self.first, &before)?)?;
        number::add(&before, &Value::Int(counts.into()))
    }

    pub fn contains(&self, x: &Value) -> Result<bool> {
        if let (Value::Int(first), Value::Int(last), Value::Int(x)) = (&self.first, &self.last, x) {
            return Ok((first..=last).contains(&x));
        }
        Ok(!order::equal(&self.exact_rank(x, false)?, &self.exact_rank(x, true)?)?)
    }

    /// The entry at `position`, counted from 1, which may be any whole number.
    pub fn item(&self, position: &Value) -> Result<Option<Value>> {
        let index = number::floor(&number::sub(position, &Value::Int(1))?)?;
        let entry = number::add(&self.first, &index)?;
        Ok(self.contains(&entry)?.then_some(entry))
    }
}

const SURROGATES: std::ops::Range<i64> = 0xD800..0xE000;

/// A number as it is; for a text, the place of its first character among all characters.
fn ordinal(value: &Value) -> Value {
    match value.as_str().and_then(|text| text.chars().next()).map(|character| character as i64) {
        Some(code) if code >= SURROGATES.end => Value::Int(code - (SURROGATES.end - SURROGATES.start)),
        Some(code) => Value::Int(code),
        None => value.clone(),
    }
}

/// The entry that is `steps` beyond `first`.
fn advance(first: &Value, steps: &Value) -> Result<Value> {
    match number::add(&ordinal(first), steps)? {
        Value::Int(place) if first.is_text() => {
            let code =
                if place >= SURROGATES.start { place + (SURROGATES.end - SURROGATES.start) } else { place };
            Ok(char::from_u32(code as u32).unwrap_or(char::MAX).into())
        }
        number => Ok(number),
    }
}

#[inline]
pub(super) fn from_count(count: u128) -> Value {
    i64::try_from(count).map_or_else(|_| number::from_big(count.into()), Value::Int)
}

/// A whole number as a count; the largest count if it is negative or too large.
#[inline]
pub(super) fn to_count(number: &Value) -> u128 {
    match number {
        Value::Int(n) => u128::try_from(*n).ok(),
        _ => number::to_big(number).and_then(|big| u128::try_from(big).ok()),
    }
    .unwrap_or(u128::MAX)
}
