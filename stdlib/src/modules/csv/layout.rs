//! Guesses the layout of a CSV text from its first rows: the separator, and the line of the header.

use std::mem::take;

use super::splitter::{SAMPLE_ROWS, Splitter};
use crate::heap::Store;
use crate::{Result, meter};

const SEPARATORS: [u8; 3] = [b',', b';', b'\t'];

/// The most rows that may stand above a header that is guessed.
const MAX_TITLE_ROWS: usize = 30;

/// A separator that cuts every row, and none into more cells than the first, is taken at once. Otherwise, as under a
/// title, it is the one that cuts the most cells out of rows of equal width. The comma loses a tie, since it is also
/// a decimal mark.
pub fn likeliest_separator(sample: &[u8]) -> u8 {
    let rows = count_separators(sample);
    let score = |&index: &usize| {
        let counts = || rows.iter().map(|row| row[index]);
        let rows_with = |count| counts().filter(|&other| other == count).count();
        let first = counts().next().unwrap_or(0);
        let fits_all = first > 0 && counts().all(|count| (1..=first).contains(&count));
        match counts().map(|count| count * rows_with(count)).max() {
            _ if fits_all => (rows_with(first), 0, index != 0),
            Some(cells @ 1..) => (0, cells, index != 0),
            _ => (0, 0, index == 0),
        }
    };
    SEPARATORS[(0..SEPARATORS.len()).max_by_key(score).unwrap_or(0)]
}

/// For each of the first rows that are not empty, how often each separator stands outside quotes.
fn count_separators(sample: &[u8]) -> Vec<[usize; 3]> {
    let mut rows = Vec::new();
    let mut counts = [0; 3];
    let mut is_quoted = false;
    let mut may_open_quote = true;
    let mut has_content = false;
    for &byte in sample.iter().chain(b"\n") {
        let separator = SEPARATORS.iter().position(|&separator| separator == byte);
        match (byte, separator) {
            (b'"', _) if is_quoted || may_open_quote => {
                is_quoted = !is_quoted;
                has_content = true;
            }
            _ if is_quoted => {}
            (b' ', _) => continue,
            (_, Some(index)) => counts[index] += 1,
            (b'\r' | b'\n', _) if rows.len() == SAMPLE_ROWS => break,
            (b'\r' | b'\n', _) => rows.extend(Some(take(&mut counts)).filter(|_| take(&mut has_content))),
            _ => has_content = true,
        }
        may_open_quote = separator.is_some() || matches!(byte, b'\r' | b'\n') || byte == b'"' && !is_quoted;
    }
    // A quote that is still open has hidden the rest of its row, but what came before it counts.
    rows.extend(Some(counts).filter(|_| is_quoted && rows.is_empty()));
    rows
}

/// Whether a cell has digits and no letters, as numbers, amounts and dates do.
pub fn is_figure(cell: &str) -> bool {
    cell.bytes().any(|byte| byte.is_ascii_digit()) && !cell.chars().any(char::is_alphabetic)
}

/// The line of the header, if a title stands above it. A first row that could be the header is kept as that.
pub fn header_below_title(splitter: &mut Splitter) -> Result<Option<usize>> {
    let mut rows: Vec<Shape> = Vec::new();
    splitter.sample(|row| Shape::of(row).map(|shape| rows.push(shape)))?;
    let Some(first) = rows.first() else { return Ok(None) };
    if rows
        .iter()
        .all(|row| (0..row.extent()).all(|column| !row.is_filled(column) || first.is_filled(column)))
    {
        return Ok(None);
    }
    // The table is the widest part. Weighing by the square keeps a long preamble of pairs from outvoting it.
    let weight = |&extent: &usize| {
        (rows.iter().filter(|row| row.extent() == extent).count() as u64 * (extent as u64).pow(2), extent)
    };
    let width = rows.iter().map(Shape::extent).max_by_key(weight).unwrap_or(0);
    let spans_table =
        |row: &Shape| row.extent() >= width && (2 * row.filled() >= width && row.filled() > 1 || width == 2);
    let candidate = rows.iter().take(MAX_TITLE_ROWS + 1).position(spans_table);
    let header =
        candidate.filter(|&index| index > 0 && is_header(&rows[..index], &rows[index], &rows[index + 1..]));
    Ok(header.map(|index| rows[index].line))
}

/// Whether there is evidence that a row is a header, and not a wide row of a table that started above it.
fn is_header(above: &[Shape], row: &Shape, below: &[Shape]) -> bool {
    let figures = row.cells.iter().filter(|&&cell| cell == Content::Figure).count();
    let heads_figures = |column: usize| {
        let count =
            |holds: fn(Content) -> bool| below.iter().filter(|row| holds(row.content(column))).count();
        let figures = count(|cell| matches!(cell, Content::Figure | Content::Year));
        row.content(column) == Content::Words && figures > count(|cell| cell == Content::Words)
    };
    if 2 * figures < row.filled() && (0..row.extent()).any(heads_figures) {
        return true;
    }
    let follows_gap = above.last().is_some_and(|last| row.line > last.line + 1);
    let follows_titles = above.iter().all(|title| title.filled() == 1);
    // Two columns of words may as well be one whose cells hold the separator, as `Smith, John` does.
    figures == 0
        && (follows_gap && (follows_titles || !below.is_empty())
            || follows_titles && (row.extent() > 2 || above[0].width > 1))
}

/// What the guess needs to know of a row.
struct Shape {
    line: usize,
    /// The number of its cells, with empty ones at its end.
    width: usize,
    /// Up to the last cell that is filled.
    cells: Store<Content>,
}

#[derive(Clone, Copy, PartialEq)]
enum Content {
    Blank,
    Words,
    /// The one kind of figure that is common as a heading.
    Year,
    Figure,
}

impl Shape {
    fn of(row: &Splitter) -> Result<Shape> {
        let content = |index| match row.cell(index).trim() {
            "" => Content::Blank,
            cell if cell.parse().is_ok_and(|year: u16| (1900..2200).contains(&year)) => Content::Year,
            cell if is_figure(cell) => Content::Figure,
            _ => Content::Words,
        };
        meter::afford("reading CSV", 50 * row.width() as u64, row.width())?;
        let mut cells: Vec<Content> = (0..row.width()).map(content).collect();
        while cells.pop_if(|last| *last == Content::Blank).is_some() {}
        Ok(Shape { line: row.row_line, width: row.width(), cells: cells.into() })
    }

    fn extent(&self) -> usize {
        self.cells.len()
    }

    fn filled(&self) -> usize {
        self.cells.iter().filter(|&&cell| cell != Content::Blank).count()
    }

    fn content(&self, column: usize) -> Content {
        self.cells.get(column).copied().unwrap_or(Content::Blank)
    }

    fn is_filled(&self, column: usize) -> bool {
        self.content(column) != Content::Blank
    }
}
