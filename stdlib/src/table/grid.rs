//! Compound keys stored as rows: `t[i, j]` lies where `t[i][j]` would.
//!
//! A matrix then takes no room for its keys, is read without hashing, and is in order. The rows are ordinary tables, so
//! each is dense or hashed as suits it, and a copy of the grid shares them. They are never handed out.
//!
//! Rows only pay if they are long. So compound keys start out hashed, and the table changes between the two forms as its
//! rows fill or thin. A row has one key for all its entries, so every field must be an integer or a text: those have
//! only one spelling.

use std::rc::Rc;

use foldhash::HashSet;

use super::hashed::Hashed;
use super::key::Key;
use super::packed::with_fields;
use super::quick::Found;
use super::storage::Table;
use crate::census::Census;
use crate::{Result, Value, hash, meter};

const MAX_FIELDS: usize = 4;

/// Hashed entries become a grid if its rows would be at least this long on average. It lasts down to half of that.
const MIN_ROW_LENGTH: usize = 4;

/// About what an entry takes at most in the other form, while both are there.
const BYTES_PER_ENTRY: usize = 64;

#[derive(Clone)]
pub(super) struct Grid {
    /// By the first field. Its associates are tables by the next, down to the last. None of them is empty.
    rows: Table,
    /// The number of fields in a key.
    depth: usize,
    /// The number of tables by the last field.
    row_count: usize,
    pub len: usize,
    /// A key, to show their type.
    pub sample: Value,
}

impl Grid {
    /// The same entries as a grid, if that is the better form and there is memory to make it.
    pub fn from_hashed(hashed: &Hashed) -> Result<Option<Grid>> {
        let (len, mut rows) = (hashed.entries.len(), HashSet::default());
        for (key, _) in hashed.entries.iter() {
            let row = with_fields(key, |fields| {
                suits(fields).then(|| hash::of_fields(&fields[..fields.len() - 1]))
            });
            let Some(row) = row else { return Ok(None) };
            if rows.insert(row?) && rows.len() * MIN_ROW_LENGTH > len {
                return Ok(None);
            }
        }
        let Some((first, _)) = hashed.entries.first().filter(|_| len * BYTES_PER_ENTRY <= meter::room())
        else {
            return Ok(None);
        };
        let (depth, sample) = with_fields(first, |fields| (fields.len(), Key::Fields(fields).to_value()));
        let mut grid = Grid { rows: Table::default(), depth, row_count: 0, len: 0, sample };
        for (key, associate) in hashed.entries.iter() {
            with_fields(key, |fields| grid.add(fields, associate.clone()))?;
        }
        Ok(Some(grid))
    }

    pub fn to_hashed(&self) -> Result<Hashed> {
        meter::reserve(self.len * BYTES_PER_ENTRY)?;
        let mut hashed = Hashed::default();
        self.try_for_each(&mut |fields, associate| {
            hashed.insert(Key::Fields(fields), associate.clone(), Key::Fields(fields).hash()?);
            Ok(())
        })?;
        Ok(hashed)
    }

    /// Whether the rows have become so short that hashing would take less room.
    #[inline]
    pub fn is_sparse(&self) -> bool {
        self.row_count * MIN_ROW_LENGTH / 2 > self.len + 32
    }

    pub fn find(&self, fields: &[Value]) -> Result<Option<&Value>> {
        let Some((last, outer)) = fields.split_last().filter(|_| fields.len() == self.depth) else {
            return Ok(None);
        };
        let mut table = &self.rows;
        for field in outer {
            let Some(Value::Table(row)) = table.find(Key::Whole(field))? else { return Ok(None) };
            table = row;
        }
        table.find(Key::Whole(last))
    }

    pub fn find_mut(&mut self, fields: &[Value]) -> Result<Option<&mut Value>> {
        let Some((last, outer)) = fields.split_last().filter(|_| fields.len() == self.depth) else {
            return Ok(None);
        };
        let mut table = &mut self.rows;
        for field in outer {
            let Some(Value::Table(row)) = table.find_mut(Key::Whole(field))? else { return Ok(None) };
            table = Rc::make_mut(row);
        }
        table.find_mut(Key::Whole(last))
    }

    /// Adds an entry whose key is absent, of the right type, and [`suits`] a grid.
    pub fn add(&mut self, fields: &[Value], associate: Value) -> Result<()> {
        self.row_count += usize::from(add_below(&mut self.rows, fields, associate)?);
        self.len += 1;
        Ok(())
    }

    pub fn remove(&mut self, fields: &[Value]) -> Result<bool> {
        if self.find(fields)?.is_none() {
            return Ok(false);
        }
        // It repeats the work of finding the entry, and must not leave an empty row behind.
        self.row_count -= usize::from(meter::exempt(|| remove_below(&mut self.rows, fields))?);
        self.len -= 1;
        Ok(true)
    }

    /// Visits the entries in key order.
    pub fn try_for_each(&self, visit: &mut dyn FnMut(&[Value], &Value) -> Result<()>) -> Result<()> {
        visit_below(&self.rows, &mut vec![Value::Unset; self.depth], 0, visit)
    }

    /// The row of the pairs whose first field is `a`, if it is at hand.
    #[inline(always)]
    pub fn dense_row(&self, a: i64) -> Option<&Table> {
        match self.rows.dense(a)? {
            Value::Table(row) if self.depth == 2 => Some(row),
            _ => None,
        }
    }

    /// The same if it is not shared, to change its associates.
    #[inline(always)]
    pub fn dense_row_mut(&mut self, a: i64) -> Option<&mut Table> {
        let (Value::Table(row), 2) = (self.rows.dense_mut(a)?, self.depth) else { return None };
        Rc::get_mut(row)
    }

    /// The place for the associate of `(a, b)`, if it is at hand. A new one must then be set.
    #[inline(always)]
    pub fn dense_slot(&mut self, a: i64, b: i64, may_add: bool) -> Option<&mut Value> {
        let (Value::Table(row), 2) = (self.rows.dense_mut(a)?, self.depth) else { return None };
        let row = Rc::get_mut(row)?;
        if row.dense(b).is_some() {
            return row.dense_mut(b);
        }
        if !may_add || !row.can_extend(b) {
            return None;
        }
        self.len += 1;
        row.extend()
    }

    /// A quick look-up, as in `quick`.
    #[inline]
    pub fn look_for(&self, fields: &[Value]) -> Found<'_> {
        let Some((last, outer)) = fields.split_last().filter(|_| self.is_like_sample(fields)) else {
            return Found::Unknown;
        };
        let mut table = &self.rows;
        for field in outer {
            match table.look_for(field) {
                Found::Entry(Value::Table(row)) => table = row,
                other => return other,
            }
        }
        table.look_for(last)
    }

    /// The same to change an associate, in rows that are not shared.
    #[inline]
    pub fn existing_mut(&mut self, fields: &[Value]) -> Option<&mut Value> {
        let (last, outer) = fields.split_last().filter(|_| self.is_like_sample(fields))?;
        let mut table = &mut self.rows;
        for field in outer {
            let Value::Table(row) = table.existing_mut(field)? else { return None };
            table = Rc::get_mut(row)?;
        }
        table.existing_mut(last)
    }

    pub fn census(&self, census: &mut Census) {
        self.rows.census(census);
    }

    #[inline]
    fn is_like_sample(&self, fields: &[Value]) -> bool {
        let are_alike = |pair: (&Value, &Value)| match pair {
            (Value::Int(_), Value::Int(_)) => true,
            (ours, theirs) => ours.is_text() && theirs.is_text(),
        };
        fields.len() == self.depth && fields.iter().zip(Key::Whole(&self.sample).fields()).all(are_alike)
    }
}

/// Whether the compound of these fields can be a key of a grid.
#[inline]
pub(super) fn suits(fields: &[Value]) -> bool {
    (2..=MAX_FIELDS).contains(&fields.len())
        && fields.iter().all(|field| matches!(field, Value::Int(_)) || field.is_text())
}

/// Tells whether that took a new table by the last field.
fn add_below(table: &mut Table, fields: &[Value], associate: Value) -> Result<bool> {
    let (first, rest) = (&fields[0], &fields[1..]);
    if rest.is_empty() {
        return table.add(Key::Whole(first), None, associate).map(|()| false);
    }
    if let Some(Value::Table(row)) = table.find_mut(Key::Whole(first))? {
        return add_below(Rc::make_mut(row), rest, associate);
    }
    let mut row = Table::default();
    // The rows of a matrix are of one length, and growing to that by doubling would waste up to half.
    if let Some(Value::Table(before)) = first.to_i64().and_then(|key| table.dense(key.wrapping_sub(1)))
        && before.key_range().is_some_and(|(least, _)| matches!(rest[0], Value::Int(key) if key == least))
        && before.len() * size_of::<Value>() <= meter::room()
    {
        row.dense.slots.edit(|slots| slots.reserve_exact(before.len()));
    }
    add_below(&mut row, rest, associate)?;
    table.add(Key::Whole(first), None, Value::Table(Rc::new(row))).map(|()| true)
}

/// Tells whether a table by the last field has gone too.
fn remove_below(table: &mut Table, fields: &[Value]) -> Result<bool> {
    let (first, rest) = (Key::Whole(&fields[0]), &fields[1..]);
    if rest.is_empty() {
        return table.remove(first).map(|_| table.is_empty());
    }
    let Some(Value::Table(row)) = table.find_mut(first)? else { return Ok(false) };
    let has_row_gone = remove_below(Rc::make_mut(row), rest)?;
    if row.is_empty() {
        table.remove(first)?;
    }
    Ok(has_row_gone)
}

fn visit_below(
    table: &Table,
    fields: &mut [Value],
    level: usize,
    visit: &mut dyn FnMut(&[Value], &Value) -> Result<()>,
) -> Result<()> {
    let mut cursor = 0;
    while let Some((key, associate)) = table.next_entry(&mut cursor)? {
        meter::work(2)?;
        fields[level] = key;
        match associate {
            Value::Table(row) if level + 1 < fields.len() => visit_below(row, fields, level + 1, visit)?,
            _ => visit(fields, associate)?,
        }
    }
    Ok(())
}
