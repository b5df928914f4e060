//! Nijholt's simple chain grammars: the three conditions, the parsing graph and its parser.

use std::fmt;

use super::budget::{Halt, Meter, flat_bytes, unlimited};
use super::events::Event;
use super::grammar::Grammar;
use super::layout::{Layout, Sym};
use super::parser::Method;
use super::prefixes::{Prefix, Prefixes};
use super::table::{Row, Table};
use super::tokens::Token;
use super::trace::{Recorder, Trace, show_stack};

/// The parsing graph of a simple chain grammar, which parses without lookahead.
///
/// ```
/// use ekz_parser::grammars::{Grammar, ParsingGraph, Symbol, right_parse};
///
/// let [a, b] = ["a", "b"].map(Symbol::literal);
/// let grammar = Grammar::builder().rule("S", [a, Symbol::nonterminal("S")]).rule("S", [b]).build().unwrap();
/// let graph = ParsingGraph::new(&grammar).unwrap();
/// assert_eq!(right_parse(&graph.parse("a a b").unwrap()), [1, 0, 0]);
/// assert!(graph.edges().contains(&["(Sa)", "S", "[SaS]"].map(String::from)));
/// ```
#[derive(Clone, Debug)]
pub struct ParsingGraph {
    grammar: Grammar,
    /// Indexed like the prefixes, of which only some are in the graph; node 0 is the start node.
    nodes: Vec<Node>,
    edges: Table<u32>,
}

#[derive(Clone, Copy, Debug)]
struct Node {
    /// A dot that ends the node's prefix.
    dot: u32,
    /// The rule of a reduce node.
    reduces: Option<u32>,
    edges: Row,
}

/// Why a grammar is not a simple chain grammar. Symbols are spelt as in a rule.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NotSimpleChain {
    /// It has a gap.
    Gap,
    /// This rule is empty.
    EmptyRule(usize),
    /// Condition 1: two chains of this nonterminal end in the same terminal.
    NotChainIndependent(String),
    /// Condition 2: these symbols follow the same prefix, and chains of both end in the same terminal.
    NotMutuallyChainIndependent(String, String),
    /// Condition 3: the right side of the first rule is a proper prefix of that of the second.
    NotPrefixFree(usize, usize),
    /// The analysis was given up.
    TooLarge,
}

impl ParsingGraph {
    /// Tests the conditions and draws the graph.
    ///
    /// # Errors
    /// The first condition that fails.
    pub fn new(grammar: &Grammar) -> Result<Self, NotSimpleChain> {
        unlimited(|meter| Self::analyse(grammar, meter))
    }

    /// The parse of a text, if it matches.
    pub fn parse(&self, text: &str) -> Option<Vec<Event>> {
        unlimited(|meter| self.run(&self.grammar.tokens(text), meter, None))
    }

    /// The parser's steps, as in Nijholt's table 1.
    pub fn trace(&self, text: &str) -> Trace {
        Trace::record(Method::SimpleChain, &self.grammar, text, |tokens, meter, recorder| {
            Ok(self.run(tokens, meter, Some(recorder))?.is_some())
        })
    }

    /// Each edge as source, label and target: `(Aα)` is a read node and `[Aα]` a reduce node.
    pub fn edges(&self) -> Vec<[String; 3]> {
        let layout = self.grammar.layout();
        self.numbered_edges()
            .map(|(from, label, to)| [self.show(from), layout.show(label), self.show(to)])
            .collect()
    }

    pub(super) fn run(
        &self,
        tokens: &[Token],
        meter: &mut Meter,
        mut recorder: Option<&mut Recorder>,
    ) -> Result<Option<Vec<Event>>, Halt> {
        let layout = self.grammar.layout();
        let (mut stack, mut events, mut read) = (vec![0], Vec::new(), 0);
        let mut record = |stack: &[u32], read, output: Option<u32>, meter: &mut Meter| match &mut recorder {
            None => Ok(()),
            Some(recorder) => recorder.step(read, stack.len(), meter, |_| {
                let output = output.map_or(String::new(), |rule| layout.show_rule(rule));
                [show_stack(stack, "", |&node| self.show(node)), output, String::new()]
            }),
        };
        loop {
            meter.work(1)?;
            record(&stack, read, None, meter)?;
            let label = if let Some(rule) = self.top(&stack).reduces {
                meter.push(&mut events, Event::reduce(layout, rule))?;
                stack.truncate(stack.len() - layout.rule(rule).len as usize);
                record(&stack, read, Some(rule), meter)?;
                if stack.len() == 1 && layout.rule(rule).left == layout.start() {
                    return Ok((read == tokens.len()).then_some(events));
                }
                layout.rule(rule).left
            } else {
                let Some(token) = tokens.get(read) else { return Ok(None) };
                meter.push(&mut events, Event::token(token))?;
                read += 1;
                token.terminal
            };
            let Some(successor) = self.edges.get(self.top(&stack).edges, label) else { return Ok(None) };
            meter.push(&mut stack, successor)?;
        }
    }

    pub(super) fn analyse(
        grammar: &Grammar,
        meter: &mut Meter,
    ) -> Result<Result<Self, NotSimpleChain>, Halt> {
        Ok(meter.capped(|meter| Self::draw(grammar, meter))?.unwrap_or(Err(NotSimpleChain::TooLarge)))
    }

    fn draw(grammar: &Grammar, meter: &mut Meter) -> Result<Result<Self, NotSimpleChain>, Halt> {
        let layout = grammar.layout();
        if layout.has_gaps {
            return Ok(Err(NotSimpleChain::Gap));
        } else if let Some(rule) = layout.rules.iter().position(|rule| rule.len == 0) {
            return Ok(Err(NotSimpleChain::EmptyRule(rule)));
        }
        let prefixes = Prefixes::new(layout, |symbol| symbol, meter)?;
        let mut walk = ChainWalk { layout, prefixes: &prefixes, reached: vec![None; layout.symbol_count()] };
        for root in prefixes.nodes.iter().filter(|prefix| prefix.is_root) {
            if walk.edges(root, meter)?.is_err() {
                let left = layout.rule_at(root.some_dot()).left;
                return Ok(Err(NotSimpleChain::NotChainIndependent(layout.spell(left))));
            }
        }
        let mut graph = Self { grammar: grammar.clone(), nodes: Vec::new(), edges: Table::new() };
        let rule_of = |dot: &u32| layout.dots[*dot as usize].rule;
        for (index, prefix) in prefixes.nodes.iter().enumerate() {
            let reduces = prefix.ending.first().map(rule_of);
            if let (Some(short), Some(long)) = (reduces, prefix.going_on.first().map(rule_of)) {
                return Ok(Err(NotSimpleChain::NotPrefixFree(short as usize, long as usize)));
            }
            // The start node is the empty prefix of S itself: the paper adds no rule S' → S.
            let prefix = if index == 0 { prefixes.at(0) } else { prefix };
            let mut edges = Row::default();
            if index == 0 || prefix.is_context() {
                match walk.edges(prefix, meter)? {
                    Ok(entries) => edges = graph.edges.add_row(&entries, meter)?,
                    Err([x, y]) => {
                        return Ok(Err(NotSimpleChain::NotMutuallyChainIndependent(
                            layout.spell(x),
                            layout.spell(y),
                        )));
                    }
                }
            }
            meter.push(&mut graph.nodes, Node { dot: prefix.some_dot(), reduces, edges })?;
        }
        Ok(Ok(graph))
    }

    pub(super) fn numbered_edges(&self) -> impl Iterator<Item = (u32, Sym, u32)> {
        let nodes = (0..).zip(&self.nodes);
        nodes
            .flat_map(|(from, node)| self.edges.entries(node.edges).map(move |(label, to)| (from, label, to)))
    }

    /// The start node and a node for each non-empty prefix.
    pub(super) fn node_count(&self) -> usize {
        self.nodes.len() - 1 - self.grammar.layout().nonterminals().len()
    }

    pub(super) fn is_reduce_node(&self, node: u32) -> bool {
        self.nodes[node as usize].reduces.is_some()
    }

    pub(super) fn show(&self, node: u32) -> String {
        let prefix = self.grammar.layout().show_prefix(self.nodes[node as usize].dot);
        if self.is_reduce_node(node) { format!("[{prefix}]") } else { format!("({prefix})") }
    }

    fn top(&self, stack: &[u32]) -> &Node {
        &self.nodes[stack[stack.len() - 1] as usize]
    }

    /// The memory that it holds, apart from its grammar.
    pub(super) fn bytes(&self) -> usize {
        flat_bytes(&self.nodes) + self.edges.bytes()
    }
}

/// A node's edges, or two symbols after its prefix (maybe the same) whose chains meet.
type Edges = Result<Vec<(Sym, u32)>, [Sym; 2]>;

/// Follows all chains from the symbols that may come after a prefix.
struct ChainWalk<'a> {
    layout: &'a Layout,
    prefixes: &'a Prefixes,
    /// By symbol, during a walk: the first symbol of the chain that reached it.
    reached: Vec<Option<Sym>>,
}

impl ChainWalk<'_> {
    /// Every chain goes on to a terminal, so chains that meet in any symbol also end alike.
    fn edges(&mut self, prefix: &Prefix, meter: &mut Meter) -> Result<Edges, Halt> {
        let mut pending: Vec<_> =
            prefix.longer.iter().map(|(&symbol, &target)| (symbol, target, symbol)).collect();
        let mut edges = Vec::new();
        while let Some((symbol, target, head)) = pending.pop() {
            meter.work(4)?;
            if let Some(other) = self.reached[symbol as usize].replace(head) {
                return Ok(Err([head, other]));
            }
            edges.push((symbol, target));
            if let Some(root) = self.prefixes.root(self.layout, symbol) {
                let firsts = &self.prefixes.nodes[root as usize].longer;
                pending.extend(firsts.iter().map(|(&first, &target)| (first, target, head)));
            }
        }
        edges.iter().for_each(|&(symbol, _)| self.reached[symbol as usize] = None);
        Ok(Ok(edges))
    }
}

impl fmt::Display for NotSimpleChain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Gap => write!(f, "it has a gap"),
            Self::EmptyRule(rule) => write!(f, "rule {} is empty", rule + 1),
            Self::NotChainIndependent(x) => write!(f, "{x} is not chain-independent"),
            Self::NotMutuallyChainIndependent(x, y) => {
                write!(f, "{x} and {y} are not mutually chain-independent")
            }
            Self::NotPrefixFree(short, long) => {
                write!(f, "rule {} is a prefix of rule {}", short + 1, long + 1)
            }
            Self::TooLarge => write!(f, "it is too large to analyse"),
        }
    }
}

impl std::error::Error for NotSimpleChain {}
