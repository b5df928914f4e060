//! Short ways to write the nodes of a tree that have boxes or names in them.

use crate::tree::*;

pub fn number(value: i64) -> Expression {
    Expression::Number(value)
}

pub fn text(value: &str) -> Expression {
    Expression::Text(value.to_owned())
}

pub fn variable(name: &str) -> Expression {
    Expression::Variable(name.to_owned())
}

pub fn conversion(value: Expression) -> Expression {
    Expression::Conversion(Box::new(value))
}

pub fn range(first: Expression, last: Expression) -> Expression {
    Expression::Range(Box::new(first), Box::new(last))
}

pub fn selection(table: Expression, key: Expression) -> Expression {
    Expression::Selection(Box::new(table), Box::new(key))
}

pub fn binary(left: Expression, operator: Operator, right: Expression) -> Expression {
    Expression::Binary(Box::new(left), operator, Box::new(right))
}

pub fn modulo(value: Expression, modulus: i64) -> Expression {
    binary(value, Operator::Mod, number(modulus))
}

/// A compound of the fields, or the field itself if there is only one.
pub fn group(mut fields: Vec<Expression>) -> Expression {
    if fields.len() == 1 { fields.remove(0) } else { Expression::Compound(fields) }
}

pub fn variables(names: &[Name]) -> Expression {
    group(names.iter().map(|name| variable(name)).collect())
}

pub fn comparison(left: Expression, relation: Relation, right: Expression) -> Test {
    Test::Comparison(left, vec![(relation, right)])
}

pub fn put(value: Expression, address: Expression) -> Statement {
    Statement::Put { value, address }
}

/// `PUT name + amount IN name`, or with a minus.
pub fn add_to(name: &str, amount: i64) -> Statement {
    let operator = if amount < 0 { Operator::Minus } else { Operator::Plus };
    put(binary(variable(name), operator, number(amount.abs())), variable(name))
}

pub fn part(keyword: Option<&'static str>, hole: Hole) -> Part {
    Part { keyword, hole, optional: None }
}

pub fn argument(keyword: Option<&'static str>, filling: Filling) -> Argument {
    Argument { keyword, filling }
}

/// A command or form without SHARE, refinements or clauses.
pub fn command(heading: Heading, body: Block) -> HowTo {
    HowTo {
        kind: Kind::Command,
        heading,
        shared: Vec::new(),
        body,
        refinements: Vec::new(),
        clauses: Vec::new(),
    }
}
