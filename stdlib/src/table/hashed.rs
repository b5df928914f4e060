//! Many entries with any keys, found by hashing.

use std::cell::Cell;

use hashbrown::HashTable;

use super::key::Key;
use super::packed::pack;
use crate::heap::Store;
use crate::{Result, Value, meter};

/// A key and its associate.
pub(super) type Entry = (Value, Value);

/// Entries packed in a vector, and an index of them. With 32-bit positions and hashes an entry takes
/// about 44 bytes, and growing never has to look at a key.
#[derive(Clone, Default)]
pub(super) struct Hashed {
    /// Their keys may be packed.
    pub entries: Store<Entry>,
    /// Once a key has been packed, that key as a value, to show the type of the keys.
    pub sample: Value,
    /// Where a quick look-up last found its key. It is only a guess, so it need not be kept right.
    pub last_found: Cell<usize>,
    hashes: Store<u32>,
    index: Index,
}

impl Hashed {
    pub fn bytes(&self) -> usize {
        self.entries.bytes() + self.hashes.bytes() + self.index.0.allocation_size()
    }

    #[inline]
    pub fn position(&self, key: Key, hash: u32) -> Result<Option<usize>> {
        let packed = pack(key.fields());
        let is_match = |at: usize| match (&self.entries[at].0, packed) {
            (Value::Short(stored), Some(packed)) => Ok(*stored == packed),
            (stored, _) => key.matches(stored),
        };
        self.find_map(hash, |at| is_match(at).map(|is_it| is_it.then_some(at)).transpose()).transpose()
    }

    /// The first answer that `judge` gives for the positions of the entries that may have a key with this hash.
    #[inline(always)]
    pub fn find_map<T>(&self, hash: u32, judge: impl Fn(usize) -> Option<T>) -> Option<T> {
        let mut answer = None;
        self.index.0.find(spread(hash), |&at| {
            answer = judge(at as usize);
            answer.is_some()
        });
        answer
    }

    /// Adds an entry whose key is absent.
    #[inline]
    pub fn insert(&mut self, key: Key, associate: Value, hash: u32) {
        let packed = pack(key.fields()).filter(|_| key.fields().iter().all(|n| matches!(n, Value::Int(_))));
        if packed.is_some() && !self.sample.is_set() {
            self.sample = key.to_value();
        }
        let entry = (packed.map_or_else(|| key.to_value(), Value::Short), associate);
        let at = self.entries.len() as u32;
        self.entries.edit(|entries| entries.push(entry));
        self.hashes.edit(|hashes| hashes.push(hash));
        let hashes = &self.hashes;
        self.index.edit(|index| _ = index.insert_unique(spread(hash), at, |&at| spread(hashes[at as usize])));
    }

    /// Takes an entry out; the last one moves into its place.
    pub fn remove(&mut self, at: usize) -> Entry {
        let last = self.entries.len() - 1;
        if let Ok(found) = self.index.0.find_entry(spread(self.hashes[at]), |&other| other as usize == at) {
            found.remove();
        }
        if let Some(moved) = self.index.0.find_mut(spread(self.hashes[last]), |&other| other as usize == last)
        {
            *moved = at as u32;
        }
        self.hashes.edit(|hashes| hashes.swap_remove(at));
        let entry = self.entries.edit(|entries| entries.swap_remove(at));
        self.entries.trim();
        self.hashes.trim();
        if self.index.0.capacity() / 8 > last + 8 {
            let hashes = &self.hashes;
            self.index.edit(|index| index.shrink_to(2 * last, |&at| spread(hashes[at as usize])));
        }
        entry
    }
}

/// The index wants its hashes to vary in the high bits as well as the low.
#[inline]
fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

/// A hash table that pays for its memory.
#[derive(Default)]
struct Index(HashTable<u32>);

impl Index {
    #[inline]
    fn edit(&mut self, change: impl FnOnce(&mut HashTable<u32>)) {
        let before = self.0.allocation_size();
        change(&mut self.0);
        meter::charge(self.0.allocation_size().wrapping_sub(before));
    }
}

impl Clone for Index {
    fn clone(&self) -> Index {
        let mut copy = Index::default();
        copy.edit(|index| index.clone_from(&self.0));
        copy
    }
}

impl Drop for Index {
    fn drop(&mut self) {
        meter::refund(self.0.allocation_size());
    }
}
