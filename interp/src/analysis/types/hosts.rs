//! The types that a host has declared.

use ekz_parser::source::deeper;

use super::lattice::{Type, Types};
use super::predefined::{Gives, Rule};
use crate::definitions::{FunctionTypes, Type as Declared};

impl Rule {
    pub fn of_host(types: &mut Types, declared: &FunctionTypes) -> Rule {
        let needs = [0, 1].map(|at| declared.operands.get(at).map_or(Type::ANY, |it| types.accepted_as(it)));
        Rule { needs, seeks: None, gives: Gives::Always(types.given_as(&declared.result)) }
    }
}

impl Types {
    /// The values that a host gives for a type.
    pub fn given_as(&mut self, declared: &Declared) -> Type {
        let mut part = |declared: &Declared| deeper(|| self.given_as(declared));
        match declared {
            Declared::Any => Type::ANY,
            Declared::Number => Type::NUMBER,
            Declared::Text => Type::TEXT,
            Declared::Truth => Type::TRUTH,
            Declared::Compound(fields) => {
                let fields: Vec<Type> = fields.iter().map(part).collect();
                self.compound(&fields)
            }
            Declared::Sequence(item) => {
                let item = part(item);
                self.sequence(item)
            }
            Declared::List(entry) => {
                let entry = part(entry);
                let list = self.list(entry);
                self.or_empty(list)
            }
            Declared::Table(key, associate) => {
                let (key, associate) = (part(key), part(associate));
                let table = self.table(key, associate);
                self.or_empty(table)
            }
            Declared::Optional(inner) => {
                let inner = part(inner);
                self.union(inner, Type::NULL)
            }
        }
    }

    /// The values that may convert to a type. Lists, tables and compounds stand in for each other there.
    fn accepted_as(&mut self, declared: &Declared) -> Type {
        let mut part = |declared: &Declared| deeper(|| self.accepted_as(declared));
        match declared {
            Declared::Any | Declared::Truth => Type::ANY,
            Declared::Number => Type::NUMBER,
            Declared::Text => Type::TEXT,
            Declared::Compound(fields) => {
                let fields: Vec<Type> = fields.iter().map(part).collect();
                let compound = self.compound(&fields);
                self.union(compound, Type::COLLECTION)
            }
            Declared::Sequence(_) | Declared::List(_) | Declared::Table(..) => {
                Type::COLLECTION.or(Type::COMPOUND)
            }
            Declared::Optional(inner) => {
                let inner = part(inner);
                self.union(inner, Type::NULL)
            }
        }
    }
}
