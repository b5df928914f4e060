//! Reads what an E arc stands for.

use std::rc::Rc;

use super::form::{BlackBox, Form, Hole, Origin, Part};
use super::layout::COLON;
use super::line::{is_blank, is_capitalised, keyword_length, keyword_run};
use super::scanner::Scanner;
use super::{Filling, Output, Statement, heading};
use crate::expression::{self, Naming, Sign};
use crate::source::{Name, Problem, Span, Word};

impl Scanner<'_, '_> {
    pub(super) fn black_box(&mut self, kind: BlackBox) -> Result<(Filling, Span), Problem> {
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
        Ok((filling, span))
    }

    fn output(&mut self) -> Result<(Span, Filling), Problem> {
        let start = self.cursor.span(0);
        let mut end = start;
        let newlines_before = self.newlines(&mut end);
        let rest = self.cursor.rest();
        let is_absent = is_blank(rest) || keyword_length(rest) > 0 && !is_capitalised(rest);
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
                self.cursor.meter.take(size_of::<(Part, Part, Hole, Filling)>(), argument.span)?;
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
}
