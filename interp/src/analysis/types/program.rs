//! A whole program as the inference sees it: resolved routines that no later definition can change.

use std::rc::Rc;

use ekz_parser::source::{Help, Name, Span};
use ekz_parser::statement::{Form, Heading, Statement};
use foldhash::{HashMap, HashSet};

use crate::definitions::{Callee, GlobalId, HowToId, Offers};
use crate::resolve::tree::{Parameter, Pattern, Routine, Variable};

#[derive(Default)]
pub struct Program {
    pub units: Vec<Unit>,
    /// The top-level statements of all its files, in the order in which they run.
    pub statements: Vec<UnitId>,
    pub permanents: Vec<Permanent>,
    pub offers: Rc<Offers>,
    /// The number of the file that is checked.
    pub file: u32,
    /// A line or a USE is wrong, so part of the program is missing.
    pub is_incomplete: bool,
    /// A name changes its meaning, so stored code may run as something else than it was resolved to.
    pub has_unsteady_stored_code: bool,
    /// The names that are a function or a permanent variable, as that has a value or not.
    pub ambiguous_names: HashSet<Name>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct UnitId(pub usize);

/// One resolution of a how-to, a top-level statement or a stored function.
pub struct Unit {
    pub routine: Rc<Routine>,
    pub role: Role,
    pub is_in_module: bool,
    pub callees: HashMap<HowToId, UnitId>,
    /// The position of each of its permanent variables among those of the program.
    pub permanents: HashMap<GlobalId, usize>,
    /// The stored functions in it that name no hole, by their place.
    pub functions: HashMap<Span, UnitId>,
    /// What it may change, itself or through the commands that it calls.
    pub written: HashSet<Variable>,
    /// The locals that it starts with.
    pub inputs: Vec<usize>,
}

pub enum Role {
    Statement,
    HowTo(Rc<Statement>),
    Grammar(Rc<Statement>),
    /// Its first inputs are the variables that it keeps, and the others are its names.
    StoredFunction {
        names: Pattern,
    },
}

#[derive(Default)]
pub struct Permanent {
    pub name: Name,
    /// Code that we do not see may give it a value: a host's, or that of a library's user.
    pub is_open: bool,
    /// The host has declared it, and gives it a value.
    pub is_declared: bool,
    /// While it has no value, its name is that of a function.
    pub is_ambiguous: bool,
    /// Something else than a top-level statement mentions it.
    pub is_shared: bool,
    pub is_written: bool,
    /// A how-to writes to it.
    pub is_volatile: bool,
    /// What may have been meant, if nothing gives it a value.
    pub help: Option<Help>,
}

impl std::ops::Index<UnitId> for Program {
    type Output = Unit;

    fn index(&self, id: UnitId) -> &Unit {
        &self.units[id.0]
    }
}

impl Program {
    pub fn ids(&self) -> impl Iterator<Item = UnitId> + use<> {
        (0..self.units.len()).map(UnitId)
    }

    /// The name of what a unit calls.
    pub fn name_of(&self, caller: &Unit, callee: Callee) -> &str {
        match callee {
            Callee::HowTo(id) => &self[caller.callees[&id]].routine.name,
            Callee::Predefined(function) => function.name,
            Callee::Host(id) => self.offers.functions.get(&id).map_or("", |function| function.key.name()),
        }
    }

    /// Marks these units and all that they can call.
    pub fn reached_from(&self, start: impl IntoIterator<Item = UnitId>) -> Vec<bool> {
        let mut is_reached = vec![false; self.units.len()];
        let mut pending: Vec<UnitId> = start.into_iter().collect();
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut is_reached[id.0], true) {
                pending.extend(self[id].callees.values().chain(self[id].functions.values()));
            }
        }
        is_reached
    }

    /// The statements in their order and then the other how-tos, each after those that it calls.
    pub fn callees_first(&self) -> Vec<UnitId> {
        let mut order = Vec::with_capacity(self.units.len());
        let mut is_seen = vec![false; self.units.len()];
        let mut pending = Vec::new();
        for start in self.statements.iter().copied().chain(self.ids()) {
            pending.push((start, false));
            while let Some((id, has_its_callees)) = pending.pop() {
                if has_its_callees {
                    order.push(id);
                } else if !std::mem::replace(&mut is_seen[id.0], true) {
                    let unit = &self[id];
                    pending.push((id, true));
                    pending.extend(
                        unit.routine.callees.iter().rev().map(|callee| (unit.callees[callee], false)),
                    );
                }
            }
        }
        order
    }
}

impl Unit {
    pub fn writes(&self, local: usize) -> bool {
        self.written.contains(&Variable::Local(local))
    }

    /// Whether it may be code of the top level, which needs no SHARE.
    pub fn sees_all_permanents(&self) -> bool {
        !matches!(self.role, Role::HowTo(_))
    }

    /// Whether it has a hole that is not plain.
    pub fn is_form(&self) -> bool {
        self.routine.main.parameters.iter().any(|one| matches!(one, Parameter::Deferred { .. }))
    }

    /// Its heading, and those of the clauses that it defines itself.
    pub fn forms(&self) -> impl Iterator<Item = &Rc<Form>> {
        let statement = if let Role::HowTo(statement) = &self.role { Some(&**statement) } else { None };
        let definitions = statement.into_iter().flat_map(|it| std::iter::once(it).chain(it.body(2)));
        definitions.filter_map(|definition| match definition.heading() {
            Some(Heading::Form(form)) => Some(form),
            _ => None,
        })
    }
}
