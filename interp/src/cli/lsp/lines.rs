//! Converts between byte offsets and the protocol's positions, which count UTF-16 units in a line.

use std::ops;

use gen_lsp_types::{Position, Range};

/// The index of one text. A line ends in LF, CR LF or CR.
pub struct Lines {
    /// Each without its line end.
    lines: Vec<ops::Range<usize>>,
    /// The characters beyond ASCII.
    wide: Vec<Wide>,
}

struct Wide {
    bytes: ops::Range<usize>,
    /// Counted from the start of the text.
    units: ops::Range<usize>,
}

impl Lines {
    pub fn new(text: &str) -> Lines {
        let mut lines = Vec::new();
        let mut wide: Vec<Wide> = Vec::new();
        let mut line_start = 0;
        for (at, byte) in text.bytes().enumerate() {
            match byte {
                b'\n' | b'\r' if at >= line_start => {
                    lines.push(line_start..at);
                    line_start = at + if text[at..].starts_with("\r\n") { 2 } else { 1 };
                }
                0xC0.. => {
                    let length = byte.leading_ones() as usize;
                    let unit = wide.last().map_or(at, |last| last.units.end + at - last.bytes.end);
                    wide.push(Wide { bytes: at..at + length, units: unit..unit + length / 4 + 1 });
                }
                _ => {}
            }
        }
        lines.push(line_start..text.len());
        Lines { lines, wide }
    }

    pub fn position(&self, offset: usize) -> Position {
        let number = self.lines.partition_point(|line| line.start <= offset) - 1;
        let line = &self.lines[number];
        let character = self.units_before(offset.min(line.end)) - self.units_before(line.start);
        Position { line: number as u32, character: character as u32 }
    }

    pub fn range(&self, bytes: &ops::Range<usize>) -> Range {
        Range { start: self.position(bytes.start), end: self.position(bytes.end) }
    }

    /// A position beyond the end of its line or of the text means that end. One inside a character means its start.
    pub fn offset(&self, position: Position) -> usize {
        let Some(line) = self.lines.get(position.line as usize) else {
            return self.lines.last().map_or(0, |last| last.end);
        };
        let unit = self.units_before(line.start).saturating_add(position.character as usize);
        let offset = match self.wide[..self.wide.partition_point(|wide| wide.units.start <= unit)].last() {
            Some(wide) if unit < wide.units.end => wide.bytes.start,
            Some(wide) => wide.bytes.end.saturating_add(unit - wide.units.end),
            None => unit,
        };
        offset.min(line.end)
    }

    pub fn bytes(&self, range: Range) -> ops::Range<usize> {
        let (start, end) = (self.offset(range.start), self.offset(range.end));
        start.min(end)..start.max(end)
    }

    /// The bytes of each line, with its line end.
    pub fn whole_lines(&self) -> impl Iterator<Item = ops::Range<usize>> {
        let end =
            |number: usize| self.lines.get(number + 1).map_or(self.lines[number].end, |next| next.start);
        self.lines.iter().enumerate().map(move |(number, line)| line.start..end(number))
    }

    fn units_before(&self, offset: usize) -> usize {
        let before = &self.wide[..self.wide.partition_point(|wide| wide.bytes.end <= offset)];
        before.last().map_or(offset, |wide| wide.units.end + offset - wide.bytes.end)
    }
}
