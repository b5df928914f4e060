//! The engine: one interpreter's whole state, and the way of a top-level statement from its tree to its effect.

mod accounts;
mod assist;
mod check;
mod checkpoint;
mod code;
mod code_size;
mod declaring;
mod driver;
mod fork;
mod fractions;
mod grammars;
mod imports;
mod input;
mod inspect;
mod libraries;
mod library_state;
mod modules;
mod protection;
mod reader;
mod reload;
mod stored;
mod supplied;
mod tasks;
mod trace;
mod unwind;
mod uses;
mod waiting;
mod warnings;

use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub use assist::{AsyncForm, FormStep};
pub use check::Checker;
use ekz_parser::grammars::Parser;
use ekz_parser::shared::Shared;
use ekz_parser::statement::{BuiltIn, Dialect, Forms, Heading, Statement};
use ekz_stdlib::{Budget, Value, meter};
#[cfg(feature = "analysis")]
pub use inspect::{Effect, InspectedFile, Observer};
pub use libraries::{Started, opening_shares};
pub use reader::{Outcome, Parsed, Reader, program_lines};
pub use supplied::Supplied;
pub use tasks::Allowance;
pub use unwind::Unwinding;
pub use uses::{Completed, Used};
pub use waiting::{at_once, cannot_wait};

use crate::Limits;
use crate::bytecode::Program;
use crate::definitions::{Definitions, HowTo, Key, ScopeId};
use crate::failure::Failure;
use crate::optimisations::Optimisations;
use crate::resolve::Routines;
use crate::sources::{Hold, Sources};
use crate::vm::{Stack, State};

pub type Result<T, E = Failure> = std::result::Result<T, E>;

/// A form of the host's. It runs in a frame that holds its arguments as `Signature::of_host` lays them out.
/// An async one only starts, and leaves the machine at `POLL_FORM`.
pub type HostForm = Rc<dyn Fn(&mut Engine) -> Result<(), Unwinding>>;

pub struct Engine {
    /// The grammar of the current scope.
    pub forms: Forms,
    pub definitions: Definitions,
    pub sources: Sources,
    routines: Routines,
    pub program: Shared<Program>,
    /// Counts the times that all compiled code was dropped.
    pub generation: u64,
    pub stack: Stack,
    pub state: State,
    pub host_forms: Shared<Vec<HostForm>>,
    pub tasks: tasks::Tasks,
    pub waiting: waiting::Waiting,
    pub async_input: Option<input::AsyncInput>,
    pub uses: uses::Uses,
    reload: Option<Box<reload::Reload>>,
    warnings: warnings::Warnings,
    /// A check is under way: definitions are made, and nothing is run.
    is_checking: bool,
    pub limits: Limits,
    pub interrupt: Arc<AtomicBool>,
    /// The accounts of this interpreter while it is not running, and those of whoever entered it while it is.
    pub budget: Budget,
    pub optimisations: Optimisations,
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
    /// What has led to the handler that is starting, or to the cleanup that is running.
    unwinding: Option<Unwinding>,
    /// The end of the highest frame since registers were last emptied after an error.
    abandoned_end: usize,
}

impl Engine {
    pub fn new(dialect: Dialect) -> Self {
        Engine::with(Forms::new(dialect), Definitions::new(dialect), accounts::Memory::default())
    }

    fn with(forms: Forms, definitions: Definitions, memory: accounts::Memory) -> Self {
        let interrupt = Arc::new(AtomicBool::new(false));
        let payers = Some(memory.as_payer());
        Engine {
            forms,
            definitions,
            sources: Sources::default(),
            routines: Routines::default(),
            program: Shared::default(),
            generation: 0,
            stack: Stack::default(),
            state: State::default(),
            host_forms: Shared::default(),
            tasks: tasks::Tasks::default(),
            waiting: waiting::Waiting::default(),
            async_input: None,
            uses: uses::Uses::default(),
            reload: None,
            warnings: warnings::Warnings::default(),
            is_checking: false,
            limits: Limits::default(),
            budget: Budget {
                interrupt: Some(interrupt.clone()),
                payers,
                max_memory: Limits::default().max_memory,
                ..Budget::default()
            },
            interrupt,
            optimisations: Optimisations::ALL,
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

    /// Carries out a definition, a USE or a library's SHARE. Anything else is given back.
    pub fn define(&mut self, parsed: Parsed) -> Result<Option<Parsed>> {
        self.survey(&parsed);
        let Parsed::Statement(statement) = parsed else { return Ok(Some(parsed)) };
        self.check_protection(&statement)?;
        match statement.form.built_in() {
            Some(BuiltIn::HowTo) => self.define_how_to(statement),
            Some(BuiltIn::Grammar) => self.define_grammar(&statement)?,
            Some(BuiltIn::Use) => self.use_statement(&statement)?,
            Some(BuiltIn::Share) if let Some(list) = statement.listed() => {
                self.share(statement.span, list)?
            }
            _ => return Ok(Some(Parsed::Statement(statement))),
        }
        Ok(None)
    }

    fn define_how_to(&mut self, statement: Rc<Statement>) {
        let Some(heading) = statement.heading().cloned() else { return };
        let hold =
            Rc::new(self.sources.hold(statement.span.file, size_of::<Statement>() + statement.bytes()));
        self.add_how_to(statement, heading, None, hold);
    }

    fn add_how_to(
        &mut self,
        statement: Rc<Statement>,
        heading: Heading,
        grammar: Option<Rc<Parser>>,
        hold: Rc<Hold>,
    ) {
        let key = Key::of(&heading);
        // One warning is enough for the two how-tos of a GRAMMAR.
        if grammar.is_none() || matches!(key, Key::Function { is_predicate: false, .. }) {
            self.warn_of_replacement(&key, heading.span());
        }
        if let Some(file) = self.uses.reading.last_mut() {
            file.first_definition.get_or_insert(statement.span);
        }
        let scope = self.definitions.current;
        let is_from_used_file = self.is_in_used_file();
        self.definitions.define_how_to(HowTo {
            statement,
            heading,
            scope,
            grammar,
            is_from_used_file,
            _hold: hold,
        });
    }

    /// The value of a permanent variable of the program's.
    pub fn variable(&self, name: &str) -> Option<&Value> {
        Some(self.state.globals.get(self.definitions.find_global(name, ScopeId::PROGRAM)?))
            .filter(|value| !matches!(value, Value::Unset))
    }

    /// Sets a permanent variable, or deletes it if `value` is unset.
    pub fn set_variable(&mut self, name: &str, value: Value) {
        let known =
            self.definitions.find_global(name, ScopeId::PROGRAM).filter(|&one| self.definitions.exists(one));
        let global = known.unwrap_or_else(|| self.definitions.global(&name.into(), ScopeId::PROGRAM));
        *self.state.globals.get_mut(global) = value;
    }
}

impl Drop for Engine {
    /// The values refund their memory to this interpreter's accounts, not to those of one that may be running.
    fn drop(&mut self) {
        meter::swap(&mut self.budget);
        self.stack.release();
        (self.reload, self.uses) = Default::default();
        (self.state.globals, self.tasks, self.program, self.routines, self.definitions) = Default::default();
        meter::swap(&mut self.budget);
    }
}
