//! The prefixes of right sides, as a tree for each class of nonterminals.
//!
//! With a class for each nonterminal, these are the nodes (Aα) of Nijholt's parsing graph; with a
//! partition, they are Schlichtiger's pairs (V, α).

use std::collections::BTreeMap;

use super::budget::{Halt, Meter, flat_bytes, vec_bytes};
use super::layout::{EPSILON, Layout, Sym};

#[derive(Clone, Debug)]
pub(super) struct Prefixes {
    /// Node 0 is the empty prefix of S' → S.
    pub nodes: Vec<Prefix>,
    /// By dot: the prefix that it ends.
    pub at_dot: Vec<u32>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Prefix {
    /// The dots after this prefix in rules that go on, and in rules that end here.
    pub going_on: Vec<u32>,
    pub ending: Vec<u32>,
    pub longer: BTreeMap<Sym, u32>,
    /// The empty prefix of a class other than that of S'.
    pub is_root: bool,
}

impl Prefix {
    pub fn some_dot(&self) -> u32 {
        self.going_on.first().unwrap_or_else(|| &self.ending[0]).to_owned()
    }

    /// Whether a parser can wait here for a symbol.
    pub fn is_context(&self) -> bool {
        !self.is_root && !self.going_on.is_empty()
    }
}

impl Prefixes {
    /// `class` maps a nonterminal to one member of its class.
    pub fn new(layout: &Layout, class: impl Fn(Sym) -> Sym, meter: &mut Meter) -> Result<Self, Halt> {
        meter.work(16 * layout.dots.len())?;
        meter.allocate::<[Prefix; 2]>(layout.dots.len())?;
        let mut nodes = Vec::new();
        let mut roots = vec![None; layout.symbol_count()];
        let mut at_dot = vec![0; layout.dots.len()];
        for index in [layout.added_rule()].into_iter().chain(0..layout.added_rule()) {
            let rule = layout.rule(index);
            let mut node = *roots[class(rule.left) as usize].get_or_insert_with(|| {
                nodes.push(Prefix { is_root: index != layout.added_rule(), ..Prefix::default() });
                nodes.len() as u32 - 1
            });
            for dot in rule.first_dot..=rule.last_dot() {
                at_dot[dot as usize] = node;
                let fresh = nodes.len() as u32;
                let prefix: &mut Prefix = &mut nodes[node as usize];
                if layout.next(dot) == EPSILON {
                    prefix.ending.push(dot);
                    break;
                }
                prefix.going_on.push(dot);
                node = *prefix.longer.entry(layout.next(dot)).or_insert(fresh);
                if node == fresh {
                    nodes.push(Prefix::default());
                }
            }
        }
        Ok(Self { nodes, at_dot })
    }

    /// The prefix that a dot ends.
    pub fn at(&self, dot: u32) -> &Prefix {
        &self.nodes[self.at_dot[dot as usize] as usize]
    }

    /// The empty prefix of a nonterminal's class; `None` for any other symbol.
    pub fn root(&self, layout: &Layout, symbol: Sym) -> Option<u32> {
        layout.first_dots(symbol).next().map(|dot| self.at_dot[dot as usize])
    }

    /// The memory that it holds.
    pub fn bytes(&self) -> usize {
        /// A map of a few entries has one node of this size.
        const MAP_NODE: usize = 104;
        let prefix = |prefix: &Prefix| {
            flat_bytes(&prefix.going_on)
                + flat_bytes(&prefix.ending)
                + prefix.longer.len().div_ceil(6) * MAP_NODE
        };
        vec_bytes(&self.nodes, prefix) + flat_bytes(&self.at_dot)
    }
}
