//! Name resolution: from the syntax tree of a how-to or a top-level statement to a [`Routine`].
//!
//! It happens when the code is about to run, since what a name is decides how a formula nests.

mod calls;
pub mod effects;
mod expressions;
mod fold;
mod formulas;
mod grammars;
mod scope;
pub mod signature;
mod statements;
pub mod tree;

use std::cell::OnceCell;
use std::rc::Rc;

use ekz_parser::expression::{Expression, Test as TestSyntax};
use ekz_parser::source::{Name, Problem, Span};
use ekz_parser::statement::{BuiltIn, Filling, Form, Forms, Heading, Hole, Statement};
use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexSet;

use self::effects::Reach;
use self::scope::Meaning;
use self::signature::Signatures;
use self::tree::{Kind, Parameter, Piece, Refinement, Routine, Stmt, StmtKind, Usage};
use crate::definitions::{Definitions, GlobalId, HowToId, ScopeId};
use crate::optimisations::Optimisations;
use crate::sources::Sources;

type Result<T> = std::result::Result<T, Problem>;

/// The how-tos that have been resolved under the present definitions.
#[derive(Default)]
pub struct Routines {
    by_id: HashMap<HowToId, Rc<Routine>>,
    /// Roughly the memory that they take.
    pub bytes: usize,
}

/// What resolution and compilation look things up in.
pub struct Context<'a> {
    pub definitions: &'a mut Definitions,
    pub forms: &'a Forms,
    pub sources: &'a Sources,
    pub routines: &'a mut Routines,
    pub optimisations: Optimisations,
}

/// Code outside any how-to.
#[derive(Clone, Copy)]
pub enum TopLevel<'a> {
    Statement(&'a Statement),
    Expression(&'a Expression),
    Test(&'a TestSyntax),
}

impl Context<'_> {
    /// The resolution of a how-to under the present definitions.
    pub fn routine(&mut self, id: HowToId) -> Rc<Routine> {
        if let Some(routine) = self.routines.by_id.get(&id) {
            return routine.clone();
        }
        let how_to = self.definitions.how_to(id);
        let statement = how_to.statement.clone();
        let heading = how_to.heading.clone();
        let parser = how_to.grammar.clone();
        let scope = how_to.scope;
        let routine = Rc::new(match &heading {
            Heading::Function(function) if statement.form.built_in() == Some(BuiltIn::Grammar) => {
                Resolver::new(self, true, scope).grammar(&statement, function, parser)
            }
            _ => Resolver::new(self, false, scope).how_to(&statement, &heading),
        });
        self.definitions.depend_on(&routine.name);
        self.routines.bytes += size_of::<Routine>() + routine.size() * size_of::<Stmt>();
        self.routines.by_id.insert(id, routine.clone());
        routine
    }

    pub fn signatures(&mut self, id: HowToId) -> Rc<Signatures> {
        let routine = self.routine(id);
        routine.signatures.get_or_init(|| Rc::new(Signatures::of(self, &routine))).clone()
    }

    /// What a how-to, and all that it calls, can get at.
    pub fn reach_of(&mut self, id: HowToId) -> Rc<Reach> {
        self.routine(id).reach.get_or_init(|| Rc::new(self.reach(&[id]))).clone()
    }

    pub fn top_level(&mut self, code: TopLevel) -> Routine {
        Resolver::new(self, true, self.definitions.current).top_level(code)
    }
}

struct Resolver<'a, 'context> {
    context: &'a mut Context<'context>,
    is_top_level: bool,
    /// Where functions, statements and permanent variables are looked up.
    scope: ScopeId,
    /// The names that hide functions here.
    names: HashMap<Name, Meaning>,
    /// Names that mean something else for the moment: the holes of a clause, statements taken by FOR.
    shadowing: Vec<(Name, Meaning)>,
    command_refinements: HashMap<Name, usize>,
    locals: usize,
    local_names: Vec<Option<Name>>,
    holes: Vec<bool>,
    globals: IndexSet<GlobalId, RandomState>,
    callees: IndexSet<HowToId, RandomState>,
    evaluates_input: bool,
    /// Kept only in a how-to that has a test refinement.
    bound_flags: Option<HashMap<usize, usize>>,
    problems: Vec<Problem>,
    flaw: Option<Problem>,
    // The rest is about the piece being resolved.
    usage: Usage,
    kind: Kind,
    in_refinement: bool,
    /// The loops, and the bodies of forms, around the statement.
    loops: usize,
}

impl<'a, 'context> Resolver<'a, 'context> {
    fn new(context: &'a mut Context<'context>, is_top_level: bool, scope: ScopeId) -> Self {
        Resolver {
            context,
            is_top_level,
            scope,
            names: HashMap::default(),
            shadowing: Vec::new(),
            command_refinements: HashMap::default(),
            locals: 0,
            local_names: Vec::new(),
            holes: Vec::new(),
            globals: IndexSet::default(),
            callees: IndexSet::default(),
            evaluates_input: false,
            bound_flags: None,
            problems: Vec::new(),
            flaw: None,
            usage: Usage::default(),
            kind: Kind::Command,
            in_refinement: false,
            loops: 0,
        }
    }

    fn top_level(mut self, code: TopLevel) -> Routine {
        let (kind, span) = match code {
            TopLevel::Statement(statement) => (Kind::Command, statement.span),
            TopLevel::Expression(expression) => (Kind::Function, expression.span),
            TopLevel::Test(test) => (Kind::Predicate, test.span),
        };
        let main = self.piece(kind, Vec::new(), |this| {
            let resolved = match code {
                TopLevel::Statement(statement) => {
                    this.declare_targets(statement);
                    return vec![this.statement(statement)];
                }
                TopLevel::Expression(expression) => this.expression(expression).map(StmtKind::Return),
                TopLevel::Test(test) => {
                    this.declare_bound_names(test);
                    this.test(test).map(StmtKind::Report)
                }
            };
            vec![Stmt { kind: resolved.unwrap_or_else(|problem| this.wrong(problem)), span }]
        });
        self.finish("".into(), span, kind, main, Vec::new(), Vec::new())
    }

    fn how_to(mut self, statement: &Statement, heading: &Heading) -> Routine {
        let (name, kind, parameters) = match heading {
            Heading::Form(form) => (form.keyword.clone(), Kind::Command, self.parameters(form)),
            Heading::Function(function) => {
                let operands =
                    function.operands.iter().map(|operand| Parameter::Plain(self.parameter(operand, false)));
                let kind = if function.is_predicate { Kind::Predicate } else { Kind::Function };
                (function.name.text.clone(), kind, operands.collect())
            }
            Heading::Name(name) => (name.text.clone(), Kind::Function, Vec::new()),
        };
        let shares =
            statement.body(1).iter().take_while(|one| one.form.built_in() == Some(BuiltIn::Share)).count();
        let (shares, body) = statement.body(1).split_at(shares);
        let is_clause =
            |one: &&Statement| matches!(one.heading(), Some(Heading::Form(form)) if form.is_clause);
        let (mut clauses, refinements): (Vec<_>, Vec<_>) = statement.body(2).iter().partition(is_clause);
        let borrowed = self.borrowed_clauses(heading, &clauses);
        clauses.extend(borrowed.iter().map(|(owner, index)| &owner.body(2)[*index]));

        let kinds: Vec<Kind> = refinements.iter().map(|refinement| refinement_kind(refinement)).collect();
        self.bound_flags = kinds.contains(&Kind::Predicate).then(HashMap::default);
        let declared = shares.iter().try_for_each(|share| self.declare_shared(share)).and_then(|()| {
            (0..refinements.len())
                .try_for_each(|index| self.declare_refinement(refinements[index], index, kinds[index]))
        });
        if let Err(problem) = declared {
            self.wrong(problem);
        }
        body.iter()
            .chain(refinements.iter().copied())
            .chain(clauses.iter().copied())
            .for_each(|one| self.declare_targets(one));

        let main = self.piece(kind, parameters, |this| this.block(body));
        let clauses = clauses.into_iter().filter_map(|clause| self.clause(clause)).collect();
        self.in_refinement = true;
        let refinements =
            refinements.into_iter().zip(kinds).map(|(one, kind)| self.refinement(one, kind)).collect();
        self.finish(name, heading.span(), kind, main, refinements, clauses)
    }

    fn parameters(&mut self, form: &Form) -> Vec<Parameter> {
        let parameter = |hole: &Hole| match hole {
            Hole::Plain(naming) => Parameter::Plain(self.parameter(naming, form.is_clause)),
            _ => self.declare_hole(hole, form.is_clause),
        };
        form.holes.iter().map(parameter).collect()
    }

    /// The clauses that the sets name but another form defines. Here they share this form's variables.
    fn borrowed_clauses(&mut self, heading: &Heading, own: &[&Statement]) -> Vec<(Rc<Statement>, usize)> {
        let form_of = |heading: Option<&Heading>| match heading {
            Some(Heading::Form(form)) => Some(form.clone()),
            _ => None,
        };
        let mut pending: Vec<_> =
            own.iter().map(|one| one.heading()).chain([Some(heading)]).filter_map(form_of).collect();
        let mut known: foldhash::HashSet<Name> = pending.iter().map(|form| form.keyword.clone()).collect();
        let mut borrowed = Vec::new();
        while let Some(form) = pending.pop() {
            for member in
                form.body_holes().flat_map(|hole| &hole.set).filter(|one| known.insert(one.text.clone()))
            {
                let clause = self.forms().member(&form, &member.text).cloned();
                let Some((clause, Some(owner))) = clause.as_ref().map(|one| (one, &one.owner)) else {
                    continue;
                };
                self.command(owner);
                if let Some((statement, index)) = self.context.definitions.clause(clause) {
                    pending.extend(form_of(statement.body(2)[index].heading()));
                    borrowed.push((statement, index));
                }
            }
        }
        borrowed
    }

    fn clause(&mut self, clause: &Statement) -> Option<(Name, Piece)> {
        let Some(Heading::Form(form)) = clause.heading() else { return None };
        let parameters = self.parameters(form);
        // A clause that is borrowed from a library keeps that library's functions and statements.
        let outer = std::mem::replace(&mut self.scope, ScopeId(form.library));
        let piece = self.piece(Kind::Command, parameters, |this| this.block(clause.body(1)));
        self.scope = outer;
        self.shadowing.clear();
        Some((form.keyword.clone(), piece))
    }

    fn refinement(&mut self, refinement: &Statement, kind: Kind) -> Refinement {
        let name = refinement.heading().map(|heading| crate::definitions::Key::of(heading).name().clone());
        let piece = self.piece(kind, Vec::new(), |this| this.block(refinement.body(1)));
        Refinement { name: name.unwrap_or_default(), span: refinement.span, kind, piece }
    }

    fn piece(
        &mut self,
        kind: Kind,
        parameters: Vec<Parameter>,
        body: impl FnOnce(&mut Self) -> Vec<Stmt>,
    ) -> Piece {
        self.kind = kind;
        let body = body(self);
        Piece { parameters, own_locals: Vec::new(), body, usage: std::mem::take(&mut self.usage) }
    }

    /// Records a problem. As in ABC, one in the text itself stops the code before it starts, while a name that is
    /// missing or a call that does not fit counts only when it is reached.
    fn wrong(&mut self, problem: Problem) -> StmtKind {
        if problem.unknown.is_none() && self.flaw.is_none() {
            self.flaw = Some(problem.clone());
        }
        self.problems.push(problem.clone());
        StmtKind::Wrong(problem)
    }

    fn finish(
        self,
        name: Name,
        span: Span,
        kind: Kind,
        mut main: Piece,
        refinements: Vec<Refinement>,
        clauses: Vec<(Name, Piece)>,
    ) -> Routine {
        let mut is_elsewhere = vec![false; self.locals];
        for piece in [&main].into_iter().chain(clauses.iter().map(|(_, piece)| piece)) {
            let parameters = piece.parameters.iter().flat_map(Parameter::locals);
            parameters.chain(piece.own_locals.iter().copied()).for_each(|local| is_elsewhere[local] = true);
        }
        main.own_locals = (0..self.locals).filter(|&local| !is_elsewhere[local]).collect();
        Routine {
            name,
            span,
            kind,
            main,
            refinements,
            clause_positions: clauses
                .iter()
                .map(|(keyword, _)| keyword.clone())
                .zip(0..clauses.len())
                .rev()
                .collect(),
            clauses,
            locals: self.locals,
            local_names: self.local_names,
            is_clause_hole: self.holes,
            globals: self.globals.into_iter().collect(),
            callees: self.callees.into_iter().collect(),
            evaluates_input: self.evaluates_input,
            bound_flags: self.bound_flags.unwrap_or_default(),
            problems: self.problems,
            flaw: self.flaw,
            signatures: OnceCell::new(),
            reach: OnceCell::new(),
        }
    }
}

/// A refinement with a name in small letters is an expression or a test by the way it ends.
fn refinement_kind(refinement: &Statement) -> Kind {
    let ending = |statement: &Statement| match statement.form.built_in()? {
        BuiltIn::Return => Some(Kind::Function),
        BuiltIn::Report | BuiltIn::Succeed | BuiltIn::Fail => Some(Kind::Predicate),
        _ => None,
    };
    match refinement.fillings.first() {
        Some(Filling::Heading(Heading::Name(_))) => {
            refinement.descendants().find_map(ending).unwrap_or(Kind::Function)
        }
        _ => Kind::Command,
    }
}
