//! The part of a table whose keys are integers close together: a vector of associates, with holes.

use crate::Value;
use crate::heap::Store;

/// The widest gap that a new key may leave at an end. It bounds the work of trimming the ends again.
const MAX_GAP: u64 = 32;

/// At most this many slots are spent on an entry when the vector is extended. Hashing would take about as much.
pub(super) const SLOTS_PER_ENTRY: u64 = 2;

/// The entries of a queue move to the front when the holes there outnumber them by more than this.
const MAX_SPARE_LEAD: usize = 16;

/// The slots from `lead` on start and end with an entry, unless there are none.
#[derive(Clone, Default)]
pub(super) struct Dense {
    /// A hole is `Unset`.
    pub slots: Store<Value>,
    /// The key of slot 0. Slots before `lead` may have wrapped around. In an empty table it is 1 if that was an array.
    base: i64,
    /// The holes in front: room to grow downwards, or left by a queue.
    lead: u32,
    count: u32,
}

impl Dense {
    pub fn sequence(associates: Vec<Value>) -> Dense {
        let base = i64::from(!associates.is_empty());
        Dense { count: associates.len() as u32, slots: associates.into(), base, lead: 0 }
    }

    /// Records whether the last key of a table that has become empty was a number. The table keeps some room, since a
    /// stack or queue is soon filled again.
    #[inline(always)]
    pub fn note_emptied(&mut self, was_array: bool) {
        self.base = was_array.into();
    }

    pub fn is_emptied_array(&self) -> bool {
        self.base == 1
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.count as usize
    }

    #[inline(always)]
    pub fn get(&self, key: i64) -> Option<&Value> {
        self.slots.get(self.index(key)).filter(|slot| slot.is_set())
    }

    #[inline(always)]
    pub fn get_mut(&mut self, key: i64) -> Option<&mut Value> {
        let index = self.index(key);
        self.slots.get_mut(index).filter(|slot| slot.is_set())
    }

    /// The slots from the first entry to the last.
    #[inline(always)]
    pub fn span(&self) -> &[Value] {
        &self.slots[self.lead as usize..]
    }

    #[inline(always)]
    pub fn has_holes(&self) -> bool {
        self.span().len() != self.len()
    }

    /// The least and the greatest key.
    #[inline(always)]
    pub fn bounds(&self) -> Option<(i64, i64)> {
        (self.count > 0).then(|| (self.key_at(0), self.key_at(self.span().len() - 1)))
    }

    /// The key at an index in the span.
    #[inline(always)]
    pub fn key_at(&self, index: usize) -> i64 {
        self.base.wrapping_add(i64::from(self.lead) + index as i64)
    }

    pub fn entries(&self) -> impl Iterator<Item = (i64, &Value)> {
        let slots = self.span().iter().enumerate();
        slots.filter(|(_, slot)| slot.is_set()).map(|(index, slot)| (self.key_at(index), slot))
    }

    /// Whether a new entry with this key belongs here.
    #[inline]
    pub fn welcomes(&self, key: i64) -> bool {
        let Some((low, high)) = self.bounds() else { return true };
        let gap = key.abs_diff(key.clamp(low, high));
        gap <= 1
            || gap <= MAX_GAP
                && self.span().len() as u64 + gap <= SLOTS_PER_ENTRY * (u64::from(self.count) + 4)
    }

    /// Whether so many entries have gone that the holes cost more than hashing would.
    pub fn is_sparse(&self) -> bool {
        self.span().len() / 16 > self.len() + 4
    }

    /// Whether `key` comes directly after the last key, and has room waiting for it.
    #[inline(always)]
    pub fn is_next(&self, key: i64) -> bool {
        self.index(key) == self.slots.len() && key != i64::MIN && self.slots.has_room()
    }

    /// Adds the entry for which [`Dense::is_next`] holds.
    #[inline(always)]
    pub fn push(&mut self, associate: Value) -> Option<&mut Value> {
        self.count += 1;
        self.slots.push_within_capacity(associate)
    }

    /// Adds an entry whose key is absent, extending the vector as far as needed.
    #[inline]
    pub fn insert(&mut self, key: i64, associate: Value) {
        match self.bounds() {
            None => (self.base, self.lead) = (key, 0),
            Some((low, _)) if key < low => self.extend_down(low.abs_diff(key) as usize),
            _ => {}
        }
        let index = self.index(key);
        self.count += 1;
        match self.slots.get_mut(index) {
            Some(slot) => *slot = associate,
            None => self.slots.edit(|slots| {
                // What has holes is no sequence, and may not grow much further.
                if index >= slots.capacity() && index >= (self.lead + self.count) as usize {
                    slots.reserve_exact(index + 1 - slots.len() + slots.len() / 4);
                }
                if index > slots.len() {
                    slots.resize(index, Value::Unset);
                }
                slots.push(associate);
            }),
        }
    }

    /// Takes the first or last entry out, if there are no holes and no memory is due to be given back.
    #[inline(always)]
    pub fn take_end(&mut self, key: i64) -> Option<Value> {
        let (index, end, lead) = (self.index(key), self.slots.len(), self.lead as usize);
        if index >= end || end - lead != self.len() {
            return None;
        }
        if index == end - 1 && (self.count > 1 || lead == 0) {
            let associate = self.slots.pop_within_capacity()?;
            self.count -= 1;
            if self.count == 0 {
                self.note_emptied(true);
            }
            return Some(associate);
        }
        if index != lead || self.count == 1 || lead > self.len() + MAX_SPARE_LEAD {
            return None;
        }
        self.lead += 1;
        self.count -= 1;
        Some(std::mem::take(&mut self.slots[index]))
    }

    pub fn remove(&mut self, key: i64) -> Option<Value> {
        let associate = std::mem::take(self.get_mut(key)?);
        self.count -= 1;
        let end = self.slots.iter().rposition(Value::is_set).map_or(0, |last| last + 1);
        self.slots.edit(|slots| slots.truncate(end));
        self.lead = if end == 0 { 0 } else { self.lead + self.span().iter().position(Value::is_set)? as u32 };
        if self.lead as usize > self.span().len() + MAX_SPARE_LEAD {
            let lead = std::mem::take(&mut self.lead);
            self.slots.edit(|slots| drop(slots.drain(..lead as usize)));
            self.base = self.base.wrapping_add(lead.into());
        }
        self.slots.trim();
        Some(associate)
    }

    /// Makes just the room that entries from `low` to `high` will need, where adding them one by one would leave much over.
    pub fn make_room_for(&mut self, low: i64, high: i64) {
        let Some((first, last)) = self.bounds() else { return };
        let lead = first.abs_diff(low.min(first)) as usize;
        let mut slots = Vec::with_capacity(high.max(last).abs_diff(low.min(first)) as usize + 1);
        slots.resize(lead, Value::Unset);
        slots.extend(self.slots[self.lead as usize..].iter_mut().map(std::mem::take));
        (self.slots, self.base, self.lead) = (slots.into(), low.min(first), lead as u32);
    }

    fn extend_down(&mut self, count: usize) {
        if count > self.lead as usize {
            let added = count - self.lead as usize + self.span().len() / 4;
            self.slots.edit(|slots| {
                slots.reserve_exact(added);
                slots.splice(..0, std::iter::repeat_n(Value::Unset, added));
            });
            self.base = self.base.wrapping_sub(added as i64);
            self.lead += added as u32;
        }
        self.lead -= count as u32;
    }

    #[inline(always)]
    fn index(&self, key: i64) -> usize {
        usize::try_from(key.wrapping_sub(self.base) as u64).unwrap_or(usize::MAX)
    }
}
