//! The heap memory that syntax trees hold, in bytes, for whoever keeps them under a limit.

use std::rc::Rc;

use super::tree::*;
use crate::source::{Name, deeper};

/// The two reference counts of an `Rc`.
const COUNTS: usize = 2 * size_of::<usize>();

/// What a [`Name`] with this spelling takes.
pub(super) fn name_bytes(spelling: &str) -> usize {
    (COUNTS + spelling.len()).next_multiple_of(size_of::<usize>())
}

/// One holder's share of a name.
fn share(name: &Name) -> usize {
    name_bytes(name) / Rc::strong_count(name)
}

fn slice<T>(items: &[T], bytes: impl Fn(&T) -> usize) -> usize {
    size_of_val(items) + deeper(|| items.iter().map(bytes).sum::<usize>())
}

fn boxed<T>(item: &T, bytes: impl Fn(&T) -> usize) -> usize {
    slice(std::slice::from_ref(item), bytes)
}

impl Expression {
    pub fn bytes(&self) -> usize {
        match &self.kind {
            ExpressionKind::Name(name) | ExpressionKind::Number(name) => share(name),
            ExpressionKind::Text(parts) => slice(parts, |part| match part {
                TextPart::Literal(text) => text.capacity(),
                TextPart::Conversion(converted) => converted.bytes(),
            }),
            ExpressionKind::Group(inner) => boxed(&**inner, Self::bytes),
            ExpressionKind::Compound(fields) => slice(fields, Self::bytes),
            ExpressionKind::List(entries) => {
                slice(entries, |(first, last)| first.bytes() + last.as_ref().map_or(0, Self::bytes))
            }
            ExpressionKind::Table(pairs) => slice(pairs, |(key, associate)| key.bytes() + associate.bytes()),
            ExpressionKind::Stored(stored) => {
                COUNTS + boxed(&**stored, |it| it.names.bytes() + it.body.bytes())
            }
            ExpressionKind::Selection(selection) => {
                boxed(&**selection, |it| it.table.bytes() + slice(&it.keys, |(key, _)| key.bytes()))
            }
            ExpressionKind::Formula(items) => slice(items, |item| match item {
                Item::Sign(..) => 0,
                Item::Operand(operand) => operand.bytes(),
            }),
        }
    }
}

impl Test {
    pub fn bytes(&self) -> usize {
        match &self.kind {
            TestKind::Proposition(expression) => expression.bytes(),
            TestKind::Order(first, links) => {
                boxed(&**first, Expression::bytes) + slice(links, |(_, operand)| operand.bytes())
            }
            TestKind::Not(inner) => boxed(&**inner, Self::bytes),
            TestKind::And(operands) | TestKind::Or(operands) => slice(operands, Self::bytes),
            TestKind::Quantified(_, naming, train, inner) => {
                boxed(&**naming, Naming::bytes)
                    + boxed(&**train, Expression::bytes)
                    + boxed(&**inner, Self::bytes)
            }
        }
    }
}

impl Naming {
    pub fn bytes(&self) -> usize {
        match self {
            Naming::Name(name) => share(&name.text),
            Naming::Compound(fields, _) => slice(fields, Self::bytes),
        }
    }
}

impl PatternSymbol {
    pub fn bytes(&self) -> usize {
        let own = match &self.kind {
            PatternKind::Name(name) => share(name),
            PatternKind::Literal(text) => text.capacity(),
            PatternKind::Gap => 0,
        };
        own + self.label.as_ref().map_or(0, |label| share(&label.text))
    }
}
