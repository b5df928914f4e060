//! A grammar in numbers, as the analyses and parsers read it.
//!
//! Symbols are numbered terminals first. All right sides lie end to end in one array of *dots*, a
//! dot being a position in a rule; the dot after `d` is `d + 1`. The last rule is the added S' → S.

use super::budget::{flat_bytes, vec_bytes};
use std::ops::Range;

use foldhash::fast::RandomState;
use indexmap::IndexSet;

use super::grammar::{Place, Rule, Symbol};
use super::tokens::{TokenClass, Tokenizer};

pub(super) type Sym = u32;

/// The end of the input, Martin's #.
pub(super) const END: Sym = 0;
/// A sign, which only a gap can match.
pub(super) const SIGN: Sym = 1;
pub(super) const NUMBER: Sym = 2;
pub(super) const WORD: Sym = 3;
pub(super) const QUOTED: Sym = 4;
pub(super) const FIRST_LITERAL: Sym = 5;
pub(super) const GAP: Sym = u32::MAX - 1;
/// What follows the last dot of a rule, and so the first symbol of an empty rule.
pub(super) const EPSILON: Sym = u32::MAX;

#[derive(Clone, Copy, Debug)]
pub(super) struct Dot {
    pub next: Sym,
    pub rule: u32,
    /// The index of `next` in the rule as written.
    written: u32,
}

#[derive(Clone, Debug)]
pub(super) struct Production {
    pub left: Sym,
    pub first_dot: u32,
    pub len: u32,
}

impl Production {
    pub fn last_dot(&self) -> u32 {
        self.first_dot + self.len
    }

    /// The dots that stand before a symbol.
    pub fn dots(&self) -> Range<u32> {
        self.first_dot..self.last_dot()
    }
}

#[derive(Debug)]
pub(super) struct Layout {
    pub written: Vec<Rule>,
    pub rules: Vec<Production>,
    pub dots: Vec<Dot>,
    /// The number of terminals, and so the start symbol.
    pub terminals: Sym,
    pub has_gaps: bool,
    pub tokenizer: Tokenizer,
    /// By symbol: its rules, and the dots before it.
    pub rules_of: Vec<Vec<u32>>,
    pub uses: Vec<Vec<u32>>,
    /// By symbol: the earliest rule by which it derives the empty text. Set by the check for faults.
    pub empty_rule: Vec<Option<u32>>,
    /// Dots, then symbols: each ranks after all that it can be made of without a further token. Set
    /// by the check for faults.
    pub rank: Vec<u32>,
    names: Vec<String>,
    /// Every name is one character, so that rules can be shown as the papers show them.
    compact: bool,
}

impl Layout {
    /// Numbers the symbols of at least one rule. A name without rules gets a number too.
    pub fn new(written: &[Rule]) -> Self {
        let symbols = || written.iter().flat_map(Rule::right);
        let mut literals = IndexSet::<&str, RandomState>::default();
        let mut nonterminals: IndexSet<&str, RandomState> = written.iter().map(Rule::left).collect();
        for symbol in symbols() {
            match symbol {
                Symbol::Literal(text) => literals.insert(text),
                Symbol::Nonterminal(name) => nonterminals.insert(name),
                _ => false,
            };
        }
        let terminals = FIRST_LITERAL + literals.len() as Sym;
        let (mut rules, mut dots) = (Vec::new(), Vec::new());
        let added = [Symbol::nonterminal(written[0].left())];
        let sides = written.iter().map(|rule| (Some(rule.left()), rule.right()));
        for (rule, (left, right)) in (0..).zip(sides.chain([(None, &added[..])])) {
            let first_dot = dots.len() as u32;
            for (written, symbol) in (0..).zip(right) {
                let next = match symbol {
                    Symbol::Nonterminal(name) => terminals + nonterminals.insert_full(name).0 as Sym,
                    Symbol::Literal(text) => FIRST_LITERAL + literals.insert_full(text).0 as Sym,
                    Symbol::Number => NUMBER,
                    Symbol::Word => WORD,
                    Symbol::Quoted => QUOTED,
                    Symbol::Gap => GAP,
                    Symbol::Empty => continue,
                };
                dots.push(Dot { next, rule, written });
            }
            let left = left.and_then(|name| nonterminals.get_index_of(name)).unwrap_or(nonterminals.len());
            rules.push(Production {
                left: terminals + left as Sym,
                first_dot,
                len: dots.len() as u32 - first_dot,
            });
            dots.push(Dot { next: EPSILON, rule, written: 0 });
        }

        let classes = [TokenClass::Sign, TokenClass::Number, TokenClass::Word, TokenClass::Quoted];
        let given = || literals.iter().chain(&nonterminals).copied();
        let names = ["#"].into_iter().chain(classes.map(TokenClass::name)).chain(given());
        let names: Vec<String> = names.map(String::from).chain([format!("{}'", written[0].left())]).collect();
        let (mut rules_of, mut uses) = (vec![Vec::new(); names.len()], vec![Vec::new(); names.len()]);
        for (index, rule) in (0..).zip(&rules) {
            rules_of[rule.left as usize].push(index);
            for dot in rule.dots().filter(|&dot| dots[dot as usize].next != GAP) {
                uses[dots[dot as usize].next as usize].push(dot);
            }
        }
        let is_plain = |name: &str| matches!(name.as_bytes(), [b'a'..=b'z' | b'+' | b'*' | b'/' | b'=']);
        let compact = literals.iter().all(|text| is_plain(text))
            && nonterminals.iter().all(|name| matches!(name.as_bytes(), [b'A'..=b'Z']))
            && uses[..FIRST_LITERAL as usize].iter().all(Vec::is_empty);
        Self {
            tokenizer: Tokenizer::new(literals.iter().copied(), !uses[QUOTED as usize].is_empty()),
            has_gaps: symbols().any(|symbol| *symbol == Symbol::Gap),
            written: written.to_vec(),
            empty_rule: Vec::new(),
            rank: Vec::new(),
            rules,
            dots,
            terminals,
            rules_of,
            uses,
            names,
            compact,
        }
    }

    pub fn symbol_count(&self) -> usize {
        self.names.len()
    }

    pub fn start(&self) -> Sym {
        self.terminals
    }

    /// The nonterminals other than S'.
    pub fn nonterminals(&self) -> Range<Sym> {
        self.terminals..self.names.len() as Sym - 1
    }

    /// The index of S' → S.
    pub fn added_rule(&self) -> u32 {
        self.written.len() as u32
    }

    pub fn is_nonterminal(&self, symbol: Sym) -> bool {
        (self.terminals..GAP).contains(&symbol)
    }

    pub fn is_nullable(&self, symbol: Sym) -> bool {
        symbol == GAP || symbol != EPSILON && self.empty_rule[symbol as usize].is_some()
    }

    /// Whether a dot is in a rule `A → A`, which no parse uses.
    pub fn is_idle(&self, dot: u32) -> bool {
        let rule = self.rule_at(dot);
        rule.len == 1 && self.next(rule.first_dot) == rule.left
    }

    pub fn rule(&self, rule: u32) -> &Production {
        &self.rules[rule as usize]
    }

    pub fn rule_at(&self, dot: u32) -> &Production {
        self.rule(self.dots[dot as usize].rule)
    }

    pub fn next(&self, dot: u32) -> Sym {
        self.dots[dot as usize].next
    }

    /// The symbol before a dot, or ε at the start of a rule.
    pub fn previous(&self, dot: u32) -> Sym {
        dot.checked_sub(1).map_or(EPSILON, |dot| self.next(dot))
    }

    /// The first dots of a symbol's rules; none for a terminal, a gap or ε.
    pub fn first_dots(&self, symbol: Sym) -> impl Iterator<Item = u32> {
        self.rules_of.get(symbol as usize).into_iter().flatten().map(|&rule| self.rule(rule).first_dot)
    }

    pub fn place(&self, dot: u32) -> Place {
        let Dot { next, rule, written } = self.dots[dot as usize];
        Place { rule: rule as usize, symbol: (next != EPSILON).then_some(written as usize) }
    }

    /// A name, or the text of a literal.
    pub fn name(&self, symbol: Sym) -> &str {
        match symbol {
            GAP => "...",
            EPSILON => "ε",
            _ => &self.names[symbol as usize],
        }
    }

    /// A symbol as it is written in a rule.
    pub fn spell(&self, symbol: Sym) -> String {
        let name = self.name(symbol);
        if (FIRST_LITERAL..self.terminals).contains(&symbol) { format!("{name:?}") } else { name.into() }
    }

    /// A symbol for a trace or a drawing.
    pub fn show(&self, symbol: Sym) -> String {
        if self.compact { self.name(symbol).into() } else { self.spell(symbol) }
    }

    /// The symbols after some dots; of a long row, the last ones.
    pub fn show_dots(&self, dots: Range<u32>) -> String {
        let from = dots.start.max(dots.end.saturating_sub(12));
        let cut = (from > dots.start).then(|| "…".to_string());
        let shown = cut.into_iter().chain((from..dots.end).map(|dot| self.show(self.next(dot))));
        shown.collect::<Vec<_>>().join(if self.compact { "" } else { " " })
    }

    pub fn show_rule(&self, rule: u32) -> String {
        let rule = self.rule(rule);
        let right = if rule.len == 0 { "ε".into() } else { self.show_dots(rule.dots()) };
        format!("{} → {right}", self.name(rule.left))
    }

    pub fn show_dotted(&self, dot: u32) -> String {
        let rule = self.rule_at(dot);
        let sides = [rule.first_dot..dot, dot..rule.last_dot()].map(|dots| self.show_dots(dots));
        format!("{} → {}", self.name(rule.left), sides.join(" • ").trim())
    }

    /// Nijholt's Aα: a left side and the part of its rule before the dot.
    pub fn show_prefix(&self, dot: u32) -> String {
        let rule = self.rule_at(dot);
        let between = if self.compact || dot == rule.first_dot { "" } else { ": " };
        format!("{}{between}{}", self.name(rule.left), self.show_dots(rule.first_dot..dot))
    }

    /// The memory that it holds.
    pub fn bytes(&self) -> usize {
        let symbol = |symbol: &Symbol| match symbol {
            Symbol::Nonterminal(text) | Symbol::Literal(text) => text.len(),
            _ => 0,
        };
        let rule = |rule: &Rule| {
            rule.left().len() + size_of_val(rule.right()) + rule.right().iter().map(symbol).sum::<usize>()
        };
        size_of::<Self>()
            + vec_bytes(&self.written, rule)
            + flat_bytes(&self.rules)
            + flat_bytes(&self.dots)
            + vec_bytes(&self.names, String::len)
            + self.tokenizer.bytes()
            + vec_bytes(&self.rules_of, flat_bytes)
            + vec_bytes(&self.uses, flat_bytes)
            + flat_bytes(&self.empty_rule)
            + flat_bytes(&self.rank)
    }
}
