//! The fast search: a lazy DFA, stepped by hand so that the meter can stop it.

use regex_automata::hybrid::LazyStateID;
use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::nfa::thompson::NFA;
use regex_automata::{Input, MatchKind};

use super::compile::refusal;
use crate::{Result, meter};

const MAX_CACHE_BYTES: usize = 1 << 20;

pub struct Scanner {
    dfa: DFA,
    cache: Cache,
    /// The least work that is counted for working out a transition.
    transition_work: u64,
}

pub enum Scan {
    Found(usize),
    Nothing,
    /// A DFA cannot tell `\b` next to a character that is not ASCII.
    GaveUp,
}

impl Scanner {
    pub fn new(automaton: NFA, kind: MatchKind, width: u64) -> Result<Scanner> {
        let config = DFA::config().match_kind(kind).unicode_word_boundary(true);
        let config =
            config.cache_capacity(MAX_CACHE_BYTES.min(meter::room() / 32)).skip_cache_capacity_check(true);
        let dfa = DFA::builder().configure(config).build_from_nfa(automaton).map_err(refusal)?;
        Ok(Scanner { cache: dfa.create_cache(), dfa, transition_work: 1 + width / 16 })
    }

    pub fn bytes(&self) -> usize {
        self.dfa.get_nfa().memory_usage() + self.cache.memory_usage()
    }

    /// Where the match stops in the direction of the automaton. A DFA tells of a match one byte late.
    pub fn scan(&mut self, input: &Input) -> Result<Scan> {
        let (bytes, is_backward) = (input.haystack(), self.dfa.get_nfa().is_reverse());
        let start = match is_backward {
            true => self.dfa.start_state_reverse(&mut self.cache, input),
            false => self.dfa.start_state_forward(&mut self.cache, input),
        };
        let (Ok(mut state), mut outcome) = (start, Scan::Nothing) else { return Ok(Scan::GaveUp) };
        for taken in 0..=input.get_span().len() {
            if taken % 64 == 0 {
                meter::work(16)?;
            }
            let at = if is_backward { input.end() - taken } else { input.start() + taken };
            let byte = bytes.get(at.wrapping_sub(usize::from(is_backward)));
            match self.step(state, byte.copied())? {
                Some(next) if next.is_dead() => break,
                Some(next) if !next.is_quit() => state = next,
                _ => return Ok(Scan::GaveUp),
            }
            if state.is_match() {
                outcome = Scan::Found(at);
                if input.get_earliest() {
                    break;
                }
            }
        }
        Ok(outcome)
    }

    #[inline]
    fn step(&mut self, state: LazyStateID, byte: Option<u8>) -> Result<Option<LazyStateID>> {
        let Some(byte) = byte else { return Ok(self.dfa.next_eoi_state(&mut self.cache, state).ok()) };
        if !state.is_tagged() {
            let known = self.dfa.next_state_untagged(&self.cache, state, byte);
            if !known.is_unknown() {
                return Ok(Some(known));
            }
        }
        let before = self.cache.memory_usage();
        let next = self.dfa.next_state(&mut self.cache, state, byte).ok();
        // Working out a new state takes time in its size.
        meter::work(self.transition_work + self.cache.memory_usage().saturating_sub(before) as u64 / 4)?;
        Ok(next)
    }
}
