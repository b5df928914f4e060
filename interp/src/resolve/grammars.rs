//! The function and the predicate of a GRAMMAR, as routines made of the operations in [`parsing`].

use std::rc::Rc;

use ekz_parser::expression::{Naming, PatternKind, Relation};
use ekz_parser::grammars::Parser;
use ekz_parser::source::Span;
use ekz_parser::statement::{Filling, FunctionHeading, Statement};
use ekz_stdlib::{Predefined, Value};

use super::Resolver;
use super::scope::Meaning;
use super::tree::{
    Expr, ExprKind, Kind, Operator, Parameter, Pattern, Routine, Step, Stmt, StmtKind, Test, TestKind,
    Variable,
};
use crate::definitions::Callee;
use crate::vm::parsing;

// The locals, in the order of their making.
const TEXT: usize = 0;
const REDUCTION: usize = 1;
const RULE: usize = 2;

impl Resolver<'_, '_> {
    /// GIVES sees its rule's labels and, as a top-level statement does, the permanent variables.
    pub(super) fn grammar(
        mut self,
        statement: &Statement,
        heading: &FunctionHeading,
        parser: Option<Rc<Parser>>,
    ) -> Routine {
        // Without a place of its own, a mismatch is shown at the call.
        let (rules, make) = (statement.body(1), Make(Span::default()));
        let Filling::Naming(Naming::Name(name)) = &statement.fillings[0] else {
            unreachable!("it was defined")
        };
        let has_gives: Vec<bool> =
            rules.iter().map(|rule| matches!(rule.fillings[2], Filling::Expression(_))).collect();
        let grammar = parser.map(|parser| parsing::grammar(name.text.clone(), parser, has_gives.clone()));
        let kind = if heading.is_predicate { Kind::Predicate } else { Kind::Function };
        self.locals = RULE + 1;
        let main =
            self.piece(kind, vec![Parameter::Plain(Pattern::Variable(Variable::Local(TEXT)))], |this| {
                this.usage.size += 10;
                this.usage.writes.extend([REDUCTION, RULE].map(Variable::Local));
                let Some(grammar) = grammar.map(|grammar| make.constant(grammar)) else {
                    let refused = Value::text(&format!("the grammar {} was refused", name.text));
                    return vec![make.statement(StmtKind::Raise(make.constant(refused.unwrap_or_default())))];
                };
                if heading.is_predicate {
                    let accepts = TestKind::Predicate(
                        Callee::Predefined(&parsing::ACCEPTS),
                        vec![grammar, make.local(TEXT)],
                    );
                    return vec![make.statement(StmtKind::Report(Test { kind: accepts, span: make.0 }))];
                }
                let actions = rules.iter().enumerate().filter(|&(index, _)| has_gives[index]);
                let actions = actions.map(|(index, rule)| (index, this.action(rule))).collect();
                vec![
                    make.put(make.dyadic(grammar, &parsing::START, make.local(TEXT)), REDUCTION),
                    make.put(make.monadic(&parsing::NEXT, make.local(REDUCTION)), RULE),
                    make.statement(StmtKind::While(make.rule_is(Relation::AtLeast, 0), make.choice(actions))),
                    make.statement(StmtKind::Return(make.monadic(&parsing::RESULT, make.local(REDUCTION)))),
                ]
            });
        self.finish(heading.name.text.clone(), statement.span, kind, main, Vec::new(), Vec::new())
    }

    /// Fetches the labelled values of a rule, and gives back what GIVES makes of them.
    fn action(&mut self, rule: &Statement) -> Vec<Stmt> {
        let ([_, Filling::Pattern(symbols), Filling::Expression(gives)], make) =
            (&rule.fillings[..], Make(rule.span))
        else {
            return Vec::new();
        };
        let (mut statements, mut fields) = (Vec::new(), 0);
        for symbol in symbols {
            let is_empty = matches!(&symbol.kind, PatternKind::Literal(text) if text.is_empty());
            if let Some(label) = &symbol.label {
                // All rules use the same few locals.
                let local = RULE + 1 + statements.len();
                self.locals = self.locals.max(local + 1);
                self.shadowing.push((label.text.clone(), Meaning::Variable(Variable::Local(local))));
                statements.push(make.put(
                    match is_empty {
                        true => make.constant(Value::text("").unwrap_or_default()),
                        false => make.dyadic(
                            make.local(REDUCTION),
                            &parsing::FIELD,
                            make.constant(Value::Int(fields)),
                        ),
                    },
                    local,
                ));
            }
            fields += i64::from(!is_empty);
        }
        self.usage.size += 4 * statements.len() + 8;
        // The value goes into the first label, so that `a^b` can extend a in place.
        let value = RULE + 1;
        self.locals = self.locals.max(value + 1);
        let kind = match self.expression(gives) {
            Ok(expression) => StmtKind::Put(expression, Make(gives.span).local(value)),
            Err(problem) => self.wrong(problem),
        };
        self.shadowing.clear();
        statements.push(Stmt { kind, span: gives.span });
        statements
            .push(make.put(make.dyadic(make.local(REDUCTION), &parsing::GIVE, make.local(value)), RULE));
        statements
    }
}

/// Makes code that is all attributed to one place.
#[derive(Clone, Copy)]
struct Make(Span);

impl Make {
    /// Finds the action of the rule in hand by halving.
    fn choice(self, mut actions: Vec<(usize, Vec<Stmt>)>) -> Vec<Stmt> {
        if actions.len() <= 1 {
            return actions.pop().map(|(_, action)| action).unwrap_or_default();
        }
        let later = actions.split_off(actions.len() / 2);
        let arms = vec![(self.rule_is(Relation::Less, later[0].0), self.choice(actions))];
        vec![self.statement(StmtKind::Choice { arms, otherwise: Some(self.choice(later)) })]
    }

    fn rule_is(self, relation: Relation, number: usize) -> Test {
        Test {
            kind: TestKind::Order(
                self.local(RULE),
                vec![(relation, self.constant(Value::Int(number as i64)))],
            ),
            span: self.0,
        }
    }

    fn put(self, value: Expr, local: usize) -> Stmt {
        self.statement(StmtKind::Put(value, self.local(local)))
    }

    fn statement(self, kind: StmtKind) -> Stmt {
        Stmt { kind, span: self.0 }
    }

    fn monadic(self, operation: &'static Predefined, operand: Expr) -> Expr {
        Expr {
            kind: ExprKind::Monadic(Operator::Named(Callee::Predefined(operation)), Box::new(operand)),
            span: self.0,
        }
    }

    fn dyadic(self, left: Expr, operation: &'static Predefined, operand: Expr) -> Expr {
        let step = Step { operator: Operator::Named(Callee::Predefined(operation)), operand, span: self.0 };
        Expr { kind: ExprKind::Chain(Box::new(left), vec![step]), span: self.0 }
    }

    fn local(self, local: usize) -> Expr {
        Expr { kind: ExprKind::Variable(Variable::Local(local)), span: self.0 }
    }

    fn constant(self, value: Value) -> Expr {
        Expr { kind: ExprKind::Constant(value), span: self.0 }
    }
}
