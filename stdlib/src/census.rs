//! Counts the bytes that given values keep alive, in the units that they were charged in.

use std::rc::Rc;

use foldhash::HashSet;

use crate::heap::Fee;
use crate::{Opaque, Stored, Value};

/// The bytes of everything reachable from `roots`, counting shared parts once.
pub fn weigh<'a>(roots: impl Iterator<Item = &'a Value>) -> usize {
    survey(roots, |_| {})
}

/// As [`weigh`], and shows each stored body, test and function to `visit`.
pub fn survey<'a>(roots: impl Iterator<Item = &'a Value>, mut visit: impl FnMut(&Rc<Stored>)) -> usize {
    let mut census = Census::default();
    for root in roots {
        census.visit(root);
        while let Some(value) = census.waiting.pop() {
            match &value {
                Value::Exact(number) => census.add(number.bytes()),
                Value::Text(text) => text.census(&mut census),
                Value::Compound(compound) => compound.census(&mut census),
                Value::List(list) => list.census(&mut census),
                Value::Table(table) => table.census(&mut census),
                Value::Opaque(_) => census.add(Fee::<Opaque>::BYTES),
                Value::Stored(stored) => {
                    visit(stored);
                    stored.census(&mut census)
                }
                _ => {}
            }
        }
    }
    census.bytes
}

#[derive(Default)]
pub(crate) struct Census {
    bytes: usize,
    seen: HashSet<usize>,
    waiting: Vec<Value>,
}

impl Census {
    pub fn add(&mut self, bytes: usize) {
        self.bytes += bytes;
    }

    pub fn visit(&mut self, value: &Value) {
        if value.address().is_some_and(|address| self.seen.insert(address)) {
            self.waiting.push(value.clone());
        }
    }

    /// Whether this inner part of a value is met for the first time.
    pub fn is_new<T>(&mut self, part: &Rc<T>) -> bool {
        self.seen.insert(Rc::as_ptr(part).addr())
    }
}
