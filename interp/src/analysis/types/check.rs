//! The whole check of a source, as `ekz check` does it.

use ekz_parser::source::Span;

use super::Recording;
use super::recorder::Recorder;
use crate::engine::Engine;
use crate::failure::Failure;
use crate::{Error, Interpreter, Place, Source};

/// One thing that [`check`] has found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// Its kind, message and place, and the diagnostic for a person.
    pub error: Error,
    /// Just past what is at fault.
    pub end: Option<Place>,
    /// Other places that have a part in it, each with what that is.
    pub related: Vec<(Place, String)>,
    /// Further lines: rules, and help.
    pub notes: Vec<String>,
}

/// For an error from elsewhere, such as one in a host's declarations.
impl From<Error> for Finding {
    fn from(error: Error) -> Finding {
        Finding { error, end: None, related: Vec::new(), notes: Vec::new() }
    }
}

/// All that `ekz check` reports, in the order of the source: what [`Interpreter::check`] finds, and a
/// [warning](crate::ErrorKind::Warning) for each operation that must fail if it is reached. Nothing is run, and the interpreter
/// stays as it is.
///
/// ```
/// let mut ekz = ekz::Interpreter::new();
/// ekz.set("stock", 3)?;
/// let source = ekz::Source::new("rules", "PUT 'bolts' IN article\nIF stock = 0: WRITE article * 100");
/// let found = ekz::analysis::check(&ekz, &source);
/// assert_eq!(found[0].error.to_string(), "rules:2:21: * needs a number, but article is a text");
/// # Ok::<(), ekz::Error>(())
/// ```
pub fn check(interpreter: &Interpreter, source: &Source) -> Vec<Finding> {
    let mut fork = interpreter.fork();
    let failures = fork.engine.enter(|engine| {
        let (recorder, mut failures) = engine.inspect(source, Recorder::default());
        let warnings = Recording(recorder.into_program()).infer().findings();
        if !warnings.is_empty() {
            failures.extend(warnings);
            failures.sort_by_key(|failure| (failure.problem.span.file, failure.problem.span.start));
        }
        Ok(failures)
    });
    let failures = failures.unwrap_or_else(|limit| vec![limit]);
    failures.into_iter().map(|failure| finding(&fork.engine, failure)).collect()
}

fn finding(engine: &Engine, failure: Failure) -> Finding {
    let place = |span: Span, offset: u32| {
        let source = engine.sources.get(span.file)?;
        let (line, start, text) = source.line_at(offset);
        let column = source.column_at(start, (offset as usize).min(start + text.len()));
        Some(Place { source: source.name.clone(), line, column })
    };
    let problem = engine.with_advice(failure.problem.clone());
    let related =
        problem.related.iter().filter_map(|(span, label)| Some((place(*span, span.start)?, label.clone())));
    Finding {
        end: place(problem.span, problem.span.end),
        related: related.collect(),
        notes: problem.notes.clone(),
        error: engine.error(failure),
    }
}
