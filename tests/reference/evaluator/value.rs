//! Values, and how they print. Numbers are small integers, and texts are ASCII.

use std::collections::BTreeMap;
use std::fmt;

use super::{Run, malformed, too_large};

const MAX_NUMBER: i64 = 1_000_000_000;
const MAX_ITEMS: usize = 300;

/// The derived order is the language's, for values of one type.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value {
    Number(i64),
    Text(String),
    Compound(Vec<Value>),
    /// The entries are sorted.
    List(Vec<Value>),
    Table(BTreeMap<Value, Value>),
    /// A stored body, test or function. Programs do not compare or print these.
    Stored(usize),
}

impl Value {
    pub fn number(&self) -> Run<i64> {
        if let Value::Number(number) = self { Ok(*number) } else { Err(malformed("not a number")) }
    }

    pub fn text(&self) -> Run<&str> {
        if let Value::Text(text) = self { Ok(text) } else { Err(malformed("not a text")) }
    }

    pub fn into_list(self) -> Run<Vec<Value>> {
        if let Value::List(entries) = self { Ok(entries) } else { Err(malformed("not a list")) }
    }

    pub fn into_table(self) -> Run<BTreeMap<Value, Value>> {
        if let Value::Table(entries) = self { Ok(entries) } else { Err(malformed("not a table")) }
    }

    pub fn into_fields(self, count: usize) -> Run<Vec<Value>> {
        match self {
            Value::Compound(fields) if fields.len() == count => Ok(fields),
            _ => Err(malformed("not a compound of that many fields")),
        }
    }

    /// The characters of a text, the entries of a list or the associates of a table.
    pub fn into_items(self) -> Run<Vec<Value>> {
        match self {
            Value::Text(text) => Ok(text.chars().map(|character| Value::Text(character.into())).collect()),
            Value::List(entries) => Ok(entries),
            Value::Table(entries) => Ok(entries.into_values().collect()),
            _ => Err(malformed("not a train")),
        }
    }

    pub fn holds_stored(&self) -> bool {
        match self {
            Value::Stored(_) => true,
            Value::Compound(fields) => fields.iter().any(Value::holds_stored),
            Value::Table(entries) => entries.values().any(Value::holds_stored),
            Value::Number(_) | Value::Text(_) | Value::List(_) => false,
        }
    }

    /// Gives up on a value that would make the program slow, or the arithmetic overflow.
    pub fn bounded(self) -> Run<Value> {
        let fits = match &self {
            Value::Number(number) => number.abs() <= MAX_NUMBER,
            Value::Text(text) => text.len() <= MAX_ITEMS,
            Value::List(entries) => entries.len() <= MAX_ITEMS,
            _ => true,
        };
        if fits { Ok(self) } else { Err(too_large()) }
    }
}

/// What WRITE prints: texts have no quotes, and a space comes between two values unless both are texts.
pub fn written(values: &[Value]) -> String {
    let mut line = String::new();
    for (index, value) in values.iter().enumerate() {
        if index > 0 && !matches!((&values[index - 1], value), (Value::Text(_), Value::Text(_))) {
            line += " ";
        }
        match value {
            Value::Text(text) => line += text,
            _ => line += &value.to_string(),
        }
    }
    line
}

/// How a value prints inside another.
impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Value::Stored(_) => panic!("how a stored value prints is not modelled"),
            Value::Number(number) => write!(out, "{number}"),
            Value::Text(text) => write!(out, "\"{text}\""),
            Value::Compound(fields) => write!(out, "({})", joined(fields, ", ")),
            Value::List(entries) => write!(out, "{{{}}}", joined(entries, "; ")),
            Value::Table(entries) => {
                let entry = |(key, associate): (&Value, &Value)| match key {
                    Value::Compound(fields) => format!("[{}]: {associate}", joined(fields, ", ")),
                    _ => format!("[{key}]: {associate}"),
                };
                write!(out, "{{{}}}", entries.iter().map(entry).collect::<Vec<_>>().join("; "))
            }
        }
    }
}

fn joined(values: &[Value], separator: &str) -> String {
    values.iter().map(Value::to_string).collect::<Vec<_>>().join(separator)
}
