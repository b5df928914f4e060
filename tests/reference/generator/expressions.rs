//! Generates expressions of a given type, addresses and tests.

use super::context::Context;
use super::names::{Type, type_of};
use super::{Choice, Generator};
use crate::build::*;
use crate::features::Feature;
use crate::tree::*;

/// Tables start with the keys from 0 up to this, and most keys are among those.
const KEY_COUNT: i64 = 2;

const RELATIONS: [Relation; 6] = [
    Relation::Less,
    Relation::AtMost,
    Relation::Equal,
    Relation::Unequal,
    Relation::AtLeast,
    Relation::Greater,
];

const TESTS: &[Choice<Test>] = &[
    (10, |this, context| {
        let value = this.expression(Type::Number, &context.operand().unwrap_or_else(|| context.clone()));
        Some(comparison(modulo(value, this.rng.i64(2..=3)), Relation::Equal, number(this.rng.i64(0..=1))))
    }),
    (8, Generator::comparison_chain),
    (2, |this, context| {
        let inner = context.operand()?;
        Some(Test::In(this.expression(Type::Number, &inner), this.train_of_numbers(&inner)))
    }),
    (2, |this, context| Some(Test::Not(Box::new(this.test(&context.operand()?))))),
    (4, |this, context| {
        let inner = context.operand()?;
        let connective = this.one_of(&[Test::And as fn(_, _) -> _, Test::Or]);
        Some(connective(Box::new(this.test(&inner)), Box::new(this.test(&inner))))
    }),
    (2, |this, context| {
        let inner = context.operand()?;
        let (names, train) = this.names_and_train(&inner);
        let test = Box::new(this.test(&inner.with_quantified(&names)));
        let quantifier = this.one_of(&[Quantifier::Some, Quantifier::Each, Quantifier::No]);
        Some(Test::Quantified { quantifier, names, train, test })
    }),
    (6, Generator::test_hole),
    (12, |this, context| {
        let predicates = this.callable.iter().filter(|signature| signature.kind == Kind::Predicate);
        let heading = this.pick(predicates.map(|signature| signature.heading.clone()).collect::<Vec<_>>())?;
        Some(Test::Predicate(heading.name.clone(), this.operands(&heading, &context.operand()?)))
    }),
    (4, |this, context| {
        Some(Test::Refinement(this.pick(context.refinements_of(Kind::Predicate))?.name.clone()))
    }),
];

impl Generator {
    pub(super) fn expression(&mut self, wanted: Type, context: &Context) -> Expression {
        let made = match self.rng.u32(0..100) {
            _ if wanted == Type::Number && self.sometimes(Feature::Stored, 10) => self.application(context),
            0..12 => self.expression_hole(wanted, context),
            12..32 => self.function(wanted, context),
            32..40 => {
                let fitting = context.refinements_of(Kind::Function).filter(|it| type_of(&it.name) == wanted);
                self.pick(fitting).map(|refinement| Expression::Refinement(refinement.name.clone()))
            }
            40..75 => context.operand().and_then(|inner| self.formula(wanted, &inner)),
            _ => None,
        };
        made.unwrap_or_else(|| self.leaf(wanted, context))
    }

    pub(super) fn expression_hole(&mut self, wanted: Type, context: &Context) -> Option<Expression> {
        self.pick(context.holes.iter().filter_map(|hole| match hole {
            Hole::Expression(name) if type_of(name) == wanted => Some(Expression::Hole(name.clone())),
            _ => None,
        }))
    }

    fn function(&mut self, wanted: Type, context: &Context) -> Option<Expression> {
        let fitting = self
            .callable
            .iter()
            .filter(|it| it.kind == Kind::Function && type_of(&it.heading.name) == wanted);
        let heading = self.pick(fitting.map(|signature| signature.heading.clone()).collect::<Vec<_>>())?;
        Some(Expression::Function(heading.name.clone(), self.operands(&heading, &context.operand()?)))
    }

    /// An operator or a display, whose operands have the context `inner`.
    fn formula(&mut self, wanted: Type, inner: &Context) -> Option<Expression> {
        let some_number = self.expression(Type::Number, inner);
        Some(match (wanted, self.rng.u32(0..10)) {
            (Type::Number, 0..4) => binary(some_number, Operator::Plus, self.expression(wanted, inner)),
            (Type::Number, 4..6) => binary(some_number, Operator::Minus, self.expression(wanted, inner)),
            (Type::Number, 6..9) => {
                modulo(binary(some_number, Operator::Times, self.expression(wanted, inner)), 97)
            }
            (Type::Number, _) => {
                let of = self.one_of(&[Type::Text, Type::List, Type::Table]);
                Expression::Size(Box::new(self.expression(of, inner)))
            }
            (Type::Text, 0..4) => conversion(some_number),
            (Type::Text, 4..7) => {
                binary(self.expression(wanted, inner), Operator::First, modulo(some_number, 4))
            }
            (Type::Text, _) => binary(self.expression(wanted, inner), Operator::Join, self.literal(wanted)),
            (Type::Pair, _) => group(vec![some_number, self.expression(Type::Number, inner)]),
            (Type::List, 0..4) => Expression::List(vec![some_number, self.expression(Type::Number, inner)]),
            (Type::List, 4..7) => range(number(1), modulo(some_number, 4)),
            (Type::List, _) => Expression::Keys(Box::new(self.expression(Type::Table, inner))),
            (Type::Table, _) => Expression::Table(vec![
                (number(0), some_number),
                (number(1), self.expression(Type::Number, inner)),
            ]),
            (Type::Function | Type::Relation, _) => self.stored_function(wanted, inner),
            _ => return None,
        })
    }

    /// A variable, a part of one, or a literal.
    pub(super) fn leaf(&mut self, wanted: Type, context: &Context) -> Expression {
        let names = context.variables.iter().map(|variable| &variable.name);
        let read = if self.chance(80) { self.part_of_any(names, wanted, context) } else { None };
        read.unwrap_or_else(|| self.literal(wanted))
    }

    pub(super) fn literal(&mut self, wanted: Type) -> Expression {
        let mut table_of =
            |of| Expression::Table((0..KEY_COUNT).map(|key| (number(key), self.literal(of))).collect());
        match wanted {
            Type::Table => table_of(Type::Number),
            Type::Tables => table_of(Type::Table),
            Type::Texts => table_of(Type::Text),
            Type::Jobs | Type::Handlers | Type::Rules => Expression::Table(Vec::new()),
            Type::Function | Type::Relation => {
                let nothing = Context { expression_depth: 0, ..Context::top_level(&[]) };
                self.stored_function(wanted, &nothing)
            }
            Type::Number => number(self.rng.i64(0..10)),
            // The long text is too long to be stored inside a value.
            Type::Text => text(self.one_of(&["ab", "cde", "f", "gh", "a text of more than a few bytes"])),
            Type::Pair => group(vec![self.literal(Type::Number), self.literal(Type::Number)]),
            Type::List => Expression::List((1..=3).map(|_| number(self.rng.i64(1..=4))).collect()),
            Type::Grid => {
                let keys = (0..KEY_COUNT).flat_map(|row| (0..KEY_COUNT).map(move |column| [row, column]));
                let entry = |key: [i64; 2]| (group(key.map(number).into()), self.literal(Type::Number));
                Expression::Table(keys.map(entry).collect())
            }
        }
    }

    pub(super) fn address(&mut self, wanted: Type, context: &Context) -> Option<Expression> {
        if wanted == Type::Pair && self.chance(50) {
            return Some(group(self.two_addresses(Type::Number, context)?.into()));
        }
        let writable = context.variables.iter().filter(|variable| variable.is_writable);
        self.part_of_any(writable.map(|variable| &variable.name), wanted, context)
    }

    /// Two addresses that do not overlap: they are in different variables, or have different keys.
    pub(super) fn two_addresses(&mut self, wanted: Type, context: &Context) -> Option<[Expression; 2]> {
        let writable = context.variables.iter().filter(|variable| variable.is_writable);
        let mut names: Vec<&Name> = writable.map(|variable| &variable.name).collect();
        self.rng.shuffle(&mut names);
        if wanted == Type::Number
            && let Some(table) = names.first().filter(|name| type_of(name) == Type::Table)
        {
            return Some([0, 1].map(|key| selection(variable(table), number(key))));
        }
        let mut addresses = names.into_iter().filter_map(|name| self.part_with_type(name, wanted, context));
        Some([addresses.next()?, addresses.next()?])
    }

    fn part_of_any<'c>(
        &mut self,
        names: impl Iterator<Item = &'c Name>,
        wanted: Type,
        context: &Context,
    ) -> Option<Expression> {
        let name = self.pick(names.filter(|name| types_in(type_of(name)).contains(&wanted)))?;
        self.part_with_type(name, wanted, context)
    }

    /// A variable or some part of it, with its type.
    pub(super) fn part_of(&mut self, name: &Name, context: &Context) -> (Expression, Type) {
        let types = types_in(type_of(name));
        let wanted = if self.chance(60) { types[types.len() - 1] } else { self.one_of(types) };
        (self.part_with_type(name, wanted, context).unwrap(), wanted)
    }

    fn part_with_type(&mut self, name: &Name, wanted: Type, context: &Context) -> Option<Expression> {
        let types = types_in(type_of(name));
        let mut part = variable(name);
        for container in &types[..types.iter().position(|of| *of == wanted)?] {
            let key = match container {
                Type::Grid => group(vec![self.key(context), self.key(context)]),
                _ => self.key(context),
            };
            part = selection(part, key);
        }
        if wanted == Type::Text && self.chance(30) {
            if self.chance(60) {
                part = binary(part, Operator::From, number(self.rng.i64(1..=2)));
            }
            if self.chance(70) {
                part = binary(part, Operator::First, number(self.rng.i64(0..=2)));
            }
        }
        Some(part)
    }

    fn key(&mut self, context: &Context) -> Expression {
        match (context.operand(), self.rng.u32(0..100)) {
            (Some(inner), 0..35) => modulo(self.expression(Type::Number, &inner), KEY_COUNT),
            (_, 98..) => number(KEY_COUNT),
            _ => number(self.rng.i64(0..KEY_COUNT)),
        }
    }

    /// New names for a FOR or a quantifier, and a short train for them to go through.
    pub(super) fn names_and_train(&mut self, context: &Context) -> (Vec<Name>, Expression) {
        match self.rng.u32(0..10) {
            0 | 1 => {
                let train = binary(self.expression(Type::Text, context), Operator::First, number(3));
                (vec![self.fresh("s.item")], train)
            }
            2 => {
                let train = Expression::Keys(Box::new(self.leaf(Type::Grid, context)));
                (vec![self.fresh("i"), self.fresh("i")], train)
            }
            _ => (vec![self.fresh("i")], self.train_of_numbers(context)),
        }
    }

    pub(super) fn train_of_numbers(&mut self, context: &Context) -> Expression {
        match self.rng.u32(0..10) {
            0..3 => range(number(1), number(self.rng.i64(2..=3))),
            3 => range(modulo(self.leaf(Type::Number, context), 4), number(2)),
            4..7 => self.expression(Type::List, context),
            _ => self.expression(Type::Table, context),
        }
    }

    pub(super) fn test(&mut self, context: &Context) -> Test {
        if !context.optional_keywords.is_empty() && self.chance(15) {
            return Test::Given(self.one_of(&context.optional_keywords));
        }
        let stored = if self.sometimes(Feature::Stored, 15) { self.stored_relation(context) } else { None };
        stored.unwrap_or_else(|| self.choose(context, TESTS))
    }

    pub(super) fn test_hole(&mut self, context: &Context) -> Option<Test> {
        self.pick(context.holes.iter().filter_map(|hole| match hole {
            Hole::Test(name) => Some(Test::Hole(name.clone())),
            _ => None,
        }))
    }

    fn comparison_chain(&mut self, context: &Context) -> Option<Test> {
        let inner = context.operand()?;
        let of =
            if self.chance(75) { Type::Number } else { self.one_of(&[Type::Text, Type::Pair, Type::Table]) };
        let first = self.expression(of, &inner);
        let rest =
            (0..self.one_of(&[1, 1, 1, 2])).map(|_| (self.one_of(&RELATIONS), self.expression(of, &inner)));
        Some(Test::Comparison(first, rest.collect()))
    }
}

/// A type, and then those that selection after selection gives.
fn types_in(whole: Type) -> &'static [Type] {
    match whole {
        Type::Number => &[Type::Number],
        Type::Text => &[Type::Text],
        Type::Pair => &[Type::Pair],
        Type::Function => &[Type::Function],
        Type::Relation => &[Type::Relation],
        Type::Jobs | Type::Handlers | Type::Rules => &[],
        Type::List => &[Type::List],
        Type::Table => &[Type::Table, Type::Number],
        Type::Tables => &[Type::Tables, Type::Table, Type::Number],
        Type::Grid => &[Type::Grid, Type::Number],
        Type::Texts => &[Type::Texts, Type::Text],
    }
}
