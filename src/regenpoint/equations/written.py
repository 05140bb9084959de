"""Equations as a paper writes them, sorted by the part that each one plays."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from sympy import Derivative, DiracDelta, Eq, Expr, Integral, S, Symbol
from sympy.core.function import AppliedUndef, UndefinedFunction

from regenpoint.equations.terms import linear_terms
from regenpoint.errors import InputError
from regenpoint.notation.numbers import exact
from regenpoint.notation.steps import Line, Step
from regenpoint.notation.symbols import s, t, x


@dataclass(frozen=True)
class Written:
    """A system in the time domain. Each mapping is keyed by an unknown function.

    `governing` holds the equation of each unknown of t alone, and the boundary condition of each
    unknown of the age x and t. For the latter, `initial` is the mass that starts at age 0.
    """

    lines: tuple[Line, ...]
    governing: Mapping[UndefinedFunction, Line]
    transport: Mapping[UndefinedFunction, Line]
    initial: Mapping[UndefinedFunction, Expr]

    @property
    def sides(self) -> list[Expr]:
        return [side for line in self.lines for side in (line.left, line.right)]

    def step(self) -> Step:
        return Step("equations", "Equations", lines=self.lines)


def as_lines(equations: Iterable[Eq]) -> tuple[Line, ...]:
    """A user's equations, with decimals made exact and any t or x taken for ours."""
    given = [equations] if isinstance(equations, Eq) else list(equations)
    problems = [
        f"equation {number} is {equation}, not an equation; write Eq(left, right), not =="
        for number, equation in enumerate(given, 1)
        if not isinstance(equation, Eq)
    ]
    if problems or not given:
        raise InputError(*problems or ["there are no equations; give a list of Eq(left, right)"])
    return tuple(Line(in_time(equation.lhs), in_time(equation.rhs)) for equation in given)


def in_time(given: object) -> Expr:
    """A user's expression in the time domain, exact and in the shared symbols."""
    expr = exact(given)
    if any(symbol.name == s.name for symbol in expr.free_symbols):
        raise InputError(f"{expr}: s is the variable of the transform; rename this parameter")
    ours = {"t": t, "x": x}
    return expr.xreplace(
        {old: ours[old.name] for old in expr.atoms(Symbol) if old.name in ours and not old.is_Dummy}
    )


def read(lines: tuple[Line, ...]) -> Written:
    """Find which unknown each equation belongs to, and refuse a system that is incomplete."""
    parts: dict[str, dict[UndefinedFunction, Line]] = {
        "equation": {},
        "transport equation": {},
        "initial condition": {},
    }
    problems = []
    for number, line in enumerate(lines, 1):
        part, unknown = _part(line, number)
        if parts[part].setdefault(unknown, line) is not line:
            problems.append(f"equation {number} is a second {part} for {unknown}; keep one")
    governing, transport, conditions = parts.values()
    used = {call for line in lines for call in (line.left - line.right).atoms(AppliedUndef)}
    for call in sorted(used, key=str):
        problems += _missing(call, governing, transport)
    if problems:
        raise InputError(*dict.fromkeys(problems))
    initial = {unknown: _initial(line) for unknown, line in conditions.items()}
    return Written(lines, governing, transport, initial)


def _part(line: Line, number: int) -> tuple[str, UndefinedFunction]:
    left = line.left
    if isinstance(left, AppliedUndef) and not left.has(t) and 0 in left.args:
        return "initial condition", left.func
    slopes = {
        carrier.expr
        for side in (left, line.right)
        for _, carrier in linear_terms(side)
        if isinstance(carrier, Derivative) and isinstance(carrier.expr, AppliedUndef)
    }
    owners = slopes or {held for _, held in linear_terms(left) if isinstance(held, AppliedUndef)}
    if len(owners) != 1:
        raise InputError(
            f"equation {number}, {left} = {line.right}, must belong to one unknown: write that "
            "unknown alone on the left, or differentiate it and no other"
        )
    owner = owners.pop()
    return "transport equation" if len(owner.args) > 1 and owner.has(x) else "equation", owner.func


def _missing(
    call: AppliedUndef,
    governing: Mapping[UndefinedFunction, Line],
    transport: Mapping[UndefinedFunction, Line],
) -> list[str]:
    unknown = call.func
    if unknown in transport:
        if len(call.args) != 2:
            return [f"{call}: {unknown} has an age, so write it as {unknown}(x, t)"]
        if unknown not in governing:
            return [f"{unknown} has no boundary condition; add Eq({unknown}(0, t), ...)"]
    elif len(call.args) != 1:
        return [f"{call} has no transport equation; add one, with the age written as x"]
    elif unknown not in governing:
        return [
            f"{unknown} has no equation; add Eq({unknown}(t), ...), or correct its name. If it "
            'belongs to a law, write G = General("G") and use G.pdf(t), G.cdf(t) or G.sf(t)'
        ]
    return []


def _initial(line: Line) -> Expr:
    aged = len(line.left.args) == 2
    value = line.right / DiracDelta(x) if aged else line.right
    if value.has(AppliedUndef) or value.free_symbols & {t, x} or (aged and not line.left.has(x)):
        allowed = "0, or a constant times DiracDelta(x)" if aged else "a constant"
        raise InputError(f"the initial condition {line.left} = {line.right} must be {allowed}")
    return S(value)


def names_in(exprs: Iterable[Expr]) -> set[str]:
    """The names that generated ones must keep clear of."""
    names = set()
    for expr in exprs:
        names |= {symbol.name for symbol in expr.free_symbols}
        names |= {v.name for integral in expr.atoms(Integral) for v in integral.variables}
    return names
