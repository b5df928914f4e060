//! Programs that are read once and run many times.

use std::cell::Cell;
use std::fmt;
use std::rc::Rc;

use ekz_parser::source::Span;
use serde::de::DeserializeOwned;

use super::convert;
use crate::bytecode::Pc;
use crate::engine::{self, Engine, Outcome, Parsed, at_once};
use crate::failure::Failure;
use crate::ids::Serial;
use crate::resolve::TopLevel;
use crate::resolve::tree::{Kind, Routine};
use crate::sources::Hold;
use crate::{ErrorKind, Interpreter, Result, Source};

/// A program that has been [read](Interpreter::compile), for the interpreter that read it and the later forks of that.
/// It counts as that interpreter's code until it is dropped.
pub struct Script {
    parts: Vec<Part>,
    dropped: Dropped,
    /// The interpreter that has read it, and the end of its source there.
    owner: Serial,
    end: Span,
    _source: Hold,
}

/// The number of instructions of the scripts that are gone, for their interpreter to free.
pub(super) type Dropped = Rc<Cell<usize>>;

/// A top-level statement, expression or test.
struct Part {
    syntax: Parsed,
    code: Cell<Option<Code>>,
    _source: Hold,
}

#[derive(Clone, Copy)]
struct Code {
    generation: u64,
    /// A fork can run the code for as long as it shares this program.
    program: Serial,
    entry: Pc,
    length: usize,
    kind: Kind,
    span: Span,
}

impl Interpreter {
    /// Reads a program for [`eval_script`](Self::eval_script). Its definitions and USEs are carried out now, and only
    /// now. Its other statements are compiled when they first run, and again only if a definition changes.
    ///
    /// ```
    /// let mut ekz = ekz::Interpreter::new();
    /// let script = ekz.compile("x * x")?;
    /// for x in 1..=3 {
    ///     ekz.set("x", x)?;
    ///     assert_eq!(ekz.eval_script::<i64>(&script)?, x * x);
    /// }
    /// # Ok::<(), ekz::Error>(())
    /// ```
    pub fn compile(&mut self, code: &str) -> Result<Script> {
        self.compile_source(&Source::new("<code>", code))
    }

    /// As [`compile`](Self::compile), for a file or another named text.
    pub fn compile_source(&mut self, source: &Source) -> Result<Script> {
        let dropped = self.compiled.dropped_scripts.clone();
        self.engine.dead_instructions += dropped.take();
        let mut parts = Vec::new();
        let mut keep = |engine: &mut Engine, parsed| {
            if let Some(syntax) = engine.define(parsed)? {
                let _source = engine.hold_tree(&syntax, size_of::<Part>());
                parts.push(Part { syntax, code: Cell::new(None), _source });
            }
            Ok(Outcome::Nothing)
        };
        let (end, _source) = self.read(&source.name, source.is_counted, |engine, reader| {
            reader.parser.take_margin_from_text();
            reader.parser.take_bare_tests();
            engine
                .reading(source, reader.file(), |engine| engine.read_text(reader, &source.text, &mut keep))?;
            Ok((engine.sources.end(reader.file()), engine.sources.hold(reader.file(), 0)))
        })?;
        parts.shrink_to_fit();
        Ok(Script { parts, dropped, owner: self.engine.sources.owner(), end, _source })
    }

    /// Runs a script as [`eval`](Self::eval) runs a text. Ask for `()` if it ends in no expression or test.
    pub fn eval_script<T: DeserializeOwned>(&mut self, script: &Script) -> Result<T> {
        self.enter(|engine| convert::from_outcome(at_once(script.run(engine, false))?))
    }

    /// As [`eval_script`](Self::eval_script), in [async](Self::run_async) code.
    pub async fn eval_script_async<T: DeserializeOwned>(&mut self, script: &Script) -> Result<T> {
        self.enter_async(async |engine| convert::from_outcome(script.run(engine, true).await?)).await
    }
}

impl Script {
    /// Runs the parts up to a QUIT, and gives the outcome of the last.
    async fn run(&self, engine: &mut Engine, may_wait: bool) -> engine::Result<Outcome> {
        let is_own = self.check_owner(engine)?;
        let mut last = Outcome::Nothing;
        for part in &self.parts {
            if may_wait {
                engine.give_way().await?;
            }
            last = match part.ready(engine, is_own)? {
                Ready::Compiled(code) if may_wait => {
                    Outcome::of(code.kind, engine.run_async(code.entry, 0).await?)
                }
                Ready::Compiled(code) => Outcome::of(code.kind, engine.run(code.entry, 0)?),
                // The box keeps a whole routine out of this future, which a plain run makes too.
                Ready::Resolved(routine) if may_wait => {
                    Outcome::of(routine.kind, Box::pin(engine.run_once_async(*routine)).await?)
                }
                Ready::Resolved(routine) => Outcome::of(routine.kind, engine.run_once(*routine)?),
            };
            if matches!(last, Outcome::Quit) {
                break;
            }
        }
        Ok(last)
    }

    /// Tells whether this engine has read it, and fails unless it is then a later fork.
    #[inline]
    fn check_owner(&self, engine: &Engine) -> engine::Result<bool> {
        match engine.sources.has(self.owner, self.end) {
            true => Ok(self.owner == engine.sources.owner()),
            false => {
                Err(Failure::unplaced(ErrorKind::Definition, "another interpreter has compiled this script"))
            }
        }
    }
}

enum Ready {
    Compiled(Code),
    /// Its code is not to be kept.
    Resolved(Box<Routine>),
}

impl Part {
    fn ready(&self, engine: &mut Engine, is_own: bool) -> engine::Result<Ready> {
        engine.drop_outdated_code();
        let code = match self.code.get() {
            Some(code) if is_own && code.generation == engine.generation => code,
            Some(code) if code.program == engine.program.serial() => code,
            _ => {
                let routine = match &self.syntax {
                    Parsed::Statement(statement) => {
                        engine.context().top_level(TopLevel::Statement(statement))
                    }
                    Parsed::Bare(test) => engine.resolve_bare(test),
                };
                // A name that is missing now may be there the next time.
                if !routine.problems.is_empty() || !is_own {
                    return Ok(Ready::Resolved(Box::new(routine)));
                }
                let (kind, span, start) = (routine.kind, routine.span, engine.program.ops().len());
                let entry = engine.compile(routine)?;
                let length = engine.program.ops().len() - start;
                let program = engine.program.serial();
                let code = Code { generation: engine.generation, program, entry, length, kind, span };
                self.code.set(Some(code));
                code
            }
        };
        engine.state.refuel().map_err(|fault| Failure::from(fault).at(code.span))?;
        Ok(Ready::Compiled(code))
    }
}

impl fmt::Debug for Script {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Script").finish_non_exhaustive()
    }
}

impl Drop for Script {
    fn drop(&mut self) {
        let instructions: usize =
            self.parts.iter().filter_map(|part| part.code.get()).map(|code| code.length).sum();
        self.dropped.update(|dropped| dropped + instructions);
    }
}
