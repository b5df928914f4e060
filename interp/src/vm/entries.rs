//! The quick ways into tables. None of those that give an `Option` fails: it declines.

use std::rc::Rc;

use ekz_stdlib::table::{self, Field, Found};
use ekz_stdlib::{Result, Table, Value};

use crate::bytecode::{Key, KeyKind, Reg, Tables};

/// What a [`Key`] stands for.
#[derive(Clone, Copy)]
pub enum Selector<'a> {
    Value(&'a Value),
    Field(&'a Field),
}

impl<'a> Selector<'a> {
    #[inline(always)]
    pub fn of(key: Key, tables: &'a Tables, get: impl FnOnce(Reg) -> Option<&'a Value>) -> Option<Self> {
        match key.kind() {
            KeyKind::Register(register) => get(register).map(Selector::Value),
            KeyKind::Field(field) => tables.fields.get(field.0 as usize).map(Selector::Field),
            KeyKind::Constant(index) => tables.constants.get(index.0 as usize).map(Selector::Value),
        }
    }

    #[inline(always)]
    pub fn value(self) -> &'a Value {
        match self {
            Selector::Value(key) => key,
            Selector::Field(field) => field.name(),
        }
    }

    #[inline(always)]
    pub fn look_up(self, table: &Value) -> Found<'_> {
        let Value::Table(table) = table else { return Found::Unknown };
        match self {
            Selector::Value(key) => table.look_for(key),
            Selector::Field(field) => table.look_for_field(field),
        }
    }

    /// The associate of a key that is there.
    #[inline(always)]
    pub fn entry(self, table: &Value) -> Option<&Value> {
        match (self, table) {
            (Selector::Field(field), Value::Table(table)) => table.field(field),
            _ if let Found::Entry(associate) = self.look_up(table) => Some(associate),
            _ => None,
        }
    }

    /// The same in a table that is not shared, to change it.
    #[inline(always)]
    pub fn entry_mut(self, table: &mut Value) -> Option<&mut Value> {
        let table = unshared(table)?;
        match self {
            Selector::Value(key) => table.existing_mut(key),
            Selector::Field(field) => table.field_mut(field),
        }
    }

    /// The place for an associate, which must then be set: that of a key that is there, or the next in a sequence.
    #[inline(always)]
    pub fn slot(self, table: &mut Value) -> Option<&mut Value> {
        let table = unshared(table)?;
        match self {
            Selector::Value(&Value::Int(key)) if table.dense(key).is_some() => table.dense_mut(key),
            Selector::Value(&Value::Int(key)) if table.can_extend(key) => table.extend(),
            Selector::Value(key) => table.beyond_dense_mut(key),
            Selector::Field(field) => table.field_mut(field),
        }
    }

    /// The whole meaning of `PUT associate IN table[key]`.
    #[inline]
    pub fn put(self, table: &mut Value, associate: Value) -> Result<()> {
        match self {
            Selector::Value(key) => table::put(table, key, associate),
            Selector::Field(field) => table::put_field(table, field, associate),
        }
    }
}

#[inline(always)]
pub fn unshared(table: &mut Value) -> Option<&mut Table> {
    let Value::Table(table) = table else { return None };
    Rc::get_mut(table)
}

#[inline(always)]
pub fn look_up_pair<'a>(table: &'a Value, a: &Value, b: &Value) -> Found<'a> {
    match (table, a, b) {
        (Value::Table(table), Value::Int(a), Value::Int(b)) => table.look_for_pair(*a, *b),
        _ => Found::Unknown,
    }
}

/// The place for the associate of `(a, b)`, which must then be set.
#[inline(always)]
pub fn pair_slot(table: &mut Value, a: i64, b: i64) -> Option<&mut Value> {
    unshared(table)?.pair_slot(a, b)
}
