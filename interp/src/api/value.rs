//! A script's value in the host's hands, and a host's value in the script's.

use std::any::type_name;
use std::fmt;
use std::marker::PhantomData;
use std::ops::Deref;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use ekz_stdlib::meter::{self, Payers};
use ekz_stdlib::{order, show};
use serde::de::{DeserializeOwned, Error as _};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::host::convert;
use super::{Error, Result};

/// A number, text, compound, list or table, as the script has it. Cloning takes constant time.
///
/// It can also be a stored body, test or function, which converts to no other type, and runs only in the interpreter
/// that made it.
///
/// Use it wherever a Rust type is asked for, to take any value without converting it. It stays on its thread; to any
/// serde format it is plain data.
///
/// ```
/// let mut ekz = ekz::Interpreter::new();
/// let third: ekz::Value = ekz.eval("1/3")?;
/// assert_eq!(third.to::<f64>()?, 1.0 / 3.0);
/// ekz.set("third", &third)?;
/// assert!(ekz.eval::<bool>("3 * third = 1")?);
/// # Ok::<(), ekz::Error>(())
/// ```
#[derive(Clone)]
pub struct Value(
    pub(crate) ekz_stdlib::Value,
    /// Who must be told when its memory is freed. None if it has no memory.
    pub(crate) Option<Rc<Payers>>,
);

impl Value {
    /// Converts a Rust value.
    pub fn new(value: impl Serialize) -> Result<Value> {
        convert::to_value(&value).map(Value::leaving).map_err(Error::of_conversion)
    }

    /// Converts to a Rust type.
    pub fn to<T: DeserializeOwned>(&self) -> Result<T> {
        meter::on_behalf_of(self.1.clone(), || convert::from_value(&self.0)).map_err(Error::of_conversion)
    }

    /// Hands the host a value that the running interpreter, if there is one, has paid for.
    pub(crate) fn leaving(value: ekz_stdlib::Value) -> Value {
        let payers = (!value.is_plain()).then(|| Rc::new(Payers::current()));
        Value(value, payers)
    }
}

/// As the script's `=`; values of different types are unequal.
impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        order::equal(&self.0, &other.0).unwrap_or(false)
    }
}

/// As a conversion in a text shows it. With a precision, `{:.80}`, it is in display form, cut to that many
/// characters.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut shown = String::new();
        match f.precision() {
            None if show::convert(&self.0, &mut shown).is_ok() => f.write_str(&shown),
            most => f.write_str(&show::abridged(&self.0, most.unwrap_or(1000)).0),
        }
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Drop for Value {
    fn drop(&mut self) {
        if let Some(payers) = &self.1 {
            payers.release(std::mem::take(&mut self.0));
        }
    }
}

/// A Rust value that a script can hold, compare, use as a key and pass back, but not look into.
///
/// Clones share the value and are equal; put a `Cell` or `RefCell` in it to change it. It prints as the name of its
/// type, and what it owns does not count as the script's memory.
///
/// ```
/// use ekz::Opaque;
///
/// struct Ticket(u32);
/// let mut ekz = ekz::Interpreter::new();
/// ekz.define_function("ticket n", |n: u32| Ok(Opaque::new(Ticket(n))))?;
/// ekz.define_function("number t", |ticket: Opaque<Ticket>| Ok(ticket.0))?;
/// assert_eq!(ekz.eval::<u32>("number ticket 7")?, 7);
/// # Ok::<(), ekz::Error>(())
/// ```
pub struct Opaque<T> {
    value: Value,
    contents: PhantomData<T>,
}

/// The VM may drop a value at any instruction, so a destructor's panic must end here.
struct Contents<T>(Option<T>);

impl<T: 'static> Opaque<T> {
    /// Wraps a value.
    pub fn new(contents: T) -> Self {
        let value = ekz_stdlib::Value::opaque(short_name::<T>(), Box::new(Contents(Some(contents))));
        Opaque { value: Value::leaving(value), contents: PhantomData }
    }

    fn inside(value: &Value) -> Option<&T> {
        value.0.as_opaque()?.downcast_ref::<Contents<T>>()?.0.as_ref()
    }
}

impl<T: 'static> Deref for Opaque<T> {
    type Target = T;

    fn deref(&self) -> &T {
        Self::inside(&self.value).expect("the type was checked when this was made")
    }
}

impl<T> Clone for Opaque<T> {
    fn clone(&self) -> Self {
        Opaque { value: self.value.clone(), contents: PhantomData }
    }
}

impl<T> fmt::Debug for Opaque<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.value.fmt(f)
    }
}

/// For an interpreter only: any other format refuses it.
impl<T> Serialize for Opaque<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.value.serialize(serializer)
    }
}

impl<'de, T: 'static> Deserialize<'de> for Opaque<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = Value::deserialize(deserializer)?;
        if Self::inside(&value).is_none() {
            let (wanted, got) = (short_name::<T>(), show::described(&value.0));
            return Err(D::Error::custom(format!("expected a host value <{wanted}>, but got {got}")));
        }
        Ok(Opaque { value, contents: PhantomData })
    }
}

impl<T> Drop for Contents<T> {
    fn drop(&mut self) {
        let _ = catch_unwind(AssertUnwindSafe(|| drop(self.0.take())));
    }
}

/// The name of a type without its path and parameters.
fn short_name<T>() -> &'static str {
    let path = type_name::<T>().split('<').next().unwrap_or_default();
    path.rsplit("::").next().filter(|_| path.starts_with(char::is_alphabetic)).unwrap_or("host value")
}
