//! The thread's accounts of memory, steps and time.
//!
//! Values do not know which interpreter holds them, so they charge the thread. An interpreter
//! [`swap`]s its own [`Budget`] in while it runs.

use std::cell::{Cell, RefCell};
use std::mem::ManuallyDrop;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

pub use crate::census::{survey, weigh};
pub use crate::payers::{Drift, Payers, note_arrival, on_behalf_of};
use crate::platform::Instant;
use crate::{Fault, FaultKind, Result};

/// The longest that one operation which cannot be interrupted may be expected to take.
pub const MAX_OPERATION_SECONDS: u64 = 30;

const NANOS_PER_STEP: u64 = 50;
const UNITS_PER_STEP: u64 = 4;
const NANOS_PER_UNIT: u64 = NANOS_PER_STEP / UNITS_PER_STEP;
const UNITS_PER_POLL: u64 = 4096;

/// Estimates are for optimised code; this is about how much slower the code at hand is.
const SLOWDOWN: u64 = if cfg!(debug_assertions) { 20 } else { 1 };

/// What one interpreter holds and may still use.
#[derive(Clone, Debug, Default)]
pub struct Budget {
    /// Bytes charged less bytes refunded.
    pub held: isize,
    /// The most that `held` may be.
    pub max_memory: Option<usize>,
    /// Steps that may still be spent.
    pub steps_left: Option<u64>,
    /// When work must stop.
    pub deadline: Option<Instant>,
    /// Work stops while this is true; the meter never clears it.
    pub interrupt: Option<Arc<AtomicBool>>,
    /// Who pays for the values that are made: the interpreter whose budget this is.
    pub payers: Option<Rc<Payers>>,
}

struct Accounts {
    held: Cell<isize>,
    max_memory: Cell<Option<usize>>,
    steps_left: Cell<Option<u64>>,
    deadline: Cell<Option<Instant>>,
    // Without a destructor the accounts need no check on access, and outlive every value.
    interrupt: ManuallyDrop<RefCell<Option<Arc<AtomicBool>>>>,
    payers: ManuallyDrop<Cell<Option<Rc<Payers>>>>,
    /// Work not yet taken off the steps.
    units: Cell<u64>,
    /// Whether work has come due since [`take_long_work`] was last asked.
    long_work: Cell<bool>,
    exempt: Cell<bool>,
}

thread_local! {
    static ACCOUNTS: Accounts = const {
        Accounts {
            held: Cell::new(0),
            max_memory: Cell::new(None),
            steps_left: Cell::new(None),
            deadline: Cell::new(None),
            interrupt: ManuallyDrop::new(RefCell::new(None)),
            payers: ManuallyDrop::new(Cell::new(None)),
            units: Cell::new(0),
            long_work: Cell::new(false),
            exempt: Cell::new(false),
        }
    };
}

/// Exchanges `budget` with the thread's current one.
#[inline(always)]
pub fn swap(budget: &mut Budget) {
    // Unlike `with`, this is inlined into a host's crate. It cannot fail, since the accounts have no destructor.
    _ = ACCOUNTS.try_with(
        #[inline(always)]
        |accounts| {
            let owed = accounts.units.take() / UNITS_PER_STEP;
            budget.held = accounts.held.replace(budget.held);
            budget.max_memory = accounts.max_memory.replace(budget.max_memory);
            budget.steps_left =
                accounts.steps_left.replace(budget.steps_left).map(|n| n.saturating_sub(owed));
            budget.deadline = accounts.deadline.replace(budget.deadline);
            std::mem::swap(&mut budget.interrupt, &mut *accounts.interrupt.borrow_mut());
            accounts.payers.swap(Cell::from_mut(&mut budget.payers));
        },
    );
}

pub(crate) fn replace_payers(payers: Option<Rc<Payers>>) -> Option<Rc<Payers>> {
    ACCOUNTS.with(|accounts| accounts.payers.replace(payers))
}

pub(crate) fn current_payers() -> Option<Rc<Payers>> {
    let payers = replace_payers(None);
    replace_payers(payers.clone());
    payers
}

pub(crate) fn is_memory_limited() -> bool {
    ACCOUNTS.with(|accounts| accounts.max_memory.get().is_some())
}

/// Records memory taken. It never refuses: the next poll does.
#[inline]
pub fn charge(bytes: usize) {
    ACCOUNTS.with(|accounts| accounts.held.set(accounts.held.get().wrapping_add_unsigned(bytes)));
}

/// Records memory given back.
#[inline]
pub fn refund(bytes: usize) {
    ACCOUNTS.with(|accounts| accounts.held.set(accounts.held.get().wrapping_sub_unsigned(bytes)));
}

/// Bytes charged less bytes refunded.
#[inline]
pub fn held() -> isize {
    ACCOUNTS.with(|accounts| accounts.held.get())
}

/// Steps that may still be spent, if they are limited.
#[inline]
pub fn steps_left() -> Option<u64> {
    ACCOUNTS.with(|accounts| accounts.steps_left.get())
}

/// Refuses if `bytes` more would pass the memory limit. It charges nothing.
#[inline]
pub fn reserve(bytes: usize) -> Result<()> {
    match ACCOUNTS.with(|accounts| accounts.max_memory.get()) {
        Some(limit) if (held().max(0) as usize).saturating_add(bytes) > limit => out_of_memory(limit),
        _ => Ok(()),
    }
}

/// The bytes that may still be taken; `usize::MAX` if memory is not limited.
pub(crate) fn room() -> usize {
    let limit = ACCOUNTS.with(|accounts| accounts.max_memory.get());
    limit.map_or(usize::MAX, |limit| limit.saturating_sub(held().max(0) as usize))
}

/// Counts work inside a long operation, and polls now and then. A unit is a visit to one item, about
/// 12 ns; four make a step.
#[inline]
pub fn work(units: u64) -> Result<()> {
    let total = ACCOUNTS.with(|accounts| accounts.units.get()).saturating_add(units);
    let due = total >= UNITS_PER_POLL;
    ACCOUNTS.with(|accounts| accounts.units.set(if due { 0 } else { total }));
    if due { pay_for_work(total) } else { Ok(()) }
}

#[cold]
fn pay_for_work(units: u64) -> Result<()> {
    ACCOUNTS.with(|accounts| accounts.long_work.set(true));
    spend(units / UNITS_PER_STEP)
}

/// Whether [`work`] has come to a poll since this was last asked.
#[inline]
pub fn take_long_work() -> bool {
    ACCOUNTS.with(|accounts| accounts.long_work.take())
}

/// Counts the work of copying or scanning `bytes`.
#[inline]
pub(crate) fn work_on_bytes(bytes: usize) -> Result<()> {
    if bytes < 64 { Ok(()) } else { work(bytes as u64 / 64) }
}

/// Subtracts `steps`, then polls the interrupt, the deadline and the memory.
pub fn spend(steps: u64) -> Result<()> {
    ACCOUNTS.with(|accounts| {
        if accounts.exempt.get() {
            return Ok(());
        }
        if let Some(left) = accounts.steps_left.get() {
            accounts.steps_left.set(Some(left.saturating_sub(steps)));
            if steps > left {
                return Err(Fault::new(FaultKind::Steps, "the program has reached its limit of steps"));
            }
        }
        poll().and_then(|()| reserve(0))
    })
}

/// Polls the interrupt and the deadline alone, for work that costs no steps and may go on when the memory is full.
#[inline]
pub fn poll() -> Result<()> {
    ACCOUNTS.with(|accounts| {
        if accounts.exempt.get() {
            return Ok(());
        }
        if accounts.interrupt.borrow().as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Err(Fault::new(FaultKind::Interrupt, "the program was interrupted"));
        }
        if accounts.deadline.get().is_some_and(|deadline| Instant::now() >= deadline) {
            return Err(Fault::new(FaultKind::Timeout, "the program has reached its time limit"));
        }
        Ok(())
    })
}

/// Admits and counts an `operation` that cannot be interrupted, given its expected time and memory.
#[inline]
pub fn afford(operation: &str, nanos: u64, bytes: usize) -> Result<()> {
    reserve(bytes)?;
    if nanos >= UNITS_PER_POLL * NANOS_PER_UNIT {
        admit_long(operation, nanos)?;
    }
    work(nanos / NANOS_PER_UNIT)
}

#[cold]
fn admit_long(operation: &str, nanos: u64) -> Result<()> {
    let refuse = |kind, why: &str| Err(Fault::new(kind, format!("{operation} would {why}")));
    if ACCOUNTS.with(|accounts| accounts.exempt.get()) {
        return Ok(());
    }
    if steps_left().is_some_and(|left| nanos / NANOS_PER_STEP > left) {
        return refuse(FaultKind::Steps, "pass the limit of steps");
    }
    if let Some(deadline) = ACCOUNTS.with(|accounts| accounts.deadline.get()) {
        let left = deadline.saturating_duration_since(Instant::now());
        if Duration::from_nanos(nanos.saturating_mul(SLOWDOWN)) > left {
            return refuse(FaultKind::Timeout, "pass the time limit");
        }
    }
    if nanos / 1_000_000_000 >= MAX_OPERATION_SECONDS {
        return refuse(FaultKind::Size, "take too long: its operands are too large");
    }
    Ok(())
}

/// Runs bounded work that must not stop halfway, with the limits lifted.
pub fn exempt<T>(run: impl FnOnce() -> T) -> T {
    let before = ACCOUNTS.with(|accounts| accounts.exempt.replace(true));
    let outcome = run();
    ACCOUNTS.with(|accounts| accounts.exempt.set(before));
    outcome
}

#[cold]
fn out_of_memory(limit: usize) -> Result<()> {
    if ACCOUNTS.with(|accounts| accounts.exempt.get()) {
        return Ok(());
    }
    Err(Fault::new(
        FaultKind::Memory,
        format!("the program needs more than its memory limit of {limit} bytes"),
    ))
}
