//! Constant folding. Only what is quick is folded, and what fails is left to fail when it is reached.

use std::cmp::Ordering;

use ekz_parser::expression::{Relation, Sign};
use ekz_stdlib::{Value, list, order, table};

use super::Resolver;
use super::tree::{Expr, ExprKind, Operator, Test, TestKind};
use crate::operators;
use crate::optimisations::Pass;

impl Resolver<'_, '_> {
    /// `expr`, whose parts are folded already.
    pub(super) fn folded(&self, mut expr: Expr) -> Expr {
        if let Some(value) =
            self.context.optimisations.has(Pass::Folding).then(|| value(&expr.kind)).flatten()
        {
            expr.kind = ExprKind::Constant(value);
        }
        expr
    }

    pub(super) fn folded_test(&self, mut test: Test) -> Test {
        if let TestKind::Order(first, links) = &test.kind
            && let ([(relation, second)], true) = (&links[..], self.context.optimisations.has(Pass::Folding))
            && let Some(Ok(ordering)) =
                first.constant().zip(second.constant()).map(|(a, b)| order::compare(a, b))
        {
            test.kind = TestKind::Constant(holds(*relation, ordering));
        }
        test
    }
}

fn value(kind: &ExprKind) -> Option<Value> {
    let world = &mut ekz_stdlib::World::new();
    match kind {
        ExprKind::Compound(fields) => Some(Value::compound(constants(fields.iter())?.into_iter())),
        ExprKind::List(entries) => match &entries[..] {
            [(first, Some(last))] => list::range(first.constant()?, last.constant()?).ok(),
            _ if entries.iter().any(|(_, last)| last.is_some()) => None,
            _ => list::from_items(constants(entries.iter().map(|(entry, _)| entry))?).ok(),
        },
        ExprKind::Table(pairs) => {
            let keys = constants(pairs.iter().map(|(key, _)| key))?;
            table::constant(
                keys.into_iter().zip(constants(pairs.iter().map(|(_, associate)| associate))?).collect(),
            )
            .ok()
        }
        ExprKind::Monadic(Operator::Sign(sign), operand) => {
            operators::monadic(*sign)(world, operand.constant()?).ok()
        }
        ExprKind::Chain(first, steps) => {
            let [step] = &steps[..] else { return None };
            let (Operator::Sign(sign), left, right) =
                (step.operator, first.constant()?, step.operand.constant()?)
            else {
                return None;
            };
            let is_quick = match (sign, left, right) {
                (Sign::Power, Value::Int(_), Value::Int(exponent)) => exponent.unsigned_abs() <= 64,
                (Sign::Plus | Sign::Minus | Sign::Times | Sign::Over, ..) => {
                    left.is_plain() && right.is_plain()
                }
                _ => false,
            };
            is_quick.then(|| operators::dyadic(sign)(world, left, right).ok())?
        }
        _ => None,
    }
}

fn constants<'a>(exprs: impl Iterator<Item = &'a Expr>) -> Option<Vec<Value>> {
    exprs.map(|expr| expr.constant().cloned()).collect()
}

fn holds(relation: Relation, ordering: Ordering) -> bool {
    match relation {
        Relation::Less => ordering.is_lt(),
        Relation::AtMost => ordering.is_le(),
        Relation::Equal => ordering.is_eq(),
        Relation::Unequal => ordering.is_ne(),
        Relation::AtLeast => ordering.is_ge(),
        Relation::Greater => ordering.is_gt(),
    }
}
