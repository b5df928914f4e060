//! Lowers the use of a hole in a form's definition: DO, ITERATE, and `!` and `?` holes. Each is a call of a closure.

use super::Lowering;
use crate::mir::{Callee, Condition, Operand, Operation, Var};
use crate::resolve::tree::Variable;

#[derive(Clone, Copy)]
pub(super) struct HoleParameters {
    pub closure: Var,
    /// The number of statements, if it is repeated.
    pub count: Option<Var>,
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
        let label = self.scope.form_end.filter(|_| iterates).map_or(Operand::UNSET, Operand::Label);
        self.call_hole(hole, None, vec![number, label]);
    }

    /// The value of a `!` hole, or the outcome of a `?` hole.
    pub(super) fn evaluate_hole(&mut self, hole: usize) -> Var {
        let result = self.temporary();
        self.call_hole(hole, Some(result), Vec::new());
        result
    }

    pub(super) fn count_statements(&mut self, hole: usize) -> Var {
        let count = self.hole(hole).count.expect("only a repeated hole is counted");
        self.value(Operation::Copy, [Operand::Read(count)])
    }

    fn call_hole(&mut self, hole: usize, result: Option<Var>, mut operands: Vec<Operand>) {
        self.hole_uses += 1;
        self.note_shown();
        operands.insert(0, Operand::Read(self.hole(hole).closure));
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

    fn hole(&self, hole: usize) -> HoleParameters {
        self.holes[hole].expect("a clause's holes are known only inside it")
    }
}
