"""What the rows of a polynomial matrix say about the size of its minors."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from operator import add

from flint import fmpz_mpoly

from regenpoint.algebra.rational.size import monomials


@dataclass(frozen=True)
class Shape:
    """Bounds on any minor of some rows. The product of two shapes stands for both sets of rows.

    A term has at most `degrees` in each variable, and from `lowest` to `highest` in all. There are
    `choices` ways to take one monomial from each row, and a coefficient has about `bits` bits.
    """

    degrees: tuple[int, ...]
    lowest: int
    highest: int
    choices: int
    bits: int

    @staticmethod
    def of(entries: Collection[fmpz_mpoly]) -> "Shape":
        """The shape of one row, which is not empty."""
        found = {monomial for entry in entries for monomial in entry.monoms()}
        totals = [int(sum(monomial)) for monomial in found]
        degrees = tuple(int(max(column)) for column in zip(*found, strict=True))
        bits = max(coefficient.bit_length() for entry in entries for coefficient in entry.coeffs())
        return Shape(degrees, min(totals), max(totals), len(found), int(bits))

    def __mul__(self, other: "Shape") -> "Shape":
        return Shape(
            tuple(map(add, self.degrees, other.degrees)),
            self.lowest + other.lowest,
            self.highest + other.highest,
            self.choices * other.choices,
            self.bits + other.bits,
        )

    @cached_property
    def terms(self) -> int:
        return min(self.choices, monomials(self.degrees, self.highest, self.lowest))
