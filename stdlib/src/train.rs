//! What texts, lists and tables have in common: a row of items.

use std::cmp::Ordering;

use crate::fault::Hint;
use crate::{Fault, FaultKind, Result, Str, Value, meter, number, order, show, text};

/// `#t`
#[inline]
pub fn size(train: &Value) -> Result<Value> {
    match train {
        Value::Short(text) => Ok(Value::Int(text.len() as i64)),
        Value::Text(text) => Ok(Value::Int(text.len() as i64)),
        Value::List(list) => list.size(),
        Value::Table(table) => Ok(Value::Int(table.len() as i64)),
        _ => Err(not_a_train("#", train)),
    }
}

/// `x#t`
pub fn count(x: &Value, train: &Value) -> Result<Value> {
    check_item("#", x, train)?;
    if let Value::List(list) = train {
        return list.count(x).or_else(|fault| unless_other_constant(fault, x, &list.first(), Value::Int(0)));
    }
    if let Some((text, character)) = scanned(train, x)? {
        return Ok(Value::Int(text.matches(character).count() as i64));
    }
    let mut found = 0;
    any_item(train, |item| {
        found += i64::from(order::equal(x, item)?);
        Ok(false)
    })?;
    Ok(Value::Int(found))
}

/// `x in t`
pub fn contains(x: &Value, train: &Value) -> Result<bool> {
    check_item("in", x, train)?;
    if let Value::List(list) = train {
        return list.contains(x).or_else(|fault| unless_other_constant(fault, x, &list.first(), false));
    }
    if let Some((text, character)) = scanned(train, x)? {
        return Ok(text.contains(character));
    }
    any_item(train, |item| order::equal(x, item))
}

/// `t item n`
#[inline]
pub fn item(train: &Value, n: &Value) -> Result<Value> {
    let index = usize::try_from(number::whole("item", n)?.saturating_sub(1)).unwrap_or(usize::MAX);
    let found = match train {
        Value::Short(_) | Value::Text(_) => text::character(train, index),
        Value::List(list) => list.item(n)?,
        Value::Table(table) => table.associate_at(index)?.cloned(),
        _ => return Err(not_a_train("item", train)),
    };
    found.ok_or_else(|| no_such_item(train, n))
}

/// `min t`
pub fn min(train: &Value) -> Result<Value> {
    match train {
        Value::List(list) if !list.is_empty() => Ok(list.first()),
        _ => extreme("min", train, None, Ordering::Less)?.ok_or_else(|| empty("min", train)),
    }
}

/// `max t`
pub fn max(train: &Value) -> Result<Value> {
    match train {
        Value::List(list) if !list.is_empty() => Ok(list.last()),
        _ => extreme("max", train, None, Ordering::Greater)?.ok_or_else(|| empty("max", train)),
    }
}

/// `x min t`: the least item greater than x.
pub fn min_above(x: &Value, train: &Value) -> Result<Value> {
    check_item("min", x, train)?;
    let found = match train {
        Value::List(list) => list.above(x)?,
        _ => extreme("min", train, Some(x), Ordering::Less)?,
    };
    found.ok_or_else(|| none_beyond("min", "greater", x, train))
}

/// `x max t`: the greatest item less than x.
pub fn max_below(x: &Value, train: &Value) -> Result<Value> {
    check_item("max", x, train)?;
    let found = match train {
        // ABC looks a text up in a range of characters by its first character, and programs can see that.
        Value::List(list)
            if list.as_range().is_some_and(|(low, _)| low.is_text())
                && let Some(first) = x.as_str().and_then(|text| text.chars().next()) =>
        {
            list.below(&first.into())?
        }
        Value::List(list) => list.below(x)?,
        _ => extreme("max", train, Some(x), Ordering::Greater)?,
    };
    found.ok_or_else(|| none_beyond("max", "less", x, train))
}

/// Checks that `train` can be walked, and gives the cursor with which [`next`] starts.
#[inline]
pub fn first_cursor(train: &mut Value) -> Result<i64> {
    crate::table::settle(train);
    if is_train(train) { Ok(0) } else { Err(not_a_train("going through items", train)) }
}

/// The size of a train, if it is small.
#[inline(always)]
pub fn small_size(train: &Value) -> Option<i64> {
    match train {
        Value::Table(table) => Some(table.len() as i64),
        Value::Text(text) => Some(text.len() as i64),
        Value::Short(text) => Some(text.len() as i64),
        Value::List(list) => list.len().try_into().ok(),
        _ => None,
    }
}

/// As [`next`] where that is quick. None only means: ask that.
#[inline(never)]
pub fn next_quickly(train: &Value, cursor: &mut i64) -> Option<Value> {
    let at = *cursor as usize;
    let item = match train {
        Value::Table(table) => table.in_sequence(at)?.clone(),
        Value::List(list) => list.in_flat_leaf(at)?,
        Value::Text(text) => char::from(*text.as_bytes().get(at).filter(|byte| byte.is_ascii())?).into(),
        Value::Short(text) => char::from(
            Some(text.word().to_le_bytes()[at.min(7)])
                .filter(|byte| byte.is_ascii() && at < text.byte_len())?,
        )
        .into(),
        _ => return None,
    };
    *cursor += 1;
    Some(item)
}

/// The item at the cursor, which moves on; none at the end.
#[inline]
pub fn next(train: &Value, cursor: &mut i64) -> Result<Option<Value>> {
    match train {
        Value::Short(_) | Value::Text(_) => Ok(text::next_character(train, cursor)),
        Value::List(list) => list.next(cursor),
        Value::Table(table) => Ok(table.next_entry(cursor)?.map(|(_, associate)| associate.clone())),
        _ => Err(not_a_train("going through items", train)),
    }
}

/// The item furthest to one `side`, among those on the other side of `bound`.
fn extreme(operation: &str, train: &Value, bound: Option<&Value>, side: Ordering) -> Result<Option<Value>> {
    if !is_train(train) {
        return Err(not_a_train(operation, train));
    }
    let mut best = None;
    any_item(train, |item| {
        if bound.map_or(Ok(side), |bound| order::compare(bound, item))? == side
            && best.as_ref().map_or(Ok(side), |best| order::compare(item, best))? == side
        {
            best = Some(item.clone());
        }
        Ok(false)
    })?;
    Ok(best)
}

/// Shows `test` the items in turn, up to the first for which it holds, and tells whether there was one.
#[inline(always)]
fn any_item(train: &Value, mut test: impl FnMut(&Value) -> Result<bool>) -> Result<bool> {
    if let Value::Table(table) = train
        && let Some((_, items)) = table.as_sequence()
    {
        for batch in items.chunks(256) {
            for (before, item) in batch.iter().enumerate() {
                if test(item)? {
                    return meter::work(before as u64 + 1).map(|()| true);
                }
            }
            meter::work(batch.len() as u64)?;
        }
        return Ok(false);
    }
    let mut cursor = 0;
    while let Some(item) = next(train, &mut cursor)? {
        meter::work(1)?;
        if test(&item)? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Gives `absent` for a search that failed only because JSON's constants have no order among other values.
#[cold]
pub(crate) fn unless_other_constant<T>(fault: Fault, sought: &Value, sample: &Value, absent: T) -> Result<T> {
    if fault.kind() == FaultKind::Error && order::is_other_constant(sought, sample) {
        Ok(absent)
    } else {
        Err(fault)
    }
}

/// A text and the character to look for in it, with the scan paid for.
fn scanned<'a>(train: &'a Value, x: &Value) -> Result<Option<(Str<'a>, char)>> {
    let pair = train.as_str().zip(text::as_char(x));
    meter::work_on_bytes(pair.as_ref().map_or(0, |(text, _)| text.len()))?;
    Ok(pair)
}

#[inline]
fn is_train(value: &Value) -> bool {
    matches!(value, Value::Short(_) | Value::Text(_) | Value::List(_) | Value::Table(_))
}

#[inline]
fn check_item(operation: &str, x: &Value, train: &Value) -> Result<()> {
    if !is_train(train) {
        return Err(not_a_train(operation, train));
    }
    if train.is_text() && text::as_char(x).is_none() {
        return Err(Fault::needs(operation, "a single character to look for in a text", x));
    }
    x.require_set(operation)
}

#[cold]
pub(crate) fn not_a_train(operation: &str, value: &Value) -> Fault {
    Fault::needs(operation, "a text, list or table", value).with_hint(Hint::WriteList, value)
}

#[cold]
fn empty(operation: &str, train: &Value) -> Fault {
    Fault::needs(operation, "at least one item", train)
}

#[cold]
fn no_such_item(train: &Value, n: &Value) -> Fault {
    let size = show::brief(&size(train).unwrap_or_default());
    Fault::error(format!(
        "there is no item {} in {}, whose size is {size}",
        show::brief(n),
        show::brief(train)
    ))
}

#[cold]
fn none_beyond(operation: &str, side: &str, x: &Value, train: &Value) -> Fault {
    let (x, train) = (show::brief(x), show::brief(train));
    Fault::error(format!("{operation} found no item {side} than {x} in {train}"))
}
