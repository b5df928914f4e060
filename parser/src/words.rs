//! Where words and numbers end.

use pest::unicode::{ALPHABETIC, MARK, UPPERCASE};

/// No-break spaces count too: code copied from a web page is full of them.
pub(crate) fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\u{a0}' | '\u{2007}' | '\u{202f}')
}

/// `rest` from its first character that is no space.
#[inline]
pub(crate) fn after_spaces(rest: &str) -> &str {
    match rest.as_bytes() {
        [] | [b'!'..=b'~', ..] => rest,
        [b' ', b'!'..=b'~', ..] => &rest[1..],
        _ => after_any_spaces(rest),
    }
}

fn after_any_spaces(rest: &str) -> &str {
    let rest = &rest[ascii_length(rest, |byte| byte == b' ')..];
    match rest.as_bytes().first() {
        Some(b'\t' | 0x80..) => rest.trim_start_matches(is_space),
        _ => rest,
    }
}

/// The length of the word in capitals at the start of `rest`.
#[inline]
pub(crate) fn keyword_length(rest: &str) -> usize {
    if !rest.starts_with(is_capital) {
        return 0;
    }
    let plain = ascii_length(rest, |byte| byte.is_ascii_uppercase());
    match may_go_on(rest, plain) {
        true => word_length(rest, |c| is_capital(c) || is_tail(c)),
        false => plain,
    }
}

#[inline]
pub(crate) fn begins_name(rest: &str) -> bool {
    rest.starts_with(is_small)
}

/// The length of the name at the start of `rest`. Capitals stay in a name only before a small letter: `myName`, but
/// `PUT aIN b`.
pub(crate) fn name_length(rest: &str) -> usize {
    if !begins_name(rest) {
        return 0;
    }
    let plain = ascii_length(rest, |byte| byte.is_ascii_lowercase() || byte.is_ascii_digit());
    if !may_go_on(rest, plain) {
        return plain;
    }
    let mut after = &rest[plain..];
    loop {
        after = after.trim_start_matches(|c| is_small(c) || is_tail(c));
        let beyond_point = after.strip_prefix('.').unwrap_or(after);
        let beyond_capitals = beyond_point.trim_start_matches(is_capital);
        after = match beyond_capitals {
            _ if beyond_point.starts_with(is_tail) => beyond_point,
            beyond if begins_name(beyond) => beyond,
            _ => return rest.len() - after.len(),
        };
    }
}

/// The length of the number at the start of `rest`. The points of a range, as in `1..2`, are not part of it.
pub(crate) fn number_length(rest: &str) -> usize {
    let digits = |from: usize| from + rest[from..].bytes().take_while(u8::is_ascii_digit).count();
    let whole = digits(0);
    let is_range = rest[whole..].starts_with("..") && !rest[whole..].starts_with("...");
    let end = if rest[whole..].starts_with('.') && !is_range { digits(whole + 1) } else { whole };
    match rest.as_bytes()[end..] {
        [b'e', b'0'..=b'9', ..] => digits(end + 1),
        [b'e', b'+' | b'-', b'0'..=b'9', ..] => digits(end + 2),
        _ => end,
    }
}

/// The length of the name or keyword at the start of `rest`, capitals and small letters alike.
pub(crate) fn any_word_length(rest: &str) -> usize {
    match rest.starts_with(|c| is_letter(c) || c == '_') {
        true => word_length(rest, |c| is_letter(c) || is_tail(c)),
        false => 0,
    }
}

/// Whether `rest` starts with a word such as `Total`.
pub(crate) fn is_capitalised(rest: &str) -> bool {
    (1..any_word_length(rest)).contains(&keyword_length(rest))
}

/// The words in capitals at the start of `rest`, each with the offset of its end.
pub fn keyword_run(rest: &str) -> impl Iterator<Item = (&str, usize)> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let start = rest.len() - after_spaces(&rest[at..]).len();
        at = start + keyword_length(&rest[start..]);
        (at > start).then(|| (&rest[start..at], at))
    })
}

/// The length of the number or word at the start of `rest`. In `1e5"a"` the quote is not part of a name.
pub(crate) fn token_length(rest: &str) -> usize {
    if rest.starts_with(|c: char| c.is_ascii_digit()) { number_length(rest) } else { any_word_length(rest) }
}

/// How many bytes at the start of `rest` are wanted. Only those of ASCII may be.
#[inline]
fn ascii_length(rest: &str, is_wanted: impl Fn(u8) -> bool) -> usize {
    rest.bytes().position(|byte| !is_wanted(byte)).unwrap_or(rest.len())
}

/// Whether the byte at `offset` could be part of some word. Most words end in one that cannot, and need no more care.
#[inline]
pub(crate) fn may_go_on(rest: &str, offset: usize) -> bool {
    rest.as_bytes().get(offset).is_some_and(|&byte| {
        byte.is_ascii_alphanumeric() || matches!(byte, b'.' | b'_' | b'\'' | b'"' | 0x80..)
    })
}

fn word_length(rest: &str, continues: impl Fn(char) -> bool) -> usize {
    let ends =
        |&(at, c): &(usize, char)| !(continues(c) || c == '.' && rest[at + 1..].starts_with(&continues));
    rest.char_indices().skip(1).find(ends).map_or(rest.len(), |(at, _)| at)
}

fn is_capital(c: char) -> bool {
    c.is_ascii_uppercase() || !c.is_ascii() && UPPERCASE(c)
}

fn is_small(c: char) -> bool {
    c.is_ascii_lowercase() || c == '_' || !c.is_ascii() && ALPHABETIC(c) && !UPPERCASE(c)
}

fn is_letter(c: char) -> bool {
    c.is_ascii_alphabetic() || !c.is_ascii() && (ALPHABETIC(c) || UPPERCASE(c))
}

fn is_tail(c: char) -> bool {
    matches!(c, '0'..='9' | '\'' | '"' | '_') || !c.is_ascii() && MARK(c)
}
