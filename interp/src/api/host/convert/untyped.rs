//! serde for [`Value`](crate::Value): it passes whole through an interpreter's conversions, and is plain data to any
//! other format.
//!
//! serde can carry only its own data model. So a value announces itself as a newtype with a reserved name, which
//! other formats look through, and is handed over beside serde, in a slot of the thread's.

use std::cell::Cell;
use std::fmt;

use ekz_stdlib::modules::Constant;
use ekz_stdlib::{Value, number, show, table};
use serde::de::{self, DeserializeSeed, Visitor};
use serde::ser::{self, SerializeMap, SerializeSeq};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::deserializer::{is_sequence, is_word, item_count, next_item};
use super::serializer::ToScript;
use super::{Converted, count_bytes, inside, null};

pub const NAME: &str = "$ekz::Value";

thread_local! {
    // serde's traits pass no context, so there is no other way to hand over what its data model cannot express,
    // such as a fraction or a host's value.
    /// Holds an unset value while one is asked for.
    static SLOT: Cell<Option<Value>> = const { Cell::new(None) };
}

/// The value whose contents `serialize` serializes.
pub fn take_from(serialize: impl FnOnce() -> Converted<Value>) -> Converted<Value> {
    SLOT.set(Some(Value::Unset));
    let serialized = serialize();
    SLOT.take().filter(|value| !matches!(value, Value::Unset)).map_or(serialized, Ok)
}

pub fn give_to<'de, V: Visitor<'de>>(value: &Value, visitor: V) -> Converted<V::Value> {
    SLOT.set(Some(value.clone()));
    let visited = visitor.visit_unit();
    SLOT.take();
    visited
}

impl Serialize for crate::Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.1.iter().for_each(|payers| payers.add_current());
        serializer
            .serialize_newtype_struct(NAME, &Contents { value: &self.0, depth: 0, bytes: &Cell::new(0) })
    }
}

impl<'de> Deserialize<'de> for crate::Value {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_newtype_struct(NAME, Builder { depth: 0 }).map(crate::Value::leaving)
    }
}

#[derive(Clone, Copy)]
struct Contents<'a> {
    value: &'a Value,
    depth: usize,
    bytes: &'a Cell<usize>,
}

impl Serialize for Contents<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let value = self.value;
        if SLOT.take().is_some() {
            SLOT.set(Some(value.clone()));
            return serializer.serialize_i64(0);
        }
        let text = value.as_str();
        let bytes = text.as_ref().map_or(item_count(value).saturating_mul(8), |text| text.len());
        count_bytes(self.bytes, bytes).map_err(ser::Error::custom)?;
        match (value, Constant::of(value), number::to_i128(value).filter(|_| is_word(value))) {
            (_, Some(Constant::Null), _) => serializer.serialize_unit(),
            (_, Some(constant), _) => serializer.serialize_bool(constant == Constant::True),
            (_, _, Some(n)) if n > i64::MAX.into() => serializer.serialize_u64(n as u64),
            (_, _, Some(n)) => serializer.serialize_i64(n as i64),
            _ if let Some(x) = value.to_f64() => serializer.serialize_f64(x),
            _ if let Some(text) = text => serializer.serialize_str(&text),
            (Value::Table(_), ..) if !is_sequence(value).map_err(ser::Error::custom)? => self.map(serializer),
            (Value::Compound(_) | Value::List(_) | Value::Table(_), ..) => self.sequence(serializer),
            _ => Err(ser::Error::custom(format!("{} cannot be serialized", show::described(value)))),
        }
    }
}

impl Contents<'_> {
    fn sequence<S: Serializer>(self, serializer: S) -> Result<S::Ok, S::Error> {
        let (mut items, mut cursor) = (serializer.serialize_seq(Some(item_count(self.value)))?, 0);
        while let Some(item) = next_item(self.value, &mut cursor).map_err(ser::Error::custom)? {
            let serialize = |depth| Ok(items.serialize_element(&Contents { value: &item, depth, ..self }));
            inside(self.depth, serialize).map_err(ser::Error::custom)??;
        }
        items.end()
    }

    fn map<S: Serializer>(self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut entries = serializer.serialize_map(Some(item_count(self.value)))?;
        for entry in table::entries(self.value).map_err(ser::Error::custom)? {
            let (key, value) = entry.map_err(ser::Error::custom)?;
            let serialize = |depth| {
                Ok(entries.serialize_entry(
                    &Contents { value: &key, depth, ..self },
                    &Contents { value, depth, ..self },
                ))
            };
            inside(self.depth, serialize).map_err(ser::Error::custom)??;
        }
        entries.end()
    }
}

/// Makes a value of what a self-describing format holds.
#[derive(Clone, Copy)]
struct Builder {
    depth: usize,
}

impl<'de> DeserializeSeed<'de> for Builder {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        inside(self.depth, |depth| Ok(deserializer.deserialize_any(Builder { depth })))
            .map_err(de::Error::custom)?
    }
}

macro_rules! scalars {
    ($($method:ident($Type:ty))*) => {$(
        fn $method<E: de::Error>(self, scalar: $Type) -> Result<Value, E> {
            scalar.serialize(ToScript::new(false)).map_err(E::custom)
        }
    )*};
}

impl<'de> Visitor<'de> for Builder {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a value")
    }

    scalars!(visit_bool(bool) visit_i64(i64) visit_u64(u64) visit_i128(i128) visit_u128(u128) visit_f64(f64));
    scalars!(visit_str(&str) visit_bytes(&[u8]));

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(SLOT.take().unwrap_or_else(null))
    }

    fn visit_none<E>(self) -> Result<Value, E> {
        Ok(null())
    }

    fn visit_some<D: Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        self.deserialize(deserializer)
    }

    fn visit_newtype_struct<D: Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        self.deserialize(deserializer)
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, mut access: A) -> Result<Value, A::Error> {
        let items =
            std::iter::from_fn(|| access.next_element_seed(self).transpose()).collect::<Result<_, _>>()?;
        super::serializer::sequence(items).map_err(de::Error::custom)
    }

    fn visit_map<A: de::MapAccess<'de>>(self, mut access: A) -> Result<Value, A::Error> {
        let pairs = std::iter::from_fn(|| access.next_entry_seed(self, self).transpose())
            .collect::<Result<_, _>>()?;
        table::from_pairs(pairs).map_err(de::Error::custom)
    }
}
