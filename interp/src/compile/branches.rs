//! Compiles tests to jumps: an outcome is never held in a register unless a call gives it.

use ekz_parser::expression::Relation;
use ekz_parser::source::{Span, deeper};

use ekz_stdlib::Value;

use super::code::Label;
use super::expressions::{Input, small_integer};
use super::{Compiler, Operand};
use crate::bytecode::{Op, Reg, Spent};
use crate::definitions::Callee;
use crate::resolve::tree::{Expr, ExprKind, Operator, Test, TestKind};

impl Compiler<'_, '_> {
    /// Jumps to `to` if the outcome of `test` is `when`, and otherwise goes on.
    pub(super) fn branch(&mut self, test: &Test, when: bool, to: Label) {
        // The test of a loop or a later alternative comes after statements that have reads of their own.
        let reads = self.program.reads.len() as u32;
        self.site.reads = reads..reads;
        deeper(|| {
            self.scoped(|this| match &test.kind {
                TestKind::Constant(outcome) if *outcome == when => this.jump(to),
                TestKind::Constant(_) => {}
                TestKind::Not(inner) => this.branch(inner, !when, to),
                TestKind::Junction(is_and, operands) => this.junction(*is_and, operands, when, to),
                TestKind::Order(first, links) => this.order(first, links, when, to),
                TestKind::Predicate(callee, operands) => {
                    this.predicate(*callee, operands, test.span, when, to)
                }
                TestKind::Quantified(quantifier, head, inner) => {
                    this.quantified(*quantifier, head, inner, when, to)
                }
                TestKind::Refinement(index) => this.test_refinement(*index, test.span, when, to),
                TestKind::Hole(hole) => this.test_hole(*hole, test.span, when, to),
            })
        });
    }

    /// Jumps on an outcome that a call has left in a register as 1 or 0.
    pub(super) fn branch_on(&mut self, a: Reg, when: bool, to: Label) {
        self.emit(Op::JumpEqualInt { a, b: when as i32, to });
    }

    fn junction(&mut self, is_and: bool, operands: &[Test], when: bool, to: Label) {
        let end = self.label();
        for (index, operand) in operands.iter().enumerate() {
            match when != is_and || index + 1 == operands.len() {
                true => self.branch(operand, when, to),
                false => self.branch(operand, !when, end),
            }
        }
        self.place(end);
    }

    fn order(&mut self, first: &Expr, links: &[(Relation, Expr)], when: bool, to: Label) {
        let (end, carried) = (self.label(), (links.len() > 1).then(|| self.temporary()));
        let (mut left, mut left_span) = (Input::Expr(first), first.span);
        for (index, (relation, right)) in links.iter().enumerate() {
            let span = left_span.to(right.span);
            let Some(carried) = carried.filter(|_| index + 1 < links.len()) else {
                self.compare(
                    left,
                    if when { *relation } else { opposite(*relation) },
                    Input::Expr(right),
                    span,
                    to,
                );
                break;
            };
            // An operand in the middle is evaluated once and compared twice.
            left = self.scoped(|this| {
                let a = if small_integer(left).is_some() { left } else { Input::Value(this.load(left)) };
                let b = this.operand(right);
                this.compare(
                    a,
                    opposite(*relation),
                    Input::Value(Operand::variable(b.register)),
                    span,
                    if when { end } else { to },
                );
                if !b.is_temporary {
                    return Input::Value(b);
                }
                this.emit(Op::Take { dst: carried, src: b.register });
                Input::Value(Operand::temporary(carried))
            });
            left_span = right.span;
        }
        self.place(end);
    }

    /// Jumps if the relation holds.
    fn compare(&mut self, left: Input, relation: Relation, right: Input, span: Span, to: Label) {
        if let (
            Input::Expr(Expr { kind: ExprKind::Chain(first, steps), .. }),
            Relation::Equal | Relation::Unequal,
            Some(0),
        ) = (left, relation, self.immediate(right))
            && let [before @ .., modulo] = &steps[..]
            && modulo.operator.predefined() == Some("mod")
            && modulo.operand.constant().is_none()
        {
            let dividend = self.prefix(first, before);
            let (a, b) = (self.load(dividend).register, self.operand(&modulo.operand).register);
            return self
                .emit_at(modulo.span, Op::JumpMultiple { when: relation == Relation::Equal, a, b, to });
        }
        let constant = small_integer(right).map(|b| (left, relation, b));
        let constant = constant.or_else(|| small_integer(left).map(|b| (right, mirrored(relation), b)));
        if let Some((variable, relation, b)) = constant.filter(|_| self.context.optimises) {
            let a = self.load(variable).register;
            return self.emit_at(
                span,
                match relation {
                    Relation::Less => Op::JumpLessInt { a, b, to },
                    Relation::AtMost => Op::JumpAtMostInt { a, b, to },
                    Relation::Equal => Op::JumpEqualInt { a, b, to },
                    Relation::Unequal => Op::JumpUnequalInt { a, b, to },
                    Relation::AtLeast => Op::JumpAtLeastInt { a, b, to },
                    Relation::Greater => Op::JumpGreaterInt { a, b, to },
                },
            );
        }
        if let (Input::Expr(variable), Relation::Equal | Relation::Unequal, true) =
            (left, relation, self.context.optimises)
            && right.constant().is_some_and(Value::is_empty_collection)
            && variable.variable().is_some_and(|variable| self.home(variable).0.split().is_ok())
        {
            let a = self.operand(variable).register;
            return self.emit_at(span, Op::JumpEmpty { when: relation == Relation::Equal, a, to });
        }
        let (left, right) = (self.load(left), self.load(right));
        let (spent, a, b) =
            (Spent::new(left.is_temporary, right.is_temporary), left.register, right.register);
        self.emit_at(
            span,
            match relation {
                Relation::Less => Op::JumpLess { spent, a, b, to },
                Relation::AtMost => Op::JumpAtMost { spent, a, b, to },
                Relation::Equal => Op::JumpEqual { spent, a, b, to },
                Relation::Unequal => Op::JumpUnequal { spent, a, b, to },
                Relation::AtLeast => Op::JumpAtLeast { spent, a, b, to },
                Relation::Greater => Op::JumpGreater { spent, a, b, to },
            },
        );
    }

    fn predicate(&mut self, callee: Callee, operands: &[Expr], span: Span, when: bool, to: Label) {
        let inputs: Vec<Input> = operands.iter().map(Input::Expr).collect();
        match (callee, Operator::Named(callee).predefined(), operands) {
            (_, Some(name @ ("in" | "not.in")), [item, train]) => {
                self.membership(item, train, span, when == (name == "in"), to)
            }
            (Callee::HowTo(id), ..) => self.call_predicate(id, &inputs, span, when, to),
            _ => {
                let outcome = self.temporary();
                self.apply(callee, &inputs, span, Operand::temporary(outcome));
                self.branch_on(outcome, when, to);
            }
        }
    }

    fn membership(&mut self, item: &Expr, train: &Expr, span: Span, when: bool, to: Label) {
        let table = match &train.kind {
            ExprKind::Monadic(keys, table) if keys.predefined() == Some("keys") && self.context.optimises => {
                table
            }
            _ => {
                let (item, train) = (self.operand(item), self.operand(train));
                let spent = Spent::new(item.is_temporary, train.is_temporary);
                return self.emit_at(
                    span,
                    Op::JumpContains { when, spent, item: item.register, train: train.register, to },
                );
            }
        };
        let pair = match &item.kind {
            ExprKind::Compound(fields) if fields.len() == 2 => Some(self.row(fields)),
            _ => None,
        };
        let key = pair.unwrap_or_else(|| self.operand(item).register);
        let (table, is_temporary) = self.root(Input::Expr(table));
        let (taken, end) = if is_temporary { (self.label(), self.label()) } else { (to, to) };
        self.emit_at(
            span,
            match pair {
                Some(first) => Op::JumpHasPair { when, first, table, to: taken },
                None => Op::JumpHasKey { when, key, table, to: taken },
            },
        );
        if let (Ok(temporary), true) = (table.split(), is_temporary) {
            self.clear(temporary, 1);
            self.jump(end);
            self.place(taken);
            self.clear(temporary, 1);
            self.jump(to);
            self.place(end);
        }
    }
}

/// The order is total, so every relation has one.
fn opposite(relation: Relation) -> Relation {
    match relation {
        Relation::Less => Relation::AtLeast,
        Relation::AtMost => Relation::Greater,
        Relation::Equal => Relation::Unequal,
        Relation::Unequal => Relation::Equal,
        Relation::AtLeast => Relation::Less,
        Relation::Greater => Relation::AtMost,
    }
}

/// The relation with its operands exchanged.
fn mirrored(relation: Relation) -> Relation {
    match relation {
        Relation::Less => Relation::Greater,
        Relation::AtMost => Relation::AtLeast,
        Relation::AtLeast => Relation::AtMost,
        Relation::Greater => Relation::Less,
        symmetric => symmetric,
    }
}
