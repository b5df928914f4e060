//! One use of a host's form or clause: reading, assigning, running and storing what fills its holes.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering};

use ekz_stdlib::{Value, meter};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::heading::{Entry, Heading, Slot};
use super::{HostResult, convert, guard};
use crate::api::error::Origin;
use crate::bytecode::{HALT, POLL_FORM, flag};
use crate::contexts::{Contexts, Taken};
use crate::engine::{self, Engine, Unwinding};
use crate::failure::Failure;
use crate::vm::Reference;
use crate::vm::closure::{self, Closure, LABEL_SLOT};
use crate::{Error, ErrorKind, Result};

/// What fills the holes in one use of a [host's form](crate::Interpreter::define_form), by their names. A
/// [clause](crate::FormBuilder::clause) has its own holes, and those of its form that they do not hide.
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
    heading: &'a Rc<Heading>,
    progress: Progress,
    /// How the code in a hole is run.
    mode: Mode,
    /// The context or shared state that the closure has asked for last. It goes back before the script runs again.
    taken: Option<Taken>,
}

/// An async form cannot run a hole from within the engine. So it asks twice: first the hole is only started, and
/// when that has ended, the same question gets its outcome.
pub(super) enum Mode {
    Nested,
    Starting,
    Started,
    Ended(Result<Value, Unwinding>),
}

/// What one use of a form remembers from hole to hole.
#[derive(Default)]
pub(super) struct Progress {
    /// A form without clauses has none until it asks for its shared state.
    form_use: Option<Rc<FormUse>>,
    /// The label that a body has been left for. That for BREAK in a round is the form's own.
    exit: Option<Closure>,
    fatal: Option<Failure>,
    /// The latest errors given to the closure, which go on unchanged if it returns them. The one that only ends the
    /// closure has no failure.
    given: VecDeque<(u64, Option<Failure>)>,
}

const ERRORS_REMEMBERED: usize = 16;

/// A running form, as its clauses know it. It reaches them through a variable of the caller's.
struct FormUse {
    heading: Rc<Heading>,
    frame: usize,
    shared: RefCell<Contexts>,
}

/// A name, with the start of the frame that has it.
#[derive(Clone, Copy)]
struct Found {
    entry: Entry,
    frame: usize,
}

impl Holes<'_> {
    /// The value in a plain hole, or what a `!` hole gives now. An address without a value is an error, and so is
    /// a hole of an optional part that was left out, unless `T` is an `Option`.
    pub fn get<T: DeserializeOwned>(&mut self, name: &str) -> Result<T> {
        self.attempt(|this| match this.find(name) {
            Some((Slot::Plain(_) | Slot::Fresh(_), found))
                if let Err(left_out) = this.require_given(name, found) =>
            {
                convert::from_value(&Value::Unset).map(Some).map_err(|_| left_out)
            }
            Some((Slot::Plain(named), found)) => {
                let value = convert::from_variable(name, this.referenced(found.frame + named.slot));
                value.map(Some).map_err(|failure| convert::about(&this.heading.keyword, failure))
            }
            Some((Slot::Fresh(closure), found)) => {
                let value = this.call(found, closure, 0, false)?.map(|value| convert::from_value(&value));
                value.transpose().map_err(|failure| convert::about(&this.heading.keyword, failure))
            }
            _ => Err(this.missing("plain or ! hole", name)),
        })
    }

    /// Assigns to the address in a plain hole. The script sees it in the next hole that runs, and afterwards.
    pub fn set(&mut self, name: &str, value: impl Serialize) -> Result<()> {
        self.attempt(|this| {
            let Some((Slot::Plain(named), found)) = this.find(name) else {
                return Err(this.missing("plain hole", name));
            };
            this.require_given(name, found)?;
            *this.referenced_mut(found.frame + named.slot) = convert::to_value(&value)?;
            if let Some(slot) = named.flag {
                *this.referenced_mut(found.frame + slot) = Value::Int(flag::WRITTEN);
            }
            Ok(Some(()))
        })
    }

    /// Evaluates a `?` hole, or tells whether an optional part was written: `order.by` for `[ORDER BY key]`.
    pub fn test(&mut self, name: &str) -> Result<bool> {
        self.attempt(|this| match this.find(name) {
            Some((Slot::Part(slot), found)) => {
                Ok(Some(matches!(this.register(found.frame + slot), Value::Int(flag::GIVEN))))
            }
            Some((Slot::Test(closure), found)) => {
                this.require_given(name, found)?;
                Ok(this.call(found, closure, 0, false)?.map(|outcome| matches!(outcome, Value::Int(1))))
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
    /// BREAK the statement; in a clause, that is the whole form.
    pub fn iterate(&mut self, name: &str) -> Result<bool> {
        self.attempt(|this| this.run_body(name, None, true))
    }

    /// As [`run`](Self::run), but also after another body has been left, as FINALLY does.
    pub fn run_cleanup(&mut self, name: &str) -> Result<bool> {
        let earlier = self.progress.exit.take();
        let outcome = self.run(name);
        self.progress.exit = self.progress.exit.or(earlier);
        outcome.map(|_| self.progress.exit.is_none())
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

    /// What fills a body, a `?` hole or a `!` hole, as stored code for
    /// [`call_stored`](crate::Interpreter::call_stored). The form must be a [storing](crate::FormBuilder::storing) one.
    ///
    /// `bound` names plain holes, in the order of the heading. Each takes an argument of the call, which the code
    /// sees in a private copy of the variable that the script gave for that hole.
    pub fn store(&mut self, name: &str, bound: &[&str]) -> Result<crate::Value> {
        self.attempt(|this| {
            let Some((Slot::Body { .. } | Slot::Test(_) | Slot::Fresh(_), found)) = this.find(name) else {
                return Err(this.missing("body, ? hole or ! hole", name));
            };
            let Some(store) = found.entry.store else {
                return Err(this.mistake(format!("cannot store {name}, since it was not defined as storing")));
            };
            this.require_given(name, found)?;
            let bits = this.bits_of(bound)?;
            Ok(this.call(found, store, bits as i64, false)?.map(crate::Value::leaving))
        })
    }

    /// The context of this type that the host has [lent](crate::Interpreter::lend). Ask again after using a hole.
    pub fn context<C: 'static>(&mut self) -> Result<&mut C> {
        self.taken = None;
        let taken =
            self.attempt(|this| this.engine.state.contexts.require::<C>(&this.heading.keyword).map(Some))?;
        Ok(self.taken.insert(taken).get())
    }

    /// The value of this type that one use of a form has in common with its clauses. It starts as the default, and
    /// is dropped when the form ends.
    pub fn shared<S: Default + 'static>(&mut self) -> &mut S {
        self.taken = None;
        let mut shared = self.form_use().shared.borrow_mut();
        let taken = shared.take_or_default::<S>();
        drop(shared);
        self.taken.insert(taken).get()
    }
}

impl<'a> Holes<'a> {
    /// The running frame is the form's or the clause's.
    pub(super) fn new(engine: &'a mut Engine, heading: &'a Rc<Heading>) -> engine::Result<Self> {
        meter::spend(0)?;
        let mut holes = Holes::resume(engine, heading, Progress::default(), Mode::Nested);
        match heading.form_use.map(|slot| holes.frame() + slot) {
            Some(index) if heading.is_clause => {
                let passed =
                    holes.register(index).as_opaque().and_then(|inner| inner.downcast_ref().cloned());
                holes.progress.form_use = Some(passed.expect("a clause runs only while its form does"));
            }
            Some(index) => {
                *holes.referenced_mut(index) = Value::opaque("form", Box::new(holes.form_use().clone()))
            }
            None => {}
        }
        Ok(holes)
    }

    pub(super) fn resume(
        engine: &'a mut Engine,
        heading: &'a Rc<Heading>,
        progress: Progress,
        mode: Mode,
    ) -> Self {
        Holes { engine, heading, progress, mode, taken: None }
    }

    pub(super) fn has_started_hole(&self) -> bool {
        matches!(self.mode, Mode::Started)
    }

    pub(super) fn put_aside(self) -> Progress {
        self.progress
    }

    /// How the statement ends, given how the closure has.
    pub(super) fn finish(mut self, outcome: engine::Result<HostResult<()>>) -> Result<(), Unwinding> {
        let released = self.release();
        let exit = self
            .progress
            .exit
            .filter(|&label| self.heading.is_clause || label != self.form_label())
            .map_or(Ok(()), |label| Err(Unwinding::Exit(label)));
        let Err(error) = self.progress.fatal.take().map_or(released.and(outcome), Err)? else { return exit };
        let origin = error.downcast_ref::<Error>().map(Error::origin);
        match self.progress.given.into_iter().find(|(number, _)| origin == Some(Origin::Hole(*number))) {
            Some((_, Some(failure))) => Err(failure.into()),
            Some((_, None)) => exit,
            None => Err(guard::failure(error).into()),
        }
    }

    /// Empties the frame, and drops a form's shared state, whose destructor may panic.
    fn release(&mut self) -> engine::Result<()> {
        self.taken = None;
        let frame = self.frame();
        if let Some(slot) = self.heading.form_use.filter(|_| !self.heading.is_clause) {
            *self.referenced_mut(frame + slot) = Value::Unset;
        }
        self.engine.stack.clear(frame, frame + self.heading.size);
        let Some(form_use) = self.progress.form_use.as_ref().filter(|_| !self.heading.is_clause) else {
            return Ok(());
        };
        guard::closure(&self.heading.keyword, || {
            drop(form_use.shared.take());
            Ok(())
        })
    }

    /// `job` gives nothing if it cannot run because a body has been left.
    #[inline]
    fn attempt<T>(&mut self, job: impl FnOnce(&mut Self) -> engine::Result<Option<T>>) -> Result<T> {
        match self.progress.fatal.clone().map_or_else(|| job(self), Err) {
            Ok(Some(value)) => Ok(value),
            Ok(None) if self.has_started_hole() => Err(Error::placeholder()),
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
        self.progress.fatal = failure.clone().filter(|failure| !failure.is_catchable());
        self.progress.given.truncate(ERRORS_REMEMBERED - 1);
        self.progress.given.push_front((number, failure));
        error.with_origin(Origin::Hole(number))
    }

    fn run_body(&mut self, name: &str, index: Option<usize>, iterates: bool) -> engine::Result<Option<bool>> {
        let Some((Slot::Body { closure, .. }, found)) = self.find(name) else {
            return Err(self.missing("body", name));
        };
        let ran = self.call(found, closure, index.map_or(0, |index| index as i64 + 1), iterates)?;
        Ok(ran.map(|_| self.progress.exit.is_none()))
    }

    /// Runs a closure of a hole, unless a body has been left.
    fn call(
        &mut self,
        hole: Found,
        closure: usize,
        argument: i64,
        iterates: bool,
    ) -> engine::Result<Option<Value>> {
        // The step comes first, so that limits also end a closure that goes on after a body was left.
        if !matches!(self.mode, Mode::Ended(_)) {
            self.engine.take_step()?;
            meter::spend(0)?;
        }
        if self.progress.exit.is_some() {
            return Ok(None);
        }
        self.taken = None;
        let label = if iterates { self.form_label().packed() } else { Value::Unset };
        let outcome = match self.sync_around(hole) {
            None => self.run_closure(hole.frame + closure, argument, label),
            Some(sync) => self.run_closure(sync, 0, Value::Unset).and_then(|_| {
                let outcome = self.run_closure(hole.frame + closure, argument, label);
                let refreshed = self.run_closure(sync + 1, 0, Value::Unset);
                outcome.and_then(|value| refreshed.map(|_| value))
            }),
        };
        if self.has_started_hole() {
            return Ok(None);
        }
        let flushed = self.engine.state.output.flush();
        let value = match outcome {
            Ok(value) => value,
            Err(Unwinding::Error(failure)) => return Err(failure),
            Err(Unwinding::Exit(label)) => {
                self.progress.exit = Some(label);
                Value::Unset
            }
        };
        Ok(flushed.map(|()| Some(value))?)
    }

    /// Runs the closure in a register just above this frame's.
    fn run_closure(&mut self, closure: usize, argument: i64, label: Value) -> Result<Value, Unwinding> {
        if let Mode::Ended(outcome) = &mut self.mode {
            return std::mem::replace(outcome, Ok(Value::Unset));
        }
        let base = self.frame() + self.heading.size;
        self.engine.make_room(base + LABEL_SLOT)?;
        *self.register(base) = self.register(closure).clone();
        *self.register(base + 1) = Value::Int(argument);
        *self.register(base + LABEL_SLOT) = label;
        if matches!(self.mode, Mode::Nested) {
            return self.engine.run_closure(base);
        }
        let entry = closure::prepare(&mut self.engine.stack.values[base..]).entry;
        self.engine.stack.push(POLL_FORM, base, entry);
        self.mode = Mode::Started;
        Ok(Value::Unset)
    }

    /// For a clause that uses a hole of its form: the registers of the two closures in `Signature::sync`, unless it
    /// was given no address.
    fn sync_around(&self, hole: Found) -> Option<usize> {
        let index = self.frame() + self.heading.sync.filter(|_| hole.frame != self.frame())?;
        (!matches!(self.engine.stack.values[index], Value::Unset)).then_some(index)
    }

    /// No code has this label's frame, so an exit to it comes back to the form.
    fn form_label(&self) -> Closure {
        Closure {
            entry: HALT,
            frame: self.progress.form_use.as_ref().map_or(self.frame(), |form_use| form_use.frame),
        }
    }

    fn form_use(&mut self) -> &Rc<FormUse> {
        let frame = self.frame();
        self.progress.form_use.get_or_insert_with(|| {
            Rc::new(FormUse { heading: self.heading.clone(), frame, shared: RefCell::default() })
        })
    }

    fn statements(&mut self, name: &str) -> engine::Result<usize> {
        match self.find(name) {
            Some((Slot::Body { count: Some(slot), .. }, found)) => {
                Ok(self.register(found.frame + slot).to_i64().unwrap_or_default() as usize)
            }
            _ => Err(self.missing("repeated hole", name)),
        }
    }

    /// A call gives its arguments to the bits from the lowest up, so the names must be in that order.
    fn bits_of(&self, names: &[&str]) -> engine::Result<u64> {
        names.iter().try_fold(0, |bits, name| match self.find(name).map_or(0, |(_, found)| found.entry.bit) {
            0 => Err(self.missing("plain hole that it can bind as", name)),
            bit if bit <= bits => {
                Err(self.mistake(format!("must bind {name} once, and in the order of its heading")))
            }
            bit => Ok(bits | bit),
        })
    }

    fn require_given(&self, name: &str, found: Found) -> engine::Result<()> {
        match found.entry.part.map(|slot| &self.engine.stack.values[found.frame + slot]) {
            Some(Value::Int(flag::LEFT_OUT)) => {
                let owner = self.progress.form_use.as_ref().filter(|form_use| form_use.frame == found.frame);
                let keyword = &owner.map_or(self.heading, |form_use| &form_use.heading).keyword;
                let message = format!("{name} belongs to an optional part of {keyword}, which was left out");
                Err(Failure::unplaced(ErrorKind::Runtime, message))
            }
            _ => Ok(()),
        }
    }

    fn find(&self, name: &str) -> Option<(Slot, Found)> {
        let found =
            self.heading.entry(name).map(|entry| Found { entry, frame: self.frame() }).or_else(|| {
                let form_use = self.progress.form_use.as_ref()?;
                Some(Found { entry: form_use.heading.entry(name)?, frame: form_use.frame })
            })?;
        Some((found.entry.slot, found))
    }

    fn frame(&self) -> usize {
        self.engine.stack.base
    }

    fn register(&mut self, index: usize) -> &mut Value {
        &mut self.engine.stack.values[index]
    }

    /// The variable that a register has a reference to.
    fn referenced(&mut self, index: usize) -> &Value {
        match Reference::unpack(self.register(index)) {
            Reference::Stack(index) => &self.engine.stack.values[index],
            Reference::Global(global) => self.engine.state.globals.get(global),
        }
    }

    fn referenced_mut(&mut self, index: usize) -> &mut Value {
        match Reference::unpack(self.register(index)) {
            Reference::Stack(index) => &mut self.engine.stack.values[index],
            Reference::Global(global) => self.engine.state.globals.get_mut(global),
        }
    }

    fn missing(&self, kind: &str, name: &str) -> Failure {
        self.mistake(format!("has no {kind} {name}"))
    }

    /// A mistake of the host's, which a script should not be able to hide.
    fn mistake(&self, what: String) -> Failure {
        Failure::unplaced(ErrorKind::Definition, format!("the host's {} {what}", self.heading.keyword))
    }
}
