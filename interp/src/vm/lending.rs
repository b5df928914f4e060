//! Lending: a variable or an entry lets go of its value, so that another holder can change that in place.
//!
//! A table cannot hold "no value", so the place holds a *vacancy* until it is stored in again. The compiler sees to it
//! that nothing reads the place meanwhile.

use std::mem::take;

use ekz_stdlib::{Approx, FaultKind, Result, Value, meter, table};

use super::places::{found, put_back, within};
use super::variables::Variables;
use crate::bytecode::{Key, Place, Reg, Root, flag};

/// No program can make a number that is not finite, so this is never mistaken for a value that it has stored.
pub const VACANCY: Value = Value::Approx(Approx::new(f64::NAN));

fn is_vacancy(value: &Value) -> bool {
    matches!(value, Value::Approx(number) if number.get().is_nan())
}

/// Leaves a vacancy at a place, if there is something there that a copy would share.
pub fn vacate(place: &Place, frame: &mut Variables) -> Result<()> {
    let vacated = within(place, &place.keys, frame, |there| {
        if !there.is_plain() {
            *there = VACANCY;
        }
        Ok(())
    });
    match vacated {
        // The store that follows reports a place that does not exist.
        Err(fault) if fault.kind() == FaultKind::Error => Ok(()),
        other => other,
    }
}

/// Copies a parameter back if it was written, or if its place is vacant. No limit may keep the place vacant.
pub fn reattach(place: &Place, frame: &mut Variables, value: Value, is_written: bool) -> Result<()> {
    meter::exempt(|| match is_written || found(place, &place.keys, frame).is_ok_and(is_vacancy) {
        true => put_back(place, frame, value),
        false => Ok(()),
    })
}

/// Copies a parameter back to `root[key]` if it was written, or if that entry is vacant.
pub fn store_back(frame: &mut Variables, root: Root, key: Key, src: Reg, flag: Reg) -> Result<()> {
    let (value, key) = (take(frame.get_mut(src)), frame.key(key).clone());
    let is_written = frame.integer(flag) != flag::UNTOUCHED;
    match (&value, table::find(frame.root(root), &key)) {
        (Value::Unset, Ok(Some(_))) if is_written => table::delete(frame.root_mut(root), &key),
        (Value::Unset, _) => Ok(()),
        (_, Ok(Some(there))) if is_vacancy(there) => table::put(frame.root_mut(root), &key, value),
        _ if is_written => table::put(frame.root_mut(root), &key, value),
        _ => Ok(()),
    }
}
