//! Gives an error its place, its cause if that is a variable without a value, and its chain of calls.

use ekz_parser::source::{Problem, Span, abridged};
use ekz_stdlib::{Value, meter};

use super::Engine;
use crate::ErrorKind;
use crate::bytecode::{Op, Site, UncheckedRead};
use crate::failure::{Called, Failure};

/// So many frames at each end of the stack are recorded: catching an error takes no time in the depth.
const TRACED_AT_EACH_END: usize = 10;

impl Engine {
    /// The machine must still be at the instruction that has failed.
    pub(super) fn traced(&mut self, mut failure: Failure) -> Failure {
        if std::mem::replace(&mut failure.is_traced, true) {
            return failure;
        }
        let mut site = self.program.site(self.stack.pc).clone();
        let mut is_at_call = self.is_at_call(&site);
        if let Some(read) = self.unset_variable(&site).filter(|_| failure.kind == ErrorKind::Runtime) {
            failure.problem = self.no_value(read.span);
            site.call = read.call;
            is_at_call = false;
        }
        self.add_calls(&mut failure, &site, is_at_call);
        // An error can be long, and a loop may catch one in each round.
        if let (Err(limit), true) = (meter::work(failure.bytes() as u64 / 64), failure.is_catchable()) {
            return self.traced(limit.into());
        }
        // Code that has no source of its own, such as a grammar's, is blamed on its call.
        let span = match failure.calls.is_empty() || site.span != Span::default() {
            true => site.span,
            false => failure.calls.remove(0).span,
        };
        failure.at(span)
    }

    fn is_at_call(&self, site: &Site) -> bool {
        match self.program.ops()[self.stack.pc as usize] {
            Op::Call { .. }
            | Op::Link { .. }
            | Op::CallClosure { .. }
            | Op::CallStored { .. }
            | Op::HostForm { .. } => true,
            _ => site.call.is_some_and(|call| self.program.tables.calls[call as usize].is_selection),
        }
    }

    /// A call that could not be made is the place of the error, not a link in its chain.
    fn add_calls(&self, failure: &mut Failure, site: &Site, is_at_call: bool) {
        let frames = &self.stack.frames;
        let (outer, inner) = frames.split_at(TRACED_AT_EACH_END.min(frames.len()));
        let gap = inner.len().saturating_sub(TRACED_AT_EACH_END);
        let gaps = [gap].into_iter().chain(std::iter::repeat(0));
        let callers = inner[gap..].iter().rev().map(|frame| (frame, 0)).chain(outer.iter().rev().zip(gaps));
        let sites = callers.map(|(frame, skipped)| (self.program.site(frame.call_pc()), skipped));
        let calls = &self.program.tables.calls;
        for (index, (site, mut skipped)) in [(site, 0)].into_iter().chain(sites).enumerate() {
            let links = std::iter::successors(site.call, |&inner| calls[inner as usize].outer);
            for link in links.skip(usize::from(index == 0 && is_at_call)).take(TRACED_AT_EACH_END) {
                let call = &calls[link as usize];
                let skipped = std::mem::take(&mut skipped);
                failure.calls.push(Called {
                    span: call.span,
                    callee: call.callee.clone(),
                    is_hole: call.is_hole,
                    skipped,
                });
            }
        }
    }

    /// The first variable without a value whose check was left to this instruction or a later one. To the
    /// instruction it is just an operand of the wrong type.
    fn unset_variable(&mut self, site: &Site) -> Option<UncheckedRead> {
        let reads = self.program.tables.reads[site.reads.start as usize..site.reads.end as usize].to_vec();
        let variables = self.variables();
        reads.into_iter().find(|read| matches!(variables.root(read.variable), Value::Unset))
    }

    fn no_value(&self, span: Span) -> Problem {
        let name = self.sources.text(span).trim_matches(|c: char| c == '(' || c == ')' || c.is_whitespace());
        let mut problem = Problem::new(span, format!("{} has no value", abridged(name)));
        problem.unknown = Some(name.into());
        problem
    }
}
