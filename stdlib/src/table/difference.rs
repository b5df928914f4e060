//! The entries in which two versions of a table differ.

use std::cmp::Ordering;
use std::rc::Rc;

use super::key::Key;
use super::storage::Table;
use super::trie::{Change, Trie};
use crate::{Result, Value, order};

/// A key whose entry is not the same in two tables.
pub struct Difference {
    /// An added key is spelt as in the new table.
    pub key: Value,
    /// None if the key was added.
    pub old: Option<Value>,
    /// None if the key was deleted.
    pub new: Option<Value>,
}

/// The entries that are not the same object in both tables, in key order. A key whose spelling has changed, as from 1
/// to 1.0, is deleted and then added. It fails if the keys are of different types.
///
/// If `new` was made by changing `old` while that was held, this takes time for the changes only.
pub fn differences(old: &Rc<Table>, new: &Rc<Table>) -> Result<Vec<Difference>> {
    match from_overlays(old, new)? {
        Some(found) => Ok(found),
        None => from_all_entries(old, new),
    }
}

/// None unless the two have one base, and the changes to that tell all.
fn from_overlays(old: &Rc<Table>, new: &Rc<Table>) -> Result<Option<Vec<Difference>>> {
    let no_changes = Trie::default();
    let [(old_base, old_changes), (new_base, new_changes)] = [old, new].map(|table| {
        table.overlay().map_or((table, &no_changes), |overlay| (&overlay.base, &overlay.changes))
    });
    if !Rc::ptr_eq(old_base, new_base) {
        return Ok(None);
    }
    let mut keys = Vec::new();
    old_changes.unshared(new_changes, &mut |change| {
        keys.push(change.key.clone());
        Ok(())
    })?;
    let keys = order::sorted(keys)?;
    let mut found = Vec::new();
    for (at, key) in keys.iter().enumerate() {
        if at > 0 && order::equal(&keys[at - 1], key)? {
            continue;
        }
        let wanted = Key::Whole(key);
        let hash = wanted.hash()?;
        // Without a spelling of its own, a key has the base's.
        let own_spelling = |change: &Change| change.is_new.then(|| change.key.clone());
        let old_key = old_changes.find(wanted, hash)?.and_then(own_spelling);
        let new_key = new_changes.find(wanted, hash)?.and_then(own_spelling);
        match (old.find(wanted)?, new.find(wanted)?, old_key, new_key) {
            (None, None, ..) => {}
            (Some(old), None, ..) => found.push(deleted(key, old)),
            (None, Some(new), _, Some(new_key)) => found.push(added(&new_key, new)),
            (Some(old), Some(new), None, None) => found.extend(changed(key, old, new)),
            (Some(old), Some(new), None, Some(new_key)) => {
                found.extend([deleted(key, old), added(&new_key, new)])
            }
            (Some(old), Some(new), Some(old_key), Some(new_key)) => {
                compare_entries((&old_key, old), (&new_key, new), &mut found)?
            }
            (_, Some(_), _, None) => return Ok(None),
        }
    }
    Ok(Some(found))
}

fn from_all_entries(old: &Table, new: &Table) -> Result<Vec<Difference>> {
    let (mut old_cursor, mut new_cursor) = (0, 0);
    let mut old_entry = old.next_entry(&mut old_cursor)?;
    let mut new_entry = new.next_entry(&mut new_cursor)?;
    let mut found = Vec::new();
    loop {
        let ordering = match (&old_entry, &new_entry) {
            (Some((old_key, _)), Some((new_key, _))) => order::compare(old_key, new_key)?,
            (Some(_), None) => Ordering::Less,
            (None, Some(_)) => Ordering::Greater,
            (None, None) => return Ok(found),
        };
        match (ordering, &old_entry, &new_entry) {
            (Ordering::Equal, Some((old_key, old)), Some((new_key, new))) => {
                compare_entries((old_key, old), (new_key, new), &mut found)?
            }
            (Ordering::Less, Some((key, old)), _) => found.push(deleted(key, old)),
            (_, _, entry) => found.extend(entry.iter().map(|(key, new)| added(key, new))),
        }
        if ordering.is_le() {
            old_entry = old.next_entry(&mut old_cursor)?;
        }
        if ordering.is_ge() {
            new_entry = new.next_entry(&mut new_cursor)?;
        }
    }
}

/// The keys are equal.
fn compare_entries(
    (old_key, old): (&Value, &Value),
    (new_key, new): (&Value, &Value),
    found: &mut Vec<Difference>,
) -> Result<()> {
    match old_key.is_same_object(new_key) || order::identical(old_key, new_key)? {
        true => found.extend(changed(new_key, old, new)),
        false => found.extend([deleted(old_key, old), added(new_key, new)]),
    }
    Ok(())
}

fn added(key: &Value, new: &Value) -> Difference {
    Difference { key: key.clone(), old: None, new: Some(new.clone()) }
}

fn deleted(key: &Value, old: &Value) -> Difference {
    Difference { key: key.clone(), old: Some(old.clone()), new: None }
}

fn changed(key: &Value, old: &Value, new: &Value) -> Option<Difference> {
    (!old.is_same_object(new)).then(|| Difference { old: Some(old.clone()), ..added(key, new) })
}
