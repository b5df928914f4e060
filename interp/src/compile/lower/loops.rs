//! Lowers WHILE, FOR, the quantifiers, BREAK and CONTINUE. Each loop tests at its bottom, so a round takes one jump.

use ekz_parser::expression::Quantifier;
use ekz_parser::source::Problem;

use super::Lowering;
use crate::mir::{BlockId, Condition, Operand, Operation, Var};
use crate::resolve::tree::{Loop, Stmt, Test};

/// Something around a statement that BREAK and CONTINUE may belong to.
#[derive(Clone, Copy)]
pub(super) enum LoopScope {
    Loop {
        again: BlockId,
        end: BlockId,
    },
    /// What fills a hole. It is a round of a loop if `label` is set, which is then where BREAK goes.
    Body {
        label: Var,
        end: BlockId,
    },
}

/// A train, and how far a loop has come in it.
#[derive(Clone, Copy)]
struct Walk {
    cursor: Var,
    train: Var,
}

impl Lowering<'_, '_> {
    pub(super) fn while_loop(&mut self, test: &Test, body: &[Stmt]) {
        let [round, again, end] = [(); 3].map(|()| self.new_block());
        self.goto(again);
        self.start(round);
        self.loop_body(body, again, end);
        self.start(again);
        self.test(test, round, end);
        self.start(end);
    }

    pub(super) fn for_loop(&mut self, head: &Loop, body: &[Stmt]) {
        let end = self.new_block();
        self.for_each(head, end, |this, again| this.loop_body(body, again, end));
        self.start(end);
    }

    /// FOR over a repeated hole. The local `index` gets the number of each statement.
    pub(super) fn for_statements(&mut self, hole: usize, index: usize, body: &[Stmt]) {
        let [round, again, end] = [(); 3].map(|()| self.new_block());
        let walk = Walk {
            cursor: self.value(Operation::Copy, [Operand::integer(1)]),
            train: self.count_statements(hole),
        };
        self.emit(Operation::StartRange, [], [Operand::Changed(walk.cursor), Operand::Changed(walk.train)]);
        self.goto(again);
        self.start(round);
        self.locals[index] = Some(self.value(Operation::Item, []));
        self.loop_body(body, again, end);
        self.start(again);
        self.next(walk, round, end);
        self.start(end);
    }

    pub(super) fn quantified(
        &mut self,
        quantifier: Quantifier,
        head: &Loop,
        test: &Test,
        yes: BlockId,
        no: BlockId,
    ) {
        let (decided, undecided) = if quantifier == Quantifier::Some { (yes, no) } else { (no, yes) };
        self.for_each(head, undecided, |this, again| match quantifier {
            Quantifier::Each => this.test(test, again, decided),
            _ => this.test(test, decided, again),
        });
    }

    pub(super) fn break_loop(&mut self) {
        self.leave_round("BREAK", |scope| match scope {
            LoopScope::Loop { end, .. } => Operand::Label(end),
            LoopScope::Body { label, .. } => Operand::Read(label),
        });
    }

    pub(super) fn continue_loop(&mut self) {
        self.leave_round("CONTINUE", |scope| match scope {
            LoopScope::Loop { again: next, .. } | LoopScope::Body { end: next, .. } => Operand::Label(next),
        });
    }

    /// Exits to the innermost scope that is a loop. Whether a body is one shows only when it is run.
    fn leave_round(&mut self, keyword: &str, target: impl Fn(LoopScope) -> Operand) {
        for depth in (0..self.scope.loops.len()).rev() {
            let scope = self.scope.loops[depth];
            let LoopScope::Body { label, .. } = scope else {
                return self.end(Operation::Exit, [target(scope)], []);
            };
            let [iterated, done] = [(); 2].map(|()| self.new_block());
            self.branch(Condition::IsSet, [Operand::Read(label)], iterated, done);
            self.start(iterated);
            self.end(Operation::Exit, [target(scope)], []);
            self.start(done);
        }
        if let Some((is_round, end)) = self.scope.stored_round {
            if keyword == "CONTINUE" {
                let [round, other] = [(); 2].map(|()| self.new_block());
                self.branch(Condition::IsSet, [Operand::Read(is_round)], round, other);
                self.start(round);
                self.exit(end);
                self.start(other);
            }
            return self.stray_exit(keyword);
        }
        self.fail(
            Problem::new(self.at.span, format!("{keyword} is not inside a loop"))
                .note("a form is a loop only where it runs its body with ITERATE"),
        );
    }

    fn loop_body(&mut self, body: &[Stmt], again: BlockId, end: BlockId) {
        self.scope.loops.push(LoopScope::Loop { again, end });
        self.statements(body);
        self.scope.loops.pop();
    }

    /// Runs `round` for each item, then deletes the names if there was one, and goes to `end`. `round` gets the block
    /// that fetches the next item.
    fn for_each(&mut self, head: &Loop, end: BlockId, round: impl FnOnce(&mut Self, BlockId)) {
        let [first, again, exhausted] = [(); 3].map(|()| self.new_block());
        let train = self.expression(&head.train);
        let walk = self.at_span(head.train.span, |this| {
            let train = this.value(Operation::Copy, [train]);
            let walk = Walk { cursor: this.value(Operation::StartTrain, [Operand::Changed(train)]), train };
            this.next(walk, first, end);
            walk
        });
        self.start(first);
        let item = self.value(Operation::Item, []);
        self.bind(&head.names, Operand::Read(item));
        self.set_bound_flags(head, 1);
        let outer_bound = self.scope.loop_bound.len();
        self.scope.loop_bound.extend(head.names.variables());
        round(self, again);
        self.scope.loop_bound.truncate(outer_bound);
        self.start(again);
        self.at_span(head.train.span, |this| this.next(walk, first, exhausted));
        self.start(exhausted);
        for name in head.names.variables() {
            let variable = self.variable(name);
            self.emit(Operation::Delete, [variable], []);
            self.mark_written(variable);
        }
        self.set_bound_flags(head, 0);
        self.goto(end);
    }

    fn next(&mut self, walk: Walk, round: BlockId, end: BlockId) {
        self.end(Operation::Next, [Operand::Changed(walk.cursor), Operand::Read(walk.train)], [round, end]);
    }

    fn set_bound_flags(&mut self, head: &Loop, value: i64) {
        for &flag in &head.flags {
            let flag = self.variable(crate::resolve::tree::Variable::Local(flag));
            self.copy(flag, Operand::integer(value));
        }
    }
}
