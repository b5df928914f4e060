//! Decides whether a grammar is PC(k), and finds its least partition.
//!
//! It starts from singletons and unites two classes whenever their chains conflict with type a.
//! Uniting only enlarges the k-follow sets, so each union is forced and no other conflict can be
//! united away: the result refines every valid partition, and if it fails, all do.

use std::rc::Rc;

use foldhash::{HashMap, HashMapExt};

use super::conflict::{Conflict, Witness};
use super::context::{Context, Direct};
use crate::grammars::budget::{Halt, Meter};
use crate::grammars::layout::{EPSILON, Layout, Sym};
use crate::grammars::lookahead::{FirstFollow, Lookaheads, Word, Worklist};
use crate::grammars::prefixes::{Prefix, Prefixes};

/// Schlichtiger's equivalence relation on the nonterminals.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Partition {
    classes: Vec<Vec<String>>,
}

impl Partition {
    /// The classes with more than one member, sorted, each with its names sorted.
    pub fn classes(&self) -> &[Vec<String>] {
        &self.classes
    }
}

/// A grammar that has passed the conditions, with all that its tables are made of.
pub(in crate::grammars) struct Analysis {
    pub(super) sets: FirstFollow,
    pub(super) prefixes: Prefixes,
    /// By prefix. Prefixes with equal chains share theirs.
    pub(super) contexts: Vec<Option<Rc<Context>>>,
    /// By symbol: the first member of its class.
    pub(super) class: Vec<Sym>,
    /// Condition 2 also holds between an empty rule and a longer one, which no parser needs.
    pub meets_definition: bool,
}

impl Analysis {
    pub fn new(layout: &Layout, k: usize, meter: &mut Meter) -> Result<Result<Self, Conflict>, Halt> {
        let sets = FirstFollow::new(layout, k, meter)?;
        let witness = Witness { layout, sets: &sets };
        let mut classes = Classes((0..layout.symbol_count() as Sym).collect());
        let mut known = HashMap::<Direct, Rc<Context>>::new();
        let mut pending = Worklist::new(layout.symbol_count());
        let mut class = classes.flattened();
        let (prefixes, contexts) = loop {
            let prefixes = Prefixes::new(layout, |symbol| class[symbol as usize], meter)?;
            let mut contexts = vec![None; prefixes.nodes.len()];
            for (prefix, slot) in prefixes.nodes.iter().zip(&mut contexts).filter(|pair| pair.0.is_context())
            {
                let mut direct = Direct::new();
                for &dot in &prefix.going_on {
                    direct.entry(layout.next(dot)).or_default().grow(&sets.ahead[dot as usize + 1], meter)?;
                }
                if let Some(context) = known.get(&direct) {
                    *slot = Some(context.clone());
                    continue;
                }
                let context = Rc::new(Context::new(layout, &sets, &direct, &mut pending, meter)?);
                if let Some(conflict) = type_b_or_c(witness, prefix, &context, meter)? {
                    return Ok(Err(conflict));
                }
                unite_type_a(layout, &context, &mut classes, meter)?;
                *slot = Some(context.clone());
                known.insert(direct, context);
            }
            let united = classes.flattened();
            if united == class {
                break (prefixes, contexts);
            }
            class = united;
        };
        let mut meets_definition = true;
        for prefix in &prefixes.nodes {
            match condition_2(&sets, prefix, meter)? {
                Some((_, other, _)) if prefix.is_root && layout.next(other) != EPSILON => {
                    meets_definition = false
                }
                Some((ending, other, word)) => return Ok(Err(witness.condition_2(ending, other, word))),
                None => {}
            }
        }
        Ok(Ok(Self { sets, prefixes, contexts, class, meets_definition }))
    }

    pub(super) fn partition(&self, layout: &Layout) -> Partition {
        let mut classes = vec![Vec::new(); self.class.len()];
        for symbol in layout.nonterminals() {
            classes[self.class[symbol as usize] as usize].push(layout.name(symbol).to_string());
        }
        classes.retain(|class| class.len() > 1);
        classes.iter_mut().for_each(|class| class.sort());
        classes.sort();
        Partition { classes }
    }
}

/// Which class of rule does a symbol begin? Where lookahead cannot tell, the classes become one.
fn unite_type_a(
    layout: &Layout,
    context: &Context,
    classes: &mut Classes,
    meter: &mut Meter,
) -> Result<(), Halt> {
    for end in context.ends.values().filter(|end| end.via.len() > 1) {
        // The k-follow sets so far, of which no two meet, each with a member of its class.
        let mut groups = Vec::<(Sym, Lookaheads)>::new();
        for (dot, words) in &end.via {
            let (left, mut joined) = (layout.rule_at(*dot).left, words.clone());
            for (member, others) in std::mem::take(&mut groups) {
                if classes.find(member) == classes.find(left) || words.meets(&others, meter)?.is_some() {
                    classes.unite(member, left);
                    joined.absorb(&others, meter)?;
                } else {
                    groups.push((member, others));
                }
            }
            groups.push((left, joined));
        }
    }
    Ok(())
}

fn type_b_or_c(
    witness: Witness,
    prefix: &Prefix,
    context: &Context,
    meter: &mut Meter,
) -> Result<Option<Conflict>, Halt> {
    for (&symbol, end) in context.ends.iter().filter(|(_, end)| !end.direct.is_empty()) {
        for (dot, words) in &end.via {
            if let Some(word) = end.direct.meets(words, meter)? {
                return witness.type_b(prefix, symbol, *dot, word, meter).map(Some);
            }
        }
    }
    if let Some(empty) = context.ends.get(&EPSILON) {
        for (terminal, words) in context.shifts(witness.layout, witness.sets.k, meter)? {
            if let Some(word) = empty.reach.meets(&words, meter)? {
                return witness.type_c(prefix, terminal, word, meter).map(Some);
            }
        }
    }
    Ok(None)
}

/// A rule that ends after the prefix and another with the same lookahead there, one that also ends
/// if there is such a one.
fn condition_2(
    sets: &FirstFollow,
    prefix: &Prefix,
    meter: &mut Meter,
) -> Result<Option<(u32, u32, Word)>, Halt> {
    let mut endings = Lookaheads::default();
    for (index, &dot) in prefix.ending.iter().chain(&prefix.going_on).enumerate() {
        let ahead = &sets.ahead[dot as usize];
        if let Some(word) = ahead.meets(&endings, meter)? {
            let ending = prefix.ending.iter().find(|&&ending| sets.ahead[ending as usize].contains(word));
            return Ok(ending.map(|&ending| (ending, dot, word)));
        }
        if index < prefix.ending.len() {
            endings.absorb(ahead, meter)?;
        }
    }
    Ok(None)
}

/// Union-find over symbols; the least member stands for its class.
struct Classes(Vec<Sym>);

impl Classes {
    fn find(&mut self, mut symbol: Sym) -> Sym {
        while self.0[symbol as usize] != symbol {
            self.0[symbol as usize] = self.0[self.0[symbol as usize] as usize];
            symbol = self.0[symbol as usize];
        }
        symbol
    }

    fn unite(&mut self, a: Sym, b: Sym) {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b) as usize] = a.min(b);
    }

    fn flattened(&mut self) -> Vec<Sym> {
        (0..self.0.len() as Sym).map(|symbol| self.find(symbol)).collect()
    }
}
