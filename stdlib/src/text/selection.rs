//! Parts of texts: `@` and `|` as functions and as addresses, and single characters.
//!
//! A selection is a pair `kept`: the numbers of characters before and behind the selected part.

use std::rc::Rc;

use super::buffer::skip_chars;
use super::inline::Inline;
use super::{ShortText, Text, admit, admit_at_once, counted, length, operand, unshared};
use crate::{Fault, Result, Value, number, show};

/// A longer part of a text in the wide form is taken from its UTF-8.
const MAX_PART_OF_WIDE: usize = 256;

/// One of the two signs that select part of a text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trim {
    /// `t@n`
    Behead,
    /// `t|n`
    Curtail,
}

/// `t@n`. The end of a long text shares its memory.
pub fn behead(text: &Value, n: &Value) -> Result<Value> {
    selected(text, narrow(text, (0, 0), Trim::Behead, n)?)
}

/// `t|n`
pub fn curtail(text: &Value, n: &Value) -> Result<Value> {
    selected(text, narrow(text, (0, 0), Trim::Curtail, n)?)
}

/// `PUT t@n IN t`, in amortised constant time.
pub fn behead_in_place(text: &mut Value, n: &Value) -> Result<()> {
    let (front, _) = narrow(text, (0, 0), Trim::Behead, n)?;
    let chars = length("@", text)?;
    match unshared(text) {
        Some(long) if chars - front > ShortText::MAX_BYTES => return long.splice(0, front, "", 0),
        _ => *text = part(text, front, chars)?,
    }
    Ok(())
}

/// `PUT t|n IN t`, in amortised constant time if `t` is not shared.
pub fn curtail_in_place(text: &mut Value, n: &Value) -> Result<()> {
    let (_, back) = narrow(text, (0, 0), Trim::Curtail, n)?;
    let chars = length("|", text)?;
    match unshared(text) {
        Some(long) if chars - back > ShortText::MAX_BYTES => return long.splice(chars - back, chars, "", 0),
        _ => *text = part(text, 0, chars - back)?,
    }
    Ok(())
}

/// `t@from|count`, in time for the count alone.
#[inline]
pub fn slice(text: &Value, from: &Value, count: &Value) -> Result<Value> {
    if let (Value::Int(from @ 1..), Value::Int(1)) = (from, count)
        && let Some(single) = character(text, usize::try_from(from - 1).unwrap_or(usize::MAX))
    {
        return Ok(single);
    }
    let kept = narrow(text, (0, 0), Trim::Behead, from)?;
    selected(text, narrow(text, kept, Trim::Curtail, count)?)
}

/// Applies one more `@n` or `|n` to a selection, which starts as `(0, 0)`.
#[inline]
pub fn narrow(text: &Value, kept: (usize, usize), sign: Trim, n: &Value) -> Result<(usize, usize)> {
    let operation = if sign == Trim::Behead { "@" } else { "|" };
    let (from, to) = bounds(length(operation, text)?, kept)?;
    let (size, amount) = ((to - from) as i64, number::whole(operation, n)?);
    match sign {
        Trim::Behead if amount > size + 1 => Err(beyond_end(text, kept, size, n)),
        Trim::Behead => Ok((kept.0 + (amount.max(1) - 1) as usize, kept.1)),
        Trim::Curtail if amount < 0 => Err(Fault::needs("|", "a count of 0 or more", n)),
        Trim::Curtail => Ok((kept.0, kept.1 + (size - amount.min(size)) as usize)),
    }
}

/// The selected part.
#[inline]
pub fn selected(text: &Value, kept: (usize, usize)) -> Result<Value> {
    let (from, to) = bounds(length("a selection with @ or |", text)?, kept)?;
    part(text, from, to)
}

/// Puts `new` in place of the selected part.
pub fn replace(text: &mut Value, kept: (usize, usize), new: &Value) -> Result<()> {
    const OPERATION: &str = "putting in part of a text";
    let chars = length(OPERATION, text)?;
    let (new, new_chars) = operand(OPERATION, new)?;
    let (from, to) = bounds(chars, kept)?;
    let total = chars - (to - from) + new_chars;
    if total > ShortText::MAX_BYTES
        && let Some(long) = unshared(text)
    {
        return long.splice(from, to, &new, new_chars);
    }
    let (old, _) = operand(OPERATION, text)?;
    let pieces = [&old[..offset(text, from)], &*new, &old[offset(text, to)..]];
    admit_at_once(OPERATION, pieces.iter().map(|piece| piece.len()).sum())?;
    *text = counted(pieces.concat(), total);
    Ok(())
}

/// The character at `index`, counted from 0, if there is one and the whole text is ASCII.
#[inline(always)]
pub fn ascii_at(text: &Value, index: usize) -> Option<Value> {
    let byte = match text {
        Value::Text(long) => *long.as_ascii()?.get(index)?,
        Value::Short(short) if short.is_ascii() && index < short.byte_len() => {
            (short.word() >> (8 * index)) as u8
        }
        _ => return None,
    };
    Some(Value::Short(ShortText::from_ascii(byte)))
}

/// The character at `index`, counted from 0.
#[inline]
pub(crate) fn character(text: &Value, index: usize) -> Option<Value> {
    if let Some(ascii) = ascii_at(text, index) {
        return Some(ascii);
    }
    let mut cursor = match text {
        Value::Short(short) if index < short.len() => offset(text, index),
        Value::Text(long) if let Some(characters) = long.as_wide() => {
            return Some((*characters.get(index)?).into());
        }
        Value::Text(long) if index < long.len() => long.offset(index),
        _ => return None,
    } as i64;
    next_character(text, &mut cursor)
}

/// The character at the byte offset `cursor`, which moves past it.
#[inline]
pub(crate) fn next_character(text: &Value, cursor: &mut i64) -> Option<Value> {
    let (text, at) = (text.as_str()?, *cursor as usize);
    let rest = text.as_bytes().get(at..)?;
    let character = rest.get(..rest.first()?.leading_ones().max(1) as usize)?;
    *cursor += character.len() as i64;
    Some(Value::Short(ShortText::from_utf8(character)))
}

/// The characters from `from` up to `to`, which are within the text.
fn part(text: &Value, from: usize, to: usize) -> Result<Value> {
    let Value::Text(long) = text else {
        let Value::Short(short) = text else { return Err(Fault::needs("@ or |", "a text", text)) };
        return Ok(Value::Short(short.part(offset(text, from), offset(text, to))));
    };
    if let Some(characters) = long.as_wide().filter(|_| to - from <= MAX_PART_OF_WIDE) {
        return super::from_string(characters[from..to].iter().collect());
    }
    if to == long.len() {
        if from == 0 {
            return Ok(text.clone());
        }
        if let Some(tail) = long.tail(from) {
            return Ok(Value::Text(Rc::new(tail)));
        }
    }
    let bytes = long.offset(from)..long.offset(to);
    let mut inline = Inline::default();
    if inline.push(&long.as_bytes()[bytes.clone()]).is_some() {
        return Ok(super::from_inline(inline, to - from));
    }
    admit(bytes.len(), bytes.len())?;
    Ok(Value::Text(Rc::new(Text::copy_of(&long.as_str()[bytes], to - from))))
}

#[inline]
fn offset(text: &Value, index: usize) -> usize {
    match text {
        Value::Text(long) => long.offset(index),
        Value::Short(short) if short.is_ascii() => index,
        _ => text.as_str().map_or(0, |text| skip_chars(text.as_bytes(), 0, index)),
    }
}

#[inline]
fn bounds(chars: usize, (front, back): (usize, usize)) -> Result<(usize, usize)> {
    match chars.checked_sub(back) {
        Some(to) if front <= to => Ok((front, to)),
        _ => Err(Fault::error("the text has become too short for the part that was selected with @ or |")),
    }
}

#[cold]
fn beyond_end(text: &Value, kept: (usize, usize), size: i64, n: &Value) -> Fault {
    let (text, n) = (show::brief(&selected(text, kept).unwrap_or_default()), show::brief(n));
    Fault::error(format!("@ needs a position of at most {} in {text}, but got {n}", size + 1))
}
