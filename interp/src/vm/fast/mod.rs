//! The fast paths of the instructions, by subject. All are compiled into the loop of [`dispatch`](super::dispatch).
//!
//! A fast path gives `None` where it does not apply. It has then changed nothing, and the general path takes over.
//!
//! In a function as large as that loop, the optimiser often leaves `Option::map` and the like as calls. A closure that
//! holds the machine must not be given to them, or the machine's fields end up in memory.

/// As `?`, in a function that gives [`Tried`].
macro_rules! tried {
    ($result:expr) => {
        match $result {
            Ok(value) => value,
            Err(fault) => return Some(Err(fault)),
        }
    };
}

pub mod arithmetic;
mod calls;
mod comparisons;
mod compounds;
mod shortcuts;
mod tables;
mod trains;

use std::mem::take;

use ekz_stdlib::{Result, Run, Value};

use super::State;
use super::copying::{assign, overwrite, plain, shared};
use super::cursor::{Cursor, Others};
use super::entries::{Selector, with_selector};
use super::variables::Variables;
use crate::bytecode::{ConstantId, FunctionId, Key, Outer, Program, Reg, Root, Row, Spent};

/// What a fast path gives that cannot fail.
pub type Done = Option<()>;

/// What a fast path gives that may fail, or take long.
pub type Tried<T = ()> = Option<Result<T>>;

/// It is never passed to a function that is not compiled in line, so its fields can stay in the processor's registers.
pub struct Machine<'a> {
    pub cursor: Cursor<'a>,
    pub state: &'a mut State,
    pub program: &'a Program,
}

impl<'a> Machine<'a> {
    #[inline(always)]
    pub fn get(&self, register: Reg) -> &Value {
        self.cursor.get(register)
    }

    /// A variable of another frame seems to have no value.
    #[inline(always)]
    pub fn root(&self, root: Root) -> &Value {
        if root.is_register() { self.get(root.as_register()) } else { self.outer(root.as_outer()) }
    }

    #[inline(always)]
    pub fn outer(&self, outer: Outer) -> &Value {
        self.state.globals.get(outer.as_global())
    }

    #[inline(always)]
    pub fn constant(&self, index: ConstantId) -> Option<&'a Value> {
        self.program.tables.constants.get(index.0 as usize)
    }

    /// An operand of a shortcut, or a key that is not looked up by its cache.
    #[inline(always)]
    fn key(&self, key: Key) -> Option<&Value> {
        if key.is_register() {
            return Some(self.get(key.as_register()));
        }
        if key.is_field() { None } else { self.constant(ConstantId(key.index())) }
    }

    /// A variable that is to be changed, and the registers apart from it.
    #[inline(always)]
    fn changing(&mut self, root: Root) -> Option<(&mut Value, Others<'_>)> {
        if root.is_register() {
            Some(self.cursor.apart(root.as_register()))
        } else {
            Some((self.state.globals.noted(root.as_outer().as_global())?, self.cursor.all()))
        }
    }

    /// The same for a table that is to be changed: the variable, or what `outer` selects from that.
    #[inline(always)]
    fn changing_table(&mut self, root: Root, outer: Option<Key>) -> Option<(&mut Value, Others<'_>)> {
        let tables = &self.program.tables;
        let (table, others) = self.changing(root)?;
        let Some(outer) = outer else { return Some((table, others)) };
        let inner =
            with_selector!(outer, tables, |register| others.get(register), |key| key.entry_mut(table)?);
        Some((inner, others))
    }

    /// What the general paths work on.
    #[inline(always)]
    pub fn variables(&mut self) -> Variables<'_> {
        let (below, registers) = self.cursor.frames();
        Variables { below, registers, globals: &mut self.state.globals, tables: &self.program.tables }
    }

    #[inline(always)]
    pub fn set(&mut self, dst: Reg, value: Value) -> Done {
        let slot = self.cursor.get_mut(dst);
        if slot.is_plain() {
            overwrite(slot, value);
            keep_apart();
        } else {
            overwrite(slot, value);
        }
        Some(())
    }

    /// Copies what `find` finds, unless that is no value.
    #[inline(always)]
    pub fn load(&mut self, dst: Reg, find: impl for<'m> FnOnce(&'m Self) -> Option<&'m Value>) -> Done {
        let found = find(self)?;
        if let Some(value) = plain(found) {
            return self.set(dst, value);
        }
        let value = shared(found)?;
        assign(self.cursor.get_mut(dst), value);
        Some(())
    }

    #[inline(always)]
    pub fn copy(&mut self, dst: Reg, src: Reg) -> Done {
        match self.load(dst, |machine| Some(machine.get(src))) {
            None => self.set(dst, Value::Unset),
            done => done,
        }
    }

    #[inline(always)]
    pub fn take(&mut self, dst: Reg, src: Reg) -> Done {
        let value = take(self.cursor.get_mut(src));
        assign(self.cursor.get_mut(dst), value);
        Some(())
    }

    #[inline(always)]
    pub fn take_outer(&mut self, dst: Reg, src: Outer) -> Done {
        let value = take(self.state.globals.noted(src.as_global())?);
        self.set(dst, value)
    }

    #[inline(always)]
    pub fn set_outer(&mut self, spent: Spent, src: Reg, dst: Outer) -> Done {
        let variable = self.state.globals.noted(dst.as_global())?;
        assign(variable, contents(self.cursor.get_mut(src), spent));
        Some(())
    }

    #[inline(always)]
    pub fn clear(&mut self, row: Row) -> Done {
        for register in self.cursor.row(row) {
            assign(register, Value::Unset);
        }
        Some(())
    }

    #[inline(always)]
    pub fn monadic(&mut self, spent: Spent, dst: Reg, a: Reg, function: FunctionId) -> Tried {
        let Run::Monadic(run) = self.program.tables.functions.get(function.0 as usize)? else { return None };
        let value = tried!(run(&mut self.state.world, self.cursor.get(a)));
        self.give(spent, dst, a, value)
    }

    #[inline(always)]
    pub fn dyadic(&mut self, spent: Spent, dst: Reg, [a, b]: [Reg; 2], function: FunctionId) -> Tried {
        let Run::Dyadic(run) = self.program.tables.functions.get(function.0 as usize)? else { return None };
        let value = tried!(run(&mut self.state.world, self.cursor.get(a), self.cursor.get(b)));
        self.spend(Spent::of(spent.second()), b);
        self.give(spent, dst, a, value)
    }

    /// Empties the operand if it is spent, and sets the result.
    #[inline(always)]
    fn give(&mut self, spent: Spent, dst: Reg, operand: Reg, value: Value) -> Tried {
        self.spend(spent, operand);
        self.set(dst, value);
        Some(Ok(()))
    }

    #[inline(always)]
    fn spend(&mut self, spent: Spent, register: Reg) {
        if spent.first() {
            assign(self.cursor.get_mut(register), Value::Unset);
        }
    }

    #[inline(always)]
    fn spend_both(&mut self, spent: Spent, [a, b]: [Reg; 2]) {
        self.spend(spent, a);
        self.spend(Spent::of(spent.second()), b);
    }
}

/// Does nothing, but the optimiser does not merge two paths that end in it. Paths that share their end each take one
/// more jump, and jumps are most of the cost of a simple instruction.
#[inline(always)]
pub fn keep_apart() {
    std::hint::black_box(());
}

/// The value in a register: taken if it is spent, and otherwise copied.
#[inline(always)]
fn contents(register: &mut Value, spent: Spent) -> Value {
    if spent.first() { take(register) } else { register.clone() }
}
