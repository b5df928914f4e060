//! The instructions. In the comments, a field's name stands for the value in that register.

use ekz_stdlib::StoredKind;

use super::Comparison;
use super::operand::{
    Addend, ConstantId, EntryPoint, Field, FieldId, FunctionId, Key, LayoutId, LiteralId, MembersId, Outer,
    Part, PlaceId, ProblemId, Reg, Root, Row, Skip, Spent, SwitchId, Target, Word,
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
    /// The same with the list that has the value as its only entry.
    ExtendByEntry,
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
    /// Fails unless there is something there, and deletes that.
    Discard,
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
    AddInt { dst: Reg, a: Reg, b: i64 },                // the same with an integer...
    SubtractInt { dst: Reg, a: Reg, b: i64 },
    MultiplyInt { dst: Reg, a: Reg, b: i64 },
    DivideInt { dst: Reg, a: Reg, b: i64 },             // ...which from here on is positive
    ModuloInt { dst: Reg, a: Reg, b: i64 },
    Mask { dst: Reg, a: Reg, b: i64 },                  // a mod b, for a power of two
    QuotientInt { dst: Reg, a: Reg, b: i64 },
    AddConstant { dst: Reg, a: Reg, b: ConstantId },    // the same with any other constant
    SubtractConstant { dst: Reg, a: Reg, b: ConstantId },
    MultiplyConstant { dst: Reg, a: Reg, b: ConstantId },
    DivideConstant { dst: Reg, a: Reg, b: ConstantId },
    ModuloConstant { dst: Reg, a: Reg, b: ConstantId },
    ConstantMinus { dst: Reg, a: ConstantId, b: Reg },  // dst = a - b
    ConstantOver { dst: Reg, a: ConstantId, b: Reg },   // dst = a / b
    Zeroadic { dst: Reg, function: FunctionId },        // dst = function
    Monadic { spent: Spent, dst: Reg, a: Reg, function: FunctionId },        // dst = function a
    Dyadic { spent: Spent, dst: Reg, a: Reg, b: Reg, function: FunctionId }, // dst = a function b
    Negate { spent: Spent, dst: Reg, a: Reg, function: FunctionId },         // as Monadic, where that gives -a
    Square { spent: Spent, dst: Reg, a: Reg, function: FunctionId },         // a**2
    Abs { spent: Spent, dst: Reg, a: Reg, function: FunctionId },            // abs a
    Floor { spent: Spent, dst: Reg, a: Reg, function: FunctionId },          // floor a
    Approximate { spent: Spent, dst: Reg, a: Reg, function: FunctionId },    // ~a
    Extreme { is_max: bool, spent: Spent, dst: Reg, a: Reg, b: Reg, function: FunctionId }, // as Dyadic: min {a; b}
    ExtremeOfRow { is_max: bool, dst: Reg, row: Row },  // dst = min or max of the list of the row, emptied
    Host { dst: Reg, row: Row, function: HostId },      // dst = the host's function of the row, emptied

    Index { dst: Reg, table: Reg, key: Reg },           // dst = table[key]
    IndexOuter { dst: Reg, key: Reg, table: Outer },
    IndexConstant { dst: Reg, table: Root, key: ConstantId },
    IndexField { dst: Reg, table: Root, field: FieldId },
    IndexTwice { dst: Reg, keys: [Key; 2], table: Root },                // dst = table[a][b]
    IndexPath { dst: Reg, place: PlaceId },             // dst = table[a][b][c]...
    IndexPair { dst: Reg, fields: [Reg; 2], table: Root },               // dst = table[a, b]
    Peek { dst: Reg, key: Key, table: Root },           // dst = table[key], or no value if key is missing
    Store { spent: Spent, table: Reg, key: Reg, src: Reg },              // table[key] = src
    StoreOuter { spent: Spent, key: Reg, src: Reg, table: Outer },
    StoreConstant { spent: Spent, key: Key, src: Reg, table: Root },
    StoreInt { key: Key, table: Root, value: i32 },     // table[key] = value
    StoreTwice { spent: Spent, keys: [Key; 2], src: Reg, table: Root },  // table[a][b] = src
    StorePair { spent: Spent, fields: [Reg; 2], src: Reg, table: Root }, // table[a, b] = src
    Delete { key: Key, table: Root },                   // DELETE table[key]
    Detach { src: Reg, key: Key, table: Root },         // src has table[key]: may leave a vacancy there, to unshare it
    Abandon { if_final: bool, variable: Root },         // may leave a vacancy there; if_final: only if failure is final
    AbandonEntry { if_final: bool, key: Key, table: Root },              // the same for table[key]
    StoreBack { src: Reg, flag: Reg, key: Key, table: Root },            // puts src, emptied, back if need be
    StoreNew { table: Reg, key: Reg, src: Reg },        // table[key] = src unless key is there
    Size { spent: Spent, dst: Reg, train: Root },       // dst = #train
    Item { spent: Spent, dst: Reg, position: Reg, train: Root },         // dst = train item position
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
    Record { dst: Reg, row: Row, layout: LayoutId },    // dst = table of the layout's keys and the row, emptied
    Gather { dst: Reg, row: Row, flag: Reg },           // as Compound if all are set; some set is an error if flag
    Unpack { spent: Spent, row: Row, src: Reg },        // row = the fields of src
    UnpackTwo { spent: Spent, fields: [Reg; 2], src: Reg },
    UnpackThree { spent: Spent, fields: [Reg; 3], src: Reg },
    Scatter { spent: Spent, row: Row, src: Reg },       // as Unpack, but no values if src has none
    Interpolate { dst: Reg, row: Row },                 // dst = the row, emptied, converted and joined

    // Shortcuts. Each has the effect of the instructions that follow and skips them, or else does nothing.
    AddTo { skip: Skip, by: Addend, key: Key, table: Root },             // table[key] = table[key] + by
    SubtractFrom { skip: Skip, by: Addend, key: Key, table: Root },
    AddToTwice { skip: Skip, by: Addend, keys: [Key; 2], table: Root },  // table[a][b] = table[a][b] + by
    SubtractFromTwice { skip: Skip, by: Addend, keys: [Key; 2], table: Root },
    Push { skip: Skip, spent: Spent, src: Reg, table: Root },            // table[#table + 1] = src
    IndexFields { skip: Skip, dst: Reg, row: Row, table: Root },         // dst = table[the compound of the row]
    StoreFields { skip: Skip, src: Reg, row: Row, table: Root },         // table[the compound of the row] = src
    StoreFieldsIn { skip: Skip, src: Reg, row: Row, key: Key, table: Root }, // the same in table[key]
    MultiplyModulo { skip: Skip, dst: Reg, a: Key, b: Key },             // dst = (a*b + c) mod m...
    Modulus { c: Key, m: Key },                                          // ...with these; it does nothing itself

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
    JumpEqualText { spent: Spent, a: Reg, b: Word, to: Target },
    JumpUnequalText { spent: Spent, a: Reg, b: Word, to: Target },
    JumpConstant { test: Comparison, spent: Spent, a: Reg, b: ConstantId, to: Target }, // with any other constant
    JumpSet { when: bool, a: Reg, to: Target },                          // if (a has a value) = when
    JumpMultiple { when: bool, a: Reg, b: Reg, to: Target },             // if (a mod b = 0) = when
    JumpEmpty { when: bool, spent: Spent, a: Reg, to: Target },          // if (a = {}) = when
    JumpHasKey { when: bool, key: Key, table: Root, to: Target },        // if (key in keys table) = when
    JumpHasFields { when: bool, row: Row, table: Root, to: Target },      // the same for the compound of the row, emptied
    JumpContains { when: bool, spent: Spent, item: Reg, train: Reg, to: Target }, // if (item in train) = when
    JumpAmong { when: bool, spent: Spent, item: Reg, members: MembersId, to: Target }, // the same for a constant train
    JumpBetween { when: bool, item: Reg, bounds: [Reg; 2], to: Target }, // the same for a range
    Switch { index: Reg, table: SwitchId },             // jumps to the target that index numbers from 0, or the last
    StartTrain { cursor: Reg, train: Reg },             // cursor = the start of the train
    StartRange { cursor: Reg, train: Reg },             // the same for {cursor..train}, unbuilt if they are small
    StartKeys { cursor: Reg, train: Reg, table: Root }, // the same for keys table, unbuilt for a sequence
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

const _: () = assert!(size_of::<Op>() == 16);
