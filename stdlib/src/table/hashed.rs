//! Many entries with any keys, found by hashing.

use std::cell::Cell;

use super::index::Index;
use super::key::Key;
use super::packed::pack;
use super::sparse::Sparse;
use crate::heap::Store;
use crate::{Result, Value};

/// A key and its associate.
pub(super) type Entry = (Value, Value);

/// Entries packed in a vector, and an index of them. With 32-bit positions and hashes an entry takes
/// about 44 bytes, and growing never has to look at a key.
#[derive(Clone, Default)]
pub(super) struct Hashed {
    /// The entries whose keys are spelt as integers. They have no position in the rest of this.
    pub integers: Sparse,
    /// All others. Their keys may be packed.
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
        self.integers.bytes() + self.entries.bytes() + self.hashes.bytes() + self.index.bytes()
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.integers.entries.len() + self.entries.len()
    }

    #[inline]
    pub fn find(&self, key: Key) -> Result<Option<&Value>> {
        match key.as_integer().and_then(|key| self.integers.get(key)) {
            Some(associate) => Ok(Some(associate)),
            None => Ok(self.position(key, key.hash()?)?.map(|at| &self.entries[at].1)),
        }
    }

    /// Leaves the key's hash in `hash`, if it came to that.
    #[inline]
    pub fn find_mut(&mut self, key: Key, hash: &mut Option<u32>) -> Result<Option<&mut Value>> {
        match key.as_integer().and_then(|key| self.integers.position(key)) {
            Some(at) => Ok(Some(&mut self.integers.entries[at].1)),
            None => Ok(self.position(key, *hash.insert(key.hash()?))?.map(|at| &mut self.entries[at].1)),
        }
    }

    /// Deletes an entry; false if there is none.
    pub fn remove(&mut self, key: Key) -> Result<bool> {
        if let Some(at) = key.as_integer().and_then(|key| self.integers.position(key)) {
            self.integers.remove(at);
            return Ok(true);
        }
        let Some(at) = self.position(key, key.hash()?)? else { return Ok(false) };
        self.index.swap_remove(at, self.entries.len() - 1, |at| self.hashes[at]);
        self.hashes.edit(|hashes| hashes.swap_remove(at));
        self.entries.edit(|entries| entries.swap_remove(at));
        self.entries.trim();
        self.hashes.trim();
        self.index.trim(|at| self.hashes[at]);
        Ok(true)
    }

    #[inline]
    fn position(&self, key: Key, hash: u32) -> Result<Option<usize>> {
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
        self.index.find_map(hash, judge)
    }

    /// Adds an entry whose key is absent.
    #[inline]
    pub fn insert(&mut self, key: Key, associate: Value, hash: u32) {
        if let Key::Whole(&Value::Int(integer)) = key {
            return self.integers.insert(integer, associate);
        }
        let packed = pack(key.fields()).filter(|_| key.fields().iter().all(|n| matches!(n, Value::Int(_))));
        if packed.is_some() && !self.sample.is_set() {
            self.sample = key.to_value();
        }
        let entry = (packed.map_or_else(|| key.to_value(), Value::Short), associate);
        let at = self.entries.len();
        self.entries.edit(|entries| entries.push(entry));
        self.hashes.edit(|hashes| hashes.push(hash));
        self.index.insert(at, |at| self.hashes[at]);
    }
}
