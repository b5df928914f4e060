//! Arithmetic on the numbers that are held in a value. Nothing here allocates or fails: it declines, and the general
//! operation takes over.

use std::cmp::Ordering;

use super::exact::Ratio;
use super::inline::{Terms, digits_and_scale, power_of_ten, scaled};
use super::small::wide;
use crate::{Approx, Value};

/// `x+y`
#[inline]
pub fn add(x: &Value, y: &Value) -> Option<Value> {
    sum(x, y, i64::checked_add, |x, y| x + y)
}

/// `x-y`
#[inline]
pub fn sub(x: &Value, y: &Value) -> Option<Value> {
    sum(x, y, i64::checked_sub, |x, y| x - y)
}

/// `x*y`
#[inline]
pub fn mul(x: &Value, y: &Value) -> Option<Value> {
    if let (Some((a, a_scale)), Some((b, b_scale))) = (digits_and_scale(x), digits_and_scale(y)) {
        return scaled(a.checked_mul(b)?, a_scale + b_scale);
    }
    let (Some(a), Some(b)) = (Terms::of(x), Terms::of(y)) else { return approximately(x, y, |x, y| x * y) };
    let numerator = a.numerator.checked_mul(b.numerator)?;
    Terms { numerator, denominator: a.denominator.checked_mul(b.denominator)?, scale: a.scale + b.scale }
        .to_value()
}

/// `x/y`
#[inline]
pub fn div(x: &Value, y: &Value) -> Option<Value> {
    let (Some(a), Some(b)) = (Terms::of(x), Terms::of(y)) else { return approximately(x, y, |x, y| x / y) };
    let factor = b.denominator * power_of_ten(b.scale.saturating_sub(a.scale)) * b.numerator.signum();
    let numerator = a.numerator.checked_mul(factor)?;
    let denominator = b.numerator.checked_abs()?.checked_mul(a.denominator)?;
    Terms { numerator, denominator, scale: a.scale.saturating_sub(b.scale) }.to_value()
}

/// The order of two numbers.
#[inline]
pub fn compare(x: &Value, y: &Value) -> Option<Ordering> {
    if let (Some(a), Some(b)) = (Terms::of(x), Terms::of(y)) {
        return Some(wide(a.numerator, b.divisor()).cmp(&wide(b.numerator, a.divisor())));
    }
    // Rounding never reverses an order, so only a tie needs the exact values.
    let is_double =
        |x: &Value| matches!(x, Value::Approx(_) | Value::Int(-0x20_0000_0000_0000..=0x20_0000_0000_0000));
    let (a, b) = (held_real(x)?, held_real(y)?);
    a.partial_cmp(&b).filter(|order| order.is_ne() || is_double(x) && is_double(y))
}

/// The double nearest to a number, unless that is out of range. It may be a negative zero.
#[inline(always)]
pub fn real(x: &Value) -> Option<f64> {
    match x {
        Value::Exact(x) => Some(x.nearest()).filter(|nearest| nearest.is_finite()),
        _ => held_real(x),
    }
}

/// `(a*b + c) mod m` for whole numbers of scale 0, as hashes and random generators have it. The modulus may be `2**64`.
#[inline]
pub fn mul_add_mod(a: &Value, b: &Value, c: &Value, m: &Value) -> Option<Value> {
    let modulus = modulus(m)?;
    let (Some(a), Some(b), Some(c)) = (word(a), word(b), word(c)) else {
        let sum = integer(a)?.checked_mul(integer(b)?)?.checked_add(integer(c)?)?;
        return Some(from_word(sum.rem_euclid(modulus as i128) as u64));
    };
    let sum = u128::from(a) * u128::from(b) + u128::from(c);
    Some(from_word(match (u64::try_from(sum), u64::try_from(modulus)) {
        _ if modulus & (modulus - 1) == 0 => (sum & (modulus - 1)) as u64,
        (Ok(sum), Ok(modulus)) => sum % modulus,
        _ => (sum % modulus) as u64,
    }))
}

/// `floor (a*b / d)` for whole numbers of scale 0, and a positive divisor.
#[inline]
pub fn mul_floor_div(a: &Value, b: &Value, d: &Value) -> Option<Value> {
    let (product, divisor) = (integer(a)?.checked_mul(integer(b)?)?, modulus(d)? as i128);
    if let (Ok(product), Ok(divisor)) = (i64::try_from(product), i64::try_from(divisor)) {
        return Some(Value::Int(product.div_euclid(divisor)));
    }
    let quotient = product.div_euclid(divisor);
    i64::try_from(quotient).map(Value::Int).or_else(|_| u64::try_from(quotient).map(from_word)).ok()
}

/// `decimals round x`, for 0 to 18 decimals.
#[inline]
pub(super) fn round_to(decimals: i64, x: &Value) -> Option<Value> {
    let decimals = u32::try_from(decimals).ok().filter(|decimals| *decimals <= 18)?;
    let unit = power_of_ten(decimals) as u64;
    let (is_negative, digits) = if let Value::Approx(x) = x {
        // The double is `mantissa / 2**shift`.
        let bits = x.get().to_bits();
        let mantissa = bits & ((1 << 52) - 1) | 1 << 52;
        let shift = 1075u32.checked_sub((bits >> 52) as u32 & 0x7ff)?;
        let halves = (u128::from(mantissa) * u128::from(unit) * 2).checked_shr(shift).unwrap_or(0);
        (x.get() < 0.0, u64::try_from(halves.div_ceil(2)).ok()?)
    } else {
        let terms = Terms::of(x)?;
        let (size, divisor) = (terms.numerator.unsigned_abs().checked_mul(unit)?, terms.divisor() as u64);
        (terms.numerator < 0, size.checked_add(divisor / 2)? / divisor)
    };
    let digits = i64::try_from(digits).ok()?;
    scaled(if is_negative { -digits } else { digits }, decimals)
}

/// A whole number of scale 0 that fits.
#[inline(always)]
pub(super) fn integer(x: &Value) -> Option<i128> {
    match x {
        Value::Int(n) => Some((*n).into()),
        Value::Unsigned(n) => Some((*n).into()),
        Value::Exact(exact) if let (Ratio::Integer(n), 0) = (exact.ratio(), exact.scale) => n.try_into().ok(),
        _ => None,
    }
}

#[inline(always)]
fn sum(
    x: &Value,
    y: &Value,
    on_integers: impl Fn(i64, i64) -> Option<i64>,
    on_doubles: impl Fn(f64, f64) -> f64,
) -> Option<Value> {
    if let (Some((a, a_scale)), Some((b, b_scale))) = (digits_and_scale(x), digits_and_scale(y)) {
        if a_scale == b_scale {
            return scaled(on_integers(a, b)?, a_scale);
        }
        let scale = a_scale.max(b_scale);
        let (a, b) =
            (a.checked_mul(power_of_ten(scale - a_scale))?, b.checked_mul(power_of_ten(scale - b_scale))?);
        return scaled(on_integers(a, b)?, scale);
    }
    if let Some(sum) = approximately(x, y, on_doubles) {
        return Some(sum);
    }
    sum_of_fractions(x, y, on_integers)
}

#[inline(never)]
fn sum_of_fractions(x: &Value, y: &Value, on_integers: impl Fn(i64, i64) -> Option<i64>) -> Option<Value> {
    let (a, b) = (Terms::of(x)?, Terms::of(y)?);
    let scale = a.scale.max(b.scale);
    let (a_factor, b_factor) =
        if a.denominator == b.denominator { (1, 1) } else { (b.denominator, a.denominator) };
    let extended = |terms: Terms, factor| {
        terms.numerator.checked_mul(factor)?.checked_mul(power_of_ten(scale - terms.scale))
    };
    let numerator = on_integers(extended(a, a_factor)?, extended(b, b_factor)?)?;
    Terms { numerator, denominator: a.denominator.checked_mul(a_factor)?, scale }.to_value()
}

/// An operation on doubles, if one of the two numbers is approximate.
#[inline(always)]
fn approximately(x: &Value, y: &Value, operation: impl Fn(f64, f64) -> f64) -> Option<Value> {
    let result = match (x, y) {
        (Value::Approx(x), _) => operation(x.get(), real(y)?),
        (_, Value::Approx(y)) => operation(real(x)?, y.get()),
        _ => return None,
    };
    result.is_finite().then(|| Value::Approx(Approx::new(result)))
}

#[inline(always)]
fn held_real(x: &Value) -> Option<f64> {
    match x {
        Value::Approx(x) => Some(x.get()),
        Value::Int(n) => Some(*n as f64),
        Value::Decimal(x) => Some(x.nearest()),
        Value::Fraction(x) => Some(x.nearest()),
        Value::Unsigned(n) => Some(*n as f64),
        _ => None,
    }
}

/// A whole number of scale 0 from 1 to `2**64`.
#[inline(always)]
fn modulus(m: &Value) -> Option<u128> {
    integer(m).filter(|m| (1..=1 << 64).contains(m)).map(|m| m as u128)
}

/// A whole number of scale 0 that is not negative and fits a word. Hashes are in either half of that range at random,
/// so this is written not to branch on which.
#[inline(always)]
fn word(x: &Value) -> Option<u64> {
    let bits = match *x {
        Value::Int(n) => n as u64,
        Value::Unsigned(n) => n,
        _ => return None,
    };
    (matches!(x, Value::Unsigned(_)) == (bits >> 63 == 1)).then_some(bits)
}

#[inline(always)]
pub(super) fn from_word(n: u64) -> Value {
    if n >> 63 == 0 { Value::Int(n as i64) } else { Value::Unsigned(n) }
}
