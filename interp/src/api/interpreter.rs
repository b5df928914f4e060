//! The interpreter: what it is given by its host, and running programs in it.

use std::io::{self, BufRead, Write};

use super::{Error, InterruptHandle, Limits, Result, Source};
use crate::engine::{self, Engine, Outcome, Reader};

/// Which statements there are, and by which rule a new one is admitted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// All statements. A keyword that begins a statement may appear nowhere else.
    #[default]
    Ekz,
    /// ABC's statements only. A definition is admitted as long as the next keyword always tells how to go on.
    Abc,
}

/// Variables, definitions and a grammar, independent of any other interpreter's. It stays on its thread.
///
/// A new one writes to stdout, and reaches no file, environment, process or stdin.
pub struct Interpreter {
    pub(crate) engine: Box<Engine>,
}

impl Default for Interpreter {
    fn default() -> Self {
        Self::new()
    }
}

impl Interpreter {
    /// An interpreter for the dialect ekz.
    pub fn new() -> Self {
        Self::with_dialect(Dialect::Ekz)
    }

    /// An interpreter for this dialect.
    pub fn with_dialect(dialect: Dialect) -> Self {
        let dialect = match dialect {
            Dialect::Ekz => ekz_parser::statement::Dialect::Ekz,
            Dialect::Abc => ekz_parser::statement::Dialect::Abc,
        };
        Interpreter { engine: Box::new(Engine::new(dialect)) }
    }

    /// Runs statements, one at a time, up to an error or a QUIT. They may all be indented alike.
    pub fn run(&mut self, code: &str) -> Result<()> {
        self.read("<code>", |engine, reader| {
            reader.parser.take_margin_from_text();
            engine.read_text(reader, code)
        })
        .map(drop)
    }

    /// Runs a file or another named text.
    pub fn run_source(&mut self, source: &Source) -> Result<()> {
        self.read(&source.name, |engine, reader| {
            engine.reading(source, |engine| engine.read_text(reader, &source.text))
        })
        .map(drop)
    }

    /// Runs the program that the [input](Self::set_input) holds. READ takes the lines that follow its statement.
    pub fn run_input(&mut self, name: &str) -> Result<()> {
        self.read(name, |engine, reader| {
            reader.shares_input = true;
            engine.read_input(reader)
        })
        .map(drop)
    }

    /// Every error and [warning](crate::ErrorKind::Warning) that can be found without running anything. The
    /// source's definitions stay in the interpreter.
    pub fn check(&mut self, source: &Source) -> Vec<Error> {
        let failures =
            self.engine.enter(|engine| Ok(engine.check(source))).unwrap_or_else(|failure| vec![failure]);
        failures.into_iter().map(|failure| self.engine.error(failure)).collect()
    }

    /// Where WRITE goes. Output is buffered, and flushed before a READ, a closure of the host's and every return
    /// to the host.
    pub fn set_output(&mut self, output: impl Write + 'static) {
        self.engine.state.output.set_sink(Box::new(output));
    }

    /// Whether the output is flushed after every WRITE, as a terminal needs.
    pub fn set_unbuffered(&mut self, is_unbuffered: bool) {
        self.engine.state.output.flushes_lines = is_unbuffered;
    }

    /// Where READ gets its lines. Without this, the input is empty.
    pub fn set_input(&mut self, input: impl BufRead + 'static) {
        self.engine.state.world.set_input(Box::new(input));
    }

    /// How `USE "path"` finds a source: `resolver` gets the path, and the name of the source that has the USE.
    /// [`Source::read_beside`] reads files. Without this, no file can be used.
    pub fn set_resolver(&mut self, resolver: impl FnMut(&str, &str) -> io::Result<Source> + 'static) {
        self.engine.modules.resolver = Some(Box::new(resolver));
    }

    /// Bounds what programs may use from now on.
    pub fn set_limits(&mut self, limits: Limits) {
        self.engine.limits = limits;
        // The capacity of the stack is what enforces the depth.
        let _ = self.engine.enter(|engine| {
            engine.stack.release();
            Ok(())
        });
    }

    /// A handle that stops this interpreter from any thread.
    pub fn interrupt_handle(&self) -> InterruptHandle {
        InterruptHandle(self.engine.interrupt.clone())
    }

    /// For the project's tests, which compare programs with and without: no folding, inlining, fusing or lending.
    #[doc(hidden)]
    pub fn turn_optimisation_off(&mut self) {
        self.engine.optimises = false;
    }

    /// For the project's tests: the instructions that are compiled at the moment.
    #[doc(hidden)]
    pub fn bytecode(&self) -> String {
        let ops = self.engine.program.ops.iter().enumerate().skip(crate::bytecode::HALT as usize + 1);
        ops.map(|(pc, op)| format!("{pc:3} {op:?}\n")).collect()
    }

    /// Does one job under the limits.
    #[inline]
    pub(crate) fn enter<T>(&mut self, job: impl FnOnce(&mut Engine) -> engine::Result<T>) -> Result<T> {
        self.engine.enter(job).map_err(|failure| self.engine.error(failure))
    }

    pub(crate) fn read(
        &mut self,
        name: &str,
        job: impl FnOnce(&mut Engine, &mut Reader) -> engine::Result<Outcome>,
    ) -> Result<Outcome> {
        let mut reader = self.engine.reader(name);
        let outcome = self.enter(|engine| job(engine, &mut reader));
        self.engine.sources.release(reader.file);
        outcome
    }
}
