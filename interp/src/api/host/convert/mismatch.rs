//! Why a conversion failed, and where in the value, in the script's words.

use std::fmt;

use ekz_parser::source::abridged;
use ekz_stdlib::{Fault, FaultKind, Value, show};
use serde::de::{Expected, Unexpected};

use crate::ErrorKind;
use crate::failure::Failure;

/// So many of the innermost keys are shown.
const KEYS_SHOWN: usize = 8;

pub struct Mismatch(Box<Details>);

struct Details {
    failure: Failure,
    /// The keys that lead to the place, innermost first.
    keys: Vec<String>,
}

impl Mismatch {
    #[cold]
    pub fn new(message: String) -> Self {
        Failure::unplaced(ErrorKind::Conversion, message).into()
    }

    #[cold]
    pub fn expected(wanted: &dyn Expected, got: &Value) -> Self {
        Mismatch::new(format!("expected {}, but got {}", in_script_words(wanted), show::described(got)))
    }

    /// It happened in the associate of this key.
    #[cold]
    pub fn under(mut self, key: &Value) -> Self {
        if self.0.keys.len() <= KEYS_SHOWN {
            self.0.keys.push(format!("[{}]", show::brief(key)));
        }
        self
    }

    #[cold]
    pub fn into_failure(self) -> Failure {
        let Details { mut failure, mut keys } = *self.0;
        if failure.kind == ErrorKind::Conversion && !keys.is_empty() {
            keys.get_mut(KEYS_SHOWN).into_iter().for_each(|outermost| *outermost = "...".into());
            keys.reverse();
            failure.problem.message += &format!(" at {}", keys.concat());
        }
        failure
    }
}

/// serde tells what a visitor expects only as text, so the wordings of its standard visitors are translated here.
fn in_script_words(wanted: &dyn Expected) -> String {
    let wanted = wanted.to_string();
    match &*wanted {
        "a string" => "a text".into(),
        "a map" => "a table".into(),
        "a sequence" => "a list, or a table with whole numbers as keys".into(),
        "f32" | "f64" => "a number".into(),
        "i8" | "i16" | "i32" | "i64" | "i128" | "isize" | "u8" | "u16" | "u32" | "u64" | "u128" | "usize" => {
            format!("an exact whole number that fits in {wanted}")
        }
        _ => wanted,
    }
}

impl From<Failure> for Mismatch {
    fn from(failure: Failure) -> Self {
        Mismatch(Box::new(Details { failure, keys: Vec::new() }))
    }
}

impl From<Fault> for Mismatch {
    fn from(fault: Fault) -> Self {
        match fault.kind() {
            FaultKind::Error => Mismatch::new(fault.message().into()),
            _ => Failure::from(fault).into(),
        }
    }
}

impl serde::ser::Error for Mismatch {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Mismatch::new(message.to_string())
    }
}

impl serde::de::Error for Mismatch {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Mismatch::new(message.to_string())
    }

    fn invalid_type(got: Unexpected, wanted: &dyn Expected) -> Self {
        let got = match got {
            Unexpected::Bool(holds) => holds.to_string(),
            Unexpected::Unsigned(number) => format!("the number {number}"),
            Unexpected::Signed(number) => format!("the number {number}"),
            Unexpected::Float(number) => format!("the number {number:?}"),
            Unexpected::Str(text) => format!("the text \"{}\"", abridged(text)),
            Unexpected::Unit => "null".into(),
            Unexpected::Seq => "a compound, list or table".into(),
            Unexpected::Map => "a table".into(),
            other => other.to_string(),
        };
        Mismatch::new(format!("expected {}, but got {got}", in_script_words(wanted)))
    }

    fn invalid_value(got: Unexpected, wanted: &dyn Expected) -> Self {
        Self::invalid_type(got, wanted)
    }

    fn missing_field(field: &'static str) -> Self {
        Mismatch::new(format!("the table has no key \"{field}\""))
    }
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.failure.problem.message)
    }
}

impl fmt::Debug for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Mismatch {}
