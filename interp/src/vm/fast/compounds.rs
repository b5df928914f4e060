//! Makes compounds and records, and takes compounds apart.

use std::mem::take;
use std::rc::Rc;

use ekz_stdlib::table::Layout;
use ekz_stdlib::{Result, Value, meter};

use super::{Done, Machine, Tried};
use crate::bytecode::{LayoutId, Reg, Row, Spent};
use crate::vm::copying::assign;

impl Machine<'_> {
    #[inline(always)]
    pub fn compound(&mut self, dst: Reg, row: Row) -> Tried {
        let value = tried!(compound(self.cursor.row(row)));
        self.give(Spent::NONE, dst, dst, value)
    }

    #[inline(always)]
    pub fn record(&mut self, dst: Reg, row: Row, layout: LayoutId) -> Tried {
        let layout = &self.program.tables.layouts[layout.0 as usize];
        let value = tried!(record(layout, self.cursor.row(row)));
        self.give(Spent::NONE, dst, dst, value)
    }

    /// Puts the fields of `src` in so many registers, of which `src` may be one. `register` numbers those from 0.
    #[inline(always)]
    pub fn unpack(&mut self, spent: Spent, src: Reg, count: usize, register: impl Fn(usize) -> Reg) -> Done {
        let Value::Compound(compound) = self.get(src) else { return None };
        (compound.fields().len() == count).then_some(())?;
        let compound = Rc::clone(compound);
        self.spend(spent, src);
        for (index, field) in compound.fields()[..count].iter().enumerate() {
            assign(self.cursor.get_mut(register(index)), field.clone());
        }
        Some(())
    }
}

// Making one of these is never refused, and many may be made between two polls.

#[inline(never)]
fn compound(fields: &mut [Value]) -> Result<Value> {
    meter::reserve(0)?;
    Ok(Value::compound(fields.iter_mut().map(take)))
}

#[inline(never)]
fn record(layout: &Layout, associates: &mut [Value]) -> Result<Value> {
    meter::reserve(0)?;
    Ok(layout.record(|position| take(&mut associates[position])))
}
