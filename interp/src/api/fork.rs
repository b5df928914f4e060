//! Isolated copies of an interpreter.

use super::host::Compiled;
use super::{Interpreter, Result};
use crate::engine::Engine;

impl Interpreter {
    /// A copy with the same definitions, variables, tasks and limits. Nothing that a script does in the one shows in
    /// the other, or in another fork. Its cost does not depend on how much there is: call [`prepare`](Self::prepare)
    /// first.
    ///
    /// What the host has given is shared, with any state that it has: closures, host values, the output, the clock
    /// and the resolver. The fork has no input, nothing lent and its own interrupt. Its chance is its own, unless the
    /// sequence was chosen by SET RANDOM.
    ///
    /// ```
    /// let mut rules = ekz::Interpreter::new();
    /// rules.run("PUT 0 IN seen\nHOW TO SEE n:\n SHARE seen\n PUT seen + n IN seen")?;
    /// rules.prepare()?;
    /// let mut request = rules.fork();
    /// request.call::<()>("SEE", (5,))?;
    /// assert_eq!((request.get::<i64>("seen")?, rules.get::<i64>("seen")?), (5, 0));
    /// # Ok::<(), ekz::Error>(())
    /// ```
    pub fn fork(&self) -> Interpreter {
        Interpreter { engine: Box::new(self.engine.fork()), compiled: Compiled::default() }
    }

    /// Compiles every how-to, and all stored code that the variables hold. Otherwise each is compiled when it first
    /// runs, and so by every [fork](Self::fork) again. Only a limit makes this fail.
    pub fn prepare(&mut self) -> Result<()> {
        self.enter(Engine::compile_everything)?;
        // Entering again brings the count of memory up to date, and a first fork lists the variables for later ones.
        self.enter(|_| Ok(()))?;
        self.engine.state.globals.fork();
        Ok(())
    }
}
