//! The state before a reload, which comes back if that fails. It shares all tables with the engine, as a fork does.

use ekz_parser::shared::Shared;
use ekz_parser::statement::Forms;
use ekz_stdlib::{Value, World};

use super::Engine;
use super::tasks::Tasks;
use super::uses::Uses;
use crate::bytecode::Program;
use crate::definitions::{Definitions, GlobalId};
use crate::resolve::Routines;
use crate::vm::HostFunction;

/// The code and the tasks go together, since a task can go on only in the program that it has paused in.
pub(super) struct Checkpoint {
    forms: Forms,
    definitions: Definitions,
    routines: Routines,
    program: Shared<Program>,
    generation: u64,
    dead_instructions: usize,
    live_names: usize,
    tasks: Tasks,
    variables: Vec<Value>,
    world: World,
    host_functions: Shared<Vec<HostFunction>>,
    uses: Uses,
    /// How many USEs, and runs of libraries, a session had still to take.
    logged: usize,
    started: usize,
    memory_ceiling: Option<usize>,
}

impl Engine {
    /// Nothing may be running.
    pub(super) fn checkpoint(&mut self) -> Checkpoint {
        self.drop_outdated_code();
        let value = |global| self.state.globals.get(global).clone();
        Checkpoint {
            forms: self.forms.clone(),
            definitions: self.definitions.clone(),
            routines: self.routines.clone(),
            program: self.program.clone(),
            generation: self.generation,
            dead_instructions: self.dead_instructions,
            live_names: self.live_names,
            tasks: self.tasks.fork(),
            variables: self.definitions.all_globals().map(value).collect(),
            world: self.state.world.fork(),
            host_functions: self.state.host_functions.clone(),
            uses: self.uses.fork(),
            logged: self.uses.log.as_ref().map_or(0, Vec::len),
            started: self.uses.started.len(),
            memory_ceiling: self.memory.ceiling,
        }
    }

    /// Nothing may be running. The count of memory is wrong afterwards.
    pub(super) fn roll_back(&mut self, mut earlier: Checkpoint) {
        self.forms = earlier.forms;
        let discarded = std::mem::replace(&mut self.definitions, earlier.definitions);
        self.routines = earlier.routines;
        self.program = earlier.program;
        self.generation = earlier.generation;
        self.dead_instructions = earlier.dead_instructions;
        self.live_names = earlier.live_names;
        self.tasks = earlier.tasks;
        self.restore_variables(earlier.variables);
        self.state.world.restore(earlier.world);
        self.state.host_functions = earlier.host_functions;
        self.memory.ceiling = earlier.memory_ceiling;

        earlier.uses.log = self.uses.log.take();
        earlier.uses.log.iter_mut().for_each(|log| log.truncate(earlier.logged));
        earlier.uses.started = std::mem::take(&mut self.uses.started);
        earlier.uses.started.truncate(earlier.started);
        let discarded_uses = std::mem::replace(&mut self.uses, earlier.uses);

        // The host may have kept stored code of the discarded version, which names its scopes and sees variables.
        self.reserve_scopes(&discarded_uses);
        self.definitions.keep_exposure(discarded.exposure);
    }

    /// Places that were added since are dropped. A session is told of all that may have changed, and compares them.
    fn restore_variables(&mut self, values: Vec<Value>) {
        let changed = std::mem::take(&mut self.state.globals).take_changed();
        for global in changed.into_iter().filter(|global| (global.0 as usize) < values.len()) {
            self.state.globals.get_mut(global);
        }
        for (global, value) in (0..).map(GlobalId).zip(values) {
            if !matches!(value, Value::Unset) {
                *self.state.globals.get_mut(global) = value;
            }
        }
    }
}
