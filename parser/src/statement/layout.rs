//! Turns a form into arcs. Line ends, indentation and the colon are keywords here, so layout is in the graph.

use super::Forms;
use super::form::{BodyHole, Form, Hole, Part, Repeat};
use crate::keyword::{Label, StatementType, Vertex};

/// A line starts at the indentation of the innermost open block.
pub(super) const NEWLINE: &str = "<new line>";
pub(super) const INDENT: &str = "<indent>";
pub(super) const DEDENT: &str = "<dedent>";
pub(super) const COLON: &str = ":";

// The scanner supplies these where the graph expects one and no written keyword fits. They take up no text,
// and give a keyword to the few ways in ABC's syntax that have none.

/// Before the test of an alternative of SELECT.
pub(super) const ALTERNATIVE: &str = "<alternative>";
/// Before the heading of a refinement or a clause.
pub(super) const REFINEMENT: &str = "<refinement>";
/// Before a command that is not defined yet.
pub(super) const LATER: &str = "<later>";
/// The next line is no part of this statement.
pub(super) const CLOSE: &str = "<close>";
pub(super) const LINE_END: &str = "<line end>";

/// Whether a keyword of the graph is one that is not written in capitals.
pub fn is_layout(keyword: &str) -> bool {
    keyword.starts_with(['<', ':'])
}

/// Adds the production of `form` to its statement type, which has none.
pub(super) fn add_production(forms: &mut Forms, form: &Form, of: StatementType) {
    let (source, sink) = (forms.graph.source(of), forms.graph.sink(of));
    let mut layout = Layout { forms, form, of, sink };
    let to = layout.target(form.parts.is_empty());
    layout.keyword(&[source], &form.keyword, to);
    layout.parts(&form.parts, vec![to], false);
}

struct Layout<'a> {
    forms: &'a mut Forms,
    form: &'a Form,
    of: StatementType,
    sink: Vertex,
}

impl Layout<'_> {
    /// Lays `parts` from each vertex in `from` to the sink.
    fn parts(&mut self, parts: &[Part], mut from: Vec<Vertex>, mut follows_body: bool) {
        let mut follows_repetition = false;
        for (position, part) in parts.iter().enumerate() {
            let is_last = position + 1 == parts.len();
            let body = match part {
                Part::Hole(index) => self.form.holes[*index].as_body(),
                _ => None,
            };
            if follows_body && body.is_none_or(|body| body.repeat == Repeat::Once) {
                // What comes after a body may start a line of its own.
                let on_next_line = self.target(false);
                self.keyword(&from, NEWLINE, on_next_line);
                from.push(on_next_line);
            }
            let to = self.target(is_last);
            let mut next = vec![to];
            match (part, body) {
                (Part::Keyword(keyword), _) => {
                    self.keyword(&from, keyword, to);
                    if follows_repetition {
                        self.forms.note_rival(keyword, self.of);
                    }
                }
                (Part::Fork(branches), _) => {
                    branches.iter().for_each(|one| self.parts(one, from.clone(), false))
                }
                (Part::Hole(index), None) => self.black_box(&from, &self.form.holes[*index], *index, to),
                (Part::Hole(index), Some(body)) => match body.repeat {
                    Repeat::Once => self.body(from, body, *index, to),
                    Repeat::Many if is_last => self.last_repetition(from, body, *index),
                    Repeat::Many => next = self.repetition(from, body, *index, to),
                    Repeat::Trailing => self.trailing(from, body, *index),
                },
            }
            follows_body = body.is_some_and(|body| body.repeat == Repeat::Once);
            follows_repetition = body.is_some() && !follows_body;
            from = next;
        }
    }

    /// One statement on the same line, or an indented block.
    fn body(&mut self, from: Vec<Vertex>, body: &BodyHole, hole: usize, to: Vertex) {
        let from = self.with_colon(from);
        self.statements(&from, body, hole, to);
        self.block(&from, body, hole, to);
    }

    /// Statements up to a keyword, indented or not. Returns the vertices from which that keyword leaves.
    fn repetition(
        &mut self,
        mut from: Vec<Vertex>,
        body: &BodyHole,
        hole: usize,
        again: Vertex,
    ) -> Vec<Vertex> {
        self.keyword(&from, COLON, again);
        from.push(again);
        self.statements(&from, body, hole, again);
        self.keyword(&from, NEWLINE, again);
        // In the block too, a statement may be followed on its line by another, or by that keyword.
        let in_block = self.block(&from, body, hole, again);
        self.statements(&[in_block], body, hole, in_block);
        from.push(in_block);
        from
    }

    /// An indented block, or nothing.
    fn last_repetition(&mut self, from: Vec<Vertex>, body: &BodyHole, hole: usize) {
        let from = self.with_colon(from);
        self.block(&from, body, hole, self.sink);
        self.keyword(&from, CLOSE, self.sink);
    }

    fn trailing(&mut self, mut from: Vec<Vertex>, body: &BodyHole, hole: usize) {
        let again = self.target(false);
        from.push(again);
        self.statements(&from, body, hole, again);
        self.keyword(&from, CLOSE, self.sink);
    }

    /// Returns the vertex after a statement of the block.
    fn block(&mut self, from: &[Vertex], body: &BodyHole, hole: usize, to: Vertex) -> Vertex {
        let (before, after) = (self.target(false), self.target(false));
        self.keyword(from, INDENT, before);
        self.statements(&[before], body, hole, after);
        if body.takes_ordinary || body.repeat == Repeat::Many {
            self.keyword(&[after], NEWLINE, before);
        }
        self.keyword(&[after], DEDENT, to);
        after
    }

    fn with_colon(&mut self, mut from: Vec<Vertex>) -> Vec<Vertex> {
        let after_colon = self.target(false);
        self.keyword(&from, COLON, after_colon);
        from.push(after_colon);
        from
    }

    fn statements(&mut self, from: &[Vertex], body: &BodyHole, hole: usize, to: Vertex) {
        let mut types = indexmap::IndexSet::new();
        types.extend(body.takes_ordinary.then_some(self.forms.ordinary));
        for member in &body.set {
            let (named, is_ordinary) = self.forms.type_named(&member.text, self.form);
            if !(is_ordinary && body.takes_ordinary) {
                types.insert(named);
            }
            if body.takes_ordinary {
                self.forms.note_rival(&member.text, self.of);
            }
        }
        for &vertex in from {
            self.forms.hole_after.insert(vertex, hole);
            types.iter().for_each(|&one| self.forms.graph.add_arc(vertex, Label::Statement(one), to));
        }
    }

    fn black_box(&mut self, from: &[Vertex], hole: &Hole, index: usize, to: Vertex) {
        for (&vertex, kind) in from.iter().filter_map(|vertex| Some((vertex, hole.black_box()?))) {
            self.forms.graph.add_arc(vertex, Label::Expression((kind, index)), to);
        }
    }

    fn keyword(&mut self, from: &[Vertex], spelling: &str, to: Vertex) {
        let keyword = self.forms.add_keyword(spelling);
        from.iter().for_each(|&vertex| self.forms.graph.add_arc(vertex, Label::Keyword(keyword), to));
    }

    fn target(&mut self, is_last: bool) -> Vertex {
        if is_last { self.sink } else { self.forms.graph.add_vertex() }
    }
}
