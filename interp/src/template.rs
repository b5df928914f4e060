//! What stored code is compiled from. A stored value outlives the compiled code, and even the definition that it was
//! written in, so it keeps its syntax and is resolved again under the definitions with which it runs.

use std::cell::RefCell;
use std::rc::Rc;

use ekz_parser::expression::Stored;
use ekz_parser::source::{Name, Span};
use ekz_parser::statement::{Filling, Statement};
use ekz_stdlib::{StoredCode, StoredKind};

use crate::ids::{ScopeId, Serial};
use crate::sources::Hold;

/// A how-to or a top-level statement, kept for the stored code in it.
pub struct Syntax {
    pub statement: Rc<Statement>,
    pub scope: ScopeId,
    pub _hold: Hold,
}

/// A piece of source that can be stored, and where it stands.
pub struct Origin {
    pub fragment: Fragment,
    pub runs_as: StoredKind,
    pub span: Span,
    /// `FILE:LINE`
    pub place: String,
    pub scope: ScopeId,
    /// None for top-level code.
    pub how_to: Option<Rc<Syntax>>,
    /// The positions of the refinements of that how-to which it can reach.
    pub refinements: Vec<usize>,
    pub interpreter: Serial,
    pub _hold: Hold,
}

pub enum Fragment {
    /// `{names: x}`
    Function { syntax: Rc<Stored> },
    /// What fills a hole of the statement at the origin's span, somewhere in this tree.
    Filling { tree: Rc<Syntax>, hole: usize },
}

/// An origin with the values that are kept for it.
pub struct Storable {
    pub origin: Rc<Origin>,
    pub captures: Vec<Capture>,
}

/// One value that stored code may keep.
///
/// `{payload: body}` binds the variable that the caller gave for the plain hole `payload`, so the two sides must name
/// plain holes to each other. Each plain hole of a form or clause has a bit for that.
pub struct Capture {
    pub name: Name,
    /// A clause or a loop has given the name its meaning, so the how-to's refinements do not see it.
    pub is_inner: bool,
    pub kind: CaptureKind,
    /// The plain holes that this variable was given for, in the call whose hole is stored.
    pub given_for: u64,
    /// The plain hole that this variable itself is, if it is one.
    pub own_bit: u64,
    /// A stored function in the fragment has it as a name.
    pub is_bound_inside: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CaptureKind {
    Variable,
    /// It is read where it is, unless a stored function binds it.
    Permanent,
    /// A plain hole that only the holes kept with the code can name. It is kept if a stored function binds it.
    Unnamed,
    /// A name of the stored function, which gets its value when that is applied.
    Parameter,
    /// A hole, as a stored value of its own.
    Hole(HoleKind),
    /// The flag of an optional part.
    Part,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum HoleKind {
    Expression,
    Test,
    Body,
    Repeated,
}

/// A storable with the plain holes that are bound in it. This is what a `StoredCode` holds.
pub struct Template {
    pub storable: Rc<Storable>,
    pub bound: u64,
}

/// A storable with the code of each template that has been made of it. This is what an instruction holds.
pub struct Maker {
    pub storable: Rc<Storable>,
    made: RefCell<Vec<(u64, Rc<StoredCode>)>>,
}

impl Origin {
    /// The memory that a stored value keeps alive besides its syntax: an origin, and one template made of it.
    pub fn bytes(place: &str, captures: usize) -> usize {
        /// The two counts of each of the three `Rc`s.
        const COUNTS: usize = 6 * size_of::<usize>();
        let fixed = size_of::<(Origin, Storable, Template, StoredCode)>() + COUNTS;
        fixed + 2 * place.len() + captures * size_of::<Capture>()
    }

    /// What fills the hole, unless this is a function.
    pub fn filling(&self) -> Option<&Filling> {
        let Fragment::Filling { tree, hole } = &self.fragment else { return None };
        let mut statement = &*tree.statement;
        while statement.span != self.span {
            let inside = |hole| {
                let body = statement.body(hole);
                body.get(body.partition_point(|one| one.extent.start <= self.span.start).checked_sub(1)?)
            };
            statement = (0..statement.fillings.len()).rev().find_map(inside)?;
        }
        statement.fillings.get(*hole)
    }

    /// How many statements a stored body has.
    pub fn statements(&self) -> usize {
        if let Some(Filling::Body(statements)) = self.filling() { statements.len() } else { 1 }
    }

    /// Whether a selection runs it, and does not just give it its argument.
    pub fn is_run_by_selection(&self) -> bool {
        matches!(self.fragment, Fragment::Function { .. }) && self.runs_as == StoredKind::Expression
    }
}

impl Capture {
    /// Whether its value comes from an application, if these plain holes of the call are bound.
    pub fn is_bound(&self, bound: u64) -> bool {
        self.kind == CaptureKind::Parameter || self.given_for & bound != 0
    }
}

impl HoleKind {
    pub fn runs_as(self) -> StoredKind {
        match self {
            HoleKind::Expression => StoredKind::Expression,
            HoleKind::Test => StoredKind::Test,
            HoleKind::Body | HoleKind::Repeated => StoredKind::Body,
        }
    }
}

impl Template {
    pub fn of(code: &StoredCode) -> &Template {
        code.template.downcast_ref().expect("only the interpreter makes stored code")
    }

    /// Whether it keeps a value for this capture.
    pub fn keeps(&self, capture: &Capture) -> bool {
        !matches!(capture.kind, CaptureKind::Permanent | CaptureKind::Unnamed) || capture.is_bound(self.bound)
    }
}

impl Maker {
    pub fn new(storable: Storable) -> Maker {
        Maker { storable: Rc::new(storable), made: RefCell::default() }
    }

    pub fn code(&self, bound: u64) -> Rc<StoredCode> {
        let mut made = self.made.borrow_mut();
        if let Some((_, code)) = made.iter().find(|(own, _)| *own == bound) {
            return code.clone();
        }
        let Origin { place, runs_as, .. } = &*self.storable.origin;
        let template = Box::new(Template { storable: self.storable.clone(), bound });
        let code = Rc::new(StoredCode {
            place: place.clone(),
            runs_as: *runs_as,
            entry: Default::default(),
            template,
        });
        made.push((bound, code.clone()));
        code
    }
}
