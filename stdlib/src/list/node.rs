//! The counted B-tree that holds a list's entries.
//!
//! Nodes are shared between versions of a list, so a change copies one path. All leaves are at one depth.
//! A node that becomes too wide is split, and one that becomes empty is taken out; thin nodes give their
//! memory back but are not merged, so the depth is logarithmic in the number of entries ever inserted.

use std::cell::Cell;
use std::cmp::Ordering;
use std::rc::Rc;

use super::abbreviation::Abbreviation;
use super::bits::Bits;
use super::run::Run;
use super::search::{count_before, partition};
use super::tuples::Tuples;
use crate::census::Census;
use crate::heap::{Fee, Store};
use crate::{Result, Value, order};

pub(super) const MAX_INTS: usize = 128;
pub(super) const MAX_VALUES: usize = 64;
pub(super) const MAX_CHILDREN: usize = 32;

#[derive(Clone, Default)]
pub(super) struct Node {
    pub kind: Kind,
    _fee: Fee<Node>,
}

#[derive(Clone)]
pub(super) enum Kind {
    Ints(Store<i64>),
    Bits(Box<Bits>),
    Tuples(Tuples),
    Values(Store<Value>),
    Run(Box<Run>),
    Branch(Box<Branch>),
}

impl Default for Kind {
    fn default() -> Kind {
        Kind::Ints(Store::default())
    }
}

pub(super) struct Branch {
    pub children: Store<Child>,
    pub len: u128,
    /// The leaf last read, and the index of its first entry, so that reading in order needs no descent.
    pub finger: Cell<Option<(u128, Rc<Node>)>>,
    _fee: Fee<Branch>,
}

impl Clone for Branch {
    fn clone(&self) -> Branch {
        Branch {
            children: self.children.clone(),
            len: self.len,
            finger: Cell::new(None),
            _fee: Fee::default(),
        }
    }
}

#[derive(Clone)]
pub(super) struct Child {
    /// The least entry below it.
    pub first: Value,
    abbreviation: Abbreviation,
    pub len: u128,
    pub node: Rc<Node>,
}

impl From<Node> for Child {
    fn from(node: Node) -> Child {
        let first = node.first();
        Child { abbreviation: Abbreviation::of(&first), first, len: node.len(), node: Rc::new(node) }
    }
}

impl Child {
    /// Call it when the least entry below has changed.
    pub fn note_first(&mut self) {
        self.first = self.node.first();
        self.abbreviation = Abbreviation::of(&self.first);
    }
}

impl From<Kind> for Node {
    fn from(kind: Kind) -> Node {
        Node { kind, _fee: Fee::default() }
    }
}

impl Node {
    /// A leaf of sorted entries.
    pub fn leaf(entries: Vec<Value>) -> Node {
        if entries.iter().all(|entry| matches!(entry, Value::Int(_))) {
            let mut ints = Vec::with_capacity(entries.len());
            ints.extend(entries.iter().filter_map(Value::to_i64));
            return Kind::Ints(ints.into()).into();
        }
        Tuples::of(&entries).map_or_else(|| Kind::Values(entries.into()), Kind::Tuples).into()
    }

    /// A leaf of sorted integers, which are few or were bits before.
    pub fn of_ints(ints: &[i64]) -> Node {
        let bits = if ints.len() > MAX_INTS { Bits::of(ints) } else { None };
        bits.map_or_else(|| Kind::Ints(ints.to_vec().into()), Kind::Bits).into()
    }

    pub fn branch(children: Vec<Child>) -> Node {
        let len = children.iter().map(|child| child.len).sum();
        let branch = Branch { children: children.into(), len, finger: Cell::new(None), _fee: Fee::default() };
        Kind::Branch(Box::new(branch)).into()
    }

    #[inline]
    pub fn len(&self) -> u128 {
        match &self.kind {
            Kind::Ints(ints) => ints.len() as u128,
            Kind::Bits(bits) => bits.len as u128,
            Kind::Tuples(tuples) => tuples.len() as u128,
            Kind::Values(values) => values.len() as u128,
            Kind::Run(run) => run.len,
            Kind::Branch(branch) => branch.len,
        }
    }

    /// The least entry; `Unset` if there is none.
    #[inline]
    pub fn first(&self) -> Value {
        match &self.kind {
            Kind::Ints(ints) => ints.first().copied().map(Value::Int),
            Kind::Bits(bits) => bits.first().map(Value::Int),
            Kind::Tuples(tuples) => tuples.get(0),
            Kind::Values(values) => values.first().cloned(),
            Kind::Run(run) => Some(run.first.clone()),
            Kind::Branch(branch) => branch.children.first().map(|child| child.first.clone()),
        }
        .unwrap_or_default()
    }

    /// The greatest entry; `Unset` if there is none.
    pub fn last(&self) -> Value {
        match &self.kind {
            Kind::Ints(ints) => ints.last().copied().map(Value::Int),
            Kind::Bits(bits) => bits.last().map(Value::Int),
            Kind::Tuples(tuples) => tuples.get(tuples.len().wrapping_sub(1)),
            Kind::Values(values) => values.last().cloned(),
            Kind::Run(run) => Some(run.last.clone()),
            Kind::Branch(branch) => branch.children.last().map(|child| child.node.last()),
        }
        .unwrap_or_default()
    }

    /// The entry at `index`, which is less than the length.
    #[inline]
    pub fn get(&self, index: u128) -> Result<Value> {
        match &self.kind {
            Kind::Ints(ints) => Ok(Value::Int(ints[index as usize])),
            Kind::Bits(bits) => Ok(bits.get(index as usize).map(Value::Int).unwrap_or_default()),
            Kind::Tuples(tuples) => Ok(tuples.get(index as usize).unwrap_or_default()),
            Kind::Values(values) => Ok(values[index as usize].clone()),
            Kind::Run(run) => run.get(index),
            Kind::Branch(_) => self.get_below(index),
        }
    }

    fn get_below(&self, index: u128) -> Result<Value> {
        self.with_leaf(index, Node::get)
    }

    /// Gives `read` the leaf that holds the entry at `index`, and its index there.
    #[inline]
    pub fn with_leaf<T>(&self, index: u128, read: impl FnOnce(&Node, u128) -> T) -> T {
        let Kind::Branch(branch) = &self.kind else { return read(self, index) };
        let finger = branch.finger.take().filter(|(start, leaf)| index.wrapping_sub(*start) < leaf.len());
        let (start, leaf) = finger.unwrap_or_else(|| branch.find_leaf(index));
        let outcome = read(&leaf, index - start);
        branch.finger.set(Some((start, leaf)));
        outcome
    }

    /// How many entries are less than `x`, or if `inclusive` at most `x`.
    pub fn rank(&self, x: &Value, inclusive: bool) -> Result<u128> {
        Ok(match (&self.kind, x) {
            (Kind::Ints(ints), Value::Int(x)) if inclusive => count_before(ints, |n| n <= x) as u128,
            (Kind::Ints(ints), Value::Int(x)) => count_before(ints, |n| n < x) as u128,
            (Kind::Bits(bits), Value::Int(x)) => bits.rank(*x, inclusive) as u128,
            (Kind::Tuples(tuples), _) if let Some(x) = tuples.admit(x) => tuples.rank(&x, inclusive) as u128,
            (Kind::Ints(_) | Kind::Bits(_) | Kind::Tuples(_), _) => {
                partition(self.len() as usize, inclusive, |at| order::compare(x, &self.get(at as u128)?))?
                    as u128
            }
            (Kind::Values(values), _) => {
                partition(values.len(), inclusive, |at| order::compare(x, &values[at]))? as u128
            }
            (Kind::Run(run), _) => run.rank(x, inclusive)?,
            (Kind::Branch(branch), _) => {
                let at = branch.child_for(x, Abbreviation::of(x), inclusive)?;
                let before: u128 = branch.children[..at].iter().map(|child| child.len).sum();
                before + branch.children[at].node.rank(x, inclusive)?
            }
        })
    }

    pub fn contains(&self, x: &Value) -> Result<bool> {
        match &self.kind {
            Kind::Run(run) => run.contains(x),
            Kind::Bits(bits) if let Value::Int(x) = x => Ok(bits.contains(*x)),
            Kind::Branch(_) => {
                let (mut node, short) = (self, Abbreviation::of(x));
                while let Kind::Branch(branch) = &node.kind {
                    node = &branch.children[branch.child_for(x, short, true)?].node;
                }
                node.contains(x)
            }
            _ => Ok(self.position_in_leaf(x)?.is_some()),
        }
    }

    /// Where in a spelt-out leaf an entry equal to `x` is.
    #[inline]
    pub fn position_in_leaf(&self, x: &Value) -> Result<Option<usize>> {
        match (&self.kind, x) {
            (Kind::Ints(ints), Value::Int(x)) => {
                return Ok(Some(count_before(ints, |n| n < x)).filter(|&at| ints.get(at) == Some(x)));
            }
            (Kind::Tuples(tuples), _) if let Some(x) = tuples.admit(x) => {
                let is_it =
                    |at: &usize| tuples.fields_at(*at).is_some_and(|fields| fields.iter().eq(x.fields()));
                return Ok(Some(tuples.rank(&x, false)).filter(is_it));
            }
            _ => {}
        }
        let at = self.rank(x, false)?;
        Ok((at < self.len() && order::equal(x, &self.get(at)?)?).then_some(at as usize))
    }

    pub fn census(&self, census: &mut Census) {
        census.add(Fee::<Node>::BYTES);
        match &self.kind {
            Kind::Ints(ints) => census.add(ints.bytes()),
            Kind::Bits(_) => census.add(Fee::<Bits>::BYTES),
            Kind::Tuples(tuples) => census.add(tuples.fields.bytes()),
            Kind::Values(values) => {
                census.add(values.bytes());
                values.iter().for_each(|entry| census.visit(entry));
            }
            Kind::Run(run) => {
                census.add(Fee::<Run>::BYTES);
                census.visit(&run.first);
                census.visit(&run.last);
            }
            Kind::Branch(branch) => {
                census.add(Fee::<Branch>::BYTES + branch.children.bytes());
                for child in branch.children.iter() {
                    census.visit(&child.first);
                    if census.is_new(&child.node) {
                        child.node.census(census);
                    }
                }
            }
        }
    }
}

impl Branch {
    /// The last child whose first entry is less than `x`, or if `inclusive` at most `x`; else the first. `short` is
    /// the abbreviation of `x`.
    #[inline]
    pub fn child_for(&self, x: &Value, short: Abbreviation, inclusive: bool) -> Result<usize> {
        let later = &self.children[1..];
        if let Value::Int(x) = *x {
            let all_ints = Cell::new(true);
            let at = count_before(later, |child| match child.first {
                Value::Int(first) => (first < x) | inclusive & (first == x),
                _ => all_ints.replace(false),
            });
            if all_ints.get() {
                return Ok(at);
            }
        }
        if later.first().is_some_and(|child| child.abbreviation.is_comparable_with(short)) {
            // Whatever the other children are, this is the place if the two beside it bear it out.
            let at = count_before(later, |child| child.abbreviation < short);
            let is = |order, child: &Child| short.order(child.abbreviation) == Some(order);
            if later[..at].last().is_none_or(|child| is(Ordering::Greater, child))
                && later.get(at).is_none_or(|child| is(Ordering::Less, child))
            {
                return Ok(at);
            }
        }
        partition(later.len(), inclusive, |at| {
            short.order(later[at].abbreviation).map_or_else(|| order::compare(x, &later[at].first), Ok)
        })
    }

    fn find_leaf(&self, index: u128) -> (u128, Rc<Node>) {
        let (mut children, mut start) = (&self.children[..], 0);
        loop {
            let child = &children[0];
            if index - start >= child.len {
                start += child.len;
                children = &children[1..];
            } else if let Kind::Branch(branch) = &child.node.kind {
                children = &branch.children;
            } else {
                return (start, child.node.clone());
            }
        }
    }
}
