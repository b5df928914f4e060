//! The best parse by brute force: lists every parse, and sorts them by the rule of choice.

use std::collections::HashMap;
use std::rc::Rc;

use ekz_parser::grammars::{Grammar, Symbol};

/// The order of the fields is the rule of choice.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Parse {
    /// Bit i is set if token i is in a gap.
    in_gaps: u32,
    /// In pre-order.
    rules: Vec<usize>,
    /// From left to right, negated.
    gap_lengths: Vec<isize>,
    parts: Vec<String>,
}

/// The best parse in the notation of `tree`, and how many parses there are.
pub fn best_parse(grammar: &Grammar, tokens: &[&str]) -> Option<(String, usize)> {
    let mut oracle = Oracle { grammar, tokens, known: HashMap::new(), shortest: shortest_texts(grammar) };
    let parses = oracle.nonterminal(grammar.rules()[0].left(), 0, tokens.len());
    parses.iter().min().map(|best| (best.parts.join(" "), parses.len()))
}

struct Oracle<'a> {
    grammar: &'a Grammar,
    tokens: &'a [&'a str],
    known: HashMap<(&'a str, usize, usize), Rc<Vec<Parse>>>,
    shortest: HashMap<&'a str, usize>,
}

impl<'a> Oracle<'a> {
    fn nonterminal(&mut self, name: &'a str, from: usize, to: usize) -> Rc<Vec<Parse>> {
        if let Some(parses) = self.known.get(&(name, from, to)) {
            return parses.clone();
        }
        let mut parses = Vec::new();
        for (index, rule) in self.grammar.rules().iter().enumerate().filter(|(_, rule)| rule.left() == name) {
            if rule.right() == [Symbol::nonterminal(name)] {
                continue;
            }
            for mut parse in self.sequence(rule.right(), from, to) {
                parse.rules.insert(0, index);
                parse.parts = vec![format!("{index}({})", parse.parts.join(" "))];
                parses.push(parse);
            }
        }
        self.known.entry((name, from, to)).or_insert(Rc::new(parses)).clone()
    }

    fn sequence(&mut self, symbols: &'a [Symbol], from: usize, to: usize) -> Vec<Parse> {
        let Some((first, rest)) = symbols.split_first() else {
            return vec![Parse::default(); usize::from(from == to)];
        };
        // Leaving each symbol room for its shortest text ends the recursion, in a grammar without cycles.
        let [before, after] = [&symbols[..1], rest].map(|symbols| length(symbols, &self.shortest).unwrap());
        let mut parses = Vec::new();
        for middle in (from + before..=to).take_while(|middle| middle + after <= to) {
            let heads = self.symbol(first, from, middle);
            let tails = if heads.is_empty() { Vec::new() } else { self.sequence(rest, middle, to) };
            for (head, tail) in heads.iter().flat_map(|head| tails.iter().map(move |tail| (head, tail))) {
                parses.push(Parse {
                    in_gaps: head.in_gaps | tail.in_gaps,
                    rules: [&head.rules[..], &tail.rules].concat(),
                    gap_lengths: [&head.gap_lengths[..], &tail.gap_lengths].concat(),
                    parts: [&head.parts[..], &tail.parts].concat(),
                });
            }
        }
        parses
    }

    fn symbol(&mut self, symbol: &'a Symbol, from: usize, to: usize) -> Rc<Vec<Parse>> {
        let spanned = self.tokens[from..to].join(" ");
        Rc::new(match symbol {
            Symbol::Nonterminal(name) => return self.nonterminal(name, from, to),
            Symbol::Literal(text) if *text == spanned => {
                vec![Parse { parts: vec![spanned], ..Parse::default() }]
            }
            Symbol::Gap => vec![Parse {
                in_gaps: (1 << to) - (1 << from),
                rules: Vec::new(),
                gap_lengths: vec![from as isize - to as isize],
                parts: vec![format!("<{spanned}>")],
            }],
            Symbol::Empty if from == to => vec![Parse::default()],
            _ => Vec::new(),
        })
    }
}

fn shortest_texts(grammar: &Grammar) -> HashMap<&str, usize> {
    let mut shortest = HashMap::new();
    for rule in grammar.rules().iter().cycle().take(grammar.rules().len().pow(2)) {
        if let Some(length) = length(rule.right(), &shortest) {
            shortest.entry(rule.left()).and_modify(|known| *known = length.min(*known)).or_insert(length);
        }
    }
    shortest
}

fn length(symbols: &[Symbol], shortest: &HashMap<&str, usize>) -> Option<usize> {
    let of_symbol = |symbol: &Symbol| match symbol {
        Symbol::Nonterminal(name) => shortest.get(name.as_str()).copied(),
        Symbol::Gap | Symbol::Empty => Some(0),
        _ => Some(1),
    };
    symbols.iter().map(of_symbol).sum()
}
