//! Lowers PUT, of one value or of several at once, and READ and loop names, which store in the same way.

use ekz_parser::expression::Relation;
use ekz_parser::source::{Problem, deeper};
use foldhash::HashMap;

use super::Lowering;
use super::addresses::Location;
use super::expressions::Input;
use crate::compile::passes::sameness::are_distinct_constants;
use crate::mir::{Change, Condition, Operand, Operation, Var};
use crate::resolve::tree::{Expr, ExprKind, Pattern};
use crate::vm::PUT_TWICE;

/// The constant keys of at most this many locations in one variable are compared with each other.
const MOST_COMPARED: usize = 16;

impl Lowering<'_, '_> {
    /// All values, then all addresses, and only then the first store.
    pub(super) fn put(&mut self, value: &Expr, target: &Expr) {
        if let Some(address) = target.address() {
            let value = self.expression(value);
            let location = self.locate(&address);
            return self.store(&location, value);
        }
        let mut values = Vec::new();
        self.split(Input::Expr(value), target, &mut values);
        let locations = self.locate_all(target);
        self.store_all(&locations, &values);
    }

    pub(super) fn read_input(&mut self, target: &Expr, example: Option<&Expr>) {
        let locations = self.locate_all(target);
        let input = match example.map(|example| self.expression(example)) {
            Some(example) => {
                let input = self.value(Operation::ReadExpression, []);
                self.emit(Operation::CheckExample, [], [Operand::Read(input), example]);
                input
            }
            None => self.value(Operation::ReadRaw, []),
        };
        let mut values = Vec::new();
        self.split(Input::Evaluated(Operand::Read(input)), target, &mut values);
        self.store_all(&locations, &values);
    }

    /// Gives the names of a naming a value.
    pub(super) fn bind(&mut self, pattern: &Pattern, value: Operand) {
        match pattern {
            Pattern::Variable(variable) => {
                let variable = self.variable(*variable);
                self.copy(variable, value);
                self.mark_written(variable);
            }
            Pattern::Compound(names) => {
                let fields = self.unpack(Operation::Unpack, value, names.len());
                deeper(|| names.iter().zip(fields).for_each(|(name, field)| self.bind(name, field)));
            }
        }
    }

    /// Evaluates `input` into one value for each location of `target`.
    fn split(&mut self, input: Input, target: &Expr, values: &mut Vec<Operand>) {
        let ExprKind::Compound(targets) = &target.kind else { return values.push(self.evaluate(input)) };
        let fields = self.fields_of(input, targets.len());
        deeper(|| {
            fields.into_iter().zip(targets).for_each(|(field, target)| self.split(field, target, values))
        });
    }

    /// It is an error if one location gets different values. Two locations of one depth in a variable are compared
    /// beforehand; any that are more tangled are looked at afterwards.
    fn store_all(&mut self, locations: &[Location], values: &[Operand]) {
        let mut by_root = HashMap::<Var, Vec<usize>>::default();
        let entries = || locations.iter().enumerate().filter(|(_, location)| location.selection.is_none());
        entries().for_each(|(index, location)| by_root.entry(location.root).or_default().push(index));
        let mut tangled = Vec::new();
        for (index, location) in entries() {
            match by_root[&location.root][..] {
                [_] => {}
                ref sharing if sharing.len() <= MOST_COMPARED && are_apart(locations, index, sharing) => {}
                [one, other] if locations[one].keys.len() == locations[other].keys.len() => {
                    if index == other {
                        self.check_apart([&locations[one], location], [&values[one], &values[other]]);
                    }
                }
                _ => tangled.push(index),
            }
        }
        locations.iter().zip(values).for_each(|(location, value)| self.store(location, value.clone()));
        for index in tangled {
            let location = &locations[index];
            self.at_span(location.span, |this| {
                this.act(Change::Verify, location, None, [values[index].clone()])
            });
        }
    }

    /// Fails if two locations in one variable are the same and get different values.
    fn check_apart(&mut self, [one, other]: [&Location; 2], [a, b]: [&Operand; 2]) {
        let apart = self.new_block();
        let keys = one.keys.iter().zip(&other.keys).map(|(a, b)| (Relation::Unequal, a, b));
        for (relation, a, b) in keys.chain([(Relation::Equal, a, b)]) {
            let undecided = self.new_block();
            self.branch(Condition::Compare(relation), [a.clone(), b.clone()], apart, undecided);
            self.start_cold(undecided);
        }
        self.fail(Problem::new(one.span, PUT_TWICE));
        self.start(apart);
    }
}

/// Whether one location has a constant key that tells it from each of the others.
fn are_apart(locations: &[Location], one: usize, others: &[usize]) -> bool {
    others.iter().filter(|&&other| other != one).all(|&other| {
        locations[one].keys.iter().zip(&locations[other].keys).any(|(a, b)| are_distinct_constants(a, b))
    })
}
