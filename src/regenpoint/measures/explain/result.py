"""The last step: the formula, and the conditions under which it holds."""

from collections.abc import Sequence
from dataclasses import replace

from sympy import Expr, Float, count_ops

from regenpoint.algebra.nested import needed
from regenpoint.measures.derivation import Working
from regenpoint.measures.explain.compact import compact
from regenpoint.model.measure import Measure
from regenpoint.notation.escapes import listed
from regenpoint.notation.plain import plain
from regenpoint.notation.steps import Line, Step
from regenpoint.notation.symbols import t

_SHORT_CONDITION = 8
_MOST_CONDITIONS = 24
_SHOWN_DIGITS = 15


def result_step(symbol: Expr, expr: Expr, working: Working) -> Step:
    rounded = {number: Float(number, _SHOWN_DIGITS) for number in working.formula.atoms(Float)}
    lines = [Line(symbol, working.formula.xreplace(rounded))]
    if symbol != expr and not isinstance(expr, Measure):
        lines.insert(0, Line(symbol, expr))
    where = needed(working.formula, working.where)
    if where and not working.formula.has(t):
        whole = compact(working.formula, where)
        lines += [] if whole is None else [Line(symbol, whole)]
    facts = dict.fromkeys((*working.assumptions, *(gap**2 for gap in working.gaps())))
    long = {fact for fact in facts if count_ops(fact) > _SHORT_CONDITION}
    names = {value: name for name, value in where.items() if value in long}
    text = _conditions([names.get(fact, fact) for fact in facts])
    text += f" The decimals are rounded here to {_SHOWN_DIGITS} digits." * bool(rounded)
    return Step("result", f"Result: {symbol}", text.strip(), lines=tuple(dict.fromkeys(lines)))


def result_with_names(symbol: Expr, working: Working, note: str = "") -> Step:
    """The result where no earlier step defines its names. `note` says how to read them."""
    guards = (guard for guard in working.guards if not guard.is_number)
    facts = tuple(dict.fromkeys((*working.assumptions, *guards)))
    step = result_step(symbol, symbol, replace(working, assumptions=facts))
    names = (Line(*pair) for pair in working.where.items())
    text = f"{note if working.where else ''} {step.text}".strip()
    return replace(step, text=text, lines=(*names, *step.lines))


def _conditions(facts: Sequence[Expr]) -> str:
    """Each of `facts` is positive. Of a square, it is plainer to say that its root is not 0."""
    shown = [fact for fact in facts if count_ops(fact) <= _SHORT_CONDITION][:_MOST_CONDITIONS]
    squares = [fact for fact in shown if fact.is_Pow and fact.exp == 2]
    groups = {
        "positive": [fact for fact in shown if fact not in squares],
        "not 0": [square.base for square in squares],
    }
    clauses = [
        f"{listed(f'`{plain(fact)}`' for fact in group)} {'are' if group[1:] else 'is'} {what}"
        for what, group in groups.items()
        if group
    ]
    if hidden := len(facts) - len(shown):
        clauses.append(f"under {hidden:,} further condition{'s' * (hidden > 1)}, too long to show")
    return f"This holds {'where ' * bool(shown)}{', and '.join(clauses)}." if clauses else ""
