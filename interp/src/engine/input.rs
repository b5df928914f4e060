//! READ: a line of the input, as it is or as an expression.

use ekz_parser::source::{Problem, abridged};
use ekz_parser::statement::read_whole_expression;

use super::{Engine, Result};
use crate::ErrorKind;
use crate::failure::Failure;
use crate::resolve::TopLevel;
use crate::resolve::tree::StmtKind;

impl Engine {
    pub(super) fn read_line(&mut self) -> Result<String> {
        self.state.output.flush()?;
        self.next_input()?
            .ok_or_else(|| Failure::unplaced(ErrorKind::Runtime, "READ has reached the end of the input"))
    }

    pub(super) fn next_input(&mut self) -> Result<Option<String>> {
        Ok(self.state.world.read_line()?)
    }

    /// Puts the value in the register `dst`, above which all are free, and moves on.
    pub(super) fn read_expression(&mut self, dst: usize) -> Result<()> {
        let line = self.read_line()?;
        let file = self.sources.add("input");
        let at = self.sources.push_line(file, &line).unwrap_or_default();
        let resolved = read_whole_expression(&line, at, &Default::default())
            .map(|expression| self.context().top_level(TopLevel::Expression(&expression)));
        let checked = resolved.and_then(|routine| routine.problems.first().cloned().map_or(Ok(routine), Err));
        let routine = checked.map_err(|problem| {
            self.sources.release(file);
            not_an_expression(&line, &problem)
        })?;
        let constant = match &routine.main.body[..] {
            [only] if let StmtKind::Return(expression) = &only.kind => expression.constant().cloned(),
            _ => None,
        };
        let outcome = match constant {
            Some(value) => Ok(value),
            None => self.nested("expressions read by READ", |engine| engine.run_and_drop(routine, dst)),
        };
        let is_pointed_into = outcome.as_ref().is_err_and(|failure| failure.problem.span.file == file);
        if let Some(unused) = if is_pointed_into { self.failed_input.replace(file) } else { Some(file) } {
            self.sources.release(unused);
        }
        self.stack.values[dst] = outcome?;
        self.stack.pc += 1;
        Ok(())
    }
}

fn not_an_expression(line: &str, problem: &Problem) -> Failure {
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
