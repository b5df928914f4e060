//! Lowers the use of a hole in a form's definition: DO, ITERATE, and `!` and `?` holes. Each is a call of a closure.

use std::rc::Rc;

use ekz_parser::source::Problem;
use ekz_stdlib::StoredKind;

use super::Lowering;
use crate::mir::{Callee, Condition, Operand, Operation, Var};
use crate::resolve::tree::{AnyHole, OptionalHole, Variable};
use crate::vm::stored::STATEMENTS;

#[derive(Clone, Copy)]
pub(super) enum HoleParameters {
    /// As in `Passed::Deferred`.
    Passed { closure: Var, count: Option<Var>, store: Option<Var> },
    /// In stored code, a hole is a stored value too.
    Kept(Var, StoredKind),
}

/// The closures that keep the plain parameters of the running clause in step; see `Signature::sync`. They are unset
/// if no clause is running, or if it was given no address.
#[derive(Clone, Copy)]
pub(super) struct Sync {
    pub copy_back: Var,
    pub refresh: Var,
}

impl Lowering<'_, '_> {
    /// A body is called with the number of the statement to run, or 0 for all, and with a label if it is a round of a
    /// loop.
    pub(super) fn run_hole(&mut self, hole: usize, index: Option<usize>, iterates: bool) {
        let number =
            index.map_or(Operand::integer(0), |local| Operand::Read(self.variable(Variable::Local(local))));
        // In stored code the form is over, so a round has nowhere to BREAK to.
        let label = if iterates {
            self.scope.form_end.map_or(Operand::integer(1), Operand::Label)
        } else {
            Operand::UNSET
        };
        self.call_hole(hole, None, vec![number, label]);
    }

    /// The value of a `!` hole, or the outcome of a `?` hole.
    pub(super) fn evaluate_hole(&mut self, hole: usize) -> Var {
        let result = self.temporary();
        self.call_hole(hole, Some(result), Vec::new());
        result
    }

    pub(super) fn count_statements(&mut self, hole: usize) -> Var {
        match self.hole(hole) {
            HoleParameters::Passed { count, .. } => {
                self.value(Operation::Copy, [Operand::Read(count.expect("only a repeated hole is counted"))])
            }
            HoleParameters::Kept(body, _) => {
                self.value(Operation::Predefined(&STATEMENTS), [Operand::Read(body)])
            }
        }
    }

    /// A hole as a value.
    pub(super) fn hole_value(&mut self, hole: usize, index: Option<usize>) -> Var {
        self.require_given(AnyHole::Deferred(hole));
        self.stored_hole(hole, index, Operand::integer(0))
    }

    /// What is stored must see the parameters as they are now.
    pub(super) fn before_storing(&mut self, hole: usize) {
        self.hole_uses += 1;
        self.note_shown();
        if let Some(sync) = self.scope.sync.filter(|_| !self.routine.is_clause_hole[hole]) {
            self.call_if_set(sync.copy_back);
        }
    }

    /// Fails if the hole is in an optional part that was left out.
    pub(super) fn require_given(&mut self, hole: AnyHole) {
        let Some(OptionalHole { name, test, flag }) = self.routine.optional.get(&hole) else { return };
        let part = test.to_uppercase().replace('.', " ");
        let problem = Problem::new(
            self.at.span,
            format!("{name} belongs to the optional part {part}, which was left out"),
        )
        .help(format!("the test `{test}` tells whether it was written"));
        let flag = self.variable(Variable::Local(*flag));
        self.emit(Operation::FailIfFlagged(Rc::new(problem)), [], [Operand::Read(flag)]);
    }

    fn call_hole(&mut self, hole: usize, result: Option<Var>, mut operands: Vec<Operand>) {
        let closure = match self.hole(hole) {
            HoleParameters::Passed { closure, .. } => closure,
            HoleParameters::Kept(value, kind) => return self.call_kept_hole(value, kind, result, operands),
        };
        self.require_given(AnyHole::Deferred(hole));
        self.hole_uses += 1;
        self.note_shown();
        operands.insert(0, Operand::Read(closure));
        let name = &self.routine.name;
        let call =
            |this: &mut Self| this.call(Callee::Closure { has_effects: true }, name, true, result, operands);
        match self.scope.sync.filter(|_| !self.routine.is_clause_hole[hole]) {
            Some(sync) => {
                self.call_if_set(sync.copy_back);
                result.into_iter().for_each(|result| self.emit(Operation::Declare, [result], []));
                self.with_finally(call, |this| this.call_if_set(sync.refresh));
            }
            None => call(self),
        }
    }

    fn call_if_set(&mut self, closure: Var) {
        let [is_set, after] = [(); 2].map(|()| self.new_block());
        self.branch(Condition::IsSet, [Operand::Read(closure)], is_set, after);
        self.start(is_set);
        self.emit(Operation::Call(Callee::Closure { has_effects: true }), [], [Operand::Read(closure)]);
        self.start(after);
    }

    pub(super) fn hole(&self, hole: usize) -> HoleParameters {
        self.holes[hole].expect("a clause's holes are known only inside it")
    }
}
