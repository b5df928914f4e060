//! What may be written at one place in a program.

use super::names::{Type, is_kept, is_read_only, type_of};
use crate::tree::{Heading, Hole, Kind, Name};

#[derive(Clone)]
pub struct Context {
    /// The variables that usually have a value.
    pub variables: Vec<Variable>,
    /// The holes that are not plain.
    pub holes: Vec<Hole>,
    pub optional_keywords: Vec<&'static str>,
    pub refinements: Vec<RefinementSignature>,
    /// The clauses that can stand here, each with its form.
    pub clauses: Vec<(Heading, Signature)>,
    /// The how-to itself, where it may call itself.
    pub recursion: Option<Signature>,
    /// The kind and name of the how-to or refinement, which say how it is left. There is none at the top level.
    pub routine: Option<(Kind, Name)>,
    /// Whether BREAK and CONTINUE have a loop to leave.
    pub is_in_loop: bool,
    /// Whether stored bodies may be run here. Inside one they are not, since it would often run itself.
    pub may_run_stored: bool,
    /// Whether this code may be stored, and so run in a task although it is written at the top level.
    pub is_stored: bool,
    /// How many more levels of statements may be nested.
    pub statement_depth: u32,
    /// How many more levels of operators may be nested.
    pub expression_depth: u32,
}

#[derive(Clone)]
pub struct Variable {
    pub name: Name,
    pub is_writable: bool,
    /// Whether stored code may name it. It may not if it is unclear whether a loop binds it.
    pub is_storable: bool,
}

/// What a caller must know of a how-to.
#[derive(Clone)]
pub struct Signature {
    pub kind: Kind,
    pub heading: Heading,
    pub clauses: Vec<Heading>,
}

#[derive(Clone)]
pub struct RefinementSignature {
    pub kind: Kind,
    pub name: Name,
    /// Whether it may use DO or ITERATE, which rules out its use in an expression or test refinement.
    pub runs_bodies: bool,
    /// A name that a test refinement may leave bound.
    pub bound_name: Option<Name>,
}

impl Context {
    pub fn top_level(permanent: &[Name]) -> Context {
        let empty = Context {
            variables: Vec::new(),
            holes: Vec::new(),
            optional_keywords: Vec::new(),
            refinements: Vec::new(),
            clauses: Vec::new(),
            recursion: None,
            routine: None,
            is_in_loop: false,
            may_run_stored: true,
            is_stored: false,
            statement_depth: 3,
            expression_depth: 2,
        };
        empty.with_variables(permanent, true)
    }

    /// Adds the holes that a heading always has, and the tests of its optional parts.
    pub fn with_heading(&self, heading: &Heading) -> Context {
        let required = heading.parts.iter().filter(|part| part.optional.is_none());
        let mut context = required.fold(self.clone(), |context, part| context.with_hole(&part.hole));
        context.optional_keywords.extend(heading.optional_keywords());
        context
    }

    pub fn with_hole(mut self, hole: &Hole) -> Context {
        match hole {
            Hole::Nothing => {}
            Hole::Plain(names) => self = self.with_variables(names, true),
            _ => self.holes.push(hole.clone()),
        }
        self
    }

    pub fn with_variables(&self, names: &[Name], are_writable: bool) -> Context {
        let mut context = self.clone();
        context.variables.retain(|variable| !names.contains(&variable.name));
        for name in names {
            context.variables.push(Variable {
                name: name.clone(),
                is_storable: true,
                is_writable: are_writable && !is_read_only(name),
            });
        }
        context
    }

    /// Adds the names of a quantifier.
    pub fn with_quantified(&self, names: &[Name]) -> Context {
        let mut context = self.with_variables(names, false);
        names.iter().for_each(|name| context.forbid_storing(name));
        context
    }

    pub fn forbid_storing(&mut self, name: &Name) {
        self.variables.iter_mut().filter(|it| it.name == *name).for_each(|it| it.is_storable = false);
    }

    /// The context of code that is written here and may be stored.
    pub fn stored(&self) -> Context {
        let mut context = self.clone();
        context.variables.retain(|variable| variable.is_storable);
        context.holes.retain(|hole| is_kept(&hole.names()[0]));
        context.optional_keywords.clear();
        context.refinements.clear();
        context.clauses.clear();
        context.may_run_stored = false;
        context.is_stored = true;
        context
    }

    /// The context of a body in a statement here, if one may still be nested.
    pub fn nested(&self) -> Option<Context> {
        Some(Context { statement_depth: self.statement_depth.checked_sub(1)?, ..self.clone() })
    }

    /// The context of an operand of an operator here, if one may still be nested.
    pub fn operand(&self) -> Option<Context> {
        Some(Context { expression_depth: self.expression_depth.checked_sub(1)?, ..self.clone() })
    }

    pub fn in_loop(self) -> Context {
        Context { is_in_loop: true, ..self }
    }

    pub fn variables_of(&self, wanted: Type) -> impl Iterator<Item = &Variable> {
        self.variables.iter().filter(move |variable| type_of(&variable.name) == wanted)
    }

    pub fn body_holes(&self) -> impl Iterator<Item = &Hole> {
        self.holes.iter().filter(|hole| matches!(hole, Hole::Body { .. }))
    }

    pub fn refinements_of(&self, kind: Kind) -> impl Iterator<Item = &RefinementSignature> {
        self.refinements.iter().filter(move |refinement| refinement.kind == kind)
    }
}
