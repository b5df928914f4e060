//! Drops the items that can never be part of the best parse: Martin's dominance, for Earley's items.
//!
//! An item after a gap is carried on for ever, once for each place where its rule began, which would
//! make `S → ... A; A → a ... b` quadratic. But two such items have the same future if the same
//! symbols remain to be read above them, and then only the one with the better past is needed.
//!
//! A rule that waits for its last symbol adds nothing to a future. So the items of `L → ... a L` have
//! one future however deep in the list they are, and Leo's shortcut applies to the one that is left.

use std::cmp::Ordering;
use std::collections::hash_map::Entry;

use foldhash::{HashMap, HashSet};

use super::Goal;
use super::choice::Choice;
use super::derivation::{Derivations, Id};
use crate::grammars::budget::{Halt, Meter};
use crate::grammars::layout::Sym;

/// Bounds on the search upwards from one item. Beyond them an item is kept, which is always right.
const MOST_LEVELS: usize = 8;
const MOST_STEPS: usize = 64;

/// The dots from which rules go on, innermost first, and the [context](Derivations::context) of the last rule.
type Future = (Vec<u32>, (Sym, u32));

/// One way in which an item can be part of a parse.
#[derive(Clone)]
struct Past {
    /// The item and those above it, as [`Choice::compare_routes`] takes them.
    route: Vec<Id>,
    /// The outermost item.
    top: Id,
    /// The latest of any of its items.
    gap_end: u32,
}

pub(super) struct Dominance<'a, 'b> {
    items: &'a mut Derivations<'b>,
    choice: &'a mut Choice,
    goal: Goal,
    best: HashMap<Future, Past>,
    /// The items for which no other is known to be as good.
    kept: HashSet<Id>,
}

impl<'a, 'b> Dominance<'a, 'b> {
    pub fn new(items: &'a mut Derivations<'b>, choice: &'a mut Choice, goal: Goal) -> Self {
        Self { items, choice, goal, best: HashMap::default(), kept: HashSet::default() }
    }

    /// Those of some items after gaps, all of one finished set, that have the best past for some future.
    pub fn among_gaps(mut self, gaps: &[Id], meter: &mut Meter) -> Result<HashSet<Id>, Halt> {
        for &item in gaps {
            let (mut pending, mut steps) = (vec![(self.start(item, meter)?, vec![self.items[item].dot])], 0);
            while let Some((past, dots)) = pending.pop() {
                meter.work(16)?;
                let context = self.items.context(past.top);
                if context.1 == 0 || past.route.len() == MOST_LEVELS {
                    self.compete((dots, context), past, meter)?;
                    continue;
                }
                let waiting = self.items.waiting_for(past.top);
                steps += waiting.len();
                if steps > MOST_STEPS {
                    self.kept.insert(item);
                    break;
                }
                for index in waiting {
                    let (parent, mut dots) = (self.items.waiting(index), dots.clone());
                    dots.extend((!self.items.is_tail(parent)).then_some(self.items[parent].dot));
                    pending.push((self.climb(past.clone(), parent, meter)?, dots));
                }
            }
        }
        Ok(self.winners())
    }

    /// Of the items in the last set that wait for one symbol as their last and have one future, leaves the best.
    pub fn thin_tails(mut self, meter: &mut Meter) -> Result<(), Halt> {
        // Thinning out one symbol's can show that those of another have one future.
        loop {
            let tails: Vec<Id> = self.items.newly_waiting().filter(|&id| self.items.is_tail(id)).collect();
            let (layout, mut rivals) = (self.items.layout, HashSet::default());
            let symbols: Vec<Sym> = tails.iter().map(|&id| layout.next(self.items[id].dot)).collect();
            meter.work(tails.len())?;
            // They are sorted by symbol.
            for (index, &item) in tails.iter().enumerate() {
                let is_alike = |other: usize| symbols.get(other) == Some(&symbols[index]);
                if is_alike(index.wrapping_sub(1)) || is_alike(index + 1) {
                    meter.work(16)?;
                    rivals.insert(item);
                    let past = self.start(item, meter)?;
                    self.compete((vec![symbols[index]], self.items.context(past.top)), past, meter)?;
                }
            }
            let winners = self.winners();
            if winners.len() == rivals.len() {
                return Ok(());
            }
            self.items.retain_newly_waiting(|id| winners.contains(&id) || !rivals.contains(&id));
        }
    }

    fn start(&mut self, item: Id, meter: &mut Meter) -> Result<Past, Halt> {
        self.climb(Past { route: Vec::new(), top: item, gap_end: 0 }, item, meter)
    }

    /// Adds an item to a past, and the run of right-recursive rules above that.
    fn climb(
        &mut self,
        Past { mut route, gap_end, .. }: Past,
        item: Id,
        meter: &mut Meter,
    ) -> Result<Past, Halt> {
        let (top, above) = self.items.top_of_run(item, meter)?.unwrap_or((item, 0));
        route.push(item);
        Ok(Past { route, top, gap_end: gap_end.max(self.items[item].gap_end).max(above) })
    }

    fn compete(&mut self, future: Future, past: Past, meter: &mut Meter) -> Result<(), Halt> {
        let best = match self.best.entry(future) {
            Entry::Occupied(best) if self.goal == Goal::BestParse => best.into_mut(),
            entry => return Ok(_ = entry.or_insert(past)),
        };
        let mut order = Some(past.gap_end.cmp(&best.gap_end));
        if past.gap_end == best.gap_end {
            order = self.choice.compare_routes(self.items, [&past.route, &best.route], meter)?;
        }
        match order {
            Some(Ordering::Less) => *best = past,
            Some(_) => {}
            None => _ = self.kept.insert(past.route[0]),
        }
        Ok(())
    }

    fn winners(&mut self) -> HashSet<Id> {
        let mut winners = std::mem::take(&mut self.kept);
        winners.extend(self.best.drain().map(|(_, past)| past.route[0]));
        winners
    }
}
