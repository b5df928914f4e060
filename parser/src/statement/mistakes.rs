//! Words for a walk that cannot go on: what was expected, and what the writer probably meant.

use super::habits::{self, COMMENT};
use super::layout::{ALTERNATIVE, CLOSE, COLON, DEDENT, INDENT, LATER, LINE_END, NEWLINE, is_layout};
use super::line::{Brackets, any_word_length, is_blank, is_capitalised, is_space, keyword_end, keyword_run};
use super::scanner::{Cursor, Stage};
use super::scope::Scope;
use super::walk::{Recent, Step};
use super::{BlackBox, BuiltIn, Filling, Form, Forms};
use crate::expression::{ExpressionKind, Item, Sign, TestKind, found};
use crate::source::{Help, Problem, Remedy, Span};

/// Only so many keywords are looked at: a mistake costs the same in any program.
const KEYWORDS_SEARCHED: usize = 2_000;

/// Where a walk stopped.
pub(super) struct Situation<'a> {
    pub scope: Scope<'a>,
    pub cursor: Cursor<'a>,
    pub last: &'a Recent,
}

impl Situation<'_> {
    /// The line's indentation matches no open block.
    pub fn misplaced(&self) -> Problem {
        let span = self.cursor.span(found(self.cursor.rest()).1);
        match self.scope.open.is_empty() {
            true => Problem::new(span, "this line is indented, but no block is open")
                .help(Help::new("start it at the left margin", Remedy::Unindent)),
            false => Problem::new(span, "this line's indentation matches no open block")
                .help(Help::new("line it up with the statements that it belongs with", Remedy::Align)),
        }
    }

    /// No arc has the next symbol.
    pub fn unexpected(&self) -> Problem {
        self.none_of(self.scope.expected(KEYWORDS_SEARCHED))
    }

    /// The statement was complete before the next symbol.
    pub fn superfluous(&self) -> Problem {
        self.none_of(Vec::new())
    }

    fn none_of(&self, spellings: Vec<&str>) -> Problem {
        let rest = self.cursor.rest();
        let (found, length) = found(rest);
        let span = self.cursor.span(length);
        let is_within_line = self.cursor.stage == Stage::Text;
        let follows_text = is_within_line && !is_blank(&self.cursor.line[..self.cursor.read]);
        let wanted = describe(&spellings, self.scope.forms, is_within_line, follows_text);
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
                .help(Help::new("line it up with the line above", Remedy::Align));
            }
            Stage::Indentation(_) => return self.with_form(problem),
            _ if let Some(form) = self.form_with_part_out_of_order() => {
                return problem
                    .help(format!("each optional part comes at most once, in this order: `{form}`"));
            }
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
            Some(word) => problem.help(Help::in_capitals(word)),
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
        if let Some((call, span)) = self.last.call.as_ref().filter(|_| rest.starts_with([':', '<', '=', '>']))
        {
            let problem = self.scope.forms.unknown_statement(&call.keyword, *span, []);
            return match problem.notes.is_empty() {
                true => problem.note("a statement with a test or a body must be defined above its first use"),
                false => problem,
            };
        }
        let is_new_word = |word: &str| !self.scope.forms.has_keyword(word);
        let is_in_pattern = !before.contains("GIVES")
            && self.innermost().is_some_and(|(form, _)| form.built_in() == Some(BuiltIn::Rule));
        let mend = habits::in_pattern(rest).filter(|_| is_in_pattern);
        let mend = mend.or_else(|| self.text_over_lines(rest)).or_else(|| self.test_as_value(rest));
        let mend = mend.map(Help::from).or_else(|| habits::at_symbol(before, rest)).or_else(|| {
            match keyword_run(rest).next()?.0 {
                word if problem.message.starts_with("expected a")
                    && problem.notes.is_empty()
                    && is_new_word(word) =>
                {
                    Some(habits::in_small_letters(word))
                }
                word if self.follows_statement() => {
                    habits::of_keyword(word, self.scope.forms.dialect()).map(Help::from)
                }
                _ => None,
            }
        });
        let mend = mend.filter(|_| !problem.notes.iter().any(|note| note.starts_with("help")));
        let is_news = mend.as_ref().is_none_or(|mend| mend.text != COMMENT);
        let comment = habits::comment_before(self.cursor.line, end).filter(|_| is_news);
        mend.into_iter().chain(comment).fold(problem, Problem::help)
    }

    /// `problem` says what was expected and found.
    fn not_a_statement(&self, expected: &[&str], problem: Problem) -> Problem {
        let rest = self.cursor.rest();
        let outer = self.scope.outer_members().take(KEYWORDS_SEARCHED);
        let written = outer.chain(expected.iter().copied()).filter(|one| !is_layout(one));
        let words: Vec<(&str, usize)> = keyword_run(rest).collect();
        match words.last() {
            Some(&(_, end)) if !is_capitalised(rest) && !words[0].0.ends_with(['"', '\'']) => {
                let name = words.iter().map(|word| word.0).collect::<Vec<_>>().join(" ");
                let problem = self.scope.forms.unknown_statement(&name, self.cursor.span(end), written);
                match problem.notes.is_empty() && rest.contains("}:") {
                    true => problem.note("a clause is defined below the how-to whose set names it"),
                    false => problem,
                }
            }
            _ => match habits::of_statement(rest, self.scope.forms) {
                Some(mend) => problem.help(mend),
                None => self.explain(problem.suggest(&rest[..any_word_length(rest)], written)),
            },
        }
    }

    /// Among the alternatives of a SELECT, `# a remark` reads as a test that lacks its body.
    fn comment_taken_for_test(&self) -> Option<Problem> {
        let open = self.scope.open.last().filter(|_| self.last.step == Some(Step::Read(BlackBox::Test)))?;
        let Some(Filling::Test(test)) = open.statement.fillings.first() else { return None };
        let TestKind::Proposition(expression) = &test.kind else { return None };
        let ExpressionKind::Formula(items) = &expression.kind else { return None };
        let Item::Sign(Sign::Size, span) = items.first()? else { return None };
        (self.innermost()?.0.built_in() == Some(BuiltIn::Alternative))
            .then(|| Problem::new(*span, "expected an alternative, found `#`").help(habits::comment("#")))
    }

    fn with_form(&self, problem: Problem) -> Problem {
        match self.innermost() {
            Some((form, _)) if !is_layout(&form.keyword) && form.built_in() != Some(BuiltIn::HowTo) => {
                problem.note(format!("the statement is `{form}`"))
            }
            _ => problem,
        }
    }

    /// The innermost statement that is not complete, and its first keyword.
    fn innermost(&self) -> Option<(&Form, Span)> {
        let open = self.scope.open.last().filter(|open| !open.form().is_sink(open.state.at))?;
        Some((open.form(), open.keyword_span()))
    }

    /// The form of the statement that has just been read, if one of its optional parts comes next.
    fn form_with_part_out_of_order(&self) -> Option<&Form> {
        let open = self.scope.open.last()?;
        let ended = open.hole().and_then(|hole| open.statement.body(hole).last());
        let statement = ended.filter(|_| self.last.step == Some(Step::Leave)).unwrap_or(&open.statement);
        // Before any part is written, what is wrong is more likely to be something that is missing.
        let mut parts = statement.form.optional_parts().filter(|_| statement.written != 0);
        parts
            .any(|part| keyword_end(self.cursor.rest(), part.keyword()).is_some())
            .then_some(&*statement.form)
    }

    fn follows_statement(&self) -> bool {
        self.last.step == Some(Step::Leave) || !self.scope.open.is_empty() && self.innermost().is_none()
    }

    /// Advice for a text that starts at `rest` and is still open at the end of the line.
    fn text_over_lines(&self, rest: &str) -> Option<String> {
        let quote = rest.chars().next().filter(|first| matches!(first, '"' | '\''))?;
        let mut brackets = Brackets::default();
        brackets.scan(rest.lines().next()?, Span::default()).ok()?;
        (brackets.ends_in_text && rest.matches(quote).count() % 2 == 1)
            .then(|| habits::TEXT_OVER_LINES.into())
    }

    /// Advice for `PUT a > 20 IN big`, where `rest` starts at the relation.
    fn test_as_value(&self, rest: &str) -> Option<String> {
        let (form, keyword) = self.innermost().filter(|_| rest.starts_with(['<', '=', '>']))?;
        let is_in_value = self.scope.open.last()?.hole() == Some(0) && !rest.starts_with("==");
        let start = keyword.end.checked_sub(self.cursor.at.start).filter(|_| is_in_value)?;
        let (test, address) = self.cursor.line.get(start as usize..)?.rsplit_once(" IN ")?;
        let address = address.split('\\').next()?;
        (form.built_in() == Some(BuiltIn::Put))
            .then(|| habits::outcome_stored(test.trim(), address.trim(), self.scope.forms.dialect()))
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
    let uncovered = expected.iter().copied().filter(|spelling| !is_covered(spelling));
    let mut words: Vec<&str> = uncovered.collect::<indexmap::IndexSet<_>>().into_iter().take(12).collect();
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
