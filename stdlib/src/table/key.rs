//! A key that is being looked for: a value, or the fields of a compound that has not been built.

use super::packed::pack;
use crate::{Fault, FaultKind, Result, Value, hash, number, order, show};

#[derive(Clone, Copy)]
pub(super) enum Key<'a> {
    Whole(&'a Value),
    Fields(&'a [Value]),
}

impl<'a> Key<'a> {
    /// The fields of a compound; none for any other key.
    #[inline]
    pub fn fields(self) -> &'a [Value] {
        match self {
            Key::Whole(Value::Compound(compound)) => compound.fields(),
            Key::Whole(_) => &[],
            Key::Fields(fields) => fields,
        }
    }

    /// The integer that the key equals, however it is spelt.
    #[inline]
    pub fn as_integer(self) -> Option<i64> {
        match self {
            Key::Whole(Value::Int(n)) => Some(*n),
            Key::Whole(number) if number.is_number() => number::equal_integer(number),
            _ => None,
        }
    }

    #[inline]
    pub fn hash(self) -> Result<u32> {
        match self {
            Key::Whole(Value::Short(text)) => Ok(hash::of_word(text.word())),
            Key::Whole(Value::Text(text)) => Ok(hash::of_word(text.hash()?.into())),
            _ if let Some(integer) = self.as_integer() => Ok(hash::of_word(integer as u64)),
            _ if let Some(packed) = pack(self.fields()) => Ok(hash::of_word(packed.word())),
            Key::Whole(value) => hash::of_value(value),
            Key::Fields(fields) => hash::of_fields(fields),
        }
    }

    /// Whether the key equals `stored`. Types are checked apart from this, once the key is not found.
    #[inline]
    pub fn matches(self, stored: &Value) -> Result<bool> {
        let fields = match self {
            Key::Whole(Value::Compound(compound)) => compound.fields(),
            Key::Whole(value) => return same(value, stored),
            Key::Fields(fields) => fields,
        };
        all_fields(fields, stored, same)
    }

    /// Refuses a key whose type is not that of `sample`, or that has no order.
    #[inline]
    pub fn check_type(self, sample: &Value) -> Result<()> {
        let agrees = match self {
            _ if !sample.is_set() => return self.require_ordered(),
            Key::Whole(Value::Compound(compound)) => {
                all_fields(compound.fields(), sample, order::keys_agree)?
            }
            Key::Whole(value) => order::keys_agree(value, sample)?,
            Key::Fields(fields) => all_fields(fields, sample, order::keys_agree)?,
        };
        // `{}` agrees with any table, also with one that holds stored code.
        if agrees { self.require_ordered() } else { Err(self.wrong_type(sample)) }
    }

    #[inline]
    pub fn to_value(self) -> Value {
        match self {
            Key::Whole(value) => value.clone(),
            Key::Fields(fields) => Value::compound(fields.iter().cloned()),
        }
    }

    fn require_ordered(self) -> Result<()> {
        match self {
            Key::Whole(value) => value.require_ordered("a key"),
            Key::Fields(fields) => fields.iter().try_for_each(|field| field.require_ordered("a key")),
        }
    }

    #[cold]
    fn wrong_type(self, sample: &Value) -> Fault {
        let (key, sample) = (show::described(&self.to_value()), show::described(sample));
        Fault::error(format!("the keys of a table must be of one type, but {key} differs from {sample}"))
    }
}

#[inline]
fn all_fields(
    fields: &[Value],
    other: &Value,
    test: impl Fn(&Value, &Value) -> Result<bool>,
) -> Result<bool> {
    let Value::Compound(other) = other else { return Ok(false) };
    other.count_visit()?;
    for (ours, theirs) in fields.iter().zip(other.fields()) {
        if !test(ours, theirs)? {
            return Ok(false);
        }
    }
    Ok(fields.len() == other.fields().len())
}

#[inline]
fn same(a: &Value, b: &Value) -> Result<bool> {
    match (a, b) {
        (Value::Int(a), Value::Int(b)) => Ok(a == b),
        (Value::Short(a), Value::Short(b)) => Ok(a == b),
        (Value::Short(_), _) | (_, Value::Short(_)) => Ok(false),
        _ => same_other(a, b),
    }
}

fn same_other(a: &Value, b: &Value) -> Result<bool> {
    match (a, b) {
        (Value::Text(a), Value::Text(b)) if a.len() <= 256 => Ok(a.equals(b)),
        _ => order::equal(a, b)
            .or_else(|fault| if fault.kind() == FaultKind::Error { Ok(false) } else { Err(fault) }),
    }
}
