//! The k-follow sets of all chains that can start after a prefix.
//!
//! Chains are endless in number where there is left recursion, so they are not listed. What the
//! conditions ask of a chain is its last symbol, the one before, and its k-follow set; a fixpoint
//! gives the union of those sets for each such pair.

use std::collections::BTreeMap;

use crate::grammars::budget::{Halt, Meter};
use crate::grammars::layout::{EPSILON, Layout, Sym};
use crate::grammars::lookahead::{FirstFollow, Lookaheads, Worklist};

/// For each symbol that can follow a prefix, the k-follow set of the chain of that symbol alone.
pub(super) type Direct = BTreeMap<Sym, Lookaheads>;

/// The chains after one prefix, by the symbol in which they end, ε included.
#[derive(Debug, Default)]
pub(super) struct Context {
    pub ends: BTreeMap<Sym, ChainEnd>,
}

#[derive(Debug, Default)]
pub(super) struct ChainEnd {
    /// The k-follow set of the chain of length one.
    pub direct: Lookaheads,
    /// For longer chains: the first dot of the rule that makes the last link, and their k-follow set.
    pub via: Vec<(u32, Lookaheads)>,
    /// The union of all these.
    pub reach: Lookaheads,
}

impl Context {
    pub fn new(
        layout: &Layout,
        sets: &FirstFollow,
        direct: &Direct,
        pending: &mut Worklist,
        meter: &mut Meter,
    ) -> Result<Self, Halt> {
        let mut ends = BTreeMap::<Sym, ChainEnd>::new();
        for (&symbol, words) in direct {
            let (direct, reach) = (words.clone().kept(meter)?, words.clone().kept(meter)?);
            ends.insert(symbol, ChainEnd { direct, via: Vec::new(), reach });
            pending.push(symbol);
        }
        let mut via = BTreeMap::new();
        while let Some(left) = pending.pop() {
            for dot in layout.first_dots(left) {
                meter.work(16)?;
                let first = layout.next(dot);
                let words = sets.first[after_first(layout, dot)].then(&ends[&left].reach, sets.k, meter)?;
                if ends.entry(first).or_default().reach.grow(&words, meter)? && layout.is_nonterminal(first) {
                    pending.push(first);
                }
                via.insert(dot, words);
            }
        }
        meter.allocate::<ChainEnd>(ends.len())?;
        for (dot, words) in via {
            ends.entry(layout.next(dot)).or_default().via.push((dot, words.kept(meter)?));
        }
        Ok(Self { ends })
    }

    /// For each terminal that ends a chain, the lookaheads on which it is the next token.
    pub fn shifts(
        &self,
        layout: &Layout,
        k: usize,
        meter: &mut Meter,
    ) -> Result<Vec<(Sym, Lookaheads)>, Halt> {
        let terminals = self.ends.range(..layout.terminals);
        terminals.map(|(&a, end)| Ok((a, Lookaheads::terminal(a, k).then(&end.reach, k, meter)?))).collect()
    }
}

/// The dot after the first symbol of a rule, which for an empty rule is its only dot.
pub(super) fn after_first(layout: &Layout, first_dot: u32) -> usize {
    first_dot as usize + usize::from(layout.next(first_dot) != EPSILON)
}
