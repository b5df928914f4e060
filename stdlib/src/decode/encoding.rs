//! The encodings of text: telling them apart, finding line ends in them, and converting from and to them.

use std::borrow::Cow;
use std::io;

use super::code_page::{CodePage, windows_1252};
use super::{binary, invalid};

/// How a file's characters are stored.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Encoding {
    /// A line that is not valid UTF-8 is Windows-1252, and a NUL shows that it is not text at all.
    Unmarked,
    /// The same, but it opens with a comment, as a workspace does: a NUL is part of a text in a program.
    Program,
    Utf8,
    /// UTF-8 that is written with a byte-order mark, as Excel needs it.
    MarkedUtf8,
    Utf16(ByteOrder),
    Legacy(CodePage),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ByteOrder {
    Little,
    Big,
}

impl Encoding {
    /// The encoding that a user means by a name.
    pub fn named(name: &str) -> Option<Encoding> {
        Some(match &*name.trim().to_ascii_lowercase() {
            "utf-8" | "utf8" => Encoding::Utf8,
            "utf-8-bom" => Encoding::MarkedUtf8,
            "utf-16" | "utf-16le" => Encoding::Utf16(ByteOrder::Little),
            "utf-16be" => Encoding::Utf16(ByteOrder::Big),
            label => Encoding::Legacy(CodePage::named(label)?),
        })
    }

    /// The encoding of what starts with `head`, and the length of its byte-order mark. A mark overrules what is
    /// `stated`. Code pages are told apart later, by [`Encoding::of_sample`].
    pub(super) fn of_head(head: &[u8], stated: Option<Encoding>) -> io::Result<(Encoding, usize)> {
        use ByteOrder::{Big, Little};
        Ok(match head {
            [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
                return Err(invalid("it is in UTF-32; save it as UTF-8".into()));
            }
            [0xEF, 0xBB, 0xBF, ..] => (Encoding::Utf8, 3),
            [0xFF, 0xFE, ..] => (Encoding::Utf16(Little), 2),
            [0xFE, 0xFF, ..] => (Encoding::Utf16(Big), 2),
            _ if let Some(stated) = stated => (stated, 0),
            _ if looks_like_utf16(head, Little) => (Encoding::Utf16(Little), 0),
            _ if looks_like_utf16(head, Big) => (Encoding::Utf16(Big), 0),
            [b'\\', b' ', ..] => (Encoding::Program, 0),
            _ => (Encoding::Unmarked, 0),
        })
    }

    /// The code page of an unmarked text, judged from its first character beyond ASCII on. None for UTF-8, which may
    /// have stray bytes.
    pub(super) fn of_sample(sample: &[u8]) -> Option<CodePage> {
        let stray_bytes = stray_bytes(sample);
        if stray_bytes == 0 || valid_beyond_ascii(sample).count() >= stray_bytes {
            return None;
        }
        // The detector is slow, and lines of ASCII tell it nothing.
        let telling = sample.split_inclusive(|&byte| byte == b'\n').filter(|line| !line.is_ascii());
        Some(CodePage::guess(&telling.flatten().copied().collect::<Vec<u8>>()))
    }

    pub(super) fn width(self) -> usize {
        if matches!(self, Encoding::Utf16(_)) { 2 } else { 1 }
    }

    /// The first LF, CR or NUL that cannot be text, and its offset.
    pub(super) fn find_stop(self, bytes: &[u8]) -> Option<(usize, u8)> {
        match self {
            Encoding::Utf16(order) => units(bytes, order)
                .enumerate()
                .find(|(_, unit)| matches!(unit, 0 | 10 | 13))
                .map(|(index, stop)| (2 * index, stop as u8)),
            Encoding::Unmarked | Encoding::Legacy(_) => {
                memchr::memchr3(b'\n', b'\r', 0, bytes).map(|at| (at, bytes[at]))
            }
            _ => memchr::memchr2(b'\n', b'\r', bytes).map(|at| (at, bytes[at])),
        }
    }

    pub(super) fn decode(self, line: &[u8], number: usize) -> io::Result<String> {
        let decoded = match self {
            Encoding::Utf16(_) if !line.len().is_multiple_of(2) => None,
            Encoding::Utf16(order) => char::decode_utf16(units(line, order)).collect::<Result<_, _>>().ok(),
            Encoding::Utf8 | Encoding::MarkedUtf8 => str::from_utf8(line).ok().map(str::to_owned),
            Encoding::Unmarked | Encoding::Program if let Ok(line) = str::from_utf8(line) => {
                Some(line.to_owned())
            }
            _ if !line.is_ascii() && line.iter().any(|&byte| is_never_in_text(byte.into())) => {
                return Err(binary());
            }
            Encoding::Legacy(code_page) => code_page.decode(line),
            _ if is_mostly_utf8(line) => Some(with_stray_bytes(line)),
            _ => CodePage::Windows1252.decode(line),
        };
        decoded
            .ok_or_else(|| invalid(format!("it is read as {0}, but line {number} is not {0}", self.name())))
    }

    /// What a new file starts with.
    pub fn byte_order_mark(self) -> &'static [u8] {
        match self {
            Encoding::MarkedUtf8 => &[0xEF, 0xBB, 0xBF],
            Encoding::Utf16(ByteOrder::Little) => &[0xFF, 0xFE],
            Encoding::Utf16(ByteOrder::Big) => &[0xFE, 0xFF],
            _ => &[],
        }
    }

    /// It is an error if a code page lacks one of the characters.
    pub fn encode(self, text: &str) -> io::Result<Cow<'_, [u8]>> {
        Ok(match self {
            Encoding::Utf16(ByteOrder::Little) => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            Encoding::Utf16(ByteOrder::Big) => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            Encoding::Legacy(code_page) => Cow::Owned(code_page.encode(text).ok_or_else(|| {
                let mut characters = text.split_inclusive(|_| true);
                let lacking = characters.find(|one| !one.is_ascii() && code_page.encode(one).is_none());
                invalid(format!("it is in {}, which has no \"{}\"", self.name(), lacking.unwrap_or_default()))
            })?),
            _ => Cow::Borrowed(text.as_bytes()),
        })
    }

    fn name(self) -> &'static str {
        match self {
            Encoding::Utf16(_) => "UTF-16",
            Encoding::Legacy(code_page) => code_page.name(),
            _ => "UTF-8",
        }
    }
}

/// How many bytes are not valid UTF-8. A character that the end of the sample cuts off does not count.
pub(super) fn stray_bytes(sample: &[u8]) -> usize {
    let cut = |&length: &usize| {
        str::from_utf8(&sample[sample.len().saturating_sub(length)..])
            .is_err_and(|error| error.valid_up_to() == 0 && error.error_len().is_none())
    };
    let all: usize = sample.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
    all.saturating_sub((1..=3).find(cut).unwrap_or(0))
}

fn valid_beyond_ascii(bytes: &[u8]) -> impl Iterator<Item = char> {
    bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).filter(|c| !c.is_ascii())
}

/// Whether a line is UTF-8 with stray bytes. Windows-1252 forms valid sequences by chance, as in `ß“`, but
/// hardly those of Latin letters or punctuation.
fn is_mostly_utf8(line: &[u8]) -> bool {
    valid_beyond_ascii(line).any(|c| matches!(c, '\u{a0}'..='\u{17f}' | '\u{2000}'..='\u{20ff}'))
        || valid_beyond_ascii(line).count() > line.utf8_chunks().map(|chunk| chunk.invalid().len()).sum()
}

fn with_stray_bytes(line: &[u8]) -> String {
    line.utf8_chunks()
        .flat_map(|chunk| chunk.valid().chars().chain(chunk.invalid().iter().map(|&byte| windows_1252(byte))))
        .collect()
}

/// Text in other encodings has no zero bytes. In UTF-16 they come with Latin letters and with every line end, so
/// a stray one is not enough.
fn looks_like_utf16(head: &[u8], order: ByteOrder) -> bool {
    let count_units = |holds: fn(u16) -> bool| units(head, order).filter(|&unit| holds(unit)).count();
    let count_bytes = |holds: fn(u8) -> bool| head.iter().filter(|&&byte| holds(byte)).count();
    let is_mostly_latin = || count_units(|unit| unit < 0x100) > head.len() / 4;
    let has_wide_line_ends = || {
        count_bytes(|byte| byte == 0) > 1
            && 2 * count_units(|unit| matches!(unit, 10 | 13)) > count_bytes(|byte| matches!(byte, 10 | 13))
    };
    head.contains(&0)
        && !units(head, order).any(is_never_in_text)
        && (is_mostly_latin() || has_wide_line_ends())
}

fn units(bytes: &[u8], order: ByteOrder) -> impl Iterator<Item = u16> {
    bytes.as_chunks().0.iter().map(move |&pair| match order {
        ByteOrder::Little => u16::from_le_bytes(pair),
        ByteOrder::Big => u16::from_be_bytes(pair),
    })
}

/// The control characters, but for white space, bell, backspace, escape and the end-of-file mark of DOS.
fn is_never_in_text(unit: u16) -> bool {
    matches!(unit, 0..=6 | 14..=25 | 28..=31)
}
