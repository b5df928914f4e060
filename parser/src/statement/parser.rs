//! Feeds lines to the walk, admits headings as they are read, and forgets a line that is wrong.

use std::rc::Rc;

use super::line::{Brackets, any_word_length, indentation, is_blank, keyword_run};
use super::mistakes::Situation;
use super::registry::{Key, key};
use super::scanner::{Context, Cursor, Read, Scanner, Stage};
use super::{BuiltIn, Declaration, Filling, Form, Forms, Heading, Statement, assemble};
use crate::expression::{Expression, Test, found, read_expression, read_test};
use crate::keyword::{Checkpoint, Keyword, Label, Progress, Step, Vertex, Walk, WalkError};
use crate::source::{MAX_STATEMENT_DEPTH, Meter, Problem, Span};

/// The state of the top-level statement that is being read. The grammar is passed in, since others change it too.
pub struct Parser {
    pub(super) walk: Walk<Read>,
    pub(super) context: Context,
    keyword_spans: Vec<Span>,
    /// What the headings of this statement replaced, to put back if it is dropped.
    replaced: Vec<(Key, Option<Rc<Form>>)>,
    /// A line that goes on because a bracket is open.
    unfinished: Option<Unfinished>,
    takes_margin_from_text: bool,
    takes_bare_tests: bool,
    /// Kept only for a caller who has asked for them.
    pub(super) declarations: Option<Vec<Declaration>>,
    /// Counts the memory of the statement, and may stop the reading.
    pub meter: Rc<Meter>,
}

/// What a line led to.
#[derive(Debug)]
pub enum Fed {
    /// No statement is complete yet.
    NeedsMore,
    /// The line completed this statement.
    Complete(Statement),
    /// The line showed that this statement had ended before it. Run the statement, then feed the line again.
    EndedBefore(Statement),
    /// The line is no statement but a test, or an expression, which reads as one.
    Bare(Test),
}

struct Unfinished {
    text: String,
    at: Span,
    brackets: Brackets,
    before: Saved,
}

/// Everything that a line can change.
pub(super) struct Saved {
    walk: Checkpoint,
    context: Context,
    keywords: usize,
    replaced: usize,
    bytes: usize,
}

impl Parser {
    pub fn new(forms: &Forms) -> Self {
        Parser {
            walk: Walk::new(forms.ordinary),
            context: Context::default(),
            keyword_spans: Vec::new(),
            replaced: Vec::new(),
            unfinished: None,
            takes_margin_from_text: false,
            takes_bare_tests: false,
            declarations: None,
            meter: Rc::default(),
        }
    }

    /// Lets the first statement set the margin, for a program that is indented inside a host's source.
    pub fn take_margin_from_text(&mut self) {
        self.takes_margin_from_text = true;
    }

    /// Lets a line at the margin be a bare expression or test.
    pub fn take_bare_tests(&mut self) {
        self.takes_bare_tests = true;
    }

    /// Reads one line, without its line end, that starts at `at`; lines that follow each other are one byte apart.
    /// After an error the parser and the grammar are as they were before the line.
    pub fn feed(&mut self, forms: &mut Forms, line: &str, at: Span) -> Result<Fed, Problem> {
        let (mut joined, is_first) = match self.unfinished.take() {
            Some(unfinished) => (unfinished, false),
            None if is_blank(line) => return Ok(Fed::NeedsMore),
            None => (
                Unfinished { text: String::new(), at, brackets: Brackets::default(), before: self.save() },
                true,
            ),
        };
        let fed = match is_first {
            true => self.first_line(forms, line, &mut joined),
            false => self.continuation(forms, line, at, &mut joined),
        };
        match fed {
            Ok(Fed::NeedsMore) if joined.brackets.innermost().is_some() => self.unfinished = Some(joined),
            Err(_) => self.restore(forms, joined.before),
            Ok(_) => {}
        }
        fed
    }

    /// Ends the input, at `at`. After an error the unfinished statement is gone.
    pub fn finish(&mut self, forms: &mut Forms, at: Span) -> Result<Option<Statement>, Problem> {
        let finished = match self.unfinished.take() {
            Some(joined) => self.text(forms, &joined.text, &joined).and(Err(unclosed(&joined))),
            None if self.is_idle() => return Ok(None),
            None => self
                .close(forms, 0, at)
                .and_then(|statement| statement.ok_or_else(|| self.cut_short(forms, at))),
        };
        finished.map(Some).inspect_err(|_| self.abandon(forms))
    }

    /// Closes the innermost open block, as an empty line does at the prompt.
    pub fn close_block(&mut self, forms: &mut Forms, at: Span) -> Result<Option<Statement>, Problem> {
        if self.is_idle() || self.unfinished.is_some() {
            return Ok(None);
        }
        let before = self.save();
        let closed = self.close(forms, self.context.blocks.len().saturating_sub(1), at);
        closed.inspect_err(|_| self.restore(forms, before))
    }

    /// Drops the unfinished statement, and takes back its headings.
    pub fn abandon(&mut self, forms: &mut Forms) {
        self.take_back(forms, 0);
        self.reset();
    }

    /// Whether no statement has been begun.
    pub fn is_idle(&self) -> bool {
        self.walk.steps().is_empty() && self.unfinished.is_none()
    }

    /// Whether the last line left a bracket open.
    pub fn is_inside_brackets(&self) -> bool {
        self.unfinished.is_some()
    }

    /// The columns of the open blocks, outermost first.
    pub fn open_blocks(&self) -> &[usize] {
        &self.context.blocks
    }

    pub(super) fn reset(&mut self) {
        self.walk.take_steps();
        self.meter.rewind(0);
        self.context = Context { margin: self.context.margin, ..Context::default() };
        self.keyword_spans.clear();
        self.replaced.clear();
        self.unfinished = None;
    }

    fn first_line(&mut self, forms: &mut Forms, line: &str, joined: &mut Unfinished) -> Result<Fed, Problem> {
        let (column, read) = indentation(line);
        let meter = &*self.meter.clone();
        let mut cursor = Cursor { line, at: joined.at, read, meter, stage: Stage::Indentation(column) };
        if std::mem::take(&mut self.takes_margin_from_text) {
            self.context.margin = column;
        }
        let is_deeper = column > self.context.blocks.last().copied().unwrap_or(self.context.margin);
        if column != self.context.margin
            && !self.context.blocks.contains(&column)
            && (self.is_idle() || !is_deeper)
        {
            return Err(self.situation(forms, cursor).misplaced());
        }
        if !self.is_idle() && self.run(forms, &mut cursor)? == Progress::Complete {
            return self.complete(forms, joined.at).map(Fed::EndedBefore);
        }
        joined.brackets.scan(line, joined.at)?;
        if joined.brackets.innermost().is_none() {
            return self.text(forms, line, joined);
        }
        joined.text.push_str(line);
        Ok(Fed::NeedsMore)
    }

    fn continuation(
        &mut self,
        forms: &mut Forms,
        line: &str,
        at: Span,
        joined: &mut Unfinished,
    ) -> Result<Fed, Problem> {
        // No expression holds a statement, so a bracket that was left open does not swallow the rest of the file.
        let belongs_to_test =
            |word| matches!(word, "NOT" | "AND" | "OR" | "SOME" | "EACH" | "NO" | "IN" | "HAS");
        if keyword_run(line).next().is_some_and(|(word, _)| !belongs_to_test(word)) {
            return self.text(forms, &joined.text, joined).and(Err(unclosed(joined)));
        }
        joined.brackets.scan(line, at)?;
        self.meter.take(line.len() + 1, at)?;
        joined.text.push('\n');
        joined.text.push_str(line);
        match joined.brackets.innermost() {
            Some(_) => Ok(Fed::NeedsMore),
            None => self.text(forms, &joined.text, joined),
        }
    }

    /// Walks over the text of a line whose layout has been read.
    fn text(&mut self, forms: &mut Forms, line: &str, joined: &Unfinished) -> Result<Fed, Problem> {
        let meter = &*self.meter.clone();
        let mut cursor = Cursor { line, at: joined.at, read: indentation(line).1, meter, stage: Stage::Text };
        if self.takes_bare_tests && self.walk.steps().is_empty() && !begins_statement(forms, cursor.rest()) {
            let test =
                read_test(cursor.text()).map_err(|problem| self.situation(forms, cursor).explain(problem))?;
            cursor.pass(test.span);
            meter.rewind(0);
            return match is_blank(cursor.rest()) {
                true => Ok(Fed::Bare(test)),
                false => Err(self.situation(forms, cursor).unexpected(None)),
            };
        }
        match self.run(forms, &mut cursor)? {
            Progress::NeedsMore => Ok(Fed::NeedsMore),
            Progress::Complete if is_blank(cursor.rest()) => {
                self.complete(forms, joined.at).map(Fed::Complete)
            }
            Progress::Complete => Err(self.situation(forms, cursor).unexpected(None)),
        }
    }

    fn close(&mut self, forms: &mut Forms, left_open: usize, at: Span) -> Result<Option<Statement>, Problem> {
        let meter = &*self.meter.clone();
        let mut cursor = Cursor { line: "", at, read: 0, meter, stage: Stage::Closing(left_open) };
        match self.run(forms, &mut cursor)? {
            Progress::Complete => self.complete(forms, at).map(Some),
            Progress::NeedsMore => Ok(None),
        }
    }

    fn run(&mut self, forms: &mut Forms, cursor: &mut Cursor) -> Result<Progress, Problem> {
        loop {
            let steps = self.walk.steps().len();
            self.meter.take(size_of::<Step<Read>>() + size_of::<Span>(), cursor.span(0))?;
            match self.step(forms, cursor) {
                Ok(Some(progress)) => return Ok(progress),
                Ok(None) => self.inspect(forms, steps)?,
                Err(WalkError::Expression(problem)) => {
                    return Err(self.situation(forms, *cursor).explain(problem));
                }
                Err(WalkError::Expected(keywords)) => {
                    return Err(self.situation(forms, *cursor).unexpected(Some(&keywords)));
                }
            }
        }
    }

    pub(super) fn step(
        &mut self,
        forms: &Forms,
        cursor: &mut Cursor,
    ) -> Result<Option<Progress>, WalkError<Problem>> {
        let afterwards = self.afterwards(forms, cursor);
        let (context, keyword_spans) = (&mut self.context, &mut self.keyword_spans);
        self.walk.step(&forms.graph, &mut Scanner { forms, cursor, context, keyword_spans, afterwards })
    }

    /// The nearest vertex at which the walk goes on after the statement that is beginning.
    fn afterwards(&self, forms: &Forms, cursor: &Cursor) -> Option<Vertex> {
        keyword_run(cursor.rest()).next()?;
        let (&at, outer) = self.walk.stack().split_last()?;
        let arc = forms.graph.out_arcs(at).iter().find(|arc| matches!(arc.label, Label::Statement(_)));
        let is_busy = |vertex: &Vertex| !forms.graph.out_arcs(*vertex).is_empty();
        let is_call = matches!(self.walk.steps(), [.., Step::Enter(..), Step::Keyword(_)]) && arc.is_none();
        (arc.is_some() || is_call)
            .then(|| arc.map(|arc| arc.to).into_iter().chain(outer.iter().rev().copied()).find(is_busy))?
    }

    /// Acts on the step at `index`, which the walk has just taken.
    fn inspect(&mut self, forms: &mut Forms, index: usize) -> Result<(), Problem> {
        match &self.walk.steps()[index] {
            Step::Enter(entered, from) => {
                let span = self.keyword_spans.last().copied().unwrap_or_default();
                let form = forms
                    .form_of(*entered)
                    .filter(|form| form.built_in().is_some_and(BuiltIn::is_top_level_only));
                if let (Some(form), Some(_)) = (form, from) {
                    return Err(Problem::new(
                        span,
                        format!("{} cannot stand inside another statement", form.keyword),
                    )
                    .help("start it at the left margin"));
                }
                if self.walk.stack().len() > MAX_STATEMENT_DEPTH {
                    return Err(Problem::too_deep(span, "statements are", MAX_STATEMENT_DEPTH));
                }
            }
            Step::Expression((_, Filling::Heading(heading), _)) => {
                let is_refinement = std::mem::replace(&mut self.context.in_how_to, true);
                if let Heading::Form(form) = heading
                    && form.is_clause == is_refinement
                {
                    return self.admit(forms, form.clone());
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn admit(&mut self, forms: &mut Forms, form: Rc<Form>) -> Result<(), Problem> {
        let owner = self.replaced.first().map_or(&form.keyword, |((keyword, _), _)| keyword).clone();
        let old = forms.admit(form.clone(), &owner)?;
        self.replaced.push((key(&form), old));
        let awaited = Rc::make_mut(&mut self.context.awaited_clauses);
        for member in form.body_holes().flat_map(|hole| &hole.set) {
            let is_given =
                forms.find(&member.text).is_some_and(|named| !named.is_clause || named.built_in().is_some());
            if !is_given && !self.replaced.iter().any(|((keyword, _), _)| *keyword == member.text) {
                awaited.push(member.clone());
            }
        }
        awaited.retain(|clause| clause.text != form.keyword);
        Ok(())
    }

    fn complete(&mut self, forms: &Forms, at: Span) -> Result<Statement, Problem> {
        self.check_clauses(forms)?;
        let statement = assemble::assemble(forms, self.walk.take_steps(), &self.keyword_spans);
        self.reset();
        if let Some(declarations) = &mut self.declarations {
            declarations.extend(statement.as_ref().and_then(Declaration::of));
        }
        statement.ok_or_else(|| {
            Problem::new(at, "a statement that this one uses was removed while it was being read")
        })
    }

    fn check_clauses(&self, forms: &Forms) -> Result<(), Problem> {
        match self.context.awaited_clauses.iter().find(|clause| forms.find(&clause.text).is_none()) {
            Some(clause) => Err(Problem::refusal(
                clause.span,
                format!("{} is neither a statement nor a clause", clause.text),
            )
            .help(format!(
                "define it at the margin below the body, as in `{} value {{body}}: ...`",
                clause.text
            ))),
            None => Ok(()),
        }
    }

    fn cut_short(&self, forms: &Forms, at: Span) -> Problem {
        let expected: Vec<Keyword> =
            self.walk.stack().last().map_or(Vec::new(), |&at| forms.graph.expected_keywords(at));
        let cursor = Cursor { line: "", at, read: 0, meter: &self.meter, stage: Stage::Closing(0) };
        self.check_clauses(forms)
            .err()
            .unwrap_or_else(|| self.situation(forms, cursor).unexpected(Some(&expected)))
    }

    fn situation<'a>(&'a self, forms: &'a Forms, cursor: Cursor<'a>) -> Situation<'a> {
        Situation { forms, cursor, steps: self.walk.steps(), keyword_spans: &self.keyword_spans }
    }

    pub(super) fn save(&self) -> Saved {
        let (keywords, replaced) = (self.keyword_spans.len(), self.replaced.len());
        Saved {
            walk: self.walk.checkpoint(),
            context: self.context.clone(),
            keywords,
            replaced,
            bytes: self.meter.bytes(),
        }
    }

    pub(super) fn restore(&mut self, forms: &mut Forms, saved: Saved) {
        self.walk.restore(saved.walk);
        self.meter.rewind(saved.bytes);
        self.context = Context { margin: self.context.margin, ..saved.context };
        self.keyword_spans.truncate(saved.keywords);
        self.take_back(forms, saved.replaced);
    }

    fn take_back(&mut self, forms: &mut Forms, kept: usize) {
        for (key, old) in self.replaced.drain(kept.min(self.replaced.len())..).rev() {
            forms.replace(&key, old);
        }
    }
}

/// Reads a line that is one expression and perhaps a comment.
pub fn read_whole_expression(line: &str, at: Span, meter: &Meter) -> Result<Expression, Problem> {
    let mut cursor = Cursor { line, at, read: indentation(line).1, meter, stage: Stage::Text };
    let expression = read_expression(cursor.text())?;
    cursor.pass(expression.span);
    match is_blank(cursor.rest()) {
        true => Ok(expression),
        false => Err(Problem::new(
            cursor.span(0),
            format!("expected the end of the line, found {}", found(cursor.rest()).0),
        )),
    }
}

/// Whether a line starts with a keyword that no test starts with, or with a statement's keyword in small letters.
fn begins_statement(forms: &Forms, line: &str) -> bool {
    let (first, rest) = line.split_at(any_word_length(line));
    let is_in_capitals =
        |word: &str| forms.first_keywords().any(|keyword| keyword.split(' ').next() == Some(word));
    match keyword_run(line).next() {
        Some((word, _)) => {
            !matches!(word, "NOT" | "SOME" | "EACH" | "NO")
                || keyword_run(line).count() > 1 && is_in_capitals(word)
        }
        None => {
            rest.contains(':') && !rest.contains(['{', '"', '\'']) && is_in_capitals(&first.to_uppercase())
        }
    }
}

fn unclosed(joined: &Unfinished) -> Problem {
    Problem::new(joined.brackets.innermost().unwrap_or(joined.at), "this bracket is not closed")
}
