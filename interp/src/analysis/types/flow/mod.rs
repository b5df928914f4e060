//! Runs a program on types in place of values.
//!
//! Each how-to and top-level statement gets one *checked* run, in which its parameters may be anything. Only there
//! are faults logged, and the run goes on after them. A call is worked out by a run of the callee on the types of
//! its arguments, where a fault ends its path: if no path is left, the call is at fault. A form is run in line.
//!
//! Every path is taken, whatever the values, and a loop is repeated until its types have stopped growing. Each run has
//! fuel in proportion to its size. One that runs out tells nothing, so the whole takes linear time.

mod addresses;
mod arguments;
mod calls;
mod conditions;
mod endings;
mod expressions;
mod faults;
mod forms;
mod grammars;
mod paths;
mod refinements;
mod rounds;
mod statements;
mod stored;
mod summaries;
mod unknown_forms;
mod variables;

use std::cell::RefCell;
use std::rc::Rc;

use ekz_parser::source::{Name, Span};
use foldhash::HashMap;

use self::faults::Cause;
use self::forms::{Hole, Link, OpenHole};
use self::paths::{Exit, Label};
use self::rounds::Permanent;
pub use self::rounds::run;
use self::summaries::{Summaries, Summary};
use super::findings::Log;
use super::lattice::{Type, Types};
use super::predefined::Rule;
use super::program::{Program, Unit, UnitId};
use super::state::{Origin, Place, State};

pub struct Outcome {
    pub log: Log,
    pub types: RefCell<Types>,
    /// For each how-to, that of its checked run.
    pub summaries: Vec<Option<Rc<Summary>>>,
}

struct Flow<'p> {
    program: &'p Program,
    types: Types,
    /// The rule of each predefined function that has been met, by its address.
    rules: HashMap<usize, Option<Rule>>,
    permanents: Vec<Permanent>,
    /// What is known of a permanent variable has grown since it was used, so this round does not count.
    is_outdated: bool,
    summaries: Summaries,
    log: Log,
    fuel: usize,
    /// The present run is spent when the fuel is down to this.
    reserve: usize,
    /// Forms are not followed, since that has been too much work.
    is_frugal: bool,
    /// The work of the types that has been paid for.
    paid_work: usize,
    /// How many blocks, expressions and tests are being run, each within the one before.
    depth: usize,
    run: Run,
}

/// One run of a how-to, a stored function or a top-level statement, with the forms that it uses.
#[derive(Default)]
struct Run {
    /// None where no path leads.
    state: Option<State>,
    /// The jumps that have not yet arrived.
    exits: Vec<Exit>,
    /// Inside a TRY: covers every state that there has been since its start.
    interrupted: Option<State>,
    /// What RAISE may have been given.
    raised: Type,
    /// The first fault that has ended a path.
    cause: Option<Cause>,
    /// A path ends the program, goes on for ever or raises an error on purpose.
    may_stop: bool,
    /// It has a CATCH, or asks what a value is. So it may be given anything.
    inspects: bool,
    is_top_level: bool,
    is_caught: bool,
    is_in_stored_code: bool,
    /// It has a RETURN or the like in a hole. Whether the form always gets there is beyond types.
    ends_in_hole: bool,
    /// The statement that is running, or the last one outside a module.
    here: Span,
    /// Counts the changes to variables.
    changes: u32,
    next_place: usize,
    next_label: usize,
    /// The refinements that are running, each with the place of its frame.
    refinements: Vec<(usize, usize)>,
    /// In the checked run of a form: covers the states in which one clause may start another.
    nested_clauses: Option<State>,
}

/// The variables and holes of one run of a how-to or clause.
struct Frame<'p> {
    id: UnitId,
    unit: &'p Unit,
    is_checked: bool,
    /// Its first place, which also tells it from other frames.
    base: usize,
    /// Where each local lies. Empty if that is at its own number.
    places: Vec<Place>,
    /// Empty if they are not known.
    holes: Vec<Hole<'p>>,
    links: Vec<Link>,
    /// Where a BREAK under ITERATE goes.
    end: Label,
    caller: Option<Rc<Frame<'p>>>,
}

/// What a statement is written in.
#[derive(Clone)]
struct Scope<'p> {
    frame: Rc<Frame<'p>>,
    /// Where RETURN, QUIT and a REPORT that succeeds go.
    ending: Label,
    /// Where BREAK and CONTINUE go.
    round: Option<[Label; 2]>,
    open_hole: Option<Rc<OpenHole<'p>>>,
    /// The clause, in the checked run of a form.
    clause: Option<usize>,
}

/// The outcome of an expression.
#[derive(Clone)]
struct Found {
    of: Type,
    origin: Origin,
    span: Span,
    variable: Option<Read>,
    /// If it is the value of a `!` hole, what fills that in a checked frame.
    filling: Option<(Span, UnitId)>,
}

/// The reading of a variable.
#[derive(Clone)]
struct Read {
    place: Place,
    name: Name,
    /// [`Run::changes`] at the time.
    changes: u32,
}

impl Found {
    fn new(of: Type, span: Span) -> Found {
        Found { of, origin: Origin::Unknown, span, variable: None, filling: None }
    }

    fn with_origin(self, origin: Origin) -> Found {
        Found { origin, ..self }
    }
}

impl Flow<'_> {
    /// Once the run is spent, no path goes on.
    fn spend(&mut self, work: usize) {
        let total = self.types.work();
        let on_types = total - std::mem::replace(&mut self.paid_work, total);
        self.fuel = self.fuel.saturating_sub(work + 8 * on_types);
        if self.is_spent() {
            self.run.state = None;
        }
    }

    /// Goes one level down. WebAssembly's stack cannot grow, so there a run that gets too deep counts as spent.
    fn deeper<T>(&mut self, level: impl FnOnce(&mut Self) -> T) -> T {
        const DEEPEST_ON_WASM: usize = 200;
        if cfg!(target_family = "wasm") && self.depth >= DEEPEST_ON_WASM {
            self.fuel = self.fuel.min(self.reserve);
            self.run.state = None;
        }
        self.depth += 1;
        let outcome = ekz_parser::source::deeper(|| level(self));
        self.depth -= 1;
        outcome
    }

    fn is_spent(&self) -> bool {
        self.fuel <= self.reserve
    }

    fn is_reached(&self) -> bool {
        self.run.state.is_some()
    }
}
