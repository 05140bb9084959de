"""Real numbers that know their own error, and their functions."""

from __future__ import annotations

import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from mpmath import iv, libmp, mp, mpf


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
