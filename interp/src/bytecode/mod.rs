//! Register bytecode: the instructions of one interpreter in one array, and the tables beside them.

mod op;

use std::ops::Range;

use ekz_parser::source::{Name, Problem, Span};
use ekz_stdlib::{Run, Value};
use foldhash::HashMap;
pub use op::{Action, Op, Pc, Reg, Root, Spent};

use crate::ids::HowToId;

/// Where a frame that Rust started returns to. It is 1 so that every return address follows an instruction.
pub const HALT: Pc = 1;

/// How a block, a refinement or a clause that has a frame of its own ended.
pub mod status {
    pub const DONE: i32 = 0;
    pub const BREAK: i32 = 1;
    pub const CONTINUE: i32 = 2;
    /// BREAK met ITERATE in a clause or refinement: the form ends as if by QUIT.
    pub const LEAVE_FORM: i32 = 3;
    /// The form must end and hand on the status in its first register.
    pub const ESCAPE_FORM: i32 = 4;
    /// A test failed. From here on, the numbers also stand for the ways out of the bodies of one use of a form.
    pub const FAILED: i32 = 5;
    pub const FIRST_EXIT: i32 = 5;
}

pub type MakeLiteral = fn(&str) -> ekz_stdlib::Result<Value>;

pub struct Program {
    pub ops: Vec<Op>,
    /// One for each instruction.
    pub sites: Vec<Site>,
    pub constants: Vec<Value>,
    pub literals: Vec<(Name, MakeLiteral)>,
    pub functions: Vec<Run>,
    pub places: Vec<Place>,
    pub forwardings: Vec<Forwarding>,
    pub problems: Vec<Problem>,
    pub handlers: Vec<Handler>,
    pub calls: Vec<CallSite>,
    /// Each mention of a variable, to name the one that had no value.
    pub reads: Vec<(Root, Span)>,
    pub entries: HashMap<HowToId, Entry>,
    /// No instruction names a register at or beyond this.
    pub widest: usize,
}

/// Where a compiled how-to starts, and each of its clauses.
pub struct Entry {
    pub main: Pc,
    pub clauses: Vec<Pc>,
}

/// What an instruction was compiled from, and what surrounds it.
#[derive(Clone, Debug, Default)]
pub struct Site {
    pub span: Span,
    /// The call that it makes, or that was compiled in line to give it.
    pub call: Option<u32>,
    pub handler: Option<u32>,
    /// The reads of its statement so far.
    pub reads: Range<u32>,
    /// It puts variables back where they belong, so no limit may stop the program here.
    pub is_cleanup: bool,
}

/// One link of the chain of calls that an error shows.
pub struct CallSite {
    pub span: Span,
    pub callee: Name,
    /// It is no call of that form, but its use of a hole.
    pub is_hole: bool,
    pub outer: Option<u32>,
}

/// Where an error goes. Code that raises none pays nothing for it.
pub struct Handler {
    pub kind: HandlerKind,
    pub entry: Pc,
    pub outer: Option<u32>,
}

#[derive(Clone, Copy)]
pub enum HandlerKind {
    /// The register gets the error's value; those above it are emptied.
    Catch(Reg),
    /// The register gets the error itself; those above it are emptied.
    Finally(Reg),
    /// Runs for limits and interrupts too, and ends in `Unwind`.
    Cleanup,
}

/// An address whose keys have been evaluated.
#[derive(Clone)]
pub struct Place {
    pub root: Root,
    pub keys: Vec<Reg>,
    /// For a text selection, this register and the next hold how many characters stay in front and behind.
    pub kept: Option<Reg>,
}

/// How a form hands one of its holes on to a form that it calls.
pub struct Forwarding {
    /// How many registers its own plain parameters end at.
    pub kept: usize,
    /// Those that it lends: their registers in its frame and in the callee's.
    pub lent: Vec<(usize, usize)>,
    pub callee: Reg,
    pub iterates: bool,
}

/// The lengths of a program's tables at some moment.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Mark([usize; 9]);

impl Default for Program {
    fn default() -> Self {
        Program {
            ops: vec![Op::Halt; 2],
            sites: vec![Site::default(); 2],
            constants: Vec::new(),
            literals: Vec::new(),
            functions: Vec::new(),
            places: Vec::new(),
            forwardings: Vec::new(),
            problems: Vec::new(),
            handlers: Vec::new(),
            calls: Vec::new(),
            reads: Vec::new(),
            entries: HashMap::default(),
            widest: 2,
        }
    }
}

impl Program {
    pub fn mark(&self) -> Mark {
        Mark([
            self.ops.len(),
            self.constants.len(),
            self.literals.len(),
            self.functions.len(),
            self.places.len(),
            self.problems.len(),
            self.handlers.len(),
            self.calls.len(),
            self.reads.len(),
        ])
    }

    /// Drops all that was compiled since `mark`.
    pub fn truncate(
        &mut self,
        Mark([ops, constants, literals, functions, places, problems, handlers, calls, reads]): Mark,
    ) {
        self.ops.truncate(ops);
        self.sites.truncate(ops);
        self.constants.truncate(constants);
        self.literals.truncate(literals);
        self.functions.truncate(functions);
        self.places.truncate(places);
        self.problems.truncate(problems);
        self.handlers.truncate(handlers);
        self.calls.truncate(calls);
        self.reads.truncate(reads);
    }
}

/// Appends to one of a program's tables and gives the index.
pub fn add<T>(table: &mut Vec<T>, entry: T) -> u32 {
    table.push(entry);
    table.len() as u32 - 1
}
