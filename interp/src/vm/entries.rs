//! The fast paths into tables. Nothing here fails: it declines, and the general path takes over.

use std::rc::Rc;

use ekz_stdlib::Value;
use ekz_stdlib::table::Found;

#[inline(always)]
pub fn look_up<'a>(table: &'a Value, key: &Value) -> Found<'a> {
    let Value::Table(table) = table else { return Found::Unknown };
    match key {
        Value::Int(integer) if let Some(associate) = table.dense(*integer) => Found::Entry(associate),
        _ => table.look_beyond_dense(key),
    }
}

#[inline(always)]
pub fn look_up_pair<'a>(table: &'a Value, a: &Value, b: &Value) -> Found<'a> {
    match (table, a, b) {
        (Value::Table(table), Value::Int(a), Value::Int(b)) => table.look_for_pair(*a, *b),
        _ => Found::Unknown,
    }
}

#[inline(always)]
pub fn entry(found: Found<'_>) -> Option<&Value> {
    if let Found::Entry(associate) = found { Some(associate) } else { None }
}

#[inline(always)]
pub fn is_present(found: Found<'_>) -> Option<bool> {
    match found {
        Found::Entry(_) => Some(true),
        Found::Absent => Some(false),
        Found::Unknown => None,
    }
}

/// The associate of a key that is there, in a table that is not shared.
#[inline(always)]
pub fn existing(table: &mut Value, key: i64) -> Option<&mut Value> {
    let Value::Table(table) = table else { return None };
    Rc::get_mut(table)?.dense_mut(key)
}

/// The place for an associate, which must then be set: that of a key that is there, or the next in a sequence.
#[inline(always)]
pub fn slot<'a>(table: &'a mut Value, key: &Value) -> Option<&'a mut Value> {
    let Value::Table(table) = table else { return None };
    let table = Rc::get_mut(table)?;
    match *key {
        Value::Int(integer) if table.dense(integer).is_some() => table.dense_mut(integer),
        Value::Int(integer) if table.can_extend(integer) => table.extend(),
        _ => table.beyond_dense_mut(key),
    }
}

#[inline(always)]
pub fn pair_slot(table: &mut Value, a: i64, b: i64) -> Option<&mut Value> {
    let Value::Table(table) = table else { return None };
    Rc::get_mut(table)?.pair_mut(a, b)
}
