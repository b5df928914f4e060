//! Sets of up to two tokens of lookahead, and the sets first_k and follow_k of a grammar.

use std::collections::VecDeque;

use super::budget::{Halt, Meter, flat_bytes, vec_bytes};
use super::layout::{END, EPSILON, GAP, Layout, SIGN, Sym};

/// A string of at most two terminals, padded with [`END`].
pub(super) type Word = [Sym; 2];

/// A set of [`Word`]s as a sparse bit matrix: a row for each second token, a column for each first.
///
/// With this layout the words shorter than two tokens are row 0, which is all there is for k < 2.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Lookaheads(Vec<Block>);

/// The key holds the row above the index of 64 columns. Keys ascend, and no block is without bits.
type Block = (u64, u64);

impl Lookaheads {
    pub fn of([first, second]: Word) -> Self {
        Self(vec![(u64::from(second) << 32 | u64::from(first / 64), 1 << (first % 64))])
    }

    /// first_k of one terminal.
    pub fn terminal(terminal: Sym, k: usize) -> Self {
        Self::of([if k == 0 { END } else { terminal }, END])
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(|block| block.1.count_ones() as usize).sum()
    }

    /// The work of one pass over the set, which is also its size in units of 16 bytes.
    pub fn weight(&self) -> usize {
        self.0.len() + 4
    }

    pub fn contains(&self, [first, second]: Word) -> bool {
        self.bits(u64::from(second) << 32 | u64::from(first / 64)) >> (first % 64) & 1 == 1
    }

    pub fn words(&self) -> impl Iterator<Item = Word> {
        self.0.iter().flat_map(|&(key, bits)| {
            let remaining =
                std::iter::successors(Some(bits), |bits| Some(bits & (bits - 1)).filter(|&bits| bits != 0));
            remaining.map(move |bits| [key as Sym * 64 + bits.trailing_zeros(), (key >> 32) as Sym])
        })
    }

    /// Adds the words of another set, and says whether any was new.
    pub fn absorb(&mut self, other: &Self, meter: &mut Meter) -> Result<bool, Halt> {
        meter.work(other.weight())?;
        let (mut at, mut grew, mut fresh) = (0, false, Vec::new());
        for &(key, bits) in &other.0 {
            at = self.seek(at, key);
            match self.0.get_mut(at).filter(|block| block.0 == key) {
                Some(block) => {
                    grew |= bits & !block.1 != 0;
                    block.1 |= bits;
                    at += 1;
                }
                None => fresh.push((key, bits)),
            }
        }
        if !fresh.is_empty() {
            meter.work(self.weight())?;
            self.0.extend(&fresh);
            self.0.sort_by_key(|block| block.0);
        }
        Ok(grew || !fresh.is_empty())
    }

    pub fn intersection(&self, other: &Self, meter: &mut Meter) -> Result<Self, Halt> {
        let (small, large) = if self.0.len() < other.0.len() { (self, other) } else { (other, self) };
        meter.work(small.weight())?;
        let mut at = 0;
        let common = small.0.iter().filter_map(|&(key, bits)| {
            at = large.seek(at, key);
            let block = large.0.get(at).filter(|block| block.0 == key)?;
            at += 1;
            Some((key, bits & block.1)).filter(|block| block.1 != 0)
        });
        Ok(Self(common.collect()))
    }

    /// A word in both sets.
    pub fn meets(&self, other: &Self, meter: &mut Meter) -> Result<Option<Word>, Halt> {
        Ok(self.intersection(other, meter)?.words().next())
    }

    /// first_k of these words followed by those of `rest`.
    pub fn then(&self, rest: &Self, k: usize, meter: &mut Meter) -> Result<Self, Halt> {
        meter.work(self.weight())?;
        if rest.is_empty() {
            return Ok(Self::default());
        }
        let without_empty =
            |&(key, bits): &Block| Some((key, bits & !u64::from(key == 0))).filter(|block| block.1 != 0);
        let (short, full) = self.0.split_at(if k == 2 { self.seek(0, 1 << 32) } else { 0 });
        let mut result = Self(full.iter().filter_map(without_empty).collect());
        let singles: Vec<Block> = short.iter().filter_map(without_empty).collect();
        if !singles.is_empty() {
            let seconds = rest.heads(meter)?;
            meter.work(seconds.len() * singles.len())?;
            let row = |[second, _]: Word| {
                singles.iter().map(move |&(key, bits)| (u64::from(second) << 32 | key, bits))
            };
            result.absorb(&Self(seconds.words().flat_map(row).collect()), meter)?;
        }
        if self.contains([END; 2]) {
            result.absorb(rest, meter)?;
        }
        Ok(result)
    }

    /// The words cut to one token.
    pub fn heads(&self, meter: &mut Meter) -> Result<Self, Halt> {
        meter.work(self.weight())?;
        let mut heads = Self::default();
        for &(key, bits) in &self.0 {
            let key = key & u64::from(u32::MAX);
            match heads.0.binary_search_by_key(&key, |block| block.0) {
                Ok(at) => heads.0[at].1 |= bits,
                Err(at) => heads.0.insert(at, (key, bits)),
            }
        }
        Ok(heads)
    }

    /// Announces that the set will be kept.
    pub fn kept(self, meter: &mut Meter) -> Result<Self, Halt> {
        meter.allocate::<Block>(self.weight())?;
        Ok(self)
    }

    /// Like [`Self::absorb`], for a set that is kept.
    pub fn grow(&mut self, other: &Self, meter: &mut Meter) -> Result<bool, Halt> {
        let before = self.0.len();
        let grew = self.absorb(other, meter)?;
        meter.allocate::<Block>(self.0.len() - before)?;
        Ok(grew)
    }

    fn bits(&self, key: u64) -> u64 {
        self.0.get(self.seek(0, key)).filter(|block| block.0 == key).map_or(0, |block| block.1)
    }

    /// The first block from `at` on whose key is not below `key`; most often that is `at` itself.
    #[inline]
    fn seek(&self, at: usize, key: u64) -> usize {
        match self.0.get(at) {
            Some(block) if block.0 < key => at + self.0[at..].partition_point(|block| block.0 < key),
            _ => at,
        }
    }
}

/// The lookahead sets of one grammar for one k. A gap counts as the terminal [`SIGN`].
#[derive(Debug)]
pub(super) struct FirstFollow {
    pub k: usize,
    /// By dot in A → ρ • σ: first_k(σ).
    pub first: Vec<Lookaheads>,
    /// By dot in A → ρ • σ: first_k(σ follow_k(A)). At the last dot this is follow_k(A).
    pub ahead: Vec<Lookaheads>,
}

impl FirstFollow {
    pub fn new(layout: &Layout, k: usize, meter: &mut Meter) -> Result<Self, Halt> {
        meter.allocate::<[Lookaheads; 2]>(layout.dots.len() + layout.symbol_count())?;
        let first = first_sets(layout, k, meter)?;
        let mut follow = vec![Lookaheads::default(); layout.symbol_count()];
        let mut ahead = vec![Lookaheads::default(); layout.dots.len()];
        let added = layout.rule(layout.added_rule()).left;
        follow[added as usize] = Lookaheads::of([END; 2]);
        let mut pending = Worklist::new(layout.symbol_count());
        pending.push(added);
        while let Some(left) = pending.pop() {
            for rule in layout.rules_of[left as usize].iter().map(|&rule| layout.rule(rule)) {
                for dot in rule.first_dot..=rule.last_dot() {
                    let words = first[dot as usize].then(&follow[left as usize], k, meter)?;
                    let before = layout.previous(dot);
                    if ahead[dot as usize].grow(&words, meter)?
                        && layout.is_nonterminal(before)
                        && follow[before as usize].grow(&words, meter)?
                    {
                        pending.push(before);
                    }
                }
            }
        }
        Ok(Self { k, first, ahead })
    }

    /// The memory that it holds.
    pub fn bytes(&self) -> usize {
        [&self.first, &self.ahead].into_iter().map(|sets| vec_bytes(sets, |set| flat_bytes(&set.0))).sum()
    }
}

fn first_sets(layout: &Layout, k: usize, meter: &mut Meter) -> Result<Vec<Lookaheads>, Halt> {
    let mut of_symbol = vec![Lookaheads::default(); layout.symbol_count()];
    (0..layout.terminals)
        .for_each(|terminal| of_symbol[terminal as usize] = Lookaheads::terminal(terminal, k));
    let mut of_dot = vec![Lookaheads::default(); layout.dots.len()];
    let mut pending = Worklist::new(layout.rules.len());
    // Grammars are mostly written top-down, so the last rules need the fewest others.
    (0..=layout.added_rule()).rev().for_each(|rule| pending.push(rule));
    while let Some(rule) = pending.pop() {
        let rule = layout.rule(rule);
        for dot in (rule.first_dot..=rule.last_dot()).rev() {
            let words = match layout.next(dot) {
                EPSILON => Lookaheads::of([END; 2]),
                GAP => Lookaheads::terminal(SIGN, k),
                symbol => of_symbol[symbol as usize].then(&of_dot[dot as usize + 1], k, meter)?,
            };
            of_dot[dot as usize].grow(&words, meter)?;
        }
        if of_symbol[rule.left as usize].grow(&of_dot[rule.first_dot as usize], meter)? {
            meter.work(layout.uses[rule.left as usize].len())?;
            layout.uses[rule.left as usize]
                .iter()
                .for_each(|&dot| pending.push(layout.dots[dot as usize].rule));
        }
    }
    Ok(of_dot)
}

/// A queue that holds each number at most once.
pub(super) struct Worklist {
    queue: VecDeque<u32>,
    queued: Vec<bool>,
}

impl Worklist {
    pub fn new(bound: usize) -> Self {
        Self { queue: VecDeque::new(), queued: vec![false; bound] }
    }

    pub fn push(&mut self, number: u32) {
        if !std::mem::replace(&mut self.queued[number as usize], true) {
            self.queue.push_back(number);
        }
    }

    pub fn pop(&mut self) -> Option<u32> {
        self.queue.pop_front().inspect(|&number| self.queued[number as usize] = false)
    }
}
