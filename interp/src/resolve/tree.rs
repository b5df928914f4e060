//! The resolved tree: every name has become a variable, a hole, a refinement or a callee.

use std::rc::Rc;

use ekz_parser::expression::{Quantifier, Relation, Sign};
use ekz_parser::source::{Name, Problem, Span, deeper};
use ekz_stdlib::{StoredKind, Trim, Value};
use foldhash::HashMap;

use crate::definitions::{Callee, GlobalId, HowToId};
use crate::template::{HoleKind, Origin};

/// A how-to, or one top-level statement.
pub struct Routine {
    pub name: Name,
    pub span: Span,
    pub kind: Kind,
    pub main: Piece,
    pub refinements: Vec<Refinement>,
    pub clauses: Vec<Clause>,
    /// The position of each clause, by where its heading stands: two that are borrowed may have one keyword.
    pub clause_positions: HashMap<Option<Span>, usize>,
    /// How many local variables all its pieces have between them.
    pub locals: usize,
    /// The names of the first so many of them, for listings.
    pub local_names: Vec<Option<Name>>,
    /// For each hole that is not plain, whether it is a clause's.
    pub is_clause_hole: Vec<bool>,
    /// The permanent variables that it mentions.
    pub globals: Vec<GlobalId>,
    pub callees: Vec<HowToId>,
    /// It has a READ EG, whose input may mention any permanent variable.
    pub evaluates_input: bool,
    /// It may run stored code: by a selection or as a test, and by DO.
    pub runs_stored_code: bool,
    pub runs_stored_bodies: bool,
    /// Its callers pass a way to store each hole.
    pub stores_holes: bool,
    /// The bit of each local that is a plain hole; see [`Capture`](crate::template::Capture).
    pub plain_bits: HashMap<usize, u64>,
    /// The holes that belong to optional parts.
    pub optional: HashMap<AnyHole, OptionalHole>,
    /// Only stored code has this.
    pub stored: Option<StoredEntry>,
    /// For a name bound in a refinement: a local that tells whether a loop has left it set.
    pub bound_flags: HashMap<usize, usize>,
    /// What is wrong with it. Each is also a [`StmtKind::Wrong`] at its place.
    pub problems: Vec<Problem>,
    /// A problem that keeps it from starting at all.
    pub flaw: Option<Problem>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Command,
    Function,
    Predicate,
}

/// The body of a how-to, of a refinement or of a clause.
#[derive(Default)]
pub struct Piece {
    pub parameters: Vec<Parameter>,
    /// The variables, besides the parameters, that are fresh each time it runs.
    pub own_locals: Vec<usize>,
    pub body: Vec<Stmt>,
    pub usage: Usage,
}

pub struct Clause {
    pub keyword: Name,
    pub heading: Option<Span>,
    pub piece: Piece,
}

/// A plain hole by its local, or another by its number.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum AnyHole {
    Plain(usize),
    Deferred(usize),
}

pub struct OptionalHole {
    pub name: Name,
    /// The test of its part, and the local that holds the flag of that.
    pub test: Name,
    pub flag: usize,
}

/// A hole of a form, or of the clause with this heading, by its place in the heading.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct HoleOfForm {
    pub form: HowToId,
    pub clause: Option<Span>,
    pub index: usize,
}

/// How a run of stored code starts.
#[derive(Default)]
pub struct StoredEntry {
    /// For each value that may be kept, the local that gets it.
    pub captures: Vec<Option<usize>>,
    /// For each hole, the local that holds it as a stored value.
    pub holes: Vec<(usize, StoredKind)>,
    /// The locals that are plain holes and have been bound, whose values the holes must see.
    pub bound: Vec<usize>,
    /// The names of a function that a selection runs.
    pub argument: Option<Pattern>,
}

/// A place where code is stored.
pub struct Storing {
    pub origin: Rc<Origin>,
    pub mentions: Vec<Mention>,
}

/// The fields are those of a [`Capture`](crate::template::Capture), which lowering makes of it.
pub struct Mention {
    pub name: Name,
    pub is_inner: bool,
    pub is_bound_inside: bool,
    pub what: Mentioned,
}

#[derive(Clone, Copy)]
pub enum Mentioned {
    Variable(Variable),
    /// A name of the stored function, and the variable that it hides.
    Parameter(Option<Variable>),
    Unnamed(usize),
    Part(usize),
    Hole {
        hole: usize,
        index: Option<usize>,
        kind: HoleKind,
    },
}

pub struct Refinement {
    pub name: Name,
    pub span: Span,
    pub kind: Kind,
    pub piece: Piece,
}

pub enum Parameter {
    Plain(Pattern),
    /// A hole that is run or evaluated at each use.
    Deferred {
        hole: usize,
        is_repeated: bool,
    },
    /// The local with the flag of an optional part. These follow the holes.
    Part(usize),
}

/// What a stretch of code does, as far as the compiler must know beforehand.
#[derive(Clone, Default)]
pub struct Usage {
    /// Roughly the instructions that it takes.
    pub size: usize,
    pub writes: Vec<Variable>,
    /// A variable that is given to a command, as this hole of it.
    pub passes: Vec<(Variable, HowToId, usize)>,
    /// One entry for each call.
    pub refinements: Vec<usize>,
    /// One entry for each use.
    pub holes: Vec<usize>,
    pub calls_commands: bool,
    /// What it uses in a loop, or by ITERATE.
    pub repeated: Vec<Runnable>,
    /// What it uses in a hole of another form. This is listed only if the program has stored code.
    pub wrapped: Vec<(Runnable, HoleOfForm)>,
}

/// Code that a how-to can run by its name.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Runnable {
    Hole(usize),
    Refinement(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Variable {
    Local(usize),
    Global(GlobalId),
}

/// A naming.
#[derive(Clone, Debug)]
pub enum Pattern {
    Variable(Variable),
    Compound(Vec<Pattern>),
}

pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

pub enum StmtKind {
    Put(Expr, Expr),
    Insert(Expr, Expr),
    Remove(Expr, Expr),
    Delete(Expr),
    Write {
        before: usize,
        values: Vec<Expr>,
        after: usize,
    },
    Read {
        address: Expr,
        example: Option<Expr>,
    },
    Check(Test),
    SetRandom(Expr),
    Group(Vec<Stmt>),
    /// IF, SELECT and CASE. With no `otherwise`, it is an error if no test succeeds.
    Choice {
        arms: Vec<(Test, Vec<Stmt>)>,
        otherwise: Option<Vec<Stmt>>,
    },
    While(Test, Vec<Stmt>),
    For(Loop, Vec<Stmt>),
    /// FOR over a repeated hole; the local holds the number of the statement.
    ForStatements {
        hole: usize,
        index: usize,
        body: Vec<Stmt>,
    },
    Return(Expr),
    Report(Test),
    Quit,
    Break,
    Continue,
    Catch {
        body: Vec<Stmt>,
        name: Pattern,
        handler: Vec<Stmt>,
    },
    Finally {
        body: Vec<Stmt>,
        cleanup: Vec<Stmt>,
    },
    Raise(Expr),
    /// DO or ITERATE, of all of a hole or of the statement that a local numbers.
    Do {
        hole: usize,
        index: Option<usize>,
        iterates: bool,
    },
    DoStored(Expr),
    Call(Call),
    /// A clause of a form whose hole this statement stands in, and where the heading of that clause is.
    Clause(Call, Option<Span>),
    Refinement(usize),
    Wrong(Problem),
}

pub struct Call {
    pub keyword: Name,
    pub callee: Callee,
    pub arguments: Vec<Argument>,
}

pub enum Argument {
    Plain(Expr),
    /// With the way to store it, if the form may.
    Deferred(Filling, Option<Box<Storing>>),
    /// A hole of an optional part that was left out.
    Omitted,
    /// Whether an optional part was written.
    Part(bool),
}

/// What fills a hole that is run or evaluated at each use.
pub enum Filling {
    Expression(Expr),
    Test(Test),
    /// It names what is not defined yet, but may be by the time that it has been stored and is run.
    Unfinished(Problem),
    Body {
        statements: Vec<Stmt>,
        is_repeated: bool,
    },
}

/// The head of a FOR or a quantifier.
pub struct Loop {
    pub names: Pattern,
    pub train: Expr,
    /// See [`Routine::bound_flags`].
    pub flags: Vec<usize>,
}

pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

pub enum ExprKind {
    Constant(Value),
    /// A literal too large to be made in advance, and what makes it.
    Literal(Name, fn(&str) -> ekz_stdlib::Result<Value>),
    Variable(Variable),
    Compound(Vec<Expr>),
    /// A text with conversions.
    Text(Vec<Expr>),
    List(Vec<(Expr, Option<Expr>)>),
    Table(Vec<(Expr, Expr)>),
    Zeroadic(Callee),
    Monadic(Operator, Box<Expr>),
    /// Dyadic operators applied from left to right. A sum of any length is one flat chain.
    Chain(Box<Expr>, Vec<Step>),
    Refinement(usize),
    Hole(usize),
    /// `#x` of a repeated hole.
    Count(usize),
    /// `{names: x}`
    Stored(Box<Storing>),
    /// A hole for a body or a test as a value: all of it, or the statement that a local numbers.
    StoredHole {
        hole: usize,
        index: Option<usize>,
    },
}

pub struct Step {
    pub operator: Operator,
    pub operand: Expr,
    /// From the start of the chain to the end of the operand.
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum Operator {
    Select,
    Sign(Sign),
    Named(Callee),
}

pub struct Test {
    pub kind: TestKind,
    pub span: Span,
}

pub enum TestKind {
    Constant(bool),
    Order(Expr, Vec<(Relation, Expr)>),
    Predicate(Callee, Vec<Expr>),
    Not(Box<Test>),
    /// AND if the flag is set, else OR.
    Junction(bool, Vec<Test>),
    Quantified(Quantifier, Loop, Box<Test>),
    Refinement(usize),
    Hole(usize),
    /// Whether the optional part with its flag in this local was written.
    Part(usize),
    /// A stored test, or JSON's true or false.
    Value(Expr),
}

/// An expression seen as one location.
pub struct Address<'a> {
    pub variable: Variable,
    pub variable_span: Span,
    pub keys: &'a [Step],
    pub trims: &'a [Step],
    pub span: Span,
}

impl Expr {
    pub fn address(&self) -> Option<Address<'_>> {
        let (first, steps) = match &self.kind {
            ExprKind::Chain(first, steps) => (&**first, &steps[..]),
            _ => (self, &[][..]),
        };
        let ExprKind::Variable(variable) = first.kind else { return None };
        let (keys, trims) = steps.split_at(steps.iter().take_while(|step| step.is_selection()).count());
        let address = Address { variable, variable_span: first.span, keys, trims, span: self.span };
        trims.iter().all(|step| step.trim().is_some()).then_some(address)
    }

    /// The expressions that are not compounds, from left to right.
    pub fn leaves(&self) -> Vec<&Expr> {
        let (mut leaves, mut pending) = (Vec::new(), vec![self]);
        while let Some(next) = pending.pop() {
            match &next.kind {
                ExprKind::Compound(fields) => pending.extend(fields.iter().rev()),
                _ => leaves.push(next),
            }
        }
        leaves
    }

    /// Whether it is a location or a compound of nothing else.
    pub fn is_address(&self) -> bool {
        self.leaves().iter().all(|leaf| leaf.address().is_some())
    }

    pub fn constant(&self) -> Option<&Value> {
        match &self.kind {
            ExprKind::Constant(value) => Some(value),
            _ => None,
        }
    }

    pub fn variable(&self) -> Option<Variable> {
        match self.kind {
            ExprKind::Variable(variable) => Some(variable),
            _ => None,
        }
    }

    /// Takes the kind out, which a pattern cannot do to a type with a destructor.
    pub fn take_kind(&mut self) -> ExprKind {
        std::mem::replace(&mut self.kind, ExprKind::Hole(0))
    }
}

impl Step {
    pub fn is_selection(&self) -> bool {
        matches!(self.operator, Operator::Select)
    }

    pub fn trim(&self) -> Option<Trim> {
        match self.operator {
            Operator::Sign(Sign::Behead) => Some(Trim::Behead),
            Operator::Sign(Sign::Curtail) => Some(Trim::Curtail),
            _ => None,
        }
    }
}

impl Operator {
    /// The name of the predefined function that this is, if it is one.
    pub fn predefined(self) -> Option<&'static str> {
        match self {
            Operator::Named(Callee::Predefined(function)) => Some(function.name),
            _ => None,
        }
    }
}

impl Pattern {
    pub fn variables(&self) -> Vec<Variable> {
        let (mut variables, mut pending) = (Vec::new(), vec![self]);
        while let Some(pattern) = pending.pop() {
            match pattern {
                Pattern::Variable(variable) => variables.push(*variable),
                Pattern::Compound(fields) => pending.extend(fields.iter().rev()),
            }
        }
        variables
    }

    /// The locals of a parameter, which has no other variables.
    pub fn locals(&self) -> impl Iterator<Item = usize> + use<> {
        self.variables().into_iter().filter_map(Variable::local)
    }
}

impl Parameter {
    pub fn locals(&self) -> Vec<usize> {
        match self {
            Parameter::Plain(pattern) => pattern.locals().collect(),
            Parameter::Deferred { .. } => Vec::new(),
            Parameter::Part(local) => vec![*local],
        }
    }
}

impl Mentioned {
    pub fn variable(self) -> Option<Variable> {
        match self {
            Mentioned::Variable(variable) => Some(variable),
            Mentioned::Parameter(hidden) => hidden,
            Mentioned::Unnamed(local) => Some(Variable::Local(local)),
            Mentioned::Part(_) | Mentioned::Hole { .. } => None,
        }
    }
}

impl Variable {
    pub fn local(self) -> Option<usize> {
        match self {
            Variable::Local(local) => Some(local),
            Variable::Global(_) => None,
        }
    }
}

impl Routine {
    pub fn pieces(&self) -> impl Iterator<Item = &Piece> {
        let refinements = self.refinements.iter().map(|refinement| &refinement.piece);
        [&self.main].into_iter().chain(refinements).chain(self.clauses.iter().map(|clause| &clause.piece))
    }

    /// The number of its statements, operators and operands.
    pub fn size(&self) -> usize {
        self.pieces().map(|piece| piece.usage.size).sum()
    }

    pub fn size_without_clauses(&self) -> usize {
        self.main.usage.size + self.refinements.iter().map(|one| one.piece.usage.size).sum::<usize>()
    }

    pub fn refinements_use_holes(&self) -> bool {
        !self.is_clause_hole.is_empty()
            && self.refinements.iter().any(|one| !one.piece.usage.holes.is_empty())
    }

    pub fn local_name(&self, local: usize) -> Option<Name> {
        self.local_names.get(local).cloned().flatten()
    }
}

impl Drop for Stmt {
    fn drop(&mut self) {
        let kind = std::mem::replace(&mut self.kind, StmtKind::Quit);
        deeper(|| drop(kind));
    }
}

impl Drop for Expr {
    fn drop(&mut self) {
        if !matches!(self.kind, ExprKind::Constant(_) | ExprKind::Variable(_) | ExprKind::Hole(_)) {
            let kind = self.take_kind();
            deeper(|| drop(kind));
        }
    }
}

impl Drop for Test {
    fn drop(&mut self) {
        let kind = std::mem::replace(&mut self.kind, TestKind::Constant(true));
        deeper(|| drop(kind));
    }
}
