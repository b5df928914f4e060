//! The four operations, `mod` and whole division.
//!
//! Each tries plain integers, then the other numbers that are held in a value (`quick`), then 128 bits, then works in
//! doubles if an operand is approximate, then in machine words, then in big integers, and only then in big fractions.

use dashu_base::{DivRem, Sign};
use dashu_int::IBig;

use super::exact::{Ratio, from_fraction, from_integer, from_reduced};
use super::inline::Terms;
use super::{cost, floor, from_i128, quick, real, small};
use crate::fault::Hint;
use crate::{Fault, Result, Value, show};

/// `x+y`
#[inline]
pub fn add(x: &Value, y: &Value) -> Result<Value> {
    on_integers(x, y, i64::checked_add).map_or_else(|| sum(x, y, Sign::Positive), Ok)
}

/// `x-y`
#[inline]
pub fn sub(x: &Value, y: &Value) -> Result<Value> {
    on_integers(x, y, i64::checked_sub).map_or_else(|| sum(x, y, Sign::Negative), Ok)
}

/// `x*y`
#[inline]
pub fn mul(x: &Value, y: &Value) -> Result<Value> {
    on_integers(x, y, i64::checked_mul).map_or_else(|| product(x, y), Ok)
}

/// `x/y`
#[inline]
pub fn div(x: &Value, y: &Value) -> Result<Value> {
    let whole = on_integers(x, y, |x, y| (x.checked_rem(y)? == 0).then(|| x / y));
    whole.map_or_else(|| quotient(x, y), Ok)
}

/// `x mod y`, which has the sign of y.
#[inline]
pub fn modulo(x: &Value, y: &Value) -> Result<Value> {
    let rest = on_integers(x, y, |x, y| {
        x.checked_rem(y).map(|rest| if rest != 0 && (rest < 0) != (y < 0) { rest + y } else { rest })
    });
    rest.map_or_else(|| remainder(x, y), Ok)
}

/// `floor (x/y)`, without making the fraction.
#[inline]
pub fn floor_div(x: &Value, y: &Value) -> Result<Value> {
    let whole =
        on_integers(x, y, |x, y| Some(x.checked_div(y)? - i64::from(x % y != 0 && (x < 0) != (y < 0))));
    whole.map_or_else(|| floored_quotient(x, y), Ok)
}

#[inline]
fn on_integers(x: &Value, y: &Value, operation: impl FnOnce(i64, i64) -> Option<i64>) -> Option<Value> {
    match (x, y) {
        (Value::Int(x), Value::Int(y)) => operation(*x, *y).map(Value::Int),
        _ => None,
    }
}

#[inline]
fn on_wide_integers(
    x: &Value,
    y: &Value,
    operation: impl FnOnce(i128, i128) -> Option<i128>,
) -> Option<Value> {
    operation(quick::integer(x)?, quick::integer(y)?).map(from_i128)
}

fn sum(x: &Value, y: &Value, sign: Sign) -> Result<Value> {
    let positive = sign == Sign::Positive;
    if let Some(sum) = if positive { quick::add(x, y) } else { quick::sub(x, y) } {
        return Ok(sum);
    }
    if let Some(sum) = on_wide_integers(x, y, if positive { i128::checked_add } else { i128::checked_sub }) {
        return Ok(sum);
    }
    let operation = if positive { "+" } else { "-" };
    let (Some((x, x_scale)), Some((y, y_scale))) = (Ratio::of(x), Ratio::of(y)) else {
        let term = |x| {
            real(operation, x)
                .map_err(|fault| if positive { fault.with_hint(Hint::JoinTexts, x) } else { fault })
        };
        return Value::approx(term(x)? + sign * term(y)?);
    };
    let scale = x_scale.max(y_scale);
    if let (Ratio::Small(a, b), Ratio::Small(c, d)) = (x, y) {
        let (n, d) = small::add((a, b), (c, d), if positive { 1 } else { -1 });
        return Ok(from_reduced(n, d, scale));
    }
    let ((a, b), (c, d)) = (x.bits(), y.bits());
    if x.is_whole() && y.is_whole() {
        cost::admit(operation, a.max(c), cost::add(a.max(c)))?;
        let (x, y) = (x.numerator(), y.numerator());
        return Ok(from_integer(if positive { &*x + &*y } else { &*x - &*y }, scale));
    }
    let bits = (a + d).max(c + b).max(b + d);
    let products = cost::multiply(a, d) + cost::multiply(c, b) + cost::multiply(b, d);
    cost::admit(operation, bits, products + cost::gcd(b, d) + 2 * cost::gcd(bits, b.min(d)))?;
    let (x, y) = (x.to_fraction(), y.to_fraction());
    Ok(from_fraction(if positive { &*x + &*y } else { &*x - &*y }, scale))
}

fn product(x: &Value, y: &Value) -> Result<Value> {
    if let Some(product) = quick::mul(x, y).or_else(|| on_wide_integers(x, y, i128::checked_mul)) {
        return Ok(product);
    }
    let (Some((x, x_scale)), Some((y, y_scale))) = (Ratio::of(x), Ratio::of(y)) else {
        return Value::approx(real("*", x)? * real("*", y)?);
    };
    let scale = x_scale.saturating_add(y_scale);
    if let (Ratio::Small(a, b), Ratio::Small(c, d)) = (x, y) {
        let (n, d) = small::multiply((a, b), (c, d));
        return Ok(from_reduced(n, d, scale));
    }
    if x.is_whole() && y.is_whole() {
        let (a, c) = (x.bits().0, y.bits().0);
        cost::admit("*", a + c, cost::multiply(a, c))?;
        return Ok(from_integer(&*x.numerator() * &*y.numerator(), scale));
    }
    admit_product("*", x.bits(), y.bits())?;
    Ok(from_fraction(&*x.to_fraction() * &*y.to_fraction(), scale))
}

fn quotient(dividend: &Value, divisor: &Value) -> Result<Value> {
    if let Some(quotient) = quick::div(dividend, divisor) {
        return Ok(quotient);
    }
    let (Some((x, x_scale)), Some((y, y_scale))) = (Ratio::of(dividend), Ratio::of(divisor)) else {
        return Value::approx(real_quotient("/", dividend, divisor)?);
    };
    let scale = x_scale.saturating_sub(y_scale);
    match (x, y) {
        _ if y.is_zero() => Err(by_zero("/", dividend)),
        (Ratio::Small(a, b), Ratio::Small(c, d)) => {
            let (n, d) = small::divide((a, b), (c, d));
            Ok(from_reduced(n, d, scale))
        }
        _ => {
            let (c, d) = y.bits();
            if x.is_whole() && y.is_whole() {
                // Big integers are mostly divided where that comes out even, which needs no gcd.
                cost::admit("/", x.bits().0, cost::divide(x.bits().0, c))?;
                let (whole, rest) = (&*x.numerator()).div_rem(&*y.numerator());
                if rest.is_zero() {
                    return Ok(from_integer(whole, scale));
                }
            }
            admit_product("/", x.bits(), (d, c))?;
            Ok(from_fraction(&*x.to_fraction() / &*y.to_fraction(), scale))
        }
    }
}

fn remainder(dividend: &Value, divisor: &Value) -> Result<Value> {
    let on_wide =
        |x: i128, y: i128| (y > 0).then(|| if y & (y - 1) == 0 { x & (y - 1) } else { x.rem_euclid(y) });
    if let Some(rest) = on_wide_integers(dividend, divisor, on_wide) {
        return Ok(rest);
    }
    let (Some((x, x_scale)), Some((y, y_scale))) = (Ratio::of(dividend), Ratio::of(divisor)) else {
        let quotient = real_quotient("mod", dividend, divisor)?;
        return Value::approx((quotient - quotient.floor()) * real("mod", divisor)?);
    };
    if y.is_zero() {
        return Err(by_zero("mod", dividend));
    }
    if !(x.is_whole() && y.is_whole()) {
        return sub(dividend, &mul(divisor, &floored_quotient(dividend, divisor)?)?);
    }
    cost::admit("mod", y.bits().0, cost::divide(x.bits().0, y.bits().0))?;
    let y = y.numerator();
    let rest = &*x.numerator() % &*y;
    let rest = if !rest.is_zero() && rest.sign() != y.sign() { rest + &*y } else { rest };
    Ok(from_integer(rest, x_scale.max(y_scale)))
}

fn floored_quotient(dividend: &Value, divisor: &Value) -> Result<Value> {
    if let (Some(x), Some(y @ Terms { numerator: 1.., .. })) = (Terms::of(dividend), Terms::of(divisor)) {
        let (x, y) = (small::wide(x.numerator, y.divisor()), small::wide(y.numerator, x.divisor()));
        return Ok(from_i128(x.div_euclid(y)));
    }
    let on_wide = |x: i128, y: i128| {
        (y > 0).then(|| if y & (y - 1) == 0 { x >> y.trailing_zeros() } else { x.div_euclid(y) })
    };
    if let Some(whole) = on_wide_integers(dividend, divisor, on_wide) {
        return Ok(whole);
    }
    let (Some((x, _)), Some((y, _))) = (Ratio::of(dividend), Ratio::of(divisor)) else {
        return floor(&Value::approx(real_quotient("/", dividend, divisor)?)?);
    };
    if y.is_zero() {
        return Err(by_zero("/", dividend));
    }
    let ((a, b), (c, d)) = (x.bits(), y.bits());
    let nanos = cost::multiply(a, d) + cost::multiply(b, c) + cost::divide(a + d, b + c);
    cost::admit("/", (a + d).saturating_sub(b + c), nanos)?;
    let whole = if x.is_whole() && y.is_whole() {
        divide_down(&x.numerator(), &y.numerator())
    } else {
        divide_down(&(&*x.numerator() * &*y.denominator()), &(&*y.numerator() * &*x.denominator()))
    };
    Ok(from_integer(whole, 0))
}

fn divide_down(x: &IBig, y: &IBig) -> IBig {
    let (whole, rest) = x.div_rem(y);
    if !rest.is_zero() && rest.sign() != y.sign() { whole - IBig::ONE } else { whole }
}

fn admit_product(operation: &str, (a, b): (u64, u64), (c, d): (u64, u64)) -> Result<()> {
    let nanos = cost::gcd(a, d) + cost::gcd(b, c) + cost::multiply(a, c) + cost::multiply(b, d);
    cost::admit(operation, (a + c).max(b + d), nanos)
}

#[inline]
fn real_quotient(operation: &str, dividend: &Value, divisor: &Value) -> Result<f64> {
    let (x, y) = (real(operation, dividend)?, real(operation, divisor)?);
    if y == 0.0 { Err(by_zero(operation, dividend)) } else { Ok(Value::approx(x / y).map(|_| x / y)?) }
}

#[cold]
fn by_zero(operation: &str, dividend: &Value) -> Fault {
    let dividend = show::brief(dividend);
    Fault::error(match operation {
        "/" => format!("cannot divide {dividend} by zero"),
        _ => format!("{dividend} mod 0 has no value: it would divide by zero"),
    })
}
