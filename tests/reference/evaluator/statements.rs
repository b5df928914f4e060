//! The built-in statements.

use super::memory::Location;
use super::scope::{Closure, Code, Label, Loop, Scope};
use super::value::{Value, written};
use super::{
    Answer, Construct, Evaluator, Exit, Run, arrive, malformed, runtime_error, some_message, unspecified,
};
use crate::tree::{Block, Expression, Name, Statement, Test};

impl<'p> Evaluator<'p> {
    pub(super) fn block(&mut self, statements: &'p [Statement], scope: &Scope<'p>) -> Run<()> {
        statements.iter().try_for_each(|statement| self.statement(statement, scope))
    }

    fn statement(&mut self, statement: &'p Statement, scope: &Scope<'p>) -> Run<()> {
        self.spend_fuel()?;
        self.note_statement(statement, scope);
        match statement {
            Statement::Put { value, address } => {
                let value = self.expression(value, scope)?;
                let location = self.locate(address, scope)?;
                self.memory.store(&location, value)
            }
            Statement::Insert { value, list } => self.change_list(value, list, scope, |entries, value| {
                entries.push(value);
                entries.sort();
                Ok(())
            }),
            Statement::Remove { value, list } => self.change_list(value, list, scope, |entries, value| {
                entries.remove(entries.iter().position(|entry| *entry == value).ok_or_else(runtime_error)?);
                Ok(())
            }),
            Statement::Delete(address) => {
                let location = self.locate(address, scope)?;
                self.memory.fetch_existing(&location)?;
                self.memory.clear(&location)
            }
            Statement::Write(values) => {
                let values = self.expressions(values, scope)?;
                if values.iter().any(|value| *value == some_message() || value.holds_stored()) {
                    return Err(malformed("how this value prints is not modelled"));
                }
                self.output += &(written(&values) + "\n");
                Ok(())
            }
            Statement::Check(test) => self.test(test, scope)?.then_some(()).ok_or_else(runtime_error),
            Statement::Begin(body) | Statement::Else(body) => self.block(body, scope),
            Statement::If(test, body) => {
                if self.test(test, scope)? {
                    self.block(body, scope)
                } else {
                    Ok(())
                }
            }
            Statement::Select { alternatives, otherwise } => {
                self.choose(alternatives, otherwise.as_ref(), scope)
            }
            Statement::Case { alternatives, otherwise } => self.choose(alternatives, Some(otherwise), scope),
            Statement::While(test, body) => self.run_loop(|this, whole| {
                while this.test(test, scope)? {
                    this.round(body, scope, whole, false)?;
                }
                Ok(())
            }),
            Statement::For { names, train, body } => self.run_loop(|this, whole| {
                let inner = scope.with_bound(names.iter().map(|name| scope.place(name)));
                let round = |this: &mut Self| this.round(body, &inner, whole, false).map(|()| false);
                this.go_through(names, train, scope, round).map(|_| ())
            }),
            Statement::ForStatements { name, hole, body } => self.for_statements(name, hole, body, scope),
            Statement::Break => Err(Exit::Leave(self.enclosing_loop(scope)?.whole, Answer::Nothing)),
            Statement::Continue => Err(Exit::Leave(self.enclosing_loop(scope)?.round, Answer::Nothing)),
            Statement::Quit => Err(Exit::Leave(scope.routine, Answer::Quit)),
            Statement::Return(value) => {
                Err(Exit::Leave(scope.routine, Answer::Value(self.expression(value, scope)?)))
            }
            Statement::Report(test) => {
                Err(Exit::Leave(scope.routine, Answer::Outcome(self.test(test, scope)?)))
            }
            Statement::Succeed => Err(Exit::Leave(scope.routine, Answer::Outcome(true))),
            Statement::Fail => Err(Exit::Leave(scope.routine, Answer::Outcome(false))),
            Statement::Raise(value) => Err(Exit::Error(self.expression(value, scope)?)),
            Statement::Catch { body, name, handler } => match self.block(body, scope) {
                Err(Exit::Error(value)) => {
                    self.note(Construct::Catch);
                    self.memory.store(&Location::Variable(scope.place(name)), value)?;
                    self.block(handler, scope)
                }
                Err(exit) if self.is_illegal_jump(&exit) => {
                    Err(unspecified("a jump out of a stored body passes a CATCH"))
                }
                ending => ending,
            },
            Statement::Finally { body, cleanup } => self.finally(body, cleanup, scope),
            Statement::Do(hole) => {
                let ending =
                    self.use_hole(hole, scope, |this, body| this.block(body.statements()?, &body.scope));
                self.end_stored_hole(ending, scope)
            }
            Statement::DoStored(value) => self.do_stored(value, scope),
            Statement::Iterate(hole) => {
                let form = scope.activation()?.of_how_to();
                let ending = self.use_hole(hole, scope, |this, body| {
                    this.round(body.statements()?, &body.scope, form.label, true)
                });
                self.end_stored_hole(ending, scope)
            }
            Statement::Command(call) => self.command(call, scope),
            Statement::Clause(call) => self.clause(call, scope),
            Statement::Refinement(name) => self.refinement(name, scope).map(|_| ()),
            Statement::Task(statement) => self.task_statement(statement, scope),
        }
    }

    fn change_list(
        &mut self,
        value: &'p Expression,
        list: &'p Expression,
        scope: &Scope<'p>,
        change: impl FnOnce(&mut Vec<Value>, Value) -> Run<()>,
    ) -> Run<()> {
        let value = self.expression(value, scope)?;
        let location = self.locate(list, scope)?;
        let mut entries = self.memory.fetch_existing(&location)?.into_list()?;
        change(&mut entries, value)?;
        self.memory.store(&location, Value::List(entries).bounded()?)
    }

    fn choose(
        &mut self,
        alternatives: &'p [(Test, Block)],
        otherwise: Option<&'p Block>,
        scope: &Scope<'p>,
    ) -> Run<()> {
        for (test, body) in alternatives {
            if self.test(test, scope)? {
                return self.block(body, scope);
            }
        }
        self.block(otherwise.ok_or_else(runtime_error)?, scope)
    }

    /// Gives `rounds` the label at which a BREAK is aimed.
    fn run_loop(&mut self, rounds: impl FnOnce(&mut Self, Label) -> Run<()>) -> Run<()> {
        let whole = self.new_label();
        arrive(whole, rounds(self, whole)).map(|_| ())
    }

    /// Runs a body as one round of a loop: CONTINUE ends it, and BREAK leaves what has the label `whole`.
    fn round(&mut self, body: &'p [Statement], scope: &Scope<'p>, whole: Label, is_form: bool) -> Run<()> {
        let round = self.new_label();
        arrive(round, self.block(body, &scope.in_loop(Loop { whole, round, is_form }))).map(|_| ())
    }

    /// Binds the names to each item in turn until `stops` says so, and tells whether it did. The names keep that item.
    /// They are deleted after the last item, so an empty train leaves them alone.
    pub(super) fn go_through(
        &mut self,
        names: &[Name],
        train: &'p Expression,
        scope: &Scope<'p>,
        mut stops: impl FnMut(&mut Self) -> Run<bool>,
    ) -> Run<bool> {
        let value = self.expression(train, scope)?;
        self.note_train(train, &value);
        let items = value.into_items()?;
        for item in items.iter().cloned() {
            let fields = if names.len() == 1 { vec![item] } else { item.into_fields(names.len())? };
            names.iter().zip(fields).for_each(|(name, field)| self.memory.bind(&scope.place(name), field));
            if stops(self)? {
                return Ok(true);
            }
        }
        if !items.is_empty() {
            names.iter().try_for_each(|name| self.memory.clear(&Location::Variable(scope.place(name))))?;
        }
        Ok(false)
    }

    fn for_statements(&mut self, name: &'p Name, hole: &Name, body: &'p Block, scope: &Scope<'p>) -> Run<()> {
        let all = scope.hole(hole)?;
        self.run_loop(|this, whole| {
            for single in all.statements()?.chunks(1) {
                let mut inner = scope.clone();
                inner
                    .single_statements
                    .push((name, Closure { code: Code::Statements(single), ..all.clone() }));
                this.round(body, &inner, whole, false)?;
            }
            Ok(())
        })
    }

    /// An exit from the cleanup takes the place of the one that was under way.
    fn finally(&mut self, body: &'p Block, cleanup: &'p Block, scope: &Scope<'p>) -> Run<()> {
        let ending = self.block(body, scope);
        match ending {
            Ok(()) => {}
            Err(Exit::Error(_)) => self.note(Construct::FinallyAfterError),
            Err(Exit::Leave(..)) => self.note(Construct::FinallyAfterJump),
            Err(Exit::Stop) => self.note(Construct::FinallyAfterStop),
            Err(Exit::GiveUp(_)) => return ending,
        }
        self.block(cleanup, scope).inspect_err(|_| self.note(Construct::ExitFromFinally))?;
        ending
    }

    /// A body that was written for ITERATE has no loop when it is run as a stored body. Its jumps then leave that.
    fn enclosing_loop(&self, scope: &Scope) -> Run<Loop> {
        let outside = Loop { whole: Label::OUTSIDE, round: Label::OUTSIDE, is_form: false };
        let when_stored = (!self.stored_runs.is_empty()).then_some(outside);
        scope.enclosing_loop.or(when_stored).ok_or_else(|| malformed("not inside a loop"))
    }
}
