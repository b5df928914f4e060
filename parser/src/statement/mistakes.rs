//! Words for a walk that cannot go on: what was expected, and what the writer probably meant.

use super::habits::{self, COMMENT};
use super::layout::{ALTERNATIVE, CLOSE, COLON, DEDENT, INDENT, LATER, LINE_END, NEWLINE, is_layout};
use super::line::{any_word_length, is_blank, is_capitalised, is_space, keyword_run};
use super::scanner::{Cursor, Read, Stage};
use super::{BuiltIn, Filling, Form, Forms};
use crate::expression::{ExpressionKind, Item, Sign, TestKind, found};
use crate::keyword::{Keyword, Step};
use crate::source::{Problem, Span, abridged};

/// Where a walk stopped.
pub(super) struct Situation<'a> {
    pub forms: &'a Forms,
    pub cursor: Cursor<'a>,
    pub steps: &'a [Step<Read>],
    pub keyword_spans: &'a [Span],
}

impl Situation<'_> {
    /// The line's indentation matches no open block.
    pub fn misplaced(&self) -> Problem {
        let span = self.cursor.span(found(self.cursor.rest()).1);
        match self.steps.is_empty() {
            true => Problem::new(span, "this line is indented, but no block is open")
                .help("start it at the left margin"),
            false => Problem::new(span, "this line's indentation matches no open block")
                .help("line it up with the statements that it belongs with"),
        }
    }

    /// The next symbol is none of `expected`; without those, the statement was complete before it.
    pub fn unexpected(&self, expected: Option<&[Keyword]>) -> Problem {
        let spellings: Vec<&str> =
            expected.into_iter().flatten().map(|&one| self.forms.graph.spelling(one)).collect();
        let rest = self.cursor.rest();
        let (found, length) = found(rest);
        let span = self.cursor.span(length);
        let is_within_line = self.cursor.stage == Stage::Text;
        let follows_text = is_within_line && !is_blank(&self.cursor.line[..self.cursor.read]);
        let wanted = describe(&spellings, self.forms, is_within_line, follows_text);
        let has = |spelling| spellings.contains(&spelling);
        let mut problem = Problem::new(span, format!("expected {wanted}, found {found}"));
        match self.cursor.stage {
            _ if !is_within_line && let Some(comment) = self.comment_taken_for_test() => return comment,
            Stage::Closing(_) => {
                let start = self.innermost().map_or(span, |(_, start)| start);
                let message = format!("this statement is not finished: expected {wanted}");
                return self.with_form(Problem::new(start, message));
            }
            Stage::Indentation(column)
                if column > 0
                    && !has(INDENT)
                    && (has(DEDENT) || has(CLOSE))
                    && (has(NEWLINE) || has(CLOSE)) =>
            {
                return Problem::new(
                    span,
                    "this line is indented further, but the line above opens no block",
                )
                .help("line it up with the line above");
            }
            Stage::Indentation(_) => return self.with_form(problem),
            _ if has(LATER) && !is_blank(rest) => return self.not_a_statement(&spellings, problem),
            _ if has(INDENT) && has(CLOSE) => {
                problem = problem.note("what it holds goes on the next lines, indented");
            }
            _ => {}
        }
        // `PUT 1 in x` reads as a formula, so a keyword in small letters may be missed only further on.
        let word = &rest[..any_word_length(rest)];
        let mut words =
            [word].into_iter().chain(self.cursor.line[..self.cursor.read].rsplit(is_space).take(50));
        let is_meant =
            |word: &&str| word.contains(char::is_lowercase) && spellings.contains(&&*word.to_uppercase());
        let problem = self.with_form(problem);
        self.explain(match words.find(is_meant) {
            Some(word) => problem.help(habits::in_capitals(word)),
            None => problem.suggest(word, spellings.iter().copied().filter(|one| !is_layout(one))),
        })
    }

    /// Adds what the symbols around a problem's place suggest.
    pub fn explain(&self, problem: Problem) -> Problem {
        if problem.limit.is_some() {
            return problem;
        }
        let offset = problem.span.start.wrapping_sub(self.cursor.at.start) as usize;
        let Some((before, rest)) = self.cursor.line.split_at_checked(offset) else { return problem };
        let end = offset + problem.span.end.saturating_sub(problem.span.start) as usize;
        if let Some((call, span)) = self.call_just_read().filter(|_| rest.starts_with([':', '<', '=', '>'])) {
            let problem = self.forms.unknown_statement(&call.keyword, span, []);
            return match problem.notes.is_empty() {
                true => problem.note("a statement with a test or a body must be defined above its first use"),
                false => problem,
            };
        }
        let is_new_word = |word: &str| self.forms.graph.find_keyword(word).is_none();
        let is_in_pattern = !before.contains("GIVES")
            && self.innermost().is_some_and(|(form, _)| form.built_in() == Some(BuiltIn::Rule));
        let mend = habits::in_pattern(rest).filter(|_| is_in_pattern);
        let mend =
            mend.or_else(|| habits::at_symbol(before, rest)).or_else(|| match keyword_run(rest).next()?.0 {
                word if problem.message.starts_with("expected a")
                    && problem.notes.is_empty()
                    && is_new_word(word) =>
                {
                    Some(format!("names are written in small letters: {}", abridged(&word.to_lowercase())))
                }
                word if matches!(self.steps.last(), Some(Step::Leave)) => {
                    habits::of_keyword(word, self.forms.dialect)
                }
                _ => None,
            });
        let mend = mend.filter(|_| !problem.notes.iter().any(|note| note.starts_with("help")));
        let is_in_comment =
            mend.as_deref() != Some(COMMENT) && habits::has_comment_before(self.cursor.line, end);
        mend.into_iter().chain(is_in_comment.then(|| COMMENT.into())).fold(problem, Problem::help)
    }

    /// `problem` says what was expected and found.
    fn not_a_statement(&self, expected: &[&str], problem: Problem) -> Problem {
        let rest = self.cursor.rest();
        let written = expected.iter().copied().filter(|one| !is_layout(one));
        let words: Vec<(&str, usize)> = keyword_run(rest).collect();
        match words.last() {
            Some(&(_, end)) if !is_capitalised(rest) && !words[0].0.ends_with(['"', '\'']) => {
                let name = words.iter().map(|word| word.0).collect::<Vec<_>>().join(" ");
                let problem = self.forms.unknown_statement(&name, self.cursor.span(end), written);
                match problem.notes.is_empty() && rest.contains("}:") {
                    true => problem.note("a clause is defined below the how-to whose set names it"),
                    false => problem,
                }
            }
            _ => match habits::of_statement(rest, self.forms) {
                Some(mend) => problem.help(mend),
                None => self.explain(problem.suggest(&rest[..any_word_length(rest)], written)),
            },
        }
    }

    /// Among the alternatives of a SELECT, `# a remark` reads as a test that lacks its body.
    fn comment_taken_for_test(&self) -> Option<Problem> {
        let Step::Expression((_, Filling::Test(test), _)) = self.steps.last()? else { return None };
        let TestKind::Proposition(expression) = &test.kind else { return None };
        let ExpressionKind::Formula(items) = &expression.kind else { return None };
        let Item::Sign(Sign::Size, span) = items.first()? else { return None };
        (self.innermost()?.0.built_in() == Some(BuiltIn::Alternative))
            .then(|| Problem::new(*span, "expected an alternative, found `#`").help(COMMENT))
    }

    fn with_form(&self, problem: Problem) -> Problem {
        match self.innermost() {
            Some((form, _)) if !is_layout(&form.keyword) && form.built_in() != Some(BuiltIn::HowTo) => {
                problem.note(format!("the statement is `{form}`"))
            }
            _ => problem,
        }
    }

    /// The innermost open statement, and its first keyword.
    fn innermost(&self) -> Option<(&Form, Span)> {
        let (mut closed, mut keywords) = (0, self.keyword_spans.len());
        for step in self.steps.iter().rev() {
            match step {
                Step::Leave => closed += 1,
                Step::Enter(open, _) if closed == 0 => {
                    return Some((self.forms.form_of(*open)?, *self.keyword_spans.get(keywords)?));
                }
                Step::Enter(..) => closed -= 1,
                Step::Keyword(_) => keywords -= 1,
                Step::Expression(_) => {}
            }
        }
        None
    }

    /// The command that was taken for one to be defined later, if nothing has been read since.
    fn call_just_read(&self) -> Option<(&Form, Span)> {
        match self.steps.iter().rev().find(|step| !matches!(step, Step::Leave))? {
            Step::Expression((_, Filling::Body(call), span)) => Some((&call.first()?.form, *span)),
            _ => None,
        }
    }
}

/// What the keywords that were expected come to, for someone who thinks in statements and lines.
fn describe(expected: &[&str], forms: &Forms, is_within_line: bool, follows_text: bool) -> String {
    let has = |spelling| expected.contains(&spelling);
    if !is_within_line && has(INDENT) && !has(NEWLINE) {
        return "an indented block".into();
    }
    let is_covered =
        |spelling: &str| is_layout(spelling) || has(LATER) && forms.statement(spelling).is_some();
    let mut words: Vec<&str> =
        expected.iter().copied().filter(|spelling| !is_covered(spelling)).take(12).collect();
    words.extend(has(ALTERNATIVE).then_some("a test"));
    words.extend(has(LATER).then_some("a statement"));
    words.extend((has(COLON) && follows_text).then_some("`:`"));
    if words.is_empty() || has(LINE_END) || has(CLOSE) && is_within_line {
        words.push(match is_within_line {
            true => "the end of the line",
            false if has(DEDENT) => "the end of the block",
            false => "the rest of the statement",
        });
    }
    match words.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} or {last}", others.join(", ")),
        _ => words.concat(),
    }
}
