//! Straightens jumps and drops dead code, so that the rest of the compiler can be plain about both.

use crate::bytecode::{Op, Pc, Site};

/// Tidies code that is entered at `roots`, and moves it and them to `origin`. It must end in a final instruction.
pub fn tidied(mut code: Vec<(Op, Site)>, roots: &mut [Pc], origin: Pc) -> Vec<(Op, Site)> {
    thread_jumps(&mut code);
    let (mut is_kept, pins) = reachable(&mut code, roots);
    // Backwards, so that for each position the next instruction that stays is known.
    let (mut following, mut next) = (vec![code.len(); code.len() + 1], code.len());
    for at in (0..code.len()).rev() {
        if is_kept[at] && !pins[at].in_table {
            let lands_on = |to: Pc, wanted: usize| to as usize > at && following[to as usize] == wanted;
            match (code[at].0, code.get(next).map(|(op, site)| (*op, site.is_cleanup))) {
                (Op::Jump { to }, _) if lands_on(to, next) => is_kept[at] = false,
                (branch, Some((Op::Jump { to: far }, is_cleanup)))
                    if next == at + 1
                        && !pins[next].is_target
                        && is_cleanup == code[at].1.is_cleanup
                        && { branch }.target_mut().is_some_and(|to| lands_on(*to, following[next + 1]))
                        && let Some(opposite) = inverted(branch, far) =>
                {
                    (code[at].0, is_kept[next]) = (opposite, false);
                }
                _ => {}
            }
        }
        next = if is_kept[at] { at } else { next };
        following[at] = next;
    }
    let addresses: Vec<Pc> = is_kept
        .iter()
        .scan(origin, |next, &kept| Some(std::mem::replace(next, *next + kept as Pc)))
        .collect();
    roots.iter_mut().for_each(|root| *root = addresses[*root as usize]);
    let mut kept = is_kept.iter();
    code.retain(|_| kept.next() == Some(&true));
    code.iter_mut().filter_map(|(op, _)| op.target_mut()).for_each(|to| *to = addresses[*to as usize]);
    code
}

/// Sends a jump to a jump straight on. Not from a cleanup: its jumps poll no limits, so a loop needs another.
fn thread_jumps(code: &mut [(Op, Site)]) {
    const LONGEST_THREAD: usize = 8;
    for at in (0..code.len()).rev() {
        for _ in 0..LONGEST_THREAD {
            let Some(&mut to) = code[at].0.target_mut() else { break };
            match (code[to as usize].0, code[at].1.is_cleanup) {
                (Op::Jump { to: onward }, false) => {
                    code[at].0.target_mut().into_iter().for_each(|to| *to = onward)
                }
                (end @ Op::Leave { .. }, _) if matches!(code[at].0, Op::Jump { .. }) => code[at].0 = end,
                _ => break,
            }
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Pin {
    is_target: bool,
    /// It follows a `Switch`, which counts instructions.
    in_table: bool,
}

fn reachable(code: &mut [(Op, Site)], roots: &[Pc]) -> (Vec<bool>, Vec<Pin>) {
    let (mut is_reached, mut pins) = (vec![false; code.len()], vec![Pin::default(); code.len()]);
    let mut pending: Vec<usize> = roots.iter().map(|&root| root as usize).collect();
    while let Some(start) = pending.pop() {
        pins[start].is_target = true;
        for at in start.. {
            if std::mem::replace(&mut is_reached[at], true) {
                break;
            }
            pending.extend(code[at].0.target_mut().map(|to| *to as usize));
            if let Op::Switch { count, .. } = code[at].0 {
                pending.extend(at + 1..=at + 1 + count as usize);
                pins[at + 1..=at + count as usize].iter_mut().for_each(|pin| pin.in_table = true);
            }
            if code[at].0.is_final() {
                break;
            }
        }
    }
    (is_reached, pins)
}

/// The instruction that jumps to `to` exactly when `branch` does not jump.
fn inverted(branch: Op, to: Pc) -> Option<Op> {
    Some(match branch {
        Op::JumpLess { spent, a, b, .. } => Op::JumpAtLeast { spent, a, b, to },
        Op::JumpAtMost { spent, a, b, .. } => Op::JumpGreater { spent, a, b, to },
        Op::JumpGreater { spent, a, b, .. } => Op::JumpAtMost { spent, a, b, to },
        Op::JumpAtLeast { spent, a, b, .. } => Op::JumpLess { spent, a, b, to },
        Op::JumpEqual { spent, a, b, .. } => Op::JumpUnequal { spent, a, b, to },
        Op::JumpUnequal { spent, a, b, .. } => Op::JumpEqual { spent, a, b, to },
        Op::JumpLessInt { a, b, .. } => Op::JumpAtLeastInt { a, b, to },
        Op::JumpAtMostInt { a, b, .. } => Op::JumpGreaterInt { a, b, to },
        Op::JumpGreaterInt { a, b, .. } => Op::JumpAtMostInt { a, b, to },
        Op::JumpAtLeastInt { a, b, .. } => Op::JumpLessInt { a, b, to },
        Op::JumpEqualInt { a, b, .. } => Op::JumpUnequalInt { a, b, to },
        Op::JumpUnequalInt { a, b, .. } => Op::JumpEqualInt { a, b, to },
        Op::JumpMultiple { when, a, b, .. } => Op::JumpMultiple { when: !when, a, b, to },
        Op::JumpEmpty { when, a, .. } => Op::JumpEmpty { when: !when, a, to },
        Op::JumpHasKey { when, key, table, .. } => Op::JumpHasKey { when: !when, key, table, to },
        Op::JumpHasPair { when, first, table, .. } => Op::JumpHasPair { when: !when, first, table, to },
        Op::JumpContains { when, spent, item, train, .. } => {
            Op::JumpContains { when: !when, spent, item, train, to }
        }
        _ => return None,
    })
}
