//! Between the bytes that the analysis counts and the UTF-16 units that JavaScript does.

use std::ops::Range;

pub struct Offsets {
    /// The end of each character beyond ASCII, in bytes and in units.
    ends: Vec<(usize, usize)>,
}

impl Offsets {
    pub fn new(text: &str) -> Offsets {
        let mut ends = Vec::new();
        let mut units = 0;
        for (byte, character) in text.char_indices() {
            units += character.len_utf16();
            if !character.is_ascii() {
                ends.push((byte + character.len_utf8(), units));
            }
        }
        Offsets { ends }
    }

    pub fn units(&self, range: &Range<usize>) -> [usize; 2] {
        [range.start, range.end].map(|byte| {
            let (bytes, units) = self.last_end(|&(end, _)| end <= byte);
            units + (byte - bytes)
        })
    }

    pub fn byte(&self, unit: usize) -> usize {
        let (bytes, units) = self.last_end(|&(_, end)| end <= unit);
        bytes.saturating_add(unit - units)
    }

    fn last_end(&self, is_before: impl FnMut(&(usize, usize)) -> bool) -> (usize, usize) {
        self.ends[..self.ends.partition_point(is_before)].last().copied().unwrap_or_default()
    }
}
