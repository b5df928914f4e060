//! Tasks. Each walks the tree on a thread of its own, so that it can stop anywhere in the walk. There is one evaluator,
//! which the threads hand to each other, so only one of them runs at a time.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::mpsc::{Sender, channel};
use std::thread;

use super::scope::{Closure, Code, Scope};
use super::stored::Stored;
use super::value::Value;
use super::{Construct, Evaluator, Exit, Run, too_large, unspecified};
use crate::tree::{Block, Expression, TaskStatement};

/// How many tasks may be running or in the middle of being stopped.
const MAX_RUNNING: usize = 20;

pub type Spawn<'p> = Arc<dyn Fn(Box<dyn FnOnce() + Send + 'p>) + Send + Sync + 'p>;

pub fn spawner<'p>(threads: &'p thread::Scope<'p, '_>) -> Spawn<'p> {
    Arc::new(move |work| {
        thread::Builder::new().stack_size(crate::STACK_SIZE).spawn_scoped(threads, work).unwrap();
    })
}

#[derive(Default)]
pub struct Tasks<'p> {
    /// The tasks that are left, in the order in which they were started.
    left: Vec<Task<'p>>,
    /// Those that have yet to get their turn in this round.
    round: VecDeque<TaskId>,
    /// The task that has the turn, and after it those that it is stopping, the innermost last.
    running: Vec<Running<'p>>,
    started: TaskId,
}

type TaskId = u32;

struct Task<'p> {
    id: TaskId,
    name: Value,
    /// A task that is running has none.
    rest: Option<Rest<'p>>,
}

/// What a task has still to do.
enum Rest<'p> {
    All(Box<Stored<'p>>),
    /// Its thread waits for the evaluator.
    AfterPause(Sender<Evaluator<'p>>),
}

struct Running<'p> {
    id: TaskId,
    /// Where the evaluator goes when the task pauses or ends.
    back: Sender<(Evaluator<'p>, Turn<'p>)>,
    /// Whether it has been stopped, but has not had control since.
    must_stop: bool,
}

/// How a turn has ended.
enum Turn<'p> {
    Paused(Rest<'p>),
    Ended(Run<()>),
}

impl<'p> Evaluator<'p> {
    pub(super) fn task_statement(&mut self, statement: &'p TaskStatement, scope: &Scope<'p>) -> Run<()> {
        match statement {
            TaskStatement::Start { name, body } => self.start_task(name, body, scope),
            TaskStatement::Stop(name) => {
                let name = self.expression(name, scope)?;
                self.stop_task(&name)
            }
            TaskStatement::Pause => self.pause(scope),
            TaskStatement::WaitUntil(test) => {
                while !self.test(test, scope)? {
                    self.pause(scope)?;
                    self.note(Construct::WaitUntil);
                }
                Ok(())
            }
            TaskStatement::WaitRounds(count) => {
                for _ in 0..self.expression(count, scope)?.number()? {
                    self.pause(scope)?;
                    self.note(Construct::WaitRounds);
                }
                Ok(())
            }
            TaskStatement::RunRound => self.run_round(scope),
            TaskStatement::RunTasks => {
                while !self.tasks.left.is_empty() {
                    self.note(Construct::RunTasks);
                    self.run_round(scope)?;
                }
                Ok(())
            }
        }
    }

    pub(super) fn task_names(&self) -> Value {
        let mut names: Vec<Value> = self.tasks.left.iter().map(|task| task.name.clone()).collect();
        names.sort();
        Value::List(names)
    }

    /// The new task is started however the stopping of the old one ends.
    fn start_task(&mut self, name: &'p Expression, body: &'p Block, scope: &Scope<'p>) -> Run<()> {
        let name = self.expression(name, scope)?;
        let body = self.store_code(Closure { code: Code::Statements(body), scope: scope.clone() })?;
        self.note_if(self.functions_running > 0, Construct::StartInFunction);
        self.note_if(!self.tasks.running.is_empty(), Construct::TaskStartsTask);
        self.note_if(self.tasks.left.iter().any(|task| task.name == name), Construct::TaskReplaced);
        let stopping = self.stop_task(&name);
        // The old task's FINALLY may have started one of this name, which has had no turn.
        self.tasks.left.retain(|task| task.name != name);
        self.tasks.started += 1;
        self.tasks.left.push(Task { id: self.tasks.started, name, rest: Some(Rest::All(Box::new(body))) });
        stopping
    }

    /// A task is no longer among those that are left while its FINALLY parts run.
    fn stop_task(&mut self, name: &Value) -> Run<()> {
        let Some(position) = self.tasks.left.iter().position(|task| task.name == *name) else {
            return Ok(());
        };
        let Task { id, rest, .. } = self.tasks.left.remove(position);
        let ending = match rest {
            Some(Rest::All(_)) => Ok(()),
            Some(rest) => {
                self.note(Construct::PausedTaskStopped);
                self.give_control(id, rest, true)
            }
            None => {
                self.note(Construct::RunningTaskStopped);
                self.tasks.running.iter_mut().filter(|it| it.id == id).for_each(|it| it.must_stop = true);
                Ok(())
            }
        };
        match (ending, self.stop_if_asked()) {
            (Err(Exit::Error(_)), Err(_)) => Err(unspecified("a FINALLY stops its stopper and fails")),
            (ending, own_stop) => ending.and(own_stop),
        }
    }

    fn run_round(&mut self, scope: &Scope<'p>) -> Run<()> {
        if self.functions_running > 0 {
            return Err(self.error(Construct::RoundInFunction));
        }
        if !self.tasks.running.is_empty() {
            return Err(self.error(Construct::RoundInTask));
        }
        self.note_round(scope);
        let Tasks { left, round, .. } = &mut self.tasks;
        round.retain(|id| left.iter().any(|task| task.id == *id));
        if round.is_empty() {
            round.extend(left.iter().map(|task| task.id));
        } else {
            self.note(Construct::RestOfRound);
        }
        while let Some(id) = self.tasks.round.pop_front() {
            let task = self.tasks.left.iter_mut().find(|task| task.id == id);
            if let Some(rest) = task.and_then(|task| task.rest.take()) {
                self.give_control(id, rest, false).inspect_err(|_| self.note(Construct::ErrorInTask))?;
            }
        }
        Ok(())
    }

    fn pause(&mut self, scope: &Scope<'p>) -> Run<()> {
        self.spend_fuel()?;
        let Some(Running { id, back, .. }) = self.tasks.running.last() else {
            return Err(self.error(Construct::PauseOutsideTask));
        };
        let back = back.clone();
        if self.functions_running > 0 {
            return Err(self.error(Construct::PauseInFunction));
        }
        if self.tasks.left.iter().all(|task| task.id != *id) {
            return Err(self.error(Construct::PauseWhileStopped));
        }
        self.note_pause(scope);
        self.hand_over(|evaluator| {
            let (wake, woken) = channel();
            back.send((evaluator, Turn::Paused(Rest::AfterPause(wake)))).ok()?;
            Some((woken.recv().ok()?, ()))
        })?;
        self.stop_if_asked()
    }

    /// Lets a task run until it pauses or ends.
    fn give_control(&mut self, id: TaskId, rest: Rest<'p>, must_stop: bool) -> Run<()> {
        if self.tasks.running.len() > MAX_RUNNING {
            return Err(too_large());
        }
        let (back, returned) = channel();
        self.tasks.running.push(Running { id, back, must_stop });
        let turn = self.hand_over(|evaluator| {
            match rest {
                Rest::All(body) => evaluator.spawn.clone()(Box::new(move || evaluator.run_task(&body))),
                Rest::AfterPause(wake) => wake.send(evaluator).ok()?,
            }
            returned.recv().ok()
        })?;
        self.tasks.running.pop();
        match turn {
            Turn::Paused(rest) => {
                self.tasks.left.iter_mut().find(|task| task.id == id).unwrap().rest = Some(rest);
                Ok(())
            }
            Turn::Ended(ending) => {
                self.tasks.left.retain(|task| task.id != id);
                if let Err(Exit::Stop) = ending { Ok(()) } else { ending }
            }
        }
    }

    /// All that a task's thread does.
    fn run_task(mut self, body: &Stored<'p>) {
        let ending = self.run_stored_body(body);
        // There is none if the program has ended while the task was paused.
        if let Some(running) = self.tasks.running.last() {
            running.back.clone().send((self, Turn::Ended(ending))).unwrap();
        }
    }

    /// Gives the evaluator to `exchange`, which passes it to another thread and waits to get it back. The local
    /// variables stay with this thread. If the evaluator never comes back, the program has ended.
    fn hand_over<T>(&mut self, exchange: impl FnOnce(Self) -> Option<(Self, T)>) -> Run<T> {
        let mut stand_in = Evaluator::new(self.main, self.spawn.clone());
        stand_in.memory = self.memory.clone();
        stand_in.stored_runs = std::mem::take(&mut self.stored_runs);
        stand_in.frames_under_refinement = std::mem::take(&mut self.frames_under_refinement);
        let returned = exchange(std::mem::replace(self, stand_in));
        let (mut evaluator, answer) = returned.ok_or_else(|| unspecified("the program has ended"))?;
        evaluator.memory.take_locals_of(&self.memory);
        evaluator.stored_runs = std::mem::take(&mut self.stored_runs);
        evaluator.frames_under_refinement = self.frames_under_refinement;
        *self = evaluator;
        Ok(answer)
    }

    fn stop_if_asked(&mut self) -> Run<()> {
        let must_stop = self.tasks.running.last_mut().is_some_and(|it| std::mem::take(&mut it.must_stop));
        if must_stop { Err(Exit::Stop) } else { Ok(()) }
    }
}
