//! The changes that turn the saved value of a variable into the one that it has now.

use ekz_stdlib::{Result, Value, list, table, text};
use foldhash::HashSet;

use super::literal::shared;

/// Changes are looked for no deeper than this many keys.
const MOST_KEYS: usize = 16;
/// A shorter text is written whole.
const SHORTEST_EXTENDED: usize = 200;

/// One statement: what it does to the part of a variable that the keys select.
pub(super) struct Edit {
    pub keys: Vec<Value>,
    pub action: Action,
}

pub(super) enum Action {
    Put(Value),
    /// Joins a text to the end.
    Extend(Value),
    Delete,
    Insert(Value),
    Remove(Value),
}

#[derive(Default)]
struct Finder {
    keys: Vec<Value>,
    edits: Vec<Edit>,
    /// The new tables and lists that have been looked into. One that occurs again is written whole, since a value
    /// with shared parts can have exponentially many paths.
    seen: HashSet<usize>,
}

impl Edit {
    pub fn whole(value: &Value) -> Edit {
        Edit { keys: Vec::new(), action: Action::Put(value.clone()) }
    }

    /// Edits that keep what is the same object in both values, as far as that is shorter than writing it.
    pub fn between(old: &Value, new: &Value) -> Vec<Edit> {
        let mut finder = Finder::default();
        finder.compare(old, new);
        finder.edits
    }

    pub fn is_whole(&self) -> bool {
        self.keys.is_empty() && matches!(self.action, Action::Put(_))
    }

    pub fn values(&self) -> impl Iterator<Item = &Value> {
        let operand = match &self.action {
            Action::Put(value) | Action::Extend(value) | Action::Insert(value) | Action::Remove(value) => {
                Some(value)
            }
            Action::Delete => None,
        };
        self.keys.iter().chain(operand)
    }

    /// Does what the statement does. After a fault the variable is as it was.
    pub fn apply(self, variable: &mut Value) -> Result<()> {
        fn part<'a>(variable: &'a mut Value, keys: &[Value]) -> Result<&'a mut Value> {
            keys.iter().try_fold(variable, table::entry_mut)
        }
        match (self.action, self.keys.split_last()) {
            (Action::Put(value), Some((key, outer))) => table::put(part(variable, outer)?, key, value)?,
            (Action::Delete, Some((key, outer))) => table::delete(part(variable, outer)?, key)?,
            (Action::Put(value), None) => *variable = value,
            (Action::Delete, None) => *variable = Value::Unset,
            (Action::Extend(more), _) => text::append(part(variable, &self.keys)?, &more)?,
            (Action::Insert(entry), _) => list::insert(part(variable, &self.keys)?, entry)?,
            (Action::Remove(entry), _) => list::remove(part(variable, &self.keys)?, &entry)?,
        }
        Ok(())
    }
}

impl Finder {
    /// Adds the edits, and tells how many entries they keep.
    fn compare(&mut self, old: &Value, new: &Value) -> u128 {
        let start = self.edits.len();
        // A fault means that the two are of different types.
        let kept = self.look_into(old, new).unwrap_or(0);
        let edits = (self.edits.len() - start) as u128;
        // A few edits are worth it however little they keep, since one entry may be vast.
        if kept > 0 && (edits <= 8 || 2 * edits <= kept) {
            return kept;
        }
        self.edits.truncate(start);
        self.add(Action::Put(new.clone()));
        0
    }

    fn look_into(&mut self, old: &Value, new: &Value) -> Result<u128> {
        if self.keys.len() >= MOST_KEYS || !shared(new).is_some_and(|(address, _)| self.seen.insert(address))
        {
            return Ok(0);
        }
        match (old, new) {
            (Value::Table(old), Value::Table(new)) => {
                let mut kept = new.len() as u128;
                for table::Difference { key, old, new } in table::differences(old, new)? {
                    kept -= u128::from(new.is_some());
                    self.keys.push(key);
                    match (old, new) {
                        (Some(old), Some(new)) => kept = kept.saturating_add(self.compare(&old, &new)),
                        (_, new) => self.add(new.map_or(Action::Delete, Action::Put)),
                    }
                    self.keys.pop();
                }
                Ok(kept)
            }
            (Value::List(old), Value::List(new)) => {
                let Some(list::Difference { removed, inserted }) = list::difference(old, new)? else {
                    return Ok(0);
                };
                let kept = new.len() - inserted.len() as u128;
                removed.into_iter().for_each(|entry| self.add(Action::Remove(entry)));
                inserted.into_iter().for_each(|entry| self.add(Action::Insert(entry)));
                Ok(kept)
            }
            (Value::Text(old), Value::Text(new)) if old.as_str().len() >= SHORTEST_EXTENDED => {
                let Some(more) = new.as_str().strip_prefix(old.as_str()) else { return Ok(0) };
                self.add(Action::Extend(Value::text(more)?));
                Ok((old.as_str().len() / SHORTEST_EXTENDED) as u128)
            }
            _ => Ok(0),
        }
    }

    fn add(&mut self, action: Action) {
        self.edits.push(Edit { keys: self.keys.clone(), action });
    }
}
