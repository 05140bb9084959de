"""One unit that fails and is repaired in a fixed time, and its availability by hand.

With S_n the sum of n lives and d the repair time, A(t) is the sum over n of
P(S_n <= t - n d) - P(S_(n+1) <= t - n d).
"""

from fractions import Fraction
from math import comb, factorial

import mpmath

import regenpoint as rp


def unit(life, repair, **parameters):
    return rp.Model(
        start="on",
        parameters=parameters,
        clocks={"life": life, "repair": repair},
        states={
            "on": {"on": {"life": {"to": "off", "count": ["failure"]}}},
            "off": {"down": True, "on": {"repair": "on"}},
        },
    )


def real(number):
    number = Fraction(number)
    return mpmath.mpf(number.numerator) / number.denominator


def gamma_sums(shape, rate):
    def cdf(n, x):
        if n == 0 or x <= 0:
            return int(n == 0)
        return mpmath.gammainc(n * real(shape), 0, real(rate) * real(x), regularized=True)

    return cdf


def uniform_sums(low, high):
    """The law of Irwin and Hall."""
    low, width = Fraction(low), Fraction(high) - Fraction(low)

    def cdf(n, x):
        y = (x - n * low) / width
        if not 0 <= y < n:
            return int(y >= n)
        terms = ((-1) ** k * comb(n, k) * (y - k) ** n for k in range(int(y) + 1))
        return real(sum(terms) / factorial(n))

    return cdf


def availability(cdf, repair, time, digits=15):
    repair, time = Fraction(repair), Fraction(time)
    with mpmath.workdps(digits + 25):
        spans = (time - n * repair for n in range(int(time / repair) + 1))
        return mpmath.fsum(cdf(n, x) - cdf(n + 1, x) for n, x in enumerate(spans))


def assert_right(value, expected, digits=15):
    with mpmath.workdps(digits + 25):
        assert abs(value - expected) <= abs(expected) * mpmath.mpf(10) ** -digits
