//! Compiles the use of a hole in a form's definition: DO, ITERATE, and `!` and `?` holes.

use std::rc::Rc;

use ekz_parser::source::Span;

use super::code::Label;
use super::guards::Target;
use super::links::Linked;
use super::{Compiler, Env, Operand};
use crate::bytecode::{CallSite, Op, Reg, status};
use crate::resolve::layout::STATUS;
use crate::resolve::tree::{Deferred, Filling, Stmt, StmtKind};

/// What a hole stands for in one instance of a form.
#[derive(Clone)]
pub(super) enum Binding {
    /// The hole of a clause that is not the one being compiled.
    Absent,
    /// This register holds a closure, and the next the number of its statements.
    Closure(Reg),
    Inline(Rc<Filled>),
}

/// What fills a hole, with the place where it is written.
pub(super) struct Filled {
    pub argument: Rc<Deferred>,
    pub env: Env,
    pub linked: Vec<Linked>,
    /// Its size with the holes that it uses written out.
    pub size: usize,
}

/// Where the form is whose hole is being run, for the clauses in that hole.
pub(super) enum Form {
    Inline(Env),
    /// In the calling frame. The targets make it leave and escape.
    Calling([Target; 2]),
}

impl Compiler<'_, '_> {
    pub(super) fn run_hole(&mut self, hole: usize, index: Option<usize>, iterates: bool) {
        let index = index.map(|local| self.env.scope.locals[local].register);
        let Binding::Inline(filled) = self.env.scope.holes[hole].clone() else {
            let status = self.call_closure(hole, index, self.site.span);
            return self.follow_body(hole, status, iterates);
        };
        let form = self.env.clone();
        self.in_callers_code(&filled, self.site.span, |this| {
            let round_end = this.target();
            if iterates {
                (this.env.exits.leave_loop, this.env.exits.next_round) =
                    (form.exits.leave_form, Some(round_end));
            }
            this.hole_statements(filled.argument.statements(), index, &Form::Inline(form), &filled.linked);
            this.place(round_end.label);
        });
    }

    /// Runs all statements of a hole, or the one that `index` numbers from 1 if it is not 0.
    pub(super) fn hole_statements(
        &mut self,
        statements: &[Stmt],
        index: Option<Reg>,
        form: &Form,
        linked: &[Linked],
    ) {
        let (end, starts) = (self.label(), (0..=statements.len()).map(|_| self.label()).collect::<Vec<_>>());
        index.into_iter().for_each(|index| self.switch(index, &starts));
        self.place(starts[0]);
        for (statement, &start) in statements.iter().zip(&starts[1..]) {
            self.place(start);
            match &statement.kind {
                StmtKind::Clause(call) => {
                    self.at_statement(statement, |this| this.clause(call, form, linked))
                }
                _ => self.statement(statement),
            }
            index.into_iter().for_each(|a| self.emit(Op::JumpUnequalInt { a, b: 0, to: end }));
        }
        self.place(end);
    }

    pub(super) fn expression_hole(&mut self, hole: usize, span: Span, result: Reg) {
        let Binding::Inline(filled) = self.env.scope.holes[hole].clone() else {
            let src = self.call_closure(hole, None, span);
            return self.emit(Op::Take { dst: result, src });
        };
        if let Filling::Expression(expr) = &filled.argument.filling {
            self.in_callers_code(&filled, span, |this| this.expression(expr, Operand::temporary(result)));
        }
    }

    pub(super) fn test_hole(&mut self, hole: usize, span: Span, when: bool, to: Label) {
        let Binding::Inline(filled) = self.env.scope.holes[hole].clone() else {
            let outcome = self.call_closure(hole, None, span);
            return self.branch_on(outcome, when, to);
        };
        let (Filling::Test(test), taken) = (&filled.argument.filling, self.target_at(to)) else { return };
        self.in_callers_code(&filled, span, |this| {
            let to = this.route(taken);
            this.branch(test, when, to);
        });
    }

    pub(super) fn count_statements(&mut self, hole: usize, dst: Reg) {
        let op = match &self.env.scope.holes[hole] {
            Binding::Inline(filled) => Op::Int { dst, value: filled.argument.statements().len() as i32 },
            _ => Op::Copy { dst, src: self.closure(hole).plus(1) },
        };
        self.emit(op);
    }

    /// Compiles what fills a hole as if it stood where it is written.
    fn in_callers_code(&mut self, filled: &Filled, used_at: Span, compile: impl FnOnce(&mut Self)) {
        let site = self.hole_site(used_at);
        let body = |this: &mut Self| this.at_call(site, |this| this.within(filled.env.clone(), compile));
        if filled.linked.is_empty() {
            return body(self);
        }
        self.as_cleanup(|this| this.enter_callers(&filled.linked));
        self.with_cleanup(body, |this, _| this.leave_callers(&filled.linked));
    }

    fn hole_site(&self, span: Span) -> CallSite {
        CallSite { span, callee: self.env.scope.routine.name.clone(), is_hole: true, outer: self.site.call }
    }

    fn closure(&self, hole: usize) -> Reg {
        match self.env.scope.holes[hole] {
            Binding::Closure(register) => register,
            _ => unreachable!("a clause's holes are known only inside it"),
        }
    }

    /// Gives the register that holds the status, value or outcome.
    fn call_closure(&mut self, hole: usize, index: Option<Reg>, span: Span) -> Reg {
        let base = self.reserve(2);
        self.emit(Op::Copy { dst: base, src: self.closure(hole) });
        self.emit(
            index.map_or(Op::Int { dst: base.plus(1), value: 0 }, |src| Op::Copy { dst: base.plus(1), src }),
        );
        self.at_call(self.hole_site(span), |this| this.emit(Op::CallClosure { base }));
        base.plus(1)
    }

    /// Acts on how a body that ran as a block has ended.
    fn follow_body(&mut self, hole: usize, ended: Reg, iterates: bool) {
        let (exits, unusual, after) = (self.env.exits, self.label(), self.label());
        let (Some(leave_form), Some(escape_form)) = (exits.leave_form, exits.escape_form) else { return };
        let own = exits.escape_clause.filter(|_| self.env.scope.routine.holes[hole]);
        let (escape, own_status) = own.unwrap_or((escape_form, STATUS));
        self.emit(Op::JumpUnequalInt { a: ended, b: status::DONE, to: unusual });
        self.place(after);
        self.out_of_line(|this| {
            let (hand_on, leave, escape_form) =
                (this.label(), this.route(leave_form), this.route(escape_form));
            let [on_break, on_continue] = if iterates { [leave, after] } else { [hand_on; 2] };
            this.place(unusual);
            this.emit(Op::Relay { base: Reg::new(ended.index().saturating_sub(1)) });
            this.switch(ended, &[after, on_break, on_continue, leave, escape_form]);
            this.place(hand_on);
            this.emit(Op::Copy { dst: own_status, src: ended });
            this.jump_out(escape);
        });
    }
}
