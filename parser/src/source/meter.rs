//! Lets the caller's limits on time and memory bind reading.

use std::cell::Cell;

use super::{Problem, Span};

/// A limit of the caller's that has stopped the reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    Memory,
    Time,
    Interrupt,
}

/// Is told how many bytes the statement being read has taken, and stops the reading by giving a limit and a message.
pub type Hook = fn(usize) -> Result<(), (Limit, String)>;

/// The hook is called each time that this much more is taken. Reading takes time in proportion to the memory.
const BYTES_PER_CALL: usize = 16 * 1024;

/// Adds up the memory that the statement being read takes. The default has no hook, and stops nothing.
#[derive(Debug, Default)]
pub struct Meter {
    hook: Option<Hook>,
    bytes: Cell<usize>,
    /// So many bytes are left out of what the hook is told.
    free: Cell<usize>,
}

impl Meter {
    pub fn new(hook: Hook) -> Self {
        Meter { hook: Some(hook), ..Meter::default() }
    }

    /// Leaves the first `bytes` of each statement out of what the hook is told.
    pub fn set_free(&self, bytes: usize) {
        self.free.set(bytes);
    }

    /// What the statement being read has taken so far.
    pub fn bytes(&self) -> usize {
        self.bytes.get()
    }

    /// Announces memory that is needed for what stands at `at`.
    #[inline]
    pub(crate) fn take(&self, bytes: usize, at: Span) -> Result<(), Problem> {
        let before = self.bytes.replace(self.bytes.get().saturating_add(bytes));
        if before / BYTES_PER_CALL == self.bytes.get() / BYTES_PER_CALL { Ok(()) } else { self.ask(at) }
    }

    /// Goes back to an earlier total, since what was read after it has been dropped or handed over.
    pub(crate) fn rewind(&self, bytes: usize) {
        self.bytes.set(bytes);
    }

    #[cold]
    fn ask(&self, at: Span) -> Result<(), Problem> {
        let Some(hook) = self.hook else { return Ok(()) };
        hook(self.bytes.get().saturating_sub(self.free.get())).map_err(|(limit, message)| {
            let mut problem = Problem::new(at, message).label("it was read up to here");
            problem.limit = Some(limit);
            problem
        })
    }
}
