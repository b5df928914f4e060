//! Exact numbers with decimals or a denominator that are held in a value, without allocation.
//!
//! Money, decimal literals and quotients of small integers are most of the exact numbers that are not integers. Each is
//! `numerator / (denominator * 10**scale)` here. With the scale taken out like this, sums and products of decimals are
//! those of integers, and their scales come out as the language wants them.
//!
//! A fraction is not brought to lowest terms until something needs that, since most are only rounded, compared or made
//! approximate. Both its terms, like those of a decimal, are doubles exactly, so one division gives the nearest double.

use super::small::gcd;
use crate::Value;

/// The greatest scale of a decimal; ten to that power fits a word.
const MAX_SCALE: u32 = 18;

/// Doubles hold all integers up to this.
const DOUBLE_LIMIT: u64 = 1 << f64::MANTISSA_DIGITS;

/// Longer than it need be, so that five bits index it without a check.
const POWERS_OF_TEN: [i64; 32] = {
    let (mut powers, mut power) = ([1; 32], 1);
    while power <= MAX_SCALE as usize {
        powers[power] = 10 * powers[power - 1];
        power += 1;
    }
    powers
};

/// A number with a scale from 1 to 18 and no decimals beyond those: its digits, above a byte for the scale.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Decimal(i64);

/// A number that has more decimals than its scale. From the lowest bit up: four bits of scale, five for the width of
/// the denominator less one, the denominator, and the numerator.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Fraction(i64);

const FRACTION_HEADER_BITS: u32 = 9;

/// An integer, a decimal or a fraction, taken apart.
#[derive(Clone, Copy)]
pub(super) struct Terms {
    pub numerator: i64,
    /// Positive.
    pub denominator: i64,
    pub scale: u32,
}

impl Decimal {
    /// `digits / 10**scale`, if that fits. The scale is not 0.
    #[inline(always)]
    pub(super) fn new(digits: i64, scale: u32) -> Option<Decimal> {
        (digits.unsigned_abs() < DOUBLE_LIMIT && scale <= MAX_SCALE)
            .then_some(Decimal(digits << 8 | i64::from(scale)))
    }

    #[inline(always)]
    pub(super) fn digits(self) -> i64 {
        self.0 >> 8
    }

    #[inline(always)]
    pub(super) fn scale(self) -> u32 {
        self.0 as u32 & 31
    }

    #[inline(always)]
    pub(crate) fn nearest(self) -> f64 {
        self.digits() as f64 / power_of_ten(self.scale()) as f64
    }

    pub(crate) fn to_i64(self) -> Option<i64> {
        let unit = power_of_ten(self.scale());
        (self.digits() % unit == 0).then(|| self.digits() / unit)
    }
}

impl Fraction {
    /// The denominator does not divide the numerator.
    #[inline(always)]
    fn new(Terms { numerator, denominator, scale }: Terms) -> Option<Fraction> {
        let width = i64::BITS - denominator.leading_zeros();
        if width > 32 || scale > 15 || denominator.checked_mul(power_of_ten(scale))? as u64 > DOUBLE_LIMIT {
            return None;
        }
        let shift = FRACTION_HEADER_BITS + width;
        let header = i64::from((width - 1) << 4 | scale);
        (numerator << shift >> shift == numerator)
            .then_some(Fraction(numerator << shift | denominator << FRACTION_HEADER_BITS | header))
    }

    #[inline(always)]
    fn terms(self) -> Terms {
        let width = (self.0 as u32 >> 4 & 31) + 1;
        let both = self.0 >> FRACTION_HEADER_BITS;
        Terms { numerator: both >> width, denominator: both & ((1 << width) - 1), scale: self.0 as u32 & 15 }
    }

    #[inline(always)]
    pub(crate) fn nearest(self) -> f64 {
        let terms = self.terms();
        terms.numerator as f64 / terms.divisor() as f64
    }
}

impl Terms {
    #[inline(always)]
    pub fn of(value: &Value) -> Option<Terms> {
        if let Value::Fraction(fraction) = value {
            return Some(fraction.terms());
        }
        digits_and_scale(value).map(|(numerator, scale)| Terms { numerator, denominator: 1, scale })
    }

    /// The terms of `n/d`, which is in lowest terms. No other terms of it are smaller, so it is held in a value if any are.
    #[inline]
    pub fn of_reduced(n: i64, d: i64, scale: u32) -> Option<Terms> {
        let unit = (scale <= MAX_SCALE).then(|| power_of_ten(scale))?;
        let common = gcd(d as u64, unit as u64) as i64;
        Some(Terms { numerator: n.checked_mul(unit / common)?, denominator: d / common, scale })
    }

    /// The number, if it can be held in a value.
    #[inline(always)]
    pub fn to_value(self) -> Option<Value> {
        let Terms { numerator, denominator, scale } = self;
        if denominator == 1 {
            return scaled(numerator, scale);
        }
        let is_proper = numerator != 0 && numerator.unsigned_abs() < denominator as u64;
        if is_proper || numerator.checked_rem(denominator)? != 0 {
            return Fraction::new(self).map(Value::Fraction);
        }
        scaled(numerator.checked_div(denominator)?, scale)
    }

    /// What the numerator is divided by in all. It fits for the terms of a value.
    #[inline(always)]
    pub fn divisor(self) -> i64 {
        self.denominator * power_of_ten(self.scale)
    }

    /// The numerator and denominator of a value in lowest terms.
    pub fn reduced(self) -> (i64, i64) {
        let common = gcd(self.numerator.unsigned_abs(), self.divisor() as u64) as i64;
        (self.numerator / common, self.divisor() / common)
    }
}

/// An integer or a decimal, as `digits / 10**scale`.
#[inline(always)]
pub(super) fn digits_and_scale(value: &Value) -> Option<(i64, u32)> {
    match value {
        Value::Int(n) => Some((*n, 0)),
        Value::Decimal(decimal) => Some((decimal.digits(), decimal.scale())),
        _ => None,
    }
}

/// `digits / 10**scale`, if it can be held in a value.
#[inline(always)]
pub(crate) fn scaled(digits: i64, scale: u32) -> Option<Value> {
    if scale == 0 { Some(Value::Int(digits)) } else { Decimal::new(digits, scale).map(Value::Decimal) }
}

/// The power is at most 18.
#[inline(always)]
pub(super) fn power_of_ten(power: u32) -> i64 {
    POWERS_OF_TEN[power as usize & 31]
}
