//! What is needed of stdin, stdout and the terminal beyond line editing. Where there is no termios, it does without.

pub use system::*;

/// Whether to go on and read: there is input within this time, or no way to tell.
pub fn may_read(within: std::time::Duration) -> bool {
    cfg!(not(unix)) || has_input(within)
}

#[cfg(unix)]
mod system {
    use std::io::{self, stdin, stdout};
    use std::time::Duration;

    use rustix::event::{PollFd, PollFlags, Timespec, poll};
    use rustix::process::{Signal, getpid, kill_process};
    use rustix::termios::{
        InputModes, LocalModes, OptionalActions, SpecialCodeIndex, Termios, tcgetattr, tcgetwinsize,
        tcsetattr,
    };

    /// While this lives, what is typed between two lines is neither echoed nor edited by the system: it waits for
    /// the line editor as it was typed. Ctrl-C is still a signal.
    pub struct Modes(Option<Termios>);

    impl Modes {
        pub fn new() -> Modes {
            let modes = Modes(tcgetattr(stdin()).ok());
            change(|quiet| {
                quiet.local_modes -= LocalModes::ECHO | LocalModes::ICANON;
                quiet.input_modes -= InputModes::ICRNL;
                (quiet.special_codes[SpecialCodeIndex::VMIN], quiet.special_codes[SpecialCodeIndex::VTIME]) =
                    (1, 0);
            });
            modes
        }

        /// Does a job with the terminal as it was at the start.
        pub fn as_found<T>(&mut self, job: impl FnOnce() -> T) -> T {
            drop(Modes(self.0.take()));
            let outcome = job();
            *self = Modes::new();
            outcome
        }
    }

    impl Drop for Modes {
        fn drop(&mut self) {
            if let Some(found) = self.0.take() {
                change(|modes| *modes = found);
            }
        }
    }

    /// Makes a read give up after a tenth of a second, as if the input had ended, or wait again. Tells whether it
    /// could.
    pub fn limit_wait(is_limited: bool) -> bool {
        change(|modes| {
            modes.special_codes[SpecialCodeIndex::VMIN] = u8::from(!is_limited);
            modes.special_codes[SpecialCodeIndex::VTIME] = u8::from(is_limited);
        })
    }

    /// Whether input comes within this time. A signal ends the wait.
    pub fn has_input(within: Duration) -> bool {
        let (input, timeout) = (stdin(), Timespec::try_from(within).ok());
        matches!(poll(&mut [PollFd::new(&input, PollFlags::IN)], timeout.as_ref()), Ok(1..))
    }

    /// Reads past std's buffer, which [`has_input`] cannot see into.
    pub fn read(buffer: &mut [u8]) -> io::Result<usize> {
        Ok(rustix::io::read(stdin(), buffer)?)
    }

    /// Writes what stdout can take without blocking. None if it can take nothing within this time.
    pub fn write_within(bytes: &[u8], within: Duration) -> io::Result<Option<usize>> {
        const PIPE_BUF: usize = if cfg!(target_os = "linux") { 4096 } else { 512 };
        let output = stdout();
        if poll(&mut [PollFd::new(&output, PollFlags::OUT)], Timespec::try_from(within).ok().as_ref())? == 0 {
            return Ok(None);
        }
        Ok(Some(rustix::io::write(&output, &bytes[..bytes.len().min(PIPE_BUF)])?))
    }

    /// Whether the terminal has been closed. A read then gives what Ctrl-D gives.
    pub fn is_closed() -> bool {
        let input = stdin();
        let mut watched = [PollFd::new(&input, PollFlags::IN)];
        poll(&mut watched, Some(&Timespec::default())).is_ok()
            && watched[0].revents().contains(PollFlags::HUP)
    }

    /// Tells this process of a new size once more, a little later. The line editor misses one that comes while it draws.
    pub fn repeat_resize() {
        _ = std::thread::Builder::new().spawn(|| {
            std::thread::sleep(Duration::from_millis(100));
            kill_process(getpid(), Signal::WINCH)
        });
    }

    pub fn width() -> usize {
        tcgetwinsize(stdout()).ok().map(|size| size.ws_col.into()).filter(|&width| width > 0).unwrap_or(80)
    }

    fn change(how: impl FnOnce(&mut Termios)) -> bool {
        let changed = tcgetattr(stdin()).and_then(|mut modes| {
            how(&mut modes);
            tcsetattr(stdin(), OptionalActions::Now, &modes)
        });
        changed.is_ok()
    }
}

#[cfg(not(unix))]
mod system {
    use std::io::{self, Read, Write};
    use std::time::Duration;

    pub struct Modes;

    impl Modes {
        pub fn new() -> Modes {
            Modes
        }

        pub fn as_found<T>(&mut self, job: impl FnOnce() -> T) -> T {
            job()
        }
    }

    pub fn limit_wait(_: bool) -> bool {
        false
    }

    pub fn has_input(_: Duration) -> bool {
        false
    }

    pub fn read(buffer: &mut [u8]) -> io::Result<usize> {
        io::stdin().read(buffer)
    }

    pub fn write_within(bytes: &[u8], _: Duration) -> io::Result<Option<usize>> {
        io::stdout().write(bytes).map(Some)
    }

    pub fn is_closed() -> bool {
        false
    }

    pub fn repeat_resize() {}

    pub fn width() -> usize {
        80
    }
}
