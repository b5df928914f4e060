//! What operations on big numbers will cost, so that they can be refused before they start.
//!
//! Sizes are in bits and times in nanoseconds. The figures lean a little to the high side of timings of
//! optimised code.

use crate::{Fault, FaultKind, Result, meter};

/// The most bits in the numerator or denominator of a number: about 20 million digits.
pub const MAX_NUMBER_BITS: u64 = 1 << 26;

/// Admits an operation whose result has about `bits` bits.
#[inline]
pub(super) fn admit(operation: &str, bits: u64, nanos: u64) -> Result<()> {
    if bits > MAX_NUMBER_BITS {
        return Err(too_large(operation));
    }
    meter::afford(operation, nanos, bits as usize / 4)
}

#[cold]
pub(super) fn too_large(operation: &str) -> Fault {
    let message = format!("{operation} would give too large a number: the limit is {MAX_NUMBER_BITS} bits");
    Fault::new(FaultKind::Size, message)
}

#[inline]
pub(super) fn add(bits: u64) -> u64 {
    words(bits)
}

/// Grows with the product of the sizes while one is small, and ever more slowly after that.
#[inline]
pub(super) fn multiply(a: u64, b: u64) -> u64 {
    let (short, long) = (words(a.min(b)), words(a.max(b)));
    if short <= 64 {
        return long * (short + 1);
    }
    long * (10 * short.isqrt()).min(40 * u64::from(short.ilog2()))
}

#[inline]
pub(super) fn divide(dividend: u64, divisor: u64) -> u64 {
    let quotient = dividend.saturating_sub(divisor);
    add(dividend) + rounds(quotient.min(divisor)) * multiply(quotient, divisor)
}

/// One division evens the sizes out; from there it is quadratic.
#[inline]
pub(super) fn gcd(a: u64, b: u64) -> u64 {
    let short = a.min(b);
    divide(a.max(b), short) + 4 * multiply(short, short) + words(short).pow(2) * 5 / 4
}

/// Raising to a power, by the size of the result.
pub(super) fn power(bits: u64) -> u64 {
    multiply(bits / 2, bits / 2)
}

/// Converting to or from decimal digits.
pub(super) fn convert(bits: u64) -> u64 {
    multiply(bits, bits) * (rounds(bits) + 1)
}

/// The bits in a number of so many decimal digits, or slightly more.
pub(super) fn decimal_bits(digits: u64) -> u64 {
    digits.saturating_mul(3322) / 1000 + 1
}

/// How many multiplications a method that halves its problem comes to.
#[inline]
fn rounds(bits: u64) -> u64 {
    u64::from(words(bits).ilog2() / 3).max(2)
}

/// Capped, so that the estimates for absurd sizes do not overflow.
#[inline]
fn words(bits: u64) -> u64 {
    bits.min(1 << 34) / 64 + 1
}
