//! Bounds on what a program may use, and a way to stop it from outside.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use atomic_waker::AtomicWaker;

/// On wasm32 all that exists must fit in 4 GiB, and one block in 2 GiB, also while it is being moved to a larger one.
const MEMORY_CEILING: Option<usize> = if cfg!(target_arch = "wasm32") { Some(1 << 30) } else { None };

/// What a program may use. Steps, source and time are counted afresh for each call into the interpreter.
///
/// ```
/// let mut ekz = ekz::Interpreter::new();
/// ekz.set_limits(ekz::Limits::new().max_steps(10_000));
/// assert_eq!(ekz.run("WHILE 1 = 1: PASS").unwrap_err().kind(), ekz::ErrorKind::StepLimit);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Limits {
    pub(crate) max_steps: Option<u64>,
    pub(crate) max_memory: Option<usize>,
    pub(crate) max_source: Option<usize>,
    pub(crate) timeout: Option<Duration>,
    pub(crate) max_depth: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Limits {
            max_steps: None,
            max_memory: MEMORY_CEILING,
            max_source: None,
            timeout: None,
            max_depth: 4_000_000,
        }
    }
}

impl Limits {
    /// No limit on steps, memory, source or time, and calls up to four million deep. On wasm32, memory is limited to
    /// 1 GiB, and cannot be set higher.
    pub fn new() -> Self {
        Self::default()
    }

    /// A step is a call, a round of a loop, a branch that is taken, or about 50 ns of one large operation.
    pub fn max_steps(self, steps: u64) -> Self {
        Limits { max_steps: Some(steps), ..self }
    }

    /// The bytes that the program's values and calls may take up at one time, together with its code beyond the
    /// first MiB.
    pub fn max_memory(self, bytes: usize) -> Self {
        Limits { max_memory: Some(bytes.min(MEMORY_CEILING.unwrap_or(usize::MAX))), ..self }
    }

    /// The bytes of source text that one call may read, with the files that it uses. A longer text is refused with
    /// [`ErrorKind::SizeLimit`](crate::ErrorKind::SizeLimit) before any of it runs.
    pub fn max_source(self, bytes: usize) -> Self {
        Limits { max_source: Some(bytes), ..self }
    }

    /// The time on the clock. It also ends a wait for async code, but cannot stop a closure of the host's or a wait for
    /// input.
    pub fn timeout(self, timeout: Duration) -> Self {
        Limits { timeout: Some(timeout), ..self }
    }

    /// How deep calls may nest. Small how-tos are compiled in line and do not count.
    pub fn max_depth(self, calls: usize) -> Self {
        Limits { max_depth: calls.min(u32::MAX as usize), ..self }
    }
}

/// Stops an interpreter from another thread or a signal handler.
#[derive(Clone, Debug)]
pub struct InterruptHandle {
    pub(crate) flag: Arc<AtomicBool>,
    pub(crate) waker: Arc<AtomicWaker>,
}

// A panic cannot leave the waker half changed.
impl std::panic::UnwindSafe for InterruptHandle {}
impl std::panic::RefUnwindSafe for InterruptHandle {}

impl InterruptHandle {
    /// Ends what is running with [`ErrorKind::Interrupted`](crate::ErrorKind::Interrupted), or, if nothing is, what
    /// runs next. An async run that is waiting is woken, which a signal handler may not do: give that the flag.
    pub fn interrupt(&self) {
        self.flag.store(true, Ordering::Relaxed);
        self.waker.wake();
    }

    /// Takes back an interrupt that has not stopped anything yet.
    pub fn cancel(&self) {
        self.flag.store(false, Ordering::Relaxed);
    }
}

/// The flag that stops the interpreter while it is set: all that a signal handler may touch.
impl From<InterruptHandle> for Arc<AtomicBool> {
    fn from(handle: InterruptHandle) -> Self {
        handle.flag
    }
}
