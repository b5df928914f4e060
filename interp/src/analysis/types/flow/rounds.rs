//! The checked runs of a whole program.
//!
//! A how-to may find in a permanent variable anything that the program ever puts there. That is known only after all
//! the runs, so they are repeated until it has stopped growing.

use std::rc::Rc;

use super::super::findings::Log;
use super::super::lattice::{Type, Types};
use super::super::program::{Program, Role, UnitId};
use super::super::state::{Origin, Slot, State};
use super::summaries::Summaries;
use super::{Flow, Outcome, Run};
use crate::resolve::tree::{Kind, Variable};

/// After so many rounds a type that grows is made flat, and after so many nothing is known of any permanent variable.
const EXACT_ROUNDS: usize = 3;
const MAX_ROUNDS: usize = 6;

/// Each checked run has fuel for its size, and may use half of what is left of a common stock.
const FUEL_PER_SIZE: usize = 40;
const STOCK: usize = 1_000_000;

/// What is known of a permanent variable at all times.
pub struct Permanent {
    /// Every value that it may be given.
    ever: Slot,
    /// That has been relied on in this round.
    is_read: bool,
    widens: bool,
    /// Something else than a top-level statement changes it. This stays the same during a round.
    pub is_volatile: bool,
    becomes_volatile: bool,
}

impl Permanent {
    pub fn read(&mut self) -> Slot {
        self.is_read = true;
        self.ever
    }
}

pub fn run(program: &Program) -> Outcome {
    let mut flow = Flow {
        program,
        types: Types::default(),
        rules: Default::default(),
        permanents: Vec::new(),
        is_outdated: false,
        summaries: Summaries::new(0),
        log: Log::default(),
        fuel: 0,
        reserve: 0,
        is_frugal: false,
        paid_work: 0,
        depth: 0,
        run: Run::default(),
    };
    let first_values: Vec<Slot> =
        (0..program.permanents.len()).map(|index| flow.first_value(index)).collect();
    for (&ever, permanent) in first_values.iter().zip(&program.permanents) {
        let is_volatile = permanent.is_volatile;
        flow.permanents.push(Permanent {
            ever,
            is_read: false,
            widens: false,
            is_volatile,
            becomes_volatile: is_volatile,
        });
    }
    let order = program.callees_first();
    for round in 1..=MAX_ROUNDS {
        for permanent in &mut flow.permanents {
            permanent.is_read = false;
            permanent.widens = round > EXACT_ROUNDS;
            permanent.becomes_volatile |= round == MAX_ROUNDS;
            permanent.is_volatile = permanent.becomes_volatile;
            permanent.ever = if round == MAX_ROUNDS { Slot::UNKNOWN } else { permanent.ever };
        }
        flow.one_round(&order, &first_values);
        if !std::mem::take(&mut flow.is_outdated) {
            break;
        }
    }
    Outcome { log: flow.log, types: flow.types.into(), summaries: flow.summaries.general }
}

impl Flow<'_> {
    /// What a permanent variable holds when the program starts.
    fn first_value(&mut self, index: usize) -> Slot {
        let permanent = &self.program.permanents[index];
        match self.program.offers.variables.get(&permanent.name).filter(|_| permanent.is_declared) {
            _ if permanent.is_open => Slot::UNKNOWN,
            Some(declared) => Slot::holding(
                self.types.given_as(&declared.of),
                declared.help.at.map_or(Origin::Unknown, Origin::Given),
            ),
            None => Slot::default(),
        }
    }

    pub fn note_written(&mut self, index: usize, slot: Slot) {
        let permanent = &mut self.permanents[index];
        if !self.run.is_top_level && !permanent.becomes_volatile {
            permanent.becomes_volatile = true;
            self.is_outdated = true;
        }
        let mut ever = permanent.ever.union(Slot { may_be_untouched: false, ..slot }, &mut self.types);
        if !ever.is_same(&permanent.ever) {
            if permanent.widens {
                ever.of =
                    if ever.of == self.types.kinds(ever.of) { Type::ANY } else { self.types.kinds(ever.of) };
            }
            permanent.ever = ever;
            self.is_outdated |= permanent.is_read;
        }
    }

    fn one_round(&mut self, order: &[UnitId], first_values: &[Slot]) {
        self.summaries = Summaries::new(self.program.units.len());
        self.log = Log::default();
        self.fuel = STOCK;
        let mut top_level = State::default();
        for (index, &slot) in first_values.iter().enumerate() {
            top_level.set(self.place_of_permanent(index), slot);
        }
        let mut has_ended = false;
        for &id in order {
            match self.program[id].role {
                Role::Statement => self.check_statement(id, &mut top_level, &mut has_ended),
                Role::HowTo(_) | Role::Grammar(_) => self.check_how_to(id),
                Role::StoredFunction { .. } => {}
            }
        }
    }

    /// Tries a checked run, and then a cheaper one. None if neither has had the fuel.
    fn with_fuel<T>(&mut self, id: UnitId, mut run: impl FnMut(&mut Self) -> Option<T>) -> Option<T> {
        for is_frugal in [false, true] {
            self.is_frugal = is_frugal;
            self.reserve = self.fuel / 2;
            self.fuel += FUEL_PER_SIZE * (self.program[id].routine.size() + 1);
            let mark = self.log.mark();
            match run(self) {
                Some(outcome) if !self.is_spent() => return Some(outcome),
                _ => self.log.cut_back(mark),
            }
        }
        // It may do anything with its permanent variables, and catch the errors of all that it calls.
        self.run = Run::default();
        self.program[id].permanents.values().for_each(|&index| self.note_written(index, Slot::UNKNOWN));
        self.log.caught.push(id);
        None
    }

    fn check_how_to(&mut self, id: UnitId) {
        let inputs = vec![Slot::UNKNOWN; self.program[id].inputs.len()];
        let summary = self.with_fuel(id, |this| this.run_unit(id, &inputs, Run::default(), true));
        self.summaries.general[id.0] = summary.map(Rc::new);
    }

    /// `has_ended` tells that a statement above ends the program without an error, so that this one is never reached.
    fn check_statement(&mut self, id: UnitId, top_level: &mut State, has_ended: &mut bool) {
        let unit = &self.program[id];
        let outcome = self.with_fuel(id, |this| {
            this.run = Run { state: Some(top_level.clone()), is_top_level: true, ..Run::default() };
            let scope = this.outermost_scope(id, !*has_ended);
            this.block(&scope, &unit.routine.main.body);
            // A bare expression or test gives its value to the host, and the program goes on.
            if unit.routine.kind != Kind::Command {
                this.arrive(0, scope.ending);
                this.arrive(0, scope.ending.of_failure());
            }
            Some(std::mem::take(&mut this.run))
        });
        match outcome {
            Some(Run { state: Some(state), .. }) => *top_level = state,
            stopped => {
                *has_ended |= stopped.is_some_and(|run| run.may_stop || !run.exits.is_empty());
                self.run =
                    Run { state: Some(std::mem::take(top_level)), is_top_level: true, ..Run::default() };
                for variable in &unit.written {
                    if let Variable::Global(global) = variable {
                        self.assign(self.place_of_permanent(unit.permanents[global]), Slot::UNKNOWN);
                    }
                }
                self.forget_volatile();
                *top_level = self.run.state.take().unwrap_or_default();
            }
        }
    }
}
