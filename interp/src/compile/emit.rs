//! The compiler's small tools: registers, labels, and instructions with the place that they come from.

use std::rc::Rc;

use ekz_parser::source::{Name, Problem, Span, deeper};

use super::code::Label;
use super::{Compiler, Env};
use crate::bytecode::{self, CallSite, Op, Reg, Root, Site};
use crate::resolve::tree::{Routine, Variable};

impl Compiler<'_, '_> {
    pub(super) fn routine(&self) -> Rc<Routine> {
        self.env.scope.routine.clone()
    }

    /// Where a variable lives, and the flag to set when it is written.
    pub(super) fn home(&self, variable: Variable) -> (Root, Option<Reg>) {
        match variable {
            Variable::Local(local) => {
                (self.env.scope.locals[local].register.into(), self.env.scope.locals[local].flag)
            }
            Variable::Global(global) => {
                (self.cached.get(&global).map_or(global.into(), |&register| register.into()), None)
            }
        }
    }

    /// Where a variable lives that must have a value.
    pub(super) fn read(&mut self, variable: Variable, span: Span) -> Root {
        let root = self.home(variable).0;
        self.site.reads.end = bytecode::add(&mut self.program.reads, (root, span)) + 1;
        root
    }

    pub(super) fn reserve(&mut self, count: usize) -> Reg {
        let first = Reg::new(self.top);
        self.top += count;
        self.highest = self.highest.max(self.top);
        first
    }

    pub(super) fn temporary(&mut self) -> Reg {
        self.reserve(1)
    }

    /// Gives back the registers that `compile` takes.
    pub(super) fn scoped<T>(&mut self, compile: impl FnOnce(&mut Self) -> T) -> T {
        let top = self.top;
        let result = compile(self);
        self.top = top;
        result
    }

    pub(super) fn within<T>(&mut self, env: Env, compile: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.env, env);
        let result = deeper(|| compile(self));
        self.env = outer;
        result
    }

    /// Compiles code that an error shows as part of `callee`, called from `span`.
    pub(super) fn calling(&mut self, callee: &Name, span: Span, compile: impl FnOnce(&mut Self)) {
        self.at_call(
            CallSite { span, callee: callee.clone(), is_hole: false, outer: self.site.call },
            compile,
        );
    }

    pub(super) fn at_call(&mut self, call: CallSite, compile: impl FnOnce(&mut Self)) {
        let outer = self.site.clone();
        self.site.span = call.span;
        self.site.call = Some(bytecode::add(&mut self.program.calls, call));
        compile(self);
        self.site = outer;
    }

    pub(super) fn emit(&mut self, op: Op) {
        self.code.push(op, self.site.clone());
    }

    /// Emits an instruction whose failure is shown at `span`.
    pub(super) fn emit_at(&mut self, span: Span, op: Op) {
        self.code.push(op, Site { span, ..self.site.clone() });
    }

    pub(super) fn fail(&mut self, problem: Problem) {
        let problem = bytecode::add(&mut self.program.problems, problem);
        self.emit(Op::Fail { problem });
    }

    pub(super) fn clear(&mut self, first: Reg, count: usize) {
        if count > 0 {
            self.emit(Op::Clear { first, count: count as u16 });
        }
    }

    /// Notes that a parameter has been written to.
    pub(super) fn mark(&mut self, flag: Option<Reg>) {
        flag.into_iter().for_each(|dst| self.emit(Op::Int { dst, value: 1 }));
    }

    pub(super) fn label(&mut self) -> Label {
        self.code.label()
    }

    pub(super) fn place(&mut self, label: Label) {
        self.code.place(label);
    }

    pub(super) fn here(&mut self) -> Label {
        let label = self.label();
        self.place(label);
        label
    }

    pub(super) fn jump(&mut self, to: Label) {
        self.emit(Op::Jump { to });
    }

    /// Jumps to the label that `index` numbers from 0, or goes on if there is none.
    pub(super) fn switch(&mut self, index: Reg, labels: &[Label]) {
        const LONGEST_TABLE: usize = u16::MAX as usize;
        let rest = self.scoped(Self::temporary);
        for (number, table) in labels.chunks(LONGEST_TABLE).enumerate() {
            if number > 0 {
                self.emit(Op::SubtractInt { dst: rest, a: index, b: (number * LONGEST_TABLE) as i32 });
            }
            self.emit(Op::Switch { index: if number > 0 { rest } else { index }, count: table.len() as u16 });
            table.iter().for_each(|&label| self.jump(label));
        }
    }

    /// Compiles code that is only reached by a jump, away from the usual path.
    pub(super) fn out_of_line(&mut self, compile: impl FnOnce(&mut Self)) {
        let outer = self.code.open_segment();
        compile(self);
        self.code.resume_segment(outer);
    }
}
