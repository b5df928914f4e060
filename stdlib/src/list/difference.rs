//! The entries in which two versions of a list differ. The nodes that they share are not looked into.

use std::cmp::Ordering;
use std::collections::HashSet;

use super::List;
use super::change::{self, Change};
use super::node::{Kind, Node};
use super::tuples::Tuple;
use crate::{Result, Value, order};

/// What turns one list into another.
#[derive(Default)]
pub struct Difference {
    /// What to REMOVE first.
    pub removed: Vec<Value>,
    /// What to INSERT then.
    pub inserted: Vec<Value>,
}

/// None if that would take more than a few entries of a range, or would leave equal entries that print differently in
/// another order. It fails if the entries are of different types.
pub fn difference(old: &List, new: &List) -> Result<Option<Difference>> {
    let Some(difference) = unmatched(&old.root, &new.root)? else { return Ok(None) };
    let mut replayed = old.root.clone();
    for (change, entries) in [(Change::Remove, &difference.removed), (Change::Insert, &difference.inserted)] {
        entries.iter().try_for_each(|entry| change::apply(&mut replayed, change, entry).map(drop))?;
    }
    let left = unmatched(&replayed, &new.root)?;
    Ok(left.filter(|left| left.removed.is_empty() && left.inserted.is_empty()).map(|_| difference))
}

fn unmatched(old: &Node, new: &Node) -> Result<Option<Difference>> {
    let [old, new] = unshared_leaves(old, new);
    let (Some(old), Some(new)) = (entries(&old)?, entries(&new)?) else { return Ok(None) };
    let (mut old, mut new) = (old.into_iter().peekable(), new.into_iter().peekable());
    let mut difference = Difference::default();
    while let (Some(ours), Some(theirs)) = (old.peek(), new.peek()) {
        if ours.is_same_object(theirs) || are_one_tuple(ours, theirs) {
            old.next();
            new.next();
        } else if order::compare(ours, theirs)? == Ordering::Greater {
            difference.inserted.extend(new.next());
        } else {
            difference.removed.extend(old.next());
        }
    }
    difference.removed.extend(old);
    difference.inserted.extend(new);
    Ok(Some(difference))
}

/// Such compounds are made afresh each time that they are read.
fn are_one_tuple(a: &Value, b: &Value) -> bool {
    Tuple::of(a).zip(Tuple::of(b)).is_some_and(|(a, b)| a.fields() == b.fields())
}

/// Goes down both trees level by level, counted from the leaves, and drops the nodes that are in both.
fn unshared_leaves<'a>(old: &'a Node, new: &'a Node) -> [Vec<&'a Node>; 2] {
    let height = |root: &Node| std::iter::successors(Some(root), |&node| children(node).next()).count();
    let heights = [height(old), height(new)];
    let mut levels = [vec![old], vec![new]];
    for level in (2..=heights[0].max(heights[1])).rev() {
        for (nodes, height) in levels.iter_mut().zip(heights) {
            if height >= level {
                *nodes = nodes.iter().flat_map(|node| children(node)).collect();
            }
        }
        let addresses = |nodes: &[&Node]| nodes.iter().map(|&node| &raw const *node).collect::<HashSet<_>>();
        let shared = &addresses(&levels[0]) & &addresses(&levels[1]);
        levels.iter_mut().for_each(|nodes| nodes.retain(|&node| !shared.contains(&&raw const *node)));
    }
    levels
}

fn children(node: &Node) -> impl Iterator<Item = &Node> {
    let children = match &node.kind {
        Kind::Branch(branch) => &branch.children[..],
        _ => &[],
    };
    children.iter().map(|child| &*child.node)
}

/// None if a long range is among them.
fn entries(leaves: &[&Node]) -> Result<Option<Vec<Value>>> {
    const LONGEST_SPELT_OUT: u128 = 1024;
    if leaves.iter().any(|leaf| matches!(leaf.kind, Kind::Run(_)) && leaf.len() > LONGEST_SPELT_OUT) {
        return Ok(None);
    }
    leaves.iter().flat_map(|leaf| (0..leaf.len()).map(|index| leaf.get(index).map(Some))).collect()
}
