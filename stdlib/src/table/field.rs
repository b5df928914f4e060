//! A constant text key, as in `r["x"]`, with a cache of where it was found.
//!
//! The cache states a fact about a shape, and shapes never change. So it stays true whoever filled it, and code that
//! forks share may hold it.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::quick::{Found, Position};
use super::shape::{Shape, is_name, same_name};
use super::storage::{Rest, Table};
use crate::Value;

/// The most shapes that one instruction makes. Records of still other keys become ordinary tables there.
const MAX_GROWTHS: usize = 8;

/// The key of one instruction.
#[derive(Clone)]
pub struct Field {
    /// The id of a shape that has the key at `slot`; 0 if the slot is only a guess.
    shape: Cell<u64>,
    slot: Cell<usize>,
    name: Value,
    growths: RefCell<Vec<Growth>>,
}

/// What adding the key makes of a shape.
#[derive(Clone)]
struct Growth {
    /// The id of the shape that was last grown in this way; 0 for the empty table.
    from: u64,
    to: Rc<Shape>,
    slot: usize,
}

impl Field {
    /// None unless the key is a text of moderate length.
    pub fn new(name: &Value) -> Option<Field> {
        is_name(name).then(|| Field {
            shape: Cell::new(0),
            slot: Cell::new(0),
            name: name.clone(),
            growths: RefCell::default(),
        })
    }

    /// The key.
    #[inline]
    pub fn name(&self) -> &Value {
        &self.name
    }

    /// The shape with this key added, and the key's slot in it, if the instruction has grown that shape before.
    #[inline]
    fn known_growth(&self, from: Option<&Shape>) -> Option<(Rc<Shape>, usize)> {
        let id = from.map_or(0, |shape| shape.id);
        let growths = self.growths.borrow();
        growths.iter().find(|growth| growth.from == id).map(|growth| (growth.to.clone(), growth.slot))
    }

    /// The same for a shape that is new to the instruction. None if the shape has the key already.
    #[inline(never)]
    fn new_growth(&self, from: Option<&Shape>) -> Option<(Rc<Shape>, usize)> {
        let (id, keys) = from.map_or((0, &[][..]), |shape| (shape.id, &shape.keys));
        let mut growths = self.growths.borrow_mut();
        let has_these_keys = |growth: &&mut Growth| {
            let (before, after) = growth.to.keys.split_at(growth.slot);
            let others = before.iter().chain(&after[1..]);
            growth.to.keys.len() == keys.len() + 1 && others.zip(keys).all(|(a, b)| same_name(a, b))
        };
        if let Some(growth) = growths.iter_mut().find(has_these_keys) {
            growth.from = id;
            return Some((growth.to.clone(), growth.slot));
        }
        if growths.len() >= MAX_GROWTHS {
            return None;
        }
        let to = Shape::new([keys, std::slice::from_ref(&self.name)].concat())?;
        let slot = to.slot_of(&self.name)?;
        growths.reserve_exact(1);
        growths.push(Growth { from: id, to: to.clone(), slot });
        Some((to, slot))
    }
}

impl Table {
    /// The associate of a field. None only means: ask [`find`](super::find).
    #[inline(always)]
    pub fn field(&self, field: &Field) -> Option<&Value> {
        match &self.rest {
            Rest::Row(row) if self.is_cached(field) => row.associate(field.slot.get()),
            _ => self.uncached_field(field),
        }
    }

    /// Like [`Table::field`], to change the associate. It must not be left `Unset`.
    #[inline(always)]
    pub fn field_mut(&mut self, field: &Field) -> Option<&mut Value> {
        if !self.is_cached(field) {
            return self.uncached_field_mut(field);
        }
        let Rest::Row(row) = &mut self.rest else { return None };
        row.associate_mut(field.slot.get())
    }

    /// Like [`Table::field`], and tells an absent key from one that only the general look-up can find.
    #[inline]
    pub fn look_for_field(&self, field: &Field) -> Found<'_> {
        match &self.rest {
            Rest::Row(row) if self.is_cached(field) => {
                row.associate(field.slot.get()).map_or(Found::Unknown, Found::Entry)
            }
            _ => self.found(self.position_of_field(field)),
        }
    }

    /// Adds a field to a record or an empty table. It gives the associate back if the table has that key already, or
    /// would not be a record.
    #[inline]
    pub(super) fn add_field(&mut self, field: &Field, associate: Value) -> Option<Value> {
        let Rest::Row(row) = &mut self.rest else { return Some(associate) };
        if row.shape().is_none() && (!row.is_empty() || self.dense.len() > 0) {
            return Some(associate);
        }
        let is_absent = || row.shape().is_none_or(|shape| shape.slot_of(&field.name).is_none());
        let growth = field.known_growth(row.shape());
        let Some((shape, slot)) = growth.or_else(|| is_absent().then(|| field.new_growth(row.shape()))?)
        else {
            return Some(associate);
        };
        row.grow(shape, slot, associate);
        None
    }

    #[inline(always)]
    fn is_cached(&self, field: &Field) -> bool {
        matches!(&self.rest, Rest::Row(row) if row.shape().is_some_and(|shape| shape.id == field.shape.get()))
    }

    #[cold]
    #[inline(never)]
    fn uncached_field(&self, field: &Field) -> Option<&Value> {
        let Position::At(at) = self.position_of_field(field) else { return None };
        self.loose_associate(at)
    }

    #[cold]
    #[inline(never)]
    fn uncached_field_mut(&mut self, field: &Field) -> Option<&mut Value> {
        let Position::At(at) = self.position_of_field(field) else { return None };
        self.loose_associate_mut(at)
    }

    /// Tables with the same keys have them at the same positions, so the last position is tried first.
    #[inline(never)]
    fn position_of_field(&self, field: &Field) -> Position {
        let guess = field.slot.get();
        let position = match self.loose_key(guess) {
            Some(key) if same_name(&field.name, key) => Position::At(guess),
            _ => self.position(&field.name),
        };
        if let Position::At(at) = position {
            let shape = if let Rest::Row(row) = &self.rest { row.shape() } else { None };
            field.shape.set(shape.map_or(0, |shape| shape.id));
            field.slot.set(at);
        }
        position
    }
}
