//! Pairs the plain arguments of a command, a form or a clause with its parameters.

use ekz_parser::source::deeper;
use foldhash::HashMap;

use super::super::lattice::Type;
use super::super::program::Unit;
use super::super::state::{Origin, Place, Slot};
use super::conditions::{PART_LEFT_OUT, PART_WRITTEN};
use super::expressions::Purpose;
use super::{Flow, Found, Scope};
use crate::resolve::tree::{Argument, Call, Expr, ExprKind, Parameter, Pattern, Variable};

/// What one parameter is given.
pub struct Binding {
    pub local: usize,
    pub is_written: bool,
    pub slot: Slot,
    /// None for the flag of an optional part, and for a hole that was left out.
    pub argument: Option<Found>,
    pub source: Source,
}

pub enum Source {
    /// An expression, to which nothing can be copied back.
    Value,
    /// A whole variable, which nothing else in the call can change or see changed.
    Variable(Place),
    /// Any other address, by the variables that it lies in.
    Within(Vec<Place>),
}

impl Binding {
    pub fn variables(&self) -> &[Place] {
        match &self.source {
            Source::Value => &[],
            Source::Variable(place) => std::slice::from_ref(place),
            Source::Within(places) => places,
        }
    }

    /// Takes a whole variable for just any address.
    pub fn loosen(&mut self) {
        if let Source::Variable(place) = self.source {
            self.source = Source::Within(vec![place]);
        }
    }
}

impl<'p> Flow<'p> {
    /// One binding for each local of the parameters, in their order.
    pub fn bindings(
        &mut self,
        scope: &Scope<'p>,
        call: &'p Call,
        callee: &Unit,
        parameters: &[Parameter],
    ) -> Vec<Binding> {
        let changes = self.run.changes;
        let mut bindings = Vec::new();
        let unwritten =
            |local, slot| Binding { local, is_written: false, slot, argument: None, source: Source::Value };
        for pair in call.arguments.iter().zip(parameters) {
            match pair {
                (Argument::Plain(argument), Parameter::Plain(names)) => {
                    self.pair(scope, names, argument, &mut bindings)
                }
                (&Argument::Part(is_written), &Parameter::Part(flag)) => {
                    let of = if is_written { PART_WRITTEN } else { PART_LEFT_OUT };
                    bindings.push(unwritten(flag, Slot::holding(of, Origin::Unknown)));
                }
                (_, parameter) => {
                    bindings.extend(parameter.locals().into_iter().map(|it| unwritten(it, Slot::default())))
                }
            }
        }
        let mut uses = HashMap::<Place, (usize, bool)>::default();
        for binding in &mut bindings {
            binding.is_written = callee.writes(binding.local);
            for &place in binding.variables() {
                let (count, is_written) = uses.entry(place).or_default();
                *count += 1;
                *is_written |= binding.is_written;
            }
        }
        for binding in &mut bindings {
            let is_entangled = |place| matches!(uses[place], (2.., true));
            // A hole in a later argument may have changed the variable.
            if changes != self.run.changes || binding.variables().iter().any(is_entangled) {
                binding.loosen();
            }
        }
        bindings
    }

    fn pair(&mut self, scope: &Scope<'p>, names: &Pattern, argument: &'p Expr, bindings: &mut Vec<Binding>) {
        match (names, &argument.kind) {
            (Pattern::Compound(names), ExprKind::Compound(fields)) if names.len() == fields.len() => {
                deeper(|| {
                    names
                        .iter()
                        .zip(fields)
                        .for_each(|(names, field)| self.pair(scope, names, field, bindings))
                })
            }
            (&Pattern::Variable(Variable::Local(local)), &ExprKind::Variable(variable)) => {
                let (found, slot) = self.peek(scope, variable, argument.span);
                let source = Source::Variable(self.place(&scope.frame, variable));
                bindings.push(Binding { local, is_written: false, slot, argument: Some(found), source });
            }
            _ => {
                let found = self.argument(scope, argument);
                let variables = self.variables_of(scope, argument);
                let mut parts = Vec::new();
                self.take_apart(scope, names, found, &mut parts);
                bindings.extend(parts.into_iter().map(|(local, part)| Binding {
                    local,
                    is_written: false,
                    slot: Slot::holding(part.of, part.origin),
                    argument: Some(part),
                    source: if variables.is_empty() {
                        Source::Value
                    } else {
                        Source::Within(variables.clone())
                    },
                }));
            }
        }
    }

    /// The value of an argument. If that is an address, it need not have one.
    pub fn argument(&mut self, scope: &Scope<'p>, argument: &'p Expr) -> Found {
        if !argument.is_address() {
            return self.expression(scope, argument);
        }
        let found = match &argument.kind {
            ExprKind::Variable(variable) => self.peek(scope, *variable, argument.span).0,
            ExprKind::Compound(fields) => {
                let fields: Vec<Type> =
                    deeper(|| fields.iter().map(|field| self.argument(scope, field).of).collect());
                Found::new(self.types.compound(&fields), argument.span)
            }
            ExprKind::Chain(first, steps) => self.chain(scope, first, steps, Purpose::Argument),
            _ => self.expression(scope, argument),
        };
        if found.of.is_nothing() { Found::new(Type::ANY, argument.span) } else { found }
    }

    /// The variables that an argument lies in, if it is an address.
    pub fn variables_of(&self, scope: &Scope, argument: &Expr) -> Vec<Place> {
        let place = |leaf: &&Expr| Some(self.place(&scope.frame, leaf.address()?.variable));
        argument.leaves().iter().map(place).collect::<Option<_>>().unwrap_or_default()
    }

    /// Gives each local of a naming its part of a value.
    pub fn take_apart(
        &mut self,
        scope: &Scope<'p>,
        names: &Pattern,
        value: Found,
        parts: &mut Vec<(usize, Found)>,
    ) {
        match names {
            Pattern::Variable(variable) => parts.extend(variable.local().map(|local| (local, value))),
            Pattern::Compound(names) => {
                let fields = self.unpack(scope, &value, names.len());
                deeper(|| {
                    names
                        .iter()
                        .zip(fields)
                        .for_each(|(names, field)| self.take_apart(scope, names, field, parts))
                });
            }
        }
    }
}
