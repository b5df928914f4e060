//! Actions on an address of any shape: a variable, keys, and a selection of a text.

use ekz_stdlib::modules;
use ekz_stdlib::{Fault, Result, Trim, Value, list, order, table, text};

use super::copying::assign;
use super::entries::{Selector, unshared};
use super::variables::{Variables, no_value};
use crate::bytecode::{Action, Key, Place, Reg, Root, Spent};

#[inline(never)]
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
                entry(table, frame.selector(key)).map_err(|_| table)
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
        Action::Discard => discard(place.root, &place.keys, frame)?,
        Action::Put => {
            let value = frame.operand(spent, value)?;
            put(place, frame, value)?;
        }
        Action::Insert
        | Action::Remove
        | Action::Append
        | Action::AppendToShown
        | Action::Extend
        | Action::ExtendByEntry => {
            let item = frame.operand(spent, value)?;
            within(place, &place.keys, frame, |there| match action {
                Action::Insert => list::insert(there, item),
                Action::Remove => list::remove(there, &item),
                Action::Extend => modules::extend(there, &item),
                Action::ExtendByEntry => modules::extend_by_entry(there, item),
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
#[inline]
pub fn entry<'a>(table: &'a Value, key: Selector) -> Result<&'a Value> {
    match key.entry(table) {
        Some(associate) => Ok(associate),
        None => table::find(table, key.value())?.ok_or_else(|| table::missing(table, key.value())),
    }
}

/// DELETE of an entry, which must be there.
pub fn discard(root: Root, keys: &[Key], frame: &mut Variables) -> Result<()> {
    reach(root, keys, frame)?;
    change_table(root, keys, frame, |table, key| match key.value() {
        &Value::Int(key) if unshared(table).and_then(|entries| entries.take_dense(key)).is_some() => Ok(()),
        key => table::delete(table, key),
    })
}

/// PUT in an entry.
pub fn store(root: Root, keys: &[Key], frame: &mut Variables, value: Value) -> Result<()> {
    change_table(root, keys, frame, |table, key| match key.slot(table) {
        Some(slot) => {
            assign(slot, value);
            Ok(())
        }
        None => key.put(table, value),
    })
}

fn put(place: &Place, frame: &mut Variables, mut value: Value) -> Result<()> {
    if place.kept.is_some() {
        let kept = kept(place, frame);
        return within(place, &place.keys, frame, |text| text::replace(text, kept, &value));
    }
    if place.keys.is_empty() {
        // A parameter that was a changed copy of this table has outlived it, and can take over its entries.
        *frame.root_mut(place.root) = Value::Unset;
        table::settle(&mut value);
        *frame.root_mut(place.root) = value;
        return Ok(());
    }
    if !matches!(value, Value::Table(_)) {
        return store(place.root, &place.keys, frame, value);
    }
    change_table(place.root, &place.keys, frame, |table, key| {
        key.put(table, value)?;
        table::settle(entry_mut(table, key)?);
        Ok(())
    })
}

fn delete(place: &Place, frame: &mut Variables) -> Result<()> {
    match place.keys.split_last() {
        _ if place.kept.is_some() => Err(Fault::error("a part of a text cannot be deleted")),
        // Where one DELETE names a location twice, or a table and its entry, it has gone already.
        _ if found(place, &place.keys, frame).is_err() => Ok(()),
        Some(_) => {
            change_table(place.root, &place.keys, frame, |table, key| table::delete(table, key.value()))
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
            let (table, key) = (found(place, outer, frame)?, frame.selector(*last));
            let associate =
                key.entry(table).map_or_else(|| table::find(table, key.value()), |found| Ok(Some(found)));
            Ok(associate?.cloned().unwrap_or_default())
        }
        None => Ok(frame.root(place.root).clone()),
    }
}

pub fn found<'a>(place: &Place, keys: &[Key], frame: &'a Variables) -> Result<&'a Value> {
    reach(place.root, keys, frame)
}

#[inline]
fn reach<'a>(root: Root, keys: &[Key], frame: &'a Variables) -> Result<&'a Value> {
    match frame.root(root) {
        Value::Unset => Err(no_value()),
        root => keys.iter().try_fold(root, |table, &key| entry(table, frame.selector(key))),
    }
}

/// Changes what the keys lead to.
pub fn within(
    place: &Place,
    keys: &[Key],
    frame: &mut Variables,
    change: impl FnOnce(&mut Value) -> Result<()>,
) -> Result<()> {
    match keys {
        [] => change(frame.root_mut(place.root)),
        _ => change_table(place.root, keys, frame, |table, key| change(entry_mut(table, key)?)),
    }
}

/// Changes the table that the last of the keys selects from. The variable is taken out meanwhile, so that the keys can
/// be read where they are.
#[inline]
fn change_table(
    root: Root,
    keys: &[Key],
    frame: &mut Variables,
    change: impl FnOnce(&mut Value, Selector) -> Result<()>,
) -> Result<()> {
    let (&last, outer) = keys.split_last().expect("an entry has a key");
    let own = root.is_register().then(|| Key::from(root.as_register())).filter(|own| keys.contains(own));
    let own_value = own.map(|_| frame.root(root).clone());
    let mut whole = std::mem::take(frame.root_mut(root));
    let selector = |key| match &own_value {
        Some(value) if own == Some(key) => Selector::Value(value),
        _ => frame.selector(key),
    };
    let table = outer.iter().try_fold(&mut whole, |table, &key| entry_mut(table, selector(key)));
    let changed = table.and_then(|table| change(table, selector(last)));
    assign(frame.root_mut(root), whole);
    changed
}

#[inline]
fn entry_mut<'a>(table: &'a mut Value, key: Selector) -> Result<&'a mut Value> {
    // The borrow checker does not let the second way be tried after the first has lent the table.
    if key.entry_mut(table).is_some() {
        return Ok(key.entry_mut(table).expect("it has just been found"));
    }
    table::entry_mut(table, key.value())
}

/// How many characters of a text stay in front of the selection, and behind it. One integer holds both.
fn kept(place: &Place, frame: &Variables) -> (usize, usize) {
    let both = place.kept.map_or(0, |register| frame.integer(register));
    ((both >> 32) as usize, both as u32 as usize)
}
