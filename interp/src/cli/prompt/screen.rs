//! Stdout, with a memory of the unfinished line on it.

use std::cell::RefCell;
use std::io::{self, Write};
use std::rc::Rc;

/// An unfinished line that is longer than this cannot be READ's prompt.
const LONGEST_PROMPT: usize = 400;

#[derive(Clone)]
pub struct Screen {
    pub in_color: bool,
    /// The start of what has been written since the last line end.
    unfinished: Rc<RefCell<Vec<u8>>>,
}

impl Screen {
    pub fn new(in_color: bool) -> Screen {
        Screen { in_color, unfinished: Rc::default() }
    }

    /// Writes whole lines of the prompt's own. If the screen is gone, the next read ends the session.
    pub fn say(&self, text: &str) {
        self.end_line();
        put(text);
    }

    pub fn end_line(&self) {
        if !self.unfinished.take().is_empty() {
            put("\n");
        }
    }

    /// The unfinished line, which the caller will end. One that cannot be drawn again is ended here.
    pub fn take_unfinished(&self) -> Option<String> {
        let line = String::from_utf8_lossy(&self.unfinished.borrow()).into_owned();
        if line.len() > LONGEST_PROMPT || line.contains(char::is_control) {
            self.end_line();
        }
        (!self.unfinished.take().is_empty()).then_some(line)
    }
}

impl Write for Screen {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        io::stdout().write_all(bytes)?;
        let (mut unfinished, last_end) =
            (self.unfinished.borrow_mut(), bytes.iter().rposition(|&byte| byte == b'\n'));
        if last_end.is_some() {
            unfinished.clear();
        }
        unfinished.extend(bytes[last_end.map_or(0, |end| end + 1)..].iter().take(LONGEST_PROMPT + 1));
        unfinished.truncate(LONGEST_PROMPT + 1);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush()
    }
}

/// Writes at once.
pub fn put(text: &str) {
    _ = io::stdout().write_all(text.as_bytes()).and_then(|()| io::stdout().flush());
}

/// The words in columns, row by row.
pub fn in_columns(words: &[impl AsRef<str>], screen_width: usize) -> String {
    let width = words.iter().map(|word| word.as_ref().chars().count() + 2).max().unwrap_or(1);
    let row = |words: &[_]| {
        let cells: String =
            words.iter().map(|word| format!("{:width$}", AsRef::<str>::as_ref(word))).collect();
        format!("{}\n", cells.trim_end())
    };
    words.chunks((screen_width / width).max(1)).map(row).collect()
}
