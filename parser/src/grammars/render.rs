//! Shows an analysed grammar: as a summary, and as a graph in Graphviz's DOT.

use std::collections::BTreeSet;

use super::budget::unlimited;
use super::layout::{GAP, Layout};
use super::parser::{Engine, Parser, Warning};
use super::prefixes::Prefixes;
use super::simple_chain::ParsingGraph;
use super::state_array::cells;

impl Parser {
    /// The rules, numbered from 1, with class, partition, parser and table sizes, as lines of text.
    ///
    /// ```
    /// use ekz_parser::grammars::{Grammar, Parser, Symbol};
    ///
    /// let grammar = Grammar::builder().rule("greeting", [Symbol::literal("hello"), Symbol::Word]).build();
    /// let summary = Parser::new(&grammar.unwrap()).summary("polite");
    /// assert!(summary.starts_with("grammar polite\n"));
    /// assert!(summary.contains("Nijholt's parsing graph: 3 nodes, 2 edges"));
    /// ```
    pub fn summary(&self, name: &str) -> String {
        let (layout, report) = (self.grammar.layout(), self.report());
        let mut lines = Vec::new();
        for (number, rule) in (1..).zip(&layout.rules[..layout.written.len()]) {
            let right: Vec<String> = rule.dots().map(|dot| layout.spell(layout.next(dot))).collect();
            let right = if right.is_empty() { "ε".into() } else { right.join(" ") };
            lines.push((format!("rule {number}"), format!("{} → {right}", layout.name(rule.left))));
        }
        let mut line = |label: &str, text: String| lines.push((label.into(), text));
        line(
            "simple chain",
            self.not_simple_chain.as_ref().map_or("yes".into(), |reason| format!("no: {reason}")),
        );
        line("class", self.class(report.pc));
        let partition = match &self.engine {
            Engine::PartitionedChain(tables) => Some(tables.partition()),
            _ => report.partition.as_ref(),
        };
        if let Some(partition) = partition {
            let classes: Vec<String> =
                partition.classes().iter().map(|class| format!("{{{}}}", class.join(", "))).collect();
            line("partition", if classes.is_empty() { "every name alone".into() } else { classes.join(" ") });
        }
        let detail = match (&self.engine, report.graph) {
            (_, Some((nodes, edges))) => format!(": {}, {}", count(nodes, "node"), count(edges, "edge")),
            (Engine::StateArray(_), _) => {
                format!(": {} cells; Earley's method for what it might lose", cells(layout).count())
            }
            (Engine::Earley(Some(restriction)), _) => format!(", not Martin's state array: {restriction}"),
            _ => String::new(),
        };
        line("parser", format!("{}{detail}", self.method()));
        if let Some(sizes) = report.tables {
            line(
                "control table",
                format!("{}, {} filled", count(sizes.states, "row"), count(sizes.control_entries, "cell")),
            );
            line(
                "goto table",
                format!("{}, {} filled", count(sizes.contexts, "row"), count(sizes.goto_entries, "cell")),
            );
        }
        if let Some(Warning::Conflict(conflict)) = self.warning() {
            line("conflict", conflict.to_string());
        }
        let lines: String = lines.iter().map(|(label, text)| format!("  {label:13}  {text}\n")).collect();
        format!("grammar {name}\n{lines}")
    }

    /// A `digraph` called `name`. For a simple chain grammar it is Nijholt's parsing graph. Otherwise
    /// it has a tree of prefixes for each class of nonterminals, with dashed edges from a prefix to the
    /// classes that may open there, and the rules of a conflict in red. Boxes reduce.
    pub fn dot(&self, name: &str) -> String {
        format!("digraph {} {{\n  rankdir=LR;\n{}}}\n", quote(&[name.into()]), self.dot_statements(name, "n"))
    }

    /// One `digraph` with a frame for each of several named grammars, drawn as by [`Self::dot`].
    pub fn dot_of_all<'a>(parsers: impl IntoIterator<Item = (&'a str, &'a Parser)>) -> String {
        let cluster = |(index, (name, parser)): (usize, (&str, &Parser))| {
            let statements = parser.dot_statements(name, &format!("g{index}n"));
            format!("subgraph cluster_{index} {{\n  color=gray70;\n{statements}}}\n")
        };
        let mut clusters: Vec<String> = parsers.into_iter().enumerate().map(cluster).collect();
        // Graphviz puts the first at the bottom.
        clusters.reverse();
        format!("digraph grammars {{\nrankdir=LR;\n{}}}\n", clusters.concat())
    }

    /// The names of the nodes begin with `n`.
    fn dot_statements(&self, name: &str, n: &str) -> String {
        let layout = self.grammar.layout();
        let body = match &self.engine {
            Engine::SimpleChain(graph) => parsing_graph(layout, graph, n),
            Engine::PartitionedChain(tables) => {
                self.prefix_trees(&tables.prefixes, n, |node| format!("[{}]", tables.show(node)))
            }
            Engine::StateArray(_) | Engine::Earley(_) => {
                let prefixes = unlimited(|meter| Prefixes::new(layout, |symbol| symbol, meter));
                self.prefix_trees(&prefixes, n, |node| {
                    layout.show_prefix(prefixes.nodes[node as usize].some_dot())
                })
            }
        };
        let title = quote(&[format!("{name}: {}", self.method())]);
        let body: String = body.iter().map(|statement| format!("  {statement};\n")).collect();
        format!("  labelloc=t;\n  label={title};\n{body}")
    }

    fn class(&self, pc: Option<usize>) -> String {
        match (pc, &self.engine, self.warning()) {
            (Some(k), ..) => format!("PC({k})"),
            (_, Engine::PartitionedChain(_), _) => {
                "not PC(2), but only by condition 2 between an empty rule and a longer one, which the parser does not need".into()
            }
            (.., Some(Warning::Conflict(_))) => "not PC(2)".into(),
            (.., Some(Warning::TooLarge)) => "not known: too large to analyse".into(),
            (.., None) => "key word grammar".into(),
        }
    }

    fn prefix_trees(&self, prefixes: &Prefixes, n: &str, show: impl Fn(u32) -> String) -> Vec<String> {
        let layout = self.grammar.layout();
        let mut in_conflict = BTreeSet::new();
        if let Some(Warning::Conflict(conflict)) = self.warning() {
            for chain in &conflict.chains {
                let rule = &layout.rules[chain.place.rule];
                in_conflict
                    .extend((rule.first_dot..=rule.last_dot()).map(|dot| prefixes.at_dot[dot as usize]));
            }
        }
        let mut statements = Vec::new();
        for (node, prefix) in (0..).zip(&prefixes.nodes) {
            let reduced = prefix.ending.iter().map(|&dot| layout.dots[dot as usize].rule);
            let lines: Vec<String> =
                [show(node)].into_iter().chain(reduced.map(|rule| layout.show_rule(rule))).collect();
            let shape = if prefix.ending.is_empty() { "ellipse" } else { "box" };
            let colour = if in_conflict.contains(&node) { "red" } else { "black" };
            statements.push(format!("{n}{node} [label={}, shape={shape}, color={colour}]", quote(&lines)));
            let mut opened = BTreeSet::new();
            for (&symbol, &longer) in &prefix.longer {
                let style = if symbol == GAP { ", style=dotted" } else { "" };
                statements.push(format!(
                    "{n}{node} -> {n}{longer} [label={}{style}]",
                    quote(&[layout.show(symbol)])
                ));
                opened.extend(prefixes.root(layout, symbol).filter(|&root| root != node));
            }
            let opening =
                |root| format!("{n}{node} -> {n}{root} [style=dashed, color=gray60, constraint=false]");
            statements.extend(opened.into_iter().map(opening));
        }
        statements
    }
}

fn parsing_graph(layout: &Layout, graph: &ParsingGraph, n: &str) -> Vec<String> {
    let nodes: BTreeSet<u32> = graph.numbered_edges().flat_map(|(from, _, to)| [from, to]).collect();
    let nodes = nodes.into_iter().map(|node| {
        let shape = if graph.is_reduce_node(node) { "box" } else { "ellipse" };
        format!("{n}{node} [label={}, shape={shape}]", quote(&[graph.show(node)]))
    });
    let edge = |(from, label, to)| format!("{n}{from} -> {n}{to} [label={}]", quote(&[layout.show(label)]));
    nodes.chain(graph.numbered_edges().map(edge)).collect()
}

/// A DOT string that shows these lines as they are. In a label Graphviz would otherwise expand
/// `\N`, `\l` and the like, and entities such as `&lt;`; and it refuses very long strings.
fn quote(lines: &[String]) -> String {
    const MOST_CHARACTERS: usize = 200;
    let escape = |c: char| match c {
        '"' => "\\\"".into(),
        '\\' => "\\\\".into(),
        '&' => "&amp;".into(),
        _ if c.is_control() => format!("\\{}", c.escape_unicode()),
        _ => c.to_string(),
    };
    let line = |line: &String| {
        let cut = line.chars().nth(MOST_CHARACTERS).map(|_| '…');
        line.chars().take(MOST_CHARACTERS).chain(cut).map(escape).collect::<String>()
    };
    format!("\"{}\"", lines.iter().map(line).collect::<Vec<_>>().join("\\n\" + \""))
}

fn count(number: usize, thing: &str) -> String {
    format!("{number} {thing}{}", if number == 1 { "" } else { "s" })
}
