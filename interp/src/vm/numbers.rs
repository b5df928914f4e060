//! Arithmetic on unboxed numbers. Nothing here fails: it declines, and the general path takes over.

use ekz_stdlib::Value;

/// A copy of an unboxed number, made without a jump through a table.
#[inline(always)]
pub fn number(value: &Value) -> Option<Value> {
    match *value {
        Value::Int(integer) => Some(Value::Int(integer)),
        Value::Approx(real) => Some(Value::Approx(real)),
        _ => None,
    }
}

/// Two numbers as doubles, if one is approximate: that makes the other so.
#[inline(always)]
pub fn reals(a: &Value, b: &Value) -> Option<(f64, f64)> {
    if let (Value::Approx(a), Value::Approx(b)) = (a, b) {
        return Some((a.get(), b.get()));
    }
    std::hint::cold_path();
    match (a, b) {
        (Value::Approx(a), _) => Some((a.get(), real(b)?)),
        (_, Value::Approx(b)) => Some((real(a)?, b.get())),
        _ => None,
    }
}

#[inline(always)]
fn real(number: &Value) -> Option<f64> {
    match number {
        Value::Approx(number) => Some(number.get()),
        Value::Int(number) => Some(*number as f64),
        Value::Exact(number) => Some(number.nearest()).filter(|nearest| nearest.is_finite()),
        _ => None,
    }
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
