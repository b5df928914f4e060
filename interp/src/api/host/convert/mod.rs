//! Between Rust's values and the script's. serde is the one way, in both directions.
//!
//! | Rust | Script |
//! |---|---|
//! | integers; floats | exact numbers; approximate ones |
//! | `String`, `char`, a variant without data | a text |
//! | tuples and arrays | a compound |
//! | `Vec` and other sequences | a table with the keys 1, 2, ... |
//! | maps, structs, a variant with data | a table |
//! | `bool`, `None`, `()` | the constants of the module `json` |

mod deserializer;
mod mismatch;
mod serializer;
mod untyped;

use std::cell::Cell;

use ekz_parser::source::{Problem, Span, abridged, deeper};
use ekz_stdlib::modules::Constant;
use ekz_stdlib::{Value, meter};
use serde::Serialize;
use serde::de::DeserializeOwned;

use self::deserializer::FromScript;
use self::mismatch::Mismatch;
use self::serializer::ToScript;
use crate::ErrorKind;
use crate::engine::{Outcome, Result};
use crate::failure::Failure;

/// Rust's own values are dropped, compared and buffered by recursion, which no guard here can reach.
const MAX_DEPTH: usize = 256;
/// A range, or a value that shares its parts, can stand for far more than it holds.
const MAX_BYTES: usize = (1 << 31) - 1;

#[inline]
pub fn to_value<T: Serialize + ?Sized>(value: &T) -> Result<Value> {
    value.serialize(ToScript::new(false)).map_err(Mismatch::into_failure)
}

/// As [`to_value`], for what comes from outside a run, and may hold values that another has paid for.
#[inline]
pub fn arriving<T: Serialize + ?Sized>(value: &T) -> Result<Value> {
    value.serialize(ToScript::new(true)).map_err(Mismatch::into_failure)
}

#[inline]
pub fn from_value<T: DeserializeOwned>(value: &Value) -> Result<T> {
    T::deserialize(FromScript { value, depth: 0, bytes: &Cell::new(0) }).map_err(Mismatch::into_failure)
}

/// `value` may be unset.
pub fn from_variable<T: DeserializeOwned>(name: &str, value: &Value) -> Result<T> {
    from_value(value).map_err(|failure| match value {
        Value::Unset => {
            let mut problem = Problem::new(Span::default(), format!("{} has no value", abridged(name)));
            problem.unknown = Some(name.into());
            Failure::new(ErrorKind::Runtime, problem)
        }
        _ => about(name, failure),
    })
}

#[inline]
pub fn from_outcome<T: DeserializeOwned>(outcome: Outcome) -> Result<T> {
    match outcome {
        Outcome::Value(value) => from_value(&value),
        Outcome::Test(holds) => from_value(&truth(holds)),
        Outcome::Nothing | Outcome::Quit => from_value(&Value::Unset).map_err(|_| {
            Failure::unplaced(
                ErrorKind::Conversion,
                "the code gives no value: it must end in an expression or a test",
            )
        }),
    }
}

/// Says whose value did not fit.
#[cold]
pub fn about(name: &str, mut failure: Failure) -> Failure {
    if failure.kind == ErrorKind::Conversion {
        failure.problem.message = format!("{name}: {}", failure.problem.message);
    }
    failure
}

#[inline]
pub fn truth(holds: bool) -> Value {
    Constant::from(holds).value()
}

pub fn null() -> Value {
    Constant::Null.value()
}

/// The language has no compound of fewer than two fields.
pub fn tuple(mut fields: Vec<Value>) -> Value {
    match fields.len() {
        0 | 1 => fields.pop().unwrap_or_else(null),
        _ => Value::compound(fields.into_iter()),
    }
}

/// Converts a part of something that lies at `depth`.
fn inside<T>(depth: usize, convert: impl FnOnce(usize) -> Converted<T>) -> Converted<T> {
    if depth == MAX_DEPTH {
        return Err(too_deep());
    }
    meter::work(2)?;
    deeper(|| convert(depth + 1))
}

fn too_deep() -> Mismatch {
    Mismatch::new(format!("the value is nested too deeply to convert: the limit is {MAX_DEPTH} levels"))
}

/// Adds to the bytes that a conversion has made for the host, which the memory limit bounds apart from the script's.
fn count_bytes(total: &Cell<usize>, more: usize) -> Converted<()> {
    total.set(total.get().saturating_add(more));
    meter::reserve(total.get().saturating_sub(meter::held().max(0) as usize))?;
    if total.get() > MAX_BYTES {
        return Err(Mismatch::new("the value is too large to convert: the limit is 2 GiB".into()));
    }
    Ok(())
}

type Converted<T> = std::result::Result<T, Mismatch>;
