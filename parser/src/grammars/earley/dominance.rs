//! Drops the gaps that can never be part of the best parse: Martin's dominance, for Earley's items.
//!
//! An item after a gap is carried on for ever, once for each place where its rule began, which would
//! make `S → ... A; A → a ... b` quadratic. But two such items have the same future if the same
//! rules wait for them, up to a common origin, and then only the one with the better past is needed.

use foldhash::{HashMap, HashSet};

use super::Goal;
use super::choice::{Choice, Parts};
use super::derivation::{Derivations, Id};
use crate::grammars::budget::{Halt, Meter};

/// Bounds on the search upwards from one item. Beyond them an item is kept, which is always right.
const MOST_LEVELS: usize = 8;
const MOST_STEPS: usize = 64;

/// The dots from an item up through the items that wait for it, and the origin of the last.
type Future = (Vec<u32>, u32);

/// Those of some items after gaps, all of one finished set, that have the best past for some future.
pub(super) fn dominant(
    derivations: &mut Derivations,
    choice: &mut Choice,
    items: &[Id],
    goal: Goal,
    meter: &mut Meter,
) -> Result<HashSet<Id>, Halt> {
    let mut kept = HashSet::default();
    // For each future: the best past, and the item that it leads down to.
    let mut best = HashMap::<Future, (Id, Id)>::default();
    // A past is a waiting item advanced over an incomplete one, which only comparisons may see.
    let mut pasts = Vec::new();
    for &item in items {
        let (mut pending, mut steps) = (vec![(item, Vec::new())], 0);
        while let Some((past, mut dots)) = pending.pop() {
            meter.work(16)?;
            dots.push(derivations[past].dot);
            let origin = derivations[past].origin;
            if origin == 0 || dots.len() == MOST_LEVELS {
                let rival = best.entry((dots, origin)).or_insert((past, item));
                if rival.0 != past
                    && goal == Goal::BestParse
                    && choice.prefers(derivations, [past, rival.0], Parts::Passing, meter)?
                {
                    *rival = (past, item);
                }
                continue;
            }
            let waiting = derivations.waiting_for(past);
            steps += waiting.len();
            if steps > MOST_STEPS {
                kept.insert(item);
                break;
            }
            for index in waiting {
                let longer = derivations.add(derivations.over(derivations.waiting(index), past), meter)?;
                pasts.push(longer);
                pending.push((longer, dots.clone()));
            }
        }
    }
    pasts.into_iter().try_for_each(|past| derivations.release(past, meter))?;
    kept.extend(best.into_values().map(|(_, item)| item));
    Ok(kept)
}
