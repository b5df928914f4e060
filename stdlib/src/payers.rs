//! Tells interpreters when a value in the host's hands may have made their count of memory wrong.
//!
//! An interpreter pays for a value once, and is refunded only if it drops the last reference itself. So a value that
//! the host holds remembers the interpreters that have had it, and only those hear of it when it is freed.

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use crate::{Value, meter};

/// The bytes by which one interpreter's count may be wrong.
pub type Drift = Cell<usize>;

/// The interpreters that may have paid for a value.
#[derive(Clone, Debug, Default)]
pub struct Payers(RefCell<Vec<Weak<Drift>>>);

impl Payers {
    /// One interpreter.
    pub fn only(drift: &Rc<Drift>) -> Self {
        Payers(RefCell::new(vec![Rc::downgrade(drift)]))
    }

    /// Those who pay for what is made now; nobody outside an interpreter.
    pub fn current() -> Self {
        meter::current_payers().map(|payers| Payers::clone(&payers)).unwrap_or_default()
    }

    /// Adds the interpreter that is running, into which the value is going.
    pub fn add_current(&self) {
        for new in Payers::current().0.into_inner() {
            if !self.includes(&new) {
                let mut payers = self.0.borrow_mut();
                payers.retain(|payer| payer.strong_count() > 0);
                payers.push(new);
            }
        }
    }

    /// Drops the host's reference to a value, and reports what that frees.
    pub fn release(&self, value: Value) {
        let before = meter::held();
        drop(value);
        let freed = before.abs_diff(meter::held());
        if freed == 0 {
            return;
        }
        self.report(freed);
        // An interpreter that happens to be running gets no refund for what it never had.
        if !Payers::current().0.borrow().iter().any(|current| self.includes(current)) {
            meter::charge(before.wrapping_sub(meter::held()) as usize);
        }
    }

    fn includes(&self, payer: &Weak<Drift>) -> bool {
        self.0.borrow().iter().any(|own| own.ptr_eq(payer))
    }

    fn report(&self, bytes: usize) {
        for drift in self.0.borrow().iter().filter_map(Weak::upgrade) {
            drift.set(drift.get().saturating_add(bytes));
        }
    }
}

/// Notes a value that the host hands to the running interpreter, which may not have paid for it.
pub fn note_arrival(value: &Value) {
    if meter::is_memory_limited() {
        Payers::current().report(meter::weigh([value].into_iter()));
    }
}

/// Takes a value apart for the host, so that its parts get the same `payers`.
pub fn on_behalf_of<T>(payers: Option<Rc<Payers>>, job: impl FnOnce() -> T) -> T {
    /// Puts the payers back even if the host's `Deserialize` panics.
    struct Restore(Option<Rc<Payers>>);

    impl Drop for Restore {
        fn drop(&mut self) {
            meter::replace_payers(self.0.take());
        }
    }

    let _restore = Restore(meter::replace_payers(payers));
    job()
}
