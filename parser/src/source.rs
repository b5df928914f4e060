//! What every stage shares: places in the source, problems found there, and the bounds on nesting.

mod meter;
mod remedy;

use std::rc::Rc;

pub use meter::{Hook, Limit, Meter};
pub use remedy::{Help, Remedy};

/// How deep brackets, conversions, monadic operators, NOT and quantifiers may nest. WebAssembly has a small stack,
/// which cannot grow.
pub const MAX_EXPRESSION_DEPTH: usize = if cfg!(target_family = "wasm") { 100 } else { 1_000 };
/// How deep statements may nest. The arms of a CASE chain count as one level.
pub const MAX_STATEMENT_DEPTH: usize = if cfg!(target_family = "wasm") { 100 } else { 2_000 };

/// A name or a keyword.
pub type Name = Rc<str>;

/// A range of bytes in the source that the caller numbered `file`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    pub file: u32,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }

    /// The bytes `start..end`, counted from the start of this span.
    pub fn part(self, start: usize, end: usize) -> Span {
        Span { file: self.file, start: self.start + start as u32, end: self.start + end as u32 }
    }
}

/// A name or keyword where it is written.
#[derive(Clone, Debug)]
pub struct Word {
    pub text: Name,
    pub span: Span,
}

/// Something wrong at a place in the source. Boxed, to keep results small.
#[derive(Clone, Debug)]
pub struct Problem(Box<Details>);

#[derive(Clone, Debug, Default)]
pub struct Details {
    pub message: String,
    pub span: Span,
    /// What is said beside the underlined place.
    pub label: String,
    pub related: Vec<(Span, String)>,
    pub notes: Vec<String>,
    /// The ways out that the notes name.
    pub remedies: Vec<Remedy>,
    /// A definition was refused, though each symbol of it was in its place.
    pub is_refusal: bool,
    /// The keyword or name that nothing defines, for callers who know where it could come from.
    pub unknown: Option<Name>,
    /// Nothing is wrong with the text, but this limit has stopped the reading.
    pub limit: Option<Limit>,
}

impl Problem {
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        Problem(Box::new(Details { message: message.into(), span, ..Details::default() }))
    }

    pub fn refusal(span: Span, message: impl Into<String>) -> Self {
        let mut problem = Problem::new(span, message);
        problem.is_refusal = true;
        problem
    }

    pub fn too_deep(span: Span, what: &str, limit: usize) -> Self {
        Problem::new(span, format!("{what} nested too deeply: the limit is {limit} levels"))
    }

    pub fn label(mut self, label: impl Into<String>) -> Self {
        self.0.label = label.into();
        self
    }

    pub fn related(mut self, span: Span, label: impl Into<String>) -> Self {
        self.0.related.push((span, label.into()));
        self
    }

    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.0.notes.push(note.into());
        self
    }

    pub fn help(mut self, help: impl Into<Help>) -> Self {
        let Help { text, remedy } = help.into();
        self.0.remedies.extend(remedy);
        self.note(format!("help: {text}"))
    }

    pub fn remedy(mut self, remedy: Remedy) -> Self {
        self.0.remedies.push(remedy);
        self
    }

    /// Proposes the candidate that `typed` is most likely a misspelling of, if there is one.
    pub fn suggest<'a>(self, typed: &str, candidates: impl IntoIterator<Item = &'a str>) -> Self {
        match nearest(typed, candidates) {
            Some(meant) => self.help(Help::did_you_mean(typed, meant)),
            None => self,
        }
    }
}

impl std::ops::Deref for Problem {
    type Target = Details;

    fn deref(&self) -> &Details {
        &self.0
    }
}

impl std::ops::DerefMut for Problem {
    fn deref_mut(&mut self) -> &mut Details {
        &mut self.0
    }
}

/// The candidate within one edit for every three characters of `typed`, whatever the case.
pub fn nearest<'a>(typed: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST_COMPARED: usize = 80;
    // So that many mistakes among many definitions do not take quadratic time.
    const MOST_COMPARED: usize = 2_000;
    let (folded, allowed) = (typed.to_lowercase(), typed.chars().count() / 3);
    candidates
        .into_iter()
        .take(MOST_COMPARED)
        .filter(|other| *other != typed && other.len() <= LONGEST_COMPARED)
        .filter(|other| other.len().abs_diff(typed.len()) <= 2 * allowed)
        .map(|other| (strsim::osa_distance(&folded, &other.to_lowercase()), other))
        .filter(|&(distance, _)| distance <= allowed)
        .min()
        .map(|(_, other)| other)
}

/// The start of `text`, short enough to quote in a message.
pub fn abridged(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}

/// Whether a character shows as nothing, as a mere space, or acts on a terminal.
pub fn is_invisible(c: char) -> bool {
    c.is_control() || !c.is_ascii() && (c.is_whitespace() || pest::unicode::FORMAT(c))
}

/// Runs one level of a recursion over a tree, on a fresh piece of stack if little is left.
pub fn deeper<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 * 1024, 2 * 1024 * 1024, level)
}
