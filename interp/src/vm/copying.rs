//! Copies and overwrites values with as little as a test of the tag and a change of a count. `Clone` and `Drop` would
//! jump through a table, or call a function.

use std::mem::{forget, replace};

use ekz_stdlib::Value;

/// A copy of a value that owns no memory; none for any other, or for no value.
#[inline(always)]
pub fn plain(value: &Value) -> Option<Value> {
    match *value {
        Value::Int(integer) => Some(Value::Int(integer)),
        Value::Approx(real) => Some(Value::Approx(real)),
        Value::Short(text) => Some(Value::Short(text)),
        Value::Unsigned(integer) => Some(Value::Unsigned(integer)),
        Value::Decimal(decimal) => Some(Value::Decimal(decimal)),
        Value::Fraction(fraction) => Some(Value::Fraction(fraction)),
        _ => None,
    }
}

/// A copy of a value that owns memory; none for any other.
#[inline(always)]
pub fn shared(value: &Value) -> Option<Value> {
    if value.is_plain() { None } else { Some(value.clone()) }
}

/// A copy of a value; none for no value.
#[inline(always)]
pub fn copied(value: &Value) -> Option<Value> {
    match plain(value) {
        None => shared(value),
        copy => copy,
    }
}

/// Replaces a value that seldom owns memory.
#[inline(always)]
pub fn overwrite(slot: &mut Value, value: Value) {
    if slot.is_plain() { forget(replace(slot, value)) } else { replace_owner(slot, value) }
}

/// Replaces a value that often owns memory, and mostly has other holders.
#[inline(always)]
pub fn assign(slot: &mut Value, value: Value) {
    let_go(replace(slot, value));
}

/// Drops a value.
#[inline(always)]
pub fn let_go(value: Value) {
    if value.is_plain() { forget(value) } else { release(value) }
}

/// The optimiser merges these arms, but only in a small function.
#[inline(never)]
fn release(value: Value) {
    if value.holders() <= 1 {
        return free(value);
    }
    match value {
        Value::Exact(shared) => drop(shared),
        Value::Text(shared) => drop(shared),
        Value::Compound(shared) => drop(shared),
        Value::List(shared) => drop(shared),
        Value::Table(shared) => drop(shared),
        Value::Opaque(shared) => drop(shared),
        Value::Stored(shared) => drop(shared),
        plain => forget(plain),
    }
}

#[cold]
#[inline(never)]
fn replace_owner(slot: &mut Value, value: Value) {
    assign(slot, value);
}

#[inline(never)]
fn free(value: Value) {
    drop(value);
}
