//! The syntax tree of a statement: a form, and what fills its holes.

use std::rc::Rc;

use super::{BuiltIn, Form, OptionalPart};
use crate::expression::{Expression, Naming, PatternSymbol, Test};
use crate::source::{Span, Word, deeper};
use crate::words::keyword_length;

#[derive(Debug)]
pub struct Statement {
    /// The form as it was when this was parsed.
    pub form: Rc<Form>,
    /// One for each hole of the form. A hole in a branch or optional part that was left out has an empty body.
    pub fillings: Box<[Filling]>,
    /// The statement up to its first body.
    pub span: Span,
    /// All of it.
    pub extent: Span,
    /// 0 for an ordinary statement. Otherwise it is valid only because a set names it, and this is how many
    /// levels up the statement with that set is: 1 for the one that directly holds it.
    pub named_by: u32,
    /// A bit for each optional part that was written.
    pub(super) written: u32,
}

#[derive(Debug)]
pub enum Filling {
    Expression(Expression),
    Test(Test),
    Naming(Naming),
    Output(Box<Output>),
    Heading(Heading),
    Pattern(Vec<PatternSymbol>),
    /// What a top-level SHARE, or a USE with a colon, lists.
    Listed(Vec<Listed>),
    Body(Vec<Statement>),
}

/// A name or a first keyword in the list of a SHARE or a USE.
#[derive(Clone, Debug)]
pub struct Listed {
    pub name: Word,
    /// What follows AS: a name for a name, and a keyword for a keyword.
    pub new_name: Option<Word>,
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

    /// The form that a how-to defines; none for a function or any other statement.
    pub fn defined_form(&self) -> Option<&Rc<Form>> {
        match self.heading()? {
            Heading::Form(form) if self.form.built_in() == Some(BuiltIn::HowTo) => Some(form),
            _ => None,
        }
    }

    /// Whether this statement has that optional part of its form.
    pub fn has_written(&self, part: &OptionalPart) -> bool {
        self.written >> part.index & 1 == 1
    }

    /// The list of a top-level SHARE, or of a USE that has one.
    pub fn listed(&self) -> Option<&[Listed]> {
        match self.fillings.last()? {
            Filling::Listed(items) => Some(items),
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

impl Listed {
    pub fn is_keyword(&self) -> bool {
        keyword_length(&self.name.text) > 0
    }

    /// What it is called once it is brought in.
    pub fn given_name(&self) -> &Word {
        self.new_name.as_ref().unwrap_or(&self.name)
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
        deeper(|| drop(std::mem::take(&mut self.fillings)));
    }
}
