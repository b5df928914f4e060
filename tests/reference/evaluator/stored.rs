//! Stored bodies, tests and functions.
//!
//! What is stored keeps a copy of all local variables, which comes to the same as keeping those that it names. While
//! it runs, that copy takes the place of the running calls' variables. The permanent variables stay as they are.

use std::sync::Arc;

use super::memory::{Location, Memory, Place};
use super::scope::{Activation, Closure, Code, Label, Scope};
use super::value::Value;
use super::{Answer, Construct, Evaluator, Exit, MAX_CALLS, Run, malformed, too_large, unspecified};
use crate::printer;
use crate::tree::{Expression, Name, Template};

#[derive(Clone)]
pub struct Stored<'p> {
    closure: Closure<'p>,
    /// Its local variables, as they were when it was stored.
    memory: Memory,
    /// For each name of a stored function, the variables that get the value. A stored body or test has no names.
    parameters: Vec<Vec<Place>>,
}

/// Each hole is copied with all the holes around it, which recursion can make exponential.
const MAX_CLOSURES: usize = 2_000;

/// A variable that a stored function binds, after the position of the name that binds it.
type Bound = (usize, Place);

impl<'p> Evaluator<'p> {
    /// A body or test hole as a value.
    pub(super) fn store_hole(&mut self, name: &Name, scope: &Scope<'p>) -> Run<Value> {
        let closure = self.hole_to_store(name, scope)?;
        let stored = self.store_code(closure)?;
        Ok(self.keep(stored))
    }

    pub(super) fn store_code(&mut self, closure: Closure<'p>) -> Run<Stored<'p>> {
        self.store(closure, Vec::new(), 0)
    }

    /// `{names: template}`
    pub(super) fn store_function(
        &mut self,
        names: &[Name],
        template: &'p Template,
        scope: &Scope<'p>,
    ) -> Run<Value> {
        let closure = match template {
            Template::Expression(expression) => {
                Closure { code: Code::Expression(expression), scope: scope.clone() }
            }
            Template::Test(test) => Closure { code: Code::Test(test), scope: scope.clone() },
            Template::Body(hole) => self.hole_to_store(hole, scope)?,
        };
        let own: Vec<Bound> = names.iter().map(|name| scope.place(name)).enumerate().collect();
        let of_caller = scope.activation.as_ref().map(|it| given_for(it, &own)).unwrap_or_default();
        self.note_if(!of_caller.is_empty(), Construct::StoredBindsCallersVariable);
        let bound = match template {
            Template::Body(hole) => given_for(scope.owner_of(hole)?, &own),
            _ => own,
        };
        let stored = self.store(closure, bound, names.len())?;
        Ok(self.keep(stored))
    }

    /// `function[argument]`. A function of a test or a body gives a stored test or body.
    pub(super) fn apply_stored(&mut self, index: usize, argument: Value) -> Run<Value> {
        let mut stored = self.stored[index].clone();
        let parameters = std::mem::take(&mut stored.parameters);
        let fields =
            if parameters.len() == 1 { vec![argument] } else { argument.into_fields(parameters.len())? };
        for (places, field) in parameters.iter().zip(fields) {
            places.iter().for_each(|place| stored.memory.copy_in(place, Some(field.clone())));
        }
        let Code::Expression(expression) = stored.closure.code else { return Ok(self.keep(stored)) };
        self.note(Construct::StoredFunction);
        self.without_effects(|this| {
            this.run_stored(&stored, |this, scope| this.expression(expression, scope))
        })
    }

    pub(super) fn stored_test(&mut self, value: &'p Expression, scope: &Scope<'p>) -> Run<bool> {
        let stored = self.stored_value(value, scope)?;
        let Code::Test(test) = stored.closure.code else { return Err(malformed("not a stored test")) };
        self.note(Construct::StoredTest);
        self.without_effects(|this| this.run_stored(&stored, |this, scope| this.test(test, scope)))
    }

    /// `DO value`
    pub(super) fn do_stored(&mut self, value: &'p Expression, scope: &Scope<'p>) -> Run<()> {
        let stored = self.stored_value(value, scope)?;
        self.note(Construct::StoredBody);
        self.run_stored_body(&stored)
    }

    /// QUIT ends the body, and any other jump that would leave it is an error.
    pub(super) fn run_stored_body(&mut self, stored: &Stored<'p>) -> Run<()> {
        let statements = stored.closure.statements()?;
        match self.run_stored(stored, |this, scope| this.block(statements, scope)) {
            Err(Exit::Leave(label, Answer::Quit)) if label == stored.closure.scope.routine => {
                self.note(Construct::QuitInStoredBody);
                Ok(())
            }
            Err(Exit::Leave(..)) => Err(self.error(Construct::JumpOutOfStoredBody)),
            ending => ending,
        }
    }

    /// Whether this exit becomes an error when it reaches the end of the stored body that is running.
    pub(super) fn is_illegal_jump(&self, exit: &Exit) -> bool {
        let is_outside = |label: &Label| self.stored_runs.last().is_some_and(|start| label < start);
        matches!(exit, Exit::Leave(label, answer) if is_outside(label) && !matches!(answer, Answer::Quit))
    }

    /// A hole that is stored with a body is a stored body itself, so QUIT ends just that.
    pub(super) fn end_stored_hole(&mut self, ending: Run<()>, scope: &Scope<'p>) -> Run<()> {
        match ending {
            Err(Exit::Leave(_, Answer::Quit)) if scope.activation()?.is_stored => Ok(()),
            ending => ending,
        }
    }

    /// Uses a hole that was stored with the code that names it. The call is over, so nothing is copied back but the
    /// names that are bound.
    pub(super) fn use_stored_hole<T>(
        &mut self,
        scope: &Scope<'p>,
        run: impl FnOnce(&mut Self) -> Run<T>,
    ) -> Run<T> {
        self.note(Construct::HoleStoredAlong);
        for (own, of_caller) in scope.activations().flat_map(|activation| &activation.bindings) {
            self.memory.copy_in(of_caller, self.memory.value(own));
        }
        let before = self.memory.clone();
        let ending = run(self);
        if !self.memory.has_locals_of(&before) {
            return Err(unspecified("a hole that is stored with a body changes its own copies"));
        }
        ending
    }

    /// Storing a hole first copies the changed parameters back.
    fn hole_to_store(&mut self, name: &Name, scope: &Scope<'p>) -> Run<Closure<'p>> {
        self.show_to_caller(scope.calling_clause.as_ref().unwrap_or(scope.activation()?))?;
        scope.hole(name)
    }

    /// The holes that some code names are stored with it, and so are those that they name.
    fn store_named_holes(&mut self, closure: &Closure<'p>) -> Run<()> {
        let holes = closure.scope.activations().filter(|it| !it.is_stored).flat_map(|it| &it.holes);
        for &(name, _) in holes {
            let is_named = match closure.code {
                Code::Expression(expression) => printer::names_hole(&printer::expression(expression), name),
                Code::Test(test) => printer::names_hole(&printer::test(test), name),
                Code::Statements(statements) => printer::uses_hole(statements, name),
            };
            if is_named {
                let named = self.hole_to_store(name, &closure.scope)?;
                self.store_named_holes(&named)?;
            }
        }
        Ok(())
    }

    fn store(&mut self, closure: Closure<'p>, bound: Vec<Bound>, names: usize) -> Run<Stored<'p>> {
        self.store_named_holes(&closure)?;
        let mut memory = self.memory.clone();
        let frame = memory.push_frame();
        let mut copier = Copier { memory, frame, parameters: vec![Vec::new(); names], closures: 0 };
        let is_in_loop = !closure.scope.bound_by_loops.is_empty()
            || closure.scope.holes_around.iter().any(|around| !around.bound().is_empty());
        let closure = copier.closure(&closure, &bound)?;
        let Copier { memory, parameters, .. } = copier;
        self.note_if(closure.scope.activation.is_some(), Construct::StoredWithLocals);
        self.note_if(is_in_loop, Construct::StoredInLoop);
        Ok(Stored { closure, memory, parameters })
    }

    fn keep(&mut self, stored: Stored<'p>) -> Value {
        self.stored.push(stored);
        Value::Stored(self.stored.len() - 1)
    }

    fn stored_value(&mut self, value: &'p Expression, scope: &Scope<'p>) -> Run<Stored<'p>> {
        match self.expression(value, scope)? {
            Value::Stored(index) if self.stored[index].parameters.is_empty() => {
                Ok(self.stored[index].clone())
            }
            _ => Err(malformed("not a stored body or test")),
        }
    }

    /// Each run starts from the stored copies.
    fn run_stored<T>(
        &mut self,
        stored: &Stored<'p>,
        run: impl FnOnce(&mut Self, &Scope<'p>) -> Run<T>,
    ) -> Run<T> {
        self.spend_fuel()?;
        if self.stored_runs.len() > MAX_CALLS {
            return Err(too_large());
        }
        let start = self.new_label();
        let before = self.memory.clone();
        self.stored_runs.push(start);
        self.memory.take_locals_of(&stored.memory);
        let ending = run(self, &stored.closure.scope);
        self.memory.take_locals_of(&before);
        self.stored_runs.pop();
        ending
    }

    fn without_effects<T>(&mut self, run: impl FnOnce(&mut Self) -> Run<T>) -> Run<T> {
        let before = self.memory.clone();
        self.functions_running += 1;
        let ending = run(self);
        self.functions_running -= 1;
        self.memory = before;
        ending
    }
}

/// Cuts a closure loose from the running calls. Permanent variables that a loop or the stored function binds get
/// local copies.
struct Copier {
    memory: Memory,
    /// The frame that holds the copies.
    frame: usize,
    /// For each name of the stored function, the variables that get its value.
    parameters: Vec<Vec<Place>>,
    /// How many closures it has met. Each has copies of its own.
    closures: usize,
}

impl Copier {
    fn closure<'p>(&mut self, closure: &Closure<'p>, bound: &[Bound]) -> Run<Closure<'p>> {
        self.closures += 1;
        if self.closures > MAX_CLOSURES {
            return Err(too_large());
        }
        let mut scope = closure.scope.clone();
        let mut private = std::mem::take(&mut scope.bound_by_loops);
        private.extend(bound.iter().map(|(_, place)| place.clone()));
        private.extend(std::mem::take(&mut scope.holes_around).iter().flat_map(|around| around.bound()));
        private.retain(|place| self.memory.is_permanent(place));
        for place in private {
            let name = format!("{} {} {}", self.closures, place.frame, place.name);
            let copy = Place { frame: self.frame, name };
            self.memory.copy_in(&copy, self.memory.value(&place));
            scope.copies.push((place, copy));
        }
        for (name, place) in bound {
            self.parameters[*name].push(scope.copy_of(place.clone()));
        }
        scope.activation = scope.activation.map(|it| self.activation(&it, bound)).transpose()?;
        Ok(Closure { code: closure.code, scope })
    }

    fn activation<'p>(&mut self, activation: &Activation<'p>, bound: &[Bound]) -> Run<Arc<Activation<'p>>> {
        let of_caller = given_for(activation, bound);
        let holes = activation.holes.iter().map(|(name, code)| Ok((*name, self.closure(code, &of_caller)?)));
        let holes: Vec<(&Name, Closure)> = holes.collect::<Run<_>>()?;
        let mut bindings = Vec::new();
        for own in bound {
            for (_, argument) in given_for(activation, std::slice::from_ref(own)) {
                let copies = holes.iter().map(|(_, code)| code.scope.copy_of(argument.clone()));
                bindings.extend(copies.map(|copy| (own.1.clone(), copy)));
            }
        }
        Ok(Arc::new(Activation {
            bindings,
            is_stored: true,
            parameters: Vec::new(),
            holes,
            omitted: activation.omitted.clone(),
            form: activation.form.as_ref().map(|form| self.activation(form, bound)).transpose()?,
            ..*activation
        }))
    }
}

/// A bound variable that is a plain hole binds the variable that the caller gave for it, in the caller's code.
fn given_for(activation: &Activation, bound: &[Bound]) -> Vec<Bound> {
    let argument = |(name, place): &Bound| {
        let parameter = activation.all_parameters().find(|it| it.places == [place.clone()])?;
        let Some(Location::Variable(argument)) = &parameter.address else { return None };
        Some((*name, argument.clone()))
    };
    bound.iter().filter_map(argument).collect()
}
