//! The checks on operands, and the words for those that fail.
//!
//! An operand whose type is nothing comes from an operation that has failed already, and is never checked.

use ekz_parser::source::{Name, Problem, Remedy, Span, abridged};

use super::super::findings::{Check, Fault, Site};
use super::super::lattice::Type;
use super::super::operations::Comparison;
use super::super::program::UnitId;
use super::super::state::{Origin, Slot};
use super::{Flow, Found, Scope};
use crate::resolve::tree::{Kind, Refinement, Variable};

/// Why a path of a run that is not checked has ended.
#[derive(Clone)]
pub struct Cause {
    pub message: String,
    pub span: Span,
    /// A user has no use for a place in a module.
    pub is_in_module: bool,
}

impl Found {
    /// What a message calls it.
    pub fn subject(&self) -> String {
        let named = self.variable.as_ref().filter(|read| !read.name.is_empty());
        named.map_or("this".into(), |read| abridged(&read.name))
    }
}

impl<'p> Flow<'p> {
    pub fn pass(&mut self, scope: &Scope, span: Span, check: Check) {
        if scope.frame.is_checked && self.is_reached() {
            self.log.passes.push(Site { span, check });
        }
    }

    /// Logs a fault in a checked frame, and ends the path in any other.
    pub fn fail(&mut self, scope: &Scope, check: Check, problem: Problem) -> Option<&mut Fault> {
        self.spend(8);
        if !self.is_reached() {
            return None;
        }
        if scope.frame.is_checked {
            return Some(self.log_fault(scope.frame.id, check, problem));
        }
        let is_in_module = scope.frame.unit.is_in_module;
        self.end_path(Cause { message: problem.message.clone(), span: problem.span, is_in_module });
        None
    }

    pub fn end_path(&mut self, cause: Cause) {
        self.run.state = None;
        self.run.cause.get_or_insert(cause);
    }

    fn log_fault(&mut self, unit: UnitId, check: Check, problem: Problem) -> &mut Fault {
        self.log.faults.push_mut(Fault {
            site: Site { span: problem.span, check },
            problem,
            unit,
            cause: None,
            unset: None,
            is_caught: self.run.is_caught,
            is_in_stored_code: self.run.is_in_stored_code,
        })
    }

    /// A fault that these operands are to blame for. It is shown at the first.
    pub fn fail_for(&mut self, scope: &Scope, check: Check, operands: &[&Found], message: String) {
        let mut problem = Problem::new(operands[0].span, message);
        if !self.is_reached() {
            return;
        }
        if let Some(filled) = operands.iter().find(|operand| operand.filling.is_some())
            && let Some((span, unit)) = filled.filling
        {
            // The form is right for other fillings, so this one is at fault.
            let message = format!("{} cannot use this: {}", scope.frame.unit.routine.name, problem.message);
            let mut blame =
                Problem::new(span, message).label(format!("this is {}", self.types.describe(filled.of)));
            if !scope.frame.unit.is_in_module {
                blame = blame.related(filled.span, "it is used here");
            }
            self.log_fault(unit, Check::Filling, blame);
            problem.span = span;
        }
        for operand in operands.iter().filter(|_| scope.frame.is_checked) {
            problem = self.with_origin(problem, operand);
        }
        self.fail(scope, check, problem);
    }

    /// Adds the label that tells where an operand has its type from.
    pub fn with_origin(&self, problem: Problem, operand: &Found) -> Problem {
        let (subject, of) = (operand.subject(), self.types.describe(operand.of));
        let (span, label) =
            match (operand.origin, operand.variable.as_ref().filter(|read| !read.name.is_empty())) {
                (Origin::Given(span), Some(_)) => (span, format!("{subject} becomes {of} here")),
                (Origin::Needed(span), Some(_)) => (span, format!("this use shows that {subject} is {of}")),
                (Origin::Given(span) | Origin::Needed(span), None) => (span, format!("{of} comes from here")),
                (Origin::Returned(span), _) => (span, format!("this gives {of}")),
                (Origin::Unknown, _) if operand.span != problem.span => {
                    (operand.span, format!("this is {of}"))
                }
                (Origin::Unknown, _) => return problem,
            };
        if span == problem.span || span == Span::default() { problem } else { problem.related(span, label) }
    }

    /// The part of an operand's type with which `user` can succeed.
    pub fn require(
        &mut self,
        scope: &Scope,
        operand: &Found,
        needs: Type,
        user: &dyn Fn() -> String,
    ) -> Type {
        if needs == Type::ANY || operand.of.is_nothing() {
            return operand.of;
        }
        let usable = self.types.intersection(operand.of, needs);
        if usable.is_nothing() {
            let (needs, has) = (self.types.describe_need(needs), self.types.describe(operand.of));
            let message = format!("{} needs {needs}, but {} is {has}", user(), operand.subject());
            self.fail_for(scope, Check::Operand, &[operand], message);
        } else {
            self.pass(scope, operand.span, Check::Operand);
            self.narrow(operand, usable);
        }
        usable
    }

    /// The same for an operation that fails for `{}`. That alone is no fault: the program may look first, and may
    /// never fill it.
    pub fn require_filled(
        &mut self,
        scope: &Scope,
        operand: &Found,
        needs: Type,
        user: &dyn Fn() -> String,
    ) -> Type {
        if operand.of == Type::EMPTY { Type::NOTHING } else { self.require(scope, operand, needs, user) }
    }

    /// Whether two operands can be compared. If so, each tells something about the other.
    pub fn require_comparable(
        &mut self,
        scope: &Scope,
        left: &Found,
        right: &Found,
        how: Comparison,
    ) -> bool {
        if left.of.is_nothing() || right.of.is_nothing() {
            return false;
        }
        if !self.types.are_comparable(left.of, right.of, how) {
            let [one, other] = [left, right].map(|operand| self.types.describe(operand.of));
            self.fail_for(scope, Check::Pair, &[right, left], format!("cannot compare {one} with {other}"));
            return false;
        }
        self.pass(scope, right.span, Check::Pair);
        for (one, other) in [(left, right), (right, left)] {
            if other.of != Type::ANY {
                self.narrow(one, self.types.partners(other.of, how));
            }
        }
        true
    }

    /// Takes a compound apart.
    pub fn unpack(&mut self, scope: &Scope, value: &Found, count: usize) -> Vec<Found> {
        let fields = self.types.fields(value.of, count);
        self.spend(count);
        if fields.first().is_some_and(|field| !field.is_nothing()) {
            self.pass(scope, value.span, Check::Pair);
            let compound = self.types.compound(&fields);
            self.narrow(value, compound);
        } else if !value.of.is_nothing() {
            let message = format!("cannot take {} apart into {count} fields", self.types.describe(value.of));
            self.fail_for(scope, Check::Pair, &[value], message);
        }
        fields.into_iter().map(|field| Found::new(field, value.span).with_origin(value.origin)).collect()
    }

    pub fn require_value(&mut self, scope: &Scope, variable: Variable, found: &Found, slot: Slot) {
        if slot.may_be_set {
            if !slot.of.is_nothing() {
                self.pass(scope, found.span, Check::Value);
            }
            return;
        }
        let name = self.name(&scope.frame, variable);
        let mut problem = Problem::new(found.span, format!("{} has no value here", abridged(&name)));
        // Each search reads the whole how-to, so code with very many faults goes without.
        if scope.frame.is_checked && self.log.faults.len() < 500 {
            problem = self.with_reason(problem, scope, variable, &name, slot);
        }
        if let Some(fault) = self.fail(scope, Check::Value, problem) {
            fault.unset = Some((name, variable.local().is_some()));
        }
    }

    fn with_reason(
        &self,
        problem: Problem,
        scope: &Scope,
        variable: Variable,
        name: &Name,
        slot: Slot,
    ) -> Problem {
        let unit = scope.frame.unit;
        let problem = match slot.origin {
            Origin::Given(span) => problem.related(span, "it is gone after this"),
            _ => problem,
        };
        let local = match variable {
            Variable::Local(local) => local,
            Variable::Global(global) => {
                return match &self.program.permanents[unit.permanents[&global]].help {
                    Some(help) => problem.help(help.clone()),
                    None => problem,
                };
            }
        };
        let routine = &unit.routine;
        let is_clauses = scope.clause.is_some_and(|at| routine.clauses[at].piece.own_locals.contains(&local));
        let is_forms = |&own: &usize| routine.local_name(own).as_ref() == Some(name);
        if is_clauses && routine.main.own_locals.iter().any(is_forms) {
            return problem
                .help(format!("to use the form's variable, add {name} to the SHARE of this clause"))
                .remedy(Remedy::ShareWithForm(name.clone()));
        }
        let undoes =
            |one: &&Refinement| one.kind != Kind::Command && one.piece.usage.writes.contains(&variable);
        match routine.refinements.iter().find(undoes) {
            Some(one) if !routine.main.usage.writes.contains(&variable) => {
                problem.related(one.span, "what this refinement changes is put back when it ends")
            }
            _ => problem,
        }
    }
}
