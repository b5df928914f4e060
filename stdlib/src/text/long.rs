//! A text of eight bytes or more, in whichever of four forms suits it.
//!
//! Most texts are words and names, and lie in the one allocation that counts their holders (`inline`). A longer one has a
//! buffer that can grow (`buffer`), or is the end of another text's buffer, so that beheading copies nothing. A text
//! whose characters are being overwritten by wider or narrower ones gives each the same room for the time (`wide`).

use std::cell::Cell;
use std::rc::Rc;

use super::buffer::{Buffer, Start, skip_chars};
use super::inline::Inline;
use super::wide::Wide;
use crate::census::Census;
use crate::heap::Fee;
use crate::{Result, Value, hash, meter};

/// A text too long to be held in a value.
pub struct Text {
    form: Form,
    chars: u32,
    /// Zero until it is asked for.
    hash: Cell<u32>,
    _fee: Fee<Text>,
}

const _: () = assert!(size_of::<Text>() <= 48);

enum Form {
    Inline(Inline),
    Own(Buffer),
    /// The owner has a buffer, and cannot change while this holds on to it.
    Tail {
        owner: Rc<Text>,
        start: Start,
    },
    Wide(Box<Wide>),
}

impl Text {
    /// The caller has checked the size, and counted the characters.
    #[inline]
    pub(super) fn new(text: String, chars: usize) -> Text {
        Text::of(Inline::new(&text).map_or_else(|| Form::Own(Buffer::new(text)), Form::Inline), chars)
    }

    #[inline]
    pub(super) fn copy_of(text: &str, chars: usize) -> Text {
        Text::of(Inline::new(text).map_or_else(|| Form::Own(Buffer::new(text.into())), Form::Inline), chars)
    }

    #[inline]
    pub(super) fn inline(inline: Inline, chars: usize) -> Text {
        Text::of(Form::Inline(inline), chars)
    }

    #[inline]
    fn of(form: Form, chars: usize) -> Text {
        Text { form, chars: chars as u32, hash: Cell::new(0), _fee: Fee::default() }
    }

    /// The characters.
    #[inline]
    pub fn as_str(&self) -> &str {
        match &self.form {
            Form::Inline(inline) => inline.as_str(),
            Form::Own(buffer) => buffer.from(buffer.start),
            _ => self.borrowed_str(),
        }
    }

    /// The UTF-8 bytes; quicker than going through `str`.
    #[inline(always)]
    pub fn as_bytes(&self) -> &[u8] {
        match &self.form {
            Form::Inline(inline) => inline.as_bytes(),
            Form::Own(buffer) => buffer.bytes_from(buffer.start),
            _ => self.borrowed_str().as_bytes(),
        }
    }

    /// The bytes, if each is a character and that takes no time to tell.
    #[inline(always)]
    pub(crate) fn as_ascii(&self) -> Option<&[u8]> {
        if matches!(self.form, Form::Wide(_)) {
            None
        } else {
            Some(self.as_bytes()).filter(|bytes| bytes.len() == self.len())
        }
    }

    /// The characters, if the text has them in a row and has no UTF-8 at hand.
    #[inline]
    pub(super) fn as_wide(&self) -> Option<&[char]> {
        if let Form::Wide(wide) = &self.form { wide.unless_encoded() } else { None }
    }

    /// The number of characters.
    #[inline(always)]
    #[expect(clippy::len_without_is_empty, reason = "it is never empty")]
    pub fn len(&self) -> usize {
        self.chars as usize
    }

    /// Whether the texts are equal. It is not metered, so one of them must be fairly short.
    #[inline(always)]
    pub(crate) fn equals(&self, other: &Text) -> bool {
        let (ours, theirs) = (self.hash.get(), other.hash.get());
        let may_be_equal = self.chars == other.chars && (ours == theirs || ours == 0 || theirs == 0);
        std::ptr::eq(self, other) || may_be_equal && self.as_bytes() == other.as_bytes()
    }

    #[inline]
    pub(crate) fn hash(&self) -> Result<u32> {
        if self.hash.get() == 0 {
            meter::work_on_bytes(self.as_bytes().len())?;
        }
        Ok(self.unmetered_hash())
    }

    /// The hash, for fast paths, which cannot poll the limits and so take short texts only.
    #[inline]
    pub(crate) fn unmetered_hash(&self) -> u32 {
        if self.hash.get() == 0 {
            self.hash.set(hash::of_bytes(self.as_bytes()).max(1));
        }
        self.hash.get()
    }

    /// The offset in [`Text::as_str`] after `index` characters, of which there are that many.
    #[inline]
    pub(super) fn offset(&self, index: usize) -> usize {
        let bytes = self.as_bytes();
        match &self.form {
            _ if bytes.len() == self.len() => index,
            _ if index == self.len() => bytes.len(),
            Form::Inline(_) => skip_chars(bytes, 0, index),
            Form::Own(buffer) => buffer.offset(buffer.start, index),
            Form::Tail { owner, start } => owner.buffer().map_or(0, |buffer| buffer.offset(*start, index)),
            Form::Wide(wide) => wide.encoded().offset(index),
        }
    }

    /// All but the first `count` characters, in the same buffer; none if a copy would serve better.
    pub(super) fn tail(self: &Rc<Text>, count: usize) -> Option<Text> {
        let (owner, start) = match &self.form {
            Form::Inline(_) => return None,
            Form::Own(buffer) => (self, buffer.start),
            Form::Tail { owner, start } => (owner, *start),
            Form::Wide(wide) => return wide.encoded().tail(count),
        };
        let start = start.after(self.offset(count), count);
        let left = owner.buffer()?.bytes_from(start).len();
        (left >= 64 && left >= start.bytes as usize / 64)
            .then(|| Text::of(Form::Tail { owner: owner.clone(), start }, self.len() - count))
    }

    /// Whether the methods below, which change the text, may be used.
    #[inline]
    pub(super) fn can_change(&self) -> bool {
        !matches!(self.form, Form::Tail { .. })
    }

    /// Adds a text, which is `chars` characters in `bytes`.
    #[inline]
    pub(super) fn append(&mut self, more: &Value, bytes: &[u8], chars: usize) -> Result<()> {
        let is_done =
            if let Form::Inline(inline) = &mut self.form { inline.push(bytes).is_some() } else { false };
        if !is_done && let Some(buffer) = self.buffer_mut() {
            buffer.append(more, bytes.len())?;
        }
        self.chars += chars as u32;
        self.hash.set(0);
        Ok(())
    }

    /// Replaces the characters from `from` up to `to`. The caller sees to it that the text stays long.
    pub(super) fn splice(&mut self, from: usize, to: usize, new: &str, chars: usize) -> Result<()> {
        let count = self.len();
        if chars == to - from
            && let Some(wide) = self.wide_for_overwriting()
        {
            wide.overwrite(from, new)?;
        } else {
            self.buffer_mut();
            let bytes = self.offset(from)..self.offset(to);
            if let Some(buffer) = self.buffer_mut() {
                buffer.splice(from..to, bytes, new, chars)?;
            }
        }
        self.chars = (count - (to - from) + chars) as u32;
        self.hash.set(0);
        Ok(())
    }

    /// The wide form, which the text takes now if that has been earned. It is given up once its UTF-8 has been asked for,
    /// so that the text is not encoded again after every change.
    fn wide_for_overwriting(&mut self) -> Option<&mut Wide> {
        if let Form::Own(buffer) = &self.form
            && buffer.is_shifted_too_much()
            && let Some(wide) = Wide::new(self.as_str(), self.len())
        {
            self.form = Form::Wide(wide);
        }
        let Form::Wide(wide) = &mut self.form else { return None };
        wide.unless_encoded().is_some().then_some(wide)
    }

    fn buffer(&self) -> Option<&Buffer> {
        if let Form::Own(buffer) = &self.form { Some(buffer) } else { None }
    }

    /// The text's own buffer, which it is given if it has none.
    #[inline]
    fn buffer_mut(&mut self) -> Option<&mut Buffer> {
        if self.buffer().is_none() {
            self.form = Form::Own(Buffer::with_room(self.as_str()));
        }
        if let Form::Own(buffer) = &mut self.form { Some(buffer) } else { None }
    }

    #[inline(never)]
    fn borrowed_str(&self) -> &str {
        match &self.form {
            Form::Tail { owner, start } => owner.buffer().map_or("", |buffer| buffer.from(*start)),
            Form::Wide(wide) => wide.encoded().as_str(),
            _ => "",
        }
    }

    pub(crate) fn census(&self, census: &mut Census) {
        census.add(Fee::<Text>::BYTES);
        match &self.form {
            Form::Inline(_) => {}
            Form::Own(buffer) => census.add(buffer.bytes()),
            Form::Tail { owner, .. } => census.visit(&Value::Text(owner.clone())),
            Form::Wide(wide) => wide.census(census),
        }
    }
}
