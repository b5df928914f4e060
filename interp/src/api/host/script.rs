//! Programs that are read once and run many times.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::rc::Rc;

use ekz_parser::expression::Test;
use ekz_parser::source::Span;
use ekz_parser::statement::{Fed, Statement};
use ekz_stdlib::Value;
use serde::de::DeserializeOwned;

use super::convert;
use crate::bytecode::Pc;
use crate::engine::{self, Engine, Outcome, Reader, program_lines};
use crate::failure::Failure;
use crate::resolve::TopLevel;
use crate::resolve::tree::Kind;
use crate::{ErrorKind, Interpreter, Result, Source};

/// A program that has been [read](Interpreter::compile), for the interpreter that read it.
pub struct Script {
    parts: Vec<Part>,
    file: u32,
    dropped: Dropped,
}

/// The source and the number of instructions of each script that is gone, for its interpreter to free.
pub(super) type Dropped = Rc<RefCell<Vec<(u32, usize)>>>;

/// A top-level statement, expression or test.
struct Part {
    syntax: Syntax,
    code: Cell<Option<Code>>,
}

enum Syntax {
    Statement(Rc<Statement>),
    Bare(Test),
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
        for (file, instructions) in dropped.take() {
            self.engine.sources.release(file);
            self.engine.dead_instructions += instructions;
        }
        self.read(&source.name, |engine, reader| {
            reader.parser.take_margin_from_text();
            reader.parser.take_bare_tests();
            let parts = engine.reading(source, |engine| read_parts(engine, reader, &source.text));
            reader.parser.abandon(&mut engine.forms);
            let script = Script { parts: parts?, file: reader.file, dropped };
            engine.sources.hold(reader.file);
            Ok(script)
        })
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

fn read_parts(engine: &mut Engine, reader: &mut Reader, text: &str) -> engine::Result<Vec<Part>> {
    let mut parts = Vec::new();
    let mut add = |engine: &mut Engine, syntax| {
        if !matches!(&syntax, Syntax::Statement(statement) if engine.define(statement, false, false)?) {
            parts.push(Part { syntax, code: Cell::new(None) });
        }
        Ok::<(), Failure>(())
    };
    for line in program_lines(text) {
        let at = engine.add_line(reader.file, line)?;
        loop {
            match reader.parser.feed(&mut engine.forms, line, at)? {
                Fed::NeedsMore => {}
                Fed::Complete(statement) => add(engine, Syntax::Statement(statement.into()))?,
                Fed::Bare(test) => add(engine, Syntax::Bare(test))?,
                Fed::EndedBefore(statement) => {
                    add(engine, Syntax::Statement(statement.into()))?;
                    continue;
                }
            }
            break;
        }
    }
    if let Some(last) = reader.parser.finish(&mut engine.forms, engine.sources.end(reader.file))? {
        add(engine, Syntax::Statement(last.into()))?;
    }
    Ok(parts)
}

impl Part {
    fn run(&self, engine: &mut Engine) -> engine::Result<Outcome> {
        engine.drop_outdated_code();
        let code = match self.code.get() {
            Some(code) if code.generation == engine.generation => code,
            _ => {
                let routine = match &self.syntax {
                    Syntax::Statement(statement) => {
                        engine.context().top_level(TopLevel::Statement(statement))
                    }
                    Syntax::Bare(test) => engine.resolve_bare(test),
                };
                let (kind, span, start) = (routine.kind, routine.span, engine.program.ops.len());
                // A name that is missing now may be there the next time.
                if !routine.problems.is_empty() {
                    return Ok(outcome(kind, engine.run_once(routine)?));
                }
                let entry = engine.compile(routine)?;
                let length = engine.program.ops.len() - start;
                let code = Code { generation: engine.generation, entry, length, kind, span };
                self.code.set(Some(code));
                code
            }
        };
        engine.state.refuel().map_err(|fault| Failure::from(fault).at(code.span))?;
        Ok(outcome(code.kind, engine.run(code.entry, 0)?))
    }
}

fn outcome(kind: Kind, result: Value) -> Outcome {
    match (kind, result) {
        (Kind::Function, value) => Outcome::Value(value),
        (Kind::Predicate, outcome) => Outcome::Test(matches!(outcome, Value::Int(1))),
        (Kind::Command, Value::Int(1)) => Outcome::Quit,
        (Kind::Command, _) => Outcome::Nothing,
    }
}

impl fmt::Debug for Script {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Script").finish_non_exhaustive()
    }
}

impl Drop for Script {
    fn drop(&mut self) {
        let instructions = self.parts.iter().filter_map(|part| part.code.get()).map(|code| code.length).sum();
        self.dropped.borrow_mut().push((self.file, instructions));
    }
}
