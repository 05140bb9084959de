"""The exact solution of a sparse linear system whose entries are rational functions."""

from collections.abc import Mapping, Sequence

from flint import fmpz_mpoly
from sympy import Expr, S

from regenpoint.algebra.rational.bareiss import bareiss
from regenpoint.algebra.rational.fraction import Fraction
from regenpoint.algebra.rational.pivots import rehearse
from regenpoint.algebra.rational.ring import Ring
from regenpoint.algebra.rational.size import times
from regenpoint.algebra.rational.system import Row, System


def solve(
    rows: Sequence[Mapping[int, Expr]],
    right_sides: Sequence[Mapping[int, Expr]],
    unknowns: Sequence[int],
) -> list[dict[int, Expr]]:
    """For each right side b, the `unknowns` x[j] with sum(rows[i][j] * x[j] over j) = b[i].

    A missing entry is 0. Each value is one cancelled fraction. A singular system is refused.
    """
    ring = Ring(S(entry) for line in (*rows, *right_sides) for entry in line.values())

    def convert(lines: Sequence[Mapping[int, Expr]]) -> list[dict[int, Fraction]]:
        return [{j: ring.fraction(S(entry)) for j, entry in line.items()} for line in lines]

    solutions = solve_fractions(ring, convert(rows), convert(right_sides), unknowns)
    return [{j: ring.expr(value) for j, value in solution.items()} for solution in solutions]


def solve_fractions(
    ring: Ring,
    rows: Sequence[Mapping[int, Fraction]],
    right_sides: Sequence[Mapping[int, Fraction]],
    unknowns: Sequence[int],
) -> list[dict[int, Fraction]]:
    """As `solve`, for those who have more to do within the ring."""
    augmented = [dict(row) for row in rows]
    for k, side in enumerate(right_sides):
        for i, entry in side.items():
            augmented[i][~k] = entry
    whole = [_cleared(ring, row) for row in augmented]
    pivots = rehearse(whole, len(ring.generators), set(unknowns)).pivots
    place = {j: n for n, (_, j) in enumerate(pivots)}
    ordered = [{place.get(j, j): a for j, a in whole[i].items()} for i, _ in pivots]
    cramer = bareiss(System(ring.context, ordered, len(right_sides), [place[j] for j in unknowns]))
    return [
        {j: Fraction.of(cramer.numerators[place[j]][k], cramer.determinant) for j in unknowns}
        for k in range(len(right_sides))
    ]


def _cleared(ring: Ring, row: Mapping[int, Fraction]) -> Row:
    """The row times the least common multiple of its denominators."""
    multiple: fmpz_mpoly = ring.one.numerator
    for entry in row.values():
        if not entry.denominator.is_one():
            multiple = times(multiple, entry.denominator / multiple.gcd(entry.denominator))
    return {j: times(a.numerator, multiple / a.denominator) for j, a in row.items() if a}
