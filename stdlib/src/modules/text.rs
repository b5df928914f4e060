//! The module `text`: searching, replacing, splitting, joining and converting.

use memchr::memmem;

use super::numerals::{IS_BLANK, TO_NUMBER, TO_NUMBER_WITH_MARK, spells_number};
use super::operands::{Sequence, afford_scan, append, items, pair_of, sequence, text_of, truth};
use super::regex;
use crate::Run::{Dyadic, Monadic, Zeroadic};
use crate::{Fault, Predefined, Result, Value, meter, number, show, text};

pub static FUNCTIONS: &[Predefined] = &[
    Predefined::predicate("contains", "t contains part", Dyadic(|_, t, part| contains(t, part)))
    .help("Whether part occurs in t.")
    .example("\"banana\" contains \"nan\"", "yes"),
    Predefined::predicate("starts.with", "t starts.with part", Dyadic(|_, t, part| {
        at_an_end("starts.with", t, part, |t, part| t.starts_with(part))
    }))
    .help("Whether t starts with part.")
    .example("\"banana\" starts.with \"nan\"", "no"),
    Predefined::predicate("ends.with", "t ends.with part", Dyadic(|_, t, part| {
        at_an_end("ends.with", t, part, |t, part| t.ends_with(part))
    }))
    .help("Whether t ends with part.")
    .example("\"notes.txt\" ends.with \".txt\"", "yes"),
    Predefined::function("find", "t find part", Dyadic(|_, t, part| find(t, part)))
        .help("The position at which part first occurs in t, counted from 1, or 0 if it does not.")
        .example("\"crème\" find \"me\"", "4"),
    Predefined::function("find.last", "t find.last part", Dyadic(|_, t, part| find_last(t, part)))
        .help("The position at which part last occurs in t, or 0 if it does not.")
        .example("\"a.b.c\" find.last \".\"", "4"),
    Predefined::function("replace", "t replace (old, new)", Dyadic(|_, t, change| replace(t, change)))
        .help("The text t with new in place of every old, from left to right.")
        .example("\"banana\" replace (\"an\", \"o\")", "booa"),
    Predefined::function("split.on", "t split.on separator", Dyadic(|_, t, separator| split_on(t, separator)))
        .help("The sequence of the parts of t between the separators, empty ones too.")
        .example("\"a,,b\" split.on \",\"", "{[1]: \"a\"; [2]: \"\"; [3]: \"b\"}"),
    Predefined::function("join", "train join separator", Dyadic(|_, train, separator| join(train, separator)))
        .help("The items as one text, converted as in backquotes, with the separator between them.")
        .example("{1..3} join \", \"", "1, 2, 3"),
    Predefined::function("lines.of", "lines.of t", Monadic(|_, t| lines_of(t)))
        .help("The sequence of the lines of t, without their ends: LF, CR LF or CR.")
        .example("lines.of \"a`newline`b`newline`\"", "{[1]: \"a\"; [2]: \"b\"}"),
    Predefined::function("characters.of", "characters.of t", Monadic(|_, t| {
        text_of("characters.of", t).and_then(|_| sequence(items("characters.of", t)?))
    }))
    .help("The sequence of the characters of t.")
    .example("characters.of \"né\"", "{[1]: \"n\"; [2]: \"é\"}"),
    Predefined::function("to.code", "to.code c", Monadic(|_, c| {
        let character = text::as_char(c).ok_or_else(|| Fault::needs("to.code", "a single character", c))?;
        Ok(Value::Int(u32::from(character).into()))
    }))
    .help("The Unicode code point of the character c.")
    .example("to.code \"€\"", "8364"),
    Predefined::function("from.code", "from.code n", Monadic(|_, n| {
        let character = u32::try_from(number::whole("from.code", n)?).ok().and_then(char::from_u32);
        character.map(Value::from).ok_or_else(|| Fault::needs("from.code", "the code of a Unicode character", n))
    }))
    .help("The character with the code point n.")
    .example("from.code 233", "é"),
    Predefined::function("newline", "newline", Zeroadic(|_| Ok('\n'.into())))
        .help("The character that ends a line.")
        .example("to.code newline", "10"),
    Predefined::function("tab", "tab", Zeroadic(|_| Ok('\t'.into())))
        .help("The tab character.")
        .example("to.code tab", "9"),
    Predefined::function("trimmed", "trimmed t", Monadic(|_, t| trimmed(t)))
        .help("The text t without white space of any kind at either end.")
        .example("trimmed \"`tab` a b`newline`\"", "a b"),
    Predefined::function("upper.case", "upper.case t", Monadic(|_, t| recase("upper.case", t, str::to_uppercase)))
        .help("The text t in upper case, in every alphabet.")
        .example("upper.case \"straße é\"", "STRASSE É"),
    Predefined::function("lower.case", "lower.case t", Monadic(|_, t| recase("lower.case", t, str::to_lowercase)))
        .help("The text t in lower case, in every alphabet.")
        .example("lower.case \"ΟΔΟΣ\"", "οδος"),
    TO_NUMBER,
    TO_NUMBER_WITH_MARK,
    Predefined::predicate("spells.number", "spells.number t", Monadic(|_, t| {
        if t.is_number() {
            return Ok(truth(true));
        }
        let text = text_of("spells.number", t)?;
        afford_scan("spells.number", &text, 4)?;
        Ok(truth(spells_number(text.trim())))
    }))
    .help("Whether to.number can read t.")
    .example("spells.number \"12 apples\"", "no"),
    IS_BLANK,
    Predefined::predicate("matches", "t matches pattern", Dyadic(regex::matches))
        .help("Whether the regular expression matches somewhere in t. Anchor it with ^ and $ to match all of t.")
        .example("\"room 101\" matches \"\\d+$\"", "yes"),
    Predefined::function("regex.all", "t regex.all pattern", Dyadic(regex::all))
        .help("The sequence of all matches that do not overlap.")
        .example("\"3 or 14\" regex.all \"\\d+\"", "{[1]: \"3\"; [2]: \"14\"}"),
    Predefined::function("regex.groups", "t regex.groups pattern", Dyadic(regex::groups))
        .help("The first match at key 0 and its groups from key 1, with \"\" for an unused one; {} if nothing matches.")
        .example("\"x=12\" regex.groups \"(\\w)=(\\d+)\"", "{[0]: \"x=12\"; [1]: \"x\"; [2]: \"12\"}"),
    Predefined::function("regex.replace", "t regex.replace (pattern, new)", Dyadic(regex::replace))
        .help("The text t with new in place of every match. In new, $1, ${1} and ${name} are groups and $$ is $.")
        .example("\"Ada King\" regex.replace (\"(\\w+) (\\w+)\", \"$2, $1\")", "King, Ada"),
    Predefined::function("regex.split", "t regex.split pattern", Dyadic(regex::split))
        .help("The sequence of the parts of t between the matches.")
        .example("\"a ;b\" regex.split \" *; *\"", "{[1]: \"a\"; [2]: \"b\"}"),
    Predefined::function("regex.escaped", "regex.escaped t", Monadic(|_, t| regex::escaped(t)))
        .help("The regular expression that matches t itself.")
        .example("regex.escaped \"1+1\"", "1\\+1"),
];

fn at_an_end(operation: &str, t: &Value, part: &Value, holds: fn(&str, &str) -> bool) -> Result<Value> {
    let (text, part) = (text_of(operation, t)?, text_of(operation, part)?);
    meter::work_on_bytes(part.len())?;
    Ok(truth(holds(&text, &part)))
}

fn contains(t: &Value, part: &Value) -> Result<Value> {
    Ok(truth(first_offset(&text_of("contains", t)?, &text_of("contains", part)?)?.is_some()))
}

fn find(t: &Value, part: &Value) -> Result<Value> {
    let text = text_of("find", t)?;
    Ok(position(&text, first_offset(&text, &text_of("find", part)?)?))
}

fn find_last(t: &Value, part: &Value) -> Result<Value> {
    let (text, part) = (text_of("find.last", t)?, text_of("find.last", part)?);
    afford_scan("find.last", &text, 1)?;
    Ok(position(&text, text.rfind(&*part)))
}

fn position(text: &str, offset: Option<usize>) -> Value {
    Value::Int(offset.map_or(0, |offset| text[..offset].chars().count() as i64 + 1))
}

/// Searches a window at a time, so that it can be stopped and pays only for what it has looked at.
fn first_offset(text: &str, part: &str) -> Result<Option<usize>> {
    let stride = part.len().max(1 << 16);
    for start in (0..=text.len()).step_by(stride) {
        let window = &text.as_bytes()[start..text.len().min(start + stride + part.len())];
        let found = memmem::find(window, part.as_bytes());
        meter::work(found.map_or(window.len(), |offset| offset + part.len()) as u64 / 16)?;
        if let Some(offset) = found {
            return Ok(Some(start + offset));
        }
    }
    Ok(None)
}

/// Gives `take` each part of `text` between the separators, and whether it is the last.
fn for_each_part(
    mut text: &str,
    separator: &str,
    mut take: impl FnMut(&str, bool) -> Result<()>,
) -> Result<()> {
    while let Some(offset) = first_offset(text, separator)? {
        take(&text[..offset], false)?;
        text = &text[offset + separator.len()..];
    }
    take(text, true)
}

fn sought<'a>(operation: &str, value: &'a Value) -> Result<crate::Str<'a>> {
    let text = value.as_str().filter(|text| !text.is_empty());
    text.ok_or_else(|| Fault::needs(operation, "a text of at least one character to look for", value))
}

fn replace(t: &Value, change: &Value) -> Result<Value> {
    let (old, new) = pair_of("replace", "(old, new) after it", change)?;
    let (new, mut out) = (text_of("replace", new)?, String::new());
    for_each_part(&text_of("replace", t)?, &sought("replace", old)?, |part, is_last| {
        append(&mut out, part)?;
        append(&mut out, if is_last { "" } else { &new })
    })?;
    text::from_string(out)
}

fn split_on(t: &Value, separator: &Value) -> Result<Value> {
    let mut parts = Sequence::default();
    let (text, separator) = (text_of("split.on", t)?, sought("split.on", separator)?);
    for_each_part(&text, &separator, |part, _| parts.push(Value::text(part)?))?;
    parts.finish()
}

fn join(train: &Value, separator: &Value) -> Result<Value> {
    let (separator, mut out) = (text_of("join", separator)?, String::new());
    for (index, item) in items("join", train)?.enumerate() {
        append(&mut out, if index == 0 { "" } else { &separator })?;
        show::convert(&item?, &mut out)?;
    }
    text::from_string(out)
}

fn lines_of(t: &Value) -> Result<Value> {
    let (text, mut lines) = (text_of("lines.of", t)?, Sequence::default());
    let mut rest = &*text;
    while !rest.is_empty() {
        let (line, end) = rest.split_at(memchr::memchr2(b'\n', b'\r', rest.as_bytes()).unwrap_or(rest.len()));
        lines.push(Value::text(line)?)?;
        rest = end.strip_prefix("\r\n").or(end.get(1..)).unwrap_or("");
    }
    lines.finish()
}

fn trimmed(t: &Value) -> Result<Value> {
    let text = text_of("trimmed", t)?;
    afford_scan("trimmed", &text, 2)?;
    Value::text(text.trim())
}

fn recase(operation: &str, t: &Value, convert: fn(&str) -> String) -> Result<Value> {
    let text = text_of(operation, t)?;
    meter::reserve(text.len())?;
    afford_scan(operation, &text, if text.is_ascii() { 1 } else { 15 })?;
    text::from_string(convert(&text))
}
