//! What a prompt asks about a line that is still being typed. The walk goes over it and is put back.

mod declaration;
mod level;
mod place;
mod slips;

use std::rc::Rc;

pub use declaration::{Declaration, Subject};
pub use place::Place;

use super::layout::{Arc, Label, is_layout};
use super::line::{Brackets, indentation};
use super::scanner::{Cursor, Progress, Stage, Stuck};
use super::walk::{Open, Step};
use super::{BlackBox, BuiltIn, Form, Forms, Parser, Part, Repeat};
use crate::source::{Meter, Span};

/// What may follow the start of a line.
#[derive(Debug, Default)]
pub struct Prospect {
    pub keywords: Vec<String>,
    /// The black box that is being read, or would be next.
    pub inside: Option<BlackBox>,
    /// Whether an expression has just been read, which an operator could make longer.
    pub follows_operand: bool,
    /// The parts that the statements on this line still lack, as headings show them.
    pub rest: String,
    /// The forms of the open statements, outermost first.
    pub open: Vec<Rc<Form>>,
}

/// Nothing goes on with this sign, so the walk stops at it and shows what it wanted there.
const STOP: char = '§';

pub const TEST_WORDS: [&str; 8] = ["NOT", "SOME", "EACH", "NO", "AND", "OR", "IN", "HAS"];

/// How a walk over a line ended.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Ending {
    /// The open statement ends before the line.
    Before,
    /// The line is right.
    Whole,
    /// The symbol at this offset is not one that the walk can take.
    At(usize),
}

/// The steps of a walk on trial, each with the number of statements that were open after it.
type Trail = Vec<(Step, usize)>;

impl Parser {
    /// What may come after `start`, the beginning of the next line. Nothing, if that is wrong already.
    /// Each of the words that belong to tests takes a walk of its own, so they are left out unless asked for.
    pub fn prospect(&mut self, forms: &mut Forms, start: &str, with_test_words: bool) -> Prospect {
        if self.is_inside_brackets() {
            return Prospect { inside: Some(BlackBox::Expression), ..Prospect::default() };
        }
        if self.ends_before(forms, &format!("{start}{STOP}")) {
            return Parser::new(forms).prospect(forms, start, with_test_words);
        }
        let Some((mut prospect, is_in_test)) = self.up_to(forms, start, Parser::look_ahead) else {
            return Prospect::default();
        };
        for word in TEST_WORDS.into_iter().filter(|_| is_in_test && with_test_words) {
            // The word must be taken by the test, not as the name of a command that is defined later.
            let goes_on = |_: &Parser, _: &Forms, _: &Trail, unread: &str| !unread.is_empty();
            if self.up_to(forms, &format!("{start} {word} "), goes_on) == Some(true) {
                prospect.keywords.push(word.into());
            }
        }
        prospect.keywords.sort();
        prospect.keywords.dedup();
        prospect
    }

    /// Whether `line` shows that the open statement is complete without it.
    pub fn ends_before(&mut self, forms: &mut Forms, line: &str) -> bool {
        let column = indentation(line).0;
        !self.is_idle()
            && !self.is_inside_brackets()
            && !super::is_blank(line)
            && column == self.columns.margin
            && self.layout_ending(forms, line, Stage::Indentation(column)) == Ending::Before
    }

    /// Whether the open statement would be complete if the input ended here.
    pub fn can_finish(&mut self, forms: &mut Forms) -> bool {
        !self.is_idle()
            && !self.is_inside_brackets()
            && self.layout_ending(forms, "", Stage::Closing(0)) == Ending::Before
    }

    /// How a walk over the layout before `line` would end.
    fn layout_ending(&mut self, forms: &mut Forms, line: &str, stage: Stage) -> Ending {
        let meter = &Meter::default();
        let mut cursor = Cursor { line, at: Span::default(), read: indentation(line).1, meter, stage };
        self.trying(forms, |parser, forms| parser.walk_on(forms, &mut cursor, &mut |_, _| {}))
    }

    /// Looks at the walk where `start` ends, unless it stops before that. `look` also gets the steps on the line,
    /// and the text that no step has taken.
    fn up_to<T>(
        &mut self,
        forms: &mut Forms,
        start: &str,
        look: impl FnOnce(&Parser, &Forms, &Trail, &str) -> T,
    ) -> Option<T> {
        let line = format!("{start}{STOP}");
        let mut trail = Trail::new();
        self.trying(forms, |parser, forms| {
            match parser.walk_line(forms, &line, &mut |step, open| trail.push((step, open.len()))) {
                (Ending::At(offset), read) if offset >= start.trim_end().len() => {
                    Some(look(parser, forms, &trail, start.get(read..).unwrap_or_default().trim()))
                }
                _ => None,
            }
        })
    }

    /// The prospect without the words of tests, and whether these are worth trying.
    fn look_ahead(&self, forms: &Forms, trail: &Trail, unread: &str) -> (Prospect, bool) {
        let scope = self.scope(forms);
        let inside = match scope.arcs()[..] {
            [Arc { label: Label::Expression(kind, _), .. }] => Some(kind),
            _ => None,
        };
        let mut keywords = scope.expected(usize::MAX);
        keywords.extend(scope.outer_members());
        // The stop sign has been taken for the start of an alternative of SELECT.
        if let [.., outer, implied] = scope.open
            && unread.is_empty()
            && self.walk.last.step == Some(Step::Enter)
            && is_layout(&implied.form().keyword)
        {
            keywords.extend(outer.form().body_holes().flat_map(|hole| scope.members(outer.form(), hole)));
        }
        if inside == Some(BlackBox::SharedNames) && scope.open.len() == 1 {
            let defined = forms.iter().filter(|form| !form.is_clause && form.built_in().is_none());
            keywords.extend(defined.map(|form| &*form.keyword));
        }
        let can_stand_here = |keyword: &&str| {
            let built_in = forms.statement(keyword).and_then(|form| form.built_in());
            !is_layout(keyword)
                && (scope.open.is_empty() || !built_in.is_some_and(BuiltIn::is_top_level_only))
        };
        let last_read = trail.iter().rev().map(|(step, _)| *step).find(|step| *step != Step::Leave);
        let prospect = Prospect {
            keywords: keywords.into_iter().filter(can_stand_here).map(str::to_owned).collect(),
            inside,
            follows_operand: matches!(last_read, Some(Step::Read(_))),
            rest: rest_of_line(scope.open, trail, !unread.is_empty()),
            open: scope.open.iter().map(|open| open.form().clone()).collect(),
        };
        (prospect, inside == Some(BlackBox::Test) || last_read == Some(Step::Read(BlackBox::Test)))
    }

    fn trying<T>(&mut self, forms: &mut Forms, attempt: impl FnOnce(&mut Parser, &mut Forms) -> T) -> T {
        let before = self.save(forms);
        let outcome = attempt(self, forms);
        self.restore(forms, before);
        outcome
    }

    /// Walks over the layout and the text of a line, and also tells how much of it has been taken.
    fn walk_line(&mut self, forms: &Forms, line: &str, watch: Watcher) -> (Ending, usize) {
        let (column, read) = indentation(line);
        let meter = &Meter::default();
        let mut cursor = Cursor { line, at: Span::default(), read, meter, stage: Stage::Indentation(column) };
        let layout = if self.is_idle() { Ending::Whole } else { self.walk_on(forms, &mut cursor, watch) };
        if layout != Ending::Whole || Brackets::default().scan(line, cursor.at).is_err() {
            return (if layout == Ending::Before { layout } else { Ending::At(0) }, read);
        }
        cursor.stage = Stage::Text;
        let ending = match self.walk_on(forms, &mut cursor, watch) {
            Ending::Before if super::is_blank(cursor.rest()) => Ending::Whole,
            Ending::Before => Ending::At(cursor.read),
            ending => ending,
        };
        (ending, cursor.read)
    }

    /// Walks as far as it can, and admits no heading. A complete statement gives [`Ending::Before`].
    fn walk_on(&mut self, forms: &Forms, cursor: &mut Cursor, watch: Watcher) -> Ending {
        loop {
            match self.step(forms, cursor) {
                Ok(Progress::Took(step)) => watch(step, self.walk.open()),
                Ok(Progress::Complete) => return Ending::Before,
                Ok(Progress::NeedsMore) => return Ending::Whole,
                Err(Stuck::Unexpected) => return Ending::At(cursor.read),
                Err(Stuck::Expression(problem)) => {
                    return Ending::At(problem.span.start.max(problem.span.end.saturating_sub(1)) as usize);
                }
            }
        }
    }
}

/// Is told each step of a walk, and the statements that are open after it.
type Watcher<'a> = &'a mut dyn FnMut(Step, &[Open]);

/// What the innermost open statement lacks, and then each around it that has a keyword on this line.
fn rest_of_line(open: &[Open], trail: &Trail, is_in_hole: bool) -> String {
    let mut is_on_line = vec![false; open.len()];
    for &(step, level) in trail.iter().filter(|(_, level)| (1..=open.len()).contains(level)) {
        is_on_line[level - 1] |= match step {
            Step::Enter => !is_layout(&open[level - 1].form().keyword),
            Step::Keyword | Step::CloserInBlock => true,
            Step::Layout(_) | Step::Read(_) | Step::Leave => false,
        };
    }
    let inside_out = open.iter().zip(is_on_line).rev().enumerate();
    let shown = inside_out.take_while(|(depth, (_, is_on_line))| *depth == 0 || *is_on_line);
    let shown = shown.map(|(depth, (open, _))| {
        let lacking: Vec<Part> = lacking(open).skip(usize::from(depth == 0 && is_in_hole)).cloned().collect();
        open.form().show(&lacking)
    });
    shown.filter(|shown| !shown.is_empty()).collect::<Vec<_>>().join(" ")
}

/// The parts of a statement of which nothing has been read.
fn lacking(open: &Open) -> impl Iterator<Item = &Part> {
    let form = open.form();
    form.parts_from(open.state.at).filter(move |part| match **part {
        Part::Hole(hole) => {
            // Refinements would make every heading's hint longer.
            let is_trailing = form.holes[hole].as_body().is_some_and(|body| body.repeat == Repeat::Trailing);
            !is_trailing && open.hole() < Some(hole)
        }
        _ => true,
    })
}
