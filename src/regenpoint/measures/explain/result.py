"""The last step: the formula, and the conditions under which it holds."""

from collections.abc import Sequence
from contextlib import suppress

from sympy import Add, Expr, Float, Mul, count_ops, exp

from regenpoint.algebra.nested import needed
from regenpoint.algebra.rational import cancel, factored
from regenpoint.errors import TooLargeError
from regenpoint.measures.derivation import Working
from regenpoint.model.measure import Measure
from regenpoint.notation.escapes import listed
from regenpoint.notation.plain import plain
from regenpoint.notation.steps import Line, Step
from regenpoint.notation.symbols import t

# A result with no more operations than this is also shown with its names put in.
_SHORT_RESULT = 60
_SHORT_CONDITION = 8
_MOST_CONDITIONS = 24
_SHOWN_DIGITS = 15


def result_step(symbol: Expr, expr: Expr, working: Working) -> Step:
    rounded = {number: Float(number, _SHOWN_DIGITS) for number in working.formula.atoms(Float)}
    lines = [Line(symbol, working.formula.xreplace(rounded))]
    if symbol != expr and not isinstance(expr, Measure):
        lines.insert(0, Line(symbol, expr))
    where = needed(working.formula, working.where)
    short = len(where) <= _SHORT_RESULT and sum(map(count_ops, where.values())) <= _SHORT_RESULT
    if where and short and not working.formula.has(t):
        with suppress(TooLargeError):
            whole = cancel(working.formula, where)
            if count_ops(whole) <= _SHORT_RESULT:
                # Factoring may turn exp(-x) into 1/exp(x), which no reader expects.
                forms = (
                    f
                    for f in (_grouped(whole), factored(whole))
                    if f.atoms(exp) <= whole.atoms(exp)
                )
                lines.append(Line(symbol, min(forms, key=count_ops, default=whole)))
    long = {fact for fact in working.assumptions if count_ops(fact) > _SHORT_CONDITION}
    names = {value: name for name, value in where.items() if value in long}
    text = _conditions([names.get(fact, fact) for fact in working.assumptions])
    text += f" The decimals are rounded here to {_SHOWN_DIGITS} digits." * bool(rounded)
    return Step("result", f"Result: {symbol}", text.strip(), lines=tuple(dict.fromkeys(lines)))


def _grouped(fraction: Expr) -> Expr:
    """Common factors come out of each side, and the denominator is not mostly negative."""
    below = [part for part in Mul.make_args(fraction) if part.is_Pow and part.exp == -1]
    top, bottom = fraction / Mul(*below), Mul(*(part.base for part in below))
    terms = Add.make_args(bottom)
    if 2 * sum(term.could_extract_minus_sign() for term in terms) > len(terms):
        top, bottom = -top, -bottom
    return _common_first(top) / _common_first(bottom)


def _common_first(total: Expr) -> Expr:
    content, primitive = total.primitive()
    terms = Add.make_args(primitive)
    common = Mul(*set.intersection(*(set(Mul.make_args(term)) for term in terms)))
    rest = Add(*(term / common for term in terms))
    return total if common == 1 else content * common * rest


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
