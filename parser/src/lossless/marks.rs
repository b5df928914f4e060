//! What a parser notes of its walk, so that the tokens can be grouped afterwards.

use std::rc::Rc;

use super::{Keyword, Role};
use crate::source::{Name, Span};
use crate::statement::Form;

/// What the walk has read so far, in the order of the text.
#[derive(Default)]
pub struct Marks {
    pub(crate) marks: Vec<Mark>,
    /// See [`Tree::level`](super::Tree::level).
    pub(crate) levels: Vec<(u32, u32)>,
    /// The keywords that were read on wrong lines, before the fault.
    pub(crate) strays: Vec<Mark>,
    /// Where the line starts that a made-up one would stand in for.
    pub(crate) line_start: u32,
}

/// One piece of a statement. That of a made-up line lies in no file, at the start of the line that is replaced.
pub(crate) struct Mark {
    pub piece: Piece,
    pub span: Span,
    /// How many statements are open, its own included.
    pub depth: usize,
}

pub(crate) enum Piece {
    /// The start of a statement, in this hole of the one around it. The span is its first keyword, and may be empty.
    Statement(Rc<Form>, Option<usize>),
    Keyword(LaterKeyword),
    Colon,
    /// What an E arc has read, for the hole with this index.
    Hole(usize, Contents),
}

pub(crate) struct LaterKeyword {
    pub form: Rc<Form>,
    pub text: Name,
    /// The index of the form's part that it is, or is in.
    pub part: usize,
    /// How many keywords of that part come before it.
    pub within: usize,
}

/// What is known of the keywords in a hole.
pub(crate) enum Contents {
    /// It has none that belongs to a form.
    Plain,
    Heading(Rc<Form>),
    List(Vec<(Span, Keyword)>),
}

/// How far [`Marks`] had got.
#[derive(Clone, Copy, Default)]
pub(crate) struct MarkCount {
    marks: usize,
    levels: usize,
}

impl Marks {
    pub(crate) fn count(&self) -> MarkCount {
        MarkCount { marks: self.marks.len(), levels: self.levels.len() }
    }

    /// Forgets what was read since `count`, but keeps its keywords as strays.
    pub(crate) fn go_back(&mut self, count: MarkCount) {
        self.levels.truncate(count.levels);
        for mark in self.marks.drain(count.marks..) {
            let is_keyword = matches!(mark.piece, Piece::Statement(..) | Piece::Keyword(_));
            // A wrong line may be tried more than once.
            let is_new = self.strays.last().is_none_or(|last| last.span.end <= mark.span.start);
            if is_keyword && is_new && mark.is_written() {
                self.strays.push(mark);
            }
        }
    }
}

impl Mark {
    pub fn is_made_up(&self) -> bool {
        self.span.file == Span::default().file
    }

    /// Whether it takes up some of the text.
    pub fn is_written(&self) -> bool {
        !self.is_made_up() && self.span.start < self.span.end
    }
}

impl Keyword {
    pub(crate) fn of(form: &Rc<Form>, text: Name, role: Role) -> Keyword {
        Keyword { text, form: Some(form.clone()), role, is_in_heading: false }
    }
}
