//! What happens to an error: it gets its place and chain of calls, and goes from handler to handler.

use ekz_parser::source::{Problem, Span, abridged};
use ekz_stdlib::Value;

use super::{Engine, Result};
use crate::ErrorKind;
use crate::bytecode::{HandlerKind, Op, Site};
use crate::failure::{Called, Failure};

/// So many frames at each end of the stack are recorded: catching an error takes no time in the depth.
const TRACED_AT_EACH_END: usize = 10;

impl Engine {
    /// Sends the machine to the nearest handler above `floor` frames, or else gives the failure back.
    pub(super) fn unwind(&mut self, failure: Failure, floor: usize) -> Result<()> {
        // A cleanup that fails does not hide the error that it ran for.
        let failure = self.unwinding.take().unwrap_or_else(|| self.traced(failure));
        self.abandoned_end = self.abandoned_end.max(self.stack.base + self.program.widest);
        loop {
            let first = self.program.sites[self.stack.pc as usize].handler;
            let mut handlers =
                std::iter::successors(first, |&inner| self.program.handlers[inner as usize].outer)
                    .map(|one| &self.program.handlers[one as usize]);
            if let Some(handler) = handlers
                .find(|handler| failure.is_catchable() || matches!(handler.kind, HandlerKind::Cleanup))
            {
                self.stack.pc = handler.entry;
                let (register, value) = match handler.kind {
                    HandlerKind::Catch(register) => {
                        self.note_caught(&failure);
                        (register, caught_value(&failure))
                    }
                    HandlerKind::Finally(register) => (register, Value::opaque("error", Box::new(failure))),
                    HandlerKind::Cleanup => {
                        self.unwinding = Some(failure);
                        return Ok(());
                    }
                };
                let first = self.stack.base + register.index();
                self.stack.clear(first, std::mem::take(&mut self.abandoned_end));
                self.stack.values[first] = value;
                return Ok(());
            }
            let base = self.stack.base;
            self.stack.pop();
            if self.stack.frames.len() == floor {
                self.stack.clear(base, std::mem::take(&mut self.abandoned_end));
                return Err(failure);
            }
        }
    }

    fn traced(&self, mut failure: Failure) -> Failure {
        if std::mem::replace(&mut failure.is_traced, true) {
            return failure;
        }
        let (op, site) =
            (&self.program.ops[self.stack.pc as usize], &self.program.sites[self.stack.pc as usize]);
        if failure.kind == ErrorKind::Runtime
            && !matches!(
                op,
                Op::Fail { .. }
                    | Op::HostForm { .. }
                    | Op::Host { .. }
                    | Op::ReadRaw { .. }
                    | Op::ReadExpression { .. }
            )
            && let Some(span) = self.unset_variable(site)
        {
            failure.problem = self.no_value(span);
        }
        // A call that could not be made is the place of the error, not a link in its chain.
        let is_call = matches!(op, Op::Call { .. } | Op::CallClosure { .. } | Op::HostForm { .. });
        let frames = &self.stack.frames;
        let gap = frames.len().saturating_sub(2 * TRACED_AT_EACH_END);
        let inner = frames.iter().rev().take(frames.len() - gap - TRACED_AT_EACH_END.min(frames.len() - gap));
        let outer = frames[..TRACED_AT_EACH_END.min(frames.len())].iter().rev();
        let callers =
            inner.map(|frame| (frame, 0)).chain(outer.zip([gap].into_iter().chain(std::iter::repeat(0))));
        let sites = callers.map(|(frame, skipped)| (&self.program.sites[frame.call_pc() as usize], skipped));
        for (index, (site, mut skipped)) in [(site, 0)].into_iter().chain(sites).enumerate() {
            let links = std::iter::successors(site.call, |&inner| self.program.calls[inner as usize].outer);
            for call in links
                .skip(usize::from(index == 0 && is_call))
                .take(TRACED_AT_EACH_END)
                .map(|link| &self.program.calls[link as usize])
            {
                let skipped = std::mem::take(&mut skipped);
                failure.calls.push(Called {
                    span: call.span,
                    callee: call.callee.clone(),
                    is_hole: call.is_hole,
                    skipped,
                });
            }
        }
        // Code that has no source of its own, such as a grammar's, is blamed on its call.
        let span = match failure.calls.is_empty() || site.span != Span::default() {
            true => site.span,
            false => failure.calls.remove(0).span,
        };
        failure.at(span)
    }

    /// The first variable without a value that the failed instruction's source mentions. Instructions do not check
    /// for one apart: to them it is an operand of the wrong type.
    fn unset_variable(&self, site: &Site) -> Option<Span> {
        let reads = self.program.reads.get(site.reads.start as usize..site.reads.end as usize)?;
        let is_inside = |span: Span| {
            span.file == site.span.file && site.span.start <= span.start && span.end <= site.span.end
        };
        let unset = reads.iter().filter(|(_, span)| is_inside(*span)).filter(|(root, _)| {
            let value = root.split().map_or_else(
                |global| self.state.globals.get(global),
                |own| &self.stack.values[self.stack.base + own.index()],
            );
            matches!(value, Value::Unset)
        });
        unset.map(|(_, span)| *span).next()
    }

    fn no_value(&self, span: Span) -> Problem {
        let name = self.sources.text(span).trim_matches(|c: char| c == '(' || c == ')' || c.is_whitespace());
        let mut problem = Problem::new(span, format!("{} has no value", abridged(name)));
        problem.unknown = Some(name.into());
        problem
    }
}

fn caught_value(failure: &Failure) -> Value {
    failure.value.clone().or_else(|| Value::text(&failure.problem.message).ok()).unwrap_or('?'.into())
}
