//! What the names and jumps in a piece of code mean. This depends on where the code is written, not on who runs it:
//! what fills a hole takes its scope along.

use std::sync::Arc;

use super::files::FileRef;
use super::loop_forms::HoleAround;
use super::memory::{Frame, Location, Place};
use super::{Run, malformed};
use crate::tree::{Expression, Heading, Hole, HowTo, Name, Part, Statement, Test};

/// Identifies one run of something that a jump can leave. A later run has a greater label.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub struct Label(pub u32);

impl Label {
    /// Older than every run.
    pub const OUTSIDE: Label = Label(0);
}

#[derive(Clone)]
pub struct Scope<'p> {
    pub file: FileRef<'p>,
    /// The run of the how-to or clause in which the code is written. There is none at the top level.
    pub activation: Option<Arc<Activation<'p>>>,
    /// What QUIT, RETURN and REPORT leave.
    pub routine: Label,
    pub enclosing_loop: Option<Loop>,
    /// The names that `FOR name IN hole` has bound, each to one statement. The innermost is last.
    pub single_statements: Vec<(&'p Name, Closure<'p>)>,
    /// The clauses that can stand here, at any depth in the hole that names them, each with the run of its form. The innermost is last.
    pub clauses: Vec<(&'p Name, Arc<Activation<'p>>)>,
    /// The variables that the FORs around the code bind.
    pub bound_by_loops: Vec<Place>,
    pub holes_around: Vec<Arc<HoleAround<'p>>>,
    /// In stored code, the permanent variables of which it has a copy, each with that copy.
    pub copies: Vec<(Place, Place)>,
    /// The refinements that have led here from the how-to's body, to bound and note recursion.
    pub refinements: Vec<&'p Name>,
    /// In a refinement, the run of the clause that has called it, whose parameters a hole keeps in step too.
    pub calling_clause: Option<Arc<Activation<'p>>>,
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
    pub file: FileRef<'p>,
    /// The how-to; for a clause, its form.
    pub how_to: &'p HowTo,
    pub heading: &'p Heading,
    pub label: Label,
    pub frame: Frame,
    pub parameters: Vec<Parameter>,
    pub holes: Vec<(&'p Name, Closure<'p>)>,
    /// The parts of the heading that the caller has left out.
    pub omitted: Vec<&'p Part>,
    /// The names after SHARE: permanent variables for a how-to, its form's for a clause. A clause without SHARE has
    /// no list.
    pub shared: Option<&'p [Name]>,
    /// Whether this is the copy that stored code has. The call itself may be over.
    pub is_stored: bool,
    /// In that copy: each plain hole that a stored function binds, with what a hole's code calls it.
    pub bindings: Vec<(Place, Place)>,
    /// For a clause, the run of its form.
    pub form: Option<Arc<Activation<'p>>>,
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
    pub fn top_level(file: FileRef<'p>, routine: Label) -> Scope<'p> {
        Scope {
            file,
            activation: None,
            routine,
            enclosing_loop: None,
            single_statements: Vec::new(),
            clauses: Vec::new(),
            bound_by_loops: Vec::new(),
            holes_around: Vec::new(),
            copies: Vec::new(),
            refinements: Vec::new(),
            calling_clause: None,
        }
    }

    /// The scope at the start of a how-to, clause or refinement.
    pub fn inside(activation: &Arc<Activation<'p>>, routine: Label) -> Scope<'p> {
        Scope { activation: Some(activation.clone()), ..Scope::top_level(activation.file, routine) }
    }

    pub fn in_loop(&self, enclosing_loop: Loop) -> Scope<'p> {
        Scope { enclosing_loop: Some(enclosing_loop), ..self.clone() }
    }

    pub fn with_bound(&self, places: impl IntoIterator<Item = Place>) -> Scope<'p> {
        let mut scope = self.clone();
        scope.bound_by_loops.extend(places);
        scope
    }

    pub fn activation(&self) -> Run<&Arc<Activation<'p>>> {
        self.activation.as_ref().ok_or_else(|| malformed("not inside a how-to"))
    }

    pub fn is_in_clause(&self) -> bool {
        self.activation.as_ref().is_some_and(|activation| activation.form.is_some())
    }

    pub fn place(&self, name: &Name) -> Place {
        let place = match &self.activation {
            Some(activation) => activation.place(name),
            None => self.file.permanent_variable(name),
        };
        self.copy_of(place)
    }

    /// The copy that stored code has of a variable, or else the variable itself.
    pub fn copy_of(&self, place: Place) -> Place {
        self.copies.iter().rfind(|(original, _)| *original == place).map_or(place, |(_, copy)| copy.clone())
    }

    /// Whether the caller wrote the optional part with this keyword. A clause's parts hide its form's.
    pub fn is_given(&self, keyword: &str) -> Run<bool> {
        let mut activations = self.activations();
        let owner = activations.find(|it| it.heading.optional_keywords().any(|own| own == keyword));
        let owner = owner.ok_or_else(|| malformed("no such optional part"))?;
        Ok(owner.omitted.iter().all(|part| part.optional != Some(keyword)))
    }

    /// Whether the name is that of a hole in an optional part that was left out.
    pub fn is_omitted(&self, name: &Name) -> bool {
        let owner = self.activations().find(|it| it.heading.names().any(|own| own == name));
        owner.is_some_and(|owner| owner.omitted.iter().any(|part| part.hole.names().contains(name)))
    }

    /// The run in which the code is written, and after a clause's that of its form.
    pub fn activations(&self) -> impl Iterator<Item = &Arc<Activation<'p>>> {
        std::iter::successors(self.activation.as_ref(), |activation| activation.form.as_ref())
    }

    /// The run whose heading has this hole.
    pub fn owner_of(&self, hole: &Name) -> Run<&Arc<Activation<'p>>> {
        let has_it = |it: &&Arc<Activation>| it.holes.iter().any(|(own, _)| *own == hole);
        self.activations().find(has_it).ok_or_else(|| malformed("no such hole"))
    }

    pub fn hole(&self, name: &Name) -> Run<Closure<'p>> {
        let single = self.single_statements.iter().rfind(|(single, _)| *single == name);
        single
            .map(|(_, closure)| closure.clone())
            .or_else(|| self.activations().find_map(|activation| activation.hole(name)))
            .ok_or_else(|| malformed("no such hole"))
    }
}

impl<'p> Activation<'p> {
    /// A run of a how-to that has no link to its caller.
    pub fn new(file: FileRef<'p>, how_to: &'p HowTo, label: Label, frame: Frame) -> Activation<'p> {
        Activation {
            file,
            how_to,
            heading: &how_to.heading,
            label,
            frame,
            parameters: Vec::new(),
            holes: Vec::new(),
            omitted: Vec::new(),
            shared: Some(&how_to.shared),
            is_stored: false,
            bindings: Vec::new(),
            form: None,
        }
    }

    /// A clause without SHARE has only its parameters to itself. Every clause has its form's holes.
    fn place(&self, name: &Name) -> Place {
        let is_shared = match self.shared {
            Some(shared) => {
                let is_hole = |heading: &Heading| heading.names().any(|own| own == name);
                let is_forms_hole = self.form.as_ref().is_some_and(|form| is_hole(form.heading));
                shared.contains(name) || is_forms_hole && !is_hole(self.heading)
            }
            None => !self.heading.names().any(|parameter| parameter == name),
        };
        match &self.form {
            _ if !is_shared => Place { frame: self.frame, name: name.clone() },
            Some(form) => form.place(name),
            None => self.file.permanent_variable(name),
        }
    }

    /// What fills one of its own holes. The clauses in the hole's set belong to this run of the form.
    fn hole(self: &Arc<Self>, name: &Name) -> Option<Closure<'p>> {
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
    pub fn of_how_to(self: &Arc<Self>) -> &Arc<Activation<'p>> {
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
