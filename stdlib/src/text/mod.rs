//! Making texts: joining, repeating, padding and conversion. An item of a text is a code point.

mod buffer;
mod inline;
mod long;
mod recent;
mod selection;
mod short;
mod wide;

use std::cmp::Ordering;
use std::rc::Rc;

use inline::Inline;
pub use long::Text;
pub(crate) use recent::RecentTexts;
pub use selection::{
    Trim, ascii_at, behead, behead_in_place, curtail, curtail_in_place, narrow, replace, selected, slice,
};
pub(crate) use selection::{character, next_character};
pub use short::{ShortText, Str};

use crate::number::Spelling;
use crate::{Fault, FaultKind, Result, Value, meter, number, show, table};

/// The most UTF-8 bytes in one text.
pub const MAX_TEXT_BYTES: usize = 1 << 30;

/// `t^u`
#[inline]
pub fn join(left: &Value, right: &Value) -> Result<Value> {
    if let (Value::Short(left), Value::Short(right)) = (left, right)
        && let Some(joined) = left.join(*right)
    {
        return Ok(Value::Short(joined));
    }
    join_long(left, right)
}

/// `PUT t^u IN t`, in amortised constant time for each byte added if `t` is not shared.
#[inline]
pub fn append(left: &mut Value, right: &Value) -> Result<()> {
    match (unshared(left), right) {
        (Some(text), Value::Short(more)) => {
            text.append(right, &more.word().to_le_bytes()[..more.byte_len()], more.len())
        }
        (Some(text), Value::Text(more)) => {
            meter::work_on_bytes(more.as_bytes().len())?;
            text.append(right, more.as_bytes(), more.len())
        }
        _ => {
            *left = join(left, right)?;
            Ok(())
        }
    }
}

/// `t^^n`
pub fn repeat(text: &Value, times: &Value) -> Result<Value> {
    let (unit, chars) = operand("^^", text)?;
    let Ok(count) = u64::try_from(number::whole("^^", times)?) else {
        return Err(Fault::needs("^^", "a count of 0 or more", times));
    };
    let count = if chars == 0 { 0 } else { usize::try_from(count).unwrap_or(usize::MAX) };
    admit_at_once("^^", unit.len().saturating_mul(count))?;
    Ok(counted(unit.repeat(count), chars * count))
}

/// `x<<n`
pub fn pad_left_aligned(value: &Value, width: &Value) -> Result<Value> {
    pad("<<", value, width, |_| 0)
}

/// `x><n`
pub fn pad_centred(value: &Value, width: &Value) -> Result<Value> {
    pad("><", value, width, |spaces| spaces / 2)
}

/// `x>>n`
pub fn pad_right_aligned(value: &Value, width: &Value) -> Result<Value> {
    pad(">>", value, width, |spaces| spaces)
}

/// Converts each part as backquotes do, and joins them.
pub fn interpolate(parts: &[Value]) -> Result<Value> {
    if let [only @ (Value::Short(_) | Value::Text(_))] = parts {
        return Ok(only.clone());
    }
    if let Some(joined) = join_inline(parts.iter()) {
        return Ok(joined);
    }
    let expected = |part: &Value| if let Value::Text(text) = part { text.len().min(1024) } else { 8 };
    let mut out = String::with_capacity(parts.iter().map(expected).sum());
    for part in parts {
        match part {
            Value::Short(text) => text.push_onto(&mut out),
            _ => show::convert(part, &mut out)?,
        }
        admit(out.len(), 0)?;
    }
    from_string(out)
}

/// [`interpolate`] of `first` and then `rest`, which is left in `first`. It takes amortised time for the rest alone if
/// `first` is a text that is not shared.
pub fn interpolate_onto(first: &mut Value, rest: &[Value]) -> Result<()> {
    if first.is_text() {
        return append(first, &interpolate(rest)?);
    }
    *first = join(&interpolate(std::slice::from_ref(first))?, &interpolate(rest)?)?;
    Ok(())
}

/// The text with these characters, taking over their memory.
pub fn from_string(mut text: String) -> Result<Value> {
    admit(text.len(), text.len())?;
    if text.capacity() > text.len() + 24 {
        text.shrink_to_fit();
    }
    let chars = text.chars().count();
    Ok(counted(text, chars))
}

/// The character, if the value is a text of exactly one.
#[inline]
pub fn as_char(value: &Value) -> Option<char> {
    match value {
        Value::Short(text) if text.byte_len() == 1 => Some(char::from(text.word() as u8)),
        Value::Short(text) if text.len() == 1 => value.as_str()?.chars().next(),
        _ => None,
    }
}

/// Refuses a text of `bytes` bytes if it is too long or would pass the memory limit, and counts the work
/// of writing `written` of them.
#[inline]
pub fn admit(bytes: usize, written: usize) -> Result<()> {
    check_size(bytes)?;
    meter::reserve(bytes)?;
    meter::work_on_bytes(written)
}

pub(crate) fn upper(text: &Value) -> Result<Value> {
    recased("upper", text, str::to_ascii_uppercase)
}

pub(crate) fn lower(text: &Value) -> Result<Value> {
    recased("lower", text, str::to_ascii_lowercase)
}

fn recased(operation: &str, text: &Value, convert: fn(&str) -> String) -> Result<Value> {
    let (text, chars) = operand(operation, text)?;
    admit(text.len(), text.len())?;
    Ok(counted(convert(&text), chars))
}

pub(crate) fn stripped(text: &Value) -> Result<Value> {
    let (text, _) = operand("stripped", text)?;
    meter::work_on_bytes(text.len())?;
    from_str(text.trim_matches(' '))
}

pub(crate) fn split(text: &Value) -> Result<Value> {
    let mut words = Vec::new();
    for word in operand("split", text)?.0.split(' ') {
        meter::work(2)?;
        if !word.is_empty() {
            meter::reserve(size_of_val(&words[..]))?;
            words.push(from_str(word)?);
        }
    }
    table::sequence(words)
}

#[inline]
pub(crate) fn from_str(text: &str) -> Result<Value> {
    if let Some(short) = ShortText::new(text) {
        return Ok(Value::Short(short));
    }
    admit(text.len(), text.len())?;
    Ok(Value::Text(Rc::new(Text::copy_of(
        text,
        if text.is_ascii() { text.len() } else { text.chars().count() },
    ))))
}

/// The order of two texts; none if either is something else. UTF-8 sorts as its code points do.
pub(crate) fn compare(a: &Value, b: &Value) -> Result<Option<Ordering>> {
    let (Some(a), Some(b)) = (a.as_str(), b.as_str()) else { return Ok(None) };
    let (a, b) = (a.as_bytes(), b.as_bytes());
    if std::ptr::eq(a, b) {
        return Ok(Some(Ordering::Equal));
    }
    for (a, b) in a.chunks(4096).zip(b.chunks(4096)) {
        let order = a.cmp(b);
        if order.is_ne() {
            return Ok(Some(order));
        }
        meter::work_on_bytes(a.len() / 4)?;
    }
    Ok(Some(a.len().cmp(&b.len())))
}

#[inline]
pub(crate) fn check_size(bytes: usize) -> Result<()> {
    if bytes <= MAX_TEXT_BYTES { Ok(()) } else { Err(too_long()) }
}

#[cold]
fn too_long() -> Fault {
    Fault::new(FaultKind::Size, format!("the text would be too long: the limit is {MAX_TEXT_BYTES} bytes"))
}

/// Admits the making of a text in one go; fresh memory takes about a nanosecond a byte.
#[inline]
pub(crate) fn admit_at_once(operation: &str, bytes: usize) -> Result<()> {
    check_size(bytes)?;
    let nanos = if bytes < 1 << 20 { bytes / 8 } else { bytes };
    meter::afford(operation, nanos as u64, bytes)
}

fn join_long(left: &Value, right: &Value) -> Result<Value> {
    let ((head, head_chars), (tail, tail_chars)) = (operand("^", left)?, operand("^", right)?);
    if head_chars == 0 || tail_chars == 0 {
        return Ok(if head_chars == 0 { right } else { left }.clone());
    }
    let bytes = head.as_bytes().len() + tail.as_bytes().len();
    admit_at_once("^", bytes)?;
    if let Some(joined) = join_inline([left, right].into_iter()) {
        return Ok(joined);
    }
    let mut out = String::with_capacity(bytes);
    push_text(left, &mut out);
    push_text(right, &mut out);
    Ok(counted(out, head_chars + tail_chars))
}

/// Joins texts and plain numbers, if the result needs no buffer.
#[inline]
fn join_inline<'a>(parts: impl Iterator<Item = &'a Value>) -> Option<Value> {
    let (mut joined, mut chars) = (Inline::default(), 0);
    for part in parts {
        chars += match part {
            Value::Short(text) => joined.push_short(*text).map(|()| text.len()),
            Value::Text(text) => joined.push(text.as_bytes()).map(|()| text.len()),
            _ => {
                let spelling = Spelling::of_value(part)?;
                joined.push(spelling.as_bytes()).map(|()| spelling.as_bytes().len())
            }
        }?;
    }
    Some(from_inline(joined, chars))
}

#[inline]
fn from_inline(text: Inline, chars: usize) -> Value {
    text.as_short().map_or_else(|| Value::Text(Rc::new(Text::inline(text, chars))), Value::Short)
}

#[inline]
fn push_text(text: &Value, out: &mut String) {
    match text {
        Value::Short(text) => text.push_onto(out),
        Value::Text(text) => out.push_str(text.as_str()),
        _ => {}
    }
}

fn pad(operation: &str, value: &Value, width: &Value, in_front: fn(usize) -> usize) -> Result<Value> {
    let width = usize::try_from(number::whole(operation, width)?.max(0)).unwrap_or(usize::MAX);
    let converted = interpolate(std::slice::from_ref(value))?;
    let (text, chars) = operand(operation, &converted)?;
    if width <= chars {
        return Ok(converted);
    }
    let spaces = width - chars;
    admit_at_once(operation, text.len().saturating_add(spaces))?;
    let mut out = String::with_capacity(text.len() + spaces);
    push_spaces(&mut out, in_front(spaces));
    out.push_str(&text);
    push_spaces(&mut out, spaces - in_front(spaces));
    Ok(counted(out, width))
}

fn push_spaces(out: &mut String, count: usize) {
    const SPACES: &str = "                                                                ";
    out.extend(std::iter::repeat_n(SPACES, count / SPACES.len()));
    out.push_str(&SPACES[..count % SPACES.len()]);
}

/// An admitted text of `chars` characters.
fn counted(text: String, chars: usize) -> Value {
    ShortText::new(&text).map_or_else(|| Value::Text(Rc::new(Text::new(text, chars))), Value::Short)
}

/// The characters of a text, and their number.
#[inline]
fn operand<'a>(operation: &str, value: &'a Value) -> Result<(Str<'a>, usize)> {
    let chars = length(operation, value)?;
    value.as_str().map(|text| (text, chars)).ok_or_else(|| Fault::needs(operation, "a text", value))
}

#[inline]
fn length(operation: &str, value: &Value) -> Result<usize> {
    match value {
        Value::Short(text) => Ok(text.len()),
        Value::Text(text) => Ok(text.len()),
        _ => Err(Fault::needs(operation, "a text", value)),
    }
}

/// The text, if it can be changed in place.
#[inline]
fn unshared(value: &mut Value) -> Option<&mut Text> {
    match value {
        Value::Text(text) => Rc::get_mut(text).filter(|text| text.can_change()),
        _ => None,
    }
}
