//! What a prompt asks about a line that is still being typed. The walk goes over it and is put back.

mod declaration;
mod level;

pub use declaration::{Declaration, Subject};

use super::layout::is_layout;
use super::line::{Brackets, indentation};
use super::scanner::{Cursor, Read, Stage};
use super::{BlackBox, BuiltIn, Form, Forms, Hole, Parser, Part, Repeat};
use crate::keyword::{Label, Progress, Step, Vertex, WalkError};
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
}

/// Nothing goes on with this sign, so the walk stops at it and shows what it wanted there.
const STOP: char = '§';

const TEST_WORDS: [&str; 8] = ["NOT", "SOME", "EACH", "NO", "AND", "OR", "IN", "HAS"];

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
            let goes_on = |_: &Parser, _: &Forms, _, unread: &str| !unread.is_empty();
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
        let (column, read) = indentation(line);
        !self.is_idle()
            && !self.is_inside_brackets()
            && !super::is_blank(line)
            && column == self.context.margin
            && self.trying(forms, |parser, forms| {
                parser.walk_on(forms, &mut cursor(line, read, Stage::Indentation(column), &Meter::default()))
                    == Ending::Before
            })
    }

    /// Whether the open statement would be complete if the input ended here.
    pub fn can_finish(&mut self, forms: &mut Forms) -> bool {
        !self.is_idle()
            && !self.is_inside_brackets()
            && self.trying(forms, |parser, forms| {
                parser.walk_on(forms, &mut cursor("", 0, Stage::Closing(0), &Meter::default()))
                    == Ending::Before
            })
    }

    /// Looks at the walk where `start` ends, unless it stops before that. `look` also gets the number of steps
    /// before the line, and the text that no step has taken.
    fn up_to<T>(
        &mut self,
        forms: &mut Forms,
        start: &str,
        look: impl FnOnce(&Parser, &Forms, usize, &str) -> T,
    ) -> Option<T> {
        let (line, steps) = (format!("{start}{STOP}"), self.walk.steps().len());
        self.trying(forms, |parser, forms| match parser.walk_line(forms, &line) {
            (Ending::At(offset), read) if offset >= start.trim_end().len() => {
                Some(look(parser, forms, steps, start.get(read..).unwrap_or_default().trim()))
            }
            _ => None,
        })
    }

    /// The prospect without the words of tests, and whether these are worth trying.
    fn look_ahead(&self, forms: &Forms, steps_before: usize, unread: &str) -> (Prospect, bool) {
        let steps = self.walk.steps();
        // The stop sign has been taken for the start of an alternative of SELECT.
        let is_implied = unread.is_empty()
            && matches!(steps, [.., Step::Enter(..), Step::Keyword(last)] if is_layout(forms.graph.spelling(*last)));
        let stands_at = match steps {
            [.., Step::Enter(_, from), _] if is_implied => *from,
            [] => None,
            _ => self.walk.stack().last().copied(),
        };
        let expected = match stands_at {
            Some(vertex) => forms.graph.expected_keywords(vertex),
            None if steps.is_empty() => forms.graph.first_keywords(forms.ordinary),
            None => Vec::new(),
        };
        let can_stand_here = |keyword: &&str| {
            let built_in = forms.statement(keyword).and_then(|form| form.built_in());
            !is_layout(keyword) && (steps.is_empty() || !built_in.is_some_and(BuiltIn::is_top_level_only))
        };
        let keywords = expected.into_iter().map(|keyword| forms.graph.spelling(keyword));
        let inside = self.walk.stack().last().and_then(|&vertex| black_box_at(forms, vertex));
        let last_read = steps[steps_before..].iter().rev().find(|step| !matches!(step, Step::Leave));
        let prospect = Prospect {
            keywords: keywords.filter(can_stand_here).map(str::to_owned).collect(),
            inside,
            follows_operand: matches!(last_read, Some(Step::Expression(_))),
            rest: rest_of_line(forms, steps, steps_before, !unread.is_empty()),
        };
        let follows_test = matches!(last_read, Some(Step::Expression((_, super::Filling::Test(_), _))));
        (prospect, inside == Some(BlackBox::Test) || follows_test)
    }

    fn trying<T>(&mut self, forms: &mut Forms, attempt: impl FnOnce(&mut Parser, &mut Forms) -> T) -> T {
        let before = self.save();
        let outcome = attempt(self, forms);
        self.restore(forms, before);
        outcome
    }

    /// Walks over the layout and the text of a line, and also tells how much of it has been taken.
    fn walk_line(&mut self, forms: &mut Forms, line: &str) -> (Ending, usize) {
        let (column, read) = indentation(line);
        let meter = Meter::default();
        let mut cursor = cursor(line, read, Stage::Indentation(column), &meter);
        let mut brackets = Brackets::default();
        let layout = if self.is_idle() { Ending::Whole } else { self.walk_on(forms, &mut cursor) };
        if layout != Ending::Whole || brackets.scan(line, cursor.at).is_err() {
            return (if layout == Ending::Before { layout } else { Ending::At(0) }, read);
        }
        cursor.stage = Stage::Text;
        let ending = match self.walk_on(forms, &mut cursor) {
            Ending::Before if super::is_blank(cursor.rest()) => Ending::Whole,
            Ending::Before => Ending::At(cursor.read),
            ending => ending,
        };
        (ending, cursor.read)
    }

    /// Walks as far as it can, and admits no heading. A complete statement gives [`Ending::Before`].
    fn walk_on(&mut self, forms: &Forms, cursor: &mut Cursor) -> Ending {
        loop {
            match self.step(forms, cursor) {
                Ok(None) => {}
                Ok(Some(Progress::Complete)) => return Ending::Before,
                Ok(Some(Progress::NeedsMore)) => return Ending::Whole,
                Err(WalkError::Expected(_)) => return Ending::At(cursor.read),
                Err(WalkError::Expression(problem)) => {
                    return Ending::At(problem.span.start.max(problem.span.end.saturating_sub(1)) as usize);
                }
            }
        }
    }
}

fn cursor<'a>(line: &'a str, read: usize, stage: Stage, meter: &'a Meter) -> Cursor<'a> {
    Cursor { line, at: Span::default(), read, meter, stage }
}

fn black_box_at(forms: &Forms, vertex: Vertex) -> Option<BlackBox> {
    forms.graph.out_arcs(vertex).iter().find_map(|arc| match arc.label {
        Label::Expression((kind, _)) => Some(kind),
        _ => None,
    })
}

/// What the innermost open statement lacks, and then each around it that has a keyword on this line.
fn rest_of_line(forms: &Forms, steps: &[Step<Read>], steps_before: usize, is_in_hole: bool) -> String {
    let mut open: Vec<(&Form, &[Part], bool)> = Vec::new();
    for (index, step) in steps.iter().enumerate() {
        if let Some((form, parts, is_on_line)) = open.last_mut() {
            let taken = match step {
                Step::Keyword(keyword) if !is_layout(forms.graph.spelling(*keyword)) => {
                    *is_on_line |= index >= steps_before;
                    Some(Part::Keyword(forms.graph.spelling(*keyword).into()))
                }
                Step::Expression((hole, ..)) => Some(Part::Hole(*hole)),
                Step::Enter(_, Some(from)) => forms.hole_after.get(from).map(|&hole| Part::Hole(hole)),
                _ => None,
            };
            *parts = taken.and_then(|taken| after(parts, &taken)).unwrap_or(parts);
            // Refinements are the exception, and would make every heading's hint longer.
            if let [before @ .., Part::Hole(last)] = parts
                && matches!(&form.holes[*last], Hole::Body(body) if body.repeat == Repeat::Trailing)
            {
                *parts = before;
            }
        }
        match step {
            Step::Enter(entered, _) => {
                open.extend(forms.form_of(*entered).map(|form| (&**form, &form.parts[..], false)))
            }
            Step::Leave => drop(open.pop()),
            _ => {}
        }
    }
    let shown = open.iter().rev().enumerate().take_while(|(depth, open)| *depth == 0 || open.2);
    let shown = shown.map(|(depth, (form, parts, _))| {
        form.show(parts.get(usize::from(depth == 0 && is_in_hole)..).unwrap_or_default())
    });
    shown.filter(|shown| !shown.is_empty()).collect::<Vec<_>>().join(" ")
}

/// The parts that follow `taken`, in the branch that has it.
fn after<'a>(parts: &'a [Part], taken: &Part) -> Option<&'a [Part]> {
    parts.iter().enumerate().find_map(|(index, part)| match part {
        Part::Fork(branches) => branches.iter().find_map(|branch| after(branch, taken)),
        _ => (part == taken).then(|| &parts[index + 1..]),
    })
}
