//! The engine: one interpreter's whole state, and the way of a top-level statement from its tree to its effect.

mod accounts;
mod check;
mod driver;
mod grammars;
mod input;
mod modules;
mod reader;
mod unwind;

use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub use accounts::{note_arrival, outside_the_accounts};
use ekz_parser::expression::{Test, TestKind};
use ekz_parser::source::Name;
use ekz_parser::statement::{BuiltIn, Dialect, Forms, Statement};
use ekz_stdlib::{Budget, FaultKind, Value, meter};
pub use reader::{Outcome, Reader, program_lines};

use crate::Limits;
use crate::bytecode::{Pc, Program};
use crate::compile;
use crate::definitions::Definitions;
use crate::failure::Failure;
use crate::resolve::tree::{Routine, StmtKind};
use crate::resolve::{Context, TopLevel};
use crate::sources::Sources;
use crate::vm::{Stack, State};

pub type Result<T> = std::result::Result<T, Failure>;

/// A form of the host's. It runs in a frame that holds its holes as `Signature::of_host` lays them out,
/// and gives a [`status`](crate::bytecode::status).
pub type HostForm = Rc<dyn Fn(&mut Engine) -> Result<i32>>;

/// How deep the host's forms, and expressions read by READ, may nest while they run.
const MAX_NESTED_RUNS: usize = 10_000;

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
    /// Instructions that will never run again, but lie below others that may.
    pub dead_instructions: usize,
    /// The names in use when garbage was last dropped.
    live_names: usize,
    memory: accounts::Memory,
    /// How many runs of the VM are waiting on the native stack.
    nested_runs: usize,
    /// The source of the last expression that failed for READ, which its error points into.
    failed_input: Option<u32>,
    /// The error that a cleanup has interrupted.
    unwinding: Option<Failure>,
    /// The end of the highest frame since registers were last emptied after an error.
    abandoned_end: usize,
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
            dead_instructions: 0,
            live_names: 0,
            memory: accounts::Memory::default(),
            nested_runs: 0,
            failed_input: None,
            unwinding: None,
            abandoned_end: 0,
        }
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
                self.sources.hold(statement.span.file);
                if let Some(old) =
                    self.definitions.define_how_to(statement.clone(), heading.clone(), is_library)
                {
                    self.sources.release(old);
                }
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

    /// Compiles and runs top-level code.
    pub fn run_once(&mut self, routine: Routine) -> Result<Value> {
        match self.state.refuel() {
            Err(fault) if fault.kind() != FaultKind::Memory || can_hold_more(&routine) => {
                Err(Failure::from(fault).at(routine.span))
            }
            _ => self.run_and_drop(routine, 0),
        }
    }

    /// Compiles code, runs it in a frame at `base`, and drops it if nothing was compiled after it.
    fn run_and_drop(&mut self, routine: Routine, base: usize) -> Result<Value> {
        let (before, start) = (self.program.mark(), self.program.ops.len());
        let entry = self.compile(routine)?;
        let (after, length) = (self.program.mark(), self.program.ops.len() - start);
        let outcome = self.run(entry, base);
        match self.program.mark() == after {
            true => self.program.truncate(before),
            false => self.dead_instructions += length,
        }
        outcome
    }

    /// Does a job that starts the VM again from inside an instruction, on a fresh piece of native stack if need be.
    pub fn nested<T>(&mut self, what: &str, job: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        /// Ample for the VM in a debug build and for a closure of the host's.
        const STACK_NEEDED: usize = 512 * 1024;
        if self.nested_runs == MAX_NESTED_RUNS {
            let message = format!("{what} are nested too deeply: the limit is {MAX_NESTED_RUNS}");
            return Err(Failure::unplaced(crate::ErrorKind::SizeLimit, message));
        }
        self.nested_runs += 1;
        let outcome = stacker::maybe_grow(STACK_NEEDED, 8 * STACK_NEEDED, || job(self));
        self.nested_runs -= 1;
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
        /// Garbage is left alone until it outweighs by this much what would have to be compiled again.
        const GARBAGE_ALLOWED: usize = 8192;
        let garbage = 2 * self.dead_instructions + self.definitions.names_in_use();
        let has_garbage = garbage > GARBAGE_ALLOWED + self.program.ops.len() + 2 * self.live_names;
        if self.stack.frames.is_empty() && self.definitions.take_outdated(has_garbage) {
            self.drop_code(has_garbage);
        }
    }

    #[cold]
    fn drop_code(&mut self, with_names: bool) {
        (self.program, self.dead_instructions) = Default::default();
        self.generation += 1;
        if with_names {
            self.definitions.vacate(|global| !matches!(self.state.globals.get(global), Value::Unset));
            self.live_names = self.definitions.names_in_use();
        }
    }

    pub fn variable(&self, name: &str) -> Option<&Value> {
        Some(self.state.globals.get(self.definitions.find_global(name)?))
            .filter(|value| !matches!(value, Value::Unset))
    }

    /// Sets a permanent variable, or deletes it if `value` is unset.
    pub fn set_variable(&mut self, name: &str, value: Value) {
        let is_unset = |value: &Value| matches!(value, Value::Unset);
        let known = self.definitions.find_global(name).filter(|&one| !is_unset(self.state.globals.get(one)));
        let global = known.unwrap_or_else(|| self.definitions.global(&name.into()));
        if known.is_none() != is_unset(&value) {
            let name = Name::from(name);
            // While it exists, it hides the function of its name.
            if self.definitions.is_prefix_function(&name) {
                self.definitions.changed(&name);
            }
        }
        *self.state.globals.get_mut(global) = value;
    }
}

/// Code that cannot may start although the memory is full, so that a program can be looked at and made smaller.
fn can_hold_more(routine: &Routine) -> bool {
    routine.main.body.iter().any(|statement| match &statement.kind {
        StmtKind::Delete(_) | StmtKind::Return(_) | StmtKind::Report(_) | StmtKind::Write { .. } => false,
        StmtKind::Put(value, address) => {
            let is_tiny = |value: &Value| value.is_plain() || value.is_empty_collection();
            !value.constant().is_some_and(is_tiny) || address.variable().is_none()
        }
        _ => true,
    })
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
