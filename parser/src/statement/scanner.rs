//! The symbols of one line, as the walk asks for them: layout, keywords by longest match, and black boxes.

use std::cmp::Ordering;
use std::rc::Rc;

use super::form::{BlackBox, Form, Hole, Origin, Part, Repeat};
use super::layout::{ALTERNATIVE, CLOSE, COLON, DEDENT, INDENT, LATER, LINE_END, NEWLINE, REFINEMENT};
use super::line::{any_word_length, is_blank, is_space, keyword_length, keyword_run};
use super::registry::{Expected, Forms};
use super::{Filling, Output, Statement, heading};
use crate::expression::{self, Naming, Sign, Text};
use crate::keyword::{Keyword, Next, Symbols, Vertex};
use crate::source::{Name, Problem, Span, Word};

/// How far a line has been read.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cursor<'a> {
    pub line: &'a str,
    pub at: Span,
    pub read: usize,
    /// How deep its brackets nest.
    pub depth: usize,
    pub stage: Stage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stage {
    /// The line's indentation, this column, is still to be turned into layout keywords.
    Indentation(usize),
    /// There is no line: blocks end until this many are open.
    Closing(usize),
    /// The layout is read, and the text must wait: the line may go on.
    Waiting,
    Text,
}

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

impl<'line> Cursor<'line> {
    pub fn rest(&self) -> &'line str {
        &self.line[self.read..]
    }

    /// The next `length` bytes.
    pub fn span(&self, length: usize) -> Span {
        self.at.part(self.read, self.read + length)
    }

    pub fn skip_spaces(&mut self) {
        self.read = self.line.len() - self.rest().trim_start_matches(is_space).len();
    }

    pub fn text(&self) -> Text<'line> {
        Text { text: self.rest(), at: self.span(0), depth: self.depth }
    }

    pub fn pass(&mut self, span: Span) {
        self.read = (span.end - self.at.start) as usize;
        self.skip_spaces();
    }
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
        if self.cursor.stage != Stage::Text {
            return Ok(None);
        }
        let text = self.cursor.text();
        let (span, filling) = match kind {
            BlackBox::Expression | BlackBox::Address => {
                let expression = expression::read_expression(text)?;
                if kind == BlackBox::Address {
                    expression::check_address(&expression)?;
                }
                (expression.span, Filling::Expression(expression))
            }
            BlackBox::Test => expression::read_test(text).map(|test| (test.span, Filling::Test(test)))?,
            BlackBox::Naming => {
                expression::read_naming(text).map(|(naming, span)| (span, Filling::Naming(naming)))?
            }
            BlackBox::Pattern => {
                let symbols = expression::read_pattern(text)?;
                (symbols.iter().fold(text.at, |span, symbol| span.to(symbol.span)), Filling::Pattern(symbols))
            }
            BlackBox::Heading | BlackBox::RefinementHeading => {
                let heading = match kind {
                    BlackBox::Heading => heading::read_heading(text)?,
                    _ => heading::read_refinement_heading(text, self.begins_awaited_clause())?,
                };
                (heading.span(), Filling::Heading(heading))
            }
            BlackBox::Output => self.output()?,
            BlackBox::Call => self.call().map(|call| (call.span, Filling::Body(vec![call])))?,
        };
        self.cursor.pass(span);
        Ok(Some((hole, filling, span)))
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
            // A refinement may hide a command that has parameters.
            let is_command =
                form.built_in().is_none() && !form.holes.is_empty() && form.has_plain_holes_only();
            return !(self.context.in_how_to && is_command && is_blank(after));
        };
        match form.hole_at(0) {
            None => self.is_awaited(after),
            Some(Hole::Body(body)) => {
                body.takes_ordinary || body.repeat == Repeat::Once || form.parts.len() > 1
            }
            Some(hole) => match hole.black_box() {
                Some(BlackBox::Test) => matches!(next_word, "NOT" | "SOME" | "EACH" | "NO"),
                // `WRITE Total` is a misspelt name, and is better reported as one.
                kind => kind == Some(BlackBox::Heading) || is_mixed_case(after.trim_start_matches(is_space)),
            },
        }
    }

    /// Whether `rest` begins with a keyword that goes on with an enclosing statement.
    fn is_awaited(&self, rest: &str) -> bool {
        let chooses = |at, keyword| self.forms.graph.choose(at, keyword).is_some();
        self.afterwards.is_some_and(|at| self.longest(rest, &|keyword| chooses(at, keyword)).is_some())
    }

    fn begins_refinement(&self) -> bool {
        let rest = self.cursor.rest();
        let is_colon = |end: usize| rest[end..].trim_start_matches(is_space).starts_with(COLON);
        let Some((_, end)) = keyword_run(rest).last() else {
            return any_word_length(rest) > 0 && is_colon(any_word_length(rest));
        };
        let has_body = |keyword| {
            let form = self.forms.find(self.forms.graph.spelling(keyword));
            form.is_some_and(|form| form.body_holes().next().is_some())
        };
        let is_statement = |(keyword, length): (Keyword, usize)| {
            length == end
                || self.forms.graph.spelling(keyword) == "HOW TO"
                || self.can_go_on(keyword, &rest[length..])
                    && self.longest(&rest[length..], &has_body).is_some()
        };
        self.begins_awaited_clause()
            || is_colon(end) && !self.longest(rest, &has_body).is_some_and(is_statement)
    }

    fn begins_awaited_clause(&self) -> bool {
        let words = || keyword_run(self.cursor.rest()).map(|(word, _)| word);
        self.context.awaited_clauses.iter().any(|clause| clause.text.split(' ').eq(words()))
    }

    fn output(&mut self) -> Result<(Span, Filling), Problem> {
        let start = self.cursor.span(0);
        let mut end = start;
        let newlines_before = self.newlines(&mut end);
        let rest = self.cursor.rest();
        let is_absent = is_blank(rest) || keyword_length(rest) > 0 && !is_mixed_case(rest);
        let values = match newlines_before > 0 && is_absent {
            true => None,
            false => Some(expression::read_expression(self.cursor.text())?),
        };
        if let Some(values) = &values {
            end = values.span;
            self.cursor.pass(end);
        }
        let newlines_after = self.newlines(&mut end);
        Ok((start.to(end), Filling::Output(Output { newlines_before, values, newlines_after })))
    }

    /// Takes slashes, up to one that is half of `/*`.
    fn newlines(&mut self, end: &mut Span) -> usize {
        let mut count = 0;
        loop {
            let rest = self.cursor.rest();
            let run = &rest[..rest.find(|c| c != '/' && c != '*').unwrap_or(rest.len())];
            let slashes = run[..Sign::before_pairs(run)].bytes().take_while(|&byte| byte == b'/').count();
            if slashes == 0 {
                return count;
            }
            count += slashes;
            *end = self.cursor.span(slashes);
            self.cursor.pass(*end);
        }
    }

    /// Reads a command by its own shape: keywords, each followed by at most one expression.
    fn call(&mut self) -> Result<Statement, Problem> {
        let mut span = self.cursor.span(0);
        let keyword = self.unknown_keyword(&mut span, 1).unwrap_or_default();
        let mut form = Form { keyword, parts: vec![], holes: vec![], is_clause: false, origin: Origin::Call };
        let mut fillings = Vec::new();
        loop {
            let rest = self.cursor.rest();
            if !is_blank(rest) && !rest.starts_with(COLON) && keyword_length(rest) == 0 {
                let argument = expression::read_expression(self.cursor.text())?;
                span = span.to(argument.span);
                self.cursor.pass(span);
                form.parts.push(Part::Hole(form.holes.len()));
                form.holes.push(Hole::Plain(Naming::Name(Word { text: "...".into(), span: argument.span })));
                fillings.push(Filling::Expression(argument));
            }
            match self.unknown_keyword(&mut span, 0) {
                Some(keyword) => form.parts.push(Part::Keyword(keyword)),
                None => return Ok(Statement { form: Rc::new(form), fillings, span, extent: span }),
            }
        }
    }

    /// Takes `at_least` words in capitals, and then more up to one that an enclosing statement awaits.
    fn unknown_keyword(&mut self, span: &mut Span, at_least: usize) -> Option<Name> {
        let mut words = Vec::new();
        while let Some((word, end)) = keyword_run(self.cursor.rest()).next()
            && (words.len() < at_least || !self.is_awaited(self.cursor.rest()))
        {
            words.push(word);
            *span = span.to(self.cursor.span(end));
            self.cursor.pass(*span);
        }
        (!words.is_empty()).then(|| words.join(" ").into())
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

fn is_mixed_case(rest: &str) -> bool {
    keyword_length(rest) < any_word_length(rest)
}
