//! Lists: sorted entries, with duplicates.
//!
//! A small list is one flat leaf and a range is one lazy leaf; either grows into a persistent counted
//! B-tree. Every operation on one entry is logarithmic, also on a list that is shared.

mod abbreviation;
mod bits;
mod build;
mod change;
mod difference;
mod node;
mod run;
mod search;
mod tuples;

use std::rc::Rc;

pub(crate) use build::Builder;
use change::Change;
pub use difference::{Difference, difference};
use node::{Kind, MAX_INTS, Node};
use run::{Run, VAST, from_count, to_count};

use crate::census::Census;
use crate::{Fault, FaultKind, Result, Value, heap, meter, number, order, show};

/// `{low..high}`, of whole numbers or of characters, without spelling it out.
pub fn range(low: &Value, high: &Value) -> Result<Value> {
    let run = Run::between(low, high)?;
    Ok(run.map_or_else(Value::empty, |run| wrap(Kind::Run(Box::new(run)).into())))
}

/// The list of these entries, given in any order.
pub fn from_items(mut items: Vec<Value>) -> Result<Value> {
    items.iter().try_for_each(|item| item.require_ordered("a list"))?;
    meter::reserve(size_of_val(&items[..]))?;
    if items.iter().all(|item| matches!(item, Value::Int(_))) {
        meter::afford("sorting", 3 * items.len() as u64 * u64::from(items.len().max(1).ilog2()), 0)?;
        items.sort_unstable_by_key(|item| if let Value::Int(n) = item { *n } else { 0 });
    } else {
        items = order::sorted(items)?;
    }
    Ok(wrap(build::from_sorted(items)?))
}

/// Adds all the entries of `other`. Large ranges stay lazy, except where they overlap.
pub fn merge(list: &mut Value, other: &Value) -> Result<()> {
    const OPERATION: &str = "a list display";
    let (Some(ours), Some(theirs)) = (operand(OPERATION, list)?, operand(OPERATION, other)?) else {
        if list.is_empty_collection() {
            *list = other.clone();
        }
        return Ok(());
    };
    if ours.len() + theirs.len() >= VAST {
        return Err(too_long(OPERATION));
    }
    let root = if theirs.len() <= MAX_INTS as u128 {
        let mut root = ours.root.clone();
        for index in 0..theirs.len() {
            change::apply(&mut root, Change::Insert, &theirs.get(index)?)?;
        }
        root
    } else {
        build::merged(&ours.root, &theirs.root)?
    };
    *list = wrap(root);
    Ok(())
}

/// `INSERT entry IN list`
#[inline]
pub fn insert(list: &mut Value, entry: Value) -> Result<()> {
    entry.require_ordered("INSERT")?;
    match list {
        Value::List(entries) if entries.len() >= VAST - 1 => return Err(too_long("INSERT")),
        Value::List(entries) => _ = change::apply(&mut Rc::make_mut(entries).root, Change::Insert, &entry)?,
        _ if list.is_empty_collection() => *list = wrap(Node::leaf(vec![entry])),
        _ => return Err(Fault::needs("INSERT", "a list", list)),
    }
    Ok(())
}

/// `REMOVE entry FROM list`
#[inline]
pub fn remove(list: &mut Value, entry: &Value) -> Result<()> {
    let removed = match list {
        Value::List(entries) if entries.is_vast() => return Err(too_long("REMOVE")),
        Value::List(entries) => change::apply(&mut Rc::make_mut(entries).root, Change::Remove, entry)?,
        _ if list.is_empty_collection() => false,
        _ => return Err(Fault::needs("REMOVE", "a list", list)),
    };
    if removed { Ok(()) } else { Err(absent(list, entry)) }
}

/// The entries of a list.
#[derive(Clone, Default)]
pub struct List {
    root: Node,
}

impl List {
    /// The number of entries, or 2**126 if there are more.
    #[inline]
    pub fn len(&self) -> u128 {
        self.root.len()
    }

    /// Whether this is `{}`.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The bounds, if the list is just one range that is not spelt out.
    pub fn as_range(&self) -> Option<(&Value, &Value)> {
        match &self.root.kind {
            Kind::Run(run) => Some((&run.first, &run.last)),
            _ => None,
        }
    }

    #[inline]
    pub(crate) fn is_vast(&self) -> bool {
        self.vast().is_some()
    }

    #[inline]
    pub(crate) fn size(&self) -> Result<Value> {
        match self.vast() {
            Some(run) => run.exact_rank(&run.last, true),
            None => Ok(from_count(self.len())),
        }
    }

    /// The entry at `index`, counted from 0, which is less than the length.
    #[inline]
    pub fn get(&self, index: u128) -> Result<Value> {
        self.root.get(index)
    }

    /// The entry at `index`, if there is one and the list is small.
    #[inline(always)]
    pub(crate) fn in_flat_leaf(&self, index: usize) -> Option<Value> {
        match &self.root.kind {
            Kind::Ints(ints) => ints.get(index).copied().map(Value::Int),
            Kind::Values(values) => values.get(index).cloned(),
            Kind::Bits(bits) => bits.get(index).map(Value::Int),
            Kind::Tuples(tuples) => tuples.get(index),
            _ => None,
        }
    }

    /// The entry at `position`, a whole number counted from 1.
    #[inline]
    pub(crate) fn item(&self, position: &Value) -> Result<Option<Value>> {
        match self.vast() {
            Some(run) => run.item(position),
            None => self.try_get(to_count(position).wrapping_sub(1)),
        }
    }

    #[inline]
    pub(crate) fn next(&self, cursor: &mut i64) -> Result<Option<Value>> {
        let entry = self.try_get(*cursor as u128)?;
        *cursor += i64::from(entry.is_some());
        Ok(entry)
    }

    #[inline]
    pub(crate) fn first(&self) -> Value {
        self.root.first()
    }

    pub(crate) fn last(&self) -> Value {
        self.root.last()
    }

    #[inline]
    pub(crate) fn contains(&self, x: &Value) -> Result<bool> {
        self.root.contains(x)
    }

    pub(crate) fn count(&self, x: &Value) -> Result<Value> {
        number::sub(&self.rank(x, true)?, &self.rank(x, false)?)
    }

    pub(crate) fn above(&self, x: &Value) -> Result<Option<Value>> {
        self.item(&number::add(&self.rank(x, true)?, &Value::Int(1))?)
    }

    pub(crate) fn below(&self, x: &Value) -> Result<Option<Value>> {
        self.item(&self.rank(x, false)?)
    }

    /// How many entries after the one at `index` are in the same lazy range as it.
    pub fn range_after(&self, index: u128) -> u128 {
        build::run_left(&self.root, index).saturating_sub(1)
    }

    pub(crate) fn census(&self, census: &mut Census) {
        self.root.census(census);
    }

    fn rank(&self, x: &Value, inclusive: bool) -> Result<Value> {
        match self.vast() {
            Some(run) => run.exact_rank(x, inclusive),
            None => self.root.rank(x, inclusive).map(from_count),
        }
    }

    #[inline]
    fn try_get(&self, index: u128) -> Result<Option<Value>> {
        if index < self.len() { self.get(index).map(Some) } else { Ok(None) }
    }

    #[inline]
    fn vast(&self) -> Option<&Run> {
        match &self.root.kind {
            Kind::Run(run) if run.len == VAST => Some(run),
            _ => None,
        }
    }
}

impl Drop for List {
    fn drop(&mut self) {
        if matches!(self.root.kind, Kind::Values(_) | Kind::Branch(_)) {
            heap::release(std::mem::take(&mut self.root.kind));
        }
    }
}

fn wrap(root: Node) -> Value {
    Value::List(Rc::new(List { root }))
}

/// The list; none for `{}`.
fn operand<'a>(operation: &str, value: &'a Value) -> Result<Option<&'a List>> {
    match value {
        _ if value.is_empty_collection() => Ok(None),
        Value::List(list) => Ok(Some(list)),
        _ => Err(Fault::needs(operation, "a list", value)),
    }
}

#[cold]
fn too_long(operation: &str) -> Fault {
    Fault::new(FaultKind::Size, format!("{operation} cannot be done on a list with so many entries"))
}

#[cold]
fn absent(list: &Value, entry: &Value) -> Fault {
    Fault::error(format!("cannot REMOVE {}: it is not in the list {}", show::brief(entry), show::brief(list)))
}
