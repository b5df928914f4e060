//! Takes a program in a line at a time, and runs each top-level statement as soon as it is complete.

use std::rc::Rc;

use ekz_parser::source::Span;
use ekz_parser::statement::{Fed, Parser, Statement};
use ekz_stdlib::Value;

use super::{Engine, Result};
use crate::ErrorKind;
use crate::failure::Failure;
use crate::resolve::tree::Kind;

/// One source that is being read.
pub struct Reader {
    pub parser: Parser,
    pub file: u32,
    /// The program comes from the same input as READ's lines do.
    pub shares_input: bool,
}

/// What the last statement on a line came to.
pub enum Outcome {
    /// It is not complete, or has run.
    Nothing,
    Quit,
    /// Of a bare expression or test.
    Value(Value),
    Test(bool),
}

impl Engine {
    pub fn reader(&mut self, name: &str) -> Reader {
        Reader { parser: Parser::new(&self.forms), file: self.sources.add(name), shares_input: false }
    }

    /// Runs a whole text, up to a QUIT. A statement that it leaves unfinished is dropped.
    pub fn read_text(&mut self, reader: &mut Reader, text: &str) -> Result<Outcome> {
        let mut lines = program_lines(text);
        self.read_all(reader, |_| Ok(lines.next().map(Into::into)))
    }

    /// Runs the program that the input holds.
    pub fn read_input(&mut self, reader: &mut Reader) -> Result<Outcome> {
        let (file, mut given) = (reader.file, 0);
        self.read_all(reader, |engine| {
            engine.state.output.flush()?;
            let line = engine.next_input()?;
            // The lines that READ took stay in the source as empty ones, so that line numbers are right.
            while given + 1 < engine.state.world.lines_read() {
                engine.sources.push_line(file, "");
                given += 1;
            }
            given += 1;
            Ok(line.map(|line| if given == 1 && line.starts_with("#!") { "".into() } else { line.into() }))
        })
    }

    fn read_all<'a>(
        &mut self,
        reader: &mut Reader,
        mut next: impl FnMut(&mut Self) -> Result<Option<std::borrow::Cow<'a, str>>>,
    ) -> Result<Outcome> {
        let mut read = || {
            let mut last = Outcome::Nothing;
            while let Some(line) = next(self)? {
                match self.feed(reader, &line)? {
                    Outcome::Quit => return Ok(Outcome::Quit),
                    Outcome::Nothing if ekz_parser::statement::is_blank(&line) => {}
                    outcome => last = outcome,
                }
            }
            self.finish(reader).map(|outcome| if matches!(outcome, Outcome::Quit) { outcome } else { last })
        };
        let outcome = read();
        reader.parser.abandon(&mut self.forms);
        outcome
    }

    pub fn feed(&mut self, reader: &mut Reader, line: &str) -> Result<Outcome> {
        let at = self.add_line(reader.file, line)?;
        loop {
            match reader.parser.feed(&mut self.forms, line, at)? {
                Fed::NeedsMore => return Ok(Outcome::Nothing),
                Fed::Complete(statement) => return self.completed(Some(statement)),
                Fed::Bare(test) => {
                    let routine = self.resolve_bare(&test);
                    let is_test = routine.kind == Kind::Predicate;
                    let value = self.run_once(routine)?;
                    return Ok(if is_test {
                        Outcome::Test(matches!(value, Value::Int(1)))
                    } else {
                        Outcome::Value(value)
                    });
                }
                Fed::EndedBefore(statement) => {
                    if reader.shares_input {
                        self.state.world.lookahead = Some(line.to_owned());
                    }
                    let outcome = self.completed(Some(statement));
                    let was_read = reader.shares_input && self.state.world.lookahead.take().is_none();
                    if was_read || !matches!(outcome, Ok(Outcome::Nothing)) {
                        return outcome;
                    }
                }
            }
        }
    }

    /// Ends the source.
    pub fn finish(&mut self, reader: &mut Reader) -> Result<Outcome> {
        let last = reader.parser.finish(&mut self.forms, self.sources.end(reader.file))?;
        self.completed(last)
    }

    /// Closes the innermost open block, as an empty line does at the prompt.
    pub fn close_block(&mut self, reader: &mut Reader) -> Result<Outcome> {
        let last = reader.parser.close_block(&mut self.forms, self.sources.end(reader.file))?;
        self.completed(last)
    }

    pub fn add_line(&mut self, file: u32, line: &str) -> Result<Span> {
        self.sources
            .push_line(file, line)
            .ok_or_else(|| Failure::unplaced(ErrorKind::SizeLimit, "a program has at most 4 GiB"))
    }

    fn completed(&mut self, statement: Option<Statement>) -> Result<Outcome> {
        let executed = statement.map_or(Ok(false), |statement| self.execute(&Rc::new(statement), false));
        let has_quit = executed.map_err(|failure| self.blamed_on_caller(failure))?;
        Ok(if has_quit { Outcome::Quit } else { Outcome::Nothing })
    }
}

/// The lines of a program, however they end, without a byte-order mark or what a `#!` line says.
pub fn program_lines(text: &str) -> impl Iterator<Item = &str> {
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    let lines = text.lines().flat_map(|line| line.split('\r'));
    lines.enumerate().map(|(index, line)| if index == 0 && line.starts_with("#!") { "" } else { line })
}
