//! Up to 31 bytes of UTF-8 without a buffer of their own.

use super::ShortText;

const ROOM: usize = 31;

/// Only whole texts are added, so the bytes are always UTF-8.
#[derive(Clone, Copy, Default)]
pub(super) struct Inline {
    bytes: [u8; ROOM],
    len: u8,
}

impl Inline {
    #[inline]
    pub fn new(text: &str) -> Option<Inline> {
        let mut inline = Inline::default();
        inline.push(text.as_bytes()).map(|()| inline)
    }

    /// Adds the bytes of a text, if they fit.
    #[inline]
    pub fn push(&mut self, text: &[u8]) -> Option<()> {
        self.bytes.get_mut(usize::from(self.len)..)?.get_mut(..text.len())?.copy_from_slice(text);
        self.len += text.len() as u8;
        Some(())
    }

    /// The same without a call to copy the bytes, where there is room for a whole word.
    #[inline]
    pub fn push_short(&mut self, text: ShortText) -> Option<()> {
        let word = text.word().to_le_bytes();
        let Some(room) = self.bytes.get_mut(usize::from(self.len)..)?.first_chunk_mut() else {
            return self.push(&word[..text.byte_len()]);
        };
        *room = word;
        self.len += text.byte_len() as u8;
        Some(())
    }

    /// The text, if it fits in a value.
    #[inline]
    pub fn as_short(&self) -> Option<ShortText> {
        let first = u64::from_le_bytes(*self.bytes.first_chunk()?);
        (usize::from(self.len) <= ShortText::MAX_BYTES)
            .then(|| ShortText::from_word(first).part(0, self.len.into()))
    }

    #[inline(always)]
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes[..usize::from(self.len) & ROOM]
    }

    #[inline]
    pub fn as_str(&self) -> &str {
        str::from_utf8(self.as_bytes()).unwrap_or_default()
    }
}
