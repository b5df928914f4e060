//! The storage of a text of eight bytes or more.
//!
//! A text is the end of a UTF-8 buffer, its own or another text's, so that beheading copies nothing.
//! A text that is not ASCII finds its n-th character from marks, which are laid as far as needed and
//! outlast appending.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use crate::census::Census;
use crate::heap::{Fee, Store};
use crate::{Result, hash, meter};

const CHARS_PER_MARK: usize = 32;

/// The work of laying one mark.
const UNITS_PER_MARK: u64 = 8;

/// A text too long to be held in a value.
pub struct Text {
    buffer: Buffer,
    /// The bytes and the characters of the buffer that come before the text.
    start: u32,
    skipped: u32,
    chars: u32,
    /// Zero until it is asked for.
    hash: Cell<u32>,
    /// The offset in the buffer of every 32nd character.
    marks: OnceCell<Box<RefCell<Store<u32>>>>,
    _fee: Fee<Text>,
}

enum Buffer {
    Own(String),
    /// The buffer of a text that owns it, and cannot change while this holds on to it.
    Borrowed(Rc<Text>),
}

impl Text {
    /// The caller has checked the size, and counted the characters.
    pub(super) fn new(text: String, chars: usize) -> Text {
        meter::charge(text.capacity());
        Text::over(Buffer::Own(text), 0, 0, chars)
    }

    fn over(buffer: Buffer, start: usize, skipped: usize, chars: usize) -> Text {
        let (start, skipped, chars) = (start as u32, skipped as u32, chars as u32);
        Text {
            buffer,
            start,
            skipped,
            chars,
            hash: Cell::new(0),
            marks: OnceCell::new(),
            _fee: Fee::default(),
        }
    }

    /// The characters.
    #[inline]
    pub fn as_str(&self) -> &str {
        &self.whole_buffer()[self.start as usize..]
    }

    /// The UTF-8 bytes; quicker than going through `str`.
    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        self.whole_buffer().as_bytes().get(self.start as usize..).unwrap_or_default()
    }

    /// The number of characters.
    #[inline]
    #[expect(clippy::len_without_is_empty, reason = "it is never empty")]
    pub fn len(&self) -> usize {
        self.chars as usize
    }

    #[inline]
    pub(crate) fn hash(&self) -> Result<u32> {
        if self.hash.get() == 0 {
            meter::work_on_bytes(self.as_str().len())?;
        }
        Ok(self.unmetered_hash())
    }

    /// The hash, for fast paths, which cannot poll the limits and so take short texts only.
    #[inline]
    pub(crate) fn unmetered_hash(&self) -> u32 {
        if self.hash.get() == 0 {
            self.hash.set(hash::of_bytes(self.as_str().as_bytes()).max(1));
        }
        self.hash.get()
    }

    /// The offset in [`Text::as_str`] after `index` characters, of which there are that many.
    #[inline]
    pub(super) fn offset(&self, index: usize) -> usize {
        let text = self.as_str();
        if text.len() == self.len() {
            index
        } else if index < CHARS_PER_MARK {
            skip_chars(text, 0, index)
        } else if index == self.len() {
            text.len()
        } else {
            self.owner().offset_by_marks(self.skipped as usize + index) - self.start as usize
        }
    }

    /// All but the first `count` characters, in the same buffer; none if a copy would serve better.
    pub(super) fn tail(self: &Rc<Text>, count: usize) -> Option<Text> {
        let start = self.start as usize + self.offset(count);
        let left = self.whole_buffer().len() - start;
        if left < 64 || left < start / 64 {
            return None;
        }
        let owner = match &self.buffer {
            Buffer::Own(_) => self,
            Buffer::Borrowed(owner) => owner,
        };
        let skipped = self.skipped as usize + count;
        Some(Text::over(Buffer::Borrowed(owner.clone()), start, skipped, self.len() - count))
    }

    /// Whether the methods below, which change the text, may be used.
    #[inline]
    pub(super) fn owns_buffer(&self) -> bool {
        matches!(self.buffer, Buffer::Own(_))
    }

    /// Adds `bytes` bytes, which are `chars` characters, by means of `write`.
    #[inline]
    pub(super) fn append(
        &mut self,
        bytes: usize,
        chars: usize,
        write: impl FnOnce(&mut String),
    ) -> Result<()> {
        self.make_room(bytes)?;
        if let Buffer::Own(buffer) = &mut self.buffer {
            write(buffer);
            self.chars += chars as u32;
            self.hash.set(0);
        }
        Ok(())
    }

    /// Replaces the characters from `from` up to `to`. The caller sees to it that the text stays long.
    pub(super) fn splice(&mut self, from: usize, to: usize, new: &str, chars: usize) -> Result<()> {
        let (low, high) = (self.offset(from), self.offset(to));
        let same_size = high - low == new.len();
        if from == 0 && new.is_empty() {
            self.start += high as u32;
            self.skipped += to as u32;
        } else {
            meter::work_on_bytes(new.len() + if same_size { 0 } else { self.as_str().len() - high })?;
            let marks_hold = same_size && chars == to - from && (chars == 1 || chars == new.len());
            if !marks_hold && let Some(marks) = self.marks.get_mut() {
                // Laying marks cannot poll the limits, so those that are dropped pay now for being laid again.
                let kept = (self.skipped as usize + from) / CHARS_PER_MARK + 1;
                meter::work(UNITS_PER_MARK * marks.get_mut().len().saturating_sub(kept) as u64)?;
                marks.get_mut().edit(|marks| marks.truncate(kept));
            }
            self.make_room(new.len().saturating_sub(high - low))?;
            let start = self.start as usize;
            if let Buffer::Own(buffer) = &mut self.buffer {
                buffer.replace_range(start + low..start + high, new);
            }
        }
        self.chars = (self.len() - (to - from) + chars) as u32;
        self.hash.set(0);
        self.compact();
        Ok(())
    }

    #[inline]
    fn make_room(&mut self, bytes: usize) -> Result<()> {
        let length = self.as_str().len() + bytes;
        if let Buffer::Own(buffer) = &mut self.buffer
            && buffer.capacity() - buffer.len() < bytes
        {
            super::check_size(length)?;
            let before = buffer.capacity();
            let spare = (length / 2).max(16).min(super::MAX_TEXT_BYTES - length);
            let spare = if meter::reserve(bytes + spare).is_ok() { spare } else { spare / 16 };
            meter::reserve(bytes + spare)?;
            buffer.reserve_exact(bytes + spare);
            meter::charge(buffer.capacity() - before);
        }
        Ok(())
    }

    /// Gives memory back once most of the buffer is unused.
    fn compact(&mut self) {
        let (length, start) = (self.as_str().len(), self.start as usize);
        if let Buffer::Own(buffer) = &self.buffer
            && (start > length + 64 || buffer.capacity() / 4 > length + 16)
        {
            *self = Text::new(self.as_str().to_owned(), self.len());
        }
    }

    #[inline]
    fn owner(&self) -> &Text {
        match &self.buffer {
            Buffer::Own(_) => self,
            Buffer::Borrowed(owner) => owner,
        }
    }

    #[inline]
    fn whole_buffer(&self) -> &str {
        match &self.owner().buffer {
            Buffer::Own(buffer) => buffer,
            Buffer::Borrowed(_) => "",
        }
    }

    fn offset_by_marks(&self, index: usize) -> usize {
        let buffer = self.whole_buffer();
        let mut marks = self.marks.get_or_init(|| Box::new(RefCell::new(vec![0].into()))).borrow_mut();
        let wanted = index / CHARS_PER_MARK;
        while marks.len() <= wanted {
            let next = skip_chars(buffer, marks[marks.len() - 1] as usize, CHARS_PER_MARK);
            marks.edit(|marks| marks.push(next as u32));
        }
        skip_chars(buffer, marks[wanted] as usize, index % CHARS_PER_MARK)
    }

    pub(crate) fn census(&self, census: &mut Census) {
        census.add(Fee::<Text>::BYTES + self.marks.get().map_or(0, |marks| marks.borrow().bytes()));
        match &self.buffer {
            Buffer::Own(buffer) => census.add(buffer.capacity()),
            Buffer::Borrowed(owner) => census.visit(&crate::Value::Text(owner.clone())),
        }
    }
}

impl Drop for Text {
    fn drop(&mut self) {
        if let Buffer::Own(buffer) = &self.buffer {
            meter::refund(buffer.capacity());
        }
    }
}

/// The offset that is `count` characters beyond `offset`.
#[inline]
pub(super) fn skip_chars(text: &str, offset: usize, count: usize) -> usize {
    (0..count).fold(offset, |at, _| {
        at + text.as_bytes().get(at).map_or(0, |lead| lead.leading_ones().max(1) as usize)
    })
}
