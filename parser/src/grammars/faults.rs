//! Finds what is wrong with a set of rules: undefined, unreachable, endless and duplicate ones.

use std::fmt;

use foldhash::{HashMap, HashMapExt};

use super::grammar::{Place, Rule, Symbol};
use super::layout::{EPSILON, GAP, Layout, Sym};

/// Rules such as `A → B B; B → C C; …` double the parse of the empty text at each step.
const MOST_RULES_FOR_NOTHING: u64 = 100_000;

/// A reason why rules do not make a grammar.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// What is wrong.
    pub kind: FaultKind,
    /// Where to show it. For [`FaultKind::NoRules`] this names rule 0, which does not exist.
    pub place: Place,
    /// The nonterminal concerned.
    pub name: String,
}

/// The kinds of [`Fault`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FaultKind {
    /// There is not one rule.
    NoRules,
    /// A nonterminal is used but has no rule.
    Undefined,
    /// A literal holds only spaces, which the tokenizer skips.
    BlankLiteral,
    /// The rule repeats another.
    Duplicate {
        /// The index of the other rule.
        earlier: usize,
    },
    /// No parse of the start can use the nonterminal.
    Unreachable,
    /// The nonterminal derives no text, since each of its rules needs one that derives none.
    Endless,
    /// The nonterminal derives itself and nothing else, so a text would have endlessly many parses.
    /// The bare rule `A → A` is let through, since it is plain which parses are meant: those without
    /// it. It earns its grammar a [`Warning`](super::Warning).
    Cyclic,
    /// The nonterminal's parse of the empty text has more than 100,000 reductions.
    VastEmptyParse,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = &self.name;
        match self.kind {
            FaultKind::NoRules => write!(f, "a grammar needs at least one rule"),
            FaultKind::Undefined => write!(f, "there is no rule for `{name}`"),
            FaultKind::BlankLiteral => write!(f, "this literal can never match, because spaces are skipped"),
            FaultKind::Duplicate { .. } => write!(f, "`{name}` already has this rule"),
            FaultKind::Unreachable => write!(f, "`{name}` is unreachable: the first rule never leads to it"),
            FaultKind::Endless => write!(f, "`{name}` is endless: none of its rules can ever be finished"),
            FaultKind::Cyclic => {
                write!(f, "`{name}` is endless: it can lead back to itself without reading anything")
            }
            FaultKind::VastEmptyParse => {
                write!(f, "`{name}` takes more than {MOST_RULES_FOR_NOTHING} rules to match the empty text")
            }
        }
    }
}

impl std::error::Error for Fault {}

/// Numbers the rules and checks them.
pub(super) fn checked_layout(rules: &[Rule]) -> Result<Layout, Vec<Fault>> {
    if rules.is_empty() {
        return Err(vec![Fault { kind: FaultKind::NoRules, place: whole(0), name: String::new() }]);
    }
    let mut layout = Layout::new(rules);
    layout.empty_rule = finishing_rules(&layout, |symbol| symbol == GAP);
    let mut faults = miswritten(&layout);
    // A misspelt name also leaves the right one unreachable, which is not worth a second message.
    if !faults.iter().any(|fault| fault.kind == FaultKind::Undefined) {
        faults.extend(unreachable(&layout));
    }
    let endless = endless(&layout);
    match ranks(&layout) {
        Ok(rank) => {
            layout.rank = rank;
            faults.extend(vast_empty_parse(&layout));
        }
        Err(cycles) if endless.is_empty() => faults.extend(cycles),
        Err(_) => {}
    }
    faults.extend(endless);
    faults.sort_by_key(|fault| fault.place);
    if faults.is_empty() { Ok(layout) } else { Err(faults) }
}

fn miswritten(layout: &Layout) -> Vec<Fault> {
    let mut faults = Vec::new();
    let mut seen = HashMap::new();
    for (index, (written, rule)) in layout.written.iter().zip(&layout.rules).enumerate() {
        let right: Vec<Sym> = rule.dots().map(|dot| layout.next(dot)).collect();
        let earlier = *seen.entry((rule.left, right)).or_insert(index);
        if earlier != index {
            faults.push(fault(layout, FaultKind::Duplicate { earlier }, whole(index), rule.left));
        }
        for dot in rule.dots() {
            let (symbol, place) = (layout.next(dot), layout.place(dot));
            let written = place.symbol.map(|index| &written.right()[index]);
            if layout.is_nonterminal(symbol) && layout.rules_of[symbol as usize].is_empty() {
                faults.push(fault(layout, FaultKind::Undefined, place, symbol));
            } else if matches!(written, Some(Symbol::Literal(text)) if text.trim().is_empty()) {
                faults.push(fault(layout, FaultKind::BlankLiteral, place, rule.left));
            }
        }
    }
    faults
}

fn unreachable(layout: &Layout) -> Vec<Fault> {
    let mut reached = vec![false; layout.symbol_count()];
    let mut pending = vec![layout.start()];
    while let Some(symbol) = pending.pop() {
        if layout.is_nonterminal(symbol) && !std::mem::replace(&mut reached[symbol as usize], true) {
            let dots = layout.rules_of[symbol as usize].iter().flat_map(|&rule| layout.rule(rule).dots());
            pending.extend(dots.map(|dot| layout.next(dot)));
        }
    }
    let first_rule = |symbol: Sym| whole(layout.rules_of[symbol as usize][0] as usize);
    let lost = layout.nonterminals().filter(|&symbol| !reached[symbol as usize]);
    lost.map(|symbol| fault(layout, FaultKind::Unreachable, first_rule(symbol), symbol)).collect()
}

/// Reports where the recursion without an exit is, not every rule that depends on it.
fn endless(layout: &Layout) -> Vec<Fault> {
    let is_given = |symbol: Sym| layout.first_dots(symbol).next().is_none();
    let finishing = finishing_rules(layout, is_given);
    let is_stuck = |symbol: Sym| !is_given(symbol) && finishing[symbol as usize].is_none();
    let obstacle = |symbol: usize| {
        let first = layout.first_dots(symbol as Sym).next().filter(|_| is_stuck(symbol as Sym))?;
        layout.rule_at(first).dots().find(|&dot| is_stuck(layout.next(dot)))
    };
    let loops = cycles(layout.symbol_count(), |symbol| obstacle(symbol).map(|dot| layout.next(dot) as usize));
    let report =
        |symbol| Some(fault(layout, FaultKind::Endless, layout.place(obstacle(symbol)?), symbol as Sym));
    loops.into_iter().filter_map(report).collect()
}

/// By symbol, the earliest rule by which it derives a string of `given` symbols.
fn finishing_rules(layout: &Layout, given: impl Fn(Sym) -> bool) -> Vec<Option<u32>> {
    let count_missing = |dots: std::ops::Range<u32>| dots.filter(|&dot| !given(layout.next(dot))).count();
    let mut missing: Vec<usize> = layout.rules.iter().map(|rule| count_missing(rule.dots())).collect();
    let mut ready: Vec<u32> = (0..=layout.added_rule()).filter(|&rule| missing[rule as usize] == 0).collect();
    let mut found = vec![None; layout.symbol_count()];
    while let Some(rule) = ready.pop() {
        let left = layout.rule(rule).left as usize;
        if let Some(earlier) = found[left].replace(rule) {
            found[left] = Some(rule.min(earlier));
            continue;
        }
        for &dot in layout.uses[left].iter().filter(|&&dot| !layout.is_idle(dot)) {
            let user = layout.dots[dot as usize].rule;
            missing[user as usize] -= 1;
            if missing[user as usize] == 0 {
                ready.push(user);
            }
        }
    }
    found
}

/// Sorts dots and symbols for [`Layout::rank`], which is possible unless the grammar is cyclic.
fn ranks(layout: &Layout) -> Result<Vec<u32>, Vec<Fault>> {
    let symbols = layout.dots.len();
    let count = symbols + layout.symbol_count();
    let (mut parts, mut wholes) = (vec![Vec::new(); count], vec![Vec::new(); count]);
    let mut link = |part: usize, whole: usize| {
        parts[whole].push(part);
        wholes[part].push(whole);
    };
    for rule in layout.rules.iter().filter(|rule| !layout.is_idle(rule.first_dot)) {
        let mut nothing_before = true;
        for dot in rule.dots() {
            let symbol = layout.next(dot);
            if nothing_before && layout.is_nonterminal(symbol) {
                link(symbols + symbol as usize, dot as usize + 1);
            }
            if layout.is_nullable(symbol) {
                link(dot as usize, dot as usize + 1);
            } else {
                nothing_before = false;
            }
        }
        link(rule.last_dot() as usize, symbols + rule.left as usize);
    }
    let mut missing: Vec<usize> = parts.iter().map(Vec::len).collect();
    let mut ready: Vec<usize> = (0..count).filter(|&node| missing[node] == 0).collect();
    let (mut rank, mut ranked) = (vec![0; count], 0);
    while let Some(node) = ready.pop() {
        rank[node] = ranked;
        ranked += 1;
        for &whole in &wholes[node] {
            missing[whole] -= 1;
            if missing[whole] == 0 {
                ready.push(whole);
            }
        }
    }
    if ranked as usize == count {
        return Ok(rank);
    }
    let stuck_part = |node: usize| parts[node].iter().copied().find(|&part| missing[part] > 0);
    let report = |mut node: usize| {
        // Go round to the dot that has just passed a nonterminal of the cycle.
        while node >= symbols || stuck_part(node)? < symbols {
            node = stuck_part(node)?;
        }
        let dot = node as u32 - 1;
        Some(fault(layout, FaultKind::Cyclic, layout.place(dot), layout.rule_at(dot).left))
    };
    Err(cycles(count, stuck_part).into_iter().filter_map(report).collect())
}

fn vast_empty_parse(layout: &Layout) -> Option<Fault> {
    let mut sizes = vec![0; layout.symbol_count()];
    for (symbol, rule) in empty_rules_in_order(layout) {
        let parts = layout.rule(rule).dots().filter_map(|dot| sizes.get(layout.next(dot) as usize));
        sizes[symbol as usize] = 1 + parts.sum::<u64>();
        if sizes[symbol as usize] > MOST_RULES_FOR_NOTHING && rule != layout.added_rule() {
            return Some(fault(layout, FaultKind::VastEmptyParse, whole(rule as usize), symbol));
        }
    }
    None
}

/// The nullable nonterminals with their [`Layout::empty_rule`], each after those that its rule uses.
pub(super) fn empty_rules_in_order(layout: &Layout) -> Vec<(Sym, u32)> {
    let rules = (0..EPSILON).zip(&layout.empty_rule);
    let mut rules: Vec<_> = rules.filter_map(|(symbol, rule)| Some((symbol, (*rule)?))).collect();
    rules.sort_by_key(|&(symbol, _)| layout.rank[layout.dots.len() + symbol as usize]);
    rules
}

/// One node of each cycle of a graph in which a node has at most one successor.
fn cycles(count: usize, successor: impl Fn(usize) -> Option<usize>) -> Vec<usize> {
    let mut visited_from = vec![None; count];
    let mut found = Vec::new();
    for start in 0..count {
        let mut next = Some(start);
        while let Some(node) = next {
            if let Some(from) = visited_from[node] {
                found.extend((from == start).then_some(node));
                break;
            }
            visited_from[node] = Some(start);
            next = successor(node);
        }
    }
    found
}

fn fault(layout: &Layout, kind: FaultKind, place: Place, symbol: Sym) -> Fault {
    Fault { kind, place, name: layout.name(symbol).into() }
}

fn whole(rule: usize) -> Place {
    Place { rule, symbol: None }
}
