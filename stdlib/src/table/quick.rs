//! Look-ups for the keys that programs use most: integers, texts, and pairs of small integers. They cannot fail:
//! where anything is out of the ordinary they decline, and the caller asks [`find`](super::find).

use super::hashed::Hashed;
use super::key::Key;
use super::packed::{pack, pack_integers};
use super::storage::{Body, Rest, Table};
use crate::{ShortText, Value, hash};

/// What a quick look-up found.
pub enum Found<'a> {
    /// The associate.
    Entry(&'a Value),
    /// The key could be one of the table's, and is not in it.
    Absent,
    /// Only the general look-up can tell.
    Unknown,
}

/// Where a loose entry is.
#[derive(Clone, Copy)]
pub(super) enum Position {
    At(usize),
    Absent,
    Unknown,
}

impl Table {
    /// Looks for a key.
    #[inline(always)]
    pub fn look_for(&self, key: &Value) -> Found<'_> {
        match key {
            Value::Int(integer) if let Some(associate) = self.dense(*integer) => Found::Entry(associate),
            _ => self.look_beyond_dense(key),
        }
    }

    /// Looks for a key that is not in the dense part.
    #[inline(never)]
    pub fn look_beyond_dense(&self, key: &Value) -> Found<'_> {
        match key {
            Value::Int(integer) => self.look_for_integer(*integer),
            Value::Compound(compound) => self.look_for_fields(compound.fields()),
            _ => self.found(self.position(key)),
        }
    }

    /// Looks for the key `(a, b)`.
    #[inline(always)]
    pub fn look_for_pair(&self, a: i64, b: i64) -> Found<'_> {
        if let Some(grid) = self.grid()
            && let Some(row) = grid.dense_row(a)
            && let Some(associate) = row.dense(b)
        {
            return Found::Entry(associate);
        }
        self.look_further_for_pair(a, b)
    }

    /// Looks for the compound of these fields.
    #[inline(never)]
    pub fn look_for_fields(&self, fields: &[Value]) -> Found<'_> {
        match self.grid() {
            Some(grid) => grid.look_for(fields),
            None => self.found(self.position_of_fields(fields)),
        }
    }

    /// The associate of a key, to change it. It must not be left `Unset`.
    #[inline(always)]
    pub fn existing_mut(&mut self, key: &Value) -> Option<&mut Value> {
        match *key {
            Value::Int(integer) if self.dense(integer).is_some() => self.dense_mut(integer),
            _ => self.beyond_dense_mut(key),
        }
    }

    /// The same for a key that is not in the dense part.
    #[inline(never)]
    pub fn beyond_dense_mut(&mut self, key: &Value) -> Option<&mut Value> {
        match key {
            Value::Int(integer) => self.integer_mut(*integer),
            Value::Compound(compound) => self.fields_mut(compound.fields()),
            _ => self.associate_mut(self.position(key)),
        }
    }

    /// The same for the compound of these fields.
    #[inline(never)]
    pub fn fields_mut(&mut self, fields: &[Value]) -> Option<&mut Value> {
        if self.grid().is_none() {
            return self.associate_mut(self.position_of_fields(fields));
        }
        self.grid_mut()?.0.existing_mut(fields)
    }

    /// The same for the key `(a, b)`.
    #[inline(always)]
    pub fn pair_mut(&mut self, a: i64, b: i64) -> Option<&mut Value> {
        self.pair_place(a, b, false)
    }

    /// The place for the associate of `(a, b)`, which must then be set: the key is there, or is the next in its row.
    #[inline(always)]
    pub fn pair_slot(&mut self, a: i64, b: i64) -> Option<&mut Value> {
        self.pair_place(a, b, true)
    }

    /// Whether `key` is the next of a sequence that has room for it.
    #[inline(always)]
    pub fn can_extend(&self, key: i64) -> bool {
        self.can_push(key)
    }

    /// Adds the entry for which [`can_extend`](Self::can_extend) holds, and gives its place, which must then be set.
    #[inline(always)]
    pub fn extend(&mut self) -> Option<&mut Value> {
        self.dense.push(Value::Unset)
    }

    /// Deletes the first or last entry of a sequence, and gives its associate. None only means: ask
    /// [`delete`](super::delete).
    #[inline(always)]
    pub fn take_dense(&mut self, key: i64) -> Option<Value> {
        if self.has_no_rest() { self.dense.take_end(key) } else { None }
    }

    /// The least key and all associates, if the keys are consecutive integers.
    #[inline(always)]
    pub fn as_sequence(&self) -> Option<(i64, &[Value])> {
        (self.is_all_dense() && !self.dense.has_holes()).then(|| (self.dense.key_at(0), self.dense.span()))
    }

    /// The least and the greatest key, if the keys are all the integers between them, and there are any.
    #[inline(always)]
    pub fn key_range(&self) -> Option<(i64, i64)> {
        self.as_sequence().and_then(|_| self.dense.bounds())
    }

    /// The associate at a cursor of [`train::next`](crate::train::next), if the table is a sequence.
    #[inline(always)]
    pub fn in_sequence(&self, cursor: usize) -> Option<&Value> {
        self.dense.span().get(cursor).filter(|slot| slot.is_set() && self.is_all_dense())
    }

    #[inline(always)]
    pub(super) fn position(&self, key: &Value) -> Position {
        match key {
            Value::Short(_) | Value::Text(_)
                if let Rest::Row(row) = &self.rest
                    && let Some(shape) = row.shape() =>
            {
                shape.slot_of(key).map_or(Position::Absent, Position::At)
            }
            &Value::Short(text) => {
                self.search(|| hash::of_word(text.word()), |stored| is_short(stored, text), Value::is_text)
            }
            Value::Text(text) if text.len() <= 256 => self.search(
                || hash::of_word(text.unmetered_hash().into()),
                |stored| match stored {
                    Value::Text(stored) => Some(stored.equals(text)),
                    Value::Short(_) => Some(false),
                    _ => None,
                },
                Value::is_text,
            ),
            _ => Position::Unknown,
        }
    }

    #[inline(always)]
    fn look_for_integer(&self, integer: i64) -> Found<'_> {
        match &self.rest {
            Rest::Large(large) if let Body::Hashed(hashed) = &large.body => {
                match hashed.integers.get(integer) {
                    Some(associate) => Found::Entry(associate),
                    // Any other entry has a key of another type, or one that may be equal under another spelling.
                    None if hashed.entries.is_empty() => Found::Absent,
                    None => Found::Unknown,
                }
            }
            _ => self.found(self.position_in_row(integer)),
        }
    }

    #[inline(always)]
    fn integer_mut(&mut self, integer: i64) -> Option<&mut Value> {
        if self.sparse().is_none() {
            return self.associate_mut(self.position_in_row(integer));
        }
        let Rest::Large(large) = &mut self.rest else { return None };
        let Body::Hashed(hashed) = &mut large.body else { return None };
        hashed.integers.get_mut(integer)
    }

    #[inline(always)]
    fn position_in_row(&self, integer: i64) -> Position {
        let Rest::Row(row) = &self.rest else { return Position::Unknown };
        for (at, stored) in row.keys().iter().enumerate() {
            match stored {
                Value::Int(stored) if *stored == integer => return Position::At(at),
                Value::Int(_) => {}
                _ => return Position::Unknown,
            }
        }
        Position::Absent
    }

    #[inline(always)]
    fn pair_place(&mut self, a: i64, b: i64, may_add: bool) -> Option<&mut Value> {
        let row = if let Some(grid) = self.grid() { grid.dense_row(a) } else { None };
        if !matches!(row, Some(row) if row.dense(b).is_some() || row.has_no_rest()) {
            return self.further_pair_mut(a, b);
        }
        let (grid, sorted) = self.grid_mut()?;
        grid.dense_slot(a, b, may_add && !sorted.is_kept())
    }

    #[inline(never)]
    fn look_further_for_pair(&self, a: i64, b: i64) -> Found<'_> {
        match self.grid() {
            Some(grid) => match grid.dense_row(a) {
                Some(row) => row.look_for_integer(b),
                None => grid.look_for(&[Value::Int(a), Value::Int(b)]),
            },
            None => self.found(self.position_of_packed(pack_integers([a], b), 2)),
        }
    }

    #[inline(never)]
    fn further_pair_mut(&mut self, a: i64, b: i64) -> Option<&mut Value> {
        if self.grid().is_none() {
            return self.associate_mut(self.position_of_packed(pack_integers([a], b), 2));
        }
        let (grid, _) = self.grid_mut()?;
        if grid.dense_row(a).is_none() {
            return grid.existing_mut(&[Value::Int(a), Value::Int(b)]);
        }
        grid.dense_row_mut(a)?.integer_mut(b)
    }

    #[inline(always)]
    fn position_of_fields(&self, fields: &[Value]) -> Position {
        self.position_of_packed(pack(fields), fields.len())
    }

    #[inline(always)]
    fn position_of_packed(&self, packed: Option<ShortText>, count: usize) -> Position {
        let Some(packed) = packed else { return Position::Unknown };
        let is_alike = |sample: &Value| {
            let fields = Key::Whole(sample).fields();
            fields.len() == count && fields.iter().all(Value::is_number)
        };
        self.search(|| hash::of_word(packed.word()), |stored| is_short(stored, packed), is_alike)
    }

    /// `is_key` declines a stored key that could be equal under another spelling.
    #[inline(always)]
    fn search(
        &self,
        hash: impl FnOnce() -> u32,
        is_key: impl Fn(&Value) -> Option<bool>,
        is_of_type: impl FnOnce(&Value) -> bool,
    ) -> Position {
        let first = |(at, stored): (usize, &Value)| {
            is_key(stored).map_or(Some(Position::Unknown), |is_it| is_it.then_some(Position::At(at)))
        };
        let found = match &self.rest {
            Rest::Row(row) => row.keys().iter().enumerate().find_map(first),
            Rest::Large(large) => {
                let Body::Hashed(hashed @ Hashed { entries, last_found, .. }) = &large.body else {
                    return Position::Unknown;
                };
                // Programs test a key, read it and write it, and go through keys in the order of their making.
                for guess in [last_found.get(), last_found.get() + 1] {
                    if entries.get(guess).is_some_and(|(key, _)| is_key(key) == Some(true)) {
                        last_found.set(guess);
                        return Position::At(guess);
                    }
                }
                let found = hashed.find_map(hash(), |at| first((at, &entries[at].0)));
                if let Some(Position::At(at)) = found {
                    last_found.set(at);
                }
                found
            }
        };
        found.unwrap_or_else(
            || if is_of_type(self.sample_key()) { Position::Absent } else { Position::Unknown },
        )
    }

    #[inline(always)]
    pub(super) fn found(&self, position: Position) -> Found<'_> {
        match position {
            Position::At(at) => self.loose_associate(at).map_or(Found::Unknown, Found::Entry),
            Position::Absent => Found::Absent,
            Position::Unknown => Found::Unknown,
        }
    }

    #[inline(always)]
    fn associate_mut(&mut self, position: Position) -> Option<&mut Value> {
        let Position::At(at) = position else { return None };
        self.loose_associate_mut(at)
    }
}

#[inline(always)]
fn is_short(stored: &Value, wanted: ShortText) -> Option<bool> {
    match stored {
        Value::Short(stored) => Some(*stored == wanted),
        Value::Text(_) => Some(false),
        _ => None,
    }
}
