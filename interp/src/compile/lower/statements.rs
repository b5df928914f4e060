//! Lowers statements: each built-in one has its function here or in the file of its subject.

use ekz_parser::source::{Problem, deeper};

use super::expressions::WIDEST_ROW;
use super::{Ending, Lowering};
use crate::mir::{Change, Operand, Operation};
use crate::resolve::tree::{Expr, Stmt, StmtKind, Test};

impl Lowering<'_, '_> {
    pub(super) fn statements(&mut self, statements: &[Stmt]) {
        statements.iter().for_each(|statement| self.statement(statement));
    }

    pub(super) fn statement(&mut self, statement: &Stmt) {
        if self.at.block.is_some() && self.fault.is_none() {
            self.at_span(statement.span, |this| deeper(|| this.statement_of_kind(&statement.kind)));
        }
    }

    fn statement_of_kind(&mut self, kind: &StmtKind) {
        match kind {
            StmtKind::Put(value, address) => self.put(value, address),
            StmtKind::Insert(item, list) => self.change_list(Change::Insert, item, list),
            StmtKind::Remove(item, list) => self.change_list(Change::Remove, item, list),
            StmtKind::Delete(address) => self.delete(address),
            StmtKind::Write { before, values, after } => self.write(*before, values, *after),
            StmtKind::Read { address, example } => self.read_input(address, example.as_ref()),
            StmtKind::Check(test) => self.check(test),
            StmtKind::SetRandom(seed) => {
                let seed = self.expression(seed);
                self.emit(Operation::SetRandom, [], [seed]);
            }
            StmtKind::Group(statements) => self.statements(statements),
            StmtKind::Choice { arms, otherwise } => self.choice(arms, otherwise.as_deref()),
            StmtKind::While(test, body) => self.while_loop(test, body),
            StmtKind::For(head, body) => self.for_loop(head, body),
            StmtKind::ForStatements { hole, index, body } => self.for_statements(*hole, *index, body),
            StmtKind::Return(value) => self.return_value(value),
            StmtKind::Report(test) => self.report(test),
            StmtKind::Quit => {
                if let Some(Ending::Quit(end)) = self.scope.ending {
                    self.exit(end);
                }
            }
            StmtKind::Break => self.break_loop(),
            StmtKind::Continue => self.continue_loop(),
            StmtKind::Catch { body, name, handler } => self.try_catch(body, name, handler),
            StmtKind::Finally { body, cleanup } => {
                self.with_finally(|this| this.statements(body), |this| this.statements(cleanup))
            }
            StmtKind::Raise(value) => {
                let value = self.expression(value);
                self.end(Operation::Raise, [value], []);
            }
            StmtKind::Do { hole, index, iterates } => self.run_hole(*hole, *index, *iterates),
            StmtKind::Call(call) => self.command(call),
            StmtKind::DoStored(body) => self.run_stored_body(body),
            StmtKind::Clause(call, heading) => self.clause(call, *heading),
            StmtKind::Refinement(index) => self.call_refinement(*index, None),
            StmtKind::Wrong(problem) => self.fail(problem.clone()),
        }
    }

    fn write(&mut self, before: usize, values: &[Expr], after: usize) {
        if let (Ok(before), Ok(after), ..=WIDEST_ROW) = (before.try_into(), after.try_into(), values.len()) {
            let values = self.expressions(values);
            return self.emit(Operation::Write { before, after }, [], values);
        }
        let newlines = |this: &mut Self, count: usize| {
            (0..count).for_each(|_| this.emit(Operation::Write { before: 1, after: 0 }, [], []));
        };
        let values = self.long_compound(values);
        newlines(self, before);
        self.emit(Operation::WriteFields, [], [Operand::Read(values)]);
        newlines(self, after);
    }

    fn check(&mut self, test: &Test) {
        let passed = self.new_block();
        let failed = self.new_block();
        self.test(test, passed, failed);
        self.start_cold(failed);
        self.fail(Problem::new(test.span, "CHECK failed").label("this test does not hold"));
        self.start(passed);
    }

    fn choice(&mut self, arms: &[(Test, Vec<Stmt>)], otherwise: Option<&[Stmt]>) {
        let end = self.new_block();
        for (test, body) in arms {
            let chosen = self.new_block();
            let next = self.new_block();
            self.test(test, chosen, next);
            self.start(chosen);
            self.statements(body);
            self.goto(end);
            self.start(next);
        }
        match otherwise {
            Some(body) => self.statements(body),
            None => self.fail(
                Problem::new(self.at.span, "no alternative of this SELECT succeeds")
                    .help("add `ELSE: PASS` to allow that"),
            ),
        }
        self.start(end);
    }

    pub(super) fn return_value(&mut self, value: &Expr) {
        let value = self.expression(value);
        let Some(Ending::Value { result, end }) = self.scope.ending else { return self.stray_exit("RETURN") };
        if self.at.region.is_none() && self.unit[end].procedure == self.at.procedure {
            return self.end(Operation::Return, [value], []);
        }
        self.copy(result, value);
        self.exit(end);
    }

    pub(super) fn report(&mut self, test: &Test) {
        let holds = self.new_block();
        let fails = self.new_block();
        self.test(test, holds, fails);
        for block in [holds, fails] {
            self.start(block);
            match self.scope.ending {
                Some(Ending::Outcome { yes, no }) => self.exit(if block == holds { yes } else { no }),
                _ => self.stray_exit("REPORT, SUCCEED or FAIL"),
            }
        }
    }
}
