//! The one error type.

use std::fmt;
use std::sync::Arc;

use ekz_parser::source::{Help, Problem, Remedy};
use ekz_stdlib::{Portable, Value};
use serde::de::DeserializeOwned;

use crate::diagnostic::{self, Excerpt};
use crate::engine::Engine;
use crate::failure::{Called, Failure, Raised};

/// The outcome of anything that runs or reads a program.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, where, and through which calls.
///
/// It shows as one line, `SOURCE:LINE:COLUMN: message`; [`render`](Self::render) gives the whole diagnostic.
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    message: String,
    place: Option<Place>,
    calls: Vec<Call>,
    excerpts: Vec<Excerpt>,
    notes: Vec<String>,
    cause: Option<Arc<dyn std::error::Error + Send + Sync>>,
    raised: Option<Arc<Raised>>,
    origin: Origin,
}

/// Where an error was given to the host, which decides what it means when a closure hands it back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    /// A call into an interpreter. To any other, its limits are no limits.
    Interpreter,
    /// A conversion, which is done under the limits of the interpreter that is running.
    Conversion,
    /// The use of a hole; the form knows the failure by this number.
    Hole(u64),
}

/// The sort of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The text is not a valid program.
    Syntax,
    /// A definition or a USE was refused.
    Definition,
    /// An operation failed while the program ran. If that was a closure of the host's, the error's
    /// [source](std::error::Error::source) is what it returned.
    Runtime,
    /// The program used RAISE; [`Error::raised`] has the value.
    Raised,
    /// A value does not fit the Rust type that was asked for, or the other way round.
    Conversion,
    /// A closure of the host's has panicked.
    Panic,
    /// [`Limits::max_steps`](crate::Limits::max_steps) was reached.
    StepLimit,
    /// [`Limits::max_memory`](crate::Limits::max_memory) was reached.
    MemoryLimit,
    /// [`Limits::timeout`](crate::Limits::timeout) was reached.
    TimeLimit,
    /// Calls were nested too deeply, one value or operation would be too large, or
    /// [`Limits::max_source`](crate::Limits::max_source) was reached.
    SizeLimit,
    /// An [`InterruptHandle`](crate::InterruptHandle) stopped the program.
    Interrupted,
    /// The output could not be written; the error's source is the [`std::io::Error`].
    Output,
    /// The program asked to end with this exit status.
    Exit(i32),
    /// Nothing failed, but something looks wrong.
    Warning,
}

impl ErrorKind {
    /// Whether a script's CATCH and FINALLY see it: true for `Runtime`, `Raised` and `Conversion`.
    pub fn is_catchable(self) -> bool {
        matches!(self, ErrorKind::Runtime | ErrorKind::Raised | ErrorKind::Conversion)
    }
}

/// A place in a source.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The name of the source.
    pub source: String,
    /// Counted from 1.
    pub line: usize,
    /// In characters, counted from 1.
    pub column: usize,
}

/// One of the calls that led to an error.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Call {
    /// The how-to or refinement that was called, or the form that ran its caller's code.
    pub name: String,
    /// Where that was done.
    pub place: Place,
}

/// A rendered error shows the lines of this many different calls.
const CALLS_SHOWN: usize = 6;

/// The most that an error keeps of a raised value.
const RAISED_BYTES: usize = 16 << 20;

impl Error {
    /// What sort of error this is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The cause in one sentence, without its place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Where it happened, if that was in a source.
    pub fn place(&self) -> Option<&Place> {
        self.0.place.as_ref()
    }

    /// The calls that led there, innermost first. Of a very long chain only the two ends are kept.
    pub fn calls(&self) -> &[Call] {
        &self.0.calls
    }

    /// The value that RAISE was given, on any thread; `None` for any other error. Ask for a [`Value`](crate::Value)
    /// to get it as it was.
    ///
    /// The error keeps a copy, of at most 16 MiB or the memory limit. So this fails if the value was larger, or held
    /// an [`Opaque`](crate::Opaque) or stored code, as well as if it does not fit `T`.
    ///
    /// ```
    /// let error = ekz::Interpreter::new().run("RAISE 404, 'no such page'").unwrap_err();
    /// assert_eq!(error.raised::<(u16, String)>().unwrap()?, (404, "no such page".into()));
    /// # Ok::<(), ekz::Error>(())
    /// ```
    pub fn raised<T: DeserializeOwned>(&self) -> Option<Result<T>> {
        let value = match self.0.raised.as_deref()? {
            Ok(copy) => copy.to_value().map_err(Failure::from),
            Err(cause) => Err(Failure::unplaced(
                ErrorKind::Conversion,
                format!("the error has no copy of the raised value: {cause}"),
            )),
        };
        Some(value.map_err(Error::of_conversion).and_then(|value| crate::Value::leaving(value).to()))
    }

    /// The diagnostic for a person: source lines with the places underlined, notes and help.
    pub fn render(&self) -> String {
        self.rendered(false)
    }

    /// As [`render`](Self::render), with ANSI colours.
    pub fn render_in_color(&self) -> String {
        self.rendered(true)
    }

    /// The error of a conversion that no interpreter was asked for.
    pub(crate) fn of_conversion(failure: Failure) -> Error {
        Error(Box::new(Details {
            kind: failure.kind,
            message: failure.problem.message.clone(),
            place: None,
            calls: Vec::new(),
            excerpts: Vec::new(),
            notes: failure.problem.notes.clone(),
            cause: None,
            raised: None,
            origin: Origin::Conversion,
        }))
    }

    /// One that is never shown.
    pub(crate) fn placeholder() -> Error {
        Error::of_conversion(Failure::unplaced(ErrorKind::Runtime, ""))
    }

    pub(crate) fn origin(&self) -> Origin {
        self.0.origin
    }

    pub(crate) fn with_origin(mut self, origin: Origin) -> Error {
        self.0.origin = origin;
        self
    }

    fn rendered(&self, in_colour: bool) -> String {
        diagnostic::render(
            self.0.kind == ErrorKind::Warning,
            &self.0.message,
            &self.0.excerpts,
            &self.0.notes,
            in_colour,
        )
    }
}

impl Engine {
    /// Copies out of the sources what the failure points at, so that the error can outlive them.
    #[cold]
    pub(crate) fn error(&self, failure: Failure) -> Error {
        let problem = self.with_advice(failure.problem.clone());
        let mut excerpts: Vec<Excerpt> =
            Excerpt::new(&self.sources, problem.span, &problem.label).into_iter().collect();
        let place = excerpts.first().map(|excerpt| excerpt.place.clone());
        for (span, label) in &problem.related {
            if !excerpts.first_mut().is_some_and(|first| first.mark(*span, label)) {
                excerpts.extend(Excerpt::new(&self.sources, *span, label));
            }
        }
        let mut notes = problem.notes.clone();
        notes.extend(self.advice_on_when(&failure));
        let calls = self.chain(&failure.calls, &mut excerpts, &mut notes);
        Error(Box::new(Details {
            kind: failure.kind,
            message: problem.message.clone(),
            place,
            calls,
            excerpts,
            notes,
            cause: failure.cause.clone(),
            raised: self.copy_of_raised(&failure),
            origin: Origin::Interpreter,
        }))
    }

    /// What an error keeps of the value of a RAISE. An error can cross threads, and a value cannot.
    pub(crate) fn copy_of_raised(&self, failure: &Failure) -> Option<Arc<Raised>> {
        let Some(value) = &failure.value else { return failure.raised.clone() };
        let most_bytes = self.limits.max_memory.map_or(RAISED_BYTES, |limit| limit.min(RAISED_BYTES));
        Some(Arc::new(Portable::of(value, most_bytes).map_err(|fault| fault.message().to_owned())))
    }

    /// Shows each place in the chain once, and always the outermost.
    fn chain(&self, called: &[Called], excerpts: &mut Vec<Excerpt>, notes: &mut Vec<String>) -> Vec<Call> {
        let (mut calls, mut shown) = (Vec::new(), Vec::new());
        for (index, call) in called.iter().enumerate() {
            let label = match (call.is_hole, &*call.callee) {
                (true, form) => format!("{form} runs it from here"),
                (_, "USE") => "used here".to_owned(),
                (_, callee) => format!("in {callee}, called here"),
            };
            let Some(excerpt) = Excerpt::new(&self.sources, call.span, &label) else { continue };
            calls.push(Call { name: call.callee.to_string(), place: excerpt.place.clone() });
            if !shown.contains(&call.span) && (shown.len() + 1 < CALLS_SHOWN || index + 1 == called.len()) {
                shown.push(call.span);
                excerpts.push(excerpt);
            }
        }
        match calls.len() + called.iter().map(|call| call.skipped).sum::<usize>() - shown.len() {
            0 => {}
            1 => notes.push("1 more call is not shown".into()),
            hidden => notes.push(format!("{hidden} more calls are not shown")),
        }
        calls
    }

    fn has_value(&self, global: crate::ids::GlobalId) -> bool {
        !matches!(self.state.globals.get(global), Value::Unset)
    }

    /// Says where an unknown word could come from. Only an error that reaches the host pays for the search.
    pub(crate) fn with_advice(&self, mut problem: Problem) -> Problem {
        let Some(unknown) = problem.unknown.clone() else { return problem };
        problem = diagnostic::with_habit(&self.sources, problem);
        let scope = self.sources.scope(problem.span.file);
        if let Some(advice) = self.library_advice(&unknown, scope) {
            problem.notes.clear();
            problem.remedies.clear();
            return problem.help(advice);
        }
        if let Some(module) = self.module_with(&unknown, scope) {
            problem.notes.clear();
            problem.remedies = vec![Remedy::UseModule(module.name)];
            return problem.help(format!("it is in the module {0}: put `USE {0}` before it", module.name));
        }
        if !problem.notes.is_empty() || !problem.message.ends_with("has no value") {
            return problem;
        }
        if self.definitions.find_global(&unknown, scope).is_some_and(|one| self.has_value(one)) {
            return problem.help(format!(
                "this is not the permanent {unknown}, which only SHARE brings in (for a clause, that of its form)"
            )).remedy(Remedy::Share(unknown));
        }
        if self.forms.statement(&unknown.to_uppercase()).is_some() {
            return problem.help(Help::in_capitals(&unknown));
        }
        let variables = self.definitions.globals(scope).filter(|(global, _)| self.has_value(*global));
        problem.suggest(
            &unknown,
            variables.map(|(_, name)| &**name).chain(self.definitions.function_names(scope)),
        )
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.place() {
            Some(place) => write!(f, "{place}: {}", self.message()),
            None => f.write_str(self.message()),
        }
    }
}

/// The whole diagnostic, since this is what `main` and `unwrap` print.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}\n{}", self.kind(), self.render())
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.cause.as_deref().map(|cause| cause as _)
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.source, self.line, self.column)
    }
}
