//! Where a table keeps its entries, and how they move between its parts.

use super::dense::{Dense, SLOTS_PER_ENTRY};
use super::grid::{self, Grid};
use super::hashed::Hashed;
use super::key::Key;
use super::ordered::SortedKeys;
use super::overlay::Overlay;
use super::quick::Found;
use super::row::{MAX_FEW, Row};
use super::sparse::Sparse;
use crate::census::Census;
use crate::heap::{self, Fee};
use crate::{Fault, FaultKind, Result, Value, meter};

/// Positions are 32 bits wide, holes included.
pub(super) const MAX_ENTRIES: usize = 1 << 29;

/// The entries of a table.
#[derive(Clone, Default)]
pub struct Table {
    pub(super) dense: Dense,
    pub(super) rest: Rest,
    _fee: Fee<Table>,
}

const _: () = assert!(size_of::<Table>() <= 64);

/// The entries that are not in the dense part. Their keys may fall in its holes.
#[derive(Clone)]
pub(super) enum Rest {
    Row(Row),
    Large(Box<Large>),
}

impl Default for Rest {
    fn default() -> Rest {
        Rest::Row(Row::default())
    }
}

/// What only some tables need, kept apart so that the others stay small.
#[derive(Clone)]
pub(super) struct Large {
    pub body: Body,
    pub sorted: SortedKeys,
    /// The number of hashed entries at which to see whether they would be better in the dense part or a grid.
    review_at: usize,
    _fee: Fee<Large>,
}

#[derive(Clone)]
pub(super) enum Body {
    Hashed(Hashed),
    /// The whole table; the dense part is empty.
    Grid(Grid),
    /// The whole table; the dense part is empty.
    Overlay(Overlay),
}

impl Large {
    pub fn new(body: Body) -> Box<Large> {
        Box::new(Large { body, sorted: SortedKeys::default(), review_at: MAX_FEW, _fee: Fee::default() })
    }

    #[inline(always)]
    pub fn hashed(&self) -> Option<&Hashed> {
        if let Body::Hashed(hashed) = &self.body { Some(hashed) } else { None }
    }

    /// The entry has been added by now, so this must not fail. Like growing the index, it is paid for by those before.
    fn review_hashed_compounds(&mut self) {
        if let Some(Ok(Some(grid))) = self.hashed().map(|hashed| meter::exempt(|| Grid::from_hashed(hashed)))
        {
            self.body = Body::Grid(grid);
        }
    }

    #[inline]
    fn review_grid(&mut self) {
        if matches!(&self.body, Body::Grid(grid) if grid.is_sparse()) {
            _ = meter::exempt(|| self.give_up_grid());
        }
    }

    fn give_up_grid(&mut self) -> Result<()> {
        if let Body::Grid(grid) = &self.body {
            self.review_at = 2 * grid.len;
            self.body = Body::Hashed(grid.to_hashed()?);
        }
        Ok(())
    }
}

impl Table {
    /// The associate of an integer key, if it is in the dense part. None only means: ask
    /// [`find`](super::find).
    #[inline(always)]
    pub fn dense(&self, key: i64) -> Option<&Value> {
        self.dense.get(key)
    }

    /// Like [`Table::dense`], to change the associate. It must not be left `Unset`.
    #[inline(always)]
    pub fn dense_mut(&mut self, key: i64) -> Option<&mut Value> {
        self.dense.get_mut(key)
    }

    /// The number of entries.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.dense.len() + self.loose_len()
    }

    /// Whether this is `{}`.
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether this is the `{}` that JSON writes as an object. An array whose items have all been deleted is not.
    pub fn is_empty_object(&self) -> bool {
        self.is_empty() && !self.dense.is_emptied_array()
    }

    #[inline]
    pub(super) fn with_rest(rest: Rest) -> Table {
        Table { dense: Dense::default(), rest, _fee: Fee::default() }
    }

    #[inline(always)]
    pub(super) fn overlay(&self) -> Option<&Overlay> {
        match &self.rest {
            Rest::Large(large) => match &large.body {
                Body::Overlay(overlay) => Some(overlay),
                Body::Hashed(_) | Body::Grid(_) => None,
            },
            Rest::Row(_) => None,
        }
    }

    #[inline(always)]
    pub(super) fn sparse(&self) -> Option<&Sparse> {
        if let Rest::Large(large) = &self.rest { Some(&large.hashed()?.integers) } else { None }
    }

    #[inline(always)]
    pub(super) fn grid(&self) -> Option<&Grid> {
        match &self.rest {
            Rest::Large(large) if let Body::Grid(grid) = &large.body => Some(grid),
            _ => None,
        }
    }

    #[inline(always)]
    pub(super) fn grid_mut(&mut self) -> Option<(&mut Grid, &mut SortedKeys)> {
        let Rest::Large(large) = &mut self.rest else { return None };
        let Large { body: Body::Grid(grid), sorted, .. } = &mut **large else { return None };
        Some((grid, sorted))
    }

    /// The number of entries that are not in the dense part.
    #[inline(always)]
    fn loose_len(&self) -> usize {
        match &self.rest {
            Rest::Row(row) => row.len(),
            Rest::Large(large) => match &large.body {
                Body::Hashed(hashed) => hashed.len(),
                Body::Grid(grid) => grid.len,
                Body::Overlay(overlay) => overlay.len,
            },
        }
    }

    /// The key at a position in the row or among the hashed entries. It may be packed.
    #[inline(always)]
    pub(super) fn loose_key(&self, at: usize) -> Option<&Value> {
        match &self.rest {
            Rest::Row(row) => row.keys().get(at),
            Rest::Large(large) => Some(&large.hashed()?.entries.get(at)?.0),
        }
    }

    /// The associate at a position that has a key.
    #[inline(always)]
    pub(super) fn loose_associate(&self, at: usize) -> Option<&Value> {
        match &self.rest {
            Rest::Row(row) => row.associate(at),
            Rest::Large(large) => Some(&large.hashed()?.entries.get(at)?.1),
        }
    }

    #[inline(always)]
    pub(super) fn loose_associate_mut(&mut self, at: usize) -> Option<&mut Value> {
        match &mut self.rest {
            Rest::Row(row) => row.associate_mut(at),
            Rest::Large(large) => match &mut large.body {
                Body::Hashed(hashed) => Some(&mut hashed.entries.get_mut(at)?.1),
                _ => None,
            },
        }
    }

    /// A value of the keys' type; `Unset` if there are no keys.
    #[inline]
    pub(crate) fn sample_key(&self) -> &Value {
        let flat = self.overlay().map_or(self, |overlay| &overlay.base);
        if let Rest::Large(large) = &flat.rest
            && let Body::Hashed(Hashed { sample: sample @ Value::Compound(_), .. })
            | Body::Grid(Grid { sample, .. }) = &large.body
        {
            return sample;
        }
        let keyed = match &flat.rest {
            Rest::Row(row) => row.len(),
            Rest::Large(large) => large.hashed().map_or(0, |hashed| hashed.entries.len()),
        };
        match flat.loose_key(keyed.wrapping_sub(1)) {
            Some(key) => key,
            None if flat.is_empty() => &Value::Unset,
            None => &Value::Int(0),
        }
    }

    /// Looks a key up, whatever its type.
    #[inline]
    pub(super) fn find(&self, key: Key) -> Result<Option<&Value>> {
        if let Some(associate) = key.as_integer().and_then(|key| self.dense.get(key)) {
            return Ok(Some(associate));
        }
        match &self.rest {
            Rest::Row(row) => Ok(row.position(key)?.and_then(|at| row.associate(at))),
            Rest::Large(large) => match &large.body {
                Body::Hashed(hashed) => hashed.find(key),
                Body::Grid(grid) => grid.find(key.fields()),
                Body::Overlay(overlay) => overlay.find(key),
            },
        }
    }

    #[inline]
    pub(super) fn find_mut(&mut self, key: Key) -> Result<Option<&mut Value>> {
        self.find_for_change(key, &mut None)
    }

    /// Whether a new entry can simply go on the end of the dense part, as when a sequence grows.
    #[inline(always)]
    pub(super) fn can_push(&self, key: i64) -> bool {
        self.has_no_rest() && self.dense.is_next(key) && !self.dense.has_holes()
    }

    /// Whether the dense part is all there is: there are no other entries, and no sorted keys to keep right.
    #[inline(always)]
    pub(super) fn has_no_rest(&self) -> bool {
        matches!(&self.rest, Rest::Row(row) if row.is_empty())
    }

    /// Adds an entry after the last of a sequence from 1.
    #[inline]
    pub(crate) fn push(&mut self, associate: Value) -> Result<()> {
        self.dense.slots.check_room(1)?;
        if !self.has_no_rest() {
            // There are no entries there, only sorted keys.
            self.rest = Rest::default();
        }
        self.dense.insert(self.dense.len() as i64 + 1, associate);
        Ok(())
    }

    /// Cuts such a sequence back to `count` entries, at least one.
    pub(crate) fn truncate(&mut self, count: usize) {
        while self.dense.len() > count {
            self.dense.remove(self.dense.len() as i64);
        }
    }

    /// Adds or replaces an entry.
    #[inline]
    pub(super) fn put(&mut self, key: Key, associate: Value) -> Result<()> {
        let is_new = match key {
            Key::Whole(key) => matches!(self.look_for(key), Found::Absent),
            Key::Fields(fields) => matches!(self.look_for_fields(fields), Found::Absent),
        };
        if is_new {
            return self.add(key, None, associate);
        }
        let mut hash = None;
        if let Some(slot) = self.find_for_change(key, &mut hash)? {
            *slot = associate;
            return Ok(());
        }
        self.check_key(key)?;
        self.add(key, hash, associate)
    }

    /// Refuses a key of another type than the table's.
    #[inline]
    pub(super) fn check_key(&self, key: Key) -> Result<()> {
        let flat = self.overlay().map_or(self, |overlay| &overlay.base);
        let integer = flat.dense.bounds().map(|(least, _)| least);
        match integer.or_else(|| Some(flat.sparse()?.entries.last()?.0)) {
            Some(integer) => key.check_type(&Value::Int(integer)),
            None => key.check_type(self.sample_key()),
        }
    }

    /// Leaves the key's hash in `hash`, if it came to that.
    #[inline]
    fn find_for_change(&mut self, key: Key, hash: &mut Option<u32>) -> Result<Option<&mut Value>> {
        if let Some(associate) = key.as_integer().and_then(|key| self.dense.get_mut(key)) {
            return Ok(Some(associate));
        }
        match &mut self.rest {
            Rest::Row(row) => Ok(row.position(key)?.and_then(|at| row.associate_mut(at))),
            Rest::Large(large) => match &mut large.body {
                Body::Hashed(hashed) => hashed.find_mut(key, hash),
                Body::Grid(grid) => grid.find_mut(key.fields()),
                Body::Overlay(overlay) => overlay.find_mut(key),
            },
        }
    }

    /// Adds an entry whose key is absent, and of the right type.
    #[inline]
    pub(super) fn add(&mut self, key: Key, hash: Option<u32>, associate: Value) -> Result<()> {
        if self.len() >= MAX_ENTRIES {
            return Err(too_many_entries());
        }
        match key {
            Key::Whole(&Value::Int(integer)) if self.overlay().is_none() && self.dense.welcomes(integer) => {
                self.dense.slots.check_room(1)?;
                self.dense.insert(integer, associate);
            }
            _ => self.add_to_rest(key, hash, associate)?,
        }
        self.note_change(key, true);
        Ok(())
    }

    fn add_to_rest(&mut self, key: Key, hash: Option<u32>, associate: Value) -> Result<()> {
        if self.loose_len() >= MAX_FEW {
            self.make_large()?;
        }
        let large = match &mut self.rest {
            Rest::Row(row) => return row.insert(key.to_value(), associate),
            Rest::Large(large) => &mut **large,
        };
        let hashed = match &mut large.body {
            Body::Overlay(overlay) => return overlay.add(key, associate),
            Body::Grid(grid) if grid::suits(key.fields()) => {
                return grid.add(key.fields(), associate).inspect(|()| large.review_grid());
            }
            Body::Grid(_) => {
                return large.give_up_grid().and_then(|()| self.add_to_rest(key, hash, associate));
            }
            Body::Hashed(hashed) => hashed,
        };
        if let Key::Whole(&Value::Int(integer)) = key {
            hashed.integers.entries.check_room(1)?;
            hashed.integers.insert(integer, associate);
            if hashed.len() >= large.review_at {
                gather(&mut self.dense, &mut hashed.integers);
                large.review_at = (hashed.len() + hashed.len() / 2).max(2 * MAX_FEW);
            }
            return Ok(());
        }
        hashed.entries.check_room(1)?;
        hashed.insert(key, associate, hash.map_or_else(|| key.hash(), Ok)?);
        if hashed.len() >= large.review_at && grid::suits(key.fields()) {
            large.review_at = 2 * hashed.len();
            large.review_hashed_compounds();
        }
        Ok(())
    }

    /// Deletes an entry; false if there is none.
    pub(super) fn remove(&mut self, key: Key) -> Result<bool> {
        if key.as_integer().and_then(|key| self.dense.remove(key)).is_none() {
            if self.loose_len() > MAX_FEW {
                self.make_large()?;
            }
            let removed = match &mut self.rest {
                Rest::Row(row) => row.position(key)?.map(|at| row.remove(at)).is_some(),
                Rest::Large(large) => match &mut large.body {
                    Body::Hashed(hashed) => hashed.remove(key)?,
                    Body::Grid(grid) => grid.remove(key.fields()).inspect(|_| large.review_grid())?,
                    Body::Overlay(overlay) => overlay.remove(key)?,
                },
            };
            if !removed {
                return Ok(false);
            }
        }
        self.note_change(key, false);
        if self.dense.is_sparse() {
            // The keys are numbers, so only a limit could stop this.
            meter::exempt(|| self.give_up_dense())?;
        }
        if self.is_empty() {
            // The next key may be of any type.
            self.rest = Rest::default();
            self.dense.note_emptied(matches!(key, Key::Whole(key) if key.is_number()));
        }
        Ok(true)
    }

    fn give_up_dense(&mut self) -> Result<()> {
        self.make_large()?;
        if let Rest::Large(large) = &mut self.rest
            && let Body::Hashed(hashed) = &mut large.body
        {
            scatter(&mut self.dense, &mut hashed.integers);
            large.review_at = 2 * hashed.len();
        }
        Ok(())
    }

    /// Makes the entries of the row hashed ones.
    pub(super) fn make_large(&mut self) -> Result<()> {
        let Rest::Row(row) = &mut self.rest else { return Ok(()) };
        let hashes = row.keys().iter().map(|key| Key::Whole(key).hash()).collect::<Result<Vec<_>>>()?;
        let mut hashed = Hashed::default();
        for ((key, associate), hash) in row.take_entries().zip(hashes) {
            hashed.insert(Key::Whole(&key), associate, hash);
        }
        self.rest = Rest::Large(Large::new(Body::Hashed(hashed)));
        Ok(())
    }

    /// The memory of the table itself, without that of its keys and associates.
    pub(super) fn bytes(&self) -> usize {
        let rest = match &self.rest {
            Rest::Row(row) => row.bytes(),
            Rest::Large(large) => match &large.body {
                Body::Hashed(hashed) => Fee::<Large>::BYTES + hashed.bytes(),
                Body::Grid(_) | Body::Overlay(_) => Fee::<Large>::BYTES,
            },
        };
        Fee::<Table>::BYTES + self.dense.slots.bytes() + rest
    }

    pub(crate) fn census(&self, census: &mut Census) {
        census.add(self.bytes());
        self.dense.span().iter().for_each(|associate| census.visit(associate));
        let large = match &self.rest {
            Rest::Row(row) => return row.census(census),
            Rest::Large(large) => large,
        };
        large.sorted.census(census);
        census.visit(self.sample_key());
        match &large.body {
            Body::Hashed(hashed) => {
                hashed.integers.entries.iter().for_each(|(_, associate)| census.visit(associate));
                for (key, associate) in hashed.entries.iter() {
                    census.visit(key);
                    census.visit(associate);
                }
            }
            Body::Grid(grid) => grid.census(census),
            Body::Overlay(overlay) => overlay.census(census),
        }
    }
}

impl Drop for Table {
    fn drop(&mut self) {
        heap::release((std::mem::take(&mut self.dense.slots), std::mem::take(&mut self.rest)));
    }
}

/// Moves hashed entries with integer keys to the dense part: all if they lie close enough, else those
/// that fit its holes. This is how a table that is filled in random order ends up dense.
fn gather(dense: &mut Dense, sparse: &mut Sparse) {
    let keys = || sparse.entries.iter().map(|(key, _)| *key);
    let (Some(low), Some(high)) = (keys().min(), keys().max()) else { return };
    let count = sparse.entries.len();
    let allowance = SLOTS_PER_ENTRY * count as u64;
    let (first, last) = dense.bounds().unwrap_or((low, low));
    let mut window = if high.max(last).abs_diff(low.min(first)) - last.abs_diff(first) <= allowance {
        low..=high
    } else {
        first..=last
    };
    if window != (low..=high) && high.abs_diff(low) <= allowance && dense.len() <= count / 2 {
        // The dense part began at a stray key.
        scatter(dense, sparse);
        window = low..=high;
    }
    if window == (low..=high) && sparse.entries.len() == count {
        // Copying the dense part must not cost much more than adding the entries did.
        if dense.span().len() / 8 <= count {
            dense.make_room_for(low, high);
        }
        for (key, associate) in std::mem::take(sparse).entries.iter_mut() {
            dense.insert(*key, std::mem::take(associate));
        }
    }
    for at in (0..sparse.entries.len()).rev() {
        let (key, _) = sparse.entries[at];
        if window.contains(&key) {
            dense.insert(key, sparse.remove(at));
        }
    }
}

/// Moves the whole dense part to the hashed part.
fn scatter(dense: &mut Dense, sparse: &mut Sparse) {
    std::mem::take(dense).entries().for_each(|(key, associate)| sparse.insert(key, associate.clone()));
}

#[cold]
pub(super) fn too_many_entries() -> Fault {
    Fault::new(FaultKind::Size, format!("the table would be too large: the limit is {MAX_ENTRIES} entries"))
}
