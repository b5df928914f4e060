//! Reads a command or clause that is not defined yet by its own shape: keywords, each with at most one expression.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use foldhash::HashSet;

use super::form::{Form, Hole, Origin, Part};
use super::layout::COLON;
use super::line::{is_blank, keyword_length, keyword_run};
use super::scanner::Scanner;
use super::walk::push_sparingly;
use super::{Filling, Statement};
use crate::expression::{Naming, read_expression};
use crate::source::{Name, Problem, Span, Word};

/// The forms of the calls in one top-level statement. Calls of the same shape share one.
#[derive(Default)]
pub(super) struct CallForms(HashSet<Shape>);

struct Shape(Rc<Form>);

impl Scanner<'_, '_> {
    pub(super) fn call(&mut self) -> Result<Statement, Problem> {
        let wrapper = self.walk.open().last().map(|open| (open.statement.span, open.statement.named_by));
        let (mut span, named_by) = wrapper.unwrap_or_default();
        let is_clause = named_by > 0;
        let keyword = match is_clause {
            // The set has told where its keyword ends.
            true => keyword_run(self.cursor.text_of(span))
                .map(|(word, _)| word)
                .collect::<Vec<_>>()
                .join(" ")
                .into(),
            false => self.unknown_keyword(&mut span, 1)?.unwrap_or_default(),
        };
        let mut parts = Vec::new();
        let mut fillings = Vec::new();
        loop {
            let rest = self.cursor.rest();
            if !is_blank(rest) && !rest.starts_with(COLON) && keyword_length(rest) == 0 {
                let argument = read_expression(self.cursor.text())?;
                span = span.to(argument.span);
                self.cursor.pass(span);
                self.cursor.meter.take(size_of::<(Part, Part, Hole, Filling)>(), argument.span)?;
                push_sparingly(&mut parts, Part::Hole(fillings.len()));
                push_sparingly(&mut fillings, Filling::Expression(argument));
            }
            let Some(keyword) = self.unknown_keyword(&mut span, 0)? else { break };
            push_sparingly(&mut parts, Part::Keyword(keyword));
        }
        let fillings = fillings.into_boxed_slice();
        let parts = parts.into_boxed_slice();
        let unnamed = Hole::Plain(Naming::Name(Word { text: "...".into(), span: Span::default() }));
        let holes = vec![unnamed; fillings.len()].into();
        let form =
            self.call_forms.share(Form { is_clause, ..Form::new(keyword, parts, holes, Origin::Call) });
        if Rc::strong_count(&form) == 2 {
            self.cursor.meter.take(size_of::<Form>(), span)?;
        }
        Ok(Statement { form, fillings, span, extent: span, named_by, written: 0 })
    }

    /// Takes `at_least` words in capitals, and then more up to one that an enclosing statement awaits.
    fn unknown_keyword(&mut self, span: &mut Span, at_least: usize) -> Result<Option<Name>, Problem> {
        let mut keyword = String::new();
        let mut count = 0;
        while let Some((word, end)) = keyword_run(self.cursor.rest()).next()
            && (count < at_least || !self.is_awaited_after_call())
        {
            keyword.push_str(if count == 0 { "" } else { " " });
            keyword.push_str(word);
            count += 1;
            *span = span.to(self.cursor.span(end));
            self.cursor.pass(*span);
            self.cursor.meter.take(word.len() + 1, *span)?;
        }
        Ok((count > 0).then(|| keyword.into()))
    }

    fn is_awaited_after_call(&self) -> bool {
        let scope = self.scope();
        let outer = scope.up_to(scope.open.len().saturating_sub(1) as u32);
        outer.open.last().is_some_and(|open| outer.awaits(open.state.at, self.cursor.rest()))
    }
}

impl CallForms {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Also gives its memory back.
    pub fn clear(&mut self) {
        if !self.is_empty() {
            *self = CallForms::default();
        }
    }

    fn share(&mut self, form: Form) -> Rc<Form> {
        let new = Shape(Rc::new(form));
        if let Some(known) = self.0.get(&new) {
            return known.0.clone();
        }
        let form = new.0.clone();
        self.0.insert(new);
        form
    }
}

impl Shape {
    fn key(&self) -> (&str, &[Part], bool) {
        (&self.0.keyword, &self.0.parts, self.0.is_clause)
    }
}

impl PartialEq for Shape {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Shape {}

impl Hash for Shape {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.0.keyword.hash(hasher);
        for part in &self.0.parts {
            part.as_keyword().hash(hasher);
        }
    }
}
