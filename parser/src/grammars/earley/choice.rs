//! The rule of choice, between two derivations of the same tokens.

use std::cmp::Ordering;
use std::ops::Range;

use super::derivation::{Derivations, Id, NONE};
use super::spine::{Spines, first_difference};
use crate::grammars::budget::{Halt, Meter};
use crate::grammars::layout::{EPSILON, GAP};

/// A comparison of more steps than this is worth starting a memory for.
const LONG_WALK: usize = 32;

/// Compares derivations. It owns the room for that, as comparisons are too many to allocate for each.
#[derive(Default)]
pub(super) struct Choice {
    gap_walks: [GapWalk; 2],
    /// Pairs to compare, and whether all before their last symbols is known to be equal.
    rule_walk: Vec<(Id, Id, bool)>,
    /// Recent verdicts on pairs of finished items, by hash. Without them, choosing among the parses of
    /// `E → E + E` would walk down the same trees again and again, and take quartic time.
    memory: Vec<([Id; 2], Ordering)>,
}

impl Choice {
    /// Whether the first of two items is better. They have one dot, or are complete with one left side.
    pub fn prefers(
        &mut self,
        items: &mut Derivations,
        pair: [Id; 2],
        meter: &mut Meter,
    ) -> Result<bool, Halt> {
        let [one, other] = pair.map(|id| items[id]);
        let mut order = one.gap_end.cmp(&other.gap_end);
        if order.is_eq() && one.is_leo && other.is_leo && one.before == other.before {
            // Making the items of both runs would take time in the length of the whole list.
            return Ok(
                self.compare_routes(items, [&[one.child], &[other.child]], meter)? == Some(Ordering::Less)
            );
        }
        if order.is_eq() && one.gap_end != 0 {
            order = compare_gaps(items, [&pair[..1], &pair[1..]], &mut self.gap_walks, meter)?.0;
        }
        if order.is_eq() {
            order = self.compare_rules(items, pair, meter)?;
        }
        Ok(order.is_lt())
    }

    /// Which of two unfinished parses is better, unless that depends on how they go on.
    pub fn compare_routes(
        &mut self,
        items: &mut Derivations,
        routes: [&[Id]; 2],
        meter: &mut Meter,
    ) -> Result<Option<Ordering>, Halt> {
        let mut spines = Spines::new(routes);
        loop {
            let have_joined = spines.grow(items, meter)?;
            let (order, end) = compare_gaps(items, spines.so_far(), &mut self.gap_walks, meter)?;
            // A difference among the tokens that both cover settles it, however far off they join.
            if spines.tops().iter().all(|&top| items[top].origin < end) {
                return Ok(Some(order));
            }
            if have_joined {
                return first_difference(items, spines.so_far(), meter);
            }
        }
    }

    /// At the first difference in pre-order, the earlier rule or the longer gap comes first.
    fn compare_rules(
        &mut self,
        items: &mut Derivations,
        [one, other]: [Id; 2],
        meter: &mut Meter,
    ) -> Result<Ordering, Halt> {
        self.rule_walk.clear();
        self.rule_walk.push((one, other, false));
        // The outermost pair of children that the walk is in, and the height of the walk outside it.
        let mut inside: Option<([Id; 2], usize)> = None;
        let mut steps = 0;
        let order = loop {
            inside = inside.filter(|&(_, height)| self.rule_walk.len() > height);
            let Some((one, other, before_is_equal)) = self.rule_walk.pop() else { break Ordering::Equal };
            meter.work(1)?;
            steps += 1;
            let (a, b) = (items[one], items[other]);
            // Only complete items can differ in their dots, which are in the order of their rules.
            if a.dot != b.dot {
                break a.dot.cmp(&b.dot);
            }
            match items.layout.previous(a.dot) {
                EPSILON => {}
                _ if one == other => {}
                _ if !before_is_equal => {
                    self.rule_walk.extend([(one, other, true), (a.before, b.before, false)])
                }
                GAP if a.child != b.child => break b.child.cmp(&a.child),
                symbol if items.layout.is_nonterminal(symbol) => {
                    let children = [items.child(one, meter)?, items.child(other, meter)?];
                    inside.get_or_insert((children, self.rule_walk.len()));
                    match self.verdict(children) {
                        Some(&mut (known, order)) if known == children => break order,
                        _ => self.rule_walk.push((children[0], children[1], false)),
                    }
                }
                _ => {}
            }
        };
        if let Some((children, _)) = inside {
            if steps > LONG_WALK && self.memory.len() < items.len() {
                let size = items.len().next_power_of_two();
                meter.allocate::<([Id; 2], Ordering)>(size)?;
                self.memory = vec![([NONE; 2], Ordering::Equal); size];
            }
            if let Some(verdict) = self.verdict(children) {
                *verdict = (children, order);
            }
        }
        Ok(order)
    }

    /// The place in the memory for a pair, which another pair may hold.
    fn verdict(&mut self, [one, other]: [Id; 2]) -> Option<&mut ([Id; 2], Ordering)> {
        let hash = (u64::from(one) << 32 | u64::from(other)).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
        let mask = self.memory.len().checked_sub(1)?;
        self.memory.get_mut(hash as usize & mask)
    }
}

/// At the last token that only one of two has in a gap, the other comes first. Also gives the position
/// after that token, or 0.
fn compare_gaps(
    items: &mut Derivations,
    spines: [&[Id]; 2],
    walks: &mut [GapWalk; 2],
    meter: &mut Meter,
) -> Result<(Ordering, u32), Halt> {
    for (walk, spine) in walks.iter_mut().zip(spines) {
        walk.pending.clear();
        walk.pending.extend(spine.iter().rev());
        walk.gap = 0..0;
    }
    let [one, other] = walks;
    loop {
        while one.gap.is_empty() && other.gap.is_empty() && one.pending.last() == other.pending.last() {
            if one.pending.pop().and(other.pending.pop()).is_none() {
                return Ok((Ordering::Equal, 0));
            }
        }
        find_gap(items, one, meter)?;
        find_gap(items, other, meter)?;
        if one.gap.end != other.gap.end || one.gap.is_empty() {
            return Ok((one.gap.end.cmp(&other.gap.end), one.gap.end.max(other.gap.end)));
        }
        let shared_from = one.gap.start.max(other.gap.start);
        (one.gap.end, other.gap.end) = (shared_from, shared_from);
    }
}

/// Moves a walk whose gap is used up to the next one on the left, or to `0..0` if there is none.
fn find_gap(items: &mut Derivations, walk: &mut GapWalk, meter: &mut Meter) -> Result<(), Halt> {
    while walk.gap.is_empty() {
        walk.gap = 0..0;
        let Some(id) = walk.pending.pop() else { break };
        meter.work(1)?;
        let item = items[id];
        if item.gap_end == 0 {
            continue;
        }
        walk.pending.push(item.before);
        match items.layout.previous(item.dot) {
            GAP => walk.gap = item.gap_end - item.child..item.gap_end,
            symbol if items.layout.is_nonterminal(symbol) => walk.pending.push(items.child(id, meter)?),
            _ => {}
        }
    }
    Ok(())
}

/// A walk over the gaps of a derivation, from right to left.
#[derive(Default)]
struct GapWalk {
    pending: Vec<Id>,
    /// What is left of the current gap.
    gap: Range<u32>,
}
