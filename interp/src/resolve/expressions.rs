//! Resolves expressions and tests, short of nesting formulas.

use crate::definitions::Callee;
use ekz_parser::expression::{self as syntax, Expression, ExpressionKind, TextPart};
use ekz_parser::source::{Name, Problem, Span, deeper};
use ekz_parser::statement::Dialect;
use ekz_stdlib::{PREDEFINED, Value, number};

use super::scope::Meaning;
use super::tree::{Expr, ExprKind, Kind, Operator, Test, TestKind};
use super::{Resolver, Result};
use crate::template::HoleKind;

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
            ExpressionKind::Stored(stored) => deeper(|| self.stored_function(stored, span))?,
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
                ExprKind::Refinement(self.use_refinement(index))
            }
            Some(Meaning::Hole(hole, HoleKind::Expression)) => ExprKind::Hole(self.use_hole(hole)),
            Some(Meaning::Hole(hole, _)) => ExprKind::StoredHole { hole: self.use_hole(hole), index: None },
            Some(Meaning::Statement { hole, index }) => {
                ExprKind::StoredHole { hole: self.use_hole(hole), index: Some(index) }
            }
            Some(Meaning::Refinement(..) | Meaning::Part(_)) => return Err(not_a_value("a test")),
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
                    Ok(TestKind::Refinement(self.use_refinement(index)))
                }
                Some(Meaning::Hole(hole, HoleKind::Test)) => Ok(TestKind::Hole(self.use_hole(hole))),
                Some(Meaning::Part(flag)) => Ok(TestKind::Part(flag)),
                Some(Meaning::Hole(_, HoleKind::Body | HoleKind::Repeated) | Meaning::Statement { .. }) => {
                    Err(Problem::new(expression.span, format!("{name} is a hole for statements, not a test")))
                }
                None if let Some(predicate) = self.function(name, 0, true) => {
                    Ok(TestKind::Predicate(self.calling(predicate), Vec::new()))
                }
                None if !self.may_become_value(name) => {
                    Err(self.unknown(name, expression.span, format!("there is no test {name}")))
                }
                _ => self.expression(expression).and_then(|value| self.value_as_test(value)),
            },
            ExpressionKind::Selection(_) => {
                self.expression(expression).and_then(|value| self.value_as_test(value))
            }
            _ => Err(not_a_test(expression.span)),
        }
    }

    /// Whether a name that is no variable yet is a function, or may be a variable by the time that stored code runs.
    fn may_become_value(&mut self, name: &Name) -> bool {
        self.function(name, 0, false).is_some()
            || self.is_top_level && self.context.definitions.exposure.has_stored_code()
    }

    /// A stored test may stand as a test, and so may JSON's true and false. What cannot be one of these is refused.
    pub(super) fn value_as_test(&mut self, value: Expr) -> Result<TestKind> {
        let may_give_test = |operator: Operator| match operator {
            Operator::Named(Callee::Predefined(function)) => {
                function.name == "item" || !PREDEFINED.iter().any(|own| std::ptr::eq(own, function))
            }
            Operator::Named(_) | Operator::Select => true,
            Operator::Sign(_) => false,
        };
        let is_possible = match &value.kind {
            ExprKind::Variable(_) | ExprKind::Hole(_) | ExprKind::Refinement(_) => true,
            ExprKind::Zeroadic(callee) => may_give_test(Operator::Named(*callee)),
            ExprKind::Monadic(operator, _) => may_give_test(*operator),
            ExprKind::Chain(_, steps) => steps.last().is_some_and(|step| may_give_test(step.operator)),
            _ => false,
        };
        if !is_possible || self.context.definitions.dialect() == Dialect::Abc {
            return Err(not_a_test(value.span));
        }
        self.runs_stored_code = true;
        Ok(TestKind::Value(value))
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
