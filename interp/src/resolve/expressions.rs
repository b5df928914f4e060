//! Resolves expressions and tests, short of nesting formulas.

use ekz_parser::expression::{self as syntax, Expression, ExpressionKind, TextPart};
use ekz_parser::source::{Name, Problem, Span, deeper};
use ekz_stdlib::{Value, number};

use super::scope::{HoleKind, Meaning};
use super::tree::{Expr, ExprKind, Kind, Operator, Test, TestKind};
use super::{Resolver, Result};

impl Resolver<'_, '_> {
    pub(super) fn expression(&mut self, expression: &Expression) -> Result<Expr> {
        self.usage.size += 1;
        let span = expression.span;
        let kind = match &expression.kind {
            ExpressionKind::Name(name) => self.operand(name, span)?,
            ExpressionKind::Number(digits) => return Ok(literal(digits, number::parse_literal, span)),
            ExpressionKind::Text(parts) => match &parts[..] {
                [] => return Ok(literal("", Value::text, span)),
                [TextPart::Literal(text)] => return Ok(literal(text, Value::text, span)),
                _ => ExprKind::Text(deeper(|| {
                    parts.iter().map(|part| self.text_part(part, span)).collect::<Result<_>>()
                })?),
            },
            ExpressionKind::Group(inner) => deeper(|| self.expression(inner))?.take_kind(),
            ExpressionKind::Compound(fields) => ExprKind::Compound(self.expressions(fields)?),
            ExpressionKind::List(entries) => {
                let entry = |(first, last): &(Expression, Option<Expression>)| {
                    Ok((
                        self.expression(first)?,
                        last.as_ref().map(|last| self.expression(last)).transpose()?,
                    ))
                };
                ExprKind::List(deeper(|| entries.iter().map(entry).collect::<Result<_>>())?)
            }
            ExpressionKind::Table(pairs) => {
                let pair = |(key, associate): &(Expression, Expression)| {
                    Ok((self.expression(key)?, self.expression(associate)?))
                };
                ExprKind::Table(deeper(|| pairs.iter().map(pair).collect::<Result<_>>())?)
            }
            ExpressionKind::Stored(_) => {
                return Err(Problem::new(span, "stored functions are not available")
                    .help("the keys of a table stand in square brackets: {[key]: value; [key]: value}"));
            }
            ExpressionKind::Selection(selection) => {
                let mut selected = self.expression(&selection.table)?;
                for (key, brackets) in &selection.keys {
                    let key = deeper(|| self.expression(key))?;
                    selected = self.dyadic(selected, Operator::Select, key, span.to(*brackets));
                }
                return Ok(selected);
            }
            ExpressionKind::Formula(items) => return self.formula(items),
        };
        Ok(self.folded(Expr { kind, span }))
    }

    pub(super) fn expressions(&mut self, expressions: &[Expression]) -> Result<Vec<Expr>> {
        deeper(|| expressions.iter().map(|expression| self.expression(expression)).collect())
    }

    fn text_part(&mut self, part: &TextPart, span: Span) -> Result<Expr> {
        match part {
            TextPart::Literal(text) => Ok(literal(text, Value::text, span)),
            TextPart::Conversion(expression) => self.expression(expression),
        }
    }

    fn operand(&mut self, name: &Name, span: Span) -> Result<ExprKind> {
        let not_a_value = |what: &str| Problem::new(span, format!("{name} is {what}, so it has no value"));
        Ok(match self.meaning(name) {
            Some(Meaning::Variable(variable)) => ExprKind::Variable(variable),
            Some(Meaning::Refinement(index, Kind::Function)) => {
                self.usage.refinements.push(index);
                ExprKind::Refinement(index)
            }
            Some(Meaning::Hole(hole, HoleKind::Expression)) => {
                self.usage.holes.push(hole);
                ExprKind::Hole(hole)
            }
            Some(Meaning::Hole(_, HoleKind::Test) | Meaning::Refinement(..)) => {
                return Err(not_a_value("a test"));
            }
            Some(Meaning::Hole(..) | Meaning::Statement { .. }) => {
                return Err(not_a_value("a hole for statements").help(format!("run it with DO {name}")));
            }
            None => match self.function(name, 0, false) {
                Some(function) => ExprKind::Zeroadic(self.calling(function)),
                None if self.is_top_level => ExprKind::Variable(self.global(name)),
                None if self.function(name, 0, true).is_some() => return Err(not_a_value("a test")),
                None if self.function(name, 1, false).is_some() => {
                    return Err(self.unknown(name, span, format!("the function {name} needs an operand")));
                }
                None => return Err(self.unknown(name, span, format!("{name} is not known in this how-to"))),
            },
        })
    }

    pub(super) fn test(&mut self, test: &syntax::Test) -> Result<Test> {
        self.usage.size += 1;
        let kind = deeper(|| -> Result<TestKind> {
            Ok(match &test.kind {
                syntax::TestKind::Proposition(expression) => self.proposition(expression.ungrouped())?,
                syntax::TestKind::Order(first, links) => {
                    let first = self.expression(first)?;
                    let link =
                        |(relation, operand): &(_, Expression)| Ok((*relation, self.expression(operand)?));
                    TestKind::Order(first, links.iter().map(link).collect::<Result<_>>()?)
                }
                syntax::TestKind::Not(inner) => TestKind::Not(Box::new(self.test(inner)?)),
                syntax::TestKind::And(operands) | syntax::TestKind::Or(operands) => {
                    let operands =
                        operands.iter().map(|operand| self.test(operand)).collect::<Result<_>>()?;
                    TestKind::Junction(matches!(test.kind, syntax::TestKind::And(_)), operands)
                }
                syntax::TestKind::Quantified(quantifier, naming, train, inner) => TestKind::Quantified(
                    *quantifier,
                    self.loop_head(naming, train)?,
                    Box::new(self.test(inner)?),
                ),
            })
        })?;
        Ok(self.folded_test(Test { kind, span: test.span }))
    }

    fn proposition(&mut self, expression: &Expression) -> Result<TestKind> {
        match &expression.kind {
            ExpressionKind::Formula(items) => self.predicate(items, expression.span),
            ExpressionKind::Name(name) => match self.meaning(name) {
                Some(Meaning::Refinement(index, Kind::Predicate)) => {
                    self.usage.refinements.push(index);
                    Ok(TestKind::Refinement(index))
                }
                Some(Meaning::Hole(hole, HoleKind::Test)) => {
                    self.usage.holes.push(hole);
                    Ok(TestKind::Hole(hole))
                }
                Some(Meaning::Hole(_, HoleKind::Body | HoleKind::Repeated) | Meaning::Statement { .. }) => {
                    Err(Problem::new(expression.span, format!("{name} is a hole for statements, not a test")))
                }
                Some(Meaning::Hole(..)) => {
                    Err(Problem::new(expression.span, format!("{name} is a value, where a test is needed"))
                        .help(format!("a hole for a test is written {name}? in the heading")))
                }
                Some(_) => Err(not_a_test(expression.span)),
                None => match self.function(name, 0, true) {
                    Some(predicate) => Ok(TestKind::Predicate(self.calling(predicate), Vec::new())),
                    None => Err(self.unknown(name, expression.span, format!("there is no test {name}"))),
                },
            },
            _ => Err(not_a_test(expression.span)),
        }
    }
}

pub(super) fn not_a_test(span: Span) -> Problem {
    Problem::new(span, "this is a value, where a test is needed")
        .help("compare it with something, as in `x <> 0`")
}

/// A literal that a limit refuses now is made when it is reached, under the limits that hold then.
fn literal(written: &str, make: fn(&str) -> ekz_stdlib::Result<Value>, span: Span) -> Expr {
    let kind = make(written).map_or_else(|_| ExprKind::Literal(written.into(), make), ExprKind::Constant);
    Expr { kind, span }
}
