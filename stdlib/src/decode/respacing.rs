//! Changes the white space of a file, and keeps every other byte.
//!
//! Decoding loses the line ends, the byte-order mark, and which characters were stray bytes. So the new text is not
//! encoded: its characters are copied from the old bytes.

use std::io;

use super::{Encoding, Lines, invalid, read_all};

/// The file `bytes` with the white space of `spaced`. That is its text as [`read_all`] gives it, with other white
/// space within lines, perhaps without empty lines at the end, and perhaps with a line end added to the last line.
///
/// It is an error if the result would not be read as `spaced`, as when a change of spaces sways the guess at the encoding.
pub fn respace(bytes: &[u8], spaced: &str) -> io::Result<Vec<u8>> {
    let mut lines = Lines { may_block: false, ..Lines::new(bytes) };
    let first_encoding = lines.encoding()?;
    let (mark, mut rest) = bytes.split_at(lines.start);
    let [lf, cr, crlf] = ["\n", "\r", "\r\n"].map(|end| first_encoding.encode(end));
    let (lf, cr, crlf) = (&*lf?, &*cr?, &*crlf?);
    let mut respaced = mark.to_vec();
    let mut last_end = lf;
    for new in spaced.split_terminator('\n') {
        let old = lines.next_line()?.unwrap_or_default();
        let encoding = lines.encoding()?;
        let (raw, after) = rest.split_at(encoding.find_stop(rest).map_or(rest.len(), |(at, _)| at));
        let end = [crlf, cr, lf].into_iter().find(|end| after.starts_with(end));
        rest = &after[end.map_or(0, <[u8]>::len)..];
        match old == new {
            true => respaced.extend(raw),
            false => respace_line(encoding, raw, &old, new, &mut respaced)?,
        }
        // A CR and an LF with nothing left between them would be one line end.
        let would_join = new.is_empty() && last_end == cr && end == Some(lf);
        last_end = if would_join { crlf } else { end.unwrap_or(last_end) };
        respaced.extend(last_end);
    }
    match read_all(Lines::new(&respaced[..])) {
        Ok(text) if text == spaced => Ok(respaced),
        _ => Err(misread()),
    }
}

/// `raw` is the line that was decoded as `old`.
fn respace_line(
    encoding: Encoding,
    mut raw: &[u8],
    mut old: &str,
    mut new: &str,
    to: &mut Vec<u8>,
) -> io::Result<()> {
    let is_one_byte_each = old.chars().count() == raw.len();
    while !new.is_empty() {
        let Some(next) = old.chars().next() else { return Err(misread()) };
        let (raw_length, length) = match encoding {
            _ if is_one_byte_each => (1, next.len_utf8()),
            _ => first_lengths(encoding, raw, next).ok_or_else(misread)?,
        };
        if let Some(after) = new.strip_prefix(&old[..length]) {
            to.extend(&raw[..raw_length]);
            new = after;
        } else if !next.is_whitespace() {
            let after = new.trim_start_matches(' ');
            if after.len() == new.len() {
                return Err(misread());
            }
            to.extend(&*encoding.encode(&new[..new.len() - after.len()])?);
            new = after;
            continue;
        }
        (raw, old) = (&raw[raw_length..], &old[length..]);
    }
    Ok(())
}

/// The length of the character `first` at the start of `raw`, and its length in UTF-8. In Big5 it may be two characters.
fn first_lengths(encoding: Encoding, raw: &[u8], first: char) -> Option<(usize, usize)> {
    let length = first.len_utf8();
    match encoding {
        Encoding::Utf16(_) => Some((2 * first.len_utf16(), length)),
        Encoding::Legacy(code_page) => {
            (1..=4).find_map(|taken| Some((taken, code_page.decode(raw.get(..taken)?)?.len())))
        }
        _ if raw.starts_with(first.encode_utf8(&mut [0; 4]).as_bytes()) => Some((length, length)),
        // A stray byte among UTF-8.
        _ => Some((1, length)),
    }
}

fn misread() -> io::Error {
    invalid("with other spaces it would not be read as the same text; save it as UTF-8".into())
}
