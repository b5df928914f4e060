//! Feeds lines to the walk, admits headings as they are read, and forgets a line that is wrong.

use std::rc::Rc;

use super::calls::CallForms;
use super::clauses::{Admitted, ClauseCount};
use super::line::{Brackets, any_word_length, indentation, is_blank, keyword_run};
use super::mistakes::Situation;
use super::scanner::{Blocks, Columns, Cursor, Progress, Scanner, Stage, Stuck};
use super::scope::Scope;
use super::traps::{Preceding, function_with_keywords};
use super::walk::{Step, Walk};
use super::{BlackBox, BuiltIn, Declaration, Filling, Forms, Heading, Statement, refuse_protected};
use crate::expression::{Expression, Test, found, read_expression, read_test};
use crate::lossless::marks::{MarkCount, Marks};
use crate::source::{MAX_STATEMENT_DEPTH, Meter, Problem, Span};

/// The state of the top-level statement that is being read. The grammar is passed in, since others change it too.
#[derive(Default)]
pub struct Parser {
    pub(super) walk: Walk,
    pub(super) columns: Columns,
    call_forms: CallForms,
    /// The form that the heading of this statement has added to the grammar.
    pub(super) admitted: Option<Admitted>,
    /// The how-to that this statement follows, with at most would-be clauses between.
    preceding: Option<Preceding>,
    warnings: Vec<Problem>,
    /// A line that goes on because a bracket is open.
    unfinished: Option<Unfinished>,
    takes_margin_from_text: bool,
    takes_bare_tests: bool,
    /// Kept only for a caller who has asked for them.
    pub(super) declarations: Option<Vec<Declaration>>,
    pub(super) marks: Option<Marks>,
    /// The statements that were dropped, as far as they had been read. Kept only along with the marks.
    pub(super) lost: Vec<Statement>,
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

/// What a line can change, apart from the walk, which keeps its own checkpoint.
pub(super) struct Saved {
    blocks: Blocks,
    /// None if no form had been admitted.
    clauses: Option<ClauseCount>,
    bytes: usize,
    marks: MarkCount,
}

/// Warnings that nobody takes are dropped beyond this number.
const MOST_WARNINGS_KEPT: usize = 100;

impl Parser {
    /// A parser for `_forms`. It keeps nothing of them: each call is given the grammar as it is then.
    pub fn new(_forms: &Forms) -> Self {
        Parser::default()
    }

    /// The warnings since the last call. Those about a statement are there before the statement is given out.
    pub fn take_warnings(&mut self) -> Vec<Problem> {
        std::mem::take(&mut self.warnings)
    }

    /// Lets the first statement set the margin, for a program that is indented inside a host's source.
    pub fn take_margin_from_text(&mut self) {
        self.takes_margin_from_text = true;
    }

    /// Lets a line at the margin be a bare expression or test.
    pub fn take_bare_tests(&mut self) {
        self.takes_bare_tests = true;
    }

    /// From now on, notes what a [lossless tree](crate::lossless::Tree) needs.
    pub fn keep_marks(&mut self) {
        self.marks.get_or_insert_default();
    }

    /// What has been noted since [`keep_marks`](Self::keep_marks), which this ends.
    pub fn take_marks(&mut self) -> Option<Marks> {
        self.marks.take()
    }

    /// Reads one line, without its line end, that starts at `at`; lines that follow each other are one byte apart.
    /// After an error the parser and the grammar are as they were before the line.
    pub fn feed(&mut self, forms: &mut Forms, line: &str, at: Span) -> Result<Fed, Problem> {
        let (mut joined, is_first) = match self.unfinished.take() {
            Some(unfinished) => (unfinished, false),
            None if is_blank(line) => return Ok(Fed::NeedsMore),
            None => (
                Unfinished {
                    text: String::new(),
                    at,
                    brackets: Brackets::default(),
                    before: self.save(forms),
                },
                true,
            ),
        };
        let fed = match is_first {
            true if self.is_idle() => self.opening_line(forms, line, &mut joined),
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
        let before = self.save(forms);
        let closed = self.close(forms, self.columns.blocks.len().saturating_sub(1), at);
        closed.inspect_err(|_| self.restore(forms, before))
    }

    /// Drops the unfinished statement, and takes back its headings.
    pub fn abandon(&mut self, forms: &mut Forms) {
        self.admitted.take().into_iter().for_each(|how_to| forms.drop_definition(how_to));
        if self.marks.is_some() {
            self.walk.leave_all();
            self.lost.extend(self.walk.take());
        }
        self.reset();
    }

    /// Whether no statement has been begun.
    pub fn is_idle(&self) -> bool {
        self.walk.open().is_empty() && self.unfinished.is_none()
    }

    /// Whether the last line left a bracket open.
    pub fn is_inside_brackets(&self) -> bool {
        self.unfinished.is_some()
    }

    /// The columns of the open blocks, outermost first.
    pub fn open_blocks(&self) -> &[usize] {
        &self.columns.blocks
    }

    /// Gives the statement as far as it has been read, and makes ready for the next.
    fn reset(&mut self) -> Option<Statement> {
        self.meter.rewind(0);
        self.columns.blocks.clear();
        self.call_forms.clear();
        self.unfinished = None;
        self.walk.take()
    }

    /// The first line of a top-level statement, which may have been meant as part of the how-to above it.
    fn opening_line(
        &mut self,
        forms: &mut Forms,
        line: &str,
        joined: &mut Unfinished,
    ) -> Result<Fed, Problem> {
        let preceding = self.preceding.take();
        let fed = self.first_line(forms, line, joined);
        let lookalike =
            preceding.as_ref().and_then(|how_to| how_to.lookalike(forms, line, joined.at, fed.is_err()));
        let Some(lookalike) = lookalike else { return fed };
        self.preceding = preceding;
        match fed {
            Ok(_) => self.warn(lookalike.warning(forms)),
            Err(problem) if problem.limit.is_none() => return Err(lookalike.advise(problem, forms)),
            Err(_) => {}
        }
        fed
    }

    fn warn(&mut self, warnings: impl IntoIterator<Item = Problem>) {
        let room = MOST_WARNINGS_KEPT.saturating_sub(self.warnings.len());
        self.warnings.extend(warnings.into_iter().take(room));
    }

    fn first_line(&mut self, forms: &mut Forms, line: &str, joined: &mut Unfinished) -> Result<Fed, Problem> {
        let (column, read) = indentation(line);
        let meter = &*self.meter.clone();
        let mut cursor = Cursor { line, at: joined.at, read, meter, stage: Stage::Indentation(column) };
        if std::mem::take(&mut self.takes_margin_from_text) {
            self.columns.margin = column;
        }
        let is_deeper = column > self.columns.blocks.last().copied().unwrap_or(self.columns.margin);
        if column != self.columns.margin
            && !self.columns.blocks.contains(&column)
            && (self.is_idle() || !is_deeper)
        {
            return Err(self.situation(forms, cursor).misplaced());
        }
        if !self.is_idle() && self.run(forms, &mut cursor)? {
            return self.complete(forms, joined.at).map(Fed::EndedBefore);
        }
        if let Some(marks) = &mut self.marks {
            marks.note_line(joined.at.part(read, read), self.columns.blocks.len());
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
        if self.takes_bare_tests && self.walk.open().is_empty() && !begins_statement(forms, cursor.rest()) {
            let test =
                read_test(cursor.text()).map_err(|problem| self.situation(forms, cursor).explain(problem))?;
            cursor.pass(test.span);
            meter.rewind(0);
            if let Some(marks) = &mut self.marks {
                marks.note_bare(test.span);
            }
            return match is_blank(cursor.rest()) {
                true => Ok(Fed::Bare(test)),
                false => Err(self.situation(forms, cursor).superfluous()),
            };
        }
        match self.run(forms, &mut cursor)? {
            false => Ok(Fed::NeedsMore),
            true if is_blank(cursor.rest()) => self.complete(forms, joined.at).map(Fed::Complete),
            true => Err(self.situation(forms, cursor).superfluous()),
        }
    }

    fn close(&mut self, forms: &mut Forms, left_open: usize, at: Span) -> Result<Option<Statement>, Problem> {
        let meter = &*self.meter.clone();
        let mut cursor = Cursor { line: "", at, read: 0, meter, stage: Stage::Closing(left_open) };
        match self.run(forms, &mut cursor)? {
            true => self.complete(forms, at).map(Some),
            false => Ok(None),
        }
    }

    /// Walks as far as the cursor leads, and tells whether the statement is complete.
    fn run(&mut self, forms: &mut Forms, cursor: &mut Cursor) -> Result<bool, Problem> {
        loop {
            let from = cursor.read;
            let progress = self.step(forms, cursor);
            if let (Some(marks), Ok(Progress::Took(step))) = (&mut self.marks, &progress) {
                marks.note(*step, self.walk.open(), cursor, from);
            }
            match progress {
                Ok(Progress::Took(Step::Enter)) => self.check_entered()?,
                Ok(Progress::Took(Step::Read(BlackBox::Heading | BlackBox::RefinementHeading))) => {
                    self.admit(forms)?
                }
                Ok(Progress::Took(_)) => {}
                Ok(progress) => return Ok(progress == Progress::Complete),
                Err(Stuck::Expression(problem)) => {
                    return Err(self.situation(forms, *cursor).explain(problem));
                }
                Err(Stuck::Unexpected) => return Err(self.situation(forms, *cursor).unexpected()),
            }
        }
    }

    pub(super) fn step(&mut self, forms: &Forms, cursor: &mut Cursor) -> Result<Progress, Stuck> {
        let Parser { walk, columns, call_forms, .. } = self;
        Scanner { forms, cursor, columns, walk, call_forms }.step()
    }

    /// Checks the statement that has just begun, and tells the meter of its memory.
    fn check_entered(&self) -> Result<(), Problem> {
        let [outer @ .., entered] = self.walk.open() else { return Ok(()) };
        let form = entered.form();
        let span = entered.keyword_span();
        if !outer.is_empty() && form.built_in().is_some_and(BuiltIn::is_top_level_only) {
            let message = format!("{} cannot stand inside another statement", form.keyword);
            return Err(Problem::new(span, message).help("start it at the left margin"));
        }
        if entered.state.depth as usize > MAX_STATEMENT_DEPTH {
            return Err(Problem::too_deep(span, "statements are", MAX_STATEMENT_DEPTH));
        }
        // In the tree each arm of a CASE chain lies inside the one before, and WebAssembly's stack cannot grow.
        const MAX_DEPTH_WITH_ARMS: usize = 300;
        if cfg!(target_family = "wasm") && outer.len() >= MAX_DEPTH_WITH_ARMS {
            return Err(Problem::too_deep(span, "the arms of CASE are", MAX_DEPTH_WITH_ARMS));
        }
        self.meter.take(size_of::<Statement>() + form.holes.len() * size_of::<Filling>(), span)
    }

    /// Adds the form or clause, if any, whose heading has just been read to the grammar.
    fn admit(&mut self, forms: &mut Forms) -> Result<(), Problem> {
        let open = self.walk.open();
        let Some(Heading::Form(form)) = open.last().and_then(|open| open.statement.heading()) else {
            return Ok(());
        };
        match &self.admitted {
            Some(how_to) if form.is_clause => forms.add_clause(how_to, form.clone())?,
            None if open.len() == 1 && forms.protected.contains(&form.keyword) => {
                return Err(refuse_protected(&form.keyword, form.heading_span().unwrap_or_default()));
            }
            None if open.len() == 1 => self.admitted = Some(forms.begin_definition(form.clone())?),
            _ => {}
        }
        Ok(())
    }

    fn complete(&mut self, forms: &mut Forms, at: Span) -> Result<Statement, Problem> {
        self.check_clauses(forms)?;
        let has_calls = !self.call_forms.is_empty();
        let statement = self.reset().ok_or_else(|| Problem::new(at, "no statement has been begun"))?;
        let admitted = self.admitted.take();
        if let Some(how_to) = &admitted {
            self.warn(forms.settle(how_to).into_iter().chain(function_with_keywords(&statement)));
        }
        self.preceding = Preceding::of(&statement, has_calls, forms).or(self.preceding.take());
        if let Some(declarations) = &mut self.declarations {
            let needs_old_version = admitted.is_some_and(|how_to| forms.keeps_shadowed_clause(&how_to));
            declarations
                .extend(Declaration::of(&statement).map(|one| one.after_old_version(needs_old_version)));
        }
        Ok(statement)
    }

    fn check_clauses(&self, forms: &Forms) -> Result<(), Problem> {
        let missing = self.admitted.as_ref().and_then(|how_to| forms.missing_clause(&how_to.keyword));
        let Some(clause) = missing else { return Ok(()) };
        let help =
            format!("define it at the margin below the body, as in `{} value {{body}}: ...`", clause.text);
        let message = match forms.clause(&clause.text) {
            Some(hosts) => {
                format!("{} is a clause of the host's {}, and of no other form", clause.text, hosts.family())
            }
            None => format!("{} is neither a statement nor a clause", clause.text),
        };
        Err(Problem::refusal(clause.span, message).help(help))
    }

    fn cut_short(&self, forms: &Forms, at: Span) -> Problem {
        let cursor = Cursor { line: "", at, read: 0, meter: &self.meter, stage: Stage::Closing(0) };
        self.check_clauses(forms).err().unwrap_or_else(|| self.situation(forms, cursor).unexpected())
    }

    pub(super) fn scope<'a>(&'a self, forms: &'a Forms) -> Scope<'a> {
        Scope { forms, open: self.walk.open() }
    }

    fn situation<'a>(&'a self, forms: &'a Forms, cursor: Cursor<'a>) -> Situation<'a> {
        Situation { scope: self.scope(forms), cursor, last: &self.walk.last }
    }

    /// Only the latest of the states that it gives can be restored.
    pub(super) fn save(&mut self, forms: &Forms) -> Saved {
        self.walk.checkpoint();
        let clauses = self.admitted.as_ref().map(|how_to| forms.clause_count(how_to));
        let marks = self.marks.as_ref().map(Marks::count).unwrap_or_default();
        Saved { blocks: Blocks::from_slice(&self.columns.blocks), clauses, bytes: self.meter.bytes(), marks }
    }

    pub(super) fn restore(&mut self, forms: &mut Forms, saved: Saved) {
        self.walk.restore();
        self.meter.rewind(saved.bytes);
        if let Some(marks) = &mut self.marks {
            marks.go_back(saved.marks);
        }
        self.columns.blocks = saved.blocks;
        if self.walk.open().is_empty() {
            self.call_forms.clear();
        }
        match (saved.clauses, &self.admitted) {
            (Some(count), Some(how_to)) => forms.drop_clause(how_to, count),
            _ => self.admitted.take().into_iter().for_each(|how_to| forms.drop_definition(how_to)),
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
