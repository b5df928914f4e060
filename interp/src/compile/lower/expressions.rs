//! Lowers expressions. Each gives a constant or a temporary, so nothing that is evaluated later can change it.

use std::rc::Rc;

use ekz_parser::expression::Sign;
use ekz_parser::source::{Span, deeper};
use ekz_stdlib::Value;

use super::Lowering;
use crate::bytecode::CallSite;
use crate::definitions::Callee;
use crate::mir::{Arithmetic, Change, Operand, Operation, Shape, Var};
use crate::operators;
use crate::resolve::tree::{AnyHole, Expr, ExprKind, Operator, Variable};

/// No instruction has more operands than this, since they must lie in registers side by side.
pub const WIDEST_ROW: usize = 200;

/// A value that is to be taken apart or passed on.
#[derive(Clone)]
pub(super) enum Input<'a> {
    Expr(&'a Expr),
    Evaluated(Operand),
}

impl Lowering<'_, '_> {
    pub(super) fn expression(&mut self, expr: &Expr) -> Operand {
        match &expr.kind {
            ExprKind::Constant(value) => Operand::Constant(value.clone()),
            kind => Operand::Read(self.at_span(expr.span, |this| deeper(|| this.compute(kind)))),
        }
    }

    pub(super) fn expressions<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> Vec<Operand> {
        exprs.into_iter().map(|expr| self.expression(expr)).collect()
    }

    pub(super) fn evaluate(&mut self, input: Input) -> Operand {
        match input {
            Input::Expr(expr) => self.expression(expr),
            Input::Evaluated(operand) => operand,
        }
    }

    /// The fields of a compound: as they are written if they can be seen, and otherwise unpacked.
    pub(super) fn fields_of<'e>(&mut self, input: Input<'e>, count: usize) -> Vec<Input<'e>> {
        if let Input::Expr(Expr { kind: ExprKind::Compound(fields), .. }) = input
            && fields.len() == count
        {
            return fields.iter().map(Input::Expr).collect();
        }
        let fields = match self.evaluate(input) {
            Operand::Constant(Value::Compound(compound)) if compound.fields().len() == count => {
                compound.fields().iter().cloned().map(Operand::Constant).collect()
            }
            compound => self.unpack(Operation::Unpack, compound, count),
        };
        fields.into_iter().map(Input::Evaluated).collect()
    }

    pub(super) fn unpack(&mut self, operation: Operation, compound: Operand, count: usize) -> Vec<Operand> {
        let fields: Vec<Var> = (0..count).map(|_| self.temporary()).collect();
        self.emit(operation, fields.iter().copied(), [compound]);
        fields.into_iter().map(Operand::Read).collect()
    }

    /// A variable that must have a value.
    pub(super) fn checked(&mut self, variable: Variable, span: Span) -> Var {
        self.require_given_variable(variable, span);
        let variable = self.variable(variable);
        self.at_span(span, |this| {
            this.emit(Operation::Check { is_deferred: false }, [], [Operand::Read(variable)])
        });
        variable
    }

    pub(super) fn require_given_variable(&mut self, variable: Variable, span: Span) {
        if let Variable::Local(local) = variable {
            self.at_span(span, |this| this.require_given(AnyHole::Plain(local)));
        }
    }

    /// `table[key]`. In a program with stored code it may be a call.
    pub(super) fn select(&mut self, table: Operand, key: Operand) -> Var {
        if !self.context.definitions.exposure.has_stored_code() {
            return self.value(Operation::Index, [table, key]);
        }
        let result = self.temporary();
        let call = CallSite {
            span: self.at.span,
            callee: "a stored function".into(),
            is_hole: false,
            is_selection: true,
            outer: None,
        };
        self.emit_call(Operation::Apply, call, Some(result), vec![table, key]);
        result
    }

    /// Applies a named function, or a predicate, whose outcome is 1 or 0.
    pub(super) fn apply(&mut self, callee: Callee, inputs: Vec<Input>) -> Var {
        let operation = match callee {
            Callee::HowTo(id) => return self.call_function(id, inputs),
            Callee::Predefined(function) if function.name == "mod" => {
                Operation::Arithmetic(Arithmetic::Modulo)
            }
            Callee::Predefined(function) => Operation::Predefined(function),
            Callee::Host(function) => Operation::Host(function),
        };
        self.operate(operation, inputs)
    }

    /// A compound that is too long for registers is collected in a table first.
    pub(super) fn long_compound(&mut self, fields: &[Expr]) -> Var {
        let table = self.empty_collection();
        for (index, field) in (0..).zip(fields) {
            let field = self.expression(field);
            self.emit(Operation::StoreNew, [], [Operand::Changed(table), Operand::integer(index), field]);
        }
        self.value(Operation::Predefined(&operators::COMPOUND_OF_ITEMS), [Operand::Read(table)])
    }

    fn compute(&mut self, kind: &ExprKind) -> Var {
        match kind {
            ExprKind::Constant(value) => self.value(Operation::Copy, [Operand::Constant(value.clone())]),
            ExprKind::Literal(written, make) => {
                self.value(Operation::Literal(Rc::new((written.clone(), *make))), [])
            }
            ExprKind::Variable(variable) => {
                let variable = self.checked(*variable, self.at.span);
                self.value(Operation::Copy, [Operand::Read(variable)])
            }
            ExprKind::Compound(fields) if fields.len() > WIDEST_ROW => self.long_compound(fields),
            ExprKind::Compound(fields) => self.row(Operation::Compound, fields),
            ExprKind::Text(parts) => self.text(parts),
            ExprKind::List(entries) => self.list(entries),
            ExprKind::Table(pairs) => self.table(pairs),
            ExprKind::Zeroadic(callee) => self.apply(*callee, Vec::new()),
            ExprKind::Monadic(operator, operand) => self.operator(*operator, vec![Input::Expr(operand)]),
            ExprKind::Chain(first, steps) => {
                let mut left = Input::Expr(first);
                let mut result = Var(0);
                for step in steps {
                    let inputs = vec![left, Input::Expr(&step.operand)];
                    result = self.at_span(step.span, |this| this.operator(step.operator, inputs));
                    left = Input::Evaluated(Operand::Read(result));
                }
                result
            }
            ExprKind::Refinement(index) => {
                let result = self.temporary();
                self.call_refinement(*index, Some(result));
                result
            }
            ExprKind::Hole(hole) => self.evaluate_hole(*hole),
            ExprKind::Stored(storing) => self.make_stored(storing, Operand::integer(0), &[]),
            ExprKind::StoredHole { hole, index } => self.hole_value(*hole, *index),
            ExprKind::Count(hole) => self.count_statements(*hole),
        }
    }

    pub(super) fn operator(&mut self, operator: Operator, inputs: Vec<Input>) -> Var {
        let operation = match (operator, inputs.len()) {
            (Operator::Named(callee), _) => return self.apply(callee, inputs),
            (Operator::Select, _) if let [table, key] = &inputs[..] => {
                let [table, key] = [table, key].map(|input| self.evaluate(input.clone()));
                return self.select(table, key);
            }
            (Operator::Select, _) => unreachable!("a selection has a table and a key"),
            (Operator::Sign(Sign::Plus), 2) => Operation::Arithmetic(Arithmetic::Add),
            (Operator::Sign(Sign::Minus), 2) => Operation::Arithmetic(Arithmetic::Subtract),
            (Operator::Sign(Sign::Times), _) => Operation::Arithmetic(Arithmetic::Multiply),
            (Operator::Sign(Sign::Over), _) => Operation::Arithmetic(Arithmetic::Divide),
            (Operator::Sign(sign), _) => Operation::Sign(sign),
        };
        self.operate(operation, inputs)
    }

    fn operate(&mut self, operation: Operation, inputs: Vec<Input>) -> Var {
        let operands: smallvec::SmallVec<[Operand; 2]> =
            inputs.into_iter().map(|input| self.evaluate(input)).collect();
        self.value(operation, operands)
    }

    fn row<'e>(&mut self, operation: Operation, exprs: impl IntoIterator<Item = &'e Expr>) -> Var {
        let operands = self.expressions(exprs);
        self.value(operation, operands)
    }

    fn text(&mut self, parts: &[Expr]) -> Var {
        let (first, rest) = parts.split_at(parts.len().min(WIDEST_ROW));
        let text = self.row(Operation::Text, first);
        for row in rest.chunks(WIDEST_ROW) {
            let tail = self.row(Operation::Text, row);
            self.emit(
                Operation::Place(Change::Append, Shape::default()),
                [],
                [Operand::Changed(text), Operand::Read(tail)],
            );
        }
        text
    }

    fn list(&mut self, entries: &[(Expr, Option<Expr>)]) -> Var {
        if let [(first, Some(last))] = entries {
            return self.row(Operation::Range, [first, last]);
        }
        if entries.len() <= WIDEST_ROW && entries.iter().all(|(_, last)| last.is_none()) {
            return self.row(Operation::List, entries.iter().map(|(entry, _)| entry));
        }
        let list = self.empty_collection();
        for (entry, last) in entries {
            let (operation, span) = match last {
                Some(last) => (Operation::InsertRange, entry.span.to(last.span)),
                None => (Operation::Place(Change::Insert, Shape::default()), entry.span),
            };
            let operands = self.expressions([entry].into_iter().chain(last));
            self.at_span(span, |this| {
                this.emit(operation, [], [Operand::Changed(list)].into_iter().chain(operands))
            });
        }
        list
    }

    fn table(&mut self, pairs: &[(Expr, Expr)]) -> Var {
        if 2 * pairs.len() <= WIDEST_ROW {
            return self.row(Operation::Table, pairs.iter().flat_map(|(key, associate)| [key, associate]));
        }
        let table = self.empty_collection();
        for (key, associate) in pairs {
            let operands = [Operand::Changed(table), self.expression(key), self.expression(associate)];
            self.at_span(key.span, |this| this.emit(Operation::StoreNew, [], operands));
        }
        table
    }

    fn empty_collection(&mut self) -> Var {
        self.value(Operation::Copy, [Operand::Constant(Value::empty())])
    }
}
