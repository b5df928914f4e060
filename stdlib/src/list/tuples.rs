//! A leaf of compounds of a few integers, such as points or the entries of a priority queue.
//!
//! The fields lie in one row, so that an entry takes no allocation and a search follows no pointers. The compound is
//! made again whenever the entry is read.

use crate::Value;
use crate::heap::Store;

const MAX_WIDTH: usize = 4;

#[derive(Clone)]
pub(super) struct Tuples {
    pub fields: Store<i64>,
    /// The number of fields in each entry.
    pub width: u8,
}

/// The fields of one such compound.
pub(super) struct Tuple {
    fields: [i64; MAX_WIDTH],
    width: usize,
}

impl Tuple {
    #[inline]
    pub fn of(value: &Value) -> Option<Tuple> {
        let Value::Compound(compound) = value else { return None };
        let width = Some(compound.fields().len()).filter(|width| (2..=MAX_WIDTH).contains(width))?;
        let mut fields = [0; MAX_WIDTH];
        for (integer, field) in fields.iter_mut().zip(compound.fields()) {
            let Value::Int(field) = field else { return None };
            *integer = *field;
        }
        Some(Tuple { fields, width })
    }

    #[inline]
    pub fn fields(&self) -> &[i64] {
        &self.fields[..self.width]
    }
}

impl Tuples {
    /// None unless there are entries, and all are such compounds of one width.
    pub fn of(entries: &[Value]) -> Option<Tuples> {
        let width = Tuple::of(entries.first()?)?.width;
        let mut fields = Vec::with_capacity(width * entries.len());
        for entry in entries {
            fields.extend_from_slice(Tuple::of(entry).filter(|tuple| tuple.width == width)?.fields());
        }
        Some(Tuples { fields: fields.into(), width: width as u8 })
    }

    #[inline]
    pub fn width(&self) -> usize {
        self.width.into()
    }

    #[inline]
    pub fn len(&self) -> usize {
        match self.width {
            2 => self.fields.len() / 2,
            3 => self.fields.len() / 3,
            _ => self.fields.len() / 4,
        }
    }

    #[inline]
    pub fn fields_at(&self, index: usize) -> Option<&[i64]> {
        self.fields.get(index.checked_mul(self.width())?..)?.get(..self.width())
    }

    pub fn get(&self, index: usize) -> Option<Value> {
        Some(Value::compound(self.fields_at(index)?.iter().copied().map(Value::Int)))
    }

    /// `x` as one of these entries, if it could be one.
    #[inline]
    pub fn admit(&self, x: &Value) -> Option<Tuple> {
        Tuple::of(x).filter(|tuple| tuple.width == self.width())
    }

    /// How many entries are less than `x`, or if `inclusive` at most `x`.
    pub fn rank(&self, x: &Tuple, inclusive: bool) -> usize {
        match x.width {
            2 => rank::<2>(&self.fields, x, inclusive),
            3 => rank::<3>(&self.fields, x, inclusive),
            _ => rank::<4>(&self.fields, x, inclusive),
        }
    }
}

#[inline]
fn rank<const WIDTH: usize>(fields: &[i64], x: &Tuple, inclusive: bool) -> usize {
    // Without branches, which could not be predicted: from the last field to the first, each overrules those after it.
    let comes_before = |entry: &[i64; WIDTH]| {
        (0..WIDTH)
            .rev()
            .fold(inclusive, |later, at| (entry[at] < x.fields[at]) | (entry[at] == x.fields[at]) & later)
    };
    super::search::count_before(fields.as_chunks().0, comes_before)
}
