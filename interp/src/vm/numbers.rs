//! Arithmetic and order on unboxed numbers. Nothing here fails: it declines, and the general path takes over.

use std::cmp::Ordering;

use ekz_stdlib::{Approx, Value};

/// `int` on two small integers, or `real` if one operand is approximate.
#[inline(always)]
pub fn arithmetic(
    a: &Value,
    b: &Value,
    int: impl FnOnce(i64, i64) -> Option<i64>,
    real: impl FnOnce(f64, f64) -> f64,
) -> Option<Value> {
    if let (Value::Int(a), Value::Int(b)) = (a, b) {
        return int(*a, *b).map(Value::Int);
    }
    let result = match (a, b) {
        (Value::Approx(a), Value::Approx(b)) => real(a.get(), b.get()),
        (Value::Approx(a), Value::Int(b)) => real(a.get(), *b as f64),
        (Value::Int(a), Value::Approx(b)) => real(*a as f64, b.get()),
        _ => return None,
    };
    result.is_finite().then(|| Value::Approx(Approx::new(result)))
}

/// `a/b`, if that is whole.
#[inline(always)]
pub fn exact_quotient(a: i64, b: i64) -> Option<i64> {
    (a.checked_rem(b)? == 0).then(|| a / b)
}

/// `a mod b`, for a positive b.
#[inline(always)]
pub fn modulo(a: i64, b: i64) -> Option<i64> {
    (b > 0).then(|| a.rem_euclid(b))
}

/// `floor (a/b)`, for a positive b.
#[inline(always)]
pub fn quotient(a: i64, b: i64) -> Option<i64> {
    (b > 0).then(|| a.div_euclid(b))
}

#[inline(always)]
pub fn holds(
    a: &Value,
    b: &Value,
    int: impl FnOnce(&i64, &i64) -> bool,
    real: impl FnOnce(&f64, &f64) -> bool,
) -> Option<bool> {
    if let (Value::Int(a), Value::Int(b)) = (a, b) {
        return Some(int(a, b));
    }
    match (a, b) {
        (Value::Approx(a), Value::Approx(b)) => Some(real(&a.get(), &b.get())),
        _ => None,
    }
}

#[inline(always)]
pub fn are_equal(a: &Value, b: &Value) -> Option<bool> {
    match (a, b) {
        (Value::Int(a), Value::Int(b)) => Some(a == b),
        (Value::Short(a), Value::Short(b)) => Some(a == b),
        _ => None,
    }
}

/// Compares with a constant, which a double holds exactly.
#[inline(always)]
pub fn holds_for(a: &Value, b: i32, accepts: impl Fn(Ordering) -> bool) -> Option<bool> {
    match a {
        Value::Int(a) => Some(accepts(a.cmp(&b.into()))),
        Value::Approx(a) => a.get().partial_cmp(&b.into()).map(accepts),
        _ => None,
    }
}
