//! Entering an interpreter: its limits become the thread's, and its count of memory is kept true.
//!
//! Values charge whichever accounts are the thread's at the moment, so one that the host hands over or drops can
//! leave the count wrong. Such bytes are reported as *drift* to the interpreters that have had the value (see
//! [`Payers`]). An interpreter with a memory limit counts what it holds afresh once its own drift is a fair part of
//! that. It does the same once it has grown by as much, since the host may have taken the growth away.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;
use std::sync::atomic::Ordering;

use ekz_stdlib::meter::{Drift, Payers};
use ekz_stdlib::platform::Instant;
use ekz_stdlib::{Budget, Value, meter};

use super::{Engine, Result};
use crate::definitions::ScopeId;
use crate::failure::Failure;
use crate::{ErrorKind, Limits};

#[derive(Default)]
pub struct Memory {
    /// By how many bytes the count may have gone wrong since it was last made.
    drift: Rc<Drift>,
    /// The least that was held between jobs since then.
    least_held: usize,
    /// The part of the count that is for code.
    pub(super) code: usize,
    /// What stands in for the limit from a memory error until there is room again, so that small jobs still run.
    pub(super) ceiling: Option<usize>,
}

impl Memory {
    /// The payers of what is made while this interpreter runs: itself alone.
    pub(super) fn as_payer(&self) -> Rc<Payers> {
        Rc::new(Payers::only(&self.drift))
    }

    /// For a fork, whose count starts as this one's less `left_behind` bytes.
    pub(super) fn fork(&self, left_behind: usize) -> Memory {
        let drift = Rc::new(Drift::new(self.drift.get()));
        Memory { drift, least_held: self.least_held.saturating_sub(left_behind), ..*self }
    }
}

impl Engine {
    /// Does one job for the host, under fresh limits of steps and time, and flushes the output after it.
    #[inline]
    pub fn enter<T>(&mut self, job: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.begin_job(false);
        match catch_unwind(AssertUnwindSafe(|| job(self))) {
            Ok(outcome) => self.end_job(outcome),
            Err(panic) => {
                self.abandon_run();
                meter::swap(&mut self.budget);
                resume_unwind(panic)
            }
        }
    }

    #[inline(always)]
    pub(super) fn begin_job(&mut self, may_wait: bool) {
        if self.waiting.is_suspended {
            self.without_limits(Engine::abandon_run);
        }
        self.budget.steps_left = self.limits.max_steps;
        self.budget.deadline = self.limits.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        if let Some(limit) = self.limits.max_memory {
            self.review_memory(limit);
        }
        self.source_read = 0;
        self.text_since_check = 0;
        self.state.polls_often = may_wait;
        self.state.reset_fuel(self.limits.max_steps);
        meter::swap(&mut self.budget);
        self.state.globals.outdate_image();
    }

    #[inline(always)]
    pub(super) fn end_job<T>(&mut self, outcome: Result<T>) -> Result<T> {
        let outcome = outcome.map_err(|failure| self.settle(failure));
        self.stack.shrink();
        meter::swap(&mut self.budget);
        let flushed = self.state.output.flush();
        outcome.and_then(|value| Ok(flushed.map(|()| value)?))
    }

    /// Does a job that no limit or interrupt may stop, and keeps the account of memory right.
    pub fn without_limits<T>(&mut self, job: impl FnOnce(&mut Self) -> T) -> T {
        let mut budget =
            Budget { held: self.budget.held, payers: self.budget.payers.clone(), ..Budget::default() };
        meter::swap(&mut budget);
        self.state.globals.outdate_image();
        let outcome = job(self);
        meter::swap(&mut budget);
        self.budget.held = budget.held;
        outcome
    }

    pub fn set_limits(&mut self, limits: Limits) {
        // The capacity of the stack is what enforces the depth.
        if limits.max_depth != self.limits.max_depth {
            self.without_limits(Engine::release_stacks);
        }
        if limits.max_memory.is_some() && self.limits.max_memory.is_none() {
            self.budget.held = self.recount(&[]) as isize;
        }
        self.budget.max_memory = limits.max_memory;
        self.memory.ceiling = None;
        self.limits = limits;
    }

    /// The bytes that this interpreter holds.
    pub fn weigh(&self) -> usize {
        self.weigh_with(&[])
    }

    /// Whatever charges the meter and outlasts a job needs a term here; code has its terms in `code_bytes`.
    fn weigh_with(&self, others: &[Value]) -> usize {
        let roots =
            self.state.globals.values().chain(&self.stack.values).chain(&self.program.tables.constants);
        meter::weigh(roots.chain(self.tasks.values()).chain(self.uses.values()).chain(others))
            + self.tasks.bytes()
            + self.stack.bytes()
            + self.state.world.bytes()
            + self.counted_code()
    }

    /// Brings the count up to date while the host's arguments are on their way in.
    #[inline]
    pub fn count_arrivals(&mut self, arguments: &[Value]) {
        if self.limits.max_memory.is_some() && self.has_drifted(meter::held()) {
            self.count_afresh(arguments);
        }
    }

    fn review_memory(&mut self, limit: usize) {
        self.sources.collect();
        let code = self.counted_code();
        self.budget.held += code as isize - std::mem::replace(&mut self.memory.code, code) as isize;
        if self.has_drifted(self.budget.held) {
            self.budget.held = self.recount(&[]) as isize;
        }
        if self.memory.ceiling.is_some() {
            self.memory.ceiling.take_if(|_| self.budget.held.max(0) as usize + grace(limit) <= limit);
            // Even DELETE needs a frame.
            self.without_limits(|engine| _ = engine.make_room(64));
        }
        self.budget.max_memory = Some(self.memory.ceiling.unwrap_or(limit));
    }

    /// Whether a count is due. Its cost is spread over the bytes that have drifted or been taken.
    #[inline]
    fn has_drifted(&mut self, held: isize) -> bool {
        let held = held.max(0) as usize;
        self.memory.least_held = self.memory.least_held.min(held);
        self.memory.drift.get().saturating_add(held - self.memory.least_held) > 1024 + held / 16
    }

    /// Makes the accounts of the running interpreter true. The `arguments` are not in it yet.
    pub(super) fn count_afresh(&mut self, arguments: &[Value]) {
        meter::charge(self.recount(arguments).wrapping_sub(meter::held() as usize));
    }

    /// Counts afresh. The caller puts the result in the accounts.
    #[cold]
    fn recount(&mut self, arguments: &[Value]) -> usize {
        self.memory.drift.set(0);
        self.memory.code = self.counted_code();
        self.memory.least_held = self.weigh_with(arguments);
        self.memory.least_held
    }

    /// Readies the interpreter for its next job, and the failure for leaving the accounts.
    #[cold]
    pub(super) fn settle(&mut self, mut failure: Failure) -> Failure {
        failure.raised = self.copy_of_raised(&failure);
        failure.value = None;
        match (failure.kind, self.limits.max_memory, self.memory.ceiling) {
            (ErrorKind::Interrupted, ..) => self.interrupt.store(false, Ordering::Relaxed),
            (ErrorKind::MemoryLimit, Some(limit), None) => {
                self.release_stacks();
                self.state.world.modules.release_caches();
                self.count_afresh(&[]);
                let held = meter::held().max(0) as usize;
                self.memory.ceiling = Some(limit.max(held.saturating_add(grace(limit))));
            }
            (ErrorKind::MemoryLimit, Some(limit), Some(ceiling)) => {
                failure.problem.message =
                    failure.problem.message.replace(&ceiling.to_string(), &limit.to_string());
            }
            _ => {}
        }
        self.blamed_on_caller(failure)
    }

    fn release_stacks(&mut self) {
        self.stack.release();
        self.tasks.release_spare();
    }

    /// Gives up a run whose future was forgotten, or that a panic has left which no guard has caught, as one in the
    /// host's `Serialize`.
    #[cold]
    pub(super) fn abandon_run(&mut self) {
        self.abandon_turns();
        self.stack.release();
        while self.state.globals.is_in_scratch() {
            self.state.globals.end_scratch();
        }
        self.uses.reading.clear();
        self.switch_to(ScopeId::PROGRAM);
        self.is_checking = false;
        (self.waiting.call, self.waiting.is_suspended) = (None, false);
        (self.stack.base, self.nested_runs, self.unwinding) = (0, 0, None);
        self.end_reload(false);
    }
}

fn grace(limit: usize) -> usize {
    (limit / 8).min(64 * 1024)
}
