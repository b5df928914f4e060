//! The storage of exact numbers that are not held in a value, and one view of all exact numbers.

use std::borrow::Cow;
use std::cell::Cell;
use std::rc::Rc;

use dashu_base::{BitTest, EstimatedLog2, Sign};
use dashu_int::{IBig, UBig, Word};
use dashu_ratio::RBig;

use super::inline::Terms;
use super::quick::from_word;
use crate::heap::Fee;
use crate::{Value, meter};

/// An exact number that is too large or too fine to be held in a value.
pub struct Exact {
    form: Form,
    /// The decimals that it would like to show.
    pub(super) scale: u32,
    /// The nearest double; not a number until it is asked for.
    nearest: Cell<f64>,
    _fee: Fee<Exact>,
}

/// The first of these that can hold the number, in lowest terms.
enum Form {
    Small(i64, i64),
    Integer(IBig),
    Fraction(RBig),
}

/// Any exact number, in lowest terms with a positive denominator.
#[derive(Clone, Copy)]
pub(super) enum Ratio<'a> {
    Small(i64, i64),
    /// From `2**63` up.
    Unsigned(u64),
    Integer(&'a IBig),
    Fraction(&'a RBig),
}

impl Exact {
    /// The nearest double, which is infinite if the number is out of range.
    #[inline]
    pub fn nearest(&self) -> f64 {
        let known = self.nearest.get();
        if known.is_nan() { self.find_nearest() } else { known }
    }

    /// The length of the denominator, in lowest terms.
    #[inline]
    pub fn denominator_bits(&self) -> u64 {
        self.ratio().bits().1
    }

    fn find_nearest(&self) -> f64 {
        const EXACT: u64 = 1 << f64::MANTISSA_DIGITS;
        let nearest = match self.ratio() {
            Ratio::Small(n, d) if n.unsigned_abs() <= EXACT && d as u64 <= EXACT => n as f64 / d as f64,
            Ratio::Integer(integer) => integer.to_f64().value(),
            ratio => ratio.to_fraction().to_f64().value() + 0.0,
        };
        self.nearest.set(nearest);
        nearest
    }

    pub(crate) fn to_i64(&self) -> Option<i64> {
        if let Form::Small(n, 1) = self.form { Some(n) } else { None }
    }

    #[inline]
    pub(super) fn ratio(&self) -> Ratio<'_> {
        match &self.form {
            Form::Small(n, d) => Ratio::Small(*n, *d),
            Form::Integer(integer) => Ratio::Integer(integer),
            Form::Fraction(fraction) => Ratio::Fraction(fraction),
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        Fee::<Exact>::BYTES + self.form.bytes()
    }
}

impl Drop for Exact {
    #[inline]
    fn drop(&mut self) {
        meter::refund(self.form.bytes());
    }
}

impl Form {
    #[inline]
    fn bytes(&self) -> usize {
        let digits = |integer: &IBig| size_of_val(integer.as_sign_words().1);
        match self {
            Form::Small(..) => 0,
            Form::Integer(integer) => digits(integer),
            Form::Fraction(fraction) => {
                digits(fraction.numerator()) + digits(fraction.denominator().as_ibig())
            }
        }
    }

    #[inline]
    fn into_value(self, scale: u32) -> Value {
        meter::charge(self.bytes());
        Value::Exact(Rc::new(Exact { form: self, scale, nearest: Cell::new(f64::NAN), _fee: Fee::default() }))
    }
}

/// `n/d`, which is in lowest terms with `d` positive.
#[inline]
pub(super) fn from_reduced(n: i128, d: i128, scale: u32) -> Value {
    match (i64::try_from(n), i64::try_from(d)) {
        (Ok(n), Ok(1)) if scale == 0 => Value::Int(n),
        (Ok(n), Ok(d)) => from_small(n, d, scale),
        (_, Ok(1)) if let (Ok(n), 0) = (u64::try_from(n), scale) => from_word(n),
        (_, Ok(1)) => Form::Integer(n.into()).into_value(scale),
        _ => Form::Fraction(RBig::from_parts(n.into(), d.unsigned_abs().into())).into_value(scale),
    }
}

fn from_small(n: i64, d: i64, scale: u32) -> Value {
    let held = Terms::of_reduced(n, d, scale).and_then(Terms::to_value);
    held.unwrap_or_else(|| Form::Small(n, d).into_value(scale))
}

#[inline]
pub(super) fn from_integer(integer: IBig, scale: u32) -> Value {
    match i128::try_from(&integer) {
        Ok(n) => from_reduced(n, 1, scale),
        Err(_) => Form::Integer(integer).into_value(scale),
    }
}

pub(super) fn from_fraction(fraction: RBig, scale: u32) -> Value {
    match (i64::try_from(fraction.numerator()), i64::try_from(fraction.denominator())) {
        (Ok(n), Ok(d)) => from_reduced(n.into(), d.into(), scale),
        (_, Ok(1)) => from_integer(fraction.into_parts().0, scale),
        _ => Form::Fraction(fraction).into_value(scale),
    }
}

impl<'a> Ratio<'a> {
    /// An exact number and its scale.
    #[inline]
    pub fn of(value: &'a Value) -> Option<(Ratio<'a>, u32)> {
        match value {
            Value::Int(n) => Some((Ratio::Small(*n, 1), 0)),
            Value::Exact(exact) => Some((exact.ratio(), exact.scale)),
            _ => Ratio::of_other(value),
        }
    }

    fn of_other(value: &Value) -> Option<(Ratio<'a>, u32)> {
        if let Value::Unsigned(n) = value {
            return Some((Ratio::Unsigned(*n), 0));
        }
        let terms = Terms::of(value)?;
        let (n, d) = terms.reduced();
        Some((Ratio::Small(n, d), terms.scale))
    }

    #[inline]
    pub fn is_whole(self) -> bool {
        matches!(self, Ratio::Small(_, 1) | Ratio::Unsigned(_) | Ratio::Integer(_))
    }

    #[inline]
    pub fn is_zero(self) -> bool {
        matches!(self, Ratio::Small(0, _))
    }

    pub fn is_negative(self) -> bool {
        self.numerator().sign() == Sign::Negative
    }

    #[inline]
    pub fn numerator(self) -> Cow<'a, IBig> {
        match self {
            Ratio::Small(n, _) => Cow::Owned(n.into()),
            Ratio::Unsigned(n) => Cow::Owned(n.into()),
            Ratio::Integer(integer) => Cow::Borrowed(integer),
            Ratio::Fraction(fraction) => Cow::Borrowed(fraction.numerator()),
        }
    }

    #[inline]
    pub fn denominator(self) -> Cow<'a, UBig> {
        match self {
            Ratio::Small(_, d) => Cow::Owned(d.unsigned_abs().into()),
            Ratio::Unsigned(_) | Ratio::Integer(_) => Cow::Owned(UBig::ONE),
            Ratio::Fraction(fraction) => Cow::Borrowed(fraction.denominator()),
        }
    }

    pub fn to_fraction(self) -> Cow<'a, RBig> {
        match self {
            Ratio::Small(n, 1) => Cow::Owned(n.into()),
            Ratio::Small(n, d) => Cow::Owned(RBig::from_parts(n.into(), d.unsigned_abs().into())),
            Ratio::Unsigned(n) => Cow::Owned(n.into()),
            Ratio::Integer(integer) => Cow::Owned(integer.clone().into()),
            Ratio::Fraction(fraction) => Cow::Borrowed(fraction),
        }
    }

    /// The bits in the numerator and in the denominator.
    #[inline]
    pub fn bits(self) -> (u64, u64) {
        let small = |n: i64| u64::from(u64::BITS - n.unsigned_abs().leading_zeros());
        match self {
            Ratio::Small(n, d) => (small(n), small(d)),
            Ratio::Unsigned(_) => (64, 1),
            Ratio::Integer(integer) => (integer.bit_len() as u64, 1),
            Ratio::Fraction(ratio) => {
                (ratio.numerator().bit_len() as u64, ratio.denominator().bit_len() as u64)
            }
        }
    }

    /// At least the base-2 logarithm of the larger of numerator and denominator, and close to it.
    pub fn log2_of_larger_term(self) -> f64 {
        f64::from(self.numerator().log2_bounds().1.max(self.denominator().log2_bounds().1))
    }

    /// The magnitude as `m * 2**e`, with m near 1, for numbers beyond the range of a double.
    pub fn split_exponent(self) -> (f64, i64) {
        let leading = |term: &IBig| {
            // Only the top words are copied, so the size of the number does not matter.
            let words = term.as_sign_words().1;
            let dropped = words.len().saturating_sub(4);
            let top = UBig::from_words(&words[dropped..]);
            let bits = top.bit_len() as i64 + dropped as i64 * i64::from(Word::BITS);
            (top.to_f64().value() / 2f64.powi(top.bit_len() as i32), bits)
        };
        let n = leading(&self.numerator());
        let d = leading(self.denominator().as_ibig());
        (n.0 / d.0, n.1 - d.1)
    }
}
