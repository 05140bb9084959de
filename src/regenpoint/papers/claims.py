"""What a paper prints, beside what is derived. Each kind of claim computes its own verdict."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any

from sympy import Eq, Expr

from regenpoint import Derivation
from regenpoint.notation.plain import plain
from regenpoint.papers.comparison import Ranges, compare
from regenpoint.papers.findings import Audit, Finding, Verdict, merged
from regenpoint.papers.slips import as_printed, corrected, described, slips

#: A formula that needs more corrections than this is wrong, not misprinted.
_LOCAL_SLIPS = 3
_APPROXIMATE = Fraction(5, 1000)


@dataclass(frozen=True)
class Formula:
    """The paper says that `name` is `printed`, which may hold `Slip` marks.

    `given` is put into both sides first, in its order: the paper's abbreviations, or identities
    solved for one symbol. `over` gives (low, high) for symbols. `note` is added to the detail.
    """

    item: str
    name: Expr
    printed: Expr
    derived: Expr | Derivation
    given: Mapping[Expr, Expr] = field(default_factory=dict)
    over: Ranges = field(default_factory=dict)
    note: str = ""

    def judge(self) -> Finding:
        name, marks = plain(self.name), slips(self.printed)
        first = compare(as_printed(self.printed), self.derived, self.given, self.over)
        if first.equal:
            detail = f"{name} equals the derived result, {first.evidence}."
            return _found(self, Verdict.REPRODUCED, detail)
        wrong = f"As transcribed, {name} differs from the derived result: {first.evidence}."
        mended = corrected(self.printed)
        if marks and (second := compare(mended, self.derived, self.given, self.over)).equal:
            changes = "; ".join(map(described, marks))
            right = Eq(self.name, mended, evaluate=False)
            if len(marks) > _LOCAL_SLIPS:
                detail = f"{wrong} It takes {len(marks)} changes to make them equal: {changes}."
                return _found(self, Verdict.REFUTED, detail, right)
            detail = (
                f"In {name} as transcribed, {changes}. So corrected, it equals the derived result, "
                f"{second.evidence}."
            )
            return _found(self, Verdict.MISPRINT, detail, right)
        return _found(self, Verdict.REFUTED, wrong, *self._derived_lines())

    def _derived_lines(self) -> list[Eq]:
        if isinstance(self.derived, Derivation):
            sides = [(self.name, self.derived.formula), *self.derived.where.items()]
        else:
            sides = [(self.name, self.derived)]
        return [Eq(left, right, evaluate=False) for left, right in sides]


@dataclass(frozen=True)
class Cell:
    """A number as it is printed, and its right value."""

    place: str
    printed: str
    exact: Fraction

    @property
    def error(self) -> Fraction:
        return abs(Fraction(self.printed) - self.exact)

    @property
    def share(self) -> Fraction:
        """The error, relative to the right value."""
        return self.error / abs(self.exact) if self.exact else Fraction(bool(self.error))

    @property
    def reproduced(self) -> bool:
        return self.error <= Fraction(10) ** int(Decimal(self.printed).as_tuple().exponent)

    def __str__(self) -> str:
        digits = max(6, len(Decimal(self.printed).as_tuple().digits))
        right, percent = f"{float(self.exact):.{digits}g}", f"{float(100 * self.share):.3g}"
        return f"{self.place}: printed {self.printed}, derived {right} ({percent}% off)"


@dataclass(frozen=True)
class Table:
    """Printed numbers, as text so that their last digit is known.

    `printed` maps each value of `variable` to its row, with one cell for each of `columns`. Each
    column, under its heading, is the derived function of that value.
    """

    item: str
    variable: str
    printed: Mapping[str, Sequence[str]]
    columns: Mapping[str, Callable[[Fraction], Any]]
    note: str = ""

    def cells(self) -> list[Cell]:
        return [
            Cell(f"{heading} at {self.variable} = {at}", text, _fraction(column(Fraction(at))))
            for at, row in self.printed.items()
            for (heading, column), text in zip(self.columns.items(), row, strict=True)
        ]

    def judge(self) -> Finding:
        cells = self.cells()
        off = [cell for cell in cells if not cell.reproduced]
        if not off:
            detail = f"All {len(cells)} cells agree to one unit in the last printed digit."
            return _found(self, Verdict.REPRODUCED, detail)
        far = sum(cell.share > _APPROXIMATE for cell in off)
        detail = (
            f"As transcribed, {len(off)} of {len(cells)} cells are off by more than one unit in "
            f"the last digit, {far or 'none'} of them by more than 0.5%. "
            f"The worst is {max(off, key=lambda cell: cell.share)}."
        )
        return _found(self, Verdict.REFUTED if far else Verdict.APPROXIMATE, detail)


@dataclass(frozen=True)
class Statement:
    """A theorem or a trend. `search` gives a counterexample in words, or None.

    `scope` says where it looks, as in "at the 32 points of Table 1".
    """

    item: str
    claim: str
    search: Callable[[], str | None]
    scope: str
    note: str = ""

    def judge(self) -> Finding:
        if counterexample := self.search():
            detail = f"The claim that {self.claim} fails: {counterexample}."
            return _found(self, Verdict.REFUTED, detail)
        return _found(self, Verdict.REPRODUCED, f"The claim that {self.claim} holds {self.scope}.")


Claim = Formula | Table | Statement


def audited(citation: str, claims: Iterable[Claim]) -> Audit:
    """Judge each claim. Those of one item share a verdict."""
    return Audit(citation, merged(claim.judge() for claim in claims))


def _found(claim: Claim, verdict: Verdict, detail: str, *right: Eq) -> Finding:
    return Finding(claim.item, verdict, f"{detail} {claim.note}".strip(), right)


def _fraction(number: Any) -> Fraction:
    return Fraction(repr(float(number)))
