//! Calls of functions, predicates and commands that have plain holes only.

use ekz_parser::source::{Problem, Span, abridged};

use super::super::findings::Check;
use super::super::lattice::Type;
use super::super::program::UnitId;
use super::super::state::{Origin, Place, Slot};
use super::arguments::{Binding, Source};
use super::faults::Cause;
use super::summaries::Summary;
use super::{Flow, Found, Scope};
use crate::definitions::Callee;
use crate::resolve::tree::{Call, Expr, Parameter};

impl<'p> Flow<'p> {
    pub fn call_function(
        &mut self,
        scope: &Scope<'p>,
        id: UnitId,
        operands: &[Found],
        written: [Option<&'p Expr>; 2],
        span: Span,
    ) -> Found {
        let mut parts = Vec::new();
        for (parameter, operand) in self.program[id].routine.main.parameters.iter().zip(operands) {
            if let Parameter::Plain(names) = parameter {
                self.take_apart(scope, names, operand.clone(), &mut parts);
            }
        }
        let arguments: Vec<Found> = parts.into_iter().map(|(_, part)| part).collect();
        let (result, inspects) = self.call_with(scope, id, &arguments, span);
        for operand in written.into_iter().flatten().filter(|_| inspects) {
            self.note_inspection(scope, operand);
        }
        result
    }

    /// The result of a function for a value of each of its inputs, and whether it asks what those are.
    pub fn call_with(
        &mut self,
        scope: &Scope<'p>,
        id: UnitId,
        arguments: &[Found],
        span: Span,
    ) -> (Found, bool) {
        let nothing = (Found::new(Type::NOTHING, span), false);
        self.note_call(id);
        if !self.is_reached() || arguments.iter().any(|argument| argument.of.is_nothing()) {
            return nothing;
        }
        let inputs: Vec<Slot> = arguments.iter().map(|it| Slot::holding(it.of, Origin::Unknown)).collect();
        let summary = self.summary(id, &inputs);
        if !self.follow(scope, id, &summary, arguments.iter(), span) {
            return nothing;
        }
        let unit = &self.program[id];
        for ((argument, &local), end) in arguments.iter().zip(&unit.inputs).zip(&summary.inputs) {
            if !unit.writes(local) {
                self.narrow(argument, end.of);
            }
        }
        (Found::new(summary.result.of, span).with_origin(summary.result.origin), summary.inspects)
    }

    pub fn call_command(&mut self, scope: &Scope<'p>, call: &'p Call, span: Span) {
        let Callee::HowTo(id) = call.callee else { return self.call_unknown_form(scope, call, None, None) };
        let id = scope.frame.unit.callees[&id];
        let unit = &self.program[id];
        self.note_call(id);
        if unit.is_form() {
            return self.call_form(scope, call, id, span);
        }
        let bindings = self.bindings(scope, call, unit, &unit.routine.main.parameters);
        let inputs: Vec<Slot> = bindings.iter().map(|binding| binding.slot).collect();
        if !self.is_reached() {
            return;
        }
        if inputs.iter().any(|slot| slot.may_be_set && slot.of.is_nothing()) {
            return self.skip_call(&bindings);
        }
        let summary = self.summary(id, &inputs);
        if self.run.interrupted.is_some() {
            // Parameters are copied back after an error too, as they are then.
            let state = self.run.state.clone();
            self.lose_track_of(written_variables(&bindings));
            self.forget_volatile();
            self.run.state = state;
        }
        if self.follow(scope, id, &summary, bindings.iter().filter_map(|it| it.argument.as_ref()), span) {
            self.copy_back(scope, call, &bindings, &summary);
        } else {
            self.skip_call(&bindings);
        }
    }

    /// Goes on after a call that has failed, so that nothing else is blamed for what it should have done.
    pub fn skip_call(&mut self, bindings: &[Binding]) {
        for place in written_variables(bindings) {
            if self.is_reached() {
                self.assign(place, Slot::holding(Type::NOTHING, Origin::Unknown));
            }
        }
        self.forget_volatile();
    }

    pub fn note_call(&mut self, id: UnitId) {
        self.log.caught.extend(self.run.is_caught.then_some(id));
        self.log.called_by_stored_code.extend(self.run.is_in_stored_code.then_some(id));
    }

    /// Takes over how a call can end, and tells whether it can return.
    fn follow<'a>(
        &mut self,
        scope: &Scope,
        id: UnitId,
        summary: &Summary,
        arguments: impl Iterator<Item = &'a Found>,
        span: Span,
    ) -> bool {
        self.run.raised = self.types.union(self.run.raised, summary.raised);
        self.run.may_stop |= summary.may_stop;
        self.run.inspects |= summary.inspects;
        match &summary.cause {
            Some(cause)
                if !summary.returns
                    && !summary.may_stop
                    && self.can_ever_return(id, !summary.raised.is_nothing()) =>
            {
                self.fail_call(scope, &self.program[id].routine.name, cause.clone(), arguments, span)
            }
            _ => {
                self.pass(scope, span, Check::Call);
                if !summary.returns {
                    self.run.ends_in_hole |= scope.open_hole.is_some();
                    self.run.may_stop |= scope.open_hole.is_some();
                    self.run.state = None;
                }
            }
        }
        summary.returns
    }

    /// No path through a call comes to an end.
    pub fn fail_call<'a>(
        &mut self,
        scope: &Scope,
        name: &str,
        cause: Cause,
        arguments: impl Iterator<Item = &'a Found>,
        span: Span,
    ) {
        if !scope.frame.is_checked {
            return self.end_path(cause);
        }
        let mut problem =
            Problem::new(span, format!("this use of {} must fail: {}", abridged(name), cause.message));
        if !cause.is_in_module {
            problem = problem.related(cause.span, "it fails here");
        }
        for argument in
            arguments.filter(|argument| argument.variable.is_some() && !argument.of.is_nothing()).take(3)
        {
            if !matches!(argument.origin, Origin::Unknown) {
                problem = self.with_origin(problem, argument);
            }
        }
        if let Some(fault) = self.fail(scope, Check::Call, problem) {
            fault.cause = Some(cause.span);
        }
    }

    fn copy_back(&mut self, scope: &Scope, call: &Call, bindings: &[Binding], summary: &Summary) {
        let ends = || bindings.iter().zip(&summary.inputs);
        for (binding, end) in ends().filter(|(binding, _)| !binding.is_written) {
            binding.argument.iter().for_each(|argument| self.narrow(argument, end.of));
        }
        self.forget_volatile();
        for (binding, &end) in ends().filter(|(binding, _)| binding.is_written) {
            match (&binding.source, &binding.argument) {
                _ if !self.is_reached() => return,
                (Source::Value, None) => {}
                (Source::Value, Some(argument)) if end.may_be_untouched => {
                    self.pass(scope, argument.span, Check::CopyBack)
                }
                (Source::Value, Some(argument)) => {
                    let message = format!(
                        "{} changes this parameter, so it must be given an address",
                        abridged(&call.keyword)
                    );
                    let mut problem = Problem::new(argument.span, message);
                    if let Origin::Given(change) = end.origin {
                        problem = problem.related(change, "it is changed here");
                    }
                    self.fail(scope, Check::CopyBack, problem);
                }
                (&Source::Variable(place), _) => {
                    let old = self.slot(place);
                    let mut new =
                        Slot { may_be_untouched: end.may_be_untouched && old.may_be_untouched, ..end };
                    // If nothing is copied back, the variable is as the command has left it by way of SHARE.
                    if end.may_be_untouched && matches!(place, Place::Volatile(_)) {
                        new = new.union(old, &mut self.types);
                    }
                    if matches!(new.origin, Origin::Unknown) {
                        new.origin = Origin::Given(self.run.here);
                    }
                    self.assign(place, new);
                }
                (Source::Within(places), _) => self.lose_track_of(places.iter().copied()),
            }
        }
    }
}

fn written_variables(bindings: &[Binding]) -> impl Iterator<Item = Place> {
    bindings.iter().filter(|binding| binding.is_written).flat_map(Binding::variables).copied()
}
