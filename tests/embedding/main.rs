//! The crate `ekz` as a host uses it.

#[path = "../support/mod.rs"]
mod support;

mod async_input;
mod basics;
mod clauses;
mod closures;
mod contexts;
mod conversions;
mod declarations;
mod declarations_by_hand;
mod examples;
mod forks;
mod forms;
mod fractions;
mod giving_way;
mod handles;
mod help;
mod libraries;
mod limits;
mod memory;
mod optional;
#[cfg(feature = "pool")]
mod pool;
mod protection;
mod raising;
mod reloading;
#[cfg(feature = "pool")]
mod service;
mod stored;
mod storing;
mod tasks;
mod waiting;

use ekz::{Interpreter, Limits};

fn limited(limits: Limits) -> Interpreter {
    let mut ekz = Interpreter::new();
    ekz.set_limits(limits);
    ekz
}

/// The message of the error that an outcome must be.
#[track_caller]
fn message<T>(outcome: ekz::Result<T>) -> String {
    outcome.err().expect("an error").message().to_owned()
}

#[track_caller]
fn kind<T>(outcome: ekz::Result<T>) -> ekz::ErrorKind {
    outcome.err().expect("an error").kind()
}
