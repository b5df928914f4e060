//! Calls and returns.

use std::mem::take;

use ekz_stdlib::{StoredKind, Value};

use super::{Done, Machine};
use crate::bytecode::{Pc, Reg, Row, Target};
use crate::vm::closure::Closure;
use crate::vm::copying::{assign, overwrite};

impl Machine<'_> {
    #[inline(always)]
    pub fn closure(&mut self, dst: Reg, hops: u16, to: Target) -> Done {
        (hops == 0).then_some(())?;
        self.set(dst, Closure { entry: to.0, frame: self.cursor.base() }.packed())
    }

    #[inline(always)]
    pub fn call_closure(&mut self, base: Reg) -> Done {
        let closure = Closure::unpack(self.get(base))?;
        self.cursor.call_unverified(base, closure.entry)
    }

    #[inline(always)]
    pub fn call_stored(&mut self, kind: StoredKind, base: Reg) -> Done {
        let Value::Stored(stored) = self.get(base) else { return None };
        (stored.kind == kind && stored.statement == 0).then_some(())?;
        let entry = self.program.stored_entry(&stored.code)?;
        self.cursor.call_unverified(base, entry)
    }

    /// Where a selection goes on that is from a stored function, if that has been compiled.
    #[inline(always)]
    pub fn function_entry(&self, function: &Value, argument: Reg) -> Option<Pc> {
        let Value::Stored(stored) = function else { return None };
        let is_function =
            (stored.kind, stored.code.runs_as) == (StoredKind::Function, StoredKind::Expression);
        (is_function && !matches!(self.get(argument), Value::Unset)).then_some(())?;
        self.program.stored_entry(&stored.code)
    }

    /// Calls such a function, above all registers in use.
    #[inline(always)]
    pub fn apply(&mut self, dst: Reg, function: Value, argument: Reg, entry: Pc) -> Done {
        let argument = self.get(argument).clone();
        self.cursor.call_unverified(Reg::new(self.program.site(self.cursor.pc()).free.into()), entry)?;
        overwrite(self.cursor.get_unverified(0), function);
        overwrite(self.cursor.get_unverified(1), argument);
        overwrite(self.cursor.get_unverified(2), Value::Int(dst.index() as i64));
        Some(())
    }

    #[inline(always)]
    pub fn captures(&mut self, row: Row, src: Reg) -> Done {
        for offset in 0..usize::from(row.count) {
            let Value::Stored(stored) = self.get(src) else { break };
            let value = stored.captures()[offset].clone();
            self.set(row.first.plus(offset), value);
        }
        Some(())
    }

    #[inline(always)]
    pub fn return_value(&mut self, src: Reg, row: Row) -> Done {
        let result = self.result(src)?;
        assign(self.cursor.get_mut(Reg::FIRST), result);
        self.leave(row)
    }

    #[inline(always)]
    pub fn return_to_selection(&mut self, src: Reg, row: Row) -> Done {
        let Value::Int(dst) = *self.cursor.get_unverified(2) else { return None };
        let result = self.result(src)?;
        self.leave(row);
        overwrite(self.cursor.get_unverified(dst as usize), result);
        Some(())
    }

    /// Lets go of what the frame still holds. Plain values may stay: nothing reads a register before writing it.
    #[inline(always)]
    pub fn leave(&mut self, row: Row) -> Done {
        for register in self.cursor.row(row) {
            if !register.is_plain() {
                assign(register, Value::Unset);
            }
        }
        self.cursor.leave();
        Some(())
    }

    #[inline(always)]
    fn result(&mut self, src: Reg) -> Option<Value> {
        let register = self.cursor.get_mut(src);
        if let Value::Unset = register { None } else { Some(take(register)) }
    }
}
