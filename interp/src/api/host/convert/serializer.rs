//! Makes a script's value of a Rust value.

use ekz_stdlib::{Value, meter, number, table};
use serde::{Serialize, ser};

use super::{Converted, Mismatch, inside, null, truth, tuple, untyped};

#[derive(Clone, Copy)]
pub struct ToScript {
    depth: usize,
    /// No program is running, so the values that the host holds are not known to be paid for.
    is_arrival: bool,
}

/// A sequence, tuple, map or struct that is being collected.
pub struct Parts<T> {
    outer: ToScript,
    parts: Vec<T>,
    variant: Option<&'static str>,
}

impl ToScript {
    #[inline]
    pub fn new(is_arrival: bool) -> Self {
        ToScript { depth: 0, is_arrival }
    }

    fn part<T: Serialize + ?Sized>(self, part: &T) -> Converted<Value> {
        inside(self.depth, |depth| part.serialize(ToScript { depth, ..self }))
    }

    fn parts<T>(self, count: Option<usize>, variant: Option<&'static str>) -> Converted<Parts<T>> {
        let count = count.unwrap_or(0).min(1 << 16);
        Ok(Parts { outer: self, parts: Vec::with_capacity(count), variant })
    }
}

macro_rules! plain {
    ($($method:ident($value:ident: $Type:ty) => $made:expr;)*) => {$(
        #[inline]
        fn $method(self, $value: $Type) -> Converted<Value> {
            Ok($made)
        }
    )*};
}

impl ser::Serializer for ToScript {
    type Ok = Value;
    type Error = Mismatch;
    type SerializeSeq = Parts<Value>;
    type SerializeTuple = Parts<Value>;
    type SerializeTupleStruct = Parts<Value>;
    type SerializeTupleVariant = Parts<Value>;
    type SerializeMap = Parts<(Value, Value)>;
    type SerializeStruct = Parts<(Value, Value)>;
    type SerializeStructVariant = Parts<(Value, Value)>;

    plain! {
        serialize_bool(holds: bool) => truth(holds);
        serialize_i8(n: i8) => Value::Int(n.into());
        serialize_i16(n: i16) => Value::Int(n.into());
        serialize_i32(n: i32) => Value::Int(n.into());
        serialize_i64(n: i64) => Value::Int(n);
        serialize_i128(n: i128) => number::from_i128(n);
        serialize_u8(n: u8) => Value::Int(n.into());
        serialize_u16(n: u16) => Value::Int(n.into());
        serialize_u32(n: u32) => Value::Int(n.into());
        serialize_u64(n: u64) => i64::try_from(n).map_or_else(|_| number::from_u128(n.into()), Value::Int);
        serialize_u128(n: u128) => number::from_u128(n);
        serialize_f32(x: f32) => approximate(x.into())?;
        serialize_f64(x: f64) => approximate(x)?;
        serialize_char(character: char) => character.into();
        serialize_str(text: &str) => Value::text(text)?;
        serialize_bytes(bytes: &[u8]) => sequence(bytes.iter().map(|&byte| Value::Int(byte.into())).collect())?;
        serialize_unit_struct(_name: &'static str) => null();
    }

    fn serialize_none(self) -> Converted<Value> {
        Ok(null())
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Converted<Value> {
        value.serialize(self)
    }

    fn serialize_unit(self) -> Converted<Value> {
        Ok(null())
    }

    fn serialize_unit_variant(self, _: &'static str, _: u32, variant: &'static str) -> Converted<Value> {
        Ok(Value::text(variant)?)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        name: &'static str,
        inner: &T,
    ) -> Converted<Value> {
        if name != untyped::NAME {
            return self.part(inner);
        }
        let value = untyped::take_from(|| inner.serialize(self))?;
        if self.is_arrival {
            ekz_stdlib::meter::note_arrival(&value);
        }
        Ok(value)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        inner: &T,
    ) -> Converted<Value> {
        tagged(Some(variant), self.part(inner)?)
    }

    fn serialize_seq(self, count: Option<usize>) -> Converted<Parts<Value>> {
        self.parts(count, None)
    }

    fn serialize_tuple(self, count: usize) -> Converted<Parts<Value>> {
        self.parts(Some(count), None)
    }

    fn serialize_tuple_struct(self, _: &'static str, count: usize) -> Converted<Parts<Value>> {
        self.parts(Some(count), None)
    }

    fn serialize_tuple_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        count: usize,
    ) -> Converted<Parts<Value>> {
        self.parts(Some(count), Some(variant))
    }

    fn serialize_map(self, count: Option<usize>) -> Converted<Self::SerializeMap> {
        self.parts(count, None)
    }

    fn serialize_struct(self, _: &'static str, count: usize) -> Converted<Self::SerializeMap> {
        self.parts(Some(count), None)
    }

    fn serialize_struct_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        count: usize,
    ) -> Converted<Self::SerializeMap> {
        self.parts(Some(count), Some(variant))
    }
}

impl<T> Parts<T> {
    fn push(&mut self, part: T) -> Converted<()> {
        meter::reserve(self.parts.len() * size_of::<T>())?;
        self.parts.push(part);
        Ok(())
    }
}

impl ser::SerializeSeq for Parts<Value> {
    type Ok = Value;
    type Error = Mismatch;

    fn serialize_element<T: Serialize + ?Sized>(&mut self, item: &T) -> Converted<()> {
        let key = Value::Int(self.parts.len() as i64 + 1);
        self.push(self.outer.part(item).map_err(|mismatch| mismatch.under(&key))?)
    }

    fn end(self) -> Converted<Value> {
        sequence(self.parts)
    }
}

macro_rules! compound {
    ($($Trait:ident::$method:ident),*) => {$(
        impl ser::$Trait for Parts<Value> {
            type Ok = Value;
            type Error = Mismatch;

            fn $method<T: Serialize + ?Sized>(&mut self, field: &T) -> Converted<()> {
                self.push(self.outer.part(field)?)
            }

            fn end(self) -> Converted<Value> {
                tagged(self.variant, tuple(self.parts))
            }
        }
    )*};
}

compound!(
    SerializeTuple::serialize_element,
    SerializeTupleStruct::serialize_field,
    SerializeTupleVariant::serialize_field
);

impl ser::SerializeMap for Parts<(Value, Value)> {
    type Ok = Value;
    type Error = Mismatch;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Converted<()> {
        self.push((self.outer.part(key)?, Value::Unset))
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Converted<()> {
        if let Some((key, associate)) = self.parts.last_mut() {
            *associate = self.outer.part(value).map_err(|mismatch| mismatch.under(key))?;
        }
        Ok(())
    }

    fn end(self) -> Converted<Value> {
        tagged(self.variant, table::from_pairs(self.parts)?)
    }
}

macro_rules! record {
    ($($Trait:ident),*) => {$(
        impl ser::$Trait for Parts<(Value, Value)> {
            type Ok = Value;
            type Error = Mismatch;

            fn serialize_field<T: Serialize + ?Sized>(&mut self, name: &'static str, field: &T) -> Converted<()> {
                ser::SerializeMap::serialize_entry(self, name, field)
            }

            fn end(self) -> Converted<Value> {
                ser::SerializeMap::end(self)
            }
        }
    )*};
}

record!(SerializeStruct, SerializeStructVariant);

#[inline]
fn approximate(x: f64) -> Converted<Value> {
    Value::approx(x).map_err(|_| Mismatch::new(format!("a number must be finite, but this is {x}")))
}

pub fn sequence(mut items: Vec<Value>) -> Converted<Value> {
    items.shrink_to_fit();
    Ok(if items.is_empty() { Value::empty() } else { table::sequence(items)? })
}

/// A variant with data is a table of one entry.
fn tagged(variant: Option<&'static str>, data: Value) -> Converted<Value> {
    match variant {
        Some(name) => Ok(table::from_pairs(vec![(Value::text(name)?, data)])?),
        None => Ok(data),
    }
}
