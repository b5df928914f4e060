//! An error on its way through the interpreter, before it is given lines and columns for the host.

use std::io;
use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use ekz_parser::source::{Limit, Name, Problem, Span};
use ekz_stdlib::{Fault, FaultKind, Portable, Value};

use crate::ErrorKind;

#[derive(Clone)]
pub struct Failure(Box<Details>);

#[derive(Clone)]
pub struct Details {
    pub kind: ErrorKind,
    /// Its span is empty until the engine has found the instruction that failed.
    pub problem: Problem,
    /// What RAISE was given.
    pub value: Option<Value>,
    /// What stands in for `value` once the failure has left the accounts.
    pub raised: Option<Arc<Raised>>,
    /// Innermost first. A long chain has a gap.
    pub calls: Vec<Called>,
    pub cause: Option<Arc<dyn std::error::Error + Send + Sync>>,
    /// The chain of calls has been recorded.
    pub is_traced: bool,
}

/// A copy of what RAISE was given, or why there is none.
pub type Raised = Result<Portable, String>;

#[derive(Clone)]
pub struct Called {
    pub span: Span,
    pub callee: Name,
    pub is_hole: bool,
    /// How many calls were left out before this one.
    pub skipped: usize,
}

impl Failure {
    pub fn new(kind: ErrorKind, problem: Problem) -> Self {
        Failure(Box::new(Details {
            kind,
            problem,
            value: None,
            raised: None,
            calls: Vec::new(),
            cause: None,
            is_traced: false,
        }))
    }

    /// A failure that has no place yet.
    pub fn unplaced(kind: ErrorKind, message: impl Into<String>) -> Self {
        Failure::new(kind, Problem::new(Span::default(), message))
    }

    /// Gives it this place unless it has one.
    pub fn at(mut self, span: Span) -> Self {
        if self.problem.span == Span::default() {
            self.problem.span = span;
        }
        self
    }

    /// The memory that it takes, apart from its value.
    pub fn bytes(&self) -> usize {
        let problem = &*self.problem;
        let related = problem.related.iter().map(|(_, label)| label);
        let texts = [&problem.message, &problem.label].into_iter().chain(&problem.notes).chain(related);
        size_of::<Details>()
            + size_of_val(problem)
            + texts.map(|text| size_of::<String>() + text.len()).sum::<usize>()
            + problem.unknown.as_ref().map_or(0, |name| name.len())
            + self.calls.capacity() * size_of::<Called>()
    }

    /// Whether CATCH and FINALLY see it.
    pub fn is_catchable(&self) -> bool {
        self.kind.is_catchable()
    }
}

impl From<Fault> for Failure {
    #[cold]
    fn from(fault: Fault) -> Self {
        let kind = match fault.kind() {
            FaultKind::Error => ErrorKind::Runtime,
            FaultKind::Steps => ErrorKind::StepLimit,
            FaultKind::Memory => ErrorKind::MemoryLimit,
            FaultKind::Timeout => ErrorKind::TimeLimit,
            FaultKind::Interrupt => ErrorKind::Interrupted,
            FaultKind::Size => ErrorKind::SizeLimit,
            FaultKind::Exit(status) => ErrorKind::Exit(status),
        };
        Failure::unplaced(kind, fault.message())
    }
}

/// A problem in the text of a program.
impl From<Problem> for Failure {
    fn from(problem: Problem) -> Self {
        let kind = match problem.limit {
            Some(Limit::Memory) => ErrorKind::MemoryLimit,
            Some(Limit::Time) => ErrorKind::TimeLimit,
            Some(Limit::Interrupt) => ErrorKind::Interrupted,
            None if problem.is_refusal => ErrorKind::Definition,
            None => ErrorKind::Syntax,
        };
        Failure::new(kind, problem)
    }
}

/// The output could not be written.
impl From<io::Error> for Failure {
    #[cold]
    fn from(error: io::Error) -> Self {
        let mut failure =
            Failure::unplaced(ErrorKind::Output, format!("the output cannot be written: {error}"));
        failure.cause = Some(Arc::new(error));
        failure
    }
}

impl Deref for Failure {
    type Target = Details;

    fn deref(&self) -> &Details {
        &self.0
    }
}

impl DerefMut for Failure {
    fn deref_mut(&mut self) -> &mut Details {
        &mut self.0
    }
}

/// The limit that a poll or a reservation of memory has run into, as the parser names it.
pub fn limit_of(fault: &Fault) -> Limit {
    match fault.kind() {
        FaultKind::Memory => Limit::Memory,
        FaultKind::Interrupt => Limit::Interrupt,
        _ => Limit::Time,
    }
}

/// Nothing is wrong with the text at `span`, but a limit was reached there.
pub fn limit_problem(span: Span, fault: &Fault) -> Problem {
    let mut problem = Problem::new(span, fault.message());
    problem.limit = Some(limit_of(fault));
    problem
}
