"""Exact fractions: a Bernoulli number by the Akiyama-Tanigawa method, and a harmonic sum."""

from fractions import Fraction


def bernoulli(n: int) -> Fraction:
    a = []
    for m in range(n + 1):
        a.append(Fraction(1, m + 1))
        for j in range(m, 0, -1):
            a[j - 1] = j * (a[j - 1] - a[j])
    return a[0]


def harmonic(n: int) -> Fraction:
    return sum((Fraction(1, k) for k in range(1, n + 1)), Fraction(0))


size = 400
for x in sorted([bernoulli(size), harmonic(20 * size)]):
    print(x.numerator % 1000000007, x.denominator % 1000000007)
