//! Builds Schlichtiger's control and goto tables, with both of his reductions.
//!
//! A *state* is a topmost stack element [V, α, X]. His first reduction removes those with X = ε, by
//! recognising an empty rule in one step. His second removes those with α = ε, by folding the
//! opening of a rule into the step that follows.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::context::Context;
use super::partition::Analysis;
use crate::grammars::budget::{Halt, Meter};
use crate::grammars::layout::{END, EPSILON, Layout, Sym};
use crate::grammars::lookahead::Lookaheads;
use crate::grammars::table::{Row, Table};

/// A state that can only reduce, on more lookaheads than this, does so on any; an error is then found
/// a step later. A list of n key words would otherwise take n rows of n entries.
const WIDEST_CHECKED_REDUCTION: usize = 64;

/// The size of a parser's tables, counting the entries that are not errors.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TableSizes {
    /// Topmost stack elements [V, α, X], which are the rows of the control table.
    pub states: usize,
    /// Pairs of a state and k tokens that have an action.
    pub control_entries: usize,
    /// Stack elements [V, α], which are the rows of the goto table.
    pub contexts: usize,
    /// Pairs of such an element and a nonterminal, or for k = 0 any symbol, that have a state.
    pub goto_entries: usize,
}

/// An entry of the control table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Entry {
    /// With `opens`, X begins a new rule, and the move applies to a new stack element.
    Act { opens: bool, then: Move },
    /// The first token does not decide; this row goes by the second.
    Peek(Row),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Move {
    /// Extend the prefix with X, to this one, and read a token.
    Shift { prefix: u32 },
    /// Extend the prefix with X, to this one, and recognise an empty rule.
    Empty { prefix: u32, rule: u32 },
    /// X completes the rule. Completing S' → ΔS is accepting.
    Reduce { rule: u32 },
}

#[derive(Clone, Debug)]
pub(super) struct Tables {
    pub control: Table<Entry>,
    /// Maps a prefix and a symbol to the state's row of the control table.
    pub goto: Table<Row>,
    /// By prefix.
    pub goto_rows: Vec<Row>,
    /// The row of [S', ε, Δ], the one state with an empty prefix that remains.
    pub start: Row,
    pub sizes: TableSizes,
}

type Choices = Vec<(Entry, Lookaheads)>;

struct Builder<'a> {
    layout: &'a Layout,
    analysis: &'a Analysis,
    /// By prefix: what can be done once it is recognised.
    moves: Vec<Vec<(Move, Lookaheads)>>,
    /// States that act alike share a row.
    rows: HashMap<Choices, Row>,
    tables: Tables,
}

impl Tables {
    pub fn new(layout: &Layout, analysis: &Analysis, meter: &mut Meter) -> Result<Self, Halt> {
        let prefixes = 0..analysis.prefixes.nodes.len() as u32;
        let moves =
            prefixes.map(|prefix| moves(layout, analysis, prefix, meter)).collect::<Result<_, _>>()?;
        let (control, goto) = (Table::new(), Table::new());
        let tables = Self {
            control,
            goto,
            goto_rows: Vec::new(),
            start: Row::default(),
            sizes: TableSizes::default(),
        };
        let mut builder = Builder { layout, analysis, moves, rows: HashMap::default(), tables };
        builder.tables.start = builder.state(builder.continuing(0, meter)?, meter)?;
        for (prefix, context) in analysis.contexts.iter().enumerate() {
            let row = match context {
                Some(context) => builder.goto_row(prefix, context, meter)?,
                None => Row::default(),
            };
            meter.push(&mut builder.tables.goto_rows, row)?;
        }
        Ok(builder.tables)
    }
}

impl Builder<'_> {
    /// Makes the states [V, α, X] of one [V, α].
    fn goto_row(&mut self, prefix: usize, context: &Context, meter: &mut Meter) -> Result<Row, Halt> {
        let prefixes = &self.analysis.prefixes;
        let mut states = Vec::new();
        for (&symbol, end) in context.ends.range(..EPSILON) {
            meter.work(32)?;
            let mut choices = match prefixes.nodes[prefix].longer.get(&symbol) {
                Some(&longer) => self.continuing(longer, meter)?,
                None => Choices::new(),
            };
            let mut opened = BTreeMap::<u32, Lookaheads>::new();
            for (dot, words) in &end.via {
                opened.entry(prefixes.at_dot[*dot as usize + 1]).or_default().absorb(words, meter)?;
            }
            for (opened, via) in opened {
                for (then, words) in &self.moves[opened as usize] {
                    choices.push((Entry::Act { opens: true, then: *then }, words.intersection(&via, meter)?));
                }
            }
            self.tables.sizes.goto_entries +=
                usize::from(self.analysis.sets.k == 0 || self.layout.is_nonterminal(symbol));
            states.push((symbol, self.state(choices, meter)?));
        }
        self.tables.sizes.contexts += 1;
        self.tables.goto.add_row(&states, meter)
    }

    /// The choices of a state whose X extends its prefix to `longer`.
    fn continuing(&self, longer: u32, meter: &mut Meter) -> Result<Choices, Halt> {
        let moves = &self.moves[longer as usize];
        meter.work(moves.iter().map(|(_, words)| words.weight()).sum())?;
        Ok(moves
            .iter()
            .map(|(then, words)| (Entry::Act { opens: false, then: *then }, words.clone()))
            .collect())
    }

    fn state(&mut self, mut choices: Choices, meter: &mut Meter) -> Result<Row, Halt> {
        choices.retain(|choice| !choice.1.is_empty());
        self.tables.sizes.states += 1;
        self.tables.sizes.control_entries += choices.iter().map(|choice| choice.1.len()).sum::<usize>();
        match &choices[..] {
            [(only @ Entry::Act { then: Move::Reduce { .. }, .. }, words)]
                if words.len() > WIDEST_CHECKED_REDUCTION =>
            {
                self.tables.control.add_uniform_row(*only, meter)
            }
            _ => self.control_row(choices, meter),
        }
    }

    /// A row by first token. The second is looked at only where the first leaves a choice; an error
    /// in it is then found one step later.
    fn control_row(&mut self, choices: Choices, meter: &mut Meter) -> Result<Row, Halt> {
        if let Some(&row) = self.rows.get(&choices) {
            return Ok(row);
        }
        let heads: Vec<_> = choices.iter().map(|choice| choice.1.heads(meter)).collect::<Result<_, _>>()?;
        let (mut seen, mut contested, mut entries) =
            (Lookaheads::default(), Lookaheads::default(), Vec::new());
        for ((entry, _), heads) in choices.iter().zip(&heads) {
            contested.absorb(&seen.intersection(heads, meter)?, meter)?;
            seen.absorb(heads, meter)?;
            entries.extend(heads.words().map(|[first, _]| (first, *entry)));
        }
        if !contested.is_empty() {
            let mut by_second = BTreeMap::<Sym, Vec<(Sym, Entry)>>::new();
            for (entry, words) in &choices {
                meter.work(words.len())?;
                for [first, second] in words.words().filter(|&[first, _]| contested.contains([first, END])) {
                    by_second.entry(first).or_default().push((second, *entry));
                }
            }
            // These come last, and so replace the entries made for the same first tokens above.
            for (first, seconds) in by_second {
                entries.push((first, Entry::Peek(self.tables.control.add_row(&seconds, meter)?)));
            }
        }
        let row = self.tables.control.add_row(&entries, meter)?;
        meter.allocate::<[u64; 2]>(choices.iter().map(|choice| choice.1.weight()).sum())?;
        self.rows.insert(choices, row);
        Ok(row)
    }
}

fn moves(
    layout: &Layout,
    analysis: &Analysis,
    prefix: u32,
    meter: &mut Meter,
) -> Result<Vec<(Move, Lookaheads)>, Halt> {
    let rule_of = |dot: u32| layout.dots[dot as usize].rule;
    let mut moves = Vec::new();
    for &dot in &analysis.prefixes.nodes[prefix as usize].ending {
        moves.push((
            Move::Reduce { rule: rule_of(dot) },
            analysis.sets.ahead[dot as usize].clone().kept(meter)?,
        ));
    }
    if let Some(context) = &analysis.contexts[prefix as usize] {
        let mut shift = Lookaheads::default();
        for (_, words) in context.shifts(layout, analysis.sets.k, meter)? {
            shift.grow(&words, meter)?;
        }
        moves.push((Move::Shift { prefix }, shift));
        for (dot, words) in context.ends.get(&EPSILON).into_iter().flat_map(|end| &end.via) {
            moves.push((Move::Empty { prefix, rule: rule_of(*dot) }, words.clone().kept(meter)?));
        }
    }
    Ok(moves)
}
