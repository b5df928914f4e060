//! The registers of all frames, and the return addresses. Both are on the heap, so recursion is bounded by limits
//! and not by the native stack.

use ekz_stdlib::{Fault, FaultKind, Result, Value, meter};

use crate::bytecode::{HALT, Op, Pc};

/// All frames together have at most this many registers: 2 GiB.
const MAX_REGISTERS: usize = 1 << 27;
/// What a stack keeps between runs.
const KEPT: usize = 4096;
/// A paused task with no more registers than this keeps just those. A deeper one keeps its whole stack.
const MOST_MOVED: usize = 128;

#[derive(Clone, Default)]
pub struct Stack {
    pub values: Vec<Value>,
    /// Never given more capacity than the depth allowed, so one comparison checks both.
    pub frames: Vec<Frame>,
    /// Where the running frame starts.
    pub base: usize,
    /// The instruction to run next, or the one at which the loop stopped.
    pub pc: Pc,
    charged: usize,
}

/// What to go back to.
#[derive(Clone, Copy)]
pub struct Frame {
    /// In bytes, which saves a call and a return a division and a multiplication.
    pub return_offset: u32,
    pub base: u32,
}

impl Frame {
    pub const OUTERMOST: Frame = Frame::new(HALT, 0);

    const fn new(return_to: Pc, base: usize) -> Frame {
        Frame { return_offset: return_to * size_of::<Op>() as u32, base: base as u32 }
    }

    /// The instruction that made the call.
    pub fn call_pc(self) -> Pc {
        self.return_offset / size_of::<Op>() as u32 - 1
    }
}

impl Stack {
    /// Starts a frame; [`make_room`](Self::make_room) comes first.
    #[inline]
    pub fn push(&mut self, return_to: Pc, base: usize, entry: Pc) {
        self.frames.push(Frame::new(return_to, self.base));
        (self.base, self.pc) = (base, entry);
    }

    /// Goes back to the call that started the running frame.
    pub fn pop(&mut self) {
        let frame = self.frames.pop().unwrap_or(Frame::OUTERMOST);
        (self.base, self.pc) = (frame.base as usize, frame.call_pc());
    }

    /// Makes room for one more frame, which ends at `end`.
    #[inline]
    pub fn make_room(&mut self, end: usize, max_depth: usize) -> Result<()> {
        if end <= self.values.len() && self.frames.len() < self.frames.capacity() {
            Ok(())
        } else {
            self.grow(end, max_depth)
        }
    }

    #[cold]
    fn grow(&mut self, end: usize, max_depth: usize) -> Result<()> {
        let depth = self.frames.len();
        if depth > max_depth || end > MAX_REGISTERS {
            let limit = if depth > max_depth {
                format!("the limit is {max_depth}")
            } else {
                "their variables fill 2 GiB".into()
            };
            return Err(Fault::new(FaultKind::Size, format!("calls are nested too deeply: {limit}")));
        }
        if depth == self.frames.capacity() {
            let more = depth.max(16).min(max_depth - depth + 1);
            meter::reserve(more * size_of::<Frame>())?;
            self.frames.reserve_exact(more);
        }
        meter::reserve(end.saturating_sub(self.values.len()) * size_of::<Value>())?;
        self.extend_to(end);
        Ok(())
    }

    /// Makes sure that there are `end` registers, whatever the limits: they will notice at their next poll.
    pub fn extend_to(&mut self, end: usize) {
        if end > self.values.len() {
            // Only a little more is initialised, so that pages which no call needs are never touched.
            self.values.resize(end + (end / 16).min(KEPT), Value::Unset);
        }
        self.settle_charge();
    }

    /// Puts the frames away in `saved`, which has none. No register from `end` on is in use.
    #[inline]
    pub fn save(&mut self, saved: &mut Stack, end: usize) {
        if end > MOST_MOVED {
            return std::mem::swap(self, saved);
        }
        if saved.values.len() != end || saved.frames.capacity() < self.frames.len() {
            saved.fit(end, self.frames.len());
        }
        saved.values.swap_with_slice(&mut self.values[..end]);
        saved.frames.append(&mut self.frames);
        (saved.base, saved.pc) = (self.base, self.pc);
    }

    /// Takes up saved frames in place of its own, of which it has none, with `widest` registers for the last.
    #[inline]
    pub fn restore(&mut self, saved: &mut Stack, widest: usize) {
        if saved.values.len() > MOST_MOVED {
            std::mem::swap(self, saved);
            saved.release();
            return self.extend_to(self.base + widest);
        }
        let end = saved.values.len().max(saved.base + widest);
        if end > self.values.len() || self.frames.capacity() < saved.frames.len() {
            self.frames.reserve_exact(saved.frames.len());
            self.extend_to(end);
        }
        self.values[..saved.values.len()].swap_with_slice(&mut saved.values);
        self.frames.append(&mut saved.frames);
        (self.base, self.pc) = (saved.base, saved.pc);
    }

    /// Makes an empty stack just this large.
    pub fn fit(&mut self, registers: usize, frames: usize) {
        self.values.reserve_exact(registers.saturating_sub(self.values.len()));
        self.values.resize(registers, Value::Unset);
        if self.values.capacity() > 2 * registers {
            self.values.shrink_to_fit();
        }
        self.frames.reserve_exact(frames);
        self.settle_charge();
    }

    /// Empties the registers from `first` up to `end`.
    pub fn clear(&mut self, first: usize, end: usize) {
        let end = end.min(self.values.len());
        self.values[first.min(end)..end].fill(Value::Unset);
    }

    /// Gives back what a deep run took. Nothing may be running.
    #[inline]
    pub fn shrink(&mut self) {
        if self.values.len() > KEPT || self.frames.capacity() > KEPT {
            self.release();
        }
    }

    pub fn release(&mut self) {
        (self.values, self.frames) = (Vec::new(), Vec::new());
        self.settle_charge();
    }

    pub fn bytes(&self) -> usize {
        self.values.len() * size_of::<Value>() + self.frames.capacity() * size_of::<Frame>()
    }

    fn settle_charge(&mut self) {
        meter::charge(self.bytes());
        meter::refund(std::mem::replace(
            &mut self.charged,
            self.values.len() * size_of::<Value>() + self.frames.capacity() * size_of::<Frame>(),
        ));
    }
}
