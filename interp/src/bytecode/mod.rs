//! Register bytecode: the instructions of one interpreter in one array, and the tables beside them.

mod comparison;
mod members;
mod op;
mod operand;
mod program;
mod verify;

use std::any::Any;
use std::ops::Range;
use std::rc::Rc;

pub use comparison::Comparison;
use ekz_parser::source::{Name, Problem, Span};
use ekz_stdlib::table::{Field, Layout, Shapes};
use ekz_stdlib::{Run, Value};
pub use members::Members;
pub use op::{Action, Op};
pub use operand::{
    Addend, ConstantId, EntryPoint, FieldId, FunctionId, Key, KeyKind, LayoutId, LiteralId, MembersId, Outer,
    Part, Pc, PlaceId, ProblemId, Reg, Root, Row, Skip, Spent, SwitchId, Target, Word,
};
pub use program::{Entry, Mark, Program, STORED_WINDOW};
pub use verify::Invalid;

use crate::ids::HowToId;

/// Where a frame that Rust started returns to. It is 1 so that every return address follows an instruction.
pub const HALT: Pc = 1;

/// Where a host's async form goes on, and so where its holes return to.
pub const POLL_FORM: Pc = 3;

/// Where compiled code starts, after those two.
pub const FIRST_CODE: Pc = 5;

/// The values of the flag that goes with a parameter which its command may write.
pub mod flag {
    pub const UNTOUCHED: i64 = 0;
    /// A refinement has put its old value back. It must be copied back, but its argument need not be an address.
    pub const RESTORED: i64 = 1;
    pub const WRITTEN: i64 = 2;
    /// An optional part has a flag too.
    pub const GIVEN: i64 = UNTOUCHED;
    pub const LEFT_OUT: i64 = WRITTEN;
}

pub type MakeLiteral = fn(&str) -> ekz_stdlib::Result<Value>;

/// A piece of code on its way into a program. Its addresses are those that it will have there.
#[derive(Default)]
pub struct Code {
    pub ops: Vec<Op>,
    /// One for each instruction.
    pub sites: Vec<Site>,
    /// The targets of each `Switch`. They follow the program's own.
    pub switches: Vec<Box<[Target]>>,
}

/// What instructions refer to by an index. The machine reads these with bounds checks.
#[derive(Clone, Default)]
pub struct Tables {
    pub constants: Vec<Value>,
    pub literals: Vec<(Name, MakeLiteral)>,
    pub functions: Vec<Run>,
    pub places: Vec<Place>,
    pub fars: Vec<Far>,
    /// Each belongs to one instruction. Its cache holds for any table, so forks may share it.
    pub fields: Vec<Field>,
    pub layouts: Vec<Layout>,
    /// Lets displays with the same keys make records of one shape.
    pub shapes: Shapes,
    pub members: Vec<Members>,
    pub problems: Vec<Rc<Problem>>,
    pub handlers: Vec<Handler>,
    pub calls: Vec<CallSite>,
    pub reads: Vec<UncheckedRead>,
    /// In the order of their addresses. Only code that has been published has any.
    pub late_calls: Vec<LateCall>,
}

/// A call of a how-to from code in which a task may pause. The how-to may be redefined meanwhile.
#[derive(Clone)]
pub struct LateCall {
    pub pc: Pc,
    pub callee: HowToId,
    /// What the compiler has relied on, for it to look at again. It also keeps the caller's source.
    pub assumption: Rc<dyn Any>,
}

/// A variable that an instruction reads without a check of its own, with the place and the call of its mention.
#[derive(Clone, Copy)]
pub struct UncheckedRead {
    pub variable: Root,
    pub span: Span,
    pub call: Option<u32>,
}

/// What an instruction was compiled from, and what surrounds it.
#[derive(Clone, Debug, Default)]
pub struct Site {
    pub span: Span,
    /// The call that it makes, or that was compiled in line to give it.
    pub call: Option<u32>,
    pub handler: Option<u32>,
    /// If it fails and one of these reads has no value, that is the cause.
    pub reads: Range<u32>,
    /// No register from this one on is in use here.
    pub free: u16,
}

/// One link of the chain of calls that an error shows.
#[derive(Clone)]
pub struct CallSite {
    pub span: Span,
    pub callee: Name,
    /// It is no call of that form, but its use of a hole.
    pub is_hole: bool,
    /// It is a call only if what is selected from is a stored function.
    pub is_selection: bool,
    pub outer: Option<u32>,
}

/// Code that runs when a stretch of instructions is left by unwinding. Until then it costs nothing.
#[derive(Clone)]
pub struct Handler {
    pub kind: HandlerKind,
    pub entry: Pc,
    pub outer: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HandlerKind {
    /// For errors that can be caught.
    Catch,
    /// For those, and for exits.
    Finally,
    /// For everything, limits and interrupts too. It puts variables back where they belong.
    Cleanup,
}

/// An address whose keys have been evaluated.
#[derive(Clone)]
pub struct Place {
    pub root: Root,
    pub keys: Vec<Key>,
    /// For a selection of a text, the register that says how many characters stay in front and behind.
    pub kept: Option<Reg>,
}

/// A variable in another frame.
#[derive(Clone, Copy, Debug)]
pub struct Far {
    /// How many static links lead to the frame.
    pub hops: u16,
    pub register: Reg,
    /// The register does not hold the variable, but a reference to it.
    pub is_reference: bool,
}

/// Appends to a table and gives the index.
pub fn add<T>(table: &mut Vec<T>, entry: T) -> u32 {
    table.push(entry);
    table.len() as u32 - 1
}
