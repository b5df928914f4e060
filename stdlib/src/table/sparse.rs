//! Entries whose keys are integers too far apart for the dense part, found by hashing.
//!
//! They are kept apart from the other hashed entries, because such a key needs no tag and no stored hash. An entry takes
//! about 35 bytes, which matters for sets of ids and for the rows of a sparse grid.

use std::cell::Cell;

use super::index::Index;
use crate::heap::Store;
use crate::{Value, hash};

/// Up to this many entries the vector grows by a quarter. Beyond, its spare room is pages that nothing touches.
const MAX_TIGHT: usize = 1 << 12;

#[derive(Clone, Default)]
pub(super) struct Sparse {
    pub entries: Store<(i64, Value)>,
    /// Where a look-up last found its key. It is only a guess, so it need not be kept right.
    last_found: Cell<usize>,
    index: Index,
}

impl Sparse {
    pub fn bytes(&self) -> usize {
        self.entries.bytes() + self.index.bytes()
    }

    #[inline(always)]
    pub fn get(&self, key: i64) -> Option<&Value> {
        Some(&self.entries.get(self.position(key)?)?.1)
    }

    #[inline(always)]
    pub fn get_mut(&mut self, key: i64) -> Option<&mut Value> {
        let at = self.position(key)?;
        Some(&mut self.entries.get_mut(at)?.1)
    }

    #[inline(always)]
    pub fn position(&self, key: i64) -> Option<usize> {
        let has_key = |at: usize| self.entries.get(at).is_some_and(|entry| entry.0 == key);
        // Programs test a key, read it and write it, and go through keys in the order of their making.
        let last = self.last_found.get();
        let at = match () {
            _ if has_key(last) => last,
            _ if has_key(last + 1) => last + 1,
            _ => self.index.find_map(hash_of(key), |at| has_key(at).then_some(at))?,
        };
        self.last_found.set(at);
        Some(at)
    }

    /// Adds an entry whose key is absent.
    pub fn insert(&mut self, key: i64, associate: Value) {
        let at = self.entries.len();
        self.entries.edit(|entries| {
            if at == entries.capacity() && at < MAX_TIGHT {
                entries.reserve_exact((at / 4).max(4));
            }
            entries.push((key, associate));
        });
        self.index.insert(at, |at| hash_of(self.entries[at].0));
    }

    /// Takes an entry out; the last one moves into its place.
    pub fn remove(&mut self, at: usize) -> Value {
        self.index.swap_remove(at, self.entries.len() - 1, |at| hash_of(self.entries[at].0));
        let (_, associate) = self.entries.edit(|entries| entries.swap_remove(at));
        self.entries.trim();
        self.index.trim(|at| hash_of(self.entries[at].0));
        associate
    }
}

#[inline(always)]
fn hash_of(key: i64) -> u32 {
    hash::of_word(key as u64)
}
