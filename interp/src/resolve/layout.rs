//! Which register each parameter and variable of a how-to has: what caller and callee must agree on.

use ekz_parser::expression::Naming;
use ekz_parser::source::deeper;
use ekz_parser::statement::{Form, Hole};
use foldhash::HashSet;

use super::Context;
use super::tree::{Kind, Parameter, Pattern, Routine, Variable};
use crate::bytecode::Reg;

/// A form's frame, and that of a closure, starts with two registers: the closure, and a status or result.
pub const HEADER: usize = 2;
pub const STATUS: Reg = Reg::FIRST.plus(1);

pub struct Layout {
    pub main: Signature,
    pub clauses: Vec<Signature>,
    /// The locals that are no parameters, in the order of their registers, which follow those of `main`.
    pub locals: Vec<usize>,
    /// How many registers all variables take.
    pub variables: usize,
    pub written: HashSet<Variable>,
}

/// The registers of the parameters, in this order: the header; plain ones that may be written; a flag for each
/// of those; the other plain ones; a closure and a count for each other hole.
pub struct Signature {
    pub parameters: Vec<Passed>,
    pub has_header: bool,
    /// The registers before this one are the caller's to copy back and empty.
    pub kept: usize,
    pub size: usize,
}

pub enum Passed {
    Plain(Names),
    Deferred(usize),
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
    pub offset: usize,
    pub flag: Option<usize>,
}

impl Layout {
    pub fn of(context: &mut Context, routine: &Routine) -> Layout {
        let written = context.written(routine);
        let is_copied_back =
            |local| routine.kind == Kind::Command && written.contains(&Variable::Local(local));
        let main = Signature::new(&routine.main.parameters, false, &is_copied_back);
        let clauses = routine
            .clauses
            .iter()
            .map(|(_, piece)| Signature::new(&piece.parameters, true, &is_copied_back))
            .collect();
        let parameters: HashSet<usize> =
            routine.pieces().flat_map(|piece| &piece.parameters).flat_map(Parameter::locals).collect();
        let locals: Vec<usize> = (0..routine.locals).filter(|local| !parameters.contains(local)).collect();
        let variables = main.size + locals.len() + usize::from(!routine.refinements.is_empty());
        Layout { main, clauses, locals, variables, written }
    }
}

impl Signature {
    /// A host's form may assign to any plain hole.
    pub fn of_host(form: &Form) -> Signature {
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
            _ => Parameter::Deferred(0),
        };
        Signature::new(&form.holes.iter().map(parameter).collect::<Vec<_>>(), true, &|_| true)
    }

    fn new(
        parameters: &[Parameter],
        needs_header: bool,
        is_copied_back: &dyn Fn(usize) -> bool,
    ) -> Signature {
        let has_header = needs_header || parameters.iter().any(|one| matches!(one, Parameter::Deferred(_)));
        let locals: Vec<usize> = parameters.iter().flat_map(Parameter::locals).collect();
        let (start, written) =
            (if has_header { HEADER } else { 0 }, locals.iter().filter(|&&one| is_copied_back(one)).count());
        let mut next =
            Offsets { written: start, to_flag: written, unwritten: start + 2 * written, is_copied_back };
        let plain_end = start + written + locals.len();
        let mut size = plain_end;
        let passed = |parameter: &Parameter| match parameter {
            Parameter::Plain(pattern) => Passed::Plain(next.names(pattern)),
            Parameter::Deferred(_) => {
                size += 2;
                Passed::Deferred(size - 2)
            }
        };
        let parameters = parameters.iter().map(passed).collect();
        Signature { parameters, has_header, kept: if has_header { plain_end } else { 2 * written }, size }
    }

    /// The names in all plain holes.
    pub fn names(&self) -> impl Iterator<Item = Named> {
        self.parameters.iter().flat_map(|passed| match passed {
            Passed::Plain(names) => names.each(),
            Passed::Deferred(_) => Vec::new(),
        })
    }
}

struct Offsets<'a> {
    written: usize,
    to_flag: usize,
    unwritten: usize,
    is_copied_back: &'a dyn Fn(usize) -> bool,
}

impl Offsets<'_> {
    fn names(&mut self, pattern: &Pattern) -> Names {
        match pattern {
            Pattern::Compound(fields) => {
                deeper(|| Names::Compound(fields.iter().map(|field| self.names(field)).collect()))
            }
            Pattern::Variable(variable) => {
                let local = variable.local().unwrap_or_default();
                let is_written = (self.is_copied_back)(local);
                let next = if is_written { &mut self.written } else { &mut self.unwritten };
                let offset = std::mem::replace(next, *next + 1);
                Names::One(Named { local, offset, flag: is_written.then_some(offset + self.to_flag) })
            }
        }
    }
}

impl Names {
    /// Each name, from left to right.
    pub fn each(&self) -> Vec<Named> {
        let (mut found, mut pending) = (Vec::new(), vec![self]);
        while let Some(names) = pending.pop() {
            match names {
                Names::One(name) => found.push(*name),
                Names::Compound(fields) => pending.extend(fields.iter().rev()),
            }
        }
        found
    }

    pub fn flags(&self) -> Vec<usize> {
        self.each().into_iter().filter_map(|name| name.flag).collect()
    }
}
