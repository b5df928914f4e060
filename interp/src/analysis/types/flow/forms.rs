//! Forms and their clauses, which are run in line: the use of a hole runs the caller's code in the caller's scope.

use std::rc::{Rc, Weak};

use ekz_parser::source::{Problem, Span};
use ekz_parser::statement::Form;

use super::super::findings::{Check, Site};
use super::super::lattice::Type;
use super::super::program::UnitId;
use super::super::state::{Place, Slot};
use super::arguments::{Binding, Source};
use super::paths::{Branches, Label};
use super::{Flow, Found, Frame, Scope};
use crate::resolve::tree::{Argument, Call, Filling, Parameter, Piece};

/// Forms that use each other are followed to this depth.
const MAX_DEPTH: usize = 8;

#[derive(Clone)]
pub enum Hole<'p> {
    /// It belongs to an optional part that was left out, or to another clause.
    Empty,
    Filled(&'p Filling, Scope<'p>),
}

/// A parameter that was given an address.
#[derive(Clone)]
pub struct Link {
    variables: Vec<Place>,
    is_written: bool,
    /// Its own place. It has none if it simply lies in the caller's variable, which then needs no copying.
    copy: Option<Place>,
}

/// A hole for statements, as the statements in it see it.
pub struct OpenHole<'p> {
    /// The form, unless it is the host's.
    pub form: Option<UnitId>,
    /// The heading of the form or clause if that is known, and the position of the hole.
    pub heading: Option<(&'p Form, usize)>,
    pub runner: Runner<'p>,
    pub outer: Option<Rc<OpenHole<'p>>>,
}

#[derive(Clone)]
pub enum Runner<'p> {
    /// The form's own frame. It is weak because it holds this hole in turn.
    InLine(Weak<Frame<'p>>),
    /// A form that we do not follow, with the variables that it may change.
    Unknown(Rc<[Place]>),
}

impl<'p> Flow<'p> {
    pub fn call_form(&mut self, scope: &Scope<'p>, call: &'p Call, id: UnitId, span: Span) {
        let unit = &self.program[id];
        let routine = &*unit.routine;
        let callers = std::iter::successors(Some(&*scope.frame), |frame| frame.caller.as_deref());
        let (depth, is_recursive) =
            callers.fold((0, false), |(depth, found), it| (depth + 1, found || it.id == id));
        let has_own_clauses = unit.forms().filter(|form| form.is_clause).count() == routine.clauses.len();
        let can_follow = depth <= MAX_DEPTH
            && !is_recursive
            && has_own_clauses
            && !routine.stores_holes
            && !routine.refinements_use_holes()
            && routine.problems.is_empty()
            && !self.is_frugal;
        self.spend(routine.clauses.len());
        match can_follow {
            true => self.in_line(scope, call, id, None, span),
            false => self.call_unknown_form(scope, call, Some(id), None),
        }
    }

    pub fn call_clause(&mut self, scope: &Scope<'p>, call: &'p Call, heading: Option<Span>, span: Span) {
        let form = call.callee.how_to().map(|id| scope.frame.unit.callees[&id]);
        self.spend(form.map_or(0, |id| self.program[id].routine.clauses.len() / 8));
        let mut changed = Vec::new();
        for open in std::iter::successors(scope.open_hole.as_deref(), |open| open.outer.as_deref()) {
            self.spend(1);
            let names_it = |(heading, hole): (&Form, usize)| {
                heading.holes[hole].as_body().is_some_and(|body| body.set.contains(&call.keyword))
            };
            match &open.runner {
                _ if open.form != form || open.heading.is_some_and(|it| !names_it(it)) => {}
                Runner::Unknown(variables) => changed.extend(variables.iter().copied()),
                Runner::InLine(frame) => {
                    let Some(frame) = frame.upgrade() else { continue };
                    let Some(&position) = frame.unit.routine.clause_positions.get(&heading) else { continue };
                    return self.in_line(scope, call, frame.id, Some((frame, position)), span);
                }
            }
            if open.form == form && open.heading.is_some_and(names_it) {
                break;
            }
        }
        self.call_unknown_form(scope, call, form, Some((heading, changed)));
    }

    /// Runs a form, or else the clause at a position in the frame of its form.
    fn in_line(
        &mut self,
        scope: &Scope<'p>,
        call: &'p Call,
        id: UnitId,
        clause: Option<(Rc<Frame<'p>>, usize)>,
        span: Span,
    ) {
        let unit = &self.program[id];
        let piece = clause.as_ref().map_or(&unit.routine.main, |&(_, at)| &unit.routine.clauses[at].piece);
        let mut bindings = self.bindings(scope, call, unit, &piece.parameters);
        let Some(before) = self.run.state.clone() else { return };
        let (first_place, earlier, ending) = (self.run.next_place, self.run.exits.len(), self.new_label());
        let frame = self.new_frame(scope, call, id, piece, clause, &mut bindings, ending);
        let outer = (self.run.cause.take(), std::mem::take(&mut self.run.may_stop));

        let inner = Scope { frame: frame.clone(), ending, round: None, open_hole: None, clause: None };
        self.block(&inner, &piece.body);
        self.arrive(earlier, ending);
        self.leave(&frame, earlier, first_place);

        let cause = std::mem::replace(&mut self.run.cause, outer.0);
        let can_end = self.is_reached() || self.run.exits.len() > earlier || self.run.may_stop;
        self.run.may_stop |= outer.1;
        let has_failed_before = bindings.iter().any(|it| it.slot.may_be_set && it.slot.of.is_nothing());
        match cause.filter(|_| !can_end && !self.is_spent() && self.can_ever_return(id, true)) {
            Some(cause) => {
                self.run.state = Some(before);
                self.fail_call(
                    scope,
                    &call.keyword,
                    cause,
                    bindings.iter().filter_map(|it| it.argument.as_ref()),
                    span,
                );
                self.skip_call(&bindings);
            }
            None if scope.frame.is_checked && !has_failed_before => {
                self.log.passes.push(Site { span, check: Check::Call })
            }
            None => {}
        }
    }

    /// Gives the variables of a form or clause their places and first values.
    #[expect(clippy::too_many_arguments)]
    fn new_frame(
        &mut self,
        scope: &Scope<'p>,
        call: &'p Call,
        id: UnitId,
        piece: &'p Piece,
        clause: Option<(Rc<Frame<'p>>, usize)>,
        bindings: &mut [Binding],
        ending: Label,
    ) -> Rc<Frame<'p>> {
        let unit = &self.program[id];
        let routine = &*unit.routine;
        let form = clause.as_ref().map(|(form, _)| form);
        self.spend(routine.locals / 4 + routine.is_clause_hole.len());
        let base = self.new_place_number();
        let mut places =
            form.map_or_else(|| vec![Place::Local(base); routine.locals], |form| form.places.clone());
        let mut links = form.map_or(Vec::new(), |form| form.links.clone());
        if let Some(form) = form {
            self.synchronise(form);
        }
        for &local in &piece.own_locals {
            places[local] = self.new_variable(Slot::default());
        }
        let inherited = links.len();
        for binding in bindings {
            places[binding.local] = match binding.source {
                Source::Variable(place) if self.can_share(place, binding.is_written, &links[..inherited]) => {
                    place
                }
                _ => self.new_variable(binding.slot),
            };
            let (variables, place) = (binding.variables().to_vec(), places[binding.local]);
            if !variables.is_empty() {
                let copy = (variables != [place]).then_some(place);
                links.push(Link { variables, is_written: binding.is_written, copy });
            }
        }
        let at = clause.as_ref().and_then(|&(_, position)| routine.clauses[position].heading);
        let heading = unit
            .forms()
            .find(|form| if clause.is_some() { form.heading_span() == at } else { !form.is_clause });
        Rc::new_cyclic(|own| {
            let runner = Runner::InLine(form.map_or(own.clone(), Rc::downgrade));
            let mut holes =
                form.map_or_else(|| vec![Hole::Empty; routine.is_clause_hole.len()], |it| it.holes.clone());
            for (index, pair) in call.arguments.iter().zip(&piece.parameters).enumerate() {
                if let (Argument::Deferred(filling, _), &Parameter::Deferred { hole, .. }) = pair {
                    let heading = heading.map(|form| (&**form, index));
                    let open = OpenHole {
                        form: Some(id),
                        heading,
                        runner: runner.clone(),
                        outer: scope.open_hole.clone(),
                    };
                    holes[hole] =
                        Hole::Filled(filling, Scope { open_hole: Some(Rc::new(open)), ..scope.clone() });
                }
            }
            let end = form.map_or(ending, |form| form.end);
            let base = form.map_or(base, |form| form.base);
            Frame {
                id,
                unit,
                is_checked: false,
                base,
                places,
                holes,
                links,
                end,
                caller: Some(scope.frame.clone()),
            }
        })
    }

    fn new_place_number(&mut self) -> usize {
        self.run.next_place += 1;
        self.run.next_place - 1
    }

    fn new_variable(&mut self, slot: Slot) -> Place {
        let place = Place::Local(self.new_place_number());
        self.assign(place, slot);
        place
    }

    /// Whether nobody can tell a parameter that lies in the caller's variable from a copy of that.
    fn can_share(&self, variable: Place, is_written: bool, of_form: &[Link]) -> bool {
        let is_seen_elsewhere = match variable {
            Place::Local(_) => false,
            Place::Stable(index) => is_written && self.program.permanents[index].is_shared,
            Place::Volatile(_) => true,
        };
        let clashes = |link: &Link| (is_written || link.is_written) && link.variables.contains(&variable);
        !is_seen_elsewhere && !of_form.iter().any(clashes)
    }

    /// Where a form and its caller see each other's changes, we lose track of the parameters that are copies.
    fn synchronise(&mut self, frame: &Frame) {
        self.copy_back_links(frame);
        self.lose_track_of(frame.links.iter().filter_map(|link| link.copy));
    }

    fn copy_back_links(&mut self, frame: &Frame) {
        let written = frame.links.iter().filter(|link| link.is_written && link.copy.is_some());
        self.lose_track_of(written.flat_map(|link| link.variables.iter().copied()));
    }

    /// Ends a frame on the present path and on each that jumps out of it.
    fn leave(&mut self, frame: &Frame, earlier: usize, first_place: usize) {
        let places = first_place..std::mem::replace(&mut self.run.next_place, first_place);
        if frame.links.iter().any(|link| link.copy.is_some()) {
            let completed = self.run.state.take();
            for exit in self.run.exits.split_off(earlier) {
                self.run.state = Some(exit.state);
                self.synchronise(frame);
                self.jump(exit.label, exit.result);
            }
            self.run.state = completed;
            self.synchronise(frame);
        }
        // What is left in its places would make a loop around it take another round.
        if let Some(state) = &mut self.run.state {
            places.for_each(|place| state.set(Place::Local(place), Slot::default()));
        }
    }

    /// What fills a hole. None if that is not known, or if nothing does.
    fn filling(&mut self, scope: &Scope<'p>, hole: usize, span: Span) -> Option<(&'p Filling, Scope<'p>)> {
        match scope.frame.holes.get(hole) {
            Some(Hole::Filled(filling, caller)) => {
                self.synchronise(&scope.frame);
                return Some((filling, caller.clone()));
            }
            Some(Hole::Empty) => {
                self.fail(
                    scope,
                    Check::Value,
                    Problem::new(span, "it uses a hole of an optional part that was left out"),
                );
            }
            None => self.use_unknown_hole(scope),
        }
        None
    }

    pub fn expression_hole(&mut self, scope: &Scope<'p>, hole: usize, span: Span) -> Found {
        let Some((Filling::Expression(value), caller)) = self.filling(scope, hole, span) else {
            return Found::new(Type::ANY, span);
        };
        let found = self.expression(&caller, value);
        self.synchronise(&scope.frame);
        let is_checked = caller.frame.is_checked && self.is_reached() && !found.of.is_nothing();
        if is_checked {
            self.pass(&caller, value.span, Check::Filling);
        }
        let filling = is_checked.then_some((value.span, caller.frame.id)).or(found.filling);
        Found { filling, ..Found::new(found.of, span) }
    }

    pub fn test_hole(&mut self, scope: &Scope<'p>, hole: usize, span: Span) -> Branches {
        let Some((Filling::Test(test), caller)) = self.filling(scope, hole, span) else {
            return self.either_way();
        };
        let Branches { yes, no } = self.test(&caller, test);
        let [yes, no] = [yes, no].map(|state| {
            self.run.state = state;
            self.synchronise(&scope.frame);
            self.run.state.take()
        });
        Branches { yes, no }
    }

    /// DO or ITERATE, of all the statements in a hole or of any one of them.
    pub fn body_hole(&mut self, scope: &Scope<'p>, hole: usize, is_one: bool, iterates: bool, span: Span) {
        if scope.frame.holes.is_empty() {
            return self.run_unknown_body(scope, iterates);
        }
        let Some((Filling::Body { statements, .. }, mut caller)) = self.filling(scope, hole, span) else {
            return;
        };
        let (earlier, next) = (self.run.exits.len(), self.new_label());
        if iterates {
            caller.round = Some([scope.frame.end, next]);
        }
        if is_one {
            let before = self.run.state.take();
            for statement in statements.chunks(1) {
                let done = std::mem::replace(&mut self.run.state, before.clone());
                self.block(&caller, statement);
                self.rejoin(done);
            }
        } else {
            self.block(&caller, statements);
        }
        self.arrive(earlier, next);
        self.synchronise(&scope.frame);
    }
}
