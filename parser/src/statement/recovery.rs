//! Reads on after a wrong line, so that one pass over a file finds all its errors and each only once.

use super::line::{indentation, is_blank, keyword_run};
use super::{Fed, Forms, Parser, Statement};
use crate::source::{Problem, Span};

/// A parser that takes every line.
pub struct Recovery {
    parser: Parser,
    /// The column of the last wrong line, while the lines that follow may be wrong only for the lack of it.
    wrong_at: Option<usize>,
    /// The statement being read has lost a line.
    is_damaged: bool,
    /// Where the line being read began, before any bracket made it go on.
    column: usize,
}

impl Recovery {
    pub fn new(parser: Parser) -> Self {
        Recovery { parser, wrong_at: None, is_damaged: false, column: 0 }
    }

    /// Gives each statement that the line completes, with whether it is whole, and each problem that it has.
    pub fn feed(
        &mut self,
        forms: &mut Forms,
        line: &str,
        at: Span,
    ) -> Vec<Result<(Statement, bool), Problem>> {
        let (mut found, (column, read)) = (Vec::new(), indentation(line));
        let mut is_continuation = self.parser.is_inside_brackets();
        if !is_continuation && (is_blank(line) || self.wrong_at.is_some_and(|wrong| column > wrong)) {
            return found;
        }
        loop {
            if !is_continuation {
                self.column = column;
            }
            let follows_error = self.wrong_at.take().is_some();
            let was_idle = self.parser.is_idle();
            let problem = match self.parser.feed(forms, line, at) {
                Ok(Fed::NeedsMore | Fed::Bare(_)) => return found,
                Ok(Fed::Complete(statement)) => {
                    found.push(Ok((statement, !std::mem::take(&mut self.is_damaged))));
                    return found;
                }
                Ok(Fed::EndedBefore(statement)) => {
                    found.push(Ok((statement, !std::mem::take(&mut self.is_damaged))));
                    continue;
                }
                Err(problem) => problem,
            };
            let is_known =
                keyword_run(line).next().is_some_and(|(word, _)| forms.graph.find_keyword(word).is_some());
            let is_at_start = problem.span.start == at.start + read as u32;
            // The statement around this line cannot go on, so the line is tried as the start of the next.
            let starts_afresh =
                !was_idle && column == 0 && !is_continuation && (is_at_start || problem.span.end <= at.start);
            if !(follows_error && is_at_start && is_known) {
                found.push(Err(problem.clone()));
            }
            if starts_afresh && (is_known || !is_at_start) {
                self.parser.reset();
                (self.is_damaged, self.wrong_at) = (false, Some(0));
                continue;
            }
            self.stand_in(forms, at);
            // An open bracket was found out by this line, which has yet to be read for itself.
            if std::mem::take(&mut is_continuation) && problem.span.end <= at.start && column <= self.column {
                continue;
            }
            return found;
        }
    }

    pub fn finish(&mut self, forms: &mut Forms, at: Span) -> Option<Result<(Statement, bool), Problem>> {
        match self.parser.finish(forms, at) {
            Err(_) if self.wrong_at.is_some() => None,
            finished => finished.transpose().map(|last| last.map(|statement| (statement, !self.is_damaged))),
        }
    }

    /// Puts PASS in the place of the wrong line, where that fits, so that its block is not left empty.
    fn stand_in(&mut self, forms: &mut Forms, at: Span) {
        self.wrong_at = Some(self.column);
        self.is_damaged = !self.parser.is_idle();
        if self.is_damaged && self.column > 0 {
            let at = Span { start: at.start.saturating_sub(self.column as u32), ..at };
            let _ = self.parser.feed(forms, &format!("{}PASS", " ".repeat(self.column)), at);
        }
    }
}
