//! The engine: one interpreter's whole state, and the way of a top-level statement from its tree to its effect.

mod accounts;
mod check;
mod code;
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
use ekz_parser::statement::{BuiltIn, Dialect, Forms, Statement};
use ekz_stdlib::{Budget, Value, meter};
pub use reader::{Outcome, Reader, program_lines};

use crate::Limits;
use crate::bytecode::Program;
use crate::definitions::Definitions;
use crate::failure::Failure;
use crate::resolve::{Routines, TopLevel};
use crate::sources::Sources;
use crate::vm::{Stack, State};

pub type Result<T> = std::result::Result<T, Failure>;

/// A form of the host's. It runs in a frame that holds its holes as `Signature::of_host` lays them out,
/// and gives a [`status`](crate::bytecode::status).
pub type HostForm = Rc<dyn Fn(&mut Engine) -> Result<i32>>;

pub struct Engine {
    pub forms: Forms,
    pub definitions: Definitions,
    pub sources: Sources,
    routines: Routines,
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
            routines: Routines::default(),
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

    pub fn variable(&self, name: &str) -> Option<&Value> {
        Some(self.state.globals.get(self.definitions.find_global(name)?))
            .filter(|value| !matches!(value, Value::Unset))
    }

    /// Sets a permanent variable, or deletes it if `value` is unset.
    pub fn set_variable(&mut self, name: &str, value: Value) {
        let known = self.definitions.find_global(name).filter(|&one| self.definitions.exists(one));
        let global = known.unwrap_or_else(|| self.definitions.global(&name.into()));
        *self.state.globals.get_mut(global) = value;
    }
}

impl Drop for Engine {
    /// The values refund their memory to this interpreter's accounts, not to those of one that may be running.
    fn drop(&mut self) {
        meter::swap(&mut self.budget);
        self.stack.release();
        (self.state.globals, self.program, self.routines, self.definitions) = Default::default();
        meter::swap(&mut self.budget);
    }
}
