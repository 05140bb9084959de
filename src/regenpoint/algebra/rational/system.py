"""A square linear system with polynomial entries, as the solve methods take it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import mul

from flint import fmpz_mpoly, fmpz_mpoly_ctx

from regenpoint.algebra.rational.shape import Shape

Row = dict[int, fmpz_mpoly]


@dataclass(frozen=True)
class System:
    """Column j >= 0 of a row multiplies unknown j, and column ~k holds right side k.

    No entry is 0, and neither is any leading principal minor: the diagonal, taken in order, can
    serve as the pivots.
    """

    context: fmpz_mpoly_ctx
    rows: Sequence[Row]
    sides: int
    wanted: Sequence[int]

    @cached_property
    def shapes(self) -> list[Shape]:
        """The shape of each row, without its right sides."""
        return [Shape.of([entry for j, entry in row.items() if j >= 0]) for row in self.rows]

    @cached_property
    def shape(self) -> Shape:
        """The shape of the determinant."""
        return reduce(mul, self.shapes)


@dataclass(frozen=True)
class Cramer:
    """Unknown j, for right side k, is numerators[j][k]/determinant."""

    determinant: fmpz_mpoly
    numerators: dict[int, list[fmpz_mpoly]]
