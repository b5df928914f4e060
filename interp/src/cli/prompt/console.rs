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
}

pub enum Entry {
    /// One line, or several that were pasted or recalled together.
    Text(String, Indentation),
    /// Nothing but empty lines.
    Empty,
    Interrupted,
    End,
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

/// How many empty lines there were, and what came after them.
pub type Reading = (usize, Entry);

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
        self.was_stopped &= !request.is_code;
        if self.is_interrupted.swap(false, Ordering::Relaxed) {
            self.unread.clear();
            return Ok((0, Entry::Interrupted));
        }
        if !self.unread.is_empty() {
            let count = if request.is_code { self.unread.len() } else { 1 };
            let lines: Vec<String> = self.unread.drain(..count).collect();
            return Ok((0, Entry::Text(lines.join("\n"), Indentation::Adjusted)));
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
        match self
            .read(&Request { prompt: &prompt, offered: None, skips_empty_lines: false, is_code: false })?
            .1
        {
            Entry::Text(text, _) => {
                let mut lines = text.lines();
                let first = lines.next().unwrap_or_default();
                self.unread.extend(lines.map(str::to_owned));
                Ok(format!("{first}\n"))
            }
            Entry::Empty => Ok("\n".into()),
            Entry::End => Ok(String::new()),
            Entry::Interrupted => {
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
