//! Rounding to whole numbers and to decimals. Ties go away from zero.

use dashu_base::{BitTest, DivRem, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::exact::{Ratio, from_integer};
use super::inline::Terms;
use super::literal::{power_of_ten, shifted};
use super::{as_exact, cost, exact_operand, exactly, quick, require, whole};
use crate::{Approx, Result, Value};

/// `floor x`
#[inline]
pub fn floor(x: &Value) -> Result<Value> {
    to_whole("floor", x, f64::floor, i64::div_euclid, RBig::floor)
}

/// `ceiling x`
pub fn ceiling(x: &Value) -> Result<Value> {
    to_whole("ceiling", x, f64::ceil, |n, d| n.div_euclid(d) + i64::from(n % d != 0), RBig::ceil)
}

/// `round x`
pub fn round(x: &Value) -> Result<Value> {
    to_whole(
        "round",
        x,
        f64::round,
        |n, d| n / d + n.signum() * i64::from((n % d).abs() > (d - 1) / 2),
        RBig::round,
    )
}

/// `n round x`
#[inline]
pub fn round_to(n: &Value, x: &Value) -> Result<Value> {
    let decimals = whole("round", n)?;
    match quick::round_to(decimals, x) {
        Some(rounded) => Ok(rounded),
        None => round_in_full(decimals, x),
    }
}

fn round_in_full(decimals: i64, x: &Value) -> Result<Value> {
    let exact = as_exact("round", x)?;
    let ratio = exact_operand("round", &exact)?;
    if decimals < 0 && decimals.unsigned_abs() > ratio.bits().0 / 3 + 1 {
        return Ok(Value::Int(0));
    }
    let (digits, _) = scaled_magnitude("round", ratio, decimals)?;
    let digits = IBig::from_parts(ratio.numerator().sign(), digits);
    shifted("round", digits, -decimals, decimals.max(0) as u32)
}

/// `|x| * 10**power` rounded to a whole number, and whether that changed it.
pub(super) fn scaled_magnitude(operation: &str, x: Ratio, power: i64) -> Result<(UBig, bool)> {
    let factor = power_of_ten(operation, power.unsigned_abs())?;
    let ((a, b), extra) = (x.bits(), factor.bit_len() as u64);
    let (top, bottom) = if power < 0 { (a, b + extra) } else { (a + extra, b) };
    let nanos = cost::multiply(a.max(b), extra) + cost::divide(top, bottom);
    cost::admit(operation, top.saturating_sub(bottom), nanos)?;
    let (n, d) = ((&*x.numerator()).unsigned_abs(), x.denominator().into_owned());
    let (n, d) = if power < 0 { (n, d * factor) } else { (n * factor, d) };
    let (digits, rest) = n.div_rem(&d);
    let is_lossy = !rest.is_zero();
    Ok((digits + u8::from(rest << 1 >= d), is_lossy))
}

#[inline]
fn to_whole(
    operation: &str,
    x: &Value,
    on_double: impl Fn(f64) -> f64,
    on_small: impl Fn(i64, i64) -> i64,
    on_fraction: impl Fn(&RBig) -> IBig,
) -> Result<Value> {
    let exact = match x {
        Value::Approx(x) => return from_whole_double(on_double(x.get())),
        Value::Int(n) => return Ok(Value::Int(*n)),
        Value::Exact(exact) => exact,
        _ if let Some(terms) = Terms::of(x) => {
            return Ok(Value::Int(on_small(terms.numerator, terms.divisor())));
        }
        _ => return require(operation, x).cloned(),
    };
    match exact.ratio() {
        Ratio::Small(n, d) => Ok(Value::Int(on_small(n, d))),
        Ratio::Integer(_) if exact.scale == 0 => Ok(x.clone()),
        big => {
            let (a, b) = big.bits();
            cost::admit(operation, a, cost::divide(a, b))?;
            Ok(from_integer(on_fraction(&big.to_fraction()), 0))
        }
    }
}

#[inline]
fn from_whole_double(x: f64) -> Result<Value> {
    if x.abs() < 9e18 { Ok(Value::Int(x as i64)) } else { exactly(&Value::Approx(Approx::new(x))) }
}
