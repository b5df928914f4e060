//! Logarithms and angles. A `circle` is the number of parts in a full turn; without one, radians.

use std::f64::consts::{LN_2, TAU};

use super::power::{beyond_doubles, square_root};
use super::{real, signum};
use crate::{Fault, Result, Value};

pub fn exp(x: &Value) -> Result<Value> {
    Value::approx(real("exp", x)?.exp())
}

pub fn log(x: &Value) -> Result<Value> {
    Value::approx(logarithm(x, f64::ln, LN_2)?)
}

pub fn log_to_base(base: &Value, x: &Value) -> Result<Value> {
    // The two common bases are right on their own powers, which a quotient need not be.
    let (function, of_two): (fn(f64) -> f64, _) = match base.to_f64() {
        Some(1.0) => return Err(Fault::needs("log", "a base other than 1", base)),
        Some(2.0) => (f64::log2, 1.0),
        Some(10.0) => (f64::log10, std::f64::consts::LOG10_2),
        _ => (f64::ln, LN_2),
    };
    Value::approx(logarithm(x, function, of_two)? / logarithm(base, function, of_two)?)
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
