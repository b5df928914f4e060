//! Types without declarations. This is success typing: only what must fail if it is reached is reported.
//!
//! `recorder` keeps the resolved routines of a program, and `flow` then runs them on types in place of values, along
//! every path. `findings` makes a warning of each operation that has failed every time.

mod check;
mod findings;
mod flow;
mod hosts;
mod lattice;
mod operations;
mod outside;
mod predefined;
mod program;
mod recorder;
mod state;
mod storings;
#[cfg(test)]
mod tests;
mod words;

use ekz_parser::source::Span;

pub use self::check::{Finding, check};
use self::flow::Outcome;
use self::lattice::Type;
use self::program::{Program, Role};
use self::recorder::Recorder;
use crate::engine::{Engine, Observer};
use crate::failure::Failure;
use crate::resolve::tree::Kind;
use crate::{ErrorKind, Source};

/// Checks a source as [`Engine::check`] does, beside another observer, and keeps what inference needs.
pub(crate) fn inspect<O: Observer>(
    engine: &mut Engine,
    source: &Source,
    observer: O,
) -> (O, Vec<Failure>, Recording) {
    let ((recorder, observer), failures) = engine.inspect(source, (Recorder::default(), observer));
    (observer, failures, Recording(recorder.into_program()))
}

/// A program that has been read.
pub(crate) struct Recording(Program);

impl Recording {
    pub fn infer(self) -> Inferred {
        Inferred { outcome: flow::run(&self.0), program: self.0 }
    }
}

/// The types of a program.
pub(crate) struct Inferred {
    program: Program,
    outcome: Outcome,
}

impl Inferred {
    /// The warnings for the file that was given. There are none while part of the program is missing.
    pub fn findings(&self) -> Vec<Failure> {
        if self.program.is_incomplete {
            return Vec::new();
        }
        let warnings = self.outcome.log.warnings(&self.program).into_iter();
        warnings.map(|warning| Failure::new(ErrorKind::Warning, warning)).collect()
    }

    /// The type of a variable where its name is written, in words. None if nothing is known.
    pub fn type_of(&self, name: &str, at: Span) -> Option<String> {
        let covers = |span: &Span| span.file == at.file && span.start <= at.start && at.end <= span.end;
        let around = || self.outcome.log.names.iter().filter(|(span, own, _)| covers(span) && **own == *name);
        let nearest = around().map(|&(span, ..)| span).min_by_key(|span| span.end - span.start)?;
        let mut types = self.outcome.types.borrow_mut();
        let of = types.union_of(around().filter(|(span, ..)| *span == nearest).map(|&(.., of)| of));
        types.known(of)
    }

    /// What a how-to needs of its parameters and what it gives, in words. None if nothing is known.
    pub fn signature(&self, heading: Span) -> Option<String> {
        let is_it = |id: &program::UnitId| match &self.program[*id].role {
            Role::HowTo(_) => self.program[*id].routine.span == heading,
            Role::Grammar(statement) => {
                let span = statement.span;
                span.file == heading.file
                    && (span.start..span.end).contains(&heading.start)
                    && self.program[*id].routine.kind == Kind::Function
            }
            _ => false,
        };
        let id = self.program.ids().filter(is_it).last()?;
        let (unit, summary) = (&self.program[id], self.outcome.summaries[id.0].as_ref()?);
        let types = self.outcome.types.borrow();
        let parameters = unit.inputs.iter().zip(&summary.inputs).filter_map(|(&local, slot)| {
            let (name, of) = (unit.routine.local_name(local)?, types.known(slot.of)?);
            match unit.writes(local) {
                false => Some(format!("{name} is {of}")),
                true => (unit.routine.kind == Kind::Command).then(|| format!("{name} ends as {of}")),
            }
        });
        let result = if unit.routine.kind == Kind::Function { summary.result.of } else { Type::NOTHING };
        let parts: Vec<String> =
            parameters.chain(types.known(result).map(|of| format!("gives {of}"))).collect();
        (!parts.is_empty()).then(|| parts.join("; "))
    }
}
