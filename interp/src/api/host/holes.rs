//! One use of a host's form: reading, assigning and running what fills its holes.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicU64, Ordering};

use ekz_parser::source::Name;
use ekz_parser::statement::{Form, Hole, Repeat};
use ekz_stdlib::{Value, meter};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{HostResult, convert, guard};
use crate::api::error::Origin;
use crate::bytecode::status;
use crate::engine::{self, Engine};
use crate::failure::Failure;
use crate::resolve::layout::{Named, Passed, Signature};
use crate::{Error, ErrorKind, Result};

/// What fills the holes in one use of a [host's form](crate::Interpreter::define_form), by their names.
///
/// **Errors.** One that a hole gives is the closure's to handle or to return. If it is not
/// [catchable](ErrorKind::is_catchable), as a limit is not, every later use of a hole gives it again, and the
/// statement fails with it whatever the closure returns.
///
/// **Leaving.** When a body is left by RETURN, QUIT, BREAK or the like, running it gives `Ok(false)`, and the script
/// goes on from there once the closure returns. Until then plain holes and [`run_cleanup`](Self::run_cleanup) still
/// work. Any other use of a hole gives an error that only serves to end the closure through `?`.
pub struct Holes<'a> {
    engine: &'a mut Engine,
    heading: &'a Heading,
    /// The status to hand on, once a body has been left.
    exit: Option<i32>,
    fatal: Option<Failure>,
    /// The latest errors given to the closure, which go on unchanged if it returns them. The one that only ends the
    /// closure has no failure.
    given: VecDeque<(u64, Option<Failure>)>,
}

const ERRORS_REMEMBERED: usize = 16;

/// Where each name of a heading is in the form's frame.
pub(super) struct Heading {
    pub keyword: Name,
    slots: Vec<(Name, Slot)>,
    size: usize,
}

/// Those but `Plain` have the offset of a closure, which the number of statements follows.
#[derive(Clone, Copy)]
enum Slot {
    Plain(Named),
    Fresh(usize),
    Test(usize),
    Body { offset: usize, is_repeated: bool },
}

impl Holes<'_> {
    /// The value in a plain hole, or what a `!` hole gives now. An address without a value is an error, unless `T` is
    /// an `Option`.
    pub fn get<T: DeserializeOwned>(&mut self, name: &str) -> Result<T> {
        self.attempt(|this| match this.slot(name) {
            Some(Slot::Plain(named)) => {
                let value = convert::from_variable(name, this.register(named.offset));
                value.map(Some).map_err(|failure| convert::about(&this.heading.keyword, failure))
            }
            Some(Slot::Fresh(offset)) => {
                let value = this.call(offset, 0)?.map(|value| convert::from_value(&value)).transpose();
                value.map_err(|failure| convert::about(&this.heading.keyword, failure))
            }
            _ => Err(this.missing("plain or ! hole", name)),
        })
    }

    /// Assigns to the address in a plain hole. The script sees it in the next hole that runs, and afterwards.
    pub fn set(&mut self, name: &str, value: impl Serialize) -> Result<()> {
        self.attempt(|this| {
            let Some(Slot::Plain(named)) = this.slot(name) else {
                return Err(this.missing("plain hole", name));
            };
            *this.register(named.offset) = convert::to_value(&value)?;
            named.flag.into_iter().for_each(|flag| *this.register(flag) = Value::Int(1));
            Ok(Some(()))
        })
    }

    /// Evaluates a `?` hole.
    pub fn test(&mut self, name: &str) -> Result<bool> {
        self.attempt(|this| match this.slot(name) {
            Some(Slot::Test(offset)) => {
                Ok(this.call(offset, 0)?.map(|outcome| matches!(outcome, Value::Int(1))))
            }
            _ => Err(this.missing("? hole", name)),
        })
    }

    /// Runs a body as DO does, and tells whether the form should go on. BREAK and CONTINUE belong to the loop
    /// around the statement.
    pub fn run(&mut self, name: &str) -> Result<bool> {
        self.attempt(|this| this.run_body(name, None, false))
    }

    /// Runs a body as ITERATE does, and tells whether the form should go on. CONTINUE ends this run of the body, and
    /// BREAK the statement.
    pub fn iterate(&mut self, name: &str) -> Result<bool> {
        self.attempt(|this| this.run_body(name, None, true))
    }

    /// As [`run`](Self::run), but also after another body has been left, as FINALLY does.
    pub fn run_cleanup(&mut self, name: &str) -> Result<bool> {
        let earlier = self.exit.take();
        let outcome = self.run(name);
        self.exit = self.exit.or(earlier);
        outcome.map(|_| self.exit.is_none())
    }

    /// How many statements a `{x}*` hole has.
    pub fn count(&mut self, name: &str) -> Result<usize> {
        self.attempt(|this| this.statements(name).map(Some))
    }

    /// As [`run`](Self::run), for one statement of a `{x}*` hole, counted from 0.
    pub fn run_nth(&mut self, name: &str, index: usize) -> Result<bool> {
        self.attempt(|this| match index < this.statements(name)? {
            true => this.run_body(name, Some(index), false),
            false => Err(this.missing(&format!("statement {index} in"), name)),
        })
    }
}

impl<'a> Holes<'a> {
    /// The running frame is the form's.
    pub(super) fn new(engine: &'a mut Engine, heading: &'a Heading) -> engine::Result<Self> {
        meter::spend(0)?;
        Ok(Holes { engine, heading, exit: None, fatal: None, given: VecDeque::new() })
    }

    /// How the statement ends, given how the closure has.
    pub(super) fn finish(mut self, outcome: engine::Result<HostResult<()>>) -> engine::Result<i32> {
        let exit = self.exit.unwrap_or(status::DONE);
        let Err(error) = self.fatal.take().map_or(outcome, Err)? else { return Ok(exit) };
        let origin = error.downcast_ref::<Error>().map(Error::origin);
        match self.given.into_iter().find(|(number, _)| origin == Some(Origin::Hole(*number))) {
            Some((_, failure)) => failure.map_or(Ok(exit), Err),
            None => Err(guard::failure(error)),
        }
    }

    /// `job` gives nothing if it cannot run because a body has been left.
    #[inline]
    fn attempt<T>(&mut self, job: impl FnOnce(&mut Self) -> engine::Result<Option<T>>) -> Result<T> {
        match self.fatal.clone().map_or_else(|| job(self), Err) {
            Ok(Some(value)) => Ok(value),
            Ok(None) => Err(self.give(None)),
            Err(failure) => Err(self.give(Some(failure))),
        }
    }

    #[cold]
    fn give(&mut self, failure: Option<Failure>) -> Error {
        static GIVEN: AtomicU64 = AtomicU64::new(0);
        let number = GIVEN.fetch_add(1, Ordering::Relaxed);
        let left =
            || Failure::unplaced(ErrorKind::Runtime, format!("a body has left {}", self.heading.keyword));
        let error = self.engine.error(failure.clone().unwrap_or_else(left));
        self.fatal = failure.clone().filter(|failure| !failure.is_catchable());
        self.given.truncate(ERRORS_REMEMBERED - 1);
        self.given.push_front((number, failure));
        error.with_origin(Origin::Hole(number))
    }

    fn run_body(&mut self, name: &str, index: Option<usize>, iterates: bool) -> engine::Result<Option<bool>> {
        let Some(Slot::Body { offset, .. }) = self.slot(name) else { return Err(self.missing("body", name)) };
        let Some(ended) = self.call(offset, index.map_or(0, |index| index + 1))? else { return Ok(None) };
        self.exit = match ended.to_i64().unwrap_or_default() as i32 {
            status::DONE => None,
            status::CONTINUE if iterates => None,
            status::BREAK if iterates => Some(status::DONE),
            exit => Some(exit),
        };
        Ok(Some(self.exit.is_none()))
    }

    /// Runs the closure at `offset` just above the form's registers, unless a body has been left.
    fn call(&mut self, offset: usize, statement: usize) -> engine::Result<Option<Value>> {
        // The step comes first, so that limits also end a closure that goes on after a body was left.
        self.engine.take_step()?;
        meter::spend(0)?;
        if self.exit.is_some() {
            return Ok(None);
        }
        let size = self.heading.size;
        let base = self.engine.stack.base + size;
        self.engine.make_room(base)?;
        *self.register(size) = self.register(offset).clone();
        *self.register(size + 1) = Value::Int(statement as i64);
        let outcome = self.engine.run_closure(base);
        let flushed = self.engine.state.output.flush();
        outcome.and_then(|value| Ok(flushed.map(|()| Some(value))?))
    }

    fn statements(&mut self, name: &str) -> engine::Result<usize> {
        match self.slot(name) {
            Some(Slot::Body { offset, is_repeated: true }) => {
                Ok(self.register(offset + 1).to_i64().unwrap_or_default() as usize)
            }
            _ => Err(self.missing("repeated hole", name)),
        }
    }

    fn slot(&self, name: &str) -> Option<Slot> {
        self.heading.slots.iter().find(|(own, _)| **own == *name).map(|(_, slot)| *slot)
    }

    fn register(&mut self, offset: usize) -> &mut Value {
        &mut self.engine.stack.values[self.engine.stack.base + offset]
    }

    /// A mistake of the host's, which a script should not be able to hide.
    fn missing(&self, kind: &str, name: &str) -> Failure {
        Failure::unplaced(
            ErrorKind::Definition,
            format!("the host's {} has no {kind} {name}", self.heading.keyword),
        )
    }
}

impl Heading {
    pub fn of(form: &Form) -> Heading {
        let signature = Signature::of_host(form);
        let mut slots = Vec::new();
        for (hole, passed) in form.holes.iter().zip(&signature.parameters) {
            let own = match (hole, passed) {
                (_, Passed::Plain(names)) => names.each().into_iter().map(Slot::Plain).collect(),
                (Hole::Test(_), &Passed::Deferred(offset)) => vec![Slot::Test(offset)],
                (Hole::Body(body), &Passed::Deferred(offset)) => {
                    vec![Slot::Body { offset, is_repeated: body.repeat != Repeat::Once }]
                }
                (_, &Passed::Deferred(offset)) => vec![Slot::Fresh(offset)],
            };
            slots.extend(hole.names().into_iter().map(|name| name.text.clone()).zip(own));
        }
        Heading { keyword: form.keyword.clone(), slots, size: signature.size }
    }
}
