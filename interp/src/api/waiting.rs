//! The async ways to run a text. Those for calls and scripts stand beside their plain ones.

use std::io;
use std::task::{Context, Poll};

use serde::de::DeserializeOwned;

use super::host::{Compiled, convert, guard};
use super::{Interpreter, Result, Source};
use crate::engine::{self, Engine};

impl Interpreter {
    /// As [`run`](Self::run), in async code under any executor. The script can wait for the host's
    /// [async functions](Self::define_async_function) and [forms](Self::define_async_form), and gives way to other
    /// futures about once in a millisecond.
    ///
    /// The limits hold across waits. Dropping the future ends the run as an interrupt does, and the interpreter stays
    /// usable. The future is not `Send`: run it on a local executor.
    pub async fn run_async(&mut self, code: &str) -> Result<()> {
        self.enter_async(async |engine| {
            let mut reader = engine.reader_of_statements();
            engine.run_text_async(&mut reader, code).await.map(drop)
        })
        .await
    }

    /// As [`eval`](Self::eval), in [async](Self::run_async) code.
    pub async fn eval_async<T: DeserializeOwned>(&mut self, code: &str) -> Result<T> {
        self.enter_async(async |engine| {
            let mut reader = engine.reader_of_expressions();
            convert::from_outcome(engine.run_text_async(&mut reader, code).await?)
        })
        .await
    }

    /// As [`run_source`](Self::run_source), in [async](Self::run_async) code.
    pub async fn run_source_async(&mut self, source: &Source) -> Result<()> {
        self.enter_async(async |engine| engine.run_source_async(source).await).await
    }

    /// Where READ gets lines that it has to wait for. `next_line` gives one without its line end, or wakes the context
    /// once it can, as the `poll_next_line` of tokio's `Lines` does. When it gives `None`, READ turns to the
    /// [plain input](Self::set_input).
    ///
    /// In a run that is not [async](Self::run_async), a READ that would have to wait is an error.
    pub fn set_async_input(
        &mut self,
        mut next_line: impl FnMut(&mut Context) -> Poll<io::Result<Option<String>>> + 'static,
    ) {
        self.engine.async_input = Some(Box::new(move |context| guard::io(|| Ok(next_line(context)))?));
    }

    /// Does one job that may wait, under the limits.
    pub(crate) async fn enter_async<T>(
        &mut self,
        job: impl AsyncFnOnce(&mut Engine) -> engine::Result<T>,
    ) -> Result<T> {
        self.enter_async_with_compiled(async |engine, _| job(engine).await).await
    }

    /// As [`enter_async`](Self::enter_async), for a job that needs what is kept for the host's calls.
    pub(super) async fn enter_async_with_compiled<T>(
        &mut self,
        job: impl AsyncFnOnce(&mut Engine, &mut Compiled) -> engine::Result<T>,
    ) -> Result<T> {
        let outcome = self.engine.enter_async(async |engine| job(engine, &mut self.compiled).await).await;
        let outcome = outcome.map_err(|failure| self.engine.error(failure));
        self.engine.sources.collect();
        outcome
    }
}
