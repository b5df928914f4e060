//! Ctrl-C: a signal handler sets the interpreter's flag. No thread is started, which would slow every allocation.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use ekz::Interpreter;
use signal_hook::consts::SIGINT;
use signal_hook::flag;

use crate::tty;

const INTERRUPTED: i32 = 130;

/// Makes Ctrl-C stop what `ekz` is running, and gives the flag by which it does.
pub fn catch_ctrl_c(ekz: &Interpreter) -> Arc<AtomicBool> {
    let is_interrupted: Arc<AtomicBool> = ekz.interrupt_handle().into();
    // Without a handler Ctrl-C still ends the process, only less tidily.
    _ = flag::register(SIGINT, is_interrupted.clone());
    is_interrupted
}

/// For a script: gives it stdin, and makes Ctrl-C end it even while it waits for that. A second Ctrl-C ends one
/// that is stuck elsewhere, as in a write to a full pipe.
pub fn stop_on_ctrl_c(ekz: &mut Interpreter, timeout: Option<Duration>) {
    let is_waiting = Arc::new(AtomicBool::new(false));
    for condition in [is_waiting.clone(), ekz.interrupt_handle().into()] {
        _ = flag::register_conditional_shutdown(SIGINT, INTERRUPTED, condition);
    }
    let is_interrupted = catch_ctrl_c(ekz);
    ekz.set_input(io::BufReader::new(Input { is_waiting, is_interrupted, timeout, first_read: None }));
}

/// Stdin. The output is flushed before any wait for it, so nothing is lost if the process ends there.
struct Input {
    is_waiting: Arc<AtomicBool>,
    is_interrupted: Arc<AtomicBool>,
    /// Counted from the first read, so it never ends before the interpreter's own, which then reports it.
    timeout: Option<Duration>,
    first_read: Option<Instant>,
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.is_waiting.store(true, Ordering::SeqCst);
        let waited = self.first_read.get_or_insert_with(Instant::now).elapsed();
        let is_late = || self.timeout.is_some_and(|timeout| !tty::may_read(timeout.saturating_sub(waited)));
        let outcome = match self.is_interrupted.load(Ordering::SeqCst) || is_late() {
            true => Err(io::ErrorKind::Interrupted.into()),
            false => tty::read(buffer),
        };
        self.is_waiting.store(false, Ordering::SeqCst);
        outcome
    }
}
