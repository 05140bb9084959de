"""Numbers from Python, read exactly."""

import numbers
from decimal import Decimal
from fractions import Fraction

import mpmath
from sympy import Expr, Float, Integer, Rational, oo

from regenpoint.errors import InputError

_LARGEST_EXPONENT = 10_000


def exact(value: object) -> Expr:
    """A number or sympy expression with every decimal made exact: 0.1 is 1/10."""
    if isinstance(value, Expr):
        return value.xreplace({f: _from_float(f) for f in value.atoms(Float)})
    if isinstance(value, bool):
        raise InputError(f"{value} is not a number; give a number such as 1 or 0.5")
    if isinstance(value, numbers.Integral):
        return Integer(int(value))
    if isinstance(value, Fraction):
        return Rational(value.numerator, value.denominator)
    if isinstance(value, mpmath.mpf) and mpmath.isfinite(value):
        return Rational(*mpmath.libmp.to_rational(value._mpf_))
    if isinstance(value, numbers.Real | Decimal | str):
        # str gives the shortest decimal that a float, NumPy's too, reads back from.
        return _from_text(str(value))
    raise InputError(f"{value!r} is not a number; give an int, a float or a sympy expression")


def _from_float(value: Float) -> Expr:
    return _from_text(repr(float(value)) if value._prec <= 53 else str(value))


def _from_text(text: str) -> Expr:
    try:
        if "/" in text:
            return exact(Fraction(text))
        number = Decimal(text)
    except (ArithmeticError, ValueError):
        number = Decimal("nan")
    if number.is_nan():
        raise InputError(f"{text!r} is not a number; write it like 3, 0.25, 1e-6 or 1/125")
    if number.is_infinite():
        return oo if number > 0 else -oo
    if abs(number.adjusted()) > _LARGEST_EXPONENT:
        raise InputError(f"{text} has an exponent past {_LARGEST_EXPONENT}; change the unit")
    return Rational(*number.as_integer_ratio())
