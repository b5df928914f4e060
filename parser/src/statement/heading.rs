//! Reads headings, and holds them to R1′, R2′ and R3′.

use std::rc::Rc;

use foldhash::HashMap;

use super::form::{BodyHole, Form, Hole, Origin, Part, Repeat};
use super::line::{MAX_KEYWORD_WORDS, any_word_length};
use super::{FunctionHeading, Heading};
use crate::expression::{Naming, Reader, Text, found};
use crate::source::{Meter, Problem, Span, Word, abridged};
use crate::words::begins_name;

type Result<T> = std::result::Result<T, Problem>;

/// Reads a text that is the heading of a form and nothing else, as a host gives it.
pub fn read_form(text: &str, at: Span) -> Result<Form> {
    let start = text.len() - text.trim_start().len();
    let (pieces, span) =
        read_pieces(Text { text: &text[start..], at: at.part(start, start), meter: &Meter::default() })?;
    let rest = text[(span.end - at.start) as usize..].trim();
    if !rest.is_empty() {
        return Err(Problem::new(span, format!("expected the end of the heading, found {}", found(rest).0)));
    }
    form(pieces, span, false)
}

/// What follows HOW TO.
pub(super) fn read_heading(text: Text<'_>) -> Result<Heading> {
    let (pieces, span) = read_pieces(text)?;
    match pieces.first() {
        Some(Piece::Keyword(word)) if matches!(&*word.text, "RETURN" | "REPORT") => function(pieces, span),
        _ => Ok(Heading::Form(Rc::new(form(pieces, span, false)?))),
    }
}

pub(super) fn read_refinement_heading(text: Text<'_>, is_clause: bool) -> Result<Heading> {
    let (pieces, span) = read_pieces(text)?;
    match &pieces[..] {
        [Piece::Hole(Hole::Plain(Naming::Name(name)), _)] => Ok(Heading::Name(name.clone())),
        _ => Ok(Heading::Form(Rc::new(form(pieces, span, is_clause)?))),
    }
}

enum Piece {
    Keyword(Word),
    Hole(Hole, Span),
}

/// `heading = (keyword | parameter | body_hole)+`
fn read_pieces(text: Text<'_>) -> Result<(Vec<Piece>, Span)> {
    let mut reader = Reader::new(text);
    let mut pieces = Vec::new();
    loop {
        let start = reader.position();
        let piece = match reader.rest() {
            _ if !reader.next_keyword().is_empty() => Piece::Keyword(keyword(&mut reader)?),
            rest if rest.starts_with('{') => {
                Piece::Hole(Hole::Body(body_hole(&mut reader)?), reader.span_from(start))
            }
            rest if rest.starts_with('(') || begins_name(rest) => {
                Piece::Hole(parameter(&mut reader)?, reader.span_from(start))
            }
            _ if pieces.is_empty() => return Err(reader.expected("a heading")),
            _ => break,
        };
        reader.push(&mut pieces, piece)?;
    }
    check_names_differ(&pieces)?;
    Ok((pieces, reader.span_from(0)))
}

/// One or more words in capitals.
fn keyword(reader: &mut Reader) -> Result<Word> {
    let start = reader.position();
    let mut words = Vec::new();
    while let word = reader.next_keyword()
        && !word.is_empty()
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
        return Err(Problem::new(span, format!("{word} is neither a keyword nor a name")).help(format!(
            "write {} for a keyword, or {} for a name",
            word.to_uppercase(),
            word.to_lowercase()
        )));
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
        let mut hole = BodyHole { name, set: Vec::new(), takes_ordinary: !has_more, repeat: Repeat::Once };
        while has_more {
            if reader.take("...") {
                hole.takes_ordinary = true;
            } else if reader.next_keyword().is_empty() {
                return Err(reader.expected("a keyword or ..."));
            } else {
                hole.set.push(keyword(reader)?);
            }
            has_more = reader.take(",");
        }
        Ok(hole)
    })?;
    if reader.take("*") {
        hole.repeat = Repeat::Many;
    }
    Ok(hole)
}

/// A function may share its name with an operand, so its heading is checked apart.
fn check_names_differ(pieces: &[Piece]) -> Result<()> {
    if matches!(pieces.first(), Some(Piece::Keyword(word)) if matches!(&*word.text, "RETURN" | "REPORT")) {
        return Ok(());
    }
    distinct(pieces.iter().flat_map(|piece| match piece {
        Piece::Hole(hole, _) => hole.names(),
        Piece::Keyword(_) => Vec::new(),
    }))
}

fn distinct<'a>(names: impl Iterator<Item = &'a Word>) -> Result<()> {
    let mut seen = HashMap::default();
    for name in names {
        if let Some(first) = seen.insert(&name.text, name.span) {
            return Err(Problem::refusal(name.span, format!("{} occurs twice in this heading", name.text))
                .related(first, "first here"));
        }
    }
    Ok(())
}

fn function(pieces: Vec<Piece>, span: Span) -> Result<Heading> {
    let is_predicate = matches!(&pieces[0], Piece::Keyword(word) if &*word.text == "REPORT");
    let malformed = |at: Span| {
        Problem::refusal(at, "this is not the heading of a function or predicate")
            .help("write `f`, `f x` or `x f y`; an operand is a name, or names in brackets")
    };
    let mut operands = Vec::new();
    for piece in pieces.into_iter().skip(1) {
        match piece {
            Piece::Hole(Hole::Plain(naming), _) => operands.push(naming),
            Piece::Hole(_, span) | Piece::Keyword(Word { span, .. }) => return Err(malformed(span)),
        }
    }
    let position = match operands.len() {
        1 | 2 => 0,
        3 => 1,
        _ => return Err(malformed(span)),
    };
    let Naming::Name(name) = operands.remove(position) else { return Err(malformed(span)) };
    distinct(operands.iter().flat_map(Naming::names))?;
    Ok(Heading::Function(Rc::new(FunctionHeading { name, operands, is_predicate, span })))
}

fn form(pieces: Vec<Piece>, span: Span, is_clause: bool) -> Result<Form> {
    let Some(Piece::Keyword(first)) = pieces.first() else {
        return Err(Problem::refusal(span, "a heading must start with a keyword")
            .note("rule R1′: a statement is recognised by its first keyword")
            .help("start with a word in capitals; for a function write HOW TO RETURN"));
    };
    pieces.windows(2).try_for_each(|pair| check_neighbours(&pair[0], &pair[1]))?;
    let keyword = first.text.clone();
    let mut form =
        Form { keyword, parts: Vec::new(), holes: Vec::new(), is_clause, origin: Origin::Heading(span) };
    for piece in pieces.into_iter().skip(1) {
        form.parts.push(match piece {
            Piece::Keyword(word) => Part::Keyword(word.text),
            Piece::Hole(hole, _) => {
                form.holes.push(hole);
                Part::Hole(form.holes.len() - 1)
            }
        });
    }
    Ok(form)
}

fn check_neighbours(before: &Piece, after: &Piece) -> Result<()> {
    let Piece::Hole(hole, hole_span) = before else { return Ok(()) };
    match after {
        Piece::Hole(next, span) if hole.as_body().is_some_and(|body| body.repeat == Repeat::Many) => {
            Err(Problem::refusal(*span, format!("{next} directly follows the repetition {hole}"))
                .related(*hole_span, "nothing would tell where this ends")
                .note("rule R3′: a repetition is followed by a keyword, or is last")
                .help(format!("put a keyword between them, as in `{hole} THEN {next}`")))
        }
        Piece::Hole(next, span) if next.black_box().is_some() => {
            Err(Problem::refusal(*span, format!("the hole {next} directly follows the hole {hole}"))
                .related(*hole_span, "nothing would tell where this ends")
                .note("rule R2′: an expression or test hole directly follows a keyword")
                .help(format!("put a keyword between them, as in `{hole} WITH {next}`")))
        }
        Piece::Keyword(word) if matches!(word.text.split(' ').next(), Some("AND" | "OR")) => match hole {
            Hole::Plain(_) | Hole::Fresh(_) => Ok(()),
            _ => Err(Problem::refusal(word.span, format!("{} cannot follow {hole}", word.text))
                .related(*hole_span, "a test that ends here would take that keyword in")
                .note("the ekz condition: a keyword must end the test before it, and AND and OR continue a test")
                .help("use another keyword, such as ALSO or ALTERNATIVELY")),
        },
        _ => Ok(()),
    }
}
