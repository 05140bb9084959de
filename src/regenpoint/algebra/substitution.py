"""A linear system with any coefficients, solved as by hand: substitute, and name what grows."""

from collections.abc import Mapping
from itertools import count

from sympy import Expr, S, Symbol

from regenpoint import progress
from regenpoint.algebra.fingerprint import Fingerprints
from regenpoint.equations.image import as_sum
from regenpoint.equations.rules import Form, add_to
from regenpoint.errors import UnsolvableError
from regenpoint.notation.symbols import Names

# A coefficient with more operations than this gets a name before it is used a second time.
_LONGEST_REPEATED = 3


def solve_by_substitution(rows: Mapping[Symbol, Form], names: Names) -> dict[Symbol, Expr]:
    """Solve the equations `row = 0`. Each name and each unknown is defined before its use."""
    moved = {unknown: {k: -value for k, value in row.items()} for unknown, row in rows.items()}
    users = {unknown: {k for k in rows if unknown in rows[k]} - {unknown} for unknown in rows}
    where: dict[Symbol, Expr] = {}
    solved: dict[Symbol, Expr] = {}
    fingerprints, numbers = Fingerprints(), {"D": count(1), "N": count(1)}

    def named(head: str, expr: Expr, longest: int = _LONGEST_REPEATED) -> Expr:
        if expr.count_ops() <= longest:
            return expr
        name = names.fresh(f"{head}_{next(numbers[head])}")
        where[name] = expr
        fingerprints.define(name, expr)
        return name

    with progress.task("Solving the transformed equations", len(rows)) as advance:
        while moved:
            # The least fill-in first; among equals, the first equation is the last to go.
            unknown = min(reversed(moved), key=lambda k: len(users[k]) * len(moved[k].keys() - {k}))
            row = moved.pop(unknown)
            pivot = -row.pop(unknown, S.Zero)
            if fingerprints.is_zero(pivot):
                raise UnsolvableError(
                    f"the equations do not determine {unknown}: it cancels from its own equation; "
                    "look for an equation that repeats another"
                )
            pivot = named("D", pivot, 1)
            if users[unknown]:
                row = {key: named("N", value) for key, value in row.items()}
            solved[unknown] = as_sum(row) / pivot
            for user in (k for k in moved if k in users[unknown]):
                weight = moved[user].pop(unknown, S.Zero)
                add_to(moved[user], row, (named("N", weight) if len(row) > 1 else weight) / pivot)
            for key in row.keys() - {S.One}:
                users[key] = (users[key] | users[unknown]) - {unknown, key}
            advance(1)
    return where | dict(reversed(solved.items()))
