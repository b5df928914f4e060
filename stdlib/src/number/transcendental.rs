//! Logarithms and angles. A `circle` is the number of parts in a full turn; without one, radians.

use std::f64::consts::{LN_2, TAU};

use super::exact::Ratio;
use super::power::{beyond_doubles, power, square_root};
use super::{as_exact, compare, exact_operand, real, signum};
use crate::{Fault, Result, Value};

pub fn exp(x: &Value) -> Result<Value> {
    Value::approx(real("exp", x)?.exp())
}

pub fn log(x: &Value) -> Result<Value> {
    Value::approx(logarithm(x, f64::ln, LN_2)?)
}

pub fn log_to_base(base: &Value, x: &Value) -> Result<Value> {
    // The two common bases have functions of their own, which round once where a quotient rounds three times.
    let (function, of_two): (fn(f64) -> f64, _) = match base.to_f64() {
        Some(1.0) => return Err(Fault::needs("log", "a base other than 1", base)),
        Some(2.0) => (f64::log2, 1.0),
        Some(10.0) => (f64::log10, std::f64::consts::LOG10_2),
        _ => (f64::ln, LN_2),
    };
    let quotient = logarithm(x, function, of_two)? / logarithm(base, function, of_two)?;
    Value::approx(corrected_near_whole(quotient, base, x)?)
}

/// Undoes rounding that has taken a logarithm off or past a whole number, where `floor` would show it.
fn corrected_near_whole(logarithm: f64, base: &Value, x: &Value) -> Result<f64> {
    let whole = logarithm.round();
    if logarithm == whole || !logarithm.is_finite() || (logarithm - whole).abs() > 1e-12 * whole.abs() {
        return Ok(logarithm);
    }
    let base = as_exact("log", base)?;
    let x = as_exact("log", x)?;
    let size = |n| exact_operand("log", n).map(Ratio::log2_of_larger_term);
    // A power with far longer terms than x cannot equal it, and could be slow to work out.
    if size(&base)? * whole.abs() > 1.01 * size(&x)? + 64.0 {
        return Ok(logarithm);
    }
    let order = compare(&x, &power(&base, &Value::Int(whole as i64))?)?;
    let true_side = if compare(&base, &Value::Int(1))?.is_gt() { order } else { order.reverse() };
    Ok(if logarithm.total_cmp(&whole) == true_side { logarithm } else { whole })
}

/// `sin`, `cos` or `tan`.
#[inline]
pub fn of_angle(
    name: &str,
    function: impl Fn(f64) -> f64,
    circle: Option<&Value>,
    x: &Value,
) -> Result<Value> {
    let per_radian = parts_per_radian(name, circle)?;
    match circle {
        Some(circle) if per_radian == 0.0 => Err(Fault::needs(name, "a circle of more than 0 parts", circle)),
        _ => Value::approx(function(real(name, x)? / per_radian)),
    }
}

pub fn arctan(circle: Option<&Value>, x: &Value) -> Result<Value> {
    Value::approx(real("arctan", x)?.atan() * parts_per_radian("arctan", circle)?)
}

pub fn angle(circle: Option<&Value>, point: &Value) -> Result<Value> {
    let (x, y) = coordinates("angle", point)?;
    Value::approx(y.atan2(x) * parts_per_radian("angle", circle)?)
}

pub fn radius(point: &Value) -> Result<Value> {
    let (x, y) = coordinates("radius", point)?;
    let square = x * x + y * y;
    Value::approx(if square.is_normal() { square_root(square) } else { x.hypot(y) })
}

fn logarithm(x: &Value, function: fn(f64) -> f64, of_two: f64) -> Result<f64> {
    if signum("log", x)?.is_le() {
        return Err(Fault::needs("log", "a number greater than 0", x));
    }
    match beyond_doubles(x) {
        Some((m, e)) => Ok(function(m) + e as f64 * of_two),
        None => Ok(function(real("log", x)?)),
    }
}

#[inline]
fn parts_per_radian(name: &str, circle: Option<&Value>) -> Result<f64> {
    circle.map_or(Ok(1.0), |circle| Ok(real(name, circle)? / TAU))
}

fn coordinates(name: &str, point: &Value) -> Result<(f64, f64)> {
    match point {
        Value::Compound(pair) if pair.fields().len() == 2 => {
            Ok((real(name, &pair.fields()[0])?, real(name, &pair.fields()[1])?))
        }
        _ => Err(Fault::needs(name, "a pair of numbers (x, y)", point)),
    }
}
