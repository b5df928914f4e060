//! A function or predicate that can end without a result.

use ekz_parser::expression::Relation;
use ekz_parser::source::{Problem, Span, deeper};
use ekz_stdlib::order;

use super::super::findings::Check;
use super::{Flow, Scope};
use crate::definitions::Callee;
use crate::resolve::tree::{Expr, ExprKind, Kind, Operator, Step, Stmt, StmtKind, Test, TestKind};

/// So many IFs at the end of a body are tried for covering all cases between them.
const LAST_IFS: usize = 8;

/// The outcomes of a comparison, one bit each.
const LESS: u8 = 1;
const EQUAL: u8 = 2;
const GREATER: u8 = 4;
const ALL: u8 = LESS | EQUAL | GREATER;

impl Flow<'_> {
    /// The end of the body of a function, a predicate or a refinement that is one of those.
    pub fn require_ended(&mut self, scope: &Scope, kind: Kind, name: &str, heading: Span, body: &[Stmt]) {
        let is_doubtful = self.run.ends_in_hole || !scope.frame.unit.routine.problems.is_empty();
        if self.is_reached() && !is_doubtful && !covers_all_cases(body) {
            let ending = if kind == Kind::Function { "RETURN" } else { "REPORT, SUCCEED or FAIL" };
            let mut problem = Problem::new(heading, format!("{name} can end without {ending}"));
            if let Some(last) = body.last() {
                problem = problem.related(last.span, "nothing follows this");
            }
            self.fail(
                scope,
                Check::Ending,
                problem.help("if it never gets that far, say so with `CHECK 1 = 0`"),
            );
        }
        self.run.state = None;
    }
}

/// Whether a body ends in IFs that each return, and of which one must succeed: `IF a < b` and then `IF a >= b`.
fn covers_all_cases(body: &[Stmt]) -> bool {
    let tests: Vec<&Test> = body.iter().rev().take(LAST_IFS).map_while(returning_test).collect();
    tests.iter().any(|question| {
        tests.iter().fold(0, |covered, test| covered | outcomes(test, question).unwrap_or(0)) == ALL
    })
}

fn returning_test(statement: &Stmt) -> Option<&Test> {
    let StmtKind::Choice { arms, .. } = &statement.kind else { return None };
    let [(test, body)] = &arms[..] else { return None };
    matches!(body.last()?.kind, StmtKind::Return(_) | StmtKind::Report(_) | StmtKind::Raise(_))
        .then_some(test)
}

/// For which outcomes a test succeeds, if it is about the same operands as `question`. A predicate counts as a
/// comparison that succeeds for equality.
fn outcomes(test: &Test, question: &Test) -> Option<u8> {
    match (&test.kind, &question.kind) {
        (TestKind::Not(inner), _) if !matches!(inner.kind, TestKind::Not(_)) => {
            Some(ALL ^ outcomes(inner, question)?)
        }
        (TestKind::Order(a, links), TestKind::Order(c, asked)) => {
            let ([(relation, b)], [(_, d)]) = (&links[..], &asked[..]) else { return None };
            let (less, greater) = match () {
                _ if is_same(a, c) && is_same(b, d) => (LESS, GREATER),
                _ if is_same(a, d) && is_same(b, c) => (GREATER, LESS),
                _ => return None,
            };
            Some(match relation {
                Relation::Less => less,
                Relation::AtMost => less | EQUAL,
                Relation::Equal => EQUAL,
                Relation::Unequal => less | greater,
                Relation::AtLeast => greater | EQUAL,
                Relation::Greater => greater,
            })
        }
        (TestKind::Predicate(one, operands), TestKind::Predicate(other, asked)) => {
            let has_same_operands =
                operands.len() == asked.len() && operands.iter().zip(asked).all(|(a, b)| is_same(a, b));
            match (one, other) {
                _ if !has_same_operands => None,
                (Callee::Predefined(one), Callee::Predefined(other))
                    if one.name == "not.in" && other.name == "in" =>
                {
                    Some(ALL ^ EQUAL)
                }
                _ => is_same_operator(Operator::Named(*one), Operator::Named(*other)).then_some(EQUAL),
            }
        }
        (TestKind::Refinement(one), TestKind::Refinement(other)) => (one == other).then_some(EQUAL),
        _ => None,
    }
}

/// Whether two expressions are written alike.
fn is_same(a: &Expr, b: &Expr) -> bool {
    deeper(|| match (&a.kind, &b.kind) {
        (ExprKind::Variable(a), ExprKind::Variable(b)) => a == b,
        (ExprKind::Constant(a), ExprKind::Constant(b)) => order::identical(a, b).unwrap_or(false),
        (ExprKind::Refinement(a), ExprKind::Refinement(b)) => a == b,
        (ExprKind::Monadic(one, a), ExprKind::Monadic(other, b)) => {
            is_same_operator(*one, *other) && is_same(a, b)
        }
        (ExprKind::Chain(a, steps), ExprKind::Chain(b, others)) => {
            let is_same_step = |(a, b): (&Step, &Step)| {
                is_same_operator(a.operator, b.operator) && is_same(&a.operand, &b.operand)
            };
            is_same(a, b) && steps.len() == others.len() && steps.iter().zip(others).all(is_same_step)
        }
        _ => false,
    })
}

fn is_same_operator(a: Operator, b: Operator) -> bool {
    match (a, b) {
        (Operator::Select, Operator::Select) => true,
        (Operator::Sign(a), Operator::Sign(b)) => a == b,
        (Operator::Named(Callee::HowTo(a)), Operator::Named(Callee::HowTo(b))) => a == b,
        (Operator::Named(Callee::Host(a)), Operator::Named(Callee::Host(b))) => a == b,
        (Operator::Named(Callee::Predefined(a)), Operator::Named(Callee::Predefined(b))) => a.name == b.name,
        _ => false,
    }
}
