//! The UTF-8 buffer of a long text, whose front may have been cut off.
//!
//! A text that is not ASCII finds its n-th character from marks, which are laid as far as needed and
//! outlast appending.

use std::cell::{OnceCell, RefCell};
use std::ops::Range;

use crate::heap::Store;
use crate::{Result, Value, meter};

const CHARS_PER_MARK: usize = 32;

/// The work of laying one mark.
const UNITS_PER_MARK: u64 = 8;

/// Changing form costs about as much as shifting the whole buffer this many times.
const SHIFTS_PER_CHANGE_OF_FORM: usize = 32;

pub(super) struct Buffer {
    text: String,
    /// Where the owner's text begins.
    pub start: Start,
    marks: OnceCell<Box<RefCell<Marks>>>,
}

/// The bytes and the characters of a buffer that come before a text.
#[derive(Clone, Copy, Default)]
pub(super) struct Start {
    pub bytes: u32,
    chars: u32,
}

struct Marks {
    /// The offset of every 32nd character.
    offsets: Store<u32>,
    /// The bytes that were moved because a character was put over one of another width.
    shifted: usize,
}

impl Start {
    pub fn after(self, bytes: usize, chars: usize) -> Start {
        Start { bytes: self.bytes + bytes as u32, chars: self.chars + chars as u32 }
    }
}

impl Buffer {
    #[inline]
    pub fn new(text: String) -> Buffer {
        meter::charge(text.capacity());
        Buffer { text, start: Start::default(), marks: OnceCell::new() }
    }

    /// A copy of a text that is about to change.
    pub fn with_room(text: &str) -> Buffer {
        let mut copy = String::with_capacity(text.len().max(64));
        copy.push_str(text);
        Buffer::new(copy)
    }

    #[inline]
    pub fn from(&self, start: Start) -> &str {
        &self.text[start.bytes as usize..]
    }

    #[inline(always)]
    pub fn bytes_from(&self, start: Start) -> &[u8] {
        self.text.as_bytes().get(start.bytes as usize..).unwrap_or_default()
    }

    /// The memory that it has charged.
    pub fn bytes(&self) -> usize {
        self.text.capacity() + self.marks.get().map_or(0, |marks| marks.borrow().offsets.bytes())
    }

    /// The bytes in the first `index` characters from `start`.
    pub fn offset(&self, start: Start, index: usize) -> usize {
        if index < CHARS_PER_MARK {
            return skip_chars(self.bytes_from(start), 0, index);
        }
        let (text, index) = (self.text.as_bytes(), start.chars as usize + index);
        let first_mark = || Box::new(RefCell::new(Marks { offsets: vec![0].into(), shifted: 0 }));
        let offsets = &mut self.marks.get_or_init(first_mark).borrow_mut().offsets;
        let wanted = index / CHARS_PER_MARK;
        while offsets.len() <= wanted {
            let next = skip_chars(text, offsets[offsets.len() - 1] as usize, CHARS_PER_MARK);
            offsets.edit(|offsets| offsets.push(next as u32));
        }
        skip_chars(text, offsets[wanted] as usize, index % CHARS_PER_MARK) - start.bytes as usize
    }

    /// Adds a text of so many bytes.
    #[inline]
    pub fn append(&mut self, more: &Value, bytes: usize) -> Result<()> {
        self.make_room(bytes)?;
        super::push_text(more, &mut self.text);
        Ok(())
    }

    /// Puts `new`, which has `new_chars` characters, in place of these characters and bytes of the owner's text.
    pub fn splice(
        &mut self,
        chars: Range<usize>,
        bytes: Range<usize>,
        new: &str,
        new_chars: usize,
    ) -> Result<()> {
        let start = self.start;
        if chars.start == 0 && new.is_empty() {
            self.start = start.after(bytes.end, chars.end);
        } else {
            let (same_size, same_count) = (bytes.len() == new.len(), chars.len() == new_chars);
            let shifted = if same_size { 0 } else { self.bytes_from(start).len() - bytes.end };
            meter::work_on_bytes(new.len() + shifted)?;
            let marks_hold = same_size && same_count && (new_chars == 1 || new_chars == new.len());
            if !marks_hold && let Some(marks) = self.marks.get_mut().map(|marks| marks.get_mut()) {
                // Laying marks cannot poll the limits, so those that are dropped pay now for being laid again.
                let kept = (start.chars as usize + chars.start) / CHARS_PER_MARK + 1;
                meter::work(UNITS_PER_MARK * marks.offsets.len().saturating_sub(kept) as u64)?;
                marks.offsets.edit(|offsets| offsets.truncate(kept));
                marks.shifted = marks.shifted.saturating_add(if same_count { shifted } else { 0 });
            }
            self.make_room(new.len().saturating_sub(bytes.len()))?;
            self.text
                .replace_range(start.bytes as usize + bytes.start..start.bytes as usize + bytes.end, new);
        }
        self.compact();
        Ok(())
    }

    /// Whether overwriting has cost so much that the text would be better off in the wide form.
    pub fn is_shifted_too_much(&self) -> bool {
        let allowance = || self.text.len().max(1024).saturating_mul(SHIFTS_PER_CHANGE_OF_FORM);
        self.marks.get().is_some_and(|marks| marks.borrow().shifted > allowance())
    }

    #[inline]
    fn make_room(&mut self, bytes: usize) -> Result<()> {
        if self.text.capacity() - self.text.len() < bytes { self.grow(bytes) } else { Ok(()) }
    }

    #[inline(never)]
    fn grow(&mut self, bytes: usize) -> Result<()> {
        let length = self.bytes_from(self.start).len() + bytes;
        super::check_size(length)?;
        let before = self.text.capacity();
        let spare = (length / 2).max(16).min(super::MAX_TEXT_BYTES - length);
        let spare = if meter::reserve(bytes + spare).is_ok() { spare } else { spare / 16 };
        meter::reserve(bytes + spare)?;
        self.text.reserve_exact(bytes + spare);
        meter::charge(self.text.capacity() - before);
        Ok(())
    }

    /// Gives memory back once most of the buffer is unused.
    fn compact(&mut self) {
        let text = self.from(self.start);
        if self.start.bytes as usize > text.len() + 64 || self.text.capacity() / 4 > text.len() + 16 {
            *self = Buffer::new(text.to_owned());
        }
    }
}

impl Drop for Buffer {
    #[inline]
    fn drop(&mut self) {
        meter::refund(self.text.capacity());
    }
}

/// The offset in UTF-8 that is `count` characters beyond `offset`.
#[inline]
pub(super) fn skip_chars(text: &[u8], offset: usize, count: usize) -> usize {
    (0..count).fold(offset, |at, _| at + text.get(at).map_or(0, |lead| lead.leading_ones().max(1) as usize))
}
