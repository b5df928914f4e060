//! Explains why a grammar is not PC(k): two chains, and the lookahead on which they clash.

use std::fmt;

use foldhash::{HashMap, HashSet};

use super::context::after_first;
use crate::grammars::budget::{Halt, Meter};
use crate::grammars::events::Expected;
use crate::grammars::grammar::Place;
use crate::grammars::layout::{END, EPSILON, Layout, Sym};
use crate::grammars::lookahead::{FirstFollow, Lookaheads, Word};
use crate::grammars::prefixes::Prefix;

/// Two ways to go on that k tokens of lookahead do not tell apart, whatever the partition.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Conflict {
    /// Which condition fails.
    pub kind: ConflictKind,
    /// The two ways.
    pub chains: [Chain; 2],
    /// The tokens on which they clash: k of them, or fewer that end in [`Expected::End`].
    pub lookahead: Vec<Expected>,
}

/// The conditions of PC(k) that can fail. Chains in a conflict of type a only unite two classes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ConflictKind {
    /// Does a symbol continue the current rule (first chain) or begin a new one (second)?
    TypeB,
    /// Is a token read (first chain) or an empty rule recognised (second)?
    TypeC,
    /// Does one rule end here (first chain), or does another of its class end or go on (second)?
    Condition2,
}

/// A sequence of symbols, each the first of a right side of the one before. It displays as `⟨a, b⟩`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Chain {
    /// The symbols, spelt as in a rule; the last may be `ε`. Condition 2 compares rules, not chains;
    /// there these are the rule's left side and first symbol.
    pub symbols: Vec<String>,
    /// The rule in which the first symbol stands, unless that is the start itself or the conflict is
    /// under condition 2, and then the rule of each link.
    pub rules: Vec<usize>,
    /// Where to show the chain: in the last of its rules. The bare start is shown at rule 0.
    pub place: Place,
    /// What would happen at that place, as a phrase for a label.
    pub reading: String,
    /// The rule at that place, with a dot where the parser stands.
    pub dotted_rule: String,
}

/// Reconstructs actual chains from the sets that showed a conflict.
#[derive(Clone, Copy)]
pub(super) struct Witness<'a> {
    pub layout: &'a Layout,
    pub sets: &'a FirstFollow,
}

/// A point in the search for a chain, which runs from its end to its start.
struct Link {
    symbol: Sym,
    /// How many tokens of the lookahead come from the rules further down.
    matched: usize,
    /// The first dot of the rule that leads down, and the link that it leads to.
    below: Option<(u32, usize)>,
}

impl Witness<'_> {
    pub fn type_b(
        self,
        prefix: &Prefix,
        symbol: Sym,
        via: u32,
        word: Word,
        meter: &mut Meter,
    ) -> Result<Conflict, Halt> {
        let (layout, wanted) = (self.layout, &word[..self.sets.k]);
        let direct = self.find(prefix, symbol, wanted, |dot| dot.is_none(), meter)?;
        let longer = self.find(prefix, symbol, wanted, |dot| dot == Some(via), meter)?;
        let left = |dots: &[u32]| layout.name(layout.rule_at(dots[dots.len() - 1]).left);
        let symbol = layout.spell(symbol);
        let chains = [
            self.chain(&direct, format!("{symbol} could continue this `{}`", left(&direct))),
            self.chain(&longer, format!("{symbol} could begin a new `{}`", left(&longer))),
        ];
        Ok(self.conflict(ConflictKind::TypeB, chains, word))
    }

    pub fn type_c(
        self,
        prefix: &Prefix,
        terminal: Sym,
        word: Word,
        meter: &mut Meter,
    ) -> Result<Conflict, Halt> {
        let (layout, wanted) = (self.layout, &word[..self.sets.k]);
        let reading = self.find(prefix, terminal, wanted.get(1..).unwrap_or(&[]), |_| true, meter)?;
        let empty = self.find(prefix, EPSILON, wanted, |_| true, meter)?;
        let left = layout.name(layout.rule_at(empty[empty.len() - 1]).left);
        let chains = [
            self.chain(&reading, format!("{} could be read", layout.spell(terminal))),
            self.chain(&empty, format!("an empty `{left}` could come first")),
        ];
        Ok(self.conflict(ConflictKind::TypeC, chains, word))
    }

    pub fn condition_2(self, ending: u32, other: u32, word: Word) -> Conflict {
        let layout = self.layout;
        let chains = [ending, other].map(|dot| {
            let (rule, place) = (layout.rule_at(dot), layout.place(dot));
            let reading = match layout.next(dot) {
                EPSILON => format!("this `{}` could end", layout.name(rule.left)),
                next => format!("this `{}` could go on with {}", layout.name(rule.left), layout.spell(next)),
            };
            let symbols = vec![layout.spell(rule.left), layout.spell(layout.next(rule.first_dot))];
            Chain { symbols, rules: vec![place.rule], place, reading, dotted_rule: layout.show_dotted(dot) }
        });
        self.conflict(ConflictKind::Condition2, chains, word)
    }

    /// The dots before the symbols of a shortest chain after `prefix` that ends in `last` and has
    /// `wanted` at the front of a word of its k-follow set. `may_end` chooses among last links by the
    /// first dot of their rule, `None` being the chain of one symbol.
    fn find(
        self,
        prefix: &Prefix,
        last: Sym,
        wanted: &[Sym],
        may_end: impl Fn(Option<u32>) -> bool,
        meter: &mut Meter,
    ) -> Result<Vec<u32>, Halt> {
        let layout = self.layout;
        let starts = by_next_symbol(layout, prefix.going_on.iter().copied());
        let begun = by_next_symbol(layout, layout.nonterminals().flat_map(|left| layout.first_dots(left)));
        let mut links = vec![Link { symbol: last, matched: 0, below: None }];
        let mut seen = HashSet::default();
        for index in 0.. {
            let Link { symbol, matched, .. } = links[index];
            let rest = &wanted[matched..];
            for &dot in starts.get(&symbol).into_iter().flatten().filter(|_| index > 0 || may_end(None)) {
                if has_front(&self.sets.ahead[dot as usize + 1], rest, meter)? {
                    let down = std::iter::successors(links[index].below, |&(_, next)| links[next].below);
                    return Ok([dot].into_iter().chain(down.map(|link| link.0)).collect());
                }
            }
            for &dot in
                begun.get(&symbol).into_iter().flatten().filter(|&&dot| index > 0 || may_end(Some(dot)))
            {
                let tail = &self.sets.first[after_first(layout, dot)];
                let options = [
                    (tail.contains([END; 2]), matched),
                    (rest.len() == 2 && rest[0] != END && tail.contains([rest[0], END]), matched + 1),
                    (!rest.contains(&END) && has_front(tail, rest, meter)?, wanted.len()),
                ];
                let symbol = layout.rule_at(dot).left;
                for (_, matched) in options.into_iter().filter(|option| option.0) {
                    if seen.insert((symbol, matched)) {
                        meter.push(&mut links, Link { symbol, matched, below: Some((dot, index)) })?;
                    }
                }
            }
        }
        unreachable!("each word of a k-follow set comes from some chain")
    }

    fn chain(self, dots: &[u32], reading: String) -> Chain {
        let layout = self.layout;
        let places =
            dots.iter().map(|&dot| layout.place(dot)).filter(|place| place.rule < layout.written.len());
        Chain {
            symbols: dots.iter().map(|&dot| layout.spell(layout.next(dot))).collect(),
            rules: places.clone().map(|place| place.rule).collect(),
            place: places.clone().next_back().unwrap_or(Place { rule: 0, symbol: None }),
            reading,
            dotted_rule: layout.show_dotted(dots[dots.len() - 1]),
        }
    }

    fn conflict(self, kind: ConflictKind, chains: [Chain; 2], word: Word) -> Conflict {
        let length = if word[0] == END { self.sets.k.min(1) } else { self.sets.k };
        let lookahead = word[..length].iter().map(|&terminal| Expected::new(self.layout, terminal)).collect();
        Conflict { kind, chains, lookahead }
    }
}

fn by_next_symbol(layout: &Layout, dots: impl Iterator<Item = u32>) -> HashMap<Sym, Vec<u32>> {
    let mut groups = HashMap::<Sym, Vec<u32>>::default();
    dots.for_each(|dot| groups.entry(layout.next(dot)).or_default().push(dot));
    groups
}

fn has_front(words: &Lookaheads, front: &[Sym], meter: &mut Meter) -> Result<bool, Halt> {
    Ok(match *front {
        [] => true,
        [first] => words.heads(meter)?.contains([first, END]),
        [first, second, ..] => words.contains([first, second]),
    })
}

impl fmt::Display for Chain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "⟨{}⟩", self.symbols.join(", "))
    }
}

impl fmt::Display for Conflict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [one, other] = &self.chains;
        let tokens: Vec<String> = self.lookahead.iter().map(Expected::to_string).collect();
        let when = if tokens.is_empty() {
            "without lookahead".into()
        } else {
            format!("on the lookahead {}", tokens.join(" then "))
        };
        match self.kind {
            ConflictKind::Condition2 => {
                write!(f, "the rules `{}` and `{}`", one.dotted_rule, other.dotted_rule)?
            }
            ConflictKind::TypeB | ConflictKind::TypeC => write!(f, "the chains {one} and {other}")?,
        }
        write!(f, " conflict {when}: {}, or {}", one.reading, other.reading)
    }
}
