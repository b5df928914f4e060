//! The syntax trees of expressions, tests, namings and patterns.
//!
//! A line can hold a node for each of its bytes, so nodes are kept small: 40 bytes for an [`Expression`].

use std::fmt;
use std::rc::Rc;

use super::Sign;
use crate::source::{Name, Span, Word, deeper};

#[derive(Debug)]
pub struct Expression {
    pub kind: ExpressionKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum ExpressionKind {
    Name(Name),
    /// The digits as written: their value is the business of the values.
    Number(Name),
    Text(Box<[TextPart]>),
    Group(Box<Expression>),
    Compound(Box<[Expression]>),
    /// Entries, each with the upper bound that makes it a range.
    List(Box<[(Expression, Option<Expression>)]>),
    Table(Box<[(Expression, Expression)]>),
    /// It is shared because a stored function outlives its statement.
    Stored(Rc<Stored>),
    Selection(Box<Selection>),
    /// Two or more items, not yet nested by priority.
    Formula(Box<[Item]>),
}

/// `{names: x}`
#[derive(Debug)]
pub struct Stored {
    /// No name occurs twice.
    pub names: Naming,
    /// An expression reads as a [`TestKind::Proposition`]: which of the two it is, only its names can tell.
    pub body: Test,
    /// What stands between the curly brackets.
    pub span: Span,
}

/// `table[a][b]`
#[derive(Debug)]
pub struct Selection {
    pub table: Expression,
    /// Each key with the span of its brackets.
    pub keys: Box<[(Expression, Span)]>,
}

#[derive(Debug)]
pub enum TextPart {
    Literal(String),
    Conversion(Expression),
}

#[derive(Debug)]
pub enum Item {
    Sign(Sign, Span),
    /// A bare name among these may turn out to be a function.
    Operand(Expression),
}

#[derive(Debug)]
pub struct Test {
    pub kind: TestKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum TestKind {
    /// A predicate with its operands, a test refinement or a test hole: which, only the names can tell.
    Proposition(Expression),
    Order(Box<Expression>, Box<[(Relation, Expression)]>),
    Not(Box<Test>),
    And(Box<[Test]>),
    Or(Box<[Test]>),
    Quantified(Quantifier, Box<Naming>, Box<Expression>, Box<Test>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifier {
    Some,
    Each,
    No,
}

/// Names, commas and brackets: what FOR binds and what a heading takes.
#[derive(Clone, Debug)]
pub enum Naming {
    Name(Word),
    Compound(Vec<Naming>, Span),
}

/// One symbol on the right side of a RULE, with the name by which GIVES knows its value.
#[derive(Debug)]
pub struct PatternSymbol {
    pub label: Option<Word>,
    pub kind: PatternKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum PatternKind {
    /// A rule or a token class.
    Name(Name),
    Literal(String),
    Gap,
}

impl Expression {
    pub fn as_name(&self) -> Option<&Name> {
        match &self.kind {
            ExpressionKind::Name(name) => Some(name),
            _ => None,
        }
    }

    /// What is left when all enclosing brackets are taken off.
    pub fn ungrouped(&self) -> &Expression {
        let mut inner = self;
        while let ExpressionKind::Group(grouped) = &inner.kind {
            inner = grouped;
        }
        inner
    }
}

impl Item {
    pub fn span(&self) -> Span {
        match self {
            Item::Sign(_, span) => *span,
            Item::Operand(operand) => operand.span,
        }
    }
}

impl Naming {
    pub fn span(&self) -> Span {
        match self {
            Naming::Name(word) => word.span,
            Naming::Compound(_, span) => *span,
        }
    }

    /// The names from left to right.
    pub fn names(&self) -> Vec<&Word> {
        let mut names = Vec::new();
        let mut pending = vec![self];
        while let Some(naming) = pending.pop() {
            match naming {
                Naming::Name(word) => names.push(word),
                Naming::Compound(fields, _) => pending.extend(fields.iter().rev()),
            }
        }
        names
    }
}

impl fmt::Display for Naming {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Naming::Name(word) => f.write_str(&word.text),
            Naming::Compound(fields, _) => fields.iter().enumerate().try_for_each(|(index, field)| {
                f.write_str(if index == 0 { "" } else { ", " })?;
                match field {
                    Naming::Name(_) => write!(f, "{field}"),
                    Naming::Compound(..) => deeper(|| write!(f, "({field})")),
                }
            }),
        }
    }
}

impl Drop for Expression {
    fn drop(&mut self) {
        if !matches!(self.kind, ExpressionKind::Name(_) | ExpressionKind::Number(_)) {
            let kind = std::mem::replace(&mut self.kind, ExpressionKind::Text(Box::default()));
            deeper(|| drop(kind));
        }
    }
}

impl Drop for Test {
    fn drop(&mut self) {
        let kind = std::mem::replace(&mut self.kind, TestKind::And(Box::default()));
        deeper(|| drop(kind));
    }
}
