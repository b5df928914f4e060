//! Name resolution: from the syntax tree of a how-to or a top-level statement to a [`Routine`].
//!
//! It happens when the code is about to run, since what a name is decides how a formula nests.

mod calls;
mod clauses;
pub mod effects;
mod expressions;
mod fold;
mod formulas;
mod grammars;
pub mod mentions;
mod scope;
pub mod signature;
mod statements;
mod stored;
mod storing;
pub mod tree;

use std::rc::Rc;

use ekz_parser::expression::{Expression, Test as TestSyntax};
use ekz_parser::shared::Shared;
use ekz_parser::source::{Name, Problem, Span};
use ekz_parser::statement::{BuiltIn, Filling, Forms, Heading, Statement};
use ekz_stdlib::meter;
use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexSet;

use self::calls::OpenHole;
use self::effects::Reach;
use self::scope::{InnerNames, Meaning};
use self::signature::Signatures;
use self::tree::{
    AnyHole, Clause, Kind, OptionalHole, Parameter, Piece, Refinement, Routine, Stmt, StmtKind, Usage,
};
use crate::definitions::{Definitions, GlobalId, HowToId, ScopeId};
use crate::failure::limit_problem;
use crate::optimisations::Optimisations;
use crate::sources::Sources;
use crate::template::{Syntax, Template};

type Result<T> = std::result::Result<T, Problem>;

/// The how-tos that have been resolved under the present definitions.
#[derive(Clone, Default)]
pub struct Routines {
    by_id: Shared<HashMap<HowToId, Rc<Routine>>>,
    // These depend on other how-tos too, and are worked out when first needed.
    signatures: Shared<HashMap<HowToId, Rc<Signatures>>>,
    reaches: Shared<HashMap<HowToId, Rc<Reach>>>,
    stores_holes: Shared<HashMap<HowToId, bool>>,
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
    Statement(&'a Rc<Statement>),
    Expression(&'a Expression),
    /// An expression that READ has read.
    Input(&'a Expression),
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
            _ => {
                let stores_holes = self.stores_holes(id);
                Routine { stores_holes, ..Resolver::new(self, false, scope).how_to(&statement, &heading) }
            }
        });
        self.definitions.depend_on(&routine.name);
        self.routines.bytes += size_of::<Routine>() + routine.size() * size_of::<Stmt>();
        self.routines.by_id.insert(id, routine.clone());
        routine
    }

    pub fn signatures(&mut self, id: HowToId) -> Rc<Signatures> {
        if let Some(known) = self.routines.signatures.get(&id) {
            return known.clone();
        }
        let routine = self.routine(id);
        let signatures = Rc::new(Signatures::of(self, &routine));
        self.routines.bytes +=
            size_of::<(Signatures, [usize; 8])>() + size_of_val(&signatures.main.parameters[..]);
        self.routines.signatures.insert(id, signatures.clone());
        signatures
    }

    /// What a how-to, and all that it calls, can get at.
    pub fn reach_of(&mut self, id: HowToId) -> Rc<Reach> {
        if let Some(known) = self.routines.reaches.get(&id) {
            return known.clone();
        }
        let reach = Rc::new(self.reach(&[id]));
        self.routines.reaches.insert(id, reach.clone());
        reach
    }

    /// The resolution of stored code under the present definitions.
    pub fn stored(&mut self, template: &Template) -> Routine {
        let origin = &template.storable.origin;
        Resolver::new(self, origin.how_to.is_none(), origin.scope).stored(template)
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
    inner: Option<InnerNames>,
    command_refinements: HashMap<Name, usize>,
    /// Where each refinement stands in its how-to.
    refinement_positions: Vec<usize>,
    /// Kept only if the program has stored code: the how-to, and the tree of the piece being resolved.
    how_to: Option<Rc<Syntax>>,
    tree: Option<Rc<Syntax>>,
    summaries: mentions::Summaries,
    /// Whether this is inside a stored function, which is resolved here only to find its mistakes.
    is_trying_out: bool,
    /// The size of the pieces that are done, and the whole size when the limits were last looked at.
    earlier_size: usize,
    checked_size: usize,
    is_input: bool,
    /// How deep operators nest within the operand at hand. Only on WebAssembly, whose stack cannot grow, does that
    /// count towards the formula around it; elsewhere it is 0.
    operator_depth: usize,
    /// The locals of the how-to's own parameters are those below this.
    parameter_locals: usize,
    /// The locals of the plain holes that have bits and can be named here.
    plain_holes: Vec<usize>,
    plain_bits: HashMap<usize, u64>,
    optional: HashMap<AnyHole, OptionalHole>,
    runs_stored_code: bool,
    runs_stored_bodies: bool,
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
    /// Of those, the WHILEs and the FORs over trains.
    repeats: usize,
    /// The holes for statements that the statement stands in, outermost first.
    open_holes: Vec<OpenHole>,
    is_stored_body: bool,
}

impl<'a, 'context> Resolver<'a, 'context> {
    fn new(context: &'a mut Context<'context>, is_top_level: bool, scope: ScopeId) -> Self {
        // Other tasks, which are stored bodies, may run during a statement of that module.
        let switches_tasks = context.definitions.tasks_module == Some(scope);
        Resolver {
            context,
            is_top_level,
            scope,
            names: HashMap::default(),
            shadowing: Vec::new(),
            inner: None,
            command_refinements: HashMap::default(),
            refinement_positions: Vec::new(),
            how_to: None,
            tree: None,
            summaries: HashMap::default(),
            is_trying_out: false,
            earlier_size: 0,
            checked_size: 0,
            operator_depth: 0,
            is_input: false,
            parameter_locals: 0,
            plain_holes: Vec::new(),
            plain_bits: HashMap::default(),
            optional: HashMap::default(),
            runs_stored_code: switches_tasks,
            runs_stored_bodies: switches_tasks,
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
            repeats: 0,
            open_holes: Vec::new(),
            is_stored_body: false,
        }
    }

    fn top_level(mut self, code: TopLevel) -> Routine {
        let (kind, span) = match code {
            TopLevel::Statement(statement) => (Kind::Command, statement.span),
            TopLevel::Expression(expression) | TopLevel::Input(expression) => {
                (Kind::Function, expression.span)
            }
            TopLevel::Test(test) => (Kind::Predicate, test.span),
        };
        self.is_input = matches!(code, TopLevel::Input(_));
        let main = self.piece(kind, Vec::new(), |this| {
            let resolved = match code {
                TopLevel::Statement(statement) => {
                    this.tree = this.context.syntax(statement, this.scope);
                    this.declare_targets(statement);
                    return vec![this.statement(statement)];
                }
                TopLevel::Expression(expression) | TopLevel::Input(expression) => {
                    this.expression(expression).map(StmtKind::Return)
                }
                TopLevel::Test(test) => {
                    this.declare_bound_names(test);
                    this.test(test).map(StmtKind::Report)
                }
            };
            vec![Stmt { kind: resolved.unwrap_or_else(|problem| this.wrong(problem)), span }]
        });
        self.finish("".into(), span, kind, main, Vec::new(), Vec::new())
    }

    fn how_to(mut self, statement: &Rc<Statement>, heading: &Heading) -> Routine {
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
        self.parameter_locals = self.locals;
        self.how_to = self.context.syntax(statement, self.scope);
        let (shares, body) = split_shares(statement.body(1));
        let is_clause =
            |one: &Statement| matches!(one.heading(), Some(Heading::Form(form)) if form.is_clause);
        let parts = statement.body(2);
        let (own_clauses, refinements): (Vec<_>, Vec<_>) = parts.iter().partition(|one| is_clause(one));
        self.refinement_positions =
            (0..parts.len()).filter(|&position| !is_clause(&parts[position])).collect();
        let borrowed = self.borrowed_clauses(heading, &own_clauses);

        if let Err(problem) = shares.iter().try_for_each(|share| self.declare_shared(share)) {
            self.wrong(problem);
        }
        self.declare_refinements(&refinements);
        body.iter().chain(refinements.iter().copied()).for_each(|one| self.declare_targets(one));
        let borrowed_clauses = borrowed.iter().map(|(owner, index)| &owner.body(2)[*index]);
        own_clauses
            .iter()
            .copied()
            .chain(borrowed_clauses)
            .for_each(|one| self.declare_shared_with_clause(one));

        self.tree = self.how_to.clone();
        let main = self.piece(kind, parameters, |this| this.block(body));
        let mut clauses: Vec<Clause> = own_clauses.iter().filter_map(|clause| self.clause(clause)).collect();
        for (owner, index) in &borrowed {
            self.tree = self.context.syntax(owner, self.scope);
            clauses.extend(self.clause(&owner.body(2)[*index]));
        }
        let refinements = self.refinements(&refinements);
        self.finish(name, heading.span(), kind, main, refinements, clauses)
    }

    fn declare_refinements(&mut self, refinements: &[&Statement]) {
        for (index, refinement) in refinements.iter().enumerate() {
            let kind = refinement_kind(refinement);
            if kind == Kind::Predicate {
                self.bound_flags.get_or_insert_default();
            }
            if let Err(problem) = self.declare_refinement(refinement, index, kind) {
                self.wrong(problem);
            }
        }
    }

    fn refinements(&mut self, refinements: &[&Statement]) -> Vec<Refinement> {
        self.in_refinement = true;
        self.tree = self.how_to.clone();
        refinements.iter().map(|one| self.refinement(one, refinement_kind(one))).collect()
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
        self.earlier_size += self.usage.size;
        Piece { parameters, own_locals: Vec::new(), body, usage: std::mem::take(&mut self.usage) }
    }

    /// Holds resolution to the limits. Once one is reached, the routine does nothing but fail with it.
    fn check_limits(&mut self, span: Span) -> Result<()> {
        /// Code of ordinary size is never stopped here, as it is not by a small memory limit.
        const SIZE_PER_CHECK: usize = 4096;
        let size = self.earlier_size + self.usage.size;
        if size >= self.checked_size + SIZE_PER_CHECK && self.context.sources.is_counted(span.file) {
            self.checked_size = size;
            let checked = meter::poll().and_then(|()| meter::reserve(size * size_of::<Stmt>()));
            if let Err(fault) = checked {
                self.flaw = Some(limit_problem(span, &fault));
                // Under other limits the same text may be fine.
                self.context.definitions.outdate();
            }
        }
        self.flaw.as_ref().filter(|flaw| flaw.limit.is_some()).map_or(Ok(()), |flaw| Err(flaw.clone()))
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
        mut self,
        name: Name,
        span: Span,
        kind: Kind,
        mut main: Piece,
        refinements: Vec<Refinement>,
        clauses: Vec<Clause>,
    ) -> Routine {
        self.check_protected_names(span);
        let mut is_elsewhere = vec![false; self.locals];
        for piece in [&main].into_iter().chain(clauses.iter().map(|clause| &clause.piece)) {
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
                .map(|clause| clause.heading)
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
            runs_stored_code: self.runs_stored_code,
            runs_stored_bodies: self.runs_stored_bodies,
            stores_holes: false,
            plain_bits: self.plain_bits,
            optional: self.optional,
            stored: None,
            bound_flags: self.bound_flags.unwrap_or_default(),
            problems: self.problems,
            flaw: self.flaw,
        }
    }
}

/// The SHAREs that a body opens with, and the rest of it.
fn split_shares(body: &[Statement]) -> (&[Statement], &[Statement]) {
    body.split_at(body.iter().take_while(|one| one.form.built_in() == Some(BuiltIn::Share)).count())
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
