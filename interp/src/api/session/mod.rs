//! A program that arrives a line at a time, as at a prompt.

mod forget;
mod listing;
mod reload;
mod slips;
pub(crate) mod topics;
mod typing;
pub(crate) mod typist;
mod variables;

use ekz_parser::source::Span;
use ekz_parser::statement::{Parser, is_blank};

pub use self::topics::{Topic, TopicKind};
pub use self::typing::Completion;
use super::snapshot::{Record, restoring};
use super::{ErrorKind, Interpreter, Result, Source, Value};
use crate::engine::{self, Engine, Outcome, Reader};

/// The state between the lines of one input. A wrong line is dropped, and the lines before it stay.
///
/// It also answers what a prompt asks ([`complete`](Self::complete), [`topics`](Self::topics)), and can write out
/// what it has defined as a [`snapshot`](Self::snapshot).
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
    pub(super) interpreter: &'a mut Interpreter,
    pub(super) reader: Reader,
    pub(super) record: Record,
    /// Where the open statement begins in the source, and where its last line does, brackets and all.
    pub(super) statement_start: u32,
    line_start: u32,
    /// The how-to that was defined last, while nothing has come after it.
    pub(super) just_defined: Option<Span>,
    slips: slips::Slips,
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
        let mut reader = self.engine.reader(name, true);
        reader.parser.take_bare_tests();
        reader.parser.take_declarations();
        self.engine.uses.log = Some(Vec::new());
        Session {
            interpreter: self,
            reader,
            record: Record::default(),
            statement_start: 0,
            line_start: 0,
            just_defined: None,
            slips: slips::Slips::default(),
        }
    }
}

impl Session<'_> {
    /// Takes one line, without its line end, and runs what it completes. An empty line means nothing. A refinement
    /// that comes right after a how-to has been closed opens it again.
    ///
    /// If the open statement [ends before](Self::ends_before) the line and then fails, the line is not taken.
    pub fn feed(&mut self, line: &str) -> Result<Progress> {
        if let Some(how_to) = self.just_defined.take_if(|_| !is_blank(line)) {
            self.reopen(how_to, line)?;
        }
        let start = self.source_length();
        if self.is_idle() || self.ends_before(line) {
            self.statement_start = start;
        }
        if !self.reader.parser.is_inside_brackets() {
            self.line_start = start;
        }
        let progress = self.advance(|engine, reader| engine.run_line(reader, line));
        if progress
            .as_ref()
            .is_err_and(|error| matches!(error.kind(), ErrorKind::Syntax | ErrorKind::Definition))
        {
            self.record.drop_lines(Span {
                file: self.reader.file(),
                start: self.line_start,
                end: self.source_length(),
            });
        }
        progress
    }

    /// Takes a line from the interpreter's [input](Interpreter::set_input), and completes at most one statement.
    /// READ takes the lines that follow its statement. Gives none once the input is used up and has all run.
    pub fn feed_input(&mut self) -> Result<Option<Progress>> {
        let file = self.reader.file();
        let line = self.interpreter.enter(|engine| engine.next_program_line(file))?;
        match line {
            None if self.is_idle() => Ok(None),
            Some(line) if !self.ends_before(&line) => self.feed(&line).map(Some),
            ending => {
                self.interpreter.engine.state.world.lookahead = ending;
                let progress = self.finish();
                self.just_defined = None;
                progress.map(Some)
            }
        }
    }

    /// Closes the innermost open block, and runs the statement if that completes it. Between statements it is an
    /// empty line, which parts a comment from the definition below.
    pub fn close_block(&mut self) -> Result<Progress> {
        if self.is_idle() { self.feed("") } else { self.advance(Engine::close_block) }
    }

    /// Closes all blocks and runs the open statement, or fails and drops it if it lacks a part.
    pub fn finish(&mut self) -> Result<Progress> {
        self.advance(Engine::finish)
    }

    /// Drops the open statement.
    pub fn abandon(&mut self) {
        self.reader.parser.abandon(&mut self.interpreter.engine.forms);
    }

    /// Runs a whole source in place of the open statement. What it defines counts as defined in this session.
    pub fn load(&mut self, source: &Source) -> Result<()> {
        self.abandon();
        let first_file = self.interpreter.engine.sources.last_file();
        let mut reader = self.interpreter.engine.reader(&source.name, source.is_counted);
        reader.parser.take_declarations();
        let file = reader.file();
        let run = |engine: &mut Engine| restoring::run(engine, &mut reader, source, &mut self.record.saved);
        let outcome = self.interpreter.enter(|engine| engine.reading(source, file, run));
        let declarations = reader.parser.take_declarations();
        self.record.note(&mut self.interpreter.engine, declarations, first_file, outcome.is_err());
        self.just_defined = None;
        outcome.map(drop)
    }

    /// Whether no statement is open.
    pub fn is_idle(&self) -> bool {
        self.reader.parser.is_idle()
    }

    /// Whether a statement is open and lacks no part, so that [`finish`](Self::finish) would run it.
    pub fn can_finish(&mut self) -> bool {
        self.reader.parser.can_finish(&mut self.interpreter.engine.forms)
    }

    /// Whether `line` shows that the open statement is complete without it.
    pub fn ends_before(&mut self, line: &str) -> bool {
        self.reader.parser.ends_before(&mut self.interpreter.engine.forms, line)
    }

    /// The interpreter, for use between lines.
    pub fn interpreter(&mut self) -> &mut Interpreter {
        self.interpreter
    }

    pub(super) fn source_length(&self) -> u32 {
        self.interpreter.engine.sources.get(self.reader.file()).map_or(0, |source| source.text.len() as u32)
    }

    fn advance(
        &mut self,
        job: impl FnOnce(&mut Engine, &mut Reader) -> engine::Result<Outcome>,
    ) -> Result<Progress> {
        let first_file = self.interpreter.engine.sources.last_file();
        let outcome = self.interpreter.enter(|engine| {
            Ok(match job(engine, &mut self.reader)? {
                Outcome::Nothing if self.reader.parser.is_idle() => Progress::Done,
                Outcome::Nothing => Progress::NeedsMore,
                Outcome::Quit => Progress::Quit,
                Outcome::Value(value) => Progress::Value(Value::leaving(value)),
                Outcome::Test(outcome) => Progress::Test(outcome),
            })
        });
        let declarations = self.reader.parser.take_declarations();
        if let Some(last) = declarations.last() {
            let is_last = last.extent.start >= self.statement_start && self.is_idle();
            let is_how_to = self.interpreter.engine.sources.text(last.extent).starts_with("HOW");
            self.just_defined = Some(last.extent).filter(|_| is_last && is_how_to);
            self.record.note(&mut self.interpreter.engine, declarations, first_file, outcome.is_err());
        }
        outcome
    }

    /// Reads a how-to once more, if `line` is no statement and goes on with it.
    fn reopen(&mut self, how_to: Span, line: &str) -> Result<()> {
        if !line.contains(':')
            || line.starts_with(char::is_whitespace)
            || Parser::can_begin(&mut self.interpreter.engine.forms, line)
        {
            return Ok(());
        }
        let up_to_here = Span { end: self.source_length().saturating_sub(1), ..how_to };
        let text = self.record.text(&self.interpreter.engine.sources, up_to_here);
        let mut trial = Parser::new(&self.interpreter.engine.forms);
        let (forms, mut at) = (&mut self.interpreter.engine.forms, Span::default());
        let is_open = text.lines().all(|line| {
            let fed = trial.feed(forms, line, at);
            at.start += line.len() as u32 + 1;
            fed.is_ok()
        });
        let goes_on = is_open && !trial.is_idle() && !trial.ends_before(forms, line);
        trial.abandon(forms);
        if goes_on {
            [""].into_iter().chain(text.lines()).try_for_each(|line| self.feed(line).map(drop))?;
        }
        Ok(())
    }
}

impl Drop for Session<'_> {
    fn drop(&mut self) {
        self.abandon();
        self.interpreter.engine.uses.log = None;
        self.interpreter.engine.without_limits(|engine| {
            engine.uses.started.clear();
            self.record = Record::default();
        });
    }
}
