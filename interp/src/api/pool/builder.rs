//! The settings of a pool, and the start of its threads.

use std::fmt;
use std::sync::{Arc, mpsc};
use std::thread;

use super::job::error_of_panic;
use super::tenants::Tenants;
use super::{Pool, PoolError, worker};
use crate::api::host::guard;
use crate::{Interpreter, Result};

type Wrapper = dyn Fn(&mut dyn FnMut()) + Send + Sync;

/// The settings for a new [`Pool`].
#[must_use = "no thread starts before `build`"]
pub struct PoolBuilder {
    threads: usize,
    max_requests: usize,
    wrapper: Arc<Wrapper>,
}

impl Default for PoolBuilder {
    fn default() -> Self {
        let threads = thread::available_parallelism().map_or(1, usize::from);
        PoolBuilder { threads, max_requests: 1024, wrapper: Arc::new(|serve| serve()) }
    }
}

impl PoolBuilder {
    /// How many threads there are, at least one. Without this, there is one for each core.
    pub fn threads(self, count: usize) -> Self {
        PoolBuilder { threads: count.max(1), ..self }
    }

    /// How many requests one tenant may have under way; 1,024 without this. A further one is refused with
    /// [`PoolError::Busy`]. Each of them may take as much memory as the tenant's limit allows.
    pub fn max_requests_per_tenant(self, count: usize) -> Self {
        PoolBuilder { max_requests: count, ..self }
    }

    /// Each thread calls `wrapper` with all its work. That can enter a runtime which the host's futures need:
    ///
    /// ```
    /// # let runtime = tokio::runtime::Runtime::new().unwrap();
    /// let handle = runtime.handle().clone();
    /// let builder = ekz::Pool::builder().wrap_threads(move |serve| {
    ///     let _entered = handle.enter();
    ///     serve()
    /// });
    /// ```
    pub fn wrap_threads(self, wrapper: impl Fn(&mut dyn FnMut()) + Send + Sync + 'static) -> Self {
        PoolBuilder { wrapper: Arc::new(wrapper), ..self }
    }

    /// Starts the threads, and waits until `factory` has given each its base interpreter. All tenants start with the
    /// definitions, the variables and the [limits](Interpreter::set_limits) of that. The pool adds no limit of its own.
    pub fn build(
        self,
        factory: impl Fn() -> Result<Interpreter> + Send + Sync + 'static,
    ) -> Result<Pool, PoolError> {
        let (inboxes, receivers): (Vec<_>, Vec<_>) = (0..self.threads).map(|_| mpsc::channel()).unzip();
        let mut pool = Pool {
            inboxes: inboxes.into(),
            threads: Vec::new(),
            tenants: Arc::new(Tenants::new(self.max_requests)),
            last_number: Default::default(),
            requests_made: Default::default(),
        };
        let factory = Arc::new(factory);
        let (report, reports) = mpsc::channel();
        for (receiver, inbox) in receivers.into_iter().zip(pool.inboxes.iter().cloned()) {
            let (factory, wrapper) = (factory.clone(), self.wrapper.clone());
            let mut once = Some((report.clone(), receiver, inbox));
            let mut serve = move || {
                let Some((report, receiver, inbox)) = once.take() else { return };
                match base_interpreter(&*factory) {
                    Ok(base) => {
                        _ = report.send(Ok(()));
                        drop(report);
                        worker::serve(base, &receiver, inbox);
                    }
                    Err(error) => _ = report.send(Err(error)),
                }
            };
            let thread = thread::Builder::new().name("ekz pool".into()).spawn(move || wrapper(&mut serve));
            pool.threads.push(thread.map_err(PoolError::Thread)?);
        }
        drop(report);
        for _ in 0..self.threads {
            reports.recv().map_err(|_| PoolError::thread_ended())??;
        }
        Ok(pool)
    }
}

fn base_interpreter(factory: &dyn Fn() -> Result<Interpreter>) -> Result<Interpreter> {
    let mut base = guard::closure("factory", || Ok(factory())).map_err(error_of_panic)??;
    base.prepare()?;
    Ok(base)
}

impl fmt::Debug for PoolBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PoolBuilder").field("threads", &self.threads).finish_non_exhaustive()
    }
}
