//! The shortcuts. Each stands before a few instructions, and gives their effect at once or leaves it to them.

use std::mem::ManuallyDrop;

use ekz_stdlib::Value;
use ekz_stdlib::number::quick;
use ekz_stdlib::table::{self, Found};

use super::arithmetic::{Operator, integer, update};
use super::{Done, Machine, contents};
use crate::bytecode::{Addend, Key, Op, Reg, Root, Row, Spent};
use crate::vm::copying::{overwrite, plain};
use crate::vm::entries::{Selector, unshared, with_selector};

impl Machine<'_> {
    /// `table[key] = table[key] op by`, or the same in the table that `outer` selects first.
    #[inline(always)]
    pub fn update<O: Operator>(&mut self, table: Root, outer: Option<Key>, key: Key, by: Addend) -> Done {
        let tables = &self.program.tables;
        let (table, others) = self.changing_table(table, outer)?;
        let there =
            with_selector!(key, tables, |register| others.get(register), |key| key.entry_mut(table)?);
        match by.register() {
            Some(register) => update::<O>(there, others.get(register)?),
            None => update::<O>(there, &integer(by.integer())),
        }
    }

    /// `table[#table + 1] = src`
    #[inline(always)]
    pub fn push(&mut self, table: Root, spent: Spent, src: Reg) -> Done {
        let (table, mut others) = self.changing(table)?;
        let value = others.get_mut(src).filter(|value| !matches!(value, Value::Unset))?;
        let table = unshared(table)?;
        table.can_extend(table.len() as i64 + 1).then_some(())?;
        overwrite(table.extend()?, contents(value, spent));
        Some(())
    }

    /// `dst = table[a, b, ...]`
    #[inline(always)]
    pub fn index_by_fields(&mut self, dst: Reg, table: Root, row: Row) -> Done {
        self.load(dst, |machine| {
            let Value::Table(table) = machine.root(table) else { return None };
            let Found::Entry(associate) = table.look_for_fields(machine.cursor.get_row(row)) else {
                return None;
            };
            Some(associate)
        })
    }

    /// `table[a, b, ...] = src`, or the same in the table that `outer` selects first, for a value that owns no memory.
    #[inline(always)]
    pub fn store_by_fields(&mut self, table: Root, outer: Option<Key>, row: Row, src: Reg) -> Done {
        let value = ManuallyDrop::new(plain(self.get(src))?);
        let (table, others) = self.changing_table(table, outer)?;
        put_by_fields(table, others.get_row(row)?, ManuallyDrop::into_inner(value))
    }

    /// `dst = (a*b + c) mod m`, where the next instruction holds c and m.
    #[inline(always)]
    pub fn multiply_modulo(&mut self, dst: Reg, a: Key, b: Key) -> Done {
        let Op::Modulus { c, m } = *self.cursor.following() else { return None };
        let result = multiply_modulo(self.key(a)?, self.key(b)?, self.key(c)?, self.key(m)?)?;
        self.set(dst, result)
    }
}

#[inline(always)]
fn multiply_modulo(a: &Value, b: &Value, c: &Value, m: &Value) -> Option<Value> {
    if let (&Value::Int(a), &Value::Int(b), &Value::Int(c), &Value::Int(m @ 1..)) = (a, b, c, m)
        && let Some(sum) = a.checked_mul(b).and_then(|product| product.checked_add(c))
    {
        return Some(Value::Int(sum.rem_euclid(m)));
    }
    in_wide_words(a, b, c, m)
}

#[inline(never)]
fn in_wide_words(a: &Value, b: &Value, c: &Value, m: &Value) -> Option<Value> {
    quick::mul_add_mod(a, b, c, m)
}

/// A store that fails has changed nothing, and fails again in the instructions that follow.
#[inline(never)]
fn put_by_fields(table: &mut Value, fields: &[Value], associate: Value) -> Done {
    match unshared(table)?.fields_mut(fields) {
        Some(slot) => overwrite(slot, associate),
        None => table::put_by_fields(table, fields, associate).ok()?,
    }
    Some(())
}
