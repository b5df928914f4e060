//! The quick ways into tables. None of those that give an `Option` fails: it declines.

use std::rc::Rc;

use ekz_stdlib::table::{self, Field, Found};
use ekz_stdlib::{Result, Table, Value};

/// Works `$use` out for the selector of a key, or declines. Each kind of key gets its own copy of the code, which then
/// does not have to ask for the kind again.
macro_rules! with_selector {
    ($key:expr, $tables:expr, |$register:ident| $get:expr, |$selector:ident| $use:expr) => {{
        let key: $crate::bytecode::Key = $key;
        if key.is_register() {
            let $register = key.as_register();
            let $selector = Selector::Value($get?);
            $use
        } else if key.is_field() {
            let $selector = Selector::Field($tables.fields.get(key.index() as usize)?);
            $use
        } else {
            let $selector = Selector::Value($tables.constants.get(key.index() as usize)?);
            $use
        }
    }};
}
pub(super) use with_selector;

/// What a [`Key`](crate::bytecode::Key) stands for.
#[derive(Clone, Copy)]
pub enum Selector<'a> {
    Value(&'a Value),
    Field(&'a Field),
}

impl<'a> Selector<'a> {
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
        let Value::Table(table) = table else { return None };
        match self {
            Selector::Field(field) => table.field(field),
            Selector::Value(&Value::Int(key)) if let Some(associate) = table.dense(key) => Some(associate),
            Selector::Value(key) => beyond_dense(table, key),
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

#[inline(never)]
fn beyond_dense<'a>(table: &'a Table, key: &Value) -> Option<&'a Value> {
    if let Found::Entry(associate) = table.look_beyond_dense(key) { Some(associate) } else { None }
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
