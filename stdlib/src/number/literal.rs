//! Reading a number as it is written in a program.

use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::cost;
use super::exact::{from_fraction, from_integer};
use crate::{Fault, Result, Value, show};

const OPERATION: &str = "reading a number";

/// The exact value of a literal such as `12`, `1.50`, `.5` or `1e-30`. It has no sign.
pub fn parse_literal(literal: &str) -> Result<Value> {
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    if is_digits(literal)
        && let Ok(n) = literal.parse()
    {
        return Ok(Value::Int(n));
    }
    let (mantissa, exponent) = literal.split_once('e').map_or((literal, None), |(m, e)| (m, Some(e)));
    let (whole, decimals) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let exponent_digits =
        exponent.map_or("0", |exponent| exponent.strip_prefix(['+', '-']).unwrap_or(exponent));
    let digits = [whole, decimals].concat();
    if [&digits, exponent_digits].iter().any(|part| part.is_empty() || !is_digits(part)) {
        return Err(Fault::error(format!("{} is not a number", show::brief(&Value::text(literal)?))));
    }
    let magnitude = exponent_digits.parse().unwrap_or(i64::MAX);
    let power =
        if exponent.is_some_and(|exponent| exponent.starts_with('-')) { -magnitude } else { magnitude };
    let scale = if exponent.is_some() { 0 } else { decimals.len() as u32 };

    let bits = cost::decimal_bits(digits.len() as u64);
    cost::admit(OPERATION, bits, cost::convert(bits))?;
    let integer = digits.parse().unwrap_or_default();
    shifted(OPERATION, integer, power.saturating_sub(decimals.len() as i64), scale)
}

/// `integer * 10**power`
pub(super) fn shifted(operation: &str, integer: IBig, power: i64, scale: u32) -> Result<Value> {
    if integer.is_zero() || power == 0 {
        return Ok(from_integer(integer, scale));
    }
    let factor = power_of_ten(operation, power.unsigned_abs())?;
    let (a, b) = (dashu_base::BitTest::bit_len(&integer) as u64, cost::decimal_bits(power.unsigned_abs()));
    if power > 0 {
        cost::admit(operation, a + b, cost::multiply(a, b))?;
        return Ok(from_integer(integer * factor, scale));
    }
    cost::admit(operation, a.max(b), cost::gcd(a, b))?;
    Ok(from_fraction(RBig::from_parts(integer, factor), scale))
}

pub(super) fn power_of_ten(operation: &str, power: u64) -> Result<UBig> {
    if power <= 38 {
        return Ok(10u128.pow(power as u32).into());
    }
    let bits = cost::decimal_bits(power);
    cost::admit(operation, bits, cost::power(bits))?;
    Ok(UBig::from(10u8).pow(power as usize))
}
