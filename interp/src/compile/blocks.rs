//! Blocks: code that runs in a frame of its own over the variables of another.
//!
//! What fills a hole of a form that is not compiled in line is one, and so are that form's clauses and any
//! recursive refinement. A block *borrows* the variables: it moves them into its frame, under the same numbers, and
//! moves them back when it ends. So it is compiled like any other code, and no instruction reaches into a far frame.
//! It ends with a [`status`], on which whoever ran it acts: nothing is unwound but by errors.

use std::rc::Rc;

use super::code::Label;
use super::guards::Target;
use super::holes::Form;
use super::links::{Linked, Links};
use super::{Compiler, Ending, Exits, Operand};
use crate::bytecode::{HandlerKind, Op, Reg, Site, status};
use crate::resolve::layout::{HEADER, Layout, Passed, Signature};
use crate::resolve::tree::{Argument, Call, Filling};

impl Compiler<'_, '_> {
    /// Fills the other holes of a call with closures. Gives the ways out of them, in the order of their statuses.
    pub(super) fn blocks(
        &mut self,
        call: &Call,
        signature: &Signature,
        links: &Links,
        linked: &[Linked],
        may_forward: bool,
    ) -> Vec<Target> {
        let (base, mut exits) = (links.base, Vec::new());
        for pair in call.arguments.iter().zip(&signature.parameters) {
            let (Argument::Deferred(argument), Passed::Deferred(offset)) = pair else { continue };
            let (dst, to) = (base.plus(*offset), self.label());
            if may_forward && self.forward(call, argument, links, dst) {
                continue;
            }
            self.emit(Op::Closure { dst, to });
            self.emit(Op::Int { dst: dst.plus(1), value: argument.statements().len() as i32 });
            self.frame(to, base.index(), HEADER, &mut exits, |this, result| {
                this.filling(&argument.filling, result, linked)
            });
        }
        exits
    }

    /// Acts on the status with which a form or clause has ended.
    pub(super) fn follow_status(&mut self, base: Reg, exits: &[Target], form: Option<[Target; 2]>) {
        let (ended, unusual, after) = (base.plus(1), self.label(), self.label());
        self.emit(Op::JumpUnequalInt { a: ended, b: status::DONE, to: unusual });
        self.place(after);
        self.out_of_line(|this| {
            let (on_break, on_continue) = (this.label(), this.label());
            let mut table = vec![after, on_break, on_continue];
            table.extend(form.map_or([after; 2], |targets| targets.map(|target| this.route(target))));
            table.extend(exits.iter().map(|&target| this.route(target)));
            let own = this.label();
            this.place(unusual);
            this.follow_relayed(base, own);
            this.place(own);
            this.switch(ended, &table);
            this.place(on_break);
            this.loop_exit(this.env.exits.leave_loop, "BREAK");
            this.place(on_continue);
            this.loop_exit(this.env.exits.next_round, "CONTINUE");
        });
    }

    fn filling(&mut self, filling: &Filling, result: Reg, linked: &[Linked]) {
        let (index, closure) = (self.temporary(), Reg::new(result.index().saturating_sub(1)));
        let bring =
            |linked: &Linked| Linked { base: self.reserve(linked.links.kept), closure, ..linked.clone() };
        let linked: Vec<Linked> = linked.iter().map(bring).collect();
        let (outer, end) = (self.env.exits, self.target());
        let statuses = [status::BREAK, status::CONTINUE, status::LEAVE_FORM, status::ESCAPE_FORM]
            .map(|value| (self.target(), value));
        let body = |this: &mut Self| match filling {
            Filling::Expression(expr) => this.expression(expr, Operand::temporary(result)),
            Filling::Test(test) => {
                let no = this.route(end);
                this.branch(test, false, no);
                this.emit(Op::Int { dst: result, value: 1 });
            }
            Filling::Body { statements, is_repeated } => {
                let [leave_loop, next_round, leave, escape] = statuses.map(|(target, _)| target);
                (this.env.exits.leave_loop, this.env.exits.next_round) = (Some(leave_loop), Some(next_round));
                this.hole_statements(
                    statements,
                    is_repeated.then_some(index),
                    &Form::Calling([leave, escape]),
                    &linked,
                );
            }
        };
        self.emit(Op::Take { dst: index, src: result });
        self.emit(Op::Int { dst: result, value: status::DONE });
        self.as_cleanup(|this| this.enter_callers(&linked));
        self.with_cleanup(body, |this, _| this.leave_callers(&linked));
        self.env.exits = outer;
        self.end_with(result, &statuses, end);
    }

    pub(super) fn clause_subroutine(&mut self, clause: usize, layout: &Layout) -> Label {
        let (routine, signature, entry) = (self.routine(), &layout.clauses[clause], self.label());
        let (piece, base, mut env) =
            (&routine.clauses[clause].1, Reg::new(layout.variables), self.env.clone());
        let scope = Rc::make_mut(&mut env.scope);
        scope.bind_parameters(signature, base);
        scope.bind_closures(piece, signature, base);
        self.within(env, |this| {
            this.subroutine(entry, signature.size, |this, result, end| {
                let done = this.target();
                this.env.exits.ending = Ending::Quit(done);
                this.env.exits.escape_clause = Some((end, result));
                this.block(&piece.body);
                vec![(done, status::DONE)]
            });
        });
        entry
    }

    /// A block over the variables of the routine in scope. `body` gets the status register and the end of the block;
    /// it gives targets to be placed with their statuses, the first of which is where it goes on.
    pub(super) fn subroutine(
        &mut self,
        entry: Label,
        passed: usize,
        body: impl FnOnce(&mut Self, Reg, Target) -> Vec<(Target, i32)>,
    ) {
        self.frame(entry, self.env.scope.variables, passed, &mut Vec::new(), |this, result| {
            let (leave, escape, end) = (this.target(), this.target(), this.target());
            this.env.exits = Exits { leave_form: Some(leave), escape_form: Some(escape), ..Exits::default() };
            let mut statuses = body(this, result, end);
            this.jump(statuses[0].0.label);
            statuses.extend([(leave, status::LEAVE_FORM), (escape, status::ESCAPE_FORM)]);
            this.end_with(result, &statuses, end);
        });
    }

    /// Places `end`, and targets that set a status on their way there.
    fn end_with(&mut self, result: Reg, statuses: &[(Target, i32)], end: Target) {
        self.jump(end.label);
        for &(target, value) in statuses {
            self.place(target.label);
            self.emit(Op::Int { dst: result, value });
            self.jump(end.label);
        }
        self.place(end.label);
    }

    /// Compiles a block that borrows `count` registers and is given `passed`, of which the second is for its result.
    /// Jumps out of it become statuses, and are added to `exits`.
    fn frame(
        &mut self,
        entry: Label,
        count: usize,
        passed: usize,
        exits: &mut Vec<Target>,
        body: impl FnOnce(&mut Self, Reg),
    ) {
        let site = Site { handler: None, call: None, is_cleanup: false, ..self.site.clone() };
        let outer = (std::mem::replace(&mut self.site, site), std::mem::replace(&mut self.top, count));
        let highest = std::mem::take(&mut self.highest);
        self.out_of_line(|this| {
            let (result, on_error, end) = (this.reserve(passed).plus(1), this.label(), this.label());
            let (count, passed) = (count as u16, passed as u16);
            this.place(entry);
            this.emit(Op::Borrow { count, passed });
            let stubs =
                this.guarded(HandlerKind::Cleanup, on_error, |this| this.scoped(|this| body(this, result)));
            this.as_cleanup(|this| {
                this.place(end);
                this.emit(Op::GiveBack { count, passed });
                this.emit(Op::Leave { first: Reg::new(this.top), count: (this.highest - this.top) as u16 });
                for (stub, target) in stubs {
                    let number = exits.iter().position(|&known| known == target).unwrap_or_else(|| {
                        exits.push(target);
                        exits.len() - 1
                    });
                    this.place(stub);
                    this.emit(Op::Int { dst: result, value: status::FIRST_EXIT + number as i32 });
                    this.jump(end);
                }
                this.place(on_error);
                this.emit(Op::GiveBack { count, passed });
                this.emit(Op::Unwind);
            });
        });
        (self.site, self.top) = outer;
        self.highest = self.highest.max(highest);
    }
}
