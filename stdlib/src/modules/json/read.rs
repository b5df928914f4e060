//! Values from JSON. serde_json checks the text and decodes its strings. The values are built here, since a
//! visitor would get numbers as doubles, and would recurse.

use serde_json::value::RawValue;

use crate::heap::Store;
use crate::modules::Constant;
use crate::modules::numerals::read_numeral;
use crate::modules::operands::{Sequence, afford_scan, text_of};
use crate::table::Objects;
use crate::text::RecentTexts;
use crate::{Fault, Result, Value, meter, text};

pub fn read(t: &Value, objects: &mut Objects) -> Result<Value> {
    let text = text_of("from.json", t)?;
    let text = text.strip_prefix('\u{feff}').unwrap_or(&text);
    afford_scan("from.json", text, 3)?;
    serde_json::from_str::<&RawValue>(text).map_err(|error| {
        let line_start: usize =
            text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
        let offset = line_start + error.column().saturating_sub(1);
        not_json(text, offset, &cause(text, offset, &error))
    })?;
    build(text, objects)
}

/// The value of a text that is known to be JSON.
fn build(text: &str, objects: &mut Objects) -> Result<Value> {
    // The parts read so far of all open arrays and objects, and where those of each begin.
    let (mut parts, mut starts) = (Sequence::default(), Store::<usize>::default());
    let mut recent = RecentTexts::for_source_of(text.len());
    let (bytes, mut at) = (text.as_bytes(), 0);
    while let Some(&first) = bytes.get(at) {
        meter::work(1)?;
        let start = at;
        at += 1;
        let value = match first {
            b'[' | b'{' => {
                starts.check_room(1)?;
                starts.edit(|starts| starts.push(parts.len()));
                continue;
            }
            b']' => parts.split_off(starts.edit(Vec::pop).unwrap_or(0))?.finish()?,
            b'}' => {
                let first_part = starts.edit(Vec::pop).unwrap_or(0);
                let object = objects.table(parts[first_part..].as_chunks().0)?;
                parts.truncate(first_part);
                object
            }
            b'"' => {
                let has_escapes;
                (at, has_escapes) = end_of_string(bytes, at);
                if has_escapes {
                    meter::reserve(at - start)?;
                    // The first pass has checked everything else about the string.
                    let half_a_pair = |_| not_json(text, start, "a string has half of a \\u surrogate pair");
                    text::from_string(serde_json::from_str(&text[start..at]).map_err(half_a_pair)?)?
                } else {
                    recent.text(&text[start + 1..at - 1])?
                }
            }
            b't' | b'f' | b'n' | b'-' | b'0'..=b'9' => {
                let is_in_word =
                    |byte: &&u8| byte.is_ascii_alphanumeric() || matches!(byte, b'+' | b'-' | b'.');
                at += bytes[at..].iter().take_while(is_in_word).count();
                match first {
                    b't' => Constant::True.value(),
                    b'f' => Constant::False.value(),
                    b'n' => Constant::Null.value(),
                    _ => read_numeral(&text[start..at], '.').transpose()?.unwrap_or_default(),
                }
            }
            _ => continue,
        };
        parts.push(value)?;
    }
    Ok(parts.into_vec().pop().unwrap_or_default())
}

/// The offset after the quote that closes a string, and whether a backslash comes before that.
#[inline]
fn end_of_string(bytes: &[u8], mut at: usize) -> (usize, bool) {
    let mut has_escapes = false;
    loop {
        match bytes[at] {
            b'"' => return (at + 1, has_escapes),
            b'\\' => (at, has_escapes) = (at + 2, true),
            _ => {
                at += bytes[at..]
                    .first_chunk()
                    .map_or(1, |word| before_quote_or_backslash(u64::from_le_bytes(*word)))
            }
        }
    }
}

/// How many of eight bytes come before either. Most strings are too short to repay a call of memchr.
#[inline]
fn before_quote_or_backslash(word: u64) -> usize {
    const ONES: u64 = u64::MAX / 255;
    // Subtracting one sets the top bit of the lowest byte that is zero, and of none below it.
    let marks = |byte: u8| {
        let differences = word ^ (ONES * u64::from(byte));
        differences.wrapping_sub(ONES) & !differences & (ONES << 7)
    };
    (marks(b'"') | marks(b'\\')).trailing_zeros() as usize / 8
}

fn not_json(text: &str, offset: usize, cause: &str) -> Fault {
    if text.trim().is_empty() {
        return Fault::error("the text is not JSON: it is empty");
    }
    let before = &text[..text.floor_char_boundary(offset)];
    let line = before.matches('\n').count() + 1;
    let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
    // One line is likely a line of a file, whose own number the message then gets.
    let line = if text.contains('\n') { format!("line {line}, ") } else { String::new() };
    Fault::error(format!("the text is not JSON: {cause}, at {line}column {column}"))
}

/// Names the usual mistakes in hand-written JSON. For the others, it gives serde_json's words without its position.
fn cause(text: &str, offset: usize, error: &serde_json::Error) -> String {
    let (before, after) = text.split_at(text.floor_char_boundary(offset));
    match after.chars().next() {
        _ if error.is_eof() => "it ends too early".into(),
        Some(']' | '}') if before.trim_end().ends_with(',') => {
            "a comma stands before the closing bracket".into()
        }
        Some('/' | '#') => "JSON has no comments".into(),
        Some('\'' | '“' | '”' | '‘' | '’') => "JSON needs straight double quotes".into(),
        Some('\u{a0}') => "it has a no-break space".into(),
        _ => error.to_string().replace(&format!(" at line {} column {}", error.line(), error.column()), ""),
    }
}
