//! Reads tests, refusing those whose connectives need brackets.

use super::Text;
use super::reader::{Reader, Result};
use super::tree::*;
use crate::source::{MAX_EXPRESSION_DEPTH, Problem, Span};

/// Longer spellings come first.
const RELATIONS: [(&str, Relation); 6] = [
    ("<=", Relation::AtMost),
    ("<>", Relation::Unequal),
    (">=", Relation::AtLeast),
    ("<", Relation::Less),
    ("=", Relation::Equal),
    (">", Relation::Greater),
];

/// What can stand before a comparison.
enum Prefix {
    Not,
    Quantification(Quantifier, Box<Naming>, Box<Expression>),
}

pub fn read_test(text: Text<'_>) -> Result<Test> {
    Reader::new(text).test_or("a test")
}

impl Reader<'_> {
    /// `test = clause ("AND" clause)* | clause ("OR" clause)*`. If nothing of it is there, `wanted` is asked for.
    pub(super) fn test_or(&mut self, wanted: &str) -> Result<Test> {
        let start = self.position();
        let (first, mut open_ended) = self.clause(wanted)?;
        let connective @ ("AND" | "OR") = self.next_keyword() else { return Ok(first) };
        let mut operands = Vec::new();
        self.push(&mut operands, first)?;
        while let word @ ("AND" | "OR") = self.next_keyword() {
            let span = self.advance(word.len());
            if let Some(prefix) = open_ended {
                return Err(Problem::new(span, format!("this {word} needs brackets before it"))
                    .related(prefix, format!("this could reach past the {word} or end before it"))
                    .help("NOT, SOME, EACH and NO stand without brackets only as the last operand"));
            }
            if word != connective {
                return Err(Problem::new(span, "AND and OR are mixed without brackets")
                    .help("write `(a AND b) OR c` or `a AND (b OR c)`"));
            }
            let (operand, prefix) = self.clause("a test")?;
            open_ended = prefix;
            self.push(&mut operands, operand)?;
        }
        let kind = if connective == "AND" { TestKind::And } else { TestKind::Or };
        Ok(Test { kind: kind(operands.into()), span: self.span_from(start) })
    }

    /// `"(" test ")"`
    pub(super) fn group(&mut self) -> Result<Test> {
        self.bracketed(|this| this.test_or("an expression"))
    }

    /// `clause = prefix* comparison`. Also gives the span of the first prefix.
    fn clause(&mut self, wanted: &str) -> Result<(Test, Option<Span>)> {
        let outer = self.prefixes;
        let mut prefixes = Vec::new();
        while let Some((prefix, span)) = self.prefix()? {
            if self.prefixes == MAX_EXPRESSION_DEPTH {
                return Err(Problem::too_deep(span, "tests are", MAX_EXPRESSION_DEPTH));
            }
            self.prefixes += 1;
            prefixes.push((prefix, span));
        }
        if !self.begins_term() {
            return Err(self.expected(if prefixes.is_empty() { wanted } else { "a test" }));
        }
        let mut test = self.comparison()?;
        self.prefixes = outer;
        let first_prefix = prefixes.first().map(|(_, span)| *span);
        for (prefix, span) in prefixes.into_iter().rev() {
            let span = span.to(test.span);
            let inner = self.boxed(test)?;
            let kind = match prefix {
                Prefix::Not => TestKind::Not(inner),
                Prefix::Quantification(quantifier, naming, train) => {
                    TestKind::Quantified(quantifier, naming, train, inner)
                }
            };
            test = Test { kind, span };
        }
        Ok((test, first_prefix))
    }

    /// `prefix = "NOT" | ("SOME" | "EACH" | "NO") naming "IN" expression "HAS"`
    fn prefix(&mut self) -> Result<Option<(Prefix, Span)>> {
        let start = self.position();
        let word = self.next_keyword();
        let quantifier = match word {
            "NOT" => return Ok(Some((Prefix::Not, self.advance(word.len())))),
            "SOME" => Quantifier::Some,
            "EACH" => Quantifier::Each,
            "NO" => Quantifier::No,
            _ => return Ok(None),
        };
        self.advance(word.len());
        let naming = self.naming()?;
        self.require("IN")?;
        let train = self.expression()?;
        self.require("HAS")?;
        let prefix = Prefix::Quantification(quantifier, self.boxed(naming)?, self.boxed(train)?);
        Ok(Some((prefix, self.span_from(start))))
    }

    fn require(&mut self, keyword: &str) -> Result<Span> {
        if self.next_keyword() == keyword {
            Ok(self.advance(keyword.len()))
        } else {
            Err(self.expected(keyword))
        }
    }

    /// `comparison = "(" test ")" | expression (relation expression)*`
    fn comparison(&mut self) -> Result<Test> {
        let start = self.position();
        let first = if self.rest().starts_with('(') {
            let mut inner = self.group()?;
            let span = self.span_from(start);
            let goes_on = self.rest().starts_with(['[', ',', '<', '=', '>']) || self.begins_term();
            if !goes_on && !matches!(inner.kind, TestKind::Proposition(_)) {
                inner.span = span;
                return Ok(inner);
            }
            let group =
                Expression { kind: ExpressionKind::Group(self.boxed(into_expression(inner)?)?), span };
            let operand = self.selections(group)?;
            let formula = self.rest_of_formula(operand)?;
            self.rest_of_expression(formula)?
        } else {
            self.expression()?
        };
        let mut links = Vec::new();
        while let Some(&(_, relation)) = RELATIONS.iter().find(|(spelling, _)| self.take(spelling)) {
            let operand = self.expression()?;
            self.push(&mut links, (relation, operand))?;
        }
        let span = self.span_from(start);
        if links.is_empty() {
            return Ok(Test { kind: TestKind::Proposition(first), span });
        }
        let mut operands = std::iter::once(&first).chain(links.iter().map(|(_, operand)| operand));
        if let Some(compound) = operands.find(|operand| matches!(operand.kind, ExpressionKind::Compound(_))) {
            return Err(Problem::new(compound.span, "a compound needs brackets to be compared"));
        }
        Ok(Test { kind: TestKind::Order(self.boxed(first)?, links.into()), span })
    }
}

pub(super) fn into_expression(mut test: Test) -> Result<Expression> {
    match std::mem::replace(&mut test.kind, TestKind::And(Box::default())) {
        TestKind::Proposition(expression) => Ok(expression),
        _ => Err(Problem::new(test.span, "this is a test, where an expression is needed")
            .help("the outcome of a test is not a value: use it in IF, WHILE, SELECT, CHECK or REPORT")),
    }
}
