//! The entries of a small table or of a record: one allocation, in key order.

use std::rc::Rc;

use super::hashed::Entry;
use super::key::Key;
use super::shape::Shape;
use crate::census::Census;
use crate::{Result, Value, meter, order};

/// The most entries that are searched one by one. A record may have more, since its shape has an index.
pub(super) const MAX_FEW: usize = 8;

#[derive(Default)]
pub(super) struct Row {
    /// The keys of a record.
    shape: Option<Rc<Shape>>,
    /// The associates. Those of a record may be followed by `Unset` cells to grow into, and any others by their keys.
    cells: Box<[Value]>,
}

impl Row {
    /// A row with keys of its own. The entries are in order.
    pub fn of_entries(mut entries: Vec<Entry>) -> Row {
        let mut cells = Vec::with_capacity(2 * entries.len());
        cells.extend(entries.iter_mut().map(|(_, associate)| std::mem::take(associate)));
        cells.extend(entries.into_iter().map(|(key, _)| key));
        Row::new(None, cells.into())
    }

    #[inline]
    pub fn of_record(shape: Rc<Shape>, associates: Box<[Value]>) -> Row {
        Row::new(Some(shape), associates)
    }

    #[inline]
    fn new(shape: Option<Rc<Shape>>, cells: Box<[Value]>) -> Row {
        meter::charge(size_of_val(&*cells));
        Row { shape, cells }
    }

    #[inline(always)]
    pub fn shape(&self) -> Option<&Shape> {
        self.shape.as_deref()
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.shape().map_or(self.cells.len() / 2, |shape| shape.keys.len())
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.cells.is_empty()
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.cells)
    }

    #[inline(always)]
    pub fn keys(&self) -> &[Value] {
        self.shape().map_or(&self.cells[self.cells.len() / 2..], |shape| &shape.keys)
    }

    /// The associate at a position that is less than the length.
    #[inline(always)]
    pub fn associate(&self, at: usize) -> Option<&Value> {
        self.cells.get(at)
    }

    #[inline(always)]
    pub fn associate_mut(&mut self, at: usize) -> Option<&mut Value> {
        self.cells.get_mut(at)
    }

    #[inline]
    pub fn position(&self, key: Key) -> Result<Option<usize>> {
        match (self.shape(), key) {
            (Some(shape), Key::Whole(key)) => return Ok(shape.slot_of(key)),
            (Some(_), Key::Fields(_)) => return Ok(None),
            (None, Key::Whole(Value::Short(name))) => {
                return Ok(self
                    .keys()
                    .iter()
                    .position(|key| matches!(key, Value::Short(key) if key == name)));
            }
            (None, _) => {}
        }
        for (at, stored) in self.keys().iter().enumerate() {
            if key.matches(stored)? {
                return Ok(Some(at));
            }
        }
        Ok(None)
    }

    /// Adds an entry whose key is absent. A record stops being one.
    pub fn insert(&mut self, key: Value, associate: Value) -> Result<()> {
        let (keys, count) = (self.keys(), self.len());
        let mut at = count;
        while at > 0 && order::compare(&key, &keys[at - 1])?.is_lt() {
            at -= 1;
        }
        let mut cells = self.take_with_keys();
        cells.reserve_exact(2);
        cells.insert(count + at, key);
        cells.insert(at, associate);
        *self = Row::new(None, cells.into());
        Ok(())
    }

    /// Deletes an entry. A record stops being one.
    pub fn remove(&mut self, at: usize) {
        let count = self.len();
        let mut cells = self.take_with_keys();
        cells.remove(count + at);
        cells.remove(at);
        *self = Row::new(None, cells.into());
    }

    /// Makes a record or an empty row a record of a shape that has one more key, at `slot`.
    #[inline]
    pub fn grow(&mut self, shape: Rc<Shape>, slot: usize, associate: Value) {
        let count = shape.keys.len();
        if self.cells.len() < count {
            let room = count.next_multiple_of(4);
            meter::charge((room - self.cells.len()) * size_of::<Value>());
            let mut old = self.cells.iter_mut().map(std::mem::take);
            self.cells = (0..room).map(|_| old.next().unwrap_or_default()).collect();
        }
        let mut moving = associate;
        self.cells[slot..count].iter_mut().for_each(|cell| std::mem::swap(cell, &mut moving));
        self.shape = Some(shape);
    }

    /// Empties the row.
    pub fn take_entries(&mut self) -> impl Iterator<Item = Entry> + use<> {
        let mut associates = self.take_with_keys();
        associates.split_off(associates.len() / 2).into_iter().zip(associates)
    }

    pub fn census(&self, census: &mut Census) {
        self.cells.iter().for_each(|cell| census.visit(cell));
        if let Some(shape) = self.shape.as_ref().filter(|shape| census.is_new(shape)) {
            shape.census(census);
        }
    }

    /// Empties the row, and gives its associates followed by their keys.
    fn take_with_keys(&mut self) -> Vec<Value> {
        meter::refund(self.bytes());
        let mut cells = std::mem::take(&mut self.cells).into_vec();
        if let Some(shape) = self.shape.take() {
            cells.truncate(shape.keys.len());
            cells.extend_from_slice(&shape.keys);
        }
        cells
    }
}

impl Clone for Row {
    #[inline]
    fn clone(&self) -> Row {
        Row::new(self.shape.clone(), self.cells.clone())
    }
}

impl Drop for Row {
    #[inline]
    fn drop(&mut self) {
        meter::refund(self.bytes());
    }
}
