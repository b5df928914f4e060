//! A form: one production of the keyword grammar, as keywords and holes.

use std::fmt;
use std::ops::Range;

use super::layout::{COLON, is_layout};
use super::{BuiltIn, Set};
use crate::expression::Naming;
use crate::source::{Name, Span, Word};

#[derive(Clone, Debug)]
pub struct Form {
    /// The first keyword, by which the form is known.
    pub keyword: Name,
    /// What follows it.
    pub parts: Box<[Part]>,
    /// A statement has one filling for each of these.
    pub holes: Box<[Hole]>,
    /// A clause is valid only where a set names it.
    pub is_clause: bool,
    pub origin: Origin,
    /// For a clause, the first keyword of the form that defines it.
    pub owner: Option<Name>,
    /// The number of the library that defines it; 0 for the program and the host.
    pub library: u32,
    /// Set on the copy that USE has brought into another grammar.
    pub imported: Option<Box<Imported>>,
}

#[derive(Clone, Debug)]
pub struct Imported {
    /// Its first keyword in the library that defines it.
    pub defined_as: Name,
    /// The library as the USE writes it, which may have the form from another.
    pub from: Name,
    /// That USE.
    pub at: Span,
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
    Fork(Box<[Vec<Part>]>),
    Optional(Box<OptionalPart>),
}

/// `[ORDER BY key!]`
#[derive(Clone, Debug)]
pub struct OptionalPart {
    /// Its number among the optional parts of its form, from 0.
    pub index: usize,
    /// The name of the test that tells whether it was written, `order.by`, at the place of its keyword.
    pub test: Word,
    /// Its keywords and holes. The first is a keyword.
    pub parts: Box<[Part]>,
    /// The indexes of its holes among the form's.
    pub holes: Range<usize>,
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
    pub set: Set,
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
    /// What SHARE takes.
    SharedNames,
    /// What follows the colon of USE.
    UsedNames,
    /// What WRITE takes.
    Output,
    Heading,
    RefinementHeading,
    Pattern,
    /// The keywords and expressions of a command that is not defined yet.
    Call,
}

impl Form {
    /// An ordinary statement of the program itself.
    pub(super) fn new(keyword: Name, parts: Box<[Part]>, holes: Box<[Hole]>, origin: Origin) -> Form {
        Form { keyword, parts, holes, is_clause: false, origin, owner: None, library: 0, imported: None }
    }

    /// Its first keyword where it is defined, whatever USE has renamed it to.
    pub fn defined_as(&self) -> &Name {
        self.imported.as_ref().map_or(&self.keyword, |imported| &imported.defined_as)
    }

    /// The first keyword of the how-to that defines it, in its library.
    pub fn family(&self) -> &Name {
        self.owner.as_ref().unwrap_or(self.defined_as())
    }

    /// Whether both stand for one definition, under whatever keywords and in whatever versions.
    pub fn is_same_definition(&self, other: &Form) -> bool {
        self.library == other.library && self.owner == other.owner && self.defined_as() == other.defined_as()
    }

    pub(super) fn is_ready_made_clause(&self) -> bool {
        self.is_clause && self.built_in().is_some()
    }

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

    /// The written keywords after the first, those in forks and optional parts included.
    pub fn later_keywords(&self) -> Vec<&Name> {
        self.parts.iter().flat_map(Part::keywords).collect()
    }

    pub fn optional_parts(&self) -> impl Iterator<Item = &OptionalPart> {
        self.parts.iter().filter_map(Part::as_optional)
    }

    /// The keywords in the sets of all its holes.
    pub fn set_members(&self) -> impl Iterator<Item = &Word> {
        self.body_holes().flat_map(|hole| &hole.set)
    }

    /// The most words that its first keyword, or one in its sets, has.
    pub(super) fn most_words(&self) -> usize {
        let keywords = self.set_members().map(|member| &member.text).chain([&self.keyword]);
        keywords.map(|keyword| keyword.split(' ').count()).max().unwrap_or(1)
    }

    /// The hole that the part at `position` is, if it is one.
    pub fn hole_at(&self, position: usize) -> Option<&Hole> {
        match self.parts.get(position)? {
            Part::Hole(index) => Some(&self.holes[*index]),
            _ => None,
        }
    }

    pub fn body_holes(&self) -> impl Iterator<Item = &BodyHole> {
        self.holes.iter().filter_map(Hole::as_body)
    }

    /// Whether it is a command as ABC knows it, which can be read without its heading.
    pub fn has_plain_holes_only(&self) -> bool {
        self.holes.iter().all(|hole| matches!(hole, Hole::Plain(_))) && self.optional_parts().next().is_none()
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
            Part::Keyword(keyword) if is_layout(keyword) && **keyword != *COLON => String::new(),
            Part::Keyword(keyword) => keyword.to_string(),
            Part::Hole(index) => self.holes[*index].to_string(),
            Part::Optional(optional) => format!("[{}]", self.show(&optional.parts)),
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

impl Part {
    pub fn as_keyword(&self) -> Option<&Name> {
        match self {
            Part::Keyword(keyword) => Some(keyword),
            _ => None,
        }
    }

    pub fn as_optional(&self) -> Option<&OptionalPart> {
        match self {
            Part::Optional(optional) => Some(optional),
            _ => None,
        }
    }

    /// The written keywords in it.
    pub(crate) fn keywords(&self) -> Vec<&Name> {
        match self {
            Part::Keyword(keyword) if !is_layout(keyword) => vec![keyword],
            Part::Keyword(_) | Part::Hole(_) => Vec::new(),
            Part::Fork(branches) => branches.iter().flatten().flat_map(Part::keywords).collect(),
            Part::Optional(optional) => optional.parts.iter().flat_map(Part::keywords).collect(),
        }
    }
}

impl OptionalPart {
    /// The keyword that it starts with.
    pub fn keyword(&self) -> &str {
        self.parts.first().and_then(Part::as_keyword).map_or("", |keyword| keyword)
    }
}

/// Two are equal if they are written alike, wherever they stand.
impl PartialEq for OptionalPart {
    fn eq(&self, other: &Self) -> bool {
        self.parts == other.parts
    }
}

impl Eq for OptionalPart {}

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
