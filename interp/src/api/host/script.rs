//! Programs that are read once and run many times.

use std::cell::Cell;
use std::fmt;
use std::rc::Rc;

use ekz_parser::source::Span;
use serde::de::DeserializeOwned;

use super::convert;
use crate::bytecode::Pc;
use crate::engine::{self, Engine, Outcome, Parsed};
use crate::failure::Failure;
use crate::resolve::TopLevel;
use crate::resolve::tree::Kind;
use crate::sources::Hold;
use crate::{ErrorKind, Interpreter, Result, Source};

/// A program that has been [read](Interpreter::compile), for the interpreter that read it. It counts as that
/// interpreter's code until it is dropped.
pub struct Script {
    parts: Vec<Part>,
    dropped: Dropped,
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
        self.read(&source.name, source.is_counted, |engine, reader| {
            reader.parser.take_margin_from_text();
            reader.parser.take_bare_tests();
            engine.reading(source, |engine| engine.read_text(reader, &source.text, &mut keep))
        })?;
        parts.shrink_to_fit();
        Ok(Script { parts, dropped })
    }

    /// Runs a script as [`eval`](Self::eval) runs a text. Ask for `()` if it ends in no expression or test.
    pub fn eval_script<T: DeserializeOwned>(&mut self, script: &Script) -> Result<T> {
        let is_own = Rc::ptr_eq(&script.dropped, &self.compiled.dropped_scripts);
        self.enter(|engine| {
            if !is_own {
                return Err(Failure::unplaced(
                    ErrorKind::Definition,
                    "another interpreter has compiled this script",
                ));
            }
            let mut last = Outcome::Nothing;
            for part in &script.parts {
                last = part.run(engine)?;
                if matches!(last, Outcome::Quit) {
                    break;
                }
            }
            convert::from_outcome(last)
        })
    }
}

impl Part {
    fn run(&self, engine: &mut Engine) -> engine::Result<Outcome> {
        engine.drop_outdated_code();
        let code = match self.code.get() {
            Some(code) if code.generation == engine.generation => code,
            _ => {
                let routine = match &self.syntax {
                    Parsed::Statement(statement) => {
                        engine.context().top_level(TopLevel::Statement(statement))
                    }
                    Parsed::Bare(test) => engine.resolve_bare(test),
                };
                let (kind, span, start) = (routine.kind, routine.span, engine.program.ops().len());
                // A name that is missing now may be there the next time.
                if !routine.problems.is_empty() {
                    return Ok(Outcome::of(kind, engine.run_once(routine)?));
                }
                let entry = engine.compile(routine)?;
                let length = engine.program.ops().len() - start;
                let code = Code { generation: engine.generation, entry, length, kind, span };
                self.code.set(Some(code));
                code
            }
        };
        engine.state.refuel().map_err(|fault| Failure::from(fault).at(code.span))?;
        Ok(Outcome::of(code.kind, engine.run(code.entry, 0)?))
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
