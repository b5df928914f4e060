//! The loop that feeds source to the engine: a line at a time, handing on each top-level statement once it is complete.

use std::borrow::Cow;
use std::rc::Rc;

use ekz_parser::expression::Test;
use ekz_parser::source::{Meter, Span};
use ekz_parser::statement::{Fed, Parser, Statement, is_blank};
use ekz_stdlib::{Value, meter};

use super::{Engine, Result, at_once, code_size};
use crate::ErrorKind;
use crate::failure::Failure;
use crate::resolve::TopLevel;
use crate::resolve::tree::{Kind, Routine};
use crate::sources::Hold;

/// The memory limit is looked at once for this much text, so that a short line can be read when the memory is full.
const TEXT_PER_CHECK: usize = 16 * 1024;

/// One source that is being read.
pub struct Reader {
    pub parser: Parser,
    pub source: Hold,
    /// The program comes from the same input as READ's lines do.
    pub shares_input: bool,
}

/// What stands at the top level of a program.
pub enum Parsed {
    Statement(Rc<Statement>),
    /// An expression or a test, where the parser takes those.
    Bare(Test),
}

/// What is done with each [`Parsed`]: it is run, or kept for later.
pub type Consumer<'a> = &'a mut dyn FnMut(&mut Engine, Parsed) -> Result<Outcome>;

/// The loop is written as async code for the sake of the one handling that waits. All others run it at once.
enum Handling<'a> {
    By(Consumer<'a>),
    RunAsync,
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

impl Reader {
    pub fn file(&self) -> u32 {
        self.source.file()
    }
}

impl Outcome {
    /// What top-level code of this kind means by its result.
    pub fn of(kind: Kind, result: Value) -> Outcome {
        match (kind, result) {
            (Kind::Function, value) => Outcome::Value(value),
            (Kind::Predicate, outcome) => Outcome::Test(matches!(outcome, Value::Int(1))),
            (Kind::Command, Value::Int(1)) => Outcome::Quit,
            (Kind::Command, _) => Outcome::Nothing,
        }
    }
}

impl Engine {
    /// Starts a source, whose text and trees count towards the limits if `is_counted`.
    pub fn reader(&mut self, name: &str, is_counted: bool) -> Reader {
        let mut parser = Parser::new(&self.forms);
        parser.meter = Rc::new(Meter::new(code_size::hook));
        Reader {
            parser,
            source: self.sources.add(name, self.definitions.current, is_counted),
            shares_input: false,
        }
    }

    /// Runs a whole text, up to a QUIT.
    pub fn run_text(&mut self, reader: &mut Reader, text: &str) -> Result<Outcome> {
        self.read_text(reader, text, &mut Engine::carry_out)
    }

    pub async fn run_text_async(&mut self, reader: &mut Reader, text: &str) -> Result<Outcome> {
        self.handle_text(reader, text, &mut Handling::RunAsync).await
    }

    /// Runs the program that the input holds.
    pub fn run_input(&mut self, reader: &mut Reader) -> Result<Outcome> {
        let file = reader.file();
        reader.shares_input = true;
        let next = |engine: &mut Engine| {
            engine.state.output.flush()?;
            let line = engine.next_program_line(file)?;
            line.iter().try_for_each(|line| engine.count_source(file, line.len() + 1))?;
            Ok(line.map(Cow::Owned))
        };
        at_once(self.read_all(reader, next, &mut Handling::By(&mut Engine::carry_out)))
    }

    /// Takes one more line of a session, and runs what it completes.
    pub fn run_line(&mut self, reader: &mut Reader, line: &str) -> Result<Outcome> {
        self.count_source(reader.file(), line.len())?;
        at_once(self.feed(reader, line, &mut Handling::By(&mut Engine::carry_out)))
    }

    /// Ends a session's open statement, and runs it.
    pub fn finish(&mut self, reader: &mut Reader) -> Result<Outcome> {
        let last = reader.parser.finish(&mut self.forms, self.sources.end(reader.file()))?;
        self.pass_on_warnings(reader);
        at_once(self.hand_over(last, &mut Handling::By(&mut Engine::carry_out)))
    }

    /// Closes the innermost open block, as an empty line does at the prompt.
    pub fn close_block(&mut self, reader: &mut Reader) -> Result<Outcome> {
        let last = reader.parser.close_block(&mut self.forms, self.sources.end(reader.file()))?;
        self.pass_on_warnings(reader);
        at_once(self.hand_over(last, &mut Handling::By(&mut Engine::carry_out)))
    }

    /// Gives the statements of a whole text to `consume`, until that says QUIT.
    pub fn read_text(&mut self, reader: &mut Reader, text: &str, consume: Consumer) -> Result<Outcome> {
        at_once(self.handle_text(reader, text, &mut Handling::By(consume)))
    }

    async fn handle_text(
        &mut self,
        reader: &mut Reader,
        text: &str,
        handling: &mut Handling<'_>,
    ) -> Result<Outcome> {
        self.count_source(reader.file(), text.len())?;
        let mut lines = program_lines(text);
        self.read_all(reader, |_| Ok(lines.next().map(Cow::Borrowed)), handling).await
    }

    /// A statement that is unfinished when this fails or meets a QUIT is dropped.
    async fn read_all<'a>(
        &mut self,
        reader: &mut Reader,
        mut next: impl FnMut(&mut Self) -> Result<Option<Cow<'a, str>>>,
        handling: &mut Handling<'_>,
    ) -> Result<Outcome> {
        let read = async {
            let mut last = Outcome::Nothing;
            while let Some(line) = next(self)? {
                if matches!(handling, Handling::RunAsync) {
                    self.give_way().await?;
                }
                match self.feed(reader, &line, handling).await? {
                    Outcome::Quit => return Ok(Outcome::Quit),
                    Outcome::Nothing if is_blank(&line) => {}
                    outcome => last = outcome,
                }
            }
            let open = reader.parser.finish(&mut self.forms, self.sources.end(reader.file()))?;
            self.pass_on_warnings(reader);
            Ok(if matches!(self.hand_over(open, handling).await?, Outcome::Quit) {
                Outcome::Quit
            } else {
                last
            })
        };
        let outcome = read.await;
        reader.parser.abandon(&mut self.forms);
        outcome
    }

    async fn feed(
        &mut self,
        reader: &mut Reader,
        line: &str,
        handling: &mut Handling<'_>,
    ) -> Result<Outcome> {
        let at = self.add_line(reader.file(), line)?;
        loop {
            self.ready_meter(at.file, &reader.parser.meter);
            let fed = reader.parser.feed(&mut self.forms, line, at);
            self.pass_on_warnings(reader);
            match fed? {
                Fed::NeedsMore if reader.parser.is_idle() => return Ok(Outcome::Nothing),
                Fed::NeedsMore => {
                    // A how-to is always open for a while, so this is where its heading can still be taken back.
                    let room = self.reserve_code(at, reader.parser.meter.bytes());
                    room.inspect_err(|_| reader.parser.abandon(&mut self.forms))?;
                    return Ok(Outcome::Nothing);
                }
                Fed::Complete(statement) => return self.hand_over(Some(statement), handling).await,
                Fed::Bare(test) => return self.handle(Parsed::Bare(test), handling).await,
                Fed::EndedBefore(statement) => {
                    if reader.shares_input {
                        self.state.world.lookahead = Some(line.to_owned());
                    }
                    let outcome = self.hand_over(Some(statement), handling).await;
                    let was_read = reader.shares_input && self.state.world.lookahead.take().is_none();
                    if was_read || !matches!(outcome, Ok(Outcome::Nothing)) {
                        return outcome;
                    }
                }
            }
        }
    }

    fn pass_on_warnings(&mut self, reader: &mut Reader) {
        reader.parser.take_warnings().into_iter().for_each(|warning| self.warn(warning));
    }

    async fn hand_over(
        &mut self,
        statement: Option<Statement>,
        handling: &mut Handling<'_>,
    ) -> Result<Outcome> {
        let Some(statement) = statement else { return Ok(Outcome::Nothing) };
        let outcome = self.handle(Parsed::Statement(Rc::new(statement)), handling).await;
        outcome.map_err(|failure| self.blamed_on_caller(failure))
    }

    async fn handle(&mut self, parsed: Parsed, handling: &mut Handling<'_>) -> Result<Outcome> {
        match handling {
            Handling::By(consume) => consume(self, parsed),
            Handling::RunAsync => {
                let Some(routine) = self.define_or_resolve(parsed)? else { return Ok(Outcome::Nothing) };
                // The box keeps the state of this run out of the loop's own, which is copied for each line.
                Ok(Outcome::of(routine.kind, Box::pin(self.run_once_async(routine)).await?))
            }
        }
    }

    /// Makes a definition, or runs anything else.
    fn carry_out(&mut self, parsed: Parsed) -> Result<Outcome> {
        let Some(routine) = self.define_or_resolve(parsed)? else { return Ok(Outcome::Nothing) };
        Ok(Outcome::of(routine.kind, self.run_once(routine)?))
    }

    fn define_or_resolve(&mut self, parsed: Parsed) -> Result<Option<Routine>> {
        let Some(parsed) = self.define(parsed)? else { return Ok(None) };
        let hold = self.limits.max_memory.map(|_| self.hold_tree(&parsed, 0));
        self.charge_code();
        let routine = match &parsed {
            Parsed::Statement(statement) => self.context().top_level(TopLevel::Statement(statement)),
            Parsed::Bare(test) => self.resolve_bare(test),
        };
        // The program gets the memory of its tree back before it starts.
        drop((parsed, hold));
        self.charge_code();
        Ok(Some(routine))
    }

    /// Adds a line to a source. Every line of every program comes through here, and is held to the limits.
    pub fn add_line(&mut self, file: u32, line: &str) -> Result<Span> {
        let end = self.sources.end(file);
        self.text_since_check += line.len() + 1;
        if self.text_since_check >= TEXT_PER_CHECK {
            self.text_since_check = 0;
            meter::poll().map_err(|fault| Failure::from(fault).at(end))?;
            self.reserve_code(end, line.len())?;
        }
        self.sources
            .push_line(file, line)
            .ok_or_else(|| Failure::unplaced(ErrorKind::SizeLimit, "a program has at most 4 GiB"))
    }

    /// The next line of the program that the input holds, of which `file` is the source.
    pub fn next_program_line(&mut self, file: u32) -> Result<Option<String>> {
        let line = self.state.world.read_line()?;
        let lines = |engine: &Engine| engine.sources.get(file).map_or(0, |source| source.line_count());
        // The lines that READ took stay in the source as empty ones, so that line numbers are right.
        for _ in lines(self) + 1..self.state.world.lines_read() {
            self.add_line(file, "")?;
        }
        Ok(line.map(|line| if lines(self) == 0 && line.starts_with("#!") { String::new() } else { line }))
    }

    /// Counts text that is about to be read towards `max_source`.
    pub(super) fn count_source(&mut self, file: u32, bytes: usize) -> Result<()> {
        let Some(limit) = self.limits.max_source.filter(|_| self.sources.is_counted(file)) else {
            return Ok(());
        };
        self.source_read = self.source_read.saturating_add(bytes);
        if self.source_read <= limit {
            return Ok(());
        }
        let message = format!("the program is longer than its source limit of {limit} bytes");
        Err(Failure::unplaced(ErrorKind::SizeLimit, message))
    }
}

/// The lines of a program, however they end, without a byte-order mark or what a `#!` line says.
pub fn program_lines(text: &str) -> impl Iterator<Item = &str> {
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    let lines = text.lines().flat_map(|line| line.split('\r'));
    lines.enumerate().map(|(index, line)| if index == 0 && line.starts_with("#!") { "" } else { line })
}
