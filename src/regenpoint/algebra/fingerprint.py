"""Exact zero tests for nested formulas that are too large to expand.

A formula is evaluated modulo a prime of 255 bits, at a random point. Whatever is not a rational
operation counts as an independent variable. A rational function of degree d that is not 0 vanishes
there with a probability of about d / 2**255 (the Schwartz-Zippel lemma).
"""

from random import Random

from flint import fmpz_mod, fmpz_mod_ctx, fmpz_mod_mat
from sympy import Add, Expr, Integral, Symbol, exp, eye, factorial, oo

from regenpoint.equations.passage import Passage
from regenpoint.equations.paths import terms_of
from regenpoint.equations.transform import split_exponential
from regenpoint.notation.symbols import t

_FIELD = fmpz_mod_ctx(2**255 - 19)


class Fingerprints:
    """The values of expressions at one random point."""

    def __init__(self) -> None:
        self._random = Random(0)
        self._values: dict[Expr, fmpz_mod] = {}

    def define(self, name: Symbol, definition: Expr) -> None:
        self._values[name] = self._value(definition)

    def is_zero(self, expr: Expr) -> bool:
        return bool(self._value(expr).is_zero())

    def _value(self, expr: Expr) -> fmpz_mod:
        if expr not in self._values:
            self._values[expr] = self._computed(expr)
        return self._values[expr]

    def _computed(self, expr: Expr) -> fmpz_mod:
        if expr.is_Rational:
            return _FIELD(expr.p) / _FIELD(expr.q)
        if expr.is_Add:
            return sum(map(self._value, expr.args), _FIELD(0))
        if expr.is_Mul:
            return self._product([(factor, 1) for factor in expr.args])
        if expr.is_Pow and expr.exp.is_Integer:
            return self._product([(expr.base, int(expr.exp))])
        if isinstance(expr, exp):
            # exp(2 a - b) is exp(a)**2 / exp(b), so that products of exponentials agree.
            terms = [term.as_coeff_Mul() for term in Add.make_args(expr.exp.expand())]
            powers = [(exp(rest / c.q), c.p) for c, rest in terms]
            if powers != [(expr, 1)]:
                return self._product(powers)
        if isinstance(expr, Integral) and (value := self._resolvent(expr)) is not None:
            return value
        if isinstance(expr, Integral) and (canonical := expr.as_dummy()) != expr:
            return self._values.setdefault(canonical, self._drawn())
        return self._drawn()

    def _resolvent(self, integral: Integral) -> fmpz_mod | None:
        """The integral of u**k exp(-c u) exp(Q u) over u > 0 is k! (c - Q)**-(k + 1)."""
        if not is_resolvent(integral):
            return None
        total = _FIELD(0)
        for constant, power, decay, entry in _exponential_terms(integral):
            rates, i, j, _ = entry.args
            shifted = (decay * eye(rates.rows) - rates).tolist()
            matrix = fmpz_mod_mat([list(map(self._value, row)) for row in shifted], _FIELD)
            if matrix.det().is_zero():
                return None
            inverse = matrix.inv() ** (power + 1)
            total += self._value(constant * factorial(power)) * inverse[int(i), int(j)]
        return total

    def _product(self, powers: list[tuple[Expr, int]]) -> fmpz_mod:
        product = _FIELD(1)
        for base, power in powers:
            value = self._value(base)
            product *= (value if power > 0 else value.inverse()) ** abs(power)
        return product

    def _drawn(self) -> fmpz_mod:
        return _FIELD(self._random.getrandbits(256))


def is_resolvent(integral: Integral) -> bool:
    """Whether this is the transform of entries of exp(Q u), which a fingerprint sees through."""
    if len(integral.limits) > 1 or integral.limits[0][1:] != (0, oo):
        return False
    entries = (entry for *_, entry in _exponential_terms(integral))
    return all(isinstance(entry, Passage) and entry.args[3] == t for entry in entries)


def _exponential_terms(integral: Integral) -> list[tuple[Expr, int, Expr, Expr]]:
    terms = terms_of(integral.function.subs(integral.variables[0], t), frozenset({t}))
    return [(constant, *split_exponential(term)) for term, constant in terms.items()]
