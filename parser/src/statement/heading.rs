//! Reads the headings of how-tos, clauses and refinements.

use std::rc::Rc;

use super::form::{BodyHole, Form, Hole, OptionalPart, Origin, Part, Repeat};
use super::line::{MAX_KEYWORD_WORDS, any_word_length};
use super::restrictions::{Checker, MAX_OPTIONAL_HOLES, MAX_OPTIONAL_PARTS, check_names_differ};
use super::{FunctionHeading, Heading, Set};
use crate::expression::{Naming, Reader, Text, found};
use crate::source::{Meter, Name, Problem, Remedy, Span, Word, abridged};
use crate::words::begins_name;

type Result<T> = std::result::Result<T, Problem>;

/// Where a heading stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place<'a> {
    HowTo,
    /// Below the how-to with this first keyword, whose sets name it.
    Clause(&'a Name),
    Refinement,
}

/// Reads a text that is the heading of a form and nothing else, as a host gives it.
pub fn read_form(text: &str, at: Span) -> Result<Form> {
    let start = text.len() - text.trim_start().len();
    let pieces = Pieces::read(
        Text { text: &text[start..], at: at.part(start, start), meter: &Meter::default() },
        None,
    )?;
    let rest = text[(pieces.span.end - at.start) as usize..].trim();
    if !rest.is_empty() {
        let message = format!("expected the end of the heading, found {}", found(rest).0);
        return Err(Problem::new(pieces.span, message));
    }
    pieces.into_form()
}

/// A form that it defines belongs to the library with the number `library`.
pub(super) fn read_heading(text: Text<'_>, place: Place, library: u32) -> Result<Heading> {
    let pieces = Pieces::read(text, Some(place))?;
    let owner = match (place, pieces.first.as_deref(), &pieces.holes[..]) {
        _ if pieces.is_function => return pieces.into_function(),
        (Place::Refinement, None, [Hole::Plain(Naming::Name(name))]) if pieces.parts.len() == 1 => {
            return Ok(Heading::Name(name.clone()));
        }
        (Place::Clause(owner), ..) => Some(owner.clone()),
        _ => None,
    };
    Ok(Heading::Form(Rc::new(Form { is_clause: owner.is_some(), owner, library, ..pieces.into_form()? })))
}

/// If a text starts like a heading: its first keyword if any, whether it has parameters, and its span.
pub(super) fn read_shape(text: Text<'_>) -> Option<(Option<Name>, bool, Span)> {
    let pieces = Pieces::read(text, None).ok()?;
    let has_parameters = pieces.holes.len() > usize::from(pieces.first.is_none());
    Some((pieces.first, has_parameters, pieces.span))
}

/// A heading as it is written, before it is known to be a form's or a function's.
#[derive(Default)]
struct Pieces {
    /// None if it does not start with a keyword.
    first: Option<Name>,
    parts: Vec<Part>,
    holes: Vec<Hole>,
    optional_parts: usize,
    optional_holes: usize,
    span: Span,
    /// The first piece after `first` that is not a plain hole.
    not_an_operand: Option<Span>,
    /// Then the rules for the holes of a form do not apply.
    is_function: bool,
    checker: Checker,
}

impl Pieces {
    /// `heading = (keyword | parameter | body_hole | optional_part)+`
    fn read(text: Text<'_>, place: Option<Place>) -> Result<Pieces> {
        let mut reader = Reader::new(text);
        let mut pieces = Pieces::default();
        if !reader.next_keyword().is_empty() {
            pieces.first = Some(keyword(&mut reader, |_| false)?.text);
        }
        pieces.is_function =
            place == Some(Place::HowTo) && matches!(pieces.first.as_deref(), Some("RETURN" | "REPORT"));
        let mut parts = Vec::new();
        while let Some(part) = pieces.part(&mut reader, false)? {
            reader.push(&mut parts, part)?;
        }
        if pieces.first.is_none() && parts.is_empty() {
            return Err(reader.expected("a heading"));
        }
        Ok(Pieces { parts, span: reader.span_from(0), ..pieces })
    }

    fn part(&mut self, reader: &mut Reader, is_in_optional: bool) -> Result<Option<Part>> {
        let start = reader.position();
        let hole = match reader.rest() {
            _ if !reader.next_keyword().is_empty() => {
                let word = keyword(reader, |_| false)?;
                self.not_an_operand.get_or_insert(word.span);
                self.checker.keyword(&word);
                return Ok(Some(Part::Keyword(word.text)));
            }
            rest if rest.starts_with('[') && is_in_optional => {
                let problem = Problem::refusal(reader.advance(1), "an optional part cannot hold another");
                return Err(problem.help("write them one after the other: `[A x] [B y]`"));
            }
            rest if rest.starts_with('[') => return self.optional_part(reader).map(Some),
            rest if rest.starts_with('{') => Hole::Body(body_hole(reader)?),
            rest if rest.starts_with('(') || begins_name(rest) => parameter(reader)?,
            _ => return Ok(None),
        };
        let span = reader.span_from(start);
        if !matches!(hole, Hole::Plain(_)) {
            self.not_an_operand.get_or_insert(span);
        }
        if !self.is_function {
            self.checker.hole(&hole, span, self.holes.last());
        }
        reader.push(&mut self.holes, hole)?;
        Ok(Some(Part::Hole(self.holes.len() - 1)))
    }

    /// `optional_part = "[" keyword (keyword | parameter)* "]"`
    fn optional_part(&mut self, reader: &mut Reader) -> Result<Part> {
        let start = reader.position();
        let first_hole = self.holes.len();
        let (first, parts) = reader.bracketed(|reader| {
            if reader.next_keyword().is_empty() {
                let help = "an optional part starts with a keyword, which tells that it is there: `[WITH x]`";
                return Err(reader.expected("a keyword").help(help));
            }
            let first = keyword(reader, |_| false)?;
            self.checker.open_optional(&first);
            let mut parts = vec![Part::Keyword(first.text.clone())];
            while let Some(part) = self.part(reader, true)? {
                reader.push(&mut parts, part)?;
            }
            Ok((first, parts))
        })?;
        let span = reader.span_from(start);
        self.optional_holes += self.holes.len() - first_hole;
        if self.optional_parts == MAX_OPTIONAL_PARTS || self.optional_holes > MAX_OPTIONAL_HOLES {
            let message = format!(
                "a heading has at most {MAX_OPTIONAL_PARTS} optional parts, with {MAX_OPTIONAL_HOLES} holes in all"
            );
            return Err(Problem::refusal(span, message).help("take a table of settings in one hole"));
        }
        let optional = OptionalPart {
            index: self.optional_parts,
            test: Word { text: first.text.to_lowercase().replace(' ', ".").into(), span: first.span },
            parts: parts.into(),
            holes: first_hole..self.holes.len(),
        };
        self.optional_parts += 1;
        self.not_an_operand.get_or_insert(span);
        self.checker.close_optional(first, span, optional.parts.get(1).and(self.holes.get(first_hole)));
        Ok(Part::Optional(Box::new(optional)))
    }

    fn into_form(self) -> Result<Form> {
        let tests = self.parts.iter().filter_map(Part::as_optional).map(|optional| &optional.test);
        check_names_differ(self.holes.iter().flat_map(Hole::names), tests)?;
        let Some(keyword) = self.first else {
            return Err(Problem::refusal(self.span, "a heading must start with a keyword")
                .note("rule R1′: a statement is recognised by its first keyword")
                .help("start with a word in capitals; for a function write HOW TO RETURN"));
        };
        self.checker.verdict()?;
        Ok(Form::new(keyword, self.parts.into(), self.holes.into(), Origin::Heading(self.span)))
    }

    fn into_function(self) -> Result<Heading> {
        let span = self.span;
        let malformed = |at: Span| {
            Problem::refusal(at, "this is not the heading of a function or predicate")
                .help("write `f`, `f x` or `x f y`; an operand is a name, or names in brackets")
        };
        if self.not_an_operand.is_some() || !(1..=3).contains(&self.holes.len()) {
            return Err(malformed(self.not_an_operand.unwrap_or(span)));
        }
        let plain = |hole| if let Hole::Plain(naming) = hole { Some(naming) } else { None };
        let mut operands: Vec<Naming> = self.holes.into_iter().filter_map(plain).collect();
        let Naming::Name(name) = operands.remove(usize::from(operands.len() == 3)) else {
            return Err(malformed(span));
        };
        operands.shrink_to_fit();
        // A function may share its name with an operand.
        check_names_differ(operands.iter().flat_map(Naming::names), std::iter::empty())?;
        let is_predicate = self.first.as_deref() == Some("REPORT");
        Ok(Heading::Function(Rc::new(FunctionHeading { name, operands, is_predicate, span })))
    }
}

/// One or more words in capitals, up to a later one before which it `ends`.
pub(super) fn keyword(reader: &mut Reader, ends: fn(&Reader) -> bool) -> Result<Word> {
    let start = reader.position();
    let mut words = Vec::new();
    while let word = reader.next_keyword()
        && !word.is_empty()
        && (words.is_empty() || !ends(reader))
    {
        reader.push(&mut words, word)?;
        reader.advance(word.len());
    }
    let span = reader.span_from(start);
    let after = reader.after_last();
    // `Greet` would be the keyword G and the hole reet.
    if let Some(initial) = words.last().filter(|last| last.chars().count() == 1)
        && after.starts_with(char::is_lowercase)
    {
        let word = abridged(&format!("{initial}{}", &after[..any_word_length(after)]));
        let span = Span {
            start: span.end - initial.len() as u32,
            end: span.end + any_word_length(after) as u32,
            ..span
        };
        return Err(Problem::new(span, format!("{word} is neither a keyword nor a name"))
            .help(format!(
                "write {} for a keyword, or {} for a name",
                word.to_uppercase(),
                word.to_lowercase()
            ))
            .remedy(Remedy::respell(&word, &word.to_uppercase()))
            .remedy(Remedy::respell(&word, &word.to_lowercase())));
    }
    if words.len() > MAX_KEYWORD_WORDS {
        return Err(Problem::refusal(span, format!("a keyword has at most {MAX_KEYWORD_WORDS} words")));
    }
    Ok(Word { text: words.join(" ").into(), span })
}

/// `parameter = naming ("!" | "?")?`
fn parameter(reader: &mut Reader) -> Result<Hole> {
    let start = reader.position();
    let naming = reader.naming()?;
    match (naming, ["!", "?"].into_iter().find(|mark| reader.take(mark))) {
        (naming, None) => Ok(Hole::Plain(naming)),
        (Naming::Name(name), Some("!")) => Ok(Hole::Fresh(name)),
        (Naming::Name(name), Some(_)) => Ok(Hole::Test(name)),
        _ => Err(Problem::refusal(reader.span_from(start), "a hole marked ! or ? is a single name")
            .help("put a keyword between the names")),
    }
}

/// `body_hole = "{" name (":" member ("," member)*)? "}" "*"?`, `member = keyword | "..."`
fn body_hole(reader: &mut Reader) -> Result<BodyHole> {
    let mut hole = reader.bracketed(|reader| {
        let name = reader.name()?.ok_or_else(|| reader.expected("a name"))?;
        let mut has_more = reader.take(":");
        let mut hole =
            BodyHole { name, set: Set::default(), takes_ordinary: !has_more, repeat: Repeat::Once };
        let mut members = Vec::new();
        while has_more {
            if reader.take("...") {
                hole.takes_ordinary = true;
            } else if reader.next_keyword().is_empty() {
                return Err(reader.expected("a keyword or ..."));
            } else {
                let member = keyword(reader, |_| false)?;
                reader.push(&mut members, member)?;
            }
            has_more = reader.take(",");
        }
        Ok(BodyHole { set: Set::new(members), ..hole })
    })?;
    if reader.take("*") {
        hole.repeat = Repeat::Many;
    }
    Ok(hole)
}
