"""Each printed formula, and the table, beside what is derived."""

from collections.abc import Callable, Iterator
from fractions import Fraction

from sympy import Expr, Symbol, exp

import regenpoint as rp
from regenpoint import t, x
from regenpoint.papers.claims import Claim, Formula, Table
from regenpoint.papers.mokaddis import closed_forms as derived
from regenpoint.papers.mokaddis import printed, printed_comparison
from regenpoint.papers.mokaddis.equations import R_1, R_2, SYSTEMS, F, U, transformed
from regenpoint.papers.mokaddis.quantities import ABBREVIATIONS, T, c

# An integral equation is compared as an operator, so the unknowns may be any unrelated functions.
_TEST_FUNCTIONS = {R_1(t - x): exp(x - t), R_2(t - x): exp(2 * (x - t))}

_BRACKETS = "A misplaced bracket would explain it."
_NOTES = {
    "R*(s) below (3.6)": "Both come from one lost plus sign, after a(s).",
    "(6.2)": _BRACKETS,
    "(6.3)": f"{_BRACKETS} D_5 is then gamma_1 (gamma_1 + d_2 (gamma_2 G - gamma_1 V)).",
}


def arbitrary_laws() -> Iterator[Claim]:
    """(3.1) to (5.10)."""
    for policy in derived.POLICIES:
        solved = derived.solutions(policy)
        from_events = {equation.lhs: equation.rhs for equation in SYSTEMS[policy].equations}
        yield from _formulas(printed.INTEGRAL_EQUATIONS[policy], from_events, _TEST_FUNCTIONS)
        yield from _formulas(printed.TRANSFORMS[policy], transformed(policy).transforms, {})
        yield from _formulas(printed.ALGEBRA[policy], solved, ABBREVIATIONS | solved)
    for policy in derived.POLICIES:
        result = derived.without_maintenance(policy)
        yield Formula(
            "(5.10)", _life(policy), printed.REPAIR_ONLY, result, printed.REPAIR_ONLY_WHERE
        )


def fixed_interval() -> Iterator[Claim]:
    """(6.1) to (6.3)."""
    where = printed_comparison.FIXED_INTERVAL_WHERE
    for policy, formula in printed_comparison.FIXED_INTERVAL.items():
        item, result = f"(6.{policy})", derived.fixed_interval(policy)
        yield Formula(item, _life(policy), formula, result, where, note=_NOTES.get(item, ""))


def worked_integrals() -> Iterator[Claim]:
    """The integrals of the example, which stand between (6.3) and the table."""
    item = "Worked integrals"
    known = {**derived.worked_integrals(), F.mean(): derived.EXAMPLE[F].mean()}
    for left, meaning, right in printed_comparison.WORKED_INTEGRALS:
        yield Formula(item, left, right, meaning.xreplace(known))
    fixed = transformed(1).mttf(laws={U: derived.EXAMPLE[U]})
    yield Formula(item, c, printed_comparison.THIRD_INTEGRAL, fixed.where[c])


def table() -> tuple[Table, Table]:
    """The paper's only table, which has no number: its rows for a finite T, and its last row."""
    columns = {f"T_{p}": rp.lambdify(derived.example(p), [T]) for p in derived.POLICIES}
    cells = Table("Table 1", "T", printed_comparison.TABLE, columns).cells()
    worst = (max(cell.share for cell in cells if cell.place.startswith(name)) for name in columns)
    note = "By column, the largest errors are {:.2%}, {:.2%} and {:.2%}.".format(*map(float, worst))
    never = {f"T_{p}": _without_maintenance(p) for p in derived.POLICIES}
    return (
        Table("Table 1", "T", printed_comparison.TABLE, columns, f"{note} In the last row:"),
        Table("Table 1", "1/T", {"0": printed_comparison.LAST_ROW}, never),
    )


def _without_maintenance(policy: int) -> Callable[[Fraction], object]:
    return lambda _: rp.evaluate(derived.model(policy).changed(laws={"due": rp.Never()}), "mttf")


def _life(policy: int) -> Symbol:
    return Symbol(f"T_{policy}")


def _formulas(
    items: printed.Printed, results: dict[Expr, Expr], given: dict[Expr, Expr]
) -> Iterator[Formula]:
    for item, equations in items.items():
        for left, right in equations:
            yield Formula(item, left, right, results[left], given, note=_NOTES.get(item, ""))
