//! The syntax tree of a statement: a form, and what fills its holes.

use std::rc::Rc;

use super::Form;
use crate::expression::{Expression, Naming, PatternSymbol, Test};
use crate::source::{Span, Word, deeper};

#[derive(Debug)]
pub struct Statement {
    /// The form as it was when this was parsed.
    pub form: Rc<Form>,
    /// One for each hole of the form. A hole in a branch not taken has an empty body.
    pub fillings: Vec<Filling>,
    /// The statement up to its first body.
    pub span: Span,
    /// All of it.
    pub extent: Span,
}

#[derive(Debug)]
pub enum Filling {
    Expression(Expression),
    Test(Test),
    Naming(Naming),
    Output(Output),
    Heading(Heading),
    Pattern(Vec<PatternSymbol>),
    Body(Vec<Statement>),
}

/// What WRITE takes.
#[derive(Debug)]
pub struct Output {
    pub newlines_before: usize,
    pub values: Option<Expression>,
    pub newlines_after: usize,
}

#[derive(Clone, Debug)]
pub enum Heading {
    /// Of a command, a form, a command refinement or a clause.
    Form(Rc<Form>),
    Function(Rc<FunctionHeading>),
    /// Of an expression refinement or a test refinement.
    Name(Word),
}

#[derive(Debug)]
pub struct FunctionHeading {
    pub name: Word,
    /// None, one or two.
    pub operands: Vec<Naming>,
    pub is_predicate: bool,
    pub span: Span,
}

impl Statement {
    /// The statements in a hole; none if it holds something else.
    pub fn body(&self, hole: usize) -> &[Statement] {
        match self.fillings.get(hole) {
            Some(Filling::Body(statements)) => statements,
            _ => &[],
        }
    }

    /// The heading of a how-to or a refinement.
    pub fn heading(&self) -> Option<&Heading> {
        match self.fillings.first() {
            Some(Filling::Heading(heading)) => Some(heading),
            _ => None,
        }
    }

    /// This statement and all inside it, each before its parts.
    pub fn descendants(&self) -> impl Iterator<Item = &Statement> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend((0..next.fillings.len()).rev().flat_map(|hole| next.body(hole).iter().rev()));
            Some(next)
        })
    }
}

impl Heading {
    pub fn span(&self) -> Span {
        match self {
            Heading::Form(form) => form.heading_span().unwrap_or_default(),
            Heading::Function(function) => function.span,
            Heading::Name(name) => name.span,
        }
    }
}

impl Drop for Statement {
    fn drop(&mut self) {
        deeper(|| self.fillings.clear());
    }
}
