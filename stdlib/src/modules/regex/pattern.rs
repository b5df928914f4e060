//! Compiled regular expressions, and searches that the meter can stop.
//!
//! A lazy DFA is stepped by hand, forward to the end of a match and backward to its start. The slower Pike VM,
//! which must be paid for in advance, finds groups, and `\b` in text that is not ASCII.

use std::ops::Range;
use std::time::{Duration, Instant};

use regex_automata::hybrid::LazyStateID;
use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::nfa::thompson::pikevm::{self, PikeVM};
use regex_automata::nfa::thompson::{self, NFA, WhichCaptures};
use regex_automata::util::captures::Captures;
use regex_automata::{Anchored, Input, MatchKind, PatternID};
use regex_syntax::hir::{Hir, HirKind};

use crate::modules::operands::text_of;
use crate::{Fault, Result, Value, meter, show};

const MAX_PATTERN_BYTES: usize = 100_000;
const MAX_NESTING: u32 = 100;
const MAX_AUTOMATON_BYTES: usize = 10 << 20;
const DFA_CACHE_BYTES: usize = 1 << 20;
const KEPT_PATTERNS: usize = 32;
const KEPT_BYTES: usize = 16 << 20;

/// The patterns that were compiled last, so that a loop compiles its own once.
#[derive(Default)]
pub struct Patterns(Vec<Pattern>);

pub struct Pattern {
    source: String,
    forward: Scanner,
    backward: Scanner,
    pike: PikeVM,
    pike_cache: pikevm::Cache,
    groups: Captures,
    /// About how many threads the Pike VM may run at once.
    width: u64,
}

/// The matches in one text, from left to right.
pub struct Search<'a> {
    pattern: &'a mut Pattern,
    text: &'a str,
    from: usize,
    last_end: Option<usize>,
    /// Once the DFA has given up: how much of the Pike VM's time is paid for and not yet used.
    pike_credit: Option<Duration>,
}

struct Scanner {
    dfa: DFA,
    cache: Cache,
}

enum Scan {
    Found(usize),
    Nothing,
    GaveUp,
}

impl Patterns {
    pub(super) fn get(&mut self, operation: &str, pattern: &Value) -> Result<&mut Pattern> {
        let source = text_of(operation, pattern)?;
        meter::work(4 + source.len() as u64 / 64)?;
        if let Some(index) = self.0.iter().position(|known| known.source == *source) {
            return Ok(&mut self.0[index]);
        }
        let compiled = Pattern::compile(&source).map_err(|fault| match fault.kind() {
            crate::FaultKind::Error => Fault::error(format!(
                "the regular expression {} cannot be used: {fault}",
                show::brief(pattern)
            )),
            _ => fault,
        })?;
        // What is kept is not the program's to free, so it gives way when memory is short.
        let kept = self.0.iter().map(Pattern::bytes).sum::<usize>() + compiled.bytes();
        if self.0.len() >= KEPT_PATTERNS || kept > KEPT_BYTES || meter::reserve(kept).is_err() {
            self.0.clear();
        }
        Ok(self.0.push_mut(compiled))
    }
}

impl Pattern {
    fn compile(source: &str) -> Result<Pattern> {
        if source.len() > MAX_PATTERN_BYTES {
            return Err(Fault::error(format!("it is longer than {MAX_PATTERN_BYTES} bytes")));
        }
        meter::afford(
            "compiling a regular expression",
            parsing_nanos(source),
            1000 * source.matches('\\').count(),
        )?;
        let parsed = regex_syntax::ParserBuilder::new().nest_limit(MAX_NESTING).build().parse(source);
        let hir = parsed.map_err(|error| syntax_fault(source, &error))?;
        let forward = automaton(&hir, thompson::Config::new())?;
        let backward =
            automaton(&hir, thompson::Config::new().reverse(true).which_captures(WhichCaptures::None))?;
        // The Pike VM keeps the groups for every state, twice.
        let slot_bytes = 16 * forward.states().len() * forward.group_info().slot_len();
        if slot_bytes > 4 * MAX_AUTOMATON_BYTES {
            return Err(Fault::error("it has too many groups for its size"));
        }
        meter::reserve(slot_bytes)?;
        let pike = PikeVM::new_from_nfa(forward.clone()).map_err(refusal)?;
        Ok(Pattern {
            source: source.to_owned(),
            forward: Scanner::new(forward, MatchKind::LeftmostFirst)?,
            backward: Scanner::new(backward, MatchKind::All)?,
            pike_cache: pike.create_cache(),
            groups: pike.create_captures(),
            pike,
            width: width(&hir),
        })
    }

    pub fn search<'a>(&'a mut self, text: &'a str) -> Search<'a> {
        Search { pattern: self, text, from: 0, last_end: None, pike_credit: None }
    }

    /// The index of a group, given by its number or name.
    pub fn group_index(&self, name: &str) -> Option<usize> {
        let groups = self.groups.group_info();
        let numbered = name.parse().ok().filter(|&index| index < groups.group_len(PatternID::ZERO));
        numbered.or_else(|| groups.to_index(PatternID::ZERO, name))
    }

    fn bytes(&self) -> usize {
        let of = |scanner: &Scanner| scanner.dfa.get_nfa().memory_usage() + scanner.cache.memory_usage();
        of(&self.forward) + of(&self.backward) + self.pike_cache.memory_usage()
    }

    /// Pays for one pass over so many bytes, and gives its expected time.
    fn afford_pike(&self, bytes: usize) -> Result<Duration> {
        let nanos = (bytes as u64).saturating_mul(20 + 4 * self.width);
        meter::afford("the regular expression", nanos, 0).map(|()| Duration::from_nanos(nanos))
    }

    fn run_pike(&mut self, input: &Input) -> Option<Range<usize>> {
        self.pike.search(&mut self.pike_cache, input, &mut self.groups);
        self.groups.get_match().map(|found| found.range())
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
        self.pattern.afford_pike(span.len() + 1)?;
        self.pattern.run_pike(&Input::new(self.text).range(span).anchored(Anchored::Yes));
        Ok(&self.pattern.groups)
    }

    fn leftmost(&mut self) -> Result<Option<Range<usize>>> {
        let rest = Input::new(self.text).range(self.from..);
        if self.pike_credit.is_none() {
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
            let expected = self.pattern.afford_pike(self.text.len() - self.from)?;
            self.pike_credit = Some(50 * expected + Duration::from_millis(200));
        }
        // A search may look far beyond its match, and does not tell how far. One pass is paid for; only time
        // that no single pass could take is counted as further work.
        let started = Instant::now();
        let found = self.pattern.run_pike(&rest);
        let (credit, taken) = (self.pike_credit.unwrap_or_default(), started.elapsed());
        self.pike_credit = Some(credit.saturating_sub(taken));
        meter::spend(1 + 20 * taken.saturating_sub(credit).as_micros() as u64)?;
        Ok(found)
    }
}

impl Scanner {
    fn new(automaton: NFA, kind: MatchKind) -> Result<Scanner> {
        let config = DFA::config().match_kind(kind).unicode_word_boundary(true);
        let config = config.cache_capacity(DFA_CACHE_BYTES).skip_cache_capacity_check(true);
        let dfa = DFA::builder().configure(config).build_from_nfa(automaton).map_err(refusal)?;
        Ok(Scanner { cache: dfa.create_cache(), dfa })
    }

    /// Where the match stops in the direction of the automaton. A DFA tells of a match one byte late.
    fn scan(&mut self, input: &Input) -> Result<Scan> {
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
        meter::work(1 + self.cache.memory_usage().saturating_sub(before) as u64 / 4)?;
        Ok(next)
    }
}

fn automaton(hir: &Hir, config: thompson::Config) -> Result<NFA> {
    let config = config.nfa_size_limit(Some(MAX_AUTOMATON_BYTES));
    let built = NFA::compiler().configure(config).build_from_hir(hir);
    let bytes = built.as_ref().map_or(MAX_AUTOMATON_BYTES, NFA::memory_usage);
    meter::work(bytes as u64 / 8)?;
    let automaton = built.map_err(|error| match error.size_limit() {
        Some(_) => Fault::error("it is too large once its repetitions are written out"),
        None => refusal(error),
    })?;
    meter::reserve(bytes).map(|()| automaton)
}

/// Ignoring case takes milliseconds for each class that may span most of Unicode.
fn parsing_nanos(source: &str) -> u64 {
    let sets_flag_i = |rest: &str| rest.chars().take_while(char::is_ascii_alphabetic).any(|flag| flag == 'i');
    let wide_classes = match source.split("(?").skip(1).any(sets_flag_i) {
        true => {
            source
                .split('\\')
                .skip(1)
                .filter(|rest| rest.starts_with(['p', 'P', 'S', 'W', 'D', 'u', 'U']))
                .count()
                + source.matches("\\x{").count()
                + source.split('-').skip(1).filter(|rest| rest.starts_with(|end| end > '\u{2000}')).count()
        }
        false => 0,
    };
    500 * source.len() as u64 + 8_000_000 * wide_classes as u64
}

/// The characters and classes of a pattern whose repetitions are written out.
fn width(hir: &Hir) -> u64 {
    match hir.kind() {
        HirKind::Literal(literal) => literal.0.len() as u64,
        HirKind::Repetition(repeated) => {
            width(&repeated.sub).saturating_mul(repeated.max.unwrap_or(repeated.min).max(1).into())
        }
        other => other.subs().iter().map(width).fold(1, u64::saturating_add),
    }
    .min(MAX_AUTOMATON_BYTES as u64)
}

fn syntax_fault(source: &str, error: &regex_syntax::Error) -> Fault {
    let (cause, span) = match error {
        regex_syntax::Error::Parse(error) => (error.kind().to_string(), error.span()),
        regex_syntax::Error::Translate(error) => (error.kind().to_string(), error.span()),
        other => return refusal(other),
    };
    Fault::error(format!("{cause}, at character {}", source[..span.start.offset].chars().count() + 1))
}

fn refusal(error: impl ToString) -> Fault {
    Fault::error(error.to_string())
}
