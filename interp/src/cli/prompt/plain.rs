//! Lines from a terminal that cannot move its cursor, or whose output goes elsewhere. The system edits them.

use std::io::{self, IsTerminal};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::console::{Entry, Indentation, Reading, Request};
use super::{screen, tty};

/// Text that follows an empty line within this time was pasted with it.
const PASTE_PAUSE: Duration = Duration::from_millis(100);

pub struct Plain {
    is_interrupted: Arc<AtomicBool>,
}

impl Plain {
    pub fn new(is_interrupted: Arc<AtomicBool>) -> Plain {
        Plain { is_interrupted }
    }

    pub fn read(&mut self, request: &Request) -> io::Result<Reading> {
        let is_quick = tty::has_input(if request.awaits_paste { PASTE_PAUSE } else { Duration::ZERO });
        if request.awaits_paste && !is_quick {
            return Ok(Entry::Pause.into());
        }
        let offered = request.offered.unwrap_or(0);
        show(&format!("{}{:offered$}", request.prompt, ""));
        let mut empty_lines = 0;
        let entry = loop {
            let line = match self.line() {
                Ok(Some(line)) => line,
                Err(error) if error.kind() != io::ErrorKind::Interrupted => return Err(error),
                ending => {
                    show("\n");
                    break if ending.is_ok() { Entry::End } else { Entry::Interrupted };
                }
            };
            if !request.is_code || !line.trim().is_empty() {
                let is_own = request.offered.is_none() || line.starts_with(char::is_whitespace);
                break Entry::Text(line, if is_own { Indentation::Own } else { Indentation::Offered });
            }
            empty_lines += 1;
            if !(request.skips_empty_lines && tty::has_input(PASTE_PAUSE)) {
                break Entry::Empty;
            }
        };
        Ok(Reading { empty_lines, entry, is_quick })
    }

    /// A terminal gives no more than a line at a time, so nothing is read ahead.
    fn line(&mut self) -> io::Result<Option<String>> {
        let (mut line, mut buffer) = (Vec::new(), [0; 4096]);
        while !line.ends_with(b"\n") {
            // The signal ends the wait, unless it comes just before.
            while !self.is_interrupted.load(Ordering::Relaxed) && !tty::may_read(Duration::from_secs(1)) {}
            if self.is_interrupted.swap(false, Ordering::Relaxed) {
                return Err(io::ErrorKind::Interrupted.into());
            }
            match tty::read(&mut buffer)? {
                0 if line.is_empty() => return Ok(None),
                0 => break,
                count => line.extend(&buffer[..count]),
            }
        }
        Ok(Some(String::from_utf8_lossy(&line).trim_end_matches(['\r', '\n']).to_owned()))
    }
}

fn show(prompt: &str) {
    if io::stdout().is_terminal() { screen::put(prompt) } else { crate::report::say(prompt) }
}
