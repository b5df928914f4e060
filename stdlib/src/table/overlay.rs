//! Changing a large table that is shared, without copying it.
//!
//! The changed value becomes an overlay: the old table as its base, and the changes since. Going through
//! an overlay is slower, and that cost is kept as a debt, common to all the versions that descend from
//! one overlay. When the debt passes the cost of a copy, one version is flattened and the debt is
//! cleared, so copies never cost more than the work that led to them. Once nothing else holds the base,
//! the changes are folded into it.

use std::cell::Cell;
use std::rc::Rc;

use super::key::Key;
use super::storage::{Body, Large, Rest, Table};
use super::trie::Trie;
use crate::census::Census;
use crate::{Result, Value, list, meter};

/// A shared table of at most this many entries is just copied.
const MAX_COPIED: usize = 48;

/// Debts, in units of what copying one entry costs.
const READ_DEBT: usize = 3;
const WRITE_DEBT: usize = 12;

#[derive(Clone)]
pub(super) struct Overlay {
    /// Never an overlay itself.
    pub base: Rc<Table>,
    pub changes: Trie,
    pub len: usize,
    debt: Rc<Cell<usize>>,
}

/// The table, ready to be changed without any other holder noticing.
#[inline]
pub(super) fn writable(table: &mut Rc<Table>) -> Result<&mut Table> {
    if Rc::strong_count(table) > 1 || table.overlay().is_some() {
        prepare(table)?;
    }
    Ok(Rc::make_mut(table))
}

fn prepare(table: &mut Rc<Table>) -> Result<()> {
    if table.overlay().is_some() {
        return settle(table);
    }
    if table.len() > MAX_COPIED {
        let overlay =
            Overlay { base: table.clone(), changes: Trie::default(), len: table.len(), debt: Rc::default() };
        *table = Rc::new(Table::with_rest(Rest::Large(Large::new(Body::Overlay(overlay)))));
    }
    Ok(())
}

/// Turns an overlay into a flat table, if that is free of copying or the copy has been earned.
pub(super) fn settle(table: &mut Rc<Table>) -> Result<()> {
    let Some(overlay) = table.overlay() else { return Ok(()) };
    if Rc::strong_count(table) > 1 || Rc::strong_count(&overlay.base) > 1 {
        if overlay.debt.get() <= overlay.base.len() {
            return Ok(());
        }
        meter::afford("copying a table", 5 * overlay.base.len() as u64, overlay.base.bytes())?;
        overlay.debt.set(0);
    }
    let Rest::Large(large) = std::mem::take(&mut Rc::make_mut(table).rest) else { return Ok(()) };
    let Large { body: Body::Overlay(Overlay { base, changes, .. }), sorted, .. } = *large else {
        return Ok(());
    };
    *table = base;
    let flat = Rc::make_mut(table);
    // Each key has been hashed and compared before, and its type checked: only a limit could stop this.
    meter::exempt(|| {
        flat.make_large()?;
        changes.try_for_each(&mut |change| {
            let key = Key::Whole(&change.key);
            if change.is_new || !change.associate.is_set() {
                flat.remove(key)?;
            }
            match flat.find_mut(key)? {
                Some(associate) => *associate = change.associate.clone(),
                None if change.associate.is_set() => {
                    flat.add(key, Some(change.hash), change.associate.clone())?
                }
                None => {}
            }
            Ok(())
        })
    })?;
    flat.adopt_sorted(sorted);
    Ok(())
}

impl Overlay {
    pub fn find(&self, key: Key) -> Result<Option<&Value>> {
        self.owe(READ_DEBT);
        match self.changes.find(key, key.hash()?)? {
            Some(change) => Ok(Some(&change.associate).filter(|associate| associate.is_set())),
            None => self.base.find(key),
        }
    }

    pub fn find_mut(&mut self, key: Key) -> Result<Option<&mut Value>> {
        let Some(current) = self.find(key)?.cloned() else { return Ok(None) };
        self.owe(WRITE_DEBT);
        Ok(Some(&mut self.changes.entry(key, key.hash()?, || current)?.associate))
    }

    /// Adds an entry whose key is absent.
    pub fn add(&mut self, key: Key, associate: Value) -> Result<()> {
        self.owe(WRITE_DEBT);
        let change = self.changes.entry(key, key.hash()?, Value::default)?;
        (change.key, change.associate, change.is_new) = (key.to_value(), associate, true);
        self.len += 1;
        Ok(())
    }

    pub fn remove(&mut self, key: Key) -> Result<bool> {
        let Some(associate) = self.find_mut(key)? else { return Ok(false) };
        *associate = Value::Unset;
        self.len -= 1;
        Ok(true)
    }

    /// The base's keys, with the changes made to them.
    pub fn keys(&self) -> Result<Value> {
        let mut keys = self.base.keys()?;
        self.changes.try_for_each(&mut |change| {
            self.owe(READ_DEBT);
            meter::work(4)?;
            let is_deleted = !change.associate.is_set();
            if (is_deleted || change.is_new) && self.base.find(Key::Whole(&change.key))?.is_some() {
                list::remove(&mut keys, &change.key)?;
            }
            if change.is_new && !is_deleted {
                list::insert(&mut keys, change.key.clone())?;
            }
            Ok(())
        })?;
        Ok(keys)
    }

    pub fn census(&self, census: &mut Census) {
        census.visit(&Value::Table(self.base.clone()));
        self.changes.census(census);
    }

    fn owe(&self, debt: usize) {
        self.debt.set(self.debt.get().saturating_add(debt));
    }
}
