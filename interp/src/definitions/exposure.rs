//! Which permanent variables stored code may see. Any selection may apply a stored function, and nobody knows which,
//! so the compiler must leave these variables where they are during code that has one.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;

use super::{Definitions, GlobalId};

const WORDS: usize = 64;

/// It only ever grows, and errs on the safe side: the names are kept as a Bloom filter, which takes fixed room.
#[derive(Clone, PartialEq)]
pub struct Exposure {
    has_stored_code: bool,
    names: [u64; WORDS],
}

impl Default for Exposure {
    fn default() -> Self {
        Exposure { has_stored_code: false, names: [0; WORDS] }
    }
}

impl Exposure {
    /// Whether anything has been read that may make a stored value. Until then a program pays nothing for them.
    pub fn has_stored_code(&self) -> bool {
        self.has_stored_code
    }
}

impl Definitions {
    pub fn is_exposed(&self, global: GlobalId) -> bool {
        let (word, bit) = position(self.name_of(global));
        self.exposure.has_stored_code
            && (self.exposure.names[word] & bit != 0 || self.is_shared_by_library(global))
    }

    pub fn note_stored_code(&mut self) {
        self.is_outdated |= !std::mem::replace(&mut self.exposure.has_stored_code, true);
    }

    pub fn expose(&mut self, name: &str) {
        let (word, bit) = position(name);
        self.is_outdated |= self.exposure.has_stored_code && self.exposure.names[word] & bit == 0;
        self.exposure.names[word] |= bit;
    }

    /// Takes over the exposure of a later state of these definitions.
    pub fn keep_exposure(&mut self, later: Exposure) {
        self.is_outdated |= later.has_stored_code && later != self.exposure;
        self.exposure = later;
    }

    pub fn expose_all(&mut self) {
        let before = std::mem::replace(&mut self.exposure.names, [u64::MAX; WORDS]);
        self.is_outdated |= self.exposure.has_stored_code && before != self.exposure.names;
    }
}

fn position(name: &str) -> (usize, u64) {
    let hash = FixedState::default().hash_one(name);
    ((hash >> 32) as usize % WORDS, 1 << (hash % 64))
}
