//! Counts code towards the memory limit: source texts, syntax trees, the grammar and the tables of names.
//!
//! Values pay the meter as they come and go. Code does not: its parts keep running totals, and the engine charges
//! the meter for the change in their sum between statements.

use ekz_parser::source::{Limit, Meter, Span};
use ekz_stdlib::meter;

use super::{Engine, Parsed, Result};
use crate::failure::{Failure, limit_of};
use crate::sources::Hold;

/// So much code is not counted. A small memory limit is then a limit on values alone, for a program of ordinary size.
const FREE_CODE: usize = 1 << 20;

impl Engine {
    /// The memory of all code. Each term takes constant time.
    fn code_bytes(&self) -> usize {
        self.sources.bytes()
            + self.definitions.bytes()
            + self.forms.bytes()
            + self.routines.bytes
            + self.program.bytes()
            + self.tasks.code_bytes()
    }

    /// The part of the code that counts.
    pub(super) fn counted_code(&self) -> usize {
        self.code_bytes().saturating_sub(FREE_CODE)
    }

    /// Brings the meter up to date with the code that has come and gone. It refuses nothing.
    #[inline]
    pub fn charge_code(&mut self) {
        if self.limits.max_memory.is_some() {
            let counted = self.counted_code();
            meter::charge(counted.wrapping_sub(std::mem::replace(&mut self.memory.code, counted)));
        }
    }

    /// Refuses if `bytes` more of code, for what stands at `at`, would pass the memory limit.
    pub(super) fn reserve_code(&mut self, at: Span, bytes: usize) -> Result<()> {
        if self.limits.max_memory.is_none() || !self.sources.is_counted(at.file) {
            return Ok(());
        }
        self.charge_code();
        match (self.code_bytes() + bytes).checked_sub(FREE_CODE) {
            Some(counted) => meter::reserve(counted.min(bytes)).map_err(|fault| Failure::from(fault).at(at)),
            None => Ok(()),
        }
    }

    /// Tells the parser's meter how much of a tree from `file` would not count.
    pub(super) fn ready_meter(&mut self, file: u32, meter: &Meter) {
        self.charge_code();
        let is_limited = self.limits.max_memory.is_some() && self.sources.is_counted(file);
        meter.set_free(if is_limited { FREE_CODE.saturating_sub(self.code_bytes()) } else { usize::MAX });
    }

    /// Keeps the source of a tree, and counts the tree and the `extra` bytes of whatever keeps it.
    pub fn hold_tree(&mut self, parsed: &Parsed, extra: usize) -> Hold {
        let (span, bytes) = match parsed {
            Parsed::Statement(statement) => (statement.span, statement.bytes()),
            Parsed::Bare(test) => (test.span, test.bytes()),
        };
        self.sources.hold(span.file, bytes + extra)
    }
}

/// Holds the parser to the limits, given the bytes that count of the statement that it is reading.
pub(super) fn hook(bytes: usize) -> std::result::Result<(), (Limit, String)> {
    let checked = meter::poll().and_then(|()| if bytes > 0 { meter::reserve(bytes) } else { Ok(()) });
    checked.map_err(|fault| (limit_of(&fault), fault.message().to_owned()))
}
