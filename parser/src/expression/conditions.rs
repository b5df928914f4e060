//! Builds the trees of tests, refusing those whose connectives need brackets.

use super::builder::{Builder, Node, Result};
use super::tree::*;
use super::{Rule, Text};
use crate::source::{MAX_EXPRESSION_DEPTH, Problem, Word};

pub fn read_test(text: Text<'_>) -> Result<Test> {
    Builder::new(text).read(Rule::test, "a test", Builder::test)
}

impl Builder<'_> {
    pub(super) fn test(&mut self, node: Node<'_>) -> Result<Test> {
        let (span, mut operands) = (self.span(&node), Vec::<Test>::new());
        let (mut connective, mut open_ended) = (None::<Word>, None);
        self.each_child(node, |this, child| {
            if child.as_rule() == Rule::clause {
                let prefix =
                    child.clone().into_inner().next().filter(|first| first.as_rule() != Rule::comparison);
                open_ended = prefix.map(|prefix| this.span(&prefix));
                return this.clause(child).map(|operand| operands.push(operand));
            }
            let word = this.word(&child);
            if let Some(prefix) = open_ended {
                return Err(Problem::new(word.span, format!("this {} needs brackets before it", word.text))
                    .related(prefix, format!("this could reach past the {} or end before it", word.text))
                    .help("NOT, SOME, EACH and NO stand without brackets only as the last operand"));
            }
            match connective.replace(word.clone()) {
                Some(earlier) if earlier.text != word.text => {
                    Err(Problem::new(word.span, "AND and OR are mixed without brackets")
                        .help("write `(a AND b) OR c` or `a AND (b OR c)`"))
                }
                _ => Ok(()),
            }
        })?;
        Ok(match connective {
            None => operands.remove(0),
            Some(word) if &*word.text == "AND" => Test { kind: TestKind::And(operands), span },
            Some(_) => Test { kind: TestKind::Or(operands), span },
        })
    }

    fn clause(&mut self, node: Node<'_>) -> Result<Test> {
        let (start, outer, mut prefixes, mut test) =
            (node.as_span().start(), self.prefixes, Vec::new(), None);
        self.each_child(node, |this, child| {
            let span = this.span(&child);
            match child.as_rule() {
                Rule::comparison => test = Some(this.comparison(child)?),
                _ if this.prefixes == MAX_EXPRESSION_DEPTH => {
                    return Err(Problem::too_deep(span, "tests are", MAX_EXPRESSION_DEPTH));
                }
                Rule::not => prefixes.push((span, None)),
                _ => prefixes.push((span, this.quantification(child)?)),
            }
            this.prefixes = outer + prefixes.len();
            Ok(())
        })?;
        self.prefixes = outer;
        let test = test.ok_or_else(|| self.expected(start, "a test"))?;
        Ok(prefixes.into_iter().rev().fold(test, |inner, (span, quantification)| {
            let span = span.to(inner.span);
            let kind = match quantification {
                Some((quantifier, naming, train)) => {
                    TestKind::Quantified(quantifier, naming, train, inner.into())
                }
                None => TestKind::Not(inner.into()),
            };
            Test { kind, span }
        }))
    }

    fn quantification(&mut self, node: Node<'_>) -> Result<Option<(Quantifier, Naming, Expression)>> {
        let (mut quantifier, mut naming, mut train) = (Quantifier::Some, None, None);
        self.each_child(node, |this, child| {
            match (child.as_rule(), child.as_str()) {
                (Rule::naming, _) => naming = Some(this.naming(child)?),
                (Rule::expression, _) => train = Some(this.expression(child)?),
                (_, "EACH") => quantifier = Quantifier::Each,
                (_, "NO") => quantifier = Quantifier::No,
                _ => {}
            }
            Ok(())
        })?;
        Ok(naming.zip(train).map(|(naming, train)| (quantifier, naming, train)))
    }

    fn comparison(&mut self, node: Node<'_>) -> Result<Test> {
        let span = self.span(&node);
        if let Some(group) = only_child(&node).and_then(|one| only_child(&only_child(&one)?))
            && group.as_rule() == Rule::group
        {
            let mut inner = self.inside(group, Self::test)?;
            if matches!(inner.kind, TestKind::Proposition(_)) {
                let kind = ExpressionKind::Group(Box::new(into_expression(inner)?));
                return Ok(Test { kind: TestKind::Proposition(Expression { kind, span }), span });
            }
            inner.span = span;
            return Ok(inner);
        }
        let (mut operands, mut relations) = (Vec::new(), Vec::new());
        self.each_child(node, |this, child| {
            match child.as_rule() {
                Rule::relation => relations.push(relation(child.as_str())),
                _ => operands.push(this.expression(child)?),
            }
            Ok(())
        })?;
        let is_bare = |operand: &&Expression| matches!(operand.kind, ExpressionKind::Compound(_));
        if let Some(compound) = operands.iter().find(is_bare).filter(|_| !relations.is_empty()) {
            return Err(Problem::new(compound.span, "a compound needs brackets to be compared"));
        }
        let first = operands.remove(0);
        let kind = match relations.is_empty() {
            true => TestKind::Proposition(first),
            false => TestKind::Order(first, relations.into_iter().zip(operands).collect()),
        };
        Ok(Test { kind, span })
    }
}

fn only_child<'a>(node: &Node<'a>) -> Option<Node<'a>> {
    let mut children = node.clone().into_inner();
    children.next().filter(|_| children.next().is_none())
}

fn relation(spelling: &str) -> Relation {
    match spelling {
        "<" => Relation::Less,
        "<=" => Relation::AtMost,
        "=" => Relation::Equal,
        "<>" => Relation::Unequal,
        ">=" => Relation::AtLeast,
        _ => Relation::Greater,
    }
}

pub(super) fn into_expression(mut test: Test) -> Result<Expression> {
    match std::mem::replace(&mut test.kind, TestKind::And(Vec::new())) {
        TestKind::Proposition(expression) => Ok(expression),
        _ => Err(Problem::new(test.span, "this is a test, where an expression is needed")
            .help("the outcome of a test is not a value: use it in IF, WHILE, SELECT, CHECK or REPORT")),
    }
}
