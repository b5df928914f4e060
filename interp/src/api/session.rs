//! A program that arrives a line at a time, as at a prompt.

use super::{Interpreter, Result, Value};
use crate::engine::{self, Engine, Outcome, Reader};

/// The state between the lines of one input. A wrong line is dropped, and the lines before it stay.
///
/// ```
/// use ekz::{Interpreter, Progress};
///
/// let mut ekz = Interpreter::new();
/// let mut session = ekz.session("prompt");
/// assert!(matches!(session.feed("FOR i IN {1..3}:")?, Progress::NeedsMore));
/// assert!(session.feed("   PUT i IN").is_err());
/// session.feed("   PUT i*i IN square")?;
/// assert!(matches!(session.close_block()?, Progress::Done));
/// assert!(matches!(session.feed("square = 9")?, Progress::Test(true)));
/// # Ok::<(), ekz::Error>(())
/// ```
pub struct Session<'a> {
    interpreter: &'a mut Interpreter,
    reader: Reader,
}

/// What a line led to.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Progress {
    /// A statement is still open.
    NeedsMore,
    /// Everything so far has run.
    Done,
    /// The line was an expression with this value.
    Value(Value),
    /// The line was a test with this outcome.
    Test(bool),
    /// The program has ended by QUIT.
    Quit,
}

impl Interpreter {
    /// Starts an input that diagnostics call `name`.
    pub fn session(&mut self, name: &str) -> Session<'_> {
        let mut reader = self.engine.reader(name);
        reader.parser.take_bare_tests();
        Session { interpreter: self, reader }
    }
}

impl Session<'_> {
    /// Takes one line, without its line end, and runs what it completes. An empty line means nothing.
    pub fn feed(&mut self, line: &str) -> Result<Progress> {
        self.advance(|engine, reader| engine.feed(reader, line))
    }

    /// Closes the innermost open block, and runs the statement if that completes it.
    pub fn close_block(&mut self) -> Result<Progress> {
        self.advance(Engine::close_block)
    }

    /// Closes all blocks and runs the open statement, or fails and drops it if it lacks a part.
    pub fn finish(&mut self) -> Result<Progress> {
        self.advance(Engine::finish)
    }

    /// Drops the open statement.
    pub fn abandon(&mut self) {
        self.reader.parser.abandon(&mut self.interpreter.engine.forms);
    }

    /// The interpreter, for use between lines.
    pub fn interpreter(&mut self) -> &mut Interpreter {
        self.interpreter
    }

    fn advance(
        &mut self,
        job: impl FnOnce(&mut Engine, &mut Reader) -> engine::Result<Outcome>,
    ) -> Result<Progress> {
        Ok(match self.interpreter.enter(|engine| job(engine, &mut self.reader))? {
            Outcome::Nothing if self.reader.parser.is_idle() => Progress::Done,
            Outcome::Nothing => Progress::NeedsMore,
            Outcome::Quit => Progress::Quit,
            Outcome::Value(value) => Progress::Value(Value(value)),
            Outcome::Test(outcome) => Progress::Test(outcome),
        })
    }
}

impl Drop for Session<'_> {
    fn drop(&mut self) {
        self.abandon();
        self.interpreter.engine.sources.release(self.reader.file);
    }
}
