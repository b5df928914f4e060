//! Why an operation gave no value.

use std::fmt;

use crate::{Value, show, table, train};

/// The outcome of an operation on values.
pub type Result<T> = std::result::Result<T, Fault>;

/// A failure and its message. It is one thin pointer, so that a `Result<Value>` stays 16 bytes.
#[derive(Clone, Debug)]
pub struct Fault(Box<(FaultKind, String)>);

/// What sort of failure a [`Fault`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultKind {
    /// A mistake in the program.
    Error,
    /// The steps are used up.
    Steps,
    /// The memory limit is reached.
    Memory,
    /// The deadline is reached.
    Timeout,
    /// The host asked to stop.
    Interrupt,
    /// One number, text or list would be too large.
    Size,
    /// The program asked to end with this status.
    Exit(i32),
}

impl Fault {
    /// A fault of any kind.
    #[cold]
    pub fn new(kind: FaultKind, message: impl Into<String>) -> Fault {
        Fault(Box::new((kind, message.into())))
    }

    /// A mistake in the program.
    #[cold]
    pub fn error(message: impl Into<String>) -> Fault {
        Fault::new(FaultKind::Error, message)
    }

    /// A wrong operand: "`operation` needs `wanted`, but got ...".
    #[cold]
    pub fn needs(operation: &str, wanted: &str, got: &Value) -> Fault {
        let mend = mend(operation, wanted, got);
        Fault::error(format!("{operation} needs {wanted}, but got {}{mend}", show::described(got)))
    }

    /// What sort of failure this is.
    pub fn kind(&self) -> FaultKind {
        self.0.0
    }

    /// The cause, in the user's words.
    pub fn message(&self) -> &str {
        &self.0.1
    }
}

/// How to say what an operand that suits another language must have meant.
fn mend(operation: &str, wanted: &str, got: &Value) -> &'static str {
    match (operation, wanted, got.kind_name()) {
        ("+", _, "a text") => " (texts are joined with ^)",
        (table::SELECTION, _, "a text" | "a list") => " (its first item is `x item 1`)",
        (_, train::WANTED, "a compound") => " (a list is written {1; 2})",
        _ => "",
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.message())
    }
}

impl std::error::Error for Fault {}
