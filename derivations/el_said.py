"""Derived with regenpoint, after K. M. El-Said and M. S. El-Sherbeny, Profit
Analysis of a Two Unit Cold Standby System with Preventive Maintenance and
Random Change in Units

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
__all__ = ["availability", "busy_period", "maintenance_frequency", "mtsf", "profit", "visits"]


def mtsf(
    *,
    alpha: Number = 0.1,
    a: Number = 0.2,
    b: Number = 0.25,
    c: Number = 0.3,
    d: Number = 0.4,
    beta: Number = 0.45,
    lambda_: Number = 0.01,
    p: Number = 0.5,
    digits: int = 15,
) -> mpf:
    """The measure mttf."""
    given = read(alpha=alpha, a=a, b=b, c=c, d=d, beta=beta, lambda_=lambda_, p=p)

    def formula(
        alpha: Real, a: Real, b: Real, c: Real, d: Real, beta: Real, lambda_: Real, p: Real
    ) -> Real:
        require(sign(given.p) > 0, "p > 0")
        require(sign(1 - given.p) > 0, "1 - p > 0")
        require(sign(given.alpha) > 0, "alpha > 0")
        require(sign(given.a) > 0, "a > 0")
        require(sign(given.b) > 0, "b > 0")
        require(sign(given.c) > 0, "c > 0")
        require(sign(given.d) > 0, "d > 0")
        require(sign(given.beta) > 0, "beta > 0")
        require(sign(given.lambda_) > 0, "lambda > 0")
        p_01 = a/(a + alpha + beta)
        p_02 = alpha/(a + alpha + beta)
        p_0_14 = beta/(a + alpha + beta)
        p_10 = a/(a + alpha)
        p_13 = alpha/(a + alpha)
        p_24 = b/(alpha + b)
        p_36 = b/(alpha + b)
        p_41 = c*p/(alpha + c)
        p_49 = c*(1 - p)/(alpha + c)
        p_60 = c*p/(alpha + c)
        p_6_11 = c*(1 - p)/(alpha + c)
        p_91 = d/(alpha + d)
        p_11_0 = d/(alpha + d)
        mu_0 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(a + alpha + beta))
        mu_1 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(a + alpha))
        mu_2 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(alpha + b))
        mu_3 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(alpha + b))
        mu_4 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(alpha + c))
        mu_6 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(alpha + c))
        mu_9 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(alpha + d))
        mu_11 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(alpha + d))
        mu_14 = sqrt(Real(2))*sqrt(pi())*sqrt(1/lambda_)/2
        h_1 = p_01 + p_02*p_24*(p_41 + p_49*p_91)
        N_1 = (
            h_1*(mu_1 + p_13*(mu_3 + p_36*(mu_11*p_6_11 + mu_6))) + mu_0 + mu_14*p_0_14
            + p_02*(mu_2 + p_24*(mu_4 + mu_9*p_49))
        )
        D_1 = -h_1*(p_10 + p_13*p_36*(p_11_0*p_6_11 + p_60)) - p_0_14 + 1
        return N_1/D_1

    return secure(formula, given, digits)


def availability(
    *,
    alpha: Number = 0.1,
    a: Number = 0.2,
    b: Number = 0.25,
    c: Number = 0.3,
    d: Number = 0.4,
    beta: Number = 0.45,
    lambda_: Number = 0.01,
    p: Number = 0.5,
    digits: int = 15,
) -> mpf:
    """The measure availability."""
    given = read(alpha=alpha, a=a, b=b, c=c, d=d, beta=beta, lambda_=lambda_, p=p)

    def formula(
        alpha: Real, a: Real, b: Real, c: Real, d: Real, beta: Real, lambda_: Real, p: Real
    ) -> Real:
        require(sign(given.p) > 0, "p > 0")
        require(sign(1 - given.p) > 0, "1 - p > 0")
        require(sign(given.alpha) > 0, "alpha > 0")
        require(sign(given.a) > 0, "a > 0")
        require(sign(given.b) > 0, "b > 0")
        require(sign(given.c) > 0, "c > 0")
        require(sign(given.d) > 0, "d > 0")
        require(sign(given.beta) > 0, "beta > 0")
        require(sign(given.lambda_) > 0, "lambda > 0")
        p_01 = a/(a + alpha + beta)
        p_02 = alpha/(a + alpha + beta)
        p_0_14 = beta/(a + alpha + beta)
        p_13 = alpha/(a + alpha)
        p_24 = b/(alpha + b)
        p_25 = alpha/(alpha + b)
        p_36 = b/(alpha + b)
        p_37 = alpha/(alpha + b)
        p_41 = c*p/(alpha + c)
        p_48 = alpha/(alpha + c)
        p_49 = c*(1 - p)/(alpha + c)
        p_6_10 = alpha/(alpha + c)
        p_6_11 = c*(1 - p)/(alpha + c)
        p_91 = d/(alpha + d)
        p_9_12 = alpha/(alpha + d)
        p_11_13 = alpha/(alpha + d)
        mu_0 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(a + alpha + beta))
        mu_1 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(a + alpha))
        mu_2 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(alpha + b))
        mu_3 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(alpha + b))
        mu_4 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(alpha + c))
        mu_6 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(alpha + c))
        mu_9 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(alpha + d))
        mu_11 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(alpha + d))
        mu_14 = sqrt(Real(2))*sqrt(pi())*sqrt(1/lambda_)/2
        p_8_12 = 1 - p
        p_10_13 = 1 - p
        mu_5 = sqrt(Real(2))*sqrt(pi())*sqrt(1/b)/2
        mu_7 = sqrt(Real(2))*sqrt(pi())*sqrt(1/b)/2
        mu_8 = sqrt(Real(2))*sqrt(pi())*sqrt(1/c)/2
        mu_10 = sqrt(Real(2))*sqrt(pi())*sqrt(1/c)/2
        mu_12 = sqrt(Real(2))*sqrt(pi())*sqrt(1/d)/2
        mu_13 = sqrt(Real(2))*sqrt(pi())*sqrt(1/d)/2
        h_2 = p_24*(p_48 + p_49*p_9_12) + p_25
        h_3 = p_36*(p_11_13*p_6_11 + p_6_10) + p_37
        h_4 = p_24*(p_41 + p_49*p_91)
        nu_0 = -h_2*h_3 - h_3*h_4*p_13 + 1
        nu_2 = h_3*p_01*p_13 + p_02
        nu_1 = h_4*nu_2 + nu_0*p_01
        nu_3 = h_2*nu_2 + nu_1*p_13
        nu_4 = nu_2*p_24
        nu_6 = nu_3*p_36
        nu_9 = nu_4*p_49
        nu_11 = nu_6*p_6_11
        nu_14 = nu_0*p_0_14
        N_2 = (
            mu_0*nu_0 + mu_1*nu_1 + mu_11*nu_11 + mu_14*nu_14 + mu_2*nu_2 + mu_3*nu_3 + mu_4*nu_4
            + mu_6*nu_6 + mu_9*nu_9
        )
        nu_5 = nu_2*p_25
        nu_7 = nu_3*p_37
        nu_8 = nu_2*p_25 + nu_4*p_48
        nu_10 = nu_3*p_37 + nu_6*p_6_10
        nu_12 = nu_8*p_8_12 + nu_9*p_9_12
        nu_13 = nu_10*p_10_13 + nu_11*p_11_13
        D_2 = (
            mu_0*nu_0 + mu_1*nu_1 + mu_10*nu_10 + mu_11*nu_11 + mu_12*nu_12 + mu_13*nu_13
            + mu_14*nu_14 + mu_2*nu_2 + mu_3*nu_3 + mu_4*nu_4 + mu_5*nu_5 + mu_6*nu_6 + mu_7*nu_7
            + mu_8*nu_8 + mu_9*nu_9
        )
        return N_2/D_2

    return secure(formula, given, digits)


def busy_period(
    *,
    alpha: Number = 0.1,
    a: Number = 0.2,
    b: Number = 0.25,
    c: Number = 0.3,
    d: Number = 0.4,
    beta: Number = 0.45,
    lambda_: Number = 0.01,
    p: Number = 0.5,
    digits: int = 15,
) -> mpf:
    """The measure fraction(busy)."""
    given = read(alpha=alpha, a=a, b=b, c=c, d=d, beta=beta, lambda_=lambda_, p=p)

    def formula(
        alpha: Real, a: Real, b: Real, c: Real, d: Real, beta: Real, lambda_: Real, p: Real
    ) -> Real:
        require(sign(given.p) > 0, "p > 0")
        require(sign(1 - given.p) > 0, "1 - p > 0")
        require(sign(given.alpha) > 0, "alpha > 0")
        require(sign(given.a) > 0, "a > 0")
        require(sign(given.b) > 0, "b > 0")
        require(sign(given.c) > 0, "c > 0")
        require(sign(given.d) > 0, "d > 0")
        require(sign(given.beta) > 0, "beta > 0")
        require(sign(given.lambda_) > 0, "lambda > 0")
        p_01 = a/(a + alpha + beta)
        p_02 = alpha/(a + alpha + beta)
        p_0_14 = beta/(a + alpha + beta)
        p_13 = alpha/(a + alpha)
        p_24 = b/(alpha + b)
        p_25 = alpha/(alpha + b)
        p_36 = b/(alpha + b)
        p_37 = alpha/(alpha + b)
        p_41 = c*p/(alpha + c)
        p_48 = alpha/(alpha + c)
        p_49 = c*(1 - p)/(alpha + c)
        p_6_10 = alpha/(alpha + c)
        p_6_11 = c*(1 - p)/(alpha + c)
        p_91 = d/(alpha + d)
        p_9_12 = alpha/(alpha + d)
        p_11_13 = alpha/(alpha + d)
        mu_0 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(a + alpha + beta))
        mu_1 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(a + alpha))
        mu_2 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(alpha + b))
        mu_3 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(alpha + b))
        mu_4 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(alpha + c))
        mu_6 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(alpha + c))
        mu_9 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(alpha + d))
        mu_11 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(alpha + d))
        mu_14 = sqrt(Real(2))*sqrt(pi())*sqrt(1/lambda_)/2
        p_8_12 = 1 - p
        p_10_13 = 1 - p
        mu_5 = sqrt(Real(2))*sqrt(pi())*sqrt(1/b)/2
        mu_7 = sqrt(Real(2))*sqrt(pi())*sqrt(1/b)/2
        mu_8 = sqrt(Real(2))*sqrt(pi())*sqrt(1/c)/2
        mu_10 = sqrt(Real(2))*sqrt(pi())*sqrt(1/c)/2
        mu_12 = sqrt(Real(2))*sqrt(pi())*sqrt(1/d)/2
        mu_13 = sqrt(Real(2))*sqrt(pi())*sqrt(1/d)/2
        h_2 = p_24*(p_48 + p_49*p_9_12) + p_25
        h_3 = p_36*(p_11_13*p_6_11 + p_6_10) + p_37
        h_4 = p_24*(p_41 + p_49*p_91)
        nu_0 = -h_2*h_3 - h_3*h_4*p_13 + 1
        nu_2 = h_3*p_01*p_13 + p_02
        nu_1 = h_4*nu_2 + nu_0*p_01
        nu_3 = h_2*nu_2 + nu_1*p_13
        nu_4 = nu_2*p_24
        nu_6 = nu_3*p_36
        nu_9 = nu_4*p_49
        nu_11 = nu_6*p_6_11
        nu_14 = nu_0*p_0_14
        nu_5 = nu_2*p_25
        nu_7 = nu_3*p_37
        nu_8 = nu_2*p_25 + nu_4*p_48
        nu_10 = nu_3*p_37 + nu_6*p_6_10
        nu_12 = nu_8*p_8_12 + nu_9*p_9_12
        nu_13 = nu_10*p_10_13 + nu_11*p_11_13
        D_2 = (
            mu_0*nu_0 + mu_1*nu_1 + mu_10*nu_10 + mu_11*nu_11 + mu_12*nu_12 + mu_13*nu_13
            + mu_14*nu_14 + mu_2*nu_2 + mu_3*nu_3 + mu_4*nu_4 + mu_5*nu_5 + mu_6*nu_6 + mu_7*nu_7
            + mu_8*nu_8 + mu_9*nu_9
        )
        N_3 = (
            mu_10*nu_10 + mu_11*nu_11 + mu_12*nu_12 + mu_13*nu_13 + mu_14*nu_14 + mu_2*nu_2
            + mu_3*nu_3 + mu_4*nu_4 + mu_5*nu_5 + mu_6*nu_6 + mu_7*nu_7 + mu_8*nu_8 + mu_9*nu_9
        )
        return N_3/D_2

    return secure(formula, given, digits)


def visits(
    *,
    alpha: Number = 0.1,
    a: Number = 0.2,
    b: Number = 0.25,
    c: Number = 0.3,
    d: Number = 0.4,
    beta: Number = 0.45,
    lambda_: Number = 0.01,
    p: Number = 0.5,
    digits: int = 15,
) -> mpf:
    """The measure frequency(visit)."""
    given = read(alpha=alpha, a=a, b=b, c=c, d=d, beta=beta, lambda_=lambda_, p=p)

    def formula(
        alpha: Real, a: Real, b: Real, c: Real, d: Real, beta: Real, lambda_: Real, p: Real
    ) -> Real:
        require(sign(given.p) > 0, "p > 0")
        require(sign(1 - given.p) > 0, "1 - p > 0")
        require(sign(given.alpha) > 0, "alpha > 0")
        require(sign(given.a) > 0, "a > 0")
        require(sign(given.b) > 0, "b > 0")
        require(sign(given.c) > 0, "c > 0")
        require(sign(given.d) > 0, "d > 0")
        require(sign(given.beta) > 0, "beta > 0")
        require(sign(given.lambda_) > 0, "lambda > 0")
        p_01 = a/(a + alpha + beta)
        p_02 = alpha/(a + alpha + beta)
        p_0_14 = beta/(a + alpha + beta)
        p_13 = alpha/(a + alpha)
        p_24 = b/(alpha + b)
        p_25 = alpha/(alpha + b)
        p_36 = b/(alpha + b)
        p_37 = alpha/(alpha + b)
        p_41 = c*p/(alpha + c)
        p_48 = alpha/(alpha + c)
        p_49 = c*(1 - p)/(alpha + c)
        p_6_10 = alpha/(alpha + c)
        p_6_11 = c*(1 - p)/(alpha + c)
        p_91 = d/(alpha + d)
        p_9_12 = alpha/(alpha + d)
        p_11_13 = alpha/(alpha + d)
        mu_0 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(a + alpha + beta))
        mu_1 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(a + alpha))
        mu_2 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(alpha + b))
        mu_3 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(alpha + b))
        mu_4 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(alpha + c))
        mu_6 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(alpha + c))
        mu_9 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(alpha + d))
        mu_11 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(alpha + d))
        mu_14 = sqrt(Real(2))*sqrt(pi())*sqrt(1/lambda_)/2
        p_8_12 = 1 - p
        p_10_13 = 1 - p
        mu_5 = sqrt(Real(2))*sqrt(pi())*sqrt(1/b)/2
        mu_7 = sqrt(Real(2))*sqrt(pi())*sqrt(1/b)/2
        mu_8 = sqrt(Real(2))*sqrt(pi())*sqrt(1/c)/2
        mu_10 = sqrt(Real(2))*sqrt(pi())*sqrt(1/c)/2
        mu_12 = sqrt(Real(2))*sqrt(pi())*sqrt(1/d)/2
        mu_13 = sqrt(Real(2))*sqrt(pi())*sqrt(1/d)/2
        h_2 = p_24*(p_48 + p_49*p_9_12) + p_25
        h_3 = p_36*(p_11_13*p_6_11 + p_6_10) + p_37
        h_4 = p_24*(p_41 + p_49*p_91)
        nu_0 = -h_2*h_3 - h_3*h_4*p_13 + 1
        nu_2 = h_3*p_01*p_13 + p_02
        nu_1 = h_4*nu_2 + nu_0*p_01
        nu_3 = h_2*nu_2 + nu_1*p_13
        nu_4 = nu_2*p_24
        nu_6 = nu_3*p_36
        nu_9 = nu_4*p_49
        nu_11 = nu_6*p_6_11
        nu_14 = nu_0*p_0_14
        nu_5 = nu_2*p_25
        nu_7 = nu_3*p_37
        nu_8 = nu_2*p_25 + nu_4*p_48
        nu_10 = nu_3*p_37 + nu_6*p_6_10
        nu_12 = nu_8*p_8_12 + nu_9*p_9_12
        nu_13 = nu_10*p_10_13 + nu_11*p_11_13
        D_2 = (
            mu_0*nu_0 + mu_1*nu_1 + mu_10*nu_10 + mu_11*nu_11 + mu_12*nu_12 + mu_13*nu_13
            + mu_14*nu_14 + mu_2*nu_2 + mu_3*nu_3 + mu_4*nu_4 + mu_5*nu_5 + mu_6*nu_6 + mu_7*nu_7
            + mu_8*nu_8 + mu_9*nu_9
        )
        N_4 = nu_0*p_02 + nu_1*p_13
        return N_4/D_2

    return secure(formula, given, digits)


def maintenance_frequency(
    *,
    alpha: Number = 0.1,
    a: Number = 0.2,
    b: Number = 0.25,
    c: Number = 0.3,
    d: Number = 0.4,
    beta: Number = 0.45,
    lambda_: Number = 0.01,
    p: Number = 0.5,
    digits: int = 15,
) -> mpf:
    """The measure frequency(maintenance)."""
    given = read(alpha=alpha, a=a, b=b, c=c, d=d, beta=beta, lambda_=lambda_, p=p)

    def formula(
        alpha: Real, a: Real, b: Real, c: Real, d: Real, beta: Real, lambda_: Real, p: Real
    ) -> Real:
        require(sign(given.p) > 0, "p > 0")
        require(sign(1 - given.p) > 0, "1 - p > 0")
        require(sign(given.alpha) > 0, "alpha > 0")
        require(sign(given.a) > 0, "a > 0")
        require(sign(given.b) > 0, "b > 0")
        require(sign(given.c) > 0, "c > 0")
        require(sign(given.d) > 0, "d > 0")
        require(sign(given.beta) > 0, "beta > 0")
        require(sign(given.lambda_) > 0, "lambda > 0")
        p_01 = a/(a + alpha + beta)
        p_02 = alpha/(a + alpha + beta)
        p_0_14 = beta/(a + alpha + beta)
        p_13 = alpha/(a + alpha)
        p_24 = b/(alpha + b)
        p_25 = alpha/(alpha + b)
        p_36 = b/(alpha + b)
        p_37 = alpha/(alpha + b)
        p_41 = c*p/(alpha + c)
        p_48 = alpha/(alpha + c)
        p_49 = c*(1 - p)/(alpha + c)
        p_6_10 = alpha/(alpha + c)
        p_6_11 = c*(1 - p)/(alpha + c)
        p_91 = d/(alpha + d)
        p_9_12 = alpha/(alpha + d)
        p_11_13 = alpha/(alpha + d)
        mu_0 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(a + alpha + beta))
        mu_1 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(a + alpha))
        mu_2 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(alpha + b))
        mu_3 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(alpha + b))
        mu_4 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(alpha + c))
        mu_6 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(alpha + c))
        mu_9 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(alpha + d))
        mu_11 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(alpha + d))
        mu_14 = sqrt(Real(2))*sqrt(pi())*sqrt(1/lambda_)/2
        p_8_12 = 1 - p
        p_10_13 = 1 - p
        mu_5 = sqrt(Real(2))*sqrt(pi())*sqrt(1/b)/2
        mu_7 = sqrt(Real(2))*sqrt(pi())*sqrt(1/b)/2
        mu_8 = sqrt(Real(2))*sqrt(pi())*sqrt(1/c)/2
        mu_10 = sqrt(Real(2))*sqrt(pi())*sqrt(1/c)/2
        mu_12 = sqrt(Real(2))*sqrt(pi())*sqrt(1/d)/2
        mu_13 = sqrt(Real(2))*sqrt(pi())*sqrt(1/d)/2
        h_2 = p_24*(p_48 + p_49*p_9_12) + p_25
        h_3 = p_36*(p_11_13*p_6_11 + p_6_10) + p_37
        h_4 = p_24*(p_41 + p_49*p_91)
        nu_0 = -h_2*h_3 - h_3*h_4*p_13 + 1
        nu_2 = h_3*p_01*p_13 + p_02
        nu_1 = h_4*nu_2 + nu_0*p_01
        nu_3 = h_2*nu_2 + nu_1*p_13
        nu_4 = nu_2*p_24
        nu_6 = nu_3*p_36
        nu_9 = nu_4*p_49
        nu_11 = nu_6*p_6_11
        nu_14 = nu_0*p_0_14
        nu_5 = nu_2*p_25
        nu_7 = nu_3*p_37
        nu_8 = nu_2*p_25 + nu_4*p_48
        nu_10 = nu_3*p_37 + nu_6*p_6_10
        nu_12 = nu_8*p_8_12 + nu_9*p_9_12
        nu_13 = nu_10*p_10_13 + nu_11*p_11_13
        D_2 = (
            mu_0*nu_0 + mu_1*nu_1 + mu_10*nu_10 + mu_11*nu_11 + mu_12*nu_12 + mu_13*nu_13
            + mu_14*nu_14 + mu_2*nu_2 + mu_3*nu_3 + mu_4*nu_4 + mu_5*nu_5 + mu_6*nu_6 + mu_7*nu_7
            + mu_8*nu_8 + mu_9*nu_9
        )
        return nu_14/D_2

    return secure(formula, given, digits)


def profit(
    *,
    alpha: Number = 0.1,
    a: Number = 0.2,
    b: Number = 0.25,
    c: Number = 0.3,
    d: Number = 0.4,
    beta: Number = 0.45,
    lambda_: Number = 0.01,
    p: Number = 0.5,
    C0: Number = 20,
    C1: Number = 3,
    C2: Number = 2,
    C3: Number = 10,
    digits: int = 15,
) -> mpf:
    """The measure profit."""
    given = read(
        alpha=alpha, a=a, b=b, c=c, d=d, beta=beta, lambda_=lambda_, p=p, C0=C0, C1=C1, C2=C2, C3=C3
    )

    def formula(
        alpha: Real, a: Real, b: Real, c: Real, d: Real, beta: Real, lambda_: Real, p: Real,
        C0: Real, C1: Real, C2: Real, C3: Real
    ) -> Real:
        require(sign(given.p) > 0, "p > 0")
        require(sign(1 - given.p) > 0, "1 - p > 0")
        require(sign(given.alpha) > 0, "alpha > 0")
        require(sign(given.a) > 0, "a > 0")
        require(sign(given.b) > 0, "b > 0")
        require(sign(given.c) > 0, "c > 0")
        require(sign(given.d) > 0, "d > 0")
        require(sign(given.beta) > 0, "beta > 0")
        require(sign(given.lambda_) > 0, "lambda > 0")
        p_01 = a/(a + alpha + beta)
        p_02 = alpha/(a + alpha + beta)
        p_0_14 = beta/(a + alpha + beta)
        p_13 = alpha/(a + alpha)
        p_24 = b/(alpha + b)
        p_25 = alpha/(alpha + b)
        p_36 = b/(alpha + b)
        p_37 = alpha/(alpha + b)
        p_41 = c*p/(alpha + c)
        p_48 = alpha/(alpha + c)
        p_49 = c*(1 - p)/(alpha + c)
        p_6_10 = alpha/(alpha + c)
        p_6_11 = c*(1 - p)/(alpha + c)
        p_91 = d/(alpha + d)
        p_9_12 = alpha/(alpha + d)
        p_11_13 = alpha/(alpha + d)
        mu_0 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(a + alpha + beta))
        mu_1 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(a + alpha))
        mu_2 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(alpha + b))
        mu_3 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(alpha + b))
        mu_4 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(alpha + c))
        mu_6 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(alpha + c))
        mu_9 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(alpha + d))
        mu_11 = sqrt(Real(2))*sqrt(pi())/(2*sqrt(alpha + d))
        mu_14 = sqrt(Real(2))*sqrt(pi())*sqrt(1/lambda_)/2
        p_8_12 = 1 - p
        p_10_13 = 1 - p
        mu_5 = sqrt(Real(2))*sqrt(pi())*sqrt(1/b)/2
        mu_7 = sqrt(Real(2))*sqrt(pi())*sqrt(1/b)/2
        mu_8 = sqrt(Real(2))*sqrt(pi())*sqrt(1/c)/2
        mu_10 = sqrt(Real(2))*sqrt(pi())*sqrt(1/c)/2
        mu_12 = sqrt(Real(2))*sqrt(pi())*sqrt(1/d)/2
        mu_13 = sqrt(Real(2))*sqrt(pi())*sqrt(1/d)/2
        h_2 = p_24*(p_48 + p_49*p_9_12) + p_25
        h_3 = p_36*(p_11_13*p_6_11 + p_6_10) + p_37
        h_4 = p_24*(p_41 + p_49*p_91)
        nu_0 = -h_2*h_3 - h_3*h_4*p_13 + 1
        nu_2 = h_3*p_01*p_13 + p_02
        nu_1 = h_4*nu_2 + nu_0*p_01
        nu_3 = h_2*nu_2 + nu_1*p_13
        nu_4 = nu_2*p_24
        nu_6 = nu_3*p_36
        nu_9 = nu_4*p_49
        nu_11 = nu_6*p_6_11
        nu_14 = nu_0*p_0_14
        N_2 = (
            mu_0*nu_0 + mu_1*nu_1 + mu_11*nu_11 + mu_14*nu_14 + mu_2*nu_2 + mu_3*nu_3 + mu_4*nu_4
            + mu_6*nu_6 + mu_9*nu_9
        )
        nu_5 = nu_2*p_25
        nu_7 = nu_3*p_37
        nu_8 = nu_2*p_25 + nu_4*p_48
        nu_10 = nu_3*p_37 + nu_6*p_6_10
        nu_12 = nu_8*p_8_12 + nu_9*p_9_12
        nu_13 = nu_10*p_10_13 + nu_11*p_11_13
        D_2 = (
            mu_0*nu_0 + mu_1*nu_1 + mu_10*nu_10 + mu_11*nu_11 + mu_12*nu_12 + mu_13*nu_13
            + mu_14*nu_14 + mu_2*nu_2 + mu_3*nu_3 + mu_4*nu_4 + mu_5*nu_5 + mu_6*nu_6 + mu_7*nu_7
            + mu_8*nu_8 + mu_9*nu_9
        )
        N_3 = (
            mu_10*nu_10 + mu_11*nu_11 + mu_12*nu_12 + mu_13*nu_13 + mu_14*nu_14 + mu_2*nu_2
            + mu_3*nu_3 + mu_4*nu_4 + mu_5*nu_5 + mu_6*nu_6 + mu_7*nu_7 + mu_8*nu_8 + mu_9*nu_9
        )
        N_4 = nu_0*p_02 + nu_1*p_13
        return (C0*N_2 - C1*N_3 - C2*N_4 - C3*nu_14)/D_2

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


def pi() -> Real:
    return Real(+iv.pi)


def sqrt(x: Real) -> Real:
    return x if sign(x) == 0 else exp(log(x) / 2)
