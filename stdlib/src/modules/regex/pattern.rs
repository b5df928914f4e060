//! Compiled regular expressions, which are cached and paid for, and their matches in a text.
//!
//! One DFA runs forward to the end of a match, and another backward to its start. The crate's Pike VM, which must be
//! paid for in advance, then finds the groups within the match.

use std::ops::Range;

use regex_automata::nfa::thompson::pikevm::{self, PikeVM};
use regex_automata::util::captures::Captures;
use regex_automata::{Anchored, Input, MatchKind, PatternID};

use super::compile::{Automata, compile, group_table_bytes, refusal};
use super::scanner::{Scan, Scanner};
use super::simulation::Simulation;
use crate::heap::Charge;
use crate::modules::operands::text_of;
use crate::{Result, Value, meter, show};

const MAX_KEPT_PATTERNS: usize = 32;
const MAX_KEPT_BYTES: usize = 16 << 20;

/// The patterns that were compiled last, so that a loop compiles its own once.
#[derive(Default)]
pub struct Patterns(Vec<Pattern>);

pub struct Pattern {
    source: String,
    forward: Scanner,
    backward: Scanner,
    simulation: Simulation,
    pike: PikeVM,
    /// Made when groups are first asked for, since it can be large.
    pike_cache: Option<pikevm::Cache>,
    groups: Captures,
    /// About how many threads the Pike VM may run at once.
    width: u64,
    charge: Charge,
}

/// The matches in one text, from left to right.
pub struct Search<'a> {
    pattern: &'a mut Pattern,
    text: &'a str,
    from: usize,
    last_end: Option<usize>,
    dfa_gave_up: bool,
}

impl Patterns {
    pub(super) fn get(&mut self, operation: &str, pattern: &Value) -> Result<&mut Pattern> {
        let source = text_of(operation, pattern)?;
        meter::work(4 + source.len() as u64 / 64)?;
        if let Some(index) = self.0.iter().position(|known| known.source == *source) {
            return Ok(&mut self.0[index]);
        }
        // A program cannot free the cache, so the cache takes only a small part of the memory that is left.
        if self.0.len() >= MAX_KEPT_PATTERNS || self.bytes() > MAX_KEPT_BYTES.min(meter::room() / 8) {
            self.0.clear();
        }
        let compiled = Pattern::new(&source).map_err(|fault| {
            fault.reworded(|cause| {
                format!("the regular expression {} cannot be used: {cause}", show::brief(pattern))
            })
        })?;
        Ok(self.0.push_mut(compiled))
    }

    pub fn bytes(&self) -> usize {
        self.0.iter().map(|pattern| pattern.charge.bytes()).sum()
    }
}

impl Pattern {
    fn new(source: &str) -> Result<Pattern> {
        let Automata { forward, backward, width } = compile(source)?;
        let pike = PikeVM::new_from_nfa(forward.clone()).map_err(refusal)?;
        let mut pattern = Pattern {
            source: source.to_owned(),
            forward: Scanner::new(forward, MatchKind::LeftmostFirst, width)?,
            backward: Scanner::new(backward, MatchKind::All, width)?,
            simulation: Simulation::default(),
            pike_cache: None,
            groups: pike.create_captures(),
            pike,
            width,
            charge: Charge::default(),
        };
        pattern.settle_charge();
        meter::reserve(0).map(|()| pattern)
    }

    pub fn search<'a>(&'a mut self, text: &'a str) -> Search<'a> {
        Search { pattern: self, text, from: 0, last_end: None, dfa_gave_up: false }
    }

    /// The index of a group, given by its number or name.
    pub fn group_index(&self, name: &str) -> Option<usize> {
        let groups = self.groups.group_info();
        let numbered = name.parse().ok().filter(|&index| index < groups.group_len(PatternID::ZERO));
        numbered.or_else(|| groups.to_index(PatternID::ZERO, name))
    }

    fn settle_charge(&mut self) {
        let engines = self.forward.bytes() + self.backward.bytes() + self.simulation.bytes();
        let groups = self.pike_cache.as_ref().map_or(0, pikevm::Cache::memory_usage);
        self.charge.set(size_of::<Pattern>() + self.source.len() + engines + groups);
    }
}

impl Search<'_> {
    pub fn has_match(&mut self) -> Result<bool> {
        match self.pattern.forward.scan(&Input::new(self.text).earliest(true))? {
            Scan::Found(end) if self.text.is_char_boundary(end) => Ok(true),
            Scan::Nothing => Ok(false),
            _ => Ok(self.next_match()?.is_some()),
        }
    }

    /// An empty match does not count inside a character, or where the last match ended.
    pub fn next_match(&mut self) -> Result<Option<Range<usize>>> {
        while self.from <= self.text.len() {
            let Some(span) = self.leftmost()? else { break };
            self.from = span.end + usize::from(span.is_empty());
            if !span.is_empty() || self.text.is_char_boundary(span.end) && self.last_end != Some(span.end) {
                self.last_end = Some(span.end);
                return Ok(Some(span));
            }
        }
        Ok(None)
    }

    /// The groups of a match.
    pub fn groups(&mut self, span: Range<usize>) -> Result<&Captures> {
        let Pattern { pike, pike_cache, groups, width, .. } = &mut *self.pattern;
        // At each byte, each thread takes a step and copies its groups.
        let nanos_per_byte = 20 + *width * (4 + groups.slots().len() as u64 / 4);
        let nanos = (span.len() as u64 + 1).saturating_mul(nanos_per_byte);
        let bytes = if pike_cache.is_none() { group_table_bytes(pike.get_nfa()) } else { 0 };
        meter::afford("the regular expression", nanos, bytes)?;
        let cache = pike_cache.get_or_insert_with(|| pike.create_cache());
        pike.search(cache, &Input::new(self.text).range(span).anchored(Anchored::Yes), groups);
        Ok(groups)
    }

    fn leftmost(&mut self) -> Result<Option<Range<usize>>> {
        let rest = Input::new(self.text).range(self.from..);
        if !self.dfa_gave_up {
            match self.pattern.forward.scan(&rest)? {
                Scan::Nothing => return Ok(None),
                Scan::Found(end) => {
                    let before = rest.clone().range(self.from..end).anchored(Anchored::Yes);
                    if let Scan::Found(start) = self.pattern.backward.scan(&before)? {
                        return Ok(Some(start..end));
                    }
                }
                Scan::GaveUp => {}
            }
            self.dfa_gave_up = true;
        }
        self.pattern.simulation.find(self.pattern.pike.get_nfa(), self.text.as_bytes(), self.from)
    }
}

/// A search makes the pattern's caches grow, by a bounded amount.
impl Drop for Search<'_> {
    fn drop(&mut self) {
        self.pattern.settle_charge();
    }
}
