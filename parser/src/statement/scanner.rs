//! Takes one step of the walk: finds the next symbol of a line, be it layout or written, and follows its arc.

use std::cmp::Ordering;
use std::rc::Rc;

use smallvec::SmallVec;

use super::calls::CallForms;
pub(super) use super::cursor::{Cursor, Stage};
use super::layout::{
    ALTERNATIVE, Arc, CLOSE, COLON, DEDENT, INDENT, LATER, LINE_END, Label, NEWLINE, Phase, REFINEMENT,
    Vertex,
};
use super::line::{
    any_word_length, is_blank, is_space, keyword_end, keyword_length, keyword_run, longest_keyword,
};
use super::scope::{Begun, Choice, Scope};
use super::walk::{Recent, Step, Walk};
use super::{BlackBox, Dialect, Filling, Form, Forms};
use crate::source::{Problem, Span};

/// The columns of the top-level statements and of the open blocks.
#[derive(Clone, Debug, Default)]
pub(super) struct Columns {
    pub margin: usize,
    /// Outermost first.
    pub blocks: Blocks,
}

/// A copy is taken at every line.
pub(super) type Blocks = SmallVec<[usize; 6]>;

pub(super) struct Scanner<'a, 'line> {
    pub forms: &'a Forms,
    pub cursor: &'a mut Cursor<'line>,
    pub columns: &'a mut Columns,
    pub walk: &'a mut Walk,
    pub call_forms: &'a mut CallForms,
}

/// What an attempt to take a step came to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Progress {
    Took(Step),
    /// The line is used up and the statement is not finished.
    NeedsMore,
    /// The statement is whole. What is left of the line is no part of it.
    Complete,
}

/// Why the walk cannot go on. It still stands before the wrong symbol.
pub(super) enum Stuck {
    /// No arc has the next symbol.
    Unexpected,
    /// The black box failed.
    Expression(Problem),
}

/// An arc that has been chosen, with what it takes to follow it.
enum Move {
    Layout(&'static str, Vertex),
    Keyword {
        to: Vertex,
        length: usize,
        optional_part: Option<usize>,
    },
    Enter {
        form: Rc<Form>,
        length: usize,
        named_by: u32,
        within: Option<(usize, Vertex)>,
    },
    /// Nothing more can be read of this line yet.
    Wait,
}

impl Scanner<'_, '_> {
    pub fn step(&mut self) -> Result<Progress, Stuck> {
        // Where there is only one way, as at most vertices, the arcs need not be listed.
        if let Some(open) = self.walk.open().last() {
            if open.form().is_sink(open.state.at) {
                return Ok(self.leave());
            }
            if let Some(Arc { label: Label::Expression(kind, hole), to }) =
                open.form().expression_arc(open.state.at)
            {
                return self.read(kind, hole, to);
            }
        }
        let chosen = self.choose(&self.scope().arcs()).ok_or(Stuck::Unexpected)?;
        let Some(step) = self.follow(chosen) else { return Ok(Progress::NeedsMore) };
        self.walk.last = Recent { step: Some(step), call: None };
        Ok(Progress::Took(step))
    }

    fn leave(&mut self) -> Progress {
        if self.walk.open().len() == 1 {
            return Progress::Complete;
        }
        self.walk.leave();
        self.walk.last.step = Some(Step::Leave);
        Progress::Took(Step::Leave)
    }

    /// Follows an E arc.
    fn read(&mut self, kind: BlackBox, hole: usize, to: Vertex) -> Result<Progress, Stuck> {
        if self.cursor.stage != Stage::Text {
            return Ok(Progress::NeedsMore);
        }
        let (filling, span) = self.black_box(kind).map_err(Stuck::Expression)?;
        let call = match &filling {
            Filling::Body(call) => call.first().map(|call| (call.form.clone(), span)),
            _ => None,
        };
        self.walk.fill(to, hole, filling, span);
        self.walk.last = Recent { step: Some(Step::Read(kind)), call };
        Ok(Progress::Took(Step::Read(kind)))
    }

    pub fn scope(&self) -> Scope<'_> {
        Scope { forms: self.forms, open: self.walk.open() }
    }

    fn choose(&self, arcs: &[Arc]) -> Option<Move> {
        let rest = self.cursor.rest();
        match self.cursor.stage {
            Stage::Waiting => Some(Move::Wait),
            Stage::Indentation(column) => self.indentation(column, arcs),
            Stage::Closing(left_open) => self.closing(left_open, arcs),
            Stage::Text if is_blank(rest) => {
                let takes_next_line =
                    [NEWLINE, INDENT, DEDENT, CLOSE].iter().any(|one| layout(one, arcs).is_some());
                if takes_next_line { Some(Move::Wait) } else { layout(LINE_END, arcs) }
            }
            Stage::Text if rest.starts_with(COLON) => layout(COLON, arcs),
            Stage::Text if self.is_at_outer_closer() => layout(DEDENT, arcs),
            Stage::Text => self.written(arcs).or_else(|| self.implied_clause(ALTERNATIVE, arcs)),
        }
    }

    /// Follows an arc, and keeps track of the open blocks and of how far the line is read.
    fn follow(&mut self, chosen: Move) -> Option<Step> {
        let column = match self.cursor.stage {
            Stage::Indentation(column) => Some(column),
            _ => None,
        };
        // Only an arc that ends a block or a statement leaves more of the indentation to read.
        if column.is_some() && !matches!(chosen, Move::Layout(DEDENT | CLOSE, _)) {
            self.cursor.stage = Stage::Waiting;
        }
        Some(match chosen {
            Move::Wait => return None,
            Move::Layout(keyword, to) => {
                match keyword {
                    INDENT => self.columns.blocks.extend(column),
                    DEDENT => drop(self.columns.blocks.pop()),
                    COLON => drop(self.take(COLON.len())),
                    _ => {}
                }
                self.walk.pass_keyword(to, None, None);
                Step::Layout(keyword)
            }
            Move::Keyword { to, length, optional_part } => {
                let ends_block = self.walk.open().last()?.state.at.is_in_block();
                if ends_block {
                    self.columns.blocks.pop();
                }
                let span = self.take(length);
                self.walk.pass_keyword(to, Some(span), optional_part);
                if ends_block { Step::CloserInBlock } else { Step::Keyword }
            }
            Move::Enter { form, length, named_by, within } => {
                let span = self.take(length);
                self.walk.enter(form, span, named_by, within);
                Step::Enter
            }
        })
    }

    fn indentation(&self, column: usize, arcs: &[Arc]) -> Option<Move> {
        let innermost = self.columns.blocks.last().copied().unwrap_or(self.columns.margin);
        match column.cmp(&innermost) {
            Ordering::Greater => layout(INDENT, arcs),
            Ordering::Less => layout(CLOSE, arcs).or_else(|| layout(DEDENT, arcs)),
            // The keyword ends this block, as it would after the last statement on the line above.
            Ordering::Equal if self.is_at_outer_closer() => Some(Move::Wait),
            Ordering::Equal => self
                .implied_clause(REFINEMENT, arcs)
                .filter(|_| self.begins_refinement())
                .or_else(|| layout(CLOSE, arcs))
                .or_else(|| layout(NEWLINE, arcs)),
        }
    }

    fn closing(&self, left_open: usize, arcs: &[Arc]) -> Option<Move> {
        let is_how_to = self.implied_clause(REFINEMENT, arcs).is_some();
        let defined = self.scope().defined_form().filter(|_| is_how_to);
        if defined.is_some_and(|form| self.forms.missing_clause(&form.keyword).is_some()) {
            return Some(Move::Wait);
        }
        let must_close = self.columns.blocks.len() > left_open;
        layout(CLOSE, arcs).or_else(|| if must_close { layout(DEDENT, arcs) } else { Some(Move::Wait) })
    }

    /// Whether the next keyword closes a repetition that the innermost block is in.
    fn is_at_outer_closer(&self) -> bool {
        self.walk.open().last().is_some_and(|open| {
            open.state.at.is_in_block()
                && self.scope().outer_closer(open.state.at, self.cursor.rest()).is_some()
        })
    }

    /// The longest expected keyword, unless the words after it show that they all are the name of something else.
    fn written(&self, arcs: &[Arc]) -> Option<Move> {
        let scope = self.scope();
        let rest = self.cursor.rest();
        if let [only] = arcs
            && let Some(keyword) = only.written_keyword()
            && let Some(open) = scope.open.last()
        {
            let optional_part = open.form().optional_part_begun(open.state.at, keyword);
            return Some(Move::Keyword { to: only.to, length: keyword_end(rest, keyword)?, optional_part });
        }
        let within = hole_and_target(arcs);
        let takes_ordinary =
            scope.open.is_empty() || arcs.iter().filter_map(Arc::body).any(|hole| hole.takes_ordinary);
        let chosen =
            scope.choose(arcs, rest).and_then(|(choice, length)| match choice {
                Choice::Keyword(arc) => {
                    let open = scope.open.last()?;
                    let could_be_name = takes_ordinary && open.state.at.phase == Phase::BlockLine;
                    let optional_part =
                        open.form().optional_part_begun(open.state.at, arc.written_keyword()?);
                    (!could_be_name || scope.closer_can_go_on(arc.to, &rest[length..]))
                        .then_some(Move::Keyword { to: arc.to, length, optional_part })
                }
                Choice::Statement(Begun { form, named_by }) => {
                    let is_own_member = named_by == 1 && form.is_some();
                    let afterwards = within.map(|(_, to)| to);
                    let is_certain = is_own_member || !takes_ordinary;
                    (is_certain || scope.can_go_on(form.map(|form| &**form), &rest[length..], afterwards))
                        .then_some(())?;
                    let form = form.or_else(|| self.forms.statement(LATER))?.clone();
                    Some(Move::Enter { form, length, named_by, within })
                }
            });
        chosen.or_else(|| {
            let is_name = keyword_length(rest) > 0 && keyword_length(rest) == any_word_length(rest);
            let form =
                self.forms.statement(LATER).filter(|_| takes_ordinary && is_name && scope.is_in_how_to())?;
            Some(Move::Enter { form: form.clone(), length: 0, named_by: 0, within })
        })
    }

    /// The way into a built-in clause that has no written keyword, if the hole takes it.
    fn implied_clause(&self, keyword: &str, arcs: &[Arc]) -> Option<Move> {
        arcs.iter().filter_map(Arc::body).find(|hole| hole.set.contains(keyword))?;
        let form = self.forms.ready_made_clause(keyword)?.clone();
        Some(Move::Enter { form, length: 0, named_by: 1, within: hole_and_target(arcs) })
    }

    fn begins_refinement(&self) -> bool {
        let rest = self.cursor.rest();
        let is_colon = |end: usize| rest[end..].trim_start_matches(is_space).starts_with(COLON);
        let Some((_, end)) = keyword_run(rest).last() else {
            return any_word_length(rest) > 0 && is_colon(any_word_length(rest));
        };
        self.begins_awaited_clause() || is_colon(end) && !self.begins_statement(&rest[..end])
    }

    /// Whether words that end in a colon are a statement, as `FOREVER:` and `TRY PASS FINALLY:` are, and
    /// `SELECT PIECE:` is not.
    fn begins_statement(&self, words: &str) -> bool {
        let forms = self.forms;
        // In ABC a refinement may be called ELSE.
        let is_ekz = forms.dialect() == Dialect::Ekz;
        let anywhere =
            |keyword: &str| forms.statement(keyword).or(forms.ready_made_clause(keyword).filter(|_| is_ekz));
        let can_have_no_expression = |form: &&Rc<Form>| match form.parts.first() {
            Some(super::Part::Optional(_)) => form.body_holes().next().is_some(),
            _ => form.hole_at(0).is_some_and(|hole| hole.as_body().is_some()),
        };
        let is_heading = keyword_run(words).map(|(word, _)| word).take(2).eq(["HOW", "TO"]);
        let begun = longest_keyword(words, forms.most_words, |keyword| {
            anywhere(keyword).filter(can_have_no_expression)
        });
        is_heading
            || begun.is_some_and(|(form, end)| {
                let after = &words[end..];
                let arcs = form.out_arcs(Vertex::default());
                let is_own = |keyword: &str| {
                    form.optional_part_begun(Vertex::default(), keyword).is_some()
                        || is_ekz && arcs.iter().filter_map(Arc::body).any(|hole| hole.set.contains(keyword))
                };
                let is_inner = |keyword: &str| (anywhere(keyword).is_some() || is_own(keyword)).then_some(());
                after.is_empty()
                    || self.scope().can_go_on(Some(form), after, None)
                        && longest_keyword(after, forms.most_words, is_inner).is_some()
            })
    }

    /// Whether the words that come next are the keyword of a clause that the open how-to has yet to define.
    pub fn begins_awaited_clause(&self) -> bool {
        let words = keyword_run(self.cursor.rest()).take(self.forms.most_words + 1).map(|(word, _)| word);
        let defined = self.scope().defined_form();
        defined.is_some_and(|form| self.forms.awaits(form, &words.collect::<Vec<_>>().join(" ")))
    }

    fn take(&mut self, length: usize) -> Span {
        let span = self.cursor.span(length);
        self.cursor.pass(span);
        span
    }
}

/// The move along the arc that has this keyword of the layout, if there is one.
fn layout(keyword: &'static str, arcs: &[Arc]) -> Option<Move> {
    let arc = arcs.iter().find(|arc| matches!(arc.label, Label::Keyword(label) if label == keyword))?;
    Some(Move::Layout(keyword, arc.to))
}

/// The hole that a statement would fill here, and the vertex after that statement.
fn hole_and_target(arcs: &[Arc]) -> Option<(usize, Vertex)> {
    arcs.iter().find_map(|arc| match arc.label {
        Label::Statement(_, hole) => Some((hole, arc.to)),
        _ => None,
    })
}
