"""Derived with regenpoint, after G. S. Mokaddis, G. S. Khalil and H. Alhajri,
Three Policies for the Duplication System with Preventive Maintenance and Repair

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
__all__ = ["mttf_1", "mttf_2", "mttf_3"]


def mttf_1(
    *,
    lambda_: Number = 0.008,
    beta: Number = 0.2,
    gamma: Number = 1,
    T: Number = 50,
    digits: int = 15,
) -> mpf:
    """The measure mttf.

    T: age at which maintenance falls due
    """
    given = read(lambda_=lambda_, beta=beta, gamma=gamma, T=T)

    def formula(lambda_: Real, beta: Real, gamma: Real, T: Real) -> Real:
        require(sign(given.beta) > 0, "beta > 0")
        require(sign(given.gamma) > 0, "gamma > 0")
        require(sign(given.lambda_) > 0, "lambda > 0")
        require(sign(given.T) > 0, "T > 0")
        p_01 = -(T*lambda_ + 1)*exp(-T*lambda_) + 1
        p_04 = (T*lambda_ + 1)*exp(-T*lambda_)
        p_11_via_0 = (
            lambda_**2*(T*(beta + lambda_) + 1)*exp(-T*(beta + lambda_))/(beta + lambda_)**2
            - lambda_**2/(beta + lambda_)**2 - (T*lambda_ + 1)*exp(-T*lambda_) + 1
        )
        p_14_via_0_2 = (
            -lambda_**2*(T*beta + T*lambda_ + 1)*exp(-T*(beta + lambda_))/(beta + lambda_)**2
            + (T*lambda_ + 1)*exp(-T*lambda_)
        )
        p_41_via_0 = (
            lambda_**2*(T*(gamma + lambda_) + 1)*exp(-T*(gamma + lambda_))/(gamma + lambda_)**2
            - lambda_**2/(gamma + lambda_)**2 - (T*lambda_ + 1)*exp(-T*lambda_) + 1
        )
        p_44_via_0_5 = (
            -lambda_**2*(T*gamma + T*lambda_ + 1)*exp(-T*(gamma + lambda_))/(gamma + lambda_)**2
            + (T*lambda_ + 1)*exp(-T*lambda_)
        )
        mu_0 = (-(T*lambda_ + 2)*exp(-T*lambda_) + 2)/lambda_
        mu_1 = (
            (lambda_*(T*(beta + lambda_) + 1)/(beta + lambda_)**2 + 1/(beta + lambda_))
            *exp(-T*(beta + lambda_)) - (T*lambda_ + 2)*exp(-T*lambda_)/lambda_ + 2/lambda_
        )
        mu_4 = (
            (lambda_*(T*(gamma + lambda_) + 1)/(gamma + lambda_)**2 + 1/(gamma + lambda_))
            *exp(-T*(gamma + lambda_)) - (T*lambda_ + 2)*exp(-T*lambda_)/lambda_ + 2/lambda_
        )
        D_1 = -p_14_via_0_2*p_41_via_0 + (1 - p_11_via_0)*(1 - p_44_via_0_5)
        N_1 = (
            D_1*mu_0 + mu_1*(p_01*(1 - p_44_via_0_5) + p_04*p_41_via_0)
            + mu_4*(p_01*p_14_via_0_2 + p_04*(1 - p_11_via_0))
        )
        return N_1/D_1

    return secure(formula, given, digits)


def mttf_2(
    *,
    lambda_: Number = 0.008,
    beta: Number = 0.2,
    gamma: Number = 1,
    T: Number = 50,
    digits: int = 15,
) -> mpf:
    """The measure mttf.

    T: age at which maintenance falls due
    """
    given = read(lambda_=lambda_, beta=beta, gamma=gamma, T=T)

    def formula(lambda_: Real, beta: Real, gamma: Real, T: Real) -> Real:
        require(sign(given.beta) > 0, "beta > 0")
        require(sign(given.gamma) > 0, "gamma > 0")
        require(sign(given.lambda_) > 0, "lambda > 0")
        require(sign(given.T) > 0, "T > 0")
        p_01 = -(T*lambda_ + 1)*exp(-T*lambda_) + 1
        p_04 = (T*lambda_ + 1)*exp(-T*lambda_)
        p_11_via_0 = (
            lambda_**2*(T*(beta + lambda_) + 1)*exp(-T*(beta + lambda_))/(beta + lambda_)**2
            - lambda_**2/(beta + lambda_)**2 - (T*lambda_ + 1)*exp(-T*lambda_) + 1
        )
        p_14_via_0 = -(T*lambda_ + 1)*exp(-T*(beta + lambda_)) + (T*lambda_ + 1)*exp(-T*lambda_)
        p_41_via_0 = (
            lambda_**2*(T*(gamma + lambda_) + 1)*exp(-T*(gamma + lambda_))/(gamma + lambda_)**2
            - lambda_**2/(gamma + lambda_)**2 - (T*lambda_ + 1)*exp(-T*lambda_) + 1
        )
        p_44_via_0 = -(T*lambda_ + 1)*exp(-T*(gamma + lambda_)) + (T*lambda_ + 1)*exp(-T*lambda_)
        mu_0 = (-(T*lambda_ + 2)*exp(-T*lambda_) + 2)/lambda_
        mu_1 = (-(T*lambda_ + 2)*exp(-T*lambda_) + 2)/lambda_
        mu_4 = (-(T*lambda_ + 2)*exp(-T*lambda_) + 2)/lambda_
        D_1 = -p_14_via_0*p_41_via_0 + (1 - p_11_via_0)*(1 - p_44_via_0)
        N_1 = (
            D_1*mu_0 + mu_1*(p_01*(1 - p_44_via_0) + p_04*p_41_via_0)
            + mu_4*(p_01*p_14_via_0 + p_04*(1 - p_11_via_0))
        )
        return N_1/D_1

    return secure(formula, given, digits)


def mttf_3(
    *,
    lambda_: Number = 0.008,
    beta: Number = 0.2,
    gamma: Number = 1,
    T: Number = 50,
    digits: int = 15,
) -> mpf:
    """The measure mttf.

    T: age at which maintenance falls due
    """
    given = read(lambda_=lambda_, beta=beta, gamma=gamma, T=T)

    def formula(lambda_: Real, beta: Real, gamma: Real, T: Real) -> Real:
        require(sign(given.beta) > 0, "beta > 0")
        require(sign(given.gamma) > 0, "gamma > 0")
        require(sign(given.lambda_) > 0, "lambda > 0")
        require(sign(given.T) > 0, "T > 0")
        p_01 = -(T*lambda_ + 1)*exp(-T*lambda_) + 1
        p_04 = (T*lambda_ + 1)*exp(-T*lambda_)
        p_11_via_0_2_7 = (
            -lambda_**2/(beta + lambda_)**2 + (T*lambda_ + 1)*exp(-T*(beta + lambda_))
            - (T*lambda_ + 1)*exp(-T*lambda_) + 1
        )
        p_14_via_0 = -(T*lambda_ + 1)*exp(-T*(beta + lambda_)) + (T*lambda_ + 1)*exp(-T*lambda_)
        p_41_via_0_5_7 = (
            -lambda_**2/(gamma + lambda_)**2 + (T*lambda_ + 1)*exp(-T*(gamma + lambda_))
            - (T*lambda_ + 1)*exp(-T*lambda_) + 1
        )
        p_44_via_0 = -(T*lambda_ + 1)*exp(-T*(gamma + lambda_)) + (T*lambda_ + 1)*exp(-T*lambda_)
        mu_0 = (-(T*lambda_ + 2)*exp(-T*lambda_) + 2)/lambda_
        mu_1 = (
            ((T*lambda_ + 2)*exp(-T*(beta + lambda_)) - (T*lambda_ + 2)*exp(-T*lambda_) + 2)/lambda_
        )
        mu_4 = (
            ((T*lambda_ + 2)*exp(-T*(gamma + lambda_)) - (T*lambda_ + 2)*exp(-T*lambda_) + 2)
            /lambda_
        )
        D_1 = -p_14_via_0*p_41_via_0_5_7 + (1 - p_11_via_0_2_7)*(1 - p_44_via_0)
        N_1 = (
            D_1*mu_0 + mu_1*(p_01*(1 - p_44_via_0) + p_04*p_41_via_0_5_7)
            + mu_4*(p_01*p_14_via_0 + p_04*(1 - p_11_via_0_2_7))
        )
        return N_1/D_1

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
