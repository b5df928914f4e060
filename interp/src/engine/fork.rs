//! Forks: engines that start as a copy of another, and share all its tables and values until they change them.

use std::rc::Rc;

use ekz_stdlib::{Stored, meter};

use super::{Engine, Result};
use crate::bytecode::{Op, Pc};

impl Engine {
    /// It takes constant time, but for the first fork after a job, which lists the values of the variables.
    pub fn fork(&self) -> Engine {
        let left_behind = self.stack.bytes() + self.tasks.spare_bytes() + self.state.world.bytes();
        let mut fork =
            Engine::with(self.forms.clone(), self.definitions.clone(), self.memory.fork(left_behind));
        fork.sources = self.sources.fork();
        fork.routines = self.routines.clone();
        fork.program = self.program.clone();
        fork.generation = self.generation;
        fork.dead_instructions = self.dead_instructions;
        fork.live_names = self.live_names;
        fork.optimisations = self.optimisations;

        fork.state.globals = self.state.globals.fork();
        fork.state.world = self.state.world.fork();
        fork.tasks = self.tasks.fork();
        fork.uses = self.uses.fork();

        fork.state.output = self.state.output.fork();
        fork.state.host_functions = self.state.host_functions.clone();
        fork.host_forms = self.host_forms.clone();
        fork.state.watches_fractions = self.state.watches_fractions;
        fork.warnings.handler = self.warnings.handler.clone();

        fork.limits = self.limits.clone();
        fork.budget.max_memory = self.budget.max_memory;
        fork.budget.held = self.budget.held - left_behind as isize;
        fork
    }

    /// Compiles every how-to, and the stored code in the variables, so that no fork has to.
    pub fn compile_everything(&mut self) -> Result<()> {
        // Resolving stored code may show that it sees more variables, which outdates what was compiled before it.
        for _ in 0..4 {
            self.drop_outdated_code();
            let mut stored: Vec<Rc<Stored>> = Vec::new();
            meter::survey(self.state.globals.values(), |one| stored.push(one.clone()));
            for one in stored.iter().filter(|one| self.is_own(one)).cloned().collect::<Vec<_>>() {
                self.entry_of(&one)?;
            }
            for id in self.definitions.all_how_tos().collect::<Vec<_>>() {
                meter::poll()?;
                self.compile_how_to(id)?;
            }
            if !self.definitions.is_outdated() {
                break;
            }
        }
        // This code is wanted, whatever it was counted as.
        self.dead_instructions = 0;
        self.live_names = self.definitions.names_in_use();
        for pc in 0..self.program.ops().len() {
            if let Op::Link { callee, .. } = self.program.ops()[pc] {
                self.program.link(pc as Pc, callee);
            }
        }
        Ok(())
    }
}
