"""A Markov model's measure as one cancelled fraction."""

from collections.abc import Callable, Mapping

from sympy import Expr

from regenpoint.algebra.rational import cancel
from regenpoint.measures.chain import Integrals
from regenpoint.measures.derivation import Working
from regenpoint.model.measure import Measure


def cancelled(
    measure: Expr, integrals: Mapping[Measure, Integrals], nested: Callable[[], Working]
) -> Expr:
    """`integrals` has the kernel, all rows of rates, behind each primitive measure."""
    working = nested()
    return cancel(working.formula, working.where)
