//! Texts that fit in a value, and a view of either kind of text.

use std::cmp::Ordering;
use std::ops::Deref;

use crate::{Text, Value};

/// A text of at most seven UTF-8 bytes: those from the lowest byte up, zeros, and their count on top.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct ShortText(u64);

const CONTENTS: u64 = u64::MAX >> 8;
const HIGH_BITS: u64 = 0x0080_8080_8080_8080;

impl ShortText {
    /// The most bytes that fit.
    pub const MAX_BYTES: usize = 7;

    /// The text, if it fits.
    #[inline]
    pub fn new(text: &str) -> Option<ShortText> {
        (text.len() <= Self::MAX_BYTES).then(|| ShortText::from_utf8(text.as_bytes()))
    }

    /// The bytes are whole characters, and few enough.
    #[inline]
    pub(super) fn from_utf8(bytes: &[u8]) -> ShortText {
        let count = bytes.len();
        // Two reads that overlap cover any length.
        let contents = match (bytes.first_chunk(), bytes.last_chunk(), bytes) {
            (Some(&first), Some(&last), _) => {
                u64::from(u32::from_le_bytes(first))
                    | u64::from(u32::from_le_bytes(last)) << (8 * (count - 4))
            }
            (.., []) => 0,
            _ => {
                [0, count / 2, count - 1].iter().fold(0, |word, &at| word | u64::from(bytes[at]) << (8 * at))
            }
        };
        ShortText::pack(contents, count)
    }

    /// The text of one character.
    #[inline]
    pub fn from_char(character: char) -> ShortText {
        let mut bytes = [0; 8];
        let count = character.encode_utf8(&mut bytes).len();
        ShortText::pack(u64::from_le_bytes(bytes), count)
    }

    #[inline(always)]
    pub(crate) fn from_ascii(byte: u8) -> ShortText {
        ShortText::pack(byte.into(), 1)
    }

    /// The number of characters.
    #[inline(always)]
    pub fn len(self) -> usize {
        if self.is_ascii() {
            return self.byte_len();
        }
        let continuations = self.0 & !(self.0 << 1) & HIGH_BITS;
        self.byte_len() - continuations.count_ones() as usize
    }

    /// Whether this is `""`.
    #[inline]
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// Any word, which must not be used as a text unless it came from one.
    #[inline]
    pub(crate) fn from_word(word: u64) -> ShortText {
        ShortText(word)
    }

    #[inline(always)]
    pub(crate) fn word(self) -> u64 {
        self.0
    }

    #[inline(always)]
    pub(crate) fn byte_len(self) -> usize {
        (self.0 >> 56) as usize
    }

    #[inline(always)]
    pub(super) fn is_ascii(self) -> bool {
        self.0 & HIGH_BITS == 0
    }

    #[inline]
    pub(super) fn join(self, other: ShortText) -> Option<ShortText> {
        let count = self.byte_len() + other.byte_len();
        (count <= Self::MAX_BYTES).then(|| {
            ShortText::pack(self.0 & CONTENTS | (other.0 & CONTENTS) << (8 * self.byte_len()), count)
        })
    }

    /// The bytes from `start` to `end`, which lie between characters.
    #[inline]
    pub(super) fn part(self, start: usize, end: usize) -> ShortText {
        ShortText::pack((self.0 & ((1 << (8 * end)) - 1)) >> (8 * start), end - start)
    }

    /// Appends to a string, without the cost of validating ASCII.
    #[inline]
    pub(super) fn push_onto(self, out: &mut String) {
        if self.is_ascii() {
            let bytes = self.0.to_le_bytes();
            bytes[..self.byte_len()].iter().for_each(|byte| out.push(char::from(byte & 0x7f)));
        } else {
            out.push_str(&Str(View::Short(self.0.to_le_bytes())));
        }
    }

    #[inline(always)]
    fn pack(contents: u64, count: usize) -> ShortText {
        ShortText(contents | (count as u64) << 56)
    }
}

impl Ord for ShortText {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.swap_bytes().cmp(&other.0.swap_bytes())
    }
}

impl PartialOrd for ShortText {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// The characters of a text value; it dereferences to `str`.
#[derive(Clone, Copy)]
pub struct Str<'a>(View<'a>);

#[derive(Clone, Copy)]
enum View<'a> {
    Short([u8; 8]),
    Long(&'a Text),
}

impl<'a> Str<'a> {
    #[inline]
    pub(crate) fn of(value: &'a Value) -> Option<Str<'a>> {
        match value {
            Value::Short(text) => Some(Str(View::Short(text.0.to_le_bytes()))),
            Value::Text(text) => Some(Str(View::Long(text))),
            _ => None,
        }
    }

    /// The UTF-8 bytes; quicker than going through `str`.
    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        match &self.0 {
            View::Short(bytes) => &bytes[..usize::from(bytes[7] & 7)],
            View::Long(text) => text.as_bytes(),
        }
    }
}

impl Deref for Str<'_> {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        match self.0 {
            View::Short(_) => str::from_utf8(self.as_bytes()).unwrap_or_default(),
            View::Long(text) => text.as_str(),
        }
    }
}
