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
        match self.lookahead.take() {
            Some(line) => Ok(Some(line)),
            None => Ok(self.state.world.read_line()?),
        }
    }

    /// Puts the value in the register `dst`, or starts a frame there that computes it.
    pub(super) fn read_expression(&mut self, dst: usize) -> Result<()> {
        let line = self.read_line()?;
        let file = self.sources.add("input");
        let at = self.sources.push_line(file, &line).unwrap_or_default();
        let resolved = read_whole_expression(&line, at)
            .map(|expression| self.context().top_level(TopLevel::Expression(&expression)));
        let checked = resolved.and_then(|routine| routine.problems.first().cloned().map_or(Ok(routine), Err));
        let routine = checked.map_err(|problem| {
            self.sources.release(file);
            not_an_expression(&line, &problem)
        })?;
        if let [only] = &routine.main.body[..]
            && let StmtKind::Return(expression) = &only.kind
            && let Some(value) = expression.constant()
        {
            self.sources.release(file);
            self.stack.values[dst] = value.clone();
            self.stack.pc += 1;
            return Ok(());
        }
        let entry = self.compile(routine)?;
        self.stack.extend_to(self.stack.base + self.program.widest);
        self.call(dst, entry)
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
