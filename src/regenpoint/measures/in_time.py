"""From the transform of a measure to its formula in t."""

from collections.abc import Callable, Mapping
from contextlib import suppress

from sympy import Add, Expr, Heaviside, InverseLaplaceTransform, Piecewise, Symbol

from regenpoint.algebra.inversion.decimals import DIGITS, in_decimals
from regenpoint.algebra.inversion.ratios import NoClosedForm, Ratio, ratios
from regenpoint.algebra.inversion.symbolic import Symbolic
from regenpoint.algebra.nested import needed
from regenpoint.errors import TooLargeError, UnsolvableError
from regenpoint.measures.derivation import Working
from regenpoint.notation.steps import Grid, Step
from regenpoint.notation.symbols import Names, s, t

_PARTIAL_FRACTIONS = (
    "The transform is split into partial fractions. A real pole gives an exponential, a pair of "
    "complex poles a damped sine and cosine, and a repeated pole also powers of `t`."
)
_DELAYS = " A factor `exp(-d*s)` delays its term by `d`; the step `Heaviside(t)` is 1 from 0 on."
_PINNED = " The poles have no short formula in the parameters, so these take their values."
_DECIMALS = f" Each decimal is right to {DIGITS} digits."


def invert(transform: Working, values: Mapping[Symbol, Expr], names: Names) -> tuple[Working, Step]:
    """The function of t with this transform, and the step that says how it was found.

    Parameters take their `values` only if the poles cannot be had without. Where there is no
    closed form, the formula is an InverseLaplaceTransform.
    """
    where = needed(transform.formula, transform.where)
    used = set().union(transform.formula.free_symbols, *(e.free_symbols for e in where.values()))
    parameters = sorted(used - where.keys() - {s}, key=str)
    pinned = {symbol: values[symbol] for symbol in parameters if symbol in values}
    try:
        parts, pinned = _split(transform.formula, where, pinned)
        if all(part.highest_degree <= 2 for part in parts):
            symbolic = Symbolic(names, values)
            formula = _sum(parts, symbolic.inverse)
            named, assumed, note = needed(formula, symbolic.where), symbolic.assumptions, ""
        elif missing := [str(symbol) for symbol in parameters if symbol not in pinned]:
            raise NoClosedForm(f"its poles can only be found once {', '.join(missing)} have values")
        else:
            formula, named, assumed, note = _sum(parts, in_decimals), {}, [], _DECIMALS
    except NoClosedForm as reason:
        return _undone(transform, str(reason))
    kept = (fact.xreplace(pinned) for fact in transform.assumptions)
    facts = dict.fromkeys(fact for fact in (*kept, *assumed) if not fact.is_number)
    delays = _DELAYS if any(part.delay != 0 for part in parts) else ""
    text = _PARTIAL_FRACTIONS + delays + (_PINNED if pinned else "") + note
    grid = Grid(("Parameter", "Value"), tuple(pinned.items())) if pinned else None
    working = Working(formula, named, tuple(facts), pinned={**transform.pinned, **pinned})
    return working, Step("solution", "Inversion", text, grid)


def _split(
    formula: Expr, where: Mapping[Symbol, Expr], values: Mapping[Symbol, Expr]
) -> tuple[list[Ratio], dict[Symbol, Expr]]:
    """The fractions in the parameters if their poles are simple enough, else at the values.

    The values go first since that is cheap: a factor that does not split there never does.
    """
    at_values = None
    # The formula may have no value there, as with equal rates.
    with suppress(UnsolvableError):
        at_values = ratios(
            formula.xreplace(values), {k: e.xreplace(values) for k, e in where.items()}
        )
    if at_values is not None and (not values or any(p.highest_degree > 2 for p in at_values)):
        return at_values, dict(values)
    try:
        general = ratios(formula, where)
    except TooLargeError:
        if at_values is None:
            raise NoClosedForm("the transform is too large to expand") from None
    except NoClosedForm:
        # Values settle which of two fixed times comes first.
        if at_values is None or not any(e.has(Piecewise) for e in (formula, *where.values())):
            raise
    else:
        if all(part.highest_degree <= 2 for part in general):
            return general, {}
        if at_values is None:
            at_values = _at(general, values)
    return at_values, dict(values)


def _at(parts: list[Ratio], values: Mapping[Symbol, Expr]) -> list[Ratio]:
    """Fractions in lowest terms may have a value where the nested formula is 0/0."""
    try:
        return ratios(Add(*(part.expr for part in parts)).xreplace(values), {})
    except UnsolvableError:
        raise NoClosedForm("its formula divides by 0 at the values of the parameters") from None


def _sum(parts: list[Ratio], inverse: Callable[[Ratio, Expr], Expr]) -> Expr:
    terms = ((part.delay, inverse(part, t - part.delay)) for part in parts)
    return Add(*(term if delay == 0 else term * Heaviside(t - delay, 1) for delay, term in terms))


def _undone(transform: Working, reason: str) -> tuple[Working, Step]:
    formula = InverseLaplaceTransform(transform.formula, s, t, None)
    text = (
        f"The inverse has no closed form here, because {reason}. It is left as the inverse "
        "transform; the commands eval and table give its values at any times."
    )
    working = Working(formula, transform.where, transform.assumptions, pinned=transform.pinned)
    return working, Step("solution", "Inversion", text)
