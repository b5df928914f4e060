//! Compiles statements: each built-in one has its function here or in the file of its subject.

use ekz_parser::source::{Problem, deeper};

use super::expressions::WIDEST_ROW;
use super::guards::Target;
use super::{Compiler, Ending, Operand};
use crate::bytecode::{Action, Op};
use crate::resolve::tree::{Expr, Stmt, StmtKind, Test};

impl Compiler<'_, '_> {
    pub(super) fn block(&mut self, statements: &[Stmt]) {
        deeper(|| statements.iter().for_each(|statement| self.statement(statement)));
    }

    pub(super) fn statement(&mut self, statement: &Stmt) {
        self.at_statement(statement, |this| match &statement.kind {
            StmtKind::Put(value, address) => this.put(value, address),
            StmtKind::Insert(item, list) => this.change_list(Action::Insert, item, list),
            StmtKind::Remove(item, list) => this.change_list(Action::Remove, item, list),
            StmtKind::Delete(address) => this.delete(address),
            StmtKind::Write { before, values, after } => this.write(*before, values, *after),
            StmtKind::Read { address, example } => this.read_input(address, example.as_ref()),
            StmtKind::Check(test) => this.check(test),
            StmtKind::SetRandom(seed) => {
                let src = this.operand(seed).register;
                this.emit(Op::SetRandom { src });
            }
            StmtKind::Group(statements) => this.block(statements),
            StmtKind::Choice { arms, otherwise } => this.choice(arms, otherwise.as_deref()),
            StmtKind::While(test, body) => this.while_loop(test, body),
            StmtKind::For(head, body) => this.for_loop(head, body),
            StmtKind::ForStatements { hole, index, body } => this.for_statements(*hole, *index, body),
            StmtKind::Return(value) => this.return_value(value),
            StmtKind::Report(test) => this.report(test),
            StmtKind::Quit => this.quit(),
            StmtKind::Break => this.loop_exit(this.env.exits.leave_loop, "BREAK"),
            StmtKind::Continue => this.loop_exit(this.env.exits.next_round, "CONTINUE"),
            StmtKind::Catch { body, name, handler } => this.try_catch(body, name, handler),
            StmtKind::Finally { body, cleanup } => this.try_finally(body, cleanup),
            StmtKind::Raise(value) => {
                let src = this.operand(value).register;
                this.emit(Op::Raise { src });
            }
            StmtKind::Do { hole, index, iterates } => this.run_hole(*hole, *index, *iterates),
            StmtKind::Call(call) => this.command(call),
            StmtKind::Clause(call) => {
                this.fail(Problem::new(statement.span, format!("{} is outside its form", call.keyword)))
            }
            StmtKind::Refinement(index) => this.command_refinement(*index),
            StmtKind::Wrong(problem) => this.fail(problem.clone()),
        });
    }

    /// Attributes what `compile` makes to a statement, and gives back its registers.
    pub(super) fn at_statement(&mut self, statement: &Stmt, compile: impl FnOnce(&mut Self)) {
        let reads = self.program.reads.len() as u32;
        let outer = (
            std::mem::replace(&mut self.site.span, statement.span),
            std::mem::replace(&mut self.site.reads, reads..reads),
        );
        self.scoped(|this| deeper(|| compile(this)));
        (self.site.span, self.site.reads) = outer;
    }

    fn write(&mut self, before: usize, values: &[Expr], after: usize) {
        if let (Ok(before), Ok(after), ..=WIDEST_ROW) = (before.try_into(), after.try_into(), values.len()) {
            let first = self.row(values);
            return self.emit(Op::Write { first, count: values.len() as u16, before, after });
        }
        let src = self.temporary();
        let newlines = |this: &mut Self, count: usize| {
            (0..count).for_each(|_| this.emit(Op::Write { first: src, count: 0, before: 1, after: 0 }));
        };
        self.long_compound(values, src);
        newlines(self, before);
        self.emit(Op::WriteFields { src });
        newlines(self, after);
    }

    fn check(&mut self, test: &Test) {
        let passed = self.label();
        self.branch(test, true, passed);
        self.fail(Problem::new(test.span, "CHECK failed").label("this test does not hold"));
        self.place(passed);
    }

    fn choice(&mut self, arms: &[(Test, Vec<Stmt>)], otherwise: Option<&[Stmt]>) {
        let end = self.label();
        for (test, body) in arms {
            let next = self.label();
            self.branch(test, false, next);
            self.block(body);
            self.jump(end);
            self.place(next);
        }
        match otherwise {
            Some(body) => self.block(body),
            None => self.fail(
                Problem::new(self.site.span, "no alternative of this SELECT succeeds")
                    .help("add `ELSE: PASS` to allow that"),
            ),
        }
        self.place(end);
    }

    fn return_value(&mut self, value: &Expr) {
        match self.env.exits.ending {
            Ending::Value(end, result) => {
                self.expression(value, Operand::variable(result));
                self.jump_out(end);
            }
            _ => {
                let src = self.operand(value).register;
                self.emit(Op::Return { src, count: self.top as u16 });
            }
        }
    }

    fn report(&mut self, test: &Test) {
        if let Ending::Outcome { yes, no } = self.env.exits.ending {
            let no = self.route(no);
            self.branch(test, false, no);
            self.jump_out(yes);
        }
    }

    fn quit(&mut self) {
        if let Ending::Quit(end) = self.env.exits.ending {
            self.jump_out(end);
        }
    }

    /// In the body of a form, only the form's definition shows whether there is a loop.
    pub(super) fn loop_exit(&mut self, target: Option<Target>, keyword: &str) {
        match target {
            Some(target) => self.jump_out(target),
            None => self.fail(
                Problem::new(self.site.span, format!("{keyword} is not inside a loop"))
                    .note("a form is a loop only where it runs its body with ITERATE"),
            ),
        }
    }
}
