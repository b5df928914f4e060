//! The types that a host declares for its functions and variables.

use std::fmt;

/// What a Rust value is to a script.
///
/// A result or a variable has just this type. An operand is converted, so compounds, lists and tables can stand in
/// for each other there, and 1 and 0 for a truth.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Type {
    /// Nothing is known.
    #[default]
    Any,
    Number,
    Text,
    /// JSON's true or false.
    Truth,
    /// It has at least two fields.
    Compound(Vec<Type>),
    /// A table with the keys 1, 2, ...
    Sequence(Box<Type>),
    List(Box<Type>),
    /// The types of its keys and of its associates.
    Table(Box<Type>, Box<Type>),
    /// That type, or JSON's null.
    Optional(Box<Type>),
}

/// The types of a host's function. The result of a predicate is `Any`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FunctionTypes {
    /// One for each operand.
    pub operands: Vec<Type>,
    pub result: Type,
}

impl Type {
    /// The type of these values with commas between them. One value alone is no compound.
    pub fn of_fields(mut fields: Vec<Type>) -> Type {
        if fields.len() < 2 { fields.pop().unwrap_or_default() } else { Type::Compound(fields) }
    }
}

/// As a declarations file has it.
impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Type::Any => f.write_str("any"),
            Type::Number => f.write_str("number"),
            Type::Text => f.write_str("text"),
            Type::Truth => f.write_str("truth"),
            Type::Compound(fields) => {
                let fields: Vec<String> = fields.iter().map(Type::to_string).collect();
                write!(f, "({})", fields.join(", "))
            }
            Type::Sequence(item) => write!(f, "sequence of {item}"),
            Type::List(entry) => write!(f, "list of {entry}"),
            Type::Table(key, associate) => write!(f, "table of {key} to {associate}"),
            Type::Optional(inner) => write!(f, "optional {inner}"),
        }
    }
}
