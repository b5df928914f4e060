//! The order of values, and the agreement of their types.

use std::cmp::Ordering;

use crate::fault::Hint;
use crate::modules::Constant;
use crate::walk::{Walk, check_stack};
use crate::{Fault, Result, ShortText, Value, meter, number, show, text, train};

/// Sorting more items than this is done in parts, between which the limits are polled.
const MAX_SORTED_AT_ONCE: usize = 1 << 16;

/// Compares two values of the same type.
#[inline]
pub fn compare(a: &Value, b: &Value) -> Result<Ordering> {
    match (a, b) {
        (Value::Int(a), Value::Int(b)) => Ok(a.cmp(b)),
        (Value::Short(a), Value::Short(b)) => Ok(a.cmp(b)),
        _ => compare_quickly(a, b).map_or_else(|| compare_other(a, b, compare_scalars), Ok),
    }
}

/// The order of two small numbers, short texts, or small compounds of those. None only means: ask [`compare`] or
/// [`equal`].
#[inline]
pub fn compare_quickly(a: &Value, b: &Value) -> Option<Ordering> {
    let (Value::Compound(left), Value::Compound(right)) = (a, b) else { return compare_small(a, b) };
    let (left, right) = (left.fields(), right.fields());
    if left.len() != right.len() || left.len() >= 8 {
        return None;
    }
    for pair in left.iter().zip(right) {
        let order = match pair {
            (Value::Int(a), Value::Int(b)) => a.cmp(b),
            (a, b) => compare_small(a, b)?,
        };
        if order.is_ne() {
            return Some(order);
        }
    }
    Some(Ordering::Equal)
}

#[inline(never)]
fn compare_small(a: &Value, b: &Value) -> Option<Ordering> {
    match (a, b) {
        (Value::Approx(a), Value::Approx(b)) => a.get().partial_cmp(&b.get()),
        (Value::Short(a), Value::Short(b)) => Some(a.cmp(b)),
        (Value::Text(text), _) | (_, Value::Text(text)) if text.len() <= 64 => {
            Some(a.as_str()?.as_bytes().cmp(b.as_str()?.as_bytes()))
        }
        _ => number::quick::compare(a, b),
    }
}

/// Whether two values of the same type are equal. JSON's null, true and false may stand against any value.
#[inline]
pub fn equal(a: &Value, b: &Value) -> Result<bool> {
    match (a, b) {
        (Value::Int(a), Value::Int(b)) => Ok(a == b),
        (Value::Short(a), Value::Short(b)) => Ok(a == b),
        (Value::Short(_), Value::Text(_)) | (Value::Text(_), Value::Short(_)) => Ok(false),
        (Value::Text(a), Value::Text(b)) if a.len() != b.len() => Ok(false),
        (Value::Text(a), Value::Text(b)) if a.len() <= 64 => Ok(a.equals(b)),
        // `t = {}` must not cost the sorting of t's keys.
        (Value::List(_) | Value::Table(_), Value::List(_) | Value::Table(_))
            if a.is_empty_collection() != b.is_empty_collection() =>
        {
            Ok(false)
        }
        _ if let Some(order) = compare_quickly(a, b) => Ok(order.is_eq()),
        _ => {
            let scalars = |a: &Value, b: &Value| match is_other_constant(a, b) {
                true => Ok(Ordering::Less),
                false => compare_scalars(a, b),
            };
            Ok(compare_other(a, b, scalars)?.is_eq())
        }
    }
}

/// Whether two values are equal and also print alike: the same scale and exactness throughout.
/// Values of different types are just not identical.
pub fn identical(a: &Value, b: &Value) -> Result<bool> {
    let order = compare_by(a, b, |a, b| {
        let same = match (a, b) {
            _ if a.is_number() && b.is_number() => {
                number::scale(a) == number::scale(b) && number::compare(a, b)?.is_eq()
            }
            _ => same_scalar_type(a, b)? && compare_scalars(a, b)?.is_eq(),
        };
        Ok(if same { Ordering::Equal } else { Ordering::Less })
    });
    Ok(order?.is_eq())
}

/// Whether `value` has the type of `example`. A list or table is judged by one entry, and `{}` agrees
/// with any.
pub fn types_agree(value: &Value, example: &Value) -> Result<bool> {
    agree(value, example, true)
}

/// Whether two values could be keys of one table. Associates may differ in type, so they do not count.
#[inline]
pub(crate) fn keys_agree(a: &Value, b: &Value) -> Result<bool> {
    if a.is_container() { agree(a, b, false) } else { same_scalar_type(a, b) }
}

/// Sorts stably.
pub(crate) fn sorted(mut items: Vec<Value>) -> Result<Vec<Value>> {
    let comparisons = items.len() as u64 * u64::from(items.len().max(1).ilog2());
    let are_all = |test: fn(&Value) -> bool| items.len() <= MAX_SORTED_AT_ONCE && items.iter().all(test);
    // Equal integers, like equal texts, cannot be told apart.
    if are_all(|item| matches!(item, Value::Int(_))) {
        meter::work(comparisons / 4)?;
        items.sort_unstable_by_key(|item| if let Value::Int(n) = item { *n } else { 0 });
    } else if are_all(|item| matches!(item, Value::Short(_))) {
        meter::work(comparisons / 4)?;
        items.sort_unstable_by_key(
            |item| if let Value::Short(text) = item { *text } else { ShortText::default() },
        );
    } else {
        return merge_sorted(items);
    }
    Ok(items)
}

/// The library's sort cannot be used, as a comparison may fail.
fn merge_sorted(mut items: Vec<Value>) -> Result<Vec<Value>> {
    if items.len() <= 12 {
        for next in 1..items.len() {
            let mut at = next;
            while at > 0 && compare(&items[at - 1], &items[at])?.is_gt() {
                items.swap(at - 1, at);
                at -= 1;
            }
        }
        return Ok(items);
    }
    let total = items.len();
    meter::work(total as u64)?;
    // The halves and the merged vector are alive together.
    meter::reserve(2 * size_of_val(&items[..]))?;
    let right = items.split_off(total / 2);
    let (mut left, mut right) = (sorted(items)?.into_iter(), sorted(right)?.into_iter());
    let mut merged = Vec::with_capacity(total);
    while let ([a, ..], [b, ..]) = (left.as_slice(), right.as_slice()) {
        merged.extend(if compare(a, b)?.is_le() { left.next() } else { right.next() });
    }
    merged.extend(left.chain(right));
    Ok(merged)
}

/// Whether one value is JSON's null, true or false, and the other is any other value. They have no order, but are
/// plainly not equal.
#[inline]
pub(crate) fn is_other_constant(a: &Value, b: &Value) -> bool {
    (matches!(a, Value::Opaque(_)) || matches!(b, Value::Opaque(_)))
        && a.is_set()
        && b.is_set()
        && Constant::of(a) != Constant::of(b)
}

fn compare_other(
    a: &Value,
    b: &Value,
    scalars: impl Fn(&Value, &Value) -> Result<Ordering> + Copy,
) -> Result<Ordering> {
    let (Value::Compound(left), Value::Compound(right)) = (a, b) else {
        return compare_by(a, b, scalars);
    };
    if left.fields().len() != right.fields().len() {
        return Err(incomparable(a, b));
    }
    left.count_visit()?;
    for pair in left.fields().iter().zip(right.fields()) {
        let order = match pair {
            (Value::Int(a), Value::Int(b)) => a.cmp(b),
            (a, b) => compare_by(a, b, scalars)?,
        };
        if order.is_ne() {
            return Ok(order);
        }
    }
    Ok(Ordering::Equal)
}

/// Walks two values in step, giving `scalars` every pair that is not two containers of one shape.
#[inline]
fn compare_by(
    a: &Value,
    b: &Value,
    scalars: impl Fn(&Value, &Value) -> Result<Ordering>,
) -> Result<Ordering> {
    if same_shape(a, b) { compare_containers(a, b, scalars) } else { scalars(a, b) }
}

fn compare_containers(
    a: &Value,
    b: &Value,
    scalars: impl Fn(&Value, &Value) -> Result<Ordering>,
) -> Result<Ordering> {
    if a.address() == b.address() {
        return Ok(Ordering::Equal);
    }
    let mut outer = Vec::new();
    let mut walks = (Walk::new(a.clone()), Walk::new(b.clone()));
    loop {
        let order = match (walks.0.advance()?, walks.1.advance()?) {
            (Some(a), Some(b)) if same_shape(&a, &b) => {
                if a.address() != b.address() {
                    check_stack(&outer)?;
                    outer.push(std::mem::replace(&mut walks, (Walk::new(a), Walk::new(b))));
                }
                continue;
            }
            (Some(a), Some(b)) => scalars(&a, &b)?,
            (None, None) => {
                let Some(resumed) = outer.pop() else { return Ok(Ordering::Equal) };
                walks = resumed;
                continue;
            }
            (a, b) => a.is_some().cmp(&b.is_some()),
        };
        if order.is_ne() {
            return Ok(order);
        }
        if let (Value::List(a), Value::List(b)) = (&walks.0.container, &walks.1.container) {
            if a.is_vast() && b.is_vast() {
                let order = number::compare(&a.size()?, &b.size()?)?;
                if order.is_ne() {
                    return Ok(order);
                }
            }
            // Two ranges that are equal at one entry stay so until one ends.
            let last = walks.0.position - 1;
            let skip = match a.range_after(last) {
                0 => 0,
                left => left.min(b.range_after(last)),
            };
            walks.0.position += skip;
            walks.1.position += skip;
        }
    }
}

#[inline]
fn same_shape(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Compound(a), Value::Compound(b)) => a.fields().len() == b.fields().len(),
        (Value::List(_), Value::List(_)) | (Value::Table(_), Value::Table(_)) => true,
        (Value::List(_), Value::Table(_)) | (Value::Table(_), Value::List(_)) => {
            a.is_empty_collection() || b.is_empty_collection()
        }
        _ => false,
    }
}

fn compare_scalars(a: &Value, b: &Value) -> Result<Ordering> {
    match (a, b) {
        _ if a.is_number() && b.is_number() => number::compare(a, b),
        (Value::Opaque(a), Value::Opaque(b)) if a.name() == b.name() => Ok(a.serial.cmp(&b.serial)),
        _ => text::compare(a, b)?.ok_or_else(|| incomparable(a, b)),
    }
}

#[inline]
fn same_scalar_type(a: &Value, b: &Value) -> Result<bool> {
    match (a, b) {
        (Value::Unset, _) | (_, Value::Unset) => Err(incomparable(a, b)),
        (Value::Opaque(a), Value::Opaque(b)) => Ok(a.name() == b.name()),
        _ => Ok(a.is_number() && b.is_number() || a.is_text() && b.is_text()),
    }
}

fn agree(a: &Value, b: &Value, with_associates: bool) -> Result<bool> {
    let mut waiting = Vec::new();
    let mut next = Some((a.clone(), b.clone()));
    while let Some((a, b)) = next.take().or_else(|| waiting.pop()) {
        meter::work(2)?;
        match (&a, &b) {
            _ if !same_shape(&a, &b) => {
                if !same_scalar_type(&a, &b)? {
                    return Ok(false);
                }
            }
            _ if a.address() == b.address() || a.is_empty_collection() || b.is_empty_collection() => {}
            (Value::Compound(a), Value::Compound(b)) => {
                a.count_visit()?;
                for (a, b) in a.fields().iter().zip(b.fields()) {
                    if a.is_container() {
                        waiting.push((a.clone(), b.clone()));
                    } else if !same_scalar_type(a, b)? {
                        return Ok(false);
                    }
                }
            }
            (Value::Table(left), Value::Table(right)) => {
                next = Some((left.sample_key().clone(), right.sample_key().clone()));
                if with_associates {
                    waiting.push((train::item(&a, &Value::Int(1))?, train::item(&b, &Value::Int(1))?));
                }
            }
            // The last entry is the least likely to be `{}`, which would tell nothing.
            _ => next = Some((train::max(&a)?, train::max(&b)?)),
        }
    }
    Ok(true)
}

#[cold]
fn incomparable(a: &Value, b: &Value) -> Fault {
    let fault = Fault::error(format!("cannot compare {} with {}", show::described(a), show::described(b)));
    match (a.is_number(), b.is_number()) {
        (true, _) => fault.with_hint(Hint::ReadAmount, b),
        (_, true) => fault.with_hint(Hint::ReadAmount, a),
        _ => fault,
    }
}
