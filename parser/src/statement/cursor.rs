//! A place in the line that is being read.

use super::line::after_spaces;
use crate::expression::Text;
use crate::source::{Meter, Span};

/// How far a line has been read.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cursor<'a> {
    pub line: &'a str,
    pub at: Span,
    pub read: usize,
    pub meter: &'a Meter,
    pub stage: Stage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stage {
    /// The line's indentation, this column, is still to be turned into layout keywords.
    Indentation(usize),
    /// There is no line: blocks end until this many are open.
    Closing(usize),
    /// The layout is read, and the text must wait: the line may go on.
    Waiting,
    Text,
}

impl<'line> Cursor<'line> {
    pub fn rest(&self) -> &'line str {
        &self.line[self.read..]
    }

    /// The next `length` bytes.
    pub fn span(&self, length: usize) -> Span {
        self.at.part(self.read, self.read + length)
    }

    /// The text at a span of this line.
    pub fn text_of(&self, span: Span) -> &'line str {
        &self.line[(span.start - self.at.start) as usize..(span.end - self.at.start) as usize]
    }

    pub fn skip_spaces(&mut self) {
        self.read = self.line.len() - after_spaces(self.rest()).len();
    }

    pub fn text(&self) -> Text<'line> {
        Text { text: self.rest(), at: self.span(0), meter: self.meter }
    }

    pub fn pass(&mut self, span: Span) {
        self.read = (span.end - self.at.start) as usize;
        self.skip_spaces();
    }
}
