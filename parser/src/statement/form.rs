//! A form: one production of the keyword grammar, as keywords and holes.

use std::fmt;

use super::BuiltIn;
use super::layout::is_layout;
use crate::expression::Naming;
use crate::source::{Name, Span, Word};

#[derive(Debug)]
pub struct Form {
    /// The first keyword, by which the form is known.
    pub keyword: Name,
    /// What follows it.
    pub parts: Vec<Part>,
    /// A statement has one filling for each of these.
    pub holes: Vec<Hole>,
    /// A clause is valid only where a set names it.
    pub is_clause: bool,
    pub origin: Origin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    BuiltIn(BuiltIn),
    /// The heading at this place.
    Heading(Span),
    /// Read off a call of a command that is not defined yet.
    Call,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Part {
    Keyword(Name),
    /// An index into the form's holes.
    Hole(usize),
    /// Ways to finish the statement, each beginning with a keyword of its own. Only built-in forms fork.
    Fork(Vec<Vec<Part>>),
}

#[derive(Clone, Debug)]
pub enum Hole {
    /// `x` or `a, b`.
    Plain(Naming),
    /// `x!`
    Fresh(Word),
    /// `x?`
    Test(Word),
    /// `{x}`, `{x: WHEN, ...}*`
    Body(BodyHole),
    /// An E arc of a built-in form, and what the manual calls it.
    BlackBox(BlackBox, &'static str),
}

#[derive(Clone, Debug)]
pub struct BodyHole {
    pub name: Word,
    /// The first keywords that its set names.
    pub set: Vec<Word>,
    /// There is no set, or it has `...`.
    pub takes_ordinary: bool,
    pub repeat: Repeat,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Repeat {
    Once,
    /// `*`
    Many,
    /// Zero or more, each at the margin: the refinements of a how-to.
    Trailing,
}

/// What an E arc reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BlackBox {
    Expression,
    Test,
    Address,
    Naming,
    /// What WRITE takes.
    Output,
    Heading,
    RefinementHeading,
    Pattern,
    /// The keywords and expressions of a command that is not defined yet.
    Call,
}

impl Form {
    pub fn built_in(&self) -> Option<BuiltIn> {
        match self.origin {
            Origin::BuiltIn(which) => Some(which),
            _ => None,
        }
    }

    pub fn heading_span(&self) -> Option<Span> {
        match self.origin {
            Origin::Heading(span) => Some(span),
            _ => None,
        }
    }

    /// The written keywords after the first, those in every branch of a fork included.
    pub fn later_keywords(&self) -> Vec<&Name> {
        fn collect<'a>(parts: &'a [Part], keywords: &mut Vec<&'a Name>) {
            for part in parts {
                match part {
                    Part::Keyword(keyword) if !is_layout(keyword) => keywords.push(keyword),
                    Part::Fork(branches) => branches.iter().for_each(|branch| collect(branch, keywords)),
                    _ => {}
                }
            }
        }
        let mut keywords = Vec::new();
        collect(&self.parts, &mut keywords);
        keywords
    }

    /// Each part with the hole that it is, if it is one.
    pub fn hole_at(&self, position: usize) -> Option<&Hole> {
        match self.parts.get(position)? {
            Part::Hole(index) => Some(&self.holes[*index]),
            _ => None,
        }
    }

    pub fn body_holes(&self) -> impl Iterator<Item = &BodyHole> {
        self.holes.iter().filter_map(Hole::as_body)
    }

    /// A command as ABC knows it.
    pub fn has_plain_holes_only(&self) -> bool {
        self.holes.iter().all(|hole| matches!(hole, Hole::Plain(_)))
    }

    /// Whether text that was parsed as `written` has the keywords and the kinds of filling that this form takes.
    pub fn has_shape_of(&self, written: &Form) -> bool {
        let fits = |(own, other): (&Hole, &Hole)| match (own, other) {
            (Hole::Body(own), Hole::Body(other)) => own.repeat == other.repeat,
            _ => own.black_box() == other.black_box(),
        };
        self.parts == written.parts && self.holes.iter().zip(&written.holes).all(fits)
    }

    /// Some of this form's parts, as a heading shows them.
    pub fn show(&self, parts: &[Part]) -> String {
        let show = |part: &Part| match part {
            Part::Keyword(keyword) if is_layout(keyword) => String::new(),
            Part::Keyword(keyword) => keyword.to_string(),
            Part::Hole(index) => self.holes[*index].to_string(),
            Part::Fork(branches) => {
                let (empty, shown): (Vec<_>, Vec<_>) =
                    branches.iter().map(|branch| self.show(branch)).partition(String::is_empty);
                if empty.is_empty() {
                    format!("({})", shown.join(" | "))
                } else {
                    format!("[{}]", shown.join(" | "))
                }
            }
        };
        parts.iter().map(show).filter(|shown| !shown.is_empty()).collect::<Vec<_>>().join(" ")
    }
}

impl Hole {
    /// The E arc that fills this hole; none for a body.
    pub fn black_box(&self) -> Option<BlackBox> {
        match self {
            Hole::Plain(_) | Hole::Fresh(_) => Some(BlackBox::Expression),
            Hole::Test(_) => Some(BlackBox::Test),
            Hole::Body(_) => None,
            Hole::BlackBox(kind, _) => Some(*kind),
        }
    }

    pub fn as_body(&self) -> Option<&BodyHole> {
        match self {
            Hole::Body(body) => Some(body),
            _ => None,
        }
    }

    /// The names that it gives to the definition.
    pub fn names(&self) -> Vec<&Word> {
        match self {
            Hole::Plain(naming) => naming.names(),
            Hole::Fresh(name) | Hole::Test(name) | Hole::Body(BodyHole { name, .. }) => vec![name],
            Hole::BlackBox(..) => Vec::new(),
        }
    }
}

impl fmt::Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let first = if is_layout(&self.keyword) { "" } else { &self.keyword };
        f.write_str(format!("{first} {}", self.show(&self.parts)).trim())
    }
}

impl fmt::Display for Hole {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Hole::Plain(naming) => write!(f, "{naming}"),
            Hole::Fresh(name) => write!(f, "{}!", name.text),
            Hole::Test(name) => write!(f, "{}?", name.text),
            Hole::BlackBox(BlackBox::Test, name) => write!(f, "{name}?"),
            Hole::BlackBox(_, name) => f.write_str(name),
            Hole::Body(body) => {
                let mut set: Vec<&str> = body.set.iter().map(|member| &*member.text).collect();
                if set.iter().any(|member| is_layout(member)) {
                    set.clear();
                }
                set.extend((body.takes_ordinary && !set.is_empty()).then_some("..."));
                let colon = if set.is_empty() { "" } else { ": " };
                let star = if body.repeat == Repeat::Once { "" } else { "*" };
                write!(f, "{{{}{colon}{}}}{star}", body.name.text, set.join(", "))
            }
        }
    }
}
