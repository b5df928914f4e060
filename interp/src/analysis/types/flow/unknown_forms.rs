//! Forms with one side unknown: the use of one that we do not follow, and the checked run of a form's definition.

use std::rc::Rc;

use ekz_parser::source::Span;

use super::super::lattice::Type;
use super::super::program::UnitId;
use super::super::state::{Place, Slot};
use super::forms::{OpenHole, Runner};
use super::paths::Label;
use super::{Flow, Scope};
use crate::definitions::Callee;
use crate::resolve::tree::{Argument, Call, Filling, Parameter, Piece};

impl<'p> Flow<'p> {
    /// Such a form may use its holes any number of times, in any order, now or later. For a clause of one, `clause`
    /// has its heading and the variables that the form may change.
    pub fn call_unknown_form(
        &mut self,
        scope: &Scope<'p>,
        call: &'p Call,
        form: Option<UnitId>,
        clause: Option<(Option<Span>, Vec<Place>)>,
    ) {
        let unit = form.map(|id| &self.program[id]);
        let piece = unit.and_then(|unit| match &clause {
            Some((heading, _)) => {
                Some(&unit.routine.clauses[*unit.routine.clause_positions.get(heading)?].piece)
            }
            None => Some(&unit.routine.main),
        });
        let heading = unit.and_then(|unit| {
            unit.forms()
                .find(|form| clause.as_ref().map_or(!form.is_clause, |(at, _)| form.heading_span() == *at))
        });
        let mut given = Vec::new();
        let mut changed = clause.map_or(Vec::new(), |(_, changed)| changed);
        for (index, argument) in call.arguments.iter().enumerate() {
            let Argument::Plain(argument) = argument else { continue };
            self.argument(scope, argument);
            let variables = self.variables_of(scope, argument);
            let locals = piece.and_then(|piece| piece.parameters.get(index)).map(Parameter::locals);
            if unit.zip(locals).is_none_or(|(unit, locals)| locals.iter().any(|&local| unit.writes(local))) {
                changed.extend(&variables);
            }
            given.extend(variables);
        }
        let fillings = || call.arguments.iter().filter(|argument| matches!(argument, Argument::Deferred(..)));
        let has_clauses = match (unit, call.callee) {
            (Some(unit), _) => !unit.routine.clauses.is_empty(),
            (None, Callee::Host(id)) => self.program.offers.has_clauses(id),
            (None, _) => false,
        };
        // A clause in one hole may run another, in the middle of a body.
        if has_clauses && if unit.is_some() { self.clause_uses_holes(form) } else { fillings().count() > 1 } {
            changed = self.places(&scope.frame);
        }
        let may_catch =
            form.is_some_and(|id| self.summaries.general[id.0].as_ref().is_none_or(|it| it.inspects));
        let was_caught = self.run.is_caught;
        let is_stored = fillings().any(|argument| matches!(argument, Argument::Deferred(_, Some(_))));
        // Whether stored code is caught depends on where it is run.
        let is_task = is_stored && unit.is_some_and(|unit| unit.is_in_module);
        self.run.is_caught |= may_catch && !is_task;
        let open = |index, changed: &Rc<[Place]>| OpenHole {
            form,
            heading: heading.map(|form| (&**form, index)),
            runner: Runner::Unknown(changed.clone()),
            outer: scope.open_hole.clone(),
        };
        if is_stored {
            // A stored function may bind any variable that was given for a plain hole.
            let bound: Rc<[Place]> = changed.iter().chain(&given).copied().collect();
            self.run_later(|this| this.run_fillings(scope, call, &bound, &open));
        }
        if is_task {
            self.run_unknown_code();
        } else {
            let was_stored = self.run.is_in_stored_code;
            self.run.is_in_stored_code |= is_stored;
            self.run_fillings(scope, call, &changed.into(), &open);
            self.run.is_in_stored_code = was_stored;
        }
        self.run.is_caught = was_caught;
        self.run.inspects |= may_catch;
        self.run.may_stop = true;
    }

    /// Whether a clause of a form, or a refinement that one may call, uses a hole of the form itself.
    fn clause_uses_holes(&self, form: Option<UnitId>) -> bool {
        form.map(|id| &self.program[id].routine).is_some_and(|routine| {
            let mut holes = routine.clauses.iter().flat_map(|clause| &clause.piece.usage.holes);
            routine.refinements_use_holes() || holes.any(|&hole| !routine.is_clause_hole[hole])
        })
    }

    fn run_fillings(
        &mut self,
        scope: &Scope<'p>,
        call: &'p Call,
        changed: &Rc<[Place]>,
        open: &dyn Fn(usize, &Rc<[Place]>) -> OpenHole<'p>,
    ) {
        let lose_track = |this: &mut Self| {
            this.lose_track_of(changed.iter().copied());
            this.run_unknown_code();
        };
        lose_track(self);
        let mut leaving = Vec::new();
        let any_time = self.repeat(|this| {
            for (index, argument) in call.arguments.iter().enumerate() {
                let Argument::Deferred(filling, _) = argument else { continue };
                let inner = Scope { open_hole: Some(Rc::new(open(index, changed))), ..scope.clone() };
                this.run_filling(&inner, filling, &mut leaving);
                lose_track(this);
            }
        });
        // A FINALLY part of the form may use more holes while a jump is on its way.
        for (label, result) in leaving {
            self.run.state = any_time.clone();
            self.jump(label, result);
        }
        self.run.state = any_time;
    }

    /// Goes on from any point of a filling, since the form may catch an error. Its jumps are added to `leaving`.
    fn run_filling(&mut self, scope: &Scope<'p>, filling: &'p Filling, leaving: &mut Vec<(Label, Slot)>) {
        let (earlier, labels) = (self.run.exits.len(), [self.new_label(), self.new_label()]);
        let interrupted = self.attempt(|this| match filling {
            Filling::Expression(value) => drop(this.expression(scope, value)),
            Filling::Test(test) => drop(this.test(scope, test)),
            Filling::Unfinished(_) => this.lose_track_of(this.places(&scope.frame)),
            Filling::Body { statements, .. } => {
                this.block(&Scope { round: Some(labels), ..scope.clone() }, statements)
            }
        });
        // BREAK and CONTINUE may belong to the form, or to the loop around it.
        for exit in self.run.exits.split_off(earlier) {
            let own = labels.iter().position(|&label| label == exit.label);
            let label = own.map_or(Some(exit.label), |which| scope.round.map(|outer| outer[which]));
            leaving.extend(label.map(|label| (label, exit.result)));
        }
        self.run.state = interrupted;
    }

    /// Runs code as it would run once it has been stored: on copies of the locals, and at any time.
    fn run_later(&mut self, run: impl FnOnce(&mut Self)) {
        let (now, earlier) = (self.run.state.clone(), self.run.exits.len());
        let interrupted = self.run.interrupted.take();
        let flags = (self.run.is_top_level, self.run.is_in_stored_code);
        (self.run.is_top_level, self.run.is_in_stored_code) = (false, true);
        self.run.state.iter_mut().for_each(|state| state.forget_permanent());
        run(self);
        self.run.exits.truncate(earlier);
        (self.run.is_top_level, self.run.is_in_stored_code) = flags;
        (self.run.state, self.run.interrupted) = (now, interrupted);
    }

    /// Stored code or the host's runs here.
    pub fn run_unknown_code(&mut self) {
        self.forget_volatile();
        self.run.raised = Type::ANY;
        self.log.catches_stored_code |= self.run.is_caught;
    }

    /// In the checked run of a form, the caller's code may change any parameter.
    pub fn use_unknown_hole(&mut self, scope: &Scope<'p>) {
        let routine = &scope.frame.unit.routine;
        let pieces = [&routine.main].into_iter().chain(scope.clause.map(|at| &routine.clauses[at].piece));
        let plain = pieces.flat_map(|piece| &piece.parameters).filter(|it| matches!(it, Parameter::Plain(_)));
        self.lose_track_of(plain.flat_map(Parameter::locals).map(Place::Local));
        self.forget_volatile();
        self.run.raised = Type::ANY;
        self.run.may_stop = true;
    }

    /// A body may also use any clauses, and leave the form.
    pub fn run_unknown_body(&mut self, scope: &Scope<'p>, iterates: bool) {
        self.use_unknown_hole(scope);
        let routine = &*scope.frame.unit.routine;
        if scope.clause.is_some() {
            let (known, now) = (self.run.nested_clauses.take(), self.run.state.clone());
            self.run.nested_clauses = self.merged(known, now);
            self.lose_track_of_clauses(scope);
        } else if !routine.clauses.is_empty() {
            self.run.state = self.repeat(|this| {
                for (position, clause) in routine.clauses.iter().enumerate() {
                    let skipped = this.run.state.clone();
                    this.run_any_use_of_clause(scope, position, &clause.piece);
                    let nested = this.run.nested_clauses.take();
                    this.rejoin(nested);
                    this.rejoin(skipped);
                    this.use_unknown_hole(scope);
                }
            });
        }
        if iterates {
            let goes_on = self.run.state.clone();
            self.jump(scope.frame.end, Slot::default());
            self.run.state = goes_on;
        }
    }

    /// Other clauses have run inside this one. What they leave in the form's variables is not followed.
    fn lose_track_of_clauses(&mut self, scope: &Scope) {
        let unit = scope.frame.unit;
        let routine = &unit.routine;
        let pieces = routine.pieces().skip(1);
        let usages: Vec<_> = pieces.map(|piece| &piece.usage).collect();
        self.spend(usages.len());
        let variables = usages
            .iter()
            .flat_map(|it| it.writes.iter().chain(it.passes.iter().map(|(variable, ..)| variable)));
        let own = scope.clause.map_or(&[][..], |at| &routine.clauses[at].piece.own_locals);
        let written = variables
            .filter(|it| unit.written.contains(it) && !it.local().is_some_and(|it| own.contains(&it)));
        let places: Vec<Place> = written.map(|&variable| self.place(&scope.frame, variable)).collect();
        self.lose_track_of(places);
    }

    fn run_any_use_of_clause(&mut self, scope: &Scope<'p>, position: usize, piece: &'p Piece) {
        self.lose_track_of(piece.parameters.iter().flat_map(Parameter::locals).map(Place::Local));
        piece.own_locals.iter().for_each(|&local| self.assign(Place::Local(local), Slot::default()));
        let (earlier, ending) = (self.run.exits.len(), self.new_label());
        let inner = Scope {
            frame: scope.frame.clone(),
            ending,
            round: None,
            open_hole: None,
            clause: Some(position),
        };
        // The body that it stands in may catch an error in it.
        let interrupted = self.attempt(|this| this.block(&inner, &piece.body));
        self.arrive(earlier, ending);
        self.rejoin(interrupted);
    }
}
