"""Formulas, numbers and the results of checks, as phrases for a finding's detail."""

import re
from collections.abc import Mapping
from decimal import Decimal

import mpmath
from sympy import Expr, Integral, Rational

import regenpoint as rp

_SHORT_FORMULA = re.compile(r"[\w(][\w(), +\-*/]*")
_FEWEST_DIGITS = 6


def inline(expr: Expr) -> str:
    """`expr` in running text: between backticks, and so typeset, if it is simple enough."""
    text = rp.plain(expr)
    return f"`{text}`" if _SHORT_FORMULA.fullmatch(text) and not expr.has(Integral) else text


def place(point: Mapping[str, object]) -> str:
    """Values and laws, as in "`T = 20`, G = Exponential(1)"."""
    return ", ".join(
        f"{name} = {value}" if isinstance(value, rp.Law) else f"`{name} = {_decimal(value)}`"
        for name, value in point.items()
    )


def _decimal(value: object) -> object:
    """Tenths and hundredths as a paper writes them. Halves and thirds stay fractions."""
    if isinstance(value, Rational) and value.q % 5 == 0 and 10**6 % value.q == 0:
        return Decimal(value.p) / value.q
    return value


def apart(first: mpmath.mpf, second: mpmath.mpf) -> tuple[str, str]:
    """Two numbers, with enough digits to show how they differ."""
    digits = _FEWEST_DIGITS
    if first and first != second and mpmath.isfinite(first - second):
        digits = max(digits, 4 - int(mpmath.log10(abs((first - second) / first))))
    return number(first, digits), number(second, digits)


def number(value: mpmath.mpf, digits: int = _FEWEST_DIGITS) -> str:
    return str(mpmath.nstr(value, digits)).removesuffix(".0")


def evidence(verdict: rp.Verdict) -> str:
    """Why `check` found a formula equal to the derived one, or different from it."""
    if verdict.sides is not None:
        right, claimed = apart(*verdict.sides)
        at = f"at {place(verdict.counterexample)} " if verdict.counterexample else ""
        return f"{at}it gives {claimed} for {right}"
    if verdict.status == "proved":
        return "by exact algebra" + (" for laws with no jumps" * ("jumps" in verdict.summary))
    at = f"at {verdict.points} random points " if verdict.points > 1 else ""
    return f"{at}to {verdict.digits} digits"
