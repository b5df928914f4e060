//! Steps through the parts of one container. Stacks of these walks replace native recursion.

use std::cell::Cell;

use crate::{Fault, FaultKind, Result, Value, meter};

/// Gives a compound's fields, a list's entries, or a table's keys and associates in turn.
pub(crate) struct Walk {
    pub container: Value,
    /// How many parts have been given or skipped.
    pub position: u128,
    cursor: i64,
    associate: Option<Value>,
}

impl Walk {
    pub fn new(container: Value) -> Walk {
        Walk { container, position: 0, cursor: 0, associate: None }
    }

    pub fn advance(&mut self) -> Result<Option<Value>> {
        meter::work(1)?;
        let part = match &self.container {
            Value::Compound(compound) => compound.fields().get(self.position as usize).cloned(),
            Value::List(list) if self.position < list.len() => Some(list.get(self.position)?),
            Value::Table(_) if self.associate.is_some() => self.associate.take(),
            Value::Table(table) => {
                let entry = within_keys(|| table.next_entry(&mut self.cursor))?;
                self.associate = entry.as_ref().map(|(_, associate)| (*associate).clone());
                entry.map(|(key, _)| key)
            }
            _ => None,
        };
        self.position += u128::from(part.is_some());
        Ok(part)
    }
}

/// Refuses to deepen a stack of walks if it would no longer fit in the memory limit.
#[inline]
pub(crate) fn check_stack<T>(stack: &[T]) -> Result<()> {
    if stack.len() < 256 { Ok(()) } else { meter::reserve(size_of_val(stack)) }
}

/// Finding the next entry of a large table sorts and hashes its keys, which may be large tables in
/// turn. That is the one native recursion over values, and this bounds it.
fn within_keys<T>(run: impl FnOnce() -> Result<T>) -> Result<T> {
    const MAX_DEPTH: u32 = 32;
    // The recursion passes through comparing, hashing and table look-up. They are public and take no context, so
    // the depth cannot be a parameter.
    thread_local!(static DEPTH: Cell<u32> = const { Cell::new(0) });

    let depth = DEPTH.get();
    if depth >= MAX_DEPTH {
        let message = format!("large tables are nested as each other's keys more than {MAX_DEPTH} deep");
        return Err(Fault::new(FaultKind::Size, message));
    }
    DEPTH.set(depth + 1);
    let outcome = run();
    DEPTH.set(depth);
    outcome
}
