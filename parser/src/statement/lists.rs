//! Reads the lists of names and first keywords that SHARE and USE take.

use super::heading::keyword;
use super::{Filling, Listed};
use crate::expression::{Naming, Reader, Text};
use crate::source::{Problem, Span, Word};

type Result<T> = std::result::Result<T, Problem>;

const RENAMES: &str = "AS";

/// `shared = "{" "}" | naming`, or at the top level `listed ("," listed)*`
pub(super) fn read_shared(text: Text<'_>, is_top_level: bool) -> Result<(Span, Filling)> {
    let mut reader = Reader::new(text);
    let filling = if reader.rest().starts_with('{') {
        let emptiness = |reader: &mut Reader| match reader.rest().starts_with('}') {
            true => Ok(()),
            false => {
                Err(reader.expected("`}`").help("write the names without brackets; SHARE {} shares none"))
            }
        };
        reader.bracketed(emptiness)?;
        match is_top_level {
            true => Filling::Listed(Vec::new()),
            false => Filling::Naming(Naming::Compound(Vec::new(), reader.span_from(0))),
        }
    } else if is_top_level && !reader.rest().starts_with('(') {
        list(&mut reader, |reader| Ok(Listed { name: name_or_keyword(reader)?, new_name: None }))?
    } else {
        Filling::Naming(reader.naming()?)
    };
    Ok((reader.span_from(0), filling))
}

/// `used = listed ("AS" listed)? ("," listed ("AS" listed)?)*`
pub(super) fn read_used(text: Text<'_>) -> Result<(Span, Filling)> {
    let mut reader = Reader::new(text);
    let filling = list(&mut reader, renaming)?;
    Ok((reader.span_from(0), filling))
}

fn list(reader: &mut Reader, item: impl Fn(&mut Reader) -> Result<Listed>) -> Result<Filling> {
    let mut items = Vec::new();
    while items.is_empty() || reader.take(",") {
        let listed = item(reader)?;
        reader.push(&mut items, listed)?;
    }
    items.shrink_to_fit();
    Ok(Filling::Listed(items))
}

/// `listed = name | keyword`
fn name_or_keyword(reader: &mut Reader) -> Result<Word> {
    match reader.name()? {
        Some(name) => Ok(name),
        None if reader.next_keyword().is_empty() => Err(reader.expected("a name or a first keyword")),
        None => keyword(reader, |_| false),
    }
}

fn renaming(reader: &mut Reader) -> Result<Listed> {
    let name = match reader.name()? {
        Some(name) => name,
        None if reader.next_keyword().is_empty() => return Err(reader.expected("a name or a first keyword")),
        None => keyword(reader, begins_renaming)?,
    };
    if reader.next_keyword() != RENAMES {
        return Ok(Listed { name, new_name: None });
    }
    reader.advance(RENAMES.len());
    let listed = Listed { name, new_name: None };
    let (wanted, rule) = match listed.is_keyword() {
        true => ("a keyword", "a statement's new first keyword is written in capitals"),
        false => ("a name", "a new name starts with a small letter"),
    };
    if listed.is_keyword() == reader.next_keyword().is_empty() {
        return Err(reader.expected(wanted).help(rule));
    }
    Ok(Listed { new_name: Some(name_or_keyword(reader)?), ..listed })
}

/// Whether the next word is the AS of a renaming. It is part of the keyword if nothing follows it, or if a later
/// AS can be the one: `SAVE AS` and `SAVE AS TEXT AS EXPORT`.
fn begins_renaming(reader: &Reader) -> bool {
    let rest = reader.rest();
    let mut words = super::line::keyword_run(rest).take(2 * super::line::MAX_KEYWORD_WORDS).peekable();
    let Some((RENAMES, end)) = words.next() else { return false };
    let is_followed = words.peek().is_some() || crate::words::begins_name(rest[end..].trim_start());
    let later: Vec<&str> = words.map(|(word, _)| word).collect();
    is_followed && !later.split_last().is_some_and(|(_, before_last)| before_last.contains(&RENAMES))
}
