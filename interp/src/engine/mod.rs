//! The engine: one interpreter's whole state, and the way of a top-level statement from its tree to its effect.

mod check;
mod driver;
mod grammars;
mod input;
mod modules;
mod reader;
mod unwind;

use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use ekz_parser::expression::{Test, TestKind};
use ekz_parser::source::Name;
use ekz_parser::statement::{BuiltIn, Dialect, Forms, Statement};
use ekz_stdlib::{Budget, Value, meter};
pub use reader::{Outcome, Reader};

use crate::Limits;
use crate::bytecode::{Pc, Program};
use crate::compile;
use crate::definitions::Definitions;
use crate::failure::Failure;
use crate::resolve::tree::Routine;
use crate::resolve::{Context, TopLevel};
use crate::sources::Sources;
use crate::vm::{Stack, State};

pub type Result<T> = std::result::Result<T, Failure>;

/// A form of the host's. It runs in a frame that holds its holes as [`compile::Signature::of_host`] lays them out,
/// and gives a [`status`](crate::bytecode::status).
pub type HostForm = Rc<dyn Fn(&mut Engine) -> Result<i32>>;

pub struct Engine {
    pub forms: Forms,
    pub definitions: Definitions,
    pub sources: Sources,
    pub program: Program,
    /// Counts the times that all compiled code was dropped.
    pub generation: u64,
    pub stack: Stack,
    pub state: State,
    pub host_forms: Vec<HostForm>,
    pub modules: modules::Modules,
    pub warnings: grammars::Warnings,
    pub limits: Limits,
    pub interrupt: Arc<AtomicBool>,
    /// The accounts of this interpreter while it is not running, and those of whoever entered it while it is.
    pub budget: Budget,
    pub optimises: bool,
    /// The error that a cleanup has interrupted.
    unwinding: Option<Failure>,
    /// The end of the highest frame since registers were last emptied after an error.
    abandoned_end: usize,
    /// A line that was read as program text, and is READ's if that comes first.
    lookahead: Option<String>,
}

impl Engine {
    pub fn new(dialect: Dialect) -> Self {
        let interrupt = Arc::new(AtomicBool::new(false));
        Engine {
            forms: Forms::new(dialect),
            definitions: Definitions::default(),
            sources: Sources::default(),
            program: Program::default(),
            generation: 0,
            stack: Stack::default(),
            state: State::default(),
            host_forms: Vec::new(),
            modules: modules::Modules::default(),
            warnings: grammars::Warnings::default(),
            limits: Limits::default(),
            budget: Budget { interrupt: Some(interrupt.clone()), ..Budget::default() },
            interrupt,
            optimises: true,
            unwinding: None,
            abandoned_end: 0,
            lookahead: None,
        }
    }

    /// Does one job for the host, under fresh limits of steps and time, and flushes the output after it.
    #[inline]
    pub fn enter<T>(&mut self, job: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.budget.max_memory = self.limits.max_memory;
        self.budget.steps_left = self.limits.max_steps;
        self.budget.deadline = self.limits.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        self.state.reset_fuel(self.limits.max_steps);
        meter::swap(&mut self.budget);
        let outcome = job(self);
        self.stack.shrink();
        meter::swap(&mut self.budget);
        let flushed = self.state.output.flush();
        if outcome.as_ref().is_err_and(|failure| failure.kind == crate::ErrorKind::Interrupted) {
            self.interrupt.store(false, Ordering::Relaxed);
        }
        outcome.and_then(|value| Ok(flushed.map(|()| value)?))
    }

    /// Carries out a top-level statement, and tells whether it was ended by QUIT.
    pub fn execute(&mut self, statement: &Rc<Statement>, is_library: bool) -> Result<bool> {
        if self.define(statement, is_library, false)? {
            return Ok(false);
        }
        let routine = self.context().top_level(TopLevel::Statement(statement));
        Ok(matches!(self.run_once(routine)?, Value::Int(1)))
    }

    /// Carries out a statement if it is a definition or a USE, and tells whether it is.
    pub fn define(&mut self, statement: &Rc<Statement>, is_library: bool, only_checks: bool) -> Result<bool> {
        match (statement.form.built_in(), statement.heading()) {
            (Some(BuiltIn::HowTo), Some(heading)) => {
                self.sources.keep(statement.span.file);
                self.definitions.define_how_to(statement.clone(), heading.clone(), is_library);
            }
            (Some(BuiltIn::Grammar), _) => self.define_grammar(statement, is_library)?,
            (Some(BuiltIn::Use), _) => self.use_statement(statement, only_checks)?,
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Resolves a line that is a bare test or expression: which of the two, only its names can tell.
    pub fn resolve_bare(&mut self, test: &Test) -> Routine {
        let as_test = self.context().top_level(TopLevel::Test(test));
        match &test.kind {
            TestKind::Proposition(expression) if !as_test.problems.is_empty() => {
                self.context().top_level(TopLevel::Expression(expression))
            }
            _ => as_test,
        }
    }

    /// Compiles and runs top-level code, and then drops the code if nothing was compiled after it.
    pub fn run_once(&mut self, routine: Routine) -> Result<Value> {
        let (span, before) = (routine.span, self.program.mark());
        self.state.refuel().map_err(|fault| Failure::from(fault).at(span))?;
        let entry = self.compile(routine)?;
        let after = self.program.mark();
        let outcome = self.run(entry, 0);
        if self.program.mark() == after {
            self.program.truncate(before);
        }
        outcome
    }

    /// Fails if the text itself is wrong.
    pub fn compile(&mut self, routine: Routine) -> Result<Pc> {
        match &routine.flaw {
            Some(flaw) => Err(flaw.clone().into()),
            None => Ok(self.compiling(|context, program| compile::top_level(context, program, routine))),
        }
    }

    /// What names are resolved in. Compiled code that a definition has outdated is dropped first.
    pub fn context(&mut self) -> Context<'_> {
        self.drop_outdated_code();
        let Engine { definitions, forms, sources, state, optimises, .. } = self;
        Context { definitions, forms, sources, globals: &state.globals, optimises: *optimises }
    }

    pub fn compiling<T>(&mut self, compile: impl FnOnce(&mut Context, &mut Program) -> T) -> T {
        let Engine { definitions, forms, sources, state, optimises, program, .. } = self;
        compile(
            &mut Context { definitions, forms, sources, globals: &state.globals, optimises: *optimises },
            program,
        )
    }

    /// Definitions change only between top-level statements, so no code is running when this has an effect.
    #[inline]
    pub fn drop_outdated_code(&mut self) {
        /// Top-level code that could not be dropped, because a how-to was compiled after it, adds up to this at most.
        const MOST_INSTRUCTIONS: usize = 1 << 24;
        if self.stack.frames.is_empty()
            && self.definitions.take_outdated(self.program.ops.len() > MOST_INSTRUCTIONS)
        {
            self.program = Program::default();
            self.generation += 1;
        }
    }

    pub fn variable(&self, name: &str) -> Option<&Value> {
        Some(self.state.globals.get(self.definitions.find_global(name)?))
            .filter(|value| !matches!(value, Value::Unset))
    }

    /// Sets a permanent variable, or deletes it if `value` is unset.
    pub fn set_variable(&mut self, name: &str, value: Value) {
        let known = self.definitions.find_global(name);
        let global = known.unwrap_or_else(|| self.definitions.global(&name.into()));
        let is_unset = |value: &Value| matches!(value, Value::Unset);
        if is_unset(self.state.globals.get(global)) != is_unset(&value) {
            let name = Name::from(name);
            // While it exists, it hides the function of its name.
            if self.definitions.is_prefix_function(&name) {
                self.definitions.changed(&name);
            }
        }
        *self.state.globals.get_mut(global) = value;
    }
}

impl Drop for Engine {
    /// The values refund their memory to this interpreter's accounts, not to those of one that may be running.
    fn drop(&mut self) {
        meter::swap(&mut self.budget);
        self.stack.release();
        (self.state.globals, self.program, self.definitions) = Default::default();
        meter::swap(&mut self.budget);
    }
}
