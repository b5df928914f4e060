//! Inserting into and removing from the tree. All that can fail comes before the entries change.

use std::ops::Range;
use std::rc::Rc;

use super::abbreviation::Abbreviation;
use super::bits::Bits;
use super::node::{Branch, Child, Kind, MAX_CHILDREN, MAX_INTS, MAX_VALUES, Node};
use super::run::Run;
use super::tuples::Tuples;
use crate::heap::Store;
use crate::{Result, Value};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Change {
    Insert,
    Remove,
}

/// What a change has done below a node.
#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    /// The entry to remove is not there.
    Absent,
    ChangedFirst,
    ChangedLater,
}

/// Changes the tree under `root`; false if the entry to remove is not there.
#[inline]
pub(super) fn apply(root: &mut Node, change: Change, x: &Value) -> Result<bool> {
    if let Some((pieces, _)) = open(root, change, x)? {
        *root = Node::branch(pieces);
    }
    let outcome = match &mut root.kind {
        Kind::Branch(branch) => descend(branch, change, x, Abbreviation::of(x)),
        _ => change_leaf(root, change, x),
    };
    if let Some(sibling) = split(root) {
        *root = Node::branch(vec![std::mem::take(root).into(), sibling.into()]);
    }
    while let Kind::Branch(branch) = &mut root.kind
        && branch.children.len() <= 1
    {
        let only = branch.children.edit(Vec::pop);
        *root = only.map(|child| Rc::unwrap_or_clone(child.node)).unwrap_or_default();
    }
    Ok(outcome? != Outcome::Absent)
}

fn change_leaf(node: &mut Node, change: Change, x: &Value) -> Result<Outcome> {
    if let (Kind::Bits(bits), &Value::Int(n)) = (&node.kind, x) {
        let is_absent = change == Change::Remove && !bits.contains(n);
        return Ok(if is_absent { Outcome::Absent } else { flip(node, n) });
    }
    let at = match change {
        Change::Insert => node.rank(x, true)? as usize,
        Change::Remove if let Some(at) = node.position_in_leaf(x)? => at,
        Change::Remove => return Ok(Outcome::Absent),
    };
    match change {
        Change::Insert => insert_in_leaf(node, at, x)?,
        Change::Remove => remove_from_leaf(node, at),
    }
    Ok(if at == 0 { Outcome::ChangedFirst } else { Outcome::ChangedLater })
}

#[inline]
fn insert_in_leaf(leaf: &mut Node, at: usize, x: &Value) -> Result<()> {
    match (&mut leaf.kind, x) {
        (Kind::Ints(ints), Value::Int(x)) => insert_at(ints, at, *x, MAX_INTS),
        (Kind::Values(values), _) => insert_at(values, at, x.clone(), MAX_VALUES),
        (Kind::Tuples(tuples), _) if let Some(x) = tuples.admit(x) => {
            let (width, start) = (tuples.width(), at * tuples.width());
            tuples.fields.edit(|fields| {
                make_room(fields, width, MAX_VALUES);
                let end = fields.len();
                fields.extend_from_slice(x.fields());
                fields.copy_within(start..end, start + width);
                fields[start..start + width].copy_from_slice(x.fields());
            });
        }
        _ => {
            let mut entries = (0..leaf.len()).map(|index| leaf.get(index)).collect::<Result<Vec<_>>>()?;
            entries.insert(at, x.clone());
            *leaf = Node::leaf(entries);
        }
    }
    Ok(())
}

#[inline]
fn remove_from_leaf(leaf: &mut Node, at: usize) {
    match &mut leaf.kind {
        Kind::Ints(ints) => remove_at(ints, at),
        Kind::Bits(bits) if let Some(n) = bits.get(at) => _ = flip(leaf, n),
        Kind::Values(values) => remove_at(values, at),
        Kind::Tuples(tuples) => {
            let width = tuples.width();
            tuples.fields.edit(|fields| drop(fields.drain(at * width..(at + 1) * width)));
            tuples.fields.trim();
        }
        _ => {}
    }
}

/// Adds or removes an entry of a leaf of bits, which becomes a leaf of integers again if those take less room.
#[inline]
fn flip(leaf: &mut Node, n: i64) -> Outcome {
    let Kind::Bits(bits) = &mut leaf.kind else { return Outcome::Absent };
    let is_first = bits.flip(n);
    if bits.len <= MAX_INTS / 4 {
        *leaf = Node::of_ints(&bits.to_ints());
    }
    if is_first { Outcome::ChangedFirst } else { Outcome::ChangedLater }
}

fn descend(branch: &mut Branch, change: Change, x: &Value, short: Abbreviation) -> Result<Outcome> {
    *branch.finger.get_mut() = None;
    let mut at = branch.child_for(x, short, true)?;
    if let Some((pieces, spelt)) = open(&branch.children[at].node, change, x)? {
        branch.children.edit(|children| drop(children.splice(at..=at, pieces)));
        at += spelt;
    }
    let child = &mut branch.children[at];
    let node = Rc::make_mut(&mut child.node);
    let outcome = match &mut node.kind {
        Kind::Branch(below) => descend(below, change, x, short),
        _ => change_leaf(node, change, x),
    };
    branch.len = branch.len - child.len + node.len();
    let sibling = split(node);
    child.len = node.len();
    if matches!(outcome, Ok(Outcome::ChangedFirst)) {
        child.note_first();
    }
    if let Some(sibling) = sibling {
        insert_at(&mut branch.children, at + 1, sibling.into(), MAX_CHILDREN);
    } else if child.len == 0 {
        remove_at(&mut branch.children, at);
    }
    outcome.map(
        |outcome| if outcome == Outcome::ChangedFirst && at > 0 { Outcome::ChangedLater } else { outcome },
    )
}

/// If a leaf cannot take the change as it is, the leaves to replace it, and which of them is to be changed.
#[inline]
fn open(node: &Node, change: Change, x: &Value) -> Result<Option<(Vec<Child>, usize)>> {
    match &node.kind {
        Kind::Run(run) => open_run(run, x).map(Some),
        Kind::Bits(bits) if change == Change::Insert && !matches!(*x, Value::Int(n) if bits.can_take(n)) => {
            Ok(Some(open_bits(bits, node.rank(x, true)? as usize)))
        }
        _ => Ok(None),
    }
}

/// Spells out the entries around the place of a new one, which has `rank` before it. A shared list may have the same leaf
/// opened again and again, so the rest must stay bits.
fn open_bits(bits: &Bits, rank: usize) -> (Vec<Child>, usize) {
    let (from, to) = (rank.saturating_sub(MAX_VALUES / 4), bits.len.min(rank + MAX_VALUES / 4));
    let leaf = |indices: Range<usize>| match (indices.len() > MAX_INTS).then(|| bits.part(indices.clone())) {
        Some(Some(part)) => Node::from(Kind::Bits(part)),
        _ => Node::of_ints(&indices.filter_map(|index| bits.get(index)).collect::<Vec<_>>()),
    };
    let pieces = [0..from, from..to, to..bits.len].into_iter().filter(|piece| !piece.is_empty());
    (pieces.map(|piece| leaf(piece).into()).collect(), usize::from(from > 0))
}

/// Spells out one leaf's worth of a range, where `x` belongs; the rest stays lazy on either side.
fn open_run(run: &Run, x: &Value) -> Result<(Vec<Child>, usize)> {
    let ints = matches!((&run.first, &run.last), (Value::Int(_), Value::Int(_)));
    let width = if ints { MAX_INTS } else { MAX_VALUES / 4 } as u128;
    let from = run.rank(x, true)?.saturating_sub(1) / width * width;
    let to = run.len.min(from + width);
    let lazy = |from, to| Ok(Child::from(Node::from(Kind::Run(Box::new(run.part(from, to)?)))));
    let mut pieces = Vec::with_capacity(3);
    if from > 0 {
        pieces.push(lazy(0, from)?);
    }
    pieces.push(Node::leaf((from..to).map(|index| run.get(index)).collect::<Result<_>>()?).into());
    if to < run.len {
        pieces.push(lazy(to, run.len)?);
    }
    Ok((pieces, usize::from(from > 0)))
}

/// Takes the upper half off a node that is too wide, unless it can become a leaf of bits.
#[inline]
fn split(node: &mut Node) -> Option<Node> {
    match &mut node.kind {
        Kind::Ints(ints)
            if ints.len() > MAX_INTS
                && let Some(bits) = Bits::of(ints) =>
        {
            node.kind = Kind::Bits(bits);
            None
        }
        Kind::Ints(ints) if ints.len() > MAX_INTS => Some(Kind::Ints(upper_half(ints, 1).into()).into()),
        Kind::Tuples(tuples) if tuples.fields.len() > MAX_VALUES * tuples.width() => {
            let fields = upper_half(&mut tuples.fields, tuples.width.into()).into();
            Some(Kind::Tuples(Tuples { fields, width: tuples.width }).into())
        }
        Kind::Values(values) if values.len() > MAX_VALUES => {
            Some(Kind::Values(upper_half(values, 1).into()).into())
        }
        Kind::Branch(branch) if branch.children.len() > MAX_CHILDREN => {
            let sibling = Node::branch(upper_half(&mut branch.children, 1));
            branch.len -= sibling.len();
            Some(sibling)
        }
        _ => None,
    }
}

/// An entry is `width` items.
fn upper_half<T>(store: &mut Store<T>, width: usize) -> Vec<T> {
    store.edit(|items| {
        let upper = items.split_off(items.len() / width / 2 * width);
        items.shrink_to_fit();
        upper
    })
}

#[inline]
fn insert_at<T>(store: &mut Store<T>, at: usize, item: T, max: usize) {
    store.edit(|items| {
        make_room(items, 1, max);
        items.insert(at, item);
    });
}

/// Makes room for an entry of `width` items. It grows by half at a time, and not beyond the `max` entries at which the
/// node is split.
#[inline]
fn make_room<T>(items: &mut Vec<T>, width: usize, max: usize) {
    if items.capacity() - items.len() < width {
        let count = items.len() / width;
        items.reserve_exact(width * (count / 2).max(4).min(max.saturating_sub(count) + 1));
    }
}

#[inline]
fn remove_at<T>(store: &mut Store<T>, at: usize) {
    store.edit(|items| items.remove(at));
    store.trim();
}
