//! All the variables that an instruction can name: registers, permanent variables, and those of other frames.

use std::mem::take;

use ekz_stdlib::{Fault, Result, Value};

use super::closure::Closure;
use super::entries::Selector;
use super::{Globals, overwrite};
use crate::bytecode::{Far, Key, Outer, Reg, Root, Row, Spent, Tables};
use crate::ids::GlobalId;

pub struct Variables<'a> {
    /// The frames of the callers.
    pub below: &'a mut [Value],
    pub registers: &'a mut [Value],
    pub globals: &'a mut Globals,
    pub tables: &'a Tables,
}

/// Where a variable lives. A form gets one of these, packed into an integer, for each of its plain holes.
#[derive(Clone, Copy)]
pub enum Reference {
    Stack(usize),
    Global(GlobalId),
}

impl Reference {
    pub fn packed(self) -> Value {
        match self {
            Reference::Stack(index) => Value::Int(index as i64),
            Reference::Global(global) => Value::Int(!i64::from(global.0)),
        }
    }

    #[inline]
    pub fn unpack(value: &Value) -> Reference {
        match *value {
            Value::Int(index @ 0..) => Reference::Stack(index as usize),
            Value::Int(global) => Reference::Global(GlobalId(!global as u32)),
            _ => unreachable!("the compiler passes a reference"),
        }
    }
}

impl Variables<'_> {
    #[inline(always)]
    pub fn get(&self, register: Reg) -> &Value {
        &self.registers[register.index()]
    }

    #[inline(always)]
    pub fn get_mut(&mut self, register: Reg) -> &mut Value {
        &mut self.registers[register.index()]
    }

    #[inline(always)]
    pub fn row(&mut self, row: Row) -> &mut [Value] {
        &mut self.registers[row.first.index()..row.end()]
    }

    #[inline(always)]
    pub fn selector(&self, key: Key) -> Selector<'_> {
        if key.is_register() {
            Selector::Value(self.get(key.as_register()))
        } else if key.is_field() {
            Selector::Field(&self.tables.fields[key.index() as usize])
        } else {
            Selector::Value(&self.tables.constants[key.index() as usize])
        }
    }

    #[inline(always)]
    pub fn key(&self, key: Key) -> &Value {
        self.selector(key).value()
    }

    #[inline(always)]
    pub fn root(&self, root: Root) -> &Value {
        match root.split() {
            Ok(register) => self.get(register),
            Err(outer) => match self.locate_outer(outer) {
                Reference::Stack(index) => self.on_stack(index),
                Reference::Global(global) => self.globals.get(global),
            },
        }
    }

    #[inline(always)]
    pub fn root_mut(&mut self, root: Root) -> &mut Value {
        match root.split() {
            Ok(register) => self.get_mut(register),
            Err(outer) => match self.locate_outer(outer) {
                Reference::Stack(index) if index < self.below.len() => &mut self.below[index],
                Reference::Stack(index) => &mut self.registers[index - self.below.len()],
                Reference::Global(global) => self.globals.get_mut(global),
            },
        }
    }

    pub fn locate(&self, root: Root) -> Reference {
        match root.split() {
            Ok(register) => Reference::Stack(self.below.len() + register.index()),
            Err(outer) => self.locate_outer(outer),
        }
    }

    /// Where the frame starts that is so many static links up.
    #[inline]
    pub fn frame_at(&self, hops: u16) -> usize {
        let parent =
            |frame| Closure::unpack(self.on_stack(frame)).expect("a nested frame has a static link").frame;
        (0..hops).fold(self.below.len(), |frame, _| parent(frame))
    }

    /// A value to be stored: taken if it is spent, and otherwise copied.
    #[inline(always)]
    pub fn operand(&mut self, spent: Spent, src: Reg) -> Result<Value> {
        match self.get(src) {
            Value::Unset => Err(no_value()),
            _ => Ok(self.contents(spent, src)),
        }
    }

    /// The same where no value will do too.
    #[inline(always)]
    pub fn contents(&mut self, spent: Spent, src: Reg) -> Value {
        if spent.first() { take(self.get_mut(src)) } else { self.get(src).clone() }
    }

    /// Empties the spent operands, and passes on what was made of them.
    #[inline(always)]
    pub fn spending<T>(&mut self, spent: Spent, a: Reg, b: Reg, result: T) -> T {
        if spent.first() {
            overwrite(self.get_mut(a), Value::Unset);
        }
        if spent.second() {
            overwrite(self.get_mut(b), Value::Unset);
        }
        result
    }

    /// A flag, or a number that the compiler keeps for itself.
    #[inline(always)]
    pub fn integer(&self, register: Reg) -> i64 {
        if let Value::Int(integer) = *self.get(register) { integer } else { 0 }
    }

    #[inline]
    fn locate_outer(&self, outer: Outer) -> Reference {
        outer.split().map_or_else(|far| self.locate_far(self.tables.fars[far as usize]), Reference::Global)
    }

    fn locate_far(&self, far: Far) -> Reference {
        let index = self.frame_at(far.hops) + far.register.index();
        if far.is_reference { Reference::unpack(self.on_stack(index)) } else { Reference::Stack(index) }
    }

    #[inline]
    fn on_stack(&self, index: usize) -> &Value {
        self.below.get(index).unwrap_or_else(|| &self.registers[index - self.below.len()])
    }
}

/// The engine finds out which variable it is.
#[cold]
pub fn no_value() -> Fault {
    Fault::error("a variable has no value")
}
