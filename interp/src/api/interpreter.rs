//! The interpreter: what it is given by its host, and running programs in it.

use std::cell::RefCell;
use std::fmt;
use std::io::{self, BufRead, Write};
use std::rc::Rc;

use ekz_parser::source::{Problem, Span, abridged};
use ekz_parser::statement::{is_layout, read_whole_expression};
use ekz_stdlib::Value;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::host::guard::{self, Guarded};
use super::host::{Compiled, convert};
use super::{Error, ErrorKind, InterruptHandle, Limits, Result, Source};
use crate::definitions::ScopeId;
use crate::engine::{self, Engine, Reader};
use crate::failure::Failure;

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
/// A new one writes to stdout, and reaches no file, environment, process or stdin. After any error it is
/// usable, and its variables are whole.
///
/// Values cross through serde: numbers, texts, tuples (compounds), `Vec` (a table with the keys 1, 2, ...), maps and
/// structs (tables), and any type made of these.
///
/// ```
/// let mut ekz = ekz::Interpreter::new();
/// ekz.set("prices", [("tea", 3), ("cake", 4)].into_iter().collect::<std::collections::HashMap<_, _>>())?;
/// assert_eq!(ekz.eval::<i64>("2 * prices['tea'] + prices['cake']")?, 10);
/// # Ok::<(), ekz::Error>(())
/// ```
pub struct Interpreter {
    pub(crate) engine: Box<Engine>,
    pub(super) compiled: Compiled,
}

impl Default for Interpreter {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Interpreter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Interpreter").field("limits", &self.engine.limits).finish_non_exhaustive()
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
        Interpreter { engine: Box::new(Engine::new(dialect)), compiled: Compiled::default() }
    }

    /// Runs statements, one at a time, up to an error or a QUIT. They may all be indented alike.
    pub fn run(&mut self, code: &str) -> Result<()> {
        self.enter(|engine| {
            let mut reader = engine.reader_of_statements();
            engine.run_text(&mut reader, code).map(drop)
        })
    }

    /// Runs statements as [`run`](Self::run) does, and gives the value of the expression, or the outcome of the
    /// test, that is the last line.
    pub fn eval<T: DeserializeOwned>(&mut self, code: &str) -> Result<T> {
        self.enter(|engine| {
            let mut reader = engine.reader_of_expressions();
            convert::from_outcome(engine.run_text(&mut reader, code)?)
        })
    }

    /// Gives a permanent variable a value.
    pub fn set(&mut self, name: &str, value: impl Serialize) -> Result<()> {
        self.enter(|engine| {
            if engine.definitions.find_global(name, ScopeId::PROGRAM).is_none() {
                check_name(name)?;
            }
            engine.set_variable(name, convert::arriving(&value)?);
            Ok(())
        })
    }

    /// The value of a permanent variable. It is an error if there is none, unless `T` is an `Option`.
    pub fn get<T: DeserializeOwned>(&mut self, name: &str) -> Result<T> {
        self.enter(|engine| convert::from_variable(name, engine.variable(name).unwrap_or(&Value::Unset)))
    }

    /// Takes the value away from a permanent variable, and tells whether it had one.
    pub fn delete(&mut self, name: &str) -> bool {
        let exists = self.engine.variable(name).is_some();
        if exists {
            self.engine.without_limits(|engine| engine.set_variable(name, Value::Unset));
        }
        exists
    }

    /// Takes a statement out of the language, by its first keyword: `"WHILE"`, `"HOW TO"`. How-tos that were defined
    /// with it keep working if it is built in. A module is written in the whole language, so USE it first.
    pub fn remove_statement(&mut self, keyword: &str) -> Result<()> {
        self.enter(|engine| engine.remove_statement(keyword, Span::default()))
    }

    /// Runs a file or another named text.
    pub fn run_source(&mut self, source: &Source) -> Result<()> {
        self.read(&source.name, source.is_counted, |engine, reader| {
            engine.reading(source, reader.file(), |engine| engine.run_text(reader, &source.text))
        })
        .map(drop)
    }

    /// Runs the program that the [input](Self::set_input) holds. READ takes the lines that follow its statement.
    pub fn run_input(&mut self, name: &str) -> Result<()> {
        self.read(name, true, Engine::run_input).map(drop)
    }

    /// Every error and [warning](crate::ErrorKind::Warning) that can be found without running anything. The
    /// source's definitions stay in the interpreter.
    pub fn check(&mut self, source: &Source) -> Vec<Error> {
        self.find_errors(|engine| engine.check(source))
    }

    /// Where WRITE goes. Output is buffered, and flushed before a READ, a closure of the host's and every return
    /// to the host.
    pub fn set_output(&mut self, output: impl Write + 'static) {
        self.engine.state.output.set_sink(Guarded(output));
    }

    /// Whether the output is flushed after every WRITE, as a terminal needs.
    pub fn set_unbuffered(&mut self, is_unbuffered: bool) {
        self.engine.state.output.flushes_lines = is_unbuffered;
    }

    /// Where READ gets its lines. Without this, the input is empty. If a read gives [`io::ErrorKind::Interrupted`], it
    /// is tried again once the limits have been looked at.
    pub fn set_input(&mut self, input: impl BufRead + 'static) {
        self.engine.state.world.set_input(Box::new(Guarded(input)));
    }

    /// How `USE "path"` finds a source: `resolver` gets the path, and the name of the source that has the USE.
    /// [`Source::read_beside`] reads files. Without this, no file can be used.
    pub fn set_resolver(&mut self, resolver: impl FnMut(&str, &str) -> io::Result<Source> + 'static) {
        let resolver = RefCell::new(resolver);
        self.engine.uses.resolver =
            Some(Rc::new(move |path, using| guard::io(|| resolver.borrow_mut()(path, using))));
    }

    /// Bounds what programs may use from now on.
    pub fn set_limits(&mut self, limits: Limits) {
        self.engine.set_limits(limits);
    }

    /// The bytes that count towards [`Limits::max_memory`] now. It takes time in proportion to them.
    pub fn memory_used(&self) -> usize {
        self.engine.weigh()
    }

    /// A handle that stops this interpreter from any thread.
    pub fn interrupt_handle(&self) -> InterruptHandle {
        InterruptHandle { flag: self.engine.interrupt.clone(), waker: self.engine.waiting.waker.clone() }
    }

    /// Does one job under the limits.
    #[inline]
    pub(crate) fn enter<T>(&mut self, job: impl FnOnce(&mut Engine) -> engine::Result<T>) -> Result<T> {
        let outcome = self.engine.enter(job).map_err(|failure| self.engine.error(failure));
        self.engine.sources.collect();
        outcome
    }

    /// Does one job that goes on after an error.
    pub(crate) fn find_errors(&mut self, job: impl FnOnce(&mut Engine) -> Vec<Failure>) -> Vec<Error> {
        let failures = self.engine.enter(|engine| Ok(job(engine))).unwrap_or_else(|failure| vec![failure]);
        let errors = failures.into_iter().map(|failure| self.engine.error(failure)).collect();
        self.engine.sources.collect();
        errors
    }

    /// Does one job on a new source.
    pub(crate) fn read<T>(
        &mut self,
        name: &str,
        is_counted: bool,
        job: impl FnOnce(&mut Engine, &mut Reader) -> engine::Result<T>,
    ) -> Result<T> {
        self.enter(|engine| {
            let mut reader = engine.reader(name, is_counted);
            job(engine, &mut reader)
        })
    }
}

impl Engine {
    /// For code that a host gives as a text, which may all be indented alike.
    pub(super) fn reader_of_statements(&mut self) -> Reader {
        let mut reader = self.reader("<code>", true);
        reader.parser.take_margin_from_text();
        reader
    }

    /// The same, for code in which a line may be an expression or a test.
    pub(super) fn reader_of_expressions(&mut self) -> Reader {
        let mut reader = self.reader_of_statements();
        reader.parser.take_bare_tests();
        reader
    }

    /// `at` is where a declarations file names the keyword, if one does.
    pub(super) fn remove_statement(&mut self, keyword: &str, at: Span) -> engine::Result<()> {
        let Some(form) = self.forms.find(keyword).filter(|_| !is_layout(keyword)).cloned() else {
            let problem = Problem::refusal(at, format!("there is no statement {}", abridged(keyword)));
            return Err(problem.suggest(keyword, self.forms.first_keywords()).into());
        };
        // The declarations simply leave out a statement that the host or the program had defined.
        if form.built_in().is_some() || form.imported.is_some() || form.is_clause {
            let after_all = Span { file: self.sources.last_file(), start: u32::MAX, end: u32::MAX };
            let place = if at == Span::default() { after_all } else { at };
            self.definitions.offers_mut().removed.insert(form.keyword.clone(), place);
        }
        self.forms.remove(keyword);
        self.definitions.remove_statement(&form.keyword);
        Ok(())
    }
}

pub(super) fn check_name(name: &str) -> engine::Result<()> {
    match read_whole_expression(name, Span::default(), &Default::default()) {
        Ok(read) if read.as_name().is_some_and(|read| **read == *name) => Ok(()),
        _ => {
            let mut failure =
                Failure::unplaced(ErrorKind::Syntax, format!("`{}` is not a name", abridged(name)));
            failure
                .problem
                .notes
                .push("a name starts with a small letter, and has no capitals or spaces".into());
            Err(failure)
        }
    }
}
