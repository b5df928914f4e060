//! SIGTERM and a closed terminal. They stop the program as Ctrl-C does, so that the workspace is saved and the terminal
//! is put back. Then the process ends by that signal after all.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

use ekz::Interpreter;
use signal_hook::{flag, low_level};

/// The signal that has come, or 0.
static SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// Makes those signals stop what `ekz` is running.
pub fn catch(ekz: &Interpreter) {
    // Without a handler they still end the process, as `kill -9` would.
    for signal in system::signals() {
        _ = flag::register_usize(signal, SIGNAL.clone(), signal as usize);
        _ = flag::register(signal, Arc::<AtomicBool>::from(ekz.interrupt_handle()));
    }
}

/// Whether the process is to end as soon as it has saved.
pub fn has_come() -> bool {
    SIGNAL.load(Ordering::SeqCst) != 0
}

/// Ends the process if a signal has asked for that.
pub fn obey() {
    if has_come() {
        _ = low_level::emulate_default_handler(SIGNAL.load(Ordering::SeqCst) as i32);
    }
}

pub use system::wake_editor;

#[cfg(unix)]
mod system {
    use std::io::{self, IsTerminal, Read};
    use std::os::unix::net::UnixStream;
    use std::time::Duration;

    use rustix::process::{Signal, getpid, kill_process};
    use signal_hook::consts::{SIGHUP, SIGTERM};
    use signal_hook::low_level;

    pub fn signals() -> impl Iterator<Item = i32> {
        [SIGTERM, SIGHUP].into_iter().filter(|&signal| !is_ignored(signal))
    }

    /// The line editor stops waiting for a key only on SIGINT. So a thread follows those signals up with that one, again
    /// and again, since the editor misses one that comes while it draws.
    pub fn wake_editor() -> io::Result<()> {
        let (mut alarm, bell) = UnixStream::pair()?;
        for signal in signals() {
            low_level::pipe::register(signal, bell.try_clone()?)?;
        }
        let wake = move || {
            let has_rung = alarm.read_exact(&mut [0]).is_ok();
            while has_rung && kill_process(getpid(), Signal::INT).is_ok() {
                std::thread::sleep(Duration::from_millis(50));
            }
        };
        std::thread::Builder::new().spawn(wake).map(drop)
    }

    /// What `nohup` has turned off must stay so. Where the system does not tell, its mark is a redirected output.
    fn is_ignored(signal: i32) -> bool {
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let mask = status
            .lines()
            .find_map(|line| u128::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
        mask.map_or(signal == SIGHUP && !io::stdout().is_terminal(), |mask| mask >> (signal - 1) & 1 == 1)
    }
}

#[cfg(not(unix))]
mod system {
    pub fn signals() -> impl Iterator<Item = i32> {
        [signal_hook::consts::SIGTERM].into_iter()
    }

    pub fn wake_editor() -> std::io::Result<()> {
        Ok(())
    }
}
