//! Keeps compiled code for the tasks that have paused in it, after a definition has outdated it.
//!
//! A task runs in one program from its first turn to its end. When that is outdated it is *retired*: what the task
//! calls from then on is compiled into it afresh, under the present definitions (`compile/pausing.rs`).

use ekz_parser::shared::Shared;
use ekz_stdlib::Value;
use foldhash::HashMap;

use crate::ErrorKind;
use crate::bytecode::{Pc, Program};
use crate::compile::pausing;
use crate::engine::{Engine, Result};
use crate::failure::Failure;
use crate::ids::HowToId;
use crate::vm::closure::Closure;

#[derive(Clone, Default)]
pub struct Generations {
    /// How many tasks run in the code of each generation.
    tasks: HashMap<u64, usize>,
    /// The programs that are needed, other than the engine's.
    parked: HashMap<u64, Parked>,
    parked_bytes: usize,
}

#[derive(Clone)]
struct Parked {
    program: Shared<Program>,
    /// The generation whose definitions its calls lead to.
    linked_in: u64,
    bytes: usize,
}

impl Generations {
    pub fn join(&mut self, generation: u64) {
        *self.tasks.entry(generation).or_default() += 1;
    }

    pub fn is_empty(&self) -> bool {
        self.tasks.is_empty()
    }

    pub fn bytes(&self) -> usize {
        self.parked_bytes
    }

    pub fn constants(&self) -> impl Iterator<Item = &Value> {
        self.parked.values().flat_map(|parked| &parked.program.tables.constants)
    }

    fn park(&mut self, generation: u64, program: Shared<Program>, linked_in: u64) {
        let bytes = program.bytes();
        self.parked_bytes += bytes;
        self.parked.insert(generation, Parked { program, linked_in, bytes });
    }

    fn unpark(&mut self, generation: u64) -> Option<Parked> {
        self.parked.remove(&generation).inspect(|parked| self.parked_bytes -= parked.bytes)
    }
}

impl Engine {
    /// Comes before the present code is dropped.
    pub(in crate::engine) fn keep_code_for_tasks(&mut self) {
        if self.tasks.generations.tasks.contains_key(&self.generation) {
            self.tasks.generations.park(self.generation, self.program.clone(), self.generation);
        }
    }

    /// Notes that a task has ended.
    pub(super) fn leave_generation(&mut self, generation: u64) {
        let generations = &mut *self.tasks.generations;
        generations.tasks.entry(generation).and_modify(|count| *count -= 1);
        if generations.tasks[&generation] == 0 {
            generations.tasks.remove(&generation);
            if generation != self.generation {
                generations.unpark(generation);
            }
        }
    }

    /// The generation of the program that the engine has at the moment.
    #[inline]
    pub(super) fn running_generation(&self) -> u64 {
        self.tasks.older_generation.unwrap_or(self.generation)
    }

    #[inline]
    pub(super) fn run_in_generation(&mut self, generation: u64) {
        if generation != self.running_generation() {
            self.exchange_program(generation);
        }
    }

    #[cold]
    fn exchange_program(&mut self, generation: u64) {
        let running = self.running_generation();
        let generations = &mut *self.tasks.generations;
        let Parked { mut program, linked_in, .. } =
            generations.unpark(generation).expect("code is kept while a task runs in it");
        if linked_in != self.generation {
            program.retire();
        }
        let old = std::mem::replace(&mut self.program, program);
        if running == self.generation || generations.tasks.contains_key(&running) {
            generations.park(running, old, self.generation);
        }
        self.tasks.older_generation = (generation != self.generation).then_some(generation);
    }

    /// What the `Link` at `pc` in a retired program leads to now.
    pub(in crate::engine) fn callee_in_retired_code(
        &mut self,
        pc: Pc,
        compiled_for: HowToId,
    ) -> Result<HowToId> {
        let Some(call) = self.program.late_call(pc).cloned() else { return Ok(compiled_for) };
        self.compiling(|context, _| pausing::present_callee(context, &call)).map_err(|name| {
            let mut failure = Failure::unplaced(
                ErrorKind::Runtime,
                format!(
                    "{name} has been redefined while this task was paused, and this call no longer fits it"
                ),
            );
            failure.problem = failure
                .problem
                .clone()
                .note("it is gone, or has other holes or clauses, or changes other parameters than it did")
                .help("start the task again");
            failure
        })
    }

    /// A clause of the form that is running in `frame`. That may be an older definition than the program now has.
    pub(in crate::engine) fn clause_in_retired_code(&self, frame: usize, clause: u16) -> Closure {
        // A hole's frame may start at the same place, so the form's is the first that does.
        let frames = &self.stack.frames;
        let call = frames[frames.partition_point(|call| (call.base as usize) < frame)];
        let form = self.program.pausing_form_at(call.call_pc());
        Closure { entry: form.clauses[usize::from(clause)], frame }
    }
}
