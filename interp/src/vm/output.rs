//! WRITE: the spacing between values, and the buffer before the host's writer.

use std::cell::{RefCell, RefMut};
use std::io::{self, Write};
use std::rc::Rc;

use ekz_stdlib::{Value, show};

use crate::failure::Failure;

const BUFFERED: usize = 16 * 1024;

pub struct Output {
    /// Forks share it, until they are given another.
    sink: Rc<RefCell<dyn Write>>,
    buffer: String,
    line: Line,
    /// Whether the sink has been given anything since it was flushed.
    is_dirty: bool,
    pub flushes_lines: bool,
}

/// What was written last on the line.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Line {
    Fresh,
    Text,
    Other,
}

impl Default for Output {
    fn default() -> Self {
        Output {
            sink: Rc::new(RefCell::new(io::stdout())),
            buffer: String::new(),
            line: Line::Fresh,
            is_dirty: false,
            flushes_lines: false,
        }
    }
}

impl Output {
    pub fn set_sink(&mut self, sink: impl Write + 'static) {
        self.sink = Rc::new(RefCell::new(sink));
        self.line = Line::Fresh;
    }

    pub fn fork(&self) -> Output {
        Output { sink: self.sink.clone(), buffer: String::new(), is_dirty: false, ..*self }
    }

    fn sink(&self) -> io::Result<RefMut<'_, dyn Write + 'static>> {
        self.sink.try_borrow_mut().map_err(|_| io::Error::other("it is being written by another fork"))
    }

    pub fn value(&mut self, value: &Value) -> Result<(), Failure> {
        // One WRITE may have any number of long values.
        if self.buffer.len() >= BUFFERED {
            self.drain()?;
        }
        let (text, start) = (value.as_str(), self.buffer.len());
        let kind = if text.is_some() { Line::Text } else { Line::Other };
        if self.line == Line::Other || self.line == Line::Text && kind == Line::Other {
            self.buffer.push(' ');
        }
        match text {
            Some(text) => {
                ekz_stdlib::meter::work(text.len() as u64 / 16)
                    .inspect_err(|_| self.buffer.truncate(start))?;
                self.buffer.push_str(&text);
            }
            None => show::display(value, &mut self.buffer).inspect_err(|_| self.buffer.truncate(start))?,
        }
        self.line = kind;
        Ok(())
    }

    pub fn newlines(&mut self, count: u16) {
        for _ in 0..count {
            self.buffer.push('\n');
            self.line = Line::Fresh;
        }
    }

    /// Ends a WRITE.
    pub fn pass_on(&mut self) -> io::Result<()> {
        match self.flushes_lines {
            true => self.flush(),
            false if self.buffer.len() >= BUFFERED => self.drain(),
            false => Ok(()),
        }
    }

    #[inline]
    pub fn flush(&mut self) -> io::Result<()> {
        if self.buffer.is_empty() && !self.is_dirty {
            return Ok(());
        }
        let drained = self.drain();
        self.is_dirty = false;
        drained.and_then(|()| self.sink()?.flush())
    }

    fn drain(&mut self) -> io::Result<()> {
        let written = self.sink().and_then(|mut sink| sink.write_all(self.buffer.as_bytes()));
        self.is_dirty = true;
        self.buffer.clear();
        self.buffer.shrink_to(4 * BUFFERED);
        written
    }
}
