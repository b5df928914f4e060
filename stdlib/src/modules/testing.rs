//! The score of the module `testing`, kept where no variable of the program can disturb it.

use super::operands::truth;
use crate::Run::{Dyadic, Zeroadic};
use crate::{FaultKind, Predefined, Result, Value, World, order, show};

/// How the tests have gone so far.
#[derive(Clone, Default)]
pub struct Tests {
    started: i64,
    /// How many have failed.
    pub failed: i64,
    /// How many had started at the last summary.
    summed_up: i64,
    /// The place of the error that was caught last.
    pub last_caught: String,
}

impl Tests {
    /// Whether a test has run since the last summary.
    pub fn lack_summary(&self) -> bool {
        self.started > self.summed_up
    }
}

pub static PRIVATE: &[Predefined] = &[
    Predefined::impure("count.start", "count.start", Zeroadic(count_start)),
    Predefined::impure("count.failure", "count.failure", Zeroadic(count_failure)),
    Predefined::impure("score", "score", Zeroadic(score)),
    Predefined::predicate("equals", "x equals y", Dyadic(equals)),
    Predefined::function("contrasted", "actual contrasted expected", Dyadic(contrasted)),
];

fn count_start(world: &mut World) -> Result<Value> {
    world.modules.tests.started += 1;
    Ok(Value::Int(0))
}

/// Gives the place of the failure.
fn count_failure(world: &mut World) -> Result<Value> {
    world.modules.tests.failed += 1;
    Value::text(&world.modules.tests.last_caught)
}

/// How many have passed and failed, for a summary.
fn score(world: &mut World) -> Result<Value> {
    let tests = &mut world.modules.tests;
    tests.summed_up = tests.started;
    Ok(Value::compound([tests.started - tests.failed, tests.failed].map(Value::Int).into_iter()))
}

/// Values of different types are just not equal.
fn equals(_: &mut World, x: &Value, y: &Value) -> Result<Value> {
    [x, y].iter().try_for_each(|value| value.require_set("EXPECT VALUE"))?;
    match order::equal(x, y) {
        Err(fault) if fault.kind() == FaultKind::Error => Ok(truth(false)),
        equal => equal.map(truth),
    }
}

fn contrasted(_: &mut World, actual: &Value, expected: &Value) -> Result<Value> {
    let [actual, expected] = [actual, expected].map(|value| show::abridged(value, 900).0);
    Value::text(&format!("expected {expected}, but got {actual}"))
}
