//! Earley's method, for any grammar: with gaps, empty rules and ambiguity.
//!
//! An item before a gap steps over it, and an item after a gap is carried on to the next set, as
//! Martin proposes. A nullable symbol is stepped over when it is predicted (Aycock and Horspool), and
//! a run of right-recursive completions is taken in one step (Leo).
//!
//! Each item keeps only its best derivation. The items of a set are finished in an order in which
//! all of an item's candidates come before it: latest origin first, then by [`Layout::rank`].

mod choice;
mod derivation;
mod dominance;
mod spine;

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use choice::Choice;
use derivation::{Derivations, Id, Item, NONE};
use dominance::Dominance;

use super::budget::{Halt, Meter, unlimited};
use super::events::{Event, Expected, Mismatch};
use super::grammar::Grammar;
use super::layout::{END, EPSILON, GAP, Layout, Sym};
use super::parser::Method;
use super::tokens::{Token, terminal_at};
use super::trace::{Recorder, Trace};

/// Earley's parser, which accepts exactly the texts of its grammar and returns
/// [the best parse](super#the-choice-among-parses).
///
/// ```
/// use ekz_parser::grammars::{Earley, Grammar, Symbol, right_parse};
///
/// let sum = || Symbol::nonterminal("sum");
/// let grammar = Grammar::builder()
///     .rule("sum", [sum(), Symbol::literal("+"), sum()])
///     .rule("sum", [Symbol::Number])
///     .build();
/// let events = Earley::new(&grammar.unwrap()).parse("1 + 2 + 3").unwrap();
/// assert_eq!(right_parse(&events), [1, 1, 0, 1, 0]);
/// ```
#[derive(Clone, Debug)]
pub struct Earley {
    grammar: Grammar,
}

/// Whether candidates for one item are compared, or the first is kept.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Goal {
    BestParse,
    Recognition,
}

impl Earley {
    /// Prepares the parser, which needs no analysis.
    pub fn new(grammar: &Grammar) -> Self {
        Self { grammar: grammar.clone() }
    }

    /// The best parse of a text.
    ///
    /// # Errors
    /// Where the text stops matching.
    pub fn parse(&self, text: &str) -> Result<Vec<Event>, Mismatch> {
        unlimited(|meter| self.run(text, &self.grammar.tokens(text), Goal::BestParse, meter, None))
    }

    /// The items of each set, then the rules of the parse.
    pub fn trace(&self, text: &str) -> Trace {
        Trace::record(Method::Earley, &self.grammar, text, |tokens, meter, recorder| {
            Ok(self.run(text, tokens, Goal::BestParse, meter, Some(recorder))?.is_ok())
        })
    }

    /// For [`Goal::Recognition`] the events are left out.
    pub(super) fn run(
        &self,
        text: &str,
        tokens: &[Token],
        goal: Goal,
        meter: &mut Meter,
        mut recorder: Option<&mut Recorder>,
    ) -> Result<Result<Vec<Event>, Mismatch>, Halt> {
        let layout = self.grammar.layout();
        let mut chart = Chart::new(layout, goal, meter)?;
        chart.predict(layout.rule(layout.added_rule()).first_dot, meter)?;
        loop {
            chart.finish_set(meter)?;
            let position = chart.position as usize;
            if let Some(recorder) = &mut recorder {
                chart.record(recorder, meter)?;
            }
            if let Some(root) = chart.root().filter(|_| position == tokens.len()) {
                if goal == Goal::Recognition {
                    return Ok(Ok(Vec::new()));
                }
                let events = chart.derivations.events(root, tokens, meter)?;
                if let Some(recorder) = recorder {
                    for rule in super::right_parse(&events) {
                        let line =
                            |_: &Recorder| [String::new(), layout.show_rule(rule as u32), String::new()];
                        recorder.step(position, 0, meter, line)?;
                    }
                }
                return Ok(Ok(events));
            }
            if position == tokens.len() || !chart.scan(terminal_at(tokens, position), meter)? {
                return Ok(Err(Mismatch::new(text, tokens.get(position), chart.expected())));
            }
        }
    }
}

struct Chart<'a> {
    layout: &'a Layout,
    goal: Goal,
    derivations: Derivations<'a>,
    choice: Choice,
    /// The number of the current set: the tokens read.
    position: u32,
    /// The finished items of the current set.
    set: Vec<Id>,
    /// Its unfinished items by origin and rank. The complete items of one nonterminal and origin meet
    /// again under the rank of that nonterminal, flagged `true`.
    agenda: BTreeMap<(Reverse<u32>, u32, bool), Id>,
    /// By nonterminal: the last set in which it was predicted.
    predicted: Vec<u32>,
    /// How many gaps were left when dominance last thinned them out.
    dominant_gaps: usize,
}

impl<'a> Chart<'a> {
    fn new(layout: &'a Layout, goal: Goal, meter: &mut Meter) -> Result<Self, Halt> {
        meter.work(layout.symbol_count())?;
        meter.allocate::<[Id; 2]>(layout.symbol_count())?;
        let (derivations, predicted) = (Derivations::new(layout, meter)?, vec![NONE; layout.symbol_count()]);
        Ok(Self {
            layout,
            goal,
            derivations,
            choice: Choice::default(),
            position: 0,
            set: Vec::new(),
            agenda: BTreeMap::new(),
            dominant_gaps: 0,
            predicted,
        })
    }

    fn finish_set(&mut self, meter: &mut Meter) -> Result<(), Halt> {
        let layout = self.layout;
        while let Some(((.., is_nonterminal), id)) = self.agenda.pop_first() {
            let Item { dot, origin, .. } = self.derivations[id];
            if is_nonterminal {
                self.complete(id, meter)?;
                continue;
            }
            meter.push(&mut self.set, id)?;
            if layout.next(dot) == EPSILON {
                let rank = layout.rank[layout.dots.len() + layout.rule_at(dot).left as usize];
                self.enter((Reverse(origin), rank, true), id, meter)?;
            } else if layout.is_nullable(layout.next(dot)) {
                self.offer(self.derivations.over_nothing(id), meter)?;
            }
        }
        let mut index = 0;
        while let Some(&id) = self.set.get(index) {
            index += 1;
            let symbol = layout.next(self.derivations[id].dot);
            if layout.is_nonterminal(symbol) && self.predicted[symbol as usize] != self.position {
                self.predicted[symbol as usize] = self.position;
                let mut rules = layout.first_dots(symbol).filter(|&dot| !layout.is_idle(dot));
                rules.try_for_each(|dot| self.predict(dot, meter))?;
            }
        }
        self.derivations.index_waiting(&self.set, meter)?;
        if layout.has_gaps {
            Dominance::new(&mut self.derivations, &mut self.choice, self.goal).thin_tails(meter)?;
        }
        Ok(())
    }

    /// Adds a rule's items that have matched nothing. Each has one derivation, so none needs a place
    /// on the agenda.
    fn predict(&mut self, first_dot: u32, meter: &mut Meter) -> Result<(), Halt> {
        let mut item = Item::predicted(first_dot, self.position);
        loop {
            let id = self.derivations.add(item, meter)?;
            meter.push(&mut self.set, id)?;
            if !self.layout.is_nullable(self.layout.next(item.dot)) {
                return Ok(());
            }
            item = self.derivations.over_nothing(id);
        }
    }

    /// Advances the items that wait for the nonterminal of a complete item.
    fn complete(&mut self, complete: Id, meter: &mut Meter) -> Result<(), Halt> {
        if let Some(item) = self.derivations.leo_item(complete, meter)? {
            return self.offer(item, meter);
        }
        for index in self.derivations.waiting_for(complete) {
            self.offer(self.derivations.over(self.derivations.waiting(index), complete), meter)?;
        }
        Ok(())
    }

    /// Starts the next set, unless no item can take the token.
    fn scan(&mut self, terminal: Sym, meter: &mut Meter) -> Result<bool, Halt> {
        let mut gaps = Vec::new();
        for index in 0..self.set.len() {
            let (id, item) = (self.set[index], self.derivations[self.set[index]]);
            if self.layout.next(item.dot) == terminal {
                self.offer(item.over_token(id), meter)?;
            }
            if self.layout.previous(item.dot) == GAP {
                gaps.push(id);
            }
        }
        // Waiting until their number has doubled spreads the cost over the new ones.
        if gaps.len() > 2 * self.dominant_gaps {
            let dominant = Dominance::new(&mut self.derivations, &mut self.choice, self.goal)
                .among_gaps(&gaps, meter)?;
            gaps.retain(|id| dominant.contains(id));
            self.dominant_gaps = gaps.len();
        }
        for id in gaps {
            self.offer(self.derivations[id].with_longer_gap(self.position + 1), meter)?;
        }
        if !self.agenda.is_empty() {
            self.set.clear();
            self.position += 1;
        }
        Ok(!self.agenda.is_empty())
    }

    fn offer(&mut self, item: Item, meter: &mut Meter) -> Result<(), Halt> {
        let id = self.derivations.add(item, meter)?;
        let key = (Reverse(item.origin), self.layout.rank[item.dot as usize], false);
        // Nothing refers to an unfinished item, so the loser's room can be used again.
        if let Some(loser) = self.enter(key, id, meter)? {
            self.derivations.release(loser, meter)?;
        }
        Ok(())
    }

    /// Puts an item on the agenda, and if it has a rival there returns the worse of the two.
    fn enter(
        &mut self,
        key: (Reverse<u32>, u32, bool),
        id: Id,
        meter: &mut Meter,
    ) -> Result<Option<Id>, Halt> {
        match self.agenda.entry(key) {
            Entry::Vacant(entry) => {
                entry.insert(id);
                Ok(None)
            }
            Entry::Occupied(mut rival) => {
                let wins = self.goal == Goal::BestParse
                    && self.choice.prefers(&mut self.derivations, [id, *rival.get()], meter)?;
                Ok(Some(if wins { rival.insert(id) } else { id }))
            }
        }
    }

    /// The item S' → S •, if the tokens so far are a whole text.
    fn root(&self) -> Option<Id> {
        let last_dot = self.layout.rule(self.layout.added_rule()).last_dot();
        self.set.iter().copied().find(|&id| self.derivations[id].dot == last_dot)
    }

    fn expected(&self) -> Vec<Expected> {
        let symbols = self.set.iter().map(|&id| self.layout.next(self.derivations[id].dot));
        let mut terminals: Vec<Sym> = symbols.filter(|&symbol| symbol < self.layout.terminals).collect();
        terminals.sort_unstable();
        terminals.dedup();
        terminals.extend(self.root().map(|_| END));
        terminals.into_iter().map(|terminal| Expected::new(self.layout, terminal)).collect()
    }

    fn record(&self, recorder: &mut Recorder, meter: &mut Meter) -> Result<(), Halt> {
        let layout = self.layout;
        for item in self.set.iter().map(|&id| self.derivations[id]) {
            recorder.step(self.position as usize, self.set.len(), meter, |_| {
                let line = format!("{}: {}, {}", self.position, layout.show_dotted(item.dot), item.origin);
                let made_by = match layout.previous(item.dot) {
                    EPSILON => "predict",
                    GAP => "gap",
                    symbol if layout.is_nonterminal(symbol) => "complete",
                    _ => "scan",
                };
                [line, String::new(), made_by.into()]
            })?;
        }
        Ok(())
    }
}
