//! The representation of a value.
//!
//! Every payload is one 8-byte integer or thin pointer, so that rustc passes a value in two registers.
//! Each value has one form: a number that can be held in a value never is an `Exact`, and a text of at most
//! seven bytes is always `Short`. The one exception is `{}`, which is any empty list or table.

use std::any::Any;
use std::fmt;
use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::heap::{self, Fee};
use crate::number::{Decimal, Fraction, quick};
use crate::{Compound, Exact, Fault, List, Result, ShortText, Stored, Str, Table, Text, show, text};

/// A value of the language. Cloning takes constant time.
#[derive(Default)]
pub enum Value {
    /// What a name holds before it is given a value. No operation accepts it.
    #[default]
    Unset,
    /// An exact whole number of scale 0 from `2**63` up to `2**64`, where half of all hashes lie.
    Unsigned(u64),
    /// An exact whole number of scale 0.
    Int(i64),
    /// An approximate number.
    Approx(Approx),
    /// A text of at most seven bytes.
    Short(ShortText),
    /// An exact number of up to 15 or 16 digits that has just the decimals of its scale.
    Decimal(Decimal),
    /// An exact quotient of small numbers.
    Fraction(Fraction),
    /// Any other exact number.
    Exact(Rc<Exact>),
    /// Any longer text.
    Text(Rc<Text>),
    /// A compound.
    Compound(Rc<Compound>),
    /// A list, or `{}`.
    List(Rc<List>),
    /// A table, or `{}`.
    Table(Rc<Table>),
    /// A value of the host's.
    Opaque(Rc<Opaque>),
    /// A stored body, test or function.
    Stored(Rc<Stored>),
}

const _: () = assert!(size_of::<Value>() == 16 && size_of::<Result<Value>>() == 16);

impl Value {
    /// Whether the value owns no memory, so that it can be overwritten without being dropped.
    #[inline(always)]
    pub fn is_plain(&self) -> bool {
        matches!(
            self,
            Value::Unset
                | Value::Unsigned(_)
                | Value::Int(_)
                | Value::Approx(_)
                | Value::Short(_)
                | Value::Decimal(_)
                | Value::Fraction(_)
        )
    }

    /// A text; fails if it is too long or passes the memory limit.
    #[inline]
    pub fn text(text: &str) -> Result<Value> {
        text::from_str(text)
    }

    /// An approximate number; fails unless `x` is finite.
    #[inline]
    pub fn approx(x: f64) -> Result<Value> {
        if x.is_finite() { Ok(Value::Approx(Approx::new(x))) } else { Err(not_finite(x)) }
    }

    /// A compound of these fields.
    #[inline]
    pub fn compound(fields: impl ExactSizeIterator<Item = Value>) -> Value {
        Value::Compound(Rc::new(Compound::new(fields)))
    }

    /// `{}`, which is both a list and a table.
    pub fn empty() -> Value {
        Value::List(Rc::default())
    }

    /// A host's value, which prints as `<name>`.
    pub fn opaque(name: &'static str, contents: Box<dyn Any>) -> Value {
        static MADE: AtomicU64 = AtomicU64::new(0);
        let serial = MADE.fetch_add(1, Ordering::Relaxed);
        Value::Opaque(Rc::new(Opaque { name, serial, contents, _fee: Fee::default() }))
    }

    /// What the host put into [`Value::opaque`].
    pub fn as_opaque(&self) -> Option<&dyn Any> {
        match self {
            Value::Opaque(opaque) => Some(&*opaque.contents),
            _ => None,
        }
    }

    /// The characters of a text.
    #[inline]
    pub fn as_str(&self) -> Option<Str<'_>> {
        Str::of(self)
    }

    /// The double nearest to a number, unless that is out of range.
    #[inline]
    pub fn to_f64(&self) -> Option<f64> {
        quick::real(self).map(|x| x + 0.0)
    }

    /// A whole exact number of any scale, if it fits.
    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        match self {
            Value::Int(n) => Some(*n),
            Value::Decimal(x) => x.to_i64(),
            Value::Exact(x) => x.to_i64(),
            _ => None,
        }
    }

    /// Whether this is a number, exact or not.
    #[inline]
    pub fn is_number(&self) -> bool {
        matches!(
            self,
            Value::Unsigned(_)
                | Value::Int(_)
                | Value::Approx(_)
                | Value::Decimal(_)
                | Value::Fraction(_)
                | Value::Exact(_)
        )
    }

    /// Whether this is a text.
    #[inline(always)]
    pub fn is_text(&self) -> bool {
        matches!(self, Value::Short(_) | Value::Text(_))
    }

    /// Whether this is `{}`: a list or table with nothing in it.
    #[inline]
    pub fn is_empty_collection(&self) -> bool {
        match self {
            Value::List(list) => list.is_empty(),
            Value::Table(table) => table.is_empty(),
            _ => false,
        }
    }

    /// The type, for messages: "a number", "a text" and so on.
    pub fn kind_name(&self) -> &'static str {
        match self {
            Value::Unset => "no value",
            Value::Unsigned(_)
            | Value::Int(_)
            | Value::Approx(_)
            | Value::Decimal(_)
            | Value::Fraction(_)
            | Value::Exact(_) => "a number",
            Value::Short(_) | Value::Text(_) => "a text",
            Value::Compound(_) => "a compound",
            _ if self.is_empty_collection() => "an empty list or table",
            Value::List(_) => "a list",
            Value::Table(_) => "a table",
            Value::Opaque(_) => "a host value",
            Value::Stored(stored) => stored.kind.name(),
        }
    }

    #[inline(always)]
    pub(crate) fn is_set(&self) -> bool {
        !matches!(self, Value::Unset)
    }

    /// Refuses `Unset` as something to be stored.
    #[inline]
    pub(crate) fn require_set(&self, operation: &str) -> Result<()> {
        if self.is_set() { Ok(()) } else { Err(Fault::needs(operation, "a value", self)) }
    }

    #[inline]
    pub(crate) fn is_container(&self) -> bool {
        matches!(self, Value::Compound(_) | Value::List(_) | Value::Table(_))
    }

    /// Whether the two are one value, which takes no time to tell. Equal values that were made apart may not be.
    pub fn is_same_object(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Int(a), Value::Int(b)) => a == b,
            (Value::Approx(a), Value::Approx(b)) => a.get() == b.get(),
            (Value::Short(a), Value::Short(b)) => a == b,
            (Value::Unsigned(a), Value::Unsigned(b)) => a == b,
            (Value::Decimal(a), Value::Decimal(b)) => a == b,
            (Value::Fraction(a), Value::Fraction(b)) => a == b,
            _ => self.address().is_some_and(|address| Some(address) == other.address()),
        }
    }

    /// How many hold a value that is not plain.
    #[inline(always)]
    pub fn holders(&self) -> usize {
        match self {
            Value::Exact(shared) => Rc::strong_count(shared),
            Value::Text(shared) => Rc::strong_count(shared),
            Value::Compound(shared) => Rc::strong_count(shared),
            Value::List(shared) => Rc::strong_count(shared),
            Value::Table(shared) => Rc::strong_count(shared),
            Value::Opaque(shared) => Rc::strong_count(shared),
            Value::Stored(shared) => Rc::strong_count(shared),
            _ => 0,
        }
    }

    /// Where a value that is not plain lives.
    pub(crate) fn address(&self) -> Option<usize> {
        Some(match self {
            Value::Exact(shared) => Rc::as_ptr(shared).addr(),
            Value::Text(shared) => Rc::as_ptr(shared).addr(),
            Value::Compound(shared) => Rc::as_ptr(shared).addr(),
            Value::List(shared) => Rc::as_ptr(shared).addr(),
            Value::Table(shared) => Rc::as_ptr(shared).addr(),
            Value::Opaque(shared) => Rc::as_ptr(shared).addr(),
            Value::Stored(shared) => Rc::as_ptr(shared).addr(),
            _ => return None,
        })
    }
}

/// Written out so that it can be compiled in line, where it comes to a test of the tag and an increment.
impl Clone for Value {
    #[inline(always)]
    fn clone(&self) -> Value {
        // Left to itself, the optimiser jumps through a table. It merges the arms of each match below, once it knows
        // that no count can overflow.
        if self.is_plain() {
            return match *self {
                Value::Unsigned(integer) => Value::Unsigned(integer),
                Value::Int(integer) => Value::Int(integer),
                Value::Approx(number) => Value::Approx(number),
                Value::Short(text) => Value::Short(text),
                Value::Decimal(number) => Value::Decimal(number),
                Value::Fraction(number) => Value::Fraction(number),
                _ => Value::Unset,
            };
        }
        if self.holders() == usize::MAX {
            std::process::abort();
        }
        match self {
            Value::Exact(shared) => Value::Exact(shared.clone()),
            Value::Text(shared) => Value::Text(shared.clone()),
            Value::Compound(shared) => Value::Compound(shared.clone()),
            Value::List(shared) => Value::List(shared.clone()),
            Value::Table(shared) => Value::Table(shared.clone()),
            Value::Opaque(shared) => Value::Opaque(shared.clone()),
            Value::Stored(shared) => Value::Stored(shared.clone()),
            _ => Value::Unset,
        }
    }
}

impl From<i64> for Value {
    #[inline]
    fn from(n: i64) -> Value {
        Value::Int(n)
    }
}

impl From<char> for Value {
    #[inline]
    fn from(character: char) -> Value {
        Value::Short(ShortText::from_char(character))
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&show::abridged(self, 1000).0)
    }
}

#[cold]
fn not_finite(x: f64) -> Fault {
    Fault::error(if x.is_nan() {
        "the result is not a number"
    } else {
        "the result is too large for an approximate number (the limit is about 1.8e308)"
    })
}

/// A finite double, kept as its bits. A negative zero counts as zero everywhere.
#[derive(Clone, Copy)]
pub struct Approx(u64);

impl Approx {
    /// The caller sees to it that `x` is finite; [`Value::approx`] checks.
    #[inline]
    pub const fn new(x: f64) -> Approx {
        Approx(x.to_bits())
    }

    /// The double, which may be a negative zero.
    #[inline]
    pub const fn get(self) -> f64 {
        f64::from_bits(self.0)
    }
}

/// A host's value: equal only to itself, and ordered by creation.
pub struct Opaque {
    name: &'static str,
    pub(crate) serial: u64,
    contents: Box<dyn Any>,
    _fee: Fee<Opaque>,
}

impl Opaque {
    /// The name of its type.
    pub fn name(&self) -> &'static str {
        self.name
    }
}

impl Drop for Opaque {
    fn drop(&mut self) {
        // The host's value may hold values in turn.
        heap::release(std::mem::replace(&mut self.contents, Box::new(())));
    }
}
