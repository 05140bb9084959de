"""A concrete function of time as smooth pieces and atoms."""

from dataclasses import dataclass

from sympy import Expr, Max, Min, Symbol, oo

from regenpoint.algebra.cases import Case, bounds, cases, joined, root, value_at
from regenpoint.algebra.regions import Condition, narrowed


@dataclass(frozen=True)
class Piece:
    """The function `value` on start <= t < end. Where start == end, an atom of mass `value`."""

    value: Expr
    start: Expr
    end: Expr

    @property
    def is_atom(self) -> bool:
        return bool(self.start == self.end)


def pieces(expr: Expr, t: Symbol) -> list[Piece]:
    """Pieces that sum to `expr` for t >= 0. They may overlap. Parameters must be numbers."""
    onwards = (Condition(t, strict=False),)
    result = []
    for case in cases(expr, onwards):
        if case.deltas:
            [delta] = case.deltas
            at = root(delta, t)
            region = (
                Condition(c.excess.xreplace({t: at}), c.strict) for c in onwards + case.region
            )
            if narrowed(region, ()) is not None:
                result.append(Piece(value_at(case.value, t, at) / abs(delta.diff(t)), at, at))
            continue
        lower, upper, curved = bounds(case.region, t)
        start, end = Max(0, *lower), Min(oo, *upper)
        if start < end:
            result.append(Piece(joined([Case(case.value, curved)]), start, end))
    return result
