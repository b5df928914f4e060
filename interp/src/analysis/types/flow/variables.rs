//! Reading and changing variables, and what the use of one tells about it.

use ekz_parser::source::{Name, Span, deeper};

use super::super::lattice::Type;
use super::super::state::{Origin, Place, Slot};
use super::{Flow, Found, Frame, Read, Scope};
use crate::resolve::tree::{Expr, Pattern, Variable};

impl Frame<'_> {
    pub fn local(&self, local: usize) -> Place {
        self.places.get(local).copied().unwrap_or(Place::Local(local))
    }
}

impl<'p> Flow<'p> {
    pub fn place(&self, frame: &Frame, variable: Variable) -> Place {
        match variable {
            Variable::Local(local) => frame.local(local),
            Variable::Global(global) => self.place_of_permanent(frame.unit.permanents[&global]),
        }
    }

    pub fn place_of_permanent(&self, index: usize) -> Place {
        if self.permanents[index].is_volatile { Place::Volatile(index) } else { Place::Stable(index) }
    }

    /// The places of all variables that a frame can name.
    pub fn places(&self, frame: &Frame) -> Vec<Place> {
        let locals = (0..frame.unit.routine.locals).map(|local| frame.local(local));
        locals.chain(frame.unit.permanents.values().map(|&index| self.place_of_permanent(index))).collect()
    }

    /// A label of a grammar has none.
    pub fn name(&self, frame: &Frame, variable: Variable) -> Name {
        match variable {
            Variable::Local(local) => frame.unit.routine.local_name(local).unwrap_or_default(),
            Variable::Global(global) => self.program.permanents[frame.unit.permanents[&global]].name.clone(),
        }
    }

    pub fn slot(&mut self, place: Place) -> Slot {
        let Some(state) = &self.run.state else { return Slot::holding(Type::NOTHING, Origin::Unknown) };
        match (state.get(place), place.permanent()) {
            (_, Some(index)) if self.program.permanents[index].is_ambiguous => Slot::UNKNOWN,
            (None, Some(index)) => self.permanents[index].read(),
            (slot, _) => slot.unwrap_or_default(),
        }
    }

    /// Looks at a variable, which need not have a value.
    pub fn peek(&mut self, scope: &Scope, variable: Variable, span: Span) -> (Found, Slot) {
        let place = self.place(&scope.frame, variable);
        let slot = self.slot(place);
        let name = self.name(&scope.frame, variable);
        self.note_name(scope, span, &name, slot.of);
        let read = Read { place, name, changes: self.run.changes };
        (Found { variable: Some(read), ..Found::new(slot.of, span).with_origin(slot.origin) }, slot)
    }

    pub fn read(&mut self, scope: &Scope, variable: Variable, span: Span) -> Found {
        let (found, slot) = self.peek(scope, variable, span);
        self.require_value(scope, variable, &found, slot);
        found
    }

    /// Keeps the type of a name for an editor.
    pub fn note_name(&mut self, scope: &Scope, span: Span, name: &Name, of: Type) {
        if scope.frame.is_checked && span.file == self.program.file && !of.is_nothing() {
            self.log.names.push((span, name.clone(), of));
        }
    }

    /// Gives a variable a value in the present statement.
    pub fn give(&mut self, scope: &Scope, variable: Variable, of: Type, span: Span) {
        if self.is_reached() {
            let name = self.name(&scope.frame, variable);
            self.note_name(scope, span, &name, of);
            self.assign(self.place(&scope.frame, variable), Slot::holding(of, Origin::Given(self.run.here)));
        }
    }

    /// Gives the names of a FOR, a quantifier or a CATCH a value.
    pub fn bind(&mut self, scope: &Scope<'p>, names: &Pattern, value: &Found) {
        match names {
            Pattern::Variable(variable) => self.give(scope, *variable, value.of, self.run.here),
            Pattern::Compound(names) => {
                let fields = self.unpack(scope, value, names.len());
                deeper(|| names.iter().zip(&fields).for_each(|(name, field)| self.bind(scope, name, field)));
            }
        }
    }

    pub fn assign(&mut self, place: Place, slot: Slot) {
        self.run.changes = self.run.changes.wrapping_add(1);
        if let Some(state) = &mut self.run.state {
            state.set(place, slot);
        }
        if let Some(interrupted) = &mut self.run.interrupted
            && let Some(earlier) = interrupted.get(place)
        {
            let union = earlier.union(slot, &mut self.types);
            if !union.is_same(&earlier) {
                interrupted.set(place, union);
            }
        }
        if let Some(index) = place.permanent() {
            self.note_written(index, slot);
        }
    }

    /// Code that we do not follow may have changed these variables.
    pub fn lose_track_of(&mut self, places: impl IntoIterator<Item = Place>) {
        for place in places {
            self.spend(1);
            let old = self.run.state.as_ref().and_then(|state| state.get(place)).unwrap_or_default();
            self.assign(place, Slot { may_be_untouched: old.may_be_untouched, ..Slot::UNKNOWN });
        }
    }

    /// A command has run, which may have changed any permanent variable that some how-to does.
    pub fn forget_volatile(&mut self) {
        self.run.changes = self.run.changes.wrapping_add(1);
        for state in self.run.state.iter_mut().chain(&mut self.run.interrupted) {
            // A task may have paused meanwhile, and top-level statements have run.
            if self.run.is_top_level { state.forget_volatile() } else { state.forget_permanent() }
        }
    }

    /// An operation has succeeded, so its operand has this type. If that is a variable, so has the variable.
    pub fn narrow(&mut self, operand: &Found, to: Type) {
        let Some(read) = operand.variable.as_ref().filter(|_| to != operand.of && !to.is_nothing()) else {
            return;
        };
        if read.changes == self.run.changes {
            let old = self.slot(read.place);
            let is_news = matches!(old.origin, Origin::Unknown) || old.of == Type::ANY;
            let origin = if is_news && operand.span != Span::default() {
                Origin::Needed(operand.span)
            } else {
                old.origin
            };
            let slot = Slot { of: self.types.intersection(old.of, to), origin, ..old };
            if let Some(state) = self.run.state.as_mut().filter(|_| !slot.of.is_nothing()) {
                state.set(read.place, slot);
            }
        }
    }

    /// The program asks what an operand is, so it may have code for types that never occur. That is no fault.
    pub fn note_inspection(&mut self, scope: &Scope, operand: &Expr) {
        self.run.inspects = true;
        for address in operand.leaves().iter().filter_map(|leaf| leaf.address()) {
            let place = self.place(&scope.frame, address.variable);
            let old = self.slot(place);
            if let Some(state) = self.run.state.as_mut().filter(|_| old.may_be_set) {
                state.set(place, Slot { of: Type::ANY, origin: Origin::Unknown, ..old });
            }
        }
    }
}
