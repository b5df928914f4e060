//! The functions on regular expressions.

mod compile;
mod pattern;
mod scanner;
mod simulation;

use std::ops::Range;

pub use pattern::Patterns;

use super::operands::{Sequence, afford_scan, append, pair_of, text_of, truth};
use crate::{Fault, Result, Value, World, meter, table, text};

pub fn matches(world: &mut World, t: &Value, pattern: &Value) -> Result<Value> {
    let text = text_of("matches", t)?;
    world.modules.patterns.get("matches", pattern)?.search(&text).has_match().map(truth)
}

pub fn all(world: &mut World, t: &Value, pattern: &Value) -> Result<Value> {
    let (text, mut found) = (text_of("regex.all", t)?, Sequence::default());
    let mut search = world.modules.patterns.get("regex.all", pattern)?.search(&text);
    while let Some(span) = search.next_match()? {
        found.push(Value::text(&text[span])?)?;
    }
    found.finish()
}

pub fn groups(world: &mut World, t: &Value, pattern: &Value) -> Result<Value> {
    let (text, mut groups) = (text_of("regex.groups", t)?, Value::empty());
    let mut search = world.modules.patterns.get("regex.groups", pattern)?.search(&text);
    if let Some(span) = search.next_match()? {
        for (index, group) in search.groups(span)?.iter().enumerate() {
            let part = group.map_or("", |group| &text[group.range()]);
            table::put(&mut groups, &Value::Int(index as i64), Value::text(part)?)?;
        }
    }
    Ok(groups)
}

pub fn split(world: &mut World, t: &Value, pattern: &Value) -> Result<Value> {
    let (text, mut parts, mut from) = (text_of("regex.split", t)?, Sequence::default(), 0);
    let mut search = world.modules.patterns.get("regex.split", pattern)?.search(&text);
    while let Some(Range { start, end }) = search.next_match()? {
        parts.push(Value::text(&text[from..start])?)?;
        from = end;
    }
    parts.push(Value::text(&text[from..])?)?;
    parts.finish()
}

pub fn replace(world: &mut World, t: &Value, change: &Value) -> Result<Value> {
    let (pattern, new) = pair_of("regex.replace", "(pattern, new) after it", change)?;
    let (text, new) = (text_of("regex.replace", t)?, text_of("regex.replace", new)?);
    let pattern = world.modules.patterns.get("regex.replace", pattern)?;
    let pieces = pieces(&new, |name| pattern.group_index(name))?;
    let needs_groups = pieces.iter().any(|(_, group)| group.is_some());
    let (mut search, mut out, mut from) = (pattern.search(&text), String::new(), 0);
    while let Some(span) = search.next_match()? {
        append(&mut out, &text[from..span.start])?;
        from = span.end;
        let groups = needs_groups.then(|| search.groups(span)).transpose()?;
        for &(literal, group) in &pieces {
            append(&mut out, literal)?;
            let span = groups.zip(group).and_then(|(groups, index)| groups.get_group(index));
            append(&mut out, span.map_or("", |span| &text[span.range()]))?;
        }
    }
    append(&mut out, &text[from..])?;
    text::from_string(out)
}

pub fn escaped(t: &Value) -> Result<Value> {
    let text = text_of("regex.escaped", t)?;
    meter::reserve(text.len())?;
    afford_scan("regex.escaped", &text, 4)?;
    text::from_string(regex_syntax::escape(&text))
}

/// A replacement as literal parts, each with the group that follows it. A `$` that names nothing is itself.
fn pieces(mut new: &str, index_of: impl Fn(&str) -> Option<usize>) -> Result<Vec<(&str, Option<usize>)>> {
    let mut pieces = Vec::new();
    while let Some(dollar) = new.find('$') {
        meter::work(4)?;
        meter::reserve(size_of_val(&pieces[..]))?;
        let after = &new[dollar + 1..];
        let (name, rest) = match after.strip_prefix('{') {
            Some(braced) => {
                braced.split_once('}').ok_or_else(|| Fault::error("a ${ in the replacement has no }"))?
            }
            None => after.split_at(after.bytes().take_while(u8::is_ascii_digit).count()),
        };
        if name.is_empty() {
            pieces.push((&new[..=dollar], None));
            new = after.strip_prefix('$').unwrap_or(after);
            continue;
        }
        let unknown =
            || Fault::error(format!("the pattern has no group {name:.40}; for a dollar sign, write $$"));
        pieces.push((&new[..dollar], Some(index_of(name).ok_or_else(unknown)?)));
        new = rest;
    }
    pieces.push((new, None));
    Ok(pieces)
}
