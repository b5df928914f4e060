//! Where lines come from, for the prompt and for READ alike, so that neither loses what was typed ahead.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::io::{self, BufRead, IsTerminal, Read};
use std::rc::{Rc, Weak};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::Shared;
use super::editor::Editor;
use super::plain::Plain;
use super::screen::Screen;
use crate::{ending, tty};

pub struct Console {
    terminal: Terminal,
    screen: Screen,
    is_interrupted: Arc<AtomicBool>,
    /// The further lines of a passage that was pasted at a READ.
    unread: VecDeque<String>,
    /// Ctrl-C has stopped a program since the last line of code was read.
    pub was_stopped: bool,
}

enum Terminal {
    Editor(Box<Editor>),
    Plain(Plain),
}

#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub prompt: &'a str,
    /// The indentation to start with; none if the text brings its own.
    pub offered: Option<usize>,
    /// Whether an empty line with more text right behind it is part of a paste, and closes nothing.
    pub skips_empty_lines: bool,
    /// Or else it is for READ.
    pub is_code: bool,
    /// Whether to give [`Entry::Pause`] unless something comes right away.
    pub awaits_paste: bool,
}

pub enum Entry {
    /// One line, or several that were pasted or recalled together.
    Text(String, Indentation),
    /// Nothing but empty lines.
    Empty,
    /// Nothing has come right away.
    Pause,
    Interrupted,
    End,
    /// The terminal has been closed, or the process has been told to end.
    Closed,
}

/// Where the spaces before a line come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Indentation {
    /// The prompt; it may still move the line.
    Offered,
    /// The user has changed the prompt's, for this line.
    Adjusted,
    /// They were typed or pasted with the line.
    Own,
}

pub struct Reading {
    /// How many there were before the entry.
    pub empty_lines: usize,
    pub entry: Entry,
    /// Whether it has come faster than anyone types.
    pub is_quick: bool,
}

impl From<Entry> for Reading {
    fn from(entry: Entry) -> Reading {
        Reading { empty_lines: 0, entry, is_quick: false }
    }
}

impl Console {
    pub fn new(session: Shared, screen: Screen, is_interrupted: Arc<AtomicBool>) -> anyhow::Result<Console> {
        let is_dumb = |name: String| ["dumb", "cons25", "emacs"].contains(&&*name.to_lowercase());
        let terminal = match io::stdout().is_terminal() && !std::env::var("TERM").is_ok_and(is_dumb) {
            true => {
                Terminal::Editor(Box::new(Editor::new(session, screen.in_color, is_interrupted.clone())?))
            }
            false => Terminal::Plain(Plain::new(is_interrupted.clone())),
        };
        Ok(Console { terminal, screen, is_interrupted, unread: VecDeque::new(), was_stopped: false })
    }

    pub fn read(&mut self, request: &Request) -> io::Result<Reading> {
        let is_closed = || ending::has_come() || tty::is_closed();
        let reading = (!is_closed()).then(|| self.read_while_open(request));
        reading.filter(|_| !is_closed()).unwrap_or(Ok(Entry::Closed.into()))
    }

    fn read_while_open(&mut self, request: &Request) -> io::Result<Reading> {
        self.was_stopped &= !request.is_code;
        if self.is_interrupted.swap(false, Ordering::Relaxed) {
            self.unread.clear();
            return Ok(Entry::Interrupted.into());
        }
        if !self.unread.is_empty() {
            let count = if request.is_code { self.unread.len() } else { 1 };
            let lines: Vec<String> = self.unread.drain(..count).collect();
            return Ok(Entry::Text(lines.join("\n"), Indentation::Adjusted).into());
        }
        match &mut self.terminal {
            Terminal::Editor(editor) => editor.read(request),
            Terminal::Plain(plain) => plain.read(request),
        }
    }

    /// Adds to the history.
    pub fn remember(&mut self, text: &str) {
        if let Terminal::Editor(editor) = &mut self.terminal {
            editor.remember(text);
        }
    }

    /// Shows the line that was just entered at the indentation that it has been given.
    pub fn show_moved(&mut self, request: &Request, entered: &str, placed: &str) {
        if let Terminal::Editor(editor) = &mut self.terminal
            && entered != placed
        {
            editor.redraw(request.prompt, entered, placed);
        }
    }

    /// Lends the terminal to another program.
    pub fn lend<T>(&mut self, job: impl FnOnce() -> T) -> T {
        let outcome = match &mut self.terminal {
            Terminal::Editor(editor) => editor.modes.as_found(job),
            Terminal::Plain(_) => job(),
        };
        self.is_interrupted.store(false, Ordering::Relaxed);
        outcome
    }

    /// A line for READ. Unfinished output, such as `Name: `, serves as the prompt.
    fn read_data(&mut self) -> io::Result<String> {
        let prompt = match self.terminal {
            Terminal::Editor(_) => self.screen.take_unfinished().unwrap_or("? ".into()),
            Terminal::Plain(_) => if self.screen.take_unfinished().is_some() { "" } else { "? " }.into(),
        };
        let request = Request {
            prompt: &prompt,
            offered: None,
            skips_empty_lines: false,
            is_code: false,
            awaits_paste: false,
        };
        match self.read(&request)?.entry {
            Entry::Text(text, _) => {
                let mut lines = text.lines();
                let first = lines.next().unwrap_or_default();
                self.unread.extend(lines.map(str::to_owned));
                Ok(format!("{first}\n"))
            }
            Entry::Empty | Entry::Pause => Ok("\n".into()),
            Entry::End => Ok(String::new()),
            Entry::Interrupted | Entry::Closed => {
                self.is_interrupted.store(true, Ordering::Relaxed);
                Err(io::ErrorKind::Interrupted.into())
            }
        }
    }
}

/// The interpreter's input. It holds one line at most.
pub struct Input {
    console: Weak<RefCell<Console>>,
    line: io::Cursor<String>,
}

impl Input {
    pub fn new(console: &Rc<RefCell<Console>>) -> Input {
        Input { console: Rc::downgrade(console), line: io::Cursor::default() }
    }
}

impl BufRead for Input {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.line.fill_buf()?.is_empty()
            && let Some(console) = self.console.upgrade()
        {
            self.line = io::Cursor::new(console.borrow_mut().read_data()?);
        }
        self.line.fill_buf()
    }

    fn consume(&mut self, amount: usize) {
        self.line.consume(amount);
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?;
        self.line.read(buffer)
    }
}
