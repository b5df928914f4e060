//! The index of a vector of entries: a hash table of their positions, which pays for its memory.

use hashbrown::HashTable;

use crate::meter;

/// Its methods are told the hash of the entry at any position by `hash_at`.
#[derive(Default)]
pub(super) struct Index(HashTable<u32>);

impl Index {
    pub fn bytes(&self) -> usize {
        self.0.allocation_size()
    }

    /// The first answer that `judge` gives for the positions of the entries that may have a key with this hash.
    #[inline(always)]
    pub fn find_map<T>(&self, hash: u32, judge: impl Fn(usize) -> Option<T>) -> Option<T> {
        let mut answer = None;
        self.0.find(spread(hash), |&at| {
            answer = judge(at as usize);
            answer.is_some()
        });
        answer
    }

    #[inline]
    pub fn insert(&mut self, at: usize, hash_at: impl Fn(usize) -> u32) {
        self.edit(|index| {
            _ = index.insert_unique(spread(hash_at(at)), at as u32, |&at| spread(hash_at(at as usize)))
        });
    }

    /// Forgets the entry at `at`, into whose place the one at `last` is about to move.
    pub fn swap_remove(&mut self, at: usize, last: usize, hash_at: impl Fn(usize) -> u32) {
        if let Ok(found) = self.0.find_entry(spread(hash_at(at)), |&other| other as usize == at) {
            found.remove();
        }
        if let Some(moved) = self.0.find_mut(spread(hash_at(last)), |&other| other as usize == last) {
            *moved = at as u32;
        }
    }

    /// Gives memory back once most of it is unused.
    pub fn trim(&mut self, hash_at: impl Fn(usize) -> u32) {
        if self.0.capacity() / 8 > self.0.len() + 8 {
            self.edit(|index| index.shrink_to(2 * index.len(), |&at| spread(hash_at(at as usize))));
        }
    }

    #[inline]
    fn edit(&mut self, change: impl FnOnce(&mut HashTable<u32>)) {
        let before = self.bytes();
        change(&mut self.0);
        meter::charge(self.bytes().wrapping_sub(before));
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
        meter::refund(self.bytes());
    }
}

/// The hash table wants its hashes to vary in the high bits as well as the low.
#[inline(always)]
fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}
