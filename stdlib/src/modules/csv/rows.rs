//! Cuts a CSV text into rows of cells, and works out its separator.

use std::io::Read;
use std::mem::take;

use csv::{ByteRecord, ReaderBuilder};

use super::needs_guard;
use crate::modules::operands::{Sequence, sequence, text_of};
use crate::{Fault, Result, Value, meter};

const SEPARATORS: [u8; 3] = [b',', b';', b'\t'];

/// The separator is chosen on so many bytes and rows.
const SAMPLE: (usize, usize) = (1 << 16, 50);

/// Follows the text as a row of its own, unless a quote that is never closed swallows it.
const END_MARK: &str = "\n\u{fdd0}";

pub fn read(t: &Value, separator: Option<u8>) -> Result<Value> {
    let (text, mut rows) = (text_of("csv.rows", t)?, Sequence::default());
    Sheet::new(&text, separator)?
        .for_each_row(|_, cells| rows.push(sequence(cells.iter().map(|cell| Value::text(cell)))?))?;
    rows.finish()
}

pub struct Sheet<'a> {
    text: &'a str,
    /// Where the rows start: after a byte-order mark and a `sep=` line.
    start: usize,
    pub separator: u8,
}

impl Sheet<'_> {
    pub fn new(text: &str, separator: Option<u8>) -> Result<Sheet<'_>> {
        let unmarked = text.strip_prefix('\u{feff}').unwrap_or(text);
        let (declared, rows) = match unmarked.as_bytes() {
            [b's', b'e', b'p', b'=', declared, b'\r' | b'\n', ..] => (Some(*declared), &unmarked[5..]),
            _ => (None, unmarked),
        };
        meter::afford("reading CSV", 5_000 + 5 * text.len() as u64, 0)?;
        let separator = separator.or(declared).unwrap_or_else(|| likeliest_separator(rows));
        Ok(Sheet { text, start: text.len() - rows.len(), separator })
    }

    /// Gives `take` the offset and the cells of each row that is not empty.
    pub fn for_each_row(&self, mut take: impl FnMut(usize, &[&str]) -> Result<()>) -> Result<()> {
        let rows = &self.text.as_bytes()[self.start..];
        // The whole text may be one row, which the reader holds with the bounds of each cell.
        meter::reserve(rows.len() + 16 * memchr::memchr_iter(self.separator, rows).count())?;
        let mut builder = ReaderBuilder::new();
        builder.has_headers(false).flexible(true).delimiter(self.separator);
        let (mut reader, mut record) =
            (builder.from_reader(rows.chain(END_MARK.as_bytes())), ByteRecord::new());
        while reader.read_byte_record(&mut record).map_err(|error| Fault::error(error.to_string()))? {
            meter::work(8 + record.len() as u64)?;
            let offset = self.start + record.position().map_or(0, |position| position.byte() as usize);
            if reader.position().byte() == (rows.len() + END_MARK.len()) as u64 {
                let is_closed = record.as_slice() == &END_MARK.as_bytes()[1..];
                return if is_closed {
                    Ok(())
                } else {
                    Err(self.fault(offset, "has a quote that is never closed"))
                };
            }
            // Cells are cut at ASCII characters, so they are still UTF-8.
            let cells: Vec<&str> =
                record.iter().map(|cell| unguarded(str::from_utf8(cell).unwrap_or_default())).collect();
            if cells.iter().any(|cell| !cell.trim().is_empty()) {
                take(offset, &cells)?;
            }
        }
        Ok(())
    }

    /// A fault in the row at `offset`.
    pub fn fault(&self, offset: usize, complaint: &str) -> Fault {
        let row = self.text.get(offset..).unwrap_or_default().trim_start_matches(['\r', '\n']);
        let before = &self.text[..self.text.len() - row.len()];
        let line = 1 + before.matches(['\r', '\n']).count() - before.matches("\r\n").count();
        Fault::error(format!("line {line} of the CSV text {complaint}"))
    }
}

/// The separator that cuts the first row, and then the most rows, into the same number of cells. The comma loses
/// a tie, since it is also a decimal mark.
fn likeliest_separator(text: &str) -> u8 {
    let rows = count_separators(&text.as_bytes()[..text.len().min(SAMPLE.0)]);
    let score = |&index: &usize| {
        let alike = |row: &[usize; 3]| {
            rows.iter().filter(|other| row[index] > 0 && other[index] == row[index]).count()
        };
        match (rows.first().map_or(0, alike), rows.iter().map(alike).max().unwrap_or(0)) {
            (0, 0) => (0, 0, index == 0),
            (like_first, most) => (like_first, most, index != 0),
        }
    };
    SEPARATORS[(0..SEPARATORS.len()).max_by_key(score).unwrap_or(0)]
}

/// For each of the first rows that are not empty, how often each separator stands outside quotes.
fn count_separators(sample: &[u8]) -> Vec<[usize; 3]> {
    let (mut rows, mut counts) = (Vec::new(), [0; 3]);
    let (mut is_quoted, mut may_open_quote, mut has_content) = (false, true, false);
    for &byte in sample.iter().chain(b"\n") {
        let separator = SEPARATORS.iter().position(|&separator| separator == byte);
        match (byte, separator) {
            (b'"', _) if is_quoted || may_open_quote => is_quoted = !is_quoted,
            _ if is_quoted => has_content = true,
            (_, Some(index)) => counts[index] += 1,
            (b'\r' | b'\n', _) if rows.len() == SAMPLE.1 => break,
            (b'\r' | b'\n', _) => rows.extend(Some(take(&mut counts)).filter(|_| take(&mut has_content))),
            _ => has_content |= byte != b' ',
        }
        may_open_quote = separator.is_some() || matches!(byte, b'\r' | b'\n') || byte == b'"' && !is_quoted;
    }
    rows
}

fn unguarded(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| needs_guard(rest)).unwrap_or(cell)
}
