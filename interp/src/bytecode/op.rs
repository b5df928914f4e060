//! The instructions. In the comments, a field's name stands for the value in that register.

use ekz_stdlib::StoredKind;

use super::operand::{
    ConstantId, EntryPoint, Field, FunctionId, LiteralId, Outer, Pair, Part, PlaceId, ProblemId, Reg, Root,
    Row, Spent, SwitchId, Target,
};
use crate::ids::{HostId, HowToId};

/// What is done to a place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// Stores the value.
    Put,
    Insert,
    Remove,
    /// Joins the value to the text there.
    Append,
    /// The same, but what is there is first converted to a text.
    AppendToShown,
    /// Replaces the train there by the sequence of its items and the value's.
    Extend,
    /// Leaves a vacancy there, unless the value, which is a copy of what is there, owns no memory.
    Detach,
    /// Leaves a vacancy there.
    Abandon,
    /// The same, if any failure ends the run.
    AbandonIfFinal,
    /// Fetches what is there, or no value if the name or the last key is missing.
    Peek,
    /// As `Peek`, but keeps the value that it has if an outer table has gone.
    Refresh,
    /// Fails unless there is something there.
    Require,
    /// Gives 1 if one of the keys selects from a stored function, else 0.
    MeetsFunction,
    /// Deletes what is there, if anything.
    Delete,
    /// Fails unless the value is still there.
    Verify,
    /// Replaces the value by the selection of a text that `@` value leaves.
    Behead,
    /// The same for `|` value.
    Curtail,
}

/// Defines [`Op`], and with it the walk over all fields on which the verifier rests, so that neither an instruction
/// nor a field can be left out of that walk.
macro_rules! instructions {
    ($($name:ident $({ $($field:ident: $type:ty),* })?,)*) => {
        #[derive(Clone, Copy, Debug)]
        pub enum Op {
            $($name $({ $($field: $type),* })?,)*
        }

        impl Op {
            /// Visits every register, address and table entry that the instruction refers to.
            pub fn parts(&mut self, mut visit: impl FnMut(Part)) {
                match self {
                    $(Op::$name $({ $($field),* })? => { $($($field.parts(&mut visit);)*)? })*
                }
            }
        }
    };
}

instructions! {
    Int { dst: Reg, value: i32 },                       // dst = value
    Constant { dst: Reg, index: ConstantId },           // dst = that constant
    Literal { dst: Reg, index: LiteralId },             // dst = the value of that literal
    Get { dst: Reg, src: Reg },                         // dst = src, which must be set
    Copy { dst: Reg, src: Reg },                        // dst = src, set or not
    Take { dst: Reg, src: Reg },                        // dst = src, which is emptied
    Require { src: Root },                              // fails unless src is set
    Clear { row: Row },                                 // empties the registers
    GetOuter { dst: Reg, src: Outer },                  // dst = src, which must be set
    CopyOuter { dst: Reg, src: Outer },                 // dst = src, set or not
    TakeOuter { dst: Reg, src: Outer },                 // dst = src, which is emptied
    SetOuter { spent: Spent, src: Reg, dst: Outer },    // dst = src, set or not
    Select { dst: Reg, flag: Reg, a: Reg, b: Reg },     // dst = a if flag is not 0, else b; set or not
    Exported { dst: Reg, flag: Reg, a: Reg },           // dst = 1 if flag is not 0 and a is set, else 0
    RaiseFlag { dst: Reg, a: Reg, b: Reg },             // dst = the greater of two flags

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
    Zeroadic { dst: Reg, function: FunctionId },        // dst = function
    Monadic { spent: Spent, dst: Reg, a: Reg, function: FunctionId },        // dst = function a
    Dyadic { spent: Spent, dst: Reg, a: Reg, b: Reg, function: FunctionId }, // dst = a function b
    Host { dst: Reg, row: Row, function: HostId },      // dst = the host's function of the row, emptied

    Index { dst: Reg, table: Reg, key: Reg },           // dst = table[key]
    IndexOuter { dst: Reg, key: Reg, table: Outer },
    IndexConstant { dst: Reg, table: Root, key: ConstantId },
    IndexTwice { dst: Reg, keys: [Reg; 2], table: Root },                // dst = table[a][b]
    IndexPair { dst: Reg, fields: [Reg; 2], table: Root },               // dst = table[a, b]
    Peek { dst: Reg, key: Reg, table: Root },           // dst = table[key], or no value if key is missing
    Store { spent: Spent, table: Reg, key: Reg, src: Reg },              // table[key] = src
    StoreOuter { spent: Spent, key: Reg, src: Reg, table: Outer },
    StoreInt { key: Reg, table: Root, value: i32 },     // table[key] = value
    StoreTwice { spent: Spent, keys: [Reg; 2], src: Reg, table: Root },  // table[a][b] = src
    StorePair { spent: Spent, fields: [Reg; 2], src: Reg, table: Root }, // table[a, b] = src
    Detach { src: Reg, key: Reg, table: Root },         // src has table[key]: may leave a vacancy there, to unshare it
    Abandon { if_final: bool, variable: Root },         // may leave a vacancy there; if_final: only if failure is final
    AbandonEntry { if_final: bool, key: Reg, table: Root },              // the same for table[key]
    StoreBack { src: Reg, flag: Reg, key: Reg, table: Root },            // puts src, emptied, back if need be
    StoreNew { table: Reg, key: Reg, src: Reg },        // table[key] = src unless key is there
    Size { spent: Spent, dst: Reg, train: Root },       // dst = #train
    Insert { spent: Spent, src: Reg, list: Root },      // INSERT src IN list
    Remove { spent: Spent, src: Reg, list: Root },      // REMOVE src FROM list
    InsertRange { list: Reg, first: Reg, last: Reg },   // adds {first..last} to list
    Append { spent: Spent, src: Reg, text: Root },      // text = text^src
    Trim { beheads: bool, count: Reg, text: Root },     // text = text@count or text|count
    Slice { spent: Spent, dst: Reg, text: Reg, from: Reg, count: Reg },  // dst = text@from|count
    Place { action: Action, spent: Spent, value: Reg, place: PlaceId },  // any action on a place
    PutBack { detached: bool, spent: Spent, src: Reg, flag: Reg, place: PlaceId }, // if flagged or vacant: place = src, set or not
    Compound { dst: Reg, row: Row },                    // dst = compound of the row, emptied
    List { dst: Reg, row: Row },                        // dst = list of the row, emptied
    Table { dst: Reg, row: Row },                       // dst = table of the row, emptied: key, associate, ...
    Gather { dst: Reg, row: Row, flag: Reg },           // as Compound if all are set; some set is an error if flag
    Unpack { spent: Spent, row: Row, src: Reg },        // row = the fields of src
    Scatter { spent: Spent, row: Row, src: Reg },       // the same, but no values if src has none
    Interpolate { dst: Reg, row: Row },                 // dst = the row, emptied, converted and joined

    Jump { to: Target },
    JumpLess { spent: Spent, a: Reg, b: Reg, to: Target },               // if a < b
    JumpAtMost { spent: Spent, a: Reg, b: Reg, to: Target },
    JumpGreater { spent: Spent, a: Reg, b: Reg, to: Target },
    JumpAtLeast { spent: Spent, a: Reg, b: Reg, to: Target },
    JumpEqual { spent: Spent, a: Reg, b: Reg, to: Target },
    JumpUnequal { spent: Spent, a: Reg, b: Reg, to: Target },
    JumpLessInt { a: Reg, b: i32, to: Target },
    JumpAtMostInt { a: Reg, b: i32, to: Target },
    JumpGreaterInt { a: Reg, b: i32, to: Target },
    JumpAtLeastInt { a: Reg, b: i32, to: Target },
    JumpEqualInt { a: Reg, b: i32, to: Target },
    JumpUnequalInt { a: Reg, b: i32, to: Target },
    JumpSet { when: bool, a: Reg, to: Target },                          // if (a has a value) = when
    JumpMultiple { when: bool, a: Reg, b: Reg, to: Target },             // if (a mod b = 0) = when
    JumpEmpty { when: bool, a: Reg, to: Target },                        // if (a = {}) = when
    JumpHasKey { when: bool, key: Reg, table: Root, to: Target },        // if (key in keys table) = when
    JumpHasPair { when: bool, key: Pair, table: Root, to: Target },      // the same for a compound key, emptied
    JumpContains { when: bool, spent: Spent, item: Reg, train: Reg, to: Target }, // if (item in train) = when
    Switch { index: Reg, table: SwitchId },             // jumps to the target that index numbers from 0, or the last
    StartTrain { cursor: Reg, train: Reg },             // cursor = the start of the train
    StartRange { cursor: Reg, train: Reg },             // the same for {cursor..train}, unbuilt if they are small
    Next { cursor: Reg, train: Reg, item: Reg, to: Target },             // if there is another item: item = it, and jump
    Poll,                                               // counts a long stretch without jumps towards the limits

    Call { base: Reg, entry: EntryPoint },              // runs entry in a frame that starts at base
    Link { base: Reg, callee: HowToId },                // compiles callee, and becomes a Call
    Return { src: Reg, row: Row },                      // empties the row, and returns src in the first register
    Leave { row: Row },                                 // empties the row, and returns
    Reference { dst: Reg, variable: Root },             // dst = where the variable lives
    Closure { dst: Reg, hops: u16, to: Target },        // dst = the code at to, with the frame hops static links up
    ClauseClosure { frame: Reg, clause: u16, form: HowToId },            // frame = that clause, with the frame in it
    Forward { dst: Reg, hole: Reg, label: Reg },        // dst = the closure hole, which always gets this label
    CallClosure { base: Reg },                          // runs the closure in base, in a frame that starts there
    Escape { label: Reg },                              // unwinds to the code and frame of that closure
    HostForm { base: Reg, form: HostId },               // runs the host's form on the arguments from base on
    PollForm,                                           // lets the host's async form go on, whose frame this is
    MakeStored { dst: Reg, row: Row },                  // dst = stored code, from the row, emptied: see vm/stored.rs
    Bind { dst: Reg, row: Row },                        // dst = a stored hole with a variable bound, the same way
    CallStored { kind: StoredKind, base: Reg },         // runs the value in base, in a frame that starts there
    Captures { row: Row, src: Reg },                    // row = the first of the values that src keeps
    ReturnTo { src: Reg, row: Row },                    // empties the row, and returns src to the selection that called
    BeginScratch,                                       // changes to permanent variables are undone...
    EndScratch,                                         // ...here

    Write { row: Row, before: u16, after: u16 },        // newlines, the row (emptied), newlines
    WriteFields { src: Reg },                           // writes each field of a compound as a value of its own
    Flush,                                              // passes on what has been written, before a wait
    ReadRaw { dst: Reg },                               // dst = a line of input
    ReadExpression { dst: Reg },                        // dst = its value, in a frame that starts at dst
    CheckExample { value: Reg, example: Reg },          // fails unless their types agree
    SetRandom { src: Reg },

    Fail { problem: ProblemId },
    FailIfFlagged { flag: Reg, problem: ProblemId },    // fails if the flag says written, or left out
    Raise { src: Reg },
    Catch { dst: Reg },                                 // ends the unwinding; dst = the error's value
    Suspend { dst: Reg },                               // dst = the unwinding, which waits for a FINALLY
    Rethrow { src: Reg },                               // goes on with the unwinding that waits in src
    Resume,                                             // goes on with the unwinding after a cleanup
    Halt,                                               // hands control back to Rust
}

const _: () = assert!(size_of::<Op>() == 12);
