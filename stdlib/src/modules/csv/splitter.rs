//! Cuts CSV into rows of cells, from a text or line by line from a file.
//!
//! The csv crate is not used, since it cannot tell a quoted cell from a bare one, and reads on past a stray quote.

use std::borrow::Cow;

use super::layout::{is_figure, likeliest_separator};
use super::options::{Options, Quotes};
use super::unguarded;
use crate::heap::{Charge, Store};
use crate::modules::open_file::OpenFile;
use crate::{Fault, FaultKind, Result, meter, text};

/// Guesses are made from so many rows, or from fewer if they have so many bytes.
pub const SAMPLE_ROWS: usize = 50;
const SAMPLE_BYTES: usize = 1 << 16;

pub struct Splitter<'a> {
    /// The whole text, or those lines of the file that are at hand.
    text: Cow<'a, str>,
    file: Option<OpenFile>,
    buffer_charge: Charge,
    pub separator: u8,
    quotes: Quotes,
    next: Position,
    /// Whether it will go back to an earlier position, so that no text may be dropped.
    is_sampling: bool,
    /// The current row, and the line on which it starts.
    cells: Store<Cell>,
    pub row_line: usize,
}

#[derive(Clone, Copy)]
struct Position {
    offset: usize,
    line: usize,
}

/// Where a cell's content is in the text. Quotes around it are left out, but those inside are still doubled.
#[derive(Clone, Copy)]
struct Cell {
    start: u32,
    end: u32,
    is_quoted: bool,
}

impl<'a> Splitter<'a> {
    pub fn of_text(text: &'a str, options: &Options) -> Result<Splitter<'a>> {
        Splitter::new(Cow::Borrowed(text.strip_prefix('\u{feff}').unwrap_or(text)), None, options)
    }

    pub fn of_file(file: OpenFile, options: &Options) -> Result<Splitter<'a>> {
        Splitter::new(Cow::Owned(String::new()), Some(file), options)
    }

    fn new(text: Cow<'a, str>, file: Option<OpenFile>, options: &Options) -> Result<Splitter<'a>> {
        let mut splitter = Splitter {
            text,
            file,
            buffer_charge: Charge::default(),
            separator: b',',
            quotes: options.quotes,
            next: Position { offset: 0, line: 1 },
            is_sampling: false,
            cells: Store::default(),
            row_line: 0,
        };
        splitter.read_line()?;
        let mut stated = options.separator;
        if let [b's', b'e', b'p', b'=', declared @ ..0x80, b'\r' | b'\n', ..] = *splitter.text.as_bytes() {
            stated = stated.or(Some(declared));
            splitter.next.offset = 5;
        }
        splitter.separator = stated.map_or_else(|| splitter.guess_separator(), Ok)?;
        Ok(splitter)
    }

    /// Moves on to the next row that is not empty, and tells whether there was one.
    pub fn next_row(&mut self) -> Result<bool> {
        let previous_width = self.width();
        loop {
            self.drop_passed_text();
            if self.next.offset == self.text.len() && !self.read_line()? {
                return Ok(false);
            }
            let start = self.next.offset;
            self.row_line = self.next.line;
            self.split_row()?;
            if self.quotes == Quotes::Checked && self.next.line > self.row_line {
                self.refuse_swallowed_rows(&self.text[start..self.next.offset], previous_width)?;
            }
            self.pass_line_end();
            if !self.is_empty_row() {
                return Ok(true);
            }
        }
    }

    /// Skips to a line without looking at quotes, which a title may use as it likes.
    pub fn skip_to_line(&mut self, line: usize) -> Result<()> {
        while self.next.line < line && (self.next.offset < self.text.len() || self.read_line()?) {
            let rest = &self.text.as_bytes()[self.next.offset..];
            let length = memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
            meter::work(1 + length as u64 / 64)?;
            self.next.offset += length;
            self.pass_line_end();
            self.drop_passed_text();
        }
        Ok(())
    }

    /// Shows `visit` the next rows, and comes back. A mistake ends the sample, and is met again in its turn.
    pub fn sample(&mut self, mut visit: impl FnMut(&Splitter) -> Result<()>) -> Result<()> {
        let start = self.next;
        self.is_sampling = true;
        for count in 0..SAMPLE_ROWS {
            if count > 2 && self.next.offset - start.offset > SAMPLE_BYTES {
                break;
            }
            match self.next_row().and_then(|found| if found { visit(self).map(|()| true) } else { Ok(false) })
            {
                Ok(true) => {}
                Err(limit) if limit.kind() != FaultKind::Error => return Err(limit),
                _ => break,
            }
        }
        self.next = start;
        self.is_sampling = false;
        self.cells.edit(Vec::clear);
        Ok(())
    }

    /// The size of the whole text, or of the lines that have been read ahead from a file.
    pub fn bytes_at_hand(&self) -> usize {
        self.text.len()
    }

    /// The number of cells in the current row.
    pub fn width(&self) -> usize {
        self.cells.len()
    }

    /// A cell of the current row, which is empty beyond the row's end.
    pub fn cell(&self, index: usize) -> Cow<'_, str> {
        let Some(&cell) = self.cells.get(index) else { return Cow::Borrowed("") };
        let content = unguarded(self.content(cell));
        if cell.is_quoted && content.contains('"') {
            content.replace("\"\"", "\"").into()
        } else {
            content.into()
        }
    }

    /// Whether the next row may have to be waited for.
    pub fn may_wait(&self) -> bool {
        self.file.as_ref().is_some_and(|file| !file.is_regular())
    }

    /// A mistake in the current row.
    pub fn fault(&self, complaint: &str) -> Fault {
        self.fault_in_line(self.row_line, complaint)
    }

    fn fault_in_line(&self, line: usize, complaint: &str) -> Fault {
        let source = self.file.as_ref().map_or_else(|| "the CSV text".into(), OpenFile::name);
        Fault::error(format!("line {line} of {source} {complaint}"))
    }

    fn guess_separator(&mut self) -> Result<u8> {
        for _ in 0..SAMPLE_ROWS {
            if self.text.len() > SAMPLE_BYTES || !self.read_line()? {
                break;
            }
        }
        let rest = &self.text.as_bytes()[self.next.offset..];
        let sample = &rest[..rest.len().min(SAMPLE_BYTES)];
        meter::work(400 + sample.len() as u64 / 4)?;
        Ok(likeliest_separator(sample))
    }

    /// Reads cells up to the row's line end.
    fn split_row(&mut self) -> Result<()> {
        self.cells.edit(Vec::clear);
        loop {
            let start = self.next.offset;
            let cell = match self.quoted_cell()? {
                Some(cell) => cell,
                None => {
                    self.next.offset = self.end_of_bare_text(self.next.offset);
                    Cell { start: start as u32, end: self.next.offset as u32, is_quoted: false }
                }
            };
            meter::work(2 + (self.next.offset - start) as u64 / 16)?;
            self.cells.check_room(1)?;
            self.cells.edit(|cells| cells.push(cell));
            if self.byte(self.next.offset) != Some(self.separator) {
                return Ok(());
            }
            self.next.offset += 1;
        }
    }

    /// Reads a cell if it is in quotes. If a quote turns out to be part of a bare cell, it gives none, and the cell
    /// goes on to the first separator from the position that it leaves.
    fn quoted_cell(&mut self) -> Result<Option<Cell>> {
        let open = self.after_spaces(self.next.offset);
        if self.byte(open) != Some(b'"') || self.quotes == Quotes::Ordinary {
            return Ok(None);
        }
        // Tab-separated files seldom quote their cells, and a quote after a space is no opening by the standard.
        let may_be_bare = self.separator == b'\t' || open > self.next.offset;
        let close = match self.closing_quote(open + 1)? {
            Some(close) => close,
            None if may_be_bare => return Ok(None),
            None => return Err(self.stray_quote("has a quote that is never closed")),
        };
        let content = &self.text[open + 1..close];
        let line_ends = count_line_ends(content);
        let after = self.after_spaces(close + 1);
        let end = self.end_of_bare_text(after);
        if end == after {
            self.next = Position { offset: end, line: self.next.line + line_ends };
            return Ok(Some(Cell { start: open as u32 + 1, end: close as u32, is_quoted: true }));
        }
        if may_be_bare {
            return Ok(None);
        }
        let opens_another =
            content.contains(char::from(self.separator)) && self.text[after..end].contains('"');
        if line_ends > 0 || opens_another {
            let line = self.next.line + line_ends;
            return Err(self.stray_quote(&format!(
                "has a quote that is not closed properly: text follows the closing quote in line {line}"
            )));
        }
        self.next.offset = end;
        Ok(None)
    }

    fn closing_quote(&mut self, mut from: usize) -> Result<Option<usize>> {
        loop {
            let rest = &self.text.as_bytes()[from..];
            let distance = memchr::memchr(b'"', rest);
            meter::work(1 + distance.unwrap_or(rest.len()) as u64 / 64)?;
            match distance.map(|distance| from + distance) {
                Some(quote) if self.byte(quote + 1) == Some(b'"') => from = quote + 2,
                Some(quote) => return Ok(Some(quote)),
                None => {
                    from = self.text.len();
                    if !self.read_line()? {
                        return Ok(None);
                    }
                }
            }
        }
    }

    fn stray_quote(&self, complaint: &str) -> Fault {
        let advice = "if quotes are ordinary characters here, state the option [\"quotes\"]: \"no\"";
        self.fault_in_line(self.next.line, &format!("{complaint}; {advice}"))
    }

    /// Two stray quotes can make one well-formed cell of the rows between them. That shows if each line would be a
    /// row of the right width by itself, and they are alike in a figure or are too many for chance.
    fn refuse_swallowed_rows(&self, row: &str, previous_width: usize) -> Result<()> {
        let separator = char::from(self.separator);
        let lines =
            || row.split(['\n', '\r']).filter(|line| !line.is_empty()).map(|line| line.split(separator));
        let width = lines().next().map_or(0, Iterator::count);
        if width < 2
            || ![0, width].contains(&previous_width)
            || self.cells.iter().filter(|cell| cell.is_quoted).count() > 1
            || lines().any(|cells| cells.count() != width)
        {
            return Ok(());
        }
        let mut all_figures = vec![true; width];
        for cells in lines() {
            all_figures.iter_mut().zip(cells).for_each(|(so_far, cell)| *so_far &= is_figure(cell));
        }
        let count = lines().count();
        if count < 2 || !all_figures.contains(&true) && count < if width > 2 { 3 } else { 4 } {
            return Ok(());
        }
        Err(self.fault(&format!(
            "has a quote that is closed only in line {}, though the lines look like rows; state the option \
             [\"quotes\"]: \"no\" if they are rows, or \"yes\" if they are one cell",
            self.next.line
        )))
    }

    /// Blank cells are a row only if the first alone is quoted, which is how an empty record is written.
    fn is_empty_row(&self) -> bool {
        let is_marked = self.cells[0].is_quoted
            && self.cells[1..].iter().all(|cell| !cell.is_quoted || cell.start < cell.end);
        !is_marked && self.cells.iter().all(|&cell| self.content(cell).trim_start().is_empty())
    }

    fn pass_line_end(&mut self) {
        let rest = &self.text[self.next.offset..];
        self.next.offset += if rest.starts_with("\r\n") { 2 } else { rest.len().min(1) };
        self.next.line += 1;
    }

    fn after_spaces(&self, from: usize) -> usize {
        from + self.text.as_bytes()[from..]
            .iter()
            .take_while(|&&byte| byte == b' ' && byte != self.separator)
            .count()
    }

    fn end_of_bare_text(&self, from: usize) -> usize {
        let rest = &self.text.as_bytes()[from..];
        from + memchr::memchr3(self.separator, b'\n', b'\r', rest).unwrap_or(rest.len())
    }

    fn byte(&self, offset: usize) -> Option<u8> {
        self.text.as_bytes().get(offset).copied()
    }

    fn content(&self, cell: Cell) -> &str {
        &self.text[cell.start as usize..cell.end as usize]
    }

    /// Adds the file's next line to the text, and tells whether there was one.
    fn read_line(&mut self) -> Result<bool> {
        let Some(line) = self.file.as_mut().map(OpenFile::next_line).transpose()?.flatten() else {
            return Ok(false);
        };
        text::check_size(self.text.len() + line.len())?;
        meter::reserve(line.len())?;
        let buffer = self.text.to_mut();
        buffer.extend([&line, "\n"]);
        self.buffer_charge.set(buffer.capacity());
        Ok(true)
    }

    fn drop_passed_text(&mut self) {
        if let Cow::Owned(buffer) = &mut self.text
            && !self.is_sampling
            && self.next.offset > buffer.len() / 2
        {
            buffer.drain(..std::mem::take(&mut self.next.offset));
        }
    }
}

fn count_line_ends(text: &str) -> usize {
    let bytes = text.as_bytes();
    memchr::memchr2_iter(b'\n', b'\r', bytes).filter(|&at| !bytes[at..].starts_with(b"\r\n")).count()
}
