//! Compiles refinements: in line where they are small or used once, and otherwise as blocks. What an expression
//! or test refinement may change is saved before it and put back after it.

use ekz_parser::source::Span;
use indexmap::IndexSet;

use super::code::Label;
use super::{Compiler, Ending, Env, Exits};
use crate::bytecode::{Op, Reg, status};
use crate::resolve::layout::HEADER;
use crate::resolve::tree::{Kind, Variable};

impl Compiler<'_, '_> {
    pub(super) fn command_refinement(&mut self, index: usize) {
        let end = self.target();
        self.run_refinement(index, self.site.span, Ending::Quit(end));
        self.place(end.label);
    }

    pub(super) fn expression_refinement(&mut self, index: usize, span: Span, result: Reg) {
        self.undoing(index, |this| {
            let end = this.target();
            this.run_refinement(index, span, Ending::Value(end, result));
            this.place(end.label);
        });
    }

    pub(super) fn test_refinement(&mut self, index: usize, span: Span, when: bool, to: Label) {
        let taken = self.target_at(to);
        self.undoing(index, |this| {
            let end = this.target();
            let (yes, no) = if when { (taken, end) } else { (end, taken) };
            this.run_refinement(index, span, Ending::Outcome { yes, no });
            this.place(end.label);
        });
    }

    fn run_refinement(&mut self, index: usize, span: Span, ending: Ending) {
        let (routine, outer) = (self.routine(), self.env.exits);
        let name = &routine.refinements[index].name;
        if self.may_inline_refinement(index) {
            let exits = Exits {
                ending,
                leave_form: outer.leave_form,
                escape_form: outer.escape_form,
                ..Exits::default()
            };
            let env = Env { scope: self.env.scope.clone(), exits };
            return self.calling(name, span, |this| this.within(env, |this| this.refinement_body(index)));
        }
        let to = self.subroutines.get(&index).copied().unwrap_or_else(|| {
            let entry = self.label();
            self.subroutines.insert(index, entry);
            self.waiting.push(index);
            entry
        });
        let (base, result) = (self.reserve(HEADER), self.env.scope.result());
        self.emit(Op::Closure { dst: base, to });
        self.calling(name, span, |this| this.emit(Op::CallClosure { base }));
        let mut on = |status: i32, target| {
            let to = self.route(target);
            self.emit(Op::JumpEqualInt { a: base.plus(1), b: status, to });
        };
        if let (Some(leave), Some(escape), false) =
            (outer.leave_form, outer.escape_form, routine.holes.is_empty())
        {
            on(status::LEAVE_FORM, leave);
            on(status::ESCAPE_FORM, escape);
        }
        match ending {
            Ending::Value(_, dst) => self.emit(Op::Take { dst, src: result }),
            Ending::Outcome { yes, no } => {
                on(status::FAILED, no);
                self.jump_out(yes);
            }
            _ => {}
        }
    }

    pub(super) fn refinement_subroutine(&mut self, index: usize) {
        let kind = self.routine().refinements[index].kind;
        self.subroutine(self.subroutines[&index], HEADER, |this, _, _| {
            let (done, failed) = (this.target(), this.target());
            this.env.exits.ending = match kind {
                Kind::Command => Ending::Quit(done),
                Kind::Function => Ending::Value(done, this.env.scope.result()),
                Kind::Predicate => Ending::Outcome { yes: done, no: failed },
            };
            this.refinement_body(index);
            vec![(done, status::DONE), (failed, status::FAILED)]
        });
    }

    fn refinement_body(&mut self, index: usize) {
        let routine = self.routine();
        let refinement = &routine.refinements[index];
        self.block(&refinement.piece.body);
        self.missing_ending(refinement.kind, &refinement.name, refinement.span);
    }

    fn undoing(&mut self, index: usize, body: impl FnOnce(&mut Self)) {
        let (routine, (changed, calls_commands)) = (self.routine(), self.changed_by(index));
        let changes_globals = changed.iter().any(|variable| variable.local().is_none())
            || calls_commands
                && self.env.scope.id.is_some_and(|id| self.context.reach_of(id).changes_globals);
        let slot = |local: usize| self.env.scope.locals[local];
        let locals = || changed.iter().filter_map(|variable| variable.local());
        // A name that a test refinement binds is exported if its flag says that a loop left it set.
        let flag_of = |local| {
            routine.bound_flags.iter().find(|(own, _)| *own == local).map(|&(_, flag)| slot(flag).register)
        };
        let mut registers: IndexSet<(Reg, Option<Reg>)> =
            locals().map(|local| (slot(local).register, flag_of(local))).collect();
        registers.extend(locals().filter_map(|local| Some((slot(local).flag?, None))));
        let exports = routine.refinements[index].kind == Kind::Predicate;

        let save = |this: &mut Self, src: Reg| {
            let dst = this.temporary();
            this.emit(Op::Copy { dst, src });
            (src, dst)
        };
        let mut saved = Vec::new();
        for (register, flag) in registers {
            saved.push((save(self, register), flag.map(|flag| save(self, flag))));
            flag.into_iter().for_each(|dst| self.emit(Op::Int { dst, value: 0 }));
        }
        let restore = |this: &mut Self, _| {
            for &((variable, old), flag) in &saved {
                let (put_back, done) = (this.label(), this.label());
                if let Some((flag, _)) = flag.filter(|_| exports) {
                    this.emit(Op::JumpEqualInt { a: flag, b: 0, to: put_back });
                    this.emit(Op::JumpUnset { a: variable, to: put_back });
                    this.clear(old, 1);
                    this.jump(done);
                }
                this.place(put_back);
                [(variable, old)]
                    .into_iter()
                    .chain(flag)
                    .for_each(|(dst, src)| this.emit(Op::Take { dst, src }));
                this.place(done);
            }
        };
        match saved.is_empty() {
            true => self.without_effects(changes_globals, body),
            false => self.with_cleanup(|this| this.without_effects(changes_globals, body), restore),
        }
    }

    /// What a refinement may change, itself or through others that do not undo it, and whether it calls a command.
    fn changed_by(&self, index: usize) -> (IndexSet<Variable>, bool) {
        let routine = &self.env.scope.routine;
        let (mut changed, mut calls_commands) = (IndexSet::new(), false);
        let (mut reached, mut visited) = (IndexSet::from([index]), 0);
        while let Some(&next) = reached.get_index(visited) {
            let usage = &routine.refinements[next].piece.usage;
            changed.extend(usage.writes.iter().chain(usage.passes.iter().map(|(variable, ..)| variable)));
            calls_commands |= usage.calls_commands;
            reached.extend(
                usage
                    .refinements
                    .iter()
                    .filter(|&&called| routine.refinements[called].kind != Kind::Function),
            );
            visited += 1;
        }
        (changed, calls_commands)
    }
}
