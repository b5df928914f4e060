//! Refinements, which are run in line at each use.

use ekz_parser::source::Span;

use super::super::lattice::Type;
use super::super::state::{Slot, State};
use super::paths::Branches;
use super::{Flow, Found, Scope};
use crate::resolve::tree::Kind;

impl<'p> Flow<'p> {
    pub fn command_refinement(&mut self, scope: &Scope<'p>, index: usize) {
        self.run.state = self.refinement(scope, index).0.yes;
    }

    pub fn expression_refinement(&mut self, scope: &Scope<'p>, index: usize, span: Span) -> Found {
        let before = self.run.state.clone();
        let (ends, result) = self.refinement(scope, index);
        self.run.state = self.undone(scope, before, ends.yes, false);
        Found::new(result.of, span).with_origin(result.origin)
    }

    pub fn test_refinement(&mut self, scope: &Scope<'p>, index: usize) -> Branches {
        let before = self.run.state.clone();
        let Branches { yes, no } = self.refinement(scope, index).0;
        Branches {
            yes: self.undone(scope, before.clone(), yes, true),
            no: self.undone(scope, before, no, true),
        }
    }

    /// Puts back what a refinement has changed. If `exports`, a name that a loop has left bound may keep its value.
    fn undone(
        &mut self,
        scope: &Scope,
        before: Option<State>,
        end: Option<State>,
        exports: bool,
    ) -> Option<State> {
        let routine = &scope.frame.unit.routine;
        let (mut state, end) = before.zip(end)?;
        // The caller of a form sees what such a refinement does, and changes variables meanwhile.
        if routine.refinements_use_holes() {
            return self.merged(Some(state), Some(end));
        }
        for &local in routine.bound_flags.keys().filter(|_| exports) {
            self.spend(1);
            let place = scope.frame.local(local);
            match state.get(place).zip(end.get(place)) {
                Some((old, new)) => state.set(place, old.union(new, &mut self.types)),
                None => state.set(place, Slot::UNKNOWN),
            }
        }
        Some(state)
    }

    /// The states in which it ends, of which only a test has two, and its result.
    fn refinement(&mut self, scope: &Scope<'p>, index: usize) -> (Branches, Slot) {
        let key = (scope.frame.base, index);
        self.spend(self.run.refinements.len() / 8);
        let running = self.run.refinements.iter().filter(|&&other| other == key).count();
        // One run in which nothing is known covers all depths of a recursion.
        if running > 0 {
            self.lose_track_of_changes(scope);
        }
        if running > 1 {
            self.run.raised = Type::ANY;
            return (self.either_way(), Slot::UNKNOWN);
        }
        let refinement = &scope.frame.unit.routine.refinements[index];
        let (earlier, ending) = (self.run.exits.len(), self.new_label());
        let inner = Scope { ending, round: None, open_hole: None, ..scope.clone() };
        self.run.refinements.push(key);
        self.block(&inner, &refinement.piece.body);
        self.run.refinements.pop();
        if refinement.kind != Kind::Command {
            if !scope.frame.unit.routine.problems.is_empty() && self.is_reached() {
                self.run.exits.truncate(earlier);
                self.lose_track_of_changes(scope);
                return (self.either_way(), Slot::UNKNOWN);
            }
            self.require_ended(
                &inner,
                refinement.kind,
                &refinement.name,
                refinement.span,
                &refinement.piece.body,
            );
        }
        let (returned, result) = self.arrivals(earlier, ending);
        self.rejoin(returned);
        let (no, _) = self.arrivals(earlier, ending.of_failure());
        (Branches { yes: self.run.state.take(), no }, result)
    }

    /// Any refinement of the how-to may have run.
    fn lose_track_of_changes(&mut self, scope: &Scope) {
        let unit = scope.frame.unit;
        let mut places = Vec::new();
        for usage in unit.routine.refinements.iter().map(|refinement| &refinement.piece.usage) {
            let variables = usage.writes.iter().chain(usage.passes.iter().map(|(variable, ..)| variable));
            let written = variables.filter(|variable| unit.written.contains(variable));
            places.extend(written.map(|&variable| self.place(&scope.frame, variable)));
        }
        if unit.routine.refinements_use_holes() {
            places = self.places(&scope.frame);
        }
        self.spend(unit.routine.refinements.len());
        self.lose_track_of(places);
        self.forget_volatile();
    }

    /// Checks the refinements that nothing uses, for any values of the variables.
    pub fn unused_refinements(&mut self, scope: &Scope<'p>) {
        let routine = &scope.frame.unit.routine;
        let mut is_used = vec![false; routine.refinements.len()];
        routine.pieces().flat_map(|piece| &piece.usage.refinements).for_each(|&index| is_used[index] = true);
        // Stored code may use any of them.
        if is_used.iter().all(|&is_used| is_used) || !scope.frame.unit.functions.is_empty() {
            return;
        }
        self.run.state = Some(State::default());
        self.lose_track_of((0..routine.locals).map(|local| scope.frame.local(local)));
        let unknown = self.run.state.take();
        for index in (0..is_used.len()).filter(|&index| !is_used[index]) {
            self.run.state = unknown.clone();
            self.refinement(scope, index);
        }
    }
}
