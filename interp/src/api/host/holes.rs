//! One use of a host's form: reading, assigning and running what fills its holes.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicU64, Ordering};

use ekz_parser::source::Name;
use ekz_parser::statement::{Form, Hole};
use ekz_stdlib::{Value, meter};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{HostResult, convert, guard};
use crate::api::error::Origin;
use crate::bytecode::{HALT, flag};
use crate::contexts::Taken;
use crate::engine::{self, Engine, Unwinding};
use crate::failure::Failure;
use crate::resolve::signature::{Named, Passed, Signature};
use crate::vm::Reference;
use crate::vm::closure::{Closure, LABEL_SLOT};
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
    /// The label that a body has been left for. That for BREAK in a round is this form's own.
    exit: Option<Closure>,
    fatal: Option<Failure>,
    /// The latest errors given to the closure, which go on unchanged if it returns them. The one that only ends the
    /// closure has no failure.
    given: VecDeque<(u64, Option<Failure>)>,
    /// The context that the closure has asked for last. It goes back before any code of the script's runs.
    taken: Option<Taken>,
}

const ERRORS_REMEMBERED: usize = 16;

/// Where each name of a heading is in the form's frame.
pub(super) struct Heading {
    pub keyword: Name,
    slots: Vec<(Name, Slot)>,
    /// The holes of optional parts, each with the slot of that part's flag.
    optional: Vec<(Name, usize)>,
    size: usize,
}

/// Those but `Plain` and `Part` have the slot of a closure.
#[derive(Clone, Copy)]
enum Slot {
    Plain(Named),
    Part(usize),
    Fresh(usize),
    Test(usize),
    Body { closure: usize, count: Option<usize> },
}

impl Holes<'_> {
    /// The value in a plain hole, or what a `!` hole gives now. An address without a value is an error, and so is
    /// a hole of an optional part that was left out, unless `T` is an `Option`.
    pub fn get<T: DeserializeOwned>(&mut self, name: &str) -> Result<T> {
        self.attempt(|this| match this.slot(name) {
            Some(Slot::Plain(_) | Slot::Fresh(_)) if let Err(left_out) = this.require_given(name) => {
                convert::from_value(&Value::Unset).map(Some).map_err(|_| left_out)
            }
            Some(Slot::Plain(named)) => {
                let value = convert::from_variable(name, this.referenced(named.slot));
                value.map(Some).map_err(|failure| convert::about(&this.heading.keyword, failure))
            }
            Some(Slot::Fresh(closure)) => {
                let value =
                    this.call(closure, 0, false)?.map(|value| convert::from_value(&value)).transpose();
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
            this.require_given(name)?;
            *this.referenced_mut(named.slot) = convert::to_value(&value)?;
            named.flag.into_iter().for_each(|slot| *this.referenced_mut(slot) = Value::Int(flag::WRITTEN));
            Ok(Some(()))
        })
    }

    /// Evaluates a `?` hole, or tells whether an optional part was written: `order.by` for `[ORDER BY key]`.
    pub fn test(&mut self, name: &str) -> Result<bool> {
        self.attempt(|this| match this.slot(name) {
            Some(Slot::Part(slot)) => Ok(Some(matches!(this.register(slot), Value::Int(flag::GIVEN)))),
            Some(Slot::Test(closure)) => {
                this.require_given(name)?;
                Ok(this.call(closure, 0, false)?.map(|outcome| matches!(outcome, Value::Int(1))))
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

    /// The context of this type that the host has [lent](crate::Interpreter::lend). Ask again after using a hole.
    pub fn context<C: 'static>(&mut self) -> Result<&mut C> {
        self.taken = None;
        let taken =
            self.attempt(|this| this.engine.state.contexts.require::<C>(&this.heading.keyword).map(Some))?;
        Ok(self.taken.insert(taken).get())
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
        Ok(Holes { engine, heading, exit: None, fatal: None, given: VecDeque::new(), taken: None })
    }

    /// How the statement ends, given how the closure has.
    pub(super) fn finish(mut self, outcome: engine::Result<HostResult<()>>) -> Result<(), Unwinding> {
        let base = self.engine.stack.base;
        self.engine.stack.clear(base, base + self.heading.size);
        let exit = self
            .exit
            .filter(|&label| label != self.own_label())
            .map_or(Ok(()), |label| Err(Unwinding::Exit(label)));
        let Err(error) = self.fatal.take().map_or(outcome, Err)? else { return exit };
        let origin = error.downcast_ref::<Error>().map(Error::origin);
        match self.given.into_iter().find(|(number, _)| origin == Some(Origin::Hole(*number))) {
            Some((_, Some(failure))) => Err(failure.into()),
            Some((_, None)) => exit,
            None => Err(guard::failure(error).into()),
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
        let Some(Slot::Body { closure, .. }) = self.slot(name) else {
            return Err(self.missing("body", name));
        };
        let ran = self.call(closure, index.map_or(0, |index| index + 1), iterates)?;
        Ok(ran.map(|_| self.exit.is_none()))
    }

    /// Runs the closure in a slot just above the form's registers, unless a body has been left.
    fn call(&mut self, closure: usize, statement: usize, iterates: bool) -> engine::Result<Option<Value>> {
        // The step comes first, so that limits also end a closure that goes on after a body was left.
        self.engine.take_step()?;
        meter::spend(0)?;
        if self.exit.is_some() {
            return Ok(None);
        }
        self.taken = None;
        let size = self.heading.size;
        let base = self.engine.stack.base + size;
        self.engine.make_room(base + LABEL_SLOT)?;
        *self.register(size) = self.register(closure).clone();
        *self.register(size + 1) = Value::Int(statement as i64);
        *self.register(size + LABEL_SLOT) = if iterates { self.own_label().packed() } else { Value::Unset };
        let outcome = self.engine.run_closure(base);
        let flushed = self.engine.state.output.flush();
        let value = match outcome {
            Ok(value) => value,
            Err(Unwinding::Error(failure)) => return Err(failure),
            Err(Unwinding::Exit(label)) => {
                self.exit = Some(label);
                Value::Unset
            }
        };
        Ok(flushed.map(|()| Some(value))?)
    }

    /// No code has this label's frame, so an exit to it comes back here.
    fn own_label(&self) -> Closure {
        Closure { entry: HALT, frame: self.engine.stack.base }
    }

    fn statements(&mut self, name: &str) -> engine::Result<usize> {
        match self.slot(name) {
            Some(Slot::Body { count: Some(slot), .. }) => {
                Ok(self.register(slot).to_i64().unwrap_or_default() as usize)
            }
            _ => Err(self.missing("repeated hole", name)),
        }
    }

    fn require_given(&self, name: &str) -> engine::Result<()> {
        let stack = &self.engine.stack;
        match self.heading.optional.iter().find(|(own, _)| **own == *name) {
            Some(&(_, slot)) if matches!(stack.values[stack.base + slot], Value::Int(flag::LEFT_OUT)) => {
                let message = format!(
                    "{name} belongs to an optional part of {}, which was left out",
                    self.heading.keyword
                );
                Err(Failure::unplaced(ErrorKind::Runtime, message))
            }
            _ => Ok(()),
        }
    }

    fn slot(&self, name: &str) -> Option<Slot> {
        self.heading.slots.iter().find(|(own, _)| **own == *name).map(|(_, slot)| *slot)
    }

    fn register(&mut self, slot: usize) -> &mut Value {
        &mut self.engine.stack.values[self.engine.stack.base + slot]
    }

    /// The variable that a slot has a reference to.
    fn referenced(&mut self, slot: usize) -> &Value {
        match Reference::unpack(self.register(slot)) {
            Reference::Stack(index) => &self.engine.stack.values[index],
            Reference::Global(global) => self.engine.state.globals.get(global),
        }
    }

    fn referenced_mut(&mut self, slot: usize) -> &mut Value {
        match Reference::unpack(self.register(slot)) {
            Reference::Stack(index) => &mut self.engine.stack.values[index],
            Reference::Global(global) => self.engine.state.globals.get_mut(global),
        }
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
                (Hole::Test(_), &Passed::Deferred { closure, .. }) => vec![Slot::Test(closure)],
                (Hole::Body(_), &Passed::Deferred { closure, count, .. }) => {
                    vec![Slot::Body { closure, count }]
                }
                (_, &Passed::Deferred { closure, .. }) => vec![Slot::Fresh(closure)],
                (_, Passed::Part(_)) => Vec::new(),
            };
            slots.extend(hole.names().into_iter().map(|name| name.text.clone()).zip(own));
        }
        let mut optional = Vec::new();
        for (part, passed) in form.optional_parts().zip(&signature.parameters[form.holes.len()..]) {
            let &Passed::Part(slot) = passed else { continue };
            slots.push((part.test.text.clone(), Slot::Part(slot)));
            optional.extend(
                form.holes[part.holes.clone()]
                    .iter()
                    .flat_map(Hole::names)
                    .map(|name| (name.text.clone(), slot)),
            );
        }
        Heading { keyword: form.keyword.clone(), slots, optional, size: signature.size }
    }
}
