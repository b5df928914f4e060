//! The tests that end in a jump. Each gives its outcome.

use std::cmp::Ordering;
use std::hint::cold_path;

use ekz_stdlib::number::quick;
use ekz_stdlib::{Result, ShortText, Value, order};

use super::{Done, Machine, Tried};
use crate::bytecode::{Comparison, ConstantId, MembersId, Reg, Row, Spent};
use crate::vm::copying::plain;

impl Machine<'_> {
    /// For two integers, two doubles or two short texts, none of which needs to be spent.
    #[inline(always)]
    pub fn compare_alike(&self, a: Reg, comparison: Comparison, b: Reg) -> Option<bool> {
        alike(self.get(a), comparison, self.get(b))
    }

    #[inline(always)]
    pub fn compare(&mut self, spent: Spent, a: Reg, comparison: Comparison, b: Reg) -> Result<bool> {
        let holds = any(self.get(a), comparison, self.get(b))?;
        self.spend_both(spent, [a, b]);
        Ok(holds)
    }

    /// A double holds the integer exactly.
    #[inline(always)]
    pub fn compare_with_integer(&self, a: Reg, comparison: Comparison, b: i32) -> Option<bool> {
        if let Value::Int(a) = *self.get(a) {
            return Some(comparison.holds_between(a, b.into()));
        }
        cold_path();
        let Value::Approx(a) = self.get(a) else { return None };
        Some(comparison.holds_between(a.get(), b.into()))
    }

    #[inline(always)]
    pub fn compare_with_constant(
        &mut self,
        spent: Spent,
        a: Reg,
        comparison: Comparison,
        b: ConstantId,
    ) -> Tried<bool> {
        let (variable, constant) = (self.get(a), self.constant(b)?);
        let [left, right] =
            if comparison.is_mirrored() { [constant, variable] } else { [variable, constant] };
        if let Some(ordering) = order_of_plain(left, right) {
            return Some(Ok(comparison.accepts(ordering)));
        }
        let holds = tried!(any(left, comparison, right));
        self.spend(spent, a);
        Some(Ok(holds))
    }

    #[inline(always)]
    pub fn is_short_text(&mut self, spent: Spent, a: Reg, text: ShortText) -> Option<bool> {
        if let Value::Short(own) = *self.get(a) {
            return Some(own == text);
        }
        cold_path();
        self.get(a).is_text().then_some(())?;
        self.spend(spent, a);
        Some(false)
    }

    #[inline(always)]
    pub fn is_multiple(&self, a: Reg, b: Reg) -> Option<bool> {
        let (&Value::Int(a), &Value::Int(b @ 1..)) = (self.get(a), self.get(b)) else { return None };
        Some(a % b == 0)
    }

    #[inline(always)]
    pub fn is_empty(&mut self, spent: Spent, a: Reg) -> Option<bool> {
        let is_empty = match self.get(a) {
            Value::Table(table) => table.is_empty(),
            Value::List(list) => list.is_empty(),
            _ => return None,
        };
        self.spend(spent, a);
        Some(is_empty)
    }

    /// An item for which this decides owns no memory.
    #[inline(always)]
    pub fn is_among(&self, item: Reg, members: MembersId) -> Option<bool> {
        self.program.tables.members.get(members.0 as usize)?.include(self.get(item))
    }

    #[inline(always)]
    pub fn is_between(&self, item: Reg, [first, last]: [Reg; 2]) -> Option<bool> {
        match (self.get(item), self.get(first), self.get(last)) {
            (Value::Int(item), Value::Int(first), Value::Int(last)) => Some(first <= item && item <= last),
            _ => None,
        }
    }

    /// `min {a; b}`, or `max {a; b}`
    #[inline(always)]
    pub fn extreme_of_two(&mut self, is_max: bool, dst: Reg, [a, b]: [Reg; 2]) -> Done {
        let (a, b) = (self.get(a), self.get(b));
        if let (&Value::Int(a), &Value::Int(b)) = (a, b) {
            return self.set(dst, Value::Int(if is_max { a.max(b) } else { a.min(b) }));
        }
        let chosen = plain(if order_of_plain(a, b)?.is_le() == is_max { b } else { a })?;
        self.set(dst, chosen)
    }

    /// The same for a row. Of equal entries a list has the earlier first.
    #[inline(always)]
    pub fn extreme(&mut self, is_max: bool, dst: Reg, row: Row) -> Done {
        let chosen = extreme(is_max, self.cursor.row(row))?;
        self.set(dst, chosen)
    }
}

#[inline(never)]
fn extreme(is_max: bool, entries: &[Value]) -> Option<Value> {
    let (first, others) = entries.split_first()?;
    let better = |best, next| Some(if order_of_plain(best, next)?.is_le() == is_max { next } else { best });
    plain(others.iter().try_fold(first, better)?)
}

#[inline(always)]
fn alike(a: &Value, comparison: Comparison, b: &Value) -> Option<bool> {
    if let (Value::Int(a), Value::Int(b)) = (a, b) {
        return Some(comparison.holds_between(a, b));
    }
    cold_path();
    match (a, b) {
        (Value::Approx(a), Value::Approx(b)) => Some(comparison.holds_between(a.get(), b.get())),
        (Value::Short(a), Value::Short(b)) => Some(comparison.holds_between(a, b)),
        _ => None,
    }
}

/// The order of two values that own no memory, if they have one.
#[inline(always)]
fn order_of_plain(a: &Value, b: &Value) -> Option<Ordering> {
    match (a, b) {
        (Value::Int(a), Value::Int(b)) => Some(a.cmp(b)),
        (Value::Approx(a), Value::Approx(b)) => a.get().partial_cmp(&b.get()),
        (Value::Short(a), Value::Short(b)) => Some(a.cmp(b)),
        _ if a.is_plain() && b.is_plain() => order_of_numbers(a, b),
        _ => None,
    }
}

#[inline(never)]
fn order_of_numbers(a: &Value, b: &Value) -> Option<Ordering> {
    quick::compare(a, b)
}

/// The whole meaning of a comparison.
#[inline(never)]
pub fn any(a: &Value, comparison: Comparison, b: &Value) -> Result<bool> {
    let ordering = match comparison.needs_order() {
        true => order::compare(a, b)?,
        false if order::equal(a, b)? => Ordering::Equal,
        false => Ordering::Less,
    };
    Ok(comparison.accepts(ordering))
}
