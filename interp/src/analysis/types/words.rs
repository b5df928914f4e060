//! Types in words, for messages and for an editor's hover.

use super::lattice::{Shape, Type, Types};

/// Parts that lie deeper in a type go unmentioned.
const LEVELS: usize = 2;
/// A type with more alternatives goes undescribed.
const ALTERNATIVES: usize = 4;

#[derive(Clone, Copy, PartialEq)]
enum Count {
    One,
    Many,
}

impl Types {
    /// Such as "a number or a list of texts".
    pub fn describe(&self, of: Type) -> String {
        self.known(of).unwrap_or_else(|| "a value of another type".into())
    }

    /// What an operation needs, without the alternatives that would only confuse.
    pub fn describe_need(&self, needs: Type) -> String {
        let kinds = self.kinds(needs);
        match self.details(needs) {
            _ if kinds.without(Type::EMPTY) == Type::TABLE.or(Type::FUNCTION) => "a table".into(),
            _ if kinds == Type::TEST.or(Type::TRUTH) => "a stored test, or JSON's true or false".into(),
            Some(shape) if shape.entry == Type::NUMBER && shape.rest == Type::NUMBER => {
                "numbers as items".into()
            }
            _ => self.describe(needs),
        }
    }

    /// A type in words, unless it is too wide to tell anything.
    pub fn known(&self, of: Type) -> Option<String> {
        self.words(of, Count::One, LEVELS)
    }

    /// Such as "numbers".
    pub fn describe_many(&self, of: Type) -> String {
        self.words(of, Count::Many, LEVELS).unwrap_or_else(|| "of another type".into())
    }

    /// None if there is nothing worth saying.
    fn words(&self, of: Type, count: Count, levels: usize) -> Option<String> {
        let mut kinds = self.kinds(of);
        // All that has been compared for equality may also be one of JSON's constants.
        if kinds.and(Type::JSON_CONSTANT) == Type::JSON_CONSTANT && kinds != Type::JSON_CONSTANT {
            kinds = kinds.without(Type::JSON_CONSTANT);
        }
        if kinds.overlaps(Type::LIST.or(Type::TABLE)) {
            kinds = kinds.without(Type::EMPTY);
        }
        let names = [
            (Type::NUMBER, "a number", "numbers"),
            (Type::TEXT, "a text", "texts"),
            (Type::COMPOUND, "a compound", "compounds"),
            (Type::LIST, "a list", "lists"),
            (Type::TABLE, "a table", "tables"),
            (Type::EMPTY, "{}", "{}"),
            (Type::TRUTH, "JSON's true or false", "JSON's true or false"),
            (Type::NULL, "JSON's null", "JSON's null"),
            (Type::OPAQUE, "a host value", "host values"),
            (Type::BODY, "a stored body", "stored bodies"),
            (Type::TEST, "a stored test", "stored tests"),
            (Type::FUNCTION, "a stored function", "stored functions"),
        ];
        let alternative = |(kind, one, many): (Type, &str, &str)| {
            let shape = self.details(of).filter(|_| levels > 0);
            let parts = shape.and_then(|shape| self.parts(shape, kind, levels - 1));
            format!("{}{}", if count == Count::One { one } else { many }, parts.unwrap_or_default())
        };
        let mut alternatives: Vec<String> =
            names.into_iter().filter(|(kind, ..)| kind.overlaps(kinds)).map(alternative).collect();
        let last = alternatives.pop().filter(|_| alternatives.len() < ALTERNATIVES)?;
        Some(if alternatives.is_empty() { last } else { format!("{} or {last}", alternatives.join(", ")) })
    }

    fn parts(&self, shape: &Shape, kind: Type, levels: usize) -> Option<String> {
        match kind {
            Type::LIST => Some(format!(" of {}", self.words(shape.entry, Count::Many, levels)?)),
            Type::TABLE => {
                let kinds = shape.columns.iter().map(|&(_, associate)| self.kinds(associate));
                let associates = match shape.columns.is_empty() {
                    true => shape.rest,
                    false => kinds.fold(self.kinds(shape.rest), Type::or),
                };
                match [shape.key, associates].map(|part| self.words(part, Count::Many, levels)) {
                    [Some(keys), Some(associates)] => Some(format!(" from {keys} to {associates}")),
                    [Some(keys), None] => Some(format!(" with {keys} as keys")),
                    [None, associates] => Some(format!(" of {}", associates?)),
                }
            }
            Type::COMPOUND => {
                let fields = shape.fields.as_ref()?;
                let each = fields.iter().map(|&field| self.words(field, Count::One, 0));
                Some(match each.collect::<Option<Vec<_>>>().filter(|_| fields.len() <= 3) {
                    Some(each) => format!(" ({})", each.join(", ")),
                    None => format!(" of {} fields", fields.len()),
                })
            }
            _ => None,
        }
    }
}
