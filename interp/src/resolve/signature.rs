//! Which parameter of a how-to or clause goes in which register: what caller and callee must agree on.

use ekz_parser::expression::Naming;
use ekz_parser::source::deeper;
use ekz_parser::statement::{Form, Hole, Repeat};

use super::Context;
use super::scope::BINDABLE;
use super::tree::{Clause, Kind, Parameter, Pattern, Routine, Variable};

/// The signatures of a how-to and of each of its clauses.
pub struct Signatures {
    pub main: Signature,
    pub clauses: Vec<Signature>,
}

/// The *slots* of the parameters, in this order: the plain ones that may be written; a flag for each of those; then
/// all the others, as they are written.
#[derive(Clone)]
pub struct Signature {
    pub parameters: Vec<Passed>,
    /// The plain parameters and their flags are references. So it is for every form and clause.
    pub is_by_reference: bool,
    /// How many slots the written parameters and their flags take.
    pub written: usize,
    /// For a clause that uses a hole of its form: this slot and the next have closures that copy its parameters back
    /// and read them again, which the code in that hole cannot know of.
    pub sync: Option<usize>,
    /// For a host's form with clauses: a reference to the variable in which it tells them of itself. For one of its
    /// clauses: the value of that.
    pub form_use: Option<usize>,
    pub size: usize,
}

#[derive(Clone)]
pub enum Passed {
    Plain(Names),
    /// The slot of an optional part's flag.
    Part(usize),
    /// The slot of the closure; for a repeated hole, that of the number of its statements; and if the form stores
    /// holes, that of the closure which does so.
    Deferred {
        closure: usize,
        count: Option<usize>,
        store: Option<usize>,
    },
}

/// The naming in a plain hole.
#[derive(Clone)]
pub enum Names {
    One(Named),
    Compound(Vec<Names>),
}

#[derive(Clone, Copy)]
pub struct Named {
    pub local: usize,
    pub slot: usize,
    pub flag: Option<usize>,
}

impl Signatures {
    /// Whether code that was compiled to call the one can call the other.
    pub fn has_slots_of(&self, other: &Signatures) -> bool {
        let shapes = |of: &Signatures| -> Vec<_> {
            [&of.main].into_iter().chain(&of.clauses).map(Signature::shape).collect()
        };
        shapes(self) == shapes(other)
    }

    pub fn of(context: &mut Context, routine: &Routine) -> Signatures {
        let written =
            if routine.kind == Kind::Command { context.written(routine) } else { Default::default() };
        let is_written = |local| written.contains(&Variable::Local(local));
        let has_deferred =
            routine.main.parameters.iter().any(|one| matches!(one, Parameter::Deferred { .. }));
        let main = Signature::new(&routine.main.parameters, has_deferred, routine.stores_holes, &is_written);
        let refinements_use_holes = routine.refinements_use_holes();
        let clause = |Clause { piece, .. }: &Clause| {
            let mut signature = Signature::new(&piece.parameters, true, routine.stores_holes, &is_written);
            let uses_form_hole = piece.usage.holes.iter().any(|&hole| !routine.is_clause_hole[hole])
                || refinements_use_holes && !piece.usage.refinements.is_empty();
            if uses_form_hole && signature.names().next().is_some() {
                signature.sync = Some(signature.size);
                signature.size += 2;
            }
            signature
        };
        Signatures { main, clauses: routine.clauses.iter().map(clause).collect() }
    }
}

impl Signature {
    /// A host's form or clause may assign to any plain hole, and a clause may use any hole of its form.
    pub fn of_host(form: &Form, stores_holes: bool, has_clauses: bool) -> Signature {
        fn pattern(naming: &Naming) -> Pattern {
            match naming {
                Naming::Name(_) => Pattern::Variable(Variable::Local(0)),
                Naming::Compound(fields, _) => {
                    deeper(|| Pattern::Compound(fields.iter().map(pattern).collect()))
                }
            }
        }
        let parameter = |hole: &Hole| match hole {
            Hole::Plain(naming) => Parameter::Plain(pattern(naming)),
            _ => Parameter::Deferred {
                hole: 0,
                is_repeated: hole.as_body().is_some_and(|body| body.repeat != Repeat::Once),
            },
        };
        let parts = form.optional_parts().map(|_| Parameter::Part(1));
        let parameters: Vec<Parameter> = form.holes.iter().map(parameter).chain(parts).collect();
        let mut signature = Signature::new(&parameters, true, stores_holes, &|local| local == 0);
        let mut add = |slots| {
            signature.size += slots;
            signature.size - slots
        };
        let form_use = has_clauses.then(|| add(1));
        let sync = form.is_clause.then(|| add(2));
        Signature { form_use, sync, ..signature }
    }

    fn new(
        parameters: &[Parameter],
        is_by_reference: bool,
        stores_holes: bool,
        is_written: &dyn Fn(usize) -> bool,
    ) -> Signature {
        let written =
            parameters.iter().flat_map(Parameter::locals).filter(|&local| is_written(local)).count();
        let mut slots = Slots { next_written: 0, to_flag: written, next_other: 2 * written, is_written };
        let passed = |parameter: &Parameter| match parameter {
            Parameter::Plain(pattern) => Passed::Plain(slots.names(pattern)),
            Parameter::Deferred { is_repeated, .. } => Passed::Deferred {
                closure: slots.other(),
                count: is_repeated.then(|| slots.other()),
                store: stores_holes.then(|| slots.other()),
            },
            Parameter::Part(_) => Passed::Part(slots.other()),
        };
        let parameters = parameters.iter().map(passed).collect();
        Signature {
            parameters,
            is_by_reference,
            written: 2 * written,
            sync: None,
            form_use: None,
            size: slots.next_other,
        }
    }

    /// All of it but the numbers of the callee's locals.
    fn shape(&self) -> impl PartialEq + use<> {
        let slots = |passed: &Passed| match *passed {
            Passed::Plain(ref names) => (names.nesting(), [None; 3]),
            Passed::Part(slot) => (Vec::new(), [Some(slot), None, None]),
            Passed::Deferred { closure, count, store } => (Vec::new(), [Some(closure), count, store]),
        };
        let parameters: Vec<_> = self.parameters.iter().map(slots).collect();
        let names: Vec<_> = self.names().map(|name| (name.slot, name.flag)).collect();
        (parameters, names, self.is_by_reference, self.sync, self.size)
    }

    /// The names in all plain holes.
    pub fn names(&self) -> impl Iterator<Item = Named> {
        self.parameters.iter().flat_map(|passed| match passed {
            Passed::Plain(names) => names.each(),
            Passed::Deferred { .. } | Passed::Part(_) => Vec::new(),
        })
    }
}

struct Slots<'a> {
    next_written: usize,
    /// From a written parameter to its flag.
    to_flag: usize,
    next_other: usize,
    is_written: &'a dyn Fn(usize) -> bool,
}

impl Slots<'_> {
    fn names(&mut self, pattern: &Pattern) -> Names {
        let local = match pattern {
            Pattern::Compound(fields) => {
                return deeper(|| Names::Compound(fields.iter().map(|field| self.names(field)).collect()));
            }
            Pattern::Variable(variable) => variable.local().unwrap_or_default(),
        };
        if !(self.is_written)(local) {
            return Names::One(Named { local, slot: self.other(), flag: None });
        }
        let slot = self.next_written;
        self.next_written += 1;
        Names::One(Named { local, slot, flag: Some(slot + self.to_flag) })
    }

    fn other(&mut self) -> usize {
        self.next_other += 1;
        self.next_other - 1
    }
}

impl Named {
    /// The bit by which stored code binds this plain hole of a host's form or clause, or 0. They have the first slots.
    pub fn bit_in_host(self, is_clause: bool) -> u64 {
        let first = if is_clause { BINDABLE } else { 0 };
        if self.slot < BINDABLE as usize { 1 << first << self.slot } else { 0 }
    }
}

impl Names {
    /// Each name, from left to right.
    pub fn each(&self) -> Vec<Named> {
        let mut found = Vec::new();
        let mut pending = vec![self];
        while let Some(names) = pending.pop() {
            match names {
                Names::One(name) => found.push(*name),
                Names::Compound(fields) => pending.extend(fields.iter().rev()),
            }
        }
        found
    }

    /// The number of fields of each compound and name in it, outermost first.
    fn nesting(&self) -> Vec<usize> {
        let mut counts = Vec::new();
        let mut pending = vec![self];
        while let Some(names) = pending.pop() {
            let fields = if let Names::Compound(fields) = names { &fields[..] } else { &[] };
            counts.push(fields.len());
            pending.extend(fields);
        }
        counts
    }

    pub fn may_be_written(&self) -> bool {
        self.each().iter().any(|name| name.flag.is_some())
    }
}
