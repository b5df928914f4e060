//! The life of compiled code: top-level code is resolved, compiled, run and dropped, and all code is dropped when a
//! definition outdates it.

use std::rc::Rc;

use ekz_parser::expression::{Test, TestKind};
use ekz_parser::shared::Shared;
use ekz_stdlib::{FaultKind, Value, meter};

use super::{Engine, Result};
use crate::bytecode::{HandlerKind, Mark, Pc, Program};
use crate::compile;
use crate::failure::Failure;
use crate::ids::HowToId;
use crate::resolve::signature::Signatures;
use crate::resolve::tree::{self, Routine, Stmt, StmtKind};
use crate::resolve::{Context, TopLevel};

/// How deep the host's forms, and expressions read by READ, may nest while they run. WebAssembly has a small stack,
/// which cannot grow.
const MAX_NESTED_RUNS: usize = if cfg!(target_family = "wasm") { 20 } else { 10_000 };

/// Code that is compiled for one run.
pub(super) struct Transient {
    entry: Pc,
    before: Mark,
    after: Mark,
    length: usize,
}

impl Engine {
    /// Resolves a line that is a bare test or expression: which of the two, only its names can tell.
    pub fn resolve_bare(&mut self, test: &Test) -> Routine {
        let as_test = self.context().top_level(TopLevel::Test(test));
        let is_value = |statement: &Stmt| matches!(&statement.kind, StmtKind::Report(test) if matches!(test.kind, tree::TestKind::Value(_)));
        match &test.kind {
            TestKind::Proposition(expression)
                if !as_test.problems.is_empty() || as_test.main.body.iter().any(is_value) =>
            {
                self.context().top_level(TopLevel::Expression(expression))
            }
            _ => as_test,
        }
    }

    /// Compiles and runs top-level code.
    pub fn run_once(&mut self, routine: Routine) -> Result<Value> {
        let code = self.compile_once(routine)?;
        self.run_and_drop(code, 0)
    }

    pub async fn run_once_async(&mut self, routine: Routine) -> Result<Value> {
        let code = self.compile_once(routine)?;
        let outcome = self.run_async(code.entry, 0).await;
        self.drop_transient(code);
        outcome
    }

    fn compile_once(&mut self, routine: Routine) -> Result<Transient> {
        match self.state.refuel() {
            Err(fault) if fault.kind() != FaultKind::Memory || can_hold_more(&routine) => {
                Err(Failure::from(fault).at(routine.span))
            }
            _ => self.compile_transient(routine),
        }
    }

    pub(super) fn compile_transient(&mut self, routine: Routine) -> Result<Transient> {
        let (before, start) = (self.program.mark(), self.program.ops().len());
        let entry = self.compile(routine)?;
        Ok(Transient { entry, before, after: self.program.mark(), length: self.program.ops().len() - start })
    }

    /// Runs code in a frame at `base`, and drops it if nothing was compiled after it.
    pub(super) fn run_and_drop(&mut self, code: Transient, base: usize) -> Result<Value> {
        let outcome = self.run(code.entry, base);
        self.drop_transient(code);
        outcome
    }

    fn drop_transient(&mut self, code: Transient) {
        match self.program.mark() == code.after {
            true => self.program.truncate(code.before),
            false => self.dead_instructions += code.length,
        }
        self.charge_code();
    }

    /// The entry of a how-to, which is compiled unless it has been.
    pub fn compile_how_to(&mut self, id: HowToId) -> Result<Pc> {
        match self.program.entry(id) {
            Some(entry) => Ok(entry.main),
            None => Ok(self.compiling(|context, program| compile::how_to(context, program, id))?),
        }
    }

    /// Of a how-to that has been compiled.
    pub fn signatures(&mut self, id: HowToId) -> Rc<Signatures> {
        self.context_and_program().0.signatures(id)
    }

    /// Does a job that starts the VM again from inside an instruction, on a fresh piece of native stack if need be.
    pub fn nested<T, E: From<Failure>>(
        &mut self,
        what: &str,
        job: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<T, E> {
        /// Ample for the VM in a debug build and for a closure of the host's.
        const STACK_NEEDED: usize = 512 * 1024;
        if self.nested_runs == MAX_NESTED_RUNS {
            let message = format!("{what} are nested too deeply: the limit is {MAX_NESTED_RUNS}");
            return Err(Failure::unplaced(crate::ErrorKind::SizeLimit, message).into());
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
            // What users have stored must open, whatever room its code takes for a moment.
            None if !self.sources.is_counted(routine.span.file) => {
                meter::exempt(|| self.compile_sound(&routine))
            }
            None => self.compile_sound(&routine),
        }
    }

    fn compile_sound(&mut self, routine: &Routine) -> Result<Pc> {
        let entry = self.compiling(|context, program| compile::top_level(context, program, routine));
        entry.map_err(|fault| Failure::from(fault).at(routine.span))
    }

    /// What names are resolved in. Compiled code that a definition has outdated is dropped first.
    pub fn context(&mut self) -> Context<'_> {
        self.drop_outdated_code();
        self.context_and_program().0
    }

    fn context_and_program(&mut self) -> (Context<'_>, &mut Shared<Program>) {
        let Engine { definitions, forms, sources, routines, optimisations, program, .. } = self;
        (Context { definitions, forms, sources, routines, optimisations: *optimisations }, program)
    }

    pub fn compiling<T>(&mut self, compile: impl FnOnce(&mut Context, &mut Program) -> T) -> T {
        let (mut context, program) = self.context_and_program();
        let known_handlers = program.tables.handlers.len();
        let compiled = compile(&mut context, program);
        self.state.failure_is_final &= !self.may_catch_from(known_handlers);
        // The VM counts on room for the widest frame, also in code that was running before this was compiled.
        if !self.stack.frames.is_empty() {
            self.stack.extend_to(self.stack.base + self.program.widest());
        }
        self.charge_code();
        compiled
    }

    /// Promises that nobody will look at a variable after a failure. That holds until the program might itself.
    pub fn make_failure_final(&mut self) {
        self.state.failure_is_final =
            self.host_forms.is_empty() && !self.tasks.hold_code() && !self.may_catch_from(0);
    }

    /// Whether any handler from this one on is that of a CATCH or a FINALLY.
    fn may_catch_from(&self, first: usize) -> bool {
        self.program.tables.handlers.iter().skip(first).any(|handler| handler.kind != HandlerKind::Cleanup)
    }

    /// Definitions change only between top-level statements, so no code is running when this has an effect.
    #[inline]
    pub fn drop_outdated_code(&mut self) {
        /// Garbage is left alone until it outweighs by this much what would have to be compiled again.
        const GARBAGE_ALLOWED: usize = 8192;
        while let Some((global, has_value)) = self.state.globals.take_touched() {
            self.definitions.set_exists(global, has_value);
        }
        let garbage = 2 * self.dead_instructions + self.definitions.names_in_use();
        let has_garbage = garbage > GARBAGE_ALLOWED + self.program.ops().len() + 2 * self.live_names;
        if self.stack.frames.is_empty() && self.definitions.take_outdated(has_garbage) {
            self.drop_code(has_garbage);
        }
    }

    #[cold]
    fn drop_code(&mut self, with_names: bool) {
        self.keep_code_for_tasks();
        (self.program, self.routines, self.dead_instructions) = Default::default();
        self.generation += 1;
        self.charge_code();
        if with_names {
            // The code of a paused task may name any variable.
            if !self.tasks.hold_code() {
                self.definitions.vacate();
            }
            self.live_names = self.definitions.names_in_use();
        }
    }
}

/// Whether this code can grow the heap. If not, it may run even at the memory limit, so that a program can be
/// looked at and made smaller.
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
