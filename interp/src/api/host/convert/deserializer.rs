//! Makes a Rust value of a script's value.

use std::cell::Cell;

use ekz_stdlib::modules::Constant;
use ekz_stdlib::{Value, meter, number, table, train};
use serde::de::{self, DeserializeSeed, Visitor};
use serde::forward_to_deserialize_any;

use super::{Converted, Mismatch, count_bytes, inside, untyped};

/// What an item is taken to cost the host.
const BYTES_PER_ITEM: usize = 8;

#[derive(Clone, Copy)]
pub struct FromScript<'a> {
    pub value: &'a Value,
    pub depth: usize,
    pub bytes: &'a Cell<usize>,
}

impl FromScript<'_> {
    fn part<T>(self, value: &Value, convert: impl FnOnce(FromScript) -> Converted<T>) -> Converted<T> {
        inside(self.depth, |depth| convert(FromScript { value, depth, bytes: self.bytes }))
    }

    fn refuse<'de, T>(self, visitor: &impl Visitor<'de>) -> Converted<T> {
        Err(Mismatch::expected(visitor, self.value))
    }

    #[inline]
    fn integer<'de, V: Visitor<'de>>(self, visitor: V) -> Converted<V::Value> {
        match *self.value {
            Value::Int(n) => visitor.visit_i64(n),
            _ => match (self.value.to_i64(), number::to_u128(self.value).and_then(|n| u64::try_from(n).ok()))
            {
                (Some(n), _) => visitor.visit_i64(n),
                (_, Some(n)) => visitor.visit_u64(n),
                _ => self.refuse(&visitor),
            },
        }
    }

    fn sequence<'de, V: Visitor<'de>>(self, visitor: V) -> Converted<V::Value> {
        let left = item_count(self.value);
        count_bytes(self.bytes, left.saturating_mul(BYTES_PER_ITEM))?;
        let mut items = Items { of: self, cursor: 0, taken: 0, left };
        let made = visitor.visit_seq(&mut items)?;
        match items.left {
            0 => Ok(made),
            _ => Err(Mismatch::expected(&&*format!("{} items", items.taken), self.value)),
        }
    }

    fn map<'de, V: Visitor<'de>>(self, visitor: V) -> Converted<V::Value> {
        count_bytes(self.bytes, item_count(self.value).saturating_mul(2 * BYTES_PER_ITEM))?;
        visitor.visit_map(Entries { of: self, entries: table::entries(self.value)?, current: None })
    }
}

macro_rules! integers {
    ($($method:ident)*) => {$(
        #[inline]
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Converted<V::Value> {
            self.integer(visitor)
        }
    )*};
}

impl<'de> de::Deserializer<'de> for FromScript<'_> {
    type Error = Mismatch;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Converted<V::Value> {
        match (self.value, Constant::of(self.value)) {
            (_, Some(Constant::Null)) => visitor.visit_unit(),
            (_, Some(constant)) => visitor.visit_bool(constant == Constant::True),
            (number, _) if is_word(number) => self.integer(visitor),
            (number, _) if number.is_number() => self.deserialize_f64(visitor),
            (Value::Short(_) | Value::Text(_), _) => self.deserialize_str(visitor),
            (Value::Table(_), _) if !is_sequence(self.value)? => self.map(visitor),
            (Value::Compound(_) | Value::List(_) | Value::Table(_), _) => self.sequence(visitor),
            _ => self.refuse(&visitor),
        }
    }

    forward_to_deserialize_any!(identifier);

    integers!(deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64);
    integers!(deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64);

    fn deserialize_i128<V: Visitor<'de>>(self, visitor: V) -> Converted<V::Value> {
        match number::to_i128(self.value) {
            Some(n) => visitor.visit_i128(n),
            None => self.refuse(&visitor),
        }
    }

    fn deserialize_u128<V: Visitor<'de>>(self, visitor: V) -> Converted<V::Value> {
        match number::to_u128(self.value) {
            Some(n) => visitor.visit_u128(n),
            None => self.refuse(&visitor),
        }
    }

    fn deserialize_f32<V: Visitor<'de>>(self, visitor: V) -> Converted<V::Value> {
        match self.value.to_f64() {
            Some(x) if (x as f32).is_infinite() => {
                Err(Mismatch::expected(&"a number that fits in f32", self.value))
            }
            _ => self.deserialize_f64(visitor),
        }
    }

    #[inline]
    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Converted<V::Value> {
        match self.value.to_f64() {
            Some(x) => visitor.visit_f64(x),
            None if self.value.is_number() => {
                Err(Mismatch::expected(&"a number that fits in f64", self.value))
            }
            None => self.refuse(&visitor),
        }
    }

    /// A script has no literal for a truth, so 1 and 0 will do.
    #[inline]
    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Converted<V::Value> {
        match (self.value, Constant::of(self.value)) {
            (Value::Int(1), _) | (_, Some(Constant::True)) => visitor.visit_bool(true),
            (Value::Int(0), _) | (_, Some(Constant::False)) => visitor.visit_bool(false),
            _ => self.refuse(&visitor),
        }
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Converted<V::Value> {
        let Some(text) = self.value.as_str() else { return self.refuse(&visitor) };
        count_bytes(self.bytes, text.len())?;
        meter::work(text.len() as u64 / 64)?;
        visitor.visit_str(&text)
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Converted<V::Value> {
        self.deserialize_str(visitor)
    }

    fn deserialize_char<V: Visitor<'de>>(self, visitor: V) -> Converted<V::Value> {
        self.deserialize_str(visitor)
    }

    fn deserialize_bytes<V: Visitor<'de>>(self, visitor: V) -> Converted<V::Value> {
        match self.value.is_text() {
            true => self.deserialize_str(visitor),
            false => visitor.visit_byte_buf(de::Deserialize::deserialize(self)?),
        }
    }

    fn deserialize_byte_buf<V: Visitor<'de>>(self, visitor: V) -> Converted<V::Value> {
        self.deserialize_bytes(visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Converted<V::Value> {
        match matches!(self.value, Value::Unset) || Constant::of(self.value) == Some(Constant::Null) {
            true => visitor.visit_none(),
            false => visitor.visit_some(self),
        }
    }

    /// Whoever asks for `()` as a whole result has no use for it.
    #[inline]
    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Converted<V::Value> {
        if self.depth == 0 { visitor.visit_unit() } else { self.deserialize_any(visitor) }
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(self, _: &'static str, visitor: V) -> Converted<V::Value> {
        self.deserialize_any(visitor)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        visitor: V,
    ) -> Converted<V::Value> {
        match (name, self.value) {
            (untyped::NAME, Value::Unset) => self.refuse(&visitor),
            (untyped::NAME, value) => untyped::give_to(value, visitor),
            (_, value) => self.part(value, |inner| visitor.visit_newtype_struct(inner)),
        }
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Converted<V::Value> {
        match self.value {
            Value::Compound(_) | Value::List(_) => self.sequence(visitor),
            Value::Table(_) if self.value.is_empty_collection() || has_whole_keys(self.value)? => {
                self.sequence(visitor)
            }
            _ => self.refuse(&visitor),
        }
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, count: usize, visitor: V) -> Converted<V::Value> {
        match count {
            0 => visitor.visit_seq(Only(None)),
            1 => self.part(self.value, |only| visitor.visit_seq(Only(Some(only)))),
            _ if item_count(self.value) == count => self.deserialize_seq(visitor),
            _ => Err(Mismatch::expected(&&*format!("a compound of {count} fields"), self.value)),
        }
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        count: usize,
        visitor: V,
    ) -> Converted<V::Value> {
        self.deserialize_tuple(count, visitor)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Converted<V::Value> {
        match matches!(self.value, Value::Table(_)) || self.value.is_empty_collection() {
            true => self.map(visitor),
            false => self.refuse(&visitor),
        }
    }

    /// A compound gives the fields in their order.
    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Converted<V::Value> {
        if matches!(self.value, Value::Compound(_)) {
            self.sequence(visitor)
        } else {
            self.deserialize_map(visitor)
        }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Converted<V::Value> {
        if let Some(name) = self.value.as_str() {
            return visitor.visit_enum(de::value::StrDeserializer::new(&name));
        }
        match self.value {
            Value::Table(entries) if entries.len() == 1 => {
                let entries = Entries { of: self, entries: table::entries(self.value)?, current: None };
                visitor.visit_enum(de::value::MapAccessDeserializer::new(entries))
            }
            _ => self.refuse(&visitor),
        }
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Converted<V::Value> {
        visitor.visit_unit()
    }
}

/// The fields of a compound, the entries of a list or the associates of a table.
struct Items<'a> {
    of: FromScript<'a>,
    cursor: i64,
    taken: usize,
    left: usize,
}

impl<'de> de::SeqAccess<'de> for Items<'_> {
    type Error = Mismatch;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Converted<Option<S::Value>> {
        let Some(item) = next_item(self.of.value, &mut self.cursor)? else { return Ok(None) };
        (self.taken, self.left) = (self.taken + 1, self.left - 1);
        let made = self.of.part(&item, |item| seed.deserialize(item));
        made.map(Some).map_err(|mismatch| mismatch.under(&Value::Int(self.taken as i64)))
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.left)
    }
}

/// A tuple of at most one field.
struct Only<'a>(Option<FromScript<'a>>);

impl<'de> de::SeqAccess<'de> for Only<'_> {
    type Error = Mismatch;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Converted<Option<S::Value>> {
        self.0.take().map(|only| seed.deserialize(only)).transpose()
    }
}

struct Entries<'a, I> {
    of: FromScript<'a>,
    entries: I,
    current: Option<(Value, &'a Value)>,
}

impl<'de, 'a, I: Iterator<Item = ekz_stdlib::Result<(Value, &'a Value)>>> de::MapAccess<'de>
    for Entries<'a, I>
{
    type Error = Mismatch;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Converted<Option<S::Value>> {
        self.current = self.entries.next().transpose()?;
        self.current.as_ref().map(|(key, _)| self.of.part(key, |key| seed.deserialize(key))).transpose()
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Converted<S::Value> {
        let (key, associate) =
            self.current.take().ok_or_else(|| Mismatch::new("the table has no more entries".into()))?;
        self.of
            .part(associate, |associate| seed.deserialize(associate))
            .map_err(|mismatch| mismatch.under(&key))
    }
}

pub fn next_item(container: &Value, cursor: &mut i64) -> ekz_stdlib::Result<Option<Value>> {
    let Value::Compound(compound) = container else { return train::next(container, cursor) };
    *cursor += 1;
    Ok(compound.fields().get(*cursor as usize - 1).cloned())
}

pub fn item_count(container: &Value) -> usize {
    match container {
        Value::Compound(compound) => compound.fields().len(),
        Value::List(list) => list.len().try_into().unwrap_or(usize::MAX),
        Value::Table(table) => table.len(),
        _ => 0,
    }
}

/// Whether it is a whole number that fits in `i64` or `u64`.
pub fn is_word(value: &Value) -> bool {
    number::to_i128(value).is_some_and(|n| (i64::MIN.into()..=u64::MAX.into()).contains(&n))
}

/// Whether a table has the keys 1, 2, ... and at least one.
pub fn is_sequence(table: &Value) -> ekz_stdlib::Result<bool> {
    for (expected, entry) in (1..).zip(table::entries(table)?) {
        meter::work(1)?;
        if entry?.0.to_i64() != Some(expected) {
            return Ok(false);
        }
    }
    Ok(!matches!(table, Value::Table(table) if table.is_empty_object()))
}

/// The keys of a table have one type, so the first tells enough.
fn has_whole_keys(table: &Value) -> ekz_stdlib::Result<bool> {
    Ok(table::entries(table)?.next().transpose()?.is_some_and(|(key, _)| number::is_whole(&key)))
}
