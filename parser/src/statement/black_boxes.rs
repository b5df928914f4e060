//! Reads what an E arc stands for.

use super::form::BlackBox;
use super::heading::{self, Place};
use super::line::{is_blank, is_capitalised, keyword_length};
use super::scanner::Scanner;
use super::{Dialect, Filling, Output, lists};
use crate::expression::{self, Sign};
use crate::source::{Problem, Span};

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
            BlackBox::SharedNames if self.forms.dialect() == Dialect::Ekz => {
                lists::read_shared(text, self.walk.open().len() == 1)?
            }
            BlackBox::UsedNames => lists::read_used(text)?,
            BlackBox::Naming | BlackBox::SharedNames => {
                expression::read_naming(text).map(|(naming, span)| (span, Filling::Naming(naming)))?
            }
            BlackBox::Pattern => {
                let symbols = expression::read_pattern(text)?;
                (symbols.iter().fold(text.at, |span, symbol| span.to(symbol.span)), Filling::Pattern(symbols))
            }
            BlackBox::Heading | BlackBox::RefinementHeading => {
                let owner = self.scope().defined_form().filter(|_| self.begins_awaited_clause());
                let place = match owner {
                    _ if kind == BlackBox::Heading => Place::HowTo,
                    Some(owner) => Place::Clause(&owner.keyword),
                    None => Place::Refinement,
                };
                let heading = heading::read_heading(text, place, self.forms.library)?;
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
        Ok((start.to(end), Filling::Output(Box::new(Output { newlines_before, values, newlines_after }))))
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
}
