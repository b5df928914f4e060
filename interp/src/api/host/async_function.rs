//! Closures that return futures, as functions and predicates.

use std::any::type_name;
use std::future::poll_fn;
use std::pin::pin;
use std::task::Poll;

use ekz_parser::source::Name;
use ekz_stdlib::Value;
use serde::Serialize;

use super::function::{Callable, Waits, call_closure};
use super::{HostResult, convert, guard};
use crate::{Interpreter, Result, engine, vm};

/// A closure with up to eight arguments of owned, deserializable types, which returns a future of a
/// [`HostResult<R>`].
///
/// Before these it may take a [context](Interpreter::lend), as `&mut C` or `&C`. The future cannot borrow that.
#[diagnostic::on_unimplemented(
    note = "write `move |key: String| {{ let db = db.clone(); async move {{ Ok(..) }} }}`: the future must own all it uses"
)]
pub trait AsyncHostFunction<A, F>: Callable<A, F, Waits> + 'static {}

impl<A, F, C: Callable<A, F, Waits> + 'static> AsyncHostFunction<A, F> for C {}

impl Interpreter {
    /// As [`define_function`](Self::define_function), for a closure that returns a future. A script waits for it in
    /// an [async run](Self::run_async), at any depth; in another run it is an error.
    ///
    /// ```
    /// # futures_executor::block_on(async {
    /// let mut ekz = ekz::Interpreter::new();
    /// ekz.define_async_function("stock item", |item: String| async move { Ok(item.len()) })?;
    /// assert_eq!(ekz.eval_async::<i64>("2 * stock 'tea'").await?, 6);
    /// # Ok::<(), ekz::Error>(()) }).unwrap();
    /// ```
    pub fn define_async_function<A, R: Serialize + 'static, F: Future<Output = HostResult<R>> + 'static>(
        &mut self,
        heading: &str,
        function: impl AsyncHostFunction<A, F>,
    ) -> Result<()> {
        self.define_async_closure(heading, false, function, |result| convert::to_value(&result))
    }

    /// As [`define_async_function`](Self::define_async_function), for a predicate.
    pub fn define_async_predicate<A, F: Future<Output = HostResult<bool>> + 'static>(
        &mut self,
        heading: &str,
        predicate: impl AsyncHostFunction<A, F>,
    ) -> Result<()> {
        self.define_async_closure(heading, true, predicate, |outcome| Ok(Value::Int(outcome.into())))
    }

    fn define_async_closure<
        A,
        R: 'static,
        F: Future<Output = HostResult<R>> + 'static,
        C: AsyncHostFunction<A, F>,
    >(
        &mut self,
        heading: &str,
        is_predicate: bool,
        mut closure: C,
        result: impl Fn(R) -> engine::Result<Value> + Copy + 'static,
    ) -> Result<()> {
        self.define_hosted(heading, is_predicate, &C::argument_types(), type_name::<R>(), |name, shapes| {
            vm::HostFunction::waiting(name.clone(), move |operands, contexts| {
                let future = guard::closure(&name, || {
                    call_closure::<A, F, Waits, C>(&mut closure, &name, &shapes, operands, contexts)
                })?;
                Ok(Box::pin(guarded(
                    name.clone(),
                    async move { result(future.await.map_err(guard::failure)?) },
                )))
            })
        })
    }
}

/// A future of the host's whose panics are errors.
pub(in crate::api) async fn guarded<T>(
    name: Name,
    future: impl Future<Output = engine::Result<T>>,
) -> engine::Result<T> {
    let mut future = pin!(future);
    poll_fn(|context| {
        guard::closure(&name, || Ok(future.as_mut().poll(context)))
            .unwrap_or_else(|panic| Poll::Ready(Err(panic)))
    })
    .await
}
