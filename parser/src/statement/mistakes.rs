//! Words for a walk that cannot go on: what was expected, and what the writer probably meant.

use super::layout::{ALTERNATIVE, CLOSE, COLON, DEDENT, INDENT, LATER, LINE_END, NEWLINE, is_layout};
use super::line::{any_word_length, is_blank, is_space, keyword_length, keyword_run};
use super::scanner::{Cursor, Read, Stage};
use super::{BuiltIn, Dialect, Filling, Form, Forms};
use crate::expression::found;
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
        let wanted = describe(&spellings, self.forms, self.cursor.stage == Stage::Text);
        let problem = match self.cursor.stage {
            Stage::Closing(_) => {
                let start = self.innermost().map_or(span, |(_, start)| start);
                return self.with_form(Problem::new(
                    start,
                    format!("this statement is not finished: expected {wanted}"),
                ));
            }
            Stage::Indentation(_)
                if spellings.contains(&INDENT)
                    || spellings.contains(&DEDENT) && !spellings.contains(&NEWLINE) =>
            {
                Problem::new(span, format!("expected {wanted}, found {found}"))
            }
            Stage::Indentation(_) if spellings.contains(&DEDENT) || spellings.contains(&CLOSE) => {
                return Problem::new(
                    span,
                    "this line is indented further, but the line above opens no block",
                );
            }
            _ if spellings.contains(&LATER) && !is_blank(rest) => {
                return self.not_a_statement(&spellings, &wanted);
            }
            _ => Problem::new(span, format!("expected {wanted}, found {found}")).suggest(
                &rest[..any_word_length(rest)],
                spellings.iter().copied().filter(|one| !is_layout(one)),
            ),
        };
        // `PUT 1 in x` reads as a formula, so a keyword in small letters is missed only further on.
        let mut words = self.cursor.line[..self.cursor.read].rsplit(is_space).take(50);
        let is_meant =
            |word: &&str| word.starts_with(char::is_lowercase) && spellings.contains(&&*word.to_uppercase());
        let problem = match words.find(is_meant) {
            Some(word) => problem.help(format!("keywords are written in capitals: {}", word.to_uppercase())),
            None => problem,
        };
        self.explain(self.with_form(problem))
    }

    /// Adds what the symbols around a problem's place suggest.
    pub fn explain(&self, mut problem: Problem) -> Problem {
        let offset = problem.span.start.wrapping_sub(self.cursor.at.start) as usize;
        let Some((before, rest)) = self.cursor.line.split_at_checked(offset) else { return problem };
        if let Some((call, span)) = self.call_just_read() {
            problem.unknown = Some(call.keyword.clone());
            problem = problem
                .related(span, format!("{} is not defined yet", call.keyword))
                .note("a statement with a test or a body must be defined above its first use")
                .suggest(&call.keyword, self.forms.first_keywords());
        }
        match habit(before, rest).or_else(|| self.misplaced_keyword(before, rest)) {
            Some(mend) => problem.help(mend),
            None => problem,
        }
    }

    fn not_a_statement(&self, expected: &[&str], wanted: &str) -> Problem {
        let rest = self.cursor.rest();
        let words: Vec<(&str, usize)> = keyword_run(rest).collect();
        let written = expected.iter().copied().filter(|one| !is_layout(one));
        let Some(&(_, end)) = words.last().filter(|_| keyword_length(rest) == any_word_length(rest)) else {
            let (found, length) = found(rest);
            let problem = Problem::new(self.cursor.span(length), format!("expected {wanted}, found {found}"));
            return match self.statement_in_other_words(rest) {
                Some(mend) => problem.help(mend),
                None => self.explain(problem.suggest(&rest[..any_word_length(rest)], written)),
            };
        };
        let name = words.iter().map(|word| word.0).collect::<Vec<_>>().join(" ");
        let mut prefixes = name.match_indices(' ').map(|(space, _)| &name[..space]).chain([&*name]).take(8);
        let span = self.cursor.span(end);
        if let Some(clause) = prefixes.clone().find(|&one| self.forms.clause(one).is_some()) {
            return self.stray(clause, span, |form| {
                form.body_holes().flat_map(|hole| &hole.set).any(|one| *one.text == *clause)
            });
        }
        let continues =
            |form: &Form, keyword: &str| form.later_keywords().iter().any(|later| ***later == *keyword);
        if let Some(later) = prefixes.find(|&one| self.forms.iter().any(|form| continues(form, one))) {
            return self.stray(later, span, |form| continues(form, later));
        }
        let mut problem = Problem::new(span, format!("there is no statement {}", abridged(&name)));
        problem.unknown = Some(name.as_str().into());
        match self.forms.statement(words[0].0) {
            Some(form) => problem.note(format!("there is `{form}`")),
            None if words[0].0.contains(['"', '\'']) => self.explain(problem),
            None => problem.suggest(
                if words.len() > 2 { words[0].0 } else { &name },
                written.chain(self.forms.first_keywords()),
            ),
        }
    }

    /// A clause or later keyword stands where a statement should begin.
    fn stray(&self, keyword: &str, span: Span, is_owner: impl Fn(&Form) -> bool) -> Problem {
        let mut problem = Problem::new(span, format!("{keyword} cannot begin a statement"));
        for owner in self.forms.iter().filter(|form| is_owner(form)).take(3) {
            problem = problem.note(format!("it belongs in `{owner}`"));
        }
        match self.misplaced_keyword("", keyword) {
            Some(mend) => problem.help(mend),
            None => problem,
        }
    }

    fn misplaced_keyword(&self, before: &str, rest: &str) -> Option<String> {
        let follows_body =
            self.steps.is_empty() || before.is_empty() || matches!(self.steps.last(), Some(Step::Leave));
        Some(match keyword_run(rest).next()?.0 {
            "ELSE" if follows_body && self.forms.dialect == Dialect::Abc => "IF has no ELSE: use SELECT".into(),
            "ELSE" if follows_body => {
                "IF has no ELSE, since a statement must be known to end where it ends. Write\n    CASE test: ...\n    ELSE: ...".into()
            }
            "FINALLY" | "CATCH" if follows_body => "a TRY has either CATCH or FINALLY; for both, put one TRY inside another".into(),
            _ => return None,
        })
    }

    /// A line that starts as a statement of another language would.
    fn statement_in_other_words(&self, rest: &str) -> Option<String> {
        let first = &rest[..any_word_length(rest)];
        let capitals = first.to_uppercase();
        if capitals == "HOW"
            || self.forms.find(&capitals).is_some() && !rest[first.len()..].trim_start().starts_with('=')
        {
            let keyword = if capitals == "HOW" { "HOW TO" } else { &capitals };
            return Some(format!("keywords are written in capitals: {keyword}"));
        }
        let (target, value) = rest.split_once('=').filter(|(_, value)| !value.starts_with('='))?;
        let (target, value) = (target.trim_end(), value.split('\\').next()?.trim());
        let mend = match target.strip_suffix(['+', '-', '*']).map(str::trim_end) {
            Some(name) => format!("PUT {name} {} {value} IN {name}", &target[target.len() - 1..]),
            None => format!("PUT {value} IN {}", target.trim_end_matches(':').trim_end()),
        };
        let is_address = !first.is_empty() && !target.contains(['<', '>', '(']);
        is_address.then(|| format!("`=` compares; to store a value, write `{}`", abridged(&mend)))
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
fn describe(expected: &[&str], forms: &Forms, is_within_line: bool) -> String {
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
    words.extend((has(COLON) && is_within_line).then_some("`:`"));
    if words.is_empty() || has(LINE_END) {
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

/// The mend for a habit from another language or a word processor, seen around the wrong symbol.
fn habit(before: &str, rest: &str) -> Option<String> {
    let previous = before.trim_end_matches(is_space);
    let word = &rest[..any_word_length(rest)];
    Some(match rest.chars().next()? {
        '\u{2018}' | '\u{2019}' | '\u{201a}' | '\u{201c}' | '\u{201d}' | '\u{201e}' | '\u{ab}' | '\u{bb}' => {
            "this is a typographic quote; write a straight one, \" or '".into()
        }
        '\u{2010}'..='\u{2015}' | '\u{2212}' => "this is a typographic dash; write a plain minus, -".into(),
        '\u{2026}' => "this is a typographic ellipsis; write separate points, as in {1..9}".into(),
        '=' if previous.ends_with('=') || rest.starts_with("==") => "equality is a single `=`".into(),
        '!' if rest.starts_with("!=") => "inequality is written `<>`".into(),
        '&' => "tests are joined by AND and OR".into(),
        '%' => "the remainder is written `a mod b`".into(),
        ';' if previous.len() == before.len() || is_blank(&rest[1..]) => {
            "no `;` ends a statement: each takes a line".into()
        }
        '#' | '/' if previous.is_empty() || rest.starts_with("# ") || rest.starts_with("//") => comment(),
        '/' if previous.len() < before.len() && is_blank(&rest[1..]) => {
            "only WRITE takes a `/` for a new line".into()
        }
        '<' | '=' | '>' => "a test cannot stand here: its outcome is not a value".into(),
        _ if previous.ends_with('#') || previous.ends_with("//") => comment(),
        first
            if first.is_uppercase()
                && let Some(quote) = word.find(['"', '\'']) =>
        {
            format!("a quote that touches a word is part of it; put a space after {}", &word[..quote])
        }
        first if first.is_uppercase() && keyword_length(rest) < word.len() => {
            format!(
                "keywords are all capitals and names start with a small letter: {}",
                abridged(&word.to_lowercase())
            )
        }
        _ => return None,
    })
}

fn comment() -> String {
    "a comment starts with a backslash: \\ like this".into()
}
