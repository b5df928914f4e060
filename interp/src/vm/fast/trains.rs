//! Goes through trains, and takes their sizes and items.

use std::mem::take;

use ekz_stdlib::{Result, Value, text, train};

use super::{Done, Machine, Tried, contents};
use crate::bytecode::{Reg, Root, Row, Spent};
use crate::vm::copying::{assign, copied, let_go};

impl Machine<'_> {
    #[inline(always)]
    pub fn size(&mut self, spent: Spent, dst: Reg, train: Root) -> Done {
        let size = match self.root(train) {
            Value::Table(table) => table.len() as i64,
            other => {
                std::hint::cold_path();
                train::small_size(other)?
            }
        };
        self.spend(spent, train.as_register());
        self.set(dst, Value::Int(size))
    }

    /// `train item position`
    #[inline(always)]
    pub fn item(&mut self, spent: Spent, dst: Reg, root: Root, position: Reg) -> Tried {
        let (train, position) = (self.root(root), self.get(position));
        let found = match (train, position) {
            (Value::Unset, _) => return None,
            (Value::Short(_) | Value::Text(_), &Value::Int(position)) => character(train, position),
            _ => None,
        };
        let found = if let Some(character) = found { character } else { tried!(item(train, position)) };
        self.give(spent, dst, root.as_register(), found)
    }

    #[inline(always)]
    pub fn slice(&mut self, spent: Spent, dst: Reg, text: Reg, [from, count]: [Reg; 2]) -> Tried {
        let character = match (self.get(from), self.get(count)) {
            (&Value::Int(from), Value::Int(1)) => character(self.get(text), from),
            _ => None,
        };
        let part = match character {
            Some(character) => character,
            None => tried!(slice(self.get(text), self.get(from), self.get(count))),
        };
        self.give(spent, dst, text, part)
    }

    #[inline(always)]
    pub fn append(&mut self, spent: Spent, src: Reg, text: Root) -> Tried {
        let (text, mut others) = self.changing(text)?;
        let tail = others.get_mut(src).filter(|tail| !matches!(tail, Value::Unset))?;
        Some(append(text, contents(tail, spent)))
    }

    #[inline(always)]
    pub fn start_train(&mut self, cursor: Reg, train: Reg) -> Tried {
        let first = tried!(first_cursor(self.cursor.get_mut(train)));
        self.give(Spent::NONE, cursor, train, Value::Int(first))
    }

    /// A loop over small integers counts from one before the first, up to the last, which stands for the train.
    #[inline(always)]
    pub fn start_range(&mut self, cursor: Reg, train: Reg) -> Done {
        let Value::Int(_) = self.get(train) else { return None };
        let Value::Int(first) = self.cursor.get_mut(cursor) else { return None };
        *first = first.checked_sub(1)?;
        Some(())
    }

    /// So does a loop over the keys of a sequence.
    #[inline(always)]
    pub fn start_keys(&mut self, cursor: Reg, train: Reg, table: Root) -> Done {
        let Value::Table(table) = self.root(table) else { return None };
        let (first, last) = table.key_range()?;
        self.set(cursor, Value::Int(first.checked_sub(1)?));
        self.set(train, Value::Int(last))
    }

    /// Whether a loop that counts has another round.
    #[inline(always)]
    pub fn count_on(&mut self, cursor: Reg, train: Reg, item: Reg) -> Option<bool> {
        let Value::Int(last) = *self.get(train) else { return None };
        let Value::Int(count) = self.cursor.get_mut(cursor) else { return None };
        if *count >= last {
            return Some(false);
        }
        *count += 1;
        let count = *count;
        self.set(item, Value::Int(count));
        Some(true)
    }

    /// The same for any other loop.
    #[inline(always)]
    pub fn next(&mut self, cursor: Reg, train: Reg, item: Reg) -> Tried<bool> {
        let (Value::Int(position), others) = self.cursor.apart(cursor) else { return None };
        let train = others.get(train)?;
        let next = match train {
            Value::Table(table) if let Some(associate) = table.in_sequence(*position as usize) => {
                *position += 1;
                copied(associate)?
            }
            _ => match next(train, position) {
                Ok(Value::Unset) => return Some(Ok(false)),
                Ok(next) => next,
                Err(fault) => return Some(Err(fault)),
            },
        };
        assign(self.cursor.get_mut(item), next);
        Some(Ok(true))
    }

    #[inline(always)]
    pub fn interpolate(&mut self, dst: Reg, row: Row) -> Tried {
        let text = tried!(interpolate(self.cursor.row(row)));
        self.give(Spent::NONE, dst, dst, text)
    }
}

/// The character of an ASCII text at a position that counts from 1.
#[inline(always)]
fn character(text: &Value, position: i64) -> Option<Value> {
    text::ascii_at(text, usize::try_from(position).ok()?.checked_sub(1)?)
}

#[inline(never)]
fn item(train: &Value, position: &Value) -> Result<Value> {
    train::item(train, position)
}

/// No value at the end.
#[inline(never)]
fn next(train: &Value, position: &mut i64) -> Result<Value> {
    match train::next_quickly(train, position) {
        Some(item) => Ok(item),
        None => Ok(train::next(train, position)?.unwrap_or_default()),
    }
}

#[inline(never)]
fn first_cursor(train: &mut Value) -> Result<i64> {
    train::first_cursor(train)
}

#[inline(never)]
fn slice(text: &Value, from: &Value, count: &Value) -> Result<Value> {
    text::slice(text, from, count)
}

#[inline(never)]
fn append(text: &mut Value, tail: Value) -> Result<()> {
    let outcome = text::append(text, &tail);
    let_go(tail);
    outcome
}

/// Empties the parts. A long text in front that has no other holder is extended where it is.
#[inline(never)]
fn interpolate(parts: &mut [Value]) -> Result<Value> {
    let whole = match parts {
        [Value::Text(text), ..] if std::rc::Rc::strong_count(text) == 1 => {
            let (first, rest) = parts.split_at_mut(1);
            text::interpolate_onto(&mut first[0], rest)?;
            take(&mut first[0])
        }
        _ => text::interpolate(parts)?,
    };
    parts.iter_mut().for_each(|part| assign(part, Value::Unset));
    Ok(whole)
}
