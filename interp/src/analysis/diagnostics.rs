//! The errors and warnings of a source, each at a range of its text.

use std::ops::Range;

use ekz_parser::source::{Problem, Span};

use super::{Analysis, Location};
use crate::ErrorKind;
use crate::failure::Failure;

/// An error or a warning.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Diagnostic {
    /// What sort it is: a [warning](ErrorKind::Warning), or an error.
    pub kind: ErrorKind,
    /// Where it is. An error in a used file is at the USE.
    pub range: Range<usize>,
    /// The cause in one sentence.
    pub message: String,
    /// Further lines: rules, and help.
    pub notes: Vec<String>,
    /// Other places that have a part in it, each with what that is.
    pub related: Vec<(Location, String)>,
    pub(super) problem: Problem,
}

impl Analysis {
    /// All that `ekz check` reports, in the order of the text.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        self.diagnostics.get_or_init(|| {
            let findings = self.types.findings();
            let mut diagnostics: Vec<_> =
                self.failures.iter().chain(&findings).map(|failure| self.diagnostic(failure)).collect();
            diagnostics.sort_by_key(|diagnostic| diagnostic.range.start);
            diagnostics
        })
    }

    fn diagnostic(&self, failure: &Failure) -> Diagnostic {
        let file = self.main();
        let problem = self.engine.with_advice(failure.problem.clone());
        let mut message = problem.message.clone();
        let mut related = problem.related.clone();
        let mut span = problem.span;
        if span.file != file.number {
            if let Some(used) = self.engine.sources.get(span.file) {
                message = format!("{}:{}: {message}", used.name, used.line_at(span.start).0);
                related.insert(0, (span, problem.message.clone()));
            }
            let places = failure
                .calls
                .iter()
                .map(|call| call.span)
                .chain(problem.related.iter().map(|(span, _)| *span));
            span = places.into_iter().find(|place| place.file == file.number).unwrap_or(Span::default());
        }
        let label = Some(&problem.label).filter(|label| !label.is_empty());
        Diagnostic {
            kind: failure.kind,
            range: file.bytes(span),
            message,
            notes: label.into_iter().chain(&problem.notes).cloned().collect(),
            related: related
                .into_iter()
                .filter_map(|(span, label)| Some((self.location(span)?, label)))
                .collect(),
            problem,
        }
    }
}
