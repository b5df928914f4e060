//! The running frame's registers and the next instruction, reached without bounds checks. This is the only
//! `unsafe` code of the library; `docs/performance.md` has what it gains.
//!
//! # Invariant
//!
//! 1. Every register that an instruction names is below `Program::widest`, and the stack has at least that many
//!    values from `base` on.
//! 2. Every jump, skip, entry and return address lies within `Program::ops`, whose last instruction never goes on.
//!
//! The verifier (`bytecode/verify.rs`) establishes both for what instructions say, in every build. The room on the
//! stack, and any address that comes from a register, are checked here.
//!
//! The cursor borrows the stack and the program, so neither can move or shrink under it. Debug builds, and builds
//! with `--cfg ekz_checked`, check both points at every access.

#![allow(unsafe_code)]

use std::ptr::NonNull;

use ekz_stdlib::Value;

use super::stack::{Frame, Stack};
use crate::bytecode::{EntryPoint, Op, Pc, Program, Reg, Row, Skip, Target};

const IS_CHECKED: bool = cfg!(any(debug_assertions, ekz_checked));

pub struct Cursor<'a> {
    stack: &'a mut Stack,
    program: &'a Program,
    /// Where the instruction before the first would be. Each fetch starts by going one on, which lets the loop keep
    /// one pointer for both the instruction's fields and the way to the next.
    origin: *const Op,
    /// The instruction that was fetched last, or the one before that which is to be fetched.
    at: *const Op,
    registers: NonNull<Value>,
}

/// The registers of the running frame, apart from one that is being changed.
pub struct Others<'a> {
    registers: NonNull<Value>,
    except: Option<Reg>,
    program: &'a Program,
}

impl<'a> Cursor<'a> {
    /// Goes on at `stack.pc`, in the frame at `stack.base`.
    #[inline(always)]
    pub fn new(stack: &'a mut Stack, program: &'a Program) -> Self {
        assert!(
            stack.base + program.widest() <= stack.values.len() && (stack.pc as usize) < program.ops().len()
        );
        let origin = program.ops().as_ptr().wrapping_sub(1);
        let registers = frame(stack);
        Cursor { at: origin.wrapping_add(stack.pc as usize), stack, program, origin, registers }
    }

    #[inline(always)]
    pub fn fetch(&mut self) -> &'a Op {
        let op = self.following();
        self.at = self.at.wrapping_add(1);
        op
    }

    /// The instruction that would be fetched.
    #[inline(always)]
    pub fn following(&self) -> &'a Op {
        let next = self.at.wrapping_add(1);
        assert!(!IS_CHECKED || self.program.ops().as_ptr_range().contains(&next));
        // SAFETY: point 2.
        unsafe { &*next }
    }

    /// The address of the instruction that was fetched last.
    #[inline(always)]
    pub fn pc(&self) -> Pc {
        ((self.at.addr() - self.origin.addr()) / size_of::<Op>()) as Pc - 1
    }

    #[inline(always)]
    pub fn jump(&mut self, to: Target) {
        self.at = self.origin.wrapping_add(to.0 as usize);
    }

    #[inline(always)]
    pub fn skip(&mut self, skip: Skip) {
        self.at = self.at.wrapping_add(skip.0.into());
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

    #[inline(always)]
    pub fn row(&mut self, row: Row) -> &mut [Value] {
        assert!(!IS_CHECKED || row.end() <= self.program.widest());
        // SAFETY: point 1, and the cursor is borrowed mutably.
        unsafe {
            std::slice::from_raw_parts_mut(offset(self.registers, row.first).as_ptr(), row.count.into())
        }
    }

    #[inline(always)]
    pub fn get_row(&self, row: Row) -> &[Value] {
        assert!(!IS_CHECKED || row.end() <= self.program.widest());
        // SAFETY: point 1.
        unsafe { std::slice::from_raw_parts(offset(self.registers, row.first).as_ptr(), row.count.into()) }
    }

    /// A register to change, and all the others.
    #[inline(always)]
    pub fn apart(&mut self, register: Reg) -> (&mut Value, Others<'_>) {
        let others = Others { registers: self.registers, except: Some(register), program: self.program };
        // SAFETY: point 1; the cursor is borrowed mutably; and `others` does not give this register.
        (unsafe { &mut *self.address(register) }, others)
    }

    #[inline(always)]
    pub fn all(&mut self) -> Others<'_> {
        Others { registers: self.registers, except: None, program: self.program }
    }

    /// The frames of the callers, and all the registers that an instruction can name.
    #[inline(always)]
    pub fn frames(&mut self) -> (&mut [Value], &mut [Value]) {
        let base = self.stack.base;
        // SAFETY: point 1; `registers` is `base` values into the stack; and the cursor is borrowed mutably.
        unsafe {
            let below = std::slice::from_raw_parts_mut(self.registers.as_ptr().wrapping_sub(base), base);
            (below, std::slice::from_raw_parts_mut(self.registers.as_ptr(), self.program.widest()))
        }
    }

    /// As [`call`](Self::call), for an address that the verifier has not seen.
    #[inline(always)]
    pub fn call_unverified(&mut self, base: Reg, entry: Pc) -> Option<()> {
        if (entry as usize) < self.program.ops().len() { self.call(base, EntryPoint(entry)) } else { None }
    }

    /// A register that the verifier has not seen.
    #[inline(always)]
    pub fn get_unverified(&mut self, index: usize) -> &mut Value {
        assert!(index < self.program.widest());
        self.get_mut(Reg::new(index))
    }

    /// Starts a frame at `base`, unless the stack must grow first.
    #[inline(always)]
    pub fn call(&mut self, base: Reg, entry: EntryPoint) -> Option<()> {
        let stack = &mut *self.stack;
        let callee = stack.base + base.index();
        if callee + self.program.widest() > stack.values.len()
            || stack.frames.len() == stack.frames.capacity()
        {
            return None;
        }
        stack.frames.push(Frame {
            return_offset: (self.at.addr() - self.origin.addr()) as u32,
            base: stack.base as u32,
        });
        stack.base = callee;
        self.registers = offset(self.registers, base);
        self.jump(Target(entry.0));
        Some(())
    }

    /// Goes back to the calling frame, which lies lower, so that point 1 still holds.
    #[inline(always)]
    pub fn leave(&mut self) {
        let Frame { return_offset, base } = self.stack.frames.pop().unwrap_or(Frame::OUTERMOST);
        assert!(!IS_CHECKED || base as usize <= self.stack.base);
        self.stack.base = base as usize;
        self.registers = frame(self.stack);
        self.at = self.origin.wrapping_byte_add(return_offset as usize);
    }

    #[inline(always)]
    fn address(&self, register: Reg) -> *mut Value {
        assert!(!IS_CHECKED || register.index() < self.program.widest());
        offset(self.registers, register).as_ptr()
    }
}

impl Others<'_> {
    #[inline(always)]
    pub fn get(&self, register: Reg) -> Option<&Value> {
        // SAFETY: point 1, and the cursor is borrowed for as long as this lives.
        Some(unsafe { &*self.address(register)? })
    }

    #[inline(always)]
    pub fn get_mut(&mut self, register: Reg) -> Option<&mut Value> {
        // SAFETY: the same, and this is borrowed mutably.
        Some(unsafe { &mut *self.address(register)? })
    }

    #[inline(always)]
    pub fn get_row(&self, row: Row) -> Option<&[Value]> {
        assert!(!IS_CHECKED || row.end() <= self.program.widest());
        if matches!(self.except, Some(except) if (row.first.index()..row.end()).contains(&except.index())) {
            return None;
        }
        // SAFETY: point 1, and the cursor is borrowed for as long as this lives.
        Some(unsafe {
            std::slice::from_raw_parts(offset(self.registers, row.first).as_ptr(), row.count.into())
        })
    }

    #[inline(always)]
    fn address(&self, register: Reg) -> Option<*mut Value> {
        assert!(!IS_CHECKED || register.index() < self.program.widest());
        (self.except != Some(register)).then_some(offset(self.registers, register).as_ptr())
    }
}

#[inline(always)]
fn offset(registers: NonNull<Value>, register: Reg) -> NonNull<Value> {
    // SAFETY: point 1. Unlike a wrapping sum, this is known not to be null, which saves a test in every `Option`.
    unsafe { registers.byte_add(register.doubled() * (size_of::<Value>() / 2)) }
}

/// Where the running frame starts.
#[inline(always)]
fn frame(stack: &mut Stack) -> NonNull<Value> {
    // SAFETY: a vector's pointer is not null, and by point 1 the frame lies within it.
    unsafe { NonNull::new_unchecked(stack.values.as_mut_ptr()).add(stack.base) }
}
