//! Reads on after a wrong line, so that one pass over a file finds all its errors and none that only follows
//! from another.
//!
//! A wrong line is replaced by a made-up one of the same shape. Made-up lines lie in no file, so whatever is
//! found wrong with them later is known to be no news.

use foldhash::HashSet;

use super::admission::TEST_OPENERS;
use super::line::{indentation, is_blank, keyword_run};
use super::stand_in::stand_ins;
use super::{BuiltIn, Fed, Forms, Parser, Repeat, Statement};
use crate::expression::Test;
use crate::lossless::Marks;
use crate::source::{Problem, Span};

/// Stands in for a heading, to read the body and refinements of a how-to that cannot be defined.
const SOME_HEADING: &str = "HOW TO RETURN z";

type Found = Result<Statement, Problem>;

/// A parser that takes every line.
pub struct Recovery {
    parser: Parser,
    state: State,
    /// The line being read, or the first of those that a bracket holds together.
    line: String,
    previous_column: usize,
    /// The first line of the statement being read.
    opening: String,
    opening_start: u32,
    damage: Damage,
    /// Words of wrong lines, which these might have defined.
    lost_words: HashSet<String>,
    found: Vec<Found>,
    bare_test: Option<Test>,
    has_failed: bool,
    /// Set while [`continues_with`](Self::continues_with) awaits a closing keyword: how far it has moved the last line
    /// at the margin, and so its block.
    shift: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Sound,
    /// The last line was wrong. What stands in for it depends on whether a block follows.
    Wrong {
        is_unknown: bool,
    },
    /// The block of a wrong line in this column is passed over: nothing is known of what it may hold.
    Skipping {
        column: usize,
        fits: bool,
    },
    /// Nothing could stand in for a wrong line, so it is no news if a line cannot begin.
    Stuck,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Damage {
    None,
    /// The statement has a made-up line.
    Patched,
    /// It is read for its syntax only.
    Lost,
}

impl Recovery {
    pub fn new(parser: Parser) -> Self {
        Recovery {
            parser,
            state: State::Sound,
            line: String::new(),
            previous_column: 0,
            opening: String::new(),
            opening_start: 0,
            damage: Damage::None,
            lost_words: HashSet::default(),
            found: Vec::new(),
            bare_test: None,
            has_failed: false,
            shift: None,
        }
    }

    /// Gives each statement that the line completes, and each problem that it has.
    pub fn feed(&mut self, forms: &mut Forms, line: &str, at: Span) -> Vec<Found> {
        if self.parser.is_inside_brackets() {
            self.continuation(forms, line, at);
        } else if !is_blank(line) {
            self.first_line(forms, line, at);
        }
        std::mem::take(&mut self.found)
    }

    pub fn finish(&mut self, forms: &mut Forms, at: Span) -> Vec<Found> {
        self.settle(forms, 0);
        let is_new =
            self.parser.is_inside_brackets() || self.state == State::Sound && self.damage == Damage::None;
        let finished = self.parser.finish(forms, at);
        self.has_failed |= finished.is_err();
        match finished {
            Ok(last) => last.into_iter().for_each(|statement| self.completed(statement)),
            Err(problem) if is_new && !self.lacks_lost_clause(&problem) => self.report(problem),
            Err(_) => {}
        }
        std::mem::take(&mut self.found)
    }

    /// Feeds a line, and tells whether it is part of the same top-level statement as the line before it. A statement
    /// that lacks its closing keyword gets every line until that comes, whatever their indentation.
    pub fn continues_with(&mut self, forms: &mut Forms, line: &str, at: Span) -> bool {
        let is_within = self.parser.is_inside_brackets() || is_blank(line) || indentation(line).0 > 0;
        if !is_within {
            self.settle(forms, 0);
        }
        let is_awaited = !is_within && self.is_in_repetition() && !self.parser.can_finish(forms);
        if !is_within {
            self.shift = is_awaited.then(|| self.parser.column_for(forms, line));
        }
        self.feed(forms, &format!("{}{line}", " ".repeat(self.shift.unwrap_or(0))), at);
        is_within || is_awaited || self.opening_start != at.start
    }

    /// The parser as it is before a line in this column, for questions that leave it unchanged.
    pub fn parser_for_line(&mut self, forms: &mut Forms, column: usize) -> &mut Parser {
        if !self.parser.is_inside_brackets() {
            self.settle(forms, column);
        }
        &mut self.parser
    }

    /// See [`Parser::keep_marks`].
    pub fn keep_marks(&mut self) {
        self.parser.keep_marks();
    }

    /// See [`Parser::take_marks`].
    pub fn take_marks(&mut self) -> Option<Marks> {
        self.parser.take_marks()
    }

    /// While marks are kept: the statements since the last call that were too damaged to be given out. A hole that was
    /// not reached has an empty body, whatever its kind.
    pub fn take_lost(&mut self) -> Vec<Statement> {
        std::mem::take(&mut self.parser.lost)
    }

    /// The expression or test that the last line has completed, where the parser [takes those](Parser::take_bare_tests).
    pub fn take_bare_test(&mut self) -> Option<Test> {
        self.bare_test.take()
    }

    /// Whether the text so far has an error of syntax, be it one that was no news.
    pub fn has_failed(&self) -> bool {
        self.has_failed
    }

    /// Drops the unfinished statement, and takes back its headings.
    pub fn abandon(&mut self, forms: &mut Forms) {
        self.parser.abandon(forms);
    }

    /// See [`Parser::take_warnings`].
    pub fn take_warnings(&mut self) -> Vec<Problem> {
        let mut warnings = self.parser.take_warnings();
        warnings.retain(|warning| !self.explains(warning));
        warnings
    }

    /// Whether a problem, found here or in a statement that was given out, may be due to a wrong line.
    pub fn explains(&self, problem: &Problem) -> bool {
        let is_lost = |name: &str| words(name).next().is_some_and(|word| self.lost_words.contains(word));
        problem.span.file == Span::default().file || problem.unknown.as_deref().is_some_and(is_lost)
    }

    /// Whether the top-level statement has got to a hole that takes any number of statements.
    pub fn is_in_repetition(&self) -> bool {
        let outermost = self.parser.walk.open().first();
        let hole = outermost.and_then(|open| open.form().holes.get(open.hole().unwrap_or(0))?.as_body());
        hole.is_some_and(|hole| hole.repeat == Repeat::Many)
    }

    fn continuation(&mut self, forms: &mut Forms, line: &str, at: Span) {
        match self.parser.feed(forms, line, at) {
            Ok(Fed::Complete(statement)) => self.completed(statement),
            Ok(Fed::Bare(test)) => self.bare_test = Some(test),
            Ok(_) => {}
            Err(problem) => {
                self.has_failed = true;
                self.wrong(problem, true);
                // A statement shows that a bracket above it was left open, and has yet to be read for itself.
                let is_of_test =
                    |word| TEST_OPENERS.contains(&word) || matches!(word, "AND" | "OR" | "IN" | "HAS");
                if keyword_run(line).next().is_some_and(|(word, _)| !is_of_test(word)) {
                    self.first_line(forms, line, at);
                }
            }
        }
    }

    fn first_line(&mut self, forms: &mut Forms, line: &str, at: Span) {
        let (column, read) = indentation(line);
        self.settle(forms, column);
        let follows_unknown = match self.state {
            State::Skipping { column: skipped, .. } if column > skipped => return,
            State::Skipping { column: skipped, fits } => {
                self.state = if fits { State::Sound } else { State::Stuck };
                column == skipped
            }
            _ => false,
        };
        self.previous_column = indentation(&self.line).0;
        line.clone_into(&mut self.line);
        if let Some(marks) = &mut self.parser.marks {
            marks.line_start = at.start;
        }
        let mut is_new = true;
        while let Err(problem) = self.read(forms, at) {
            self.has_failed = true;
            let is_at_start = problem.span.file != at.file || problem.span.start <= at.start + read as u32;
            let is_above = problem.span.file != at.file || problem.span.start < at.start;
            is_new &= !(is_at_start && self.state == State::Stuck)
                && !(is_above && (self.damage != Damage::None || self.lacks_lost_clause(&problem)))
                && !(follows_unknown && problem.unknown.is_some());
            if !(is_at_start && self.end_what_is_open(forms, is_above)) {
                return self.wrong(problem, is_new);
            }
            if is_new {
                self.report(problem);
            }
            is_new = true;
        }
        self.state = State::Sound;
    }

    fn read(&mut self, forms: &mut Forms, at: Span) -> Result<(), Problem> {
        loop {
            if self.parser.is_idle() {
                self.opening.clone_from(&self.line);
                self.opening_start = at.start;
            }
            match self.parser.feed(forms, &self.line, at)? {
                Fed::EndedBefore(statement) => self.completed(statement),
                Fed::Complete(statement) => {
                    self.completed(statement);
                    return Ok(());
                }
                Fed::Bare(test) => {
                    self.bare_test = Some(test);
                    return Ok(());
                }
                Fed::NeedsMore => return Ok(()),
            }
        }
    }

    /// If the line cannot begin because of what is missing above it, makes way for it.
    fn end_what_is_open(&mut self, forms: &mut Forms, is_above: bool) -> bool {
        let column = indentation(&self.line).0;
        let first = keyword_run(&self.line).next().map(|(word, _)| word);
        let is_keyword = first.is_some_and(|word| word == "HOW" || forms.has_keyword(word));
        let begins_statement = first.is_some_and(|word| word == "HOW" || forms.statement(word).is_some());
        // An empty block is filled once; the column that this leaves cannot be reached again.
        let block = std::mem::replace(&mut self.previous_column, usize::MAX).checked_add(1);
        if self.parser.is_idle() {
            return false;
        }
        if let Some(block) = block.filter(|&block| block > column && (is_keyword || column + 1 < block))
            && self.state != State::Stuck
            && ["PASS", "0=0 PASS"].iter().any(|one| self.make_up(forms, block, one))
        {
            return true;
        }
        if column > 0 || self.shift.is_some() || !(is_above || begins_statement || self.state == State::Stuck)
        {
            return false;
        }
        self.parser.abandon(forms);
        (self.state, self.damage) = (State::Sound, Damage::None);
        let opening = std::mem::take(&mut self.opening);
        self.lose_words(&opening);
        if is_heading(&opening) {
            self.make_up(forms, 0, &format!("{SOME_HEADING}: PASS"));
            self.damage = Damage::Lost;
        }
        true
    }

    fn wrong(&mut self, problem: Problem, is_new: bool) {
        self.state = State::Wrong { is_unknown: problem.unknown.is_some() };
        let line = self.line.clone();
        // Each use of an unknown statement is an error of its own.
        let known = problem.unknown.as_deref().and_then(|unknown| line.split_once(unknown));
        if is_new {
            self.report(problem.clone());
        }
        self.lose_words(known.map_or(&line, |(_, after)| after));
    }

    /// Puts something in the place of the last line if that was wrong, now that the next one's column is known.
    fn settle(&mut self, forms: &mut Forms, next_column: usize) {
        let State::Wrong { is_unknown } = self.state else { return };
        let column = indentation(&self.line).0;
        let has_block = next_column > column;
        let body = if has_block { ":" } else { ": PASS" };
        let (lines, damage) = match (column, self.parser.is_idle()) {
            (0, true) if is_heading(&self.line) => (vec![format!("{SOME_HEADING}{body}")], Damage::Lost),
            (0, false) if is_heading(&self.opening) => (vec![format!("z{body}")], Damage::Lost),
            _ => (stand_ins(self.parser.scope(forms), &self.line, has_block && !is_unknown), Damage::Patched),
        };
        let select = if has_block && self.line.contains(": SELECT") { " SELECT" } else { "" };
        let fits = lines.iter().any(|line| self.make_up(forms, column, &format!("{line}{select}")));
        if !self.parser.is_idle() {
            self.damage = self.damage.max(damage);
        }
        self.state = match (has_block && (is_unknown || !fits), fits) {
            (true, _) => State::Skipping { column, fits },
            (false, true) => State::Sound,
            (false, false) => State::Stuck,
        };
    }

    /// Tells whether the parser takes this line.
    fn make_up(&mut self, forms: &mut Forms, column: usize, text: &str) -> bool {
        let line = format!("{}{text}", " ".repeat(column));
        let was_idle = self.parser.is_idle();
        match self.parser.feed(forms, &line, Span::default()) {
            Err(_) => return false,
            Ok(Fed::Complete(_)) if was_idle => {}
            Ok(Fed::Complete(statement) | Fed::EndedBefore(statement)) => {
                self.damage = self.damage.max(Damage::Patched);
                self.completed(statement);
            }
            Ok(_) => self.damage = self.damage.max(Damage::Patched),
        }
        true
    }

    fn completed(&mut self, statement: Statement) {
        match std::mem::replace(&mut self.damage, Damage::None) {
            Damage::None => self.found.push(Ok(statement)),
            Damage::Patched if statement.form.built_in() != Some(BuiltIn::Grammar) => {
                self.found.push(Ok(statement));
            }
            _ => {
                self.lose_words(&self.opening.clone());
                if self.parser.marks.is_some() {
                    self.parser.lost.push(statement);
                }
            }
        }
    }

    /// Whether the problem is that a heading names a clause, and a wrong line was to define that.
    fn lacks_lost_clause(&self, problem: &Problem) -> bool {
        let offset = |at: u32| at.wrapping_sub(self.opening_start) as usize;
        let named = self.opening.get(offset(problem.span.start)..offset(problem.span.end));
        problem.is_refusal
            && named.is_some_and(|named| named.split(' ').all(|word| self.lost_words.contains(word)))
    }

    fn report(&mut self, problem: Problem) {
        if !self.explains(&problem) {
            self.found.push(Err(problem));
        }
    }

    /// Notes that what `line` mentions may be missing because of an error that is known.
    pub fn lose_words(&mut self, line: &str) {
        self.lost_words.extend(words(line).map(str::to_owned));
    }
}

fn is_heading(line: &str) -> bool {
    words(line).next().is_some_and(|word| word.eq_ignore_ascii_case("HOW"))
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}
