//! Values from JSON. serde_json checks the text and decodes its strings. The values are built here, since a
//! visitor would get numbers as doubles, and would recurse.

use serde_json::value::RawValue;

use crate::heap::Store;
use crate::modules::Constant;
use crate::modules::numerals::Numeral;
use crate::modules::operands::{Sequence, afford_scan, text_of};
use crate::{Fault, Result, Value, meter, table, text};

pub fn read(t: &Value) -> Result<Value> {
    let text = text_of("from.json", t)?;
    let text = text.strip_prefix('\u{feff}').unwrap_or(&text);
    afford_scan("from.json", text, 3)?;
    serde_json::from_str::<&RawValue>(text).map_err(|error| {
        let line_start: usize =
            text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
        let offset = line_start + error.column().saturating_sub(1);
        not_json(text, offset, &cause(text, offset, &error))
    })?;
    build(text)
}

/// The value of a text that is known to be JSON.
fn build(text: &str) -> Result<Value> {
    // The parts read so far of the innermost open array or object, and of those around it.
    let (mut parts, mut outer) = (Sequence::default(), Store::<Sequence>::default());
    let mut at = 0;
    while let Some(&first) = text.as_bytes().get(at) {
        meter::work(1)?;
        let rest = &text[at..];
        let token = &rest[..token_length(rest)];
        let value = match first {
            b'[' | b'{' => {
                outer.check_room(1)?;
                outer.edit(|outer| outer.push(std::mem::take(&mut parts)));
                None
            }
            b']' | b'}' => {
                let closed = std::mem::replace(&mut parts, outer.edit(Vec::pop).unwrap_or_default());
                Some(if first == b']' { closed.finish()? } else { object(&closed)? })
            }
            b'"' if !token.contains('\\') => Some(Value::text(&token[1..token.len() - 1])?),
            b'"' => {
                meter::reserve(token.len())?;
                // The first pass has checked everything else about the string.
                let half_a_pair = |_| not_json(text, at, "a string has half of a \\u surrogate pair");
                Some(text::from_string(serde_json::from_str(token).map_err(half_a_pair)?)?)
            }
            b't' => Some(Constant::True.value()),
            b'f' => Some(Constant::False.value()),
            b'n' => Some(Constant::Null.value()),
            b'-' | b'0'..=b'9' => Numeral::parse(token, '.').map(|numeral| numeral.value()).transpose()?,
            _ => None,
        };
        value.map_or(Ok(()), |value| parts.push(value))?;
        at += token.len();
    }
    Ok(parts.into_vec().pop().unwrap_or_default())
}

fn token_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let is_in_word = |byte: &&u8| byte.is_ascii_alphanumeric() || b"+-.".contains(byte);
    if bytes[0] != b'"' {
        return bytes.iter().take_while(is_in_word).count().max(1);
    }
    let mut at = 1;
    while bytes[at] != b'"' {
        at += if bytes[at] == b'\\' { 2 } else { 1 };
    }
    at + 1
}

/// Of equal keys the last counts, as in most readers of JSON.
fn object(parts: &[Value]) -> Result<Value> {
    table::from_pairs(
        parts.as_chunks().0.iter().rev().map(|[key, value]| (key.clone(), value.clone())).collect(),
    )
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
