"""The transport equations of the supplementary variable technique, solved along characteristics.

For a row of densities P(x, t) whose states share the age x, the hazard h and the constant rates Q,

    dP/dt + dP/dx + h(x) P = P Q    gives    P*(x, s) = P*(0, s) exp(-s x) sf(x) exp(Q x).
"""

from collections.abc import Mapping
from dataclasses import dataclass

from sympy import Add, Derivative, Expr, ImmutableMatrix, Mul, S
from sympy.core.function import AppliedUndef, UndefinedFunction
from sympy.utilities.iterables import connected_components

from regenpoint.equations.passage import passage
from regenpoint.equations.terms import linear_terms, no_rule
from regenpoint.errors import UnsolvableError
from regenpoint.laws import General
from regenpoint.notation.steps import Line
from regenpoint.notation.symbols import t, x


@dataclass(frozen=True)
class Profile:
    """How the density `call` depends on the age.

    Of what enters state i at age 0, the share `shares[i]`, a function of t, is here at age t.
    """

    call: AppliedUndef
    shares: Mapping[UndefinedFunction, Expr]


@dataclass(frozen=True)
class _Transport:
    call: AppliedUndef
    survival: Expr
    rates: Mapping[UndefinedFunction, Expr]


def profiles(equations: Mapping[UndefinedFunction, Line]) -> dict[UndefinedFunction, Profile]:
    """Solve every transport equation for its dependence on the age."""
    parsed = {unknown: _parse(unknown, line) for unknown, line in equations.items()}
    links = [(unknown, source) for unknown, one in parsed.items() for source in one.rates]
    solved = {}
    for linked in connected_components((list(parsed), links)):
        group = [unknown for unknown in parsed if unknown in linked]
        if len({parsed[unknown].survival for unknown in group}) > 1:
            raise UnsolvableError(
                f"{', '.join(map(str, group))} pass their age on to one another, but their hazard "
                "rates differ; a move to another clock belongs in a boundary condition"
            )
        rates = ImmutableMatrix([[parsed[j].rates.get(i, 0) for j in group] for i in group])
        for j, unknown in enumerate(group):
            one = parsed[unknown]
            shares = {
                entry: one.survival * passage(rates, i, j, t) for i, entry in enumerate(group)
            }
            solved[unknown] = Profile(one.call, shares)
    return {unknown: solved[unknown] for unknown in parsed}


def _parse(unknown: UndefinedFunction, line: Line) -> _Transport:
    whole = line.left - line.right
    weights: dict[Expr, Expr] = {}
    for weight, carrier in linear_terms(whole):
        weights[carrier] = weights.get(carrier, S.Zero) + weight
    call = unknown(x, t) if whole.has(unknown(x, t)) else unknown(t, x)
    scale = weights.pop(Derivative(call, t), S.Zero)
    if not scale.is_number or scale == 0 or weights.pop(Derivative(call, x), 0) != scale:
        raise no_rule(whole, f"a transport equation starts with {call}.diff(t) + {call}.diff(x)")
    laws, rates = [], {}
    for carrier, weight in weights.items():
        if weight == 0:
            continue
        if not isinstance(carrier, AppliedUndef) or set(carrier.args) != {x, t}:
            raise no_rule(
                weight * carrier,
                "a transport equation holds only densities at (x, t); what enters at age 0 "
                "belongs in the boundary condition",
            )
        constant, varying = (weight / scale).expand().as_independent(x, t, as_Add=True)
        rates[carrier.func] = -constant
        if carrier == call:
            laws = [_law_of(term, call) for term in Add.make_args(varying) if term != 0]
        elif varying != 0:
            raise no_rule(weight * carrier, "a move that keeps the age needs a constant rate")
    return _Transport(call, Mul(*(law.sf(t) for law in laws)), rates)


def _law_of(term: Expr, call: AppliedUndef) -> General:
    laws: set[General] = term.atoms(General)
    for law in laws:
        if term in (law.hazard(x), law.pdf(x) / law.sf(x)):
            return law
    raise no_rule(
        term * call,
        "a rate that varies must be G.hazard(x), for G = General('G'); a concrete law is put in "
        "afterwards, as in laws={G: Hazard(2*t)}",
    )
