//! How a number prints: all the digits of an integer, the decimals of its scale, or else 16 digits.

use std::fmt::Write;

use dashu_base::BitTest;
use dashu_int::UBig;

use super::exact::{Exact, Ratio};
use super::inline::digits_and_scale;
use super::rounding::scaled_magnitude;
use super::{as_exact, cost, exact_operand, scale};
use crate::{Result, Value, text};

const OPERATION: &str = "writing a number";
const DIGITS: i64 = 16;

pub(crate) fn print(x: &Value, out: &mut String) -> Result<()> {
    if let Some(spelling) = Spelling::of_value(x) {
        out.push_str(spelling.as_str());
        return Ok(());
    }
    let exact = as_exact(OPERATION, x)?;
    let (ratio, decimals) = (exact_operand(OPERATION, &exact)?, scale(x).unwrap_or(0));
    if ratio.is_negative() {
        out.push('-');
    }
    if ratio.is_zero() || ratio.is_whole() && scale(x).is_some() {
        return print_fixed(&scaled_magnitude(OPERATION, ratio, 0)?.0, 0, out)
            .and_then(|()| pad(decimals, out));
    }
    if decimals > 0 {
        let (digits, is_lossy) = scaled_magnitude(OPERATION, ratio, decimals.into())?;
        if !is_lossy || magnitude(ratio)? + i64::from(decimals) > DIGITS {
            return print_fixed(&digits, decimals as usize, out);
        }
    }
    print_significant(ratio, out)
}

/// An exact number written out in full, with at least the decimals of its scale and no exponent. None if
/// it is approximate or its decimals never end.
pub fn decimal(x: &Value) -> Result<Option<String>> {
    if let Some(spelling) = Spelling::of_value(x) {
        return Ok(Some(spelling.as_str().into()));
    }
    let Some((ratio, scale)) = Ratio::of(x) else { return Ok(None) };
    let denominator = ratio.denominator();
    let twos = denominator.trailing_zeros().unwrap_or(0);
    // If the rest of the denominator is a power of five, its size tells which.
    let fives = ((denominator.bit_len() - twos - 1) as f64 / 5f64.log2()).ceil() as usize;
    let decimals = twos.max(fives).max(scale as usize);
    let (digits, is_lossy) = scaled_magnitude(OPERATION, ratio, decimals as i64)?;
    if is_lossy {
        return Ok(None);
    }
    let mut out = String::from(if ratio.is_negative() { "-" } else { "" });
    print_fixed(&digits, decimals, &mut out)?;
    Ok(Some(out))
}

#[inline]
pub(crate) fn print_int(n: i64, out: &mut String) {
    Spelling::of(n, 0).as_bytes().iter().for_each(|byte| out.push(char::from(byte & 0x7f)));
}

/// An integer or a decimal that is held in a value, written out.
pub(crate) struct Spelling {
    bytes: [u8; 24],
    start: usize,
}

impl Spelling {
    #[inline]
    pub fn of_value(x: &Value) -> Option<Spelling> {
        digits_and_scale(x).map(|(digits, scale)| Spelling::of(digits, scale))
    }

    #[inline]
    fn of(digits: i64, scale: u32) -> Spelling {
        let mut spelling = Spelling { bytes: [0; 24], start: 24 };
        let mut rest = digits.unsigned_abs();
        if scale > 0 {
            (0..scale).for_each(|_| spelling.prepend_digit(&mut rest));
            spelling.prepend(b'.');
        }
        spelling.prepend_digit(&mut rest);
        while rest > 0 {
            spelling.prepend_digit(&mut rest);
        }
        if digits < 0 {
            spelling.prepend(b'-');
        }
        spelling
    }

    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes[self.start..]
    }

    fn as_str(&self) -> &str {
        str::from_utf8(self.as_bytes()).unwrap_or_default()
    }

    #[inline(always)]
    fn prepend_digit(&mut self, rest: &mut u64) {
        self.prepend(b'0' + (*rest % 10) as u8);
        *rest /= 10;
    }

    #[inline(always)]
    fn prepend(&mut self, byte: u8) {
        self.start -= 1;
        self.bytes[self.start] = byte;
    }
}

/// Prints `digits` with a point before the last `decimals` of them.
fn print_fixed(digits: &UBig, decimals: usize, out: &mut String) -> Result<()> {
    let bits = digits.bit_len() as u64;
    cost::admit(OPERATION, 0, cost::convert(bits))?;
    text::admit(decimals.max(bits as usize / 3), decimals)?;
    let start = out.len();
    _ = write!(out, "{digits}");
    if decimals > 0 {
        let zeros = (decimals + 1).saturating_sub(out.len() - start);
        out.insert_str(start, &"0".repeat(zeros));
        out.insert(out.len() - decimals, '.');
    }
    Ok(())
}

/// Gives a whole number the decimals of its scale.
fn pad(decimals: u32, out: &mut String) -> Result<()> {
    if decimals > 0 {
        text::admit_at_once(OPERATION, decimals as usize)?;
        out.push('.');
        out.push_str(&"0".repeat(decimals as usize));
    }
    Ok(())
}

fn print_significant(x: Ratio, out: &mut String) -> Result<()> {
    let mut d = magnitude(x)?;
    let (digits, is_lossy) = scaled_magnitude(OPERATION, x, DIGITS - d)?;
    let digits = digits.to_string();
    d += digits.len() as i64 - DIGITS;
    let digits = if is_lossy { &digits[..DIGITS as usize] } else { digits.trim_end_matches('0') };
    let point = |rest: &str| if rest.is_empty() { "" } else { "." };
    _ = match d {
        _ if d > DIGITS || d == DIGITS && is_lossy => {
            let (first, rest) = digits.split_at(1);
            write!(out, "{first}{}{rest}e+{}", point(rest), d - 1)
        }
        1.. => {
            let (whole, rest) = digits.split_at(digits.len().min(d as usize));
            write!(out, "{whole:0<width$}{}{rest}", point(rest), width = d as usize)
        }
        -3..=0 => write!(out, "0.{}{digits}", &"000"[..-d as usize]),
        _ => write!(out, "0.{digits}e{d}"),
    };
    Ok(())
}

/// The d for which `10**(d-1) <= |x| < 10**d`; x is not zero.
fn magnitude(x: Ratio) -> Result<i64> {
    let estimate = log10(x);
    let nearest = estimate.round();
    if (estimate - nearest).abs() > 1e-6 {
        return Ok(estimate.floor() as i64 + 1);
    }
    let (n, d) = (dashu_base::UnsignedAbs::unsigned_abs(&*x.numerator()), x.denominator());
    let power = super::literal::power_of_ten(OPERATION, nearest.abs() as u64)?;
    cost::admit(OPERATION, 0, cost::multiply(x.bits().0.min(x.bits().1), power.bit_len() as u64))?;
    let reaches = if nearest < 0.0 { n * power >= *d } else { n >= &*d * power };
    Ok(nearest as i64 + i64::from(reaches))
}

fn log10(x: Ratio) -> f64 {
    match x {
        Ratio::Small(n, d) => (n as f64 / d as f64).abs().log10(),
        _ => {
            let (m, e) = x.split_exponent();
            m.log10() + e as f64 * std::f64::consts::LOG10_2
        }
    }
}

impl Exact {
    /// Whether printing would be slow, when only about `room` bytes of it are wanted.
    pub(crate) fn is_too_long_for(&self, room: usize) -> bool {
        let (a, b) = self.ratio().bits();
        a.max(b).max(cost::decimal_bits(self.scale.into())) > (4 * room as u64).max(100_000)
    }

    /// Prints the size and first digits of a number that is too long.
    pub(crate) fn print_roughly(&self, out: &mut String) {
        if self.ratio().is_zero() {
            return out.push_str("0.000");
        }
        let (log, sign) = (log10(self.ratio()), if self.ratio().is_negative() { "-" } else { "" });
        let (leading, exponent) = (10f64.powf(log - (log + 1e-6).floor()), (log + 1e-6).floor());
        _ = write!(out, "{sign}{leading:.4}e{exponent:+}");
    }
}
