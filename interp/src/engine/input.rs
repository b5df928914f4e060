//! READ: a line of the input, as it is or as an expression.

use std::io;
use std::task::{Context, Poll, Waker, ready};

use ekz_parser::source::{Meter, Problem, Span, abridged};
use ekz_parser::statement::read_whole_expression;
use ekz_stdlib::decode;

use super::{Engine, Result, cannot_wait, code_size};
use crate::ErrorKind;
use crate::failure::Failure;
use crate::resolve::TopLevel;
use crate::resolve::tree::StmtKind;

/// A host's source of lines, for which READ can wait.
pub type AsyncInput = Box<dyn FnMut(&mut Context) -> Poll<io::Result<Option<String>>>>;

impl Engine {
    /// Makes the next line of the host's async input, if there is one, the line that is read next.
    pub(super) fn wait_for_line(&mut self, waker: Option<&Waker>) -> Poll<Result<()>> {
        if let Some(next_line) = &mut self.async_input
            && self.state.world.lookahead.is_none()
        {
            self.state.output.flush().map_err(Failure::from)?;
            let line = match next_line(&mut Context::from_waker(waker.unwrap_or(Waker::noop()))) {
                Poll::Pending if waker.is_none() => return Poll::Ready(Err(cannot_wait("READ"))),
                answer => ready!(answer),
            };
            self.state.world.lookahead =
                line.map_err(|error| Failure::from(decode::fault("the input cannot be read", error)))?;
        }
        Poll::Ready(Ok(()))
    }

    pub(super) fn read_line(&mut self) -> Result<String> {
        self.state.output.flush()?;
        (self.state.world.read_line()?)
            .ok_or_else(|| Failure::unplaced(ErrorKind::Runtime, "READ has reached the end of the input"))
    }

    /// Puts the value in the register `dst`, above which all are free, and moves on.
    pub(super) fn read_expression(&mut self, dst: usize) -> Result<()> {
        let line = self.read_line()?;
        self.sources.collect();
        let source = self.sources.add("input", self.definitions.current, true);
        let file = source.file();
        let at = self.add_line(file, &line)?;
        let meter = Meter::new(code_size::hook);
        self.ready_meter(file, &meter);
        let resolved = read_whole_expression(&line, at, &meter)
            .map(|expression| self.context().top_level(TopLevel::Input(&expression)));
        let checked = resolved.and_then(|routine| routine.problems.first().cloned().map_or(Ok(routine), Err));
        let routine = checked.map_err(|problem| not_an_expression(&line, problem))?;
        let constant = match &routine.main.body[..] {
            [only] if let StmtKind::Return(expression) = &only.kind => expression.constant().cloned(),
            _ => None,
        };
        let outcome = match constant {
            Some(value) => Ok(value),
            None => self.nested("expressions read by READ", |engine| {
                let code = engine.compile_transient(routine)?;
                engine.run_and_drop(code, dst)
            }),
        };
        if outcome.as_ref().is_err_and(|failure| failure.problem.span.file == file) {
            self.failed_input = Some(source);
        } else {
            drop(source);
        }
        self.sources.collect();
        self.charge_code();
        self.stack.values[dst] = outcome?;
        self.stack.pc += 1;
        Ok(())
    }
}

fn not_an_expression(line: &str, mut problem: Problem) -> Failure {
    if problem.limit.is_some() {
        // It is shown at the READ.
        problem.span = Span::default();
        problem.label.clear();
        return problem.into();
    }
    let mut failure = Failure::unplaced(
        ErrorKind::Runtime,
        format!("READ needs an expression, but got `{}`", abridged(line)),
    );
    failure.problem.notes = vec![
        problem.message.clone(),
        "help: a text needs its quotes; to take a line as it is, use READ ... RAW".into(),
    ];
    failure
}
