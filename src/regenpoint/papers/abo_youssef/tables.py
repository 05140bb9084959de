"""The five printed tables beside the model's values, and the values that two sections state."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from sympy import Expr, Rational

import regenpoint as rp
from regenpoint.notation.plain import plain
from regenpoint.papers.abo_youssef import printed, printed_tables
from regenpoint.papers.abo_youssef.closed_forms import CASE_NAMES, CASES, model, mttf
from regenpoint.papers.abo_youssef.equations import lambda_a, lambda_b, lambda_p, lambda_pa
from regenpoint.papers.claims import Table
from regenpoint.papers.findings import Finding, Verdict

_Column = Callable[[Fraction], Any]
_IN_TIME = {
    "availability": ("Table 1", "Section 5.3", printed_tables.AVAILABILITY),
    "reliability": ("Table 2", "Section 6.3", printed_tables.RELIABILITY),
}


@dataclass(frozen=True)
class StatedValues:
    """The values that a section states, judged by a column that should follow from them."""

    item: str
    stated: Table
    meant: Table

    def judge(self) -> Finding:
        first = self.stated.judge()
        if first.verdict != Verdict.REFUTED or self.meant.judge().verdict == Verdict.REFUTED:
            return replace(first, item=self.item)
        worst = max(self.stated.cells(), key=lambda cell: cell.error)
        error = max(cell.error for cell in self.meant.cells())
        detail = (
            f"As transcribed, it sets {' = '.join(printed.STATED_FOR_CASE_3)} = 0. These values do "
            f"not give the last column of {self.stated.item}, for example {worst}. With "
            f"{' = '.join(CASES[3])} = 0 in their place, as in Section 7.3, that column holds to "
            f"{float(error):.1e}."
        )
        return Finding(self.item, Verdict.MISPRINT, detail)


def in_time(measure: str) -> Table:
    """Table 1 for the availability, or Table 2 for the reliability."""
    item, _, rows = _IN_TIME[measure]
    columns = {
        f"{name} {word} maintenance": _curve(model(case, maintenance=word == "with"), measure, rows)
        for case, name in CASE_NAMES.items()
        for word in ("with", "without")
    }
    return _with_counts(Table(item, "t", rows, columns))


def stated_values(measure: str) -> StatedValues:
    """Section 5.3 or 6.3. The column without maintenance owes nothing to (5.3) or (6.3)."""
    item, section, rows = _IN_TIME[measure]
    last = {time: row[-1:] for time, row in rows.items()}
    stated, meant = (
        Table(item, "t", last, {f"the {measure}": _curve(system, measure, rows)})
        for system in (
            model(1, maintenance=False).changed(printed.STATED_FOR_CASE_3),
            model(3, maintenance=False),
        )
    )
    return StatedValues(section, stated, meant)


def mean_lives(case: int) -> Table:
    """The table under (7.1), (7.2) or (7.3)."""
    rates = printed_tables.VARIED[case].split()
    columns = {f"the column of {rate}": rp.lambdify(mttf(case), [rate]) for rate in rates}
    table = Table(f"Table under (7.{case})", "rate", printed_tables.MTTF[case], columns)
    return _with_cause(table, rates) if case == 2 else table


def _with_counts(table: Table) -> Table:
    """`table`, with a note on where its wrong cells are."""
    off = [cell for cell in table.cells() if not cell.reproduced]
    counts = [
        f"{len(errors)} under '{heading}', by up to {float(max(errors)):.1e}"
        for heading in table.columns
        if (errors := [cell.error for cell in off if cell.place.startswith(heading)])
    ]
    return replace(table, note=f"By column: {'; '.join(counts)}.") if counts else table


def _with_cause(table: Table, rates: Sequence[str]) -> Table:
    """The table under (7.2), with a note on the formula that its right-hand columns follow."""
    right, used = lambda_a / (lambda_b + lambda_pa), lambda_a / (lambda_p + lambda_pa)
    formula = mttf(2).expr + (used - right) / (lambda_a + lambda_b + lambda_p)
    columns = {rate: _varied(formula, rate) for rate in rates[2:]}
    rows = {at: row[2:] for at, row in table.printed.items()}
    cells = Table(table.item, table.variable, rows, columns).cells()
    note = (
        f"With {plain(used)} in place of the term {plain(right)}, the derived formula gives "
        f"{sum(cell.reproduced for cell in cells)} of the {len(cells)} cells in the "
        f"{len(columns)} right-hand columns."
    )
    return replace(table, note=note)


def _varied(formula: Expr, rate: str) -> _Column:
    others = {name: value for name, value in model(2).values().items() if name.name != rate}
    return rp.lambdify(formula.xreplace(others), [rate])


def _curve(system: rp.Model, measure: str, rows: Mapping[str, object]) -> _Column:
    found = rp.table(system, f"{measure}(t)", {"t": list(rows)})
    values = dict(zip(found["t"], found[f"{measure}(t)"], strict=True))
    return lambda time: values[Rational(time)]
