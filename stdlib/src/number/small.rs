//! Arithmetic on fractions whose terms fit in a machine word, given and returned in lowest terms.

/// A numerator and a positive denominator.
pub(super) type Small = (i64, i64);
pub(super) type Wide = (i128, i128);

/// `x + y`, or `x - y` if `sign` is -1.
#[inline]
pub(super) fn add((a, b): Small, (c, d): Small, sign: i128) -> Wide {
    let common = gcd(b as u64, d as u64) as i64;
    let (b_rest, d_rest) = if common == 1 { (b, d) } else { (b / common, d / common) };
    let sum = wide(a, d_rest) + sign * wide(c, b_rest);
    if common == 1 {
        return (sum, wide(b, d));
    }
    // Only a factor of both denominators can be left in the sum.
    match i64::try_from(sum) {
        Ok(sum) => {
            let left = gcd(sum.unsigned_abs(), common as u64) as i64;
            ((sum / left).into(), wide(b_rest, d / left))
        }
        Err(_) => {
            let left = gcd((sum % i128::from(common)).unsigned_abs() as u64, common as u64) as i64;
            (sum / i128::from(left), wide(b_rest, d / left))
        }
    }
}

#[inline]
pub(super) fn multiply((a, b): Small, (c, d): Small) -> Wide {
    product((a < 0) != (c < 0), (a.unsigned_abs(), b as u64), (c.unsigned_abs(), d as u64))
}

/// The divisor is not zero.
#[inline]
pub(super) fn divide((a, b): Small, (c, d): Small) -> Wide {
    product((a < 0) != (c < 0), (a.unsigned_abs(), b as u64), (d as u64, c.unsigned_abs()))
}

#[inline]
pub(super) fn wide(a: i64, b: i64) -> i128 {
    i128::from(a) * i128::from(b)
}

#[inline]
fn product(negative: bool, (a, b): (u64, u64), (c, d): (u64, u64)) -> Wide {
    let ((a, d), (c, b)) = (cancel(a, d), cancel(c, b));
    (if negative { -(a * c) } else { a * c }, b * d)
}

#[inline]
fn cancel(a: u64, b: u64) -> Wide {
    match gcd(a, b) {
        1 => (a.into(), b.into()),
        common => ((a / common).into(), (b / common).into()),
    }
}

/// One division, for operands of unequal size, then the binary method. They are not both zero.
#[inline]
pub(super) fn gcd(a: u64, b: u64) -> u64 {
    let (low, high) = (a.min(b), a.max(b));
    if low <= 1 {
        return if low == 0 { high } else { 1 };
    }
    let (mut a, mut b) = (low, high % low);
    if b == 0 {
        return a;
    }
    let twos = (a | b).trailing_zeros();
    a >>= a.trailing_zeros();
    while b != 0 {
        b >>= b.trailing_zeros();
        (a, b) = (a.min(b), a.abs_diff(b));
    }
    a << twos
}
