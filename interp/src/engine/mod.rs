//! The engine: one interpreter's whole state, and the way of a top-level statement from its tree to its effect.

mod accounts;
mod check;
mod code;
mod code_size;
mod driver;
mod grammars;
mod input;
mod modules;
mod reader;
mod unwind;

use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use ekz_parser::statement::{BuiltIn, Dialect, Forms, Statement};
use ekz_stdlib::{Budget, Value, meter};
pub use reader::{Outcome, Parsed, Reader};

use crate::Limits;
use crate::bytecode::Program;
use crate::definitions::{Definitions, HowTo};
use crate::failure::Failure;
use crate::resolve::Routines;
use crate::sources::{Hold, Sources};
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
    /// The bytes of source that this job has read, in all and since the limits were last looked at.
    source_read: usize,
    text_since_check: usize,
    /// How many runs of the VM are waiting on the native stack.
    nested_runs: usize,
    /// The source of the last expression that failed for READ, which its error points into.
    failed_input: Option<Hold>,
    /// The error that a cleanup has interrupted.
    unwinding: Option<Failure>,
    /// The end of the highest frame since registers were last emptied after an error.
    abandoned_end: usize,
}

impl Engine {
    pub fn new(dialect: Dialect) -> Self {
        let interrupt = Arc::new(AtomicBool::new(false));
        let memory = accounts::Memory::default();
        let payers = Some(memory.as_payer());
        Engine {
            forms: Forms::new(dialect),
            definitions: Definitions::new(dialect),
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
            budget: Budget { interrupt: Some(interrupt.clone()), payers, ..Budget::default() },
            interrupt,
            optimises: true,
            dead_instructions: 0,
            live_names: 0,
            memory,
            source_read: 0,
            text_since_check: 0,
            nested_runs: 0,
            failed_input: None,
            unwinding: None,
            abandoned_end: 0,
        }
    }

    /// Carries out a definition or a USE. Anything else is given back.
    pub fn define(&mut self, parsed: Parsed) -> Result<Option<Parsed>> {
        let Parsed::Statement(statement) = parsed else { return Ok(Some(parsed)) };
        match statement.form.built_in() {
            Some(BuiltIn::HowTo) => self.define_how_to(statement, false),
            Some(BuiltIn::Grammar) => self.define_grammar(statement)?,
            Some(BuiltIn::Use) => self.use_statement(&statement)?,
            _ => return Ok(Some(Parsed::Statement(statement))),
        }
        Ok(None)
    }

    fn define_how_to(&mut self, statement: Statement, is_library: bool) {
        let Some(heading) = statement.heading().cloned() else { return };
        let hold = Rc::new(self.sources.hold(statement.span.file, code_size::statement_bytes(&statement)));
        let statement = Rc::new(statement);
        self.definitions.define_how_to(HowTo { statement, heading, is_library, grammar: None, hold });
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
