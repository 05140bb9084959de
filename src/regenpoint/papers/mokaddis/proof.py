"""The steps of the paper's proof, (6.4) to (6.10), each beside what is derived."""

from collections.abc import Iterator, Mapping
from functools import cache, partial

import mpmath
from sympy import Eq, Expr, Symbol

import regenpoint as rp
from regenpoint.papers.claims import Claim, Formula, Statement
from regenpoint.papers.mokaddis import printed_comparison as printed
from regenpoint.papers.mokaddis import quantities as q
from regenpoint.papers.mokaddis import theorem
from regenpoint.papers.mokaddis.closed_forms import example

# Up to here T_1, T_2 and T_3 differ within their first 15 digits.
_LOW, _HIGH = 1, 100
_SCOPE = f"in the paper's example, wherever it was tried for T from {_LOW} to {_HIGH}"


def steps() -> Iterator[Claim]:
    yield from _first_half()
    yield from _second_half()


def _first_half() -> Iterator[Claim]:
    gain = theorem.difference(1, 2)
    numbers = {name: theorem.in_example(name) for name in sorted(gain.free_symbols, key=str)}
    yield Formula(
        "T_1 - T_2 above (6.4)",
        q.T_1 - q.T_2,
        printed.Q_1 + printed.Q_2,
        q.written_out(_verified(theorem.GAIN_BY_POSTPONING, gain), theorem.POSTPONING_WHERE),
        {**q.ABBREVIATIONS, **numbers},
        {q.T: (10, 50)},
        "The values are those of the paper's example.",
    )
    proved = (
        "For all laws T_1 >= T_2, by algebra: T_1 - T_2 is a ratio of two polynomials in chances "
        "and mean times, and neither has a negative coefficient."
    )
    yield _greater("(6.4)", q.T_1, q.T_2, proved if theorem.is_never_negative(gain) else "")


def _second_half() -> Iterator[Claim]:
    gain = theorem.difference(3, 1)
    yield Formula("T_3 - T_1 above (6.5)", q.T_3 - q.T_1, printed.DIFFERENCE, gain, q.ABBREVIATIONS)
    numerators, denominators = q.K_1 - q.H_1, q.H_2 - q.K_2
    yield Formula(
        "(6.5)", numerators, printed.NUMERATORS, q.written_out(numerators), q.ABBREVIATIONS
    )
    yield _greater("(6.6)", q.K_1, q.H_1)
    yield Formula(
        "(6.7)",
        denominators,
        printed.DENOMINATORS,
        q.written_out(denominators),
        printed.DENOMINATORS_WHERE,
        note="So corrected, its terms are not all positive, as (6.8) needs them to be.",
    )
    short = _verified(q.e_1 * q.gamma_2 - q.e_2 * q.gamma_1, denominators)
    yield _greater("(6.8)", q.H_2, q.K_2, "", _equations({denominators: short}))
    yield _greater("(6.9)", q.T_3, q.T_1)
    criterion = {q.T_3 - q.T_1: _verified(theorem.GAIN_BY_SKIPPING, gain), **theorem.SKIPPING_WHERE}
    yield Statement(
        "(6.10)",
        "T_3 > T_1 > T_2 whenever G <= V",
        lambda: _counterexample(q.T_3, q.T_1) or _counterexample(q.T_1, q.T_2),
        _SCOPE,
        "What holds for all laws with no jump in common is T_1 >= T_2, and that T_3 - T_1 has the "
        "sign of L - Delta. L is the mean life left in a unit whose inspection is skipped. Delta "
        "is R_2*(0) - R_1*(0) under policy I, the worth of an inspection in place of a repair. "
        f"In the example the sign changes at T = {mpmath.nstr(theorem.crossing(), 10)}.",
        _equations(criterion),
    )


def _verified(ours: Expr, derived: Expr) -> Expr:
    """`ours`, if algebra proves that it is `derived`. Otherwise only `derived` may be shown."""
    left, right = map(theorem.in_independent_terms, (derived, ours))
    return ours if rp.check(left, claim=right).status == "proved" else derived


def _greater(
    item: str, left: Symbol, right: Symbol, note: str = "", true: tuple[Eq, ...] = ()
) -> Statement:
    search = partial(_counterexample, left, right)
    return Statement(item, f"{left} > {right}", search, _SCOPE, note, true)


@cache
def _counterexample(left: Symbol, right: Symbol) -> str | None:
    lives = {q.T_1: example(1), q.T_2: example(2), q.T_3: example(3)}
    greater, less = (lives.get(side) or theorem.in_example(side) for side in (left, right))
    verdict = rp.check_inequality(greater, ">", less, {"T": (_LOW, _HIGH)})
    if verdict.counterexample is None or verdict.sides is None:
        return None
    ours, theirs = (mpmath.nstr(value, 9) for value in verdict.sides)
    at = f"in the paper's example at T = {float(verdict.counterexample['T']):g}"
    return f"{at}, {left} = {ours} and {right} = {theirs}"


def _equations(sides: Mapping[Expr, Expr]) -> tuple[Eq, ...]:
    return tuple(Eq(left, right, evaluate=False) for left, right in sides.items())
