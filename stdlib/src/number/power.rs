//! Powers and roots.

use dashu_base::{BitTest, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::exact::{Ratio, from_fraction, from_integer};
use super::{cost, div, equal_integer, floor, real, require, signum, whole};
use crate::{Fault, Result, Value, show};

/// `x**y`: exact if x is exact and y is exact and whole.
#[inline]
pub fn power(x: &Value, y: &Value) -> Result<Value> {
    match (x, y) {
        (Value::Approx(x), Value::Int(2)) => Value::approx(x.get() * x.get()),
        (Value::Int(base), Value::Int(exponent @ 0..64)) => {
            base.checked_pow(*exponent as u32).map_or_else(|| raise("**", x, y), |n| Ok(Value::Int(n)))
        }
        _ => raise("**", x, y),
    }
}

/// `root x`
#[inline]
pub fn root(x: &Value) -> Result<Value> {
    match x.to_f64() {
        Some(x) if x >= f64::MIN_POSITIVE => Value::approx(square_root(x)),
        _ => unusual_root(x),
    }
}

/// `floor root x`
#[inline]
pub fn floor_root(x: &Value) -> Result<Value> {
    match x {
        // Below this, no rounding takes the root of a number that is not a square up to a whole one.
        Value::Int(n @ 0..0x1000_0000_0000) => Ok(Value::Int((*n as f64).sqrt() as i64)),
        _ => floor(&root(x)?),
    }
}

/// `n root x`
pub fn nth_root(n: &Value, x: &Value) -> Result<Value> {
    if signum("root", n)?.is_eq() {
        return Err(Fault::needs("root", "a degree other than 0", n));
    }
    raise("root", x, &div(&Value::Int(1), n)?)
}

/// The square root with one step of Newton's method, which gives the last digit that ABC gives.
#[inline]
pub(super) fn square_root(x: f64) -> f64 {
    let root = x.sqrt();
    if root == 0.0 { 0.0 } else { (root + x / root) / 2.0 }
}

fn unusual_root(x: &Value) -> Result<Value> {
    if signum("root", x)?.is_lt() {
        return Err(Fault::needs("root", "a number that is not negative", x));
    }
    Value::approx(match beyond_doubles(x) {
        Some((m, e)) => {
            times_power_of_two(square_root(m * (1 + e.rem_euclid(2)) as f64), e.div_euclid(2) as f64)
        }
        None => square_root(real("root", x)?),
    })
}

/// The magnitude of an exact number that is too large or small for a double, as `m * 2**e`.
pub(super) fn beyond_doubles(x: &Value) -> Option<(f64, i64)> {
    let Value::Exact(exact) = x else { return None };
    (!exact.nearest().is_normal() && !exact.ratio().is_zero()).then(|| exact.ratio().split_exponent())
}

fn times_power_of_two(x: f64, exponent: f64) -> f64 {
    let half = (exponent / 2.0).floor();
    x * half.exp2() * (exponent - half).exp2()
}

fn raise(operation: &str, x: &Value, y: &Value) -> Result<Value> {
    let (base_sign, exponent_sign) = (signum(operation, x)?, signum(operation, y)?);
    if base_sign.is_eq() && exponent_sign.is_lt() {
        return Err(Fault::error(format!("cannot raise 0 to the negative power {}", show::brief(y))));
    }
    let exponent = Ratio::of(require(operation, y)?).map(|(exponent, _)| exponent);
    let is_odd = exponent.is_some_and(|exponent| exponent.numerator().bit(0));
    if let Some((base, _)) = Ratio::of(x)
        && exponent.is_some_and(Ratio::is_whole)
    {
        return raise_exactly(operation, base, whole(operation, y)?, is_odd);
    }
    if base_sign.is_lt() && !exponent.is_some_and(|exponent| exponent.denominator().bit(0)) {
        let (x, y) = (show::brief(x), show::brief(y));
        return Err(Fault::error(format!(
            "cannot raise the negative number {x} to the power {y}: that must be exact, with an odd denominator"
        )));
    }
    let y = real(operation, y)?;
    let magnitude = match beyond_doubles(x) {
        Some((m, e)) => times_power_of_two(m.powf(y), e as f64 * y),
        None if y == 0.5 => square_root(real(operation, x)?.abs()),
        None if let Some(power) = exponent.and_then(|exponent| power_of_rational_root(x, exponent)) => power,
        None if exponent.is_some_and(|y| matches!(y, Ratio::Small(1, 3))) => real(operation, x)?.abs().cbrt(),
        None => real(operation, x)?.abs().powf(y),
    };
    Value::approx(if base_sign.is_lt() && is_odd { -magnitude } else { magnitude })
}

/// `|x|**(p/q)` if the q-th root of x is rational, as in `8**(2/3)`. A double cannot hold 2/3, so `powf` gives a
/// result just beside 4.
fn power_of_rational_root(x: &Value, exponent: Ratio) -> Option<f64> {
    let Ratio::Small(p @ -1024..=1024, q @ 2..=1024) = exponent else { return None };
    let whole = equal_integer(x).map(|n| Ratio::Small(n, 1));
    let base = whole.or_else(|| Some(Ratio::of(x)?.0))?;
    let numerator = whole_root(&base.numerator(), q as usize)?;
    let denominator = whole_root(base.denominator().as_ibig(), q as usize)?;
    Some(RBig::from_parts(numerator.into(), denominator).pow(p as isize).to_f64().value())
}

/// The root of `|n|`, if it is a whole number that doubles are precise enough to find.
fn whole_root(n: &IBig, degree: usize) -> Option<UBig> {
    if n.bit_len() > (44 * degree).min(1023) {
        return None;
    }
    let estimate = n.to_f64().value().abs().powf(1.0 / degree as f64);
    let root = UBig::from(estimate.round() as u64);
    let is_close = (estimate - estimate.round()).abs() <= 1e-13 * estimate;
    (is_close && root.pow(degree) == n.unsigned_abs()).then_some(root)
}

/// The exponent may have been clamped, so its parity is given apart.
fn raise_exactly(operation: &str, base: Ratio, exponent: i64, is_odd: bool) -> Result<Value> {
    match base {
        _ if exponent == 0 => return Ok(Value::Int(1)),
        Ratio::Small(unit @ -1..=1, 1) => return Ok(Value::Int(if is_odd { unit } else { unit.abs() })),
        _ => {}
    }
    let times = exponent.unsigned_abs();
    let bits = (base.log2_of_larger_term() * times as f64) as u64;
    let is_shift =
        base.is_whole() && base.numerator().trailing_zeros().is_some_and(|n| n as u64 + 1 >= base.bits().0);
    let terms = if base.is_whole() { 1 } else { 2 };
    cost::admit(operation, bits, if is_shift { 8 * cost::add(bits) } else { terms * cost::power(bits) })?;
    if base.is_whole() && exponent > 0 {
        return Ok(from_integer(base.numerator().pow(times as usize), 0));
    }
    Ok(from_fraction(base.to_fraction().pow(exponent as isize), 0))
}
