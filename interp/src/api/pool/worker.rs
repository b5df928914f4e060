//! One thread of a pool: an executor for its jobs, and its copies of the tenants' rules.

use std::cell::OnceCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender};
use std::task::{Context, Poll, Wake, Waker};
use std::time::Instant;

use foldhash::HashMap;

use super::job::{Job, LocalFuture};
use super::turns::Turns;
use crate::Interpreter;

/// A flood of messages cannot keep the jobs from being polled.
const MESSAGES_PER_TURN: usize = 1024;

/// A prepared interpreter, once it has been loaded.
pub(super) type Rules = Rc<OnceCell<Interpreter>>;

pub(super) enum Message {
    /// A job that makes the version with this number, from the base interpreter.
    Load(u64, Job),
    /// A job that starts from the version with this number.
    Request(u64, Job),
    /// No further request will name this version.
    Retire(u64),
    Wake(u64),
    Cancel(u64),
    End,
}

struct Worker {
    base: Rules,
    versions: HashMap<u64, Rules>,
    jobs: HashMap<u64, Running>,
    turns: Turns,
    inbox: Sender<Message>,
}

struct Running {
    tenant: Arc<str>,
    future: LocalFuture,
    alarm: Arc<Alarm>,
}

/// The waker of one job.
struct Alarm {
    job: u64,
    inbox: Sender<Message>,
    /// Whether the job will be polled without another message.
    is_due: AtomicBool,
}

/// Serves until the pool is dropped. `inbox` leads to `messages`.
pub(super) fn serve(base: Interpreter, messages: &Receiver<Message>, inbox: Sender<Message>) {
    let mut worker = Worker {
        base: Rc::new(base.into()),
        versions: HashMap::default(),
        jobs: HashMap::default(),
        turns: Turns::default(),
        inbox,
    };
    loop {
        let awaited = if worker.turns.is_empty() { messages.recv().ok() } else { None };
        for message in awaited.into_iter().chain(messages.try_iter().take(MESSAGES_PER_TURN)) {
            match message {
                Message::Load(version, job) => {
                    let rules = worker.versions.entry(version).or_default().clone();
                    worker.start(job, worker.base.clone(), rules);
                }
                Message::Request(version, job) => {
                    let rules = worker.versions[&version].clone();
                    worker.start(job, rules.clone(), rules);
                }
                Message::Retire(version) => discard(worker.versions.remove(&version)),
                Message::Wake(number) => worker.wake(number),
                Message::Cancel(number) => discard(worker.jobs.remove(&number)),
                Message::End => return worker.jobs.into_values().for_each(discard),
            }
        }
        worker.poll_next();
    }
}

impl Worker {
    fn start(&mut self, Job { number, tenant, start }: Job, parent: Rules, rules: Rules) {
        let alarm = Arc::new(Alarm { job: number, inbox: self.inbox.clone(), is_due: true.into() });
        self.jobs.insert(number, Running { tenant, future: start(parent, rules), alarm });
        self.wake(number);
    }

    fn wake(&mut self, number: u64) {
        if let Some(job) = self.jobs.get(&number) {
            self.turns.add(&job.tenant, number);
        }
    }

    fn poll_next(&mut self) {
        self.turns.give_next(|number| {
            let start = Instant::now();
            if self.jobs.get_mut(&number).is_some_and(Running::poll) {
                discard(self.jobs.remove(&number));
            }
            start.elapsed()
        });
    }
}

impl Running {
    /// Polls it once, and tells whether it has ended.
    fn poll(&mut self) -> bool {
        // Unlike a store, this makes the job see what was done before a wake that has sent no message.
        self.alarm.is_due.swap(false, Ordering::AcqRel);
        let waker = Waker::from(self.alarm.clone());
        let poll = AssertUnwindSafe(|| self.future.as_mut().poll(&mut Context::from_waker(&waker)));
        !matches!(catch_unwind(poll), Ok(Poll::Pending))
    }
}

impl Wake for Alarm {
    fn wake(self: Arc<Self>) {
        if !self.is_due.swap(true, Ordering::AcqRel) {
            _ = self.inbox.send(Message::Wake(self.job));
        }
    }
}

/// Drops what may hold the host's values. A panic in their destructors must not end the thread.
fn discard<T>(value: T) {
    _ = catch_unwind(AssertUnwindSafe(|| drop(value)));
}
