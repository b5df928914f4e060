//! Unfinished parses, as the items that are open in them, and the rule of choice's second part for those.

use std::cmp::Ordering;

use super::derivation::{Derivations, Id};
use crate::grammars::budget::{Halt, Meter};
use crate::grammars::layout::{EPSILON, GAP};

/// Two spines, grown upwards until they join. A spine is an item, one that waits for it, one that waits for
/// that, and so on.
pub(super) struct Spines<'a> {
    grown: [Vec<Id>; 2],
    /// What is left of each route.
    rest: [&'a [Id]; 2],
}

impl<'a> Spines<'a> {
    /// A route is a spine that leaves out each [`parent_in_run`](Derivations::parent_in_run). The two must
    /// lead to the same context.
    pub fn new(routes: [&'a [Id]; 2]) -> Self {
        Self { grown: routes.map(|route| vec![route[0]]), rest: routes.map(|route| &route[1..]) }
    }

    pub fn so_far(&self) -> [&[Id]; 2] {
        [&self.grown[0], &self.grown[1]]
    }

    pub fn tops(&self) -> [Id; 2] {
        self.so_far().map(|spine| spine[spine.len() - 1])
    }

    /// Makes them about twice as long, or tells that they have joined.
    pub fn grow(&mut self, items: &Derivations, meter: &mut Meter) -> Result<bool, Halt> {
        for _ in 0..self.grown[0].len() + self.grown[1].len() {
            meter.work(4)?;
            let contexts = self.tops().map(|top| items.context(top));
            if contexts[0] == contexts[1] && self.rest[0] == self.rest[1] {
                return Ok(true);
            }
            let in_run = self.tops().map(|top| items.parent_in_run(top));
            let parents = [0, 1].map(|side| in_run[side].or(self.rest[side].first().copied()));
            assert!(parents != [None; 2], "the routes lead to one context");
            for side in [0, 1] {
                let is_behind = contexts[side].1 >= contexts[1 - side].1 || parents[1 - side].is_none();
                if let Some(parent) = parents[side].filter(|_| is_behind) {
                    self.grown[side].push(parent);
                    self.rest[side] = &self.rest[side][usize::from(in_run[side].is_none())..];
                }
            }
        }
        Ok(false)
    }
}

/// What a walk in pre-order meets, tokens apart.
#[derive(Clone, Copy, PartialEq)]
enum Node {
    Rule(Id),
    Gap(u32),
}

/// At the first difference in pre-order, the earlier rule or the longer gap comes first. There is no
/// verdict if one walk ends before that.
pub(super) fn first_difference(
    items: &mut Derivations,
    spines: [&[Id]; 2],
    meter: &mut Meter,
) -> Result<Option<Ordering>, Halt> {
    let mut walks: [Vec<Node>; 2] = spines.map(|spine| spine.iter().copied().map(Node::Rule).collect());
    while let [Some(one), Some(other)] = walks.each_mut().map(Vec::pop) {
        meter.work(2)?;
        match (one, other) {
            _ if one == other => {}
            (Node::Gap(one), Node::Gap(other)) => return Ok(Some(other.cmp(&one))),
            (Node::Rule(one), Node::Rule(other)) => {
                let [first, second] = [one, other].map(|id| items.layout.dots[items[id].dot as usize].rule);
                if first != second {
                    return Ok(Some(first.cmp(&second)));
                }
                push_children(items, one, &mut walks[0], meter)?;
                push_children(items, other, &mut walks[1], meter)?;
            }
            _ => break,
        }
    }
    Ok(None)
}

/// Pushes what stands before an item's dot, so that the leftmost is popped first.
fn push_children(
    items: &mut Derivations,
    mut id: Id,
    walk: &mut Vec<Node>,
    meter: &mut Meter,
) -> Result<(), Halt> {
    loop {
        meter.work(1)?;
        match items.layout.previous(items[id].dot) {
            EPSILON => return Ok(()),
            GAP => walk.push(Node::Gap(items[id].child)),
            symbol if items.layout.is_nonterminal(symbol) => walk.push(Node::Rule(items.child(id, meter)?)),
            _ => {}
        }
        id = items[id].before;
    }
}
