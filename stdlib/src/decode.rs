//! Text from bytes as people save it: UTF-8 or UTF-16, with or without a byte-order mark, or Windows-1252, with
//! any line ends. Scripts, the input and the module `files` are all read here.

use std::io::{self, BufRead, BufReader, ErrorKind};
use std::path::Path;

use crate::heap::Charge;
use crate::stream::{Stream, poll_limits};
use crate::{Fault, meter, text};

/// The most that is taken from a reader at once, and looked at to tell the encoding.
pub(crate) const CHUNK: usize = 16 * 1024;

/// The text of a file, in which every line end has become `\n`.
pub fn read_file(path: &Path) -> io::Result<String> {
    read_all(open(path)?)
}

/// All that is left of some lines, as one text.
pub fn read_all(mut lines: Lines<impl BufRead>) -> io::Result<String> {
    let mut whole = String::new();
    while let Some(line) = lines.next_line()? {
        text::admit(whole.len() + line.len(), 0).map_err(io::Error::other)?;
        whole.push_str(&line);
        whole.extend(lines.last_end.map(|_| '\n'));
    }
    Ok(whole)
}

/// The lines of a file.
pub fn open(path: &Path) -> io::Result<Lines<BufReader<Stream>>> {
    let mut lines = Lines::new(BufReader::with_capacity(CHUNK, Stream::open(path).map_err(in_plain_words)?));
    // A binary file often starts with a line or two of text.
    if matches!(lines.encoding()?, Encoding::Unmarked) && lines.buffer.contains(&0) {
        return Err(binary());
    }
    Ok(lines)
}

/// The fault for an error in `attempt`. A limit that stopped the reading stays that limit.
pub fn fault(attempt: &str, error: io::Error) -> Fault {
    match error.downcast::<Fault>() {
        Ok(limit) => limit,
        Err(error) => Fault::error(format!("{attempt}: {}", in_plain_words(error))),
    }
}

/// Decodes a line at a time, and never waits for bytes beyond the end of that line.
pub struct Lines<R> {
    reader: R,
    /// The bytes before `start` have been given out.
    buffer: Vec<u8>,
    start: usize,
    charge: Charge,
    encoding: Option<Encoding>,
    /// What ended the last line, if anything did. After a CR, an LF may still come.
    last_end: Option<u8>,
    count: usize,
}

#[derive(Clone, Copy)]
enum Encoding {
    /// A line that is not valid UTF-8 is Windows-1252, and a NUL shows that it is not text at all.
    Unmarked,
    /// The same, but it opens with a comment, as a workspace does: a NUL is part of a text in a program.
    Program,
    Utf8,
    /// With the function that makes a unit of two bytes.
    Utf16(fn([u8; 2]) -> u16),
}

impl<R: BufRead> Lines<R> {
    /// Reads nothing yet.
    pub fn new(reader: R) -> Self {
        Lines {
            reader,
            buffer: Vec::new(),
            start: 0,
            charge: Charge::default(),
            encoding: None,
            last_end: None,
            count: 0,
        }
    }

    /// The next line without its end. An error that holds a [`Fault`] is a limit or an interrupt.
    pub fn next_line(&mut self) -> io::Result<Option<String>> {
        let encoding = self.encoding()?;
        let (width, mut searched) = (encoding.width(), 0);
        let (length, end) = loop {
            let rest = &self.buffer[self.start..];
            match encoding.find_stop(&rest[searched..]).map(|(at, stop)| (searched + at, stop)) {
                Some((0, b'\n')) if self.last_end == Some(b'\r') => {
                    (self.start, self.last_end) = (self.start + width, Some(b'\n'));
                }
                Some((at, 0)) => {
                    self.start += at + width;
                    return Err(binary());
                }
                Some((at, end)) => break (at, Some(end)),
                None => {
                    let length = rest.len();
                    searched = length - length % width;
                    if !self.fill()? {
                        break (length, None);
                    }
                }
            }
        };
        if length == 0 && end.is_none() {
            return Ok(None);
        }
        meter::work(4 + length as u64 / 16).map_err(io::Error::other)?;
        let line = &self.buffer[self.start..][..length];
        // One byte of a code page can become three of UTF-8.
        let growth = if line.len() < CHUNK || str::from_utf8(line).is_ok() { 1 } else { 3 };
        meter::reserve(growth * length).map_err(io::Error::other)?;
        self.start += length + end.map_or(0, |_| width);
        (self.last_end, self.count) = (end, self.count + 1);
        let decoded = encoding.decode(line, self.count);
        if length > CHUNK {
            self.discard_given();
        }
        decoded.map(Some)
    }

    /// Drops the bytes that have been given out, and the room that a long line needed.
    fn discard_given(&mut self) {
        self.buffer.drain(..std::mem::take(&mut self.start));
        if self.buffer.len() <= CHUNK {
            self.buffer.shrink_to(2 * CHUNK);
        }
        self.charge.set(self.buffer.capacity());
    }

    /// The bytes that it has charged to the meter.
    pub fn bytes(&self) -> usize {
        self.charge.bytes()
    }

    /// How many lines have been given.
    pub fn count(&self) -> usize {
        self.count
    }

    /// Whether the next line can be given without asking the reader.
    pub fn has_line_at_hand(&self) -> bool {
        // The first unit may be the LF of a CR LF.
        let after_first = |encoding: Encoding| self.buffer.get(self.start + encoding.width()..);
        self.encoding.and_then(|encoding| encoding.find_stop(after_first(encoding)?)).is_some()
    }

    fn encoding(&mut self) -> io::Result<Encoding> {
        if let Some(known) = self.encoding {
            return Ok(known);
        }
        let is_undecided = |head: &[u8]| match head {
            [b'\n' | b'\r'] => false,
            _ => matches!(head, [] | [_] | [0xEF, 0xBB]),
        };
        while is_undecided(&self.buffer) && self.fill()? {}
        let (encoding, mark) = Encoding::of(&self.buffer)?;
        self.start = mark;
        Ok(*self.encoding.insert(encoding))
    }

    /// Takes more bytes, and tells whether there were any.
    fn fill(&mut self) -> io::Result<bool> {
        self.discard_given();
        text::check_size(self.buffer.len()).map_err(io::Error::other)?;
        let length = loop {
            // A slow reader does little work between two looks at the clock.
            poll_limits()?;
            match self.reader.fill_buf() {
                Ok(chunk) => {
                    let chunk = &chunk[..chunk.len().min(CHUNK)];
                    // Doubling would charge a long line up to twice its size.
                    if self.buffer.capacity() - self.buffer.len() < chunk.len() {
                        self.buffer.reserve_exact(chunk.len().max(self.buffer.len() / 8));
                    }
                    self.buffer.extend_from_slice(chunk);
                    break chunk.len();
                }
                // Any signal can cut a read short. Whether it was Ctrl-C is for the interrupt flag to say.
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return poll_limits().and(Err(error)),
            }
        };
        self.charge.set(self.buffer.capacity());
        self.reader.consume(length);
        meter::work_on_bytes(length).map_err(io::Error::other)?;
        Ok(length > 0)
    }
}

impl Encoding {
    /// The encoding of what starts with `head`, and the length of its byte-order mark.
    fn of(head: &[u8]) -> io::Result<(Encoding, usize)> {
        Ok(match head {
            [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
                return Err(invalid("it is in UTF-32; save it as UTF-8".into()));
            }
            [0xEF, 0xBB, 0xBF, ..] => (Encoding::Utf8, 3),
            [0xFF, 0xFE, ..] => (Encoding::Utf16(u16::from_le_bytes), 2),
            [0xFE, 0xFF, ..] => (Encoding::Utf16(u16::from_be_bytes), 2),
            _ if looks_like_utf16(head, u16::from_le_bytes) => (Encoding::Utf16(u16::from_le_bytes), 0),
            _ if looks_like_utf16(head, u16::from_be_bytes) => (Encoding::Utf16(u16::from_be_bytes), 0),
            [b'\\', b' ', ..] => (Encoding::Program, 0),
            _ => (Encoding::Unmarked, 0),
        })
    }

    fn width(self) -> usize {
        if matches!(self, Encoding::Utf16(_)) { 2 } else { 1 }
    }

    /// The first LF, CR or NUL that cannot be text, and its offset.
    fn find_stop(self, bytes: &[u8]) -> Option<(usize, u8)> {
        match self {
            Encoding::Utf16(unit) => units(bytes, unit)
                .enumerate()
                .find(|(_, unit)| matches!(unit, 0 | 10 | 13))
                .map(|(index, stop)| (2 * index, stop as u8)),
            Encoding::Unmarked => memchr::memchr3(b'\n', b'\r', 0, bytes).map(|at| (at, bytes[at])),
            _ => memchr::memchr2(b'\n', b'\r', bytes).map(|at| (at, bytes[at])),
        }
    }

    fn decode(self, line: &[u8], number: usize) -> io::Result<String> {
        let damaged = |name: &str| invalid(format!("it starts as {name}, but line {number} is not {name}"));
        if let Encoding::Utf16(unit) = self {
            let decoded = char::decode_utf16(units(line, unit)).collect::<Result<String, _>>();
            return decoded.ok().filter(|_| line.len().is_multiple_of(2)).ok_or_else(|| damaged("UTF-16"));
        }
        match (str::from_utf8(line), self) {
            (Ok(line), _) => Ok(line.to_owned()),
            (_, Encoding::Utf8) => Err(damaged("UTF-8")),
            _ if line.iter().any(|&byte| is_never_in_text(byte.into())) => Err(binary()),
            _ if is_mostly_utf8(line) => Ok(line
                .utf8_chunks()
                .flat_map(|chunk| {
                    chunk.valid().chars().chain(chunk.invalid().iter().map(|&byte| windows_1252(byte)))
                })
                .collect()),
            _ => Ok(line.iter().map(|&byte| windows_1252(byte)).collect()),
        }
    }
}

/// Whether a line is UTF-8 with stray bytes. Windows-1252 forms valid sequences by chance, as in `ß“`, but
/// hardly those of Latin letters or punctuation.
fn is_mostly_utf8(line: &[u8]) -> bool {
    let valid = || line.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).filter(|c| !c.is_ascii());
    valid().any(|c| matches!(c, '\u{a0}'..='\u{17f}' | '\u{2000}'..='\u{20ff}'))
        || valid().count() > line.utf8_chunks().map(|chunk| chunk.invalid().len()).sum()
}

/// Text in other encodings has no zero bytes. In UTF-16 they come with Latin letters and line ends.
fn looks_like_utf16(head: &[u8], unit: fn([u8; 2]) -> u16) -> bool {
    head.contains(&0)
        && !units(head, unit).any(is_never_in_text)
        && (units(head, unit).filter(|&unit| unit < 0x100).count() > head.len() / 4
            || units(head, unit).any(|unit| matches!(unit, 10 | 13)))
}

fn units(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> impl Iterator<Item = u16> {
    bytes.as_chunks().0.iter().map(move |&pair| unit(pair))
}

/// The control characters, but for white space, bell, backspace, escape and the end-of-file mark of DOS.
fn is_never_in_text(unit: u16) -> bool {
    matches!(unit, 0..=6 | 14..=25 | 28..=31)
}

/// It differs from the first 256 code points in one block.
fn windows_1252(byte: u8) -> char {
    const FROM_128: [char; 32] = [
        '€', '\u{81}', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\u{8d}', 'Ž', '\u{8f}',
        '\u{90}', '‘', '’', '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\u{9d}', 'ž', 'Ÿ',
    ];
    FROM_128.get(usize::from(byte).wrapping_sub(128)).copied().unwrap_or(byte.into())
}

fn binary() -> io::Error {
    invalid("it is binary data, not text".into())
}

fn invalid(cause: String) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, cause)
}

/// Rewords the system's errors that a user meets most. One that has words of its own keeps them.
fn in_plain_words(error: io::Error) -> io::Error {
    let words = match error.kind() {
        _ if error.get_ref().is_some() => return error,
        ErrorKind::NotFound => "there is no such file or folder",
        ErrorKind::IsADirectory => "it is a folder, not a file",
        ErrorKind::NotADirectory => "a file stands where the path needs a folder",
        ErrorKind::PermissionDenied => "permission is denied",
        ErrorKind::StorageFull => "the disk is full",
        _ => return error,
    };
    io::Error::new(error.kind(), words)
}
