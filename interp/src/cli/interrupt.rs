//! Ctrl-C: a signal handler sets the interpreter's flag. No thread is started, which would slow every allocation.

use std::io::{self, Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use ekz::Interpreter;
use signal_hook::consts::SIGINT;
use signal_hook::flag;

use crate::{ending, tty};

const INTERRUPTED: i32 = 130;

/// Makes Ctrl-C stop what `ekz` is running, and gives the flag by which it does.
pub fn catch_ctrl_c(ekz: &Interpreter) -> Arc<AtomicBool> {
    let is_interrupted: Arc<AtomicBool> = ekz.interrupt_handle().into();
    // Without a handler Ctrl-C still ends the process, only less tidily.
    _ = flag::register(SIGINT, is_interrupted.clone());
    is_interrupted
}

/// For a script: gives it stdin and stdout, so that Ctrl-C and the timeout end it even while it waits for them. A
/// second Ctrl-C ends one that is stuck elsewhere, as in a write to a full pipe without a timeout.
pub fn stop_on_ctrl_c(ekz: &mut Interpreter, timeout: Option<Duration>) {
    let is_reading = Arc::new(AtomicBool::new(false));
    for condition in [is_reading.clone(), ekz.interrupt_handle().into()] {
        _ = flag::register_conditional_shutdown(SIGINT, INTERRUPTED, condition);
    }
    catch_ctrl_c(ekz);
    // A signal ends a wait by itself. Without a timeout, the spell only covers one that came just before the wait.
    let spell = Duration::from_millis(if timeout.is_some() { 20 } else { 500 });
    ekz.set_input(io::BufReader::new(Input { is_reading, spell }));
    if let Some(timeout) = timeout {
        ekz.set_output(TimedOutput { timeout, waited: Duration::ZERO });
    }
}

/// For a script in a workspace: a stdout that is given up on SIGTERM, so that a reader that has stalled cannot keep the
/// workspace from being saved.
pub fn patient_output(timeout: Option<Duration>) -> impl Write {
    TimedOutput { timeout: timeout.unwrap_or(Duration::MAX), waited: Duration::ZERO }
}

/// Stdin, which is waited for in spells. The interpreter polls its limits after each, and asks again.
struct Input {
    /// Set during the read itself, which blocks only where there is no way to wait. Ctrl-C then ends the process;
    /// the output has been flushed, so nothing is lost.
    is_reading: Arc<AtomicBool>,
    spell: Duration,
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if !tty::may_read(self.spell) {
            return Err(io::ErrorKind::Interrupted.into());
        }
        self.is_reading.store(true, Ordering::SeqCst);
        let outcome = tty::read(buffer);
        self.is_reading.store(false, Ordering::SeqCst);
        outcome
    }
}

/// Stdout, which fails once its reader alone has kept a run waiting for the whole timeout.
struct TimedOutput {
    timeout: Duration,
    /// The time spent waiting since the last flush. Every run ends with one.
    waited: Duration,
}

impl Write for TimedOutput {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        const SPELL: Duration = Duration::from_millis(200);
        loop {
            let started = Instant::now();
            let written = tty::write_within(bytes, self.timeout.saturating_sub(self.waited).min(SPELL));
            self.waited += started.elapsed();
            let cause = match written? {
                Some(count) => return Ok(count),
                None if ending::has_come() => "it is not being read, and the process is told to end",
                None if self.waited >= self.timeout => "it is not being read, and the time limit is reached",
                None => continue,
            };
            return Err(io::Error::new(io::ErrorKind::TimedOut, cause));
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.waited = Duration::ZERO;
        io::stdout().flush()
    }
}
