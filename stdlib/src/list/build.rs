//! Builds a tree from the bottom up, out of sorted entries or by merging two lists.

use super::node::{Child, Kind, MAX_CHILDREN, MAX_INTS, MAX_VALUES, Node};
use super::run::Run;
use super::too_long;
use crate::{Result, Value, meter, order};

/// The most entries that are spelt out where two ranges overlap.
const MAX_OVERLAP: u128 = 1 << 27;

pub(super) fn from_sorted(entries: Vec<Value>) -> Result<Node> {
    if entries.len() <= MAX_VALUES {
        return Ok(Node::leaf(entries));
    }
    let mut builder = Builder::default();
    entries.into_iter().try_for_each(|entry| builder.push(entry))?;
    Ok(builder.finish())
}

/// The entries of both. A range stays lazy as far as nothing comes between its entries.
pub(super) fn merged(a: &Node, b: &Node) -> Result<Node> {
    let mut builder = Builder::default();
    let (mut ours, mut theirs) = ((a, 0), (b, 0));
    while ours.1 < ours.0.len() || theirs.1 < theirs.0.len() {
        let head = |(node, index): (&Node, u128)| (index < node.len()).then(|| node.get(index)).transpose();
        let (mut entry, mut bound) = (head(ours)?, head(theirs)?);
        let theirs_first = match (&entry, &bound) {
            (Some(entry), Some(bound)) => order::compare(entry, bound)?.is_gt(),
            _ => entry.is_none(),
        };
        if theirs_first {
            (ours, theirs, entry, bound) = (theirs, ours, bound, entry);
        }
        let their_run = if bound.is_some() { run_left(theirs.0, theirs.1) } else { 0 };
        ours.1 += ours.0.with_leaf(ours.1, |leaf, from| {
            let Kind::Run(run) = &leaf.kind else {
                return builder.push(entry.unwrap_or_default()).map(|()| 1);
            };
            let to = bound.map_or(Ok(run.len), |bound| run.rank(&bound, true))?;
            if (run.len - to).min(their_run) > MAX_OVERLAP {
                return Err(too_long("joining ranges that overlap"));
            }
            builder.push_run(run, from, to).map(|()| to - from)
        })?;
    }
    Ok(builder.finish())
}

/// How many entries from `index` on are in one lazy range.
pub(super) fn run_left(node: &Node, index: u128) -> u128 {
    node.with_leaf(index, |leaf, at| if matches!(leaf.kind, Kind::Run(_)) { leaf.len() - at } else { 0 })
}

/// Makes a list of entries that come in order.
#[derive(Default)]
pub(crate) struct Builder {
    leaves: Vec<Child>,
    pending: Vec<Value>,
}

impl Builder {
    pub fn push(&mut self, entry: Value) -> Result<()> {
        self.pending.push(entry);
        if self.pending.len() == MAX_VALUES {
            self.flush();
        }
        meter::work(2)
    }

    pub fn into_list(self) -> Value {
        super::wrap(self.finish())
    }

    fn push_run(&mut self, run: &Run, from: u128, to: u128) -> Result<()> {
        if to - from <= MAX_INTS as u128 {
            return (from..to).try_for_each(|index| self.push(run.get(index)?));
        }
        self.flush();
        self.leaves.push(Node::from(Kind::Run(Box::new(run.part(from, to)?))).into());
        Ok(())
    }

    fn flush(&mut self) {
        if !self.pending.is_empty() {
            self.leaves.push(Node::leaf(std::mem::take(&mut self.pending)).into());
        }
    }

    fn finish(mut self) -> Node {
        self.flush();
        let mut level = self.leaves;
        while level.len() > 1 {
            level =
                level.chunks(MAX_CHILDREN).map(|children| Node::branch(children.to_vec()).into()).collect();
        }
        level.pop().map(|root| std::rc::Rc::unwrap_or_clone(root.node)).unwrap_or_default()
    }
}
