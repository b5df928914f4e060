//! Actions on an address of any shape: a variable, keys, and a selection of a text.

use ekz_stdlib::modules;
use ekz_stdlib::{Fault, Result, Trim, Value, list, order, table, text};

use super::variables::{Variables, no_value};
use crate::bytecode::{Action, Place, Reg, Spent};

pub fn act(action: Action, place: &Place, frame: &mut Variables, value: Reg, spent: Spent) -> Result<()> {
    match action {
        Action::Peek => *frame.get_mut(value) = fetch(place, frame)?,
        Action::Refresh => match fetch(place, frame) {
            Ok(fresh) => *frame.get_mut(value) = fresh,
            Err(gone) if gone.kind() == ekz_stdlib::FaultKind::Error => {}
            Err(limit) => return Err(limit),
        },
        Action::MeetsFunction => {
            let end = place.keys.iter().try_fold(frame.root(place.root), |table, &key| {
                entry(table, frame.get(key)).map_err(|_| table)
            });
            *frame.get_mut(value) = Value::Int(matches!(end, Err(Value::Stored(_))).into());
        }
        Action::Require => drop(found(place, &place.keys, frame)?),
        Action::Verify => {
            let put = frame.operand(spent, value)?;
            if !found(place, &place.keys, frame).and_then(|there| order::equal(there, &put)).unwrap_or(false)
            {
                return Err(Fault::error(super::PUT_TWICE));
            }
        }
        Action::Behead | Action::Curtail => {
            let trim = if action == Action::Behead { Trim::Behead } else { Trim::Curtail };
            let (front, back) =
                text::narrow(found(place, &place.keys, frame)?, kept(place, frame), trim, frame.get(value))?;
            *frame.get_mut(value) = Value::Int((front as i64) << 32 | back as i64);
        }
        Action::Detach if frame.get(value).is_plain() => {}
        Action::Detach | Action::Abandon | Action::AbandonIfFinal => super::lending::vacate(place, frame)?,
        Action::Delete => delete(place, frame)?,
        Action::Put => {
            let value = frame.operand(spent, value)?;
            put(place, frame, value)?;
        }
        Action::Insert | Action::Remove | Action::Append | Action::AppendToShown | Action::Extend => {
            let item = frame.operand(spent, value)?;
            within(place, &place.keys, frame, |there| match action {
                Action::Insert => list::insert(there, item),
                Action::Remove => list::remove(there, &item),
                Action::Extend => modules::extend(there, &item),
                Action::AppendToShown => text::interpolate_onto(there, &[item]),
                _ => text::append(there, &item),
            })?;
        }
    }
    Ok(())
}

/// Copies a parameter back. One without a value deletes what is there.
pub fn put_back(place: &Place, frame: &mut Variables, value: Value) -> Result<()> {
    match value {
        Value::Unset => delete(place, frame),
        value => put(place, frame, value),
    }
}

/// `table[key]`, which must be there.
pub fn entry<'a>(table: &'a Value, key: &Value) -> Result<&'a Value> {
    table::find(table, key)?.ok_or_else(|| table::missing(table, key))
}

fn put(place: &Place, frame: &mut Variables, mut value: Value) -> Result<()> {
    if place.kept.is_some() {
        let kept = kept(place, frame);
        return within(place, &place.keys, frame, |text| text::replace(text, kept, &value));
    }
    let Some((last, outer)) = place.keys.split_last() else {
        // A parameter that was a changed copy of this table has outlived it, and can take over its entries.
        *frame.root_mut(place.root) = Value::Unset;
        table::settle(&mut value);
        *frame.root_mut(place.root) = value;
        return Ok(());
    };
    let (key, is_table) = (frame.get(*last).clone(), matches!(value, Value::Table(_)));
    within(place, outer, frame, |table| {
        table::put(table, &key, value)?;
        if is_table {
            table::settle(table::entry_mut(table, &key)?);
        }
        Ok(())
    })
}

fn delete(place: &Place, frame: &mut Variables) -> Result<()> {
    match place.keys.split_last() {
        _ if place.kept.is_some() => Err(Fault::error("a part of a text cannot be deleted")),
        // Where one DELETE names a location twice, or a table and its entry, it has gone already.
        _ if found(place, &place.keys, frame).is_err() => Ok(()),
        Some((last, outer)) => {
            let key = frame.get(*last).clone();
            within(place, outer, frame, |table| table::delete(table, &key))
        }
        None => within(place, &[], frame, |variable| {
            *variable = Value::Unset;
            Ok(())
        }),
    }
}

/// What is there, or no value if the name or the last key is missing.
fn fetch(place: &Place, frame: &Variables) -> Result<Value> {
    match place.keys.split_last() {
        _ if place.kept.is_some() => text::selected(found(place, &place.keys, frame)?, kept(place, frame)),
        Some((last, outer)) => {
            Ok(table::find(found(place, outer, frame)?, frame.get(*last))?.cloned().unwrap_or_default())
        }
        None => Ok(frame.root(place.root).clone()),
    }
}

pub fn found<'a>(place: &Place, keys: &[Reg], frame: &'a Variables) -> Result<&'a Value> {
    match frame.root(place.root) {
        Value::Unset => Err(no_value()),
        root => keys.iter().try_fold(root, |table, &key| entry(table, frame.get(key))),
    }
}

/// Changes what the keys lead to. The variable is taken out meanwhile, so that the keys can be read where they are.
pub fn within(
    place: &Place,
    keys: &[Reg],
    frame: &mut Variables,
    change: impl FnOnce(&mut Value) -> Result<()>,
) -> Result<()> {
    let own_key = keys.iter().any(|&key| place.root == key.into()).then(|| frame.root(place.root).clone());
    let mut root = std::mem::take(frame.root_mut(place.root));
    let key = |key: Reg| own_key.as_ref().filter(|_| place.root == key.into()).unwrap_or(frame.get(key));
    let changed =
        keys.iter().try_fold(&mut root, |table, &next| table::entry_mut(table, key(next))).and_then(change);
    *frame.root_mut(place.root) = root;
    changed
}

/// How many characters of a text stay in front of the selection, and behind it. One integer holds both.
fn kept(place: &Place, frame: &Variables) -> (usize, usize) {
    let both = place.kept.map_or(0, |register| frame.integer(register));
    ((both >> 32) as usize, both as u32 as usize)
}
