//! The keyword graph of a form. Line ends, indentation and the colon are keywords here, so layout is in the graph.
//!
//! The arcs are worked out from the form on demand and never stored, so a definition takes no more memory than its
//! heading, and leaves nothing behind when it is dropped.

use smallvec::SmallVec;

use super::form::{BlackBox, BodyHole, Form, Hole, Part, Repeat};
use crate::source::Name;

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

/// A place in a form: before one of its parts, or in the layout of a body. The default follows the first keyword.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Vertex {
    /// An index into the form's parts. The sink is one past the last.
    part: u32,
    /// If not 0, an index into the parts of a fork's branch or of an optional part.
    inner: u32,
    branch: u8,
    pub phase: Phase,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) enum Phase {
    #[default]
    Start,
    /// The part follows a body, and starts a line of its own.
    OnNewLine,
    /// After the colon of a body, or between statements of a repetition that are not indented.
    Opened,
    /// At the start of a line in an indented block.
    BlockLine,
    /// After a statement in an indented block.
    BlockStatement,
}

#[derive(Clone, Copy)]
pub(super) struct Arc<'a> {
    pub label: Label<'a>,
    pub to: Vertex,
}

/// Only optional parts make a fork wider than this, so a step of the walk allocates nothing.
pub(super) type Arcs<'a> = SmallVec<[Arc<'a>; 5]>;

/// What is read when an arc is followed. The numbers are indexes into the form's holes.
#[derive(Clone, Copy)]
pub(super) enum Label<'a> {
    Keyword(&'a str),
    /// Any statement that this hole takes.
    Statement(&'a BodyHole, usize),
    /// The paper's E.
    Expression(BlackBox, usize),
}

impl Form {
    /// The arcs that leave a vertex. At most one of them is for a statement, and an E arc is the only one.
    pub(super) fn out_arcs(&self, at: Vertex) -> Arcs<'_> {
        let mut arcs = Arcs::new();
        if at.phase == Phase::Start && self.may_start_line(at) {
            arcs.push(keyword_arc(NEWLINE, at.in_phase(Phase::OnNewLine)));
        }
        self.add_arcs(at, &mut arcs);
        arcs
    }

    /// The E arc that leaves a vertex, if one does.
    #[inline(always)]
    pub(super) fn expression_arc(&self, at: Vertex) -> Option<Arc<'_>> {
        let Part::Hole(index) = *self.part_at(at)? else { return None };
        Some(Arc { label: Label::Expression(self.holes[index].black_box()?, index), to: self.after(at) })
    }

    fn add_arcs<'a>(&'a self, at: Vertex, arcs: &mut Arcs<'a>) {
        let Some(part) = self.part_at(at) else { return };
        let next = self.after(at);
        let into_branch = |branch: usize, parts: &'a [Part]| {
            let Some(Part::Keyword(first)) = parts.first() else { return None };
            let inside = Vertex { inner: 1, branch: branch as u8, ..at.in_phase(Phase::Start) };
            Some(keyword_arc(first, if parts.len() > 1 { inside } else { next }))
        };
        match part {
            Part::Keyword(keyword) => arcs.push(keyword_arc(keyword, next)),
            Part::Fork(branches) => {
                arcs.extend(branches.iter().enumerate().filter_map(|(index, one)| into_branch(index, one)));
            }
            Part::Optional(optional) => {
                arcs.extend(into_branch(0, &optional.parts));
                match self.is_sink(next) {
                    true => arcs.push(keyword_arc(LINE_END, next)),
                    false => self.add_arcs(next, arcs),
                }
            }
            Part::Hole(index) => match &self.holes[*index] {
                Hole::Body(body) => self.add_body_arcs(at, body, *index, arcs),
                _ => arcs.extend(self.expression_arc(at)),
            },
        }
    }

    fn add_body_arcs<'a>(&'a self, at: Vertex, body: &'a BodyHole, hole: usize, arcs: &mut Arcs<'a>) {
        let next = self.after(at);
        let statement = |to| Arc { label: Label::Statement(body, hole), to };
        let [opened, block_line, block_statement] =
            [Phase::Opened, Phase::BlockLine, Phase::BlockStatement].map(|phase| at.in_phase(phase));
        let closer = if body.repeat == Repeat::Many { self.closer_at(at) } else { None };
        let closer = closer.map(|(keyword, to)| keyword_arc(keyword, to));
        match at.phase {
            _ if body.repeat == Repeat::Trailing => {
                arcs.extend_from_slice(&[statement(opened), keyword_arc(CLOSE, next)])
            }
            Phase::BlockLine => arcs.push(statement(block_statement)),
            Phase::BlockStatement => {
                if body.takes_ordinary || body.repeat == Repeat::Many {
                    arcs.push(keyword_arc(NEWLINE, block_line));
                }
                arcs.push(keyword_arc(DEDENT, if closer.is_some() { opened } else { next }));
                // Up to a closing keyword, statements may share a line.
                arcs.extend(closer.map(|_| statement(block_statement)));
            }
            Phase::Start | Phase::OnNewLine | Phase::Opened => {
                if at.phase != Phase::Opened {
                    arcs.push(keyword_arc(COLON, opened));
                }
                arcs.push(keyword_arc(INDENT, block_line));
                match (body.repeat, closer) {
                    (Repeat::Once, _) => arcs.push(statement(next)),
                    (_, Some(_)) => arcs.extend([statement(opened), keyword_arc(NEWLINE, opened)]),
                    (_, None) => arcs.push(keyword_arc(CLOSE, next)),
                }
            }
        }
        closer.into_iter().for_each(|closer| arcs.push(closer));
    }

    /// If `at` is in a repetition that a keyword closes: that keyword, and the vertex after it.
    pub(super) fn closer_at(&self, at: Vertex) -> Option<(&str, Vertex)> {
        self.body_at(at).filter(|body| body.repeat == Repeat::Many)?;
        let next = self.after(at);
        match self.part_at(next)? {
            Part::Keyword(keyword) => Some((keyword, self.after(next))),
            _ => None,
        }
    }

    pub(super) fn is_sink(&self, at: Vertex) -> bool {
        at.part as usize == self.parts.len()
    }

    /// Whether the statement lacks nothing at `at` but the end of its last block.
    pub(super) fn ends_with_block(&self, at: Vertex) -> bool {
        at.phase == Phase::BlockStatement && self.is_sink(self.after(at))
    }

    pub(super) fn part_at(&self, at: Vertex) -> Option<&Part> {
        let (parts, index) = self.sequence(at);
        parts.get(index)
    }

    /// The parts from `at` to the end of the form.
    pub(super) fn parts_from(&self, at: Vertex) -> impl Iterator<Item = &Part> {
        let (parts, index) = self.sequence(at);
        let outer = if at.inner > 0 { &self.parts[at.part as usize + 1..] } else { &[] };
        parts[index..].iter().chain(outer)
    }

    /// The vertex before each of the form's own parts, leaving out those inside branches and optional parts.
    pub(super) fn part_vertices(&self) -> impl Iterator<Item = Vertex> + use<> {
        (0..self.parts.len() as u32).map(|part| Vertex { part, ..Vertex::default() })
    }

    /// The index of the optional part that `keyword` begins at the fork `at`.
    pub(super) fn optional_part_begun(&self, at: Vertex, keyword: &str) -> Option<usize> {
        let mut ways = self.parts_from(at).map_while(Part::as_optional);
        ways.find(|optional| optional.keyword() == keyword).map(|optional| optional.index)
    }

    /// The written keyword that leads to `to`, the index of the part that it is or is in, and its number among the
    /// keywords of that part.
    pub(super) fn keyword_before(&self, to: Vertex) -> Option<(&Name, usize, usize)> {
        let part = if to.inner > 0 { to.part } else { to.part.checked_sub(1)? } as usize;
        let keywords = self.parts.get(part)?.keywords();
        let within = match self.sequence(to) {
            (parts, index) if to.inner > 0 => {
                let passed = parts[index - 1].as_keyword()?;
                keywords.iter().position(|keyword| std::ptr::eq(*keyword, passed))?
            }
            // The keyword has ended its part. In a fork, only that of the last branch does so.
            _ => keywords.len().checked_sub(1)?,
        };
        Some((keywords[within], part, within))
    }

    fn body_at(&self, at: Vertex) -> Option<&BodyHole> {
        match self.part_at(at)? {
            Part::Hole(index) => self.holes[*index].as_body(),
            _ => None,
        }
    }

    /// What comes after a single body may start a line of its own, unless it is a repetition.
    fn may_start_line(&self, at: Vertex) -> bool {
        let (parts, index) = self.sequence(at);
        let is_single = |body: &BodyHole| body.repeat == Repeat::Once;
        let [.., Part::Hole(before)] = parts[..index] else { return false };
        self.holes[before].as_body().is_some_and(is_single)
            && index < parts.len()
            && self.body_at(at).is_none_or(is_single)
    }

    /// The vertex after the part at `at`.
    fn after(&self, at: Vertex) -> Vertex {
        let (parts, index) = self.sequence(at);
        match at.inner > 0 && index + 1 < parts.len() {
            true => Vertex { inner: at.inner + 1, ..at.in_phase(Phase::Start) },
            false => Vertex { part: at.part + 1, ..Vertex::default() },
        }
    }

    /// The innermost list of parts that `at` is in, and its index there.
    #[inline]
    fn sequence(&self, at: Vertex) -> (&[Part], usize) {
        match self.parts.get(at.part as usize).filter(|_| at.inner > 0) {
            Some(Part::Fork(branches)) => (&branches[at.branch as usize], at.inner as usize),
            Some(Part::Optional(optional)) => (&optional.parts, at.inner as usize),
            _ => (&self.parts, at.part as usize),
        }
    }
}

impl Vertex {
    fn in_phase(self, phase: Phase) -> Vertex {
        Vertex { phase, ..self }
    }

    pub fn is_in_block(self) -> bool {
        matches!(self.phase, Phase::BlockLine | Phase::BlockStatement)
    }
}

impl<'a> Arc<'a> {
    /// The keyword that labels it, if that is written in capitals.
    pub fn written_keyword(&self) -> Option<&'a str> {
        match self.label {
            Label::Keyword(keyword) if !is_layout(keyword) => Some(keyword),
            _ => None,
        }
    }

    /// The hole whose statement labels it.
    pub fn body(&self) -> Option<&'a BodyHole> {
        match self.label {
            Label::Statement(body, _) => Some(body),
            _ => None,
        }
    }
}

fn keyword_arc(keyword: &str, to: Vertex) -> Arc<'_> {
    Arc { label: Label::Keyword(keyword), to }
}
