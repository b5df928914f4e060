//! The changes in an overlay: a persistent hash trie, so that versions share all but one path.

use std::rc::Rc;

use super::key::Key;
use crate::census::Census;
use crate::heap::{Fee, Store};
use crate::{Result, Value};

const BITS: u32 = 3;
const WIDTH: usize = 1 << BITS;
const MAX_LEAF: usize = 6;

/// What has become of one key.
#[derive(Clone)]
pub(super) struct Change {
    pub hash: u32,
    pub key: Value,
    /// `Unset` if the entry is deleted.
    pub associate: Value,
    /// Whether the entry was added, so that this spelling of the key counts, and not the base's.
    pub is_new: bool,
}

#[derive(Clone, Default)]
pub(super) struct Trie(Option<Rc<Node>>);

#[derive(Clone, Default)]
struct Node {
    /// A leaf has changes, and a branch has children instead.
    changes: Store<Change>,
    children: Store<Trie>,
    _fee: Fee<Node>,
}

impl Trie {
    pub fn find(&self, key: Key, hash: u32) -> Result<Option<&Change>> {
        let (mut trie, mut bits) = (self, hash as usize);
        while let Some(node) = &trie.0 {
            if node.children.is_empty() {
                return Ok(node.position(key, hash)?.map(|at| &node.changes[at]));
            }
            trie = &node.children[bits % WIDTH];
            bits >>= BITS;
        }
        Ok(None)
    }

    /// The change to a key; if there is none yet, one that says `associate`.
    pub fn entry(&mut self, key: Key, hash: u32, associate: impl FnOnce() -> Value) -> Result<&mut Change> {
        let (mut trie, mut shift) = (self, 0);
        loop {
            let node = Rc::make_mut(trie.0.get_or_insert_default());
            if node.changes.len() >= MAX_LEAF && shift < u32::BITS {
                node.burst(shift);
            }
            if node.children.is_empty() {
                let at = node.position(key, hash)?.unwrap_or(node.changes.len());
                if at == node.changes.len() {
                    node.push(Change { hash, key: key.to_value(), associate: associate(), is_new: false });
                }
                return Ok(&mut node.changes[at]);
            }
            trie = &mut node.children[(hash >> shift) as usize % WIDTH];
            shift += BITS;
        }
    }

    pub fn try_for_each(&self, visit: &mut impl FnMut(&Change) -> Result<()>) -> Result<()> {
        let Some(node) = &self.0 else { return Ok(()) };
        node.changes.iter().try_for_each(&mut *visit)?;
        node.children.iter().try_for_each(|child| child.try_for_each(visit))
    }

    /// Visits the changes of both versions, except those in the nodes that they share.
    pub fn unshared(&self, other: &Trie, visit: &mut impl FnMut(&Change) -> Result<()>) -> Result<()> {
        match (&self.0, &other.0) {
            (Some(ours), Some(theirs)) if Rc::ptr_eq(ours, theirs) => Ok(()),
            (Some(ours), Some(theirs)) if !ours.children.is_empty() && !theirs.children.is_empty() => {
                let mut pairs = ours.children.iter().zip(theirs.children.iter());
                pairs.try_for_each(|(ours, theirs)| ours.unshared(theirs, visit))
            }
            _ => self.try_for_each(visit).and_then(|()| other.try_for_each(visit)),
        }
    }

    pub fn census(&self, census: &mut Census) {
        let Some(node) = self.0.as_ref().filter(|node| census.is_new(node)) else { return };
        census.add(Fee::<Node>::BYTES + node.changes.bytes() + node.children.bytes());
        for change in node.changes.iter() {
            census.visit(&change.key);
            census.visit(&change.associate);
        }
        node.children.iter().for_each(|child| child.census(census));
    }
}

impl Node {
    fn position(&self, key: Key, hash: u32) -> Result<Option<usize>> {
        for (at, change) in self.changes.iter().enumerate() {
            if change.hash == hash && key.matches(&change.key)? {
                return Ok(Some(at));
            }
        }
        Ok(None)
    }

    fn push(&mut self, change: Change) {
        self.changes.edit(|changes| changes.push(change));
    }

    fn burst(&mut self, shift: u32) {
        self.children = vec![Trie::default(); WIDTH].into();
        for change in std::mem::take(&mut self.changes).into_vec() {
            let child = &mut self.children[(change.hash >> shift) as usize % WIDTH];
            Rc::make_mut(child.0.get_or_insert_default()).push(change);
        }
    }
}
