//! Expressions, tests and addresses. Operands are evaluated from left to right, and a variable is read when it is
//! reached.

use std::collections::BTreeMap;

use super::memory::Location;
use super::scope::{Code, Scope};
use super::value::{Value, written};
use super::{Answer, Construct, Evaluator, Run, malformed, runtime_error, too_large, unspecified};
use crate::tree::{Expression, Operator, Quantifier, Relation, Test};

const MAX_RANGE: i64 = 100;

impl<'p> Evaluator<'p> {
    pub(super) fn expression(&mut self, expression: &'p Expression, scope: &Scope<'p>) -> Run<Value> {
        Ok(match expression {
            Expression::Number(number) => Value::Number(*number),
            Expression::Text(text) => Value::Text(text.clone()),
            Expression::Conversion(value) => Value::Text(written(&[self.expression(value, scope)?])),
            Expression::Compound(fields) => Value::Compound(self.expressions(fields, scope)?),
            Expression::List(entries) => {
                let mut entries = self.expressions(entries, scope)?;
                entries.sort();
                Value::List(entries)
            }
            Expression::Range(first, last) => {
                let first = self.expression(first, scope)?.number()?;
                let last = self.expression(last, scope)?.number()?;
                if last - first > MAX_RANGE {
                    return Err(too_large());
                }
                Value::List((first..=last).map(Value::Number).collect())
            }
            Expression::Table(entries) => {
                let mut table = BTreeMap::new();
                for (key, associate) in entries {
                    table.insert(self.expression(key, scope)?, self.expression(associate, scope)?);
                }
                Value::Table(table)
            }
            Expression::Variable(name) => self.memory.value(&scope.place(name)).ok_or_else(|| {
                self.read_without_value.insert(name.clone());
                self.error(Construct::NoValue)
            })?,
            Expression::Selection(table, key) => {
                let table = self.expression(table, scope)?;
                let key = self.expression(key, scope)?;
                if let Value::Stored(function) = table {
                    return self.apply_stored(function, key);
                }
                self.note_if(matches!(key, Value::Compound(_)), Construct::CompoundKey);
                table.into_table()?.remove(&key).ok_or_else(|| self.error(Construct::MissingKey))?
            }
            Expression::Size(train) => {
                Value::Number(self.expression(train, scope)?.into_items()?.len() as i64)
            }
            Expression::Keys(table) => {
                Value::List(self.expression(table, scope)?.into_table()?.into_keys().collect())
            }
            Expression::Binary(left, operator, right) => {
                let left = self.expression(left, scope)?;
                let right = self.expression(right, scope)?;
                self.operate(&left, *operator, &right)?.bounded()?
            }
            Expression::Hole(name) => {
                self.note(Construct::ExpressionHole);
                self.use_hole(name, scope, |this, closure| match closure.code {
                    Code::Expression(expression) => this.expression(expression, &closure.scope),
                    _ => Err(malformed("not an expression hole")),
                })?
            }
            Expression::StatementCount(name) => {
                self.note(Construct::StatementCount);
                Value::Number(scope.hole(name)?.statements()?.len() as i64)
            }
            Expression::Function(name, operands) => {
                self.note(Construct::Function);
                self.apply(name, operands, scope)?.value()?
            }
            Expression::TaskNames => self.task_names(),
            Expression::StoredHole(name) => self.store_hole(name, scope)?,
            Expression::StoredFunction(names, template) => self.store_function(names, template, scope)?,
            Expression::Refinement(name) => {
                self.note(Construct::ExpressionRefinement);
                self.refinement(name, scope)?.value()?
            }
        })
    }

    pub(super) fn expressions(
        &mut self,
        expressions: &'p [Expression],
        scope: &Scope<'p>,
    ) -> Run<Vec<Value>> {
        expressions.iter().map(|expression| self.expression(expression, scope)).collect()
    }

    fn operate(&mut self, left: &Value, operator: Operator, right: &Value) -> Run<Value> {
        Ok(match operator {
            Operator::Plus => Value::Number(left.number()? + right.number()?),
            Operator::Minus => Value::Number(left.number()? - right.number()?),
            Operator::Times => Value::Number(left.number()? * right.number()?),
            Operator::Mod => match right.number()? {
                0 => return Err(self.error(Construct::DivisionByZero)),
                // The result has the sign of the modulus.
                modulus => Value::Number((left.number()? % modulus + modulus) % modulus),
            },
            Operator::Join => Value::Text(format!("{}{}", left.text()?, right.text()?)),
            Operator::From | Operator::First => {
                let text = left.text()?;
                let (before, after) = trimmed(text.len(), operator, right.number()?)?;
                Value::Text(text[before..text.len() - after].to_owned())
            }
        })
    }

    pub(super) fn test(&mut self, test: &'p Test, scope: &Scope<'p>) -> Run<bool> {
        self.spend_fuel()?;
        Ok(match test {
            Test::Comparison(first, rest) => {
                let mut left = self.expression(first, scope)?;
                for (relation, right) in rest {
                    let right = self.expression(right, scope)?;
                    if !holds(&left, *relation, &right) {
                        return Ok(false);
                    }
                    left = right;
                }
                true
            }
            Test::In(item, train) => {
                let item = self.expression(item, scope)?;
                self.expression(train, scope)?.into_items()?.contains(&item)
            }
            Test::Not(inner) => !self.test(inner, scope)?,
            Test::And(left, right) => self.test(left, scope)? && self.test(right, scope)?,
            Test::Or(left, right) => self.test(left, scope)? || self.test(right, scope)?,
            Test::Quantified { quantifier, names, train, test } => {
                self.note(Construct::Quantifier);
                let deciding_outcome = *quantifier != Quantifier::Each;
                let decides = |this: &mut Self| Ok(this.test(test, scope)? == deciding_outcome);
                let has_stopped = self.go_through(names, train, scope, decides)?;
                has_stopped == (*quantifier == Quantifier::Some)
            }
            Test::Given(keyword) => scope.is_given(keyword)?,
            Test::Hole(name) => {
                self.note(Construct::TestHole);
                self.use_hole(name, scope, |this, closure| match closure.code {
                    Code::Test(test) => this.test(test, &closure.scope),
                    _ => Err(malformed("not a test hole")),
                })?
            }
            Test::Stored(value) => self.stored_test(value, scope)?,
            Test::Predicate(name, operands) => {
                self.note(Construct::Predicate);
                self.apply(name, operands, scope)?.outcome()?
            }
            Test::Refinement(name) => {
                self.note(Construct::TestRefinement);
                self.refinement(name, scope)?.outcome()?
            }
        })
    }

    /// Evaluates the keys and positions in an address.
    pub(super) fn locate(&mut self, address: &'p Expression, scope: &Scope<'p>) -> Run<Location> {
        Ok(match address {
            Expression::Variable(name) if scope.is_omitted(name) => {
                return Err(unspecified("a plain hole that was left out is used as an address"));
            }
            Expression::Variable(name) => {
                let place = scope.place(name);
                self.note_if(
                    self.memory.is_permanent(&place) && place.frame != scope.file.frame,
                    Construct::VariableOfLibrary,
                );
                Location::Variable(place)
            }
            Expression::Selection(table, key) => {
                let table = Box::new(self.locate(table, scope)?);
                Location::Entry { table, key: self.expression(key, scope)? }
            }
            Expression::Binary(whole, operator @ (Operator::From | Operator::First), position) => {
                let whole = self.locate(whole, scope)?;
                let position = self.expression(position, scope)?.number()?;
                let length = self.memory.fetch_existing(&whole)?.text()?.len();
                let (before, after) = trimmed(length, *operator, position)?;
                Location::TextPart { text: Box::new(whole), before, after }
            }
            Expression::Compound(fields) => {
                Location::Compound(fields.iter().map(|field| self.locate(field, scope)).collect::<Run<_>>()?)
            }
            _ => return Err(malformed("not an address")),
        })
    }
}

/// How many characters `@` or `|` takes off the start and the end of a text.
fn trimmed(length: usize, operator: Operator, position: i64) -> Run<(usize, usize)> {
    let length = length as i64;
    match operator {
        Operator::From if position <= length + 1 => Ok(((position - 1).max(0) as usize, 0)),
        Operator::First if position >= 0 => Ok((0, (length - position).max(0) as usize)),
        _ => Err(runtime_error()),
    }
}

fn holds(left: &Value, relation: Relation, right: &Value) -> bool {
    match relation {
        Relation::Less => left < right,
        Relation::AtMost => left <= right,
        Relation::Equal => left == right,
        Relation::Unequal => left != right,
        Relation::AtLeast => left >= right,
        Relation::Greater => left > right,
    }
}

impl Answer {
    fn value(self) -> Run<Value> {
        if let Answer::Value(value) = self { Ok(value) } else { Err(malformed("no RETURN")) }
    }

    fn outcome(self) -> Run<bool> {
        if let Answer::Outcome(outcome) = self { Ok(outcome) } else { Err(malformed("no REPORT")) }
    }
}
