//! Starting, listing, stopping and running tasks from the host.

use std::time::Duration;

use ekz_stdlib::platform::Instant;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::host::convert;
use super::{Interpreter, Result, Value};
use crate::engine::{self, Allowance, Engine, at_once};

#[cfg(doctest)]
#[doc = include_str!("../../../docs/tasks.md")]
struct TasksGuide;

/// How much of a round of tasks to run in one call. It is looked at between turns, and at least one turn is given.
///
/// A turn itself is bounded by the [`Limits`](crate::Limits), which end the task that reaches them. So keep the
/// budget well below those, and only a task that does not pause is ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RoundBudget {
    steps: Option<u64>,
    time: Option<Duration>,
}

/// How far a round has got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Round {
    /// Every task has had its turn.
    Finished,
    /// The budget ran out. The next call goes on with the rest of this round.
    Unfinished,
}

impl RoundBudget {
    /// No bound.
    pub fn new() -> Self {
        Self::default()
    }

    /// A number of calls, rounds of loops and branches taken. It cuts a round at the same place in every run.
    pub fn steps(self, steps: u64) -> Self {
        RoundBudget { steps: Some(steps), ..self }
    }

    /// The time on the clock.
    pub fn time(self, time: Duration) -> Self {
        RoundBudget { time: Some(time), ..self }
    }
}

impl Interpreter {
    /// As START TASK, with a stored body. A task of that name is stopped first.
    ///
    /// ```
    /// let mut ekz = ekz::Interpreter::new();
    /// ekz.run("USE tasks\nHOW TO KEEP job {body}: PUT body IN job")?;
    /// let blink: ekz::Value = ekz.eval("KEEP job:\n PUT 1 IN lit\n PAUSE\n PUT 0 IN lit\njob")?;
    /// ekz.start_task("lamp", &blink)?;
    /// ekz.run_round()?;
    /// assert_eq!((ekz.get::<i64>("lit")?, ekz.task_names::<String>()?), (1, vec!["lamp".into()]));
    /// # Ok::<(), ekz::Error>(())
    /// ```
    pub fn start_task(&mut self, name: impl Serialize, body: &Value) -> Result<()> {
        self.enter(|engine| {
            let (name, body) = (convert::arriving(&name)?, convert::arriving(body)?);
            engine.check_task_body(&body)?;
            let stopped = at_once(engine.run_tasks(false, |engine, end| engine.begin_stop(&name, end)));
            engine.add_task(name, body).and(stopped)
        })
    }

    /// As STOP TASK: ends the task of that name, if there is one, and runs its FINALLY parts.
    pub fn stop_task(&mut self, name: impl Serialize) -> Result<()> {
        self.enter(|engine| {
            let name = convert::arriving(&name)?;
            at_once(engine.run_tasks(false, |engine, end| engine.begin_stop(&name, end)))
        })
    }

    /// The names of the tasks that are left, sorted.
    pub fn task_names<T: DeserializeOwned>(&mut self) -> Result<Vec<T>> {
        self.enter(|engine| convert::from_value(&engine.tasks.names()?))
    }

    /// How many tasks are left.
    pub fn task_count(&self) -> usize {
        self.engine.tasks.count()
    }

    /// Whether an error or a budget has left tasks without their turn. If not, the next call begins a new round.
    pub fn has_turns_left(&self) -> bool {
        self.engine.has_turns_left()
    }

    /// As RUN ROUND. An error has ended its task, and the next call goes on with the rest of the round, if there
    /// [is any](Self::has_turns_left).
    pub fn run_round(&mut self) -> Result<()> {
        self.run_round_within(RoundBudget::new()).map(drop)
    }

    /// As [`run_round`](Self::run_round), until the budget runs out.
    pub fn run_round_within(&mut self, budget: RoundBudget) -> Result<Round> {
        self.enter(|engine| at_once(run_round(engine, budget, false)))
    }

    /// As [`run_round_within`](Self::run_round_within), in [async](Self::run_async) code. While a task waits for the
    /// host, no other has a turn.
    pub async fn run_round_async(&mut self, budget: RoundBudget) -> Result<Round> {
        self.enter_async(async |engine| run_round(engine, budget, true).await).await
    }
}

async fn run_round(engine: &mut Engine, budget: RoundBudget, may_wait: bool) -> engine::Result<Round> {
    engine.tasks.allowance = Allowance {
        deadline: budget.time.and_then(|time| Instant::now().checked_add(time)),
        last_step: budget.steps.map(|steps| engine.state.steps_taken().saturating_add(steps)),
    };
    let outcome = engine.run_tasks(may_wait, Engine::begin_round).await;
    engine.tasks.allowance = Allowance::default();
    outcome.map(|()| if engine.has_turns_left() { Round::Unfinished } else { Round::Finished })
}
