//! The slow search, for where the DFA gives up: the NFA's threads are run in step over the text.
//!
//! The crate's Pike VM does the same, but it cannot be stopped, and does not tell how far it has looked. This one
//! counts its work byte by byte. It finds only where a match is, not its groups.

use std::ops::Range;

use regex_automata::nfa::thompson::{NFA, State};
use regex_automata::util::primitives::StateID;

use crate::{Result, meter};

#[derive(Default)]
pub struct Simulation {
    /// The threads at the current position, in order of preference.
    threads: Vec<Thread>,
    /// Those that have taken the current byte.
    advanced: Vec<Thread>,
    pending: Vec<StateID>,
    /// For each state, the round in which it was last reached. A round is one position in one search.
    reached_in: Vec<u64>,
    round: u64,
}

#[derive(Clone, Copy)]
struct Thread {
    state: StateID,
    /// Where its match would start.
    start: usize,
}

impl Simulation {
    /// The leftmost match from `from` on; of several there, the one that the pattern prefers.
    pub fn find(&mut self, automaton: &NFA, text: &[u8], from: usize) -> Result<Option<Range<usize>>> {
        self.reached_in.resize(automaton.states().len(), 0);
        self.advanced.clear();
        let mut found = None;
        for at in from..=text.len() {
            if found.is_none() {
                self.advanced.push(Thread { state: automaton.start_anchored(), start: at });
            } else if self.advanced.is_empty() {
                break;
            }
            let visited = self.follow_empty_transitions(automaton, text, at);
            meter::work(1 + visited / 2)?;
            for &Thread { state, start } in &self.threads {
                let next = match automaton.state(state) {
                    State::Match { .. } => {
                        // The threads after this one are less preferred than its match.
                        found = Some(start..at);
                        break;
                    }
                    State::ByteRange { trans } => trans.matches(text, at).then_some(trans.next),
                    State::Sparse(transitions) => transitions.matches(text, at),
                    State::Dense(transitions) => transitions.matches(text, at),
                    _ => None,
                };
                self.advanced.extend(next.map(|state| Thread { state, start }));
            }
        }
        Ok(found)
    }

    pub fn bytes(&self) -> usize {
        (self.threads.capacity() + self.advanced.capacity()) * size_of::<Thread>()
            + self.pending.capacity() * size_of::<StateID>()
            + self.reached_in.capacity() * size_of::<u64>()
    }

    /// Makes `threads` the epsilon closure of `advanced`, and gives the number of states that it visited.
    fn follow_empty_transitions(&mut self, automaton: &NFA, text: &[u8], at: usize) -> u64 {
        self.round += 1;
        self.threads.clear();
        let mut visited = 0;
        for Thread { state, start } in self.advanced.drain(..) {
            self.pending.push(state);
            while let Some(state) = self.pending.pop() {
                visited += 1;
                if std::mem::replace(&mut self.reached_in[state.as_usize()], self.round) == self.round {
                    continue;
                }
                match automaton.state(state) {
                    State::Look { look, next } if automaton.look_matcher().matches(*look, text, at) => {
                        self.pending.push(*next);
                    }
                    State::Look { .. } | State::Fail => {}
                    State::Union { alternates } => self.pending.extend(alternates.iter().rev()),
                    State::BinaryUnion { alt1, alt2 } => self.pending.extend([alt2, alt1]),
                    State::Capture { next, .. } => self.pending.push(*next),
                    State::ByteRange { .. } | State::Sparse(_) | State::Dense(_) | State::Match { .. } => {
                        self.threads.push(Thread { state, start });
                    }
                }
            }
        }
        visited
    }
}

#[cfg(test)]
mod tests {
    use regex_automata::Input;
    use regex_automata::nfa::thompson::pikevm::PikeVM;

    use super::*;

    fn pattern(random: &mut fastrand::Rng, depth: u32) -> String {
        const ATOMS: [&str; 10] = ["a", "é", " ", ".", "[^a]", r"\b", r"\B", "^", "$", ""];
        const REPEATS: [&str; 7] = ["*", "+", "?", "*?", "+?", "??", "{1,2}"];
        match if depth == 0 { 0 } else { random.u8(..4) } {
            0 => ATOMS[random.usize(..ATOMS.len())].into(),
            1 => pattern(random, depth - 1) + &pattern(random, depth - 1),
            2 => format!("({}|{})", pattern(random, depth - 1), pattern(random, depth - 1)),
            _ => format!("(?:{}){}", pattern(random, depth - 1), REPEATS[random.usize(..REPEATS.len())]),
        }
    }

    #[test]
    fn it_finds_what_the_pike_vm_finds() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let source = pattern(&mut random, 4);
            let pike = PikeVM::builder().thompson(NFA::config().utf8(false)).build(&source).unwrap();
            let mut simulation = Simulation::default();
            for _ in 0..10 {
                let text: String = (0..random.u8(..8)).map(|_| ['a', 'é', ' '][random.usize(..3)]).collect();
                let from = random.usize(..=text.len());
                let expected = pike.find(&mut pike.create_cache(), Input::new(&text).range(from..));
                let found = simulation.find(pike.get_nfa(), text.as_bytes(), from).unwrap();
                assert_eq!(found, expected.map(|found| found.range()), "{source} in {text:?} from {from}");
            }
        }
    }
}
