//! Unwinding: an error, or an exit from what fills a hole, goes from handler to handler and from frame to frame.

use ekz_stdlib::{Value, meter};

use super::{Engine, Result};
use crate::bytecode::{Handler, HandlerKind, POLL_FORM, Pc};
use crate::failure::Failure;
use crate::vm::closure::Closure;

/// Why frames are being left.
#[derive(Clone)]
pub enum Unwinding {
    Error(Failure),
    /// RETURN, QUIT, BREAK or the like, on its way to this label.
    Exit(Closure),
}

/// An unwinding that waits in a register while a FINALLY part runs. There can be one for each call, so it pays.
pub(super) struct Suspended {
    unwinding: Unwinding,
    bytes: usize,
}

impl Engine {
    /// Sends the machine to the nearest handler, label or async form, if that is above `floor` frames. Otherwise it gives the
    /// unwinding back.
    pub(super) fn unwind(&mut self, unwinding: Unwinding, floor: usize) -> Result<(), Unwinding> {
        let unwinding = match (self.unwinding.take(), unwinding) {
            // A cleanup that fails does not hide the error that it ran for.
            (Some(Unwinding::Error(first)), _) => Unwinding::Error(first),
            (_, Unwinding::Error(failure)) => Unwinding::Error(self.traced(failure)),
            (_, exit) => exit,
        };
        self.abandoned_end = self.abandoned_end.max(self.stack.base + self.program.widest());
        loop {
            let label = match unwinding {
                Unwinding::Exit(label) if label.frame == self.stack.base => Some(label.entry),
                _ => None,
            };
            if let Some(entry) = self.next_handler(&unwinding, label).map(|handler| handler.entry) {
                self.unwinding = Some(unwinding);
                self.land(entry);
                return Ok(());
            }
            if let Some(entry) = label {
                self.land(entry);
                return Ok(());
            }
            let base = self.stack.base;
            self.stack.pop();
            if self.stack.frames.len() == floor {
                self.stack.clear(base, std::mem::take(&mut self.abandoned_end));
                return Err(unwinding);
            }
            if self.stack.pc + 1 == POLL_FORM {
                self.stack.clear(base, std::mem::take(&mut self.abandoned_end));
                self.stack.pc = POLL_FORM;
                self.unwinding = Some(unwinding);
                return Ok(());
            }
        }
    }

    pub(super) fn take_unwinding(&mut self) -> Unwinding {
        self.unwinding.take().expect("only unwinding leads to a handler")
    }

    /// What CATCH gets: the value that was raised, or the message.
    pub(super) fn take_caught(&mut self) -> Value {
        let Unwinding::Error(failure) = self.take_unwinding() else {
            unreachable!("CATCH takes errors only")
        };
        self.note_caught(&failure);
        failure.value.clone().or_else(|| Value::text(&failure.problem.message).ok()).unwrap_or('?'.into())
    }

    /// The innermost handler in the running frame that wants the unwinding, and that does not lie around `label` too.
    fn next_handler(&self, unwinding: &Unwinding, label: Option<Pc>) -> Option<&Handler> {
        let handlers = &self.program.tables.handlers;
        let around_label = label.and_then(|label| self.program.site(label).handler);
        let around = std::iter::successors(self.program.site(self.stack.pc).handler, |&inner| {
            handlers[inner as usize].outer
        });
        around.take_while(|&one| Some(one) != around_label).map(|one| &handlers[one as usize]).find(
            |handler| match (handler.kind, unwinding) {
                (HandlerKind::Cleanup, _) => true,
                (kind, Unwinding::Exit(_)) => kind == HandlerKind::Finally,
                (_, Unwinding::Error(failure)) => failure.is_catchable(),
            },
        )
    }

    /// Goes on at `entry`, and lets go of what the frames that have been left still hold.
    fn land(&mut self, entry: Pc) {
        self.stack.pc = entry;
        let first_free = self.stack.base + usize::from(self.program.site(entry).free);
        self.stack.clear(first_free, std::mem::take(&mut self.abandoned_end));
    }
}

impl Unwinding {
    /// For what leaves a how-to or top-level code.
    pub fn into_failure(self) -> Failure {
        match self {
            Unwinding::Error(failure) => failure,
            Unwinding::Exit(_) => unreachable!("only what fills a hole exits to another frame"),
        }
    }
}

impl From<Failure> for Unwinding {
    fn from(failure: Failure) -> Self {
        Unwinding::Error(failure)
    }
}

impl Suspended {
    pub fn wrap(unwinding: Unwinding) -> Value {
        let owned = if let Unwinding::Error(failure) = &unwinding { failure.bytes() } else { 0 };
        let bytes = size_of::<Suspended>() + owned;
        meter::charge(bytes);
        Value::opaque("error", Box::new(Suspended { unwinding, bytes }))
    }

    pub fn unwrap(value: Value) -> Unwinding {
        let suspended = value.as_opaque().and_then(|inner| inner.downcast_ref::<Suspended>());
        suspended.expect("the compiler rethrows what it has suspended").unwinding.clone()
    }
}

impl Drop for Suspended {
    fn drop(&mut self) {
        meter::refund(self.bytes);
    }
}
