//! Replacing a source by a new version of it, whole or not at all.

use super::{Interpreter, Result, Source};
use crate::engine::Engine;

impl Interpreter {
    /// Runs a source in place of its earlier version: the one with the same name, or read from the same file.
    ///
    /// The definitions of that version are gone, and so is what it has brought in from files that no other source has
    /// used. The files that the new version uses are run again; a library then gets back the variables that have
    /// changed since the old version ended. The program's variables, built-in modules and protected definitions stay, and paused
    /// tasks go on with the new how-tos.
    ///
    /// After any error the definitions, libraries, variables and tasks are as they were. What has been written or read,
    /// and what the host's closures have done, is not undone. Until the end, both versions count towards the memory
    /// limit.
    ///
    /// ```
    /// use ekz::{Interpreter, Source};
    ///
    /// let mut ekz = Interpreter::new();
    /// ekz.reload(&Source::new("rules", "HOW TO RETURN fee: RETURN 1"))?;
    /// assert!(ekz.reload(&Source::new("rules", "HOW TO RETURN fee: RETURN 2\nCHECK fee < 2")).is_err());
    /// assert_eq!(ekz.eval::<i64>("fee")?, 1);
    /// ekz.reload(&Source::new("rules", "HOW TO RETURN charge: RETURN 3"))?;
    /// assert!(ekz.eval::<i64>("fee").is_err());
    /// # Ok::<(), ekz::Error>(())
    /// ```
    pub fn reload(&mut self, source: &Source) -> Result<()> {
        let reloading = Reloading(self);
        reloading.0.enter(|engine| {
            engine.begin_reload(source);
            let mut reader = engine.reader(&source.name, source.is_counted);
            engine
                .reading(source, reader.file(), |engine| engine.run_text(&mut reader, &source.text))
                .map(drop)
        })?;
        reloading.keep();
        Ok(())
    }

    /// As [`reload`](Self::reload), in [async](Self::run_async) code. Dropping the future brings the old version back.
    pub async fn reload_async(&mut self, source: &Source) -> Result<()> {
        let reloading = Reloading(self);
        let job = async |engine: &mut Engine| {
            engine.begin_reload(source);
            engine.run_source_async(source).await
        };
        reloading.0.enter_async(job).await?;
        reloading.keep();
        Ok(())
    }
}

/// Undoes a reload unless that is kept. An error is made before this is dropped, so its advice fits the new version.
pub(super) struct Reloading<'a>(pub &'a mut Interpreter);

impl Reloading<'_> {
    pub fn keep(self) {
        self.0.engine.without_limits(|engine| engine.end_reload(true));
    }
}

impl Drop for Reloading<'_> {
    fn drop(&mut self) {
        self.0.engine.without_limits(|engine| engine.end_reload(false));
    }
}
