//! Uses of commands, clauses, holes, functions and refinements.
//!
//! Parameters are copy-in/copy-out. Whenever control passes from a command to its caller, at a hole or at its end,
//! the parameters that it has changed are copied back. Whenever control returns, they are all read again.

use std::sync::Arc;

use super::files::FileRef;
use super::loop_forms::{Definition, HoleAround};
use super::memory::{Location, Place};
use super::scope::{Activation, Closure, Code, Parameter, Scope};
use super::value::Value;
use super::{Answer, Construct, Evaluator, Exit, Run, arrive, malformed, unspecified};
use crate::tree::{Block, Call, Expression, Filling, Heading, Hole, HowTo, Kind, Name};

impl<'p> Evaluator<'p> {
    pub(super) fn command(&mut self, call: &'p Call, scope: &Scope<'p>) -> Run<()> {
        let (file, how_to) = self.how_to(&call.name, scope)?;
        let activation = self.activate(file, how_to, &how_to.heading, call, scope)?;
        self.run_to_end(&Arc::new(activation), &how_to.body)
    }

    /// A clause is the mirror of a hole: control passes from the caller back into the form.
    pub(super) fn clause(&mut self, call: &'p Call, scope: &Scope<'p>) -> Run<()> {
        let nearest = scope.clauses.iter().rfind(|(keyword, _)| **keyword == call.name);
        let (_, form) = nearest.ok_or_else(|| malformed("a clause outside its form"))?;
        let clause = form.how_to.clauses.iter().find(|clause| clause.heading.name == call.name);
        let clause = clause.ok_or_else(|| malformed("no such clause"))?;
        self.note_clause(call, clause, form, scope);
        let activation = self.activate(form.file, form.how_to, &clause.heading, call, scope)?;
        let activation =
            Activation { shared: clause.shared.as_deref(), form: Some(form.clone()), ..activation };
        self.read_again(form)?;
        self.run_to_end(&Arc::new(activation), &clause.body)
    }

    /// Passes control to what fills a hole, by way of `run`.
    pub(super) fn use_hole<T>(
        &mut self,
        name: &Name,
        scope: &Scope<'p>,
        run: impl FnOnce(&mut Self, Closure<'p>) -> Run<T>,
    ) -> Run<T> {
        if scope.is_omitted(name) {
            return Err(self.error(Construct::OmittedHoleUsed));
        }
        self.note_use_of_hole(name, scope)?;
        let activation = scope.activation()?;
        let closure = scope.hole(name)?;
        if activation.is_stored {
            return self.use_stored_hole(scope, |this| run(this, closure));
        }
        let activation = scope.calling_clause.as_ref().unwrap_or(activation);
        let before = (activation.frame < self.frames_under_refinement).then(|| self.memory.clone());
        self.show_to_caller(activation)?;
        let ending = run(self, closure);
        if !matches!(ending, Err(Exit::GiveUp(_))) {
            self.read_again(activation)?;
        }
        if before.is_some_and(|before| !self.memory.has_values_of(&before)) {
            return Err(unspecified("a hole changes a variable in an expression or test refinement"));
        }
        ending
    }

    /// Copies back before the caller's code runs or is stored.
    pub(super) fn show_to_caller(&mut self, activation: &Activation<'p>) -> Run<()> {
        // The manual leaves open what an alias sees of this, until the refinement has been undone and copied back.
        let is_pending = |parameter: &Parameter| parameter.address.is_some() && self.is_changed(parameter);
        if activation.frame < self.frames_under_refinement && activation.all_parameters().any(is_pending) {
            return Err(unspecified("a parameter is copied back from an expression or test refinement"));
        }
        self.copy_back(activation)
    }

    /// Applies a function or predicate. Whatever it changes is put back, however it ends.
    pub(super) fn apply(
        &mut self,
        name: &Name,
        operands: &'p [Expression],
        scope: &Scope<'p>,
    ) -> Run<Answer> {
        let (file, how_to) = self.how_to(name, scope)?;
        let values = self.expressions(operands, scope)?;
        let before = self.memory.clone();
        let frame = self.memory.push_frame();
        for (part, value) in how_to.heading.parts.iter().zip(values) {
            let places: Vec<Place> =
                part.hole.names().iter().map(|name| Place { frame, name: name.clone() }).collect();
            self.copy_in(&places, Some(value))?;
        }
        let label = self.new_label();
        let activation = Arc::new(Activation::new(file, how_to, label, frame));
        self.functions_running += 1;
        let ending = self.block(&how_to.body, &Scope::inside(&activation, label));
        self.functions_running -= 1;
        self.note_shared_changes(&activation, &before);
        self.memory = before;
        arrive(label, ending)
    }

    /// A refinement belongs to the how-to, also where a clause uses it: it does not see that clause's holes.
    pub(super) fn refinement(&mut self, name: &'p Name, scope: &Scope<'p>) -> Run<Answer> {
        self.note_if(scope.is_in_clause(), Construct::RefinementInClause);
        self.note_if(scope.refinements.contains(&name), Construct::RecursiveRefinement);
        if scope.refinements.len() > super::MAX_CALLS {
            return Err(super::too_large());
        }
        let activation = scope.activation()?.of_how_to();
        let refinement = activation.how_to.refinements.iter().find(|refinement| refinement.name == *name);
        let refinement = refinement.ok_or_else(|| malformed("no such refinement"))?;
        let label = self.new_label();
        let mut inner = Scope::inside(activation, label);
        inner.calling_clause =
            if scope.is_in_clause() { &scope.activation } else { &scope.calling_clause }.clone();
        inner.refinements = [scope.refinements.as_slice(), &[name]].concat();

        let before = self.memory.clone();
        let outer = self.frames_under_refinement;
        if refinement.kind != Kind::Command {
            self.frames_under_refinement = self.memory.frame_count();
            self.functions_running += 1;
        }
        let ending = arrive(label, self.block(&refinement.body, &inner));
        self.frames_under_refinement = outer;
        if refinement.kind != Kind::Command {
            self.functions_running -= 1;
            let bound = self.memory.bound_in(activation.frame);
            self.memory = before;
            if refinement.kind == Kind::Predicate && ending.is_ok() {
                for (place, value) in bound {
                    self.note_if(
                        self.memory.value(&place).as_ref() != Some(&value),
                        Construct::BoundNameKept,
                    );
                    self.memory.bind(&place, value);
                }
            }
        }
        ending
    }

    fn how_to(&mut self, name: &Name, scope: &Scope<'p>) -> Run<(FileRef<'p>, &'p HowTo)> {
        let (file, how_to) = scope.file.how_to(name).ok_or_else(|| malformed("no such how-to"))?;
        self.note_call(name, file, how_to, scope);
        Ok((file, how_to))
    }

    /// Evaluates the arguments of the plain holes from left to right, and makes a frame with their values.
    fn activate(
        &mut self,
        file: FileRef<'p>,
        how_to: &'p HowTo,
        heading: &'p Heading,
        call: &'p Call,
        scope: &Scope<'p>,
    ) -> Run<Activation<'p>> {
        let mut plain = Vec::new();
        let mut holes = Vec::new();
        let mut omitted = Vec::new();
        for (part, argument) in heading.parts.iter().zip(&call.arguments) {
            self.note_part(part, &argument.filling, heading, how_to);
            let code = match (&part.hole, &argument.filling) {
                (_, Filling::Nothing) => continue,
                (_, Filling::Omitted) => {
                    // A plain hole is then a variable without a value, which is an error to read.
                    omitted.push(part);
                    continue;
                }
                (Hole::Plain(names), Filling::Expression(argument)) => {
                    for (names, argument) in pair_off(names, argument) {
                        plain.push((names, self.argument(argument, scope)?));
                    }
                    continue;
                }
                (_, Filling::Expression(expression)) => Code::Expression(expression),
                (_, Filling::Test(test)) => Code::Test(test),
                (_, Filling::Body(statements) | Filling::Statements(statements)) => {
                    Code::Statements(statements)
                }
            };
            holes.push((&part.hole.names()[0], Closure { code, scope: scope.clone() }));
        }

        let whole = |(names, (_, address)): &(&'p [Name], (_, Option<Location>))| match (names, address) {
            ([name], Some(Location::Variable(place))) => Some((name, place.clone())),
            _ => None,
        };
        for (hole, closure) in &mut holes {
            let definition = Definition { file, how_to, heading };
            let given = plain.iter().filter_map(whole).collect();
            closure.scope.holes_around.push(Arc::new(HoleAround { definition, hole, given }));
        }

        let frame = self.memory.push_frame();
        let mut parameters = Vec::new();
        for (names, (value, address)) in plain {
            let places: Vec<Place> = names.iter().map(|name| Place { frame, name: name.clone() }).collect();
            self.copy_in(&places, value)?;
            parameters.push(Parameter { places, address });
        }
        self.note_parameters(&parameters, how_to);
        Ok(Activation {
            heading,
            parameters,
            holes,
            omitted,
            ..Activation::new(file, how_to, self.new_label(), frame)
        })
    }

    /// The value of an argument, and its location if it is an address. An address need not have a value.
    fn argument(
        &mut self,
        argument: &'p Expression,
        scope: &Scope<'p>,
    ) -> Run<(Option<Value>, Option<Location>)> {
        if !argument.is_address() {
            return Ok((Some(self.expression(argument, scope)?), None));
        }
        let location = self.locate(argument, scope)?;
        let value = self.memory.fetch(&location)?;
        self.note_if(value.is_none(), Construct::ArgumentWithoutValue);
        Ok((value, Some(location)))
    }

    /// Runs the body of a command or clause, and copies back however it ends.
    fn run_to_end(&mut self, activation: &Arc<Activation<'p>>, body: &'p Block) -> Run<()> {
        let ending = arrive(activation.label, self.block(body, &Scope::inside(activation, activation.label)));
        let is_error = match ending {
            Err(Exit::GiveUp(reason)) => return Err(Exit::GiveUp(reason)),
            Err(Exit::Error(_)) => true,
            Ok(_) | Err(Exit::Leave(..) | Exit::Stop) => false,
        };
        self.note_if(matches!(ending, Err(Exit::Leave(..))), Construct::JumpThroughForm);
        self.note_if(is_error && self.has_changes_to_copy_back(activation), Construct::CopyBackAfterError);

        self.copy_back(activation)?;
        let has_changed_an_expression = activation
            .parameters
            .iter()
            .any(|parameter| parameter.address.is_none() && self.is_changed(parameter));
        self.memory.pop_frame();
        if has_changed_an_expression && !is_error {
            return Err(self.error(Construct::ChangedExpressionArgument));
        }
        ending.map(|_| ())
    }

    /// Copies each changed parameter to its address, from left to right.
    fn copy_back(&mut self, activation: &Activation<'p>) -> Run<()> {
        for parameter in activation.all_parameters() {
            let Some(address) = &parameter.address else { continue };
            if !self.is_changed(parameter) {
                continue;
            }
            let own = parameter.location();
            let copied = match self.memory.fetch(&own)? {
                Some(value) => self.memory.store(address, value),
                None if parameter.places.len() == 1 => self.memory.clear(address),
                None => return Err(unspecified("a field of a compound parameter has no value")),
            };
            if let Err(Exit::Error(_)) = copied {
                return Err(unspecified("a parameter is copied back to a table or text that is gone"));
            }
            copied?;
            parameter.places.iter().for_each(|place| self.memory.mark_unchanged(place));
        }
        Ok(())
    }

    /// Reads each parameter again from its address. If the table or text around that is gone, the parameter stays.
    fn read_again(&mut self, activation: &Activation<'p>) -> Run<()> {
        for parameter in activation.all_parameters() {
            let Some(address) = &parameter.address else { continue };
            let old = self.memory.fetch(&parameter.location())?;
            let value = self.fetch_or_keep(address, old.clone())?;
            self.note_if(value != old, Construct::ParameterSeesChange);
            self.copy_in(&parameter.places, value)?;
        }
        Ok(())
    }

    fn fetch_or_keep(&self, address: &Location, old: Option<Value>) -> Run<Option<Value>> {
        match (self.memory.fetch(address), address) {
            (Err(Exit::Error(_)), Location::Compound(fields)) => {
                let Some(old) = old else { return Ok(None) };
                let pairs = fields.iter().zip(old.into_fields(fields.len())?);
                let values = pairs.map(|(field, old)| self.fetch_or_keep(field, Some(old)));
                Ok(values.collect::<Run<Option<_>>>()?.map(Value::Compound))
            }
            (Err(Exit::Error(_)), _) => Ok(old),
            (fetched, _) => fetched,
        }
    }

    /// Gives one value to one name, or its fields to several.
    fn copy_in(&mut self, places: &[Place], value: Option<Value>) -> Run<()> {
        match (places, value) {
            ([place], value) => self.memory.copy_in(place, value),
            (_, None) => places.iter().for_each(|place| self.memory.copy_in(place, None)),
            (_, Some(compound)) => {
                for (place, field) in places.iter().zip(compound.into_fields(places.len())?) {
                    self.memory.copy_in(place, Some(field));
                }
            }
        }
        Ok(())
    }

    pub(super) fn is_changed(&self, parameter: &Parameter) -> bool {
        parameter.places.iter().any(|place| self.memory.is_changed(place))
    }
}

/// Where the heading has `a, b` and the caller writes `x, y`, each name has an argument of its own.
fn pair_off<'p>(names: &'p [Name], argument: &'p Expression) -> Vec<(&'p [Name], &'p Expression)> {
    match argument {
        Expression::Compound(fields) if fields.len() == names.len() => names.chunks(1).zip(fields).collect(),
        _ => vec![(names, argument)],
    }
}
