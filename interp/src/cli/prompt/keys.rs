//! The keys that mean more here than in rustyline: those that indent, and those that may be part of a paste.
//!
//! An empty line closes a block and a Tab completes, unless more text comes right behind them. Rustyline does not
//! tell whether it holds more, so after such a key the terminal is told to wait only briefly. Either the next key
//! arrives, or the read ends as if the input had.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use rustyline::{
    Cmd, ConditionalEventHandler, Event, EventContext, KeyCode, KeyEvent, Modifiers, Movement, RepeatCount,
};

use super::tty;

/// What has been typed on this line.
#[derive(Default)]
pub struct Typed {
    pub is_code: bool,
    pub skips_empty_lines: bool,
    /// The line holds nothing but the indentation that the prompt has put there.
    pub is_untouched: bool,
    pub has_own_indentation: bool,
    /// A bracketed paste has been put behind the prompt's indentation.
    pub has_paste: bool,
    pub is_recalled: bool,
    pub is_interrupted: bool,
    /// The wait for the next key is brief.
    pub is_listening: bool,
    /// That holds for the first key, which has not come yet.
    pub awaits_paste: bool,
    /// Ctrl-R or Ctrl-S has been pressed, and only what to search for since.
    pub is_searching: bool,
    pub pace: Pace,
    pub empty_lines: usize,
    pub tabs: usize,
    /// What the next completion is to make of the line. It is the one way to rewrite it from here.
    pub rewrite: Option<String>,
    /// Kept from line to line: the last key was a carriage return.
    pub follows_return: bool,
}

/// How fast the keys of a line have come.
#[derive(Default)]
pub struct Pace {
    last_key: Option<Instant>,
    short_gaps: usize,
    long_gaps: usize,
}

impl Pace {
    /// Most gaps decide, since a busy machine makes a few of any line long.
    pub fn is_quick(&self) -> bool {
        self.short_gaps >= self.long_gaps
    }

    fn note_key(&mut self) {
        match self.last_key.replace(Instant::now()).map(|last| last.elapsed() < Duration::from_millis(20)) {
            Some(true) => self.short_gaps += 1,
            Some(false) => self.long_gaps += 1,
            None => {}
        }
    }
}

#[derive(Clone)]
pub struct Keys {
    typed: Arc<Mutex<Typed>>,
    stop_signal: Arc<AtomicBool>,
}

const LINE_FEED: KeyEvent = KeyEvent(KeyCode::Char('J'), Modifiers::CTRL);

impl Keys {
    pub fn new(stop_signal: Arc<AtomicBool>) -> Keys {
        Keys { typed: Arc::default(), stop_signal }
    }

    pub fn typed(&self) -> MutexGuard<'_, Typed> {
        self.typed.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl ConditionalEventHandler for Keys {
    fn handle(&self, event: &Event, _: RepeatCount, _: bool, context: &EventContext) -> Option<Cmd> {
        let (key, mut typed) = (*event.get(0)?, self.typed());
        // A signal that came while nothing ran must not stop the line that is typed after it.
        self.stop_signal.store(false, Ordering::Relaxed);
        if std::mem::replace(&mut typed.follows_return, key.0 == KeyCode::Enter) && key == LINE_FEED {
            return Some(Cmd::Noop);
        }
        typed.pace.note_key();
        typed.awaits_paste = false;
        if std::mem::take(&mut typed.is_listening) {
            tty::limit_wait(false);
        }
        if key == KeyEvent::ctrl('C') {
            // Rustyline's own interrupt would drop what has been typed ahead.
            typed.is_interrupted = true;
            return Some(Cmd::AcceptLine);
        }
        match typed.is_code {
            true => typed.in_code(
                if key == LINE_FEED { KeyEvent(KeyCode::Enter, Modifiers::NONE) } else { key },
                context,
            ),
            false => (key.0 == KeyCode::Tab).then(|| Cmd::Insert(1, "\t".into())),
        }
    }
}

impl Typed {
    fn in_code(&mut self, key: KeyEvent, context: &EventContext) -> Option<Cmd> {
        let (line, before) = (context.line(), &context.line()[..context.pos()]);
        let (is_empty, was_untouched) = (line.trim().is_empty() && !self.is_recalled, self.is_untouched);
        let (kept, tabs) = (if was_untouched { "" } else { before }, std::mem::take(&mut self.tabs));
        self.is_untouched = false;
        let was_searching = self.is_searching;
        self.is_searching = match key {
            KeyEvent(KeyCode::Char('R' | 'S'), Modifiers::CTRL) => true,
            KeyEvent(KeyCode::Char(_) | KeyCode::Backspace, Modifiers::NONE) => was_searching,
            _ => false,
        };
        let is_inside_block = line.trim().contains('\n') && before.len() < line.trim_end().len();
        match key {
            KeyEvent(KeyCode::Enter, Modifiers::NONE) if is_inside_block && !was_searching => {
                Some(Cmd::Insert(1, line_break(before)))
            }
            KeyEvent(KeyCode::Enter, Modifiers::ALT) => Some(Cmd::AcceptLine),
            KeyEvent(KeyCode::Enter, Modifiers::NONE)
                if is_empty && self.skips_empty_lines && self.listen() =>
            {
                (self.empty_lines, self.is_untouched) = (self.empty_lines + 1, true);
                Some(Cmd::Noop)
            }
            KeyEvent(KeyCode::Tab, Modifiers::NONE) if is_empty && self.listen() => {
                (self.tabs, self.is_untouched) = (tabs + 1, was_untouched);
                Some(Cmd::Noop)
            }
            KeyEvent(KeyCode::Tab, Modifiers::NONE) if is_in_text_or_comment(before) => {
                Some(Cmd::Insert(1, "\t".into()))
            }
            KeyEvent(KeyCode::Char(typed), Modifiers::NONE)
                if is_empty && (tabs > 0 || was_untouched && typed.is_whitespace()) =>
            {
                self.has_own_indentation = true;
                self.rewrite = Some(format!("{kept}{}{typed}", "\t".repeat(tabs)));
                Some(Cmd::Complete)
            }
            // After an empty line in a paste, the indentation may be that line's.
            KeyEvent(KeyCode::Char(typed), Modifiers::NONE)
                if is_empty && was_untouched && self.has_own_indentation =>
            {
                self.has_own_indentation = false;
                self.rewrite = Some(typed.into());
                Some(Cmd::Complete)
            }
            KeyEvent(KeyCode::Backspace, Modifiers::NONE) | KeyEvent(KeyCode::BackTab, _)
                if !before.is_empty() && before.trim().is_empty() && !self.has_own_indentation =>
            {
                Some(Cmd::Dedent(Movement::WholeLine))
            }
            KeyEvent(KeyCode::BracketedPasteStart, _) => {
                self.has_paste |= was_untouched;
                None
            }
            KeyEvent(KeyCode::Up | KeyCode::Down, _)
            | KeyEvent(KeyCode::Char('P' | 'N' | 'R' | 'S'), Modifiers::CTRL) => {
                self.is_recalled = true;
                None
            }
            _ => None,
        }
    }

    pub fn listen(&mut self) -> bool {
        self.is_listening = tty::limit_wait(true);
        self.is_listening
    }
}

fn is_in_text_or_comment(start: &str) -> bool {
    super::highlight::pieces(start).last().is_some_and(|(kind, _)| kind.takes_anything())
}

/// A line end, and the indentation of the line that is broken after `before`: one level more if that opens a block.
fn line_break(before: &str) -> String {
    let start = before.rsplit('\n').next().unwrap_or_default();
    let margin = &start[..start.len() - start.trim_start().len()];
    format!("\n{margin}{}", if start.trim_end().ends_with(':') { "   " } else { "" })
}
