//! Schlichtiger's partitioned chain grammars, PC(k): the table-driven parser.

mod conflict;
mod context;
mod partition;
mod tables;

use std::fmt;

pub use conflict::{Chain, Conflict, ConflictKind};
pub(super) use partition::Analysis;
pub use partition::Partition;
pub use tables::TableSizes;
use tables::{Entry, Move, Tables};

use super::budget::{Halt, Meter, flat_bytes, unlimited, vec_bytes};
use super::events::Event;
use super::grammar::Grammar;
use super::layout::{END, Sym};
use super::parser::Method;
use super::prefixes::Prefixes;
use super::tokens::{Token, terminal_at};
use super::trace::{Recorder, Trace, show_stack};

/// The most tokens of lookahead that tables are built for.
pub const MAX_LOOKAHEAD: usize = 2;

/// The control and goto tables of a PC(k) grammar, for its least partition.
///
/// ```
/// use ekz_parser::grammars::{Grammar, PcTables, Symbol, right_parse};
///
/// let [a, x, y] = ["a", "x", "y"].map(Symbol::literal);
/// let grammar = Grammar::builder()
///     .rule("S", [Symbol::nonterminal("A")])
///     .rule("S", [Symbol::nonterminal("B")])
///     .rule("A", [a.clone(), x])
///     .rule("B", [a, y])
///     .build()
///     .unwrap();
/// let tables = PcTables::new(&grammar, 0).unwrap();
/// assert_eq!(tables.partition().classes(), [["A", "B"]]);
/// assert_eq!(right_parse(&tables.parse("a y").unwrap()), [3, 1]);
/// assert!(PcTables::new(&grammar, 1).unwrap().partition().classes().is_empty());
/// ```
#[derive(Clone, Debug)]
pub struct PcTables {
    grammar: Grammar,
    k: usize,
    meets_definition: bool,
    partition: Partition,
    /// By symbol: the first member of its class.
    class: Vec<Sym>,
    pub(super) prefixes: Prefixes,
    tables: Tables,
}

/// Why a grammar has no PC(k) tables.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NotPc {
    /// It has a gap.
    Gap,
    /// A condition fails for every partition.
    Conflict(Box<Conflict>),
    /// The analysis was given up, or k is above [`MAX_LOOKAHEAD`].
    TooLarge,
}

impl PcTables {
    /// Finds the least partition for `k` tokens of lookahead and builds the tables.
    ///
    /// # Errors
    /// A reason why there are none. A grammar that the paper excludes needlessly gets its tables; see
    /// [`Self::meets_definition`].
    pub fn new(grammar: &Grammar, k: usize) -> Result<Self, NotPc> {
        if grammar.has_gaps() {
            return Err(NotPc::Gap);
        } else if k > MAX_LOOKAHEAD {
            return Err(NotPc::TooLarge);
        }
        let build = |meter: &mut Meter| match Analysis::new(grammar.layout(), k, meter)? {
            Ok(analysis) => Self::build(grammar, analysis, meter).map(Ok),
            Err(conflict) => Ok(Err(NotPc::Conflict(Box::new(conflict)))),
        };
        unlimited(|meter| meter.capped(build)).unwrap_or(Err(NotPc::TooLarge))
    }

    /// The tokens of lookahead.
    pub fn k(&self) -> usize {
        self.k
    }

    /// Whether the grammar is PC(k) as the paper defines it. Its condition 2 also compares an empty
    /// rule with the longer rules of its class, which excludes `L → L x | ε`; the parser never has
    /// that choice to make.
    pub fn meets_definition(&self) -> bool {
        self.meets_definition
    }

    /// The least partition.
    pub fn partition(&self) -> &Partition {
        &self.partition
    }

    /// The size of the tables, after both of the paper's reductions.
    pub fn sizes(&self) -> TableSizes {
        self.tables.sizes
    }

    /// The parse of a text, if it matches.
    pub fn parse(&self, text: &str) -> Option<Vec<Event>> {
        unlimited(|meter| self.run(&self.grammar.tokens(text), meter, None))
    }

    /// The parser's steps. The stack shows elements `[V, α]` under a topmost `[V, α, X]`.
    pub fn trace(&self, text: &str) -> Trace {
        Trace::record(
            Method::PartitionedChain { k: self.k },
            &self.grammar,
            text,
            |tokens, meter, recorder| Ok(self.run(tokens, meter, Some(recorder))?.is_some()),
        )
    }

    pub(super) fn run(
        &self,
        tokens: &[Token],
        meter: &mut Meter,
        mut recorder: Option<&mut Recorder>,
    ) -> Result<Option<Vec<Event>>, Halt> {
        let layout = self.grammar.layout();
        let (mut below, mut events) = (Vec::new(), Vec::new());
        // The topmost element is `top` with `symbol` as its X, which is `None` for Δ.
        let (mut top, mut symbol, mut read) = (0, None, 0);
        let mut depth_at_shift = 0;
        loop {
            meter.work(1)?;
            let action = self.action(top, symbol, tokens, read);
            if let Some(recorder) = &mut recorder {
                recorder
                    .step(read, below.len() + 1, meter, |_| self.describe(&below, top, symbol, action))?;
            }
            let Some((opens, then)) = action else { return Ok(None) };
            if let Move::Shift { prefix } | Move::Empty { prefix, .. } = then {
                if opens {
                    meter.push(&mut below, top)?;
                }
                top = prefix;
            }
            let rule = match then {
                Move::Shift { .. } => {
                    let Some(token) = tokens.get(read) else { return Ok(None) };
                    meter.push(&mut events, Event::token(token))?;
                    (symbol, read, depth_at_shift) = (Some(token.terminal), read + 1, below.len());
                    continue;
                }
                // One prefix opened twice on the same lookahead would be opened for ever.
                Move::Empty { .. } if below.len() > depth_at_shift + self.prefixes.nodes.len() => {
                    return Ok(None);
                }
                Move::Empty { rule, .. } => rule,
                Move::Reduce { rule } if rule == layout.added_rule() => {
                    return Ok((read == tokens.len()).then_some(events));
                }
                Move::Reduce { rule } => {
                    if !opens {
                        top = below.pop().unwrap_or_default();
                    }
                    rule
                }
            };
            meter.push(&mut events, Event::reduce(layout, rule))?;
            symbol = Some(layout.rule(rule).left);
        }
    }

    #[inline]
    fn action(&self, top: u32, symbol: Option<Sym>, tokens: &[Token], read: usize) -> Option<(bool, Move)> {
        let Tables { control, goto, goto_rows, start, .. } = &self.tables;
        let state = symbol.map_or(Some(*start), |symbol| goto.get(goto_rows[top as usize], symbol))?;
        let mut entry = control.get(state, if self.k == 0 { END } else { terminal_at(tokens, read) })?;
        if let Entry::Peek(row) = entry {
            entry = control.get(row, terminal_at(tokens, read + 1))?;
        }
        if let Entry::Act { opens, then } = entry { Some((opens, then)) } else { None }
    }

    pub(super) fn build(grammar: &Grammar, analysis: Analysis, meter: &mut Meter) -> Result<Self, Halt> {
        let tables = Tables::new(grammar.layout(), &analysis, meter)?;
        let partition = analysis.partition(grammar.layout());
        let Analysis { sets, prefixes, class, meets_definition, .. } = analysis;
        Ok(Self { grammar: grammar.clone(), k: sets.k, meets_definition, partition, class, prefixes, tables })
    }

    fn describe(
        &self,
        below: &[u32],
        top: u32,
        symbol: Option<Sym>,
        action: Option<(bool, Move)>,
    ) -> [String; 3] {
        let layout = self.grammar.layout();
        let top = match symbol {
            Some(symbol) => format!("[{}, {}]", self.show(top), layout.show(symbol)),
            None => format!("[{}, ε, Δ]", self.show_class(layout.rule(layout.added_rule()).left)),
        };
        let stack = show_stack(below, "", |&prefix| format!("[{}]", self.show(prefix))) + &top;
        let (output, name) = match action.map(|action| action.1) {
            None => (None, "error"),
            Some(Move::Shift { .. }) => (None, "shift"),
            Some(Move::Empty { rule, .. }) => (Some(rule), "empty"),
            Some(Move::Reduce { rule }) if rule == layout.added_rule() => {
                (None, "accept if no input is left")
            }
            Some(Move::Reduce { rule }) => (Some(rule), "reduce"),
        };
        let opening = if matches!(action, Some((true, _))) { "open, " } else { "" };
        [stack, output.map_or(String::new(), |rule| layout.show_rule(rule)), format!("{opening}{name}")]
    }

    /// A prefix as `V, α`.
    pub(super) fn show(&self, prefix: u32) -> String {
        let layout = self.grammar.layout();
        let dot = self.prefixes.nodes[prefix as usize].some_dot();
        let rule = layout.rule_at(dot);
        let marker = if layout.dots[dot as usize].rule == layout.added_rule() { "Δ" } else { "" };
        let symbols = format!("{marker} {}", layout.show_dots(rule.first_dot..dot));
        format!("{}, {}", self.show_class(rule.left), if symbols == " " { "ε" } else { symbols.trim() })
    }

    fn show_class(&self, member: Sym) -> String {
        let name = self.grammar.layout().name(self.class[member as usize]).to_string();
        match self.partition.classes().iter().find(|class| class.binary_search(&name).is_ok()) {
            Some(class) => format!("{{{}}}", show_stack(class, " ", String::clone)),
            None => name,
        }
    }

    /// The memory that it holds, apart from its grammar.
    pub(super) fn bytes(&self) -> usize {
        let class = |class: &Vec<String>| size_of_val(class) + vec_bytes(class, String::len);
        let tables =
            self.tables.control.bytes() + self.tables.goto.bytes() + flat_bytes(&self.tables.goto_rows);
        size_of::<Self>()
            + self.partition.classes().iter().map(class).sum::<usize>()
            + flat_bytes(&self.class)
            + self.prefixes.bytes()
            + tables
    }
}

impl fmt::Display for NotPc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Gap => f.write_str("it has a gap"),
            Self::Conflict(conflict) => conflict.fmt(f),
            Self::TooLarge => f.write_str("it is too large to analyse"),
        }
    }
}

impl std::error::Error for NotPc {}
