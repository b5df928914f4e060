//! Shapes: the text keys that many records have in common.
//!
//! A record keeps only its associates, in a row, and points to a shape for its keys. That halves its size, and lets an
//! instruction remember the slot of its key for as long as it meets the same shape (`field`).
//!
//! Shapes come from the program's text (displays and constant keys) and from the headers and repeated objects of data.
//! A key that is computed never makes one, so a table of many words is hashed and leaves no shapes behind. A shape does
//! not change and does not know other shapes. It goes with the last record or instruction that uses it.

use std::rc::{Rc, Weak};
use std::sync::atomic::{AtomicU64, Ordering};

use foldhash::HashMap;

use super::row::Row;
use super::storage::{Rest, Table};
use crate::census::Census;
use crate::heap::{Charge, Fee, Store};
use crate::{Result, Value, meter};

/// The most keys in a shape. A slot fits a byte, with one value to spare.
pub(super) const MAX_FIELDS: usize = 255;
const NO_SLOT: u8 = u8::MAX;

/// Longer keys would take work that must be metered to hash and compare.
const MAX_NAME_BYTES: usize = 256;

/// A [`Shapes`] starts afresh when it has seen this many sets of keys.
const MAX_REMEMBERED: usize = 256;

/// Distinct texts in order, and an index of them.
pub(super) struct Shape {
    /// Never 0, and never that of another shape, so a cache may keep it after the shape has gone.
    pub id: u64,
    pub keys: Store<Value>,
    /// Slots, by open addressing. It is at most half full.
    index: Store<u8>,
    _fee: Fee<Shape>,
}

impl Shape {
    /// None unless the keys are distinct names, and neither too many nor none.
    pub fn new(mut keys: Vec<Value>) -> Option<Rc<Shape>> {
        static MADE: AtomicU64 = AtomicU64::new(1);
        if !(1..=MAX_FIELDS).contains(&keys.len()) || !keys.iter().all(is_name) {
            return None;
        }
        keys.sort_unstable_by(|a, b| match (a.as_str(), b.as_str()) {
            (Some(a), Some(b)) => a.as_bytes().cmp(b.as_bytes()),
            _ => std::cmp::Ordering::Equal,
        });
        if keys.windows(2).any(|pair| same_name(&pair[0], &pair[1])) {
            return None;
        }
        let mut index = vec![NO_SLOT; (2 * keys.len()).next_power_of_two()];
        let mask = index.len() - 1;
        for (slot, key) in keys.iter().enumerate() {
            let mut at = first_probe(fingerprint(key)?) & mask;
            while index[at] != NO_SLOT {
                at = (at + 1) & mask;
            }
            index[at] = slot as u8;
        }
        let id = MADE.fetch_add(1, Ordering::Relaxed);
        Some(Rc::new(Shape { id, keys: keys.into(), index: index.into(), _fee: Fee::default() }))
    }

    /// The slot of a key of any type, if it is one of the shape's.
    #[inline]
    pub fn slot_of(&self, key: &Value) -> Option<usize> {
        let mut at = first_probe(fingerprint(key)?);
        loop {
            let slot = usize::from(self.index[at & (self.index.len() - 1)]);
            if same_name(self.keys.get(slot)?, key) {
                return Some(slot);
            }
            at += 1;
        }
    }

    pub fn census(&self, census: &mut Census) {
        census.add(Fee::<Shape>::BYTES + self.keys.bytes() + self.index.bytes());
        self.keys.iter().for_each(|key| census.visit(key));
    }
}

/// Makes records whose keys are known beforehand, as those of a display or of the columns of a file are.
#[derive(Clone)]
pub struct Layout {
    shape: Rc<Shape>,
    /// For each slot, the position of its key among the keys as they were given.
    positions: Box<[u8]>,
}

impl Layout {
    /// A layout with a shape of its own. None unless the keys are 1 to 255 distinct texts of moderate length.
    pub fn new(keys: &[Value]) -> Option<Layout> {
        Layout::with_shape(Shape::new(keys.to_vec())?, keys.iter())
    }

    /// The record in which each key has the associate for its position. No associate may be `Unset`.
    #[inline]
    pub fn record(&self, mut associate: impl FnMut(usize) -> Value) -> Value {
        let associates = self.positions.iter().map(|&position| associate(position.into())).collect();
        record(self.shape.clone(), associates)
    }

    /// As [`record`](Self::record), with associates that may fail. They are asked for in the order of the keys.
    #[inline]
    pub(crate) fn try_record(&self, mut associate: impl FnMut(usize) -> Result<Value>) -> Result<Value> {
        let mut associates = Vec::with_capacity(self.positions.len());
        for &position in &self.positions {
            associates.push(associate(position.into())?);
        }
        Ok(record(self.shape.clone(), associates.into()))
    }

    /// None unless the keys are just those of the shape.
    fn with_shape<'a>(shape: Rc<Shape>, keys: impl ExactSizeIterator<Item = &'a Value>) -> Option<Layout> {
        if keys.len() != shape.keys.len() {
            return None;
        }
        let mut positions: Box<[u8]> = vec![NO_SLOT; keys.len()].into();
        for (position, key) in keys.enumerate() {
            positions[shape.slot_of(key)?] = position as u8;
        }
        (!positions.contains(&NO_SLOT)).then_some(Layout { shape, positions })
    }
}

/// Finds the shape that was made for the same keys before. It keeps no shape alive.
#[derive(Clone, Default)]
pub struct Shapes {
    /// By the signature of their keys.
    seen: HashMap<u64, Weak<Shape>>,
}

impl Shapes {
    /// As [`Layout::new`], but with the shape of an earlier layout that has the same keys, in any order.
    pub fn layout(&mut self, keys: &[Value]) -> Option<Layout> {
        let (seen, _) = self.entry(signature(keys.iter())?);
        let layout = seen.upgrade().and_then(|shape| Layout::with_shape(shape, keys.iter()));
        let layout = layout.or_else(|| Layout::new(keys))?;
        *seen = Rc::downgrade(&layout.shape);
        Some(layout)
    }

    /// The shape that a signature led to last, and whether the signature is new.
    fn entry(&mut self, signature: u64) -> (&mut Weak<Shape>, bool) {
        let is_new = !self.seen.contains_key(&signature);
        if is_new && self.seen.len() >= MAX_REMEMBERED {
            self.seen.clear();
        }
        (self.seen.entry(signature).or_default(), is_new)
    }
}

/// Makes tables of objects in data. Those whose keys have been seen before become records.
#[derive(Default)]
pub(crate) struct Objects {
    shapes: Shapes,
    charge: Charge,
}

impl Objects {
    /// The table of these pairs. Of equal keys the last counts, as in most readers of JSON.
    pub fn table(&mut self, pairs: &[[Value; 2]]) -> Result<Value> {
        meter::work(pairs.len() as u64)?;
        if let Some(record) = self.record(pairs) {
            return Ok(record);
        }
        super::from_pairs(
            pairs.iter().rev().map(|[key, associate]| (key.clone(), associate.clone())).collect(),
        )
    }

    /// The bytes that it has charged to the meter.
    pub fn bytes(&self) -> usize {
        self.charge.bytes()
    }

    fn record(&mut self, pairs: &[[Value; 2]]) -> Option<Value> {
        let keys = || pairs.iter().map(|[key, _]| key);
        let (seen, is_new) = self.shapes.entry(signature(keys())?);
        if is_new {
            // A weak pointer keeps the room of its shape, though not that of the keys.
            self.charge.set(self.shapes.seen.capacity() * (size_of::<(u64, usize)>() + Fee::<Shape>::BYTES));
            return None;
        }
        let shape = seen.upgrade().or_else(|| Shape::new(keys().cloned().collect()))?;
        *seen = Rc::downgrade(&shape);
        let mut associates: Box<[Value]> = shape.keys.iter().map(|_| Value::Unset).collect();
        for [key, associate] in pairs {
            associates[shape.slot_of(key)?] = associate.clone();
        }
        associates.iter().all(Value::is_set).then(|| record(shape, associates))
    }
}

#[inline]
fn record(shape: Rc<Shape>, associates: Box<[Value]>) -> Value {
    Value::Table(Rc::new(Table::with_rest(Rest::Row(Row::of_record(shape, associates)))))
}

/// Whether a value can be a key in a shape.
#[inline]
pub(super) fn is_name(key: &Value) -> bool {
    match key {
        Value::Short(_) => true,
        Value::Text(text) => text.as_bytes().len() <= MAX_NAME_BYTES,
        _ => false,
    }
}

/// Whether `other`, of any type, equals a name.
#[inline(always)]
pub(super) fn same_name(name: &Value, other: &Value) -> bool {
    match (name, other) {
        (Value::Short(a), Value::Short(b)) => a == b,
        (Value::Text(a), Value::Text(b)) => a.equals(b),
        _ => false,
    }
}

/// A word that equal names have in common; none for any other value.
#[inline(always)]
fn fingerprint(key: &Value) -> Option<u64> {
    match key {
        Value::Short(text) => Some(text.word()),
        Value::Text(text) if is_name(key) => Some(text.unmetered_hash().into()),
        _ => None,
    }
}

#[inline(always)]
fn first_probe(fingerprint: u64) -> usize {
    (fingerprint.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 55) as usize
}

/// A hash of a set of names that does not depend on their order; none if they could not be a shape's.
fn signature<'a>(keys: impl ExactSizeIterator<Item = &'a Value>) -> Option<u64> {
    let mixed = |word: u64| (word ^ word >> 29).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(32) ^ word;
    let mut keys = Some(keys).filter(|keys| (1..=MAX_FIELDS).contains(&keys.len()))?;
    keys.try_fold(0u64, |sum, key| Some(sum.wrapping_add(mixed(fingerprint(key)?))))
}
