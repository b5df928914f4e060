//! Text from bytes as people save it: UTF-8 or UTF-16, with or without a byte-order mark, or a code page, with
//! any line ends. Scripts, the input and the module `files` are all read here.

mod code_page;
mod encoding;
mod respacing;

use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Seek, SeekFrom};
use std::path::Path;

use code_page::CodePage;
pub(crate) use encoding::Encoding;
pub use respacing::respace;

use crate::heap::Charge;
use crate::stream::{Stream, poll_limits};
use crate::{Fault, meter, text};

/// The most that is taken from a reader at once, and looked at to tell the encoding.
pub(crate) const CHUNK: usize = 16 * 1024;

/// The most that is looked at to tell a code page.
const SAMPLE: usize = 4 * CHUNK;

/// The text of a file, in which every line end has become `\n`.
pub fn read_file(path: &Path) -> io::Result<String> {
    read_all(open(path, None)?)
}

/// All that is left of some lines, as one text.
pub fn read_all(mut lines: Lines<impl BufRead>) -> io::Result<String> {
    // It all has to be waited for, so looking ahead does no harm.
    lines.may_block = false;
    let mut whole = String::new();
    if text::admit(lines.expected_bytes, 0).is_ok() {
        whole.reserve_exact(lines.expected_bytes);
    }
    if lines.take_utf8(&mut whole)? {
        return Ok(whole);
    }
    while let Some(line) = lines.next_line()? {
        text::admit(whole.len() + line.len(), 0).map_err(io::Error::other)?;
        whole.push_str(&line);
        whole.extend(lines.last_end.map(|_| '\n'));
    }
    Ok(whole)
}

/// The lines of a file, in the `stated` encoding or else in the one that it seems to have.
pub(crate) fn open(path: &Path, stated: Option<Encoding>) -> io::Result<Lines<BufReader<Stream>>> {
    let stream = Stream::open(path).map_err(in_plain_words)?;
    let (may_block, expected_bytes) = (stream.may_block(), stream.size().unwrap_or(0));
    let mut lines =
        Lines { stated, may_block, expected_bytes, ..Lines::new(BufReader::with_capacity(CHUNK, stream)) };
    // A binary file often starts with a line or two of text.
    if lines.encoding()? == Encoding::Unmarked && lines.buffer.contains(&0) {
        return Err(binary());
    }
    Ok(lines)
}

/// The encoding in which `text` must be added to a regular file, so that the file still reads as one.
pub(crate) fn encoding_for_appending(path: &Path, text: &str) -> io::Result<Encoding> {
    let mut lines = open(path, None)?;
    let is_settled = !matches!(lines.encoding()?, Encoding::Unmarked | Encoding::Program);
    // The last two tests spare a growing log from being read again for every line.
    if is_settled || text.is_ascii() || ends_in_utf8(path)? {
        return lines.encoding();
    }
    while lines.code_page.is_none() && lines.next_line()?.is_some() {}
    Ok(lines.code_page.flatten().map_or(Encoding::Utf8, Encoding::Legacy))
}

/// Whether the end of a file is UTF-8, and more than ASCII.
fn ends_in_utf8(path: &Path) -> io::Result<bool> {
    let mut file = File::open(path)?;
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(CHUNK as u64)))?;
    let mut tail = Vec::with_capacity(CHUNK);
    file.take(CHUNK as u64).read_to_end(&mut tail)?;
    let first_whole = tail.iter().position(|&byte| byte & 0xC0 != 0x80).unwrap_or(0);
    Ok(str::from_utf8(&tail[first_whole..]).is_ok_and(|tail| !tail.is_ascii()))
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
    /// Whether reading ahead could keep a line waiting.
    may_block: bool,
    /// The size of the file, if it is one.
    expected_bytes: usize,
    stated: Option<Encoding>,
    encoding: Option<Encoding>,
    /// What the guess at the first line beyond ASCII has given: a code page, or none for UTF-8.
    code_page: Option<Option<CodePage>>,
    /// What ended the last line, if anything did. After a CR, an LF may still come.
    last_end: Option<u8>,
    count: usize,
}

impl<R: BufRead> Lines<R> {
    /// Reads nothing yet.
    pub fn new(reader: R) -> Self {
        Lines {
            reader,
            buffer: Vec::new(),
            start: 0,
            may_block: true,
            expected_bytes: 0,
            stated: None,
            code_page: None,
            charge: Charge::default(),
            encoding: None,
            last_end: None,
            count: 0,
        }
    }

    /// The next line without its end. An error that holds a [`Fault`] is a limit or an interrupt.
    pub fn next_line(&mut self) -> io::Result<Option<String>> {
        let mut encoding = self.encoding()?;
        let width = encoding.width();
        let mut searched = 0;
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
        let is_open = self.code_page.is_none() && matches!(encoding, Encoding::Unmarked | Encoding::Program);
        if is_open && !self.buffer[self.start..][..length].is_ascii() {
            encoding = self.guess_code_page(encoding)?;
        }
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

    /// Takes all that is left, a chunk at a time, so that a long line is never held twice. At a chunk that is not plain
    /// UTF-8 it gives false, and leaves the line that reaches into that to [`next_line`](Self::next_line).
    fn take_utf8(&mut self, whole: &mut String) -> io::Result<bool> {
        use Encoding::{MarkedUtf8, Program, Unmarked, Utf8};
        if !matches!(self.encoding()?, Utf8 | MarkedUtf8 | Unmarked | Program) {
            return Ok(false);
        }
        while let Some(chunk) = whole_characters(&self.buffer[self.start..]) {
            text::admit(whole.len() + chunk.len(), 4 * chunk.len()).map_err(io::Error::other)?;
            self.start += chunk.len();
            push_with_line_feeds(chunk, &mut self.last_end, whole);
            if !self.fill()? {
                if self.start == self.buffer.len() {
                    return Ok(true);
                }
                break;
            }
        }
        let line_start = whole.rfind('\n').map_or(0, |end| end + 1);
        self.buffer.splice(..std::mem::take(&mut self.start), whole[line_start..].bytes());
        self.charge.set(self.buffer.capacity());
        whole.truncate(line_start);
        self.count += memchr::memchr_iter(b'\n', whole.as_bytes()).count();
        if !whole.is_ascii() {
            self.code_page.get_or_insert(None);
        }
        Ok(false)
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

    /// Whether it reads from anything but a regular file.
    pub(crate) fn may_block(&self) -> bool {
        self.may_block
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
        let (encoding, mark) = Encoding::of_head(&self.buffer, self.stated)?;
        self.start = mark;
        Ok(*self.encoding.insert(encoding))
    }

    /// Looks at the bytes from the current line on, and gives the encoding for them.
    fn guess_code_page(&mut self, so_far: Encoding) -> io::Result<Encoding> {
        if !self.may_block && encoding::stray_bytes(&self.buffer[self.start..]) > 0 {
            while self.buffer.len() - self.start < SAMPLE && self.fill()? {}
        }
        let rest = &self.buffer[self.start..];
        let first = rest.iter().position(|byte| !byte.is_ascii()).unwrap_or(0).saturating_sub(100);
        let sample = &rest[first..rest.len().min(first + SAMPLE)];
        let code_page = Encoding::of_sample(sample);
        let units = if code_page.is_some() { 20 * sample.len() } else { sample.len() / 16 };
        meter::work(units as u64).map_err(io::Error::other)?;
        self.code_page = Some(code_page);
        // Western text is often pasted together with UTF-8, so there each line is still judged by itself.
        let other = code_page.filter(|&code_page| code_page != CodePage::Windows1252);
        Ok(*self.encoding.insert(other.map_or(so_far, Encoding::Legacy)))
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

/// The bytes as text, but for a character that their end cuts off. None if they have a NUL or are not UTF-8.
fn whole_characters(bytes: &[u8]) -> Option<&str> {
    let text = match str::from_utf8(bytes) {
        Err(cut) if cut.error_len().is_none() => str::from_utf8(&bytes[..cut.valid_up_to()]),
        outcome => outcome,
    };
    text.ok().filter(|_| memchr::memchr(0, bytes).is_none())
}

/// Appends a chunk in which each CR, with any LF after it, becomes an LF. `last_end` tells whether a CR came last.
fn push_with_line_feeds(chunk: &str, last_end: &mut Option<u8>, whole: &mut String) {
    let Some(&last) = chunk.as_bytes().last() else { return };
    let mut rest = if *last_end == Some(b'\r') { chunk.strip_prefix('\n').unwrap_or(chunk) } else { chunk };
    while let Some(end) = memchr::memchr(b'\r', rest.as_bytes()) {
        whole.extend([&rest[..end], "\n"]);
        rest = rest[end + 1..].strip_prefix('\n').unwrap_or(&rest[end + 1..]);
    }
    whole.push_str(rest);
    *last_end = matches!(last, b'\r' | b'\n').then_some(last);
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
