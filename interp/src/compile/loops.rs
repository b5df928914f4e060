//! Compiles WHILE, FOR and the quantifiers. Each loop tests at its bottom, so a round takes one jump.

use ekz_parser::expression::Quantifier;

use super::code::Label;
use super::guards::Target;
use super::{Compiler, Operand};
use crate::bytecode::{Op, Reg};
use crate::resolve::tree::{ExprKind, Loop, Pattern, Stmt, Test, TestKind, Variable};

impl Compiler<'_, '_> {
    pub(super) fn while_loop(&mut self, test: &Test, body: &[Stmt]) {
        let (again, end) = (self.target(), self.target());
        if !matches!(test.kind, TestKind::Constant(true)) {
            self.jump(again.label);
        }
        let start = self.here();
        self.loop_body(body, again, end);
        self.branch(test, true, start);
        self.place(end.label);
    }

    pub(super) fn for_loop(&mut self, head: &Loop, body: &[Stmt]) {
        let (again, end) = (self.target(), self.target());
        let train = self.walk(head, |this| this.loop_body(body, again, end));
        self.place(end.label);
        self.release(train);
    }

    pub(super) fn for_statements(&mut self, hole: usize, index: usize, body: &[Stmt]) {
        let (again, end) = (self.target(), self.target());
        let (state, item) = (self.reserve(2), self.env.scope.locals[index].register);
        self.emit(Op::Int { dst: state, value: 0 });
        self.count_statements(hole, state.plus(1));
        self.jump(again.label);
        let to = self.here();
        self.loop_body(body, again, end);
        self.emit(Op::Next { state, item, to });
        self.place(end.label);
    }

    /// Jumps to `to` if the outcome is `when`.
    pub(super) fn quantified(
        &mut self,
        quantifier: Quantifier,
        head: &Loop,
        test: &Test,
        when: bool,
        to: Label,
    ) {
        let (decided, end) = (self.label(), self.label());
        let (if_decided, if_not) =
            if (quantifier == Quantifier::Some) == when { (to, end) } else { (end, to) };
        let train = self.walk(head, |this| this.branch(test, quantifier != Quantifier::Each, decided));
        self.release(train);
        self.jump(if_not);
        self.place(decided);
        self.release(train);
        self.jump(if_decided);
        self.place(end);
    }

    fn loop_body(&mut self, body: &[Stmt], again: Target, end: Target) {
        let outer = self.env.exits;
        (self.env.exits.next_round, self.env.exits.leave_loop) = (Some(again), Some(end));
        self.block(body);
        self.env.exits = outer;
        self.place(again.label);
    }

    /// Runs `body` for each item, and deletes the names if there was one. Gives the register that holds the train.
    fn walk(&mut self, head: &Loop, body: impl FnOnce(&mut Self)) -> Option<Reg> {
        let (state, train) = self.start(head);
        let direct = match head.names {
            Pattern::Variable(variable) if let (root, None) = self.home(variable) => root.split().ok(),
            _ => None,
        };
        let item = direct.unwrap_or_else(|| self.temporary());
        let (to, end) = (self.label(), self.label());
        self.emit_at(head.train.span, Op::Next { state, item, to });
        self.jump(end);
        self.place(to);
        if direct.is_none() {
            self.scoped(|this| this.bind(&head.names, item));
        }
        self.set_flags(head, 1);
        body(self);
        self.emit_at(head.train.span, Op::Next { state, item, to });
        head.names.variables().into_iter().for_each(|variable| self.unset(variable));
        self.set_flags(head, 0);
        self.place(end);
        train
    }

    /// Gives the loop's two registers, and the second again if it may hold more than a bound.
    fn start(&mut self, head: &Loop) -> (Reg, Option<Reg>) {
        let state = self.temporary();
        let (first, last) = match &head.train.kind {
            ExprKind::List(entries)
                if let [(first, Some(last))] = &entries[..]
                    && self.context.optimises =>
            {
                (first, last)
            }
            _ => {
                let train = self.evaluated(&head.train);
                self.emit_at(head.train.span, Op::StartTrain { state });
                return (state, Some(train));
            }
        };
        self.expression(first, Operand::temporary(state));
        self.evaluated(last);
        self.emit_at(head.train.span, Op::StartRange { state });
        (state, None)
    }

    fn release(&mut self, train: Option<Reg>) {
        train.into_iter().for_each(|train| self.clear(train, 1));
    }

    fn set_flags(&mut self, head: &Loop, value: i32) {
        for &flag in &head.flags {
            self.emit(Op::Int { dst: self.env.scope.locals[flag].register, value });
        }
    }

    fn unset(&mut self, variable: Variable) {
        let (root, flag) = self.home(variable);
        self.mark(flag);
        let src = root.split().unwrap_or_else(|_| self.scoped(Self::temporary));
        self.clear(src, 1);
        if let Err(global) = root.split() {
            self.emit(Op::GiveGlobal { src, global });
        }
    }
}
