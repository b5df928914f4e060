//! Why an operation gave no value.

use std::fmt;

use crate::modules::is_marked_numeral;
use crate::{Value, meter, show};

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

    /// A mistake in the program, unless the deadline or an interrupt has come first. Describing a large value in a
    /// message is slow and unmetered, so a loop that catches errors must meet those limits here.
    #[cold]
    pub fn error(message: impl Into<String>) -> Fault {
        match meter::spend(0) {
            Err(limit) if matches!(limit.kind(), FaultKind::Timeout | FaultKind::Interrupt) => limit,
            _ => Fault::new(FaultKind::Error, message),
        }
    }

    /// A wrong operand: "`operation` needs `wanted`, but got ...".
    #[cold]
    pub fn needs(operation: &str, wanted: &str, got: &Value) -> Fault {
        Fault::error(format!("{operation} needs {wanted}, but got {}", show::described(got)))
    }

    /// Adds the hint to a mistake, if it applies to the operand `got`.
    #[cold]
    pub(crate) fn with_hint(self, hint: Hint, got: &Value) -> Fault {
        match hint.advice(got) {
            Some(advice) => self.reworded(|message| format!("{message} ({advice})")),
            None => self,
        }
    }

    /// Changes the message of a mistake. A limit keeps its own.
    #[cold]
    pub(crate) fn reworded(self, reword: impl FnOnce(&str) -> String) -> Fault {
        match self.kind() {
            FaultKind::Error => Fault::new(FaultKind::Error, reword(self.message())),
            _ => self,
        }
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

/// What was probably meant by an operand that would suit another language.
#[derive(Clone, Copy)]
pub(crate) enum Hint {
    /// `"a" + "b"`
    JoinTexts,
    /// `"1,234.50"` where a number is needed.
    ReadAmount,
    /// `list[1]`
    SelectItem,
    /// `(1, 2)` where a list is needed.
    WriteList,
}

impl Hint {
    /// The advice, if `got` is the type of operand that the hint is about.
    fn advice(self, got: &Value) -> Option<&'static str> {
        match (self, got) {
            (Hint::JoinTexts, _) if got.is_text() && !is_marked_numeral(got) => {
                Some("texts are joined with ^")
            }
            (Hint::ReadAmount, _) if is_marked_numeral(got) => {
                Some("to.number reads it; in CSV, the option \"decimal\" makes numbers of such a column")
            }
            (Hint::SelectItem, Value::Short(_) | Value::Text(_) | Value::List(_)) => {
                Some("its first item is `x item 1`")
            }
            (Hint::WriteList, Value::Compound(_)) => Some("a list is written {1; 2}"),
            _ => None,
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.message())
    }
}

impl std::error::Error for Fault {}
