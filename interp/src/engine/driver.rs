//! Runs the VM, and goes on wherever it stops: at a poll of the limits, at an error, or at the end of a frame or task.

use std::mem::take;
use std::task::{Poll, Waker, ready};

use ekz_stdlib::Value;

use super::unwind::Unwinding;
use super::{Engine, Result};
use crate::bytecode::{HALT, Pc};
use crate::vm::{self, Stop, Variables, closure};

/// A frame that Rust has started, and all that runs above it.
pub struct Run {
    base: usize,
    /// How many frames, and how many statements that run tasks, lie below it.
    floor: usize,
    turns: usize,
    resume_at: Pc,
    /// While it gives way at a jump: where that leads.
    pub(super) go_on_at: Option<Pc>,
}

impl Engine {
    /// Runs a how-to or top-level code in a frame at `base`, and takes what it leaves in its first register.
    #[inline]
    pub fn run(&mut self, entry: Pc, base: usize) -> Result<Value> {
        let run = self.start(entry, base)?;
        self.complete(run, Ok(())).map_err(Unwinding::into_failure)
    }

    /// Runs the closure in the register at `base`, whose arguments follow it.
    pub fn run_closure(&mut self, base: usize) -> Result<Value, Unwinding> {
        let entry = closure::prepare(&mut self.stack.values[base..]).entry;
        let run = self.start(entry, base)?;
        self.complete(run, Ok(()))
    }

    /// Carries out an operation on tasks for the host. `begin` is told where to go on when it has ended.
    pub async fn run_tasks(
        &mut self,
        may_wait: bool,
        begin: impl FnOnce(&mut Self, Pc) -> Result<(), Unwinding>,
    ) -> Result<()> {
        self.drop_outdated_code();
        self.state.refuel()?;
        if may_wait {
            self.begin_strides();
        }
        let run = self.start(HALT, 0)?;
        let flow = begin(self, HALT);
        match may_wait {
            true => self.complete_async(run, flow).await?,
            false => self.complete(run, flow).map_err(Unwinding::into_failure)?,
        };
        // No code has run in that frame to return from it.
        self.stack.pop();
        Ok(())
    }

    #[inline]
    pub(super) fn start(&mut self, entry: Pc, base: usize) -> Result<Run> {
        self.make_room(base)?;
        let floor = self.stack.frames.len();
        let run = Run { base, floor, turns: self.tasks.depth(), resume_at: self.stack.pc, go_on_at: None };
        self.stack.push(HALT, base, entry);
        Ok(run)
    }

    #[inline(always)]
    fn complete(&mut self, mut run: Run, flow: Result<(), Unwinding>) -> Result<Value, Unwinding> {
        match self.advance(&mut run, flow, None) {
            Poll::Ready(outcome) => outcome,
            Poll::Pending => unreachable!("nothing waits without a waker"),
        }
    }

    /// Goes on until the run has ended or, if there is a waker, waits. `flow` is how its last instruction went.
    #[inline(always)]
    pub(super) fn advance(
        &mut self,
        run: &mut Run,
        mut flow: Result<(), Unwinding>,
        waker: Option<&Waker>,
    ) -> Poll<Result<Value, Unwinding>> {
        let outcome = loop {
            if let Err(unwinding) = flow
                && let Err(unhandled) = self.unwind_in(run, unwinding)
            {
                break Err(unhandled);
            }
            flow = match vm::run(&mut self.stack, &mut self.state, &self.program) {
                Ok(Stop::Engine) if self.stack.pc != HALT => ready!(self.assist(waker)),
                Ok(Stop::Engine) if self.tasks.depth() > run.turns => self.end_task(Ok(())),
                Ok(Stop::Engine) => break Ok(take(&mut self.stack.values[run.base])),
                Ok(Stop::BeforeJump(target)) => ready!(self.poll_limits(run, Some(target), waker)),
                Ok(Stop::BeforeCall) => ready!(self.poll_limits(run, None, waker)),
                Err(failure) => Err(failure.into()),
            };
        };
        self.stack.pc = run.resume_at;
        Poll::Ready(outcome)
    }

    /// Unwinds to a handler in this run. What leaves a task goes on at the statement that gave it its turn.
    fn unwind_in(&mut self, run: &Run, mut unwinding: Unwinding) -> Result<(), Unwinding> {
        while self.tasks.depth() > run.turns {
            let Err(unhandled) = self.unwind(unwinding, 0) else { return Ok(()) };
            let Err(onward) = self.end_task(Err(unhandled)) else { return Ok(()) };
            unwinding = onward;
        }
        self.unwind(unwinding, run.floor)
    }

    /// The VM has run out of fuel, just before a jump to `target` or else before a call.
    fn poll_limits(
        &mut self,
        run: &mut Run,
        target: Option<Pc>,
        waker: Option<&Waker>,
    ) -> Poll<Result<(), Unwinding>> {
        let has_had_its_time = self.end_stride()?;
        let waker = waker.filter(|_| has_had_its_time);
        // The call takes its step once more.
        self.state.fuel += u32::from(target.is_none());
        if let Some(waker) = waker {
            run.go_on_at = target;
            waker.wake_by_ref();
            return Poll::Pending;
        }
        self.stack.pc = target.unwrap_or(self.stack.pc);
        Poll::Ready(Ok(()))
    }

    /// Makes room for a frame at `base`.
    #[inline]
    pub fn make_room(&mut self, base: usize) -> Result<()> {
        Ok(self.stack.make_room(base + self.program.widest(), self.limits.max_depth)?)
    }

    /// The variables that the running frame can name.
    pub fn variables(&mut self) -> Variables<'_> {
        let (below, registers) = self.stack.values.split_at_mut(self.stack.base);
        Variables { below, registers, globals: &mut self.state.globals, tables: &self.program.tables }
    }

    /// Counts one step, as the VM does for a jump.
    pub fn take_step(&mut self) -> Result<()> {
        self.state.fuel -= 1;
        // An async run gives way where the VM runs out of fuel, so that must come soon. A nested run cannot.
        if self.state.fuel == 0 && self.end_stride()? && self.nested_runs == 0 {
            self.set_stride(1);
        }
        Ok(())
    }
}
