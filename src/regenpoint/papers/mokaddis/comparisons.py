"""Each printed formula, and the table, beside what is derived."""

from collections.abc import Iterator, Mapping

from sympy import Expr, Lambda, exp, oo

import regenpoint as rp
from regenpoint import t
from regenpoint.papers.claims import Column, Formula, Table
from regenpoint.papers.mokaddis import closed_forms as derived
from regenpoint.papers.mokaddis import printed, printed_comparison
from regenpoint.papers.mokaddis import quantities as q
from regenpoint.papers.mokaddis.equations import POLICIES, R_1, R_2, SYSTEMS, F, U, transformed

# An integral equation is compared as an operator, so the unknowns may be any unrelated functions.
_TEST_FUNCTIONS = {R_1: Lambda(t, exp(-t)), R_2: Lambda(t, exp(-2 * t))}

_NOTES = {
    "R*(s) below (3.6)": "Both come from one lost plus sign, after `a(s)`.",
    "Values above (5.10)": "It does no harm, since no inspection ever begins.",
    "(6.1)": "The last is the upper limit of the integral of `V(x)` in `A_2`.",
    "(6.2)": "Misplaced brackets would explain it: `P(T)*F(T)` multiplies `G(T) - V(T)`, and `D_4` "
    "divides all that stands in the braces.",
    "(6.3)": "A misplaced bracket would explain it: `D_5 = gamma_1*(gamma_1 + d_2*(gamma_2*G - "
    "gamma_1*V))`. Here `1/lambda` is the mean life of a unit, as the paper defines it.",
}


def arbitrary_laws() -> Iterator[Formula]:
    """(3.1) to (5.9)."""
    for policy in POLICIES:
        solved = derived.solutions(policy)
        from_events = {equation.lhs: equation.rhs for equation in SYSTEMS[policy].equations}
        yield from _formulas(printed.INTEGRAL_EQUATIONS[policy], from_events, _TEST_FUNCTIONS)
        yield from _formulas(printed.TRANSFORMS[policy], transformed(policy).transforms, {})
        yield from _formulas(printed.ALGEBRA[policy], solved, q.ABBREVIATIONS | solved)


def repair_only() -> Iterator[Formula]:
    """(5.10), and the values that lead to it."""
    values = derived.integrals_without_maintenance()
    yield from _formulas(printed.REPAIR_ONLY_VALUES, values, {})
    for policy, life in q.MEAN_LIVES.items():
        result = derived.without_maintenance(policy)
        yield Formula("(5.10)", life, printed.REPAIR_ONLY, result, printed.REPAIR_ONLY_WHERE)


def fixed_interval() -> Iterator[Formula]:
    """(6.1) to (6.3)."""
    where = printed_comparison.FIXED_INTERVAL_WHERE
    for policy, formula in printed_comparison.FIXED_INTERVAL.items():
        item, result = f"(6.{policy})", derived.fixed_interval(policy).expr
        yield Formula(item, q.MEAN_LIVES[policy], formula, result, where, note=_NOTES.get(item, ""))


def worked_integrals() -> Iterator[Formula]:
    """The integrals of the example, which stand between (6.3) and the table."""
    item = "Worked integrals"
    known = {**derived.worked_integrals(), F.mean(): derived.EXAMPLE[F].mean()}
    for left, meaning, right in printed_comparison.WORKED_INTEGRALS:
        yield Formula(item, left, right, meaning.xreplace(known))
    fixed = transformed(1).mttf(laws={U: derived.EXAMPLE[U]})
    yield Formula(item, q.c, printed_comparison.THIRD_INTEGRAL, fixed.where[q.c])


def table() -> Iterator[Table]:
    """The paper's only table, which has no number: each column, and then its last row."""
    for policy, life in q.MEAN_LIVES.items():
        cells = {T: [row[policy - 1]] for T, row in printed_comparison.TABLE.items()}
        yield Table(
            f"Table, column {life}", cells, [Column(f"`{life}`", derived.example(policy), "T")]
        )
    never = {"due": rp.Never()}
    columns = [
        Column(f"`{life}`", rp.derive(derived.model(policy).changed(laws=never), "mttf"), "T")
        for policy, life in q.MEAN_LIVES.items()
    ]
    yield Table("Table, last row", {oo: printed_comparison.LAST_ROW}, columns)


def _formulas(
    items: printed.Printed, results: Mapping[Expr, Expr], given: Mapping[Expr, Expr]
) -> Iterator[Formula]:
    for item, equations in items.items():
        for left, right in equations:
            yield Formula(item, left, right, results[left], given, note=_NOTES.get(item, ""))
