//! The running frame's registers and the next instruction, reached without bounds checks. This is the only
//! `unsafe` code of the project; `docs/performance.md` has what it gains.
//!
//! # Invariant
//!
//! 1. Every register that an instruction names is below `Program::widest`, and the stack has at least that many
//!    values from `base` on.
//! 2. Every jump, entry and return address lies within `Program::ops`, whose last instruction never goes on.
//!
//! The verifier (`bytecode/verify.rs`) establishes both for what instructions say, in every build. The room on the
//! stack, and any address that comes from a register, are checked here.
//!
//! The cursor borrows the stack and the program, so neither can move or shrink under it. Debug builds, and builds
//! with `--cfg ekz_checked`, check both points at every access.

#![allow(unsafe_code)]

use ekz_stdlib::Value;

use super::stack::{Frame, Stack};
use crate::bytecode::{EntryPoint, Op, Pc, Program, Reg, Target};

const IS_CHECKED: bool = cfg!(any(debug_assertions, ekz_checked));

pub struct Cursor<'a> {
    stack: &'a mut Stack,
    program: &'a Program,
    ops: *const Op,
    next: *const Op,
    registers: *mut Value,
}

impl<'a> Cursor<'a> {
    /// Goes on at `stack.pc`, in the frame at `stack.base`.
    #[inline(always)]
    pub fn new(stack: &'a mut Stack, program: &'a Program) -> Self {
        assert!(
            stack.base + program.widest() <= stack.values.len() && (stack.pc as usize) < program.ops().len()
        );
        let (ops, registers) = (program.ops().as_ptr(), stack.values.as_mut_ptr().wrapping_add(stack.base));
        Cursor { next: ops.wrapping_add(stack.pc as usize), stack, program, ops, registers }
    }

    #[inline(always)]
    pub fn fetch(&mut self) -> &'a Op {
        assert!(!IS_CHECKED || self.program.ops().as_ptr_range().contains(&self.next));
        // SAFETY: point 2.
        let op = unsafe { &*self.next };
        self.next = self.next.wrapping_add(1);
        op
    }

    /// The address of the instruction that was fetched last.
    #[inline(always)]
    pub fn pc(&self) -> Pc {
        ((self.next.addr() - self.ops.addr()) / size_of::<Op>()) as Pc - 1
    }

    #[inline(always)]
    pub fn jump(&mut self, to: Target) {
        self.next = self.ops.wrapping_add(to.0 as usize);
    }

    /// Where on the stack the running frame starts.
    #[inline(always)]
    pub fn base(&self) -> usize {
        self.stack.base
    }

    #[inline(always)]
    pub fn get(&self, register: Reg) -> &Value {
        // SAFETY: point 1.
        unsafe { &*self.address(register) }
    }

    #[inline(always)]
    pub fn get_mut(&mut self, register: Reg) -> &mut Value {
        // SAFETY: point 1, and the cursor is borrowed mutably.
        unsafe { &mut *self.address(register) }
    }

    /// The frames of the callers, and all the registers that an instruction can name.
    #[inline(always)]
    pub fn frames(&mut self) -> (&mut [Value], &mut [Value]) {
        let base = self.stack.base;
        // SAFETY: point 1; `registers` is `base` values into the stack; and the cursor is borrowed mutably.
        unsafe {
            let below = std::slice::from_raw_parts_mut(self.registers.wrapping_sub(base), base);
            (below, std::slice::from_raw_parts_mut(self.registers, self.program.widest()))
        }
    }

    /// As [`call`](Self::call), for an address that the verifier has not seen.
    #[inline(always)]
    pub fn call_unverified(&mut self, base: Reg, entry: Pc) -> bool {
        (entry as usize) < self.program.ops().len() && self.call(base, EntryPoint(entry))
    }

    /// A register that the verifier has not seen.
    #[inline(always)]
    pub fn get_unverified(&mut self, index: usize) -> &mut Value {
        assert!(index < self.program.widest());
        self.get_mut(Reg::new(index))
    }

    /// Starts a frame at `base`, unless the stack must grow first.
    #[inline(always)]
    pub fn call(&mut self, base: Reg, entry: EntryPoint) -> bool {
        let stack = &mut *self.stack;
        let callee = stack.base + base.index();
        if callee + self.program.widest() > stack.values.len()
            || stack.frames.len() == stack.frames.capacity()
        {
            return false;
        }
        stack.frames.push(Frame {
            return_offset: (self.next.addr() - self.ops.addr()) as u32,
            base: stack.base as u32,
        });
        stack.base = callee;
        self.registers = self.registers.wrapping_add(base.index());
        self.jump(Target(entry.0));
        true
    }

    /// Goes back to the calling frame, which lies lower, so that point 1 still holds.
    #[inline(always)]
    pub fn leave(&mut self) {
        let Frame { return_offset, base } = self.stack.frames.pop().unwrap_or(Frame::OUTERMOST);
        assert!(!IS_CHECKED || base as usize <= self.stack.base);
        self.stack.base = base as usize;
        self.registers = self.stack.values.as_mut_ptr().wrapping_add(base as usize);
        self.next = self.ops.wrapping_byte_add(return_offset as usize);
    }

    #[inline(always)]
    fn address(&self, register: Reg) -> *mut Value {
        assert!(!IS_CHECKED || register.index() < self.program.widest());
        self.registers.wrapping_byte_add(register.doubled() * (size_of::<Value>() / 2))
    }
}
