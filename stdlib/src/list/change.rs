//! Inserting into and removing from the tree. All that can fail comes before the entries change.

use std::rc::Rc;

use super::node::{Branch, Child, Kind, MAX_CHILDREN, MAX_INTS, MAX_VALUES, Node};
use super::run::Run;
use crate::heap::Store;
use crate::{Result, Value};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Change {
    Insert,
    Remove,
}

/// Changes the tree under `root`; false if the entry to remove is not there.
#[inline]
pub(super) fn apply(root: &mut Node, change: Change, x: &Value) -> Result<bool> {
    if let Kind::Run(run) = &root.kind {
        *root = Node::branch(open(run, x)?);
    }
    let outcome = descend(root, change, x);
    if let Some(sibling) = split(root) {
        *root = Node::branch(vec![std::mem::take(root).into(), sibling.into()]);
    }
    while let Kind::Branch(branch) = &mut root.kind
        && branch.children.len() <= 1
    {
        let only = branch.children.edit(Vec::pop);
        *root = only.map(|child| Rc::unwrap_or_clone(child.node)).unwrap_or_default();
    }
    outcome
}

fn descend(node: &mut Node, change: Change, x: &Value) -> Result<bool> {
    if let Kind::Branch(branch) = &mut node.kind {
        return descend_branch(branch, change, x);
    }
    if change == Change::Remove {
        let Some(at) = node.position_in_leaf(x)? else { return Ok(false) };
        match &mut node.kind {
            Kind::Ints(ints) => remove_at(ints, at),
            Kind::Values(values) => remove_at(values, at),
            _ => {}
        }
        return Ok(true);
    }
    let at = node.rank(x, true)? as usize;
    match (&mut node.kind, x) {
        (Kind::Ints(ints), Value::Int(x)) => insert_at(ints, at, *x, MAX_INTS),
        (Kind::Ints(ints), _) => {
            let mut values: Vec<Value> = ints.iter().copied().map(Value::Int).collect();
            values.insert(at, x.clone());
            node.kind = Kind::Values(values.into());
        }
        (Kind::Values(values), _) => insert_at(values, at, x.clone(), MAX_VALUES),
        _ => {}
    }
    Ok(true)
}

fn descend_branch(branch: &mut Branch, change: Change, x: &Value) -> Result<bool> {
    *branch.finger.get_mut() = None;
    let mut at = branch.child_for(x, true)?;
    if let Kind::Run(run) = &branch.children[at].node.kind {
        let pieces = open(run, x)?;
        let spelt = pieces.iter().position(|piece| !matches!(piece.node.kind, Kind::Run(_))).unwrap_or(0);
        branch.children.edit(|children| drop(children.splice(at..=at, pieces)));
        at += spelt;
    }
    let child = &mut branch.children[at];
    let node = Rc::make_mut(&mut child.node);
    let outcome = descend(node, change, x);
    branch.len = branch.len - child.len + node.len();
    let sibling = split(node);
    (child.first, child.len) = (node.first(), node.len());
    if let Some(sibling) = sibling {
        insert_at(&mut branch.children, at + 1, sibling.into(), MAX_CHILDREN);
    } else if child.len == 0 {
        remove_at(&mut branch.children, at);
    }
    outcome
}

/// Spells out one leaf's worth of a range, where `x` belongs; the rest stays lazy on either side.
fn open(run: &Run, x: &Value) -> Result<Vec<Child>> {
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
    Ok(pieces)
}

/// Takes the upper half off a node that is too wide.
#[inline]
fn split(node: &mut Node) -> Option<Node> {
    match &mut node.kind {
        Kind::Ints(ints) if ints.len() > MAX_INTS => Some(Kind::Ints(upper_half(ints).into()).into()),
        Kind::Values(values) if values.len() > MAX_VALUES => {
            Some(Kind::Values(upper_half(values).into()).into())
        }
        Kind::Branch(branch) if branch.children.len() > MAX_CHILDREN => {
            let sibling = Node::branch(upper_half(&mut branch.children));
            branch.len -= sibling.len();
            Some(sibling)
        }
        _ => None,
    }
}

fn upper_half<T>(store: &mut Store<T>) -> Vec<T> {
    store.edit(|items| {
        let upper = items.split_off(items.len() / 2);
        items.shrink_to_fit();
        upper
    })
}

/// Grows by half at a time, and not beyond the width at which the node is split.
#[inline]
fn insert_at<T>(store: &mut Store<T>, at: usize, item: T, max: usize) {
    store.edit(|items| {
        if items.len() == items.capacity() {
            items.reserve_exact((items.len() / 2).max(4).min(max.saturating_sub(items.len()) + 1));
        }
        items.insert(at, item);
    });
}

#[inline]
fn remove_at<T>(store: &mut Store<T>, at: usize) {
    store.edit(|items| items.remove(at));
    store.trim();
}
