//! One piece of work on its way to a thread, and the ticket by which its sender awaits or cancels it.

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::Sender;

use futures_channel::oneshot;

use super::PoolError;
use super::tenants::Permit;
use super::worker::{Message, Rules};
use crate::api::error::Origin;
use crate::api::host::async_function::guarded;
use crate::failure::Failure;
use crate::{Error, Interpreter, Result};

pub(super) type LocalFuture = Pin<Box<dyn Future<Output = ()>>>;

pub(super) struct Job {
    pub number: u64,
    pub tenant: Arc<str>,
    /// It takes the interpreter to fork, and the place for the rules of the version that the job is about.
    pub start: Box<dyn FnOnce(Rules, Rules) -> LocalFuture + Send>,
}

/// Cancels its job if it is dropped before that has ended.
pub(super) struct Ticket<'a, T> {
    number: u64,
    inbox: &'a Sender<Message>,
    reply: oneshot::Receiver<Result<T>>,
    /// The interrupt of the job's interpreter, which also stops a run that does not give way.
    interrupt: Arc<AtomicBool>,
    has_ended: bool,
}

impl<'a, T: Send + 'static> Ticket<'a, T> {
    /// The job is to be sent to `inbox`.
    pub fn issue(
        number: u64,
        inbox: &'a Sender<Message>,
        permit: Arc<Permit>,
        work: impl AsyncFnOnce(Interpreter, Rules) -> Result<T> + Send + 'static,
    ) -> (Job, Self) {
        let (sender, reply) = oneshot::channel();
        let interrupt = Arc::<AtomicBool>::default();
        let ticket = Ticket { number, inbox, reply, interrupt: interrupt.clone(), has_ended: false };
        let tenant = permit.tenant.clone();
        let start = move |parent: Rules, rules: Rules| -> LocalFuture {
            Box::pin(async move {
                let run = async move {
                    let mut ekz = parent.get().expect("rules are in force once all threads have them").fork();
                    ekz.engine.budget.interrupt = Some(interrupt.clone());
                    ekz.engine.interrupt = interrupt;
                    Ok(work(ekz, rules).await)
                };
                let outcome = guarded("closure".into(), run).await;
                // Whoever has the answer may send another request at once.
                drop(permit);
                _ = sender.send(outcome.unwrap_or_else(|panic| Err(error_of_panic(panic))));
            })
        };
        (Job { number, tenant, start: Box::new(start) }, ticket)
    }

    pub async fn outcome(mut self) -> Result<T, PoolError> {
        let reply = (&mut self.reply).await;
        self.has_ended = true;
        Ok(reply.map_err(|_| PoolError::thread_ended())??)
    }
}

impl<T> Drop for Ticket<'_, T> {
    fn drop(&mut self) {
        if !self.has_ended {
            self.interrupt.store(true, Ordering::Relaxed);
            _ = self.inbox.send(Message::Cancel(self.number));
        }
    }
}

pub(super) fn error_of_panic(panic: Failure) -> Error {
    Error::of_conversion(panic).with_origin(Origin::Interpreter)
}
