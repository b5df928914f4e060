//! The instructions. In the comments, a field's name stands for the value in that register.

use std::fmt;

use crate::ids::{GlobalId, HostId, HowToId};

/// A register of the running frame. It holds twice the index, which x86 can scale to a byte offset for free.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Reg(u16);

/// Where a variable lives: a register, or a permanent variable.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Root(u32);

/// Which operands are temporaries that the instruction must empty: a container left behind in one would count as
/// shared, and be copied at its next change.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Spent(u8);

/// The index of an instruction; while code is being built, the number of a label.
pub type Pc = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// Stores the value.
    Put,
    /// As `Put`, for a parameter that is copied back: no value deletes the location.
    PutBack,
    Insert,
    Remove,
    /// Joins the value to the text there.
    Append,
    /// Fetches what is there, or no value if the name or the last key is missing.
    Peek,
    /// As `Peek`, but changes nothing if the location has gone.
    Refresh,
    /// Fails unless there is something there.
    Require,
    /// Deletes what is there, if anything.
    Delete,
    /// Fails unless the value is still there.
    Verify,
    /// Narrows the selection of a text by `@` value.
    Behead,
    /// Narrows the selection of a text by `|` value.
    Curtail,
}

#[rustfmt::skip]
#[derive(Clone, Copy, Debug)]
pub enum Op {
    Int { dst: Reg, value: i32 },                       // dst = value
    Constant { dst: Reg, index: u32 },                  // dst = constants[index]
    Literal { dst: Reg, index: u32 },                   // dst = the value of literals[index]
    Move { dst: Reg, src: Reg },                        // dst = src, which must be set
    Copy { dst: Reg, src: Reg },                        // dst = src, set or not
    Take { dst: Reg, src: Reg },                        // dst = src, which is emptied
    Require { src: Reg },                               // fails unless src is set
    Clear { first: Reg, count: u16 },                   // empties count registers
    GetGlobal { dst: Reg, global: GlobalId },           // dst = global, which must be set
    SetGlobal { spent: Spent, src: Reg, global: GlobalId }, // global = src
    CopyGlobal { dst: Reg, global: GlobalId },          // dst = global, set or not
    TakeGlobal { dst: Reg, global: GlobalId },          // dst = global, which is emptied
    GiveGlobal { src: Reg, global: GlobalId },          // global = src, set or not, which is emptied

    Add { dst: Reg, a: Reg, b: Reg },                   // dst = a + b
    Subtract { dst: Reg, a: Reg, b: Reg },              // dst = a - b
    Multiply { dst: Reg, a: Reg, b: Reg },              // dst = a * b
    Divide { dst: Reg, a: Reg, b: Reg },                // dst = a / b
    Modulo { dst: Reg, a: Reg, b: Reg },                // dst = a mod b
    Quotient { dst: Reg, a: Reg, b: Reg },              // dst = floor (a/b)
    AddInt { dst: Reg, a: Reg, b: i32 },                // the same with a constant...
    SubtractInt { dst: Reg, a: Reg, b: i32 },
    MultiplyInt { dst: Reg, a: Reg, b: i32 },
    DivideInt { dst: Reg, a: Reg, b: i32 },             // ...which from here on is positive
    ModuloInt { dst: Reg, a: Reg, b: i32 },
    Mask { dst: Reg, a: Reg, b: i32 },                  // a mod b, for a power of two
    QuotientInt { dst: Reg, a: Reg, b: i32 },
    Zeroadic { dst: Reg, function: u32 },               // dst = functions[function]
    Monadic { spent: Spent, dst: Reg, a: Reg, function: u32 },          // dst = function a
    Dyadic { spent: Spent, dst: Reg, a: Reg, b: Reg, function: u32 },   // dst = a function b
    Host { dst: Reg, first: Reg, count: u16, function: HostId }, // dst = the host's function of count registers

    Index { dst: Reg, table: Reg, key: Reg },           // dst = table[key]
    IndexGlobal { dst: Reg, key: Reg, table: GlobalId },
    IndexConstant { dst: Reg, table: Root, key: u32 },  // dst = table[constants[key]]
    IndexTwice { dst: Reg, keys: [Reg; 2], table: Root },               // dst = table[a][b]
    IndexPair { dst: Reg, fields: [Reg; 2], table: Root },              // dst = table[a, b]
    Peek { dst: Reg, key: Reg, table: Root },           // dst = table[key], or no value if key is missing
    Store { spent: Spent, table: Reg, key: Reg, src: Reg },             // table[key] = src
    StoreGlobal { spent: Spent, key: Reg, src: Reg, table: GlobalId },
    StoreInt { key: Reg, table: Root, value: i32 },     // table[key] = value
    StoreTwice { spent: Spent, keys: [Reg; 2], src: Reg, table: Root }, // table[a][b] = src
    StorePair { spent: Spent, fields: [Reg; 2], src: Reg, table: Root },// table[a, b] = src
    Detach { src: Reg, key: Reg, table: Root },         // src has table[key]: may leave 0 there, to unshare it
    StoreBack { detached: bool, src: Reg, flag: Reg, key: Reg, table: Root }, // puts src back if flag is set or it is detached
    StoreNew { table: Reg, key: Reg, src: Reg },        // table[key] = src unless key is there; empties both
    Size { spent: Spent, dst: Reg, train: Root },       // dst = #train
    Insert { spent: Spent, src: Reg, list: Root },      // INSERT src IN list
    Remove { spent: Spent, src: Reg, list: Root },      // REMOVE src FROM list
    InsertRange { list: Reg, first: Reg, last: Reg },   // adds {first..last} to list
    Append { spent: Spent, src: Reg, text: Root },      // text = text^src
    Trim { beheads: bool, count: Reg, text: Root },     // text = text@count or text|count
    Slice { spent: Spent, dst: Reg, text: Reg, from: Reg, count: Reg }, // dst = text@from|count
    Place { action: Action, spent: Spent, value: Reg, place: u32 },     // any action on places[place]
    Compound { dst: Reg, first: Reg, count: u16 },      // dst = compound of count registers, emptied
    List { dst: Reg, first: Reg, count: u16 },          // dst = list of count registers, emptied
    Table { dst: Reg, first: Reg, count: u16 },         // dst = table of count registers: key, associate, ...
    Gather { dst: Reg, first: Reg, count: u16, strict: bool }, // the same, but no value unless all are set
    Unpack { spent: Spent, first: Reg, count: u16, src: Reg }, // count registers = the fields of src
    Interpolate { dst: Reg, first: Reg, count: u16 },   // dst = count registers, emptied, converted and joined

    Jump { to: Pc },
    JumpLess { spent: Spent, a: Reg, b: Reg, to: Pc },  // if a < b
    JumpAtMost { spent: Spent, a: Reg, b: Reg, to: Pc },
    JumpGreater { spent: Spent, a: Reg, b: Reg, to: Pc },
    JumpAtLeast { spent: Spent, a: Reg, b: Reg, to: Pc },
    JumpEqual { spent: Spent, a: Reg, b: Reg, to: Pc },
    JumpUnequal { spent: Spent, a: Reg, b: Reg, to: Pc },
    JumpLessInt { a: Reg, b: i32, to: Pc },
    JumpAtMostInt { a: Reg, b: i32, to: Pc },
    JumpGreaterInt { a: Reg, b: i32, to: Pc },
    JumpAtLeastInt { a: Reg, b: i32, to: Pc },
    JumpEqualInt { a: Reg, b: i32, to: Pc },
    JumpUnequalInt { a: Reg, b: i32, to: Pc },
    JumpUnset { a: Reg, to: Pc },                       // if a has no value
    JumpMultiple { when: bool, a: Reg, b: Reg, to: Pc }, // if (a mod b = 0) = when
    JumpEmpty { when: bool, a: Reg, to: Pc },           // if (a = {}) = when
    JumpHasKey { when: bool, key: Reg, table: Root, to: Pc },           // if (key in keys table) = when
    JumpHasPair { when: bool, first: Reg, table: Root, to: Pc },        // the same for the key (first, next)
    JumpContains { when: bool, spent: Spent, item: Reg, train: Reg, to: Pc }, // if (item in train) = when
    Switch { index: Reg, count: u16 },                  // skips index instructions, at most count
    StartTrain { state: Reg },                          // state = a cursor into the train in the next register
    StartRange { state: Reg },                          // the same for {state..next}, unbuilt if they are small
    Next { state: Reg, item: Reg, to: Pc },             // if there is another item: item = it, and jump

    Call { base: Reg, entry: Pc },                      // runs entry in a frame that starts at base
    Link { base: Reg, callee: HowToId },                // compiles callee, and becomes a Call
    Return { src: Reg, count: u16 },                    // empties count registers, but for src, left in the first
    Leave { first: Reg, count: u16 },                   // empties count registers and returns
    Closure { dst: Reg, to: Pc },                       // dst = the block at to, over this frame's variables
    ClauseClosure { dst: Reg, clause: u16, form: HowToId }, // dst = a clause, over the calling frame's variables
    CallClosure { base: Reg },                          // runs the closure in base, in a frame that starts there
    Borrow { count: u16, passed: u16 },                 // shifts passed up by count, and moves the variables in
    GiveBack { count: u16, passed: u16 },               // undoes Borrow
    Exchange { first: Reg, count: u16, offset: u16, closure: Reg }, // swaps count registers with its form's at offset
    Forward { dst: Reg, src: Reg, how: u32 },           // dst = the closure src, handed on by forwardings[how]
    Relay { base: Reg },                                // addresses the status of the closure in base, if forwarded
    Deliver { base: Reg },                              // undoes that, if it is addressed to the call at base
    HostForm { base: Reg, form: HostId },               // runs the host's form on the holes from base on
    BeginScratch,                                       // changes to permanent variables are undone...
    EndScratch,                                         // ...here

    Write { first: Reg, count: u16, before: u16, after: u16 }, // newlines, count registers (emptied), newlines
    WriteFields { src: Reg },                           // writes each field of a compound as a value of its own
    ReadRaw { dst: Reg },                               // dst = a line of input
    ReadExpression { dst: Reg },                        // dst = its value, in a frame that starts at dst
    CheckExample { value: Reg, example: Reg },          // fails unless their types agree
    SetRandom { src: Reg },

    Fail { problem: u32 },                              // fails with problems[problem]
    Raise { src: Reg },
    Rethrow { src: Reg },                               // goes on with the error that FINALLY kept in src
    Unwind,                                             // goes on with the error that a cleanup interrupted
    Halt,                                               // hands control back to Rust
}

const _: () = assert!(size_of::<Op>() == 12);

impl Op {
    /// The instruction that it can jump to.
    pub fn target_mut(&mut self) -> Option<&mut Pc> {
        match self {
            Op::Jump { to }
            | Op::JumpLess { to, .. }
            | Op::JumpAtMost { to, .. }
            | Op::JumpGreater { to, .. }
            | Op::JumpAtLeast { to, .. }
            | Op::JumpEqual { to, .. }
            | Op::JumpUnequal { to, .. }
            | Op::JumpLessInt { to, .. }
            | Op::JumpAtMostInt { to, .. }
            | Op::JumpGreaterInt { to, .. }
            | Op::JumpAtLeastInt { to, .. }
            | Op::JumpEqualInt { to, .. }
            | Op::JumpUnequalInt { to, .. }
            | Op::JumpUnset { to, .. }
            | Op::JumpMultiple { to, .. }
            | Op::JumpEmpty { to, .. }
            | Op::JumpHasKey { to, .. }
            | Op::JumpHasPair { to, .. }
            | Op::JumpContains { to, .. }
            | Op::Next { to, .. }
            | Op::Closure { to, .. } => Some(to),
            _ => None,
        }
    }

    /// Whether the next instruction is never reached from this one.
    pub fn is_final(&self) -> bool {
        use Op::*;
        matches!(
            self,
            Jump { .. }
                | Return { .. }
                | Leave { .. }
                | Fail { .. }
                | Raise { .. }
                | Rethrow { .. }
                | Unwind
                | Halt
        )
    }
}

impl Reg {
    /// A frame has at most this many registers.
    pub const LIMIT: usize = 1 << 15;
    pub const FIRST: Reg = Reg(0);

    /// Out of range, the register is wrong but harmless: the compiler drops code that needs too many.
    pub fn new(index: usize) -> Reg {
        Reg((index % Reg::LIMIT * 2) as u16)
    }

    #[inline(always)]
    pub fn index(self) -> usize {
        self.doubled() / 2
    }

    #[inline(always)]
    pub fn doubled(self) -> usize {
        self.0 as usize
    }

    #[inline(always)]
    pub const fn plus(self, offset: usize) -> Reg {
        Reg(self.0.wrapping_add((offset * 2) as u16))
    }
}

impl Root {
    const GLOBAL: u32 = 1 << 31;

    #[inline(always)]
    pub fn split(self) -> Result<Reg, GlobalId> {
        match self.0 & Root::GLOBAL {
            0 => Ok(Reg(self.0 as u16)),
            _ => Err(GlobalId(self.0 & !Root::GLOBAL)),
        }
    }
}

impl From<Reg> for Root {
    fn from(register: Reg) -> Root {
        Root(register.0 as u32)
    }
}

impl From<GlobalId> for Root {
    fn from(global: GlobalId) -> Root {
        Root(global.0 | Root::GLOBAL)
    }
}

impl Spent {
    pub const NONE: Spent = Spent(0);

    /// For an instruction with one such operand.
    pub fn of(first: bool) -> Spent {
        Spent::new(first, false)
    }

    pub fn new(first: bool, second: bool) -> Spent {
        Spent(first as u8 | (second as u8) << 1)
    }

    #[inline(always)]
    pub fn first(self) -> bool {
        self.0 & 1 != 0
    }

    #[inline(always)]
    pub fn second(self) -> bool {
        self.0 & 2 != 0
    }
}

impl fmt::Debug for Reg {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "r{}", self.index())
    }
}

impl fmt::Debug for Root {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.split() {
            Ok(register) => register.fmt(f),
            Err(global) => global.fmt(f),
        }
    }
}

impl fmt::Debug for Spent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["none", "first", "second", "both"][self.0 as usize & 3])
    }
}
