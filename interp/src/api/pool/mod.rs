//! A few threads that serve many tenants.
//!
//! An interpreter cannot leave its thread, so every thread has its own copy of each version of a tenant's rules. Which
//! version is in force is kept in one place, and so changes for all threads at once.

mod builder;
mod error;
mod job;
mod tenants;
mod turns;
mod worker;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::mpsc::Sender;
use std::thread::{self, JoinHandle};

use serde::de::DeserializeOwned;

pub use self::builder::PoolBuilder;
pub use self::error::PoolError;
use self::job::Ticket;
use self::tenants::{Tenants, Version};
use self::worker::{Message, Rules};
use crate::{Arguments, Interpreter, Result, Source};

/// Threads that run requests for tenants, each of which has rules of its own. It is `Send` and `Sync`, its futures are
/// `Send`, and any executor can await them.
///
/// Each request gets a fresh [fork](Interpreter::fork) of its tenant's rules. A thread runs other requests while one
/// waits, and shares its time evenly among the tenants that have work, however many requests each has. Dropping a
/// request's future cancels it. Dropping the pool ends its threads, and waits for them.
///
/// ```
/// use ekz::{Interpreter, Limits, Pool, Source};
///
/// let pool = Pool::builder().threads(2).build(|| {
///     let mut ekz = Interpreter::new();
///     ekz.set_limits(Limits::new().max_memory(1 << 20).max_steps(100_000));
///     Ok(ekz)
/// })?;
/// futures_executor::block_on(async {
///     pool.load("acme", Source::new("acme.ekz", "HOW TO RETURN price n: RETURN 3 * n")).await?;
///     assert_eq!(pool.call::<i64>("acme", "price", (5,)).await?, 15);
///     Ok::<(), ekz::PoolError>(())
/// })?;
/// # Ok::<(), ekz::PoolError>(())
/// ```
pub struct Pool {
    inboxes: Arc<[Sender<Message>]>,
    threads: Vec<JoinHandle<()>>,
    tenants: Arc<Tenants>,
    /// Numbers both jobs and versions.
    last_number: AtomicU64,
    requests_made: AtomicUsize,
}

impl Pool {
    /// The settings for a new pool.
    pub fn builder() -> PoolBuilder {
        PoolBuilder::default()
    }

    /// Gives a tenant its first rules, or new ones. Every thread runs the source in a fork of its base interpreter, so
    /// nothing of an earlier version is left.
    ///
    /// The rules come into force once all threads have them. After an error, or if the future is dropped, the old ones
    /// stay. Requests that are under way end with the rules that they began with. Of two loads that overlap and
    /// succeed, the one that began later stays.
    pub async fn load(&self, tenant: &str, source: Source) -> Result<(), PoolError> {
        self.load_with(tenant, source, |_| Ok(())).await
    }

    /// As [`load`](Self::load). On each thread, `set_up` first gets the interpreter, to give it the tenant's own limits,
    /// data or definitions.
    pub async fn load_with(
        &self,
        tenant: &str,
        source: Source,
        set_up: impl Fn(&mut Interpreter) -> Result<()> + Send + Sync + 'static,
    ) -> Result<(), PoolError> {
        let permit = Arc::new(self.tenants.admit_load(tenant)?);
        let version = Version { number: self.next_number(), inboxes: self.inboxes.clone() };
        let shared = Arc::new((source, set_up));
        let mut tickets = Vec::new();
        for inbox in self.inboxes.iter() {
            let shared = shared.clone();
            let load = async move |mut ekz: Interpreter, rules: Rules| {
                let (source, set_up) = &*shared;
                set_up(&mut ekz)?;
                ekz.run_source_async(source).await?;
                ekz.prepare()?;
                _ = rules.set(ekz);
                Ok(())
            };
            let (job, ticket) = Ticket::issue(self.next_number(), inbox, permit.clone(), load);
            _ = inbox.send(Message::Load(version.number, job));
            tickets.push(ticket);
        }
        for ticket in tickets {
            ticket.outcome().await?;
        }
        permit.put_in_force(version);
        Ok(())
    }

    /// Drops a tenant's rules, and tells whether it had any. Its requests that are under way go on.
    pub fn remove(&self, tenant: &str) -> bool {
        self.tenants.remove(tenant)
    }

    /// [Calls](Interpreter::call) a function, predicate or command of a tenant's.
    pub async fn call<T: DeserializeOwned + Send + 'static>(
        &self,
        tenant: &str,
        name: &str,
        arguments: impl Arguments + Send + 'static,
    ) -> Result<T, PoolError> {
        let name = name.to_owned();
        self.run(tenant, async move |ekz| ekz.call_async(&name, arguments).await).await
    }

    /// Gives `request` a fresh fork of a tenant's rules, on one of the threads. It should use the async ways to run, since
    /// the others keep the thread to themselves. If it panics, that is an error of this request alone.
    pub async fn run<T: Send + 'static>(
        &self,
        tenant: &str,
        request: impl AsyncFnOnce(&mut Interpreter) -> Result<T> + Send + 'static,
    ) -> Result<T, PoolError> {
        let (permit, version) = self.tenants.admit_request(tenant)?;
        let inbox = &self.inboxes[self.requests_made.fetch_add(1, Ordering::Relaxed) % self.inboxes.len()];
        let work = async move |mut ekz: Interpreter, _| request(&mut ekz).await;
        let (job, ticket) = Ticket::issue(self.next_number(), inbox, Arc::new(permit), work);
        _ = inbox.send(Message::Request(version.number, job));
        // The thread hears of the request before it can hear that this version is no longer needed.
        drop(version);
        ticket.outcome().await
    }

    fn next_number(&self) -> u64 {
        self.last_number.fetch_add(1, Ordering::Relaxed)
    }
}

impl fmt::Debug for Pool {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pool").field("threads", &self.threads.len()).finish_non_exhaustive()
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.inboxes.iter().for_each(|inbox| _ = inbox.send(Message::End));
        // A request may have been the pool's last owner, and a thread cannot wait for itself.
        let others = self.threads.drain(..).filter(|one| one.thread().id() != thread::current().id());
        others.for_each(|one| _ = one.join());
    }
}

#[cfg(doctest)]
#[doc = include_str!("../../../../docs/services.md")]
struct ServicesGuide;
