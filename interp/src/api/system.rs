//! What a host grants a program beyond its own values, and the end of a program.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::SystemTime;

use super::{Interpreter, Result, Source};

impl Interpreter {
    /// Allows `USE files` and `USE system`, and gives the program these arguments.
    pub fn grant_system_access(&mut self, arguments: Vec<String>) {
        self.engine.state.world.modules.arguments = arguments;
        self.engine.uses.has_system_access = true;
    }

    /// Where `now` gets the time. Without this, it is the system's.
    pub fn set_clock(&mut self, clock: impl FnMut() -> SystemTime + 'static) {
        self.engine.state.world.clock = Some(Rc::new(RefCell::new(clock)));
    }

    /// How many seconds `now` is ahead of UTC at a given moment. Without this, none.
    pub fn set_utc_offset(&mut self, offset: impl Fn(SystemTime) -> i32 + 'static) {
        self.engine.state.world.utc_offset = Some(Rc::new(offset));
    }

    /// Makes `random` and `choice` repeatable.
    pub fn set_random_seed(&mut self, seed: u64) {
        self.engine.state.world.seed(seed);
    }

    /// Runs a whole program, and [finishes](Self::finish) it.
    ///
    /// This can be faster than [`run_source`](Self::run_source), which must keep the old value of `t` during
    /// `PUT changed t IN t`, in case that fails and the host then asks for `t`.
    pub fn run_to_end(mut self, source: &Source) -> Result<()> {
        self.run_last(source)
    }

    /// The same for a process that is about to exit, and need not free the program's values one by one.
    #[doc(hidden)]
    pub fn run_to_exit(self, source: &Source) -> Result<()> {
        std::mem::ManuallyDrop::new(self).run_last(source)
    }

    fn run_last(&mut self, source: &Source) -> Result<()> {
        self.engine.make_failure_final();
        self.run_source(source)?;
        self.finish()
    }

    /// Ends a program that may have used the module `testing`: writes the summary unless the program has, and
    /// gives [`ErrorKind::Exit(1)`](crate::ErrorKind::Exit) if a test has failed.
    pub fn finish(&mut self) -> Result<()> {
        self.enter(|engine| engine.finish_tests())
    }
}
