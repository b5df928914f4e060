//! Tests, and the loops over trains that FOR and the quantifiers share.

use std::cmp::Ordering;

use ekz_parser::expression::{Quantifier, Relation, Sign};
use ekz_parser::source::Span;

use super::super::lattice::Type;
use super::super::operations::Comparison;
use super::super::predefined::Gives;
use super::super::state::{Origin, Slot};
use super::expressions::Purpose;
use super::paths::Branches;
use super::{Flow, Found, Scope};
use crate::definitions::Callee;
use crate::resolve::tree::{Expr, ExprKind, Loop, Operator, Test, TestKind, Variable};

/// The type of the flag of an optional part that was written, and of one that was left out.
pub const PART_WRITTEN: Type = Type::NUMBER;
pub const PART_LEFT_OUT: Type = Type::EMPTY;

impl<'p> Flow<'p> {
    /// Ends the present path, which goes on in the branches.
    pub fn test(&mut self, scope: &Scope<'p>, test: &'p Test) -> Branches {
        self.spend(1);
        if !self.is_reached() {
            return Branches::default();
        }
        self.deeper(|this| match &test.kind {
            TestKind::Constant(true) => Branches { yes: this.run.state.take(), no: None },
            TestKind::Constant(false) => Branches { yes: None, no: this.run.state.take() },
            TestKind::Order(first, links) => this.order(scope, first, links),
            TestKind::Predicate(callee, operands) => this.predicate(scope, *callee, operands, test),
            TestKind::Not(inner) => this.test(scope, inner).negated(),
            TestKind::Junction(true, tests) => this.all(tests, |this, test| this.test(scope, test)),
            TestKind::Junction(false, tests) => {
                this.all(tests, |this, test| this.test(scope, test).negated()).negated()
            }
            TestKind::Quantified(quantifier, head, inner) => this.quantified(scope, *quantifier, head, inner),
            TestKind::Refinement(index) => this.test_refinement(scope, *index),
            TestKind::Hole(hole) => this.test_hole(scope, *hole, test.span),
            TestKind::Part(flag) => {
                let flag = this.slot(scope.frame.local(*flag)).of;
                let Branches { yes, no } = this.either_way();
                Branches {
                    yes: yes.filter(|_| flag != PART_LEFT_OUT),
                    no: no.filter(|_| flag != PART_WRITTEN),
                }
            }
            TestKind::Value(value) => {
                let found = match &value.kind {
                    ExprKind::Chain(first, steps) => this.chain(scope, first, steps, Purpose::Test),
                    _ => this.expression(scope, value),
                };
                this.require(scope, &found, Type::TEST.or(Type::TRUTH), &|| "a test".into());
                this.run_unknown_code();
                this.either_way()
            }
        })
    }

    /// Tests that must all succeed, of which the first that fails is the last to be tried.
    fn all<T>(&mut self, tests: &'p [T], mut test: impl FnMut(&mut Self, &'p T) -> Branches) -> Branches {
        let mut failed = None;
        for one in tests {
            let Branches { yes, no } = test(self, one);
            failed = self.merged(failed, no);
            self.run.state = yes;
        }
        Branches { yes: self.run.state.take(), no: failed }
    }

    fn order(&mut self, scope: &Scope<'p>, first: &'p Expr, links: &'p [(Relation, Expr)]) -> Branches {
        if let [(relation, second)] = links
            && let Some((train, outcome)) = shows_items(first, *relation, second)
        {
            return self.emptiness(scope, [first, second], *relation, train, outcome);
        }
        let mut left = self.expression(scope, first);
        self.all(links, |this, (relation, operand)| {
            let right = this.expression(scope, operand);
            this.require_comparable(scope, &left, &right, comparison(*relation));
            left = right;
            this.either_way()
        })
    }

    /// A comparison that has this outcome only if a variable has items.
    fn emptiness(
        &mut self,
        scope: &Scope<'p>,
        operands: [&'p Expr; 2],
        relation: Relation,
        train: Variable,
        outcome: bool,
    ) -> Branches {
        let [left, right] = operands.map(|operand| self.expression(scope, operand));
        self.require_comparable(scope, &left, &right, comparison(relation));
        let other = self.run.state.clone();
        let (train, _) = self.peek(scope, train, Span::default());
        self.narrow(&train, Type::ANY.without(Type::EMPTY).without(Type::EMPTY_TEXT));
        let branches = Branches { yes: self.run.state.take(), no: other };
        if outcome { branches } else { branches.negated() }
    }

    fn predicate(
        &mut self,
        scope: &Scope<'p>,
        callee: Callee,
        operands: &'p [Expr],
        test: &Test,
    ) -> Branches {
        let found = self.expressions(scope, operands);
        self.operation(
            scope,
            Operator::Named(callee),
            &found,
            [operands.first(), operands.get(1)],
            test.span,
        );
        let rule = if let Callee::Predefined(function) = callee { self.rule(function) } else { None };
        let Some(Gives::IsOneOf(kinds)) = rule.map(|rule| rule.gives) else { return self.either_way() };
        let before = self.run.state.take();
        let [yes, no] = [kinds, Type::ANY.without(kinds)].map(|kinds| {
            self.run.state = before.clone();
            self.narrow(&found[0], kinds);
            self.run.state.take()
        });
        Branches { yes, no }
    }

    fn quantified(
        &mut self,
        scope: &Scope<'p>,
        quantifier: Quantifier,
        head: &'p Loop,
        test: &'p Test,
    ) -> Branches {
        let mut decided = None;
        self.for_each(scope, head, &|| "a quantifier".into(), |this| {
            let branches = this.test(scope, test);
            let Branches { yes, no } =
                if quantifier == Quantifier::Each { branches.negated() } else { branches };
            decided = this.merged(decided.take(), yes);
            this.run.state = no;
        });
        let branches = Branches { yes: decided, no: self.run.state.take() };
        if quantifier == Quantifier::Some { branches } else { branches.negated() }
    }

    /// Runs `round` for the items of a train. The path goes on where the train has run out.
    pub fn for_each(
        &mut self,
        scope: &Scope<'p>,
        head: &'p Loop,
        user: &dyn Fn() -> String,
        mut round: impl FnMut(&mut Self),
    ) {
        let here = self.run.here;
        let train = self.expression(scope, &head.train);
        let usable = self.require(scope, &train, Type::TRAIN, user);
        let item = Found::new(self.types.items(usable), train.span).with_origin(train.origin);
        let may_be_skipped = usable.is_nothing() || self.types.may_be_empty(usable);
        let skipped = self.run.state.clone().filter(|_| may_be_skipped);
        self.repeat(|this| {
            this.run.here = here;
            this.bind(scope, &head.names, &item);
            round(this);
        });
        for name in head.names.variables().into_iter().filter(|_| self.is_reached()).collect::<Vec<_>>() {
            self.assign(
                self.place(&scope.frame, name),
                Slot { origin: Origin::Given(here), ..Slot::default() },
            );
        }
        self.rejoin(skipped);
    }
}

fn comparison(relation: Relation) -> Comparison {
    if matches!(relation, Relation::Equal | Relation::Unequal) {
        Comparison::Equality
    } else {
        Comparison::Order
    }
}

/// For `t <> {}`, `#t > 2` and the like: t, and the outcome that the test cannot have while t has no items.
fn shows_items(left: &Expr, relation: Relation, right: &Expr) -> Option<(Variable, bool)> {
    let constant = right.constant()?;
    let (train, if_empty) = match &left.kind {
        ExprKind::Variable(train) if constant.is_empty_collection() => (*train, Ordering::Equal),
        ExprKind::Monadic(Operator::Sign(Sign::Size), train) => {
            (train.variable()?, 0.cmp(&constant.to_i64()?))
        }
        _ => return None,
    };
    let holds_if_empty = match relation {
        Relation::Less => if_empty.is_lt(),
        Relation::AtMost => if_empty.is_le(),
        Relation::Equal => if_empty.is_eq(),
        Relation::Unequal => if_empty.is_ne(),
        Relation::AtLeast => if_empty.is_ge(),
        Relation::Greater => if_empty.is_gt(),
    };
    Some((train, !holds_if_empty))
}
