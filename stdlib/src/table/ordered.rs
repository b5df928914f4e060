//! A table's entries in key order.
//!
//! A table that is all dense, or all in a row, is stored in order. Any other sorts its
//! keys into a list when first asked, and keeps that list up to date for as long as it is asked for.

use std::cell::{Cell, RefCell};

use super::key::Key;
use super::packed::unpack;
use super::row::MAX_FEW;
use super::storage::{Rest, Table};
use crate::census::Census;
use crate::{Result, Value, list, meter};

#[derive(Clone, Default)]
pub(super) struct SortedKeys {
    list: RefCell<Option<Value>>,
    /// Changes to the keys since the list was last asked for.
    unasked: Cell<usize>,
}

impl SortedKeys {
    /// Whether there is a list, which a new key would have to be added to.
    #[inline(always)]
    pub fn is_kept(&mut self) -> bool {
        self.list.get_mut().is_some()
    }

    pub fn census(&self, census: &mut Census) {
        self.list.borrow().iter().for_each(|keys| census.visit(keys));
    }
}

impl Table {
    /// The list of the keys.
    pub(super) fn keys(&self) -> Result<Value> {
        if self.is_sequence()
            && let Some((least, greatest)) = self.dense.bounds()
        {
            return list::range(&Value::Int(least), &Value::Int(greatest));
        }
        let Rest::Large(large) = &self.rest else { return self.sort_keys() };
        large.sorted.unasked.set(0);
        if let Some(keys) = &*large.sorted.list.borrow() {
            return Ok(keys.clone());
        }
        let keys = self.sort_keys()?;
        large.sorted.list.replace(Some(keys.clone()));
        Ok(keys)
    }

    /// The entry at `cursor`, which starts at 0 and moves on.
    #[inline]
    pub(crate) fn next_entry(&self, cursor: &mut i64) -> Result<Option<(Value, &Value)>> {
        if self.is_all_dense() {
            while let Some(slot) = self.dense.span().get(*cursor as usize) {
                *cursor += 1;
                if slot.is_set() {
                    return Ok(Some((Value::Int(self.dense.key_at(*cursor as usize - 1)), slot)));
                }
            }
            return Ok(None);
        }
        let entry = self.entry_at(*cursor as usize)?;
        *cursor += i64::from(entry.is_some());
        Ok(entry)
    }

    /// The associate at `index` in key order, counted from 0.
    #[inline]
    pub(crate) fn associate_at(&self, index: usize) -> Result<Option<&Value>> {
        if self.is_sequence() {
            return Ok(self.dense.span().get(index));
        }
        Ok(self.entry_at(index)?.map(|(_, associate)| associate))
    }

    /// How many keys must be sorted before the first entry is known.
    pub(crate) fn keys_to_sort(&self) -> usize {
        match &self.rest {
            Rest::Large(large) if !self.is_all_dense() && large.sorted.list.borrow().is_none() => {
                self.overlay().map_or(self.len(), |overlay| overlay.base.keys_to_sort())
            }
            _ => 0,
        }
    }

    /// Keeps the sorted keys right after `key` was added or removed.
    #[inline]
    pub(super) fn note_change(&mut self, key: Key, added: bool) {
        match &self.rest {
            Rest::Row(row) if self.dense.len() == 0 || row.is_empty() && !self.dense.has_holes() => {}
            // There must be a place to keep the sorted keys. These keys are numbers, so hashing succeeds.
            Rest::Row(_) if self.len() > MAX_FEW => _ = meter::exempt(|| self.make_large()),
            Rest::Row(_) => {}
            Rest::Large(_) => self.update_sorted(key, added),
        }
    }

    /// Takes over the sorted keys of an equal table, if it had them.
    pub(super) fn adopt_sorted(&mut self, mut sorted: SortedKeys) {
        if let Rest::Large(large) = &mut self.rest
            && sorted.list.get_mut().is_some()
        {
            large.sorted = sorted;
        }
    }

    #[inline]
    fn update_sorted(&mut self, key: Key, added: bool) {
        let patience = self.len() / 2 + 16;
        let Rest::Large(large) = &mut self.rest else { return };
        let Some(keys) = large.sorted.list.get_mut() else { return };
        *large.sorted.unasked.get_mut() += 1;
        let key = key.to_value();
        // If the change fails, sorting afresh meets the same fault and reports it.
        let is_kept = large.sorted.unasked.get() <= patience
            && if added { list::insert(keys, key) } else { list::remove(keys, &key) }.is_ok();
        if !is_kept {
            large.sorted = SortedKeys::default();
        }
    }

    fn entry_at(&self, index: usize) -> Result<Option<(Value, &Value)>> {
        if index >= self.len() {
            return Ok(None);
        }
        if let Rest::Row(row) = &self.rest
            && self.dense.len() == 0
        {
            return Ok(row.associate(index).map(|associate| (row.keys()[index].clone(), associate)));
        }
        let Value::List(keys) = self.keys()? else { return Ok(None) };
        let key = keys.get(index as u128)?;
        Ok(self.find(Key::Whole(&key))?.map(|associate| (key, associate)))
    }

    fn sort_keys(&self) -> Result<Value> {
        if let Some(overlay) = self.overlay() {
            return overlay.keys();
        }
        if let Some(grid) = self.grid() {
            let mut keys = list::Builder::default();
            grid.try_for_each(&mut |fields, _| keys.push(Key::Fields(fields).to_value()))?;
            return Ok(keys.into_list());
        }
        meter::reserve(self.len() * size_of::<Value>())?;
        let mut keys = Vec::with_capacity(self.len());
        keys.extend(self.dense.entries().map(|(key, _)| Value::Int(key)));
        keys.extend(
            self.sparse().iter().flat_map(|sparse| sparse.entries.iter()).map(|(key, _)| Value::Int(*key)),
        );
        meter::work((keys.len() - self.dense.len()) as u64)?;
        for key in (0..).map_while(|at| self.loose_key(at)) {
            meter::work(2)?;
            keys.push(unpack(key));
        }
        list::from_items(keys)
    }

    #[inline(always)]
    pub(super) fn is_all_dense(&self) -> bool {
        self.dense.len() == self.len()
    }

    /// Whether the keys are consecutive integers, all in the dense part.
    #[inline]
    fn is_sequence(&self) -> bool {
        self.is_all_dense() && !self.dense.has_holes()
    }
}
