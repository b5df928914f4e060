//! Generates the statements of the module `tasks`.

use super::context::Context;
use super::names::Type;
use super::{Choice, Generator};
use crate::build::*;
use crate::features::Feature;
use crate::tree::*;

/// Tasks are named by the numbers below this, so that they often stop and replace each other.
const TASK_NAMES: i64 = 4;

const IN_TASK: &[Choice<Block>] = &[
    (30, |this, context| Some(this.pausing(context))),
    (4, Generator::starting),
    (5, |this, context| Some(this.stopping(context))),
    (1, |this, context| Some(this.round(context))),
    (1, |this, _| Some(vec![this.write_task_names()])),
];

const OUTSIDE_TASK: &[Choice<Block>] = &[
    (1, |this, context| Some(this.pausing(context))),
    (4, Generator::starting),
    (3, |this, context| Some(this.stopping(context))),
    (12, |this, context| Some(this.round(context))),
    (1, |this, _| Some(vec![this.write_task_names()])),
];

/// Pausing and running a round are errors here.
const IN_FUNCTION: &[Choice<Block>] = &[
    (2, |this, context| Some(this.pausing(context))),
    (4, Generator::starting),
    (3, |this, context| Some(this.stopping(context))),
    (5, |this, context| Some(this.round(context))),
    (1, |this, _| Some(vec![this.write_task_names()])),
];

impl Generator {
    pub(super) fn task_statement(&mut self, context: &Context) -> Block {
        let choices = match context.routine {
            Some((Kind::Function | Kind::Predicate, _)) => IN_FUNCTION,
            Some(_) if self.chance(30) => OUTSIDE_TASK,
            None if !context.is_stored => OUTSIDE_TASK,
            _ => IN_TASK,
        };
        self.choose(context, choices)
    }

    /// For the top level: starts some tasks, and runs rounds in a loop or in the holes of a form.
    pub(super) fn tasks_and_rounds(&mut self, context: &Context) -> Block {
        let mut block = Vec::new();
        for _ in 0..self.rng.u32(1..=3) {
            let inner = Context { may_run_stored: true, statement_depth: 2, ..context.stored() };
            let mut body = self.command(&inner).unwrap_or_default();
            if self.sometimes(Feature::Stored, 50) {
                let table = self.one_of(&[Type::Jobs, Type::Jobs, Type::Handlers, Type::Rules]);
                body.extend(self.running(table, &inner).unwrap_or_default());
            }
            if self.chance(15) {
                body = vec![Statement::Finally { body, cleanup: self.pausing(&inner) }];
            }
            if self.chance(50) {
                body = [self.statement(&inner), body].concat();
            }
            body.push(self.write_state(&inner));
            let name = number(self.rng.i64(0..TASK_NAMES));
            block.push(Statement::Task(TaskStatement::Start { name, body: self.surrounded(body, &inner) }));
        }
        let counter = self.fresh("i");
        let inner = Context { statement_depth: 1, ..context.clone() }.in_loop();
        let mut body = vec![self.catching(vec![Statement::Task(TaskStatement::RunRound)], Vec::new())];
        let between = match self.rng.u32(0..10) {
            0..3 => self.assignment(&inner).unwrap_or_default(),
            3..5 => self.statement(&inner),
            5..7 => self.stopping(&inner),
            _ => vec![self.write_state(&inner)],
        };
        body.push(self.catching(between, Vec::new()));
        let train = range(number(1), number(self.rng.i64(1..=5)));
        block.push(Statement::For { names: vec![counter], train, body });
        match self.rng.u32(0..10) {
            0..2 => block.push(Statement::Task(TaskStatement::RunTasks)),
            2..7 => block.push(self.stopping_all()),
            _ => {}
        }
        block.push(self.write_task_names());
        block
    }

    /// Others must not see the new value of a parameter during the pause.
    pub(super) fn change_and_pause(&mut self, heading: &Heading, context: &Context) -> Option<Block> {
        let is_parameter = |name: &Name| heading.names().any(|own| own == name);
        let changed =
            self.pick(context.variables.iter().filter(|it| it.is_writable && is_parameter(&it.name)))?;
        Some([self.assignment_to(&changed.name, context), self.pausing(context)].concat())
    }

    /// A how-to may be called outside a task, where it only gets past a pause that is under a CATCH.
    pub(super) fn pausing(&mut self, context: &Context) -> Block {
        let pause = Statement::Task(match self.rng.u32(0..10) {
            0..6 => TaskStatement::Pause,
            6..8 => TaskStatement::WaitRounds(modulo(self.leaf(Type::Number, context), 3)),
            _ => {
                // Without this, a task would too often wait for ever.
                let count = Expression::Size(Box::new(Expression::TaskNames));
                let is_alone = comparison(count, Relation::AtMost, number(1));
                TaskStatement::WaitUntil(Test::Or(Box::new(self.test(context)), Box::new(is_alone)))
            }
        });
        let flat = Context { statement_depth: 0, ..context.clone() };
        match self.rng.u32(0..10) {
            0..3 => vec![self.catching(vec![pause], Vec::new())],
            3..5 => {
                let first = if self.chance(45) { self.task_statement(&flat) } else { self.statement(&flat) };
                let cleanup = [first, vec![self.write_state(context)]].concat();
                vec![Statement::Finally { body: vec![pause], cleanup }]
            }
            5..8 => [self.assignment(context).unwrap_or_default(), vec![pause]].concat(),
            _ => vec![pause, self.write_state(context)],
        }
    }

    fn starting(&mut self, context: &Context) -> Option<Block> {
        let body = self.stored_body(&context.nested()?.stored());
        Some(vec![Statement::Task(TaskStatement::Start { name: self.task_name(context), body })])
    }

    fn stopping(&mut self, context: &Context) -> Block {
        vec![Statement::Task(TaskStatement::Stop(self.task_name(context)))]
    }

    fn stopping_all(&mut self) -> Statement {
        let name = self.fresh("i");
        let stop = self.catching(vec![Statement::Task(TaskStatement::Stop(variable(&name)))], Vec::new());
        Statement::For { names: vec![name], train: Expression::TaskNames, body: vec![stop] }
    }

    fn round(&mut self, context: &Context) -> Block {
        let round = vec![Statement::Task(TaskStatement::RunRound)];
        let round = if self.chance(50) { vec![self.catching(round, Vec::new())] } else { round };
        [self.assignment(context).unwrap_or_default(), round, vec![self.write_state(context)]].concat()
    }

    fn task_name(&mut self, context: &Context) -> Expression {
        modulo(self.leaf(Type::Number, context), TASK_NAMES)
    }

    fn write_task_names(&mut self) -> Statement {
        Statement::Write(vec![self.mark(), Expression::TaskNames])
    }
}
