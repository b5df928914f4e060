//! The state of the recursive walk: the statements that are open, each with the part of its tree that has been read.
//!
//! The walk never backs up. Only a whole line can be undone, when it is wrong or was read on trial for the prompt.

use std::rc::Rc;

use super::layout::Vertex;
use super::{BlackBox, BuiltIn, Filling, Form, Statement};
use crate::source::Span;

/// Room for so many open statements is kept from one top-level statement to the next.
const LEVELS_KEPT: usize = 8;

#[derive(Default)]
pub(super) struct Walk {
    /// Outermost first. The outermost stays here when it is complete, until it is [taken](Self::take).
    open: Vec<Open>,
    /// The last step, and the last one that read something.
    pub last: Recent,
    /// How many of the outermost statements have not changed since the checkpoint.
    unchanged: usize,
    /// The state at the checkpoint of each statement that has changed since, innermost first.
    journal: Vec<Saved>,
    last_at_checkpoint: Recent,
}

/// A statement that has been begun.
pub(super) struct Open {
    pub statement: Statement,
    pub state: State,
}

#[derive(Clone, Copy, Default)]
pub(super) struct State {
    /// Where the walk stands in this statement, or will go on when the one inside it ends.
    pub at: Vertex,
    /// How many holes have been filled, skipped or begun.
    pub holes_reached: u32,
    has_body: bool,
    /// Where its first keyword ends.
    keyword_end: u32,
    /// How deep it is nested. The arms of a CASE chain count as one level.
    pub depth: u32,
    pub links: Links,
}

/// Shortcuts to the nearest enclosing statements of some kinds, so that no step searches all that are open. Each is
/// the number of open statements up to and including that one, or 0 if there is none.
#[derive(Clone, Copy, Default)]
pub(super) struct Links {
    /// It is a defined form, and the hole that is being read has a set.
    pub with_set: u32,
    /// It has more to read.
    pub unfinished: u32,
    /// It is in a repetition that a keyword closes, and the statements between lack only the ends of their blocks.
    pub closable: u32,
}

/// One arc followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Step {
    /// A statement has begun.
    Enter,
    /// A later keyword, written in capitals.
    Keyword,
    /// The keyword that closes a repetition, from inside its indented block.
    CloserInBlock,
    /// One of the keywords of the layout.
    Layout(&'static str),
    Read(BlackBox),
    /// The innermost statement has reached its sink.
    Leave,
}

#[derive(Clone, Default)]
pub(super) struct Recent {
    pub step: Option<Step>,
    /// The command that was taken for one to be defined later, if nothing has been read since.
    pub call: Option<(Rc<Form>, Span)>,
}

struct Saved {
    state: State,
    /// The number of statements in the hole that was being read.
    statements: u32,
    span_end: u32,
    extent_end: u32,
    written: u32,
}

impl Walk {
    pub fn open(&self) -> &[Open] {
        &self.open
    }

    /// Begins the outermost statement, or one in the hole of the innermost, which goes on at the given vertex.
    pub fn enter(&mut self, form: Rc<Form>, keyword: Span, named_by: u32, within: Option<(usize, Vertex)>) {
        let mut state = State { keyword_end: keyword.end, depth: 1, ..State::default() };
        let level = self.open.len() as u32;
        if let Some((hole, to)) = within
            && let Some(outer) = self.innermost_mut()
        {
            outer.state.at = to;
            outer.state.holes_reached = hole as u32 + 1;
            let is_case = |form: &Form| form.built_in() == Some(BuiltIn::Case);
            let continues_chain = is_case(&form) && is_case(outer.form()) && outer.form().is_sink(to);
            state.depth = outer.state.depth + u32::from(!continues_chain);
            state.links = outer.links_from_inside(level);
        }
        let fillings = form.holes.iter().map(|_| Filling::Body(Vec::new())).collect();
        let statement = Statement { form, fillings, span: keyword, extent: keyword, named_by, written: 0 };
        push_sparingly(&mut self.open, Open { statement, state });
    }

    /// Follows an arc that is labelled with a keyword. A keyword of the layout has no span.
    pub fn pass_keyword(&mut self, to: Vertex, span: Option<Span>, optional_part: Option<usize>) {
        let Some(innermost) = self.innermost_mut() else { return };
        innermost.state.at = to;
        innermost.statement.written |= optional_part.map_or(0, |index| 1 << index);
        span.into_iter().for_each(|span| innermost.extend(span));
    }

    /// Follows an E arc.
    pub fn fill(&mut self, to: Vertex, hole: usize, filling: Filling, span: Span) {
        let Some(innermost) = self.innermost_mut() else { return };
        innermost.state.at = to;
        innermost.state.holes_reached = hole as u32 + 1;
        innermost.statement.fillings[hole] = filling;
        innermost.extend(span);
    }

    /// Moves the innermost statement, which is complete and not the outermost, into the hole that it fills.
    pub fn leave(&mut self) {
        self.innermost_mut();
        let Some(Open { mut statement, .. }) = self.open.pop() else { return };
        if statement.form.built_in() == Some(BuiltIn::Later)
            && let Some(Filling::Body(call)) = statement.fillings.first_mut()
            && let Some(call) = call.pop()
        {
            statement = call;
        }
        shrink_bodies(&mut statement);
        let Some(outer) = self.innermost_mut() else { return };
        outer.state.has_body = true;
        outer.extend(statement.extent);
        if let Some(body) = outer.body_mut() {
            push_sparingly(body, statement);
        }
    }

    /// Gives the outermost statement as far as it has been read, and leaves the walk ready for the next.
    pub fn take(&mut self) -> Option<Statement> {
        let outermost = self.open.drain(..).next();
        self.journal.clear();
        self.open.shrink_to(LEVELS_KEPT);
        self.journal.shrink_to(LEVELS_KEPT);
        self.unchanged = 0;
        self.last = Recent::default();
        self.last_at_checkpoint = Recent::default();
        let mut outermost = outermost?.statement;
        shrink_bodies(&mut outermost);
        Some(outermost)
    }

    /// Ends each open statement but the outermost where it stands, and leaves the holes that it lacks empty.
    pub fn leave_all(&mut self) {
        while self.open.len() > 1 {
            self.leave();
        }
    }

    /// Makes the present state the one that [`restore`](Self::restore) comes back to, in constant time.
    pub fn checkpoint(&mut self) {
        self.unchanged = self.open.len();
        self.journal.clear();
        self.last_at_checkpoint = self.last.clone();
    }

    /// Undoes every step since the checkpoint, in time that depends on those steps alone.
    pub fn restore(&mut self) {
        self.last = self.last_at_checkpoint.clone();
        // The outermost statement that has changed is still open, and holds those inside it that have ended.
        self.open.truncate(self.unchanged + usize::from(!self.journal.is_empty()));
        while let Some(saved) = self.journal.pop()
            && let Some(innermost) = self.open.last_mut()
        {
            let ended = innermost.go_back(&saved);
            if let (Some(statement), Some(inner)) = (ended, self.journal.last()) {
                let state = State { holes_reached: statement.fillings.len() as u32, ..inner.state };
                self.open.push(Open { statement, state });
            }
        }
        self.unchanged = self.open.len();
    }

    /// The innermost statement, whose state is saved first if this is its first change since the checkpoint.
    fn innermost_mut(&mut self) -> Option<&mut Open> {
        let is_first_change = self.unchanged == self.open.len();
        let innermost = self.open.last_mut()?;
        if is_first_change {
            self.unchanged -= 1;
            let saved = Saved {
                state: innermost.state,
                statements: innermost.body_mut().map_or(0, |body| body.len() as u32),
                span_end: innermost.statement.span.end,
                extent_end: innermost.statement.extent.end,
                written: innermost.statement.written,
            };
            push_sparingly(&mut self.journal, saved);
        }
        Some(innermost)
    }
}

impl Open {
    pub fn form(&self) -> &Rc<Form> {
        &self.statement.form
    }

    pub fn keyword_span(&self) -> Span {
        Span { end: self.state.keyword_end, ..self.statement.span }
    }

    /// The index of the hole that was filled last, or is being filled.
    pub fn hole(&self) -> Option<usize> {
        (self.state.holes_reached as usize).checked_sub(1)
    }

    /// The links of a statement that begins in this one, which is the `level`th of those that are open.
    fn links_from_inside(&self, level: u32) -> Links {
        let State { at, links, .. } = self.state;
        let form = self.form();
        let body = self.hole().and_then(|hole| form.holes[hole].as_body());
        let has_set = form.built_in().is_none() && body.is_some_and(|body| !body.set.is_empty());
        let is_repeated = body.is_some_and(|body| body.repeat == super::Repeat::Many);
        let closable = if is_repeated && form.closer_at(at).is_some() {
            level
        } else if form.is_sink(at) || form.ends_with_block(at) {
            links.closable
        } else {
            0
        };
        Links {
            with_set: if has_set { level } else { links.with_set },
            unfinished: if form.is_sink(at) { links.unfinished } else { level },
            closable,
        }
    }

    fn body_mut(&mut self) -> Option<&mut Vec<Statement>> {
        match &mut self.statement.fillings[(self.state.holes_reached as usize).checked_sub(1)?] {
            Filling::Body(statements) => Some(statements),
            _ => None,
        }
    }

    fn extend(&mut self, last: Span) {
        self.statement.extent = self.statement.extent.to(last);
        if !self.state.has_body {
            self.statement.span = self.statement.extent;
        }
    }

    /// Returns to a saved state, and gives the first statement that has been added to the hole that was being read.
    fn go_back(&mut self, saved: &Saved) -> Option<Statement> {
        let filled_since = saved.state.holes_reached as usize..self.state.holes_reached as usize;
        self.statement.fillings[filled_since].fill_with(|| Filling::Body(Vec::new()));
        self.state = saved.state;
        self.statement.span.end = saved.span_end;
        self.statement.extent.end = saved.extent_end;
        self.statement.written = saved.written;
        self.body_mut()?.drain(saved.statements as usize..).next()
    }
}

fn shrink_bodies(statement: &mut Statement) {
    for filling in &mut statement.fillings {
        if let Filling::Body(statements) = filling {
            statements.shrink_to_fit();
        }
    }
}

/// Adds an item. A long vector grows by an eighth, not by doubling, to keep the peak near the size of the tree.
pub(super) fn push_sparingly<T>(items: &mut Vec<T>, item: T) {
    if items.len() == items.capacity() {
        items.reserve_exact((items.len() / 8).max(items.len().clamp(1, 4)));
    }
    items.push(item);
}
