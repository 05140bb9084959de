"""Transformed equations, solved: the solution as a function of s, and its series at s = 0."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from random import Random

from sympy import (
    Expr,
    Function,
    Integral,
    Piecewise,
    Poly,
    Pow,
    Rational,
    S,
    Symbol,
    default_sort_key,
    factorial,
    oo,
)

from regenpoint import limits
from regenpoint.algebra.cases import cases, joined
from regenpoint.algebra.fingerprint import Fingerprints, is_resolvent
from regenpoint.algebra.integrals import close_under, positive_in
from regenpoint.algebra.nested import needed, substituted
from regenpoint.algebra.series import Expansion, Series, TooFewTerms
from regenpoint.algebra.substitution import solve_by_substitution
from regenpoint.algebra.tail import decay_rates, decaying_moment, tail
from regenpoint.equations.image import Image
from regenpoint.equations.ties import break_ties
from regenpoint.equations.transform import laplace
from regenpoint.errors import TooLargeError, UnsolvableError
from regenpoint.laws import General, Hyperexponential, Law, Never
from regenpoint.laws.general import put_laws
from regenpoint.measures.derivation import Diverges, Working
from regenpoint.notation.steps import Grid, Line, Step
from regenpoint.notation.symbols import Names, s, t

_AT_ZERO = "Each name now stands for its value at `s = 0`."
_SERIES = (
    "In the series there, `X_prime` is the coefficient of `s` in `X(s)`, and an unknown without "
    "its star is that of `1/s` in its transform."
)


class Solution:
    """The solution of `image`. Fixed laws that tie fire in the order of `laws`."""

    def __init__(self, image: Image, laws: Mapping[General, Law]) -> None:
        self.image, self.laws = image, laws
        self.taken = {*image.taken, *(p.name for law in laws.values() for p in law.free_symbols)}
        self.nested = solve_by_substitution(image.rows, Names(self.taken))
        self.taken |= {name.name for name in self.nested}

    @cached_property
    def functions(self) -> dict[Symbol, Expr]:
        """The function behind each transform. The rules for arbitrary laws take each to end at
        some time, so a law that may never end is put in first."""
        endless = {letter: law for letter, law in self.laws.items() if _may_never_end(law)}
        jumping = [letter for letter, law in self.laws.items() if not law.continuous]
        known = {name: put_laws(function, endless) for name, function in self.image.known.items()}
        return break_ties(known, jumping)

    def in_s(self, formula: Expr) -> Working:
        """`formula`, over the transformed unknowns, as a function of s."""
        where = {name: close_under(laplace(f), self.laws) for name, f in self.functions.items()}
        inline = {name: where.pop(name) for name in self.image.unnamed}
        varying = {s, *self.functions, *self.nested}
        divisors = (
            power.base
            for definition in self.nested.values()
            for power in sorted(definition.atoms(Pow), key=default_sort_key)
            if power.exp.is_negative and power.base.free_symbols & varying
        )
        return self.working(formula, where | self.nested, inline, divisors)

    def at_zero(self, read: Callable[["AtZero"], Expr]) -> Working:
        """What `read` takes from the series at s = 0, with as few terms as it needs."""
        for length in range(1, limits.MOMENT_ORDER + 3):
            try:
                series = AtZero(self, length)
                return series.working(read(series))
            except TooFewTerms:
                continue
        raise UnsolvableError("with these laws and values the equations have no single solution")

    def working(
        self,
        formula: Expr,
        where: Mapping[Symbol, Expr],
        inline: Mapping[Symbol, Expr],
        divisors: Iterable[Expr],
        positive: tuple[Expr, ...] = (),
    ) -> Working:
        """The formula, with those names of `where` that it needs."""
        if formula in where and formula not in self.functions:
            formula = where[formula]
        kept = {name: value.xreplace(inline) for name, value in needed(formula, where).items()}
        facts = (*positive_in(self.laws.values()), *(e for e in positive if not e.is_number))
        below = dict.fromkeys(divisor.xreplace(inline) for divisor in divisors)
        return Working(
            formula.xreplace(inline),
            kept,
            tuple(dict.fromkeys(facts)),
            divisors=tuple(divisor for divisor in below if not divisor.is_Rational),
        )

    def steps(self) -> tuple[Step, ...]:
        """From the transformed equations to their solution, and then the laws to put in."""
        shown = {name: Function(name.name)(s) for name in self.nested}
        shown |= {**self.image.shown, **self.image.unnamed}
        lines = (Line(shown[name], value.xreplace(shown)) for name, value in self.nested.items())
        steps = (*self.image.steps(), Step("solution", "Solution", lines=tuple(lines)))
        laws = Grid(("Letter", "Law"), tuple((Symbol(k.name), v) for k, v in self.laws.items()))
        return (*steps, Step("assumptions", "Laws", grid=laws)) if self.laws else steps


class AtZero:
    """The series of a solution at s = 0, to `length` terms of each transform.

    A coefficient vanishes if it does for the laws that are given, or for all laws, as
    1 - ∫ G dF - ∫ F dG does. The second is tested with hyperexponential laws drawn at random.
    """

    def __init__(self, solution: Solution, length: int) -> None:
        self._solution, self._names = solution, Names(solution.taken)
        self._given, self._drawn = Fingerprints(), Fingerprints()
        self._expansion = Expansion(self._is_zero, length)
        self._where: dict[Symbol, Expr] = {}
        self._inline: dict[Symbol, Expr] = {}
        self._undone: list[Expr] = []
        functions = solution.functions
        letters = {law for function in functions.values() for law in function.atoms(General)}
        self._random_laws = {letter: _random_law(letter.name) for letter in letters}
        for name, function in functions.items():
            self._expand_transform(name, function, length)
        for name, definition in solution.nested.items():
            series = self._expansion.series(definition)
            terms = {k: self._named(name, k, value) for k, value in series.terms.items()}
            self._expansion.of[name] = Series(terms, series.end)

    def integral(self, transform: Expr, power: int = 0) -> Expr:
        """The integral of t**power f(t) over (0, oo), from the transform of f."""
        series = self._expansion.series(transform)
        if series.terms and series.start < 0:
            return oo
        return (-1) ** power * factorial(power) * series.coefficient(power)

    def limit(self, transform: Expr) -> Expr:
        """The long-run average of f(t), which is s f*(s) at 0."""
        if self._undone:
            raise UnsolvableError(
                f"the long run depends on whether probabilities sum to 1, which is not known of "
                f"{self._undone[0]}; write the equations with General laws, and give laws="
            )
        series = self._expansion.series(transform)
        if series.terms and series.start < -1:
            return oo
        return series.coefficient(-1)

    def working(self, formula: Expr) -> Working:
        values = dict(self._inline)
        for name, definition in self._where.items():
            if (value := definition.xreplace(values)).is_number or value.has(Piecewise):
                values[name] = value
        divisors = [divisor.xreplace(values) for divisor in self._expansion.divisors]
        if any(d.is_number and not d.has(Integral) and d.is_negative for d in divisors):
            raise Diverges
        # A divisor that has left the formula would vanish unseen: a rate, as in lam/(s + lam),
        # or a probability that is 0 for one order of two fixed times.
        kept = formula.free_symbols | needed(formula, self._where).keys()
        positive = [
            substituted(divisor, self._where).xreplace(self._inline)
            for named, divisor in zip(self._expansion.divisors, divisors, strict=True)
            if (divisor.has(Piecewise) and not named.free_symbols <= kept)
            or (divisor.is_polynomial() and divisor.free_symbols.isdisjoint(self._where))
        ]
        positive += self._lost_divisors(formula, kept)
        positive += (rate for f in self._solution.functions.values() for rate in decay_rates(f))
        return self._solution.working(
            formula, self._where, self._inline, self._expansion.divisors, tuple(positive)
        )

    def _lost_divisors(self, formula: Expr, kept: set[Symbol]) -> Iterator[Expr]:
        """Such as the 1 - p that makes a long run 0, if it is plain enough to test by itself."""
        for divisor in self._expansion.divisors:
            if not divisor.free_symbols <= kept:
                with suppress(TooLargeError):
                    value = substituted(divisor, self._where).xreplace(self._inline)
                    closed = not value.has(Integral, General)
                    if closed and (formula.is_number or value.is_polynomial()):
                        yield value

    def _is_zero(self, expr: Expr) -> bool:
        return self._given.is_zero(expr) or self._drawn.is_zero(expr)

    def _expand_transform(self, name: Symbol, function: Expr, length: int) -> None:
        steady = Poly(tail(function), t)
        general = {-k - 1: factorial(k) * c for (k,), c in steady.terms() if c != 0}
        for k in range(length):
            general[k] = (-1) ** k * decaying_moment(function, k) / factorial(k)
        terms = {}
        for k, value in general.items():
            if value == 1:
                terms[k] = value
                continue
            symbol = terms[k] = self._name(name, k)
            given = close_under(value, self._solution.laws)
            # Nobody reads this one, so it is not worth tidying.
            drawn = joined(cases(put_laws(value, self._random_laws), ()))
            (self._inline if name in self._solution.image.unnamed else self._where)[symbol] = given
            self._given.define(symbol, given)
            self._drawn.define(symbol, drawn)
            self._undone += (i for i in drawn.atoms(Integral) if k <= 0 and not is_resolvent(i))
        self._expansion.of[name] = self._expansion.cleaned(terms, length)

    def _named(self, name: Symbol, order: int, value: Expr) -> Expr:
        if value.is_Atom:
            return value
        if self._is_zero(value - 1):
            return S.One
        symbol = self._name(name, order)
        self._where[symbol] = value
        self._given.define(symbol, value)
        self._drawn.define(symbol, value)
        return symbol

    def _name(self, name: Symbol, order: int) -> Symbol:
        """X for the value of X(s), X_prime and d2X for the next terms, and P for s P*(s) at 0."""
        if name.is_Dummy:
            return name.as_dummy()
        if order == 0:
            return name
        if order == 1:
            return self._names.fresh(f"{name.name}_prime")
        if order == -1 and name in self._solution.image.rows:
            return self._names.fresh(name.name.replace("star", ""))
        prefix = ("d" if order > 0 else "r") + (str(abs(order)) if abs(order) > 1 else "")
        return self._names.fresh(prefix + name.name)


def note_at_zero(working: Working, *solutions: Solution) -> str:
    """How to read the names in what `at_zero` gave."""
    values = {name for solution in solutions for name in (*solution.functions, *solution.nested)}
    return _AT_ZERO if working.where.keys() <= values else f"{_AT_ZERO} {_SERIES}"


def _may_never_end(law: Law) -> bool:
    return isinstance(law, Never) or (isinstance(law, Hyperexponential) and 0 in law.args[1])


def _random_law(seed: str) -> Law:
    random = Random(seed)
    share, *rates = (Rational(random.randrange(1, 2**32), 2**32) for _ in range(3))
    return Hyperexponential([share, 1 - share], rates)
