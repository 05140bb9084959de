"""Parameters at whose values a general formula fails."""

from collections.abc import Collection, Iterable

from sympy import Mul, Symbol

from regenpoint.measures.derivation import Derivation
from regenpoint.model.model import Model


def at_an_edge(model: Model, named: Collection[str]) -> set[Symbol]:
    """Those named that are 0, or make a rate or probability 0, as p = 1 does to 1 - p."""
    given = {symbol: value for symbol, value in model.values().items() if symbol.name in named}
    zeros = {symbol for symbol, value in given.items() if value == 0}
    rest = {symbol: value for symbol, value in given.items() if value != 0}
    weights = {move.weight for state in model.graph.states for move in state.moves} if rest else ()
    for weight in weights:
        for factor in Mul.make_args(weight):
            if factor.xreplace(rest) == 0:
                zeros |= factor.free_symbols & rest.keys()
    return zeros


def in_equal_rates(
    model: Model, derivations: Iterable[Derivation], named: Collection[str]
) -> set[Symbol]:
    """The parameters of rates that those named make equal, where a formula would be 0/0."""
    values = model.values()
    gaps = (gap for found in derivations for gap in found.working.gaps()) if named else ()
    closed = (gap.free_symbols for gap in gaps if gap.xreplace(values) == 0)
    return set().union(*(names for names in closed if any(n.name in named for n in names)))
