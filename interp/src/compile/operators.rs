//! Compiles operators, choosing one instruction for the idioms that programs use most.

use ekz_parser::expression::Sign;
use ekz_parser::source::Span;
use ekz_stdlib::Run;

use super::expressions::{Input, small_integer};
use super::{Compiler, Operand};
use crate::bytecode::{self, Op, Reg, Root, Spent};
use crate::definitions::Callee;
use crate::resolve::tree::{Expr, ExprKind, Operator, Step};
use crate::vm::signs;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Quotient,
}

impl Compiler<'_, '_> {
    pub(super) fn monadic(&mut self, operator: Operator, operand: &Expr, span: Span, into: Operand) {
        let (dst, is_floor) =
            (into.register, operator.predefined() == Some("floor") && self.context.optimises);
        match (operator, &operand.kind) {
            (_, ExprKind::Chain(first, steps))
                if is_floor
                    && let [before @ .., over] = &steps[..]
                    && over.is_sign(Sign::Over) =>
            {
                let dividend = self.prefix(first, before);
                self.arithmetic(Arithmetic::Quotient, dividend, &over.operand, over.span, dst);
            }
            (_, ExprKind::Monadic(inner, radicand)) if is_floor && inner.predefined() == Some("root") => {
                self.native(Run::Monadic(signs::floor_root), &[Input::Expr(radicand)], operand.span, dst);
            }
            (_, ExprKind::List(entries))
                if let ([(a, None), (b, None)], Some(name @ ("min" | "max")), true) =
                    (&entries[..], operator.predefined(), self.context.optimises) =>
            {
                let run = Run::Dyadic(if name == "min" { signs::lesser } else { signs::greater });
                self.native(run, &[Input::Expr(a), Input::Expr(b)], operand.span, dst);
            }
            (Operator::Sign(Sign::Size), _) => {
                let (train, is_temporary) = self.root(Input::Expr(operand));
                self.emit_at(span, Op::Size { spent: Spent::of(is_temporary), dst, train });
            }
            (Operator::Sign(sign), _) => {
                self.native(Run::Monadic(signs::monadic(sign)), &[Input::Expr(operand)], span, dst)
            }
            (Operator::Named(callee), _) => self.apply(callee, &[Input::Expr(operand)], span, into),
            (Operator::Select, _) => unreachable!("a selection has two operands"),
        }
    }

    pub(super) fn chain(&mut self, first: &Expr, mut steps: &[Step], into: Operand) {
        let mut so_far = into.is_temporary.then_some(into);
        let mut left = Input::Expr(first);
        while !steps.is_empty() {
            let (now, later) = steps.split_at(self.fusible(left, steps));
            let dst = match later {
                [] => into,
                _ => *so_far.get_or_insert_with(|| Operand::temporary(self.temporary())),
            };
            self.scoped(|this| this.steps(left, now, dst));
            (left, steps) = (Input::Value(dst), later);
        }
    }

    /// The value of the first steps of a chain.
    pub(super) fn prefix<'e>(&mut self, first: &'e Expr, steps: &[Step]) -> Input<'e> {
        if steps.is_empty() {
            return Input::Expr(first);
        }
        let value = Operand::temporary(self.temporary());
        self.scoped(|this| this.chain(first, steps, value));
        Input::Value(value)
    }

    /// How many steps the next instruction takes.
    fn fusible(&self, left: Input, steps: &[Step]) -> usize {
        let is_variable = matches!(left, Input::Expr(expr) if expr.variable().is_some());
        match steps {
            [one, two, ..] if self.context.optimises => {
                let is_slice = one.is_sign(Sign::Behead) && two.is_sign(Sign::Curtail);
                1 + usize::from(
                    (is_slice || is_variable && one.is_selection() && two.is_selection())
                        && is_quiet(&two.operand),
                )
            }
            _ => 1,
        }
    }

    fn steps(&mut self, left: Input, steps: &[Step], into: Operand) {
        let (step, dst) = (&steps[0], into.register);
        let (right, span) = (&step.operand, steps[steps.len() - 1].span);
        let arithmetic = match step.operator {
            Operator::Select => return self.select(left, steps, span, dst),
            Operator::Sign(Sign::Behead) if let [_, curtail] = steps => {
                let (text, from, count) =
                    (self.load(left), self.operand(right).register, self.operand(&curtail.operand).register);
                return self.emit_at(
                    span,
                    Op::Slice { spent: Spent::of(text.is_temporary), dst, text: text.register, from, count },
                );
            }
            Operator::Sign(Sign::Join) if let Input::Value(text) = left => {
                let src = self.operand(right);
                self.emit_at(
                    span,
                    Op::Append {
                        spent: Spent::of(src.is_temporary),
                        src: src.register,
                        text: text.register.into(),
                    },
                );
                return self.load_into(left, into);
            }
            Operator::Sign(Sign::Plus) => Arithmetic::Add,
            Operator::Sign(Sign::Minus) => Arithmetic::Subtract,
            Operator::Sign(Sign::Times) => Arithmetic::Multiply,
            Operator::Sign(Sign::Over) => Arithmetic::Divide,
            Operator::Sign(sign) => {
                return self.native(Run::Dyadic(signs::dyadic(sign)), &[left, Input::Expr(right)], span, dst);
            }
            named if named.predefined() == Some("mod") => Arithmetic::Modulo,
            Operator::Named(callee) => return self.apply(callee, &[left, Input::Expr(right)], span, into),
        };
        self.arithmetic(arithmetic, left, right, span, dst);
    }

    fn arithmetic(&mut self, operation: Arithmetic, left: Input, right: &Expr, span: Span, dst: Reg) {
        use Arithmetic::*;
        let (left, right) = match (operation, small_integer(left)) {
            (Add | Multiply, Some(_)) if self.context.optimises && right.constant().is_none() => {
                (Input::Expr(right), left)
            }
            _ => (left, Input::Expr(right)),
        };
        let a = self.load(left).register;
        let op = match (operation, self.immediate(right)) {
            (Add, Some(b)) => Op::AddInt { dst, a, b },
            (Subtract, Some(b)) => Op::SubtractInt { dst, a, b },
            (Multiply, Some(b)) => Op::MultiplyInt { dst, a, b },
            (Divide, Some(b @ 1..)) => Op::DivideInt { dst, a, b },
            (Modulo, Some(b @ 1..)) if b.count_ones() == 1 => Op::Mask { dst, a, b },
            (Modulo, Some(b @ 1..)) => Op::ModuloInt { dst, a, b },
            (Quotient, Some(b @ 1..)) => Op::QuotientInt { dst, a, b },
            _ => {
                let b = self.load(right).register;
                match operation {
                    Add => Op::Add { dst, a, b },
                    Subtract => Op::Subtract { dst, a, b },
                    Multiply => Op::Multiply { dst, a, b },
                    Divide => Op::Divide { dst, a, b },
                    Modulo => Op::Modulo { dst, a, b },
                    Quotient => Op::Quotient { dst, a, b },
                }
            }
        };
        self.emit_at(span, op);
    }

    fn select(&mut self, table: Input, steps: &[Step], span: Span, dst: Reg) {
        let (table, is_temporary) = self.root(table);
        let op = match (steps, &steps[0].operand.kind, table.split()) {
            ([one, two], ..) => Op::IndexTwice {
                dst,
                keys: [one, two].map(|step| self.operand(&step.operand).register),
                table,
            },
            (_, ExprKind::Compound(fields), _)
                if let ([a, b], false, true) = (&fields[..], is_temporary, self.context.optimises) =>
            {
                Op::IndexPair { dst, fields: [a, b].map(|field| self.operand(field).register), table }
            }
            (_, ExprKind::Constant(key), _) if self.context.optimises => {
                Op::IndexConstant { dst, table, key: bytecode::add(&mut self.program.constants, key.clone()) }
            }
            (_, _, Ok(table)) => Op::Index { dst, table, key: self.operand(&steps[0].operand).register },
            (_, _, Err(table)) => {
                Op::IndexGlobal { dst, key: self.operand(&steps[0].operand).register, table }
            }
        };
        self.emit_at(span, op);
        if let Some(temporary) = table.split().ok().filter(|&register| is_temporary && register != dst) {
            self.clear(temporary, 1);
        }
    }

    /// A variable where it lives, or else a temporary with the value; and whether it is the latter.
    pub(super) fn root(&mut self, input: Input) -> (Root, bool) {
        match input {
            Input::Expr(expr) if let Some(variable) = expr.variable() => {
                (self.read(variable, expr.span), false)
            }
            _ => {
                let operand = self.load(input);
                (operand.register.into(), operand.is_temporary)
            }
        }
    }

    /// Applies a named function, or a predicate whose outcome is wanted as 1 or 0.
    pub(super) fn apply(&mut self, callee: Callee, inputs: &[Input], span: Span, into: Operand) {
        match callee {
            Callee::Predefined(function) => self.native(function.run, inputs, span, into.register),
            Callee::HowTo(id) => self.call_function(id, inputs, span, into),
            Callee::Host(function) => {
                let first = self.scoped(Self::temporary);
                inputs.iter().for_each(|&input| _ = self.copied(input));
                self.emit_at(
                    span,
                    Op::Host { dst: into.register, first, count: inputs.len() as u16, function },
                );
            }
        }
    }

    pub(super) fn native(&mut self, run: Run, inputs: &[Input], span: Span, dst: Reg) {
        let operands: Vec<Operand> = inputs.iter().map(|&input| self.load(input)).collect();
        let function = bytecode::add(&mut self.program.functions, run);
        self.emit_at(
            span,
            match operands[..] {
                [a] => Op::Monadic { spent: Spent::of(a.is_temporary), dst, a: a.register, function },
                [a, b] => Op::Dyadic {
                    spent: Spent::new(a.is_temporary, b.is_temporary),
                    dst,
                    a: a.register,
                    b: b.register,
                    function,
                },
                _ => Op::Zeroadic { dst, function },
            },
        );
    }
}

/// Whether an expression is short and calls nothing that could print, so that it may be evaluated early, or once
/// instead of twice.
pub fn is_quiet(expr: &Expr) -> bool {
    fn within(expr: &Expr, depth: usize) -> bool {
        let is_pure = |operator: Operator| match operator {
            Operator::Named(Callee::Predefined(function)) => function.is_pure,
            Operator::Named(_) => false,
            _ => true,
        };
        depth > 0
            && match &expr.kind {
                ExprKind::Constant(_) | ExprKind::Variable(_) => true,
                ExprKind::Compound(fields) => {
                    fields.len() < 8 && fields.iter().all(|field| within(field, depth - 1))
                }
                ExprKind::Monadic(operator, operand) => is_pure(*operator) && within(operand, depth - 1),
                ExprKind::Chain(first, steps) => {
                    let is_quiet = |step: &Step| is_pure(step.operator) && within(&step.operand, depth - 1);
                    steps.len() < 8 && within(first, depth - 1) && steps.iter().all(is_quiet)
                }
                _ => false,
            }
    }
    within(expr, 5)
}

/// Whether two quiet expressions are written alike.
pub fn are_same(one: &Expr, other: &Expr) -> bool {
    let is_same_operator = |one: Operator, other: Operator| match (one, other) {
        (Operator::Select, Operator::Select) => true,
        (Operator::Sign(one), Operator::Sign(other)) => one == other,
        _ => one.predefined().is_some() && one.predefined() == other.predefined(),
    };
    match (&one.kind, &other.kind) {
        (ExprKind::Constant(one), ExprKind::Constant(other)) => {
            ekz_stdlib::order::identical(one, other).unwrap_or(false)
        }
        (ExprKind::Variable(one), ExprKind::Variable(other)) => one == other,
        (ExprKind::Compound(one), ExprKind::Compound(other)) => {
            one.len() == other.len() && one.iter().zip(other).all(|(a, b)| are_same(a, b))
        }
        (ExprKind::Monadic(f, one), ExprKind::Monadic(g, other)) => {
            is_same_operator(*f, *g) && are_same(one, other)
        }
        (ExprKind::Chain(one, steps), ExprKind::Chain(other, others)) => {
            let is_same_step = |(a, b): (&Step, &Step)| {
                is_same_operator(a.operator, b.operator) && are_same(&a.operand, &b.operand)
            };
            are_same(one, other) && steps.len() == others.len() && steps.iter().zip(others).all(is_same_step)
        }
        _ => false,
    }
}
