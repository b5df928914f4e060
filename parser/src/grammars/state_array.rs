//! Martin's parser for key word grammars, whose state is one number for each symbol of each rule.
//!
//! A *cell* is a dot before a symbol other than a gap; the last dot of S' → S is the cell of #. Where
//! Martin saves an overwritten value on the stack, a cell here keeps its own older values, so that
//! a handle can be measured before anything is unwound.

use std::cmp::Reverse;
use std::fmt;

use super::budget::{Halt, Meter, unlimited};
use super::events::Event;
use super::grammar::{Grammar, Place};
use super::layout::{END, EPSILON, GAP, Layout, SIGN, Sym};
use super::lookahead::FirstFollow;
use super::parser::Method;
use super::tokens::{Token, terminal_at};
use super::trace::{Recorder, Trace, show_stack};

const MOST_CELLS_SHOWN: usize = 100;

/// Martin's parser. It accepts no wrong text, but may lose a right one, or return a parse other than
/// [the best](super#the-choice-among-parses); [`Parser`](super::Parser) makes up for both.
///
/// ```
/// use ekz_parser::grammars::{Grammar, StateArray, Symbol, right_parse};
///
/// let [a, b, c] = ["a", "b", "c"].map(Symbol::literal);
/// let grammar = Grammar::builder().rule("A", [a.clone(), Symbol::Gap, c.clone()]).rule("A", [a, b, c]).build();
/// let parser = StateArray::new(&grammar.unwrap()).unwrap();
/// assert_eq!(right_parse(&parser.parse("a b c").unwrap()), [1]);
/// assert_eq!(right_parse(&parser.parse("a b d c").unwrap()), [0]);
/// ```
#[derive(Clone, Debug)]
pub struct StateArray {
    grammar: Grammar,
    sets: std::sync::Arc<FirstFollow>,
}

/// Why Martin's parser does not take a grammar.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Restriction {
    /// This rule is empty.
    EmptyRule(Place),
    /// This gap ends its rule.
    FinalGap(Place),
    /// Another gap follows this one.
    AdjacentGaps(Place),
    /// This rule is `A → A`.
    IdleRule(Place),
    /// The analysis was given up.
    TooLarge,
}

/// Whether a run may make a reduction that could cost it the best parse.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Risk {
    Take,
    GiveUp,
}

impl StateArray {
    /// Prepares the parser, for a grammar with or without gaps.
    ///
    /// # Errors
    /// The first restriction that the grammar breaks.
    pub fn new(grammar: &Grammar) -> Result<Self, Restriction> {
        unlimited(|meter| Self::analyse(grammar, meter))
    }

    /// A parse of the text, if this method finds one.
    pub fn parse(&self, text: &str) -> Option<Vec<Event>> {
        unlimited(|meter| self.run(&self.grammar.tokens(text), Risk::Take, meter, None))
    }

    /// The state array whenever a new token is examined, as in Martin's figure 4, and each reduction.
    pub fn trace(&self, text: &str) -> Trace {
        Trace::record(Method::StateArray, &self.grammar, text, |tokens, meter, recorder| {
            Ok(self.run(tokens, Risk::Take, meter, Some(recorder))?.is_some())
        })
    }

    pub(super) fn run(
        &self,
        tokens: &[Token],
        risk: Risk,
        meter: &mut Meter,
        mut recorder: Option<&mut Recorder>,
    ) -> Result<Option<Vec<Event>>, Halt> {
        let layout = self.grammar.layout();
        let added = layout.rule(layout.added_rule());
        let mut run = Run::new(layout, tokens, meter)?;
        run.demand(added.first_dot, meter)?;
        let (mut wanted, mut complete) = (Vec::new(), Vec::new());
        for (index, token) in tokens.iter().enumerate() {
            run.record(&mut recorder, index, None, meter)?;
            let next = terminal_at(tokens, index + 1);
            run.stack_token(token, index, meter)?;
            loop {
                let (symbol, depth) = (run.stack[run.stack.len() - 1].symbol, run.stack.len());
                let cells = &layout.uses[symbol as usize];
                meter.work(1 + cells.len())?;
                wanted.clear();
                wanted.extend(cells.iter().filter(|&&cell| run.cells[cell as usize].is_wanted(depth)));
                run.stack[depth - 1].is_contested = wanted.len() > 1;
                complete.clear();
                if (symbol, depth, next) != (layout.start(), 1, END) {
                    complete.extend(wanted.iter().filter(|&&cell| self.completes(cell, next)));
                }
                let Some((cell, is_safe)) = run.choose(&complete, next, meter)? else { break };
                if !is_safe && risk == Risk::GiveUp {
                    return Ok(None);
                }
                run.reduce(cell, meter)?;
                run.record(&mut recorder, index + 1, Some(layout.dots[cell as usize].rule), meter)?;
            }
            for &cell in wanted.iter().filter(|&&cell| !is_last(layout, cell)) {
                run.demand(cell + 1, meter)?;
            }
        }
        run.record(&mut recorder, tokens.len(), None, meter)?;
        if !run.cells[added.last_dot() as usize].is_wanted(run.stack.len() + 1) {
            return Ok(None);
        }
        let mut events = Vec::new();
        for link in std::iter::successors(Some(run.stack[0].events.0), |&link| run.events[link].1) {
            meter.push(&mut events, run.events[link].0.clone())?;
        }
        Ok(Some(events))
    }

    pub(super) fn analyse(grammar: &Grammar, meter: &mut Meter) -> Result<Result<Self, Restriction>, Halt> {
        let layout = grammar.layout();
        for dot in 0..layout.dots.len() as u32 {
            return Ok(Err(match (layout.previous(dot), layout.next(dot)) {
                (EPSILON, EPSILON) => Restriction::EmptyRule(layout.place(dot)),
                (GAP, EPSILON) => Restriction::FinalGap(layout.place(dot - 1)),
                (GAP, GAP) => Restriction::AdjacentGaps(layout.place(dot - 1)),
                _ if layout.is_idle(dot) => Restriction::IdleRule(layout.place(dot)),
                _ => continue,
            }));
        }
        let sets = meter.capped(|meter| FirstFollow::new(layout, 1, meter))?;
        Ok(sets.map(|sets| Self { grammar: grammar.clone(), sets: sets.into() }).ok_or(Restriction::TooLarge))
    }

    /// Whether a cell ends a rule whose left side `next` can follow.
    fn completes(&self, cell: u32, next: Sym) -> bool {
        let follow = &self.sets.ahead[cell as usize + 1];
        is_last(self.grammar.layout(), cell)
            && (follow.contains([next, END]) || next != END && follow.contains([SIGN, END]))
    }

    /// The memory that it holds, apart from its grammar.
    pub(super) fn bytes(&self) -> usize {
        self.sets.bytes()
    }
}

/// The cells of a grammar, in the order of Martin's figure 3.
pub(super) fn cells(layout: &Layout) -> impl Iterator<Item = u32> {
    let added = layout.rule(layout.added_rule());
    let written = (0..added.first_dot).filter(|&dot| layout.next(dot) < GAP);
    [added.first_dot, added.last_dot()].into_iter().chain(written)
}

fn is_last(layout: &Layout, cell: u32) -> bool {
    layout.next(cell + 1) == EPSILON && layout.dots[cell as usize].rule != layout.added_rule()
}

/// The depths at which a cell has been demanded, in ascending order.
#[derive(Clone, Default)]
struct Cell {
    exactly: Vec<usize>,
    /// Martin's negative numbers: at this depth or deeper.
    or_deeper: Vec<usize>,
}

impl Cell {
    fn is_wanted(&self, depth: usize) -> bool {
        self.exactly.last() == Some(&depth) || !self.or_deeper.is_empty()
    }

    /// Dominance: an exact depth covers a gap, and a later gap an earlier one.
    fn dominance(&self, depth: usize) -> (bool, Option<usize>) {
        let is_exact = self.exactly.last() == Some(&depth);
        (is_exact, self.or_deeper.last().copied().filter(|_| !is_exact))
    }

    fn show(&self, depth: usize) -> String {
        match self.dominance(depth) {
            (_, Some(from)) => format!("-{from}"),
            _ => self.exactly.last().unwrap_or(&0).to_string(),
        }
    }

    fn depths(&mut self, or_deeper: bool) -> &mut Vec<usize> {
        if or_deeper { &mut self.or_deeper } else { &mut self.exactly }
    }
}

/// A symbol on the stack. The one at index i has depth i + 1.
struct Stacked {
    symbol: Sym,
    first_token: usize,
    /// The first and the last link of its events.
    events: (usize, usize),
    /// How many demands had been written when it was stacked.
    demands: usize,
    /// More than one cell wanted it.
    is_contested: bool,
}

struct Run<'a> {
    layout: &'a Layout,
    tokens: &'a [Token],
    cells: Vec<Cell>,
    stack: Vec<Stacked>,
    /// The cells written, and whether with a negative number.
    demands: Vec<(u32, bool)>,
    /// Linked lists, so that a reduction joins or drops the events of a symbol in one step.
    events: Vec<(Event, Option<usize>)>,
}

impl<'a> Run<'a> {
    fn new(layout: &'a Layout, tokens: &'a [Token], meter: &mut Meter) -> Result<Self, Halt> {
        meter.work(layout.dots.len())?;
        meter.allocate::<Cell>(layout.dots.len())?;
        let cells = vec![Cell::default(); layout.dots.len()];
        Ok(Self { layout, tokens, cells, stack: Vec::new(), demands: Vec::new(), events: Vec::new() })
    }

    /// Demands the first cell from a dot on, and its closure, at the depth above the stack.
    fn demand(&mut self, dot: u32, meter: &mut Meter) -> Result<(), Halt> {
        let depth = self.stack.len() + 1;
        let mut pending = vec![(dot, false)];
        while let Some((dot, inherited)) = pending.pop() {
            meter.work(2)?;
            let is_gapped = self.layout.next(dot) == GAP;
            let (cell, or_deeper) = (dot + u32::from(is_gapped), is_gapped || inherited);
            let depths = self.cells[cell as usize].depths(or_deeper);
            if depths.last() != Some(&depth) {
                meter.push(depths, depth)?;
                meter.push(&mut self.demands, (cell, or_deeper))?;
                pending.extend(self.layout.first_dots(self.layout.next(cell)).map(|dot| (dot, or_deeper)));
            }
        }
        Ok(())
    }

    fn stack_token(&mut self, token: &Token, first_token: usize, meter: &mut Meter) -> Result<(), Halt> {
        let (events, demands) = (self.link(Event::token(token), meter)?, self.demands.len());
        meter.push(
            &mut self.stack,
            Stacked { symbol: token.terminal, first_token, events, demands, is_contested: false },
        )
    }

    /// The last cell of the rule to reduce, and whether reducing it is sure to keep the best parse.
    fn choose(&self, complete: &[u32], next: Sym, meter: &mut Meter) -> Result<Option<(u32, bool)>, Halt> {
        let (layout, depth) = (self.layout, self.stack.len());
        meter.work(complete.iter().map(|&cell| layout.rule_at(cell).len as usize).sum())?;
        let ends_parse = next == END
            && layout.uses[layout.start() as usize].len() == 1
            && complete.iter().all(|&cell| layout.rule_at(cell).left == layout.start());
        let complete = complete.iter().copied();
        if ends_parse {
            // Each handle is a whole parse, so the rule of choice applies as it stands.
            let depths = |cell| self.handle(cell).map(|part| part.depth).collect::<Vec<_>>();
            return Ok(complete.max_by_key(|&cell| (depths(cell), Reverse(cell))).map(|cell| (cell, true)));
        }
        let dominant =
            complete.max_by_key(|&cell| (self.cells[cell as usize].dominance(depth), Reverse(cell)));
        // No other rule has a use for the symbols of such a handle, and no gap in it can stretch.
        let is_safe = |cell| {
            self.handle(cell).all(|part| part.gap.is_none() && !self.stack[part.depth - 1].is_contested)
        };
        Ok(dominant.map(|cell| (cell, is_safe(cell))))
    }

    /// Walks a complete rule's cells backwards, jumping at each gap to the depth where it began.
    fn handle(&self, last_cell: u32) -> impl Iterator<Item = HandlePart> {
        let cells = self.layout.rule_at(last_cell).dots().rev().filter(|&dot| self.layout.next(dot) != GAP);
        cells.scan(self.stack.len(), |next_depth, cell| {
            let (depth, starts) = (*next_depth, &self.cells[cell as usize].or_deeper);
            let latest_start = || starts[starts.partition_point(|&start| start <= depth) - 1];
            let gap = (self.layout.previous(cell) == GAP).then(latest_start);
            *next_depth = gap.unwrap_or(depth) - 1;
            Some(HandlePart { depth, gap })
        })
    }

    /// Replaces the handle by the rule's left side, and unwinds the array to that depth.
    fn reduce(&mut self, last_cell: u32, meter: &mut Meter) -> Result<(), Halt> {
        let rule = self.layout.dots[last_cell as usize].rule;
        let (mut first, last) = self.link(Event::reduce(self.layout, rule), meter)?;
        let mut left_end = self.stack.len();
        for HandlePart { depth, gap } in self.handle(last_cell).collect::<Vec<_>>() {
            let Stacked { events, first_token, .. } = self.stack[depth - 1];
            self.events[events.1].1 = Some(std::mem::replace(&mut first, events.0));
            left_end = gap.unwrap_or(depth);
            if gap.is_some() {
                let skipped = self.stack[left_end - 1].first_token..first_token;
                let (link, _) = self.link(Event::gap(self.tokens, skipped), meter)?;
                self.events[link].1 = Some(std::mem::replace(&mut first, link));
            }
        }
        self.stack.truncate(left_end);
        let top = &mut self.stack[left_end - 1];
        (top.symbol, top.events) = (self.layout.rule(rule).left, (first, last));
        for (cell, or_deeper) in self.demands.drain(top.demands..) {
            self.cells[cell as usize].depths(or_deeper).pop();
        }
        Ok(())
    }

    fn link(&mut self, event: Event, meter: &mut Meter) -> Result<(usize, usize), Halt> {
        meter.push(&mut self.events, (event, None))?;
        Ok((self.events.len() - 1, self.events.len() - 1))
    }

    fn record(
        &self,
        recorder: &mut Option<&mut Recorder>,
        read: usize,
        reduced: Option<u32>,
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        let Some(recorder) = recorder else { return Ok(()) };
        recorder.step(read, self.stack.len(), meter, |recorder| {
            let stack =
                show_stack(&self.stack, " ", |stacked| match self.layout.is_nonterminal(stacked.symbol) {
                    true => self.layout.show(stacked.symbol),
                    false => recorder.token(stacked.first_token),
                });
            match reduced {
                Some(rule) => [stack, self.layout.show_rule(rule), String::new()],
                None => [stack, String::new(), self.show_array()],
            }
        })
    }

    /// The depth, then each cell as `symbol:value`, with a bar between rules.
    fn show_array(&self) -> String {
        let (layout, depth) = (self.layout, self.stack.len() + 1);
        let (mut shown, mut rule) = (format!("u={depth}"), None);
        for cell in cells(layout).take(MOST_CELLS_SHOWN) {
            let this_rule = layout.dots[cell as usize].rule;
            let bar = if rule.replace(this_rule) == Some(this_rule) { "" } else { " |" };
            let gap = if layout.previous(cell) == GAP { "..." } else { "" };
            let symbol =
                layout.show(Some(layout.next(cell)).filter(|&symbol| symbol != EPSILON).unwrap_or(END));
            shown += &format!("{bar} {gap}{symbol}:{}", self.cells[cell as usize].show(depth));
        }
        shown + cells(layout).nth(MOST_CELLS_SHOWN).map_or("", |_| " …")
    }
}

/// Where one symbol of a handle stands, and where the gap before it begins.
struct HandlePart {
    depth: usize,
    gap: Option<usize>,
}

impl fmt::Display for Restriction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::EmptyRule(place) => write!(f, "rule {} is empty", place.rule + 1),
            Self::FinalGap(place) => write!(f, "rule {} ends in a gap", place.rule + 1),
            Self::AdjacentGaps(place) => write!(f, "rule {} has two gaps side by side", place.rule + 1),
            Self::IdleRule(place) => write!(f, "rule {} only repeats its own name", place.rule + 1),
            Self::TooLarge => write!(f, "it is too large to analyse"),
        }
    }
}

impl std::error::Error for Restriction {}
