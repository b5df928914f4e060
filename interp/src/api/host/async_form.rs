//! Async closures as statements.
//!
//! The closure's future cannot borrow the engine, so it leaves each question about a hole in a mailbox and returns to
//! the engine, which answers it. No Rust frame lies under a running hole, so a task can pause there.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::future::poll_fn;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll, Waker};

use ekz_stdlib::Value;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::async_function::guarded;
use super::form::Code;
use super::heading::Heading;
use super::holes::{Holes, Mode, Progress};
use super::{FormBuilder, HostResult};
use crate::bytecode::POLL_FORM;
use crate::engine::{self, AsyncForm, Engine, FormStep, HostForm, Unwinding, cannot_wait};
use crate::failure::Failure;
use crate::ids::Serial;
use crate::{ErrorKind, Interpreter, Result};

/// What fills the holes in one use of an [async form](Interpreter::define_async_form). Each method is that of
/// [`Holes`], to be awaited.
pub struct AsyncHoles {
    mailbox: Mailbox,
}

type Mailbox = Rc<Cell<Option<Question>>>;

/// It is asked a second time if it has started a hole.
type Question = Box<dyn FnMut(&mut Holes)>;

type FormFuture = Pin<Box<dyn Future<Output = engine::Result<HostResult<()>>>>>;

pub(super) type AsyncClosure = Box<dyn Fn(Mailbox) -> FormFuture>;

impl Interpreter {
    /// As [`define_form`](Self::define_form), for an async closure. A script can wait for it, and in its holes, in an
    /// [async run](Self::run_async). A task can pause in its holes in any run, as long as the closure awaits only them.
    ///
    /// ```
    /// # futures_executor::block_on(async {
    /// let mut ekz = ekz::Interpreter::new();
    /// ekz.define_async_form("EVERY PAGE page OF book {body}", async |holes| {
    ///     let book: String = holes.get("book").await?;
    ///     for number in 1..=2 {
    ///         holes.set("page", format!("{book} {number}")).await?;
    ///         if !holes.iterate("body").await? {
    ///             break;
    ///         }
    ///     }
    ///     Ok(())
    /// })?;
    /// ekz.run_async("EVERY PAGE p OF 'Emma': PUT p IN last").await?;
    /// assert_eq!(ekz.get::<String>("last")?, "Emma 2");
    /// # Ok::<(), ekz::Error>(()) }).unwrap();
    /// ```
    pub fn define_async_form(
        &mut self,
        heading: &str,
        closure: impl AsyncFn(&mut AsyncHoles) -> HostResult<()> + 'static,
    ) -> Result<()> {
        self.async_form(heading, closure).define()
    }

    /// As [`form`](Self::form), for an async closure. Its clauses are plain closures.
    pub fn async_form(
        &mut self,
        heading: &str,
        closure: impl AsyncFn(&mut AsyncHoles) -> HostResult<()> + 'static,
    ) -> FormBuilder<'_> {
        let closure = Rc::new(closure);
        let start = move |mailbox| -> FormFuture {
            let closure = closure.clone();
            Box::pin(async move { Ok(closure(&mut AsyncHoles { mailbox }).await) })
        };
        FormBuilder::new(self, heading, Code::Async(Box::new(start)))
    }
}

impl AsyncHoles {
    /// See [`Holes::get`].
    pub async fn get<T: DeserializeOwned + 'static>(&mut self, name: &str) -> Result<T> {
        self.ask(name, |holes, name| holes.get(name)).await
    }

    /// See [`Holes::set`].
    pub async fn set(&mut self, name: &str, value: impl Serialize + 'static) -> Result<()> {
        self.ask(name, move |holes, name| holes.set(name, &value)).await
    }

    /// See [`Holes::test`].
    pub async fn test(&mut self, name: &str) -> Result<bool> {
        self.ask(name, |holes, name| holes.test(name)).await
    }

    /// See [`Holes::run`].
    pub async fn run(&mut self, name: &str) -> Result<bool> {
        self.ask(name, |holes, name| holes.run(name)).await
    }

    /// See [`Holes::iterate`].
    pub async fn iterate(&mut self, name: &str) -> Result<bool> {
        self.ask(name, |holes, name| holes.iterate(name)).await
    }

    /// See [`Holes::run_cleanup`].
    pub async fn run_cleanup(&mut self, name: &str) -> Result<bool> {
        self.ask(name, |holes, name| holes.run_cleanup(name)).await
    }

    /// See [`Holes::count`].
    pub async fn count(&mut self, name: &str) -> Result<usize> {
        self.ask(name, |holes, name| holes.count(name)).await
    }

    /// See [`Holes::run_nth`].
    pub async fn run_nth(&mut self, name: &str, index: usize) -> Result<bool> {
        self.ask(name, move |holes, name| holes.run_nth(name, index)).await
    }

    /// See [`Holes::store`].
    pub async fn store(&mut self, name: &str, bound: &[&str]) -> Result<crate::Value> {
        let bound: Vec<String> = bound.iter().map(|&name| name.into()).collect();
        self.ask(name, move |holes, name| {
            holes.store(name, &bound.iter().map(|one| &**one).collect::<Vec<_>>())
        })
        .await
    }

    /// Does a job on the [context](Holes::context) of this type.
    pub async fn with_context<C: 'static, T: 'static>(
        &mut self,
        job: impl FnOnce(&mut C) -> T + 'static,
    ) -> Result<T> {
        let mut job = Some(job);
        self.ask("", move |holes, _| Ok(job.take().expect("it starts no hole")(holes.context()?))).await
    }

    /// Does a job on the value of this type that the form [shares](Holes::shared) with its clauses.
    pub async fn with_shared<S: Default + 'static, T: 'static>(
        &mut self,
        job: impl FnOnce(&mut S) -> T + 'static,
    ) -> T {
        let mut job = Some(job);
        self.ask("", move |holes, _| job.take().expect("it starts no hole")(holes.shared())).await
    }

    async fn ask<T: 'static>(
        &mut self,
        name: &str,
        mut question: impl FnMut(&mut Holes, &str) -> T + 'static,
    ) -> T {
        let answer = Rc::new(Cell::new(None));
        let (name, place) = (name.to_owned(), answer.clone());
        self.mailbox.set(Some(Box::new(move |holes| place.set(Some(question(holes, &name))))));
        // The future is not polled between the two times that a question is asked.
        poll_fn(|_| answer.take().map_or(Poll::Pending, Poll::Ready)).await
    }
}

impl fmt::Debug for AsyncHoles {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AsyncHoles").finish_non_exhaustive()
    }
}

/// One use of an async form.
struct FormRun {
    heading: Rc<Heading>,
    /// A fork gets the paused tasks of its parent, but a future cannot be copied.
    owner: Serial,
    /// The newest source when it started. A reload that fails could not take the future back either.
    last_file: u32,
    mailbox: Mailbox,
    future: RefCell<FormFuture>,
    progress: Cell<Progress>,
    /// The question whose hole is running.
    open: Cell<Option<Question>>,
}

/// Starts the closure in the running frame, which moves up by one register to make room for it.
pub(super) fn host_form(heading: Rc<Heading>, closure: AsyncClosure) -> HostForm {
    Rc::new(move |engine: &mut Engine| {
        let base = engine.stack.base;
        engine.make_room(base + 1 + heading.size)?;
        engine.stack.values[base..=base + heading.size].rotate_right(1);
        engine.stack.base += 1;
        let mailbox = Mailbox::default();
        let run = FormRun {
            progress: Cell::new(Holes::new(engine, &heading)?.put_aside()),
            heading: heading.clone(),
            owner: engine.sources.owner(),
            last_file: engine.sources.last_file(),
            future: RefCell::new(Box::pin(guarded(heading.keyword.clone(), closure(mailbox.clone())))),
            mailbox,
            open: Cell::new(None),
        };
        engine.stack.values[base] = Value::opaque("form", Box::new(Rc::new(run) as Rc<dyn AsyncForm>));
        engine.stack.pc = POLL_FORM;
        Ok(())
    })
}

impl AsyncForm for FormRun {
    fn poll(
        &self,
        engine: &mut Engine,
        unwinding: Option<Unwinding>,
        waker: Option<&Waker>,
    ) -> Poll<FormStep> {
        let is_in_fork = self.owner != engine.sources.owner();
        if is_in_fork || engine.has_begun_reload_since(self.last_file) {
            let place = if is_in_fork { "a fork" } else { "a reload" };
            let message =
                format!("a task that has paused inside {} cannot go on in {place}", self.heading.keyword);
            let failure = || Failure::unplaced(ErrorKind::Runtime, message).into();
            return Poll::Ready(FormStep::Ended(Err(unwinding.unwrap_or_else(failure))));
        }
        if let Some(question) = self.open.take() {
            let result = &mut engine.stack.values[engine.stack.base + self.heading.size];
            let outcome = unwinding.map_or_else(|| Ok(std::mem::take(result)), Err);
            if let Err(panic) = self.answer(engine, question, Mode::Ended(outcome)) {
                return self.end(engine, Err(panic));
            }
        }
        loop {
            let polled = self
                .future
                .borrow_mut()
                .as_mut()
                .poll(&mut Context::from_waker(waker.unwrap_or(Waker::noop())));
            match (polled, self.mailbox.take()) {
                (Poll::Ready(outcome), _) => return self.end(engine, outcome),
                (Poll::Pending, None) if waker.is_some() => return Poll::Pending,
                (Poll::Pending, None) => return self.end(engine, Err(cannot_wait(&self.heading.keyword))),
                (Poll::Pending, Some(question)) => match self.answer(engine, question, Mode::Starting) {
                    Ok(true) => return Poll::Ready(FormStep::InHole),
                    Ok(false) => {}
                    Err(panic) => return self.end(engine, Err(panic)),
                },
            }
        }
    }
}

impl FormRun {
    /// Tells whether the question has started a hole. It fails if code of the host's has panicked.
    fn answer(&self, engine: &mut Engine, mut question: Question, mode: Mode) -> engine::Result<bool> {
        let mut holes = Holes::resume(engine, &self.heading, self.progress.take(), mode);
        let asked = super::guard::closure(&self.heading.keyword, || {
            question(&mut holes);
            Ok(holes.has_started_hole())
        });
        self.open.set(holes.has_started_hole().then_some(question));
        self.progress.set(holes.put_aside());
        asked
    }

    fn end(&self, engine: &mut Engine, outcome: engine::Result<HostResult<()>>) -> Poll<FormStep> {
        let holes = Holes::resume(engine, &self.heading, self.progress.take(), Mode::Nested);
        Poll::Ready(FormStep::Ended(holes.finish(outcome)))
    }
}
