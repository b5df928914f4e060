//! Lowers tests to branches. An outcome is held in a variable only where a call gives it.

use ekz_parser::expression::Relation;
use ekz_parser::source::deeper;

use super::Lowering;
use super::expressions::Input;
use crate::bytecode::flag;
use crate::definitions::Callee;
use crate::mir::{BlockId, Condition, Operand, Operation, Var};
use crate::resolve::tree::{Expr, Operator, Test, TestKind, Variable};

impl Lowering<'_, '_> {
    /// Ends the present block, and goes on at `yes` or `no`, which lie in the present region.
    pub(super) fn test(&mut self, test: &Test, yes: BlockId, no: BlockId) {
        self.at_span(test.span, |this| deeper(|| this.test_of_kind(&test.kind, yes, no)));
    }

    pub(super) fn branch(
        &mut self,
        condition: Condition,
        operands: impl IntoIterator<Item = Operand>,
        yes: BlockId,
        no: BlockId,
    ) {
        self.end(Operation::Branch(condition), operands, [yes, no]);
    }

    fn test_of_kind(&mut self, kind: &TestKind, yes: BlockId, no: BlockId) {
        match kind {
            TestKind::Constant(outcome) => self.goto(if *outcome { yes } else { no }),
            TestKind::Not(inner) => self.test(inner, no, yes),
            TestKind::Junction(is_and, operands) => self.junction(*is_and, operands, yes, no),
            TestKind::Order(first, links) => self.order(first, links, yes, no),
            TestKind::Predicate(callee, operands) => self.predicate(*callee, operands, yes, no),
            TestKind::Quantified(quantifier, head, inner) => {
                self.quantified(*quantifier, head, inner, yes, no)
            }
            TestKind::Refinement(index) => {
                let outcome = self.temporary();
                self.call_refinement(*index, Some(outcome));
                self.branch_on(outcome, yes, no);
            }
            TestKind::Part(local) => {
                let flag = self.variable(Variable::Local(*local));
                self.branch(
                    Condition::Compare(Relation::Equal),
                    [Operand::Read(flag), Operand::integer(flag::GIVEN)],
                    yes,
                    no,
                );
            }
            TestKind::Value(value) => {
                let outcome = self.run_stored_test(value);
                self.branch_on(outcome, yes, no);
            }
            TestKind::Hole(hole) => {
                let outcome = self.evaluate_hole(*hole);
                self.branch_on(outcome, yes, no);
            }
        }
    }

    /// Branches on an outcome that a call has given as 1 or 0.
    fn branch_on(&mut self, outcome: Var, yes: BlockId, no: BlockId) {
        self.branch(Condition::Holds, [Operand::Read(outcome)], yes, no);
    }

    fn junction(&mut self, is_and: bool, operands: &[Test], yes: BlockId, no: BlockId) {
        let Some((last, earlier)) = operands.split_last() else { return };
        for operand in earlier {
            let next = self.new_block();
            match is_and {
                true => self.test(operand, next, no),
                false => self.test(operand, yes, next),
            }
            self.start(next);
        }
        self.test(last, yes, no);
    }

    /// An operand in the middle is evaluated once and compared twice.
    fn order(&mut self, first: &Expr, links: &[(Relation, Expr)], yes: BlockId, no: BlockId) {
        let mut left = self.expression(first);
        let mut left_span = first.span;
        for (index, (relation, expr)) in links.iter().enumerate() {
            let right = self.expression(expr);
            let is_last = index + 1 == links.len();
            let next = if is_last { yes } else { self.new_block() };
            self.at_span(left_span.to(expr.span), |this| {
                this.branch(Condition::Compare(*relation), [left, right.clone()], next, no)
            });
            if !is_last {
                self.start(next);
            }
            left = right;
            left_span = expr.span;
        }
    }

    fn predicate(&mut self, callee: Callee, operands: &[Expr], yes: BlockId, no: BlockId) {
        let (contained, missing) = match Operator::Named(callee).predefined() {
            Some("in") => (yes, no),
            Some("not.in") => (no, yes),
            _ => {
                let outcome = self.apply(callee, operands.iter().map(Input::Expr).collect());
                return self.branch_on(outcome, yes, no);
            }
        };
        let operands = self.expressions(operands);
        self.branch(Condition::Contains, operands, contained, missing);
    }
}
