//! The types of an instruction's fields. Each type says what the verifier must check of such a field.

use std::fmt;

use ekz_stdlib::{ShortText, Value};

use crate::ids::{GlobalId, HostId, HowToId};

/// A register of the running frame. It holds twice the index, which x86 can scale to a byte offset for free.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Reg(u16);

/// Registers side by side.
#[derive(Clone, Copy)]
pub struct Row {
    pub first: Reg,
    pub count: u16,
}

/// A variable outside the running frame: a permanent one, or a [`Far`](super::Far) one.
///
/// A far variable is numbered like a permanent one that does not exist. The fast paths therefore find no value and
/// decline, without a test of their own.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Outer(u32);

/// Where a variable lives: in a register, or outside the frame.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Root(u32);

/// A key of a table, or another operand that is either in a register or a constant.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Key(u32);

#[derive(Clone, Copy)]
pub enum KeyKind {
    Register(Reg),
    /// A constant text, with the cache of where it was last found.
    Field(FieldId),
    Constant(ConstantId),
}

/// A register, or a small integer.
#[derive(Clone, Copy)]
pub struct Addend(u16);

/// A text that fits into the instruction.
#[derive(Clone, Copy)]
pub struct Word(pub ShortText);

/// How many of the instructions that follow a shortcut stands for.
#[derive(Clone, Copy)]
pub struct Skip(pub u8);

/// Which operands the instruction must empty because this is their last use. A container that is left behind in a
/// register counts as shared, and would be copied at its next change.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Spent(u8);

/// The address of an instruction.
pub type Pc = u32;

/// An instruction of the same piece of code. While that is being assembled, it holds the number of a label.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Target(pub Pc);

/// The first instruction of a how-to, which may lie in another piece of code.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct EntryPoint(pub Pc);

/// One of the tables beside the instructions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Table {
    Constants,
    Literals,
    Functions,
    Places,
    Switches,
    Problems,
    Fars,
    Fields,
    Layouts,
    Members,
}

macro_rules! table_indices {
    ($($name:ident into $table:ident),*) => {$(
        #[doc = concat!("An index into [`Table::", stringify!($table), "`].")]
        #[derive(Clone, Copy, PartialEq, Eq)]
        pub struct $name(pub u32);

        impl Field for $name {
            fn parts(&mut self, visit: &mut impl FnMut(Part)) {
                visit(Part::Index(Table::$table, self.0));
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    )*};
}

table_indices!(
    ConstantId into Constants, LiteralId into Literals, FunctionId into Functions, PlaceId into Places,
    SwitchId into Switches, ProblemId into Problems, FieldId into Fields, LayoutId into Layouts, MembersId into Members
);

/// Something that an instruction refers to.
pub enum Part<'a> {
    Registers(Row),
    Target(&'a mut Target),
    Entry(EntryPoint),
    Skip(Skip),
    Index(Table, u32),
}

/// A type that a field of an instruction may have. A bare `u32` is none, so that no address or index goes unchecked.
pub trait Field {
    fn parts(&mut self, visit: &mut impl FnMut(Part));
}

macro_rules! fields_that_refer_to_nothing {
    ($($type:ty),*) => {$(
        impl Field for $type {
            fn parts(&mut self, _: &mut impl FnMut(Part)) {}
        }
    )*};
}

// What the two kinds of number stand for is looked up with bounds checks, outside the program.
fields_that_refer_to_nothing!(
    bool,
    u16,
    i32,
    i64,
    Word,
    Spent,
    super::Action,
    super::Comparison,
    ekz_stdlib::StoredKind,
    HostId,
    HowToId
);

impl Field for Reg {
    fn parts(&mut self, visit: &mut impl FnMut(Part)) {
        visit(Part::Registers(Row { first: *self, count: 1 }));
    }
}

impl<T: Field, const N: usize> Field for [T; N] {
    fn parts(&mut self, visit: &mut impl FnMut(Part)) {
        self.iter_mut().for_each(|one| one.parts(visit));
    }
}

impl Field for Row {
    fn parts(&mut self, visit: &mut impl FnMut(Part)) {
        visit(Part::Registers(*self));
    }
}

impl Field for Outer {
    fn parts(&mut self, visit: &mut impl FnMut(Part)) {
        if let Err(far) = self.split() {
            visit(Part::Index(Table::Fars, far));
        }
    }
}

impl Field for Root {
    fn parts(&mut self, visit: &mut impl FnMut(Part)) {
        match self.split() {
            Ok(mut register) => register.parts(visit),
            Err(mut outer) => outer.parts(visit),
        }
    }
}

impl Field for Key {
    fn parts(&mut self, visit: &mut impl FnMut(Part)) {
        match self.kind() {
            KeyKind::Register(mut register) => register.parts(visit),
            KeyKind::Field(mut field) => field.parts(visit),
            KeyKind::Constant(mut index) => index.parts(visit),
        }
    }
}

impl Field for Addend {
    fn parts(&mut self, visit: &mut impl FnMut(Part)) {
        self.register().iter_mut().for_each(|register| register.parts(visit));
    }
}

impl Field for Skip {
    fn parts(&mut self, visit: &mut impl FnMut(Part)) {
        visit(Part::Skip(*self));
    }
}

impl Field for Target {
    fn parts(&mut self, visit: &mut impl FnMut(Part)) {
        visit(Part::Target(self));
    }
}

impl Field for EntryPoint {
    fn parts(&mut self, visit: &mut impl FnMut(Part)) {
        visit(Part::Entry(*self));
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

impl Row {
    pub fn new(first: usize, count: usize) -> Row {
        Row { first: Reg::new(first), count: count as u16 }
    }

    /// The index after that of its last register.
    pub fn end(self) -> usize {
        self.first.index() + usize::from(self.count)
    }

    #[inline(always)]
    pub fn registers(self) -> impl ExactSizeIterator<Item = Reg> {
        (0..usize::from(self.count)).map(move |offset| self.first.plus(offset))
    }
}

impl Outer {
    const FAR: u32 = 1 << 30;

    /// The variable that an index into the program's far variables stands for.
    pub fn far(index: u32) -> Outer {
        Outer(index | Outer::FAR)
    }

    /// The permanent variable, or the index of the far one.
    #[inline(always)]
    pub fn split(self) -> Result<GlobalId, u32> {
        if self.0 & Outer::FAR == 0 { Ok(GlobalId(self.0)) } else { Err(self.0 & !Outer::FAR) }
    }

    /// For the fast paths: the permanent variable, which for a far one does not exist.
    #[inline(always)]
    pub fn as_global(self) -> GlobalId {
        GlobalId(self.0)
    }
}

impl Root {
    const OUTER: u32 = 1 << 31;

    #[inline(always)]
    pub fn split(self) -> Result<Reg, Outer> {
        if self.is_register() { Ok(self.as_register()) } else { Err(self.as_outer()) }
    }

    /// The fast paths ask this and then take the one or the other, which compiles to less than `split` does.
    #[inline(always)]
    pub fn is_register(self) -> bool {
        self.0 & Root::OUTER == 0
    }

    /// The first register, if it is none.
    #[inline(always)]
    pub fn as_register(self) -> Reg {
        if self.is_register() { Reg(self.0 as u16) } else { Reg::FIRST }
    }

    #[inline(always)]
    pub fn as_outer(self) -> Outer {
        Outer(self.0 & !Root::OUTER)
    }
}

// A register is held as an even number, which leaves the lowest bit to tell it from the rest.

impl Key {
    pub fn kind(self) -> KeyKind {
        if self.is_register() {
            KeyKind::Register(self.as_register())
        } else if self.is_field() {
            KeyKind::Field(FieldId(self.index()))
        } else {
            KeyKind::Constant(ConstantId(self.index()))
        }
    }

    /// The fast paths ask these, which compiles to less than `kind` does.
    #[inline(always)]
    pub fn is_register(self) -> bool {
        self.0 & 1 == 0
    }

    /// For one that is no register.
    #[inline(always)]
    pub fn is_field(self) -> bool {
        self.0 & 2 == 0
    }

    /// The first register, if it is none.
    #[inline(always)]
    pub fn as_register(self) -> Reg {
        if self.is_register() { Reg(self.0 as u16) } else { Reg::FIRST }
    }

    /// Where a field or a constant is in its table.
    #[inline(always)]
    pub fn index(self) -> u32 {
        self.0 >> 2
    }
}

impl Addend {
    pub fn small(integer: i64) -> Option<Addend> {
        Some(Addend(i16::try_from(integer).ok()?.checked_mul(2)? as u16 | 1))
    }

    #[inline(always)]
    pub fn register(self) -> Option<Reg> {
        (self.0 & 1 == 0).then_some(Reg(self.0))
    }

    /// For one that is no register.
    #[inline(always)]
    pub fn integer(self) -> i16 {
        self.0 as i16 >> 1
    }
}

impl From<Reg> for Key {
    #[inline(always)]
    fn from(register: Reg) -> Key {
        Key(u32::from(register.0 & !1))
    }
}

impl From<FieldId> for Key {
    fn from(field: FieldId) -> Key {
        Key(field.0 << 2 | 1)
    }
}

impl From<ConstantId> for Key {
    #[inline(always)]
    fn from(index: ConstantId) -> Key {
        Key(index.0 << 2 | 3)
    }
}

impl From<Reg> for Addend {
    fn from(register: Reg) -> Addend {
        Addend(register.0)
    }
}

impl From<GlobalId> for Outer {
    fn from(global: GlobalId) -> Outer {
        Outer(global.0)
    }
}

impl From<Reg> for Root {
    #[inline(always)]
    fn from(register: Reg) -> Root {
        Root(register.0 as u32)
    }
}

impl From<Outer> for Root {
    #[inline(always)]
    fn from(outer: Outer) -> Root {
        Root(outer.0 | Root::OUTER)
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

impl fmt::Debug for Row {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "r{}..r{}", self.first.index(), self.end())
    }
}

impl fmt::Debug for Outer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.split() {
            Ok(global) => write!(f, "global{}", global.0),
            Err(far) => write!(f, "far{far}"),
        }
    }
}

impl fmt::Debug for Root {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.split() {
            Ok(register) => register.fmt(f),
            Err(outer) => outer.fmt(f),
        }
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind() {
            KeyKind::Register(register) => register.fmt(f),
            KeyKind::Field(field) => write!(f, "field{}", field.0),
            KeyKind::Constant(index) => write!(f, "constant{}", index.0),
        }
    }
}

impl fmt::Debug for Addend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.register() {
            Some(register) => register.fmt(f),
            None => self.integer().fmt(f),
        }
    }
}

impl fmt::Debug for Word {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Value::Short(self.0).fmt(f)
    }
}

impl fmt::Debug for Skip {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Debug for Spent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["none", "first", "second", "both"][self.0 as usize & 3])
    }
}

impl fmt::Debug for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Debug for EntryPoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
