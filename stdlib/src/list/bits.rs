//! A leaf of distinct integers that lie close together, as a bit for each.
//!
//! A list is the language's set, and a set of positions or ids is mostly of this kind. As bits it stays in the
//! processor's cache, and an entry is found, added or removed without searching or shifting.

use std::cell::Cell;
use std::ops::Range;

use crate::heap::Fee;

const WORDS: usize = 64;
const WORD_BITS: i64 = u64::BITS as i64;

#[derive(Clone)]
pub(super) struct Bits {
    words: [u64; WORDS],
    /// The first word stands for the integers from 64 times this.
    base: i64,
    pub len: usize,
    /// The word that was last read by index, and the entries before it, so that reading in order needs no counting.
    finger: Cell<(usize, usize)>,
    _fee: Fee<Bits>,
}

impl Bits {
    /// None unless the sorted integers are distinct and close enough.
    pub fn of(ints: &[i64]) -> Option<Box<Bits>> {
        let base = word_of(*ints.first()?);
        if word_of(*ints.last()?) - base >= WORDS as i64 || ints.windows(2).any(|pair| pair[0] == pair[1]) {
            return None;
        }
        let mut words = [0; WORDS];
        ints.iter().for_each(|&n| words[(word_of(n) - base) as usize] |= bit_of(n));
        Some(Box::new(Bits { words, base, len: ints.len(), finger: Cell::default(), _fee: Fee::default() }))
    }

    pub fn to_ints(&self) -> Vec<i64> {
        (0..self.len).filter_map(|index| self.get(index)).collect()
    }

    /// The entries with these indices, in time that does not depend on how many they are.
    pub fn part(&self, indices: Range<usize>) -> Option<Box<Bits>> {
        let (first, last) = (self.get(indices.start)?, self.get(indices.end.checked_sub(1)?)?);
        let (low, high) = (self.index_of(first)?, self.index_of(last)?);
        let mut words = [0; WORDS];
        words[low..=high].copy_from_slice(&self.words[low..=high]);
        words[low] &= !(bit_of(first) - 1);
        words[high] &= bit_of(last) | (bit_of(last) - 1);
        Some(Box::new(Bits { words, len: indices.len(), finger: Cell::default(), ..self.clone() }))
    }

    #[inline]
    pub fn contains(&self, n: i64) -> bool {
        self.index_of(n).is_some_and(|at| self.words[at] & bit_of(n) != 0)
    }

    /// The entry at `index`, counted from 0.
    pub fn get(&self, index: usize) -> Option<i64> {
        let count = |at: usize| self.words.get(at).map(|word| word.count_ones() as usize);
        let (mut at, mut before) = self.finger.get();
        while index < before {
            at -= 1;
            before -= count(at)?;
        }
        while index - before >= count(at)? {
            before += count(at)?;
            at += 1;
        }
        self.finger.set((at, before));
        Some(self.integer(at, position_of_one(self.words[at], (index - before) as u32)))
    }

    pub fn first(&self) -> Option<i64> {
        let at = self.words.iter().position(|word| *word != 0)?;
        Some(self.integer(at, self.words[at].trailing_zeros()))
    }

    pub fn last(&self) -> Option<i64> {
        let at = self.words.iter().rposition(|word| *word != 0)?;
        Some(self.integer(at, self.words[at].ilog2()))
    }

    /// How many entries are less than `n`, or if `inclusive` at most `n`.
    pub fn rank(&self, n: i64, inclusive: bool) -> usize {
        let Some(at) = self.index_of(n) else { return if word_of(n) < self.base { 0 } else { self.len } };
        let mask = (bit_of(n) - 1) | if inclusive { bit_of(n) } else { 0 };
        let before: u32 = self.words[..at].iter().map(|word| word.count_ones()).sum();
        (before + (self.words[at] & mask).count_ones()) as usize
    }

    /// Whether `n` is absent, and close enough to the entries to be added.
    #[inline]
    pub fn can_take(&self, n: i64) -> bool {
        self.index_of(n).map_or_else(|| self.base_to_reach(n).is_some(), |at| self.words[at] & bit_of(n) == 0)
    }

    /// Removes an entry, or adds an integer that the leaf [can take](Self::can_take). Tells whether no entry is less.
    #[inline]
    pub fn flip(&mut self, n: i64) -> bool {
        if self.index_of(n).is_none() {
            self.slide_to_reach(n);
        }
        let Some(at) = self.index_of(n) else { return false };
        self.words[at] ^= bit_of(n);
        self.len = if self.words[at] & bit_of(n) == 0 { self.len - 1 } else { self.len + 1 };
        self.finger.take();
        self.words[at] & (bit_of(n) - 1) == 0 && self.words[..at].iter().rev().all(|word| *word == 0)
    }

    /// The words that go out at one end are empty, so they can come in at the other.
    fn slide_to_reach(&mut self, n: i64) {
        let Some(base) = self.base_to_reach(n) else { return };
        self.words.rotate_left((base - self.base).rem_euclid(WORDS as i64) as usize);
        self.base = base;
    }

    /// The base that takes in the entries and as much as it can on the side of `n`, if that reaches `n`.
    fn base_to_reach(&self, n: i64) -> Option<i64> {
        let base = if word_of(n) < self.base {
            word_of(self.last()?) + 1 - WORDS as i64
        } else {
            word_of(self.first()?)
        };
        (0..WORDS as i64).contains(&(word_of(n) - base)).then_some(base)
    }

    #[inline]
    fn index_of(&self, n: i64) -> Option<usize> {
        usize::try_from(word_of(n) - self.base).ok().filter(|at| *at < WORDS)
    }

    fn integer(&self, at: usize, bit: u32) -> i64 {
        (self.base + at as i64) * WORD_BITS + i64::from(bit)
    }
}

#[inline]
fn word_of(n: i64) -> i64 {
    n.div_euclid(WORD_BITS)
}

#[inline]
fn bit_of(n: i64) -> u64 {
    1 << n.rem_euclid(WORD_BITS)
}

/// The position of the one that has `index` ones below it.
fn position_of_one(mut word: u64, mut index: u32) -> u32 {
    for half in [32, 16, 8] {
        let low = word & ((1 << half) - 1) << (word.trailing_zeros() / half * half);
        if index >= low.count_ones() {
            index -= low.count_ones();
            word ^= low;
        }
    }
    (0..index).fold(word, |word, _| word & (word - 1)).trailing_zeros()
}
