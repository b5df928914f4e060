//! Runs as futures: they wait for the host's async code, give way to other futures, and can be cancelled.
//!
//! Between two polls the thread's accounts are somebody else's. A future that is dropped is not left half done: it is
//! polled once more, fails as it would at an interrupt, and so runs all its cleanups.

use std::cell::Cell;
use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::rc::Rc;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use atomic_waker::AtomicWaker;
use ekz_stdlib::platform::Instant;
use ekz_stdlib::{Value, meter};
use futures_timer::Delay;

use super::driver::Run;
use super::{Engine, Result, Unwinding};
use crate::ErrorKind;
use crate::bytecode::Pc;
use crate::failure::Failure;
use crate::vm::HostCall;

/// How long a run goes on before it lets the executor poll other futures.
const SLICE: Duration = Duration::from_millis(1);

/// If the steps between two looks at the clock take longer than this, some of them are long operations.
const SLOW_STRIDE: Duration = Duration::from_micros(250);

#[derive(Default)]
pub struct Waiting {
    /// The async function that the instruction at hand is waiting for.
    pub(super) call: Option<HostCall>,
    /// What an interrupt wakes.
    pub waker: Arc<AtomicWaker>,
    /// Whether a run is between two polls. It stays so if its future is forgotten.
    pub(super) is_suspended: bool,
    is_cancelled: Rc<Cell<bool>>,
    slice_end: Option<Instant>,
    /// When the VM began the steps that it takes before the next look at the clock.
    stride_start: Option<Instant>,
    /// It wakes the run at its deadline. It is made at the first wait.
    alarm: Option<Delay>,
}

impl Engine {
    /// As [`enter`](Self::enter), for a job that may wait.
    pub async fn enter_async<T>(&mut self, job: impl AsyncFnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let is_cancelled = self.waiting.is_cancelled.clone();
        let future = pin!(async {
            self.begin_job(true);
            self.waiting.is_cancelled.set(false);
            self.waiting.slice_end = Some(Instant::now() + SLICE);
            let mut entered = Entered { engine: self, has_ended: false };
            let outcome = job(entered.engine).await;
            entered.has_ended = true;
            entered.engine.waiting.alarm = None;
            entered.engine.end_job(outcome)
        });
        Finishing { future, is_cancelled, is_under_way: false }.await
    }

    /// As [`run`](Self::run).
    pub async fn run_async(&mut self, entry: Pc, base: usize) -> Result<Value> {
        self.begin_strides();
        let run = self.start(entry, base)?;
        self.complete_async(run, Ok(())).await
    }

    /// Takes a run to its end, given how its last instruction went.
    pub(super) async fn complete_async(
        &mut self,
        mut run: Run,
        mut flow: Result<(), Unwinding>,
    ) -> Result<Value> {
        loop {
            let waker = current_waker().await;
            if let Poll::Ready(outcome) = self.advance(&mut run, flow, Some(&waker)) {
                return outcome.map_err(Unwinding::into_failure);
            }
            flow = match self.suspend().await {
                Ok(()) => {
                    run.go_on_at.take().into_iter().for_each(|pc| self.stack.pc = pc);
                    Ok(())
                }
                Err(failure) => {
                    (self.waiting.call, run.go_on_at) = (None, None);
                    Err(failure.into())
                }
            };
        }
    }

    /// Lets other futures run, if this one has had its time.
    pub async fn give_way(&mut self) -> Result<()> {
        if self.has_had_its_slice() {
            current_waker().await.wake();
            self.suspend().await?;
        }
        Ok(())
    }

    /// Starts a run with the shortest stride, since nothing is known yet of how slow its steps are.
    pub(super) fn begin_strides(&mut self) {
        self.waiting.stride_start = None;
        self.set_stride(1);
    }

    /// Polls the limits, and tells whether an async run has had its time. Its strides grow while they are quick, so
    /// that a loop of long operations gives way after each of them.
    pub(super) fn end_stride(&mut self) -> Result<bool> {
        self.state.refuel()?;
        if !self.state.polls_often {
            return Ok(false);
        }
        let now = Instant::now();
        let is_quick = self.waiting.stride_start.replace(now).is_some_and(|start| now - start < SLOW_STRIDE);
        self.set_stride(if is_quick { self.state.stride.saturating_mul(4).max(1) } else { 1 });
        Ok(self.waiting.slice_end.is_some_and(|end| now >= end))
    }

    /// The VM has a longest stride of its own, and the limit on steps may shorten it.
    pub(super) fn set_stride(&mut self, steps: u32) {
        self.state.stride = steps;
        self.state.reset_fuel(meter::steps_left());
    }

    pub(super) fn has_had_its_slice(&self) -> bool {
        self.waiting.slice_end.is_some_and(|end| Instant::now() >= end)
    }

    /// Waits to be polled again. Whoever has something for the run wakes it, as its deadline and an interrupt do.
    async fn suspend(&mut self) -> Result<()> {
        let waker = current_waker().await;
        self.waiting.waker.register(&waker);
        self.check_waiting()?;
        self.state.output.flush()?;
        meter::swap(&mut self.budget);
        if let Some(deadline) = self.budget.deadline {
            let left = || Delay::new(deadline.saturating_duration_since(Instant::now()));
            let alarm = Pin::new(self.waiting.alarm.get_or_insert_with(left));
            if alarm.poll(&mut Context::from_waker(&waker)).is_ready() {
                self.waiting.alarm = None;
                waker.wake_by_ref();
            }
        }
        self.waiting.is_suspended = true;
        let mut is_first_poll = true;
        poll_fn(|_| if std::mem::take(&mut is_first_poll) { Poll::Pending } else { Poll::Ready(()) }).await;
        self.waiting.is_suspended = false;
        meter::swap(&mut self.budget);
        self.waiting.slice_end = Some(Instant::now() + SLICE);
        self.check_waiting()
    }

    fn check_waiting(&self) -> Result<()> {
        match self.waiting.is_cancelled.get() {
            true => Err(Failure::unplaced(ErrorKind::Interrupted, "the run was cancelled")),
            false => Ok(meter::poll()?),
        }
    }
}

/// The outcome of a future that never waits.
pub fn at_once<T>(future: impl Future<Output = T>) -> T {
    match pin!(future).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(outcome) => outcome,
        Poll::Pending => unreachable!("only an async run waits"),
    }
}

/// The refusal of async code of the host's in a run that cannot wait.
pub fn cannot_wait(name: &str) -> Failure {
    let mut failure =
        Failure::unplaced(ErrorKind::Definition, format!("{name} has to wait, and cannot here"));
    failure.problem.notes.push(
        "it can wait in a run that the host has started as async, outside statements of the host's that are not \
         async and the top level of used files"
            .into(),
    );
    failure
}

async fn current_waker() -> Waker {
    poll_fn(|context| Poll::Ready(context.waker().clone())).await
}

/// Leaves the engine if a panic that no guard has caught passes by.
struct Entered<'a> {
    engine: &'a mut Engine,
    has_ended: bool,
}

impl Drop for Entered<'_> {
    fn drop(&mut self) {
        if !self.has_ended {
            self.engine.abandon_run();
            meter::swap(&mut self.engine.budget);
        }
    }
}

/// Cancels a job that is under way when this is dropped, and lets it come to its end.
struct Finishing<'a, F: Future> {
    future: Pin<&'a mut F>,
    is_cancelled: Rc<Cell<bool>>,
    is_under_way: bool,
}

impl<F: Future> Future for Finishing<'_, F> {
    type Output = F::Output;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<F::Output> {
        // After a panic it must not be polled again.
        self.is_under_way = false;
        let outcome = self.future.as_mut().poll(context);
        self.is_under_way = outcome.is_pending();
        outcome
    }
}

impl<F: Future> Drop for Finishing<'_, F> {
    fn drop(&mut self) {
        if self.is_under_way {
            self.is_cancelled.set(true);
            at_once(self.future.as_mut());
        }
    }
}
