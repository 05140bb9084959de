"""Derived with regenpoint, after V. Tyagi, B. S. Kalra and M. K. Agarwal, Cost
Benefit Analysis of Two Duplicate Units Parallel System with Correlation in
Failure and Repair

Written by regenpoint. This module needs only mpmath. Each function returns an mpmath number
with `digits` right digits, or warns that it has fewer, or raises an error. Arguments are read
exactly: 0.1 and "1/10" are the same. To print every digit, use mpmath.nstr(value, digits).
"""

from __future__ import annotations

import operator
import warnings
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from math import isqrt
from types import SimpleNamespace
from typing import Any, TypeAlias

from mpmath import iv, libmp, mp, mpf

# fmt: off
__all__ = [
    "busy_1", "busy_2", "busy_3", "full_availability", "mtsf", "profit", "reduced_availability",
    "replacements"
]


def mtsf(
    *,
    alpha_1: Number = 0.05,
    alpha_2: Number = 0.05,
    alpha_3: Number = 0.01,
    beta_1: Number = 0.5,
    beta_2: Number = 1.5,
    beta_3: Number = 2.5,
    r_1: Number = 0.5,
    r_2: Number = 0.5,
    r_3: Number = 0.5,
    digits: int = 15,
) -> mpf:
    """The measure mttf."""
    given = read(
        alpha_1=alpha_1, alpha_2=alpha_2, alpha_3=alpha_3, beta_1=beta_1, beta_2=beta_2,
        beta_3=beta_3, r_1=r_1, r_2=r_2, r_3=r_3
    )

    def formula(
        alpha_1: Real, alpha_2: Real, alpha_3: Real, beta_1: Real, beta_2: Real, beta_3: Real,
        r_1: Real, r_2: Real, r_3: Real
    ) -> Real:
        require(sign(given.alpha_1) > 0, "alpha_1 > 0")
        require(sign(1 - given.r_1) > 0, "1 - r_1 > 0")
        require(sign(given.alpha_2) > 0, "alpha_2 > 0")
        require(sign(1 - given.r_2) > 0, "1 - r_2 > 0")
        require(sign(given.beta_1) > 0, "beta_1 > 0")
        require(sign(given.beta_2) > 0, "beta_2 > 0")
        require(sign(given.alpha_3) > 0, "alpha_3 > 0")
        require(sign(1 - given.r_3) > 0, "1 - r_3 > 0")
        require(sign(given.beta_3) > 0, "beta_3 > 0")
        h_1 = alpha_3*(1 - r_3)/(alpha_1*(1 - r_1) + beta_3*(1 - r_3))
        h_2 = beta_3*h_1*(1 - r_3)
        h_3 = alpha_1*(1 - r_1)/(alpha_3*(1 - r_3) + beta_1*(1 - r_1))
        h_4 = alpha_1*h_1*(1 - r_1) + alpha_3*h_3*(1 - r_3)
        h_5 = beta_2*(1 - r_2)/(h_2 + h_4)
        h_6 = alpha_1*(1 - r_1) + h_4*h_5
        h_7 = alpha_2*(1 - r_2)/(h_2*h_5 + h_6)
        h_8 = alpha_1*(1 - r_1)/(alpha_2*(1 - r_2) + beta_1*(1 - r_1))
        N_1 = h_7*(h_5*(h_1 + h_3 + 1) + 1) + h_8 + 1
        D_1 = alpha_2*h_8*(1 - r_2) + h_6*h_7
        return N_1/D_1

    return secure(formula, given, digits)


def full_availability(
    *,
    alpha_1: Number = 0.05,
    alpha_2: Number = 0.05,
    alpha_3: Number = 0.01,
    beta_1: Number = 0.5,
    beta_2: Number = 1.5,
    beta_3: Number = 2.5,
    r_1: Number = 0.5,
    r_2: Number = 0.5,
    r_3: Number = 0.5,
    digits: int = 15,
) -> mpf:
    """The measure fraction(full)."""
    given = read(
        alpha_1=alpha_1, alpha_2=alpha_2, alpha_3=alpha_3, beta_1=beta_1, beta_2=beta_2,
        beta_3=beta_3, r_1=r_1, r_2=r_2, r_3=r_3
    )

    def formula(
        alpha_1: Real, alpha_2: Real, alpha_3: Real, beta_1: Real, beta_2: Real, beta_3: Real,
        r_1: Real, r_2: Real, r_3: Real
    ) -> Real:
        require(sign(given.alpha_1) > 0, "alpha_1 > 0")
        require(sign(1 - given.r_1) > 0, "1 - r_1 > 0")
        require(sign(given.alpha_2) > 0, "alpha_2 > 0")
        require(sign(1 - given.r_2) > 0, "1 - r_2 > 0")
        require(sign(given.beta_1) > 0, "beta_1 > 0")
        require(sign(given.beta_2) > 0, "beta_2 > 0")
        require(sign(given.alpha_3) > 0, "alpha_3 > 0")
        require(sign(1 - given.r_3) > 0, "1 - r_3 > 0")
        require(sign(given.beta_3) > 0, "beta_3 > 0")
        h_9 = alpha_1*(1 - r_1) + beta_2*(1 - r_2)
        h_10 = alpha_2*(1 - r_2)/h_9
        h_11 = alpha_1*(1 - r_1) + beta_3*(1 - r_3)
        h_12 = alpha_3*(1 - r_3)/h_11
        h_13 = beta_3*h_12*(1 - r_3)
        h_14 = alpha_1*h_12*(1 - r_1)
        h_15 = beta_1*(1 - r_1) + h_13 + h_14
        h_16 = alpha_1*h_10*(1 - r_1)/h_15
        h_17 = alpha_3*(1 - r_3)/h_11
        h_18 = alpha_1*(1 - r_1)/h_15
        h_19 = beta_3*h_17*(1 - r_3) + h_13*h_18
        h_20 = alpha_1*h_17*(1 - r_1) + h_14*h_18
        h_21 = (beta_1*h_16*(1 - r_1) + beta_2*h_10*(1 - r_2))/(h_19 + h_20)
        h_22 = alpha_2*(1 - r_2)/h_9
        h_23 = alpha_1*h_22*(1 - r_1)/h_15
        h_24 = (beta_1*h_23*(1 - r_1) + beta_2*h_22*(1 - r_2))/(h_19 + h_20)
        nu_1 = (
            (alpha_1*(1 - r_1) + h_14*h_16 + h_20*h_21)/(beta_1*(1 - r_1) + h_13*h_23 + h_19*h_24)
        )
        nu_2 = h_10 + h_22*nu_1
        nu_5 = h_21 + h_24*nu_1
        nu_6 = h_16 + h_18*nu_5 + h_23*nu_1
        nu_7 = h_12*nu_6 + h_17*nu_5
        N_2 = nu_1 + nu_2 + nu_5 + nu_7 + 1
        nu_3 = alpha_2*nu_1*(1 - r_2)/(beta_1*(1 - r_1))
        nu_4 = alpha_1*nu_2*(1 - r_1)/(beta_2*(1 - r_2))
        nu_8 = alpha_3*nu_6*(1 - r_3)/(beta_1*(1 - r_1))
        nu_9 = alpha_1*nu_7*(1 - r_1)/(beta_3*(1 - r_3))
        D_2 = nu_1 + nu_2 + nu_3 + nu_4 + nu_5 + nu_6 + nu_7 + nu_8 + nu_9 + 1
        return N_2/D_2

    return secure(formula, given, digits)


def reduced_availability(
    *,
    alpha_1: Number = 0.05,
    alpha_2: Number = 0.05,
    alpha_3: Number = 0.01,
    beta_1: Number = 0.5,
    beta_2: Number = 1.5,
    beta_3: Number = 2.5,
    r_1: Number = 0.5,
    r_2: Number = 0.5,
    r_3: Number = 0.5,
    digits: int = 15,
) -> mpf:
    """The measure fraction(reduced)."""
    given = read(
        alpha_1=alpha_1, alpha_2=alpha_2, alpha_3=alpha_3, beta_1=beta_1, beta_2=beta_2,
        beta_3=beta_3, r_1=r_1, r_2=r_2, r_3=r_3
    )

    def formula(
        alpha_1: Real, alpha_2: Real, alpha_3: Real, beta_1: Real, beta_2: Real, beta_3: Real,
        r_1: Real, r_2: Real, r_3: Real
    ) -> Real:
        require(sign(given.alpha_1) > 0, "alpha_1 > 0")
        require(sign(1 - given.r_1) > 0, "1 - r_1 > 0")
        require(sign(given.alpha_2) > 0, "alpha_2 > 0")
        require(sign(1 - given.r_2) > 0, "1 - r_2 > 0")
        require(sign(given.beta_1) > 0, "beta_1 > 0")
        require(sign(given.beta_2) > 0, "beta_2 > 0")
        require(sign(given.alpha_3) > 0, "alpha_3 > 0")
        require(sign(1 - given.r_3) > 0, "1 - r_3 > 0")
        require(sign(given.beta_3) > 0, "beta_3 > 0")
        h_9 = alpha_1*(1 - r_1) + beta_2*(1 - r_2)
        h_10 = alpha_2*(1 - r_2)/h_9
        h_11 = alpha_1*(1 - r_1) + beta_3*(1 - r_3)
        h_12 = alpha_3*(1 - r_3)/h_11
        h_13 = beta_3*h_12*(1 - r_3)
        h_14 = alpha_1*h_12*(1 - r_1)
        h_15 = beta_1*(1 - r_1) + h_13 + h_14
        h_16 = alpha_1*h_10*(1 - r_1)/h_15
        h_17 = alpha_3*(1 - r_3)/h_11
        h_18 = alpha_1*(1 - r_1)/h_15
        h_19 = beta_3*h_17*(1 - r_3) + h_13*h_18
        h_20 = alpha_1*h_17*(1 - r_1) + h_14*h_18
        h_21 = (beta_1*h_16*(1 - r_1) + beta_2*h_10*(1 - r_2))/(h_19 + h_20)
        h_22 = alpha_2*(1 - r_2)/h_9
        h_23 = alpha_1*h_22*(1 - r_1)/h_15
        h_24 = (beta_1*h_23*(1 - r_1) + beta_2*h_22*(1 - r_2))/(h_19 + h_20)
        nu_1 = (
            (alpha_1*(1 - r_1) + h_14*h_16 + h_20*h_21)/(beta_1*(1 - r_1) + h_13*h_23 + h_19*h_24)
        )
        nu_2 = h_10 + h_22*nu_1
        nu_5 = h_21 + h_24*nu_1
        nu_6 = h_16 + h_18*nu_5 + h_23*nu_1
        nu_7 = h_12*nu_6 + h_17*nu_5
        nu_3 = alpha_2*nu_1*(1 - r_2)/(beta_1*(1 - r_1))
        nu_4 = alpha_1*nu_2*(1 - r_1)/(beta_2*(1 - r_2))
        nu_8 = alpha_3*nu_6*(1 - r_3)/(beta_1*(1 - r_1))
        nu_9 = alpha_1*nu_7*(1 - r_1)/(beta_3*(1 - r_3))
        D_2 = nu_1 + nu_2 + nu_3 + nu_4 + nu_5 + nu_6 + nu_7 + nu_8 + nu_9 + 1
        return nu_6/D_2

    return secure(formula, given, digits)


def busy_1(
    *,
    alpha_1: Number = 0.05,
    alpha_2: Number = 0.05,
    alpha_3: Number = 0.01,
    beta_1: Number = 0.5,
    beta_2: Number = 1.5,
    beta_3: Number = 2.5,
    r_1: Number = 0.5,
    r_2: Number = 0.5,
    r_3: Number = 0.5,
    digits: int = 15,
) -> mpf:
    """The measure fraction(busy_1)."""
    given = read(
        alpha_1=alpha_1, alpha_2=alpha_2, alpha_3=alpha_3, beta_1=beta_1, beta_2=beta_2,
        beta_3=beta_3, r_1=r_1, r_2=r_2, r_3=r_3
    )

    def formula(
        alpha_1: Real, alpha_2: Real, alpha_3: Real, beta_1: Real, beta_2: Real, beta_3: Real,
        r_1: Real, r_2: Real, r_3: Real
    ) -> Real:
        require(sign(given.alpha_1) > 0, "alpha_1 > 0")
        require(sign(1 - given.r_1) > 0, "1 - r_1 > 0")
        require(sign(given.alpha_2) > 0, "alpha_2 > 0")
        require(sign(1 - given.r_2) > 0, "1 - r_2 > 0")
        require(sign(given.beta_1) > 0, "beta_1 > 0")
        require(sign(given.beta_2) > 0, "beta_2 > 0")
        require(sign(given.alpha_3) > 0, "alpha_3 > 0")
        require(sign(1 - given.r_3) > 0, "1 - r_3 > 0")
        require(sign(given.beta_3) > 0, "beta_3 > 0")
        h_9 = alpha_1*(1 - r_1) + beta_2*(1 - r_2)
        h_10 = alpha_2*(1 - r_2)/h_9
        h_11 = alpha_1*(1 - r_1) + beta_3*(1 - r_3)
        h_12 = alpha_3*(1 - r_3)/h_11
        h_13 = beta_3*h_12*(1 - r_3)
        h_14 = alpha_1*h_12*(1 - r_1)
        h_15 = beta_1*(1 - r_1) + h_13 + h_14
        h_16 = alpha_1*h_10*(1 - r_1)/h_15
        h_17 = alpha_3*(1 - r_3)/h_11
        h_18 = alpha_1*(1 - r_1)/h_15
        h_19 = beta_3*h_17*(1 - r_3) + h_13*h_18
        h_20 = alpha_1*h_17*(1 - r_1) + h_14*h_18
        h_21 = (beta_1*h_16*(1 - r_1) + beta_2*h_10*(1 - r_2))/(h_19 + h_20)
        h_22 = alpha_2*(1 - r_2)/h_9
        h_23 = alpha_1*h_22*(1 - r_1)/h_15
        h_24 = (beta_1*h_23*(1 - r_1) + beta_2*h_22*(1 - r_2))/(h_19 + h_20)
        nu_1 = (
            (alpha_1*(1 - r_1) + h_14*h_16 + h_20*h_21)/(beta_1*(1 - r_1) + h_13*h_23 + h_19*h_24)
        )
        nu_2 = h_10 + h_22*nu_1
        nu_5 = h_21 + h_24*nu_1
        nu_6 = h_16 + h_18*nu_5 + h_23*nu_1
        nu_7 = h_12*nu_6 + h_17*nu_5
        nu_3 = alpha_2*nu_1*(1 - r_2)/(beta_1*(1 - r_1))
        nu_4 = alpha_1*nu_2*(1 - r_1)/(beta_2*(1 - r_2))
        nu_8 = alpha_3*nu_6*(1 - r_3)/(beta_1*(1 - r_1))
        nu_9 = alpha_1*nu_7*(1 - r_1)/(beta_3*(1 - r_3))
        D_2 = nu_1 + nu_2 + nu_3 + nu_4 + nu_5 + nu_6 + nu_7 + nu_8 + nu_9 + 1
        N_3 = nu_1 + nu_3 + nu_6 + nu_8
        return N_3/D_2

    return secure(formula, given, digits)


def busy_2(
    *,
    alpha_1: Number = 0.05,
    alpha_2: Number = 0.05,
    alpha_3: Number = 0.01,
    beta_1: Number = 0.5,
    beta_2: Number = 1.5,
    beta_3: Number = 2.5,
    r_1: Number = 0.5,
    r_2: Number = 0.5,
    r_3: Number = 0.5,
    digits: int = 15,
) -> mpf:
    """The measure fraction(busy_2)."""
    given = read(
        alpha_1=alpha_1, alpha_2=alpha_2, alpha_3=alpha_3, beta_1=beta_1, beta_2=beta_2,
        beta_3=beta_3, r_1=r_1, r_2=r_2, r_3=r_3
    )

    def formula(
        alpha_1: Real, alpha_2: Real, alpha_3: Real, beta_1: Real, beta_2: Real, beta_3: Real,
        r_1: Real, r_2: Real, r_3: Real
    ) -> Real:
        require(sign(given.alpha_1) > 0, "alpha_1 > 0")
        require(sign(1 - given.r_1) > 0, "1 - r_1 > 0")
        require(sign(given.alpha_2) > 0, "alpha_2 > 0")
        require(sign(1 - given.r_2) > 0, "1 - r_2 > 0")
        require(sign(given.beta_1) > 0, "beta_1 > 0")
        require(sign(given.beta_2) > 0, "beta_2 > 0")
        require(sign(given.alpha_3) > 0, "alpha_3 > 0")
        require(sign(1 - given.r_3) > 0, "1 - r_3 > 0")
        require(sign(given.beta_3) > 0, "beta_3 > 0")
        h_9 = alpha_1*(1 - r_1) + beta_2*(1 - r_2)
        h_10 = alpha_2*(1 - r_2)/h_9
        h_11 = alpha_1*(1 - r_1) + beta_3*(1 - r_3)
        h_12 = alpha_3*(1 - r_3)/h_11
        h_13 = beta_3*h_12*(1 - r_3)
        h_14 = alpha_1*h_12*(1 - r_1)
        h_15 = beta_1*(1 - r_1) + h_13 + h_14
        h_16 = alpha_1*h_10*(1 - r_1)/h_15
        h_17 = alpha_3*(1 - r_3)/h_11
        h_18 = alpha_1*(1 - r_1)/h_15
        h_19 = beta_3*h_17*(1 - r_3) + h_13*h_18
        h_20 = alpha_1*h_17*(1 - r_1) + h_14*h_18
        h_21 = (beta_1*h_16*(1 - r_1) + beta_2*h_10*(1 - r_2))/(h_19 + h_20)
        h_22 = alpha_2*(1 - r_2)/h_9
        h_23 = alpha_1*h_22*(1 - r_1)/h_15
        h_24 = (beta_1*h_23*(1 - r_1) + beta_2*h_22*(1 - r_2))/(h_19 + h_20)
        nu_1 = (
            (alpha_1*(1 - r_1) + h_14*h_16 + h_20*h_21)/(beta_1*(1 - r_1) + h_13*h_23 + h_19*h_24)
        )
        nu_2 = h_10 + h_22*nu_1
        nu_5 = h_21 + h_24*nu_1
        nu_6 = h_16 + h_18*nu_5 + h_23*nu_1
        nu_7 = h_12*nu_6 + h_17*nu_5
        nu_3 = alpha_2*nu_1*(1 - r_2)/(beta_1*(1 - r_1))
        nu_4 = alpha_1*nu_2*(1 - r_1)/(beta_2*(1 - r_2))
        nu_8 = alpha_3*nu_6*(1 - r_3)/(beta_1*(1 - r_1))
        nu_9 = alpha_1*nu_7*(1 - r_1)/(beta_3*(1 - r_3))
        D_2 = nu_1 + nu_2 + nu_3 + nu_4 + nu_5 + nu_6 + nu_7 + nu_8 + nu_9 + 1
        N_4 = nu_2 + nu_4
        return N_4/D_2

    return secure(formula, given, digits)


def busy_3(
    *,
    alpha_1: Number = 0.05,
    alpha_2: Number = 0.05,
    alpha_3: Number = 0.01,
    beta_1: Number = 0.5,
    beta_2: Number = 1.5,
    beta_3: Number = 2.5,
    r_1: Number = 0.5,
    r_2: Number = 0.5,
    r_3: Number = 0.5,
    digits: int = 15,
) -> mpf:
    """The measure fraction(busy_3)."""
    given = read(
        alpha_1=alpha_1, alpha_2=alpha_2, alpha_3=alpha_3, beta_1=beta_1, beta_2=beta_2,
        beta_3=beta_3, r_1=r_1, r_2=r_2, r_3=r_3
    )

    def formula(
        alpha_1: Real, alpha_2: Real, alpha_3: Real, beta_1: Real, beta_2: Real, beta_3: Real,
        r_1: Real, r_2: Real, r_3: Real
    ) -> Real:
        require(sign(given.alpha_1) > 0, "alpha_1 > 0")
        require(sign(1 - given.r_1) > 0, "1 - r_1 > 0")
        require(sign(given.alpha_2) > 0, "alpha_2 > 0")
        require(sign(1 - given.r_2) > 0, "1 - r_2 > 0")
        require(sign(given.beta_1) > 0, "beta_1 > 0")
        require(sign(given.beta_2) > 0, "beta_2 > 0")
        require(sign(given.alpha_3) > 0, "alpha_3 > 0")
        require(sign(1 - given.r_3) > 0, "1 - r_3 > 0")
        require(sign(given.beta_3) > 0, "beta_3 > 0")
        h_9 = alpha_1*(1 - r_1) + beta_2*(1 - r_2)
        h_10 = alpha_2*(1 - r_2)/h_9
        h_11 = alpha_1*(1 - r_1) + beta_3*(1 - r_3)
        h_12 = alpha_3*(1 - r_3)/h_11
        h_13 = beta_3*h_12*(1 - r_3)
        h_14 = alpha_1*h_12*(1 - r_1)
        h_15 = beta_1*(1 - r_1) + h_13 + h_14
        h_16 = alpha_1*h_10*(1 - r_1)/h_15
        h_17 = alpha_3*(1 - r_3)/h_11
        h_18 = alpha_1*(1 - r_1)/h_15
        h_19 = beta_3*h_17*(1 - r_3) + h_13*h_18
        h_20 = alpha_1*h_17*(1 - r_1) + h_14*h_18
        h_21 = (beta_1*h_16*(1 - r_1) + beta_2*h_10*(1 - r_2))/(h_19 + h_20)
        h_22 = alpha_2*(1 - r_2)/h_9
        h_23 = alpha_1*h_22*(1 - r_1)/h_15
        h_24 = (beta_1*h_23*(1 - r_1) + beta_2*h_22*(1 - r_2))/(h_19 + h_20)
        nu_1 = (
            (alpha_1*(1 - r_1) + h_14*h_16 + h_20*h_21)/(beta_1*(1 - r_1) + h_13*h_23 + h_19*h_24)
        )
        nu_2 = h_10 + h_22*nu_1
        nu_5 = h_21 + h_24*nu_1
        nu_6 = h_16 + h_18*nu_5 + h_23*nu_1
        nu_7 = h_12*nu_6 + h_17*nu_5
        nu_3 = alpha_2*nu_1*(1 - r_2)/(beta_1*(1 - r_1))
        nu_4 = alpha_1*nu_2*(1 - r_1)/(beta_2*(1 - r_2))
        nu_8 = alpha_3*nu_6*(1 - r_3)/(beta_1*(1 - r_1))
        nu_9 = alpha_1*nu_7*(1 - r_1)/(beta_3*(1 - r_3))
        D_2 = nu_1 + nu_2 + nu_3 + nu_4 + nu_5 + nu_6 + nu_7 + nu_8 + nu_9 + 1
        N_5 = nu_7 + nu_9
        return N_5/D_2

    return secure(formula, given, digits)


def replacements(
    *,
    alpha_1: Number = 0.05,
    alpha_2: Number = 0.05,
    alpha_3: Number = 0.01,
    beta_1: Number = 0.5,
    beta_2: Number = 1.5,
    beta_3: Number = 2.5,
    r_1: Number = 0.5,
    r_2: Number = 0.5,
    r_3: Number = 0.5,
    digits: int = 15,
) -> mpf:
    """The measure frequency(replacement)."""
    given = read(
        alpha_1=alpha_1, alpha_2=alpha_2, alpha_3=alpha_3, beta_1=beta_1, beta_2=beta_2,
        beta_3=beta_3, r_1=r_1, r_2=r_2, r_3=r_3
    )

    def formula(
        alpha_1: Real, alpha_2: Real, alpha_3: Real, beta_1: Real, beta_2: Real, beta_3: Real,
        r_1: Real, r_2: Real, r_3: Real
    ) -> Real:
        require(sign(given.alpha_1) > 0, "alpha_1 > 0")
        require(sign(1 - given.r_1) > 0, "1 - r_1 > 0")
        require(sign(given.alpha_2) > 0, "alpha_2 > 0")
        require(sign(1 - given.r_2) > 0, "1 - r_2 > 0")
        require(sign(given.beta_1) > 0, "beta_1 > 0")
        require(sign(given.beta_2) > 0, "beta_2 > 0")
        require(sign(given.alpha_3) > 0, "alpha_3 > 0")
        require(sign(1 - given.r_3) > 0, "1 - r_3 > 0")
        require(sign(given.beta_3) > 0, "beta_3 > 0")
        h_9 = alpha_1*(1 - r_1) + beta_2*(1 - r_2)
        h_10 = alpha_2*(1 - r_2)/h_9
        h_11 = alpha_1*(1 - r_1) + beta_3*(1 - r_3)
        h_12 = alpha_3*(1 - r_3)/h_11
        h_13 = beta_3*h_12*(1 - r_3)
        h_14 = alpha_1*h_12*(1 - r_1)
        h_15 = beta_1*(1 - r_1) + h_13 + h_14
        h_16 = alpha_1*h_10*(1 - r_1)/h_15
        h_17 = alpha_3*(1 - r_3)/h_11
        h_18 = alpha_1*(1 - r_1)/h_15
        h_19 = beta_3*h_17*(1 - r_3) + h_13*h_18
        h_20 = alpha_1*h_17*(1 - r_1) + h_14*h_18
        h_21 = (beta_1*h_16*(1 - r_1) + beta_2*h_10*(1 - r_2))/(h_19 + h_20)
        h_22 = alpha_2*(1 - r_2)/h_9
        h_23 = alpha_1*h_22*(1 - r_1)/h_15
        h_24 = (beta_1*h_23*(1 - r_1) + beta_2*h_22*(1 - r_2))/(h_19 + h_20)
        nu_1 = (
            (alpha_1*(1 - r_1) + h_14*h_16 + h_20*h_21)/(beta_1*(1 - r_1) + h_13*h_23 + h_19*h_24)
        )
        nu_2 = h_10 + h_22*nu_1
        nu_5 = h_21 + h_24*nu_1
        nu_6 = h_16 + h_18*nu_5 + h_23*nu_1
        nu_7 = h_12*nu_6 + h_17*nu_5
        nu_3 = alpha_2*nu_1*(1 - r_2)/(beta_1*(1 - r_1))
        nu_4 = alpha_1*nu_2*(1 - r_1)/(beta_2*(1 - r_2))
        nu_8 = alpha_3*nu_6*(1 - r_3)/(beta_1*(1 - r_1))
        nu_9 = alpha_1*nu_7*(1 - r_1)/(beta_3*(1 - r_3))
        D_2 = nu_1 + nu_2 + nu_3 + nu_4 + nu_5 + nu_6 + nu_7 + nu_8 + nu_9 + 1
        N_6 = beta_3*nu_7*(1 - r_3) + beta_3*nu_9*(1 - r_3)
        return N_6/D_2

    return secure(formula, given, digits)


def profit(
    *,
    alpha_1: Number = 0.05,
    alpha_2: Number = 0.05,
    alpha_3: Number = 0.01,
    beta_1: Number = 0.5,
    beta_2: Number = 1.5,
    beta_3: Number = 2.5,
    r_1: Number = 0.5,
    r_2: Number = 0.5,
    r_3: Number = 0.5,
    K0: Number = 150,
    K1: Number = 100,
    K2: Number = 150,
    K3: Number = 100,
    K4: Number = 125,
    K5: Number = 120,
    digits: int = 15,
) -> mpf:
    """The measure profit."""
    given = read(
        alpha_1=alpha_1, alpha_2=alpha_2, alpha_3=alpha_3, beta_1=beta_1, beta_2=beta_2,
        beta_3=beta_3, r_1=r_1, r_2=r_2, r_3=r_3, K0=K0, K1=K1, K2=K2, K3=K3, K4=K4, K5=K5
    )

    def formula(
        alpha_1: Real, alpha_2: Real, alpha_3: Real, beta_1: Real, beta_2: Real, beta_3: Real,
        r_1: Real, r_2: Real, r_3: Real, K0: Real, K1: Real, K2: Real, K3: Real, K4: Real, K5: Real
    ) -> Real:
        require(sign(given.alpha_1) > 0, "alpha_1 > 0")
        require(sign(1 - given.r_1) > 0, "1 - r_1 > 0")
        require(sign(given.alpha_2) > 0, "alpha_2 > 0")
        require(sign(1 - given.r_2) > 0, "1 - r_2 > 0")
        require(sign(given.beta_1) > 0, "beta_1 > 0")
        require(sign(given.beta_2) > 0, "beta_2 > 0")
        require(sign(given.alpha_3) > 0, "alpha_3 > 0")
        require(sign(1 - given.r_3) > 0, "1 - r_3 > 0")
        require(sign(given.beta_3) > 0, "beta_3 > 0")
        h_9 = alpha_1*(1 - r_1) + beta_2*(1 - r_2)
        h_10 = alpha_2*(1 - r_2)/h_9
        h_11 = alpha_1*(1 - r_1) + beta_3*(1 - r_3)
        h_12 = alpha_3*(1 - r_3)/h_11
        h_13 = beta_3*h_12*(1 - r_3)
        h_14 = alpha_1*h_12*(1 - r_1)
        h_15 = beta_1*(1 - r_1) + h_13 + h_14
        h_16 = alpha_1*h_10*(1 - r_1)/h_15
        h_17 = alpha_3*(1 - r_3)/h_11
        h_18 = alpha_1*(1 - r_1)/h_15
        h_19 = beta_3*h_17*(1 - r_3) + h_13*h_18
        h_20 = alpha_1*h_17*(1 - r_1) + h_14*h_18
        h_21 = (beta_1*h_16*(1 - r_1) + beta_2*h_10*(1 - r_2))/(h_19 + h_20)
        h_22 = alpha_2*(1 - r_2)/h_9
        h_23 = alpha_1*h_22*(1 - r_1)/h_15
        h_24 = (beta_1*h_23*(1 - r_1) + beta_2*h_22*(1 - r_2))/(h_19 + h_20)
        nu_1 = (
            (alpha_1*(1 - r_1) + h_14*h_16 + h_20*h_21)/(beta_1*(1 - r_1) + h_13*h_23 + h_19*h_24)
        )
        nu_2 = h_10 + h_22*nu_1
        nu_5 = h_21 + h_24*nu_1
        nu_6 = h_16 + h_18*nu_5 + h_23*nu_1
        nu_7 = h_12*nu_6 + h_17*nu_5
        nu_3 = alpha_2*nu_1*(1 - r_2)/(beta_1*(1 - r_1))
        nu_4 = alpha_1*nu_2*(1 - r_1)/(beta_2*(1 - r_2))
        nu_8 = alpha_3*nu_6*(1 - r_3)/(beta_1*(1 - r_1))
        nu_9 = alpha_1*nu_7*(1 - r_1)/(beta_3*(1 - r_3))
        D_2 = nu_1 + nu_2 + nu_3 + nu_4 + nu_5 + nu_6 + nu_7 + nu_8 + nu_9 + 1
        N_3 = nu_1 + nu_3 + nu_6 + nu_8
        N_4 = nu_2 + nu_4
        N_5 = nu_7 + nu_9
        N_2 = nu_1 + nu_2 + nu_5 + nu_7 + 1
        N_6 = beta_3*nu_7*(1 - r_3) + beta_3*nu_9*(1 - r_3)
        return (K0*N_2 + K1*nu_6 - K2*N_3 - K3*N_4 - K4*N_5 - K5*N_6)/D_2

    return secure(formula, given, digits)
# fmt: on


# What follows is the same for every model.


Number: TypeAlias = int | float | str | Fraction | Decimal | mpf


def read(**arguments: Number) -> SimpleNamespace:
    """Each argument exactly. A float is the decimal that it prints as, so 0.1 is 1/10."""
    given = {}
    for name, value in arguments.items():
        try:
            exact = isinstance(value, Fraction) or (isinstance(value, mpf) and mp.isfinite(value))
            given[name] = Real(value if exact else str(value))
        except (ValueError, ZeroDivisionError):
            raise ValueError(f"{name} is {value!r}; give a finite number") from None
    return SimpleNamespace(**given)


def require(holds: bool, statement: str) -> None:
    if not holds:
        raise ValueError(f"this formula needs {statement}; derive it again for these values")


def secure(
    formula: Callable[..., Real], given: SimpleNamespace, digits: int, spare: int = 4000
) -> mpf:
    """The formula's value with `digits` right digits, or with fewer and a warning.

    To make up for cancellation, it works with up to `spare` digits more.
    """
    if digits < 1:
        raise ValueError(f"digits is {digits}; ask for at least 1")
    value, found = refine(lambda: formula(**vars(given)), digits, 0, spare)
    if found < 1:
        value, found = refine(
            lambda: limit(formula, vars(given), digits), digits, 2 * digits + 30, spare // 4
        )
    if found < 1:
        raise ArithmeticError("no digit is secure: the value may be 0 or infinite here")
    if found < digits:
        warnings.warn(f"only {found} of {digits} digits are secure", stacklevel=3)
    return value


def refine(compute: Callable[[], Real], digits: int, extra: int, spare: int) -> tuple[mpf, int]:
    """The middle of the narrowest interval that more and more precision gives, and its digits."""
    value, found = mpf(0), 0
    saved = mp.prec, iv.prec
    try:
        for doubling in range((spare // 12).bit_length()):
            mp.dps = iv.dps = digits + extra + (12 << doubling)
            try:
                low, high = compute().ends
            except Undecided:
                continue
            except ZeroDivisionError:
                break
            value = (low + high) / 2
            if low == high or high - low <= abs(value) / 10 ** (digits + 1):
                return value, digits
            before = found
            found = int(mp.log10(abs(value) / (high - low))) - 1 if low * high > 0 else 0
            if 0 < found <= before:
                break
    finally:
        mp.prec, iv.prec = saved
    return value, found


def limit(formula: Callable[..., Real], given: dict[str, Real], digits: int) -> Real:
    """Where two rates are equal and a formula is 0/0: what it nears from two directions."""
    step = Real(Fraction(1, 10 ** (digits + isqrt(mp.dps))))
    near = [
        formula(**{name: x + x * step * (i + k) ** k for i, (name, x) in enumerate(given.items())})
        for k in (2, 3)
    ]
    low, high = min(x.ends[0] for x in near), max(x.ends[1] for x in near)
    return Real(iv.mpf([low, high]) + iv.mpf([-4, 4]) * (high - low))


class Undecided(ArithmeticError):
    """The working precision is too low to go on."""


class Real:
    """A Fraction as long as the arithmetic is rational, and after that an interval."""

    __slots__ = ("value",)

    def __init__(self, value: Any) -> None:
        self.value: Any = value.value if isinstance(value, Real) else value
        if isinstance(value, int | str):
            self.value = Fraction(value)
        elif isinstance(value, mpf):
            self.value = Fraction(*map(int, libmp.to_rational(value._mpf_)))

    @property
    def is_exact(self) -> bool:
        return type(self.value) is Fraction

    @property
    def interval(self) -> Any:
        value = self.value
        return iv.mpf(value.numerator) / value.denominator if self.is_exact else value

    @property
    def ends(self) -> tuple[mpf, mpf]:
        low, high = self.interval._mpi_
        return mp.make_mpf(low), mp.make_mpf(high)

    def _apply(self, operation: Callable[[Any, Any], Any], other: Real | int) -> Real:
        other = Real(other)
        if self.is_exact and other.is_exact:
            return Real(operation(self.value, other.value))
        return Real(operation(self.interval, other.interval))

    def __add__(self, other: Real | int) -> Real:
        return self._apply(operator.add, other)

    def __sub__(self, other: Real | int) -> Real:
        return self._apply(operator.sub, other)

    def __mul__(self, other: Real | int) -> Real:
        if any(factor.is_exact and not factor.value for factor in (self, Real(other))):
            return Real(0)
        return self._apply(operator.mul, other)

    def __truediv__(self, other: Real | int) -> Real:
        other = Real(other)
        if 0 in other.interval:
            raise ZeroDivisionError if other.is_exact else Undecided
        return self * other._apply(lambda divisor, one: one / divisor, 1)

    def __pow__(self, other: Real | int) -> Real:
        power = Real(other)
        if power.is_exact and power.value.denominator == 1 and abs(power.value) < 1000:
            whole = Real(self.value ** abs(int(power.value)))
            return whole if power.value >= 0 else 1 / whole
        if self.is_exact and self.value == 0:
            return self if sign(power) > 0 else 1 / self
        return exp(power * log(self))

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Real:
        return Real(-self.value)

    def __abs__(self) -> Real:
        return Real(abs(self.value))

    def __rsub__(self, other: int) -> Real:
        return Real(other) - self

    def __rtruediv__(self, other: int) -> Real:
        return Real(other) / self

    def __rpow__(self, other: int) -> Real:
        return Real(other) ** self


def sign(x: Real) -> int:
    if x.is_exact and x.value == 0:
        return 0
    if 0 in x.interval:
        raise Undecided
    return 1 if x.ends[0] > 0 else -1


def exp(x: Real) -> Real:
    return Real(1) if x.is_exact and x.value == 0 else Real(iv.exp(x.interval))


def log(x: Real) -> Real:
    if sign(x) <= 0:
        raise ZeroDivisionError
    return Real(0) if x.is_exact and x.value == 1 else Real(iv.log(x.interval))
