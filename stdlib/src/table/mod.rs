//! Tables: keys of one type, each with an associate.
//!
//! Integer keys that lie close together are in a vector (`dense`). Records share their text keys (`shape`), and compound
//! keys that form long rows are stored as such (`grid`). Other keys are in a short sorted row (`row`) or are hashed
//! (`hashed`, `sparse`); their order is worked out only when asked for (`ordered`). A large table that is changed while
//! shared is not copied (`overlay`).

mod dense;
mod difference;
mod field;
mod grid;
mod hashed;
mod index;
mod key;
mod ordered;
mod overlay;
mod packed;
mod quick;
mod row;
mod shape;
mod sparse;
mod storage;
mod trie;

use std::rc::Rc;

use dense::Dense;
pub use difference::{Difference, differences};
pub use field::Field;
use key::Key;
pub use quick::Found;
use row::{MAX_FEW, Row};
pub(crate) use shape::Objects;
pub use shape::{Layout, Shapes};
pub use storage::Table;
use storage::{MAX_ENTRIES, Rest, too_many_entries};

use crate::fault::Hint;
use crate::{Fault, Result, Value, meter, show, train};

/// What a table is needed for, to word the fault if a value is not one.
#[derive(Clone, Copy)]
enum Access {
    Select,
    Keys,
    Entries,
}

/// `t[k]`
#[inline]
pub fn get(table: &Value, key: &Value) -> Result<Value> {
    find(table, key)?.cloned().ok_or_else(|| missing(table, key))
}

/// The associate of a key, if it has one. A key of the wrong type fails.
#[inline]
pub fn find<'a>(table: &'a Value, key: &Value) -> Result<Option<&'a Value>> {
    look_up(Access::Select, table, Key::Whole(key))
}

/// [`find`] for `t[i, j]`, without building the compound.
#[inline]
pub fn find_by_fields<'a>(table: &'a Value, fields: &[Value]) -> Result<Option<&'a Value>> {
    look_up(Access::Select, table, Key::Fields(fields))
}

/// `k in keys t`
#[inline]
pub fn has_key(table: &Value, key: &Value) -> Result<bool> {
    match (look_up(Access::Keys, table, Key::Whole(key)), table) {
        (Err(fault), Value::Table(table)) => {
            train::unless_other_constant(fault, key, table.sample_key(), false)
        }
        (found, _) => Ok(found?.is_some()),
    }
}

/// `PUT v IN t[k]`. An existing key keeps its spelling.
#[inline]
pub fn put(table: &mut Value, key: &Value, associate: Value) -> Result<()> {
    if let (Value::Table(entries), Value::Int(key)) = (&mut *table, key)
        && associate.is_set()
        && let Some(entries) = Rc::get_mut(entries)
        && entries.can_push(*key)
    {
        entries.dense.push(associate);
        return Ok(());
    }
    store(table, Key::Whole(key), associate)
}

/// [`put`] for `t[i, j]`; the compound is built only if the key is new.
#[inline]
pub fn put_by_fields(table: &mut Value, fields: &[Value], associate: Value) -> Result<()> {
    store(table, Key::Fields(fields), associate)
}

/// [`put`] for a constant text key. Tables that get the same such keys come to share a shape.
pub fn put_field(table: &mut Value, field: &Field, associate: Value) -> Result<()> {
    associate.require_set("PUT")?;
    let table = writable(table)?;
    let Some(associate) = table.add_field(field, associate) else { return Ok(()) };
    match table.field_mut(field) {
        Some(slot) => *slot = associate,
        None => table.put(Key::Whole(field.name()), associate)?,
    }
    Ok(())
}

/// The associate of an existing key, to change it in place. It must not be left `Unset`.
#[inline]
pub fn entry_mut<'a>(table: &'a mut Value, key: &Value) -> Result<&'a mut Value> {
    let table = writable(table)?;
    let is_empty = table.is_empty();
    table.find_mut(Key::Whole(key))?.ok_or_else(|| no_key(is_empty, key))
}

/// `DELETE t[k]`
pub fn delete(table: &mut Value, key: &Value) -> Result<()> {
    if let Value::Table(entries) = table
        && overlay::writable(entries)?.remove(Key::Whole(key))?
    {
        return Ok(());
    }
    find(table, key)?;
    Err(missing(table, key))
}

/// `keys t`, in amortised constant time.
pub fn keys(table: &Value) -> Result<Value> {
    operand(Access::Keys, table)?.map_or_else(|| Ok(Value::empty()), Table::keys)
}

/// Gives a table that was changed while shared its quick form back, if that has become cheap. Call it
/// after dropping an old version; the next change does the same. Any other value is left alone.
#[inline]
pub fn settle(value: &mut Value) {
    if let Value::Table(table) = value
        && table.overlay().is_some()
    {
        // A copy that the limits refuse is simply not made.
        _ = overlay::settle(table);
    }
}

/// [`from_pairs`] for a display that is worked out once and then copied, which makes a shape worth its cost.
pub fn constant(pairs: Vec<(Value, Value)>) -> Result<Value> {
    let keys: Vec<Value> = pairs.iter().map(|(key, _)| key.clone()).collect();
    match Layout::new(&keys).filter(|_| pairs.iter().all(|(_, associate)| associate.is_set())) {
        Some(layout) => Ok(layout.record(|position| pairs[position].1.clone())),
        None => from_pairs(pairs),
    }
}

/// A table display. Of equal keys the leftmost counts.
pub fn from_pairs(mut pairs: Vec<(Value, Value)>) -> Result<Value> {
    let name = |key: &Value| if let Value::Short(name) = key { Some(*name) } else { None };
    if pairs.len() <= MAX_FEW
        && pairs.iter().all(|(key, associate)| name(key).is_some() && associate.is_set())
    {
        pairs.sort_by_key(|(key, _)| name(key));
        pairs.dedup_by_key(|(key, _)| name(key));
        return Ok(Value::Table(Rc::new(Table::with_rest(Rest::Row(Row::of_entries(pairs))))));
    }
    if pairs.iter().zip(1..).all(|((key, _), next)| matches!(key, Value::Int(key) if *key == next)) {
        return sequence(pairs.drain(..).map(|(_, associate)| associate).collect());
    }
    let mut table = Table::default();
    for (key, associate) in pairs {
        meter::work(4)?;
        associate.require_set("a table")?;
        let key = Key::Whole(&key);
        if table.find(key)?.is_none() {
            table.check_key(key)?;
            table.add(key, None, associate)?;
        }
    }
    Ok(Value::Table(Rc::new(table)))
}

/// The table of these associates, with keys from 1 up.
pub fn sequence(associates: Vec<Value>) -> Result<Value> {
    if associates.len() > MAX_ENTRIES {
        return Err(too_many_entries());
    }
    associates.iter().try_for_each(|associate| associate.require_set("a table"))?;
    meter::reserve(associates.capacity() * size_of::<Value>())?;
    let mut table = Table::default();
    table.dense = Dense::sequence(associates);
    Ok(Value::Table(Rc::new(table)))
}

/// The keys and their associates, in key order. It ends after a fault.
pub fn entries(table: &Value) -> Result<impl Iterator<Item = Result<(Value, &Value)>>> {
    let (mut table, mut cursor) = (operand(Access::Entries, table)?, 0);
    Ok(std::iter::from_fn(move || table?.next_entry(&mut cursor).inspect_err(|_| table = None).transpose()))
}

/// The fault of selecting a key that [`find`] did not find.
#[cold]
pub fn missing(table: &Value, key: &Value) -> Fault {
    no_key(table.is_empty_collection(), key)
}

#[cold]
fn no_key(table_is_empty: bool, key: &Value) -> Fault {
    let key = show::brief(key);
    Fault::error(if table_is_empty {
        format!("the table is empty, so it has no key {key}")
    } else {
        format!("the table has no key {key}")
    })
}

#[inline]
fn look_up<'a>(access: Access, table: &'a Value, key: Key) -> Result<Option<&'a Value>> {
    let Some(table) = operand(access, table)? else {
        return key.check_type(&Value::Unset).map(|()| None);
    };
    let found = table.find(key)?;
    if found.is_none() {
        table.check_key(key)?;
    }
    Ok(found)
}

#[inline]
fn store(table: &mut Value, key: Key, associate: Value) -> Result<()> {
    associate.require_set("PUT")?;
    writable(table)?.put(key, associate)
}

#[inline]
fn writable(value: &mut Value) -> Result<&mut Table> {
    if matches!(value, Value::List(list) if list.is_empty()) {
        *value = Value::Table(Rc::default());
    }
    match value {
        Value::Table(table) => overlay::writable(table),
        _ => Err(not_a_table(Access::Select, value)),
    }
}

/// The table; none for the `{}` that is stored as a list.
#[inline]
fn operand(access: Access, value: &Value) -> Result<Option<&Table>> {
    match value {
        Value::Table(table) => Ok(Some(table)),
        _ if value.is_empty_collection() => Ok(None),
        _ => Err(not_a_table(access, value)),
    }
}

#[cold]
fn not_a_table(access: Access, value: &Value) -> Fault {
    let needs = |operation| Fault::needs(operation, "a table", value);
    match access {
        Access::Select => needs("selecting with [ ]").with_hint(Hint::SelectItem, value),
        Access::Keys => needs("keys"),
        Access::Entries => needs("going through entries"),
    }
}
