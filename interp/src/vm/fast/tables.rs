//! Reads, stores, lends and deletes entries of tables.

use ekz_stdlib::table::Found;
use ekz_stdlib::{Result, Value};

use super::{Done, Machine, Tried, contents};
use crate::bytecode::{FieldId, Key, PlaceId, Reg, Root, Row, Spent, flag};
use crate::vm::copying::{assign, let_go, overwrite};
use crate::vm::entries::{Selector, look_up_pair, pair_slot, unshared, with_selector};
use crate::vm::lending::VACANCY;

impl Machine<'_> {
    /// `table[key]`
    #[inline(always)]
    pub fn entry<'m>(&'m self, table: &'m Value, key: Key) -> Option<&'m Value> {
        with_selector!(key, self.program.tables, |register| Some(self.get(register)), |key| key.entry(table))
    }

    #[inline(always)]
    pub fn entry_at<'m>(&'m self, table: &'m Value, key: Reg) -> Option<&'m Value> {
        Selector::Value(self.get(key)).entry(table)
    }

    #[inline(always)]
    pub fn field<'m>(&'m self, table: &'m Value, field: FieldId) -> Option<&'m Value> {
        Selector::Field(self.program.tables.fields.get(field.0 as usize)?).entry(table)
    }

    #[inline(always)]
    pub fn end_of_path(&self, place: PlaceId) -> Option<&Value> {
        let place = self.program.tables.places.get(place.0 as usize)?;
        let mut value = self.root(place.root);
        for &key in &place.keys {
            value = self.entry(value, key)?;
        }
        Some(value)
    }

    #[inline(always)]
    pub fn entry_at_pair(&self, table: Root, [a, b]: [Reg; 2]) -> Option<&Value> {
        let Found::Entry(associate) = look_up_pair(self.root(table), self.get(a), self.get(b)) else {
            return None;
        };
        Some(associate)
    }

    #[inline(always)]
    pub fn has_key(&self, table: Root, key: Key) -> Option<bool> {
        let (tables, table) = (&self.program.tables, self.root(table));
        with_selector!(key, tables, |register| Some(self.get(register)), |key| is_present(key.look_up(table)))
    }

    #[inline(always)]
    pub fn has_fields(&self, table: Root, row: Row) -> Option<bool> {
        let Value::Table(table) = self.root(table) else { return None };
        is_present(match self.cursor.get_row(row) {
            &[Value::Int(a), Value::Int(b)] => table.look_for_pair(a, b),
            fields => table.look_for_fields(fields),
        })
    }

    /// `table[key] = src`, or the same in the table that `outer` selects first.
    ///
    /// If the value holds one of these tables, that table is shared, and so is not changed in place.
    #[inline(always)]
    pub fn store(&mut self, table: Root, outer: Option<Key>, key: Key, spent: Spent, src: Reg) -> Tried {
        let tables = &self.program.tables;
        let (table, mut others) = self.changing_table(table, outer)?;
        if let Value::Unset = others.get(src)? {
            return None;
        }
        if let Some(slot) =
            with_selector!(key, tables, |register| others.get(register), |key| key.slot(table))
        {
            assign(slot, contents(others.get_mut(src)?, spent));
            return Some(Ok(()));
        }
        let value = contents(others.get_mut(src)?, spent);
        Some(put(table, with_selector!(key, tables, |register| others.get(register), |key| key), value))
    }

    #[inline(always)]
    pub fn store_integer(&mut self, table: Root, key: Key, value: i32) -> Tried {
        let tables = &self.program.tables;
        let (table, others) = self.changing(table)?;
        with_selector!(key, tables, |register| others.get(register), |key| match key.slot(table) {
            Some(slot) => {
                overwrite(slot, Value::Int(value.into()));
                Some(Ok(()))
            }
            None => Some(put(table, key, Value::Int(value.into()))),
        })
    }

    #[inline(always)]
    pub fn store_at_pair(&mut self, table: Root, [a, b]: [Reg; 2], spent: Spent, src: Reg) -> Done {
        let (&Value::Int(a), &Value::Int(b)) = (self.get(a), self.get(b)) else { return None };
        let (table, mut others) = self.changing(table)?;
        let value = others.get_mut(src).filter(|value| !matches!(value, Value::Unset))?;
        assign(pair_slot(table, a, b)?, contents(value, spent));
        Some(())
    }

    /// The associate of a key that is there, to change it.
    #[inline(always)]
    fn entry_mut(&mut self, table: Root, key: Key) -> Option<&mut Value> {
        let tables = &self.program.tables;
        let (table, others) = self.changing(table)?;
        with_selector!(key, tables, |register| others.get(register), |key| key.entry_mut(table))
    }

    /// Leaves a vacancy at an entry, if that is quick.
    #[inline(always)]
    pub fn vacate_entry(&mut self, table: Root, key: Key) {
        if let Some(slot) = self.entry_mut(table, key) {
            assign(slot, VACANCY);
        }
    }

    #[inline(always)]
    pub fn vacate(&mut self, variable: Root) {
        if let Some((variable, _)) = self.changing(variable) {
            assign(variable, VACANCY);
        }
    }

    #[inline(always)]
    pub fn store_back(&mut self, table: Root, key: Key, src: Reg, flag: Reg) -> Tried {
        match self.get(flag) {
            Value::Int(flag::UNTOUCHED) => self.get(src).is_plain().then_some(Ok(())),
            _ => self.store(table, None, key, Spent::of(true), src),
        }
    }

    /// Deletes an entry at either end of a sequence.
    #[inline(always)]
    pub fn delete(&mut self, table: Root, key: Key) -> Done {
        let Value::Int(key) = *self.key(key)? else { return None };
        let_go(unshared(self.changing(table)?.0)?.take_dense(key)?);
        Some(())
    }
}

#[inline(always)]
fn is_present(found: Found<'_>) -> Option<bool> {
    match found {
        Found::Entry(_) => Some(true),
        Found::Absent => Some(false),
        Found::Unknown => None,
    }
}

#[inline(never)]
fn put(table: &mut Value, key: Selector, associate: Value) -> Result<()> {
    key.put(table, associate)
}
