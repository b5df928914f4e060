//! Tasks: stored bodies that take turns, each on a stack of its own.
//!
//! A turn runs in the same loop as the statement that gives it. That statement's stack is put aside meanwhile, so
//! nothing waits on the native stack.

mod generations;
mod queue;

use std::mem::take;

use ekz_parser::shared::Shared;
use ekz_stdlib::platform::Instant;
use ekz_stdlib::{StoredKind, Value, meter, show};

use self::generations::Generations;
use self::queue::{Queue, Task};
use super::{Engine, Result, Unwinding};
use crate::ErrorKind;
use crate::bytecode::{HALT, Pc, STORED_WINDOW};
use crate::failure::Failure;
use crate::vm::closure::Closure;
use crate::vm::{self, Stack, TaskOperation};

/// The functions that the module `tasks` is written with, each with the number of its operands.
pub const OPERATIONS: [(&str, usize, TaskOperation); 6] = [
    ("start", 2, TaskOperation::Start),
    ("stop", 1, TaskOperation::Stop),
    ("pause", 0, TaskOperation::Pause),
    ("run.round", 0, TaskOperation::RunRound),
    ("all.names", 0, TaskOperation::Names),
    ("task.count", 0, TaskOperation::Count),
];

/// No frame has this label, so an exit to it runs every FINALLY part on the stack.
const END_OF_TASK: Closure = Closure { entry: HALT, frame: usize::MAX };

#[derive(Default)]
pub struct Tasks {
    queue: Shared<Queue>,
    generations: Shared<Generations>,
    /// While the engine has a retired program in place of its own: the generation of that.
    older_generation: Option<u64>,
    /// Outermost first. All but the first are of tasks that are being stopped.
    turns: Vec<Turn>,
    /// The stack that turns run on, between rounds.
    spare: Stack,
    /// What the host allows for the round that is under way.
    pub allowance: Allowance,
}

/// When a round gives no further turn.
#[derive(Clone, Copy, Default)]
pub struct Allowance {
    pub deadline: Option<Instant>,
    /// In the count of `State::steps_taken`.
    pub last_step: Option<u64>,
}

/// A statement that is running tasks, and the one that it is running now.
struct Turn {
    caller: Stack,
    caller_generation: u64,
    /// Where the caller goes on if nothing fails.
    resume_at: Pc,
    nested_runs: usize,
    is_round: bool,
    task: Running,
}

#[derive(Clone, Copy, Default)]
struct Running {
    serial: i64,
    place: usize,
    generation: u64,
    state: State,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum State {
    #[default]
    Live,
    /// A task that it is stopping has stopped it in turn. It unwinds as soon as it goes on.
    Doomed,
    Unwinding,
}

type Flow = Result<(), Unwinding>;

impl Tasks {
    /// The same tasks, for another interpreter. None may be running.
    pub fn fork(&self) -> Tasks {
        Tasks { queue: self.queue.clone(), generations: self.generations.clone(), ..Tasks::default() }
    }

    /// How many statements are running tasks.
    #[inline]
    pub fn depth(&self) -> usize {
        self.turns.len()
    }

    pub fn names(&self) -> Result<Value> {
        Ok(self.queue.names()?)
    }

    pub fn count(&self) -> usize {
        self.queue.count()
    }

    /// Whether any task has begun and not ended, and so depends on compiled code.
    pub fn hold_code(&self) -> bool {
        !self.generations.is_empty()
    }

    pub fn values(&self) -> impl Iterator<Item = &Value> {
        self.queue.values().chain(self.generations.constants())
    }

    /// Their memory between rounds, apart from code and from what their values own.
    pub fn bytes(&self) -> usize {
        self.queue.bytes() + self.spare_bytes()
    }

    pub fn spare_bytes(&self) -> usize {
        self.spare.bytes()
    }

    pub fn code_bytes(&self) -> usize {
        self.generations.bytes()
    }

    /// The capacity of a stack is what enforces the depth.
    pub fn release_spare(&mut self) {
        self.spare.release();
    }
}

impl Engine {
    /// Carries out the `Op::Host` at which the VM has stopped, whose operands start at `operands`.
    #[inline]
    pub(super) fn task_operation(&mut self, operation: TaskOperation, operands: usize, dst: usize) -> Flow {
        let mut operand = |index| take(&mut self.stack.values[operands + index]);
        let [first, second] = match operation {
            TaskOperation::Start => [operand(0), operand(1)],
            TaskOperation::Stop => [operand(0), Value::Unset],
            _ => Default::default(),
        };
        vm::overwrite(&mut self.stack.values[dst], Value::Int(0));
        let next = self.stack.pc + 1;
        match operation {
            TaskOperation::Pause => return self.pause(dst),
            TaskOperation::RunRound => return self.begin_round(next),
            TaskOperation::Stop => return self.begin_stop(&first, next),
            TaskOperation::Start => self.add_task(first, second)?,
            TaskOperation::Names => self.stack.values[dst] = self.tasks.names()?,
            TaskOperation::Count => self.stack.values[dst] = Value::Int(self.tasks.count() as i64),
        }
        self.stack.pc = next;
        Ok(())
    }

    /// A task of this name has been stopped. If its FINALLY parts have started another, that has not had a turn.
    pub fn add_task(&mut self, name: Value, body: Value) -> Result<()> {
        if let Some(place) = self.tasks.queue.find(&name)? {
            let mut unstarted = self.remove_task(place);
            unstarted.stack.release();
            unstarted.generation.into_iter().for_each(|generation| self.leave_generation(generation));
        }
        Ok(self.tasks.queue.add(name, body)?)
    }

    /// Refuses what a host gives as the body of a task, unless it is a stored body of this interpreter's.
    pub fn check_task_body(&mut self, body: &Value) -> Result<()> {
        vm::stored::start(&mut [body.clone(), Value::Unset], StoredKind::Body)?;
        self.drop_outdated_code();
        if let Value::Stored(stored) = body { self.entry_of(stored).map(drop) } else { Ok(()) }
    }

    /// Gives the first turn of a round, or the next of one that was cut short.
    pub fn begin_round(&mut self, resume_at: Pc) -> Flow {
        if !self.tasks.turns.is_empty() {
            return Err(error("a task cannot run a round of tasks: it can wait for the next with PAUSE"));
        }
        if self.state.globals.is_in_scratch() {
            return Err(error("a function or predicate cannot run tasks, since it has no lasting effects"));
        }
        self.tasks.queue.begin_round();
        self.begin_turns(resume_at, true);
        self.next_turn(true)
    }

    /// Whether the last round was cut short.
    pub fn has_turns_left(&self) -> bool {
        self.tasks.queue.has_turns_left()
    }

    /// Ends a task, if there is one of this name. It gets a last turn for its FINALLY parts.
    pub fn begin_stop(&mut self, name: &Value, resume_at: Pc) -> Flow {
        let Some(place) = self.tasks.queue.find(name).map_err(Failure::from)? else {
            self.stack.pc = resume_at;
            return Ok(());
        };
        let mut task = self.remove_task(place);
        // Only the outermost of the running tasks can still have a name.
        let first = self.tasks.turns.first_mut().filter(|turn| turn.task.serial == task.serial);
        match (first, task.generation) {
            (Some(turn), _) => {
                task.stack.release();
                turn.task.state = State::Doomed;
                self.go_on(resume_at)
            }
            (None, Some(generation)) => {
                self.begin_turns(resume_at, false);
                self.turn().task =
                    Running { serial: task.serial, place, generation, state: State::Unwinding };
                self.run_in_generation(generation);
                self.stack.restore(&mut task.stack, self.program.widest());
                task.stack.release();
                // It is still in the statement that paused it.
                self.stack.pc -= 1;
                Err(Unwinding::Exit(END_OF_TASK))
            }
            (None, None) => {
                task.stack.release();
                self.stack.pc = resume_at;
                Ok(())
            }
        }
    }

    /// Goes on after the running task has left its last frame.
    pub(super) fn end_task(&mut self, ending: Flow) -> Flow {
        let Turn { task, is_round, .. } = *self.turn();
        self.stack.clear(0, STORED_WINDOW);
        let mut name = None;
        if task.state == State::Live {
            let mut ended = self.remove_task(task.place);
            ended.stack.release();
            name = Some(ended.name);
        }
        self.leave_generation(task.generation);
        match ending {
            Err(Unwinding::Error(mut failure)) => {
                let note = |name| format!("this has ended the task {}", show::abridged(name, 60).0);
                failure.problem.notes.extend(name.as_ref().map(note));
                self.end_turns();
                Err(failure.into())
            }
            _ if is_round => self.next_turn(false),
            _ => {
                let resume_at = self.end_turns();
                self.go_on(resume_at)
            }
        }
    }

    /// Ends the tasks that are running, after a panic.
    pub(super) fn abandon_turns(&mut self) {
        while !self.tasks.turns.is_empty() {
            self.stack.release();
            let failure = Failure::unplaced(ErrorKind::Panic, "");
            _ = self.end_task(Err(failure.into()));
        }
    }

    #[inline]
    fn pause(&mut self, dst: usize) -> Flow {
        let place = match self.tasks.turns.last() {
            Some(Turn { task: Running { state: State::Live, place, .. }, nested_runs, .. })
                if *nested_runs == self.nested_runs && !self.state.globals.is_in_scratch() =>
            {
                *place
            }
            _ => return Err(self.cannot_pause()),
        };
        let in_use = self.stack.base + usize::from(self.program.site(self.stack.pc).free);
        let end = in_use.max(dst + 1).min(self.stack.values.len());
        self.stack.pc += 1;
        self.stack.save(&mut self.tasks.queue.task(place).stack, end);
        self.next_turn(false)
    }

    #[cold]
    fn cannot_pause(&self) -> Unwinding {
        error(match self.tasks.turns.last() {
            None => "only a task can pause, and this is outside any: put it in the body of a START TASK",
            Some(_) if self.state.globals.is_in_scratch() => {
                "a task cannot pause inside a function or predicate: make that a command"
            }
            Some(turn) if turn.task.state != State::Live => "a task that is being stopped cannot pause",
            Some(_) => {
                "a task cannot pause inside this statement of the host's, since that is not an async one"
            }
        })
    }

    /// The running stack has no frames.
    #[inline]
    fn next_turn(&mut self, is_first: bool) -> Flow {
        if !self.tasks.queue.has_next_turn() || !is_first && self.is_allowance_spent() {
            self.stack.pc = self.end_turns();
            return Ok(());
        }
        // A limit that is reached between two turns ends no task.
        if let Err(failure) = self.take_step() {
            self.end_turns();
            return Err(failure.into());
        }
        let queue = &mut *self.tasks.queue;
        let place = queue.take_turn();
        let Task { serial, generation, .. } = *queue.task(place);
        self.turn().task =
            Running { serial, place, generation: generation.unwrap_or(self.generation), state: State::Live };
        let Some(generation) = generation else { return self.first_turn(place) };
        self.run_in_generation(generation);
        self.stack.restore(&mut self.tasks.queue.task(place).stack, self.program.widest());
        Ok(())
    }

    fn first_turn(&mut self, place: usize) -> Flow {
        self.run_in_generation(self.generation);
        self.tasks.generations.join(self.generation);
        let task = self.tasks.queue.task(place);
        task.generation = Some(self.generation);
        let body = take(&mut task.stack.values[0]);
        self.stack.base = 0;
        match self.start_stored_body(body) {
            Ok(()) => Ok(()),
            Err(failure) => self.end_task(Err(failure.into())),
        }
    }

    #[inline]
    fn is_allowance_spent(&self) -> bool {
        let Allowance { deadline, last_step } = self.tasks.allowance;
        last_step.is_some_and(|last| self.state.steps_taken() >= last)
            || deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    fn begin_turns(&mut self, resume_at: Pc, is_round: bool) {
        meter::charge(size_of::<Turn>());
        self.tasks.turns.push(Turn {
            caller_generation: self.running_generation(),
            caller: std::mem::replace(&mut self.stack, take(&mut self.tasks.spare)),
            resume_at,
            nested_runs: self.nested_runs,
            is_round,
            task: Running::default(),
        });
    }

    /// Goes back to the statement that gave the turns, and tells where that goes on.
    fn end_turns(&mut self) -> Pc {
        let turn = self.tasks.turns.pop().expect("a turn is under way");
        meter::refund(size_of::<Turn>());
        self.stack.shrink();
        self.tasks.spare.release();
        self.tasks.spare = std::mem::replace(&mut self.stack, turn.caller);
        self.run_in_generation(turn.caller_generation);
        // The tasks may have compiled code with wider frames.
        self.stack.extend_to(self.stack.base + self.program.widest());
        turn.resume_at
    }

    /// Goes on after a STOP TASK, unless the task that it stands in has been stopped too.
    fn go_on(&mut self, resume_at: Pc) -> Flow {
        match self.tasks.turns.last_mut() {
            Some(turn) if turn.task.state == State::Doomed => {
                turn.task.state = State::Unwinding;
                Err(Unwinding::Exit(END_OF_TASK))
            }
            _ => {
                self.stack.pc = resume_at;
                Ok(())
            }
        }
    }

    fn remove_task(&mut self, place: usize) -> Task {
        let task = self.tasks.queue.remove(place);
        if let Some(first) = self.tasks.turns.first_mut() {
            first.task.place = self.tasks.queue.place_of(first.task.serial);
        }
        task
    }

    #[inline]
    fn turn(&mut self) -> &mut Turn {
        self.tasks.turns.last_mut().expect("a turn is under way")
    }
}

fn error(message: &str) -> Unwinding {
    Failure::unplaced(ErrorKind::Runtime, message).into()
}
