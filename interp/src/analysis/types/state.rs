//! What is known of the variables at one point of a run.
//!
//! A state is copied at every branch and merged where paths meet. It shares its memory with its copies, so both
//! take time only for the variables that differ.

use std::rc::Rc;

use ekz_parser::source::Span;

use super::lattice::{Type, Types};

/// Where a type came from, for a second label.
#[derive(Clone, Copy, Default)]
pub enum Origin {
    #[default]
    Unknown,
    Given(Span),
    Returned(Span),
    /// An operation that would have failed for any other type.
    Needed(Span),
}

/// What is known of one variable. The default is that it has no value.
#[derive(Clone, Copy, Default)]
pub struct Slot {
    pub of: Type,
    pub origin: Origin,
    /// This can hold although its type is nothing, if it was given the result of an operation that failed.
    pub may_be_set: bool,
    /// It is a parameter that may still be as it was passed.
    pub may_be_untouched: bool,
}

impl Slot {
    pub const UNKNOWN: Slot = Slot::holding(Type::ANY, Origin::Unknown);

    pub const fn holding(of: Type, origin: Origin) -> Slot {
        Slot { of, origin, may_be_set: true, may_be_untouched: false }
    }

    pub fn union(self, other: Slot, types: &mut Types) -> Slot {
        // `{}` tells less about a type than what was added to it.
        let is_mute =
            matches!(self.origin, Origin::Unknown) || [Type::NOTHING, Type::EMPTY].contains(&self.of);
        Slot {
            of: types.union(self.of, other.of),
            origin: if is_mute { other.origin } else { self.origin },
            may_be_set: self.may_be_set || other.may_be_set,
            may_be_untouched: self.may_be_untouched || other.may_be_untouched,
        }
    }

    pub fn is_same(&self, other: &Slot) -> bool {
        let facts = |slot: &Slot| (slot.of, slot.may_be_set, slot.may_be_untouched);
        facts(self) == facts(other)
    }
}

/// Where a variable lies in a state.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Place {
    Local(usize),
    /// A permanent variable that only top-level statements change.
    Stable(usize),
    /// A permanent variable that any command may change.
    Volatile(usize),
}

impl Place {
    pub fn permanent(self) -> Option<usize> {
        match self {
            Place::Local(_) => None,
            Place::Stable(index) | Place::Volatile(index) => Some(index),
        }
    }
}

/// A local that it has no slot for has no value. A permanent variable without one may hold anything that it ever does.
#[derive(Clone, Default)]
pub struct State {
    locals: Tree,
    stable: Tree,
    volatile: Tree,
}

/// One merging of two states.
pub struct Merge<'a> {
    pub types: &'a mut Types,
    /// A type that grows becomes flat, so that a loop is soon done with.
    pub widens: bool,
    pub has_changed: bool,
    /// The nodes that it has visited.
    pub work: usize,
}

impl State {
    pub fn get(&self, place: Place) -> Option<Slot> {
        match place {
            Place::Local(index) => Some(get(&self.locals, index).unwrap_or_default()),
            Place::Stable(index) => get(&self.stable, index),
            Place::Volatile(index) => get(&self.volatile, index),
        }
    }

    pub fn set(&mut self, place: Place, slot: Slot) {
        match place {
            Place::Local(index) => set(&mut self.locals, index, slot),
            Place::Stable(index) => set(&mut self.stable, index, slot),
            Place::Volatile(index) => set(&mut self.volatile, index, slot),
        }
    }

    pub fn forget_volatile(&mut self) {
        self.volatile = None;
    }

    pub fn forget_permanent(&mut self) {
        (self.stable, self.volatile) = (None, None);
    }

    /// Makes it cover the other state too.
    pub fn include(&mut self, other: &State, merge: &mut Merge) {
        merge.trees(&mut self.locals, &other.locals, Missing::NoValue);
        merge.trees(&mut self.stable, &other.stable, Missing::Anything);
        merge.trees(&mut self.volatile, &other.volatile, Missing::Anything);
    }
}

const WIDTH: usize = 8;

type Tree = Option<Rc<Node>>;

/// The root has the first slots. The digits of a higher index lead to its node.
#[derive(Clone, Default)]
struct Node {
    slots: [Option<Slot>; WIDTH],
    children: [Tree; WIDTH],
}

fn path(index: usize) -> impl Iterator<Item = usize> {
    let mut rest = index / WIDTH;
    std::iter::from_fn(move || {
        let number = rest.checked_sub(1)?;
        rest = number / WIDTH;
        Some(number % WIDTH)
    })
}

fn get(tree: &Tree, index: usize) -> Option<Slot> {
    path(index).try_fold(tree.as_ref()?, |node, child| node.children[child].as_ref())?.slots[index % WIDTH]
}

fn set(tree: &mut Tree, index: usize, slot: Slot) {
    fn own(tree: &mut Tree) -> &mut Node {
        Rc::make_mut(tree.get_or_insert_default())
    }
    path(index).fold(own(tree), |node, child| own(&mut node.children[child])).slots[index % WIDTH] =
        Some(slot);
}

/// What it means that a variable has no slot.
#[derive(Clone, Copy, PartialEq)]
enum Missing {
    NoValue,
    Anything,
}

impl Merge<'_> {
    fn trees(&mut self, ours: &mut Tree, theirs: &Tree, missing: Missing) {
        let (Some(own), Some(other)) = (ours.as_mut(), theirs) else {
            return self.one_sided(ours, theirs, missing);
        };
        if Rc::ptr_eq(own, other) {
            return;
        }
        self.work += 1;
        let own = Rc::make_mut(own);
        for (ours, theirs) in own.slots.iter_mut().zip(&other.slots) {
            match (ours.as_mut(), theirs) {
                (Some(own), Some(other)) => self.slots(own, *other),
                _ => self.one_sided(ours, theirs, missing),
            }
        }
        for (ours, theirs) in own.children.iter_mut().zip(&other.children) {
            self.trees(ours, theirs, missing);
        }
    }

    /// At most one of the two is there.
    fn one_sided<T: Clone>(&mut self, ours: &mut Option<T>, theirs: &Option<T>, missing: Missing) {
        let takes_theirs = if missing == Missing::NoValue { theirs.is_some() } else { ours.is_some() };
        if takes_theirs {
            ours.clone_from(theirs);
            self.has_changed = true;
        }
    }

    fn slots(&mut self, ours: &mut Slot, theirs: Slot) {
        let mut union = ours.union(theirs, self.types);
        if !union.is_same(ours) {
            if self.widens {
                union.of = self.types.kinds(union.of);
            }
            self.has_changed = true;
            *ours = union;
        }
    }
}
