//! The instructions of the middle representation. All have one shape, `results = operation operands`, so that a pass
//! sees what each reads and writes without knowing what it does.

use std::rc::Rc;

use ekz_parser::expression::{Relation, Sign};
use ekz_parser::source::{Name, Problem, Span};
use ekz_stdlib::{Predefined, StoredKind, Trim, Value};
use smallvec::SmallVec;

use super::{BlockId, ProcId, Var};
use crate::bytecode::MakeLiteral;
use crate::ids::{HostId, HowToId};

/// It reads its operands before it writes its results, and writes none if it fails.
#[derive(Clone)]
pub struct Instruction {
    pub operation: Operation,
    pub results: SmallVec<[Var; 2]>,
    pub operands: SmallVec<[Operand; 2]>,
    pub site: Site,
}

/// What an instruction was made from.
#[derive(Clone, Copy, Default)]
pub struct Site {
    pub span: Span,
    /// The call that it makes, or that was compiled in line to give it: an index into the unit's calls.
    pub call: Option<u32>,
}

#[derive(Clone)]
pub enum Operand {
    Constant(Value),
    Read(Var),
    /// The last read of this value, which may therefore be taken out of the variable.
    Move(Var),
    /// Read, and changed in place.
    Changed(Var),
    /// Where the variable lives, for a callee that reads and changes it there.
    Reference(Var),
    Closure(ProcId),
    Label(BlockId),
}

#[rustfmt::skip]
#[derive(Clone)]
pub enum Operation {
    /// Does nothing. A pass leaves it where it has taken an instruction out.
    Nothing,
    Copy,                       // x = a, set or not
    Declare,                    // x = no value, which is needed only if x is read before it is set
    Delete,                     // x = no value, which also lets go of the old one
    Release,                    // lets go of a, which is not read again
    Check { is_deferred: bool },// fails unless a is set; if deferred, the next instruction that reads a does so
    Literal(Rc<(Name, MakeLiteral)>),

    Arithmetic(Arithmetic),     // x = a op b
    Sign(Sign),                 // x = any other operator, of one operand or two
    Predefined(&'static Predefined),
    Host(HostId),
    Index,                      // x = a[b], or a[b][c]...
    IndexPair,                  // x = a[b, c]
    Apply,                      // the same two, where a may be a stored function
    ApplyPair,
    Slice,                      // x = a@b|c
    Range,                      // x = {a..b}
    Compound,
    List,
    Extreme { is_max: bool },   // x = min {a; b; c; ...}, or max
    Table,                      // x = {[a]: b; ...}
    Record(Rc<[Value]>),        // x = the table of these keys, which are distinct texts, with a, b, ...
    Text,                       // x = "`a``b`..."
    Unpack,                     // x, y, ... = the fields of a
    Scatter,                    // the same, but no values if a has none
    Gather,                     // x = (b, c, ...) if all are set; some set is an error if the flag a is raised
    RaiseFlag,                  // x = the greater of two flags
    Exported,                   // x = whether the flag a is raised and b is set
    Select,                     // x = b if a is not 0, else c

    /// The operands are the variable, its keys, the selection of a text if there is one, and those of the change.
    Place(Change, Shape),
    InsertRange,                // adds {b..c} to the list a
    StoreNew,                   // a[b] = c, unless that key is there
    StartTrain,                 // x = a cursor into the train a
    StartRange,                 // the bounds a and b become a cursor and a train
    StartKeys,                  // x, y = a cursor and a train for the keys of a
    Item,                       // x = the item that `Next` has found; first in its block

    /// The operands are the callee's parameters, in order.
    Call(Callee),
    Forward,                    // x = the body a, which always gets the label b
    MakeStored,                 // x = the code of the maker a, with the plain holes b bound, which keeps c, ...
    Bind,                       // x = the stored hole a, with c for the variable given for the plain hole b
    Captures,                   // x, y, ... = the first of the values that a keeps
    BeginScratch,
    EndScratch,

    Write { before: u16, after: u16 },
    WriteFields,
    ReadRaw,
    ReadExpression,
    CheckExample,
    SetRandom,
    FailIfFlagged(Rc<Problem>),
    Catch,                      // x = the error that has led to this handler
    Suspend,                    // x = the unwinding that has led to this handler

    // Each of these ends a block.
    Goto,
    Branch(Condition),          // to the first successor if it holds, else to the second
    Switch,                     // to the successor that a numbers from 0
    Next,                       // to the first successor if the cursor a finds another item in the train b
    Exit,                       // to the label a, through the regions and frames on the way
    Return,                     // with a, if there is an operand; only from outside all regions
    Fail(Rc<Problem>),
    Raise,
    Rethrow,                    // goes on with the unwinding a
    Resume,                     // goes on with the unwinding that has led to this cleanup
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    /// `floor (a/b)`
    Quotient,
}

/// What is done to a place, with the operands that this takes.
#[rustfmt::skip]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    Put,                        // a value
    Insert,                     // an entry
    Remove,                     // an entry
    Append,                     // a text
    AppendToShown,              // a text: as Append, but what is there is first converted to a text
    Extend,                     // a train: what is there, followed.by that
    ExtendByEntry,              // a value: what is there, followed.by the list of just that
    Trim(Trim),                 // a bound: cuts the text down
    Delete,
    Discard,                    // Require, and then Delete
    MeetsFunction,              // gives whether a key selects from a stored function
    Require,                    // fails unless there is something
    Verify,                     // a value: fails unless it is still there
    Narrow(Trim),               // a bound: gives the smaller selection of the text
    Peek,                       // gives what is there, or no value
    Refresh,                    // an old value: as Peek, but gives that if an outer table has gone
    Detach,                     // the copy that Peek gave: makes that the only holder of the value
    Abandon { if_final: bool }, // lets go of what is there, which will be overwritten; perhaps only if failure is final
    PutBack { is_detached: bool }, // a parameter and its flag
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Shape {
    pub keys: u32,
    /// Its two keys are the fields of one compound key.
    pub is_pair: bool,
    pub has_selection: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Callee {
    /// A function or a predicate, which has no lasting effect on variables.
    Function(HowToId),
    /// A command with plain holes only. What it may change is moved into its frame and back.
    Command(HowToId),
    /// Its plain holes are references. The result, if there is one, is its frame, and is set before it runs.
    Form(HowToId),
    HostForm(HostId),
    /// The first operand is the form's frame.
    Clause(HowToId, u16),
    /// The first operand is a stored value, which must be of this kind.
    Stored(StoredKind),
    /// The first operand is the closure: a refinement, or what fills a hole.
    Closure {
        has_effects: bool,
    },
}

#[rustfmt::skip]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Condition {
    Compare(Relation),
    Contains,                   // a in b
    IsBetween,                  // a in {b..c}
    HasKey,                     // b in keys a, or (b, c, ...) in keys a
    IsMultiple { when: bool },  // (a mod b = 0) = when
    IsSet,
    Holds,                      // a is the outcome of a test, 1 or 0
}

impl Instruction {
    pub fn new(
        operation: Operation,
        results: impl IntoIterator<Item = Var>,
        operands: impl IntoIterator<Item = Operand>,
        site: Site,
    ) -> Instruction {
        Instruction {
            operation,
            results: results.into_iter().collect(),
            operands: operands.into_iter().collect(),
            site,
        }
    }

    pub fn copy(to: Var, from: Operand, site: Site) -> Instruction {
        Instruction::new(Operation::Copy, [to], [from], site)
    }

    /// The variables among its operands.
    pub fn reads(&self) -> impl Iterator<Item = Var> {
        self.operands.iter().filter_map(Operand::variable)
    }

    /// The variables that it may change in place, or empty.
    pub fn changes(&self) -> impl Iterator<Item = Var> {
        self.operands.iter().filter_map(|operand| match *operand {
            Operand::Changed(variable) | Operand::Reference(variable) | Operand::Move(variable) => {
                Some(variable)
            }
            _ => None,
        })
    }

    pub fn writes(&self) -> impl Iterator<Item = Var> {
        self.results.iter().copied().chain(self.changes())
    }

    /// Every variable that it names.
    pub fn variables(&self) -> impl Iterator<Item = Var> {
        self.results.iter().copied().chain(self.reads())
    }

    pub fn variables_mut(&mut self) -> impl Iterator<Item = &mut Var> {
        self.results.iter_mut().chain(self.operands.iter_mut().filter_map(Operand::variable_mut))
    }

    /// The two variables, if it copies one to another.
    pub fn as_copy(&self) -> Option<(Var, Var)> {
        match (&self.operation, &self.results[..], &self.operands[..]) {
            (Operation::Copy, &[to], &[Operand::Read(from)]) => Some((to, from)),
            _ => None,
        }
    }

    /// The nested procedure that it calls, if that is known.
    pub fn called_procedure(&self) -> Option<ProcId> {
        match (&self.operation, self.operands.first()) {
            (Operation::Call(Callee::Closure { .. }), Some(&Operand::Closure(procedure))) => Some(procedure),
            _ => None,
        }
    }

    pub fn erase(&mut self) {
        *self = Instruction::new(Operation::Nothing, [], [], self.site);
    }

    pub fn is_erased(&self) -> bool {
        matches!(self.operation, Operation::Nothing)
    }
}

impl Operand {
    pub const UNSET: Operand = Operand::Constant(Value::Unset);

    pub fn integer(integer: i64) -> Operand {
        Operand::Constant(Value::Int(integer))
    }

    pub fn variable(&self) -> Option<Var> {
        match *self {
            Operand::Read(variable)
            | Operand::Move(variable)
            | Operand::Changed(variable)
            | Operand::Reference(variable) => Some(variable),
            Operand::Constant(_) | Operand::Closure(_) | Operand::Label(_) => None,
        }
    }

    pub fn variable_mut(&mut self) -> Option<&mut Var> {
        match self {
            Operand::Read(variable)
            | Operand::Move(variable)
            | Operand::Changed(variable)
            | Operand::Reference(variable) => Some(variable),
            Operand::Constant(_) | Operand::Closure(_) | Operand::Label(_) => None,
        }
    }

    pub fn as_integer(&self) -> Option<i64> {
        match *self {
            Operand::Constant(Value::Int(integer)) => Some(integer),
            _ => None,
        }
    }
}

impl Operation {
    /// Whether it does nothing but give its results, the same for the same operands, or fail.
    pub fn is_pure(&self) -> bool {
        use Operation::*;
        match self {
            Predefined(function) => function.is_pure,
            Place(change, _) => matches!(change, Change::Require | Change::Narrow(_) | Change::Peek),
            Nothing
            | Copy
            | Declare
            | Check { .. }
            | Literal(_)
            | Arithmetic(_)
            | Sign(_)
            | Index
            | IndexPair
            | Slice
            | Range
            | Compound
            | List
            | Extreme { .. }
            | Table
            | Record(_)
            | Text
            | Unpack
            | Scatter
            | Gather
            | RaiseFlag
            | Exported
            | Select => true,
            _ => false,
        }
    }

    /// Whether it can run code that changes variables which it does not name: permanent ones, those that have a
    /// reference, and those that a nested procedure uses.
    pub fn changes_shared_variables(&self) -> bool {
        match self {
            Operation::Call(Callee::Function(_) | Callee::Closure { has_effects: false }) => false,
            Operation::Call(Callee::Stored(kind)) => *kind == StoredKind::Body,
            Operation::Call(_) | Operation::EndScratch => true,
            _ => false,
        }
    }
}

impl Shape {
    /// How many operands say which place it is.
    pub fn operands(self) -> usize {
        1 + self.keys as usize + usize::from(self.has_selection)
    }
}
