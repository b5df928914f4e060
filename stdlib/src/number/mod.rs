//! Numbers: exact ones of any size, each with a scale, and approximate ones, which are doubles.

mod arithmetic;
mod cost;
mod exact;
mod inline;
mod literal;
mod portable;
mod power;
mod print;
pub mod quick;
mod rounding;
mod small;
pub(crate) mod transcendental;

use std::borrow::Cow;
use std::cmp::Ordering;
use std::hash::Hasher;

pub use arithmetic::{add, div, floor_div, modulo, mul, sub};
pub use cost::MAX_NUMBER_BITS;
use dashu_base::BitTest;
use dashu_int::IBig;
use dashu_ratio::RBig;
pub use exact::Exact;
use exact::{Ratio, from_fraction, from_integer, from_reduced};
use inline::Terms;
pub(crate) use inline::scaled;
pub use inline::{Decimal, Fraction};
pub use literal::parse_literal;
pub(crate) use portable::PortableExact;
pub use power::{floor_root, nth_root, power, root};
pub use print::decimal;
pub(crate) use print::{Spelling, print, print_int};
pub use rounding::{ceiling, floor, round, round_to};

use crate::fault::Hint;
use crate::{Fault, Result, Value, meter, show};

/// `-x`
#[inline]
pub fn negate(x: &Value) -> Result<Value> {
    if let Some(negated) = quick::sub(&Value::Int(0), x) {
        return Ok(negated);
    }
    match Ratio::of(x) {
        Some((Ratio::Small(n, d), scale)) => Ok(from_reduced(-i128::from(n), d.into(), scale)),
        Some(_) => sub(&Value::Int(0), x),
        None => Value::approx(0.0 - real("-", x)?),
    }
}

/// `+x`
pub fn plus(x: &Value) -> Result<Value> {
    require("+", x).cloned().map_err(|fault| fault.with_hint(Hint::JoinTexts, x))
}

/// `~x`
#[inline]
pub fn approximate(x: &Value) -> Result<Value> {
    Value::approx(real("~", x)?)
}

/// `exactly x`
pub fn exactly(x: &Value) -> Result<Value> {
    match require("exactly", x)? {
        Value::Approx(x) => {
            let fraction =
                RBig::try_from(x.get()).map_err(|_| Fault::error("exactly needs a finite number"))?;
            Ok(from_fraction(fraction, 0))
        }
        exact => Ok(exact.clone()),
    }
}

/// `*/x`
pub fn numerator(x: &Value) -> Result<Value> {
    Ok(from_integer(exact_operand("*/", x)?.numerator().into_owned(), 0))
}

/// `/*x`
pub fn denominator(x: &Value) -> Result<Value> {
    Ok(from_integer(exact_operand("/*", x)?.denominator().into_owned().into(), 0))
}

/// `abs x`
#[inline]
pub fn abs(x: &Value) -> Result<Value> {
    match x {
        Value::Int(n @ -0x7FFF_FFFF_FFFF_FFFF..) => Ok(Value::Int(n.abs())),
        Value::Approx(x) => Value::approx(x.get().abs()),
        _ if signum("abs", x)?.is_lt() => negate(x),
        _ => Ok(x.clone()),
    }
}

/// `sign x`
pub fn sign(x: &Value) -> Result<Value> {
    Ok(Value::Int(signum("sign", x)? as i64))
}

/// Whether the value is an exact whole number, of any size and scale.
pub fn is_whole(x: &Value) -> bool {
    Ratio::of(x).is_some_and(|(ratio, _)| ratio.is_whole())
}

/// An operand that must be an exact whole number. One that does not fit becomes the nearest that does.
#[inline]
pub fn whole(operation: &str, x: &Value) -> Result<i64> {
    match Ratio::of(x) {
        Some((Ratio::Small(n, 1), _)) => Ok(n),
        Some((big @ (Ratio::Unsigned(_) | Ratio::Integer(_)), _)) => {
            Ok(if big.is_negative() { i64::MIN } else { i64::MAX })
        }
        _ => Err(Fault::needs(operation, "an exact whole number", x)),
    }
}

/// An operand as a double.
#[inline]
pub fn real(operation: &str, x: &Value) -> Result<f64> {
    x.to_f64().ok_or_else(|| not_real(operation, x))
}

/// The exact number `n`.
#[inline]
pub fn from_i128(n: i128) -> Value {
    from_reduced(n, 1, 0)
}

/// The exact number `n`.
pub fn from_u128(n: u128) -> Value {
    from_big(n.into())
}

/// A whole exact number of any scale, if it fits.
pub fn to_i128(x: &Value) -> Option<i128> {
    to_big(x)?.try_into().ok()
}

/// A whole exact number of any scale, if it fits.
pub fn to_u128(x: &Value) -> Option<u128> {
    to_big(x)?.try_into().ok()
}

pub(crate) fn from_big(integer: IBig) -> Value {
    from_integer(integer, 0)
}

pub(crate) fn to_big(x: &Value) -> Option<IBig> {
    Ratio::of(x).filter(|(ratio, _)| ratio.is_whole()).map(|(ratio, _)| ratio.numerator().into_owned())
}

/// The scale of an exact number; none for an approximate one.
pub fn scale(x: &Value) -> Option<u32> {
    Terms::of(x).map(|terms| terms.scale).or_else(|| Ratio::of(x).map(|(_, scale)| scale))
}

/// Compares two numbers by their exact values.
pub(crate) fn compare(x: &Value, y: &Value) -> Result<Ordering> {
    if let Some(order) = quick::compare(x, y) {
        return Ok(order);
    }
    let (Some((x, _)), Some((y, _))) = (Ratio::of(x), Ratio::of(y)) else { return compare_approximate(x, y) };
    if let (Ratio::Small(a, b), Ratio::Small(c, d)) = (x, y) {
        return Ok(small::wide(a, d).cmp(&small::wide(c, b)));
    }
    let ((a, b), (c, d)) = (x.bits(), y.bits());
    if x.denominator() == y.denominator() {
        meter::work((a.min(c) + b) / 1024)?;
        return Ok(x.numerator().cmp(&y.numerator()));
    }
    meter::afford("comparing numbers", cost::multiply(a, d) + cost::multiply(c, b), 0)?;
    Ok((&*x.numerator() * &*y.denominator()).cmp(&(&*y.numerator() * &*x.denominator())))
}

fn compare_approximate(x: &Value, y: &Value) -> Result<Ordering> {
    // Rounding never reverses an order, so only a tie needs the exact values.
    let nearest = |x: &Value| if let Value::Exact(x) = x { x.nearest() } else { x.to_f64().unwrap_or(0.0) };
    match nearest(x).partial_cmp(&nearest(y)) {
        Some(order) if order.is_ne() => Ok(order),
        _ => compare(&exactly(x)?, &exactly(y)?),
    }
}

/// The integer that a number equals, however it is spelt.
pub(crate) fn equal_integer(x: &Value) -> Option<i64> {
    const LIMIT: f64 = -(i64::MIN as f64);
    match x {
        Value::Approx(x) => Some(x.get() as i64).filter(|n| *n as f64 == x.get() && x.get() < LIMIT),
        _ => x.to_i64(),
    }
}

/// Hashes a number as an integer if it equals one, else as a double if it may equal one.
pub(crate) fn feed_hasher(x: &Value, hasher: &mut impl Hasher) -> Result<()> {
    if let Some(integer) = equal_integer(x) {
        hasher.write_i64(integer);
        return Ok(());
    }
    if let Some((ratio, _)) = Ratio::of(x) {
        let (numerator, denominator) = (ratio.numerator(), ratio.denominator());
        let (zeros, twos) =
            (numerator.trailing_zeros().unwrap_or(0), denominator.trailing_zeros().unwrap_or(0));
        let is_binary = denominator.bit_len() == twos + 1 && numerator.bit_len() <= zeros + 53;
        if !is_binary || x.to_f64().is_none_or(|nearest| nearest == 0.0) {
            let words = numerator.as_sign_words().1.iter().chain(denominator.as_words());
            words.for_each(|word| std::hash::Hash::hash(word, hasher));
            return meter::work((ratio.bits().0 + ratio.bits().1) / 512);
        }
    }
    hasher.write_u64(x.to_f64().unwrap_or_default().to_bits());
    Ok(())
}

/// How a number compares with zero.
#[inline]
fn signum(operation: &str, x: &Value) -> Result<Ordering> {
    if let Some(terms) = Terms::of(x) {
        return Ok(terms.numerator.cmp(&0));
    }
    match Ratio::of(x) {
        Some((Ratio::Small(n, _), _)) => Ok(n.cmp(&0)),
        Some((big, _)) => Ok(if big.is_negative() { Ordering::Less } else { Ordering::Greater }),
        None => Ok(real(operation, x)?.total_cmp(&0.0)),
    }
}

#[inline]
pub(crate) fn require<'a>(operation: &str, x: &'a Value) -> Result<&'a Value> {
    if x.is_number() { Ok(x) } else { Err(not_a_number(operation, x)) }
}

/// A number with its exact value: itself, unless it is approximate.
fn as_exact<'a>(operation: &str, x: &'a Value) -> Result<Cow<'a, Value>> {
    match require(operation, x)? {
        Value::Approx(_) => exactly(x).map(Cow::Owned),
        _ => Ok(Cow::Borrowed(x)),
    }
}

fn exact_operand<'a>(operation: &str, x: &'a Value) -> Result<Ratio<'a>> {
    let (ratio, _) = Ratio::of(x).ok_or_else(|| Fault::needs(operation, "an exact number", x))?;
    meter::work((ratio.bits().0 + ratio.bits().1) / 1024)?;
    Ok(ratio)
}

#[cold]
fn not_a_number(operation: &str, x: &Value) -> Fault {
    Fault::needs(operation, "a number", x).with_hint(Hint::ReadAmount, x)
}

#[cold]
fn not_real(operation: &str, x: &Value) -> Fault {
    if !x.is_number() {
        return not_a_number(operation, x);
    }
    Fault::error(format!(
        "{operation} must make {} approximate, but it is too large for that",
        show::brief(x)
    ))
}
