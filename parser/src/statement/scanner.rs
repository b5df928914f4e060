//! The keywords of one line, as the walk asks for them: layout, and written ones by longest match.

use std::cmp::Ordering;
use std::rc::Rc;

use super::Filling;
use super::admission::TEST_OPENERS;
pub(super) use super::cursor::{Cursor, Stage};
use super::form::{BlackBox, Hole, Repeat};
use super::layout::{ALTERNATIVE, CLOSE, COLON, DEDENT, INDENT, LATER, LINE_END, NEWLINE, REFINEMENT};
use super::line::{any_word_length, is_blank, is_capitalised, is_space, keyword_length, keyword_run};
use super::registry::{Dialect, Expected, Forms};
use crate::keyword::{Keyword, Next, Symbols, Vertex};
use crate::source::{Problem, Span, Word};

/// What the black box read, for which hole, and where.
pub(super) type Read = (usize, Filling, Span);

/// What of the parser's state the scanner reads and changes.
#[derive(Clone, Debug, Default)]
pub(super) struct Context {
    /// The column of top-level statements.
    pub margin: usize,
    /// The columns of the open blocks.
    pub blocks: Vec<usize>,
    pub in_how_to: bool,
    /// The clauses that this how-to names and has not defined yet.
    pub awaited_clauses: Rc<Vec<Word>>,
}

pub(super) struct Scanner<'a, 'line> {
    pub forms: &'a Forms,
    pub cursor: &'a mut Cursor<'line>,
    pub context: &'a mut Context,
    /// Where each keyword of the statement stands.
    pub keyword_spans: &'a mut Vec<Span>,
    /// The vertex at which the walk goes on when the statement that is about to be read has ended.
    pub afterwards: Option<Vertex>,
}

type Accepts<'a> = &'a dyn Fn(Keyword) -> bool;

impl Symbols<Expected> for Scanner<'_, '_> {
    type Expression = Read;
    type Error = Problem;

    fn keyword(&mut self, accepts: Accepts) -> Next {
        let found = match self.cursor.stage {
            Stage::Waiting => return Next::Exhausted,
            Stage::Indentation(column) => self.layout(column, accepts),
            Stage::Closing(left_open) => return self.closing(left_open, accepts),
            Stage::Text if is_blank(self.cursor.rest()) => {
                if [NEWLINE, INDENT, DEDENT, CLOSE].iter().any(|one| self.expected(one, accepts).is_some()) {
                    return Next::Exhausted;
                }
                self.implied(LINE_END, accepts)
            }
            Stage::Text if self.cursor.rest().starts_with(COLON) => {
                self.expected(COLON, accepts).map(|colon| self.take(colon, 1))
            }
            Stage::Text => self.written(accepts).or_else(|| self.implied(ALTERNATIVE, accepts)),
        };
        found.map_or(Next::Other, Next::Keyword)
    }

    fn expression(&mut self, &(kind, hole): &Expected) -> Result<Option<Read>, Problem> {
        match self.cursor.stage {
            Stage::Text => self.black_box(kind).map(|(filling, span)| Some((hole, filling, span))),
            _ => Ok(None),
        }
    }
}

impl Scanner<'_, '_> {
    fn layout(&mut self, column: usize, accepts: Accepts) -> Option<Keyword> {
        let innermost = self.context.blocks.last().copied().unwrap_or(self.context.margin);
        let keyword = match column.cmp(&innermost) {
            Ordering::Greater => self.implied(INDENT, accepts).inspect(|_| self.context.blocks.push(column)),
            Ordering::Less => return self.implied(CLOSE, accepts).or_else(|| self.dedent(accepts)),
            Ordering::Equal if self.expected(REFINEMENT, accepts).is_some() && self.begins_refinement() => {
                self.implied(REFINEMENT, accepts)
            }
            Ordering::Equal if self.expected(CLOSE, accepts).is_some() => {
                return self.implied(CLOSE, accepts);
            }
            Ordering::Equal => self.implied(NEWLINE, accepts),
        };
        keyword.inspect(|_| self.cursor.stage = Stage::Waiting)
    }

    fn closing(&mut self, left_open: usize, accepts: Accepts) -> Next {
        let must_close = self.context.blocks.len() > left_open;
        let is_how_to = self.expected(REFINEMENT, accepts).is_some();
        if is_how_to
            && self.context.awaited_clauses.iter().any(|clause| self.forms.find(&clause.text).is_none())
        {
            return Next::Exhausted;
        }
        match self.implied(CLOSE, accepts).or_else(|| must_close.then(|| self.dedent(accepts)).flatten()) {
            Some(keyword) => Next::Keyword(keyword),
            None if must_close => Next::Other,
            None => Next::Exhausted,
        }
    }

    fn dedent(&mut self, accepts: Accepts) -> Option<Keyword> {
        self.implied(DEDENT, accepts).inspect(|_| _ = self.context.blocks.pop())
    }

    /// The longest expected keyword, unless the words after it show that they all are the name of something else.
    fn written(&mut self, accepts: Accepts) -> Option<Keyword> {
        let rest = self.cursor.rest();
        let longest = self.longest(rest, accepts);
        let begins_statement = self.expected(LATER, accepts).is_some();
        match longest {
            Some((keyword, end)) if !begins_statement || self.can_go_on(keyword, &rest[end..]) => {
                // The keyword that ends a repetition also ends the block on whose last line it stands.
                if !self.context.blocks.is_empty()
                    && self.expected(DEDENT, accepts).is_some()
                    && self.forms.find(self.forms.graph.spelling(keyword)).is_none()
                {
                    self.context.blocks.pop();
                }
                Some(self.take(keyword, end))
            }
            _ if self.context.in_how_to
                && keyword_length(rest) == any_word_length(rest)
                && keyword_length(rest) > 0 =>
            {
                self.implied(LATER, accepts)
            }
            _ => None,
        }
    }

    fn longest(&self, rest: &str, accepts: Accepts) -> Option<(Keyword, usize)> {
        let (mut spelling, mut longest) = (String::new(), None);
        for (word, end) in keyword_run(rest).take(self.forms.longest_keyword) {
            spelling.push_str(word);
            longest = self.expected(&spelling, accepts).map(|keyword| (keyword, end)).or(longest);
            spelling.push(' ');
        }
        longest
    }

    /// Whether `after` can follow a keyword that begins a statement. If not, as in `PUT BACK x` or `SELECT PIECE`,
    /// the whole run of words is a name.
    fn can_go_on(&self, keyword: Keyword, after: &str) -> bool {
        let Some(form) = self.forms.statement(self.forms.graph.spelling(keyword)) else { return true };
        let Some((next_word, _)) = keyword_run(after).next() else {
            // Where a statement needs an expression or a test, its keyword alone can only call a refinement.
            let needs_more = form.built_in().is_none() && form.hole_at(0).and_then(Hole::black_box).is_some();
            return !(self.context.in_how_to && needs_more && is_blank(after));
        };
        match form.hole_at(0) {
            None => self.is_awaited(after),
            Some(Hole::Body(body)) => {
                body.takes_ordinary || body.repeat == Repeat::Once || form.parts.len() > 1
            }
            Some(hole) => match hole.black_box() {
                Some(BlackBox::Test) => TEST_OPENERS.contains(&next_word),
                // `WRITE Total` is a misspelt name, and is better reported as one.
                kind => kind == Some(BlackBox::Heading) || is_capitalised(after.trim_start_matches(is_space)),
            },
        }
    }

    /// Whether `rest` begins with a keyword that goes on with an enclosing statement.
    pub(super) fn is_awaited(&self, rest: &str) -> bool {
        let chooses = |at, keyword| self.forms.graph.choose(at, keyword).is_some();
        self.afterwards.is_some_and(|at| self.longest(rest, &|keyword| chooses(at, keyword)).is_some())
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
        let form = |keyword| match self.forms.dialect {
            Dialect::Ekz => self.forms.find(self.forms.graph.spelling(keyword)),
            // A refinement may be called ELSE.
            Dialect::Abc => self.forms.statement(self.forms.graph.spelling(keyword)),
        };
        let begins_with_body = |keyword| form(keyword).and_then(|form| form.hole_at(0)?.as_body()).is_some();
        let is_heading = keyword_run(words).map(|(word, _)| word).take(2).eq(["HOW", "TO"]);
        is_heading
            || self.longest(words, &begins_with_body).is_some_and(|(keyword, end)| {
                let after = &words[end..];
                after.is_empty()
                    || self.can_go_on(keyword, after)
                        && self.longest(after, &|inner| form(inner).is_some()).is_some()
            })
    }

    pub(super) fn begins_awaited_clause(&self) -> bool {
        let words = || keyword_run(self.cursor.rest()).map(|(word, _)| word);
        self.context.awaited_clauses.iter().any(|clause| clause.text.split(' ').eq(words()))
    }

    fn expected(&self, spelling: &str, accepts: Accepts) -> Option<Keyword> {
        self.forms.graph.find_keyword(spelling).filter(|&keyword| accepts(keyword))
    }

    fn implied(&mut self, spelling: &str, accepts: Accepts) -> Option<Keyword> {
        self.expected(spelling, accepts).map(|keyword| self.take(keyword, 0))
    }

    fn take(&mut self, keyword: Keyword, length: usize) -> Keyword {
        let span = self.cursor.span(length);
        self.keyword_spans.push(span);
        self.cursor.pass(span);
        keyword
    }
}
