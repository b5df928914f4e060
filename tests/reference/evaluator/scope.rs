//! What the names and jumps in a piece of code mean. This depends on where the code is written, not on who runs it:
//! what fills a hole takes its scope along.

use std::rc::Rc;

use super::memory::{Frame, Location, PERMANENT, Place};
use super::{Run, malformed};
use crate::tree::{Expression, Heading, Hole, HowTo, Name, Statement, Test};

/// Identifies one run of something that a jump can leave.
#[derive(Clone, Copy, PartialEq)]
pub struct Label(pub u32);

#[derive(Clone)]
pub struct Scope<'p> {
    /// The run of the how-to or clause in which the code is written. There is none at the top level.
    pub activation: Option<Rc<Activation<'p>>>,
    /// What QUIT, RETURN and REPORT leave.
    pub routine: Label,
    pub enclosing_loop: Option<Loop>,
    /// The names that `FOR name IN hole` has bound, each to one statement. The innermost is last.
    pub single_statements: Vec<(&'p Name, Closure<'p>)>,
    /// The clauses that can stand here, each with the run of its form. The innermost is last.
    pub clauses: Vec<(&'p Name, Rc<Activation<'p>>)>,
    /// The refinements that have led here from the how-to's body, to bound and note recursion.
    pub refinements: Vec<&'p Name>,
}

#[derive(Clone, Copy)]
pub struct Loop {
    /// What BREAK leaves.
    pub whole: Label,
    /// What CONTINUE leaves.
    pub round: Label,
    /// Whether the loop is a form that uses ITERATE. This is only for noting constructs.
    pub is_form: bool,
}

/// One run of a how-to or a clause.
pub struct Activation<'p> {
    /// The how-to; for a clause, its form.
    pub how_to: &'p HowTo,
    pub heading: &'p Heading,
    pub label: Label,
    pub frame: Frame,
    pub parameters: Vec<Parameter>,
    pub holes: Vec<(&'p Name, Closure<'p>)>,
    /// For a clause, the run of its form.
    pub form: Option<Rc<Activation<'p>>>,
}

/// One name of a plain hole, or several that have one argument between them.
pub struct Parameter {
    pub places: Vec<Place>,
    /// Nothing, if the argument is not an address.
    pub address: Option<Location>,
}

/// What fills a hole that is not plain, with the scope in which it is written.
#[derive(Clone)]
pub struct Closure<'p> {
    pub code: Code<'p>,
    pub scope: Scope<'p>,
}

#[derive(Clone, Copy)]
pub enum Code<'p> {
    Expression(&'p Expression),
    Test(&'p Test),
    Statements(&'p [Statement]),
}

impl<'p> Scope<'p> {
    pub fn top_level(routine: Label) -> Scope<'p> {
        Scope {
            activation: None,
            routine,
            enclosing_loop: None,
            single_statements: Vec::new(),
            clauses: Vec::new(),
            refinements: Vec::new(),
        }
    }

    /// The scope at the start of a how-to, clause or refinement.
    pub fn inside(activation: &Rc<Activation<'p>>, routine: Label) -> Scope<'p> {
        Scope { activation: Some(activation.clone()), ..Scope::top_level(routine) }
    }

    pub fn in_loop(&self, enclosing_loop: Loop) -> Scope<'p> {
        Scope { enclosing_loop: Some(enclosing_loop), ..self.clone() }
    }

    pub fn activation(&self) -> Run<&Rc<Activation<'p>>> {
        self.activation.as_ref().ok_or_else(|| malformed("not inside a how-to"))
    }

    pub fn is_in_clause(&self) -> bool {
        self.activation.as_ref().is_some_and(|activation| activation.form.is_some())
    }

    pub fn place(&self, name: &Name) -> Place {
        match &self.activation {
            Some(activation) => activation.place(name),
            None => Place { frame: PERMANENT, name: name.clone() },
        }
    }

    pub fn hole(&self, name: &Name) -> Run<Closure<'p>> {
        let activation = self.activation()?;
        let single = self.single_statements.iter().rfind(|(single, _)| *single == name);
        single
            .map(|(_, closure)| closure.clone())
            .or_else(|| activation.hole(name))
            .or_else(|| activation.form.as_ref()?.hole(name))
            .ok_or_else(|| malformed("no such hole"))
    }
}

impl<'p> Activation<'p> {
    /// A clause has its parameters to itself, and shares all other variables with its form.
    fn place(&self, name: &Name) -> Place {
        let is_parameter = self.heading.names().any(|parameter| parameter == name);
        match &self.form {
            Some(form) if !is_parameter => form.place(name),
            None if self.how_to.shared.contains(name) => Place { frame: PERMANENT, name: name.clone() },
            _ => Place { frame: self.frame, name: name.clone() },
        }
    }

    /// What fills one of its own holes. The clauses in the hole's set belong to this run of the form.
    fn hole(self: &Rc<Self>, name: &Name) -> Option<Closure<'p>> {
        let mut closure = self.holes.iter().find(|(hole, _)| *hole == name)?.1.clone();
        let part = self.heading.parts.iter().find(|part| part.hole.names().contains(name))?;
        if let Hole::Body { set: Some(set), .. } = &part.hole {
            closure
                .scope
                .clauses
                .extend(set.clauses.iter().map(|keyword| (keyword, self.of_how_to().clone())));
        }
        Some(closure)
    }

    /// The run of the how-to: this one, or for a clause its form's.
    pub fn of_how_to(self: &Rc<Self>) -> &Rc<Activation<'p>> {
        self.form.as_ref().unwrap_or(self)
    }

    /// The parameters that are kept in step with their arguments, in order: for a clause, its form's come first.
    pub fn all_parameters(&self) -> impl Iterator<Item = &Parameter> {
        self.form.iter().flat_map(|form| &form.parameters).chain(&self.parameters)
    }
}

impl Parameter {
    /// Where the parameter itself is.
    pub fn location(&self) -> Location {
        match self.places.as_slice() {
            [place] => Location::Variable(place.clone()),
            places => Location::Compound(places.iter().cloned().map(Location::Variable).collect()),
        }
    }
}

impl<'p> Closure<'p> {
    pub fn statements(&self) -> Run<&'p [Statement]> {
        if let Code::Statements(statements) = self.code {
            Ok(statements)
        } else {
            Err(malformed("not a body"))
        }
    }
}
