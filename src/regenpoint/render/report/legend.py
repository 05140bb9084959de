"""What a reader must be told about the signs in a report."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from sympy import Basic, Expr, Function, ImmutableMatrix, Symbol, default_sort_key, exp

from regenpoint.equations.passage import Passage
from regenpoint.laws.general import LawValue, Transform
from regenpoint.notation.steps import Grid, Line, Step
from regenpoint.notation.symbols import Names, s, t

_LARGEST_SHOWN_MATRIX = 6
_MEANINGS = {
    "cdf": "the distribution function, P(X ≤ t)",
    "sf": "the survival function, P(X > t)",
    "cdf_left": "the limit from the left, P(X < t)",
    "sf_left": "the limit from the left, P(X ≥ t)",
    "hazard": "the hazard rate",
    "laplace": "the Laplace–Stieltjes transform, the mean of exp(−sX)",
    "derivative": "the mean of X exp(−sX); likewise with higher powers of X and higher derivatives",
    "mean": "the mean of X",
    "moment": "the mean of X squared; likewise for higher powers",
}


def legend(steps: Sequence[Step]) -> list[Step]:
    """A table of the values of arbitrary laws that the equations use, if they use any."""
    used = {value for step in steps for line in step.lines for value in line.right.atoms(LawValue)}
    if not used:
        return []
    law = min((value.law for value in used), key=str)
    examples = {
        "cdf": law.cdf(t),
        "sf": law.sf(t),
        "cdf_left": law.cdf(t, left=True),
        "sf_left": law.sf(t, left=True),
        "hazard": law.hazard(t),
        "laplace": law.laplace(s),
        "derivative": law.laplace(s, 1),
        "mean": law.mean(),
        "moment": law.moment(2),
    }
    kinds = set(map(_kind, used))
    rows = tuple((examples[kind], _MEANINGS[kind]) for kind in examples if kind in kinds)
    text = (
        f"`X` is a duration with the arbitrary law `{law.name}`, and any other law is written alike. "
        "An integral over a law is a Stieltjes integral, and includes both its ends."
    )
    return [Step("notation", "Notation", text, Grid(("Sign", "Meaning"), rows) if rows else None)]


def with_named_matrices(steps: Sequence[Step], declared: Iterable[str]) -> list[Step]:
    """The steps with a name for each matrix of rates, defined where it is first used."""
    lines = [line for step in steps for line in step.lines]
    if not any(line.right.has(Passage) for line in lines):
        return list(steps)
    taken = {symbol.name for line in lines for symbol in line.left.atoms(Symbol)}
    names = Names({*declared, *taken})
    named: dict[ImmutableMatrix, Symbol] = {}

    def renamed(line: Line) -> list[Line]:
        entries, definitions = {}, []
        for passage in sorted(line.right.atoms(Passage), key=default_sort_key):
            matrix, row, column, time = passage.args
            if matrix not in named:
                named[matrix] = names.fresh(f"Lambda_{len(named) + 1}")
                definitions += _definition(named[matrix], matrix)
            entries[passage] = _Entry(exp(named[matrix] * time), row + 1, column + 1)
        return [*definitions, Line(line.left, line.right.xreplace(entries))]

    return [
        replace(step, lines=tuple(new for line in step.lines for new in renamed(line)))
        for step in steps
    ]


class _Entry(Function):
    """An entry of a matrix, counted from 1."""

    def _sympystr(self, printer: Any) -> str:
        return "{}[{}, {}]".format(*map(printer._print, self.args))

    def _latex(self, printer: Any) -> str:
        return r"\left[{}\right]_{{{},{}}}".format(*map(printer._print, self.args))


def _definition(name: Symbol, matrix: ImmutableMatrix) -> list[Line]:
    if matrix.rows <= _LARGEST_SHOWN_MATRIX:
        return [Line(name, matrix)]
    entries: list[tuple[tuple[int, int], Expr]] = sorted(matrix.todok().items())
    return [Line(_Entry(name, i + 1, j + 1), rate) for (i, j), rate in entries]


def _kind(value: Basic) -> str:
    if not isinstance(value, Transform):
        return str(value.prefix)
    if value.at == 0:
        return "mean" if value.order == 1 else "moment"
    return "derivative" if value.order else "laplace"
