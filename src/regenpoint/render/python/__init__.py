"""Derived formulas as a Python module that needs only mpmath."""

import re
import textwrap
from bisect import bisect
from collections.abc import Iterable, Mapping, Sequence

from sympy import Expr, Symbol

from regenpoint.algebra.nested import needed
from regenpoint.errors import InputError
from regenpoint.measures.derivation import Derivation
from regenpoint.measures.symbolic import leaves
from regenpoint.model.measure import AT_A_TIME
from regenpoint.notation.escapes import one_line
from regenpoint.notation.numbers import exact
from regenpoint.notation.symbols import s, t
from regenpoint.numeric.formula_values import inputs
from regenpoint.render.python.library import needed_by
from regenpoint.render.python.printer import Printer, function_names

_COLUMNS = 100
_INDENT = "    "
_TOKEN = re.compile(
    r'"[^"]*"|\*\*|[][()]|(?P<loose>(?<=,) | (?=[-+] |if |else |and |or )|$)|(?P<tight>[*/])'
)
_ABOUT = """\
Written by regenpoint. This module needs only mpmath. Each function returns an mpmath number
with `digits` right digits, or warns that it has fewer, or raises an error. Arguments are read
exactly: 0.1 and "1/10" are the same. To print every digit, use mpmath.nstr(value, digits)."""


def python_module(derivations: Derivation | Sequence[Derivation]) -> str:
    """The source of a module with one function for each derivation."""
    derivations = [derivations] if isinstance(derivations, Derivation) else derivations
    if not derivations or not all(isinstance(given, Derivation) for given in derivations):
        raise InputError("give at least one derivation to export")
    identifiers = function_names()
    names = [identifiers.fresh(_function_name(d.measure)) for d in derivations]
    functions = "\n\n\n".join(map(_function, names, derivations))
    imports, runtime = needed_by(functions)
    model = derivations[0].model
    title = (model.title or model.name) if model else ""
    exported = _wrapped(
        "__all__ = [", ", ".join(f'"{name}"' for name in sorted(names, key=_as_isort)), "]", ""
    )
    return (
        f'"""{_paragraphs([title or "Derived measures"], "")}\n\n{_ABOUT}\n"""\n\n{imports}\n\n'
        f"# fmt: off\n{exported}\n\n\n{functions}\n# fmt: on\n\n\n"
        f"# What follows is the same for every model.\n\n\n{runtime}\n"
    )


def _as_isort(name: str) -> tuple[object, ...]:
    parts = (part.zfill(60) if part.isdigit() else part for part in re.split(r"(\d+)", name))
    return not (name.isupper() and len(name) > 1), not name[0].isupper(), *parts


def _function_name(measure: str) -> str:
    name = "_".join(re.findall(r"[^\W_]+", measure))[:60]
    return name if name[:1].isalpha() else f"measure_{name}"


def _function(name: str, derivation: Derivation) -> str:
    working, model = derivation.working, derivation.model
    where, premises = needed(working.formula, working.where), _premises(derivation)
    free = inputs(working).union(*(fact.free_symbols for fact, _ in premises))
    declared = {p.symbol: p for p in model.parameters.values()} if model else {}
    arguments = [symbol for symbol in (t, s) if symbol in free]
    premises += [(symbol, ">=") for symbol in arguments]
    parameters = [symbol for symbol in declared if symbol in free]
    parameters += sorted(free - {*arguments, *parameters}, key=str)
    printer = Printer([*arguments, *parameters], where)
    names = [printer.name(symbol) for symbol in (*arguments, *parameters)]

    signature = [f"{printer.name(symbol)}: Number" for symbol in arguments] + ["*"]
    notes = [f"The measure {derivation.measure}."]
    for symbol in parameters:
        value, about = (
            (declared[symbol].value, declared[symbol].about) if symbol in declared else (None, "")
        )
        signature.append(f"{printer.name(symbol)}: Number{_default(value)}")
        if about:
            notes.append(f"{printer.name(symbol)}: {about}")
    if working.pinned:
        pinned = sorted(f"{symbol} = {value}" for symbol, value in working.pinned.items())
        notes.append(f"It was derived for {', '.join(pinned)}.")
    lines = [
        f"def {name}(",
        *(f"{_INDENT}{item}," for item in (*signature, "digits: int = 15")),
        ") -> mpf:",
        _docstring(notes),
        _wrapped("given = read(", ", ".join(f"{n}={n}" for n in names), ")", _INDENT),
        "",
        _wrapped("def formula(", ", ".join(f"{n}: Real" for n in names), ") -> Real:", _INDENT),
        *_body(printer, working.formula, where, premises),
        "",
        f"{_INDENT}return secure(formula, given, digits)",
    ]
    return "\n".join(lines)


def _premises(derivation: Derivation) -> list[tuple[Expr, str]]:
    """Each quantity that must be compared with 0, and how."""
    working, model = derivation.working, derivation.model
    positive = working.assumptions
    if model and not derivation.defaults_only:
        kinds = {leaf.kind for leaf in leaves(model.measure(derivation.measure))}
        if kinds <= AT_A_TIME:
            # A square says that two poles differ. Where they meet, such a measure is the limit.
            positive = tuple(fact for fact in positive if not (fact.is_Pow and fact.exp == 2))
    zero = (fact for fact in working.identities if fact.free_symbols.isdisjoint(working.where))
    return [*((fact, ">") for fact in positive), *((fact, "==") for fact in zero)]


def _body(
    printer: Printer, formula: Expr, where: Mapping[Symbol, Expr], premises: list[tuple[Expr, str]]
) -> list[str]:
    indent = 2 * _INDENT
    lines = []
    for fact, relation in premises:
        words = textwrap.shorten(re.sub(r'["\\]', "", one_line(str(fact))), 60)
        check = f'sign({printer.as_given(fact)}) {relation} 0, "{words} {relation} 0"'
        lines.append(_wrapped("require(", check, ")", indent))
    for name, definition in (*where.items(), (None, formula)):
        source = printer.real(definition)
        lines += [_statement(f"{left} = ", right, indent) for left, right in printer.preamble]
        printer.preamble.clear()
        lines.append(
            _statement("return " if name is None else f"{printer.name(name)} = ", source, indent)
        )
    return lines


def _default(value: Expr | None) -> str:
    """A default, unless the model has none that Python can write exactly."""
    if value is None or not value.is_Rational:
        return ""
    if value.is_Integer:
        return f" = {value}"
    return f" = {float(value)!r}" if exact(float(value)) == value else f' = "{value}"'


def _statement(start: str, source: str, indent: str) -> str:
    line = f"{indent}{start}{source}"
    return line if len(line) <= _COLUMNS else _wrapped(f"{start}(", source, ")", indent)


def _wrapped(opening: str, source: str, closing: str, indent: str) -> str:
    """Source between brackets. Each line is broken as far outside brackets as it can be."""
    if len(line := f"{indent}{opening}{source}{closing}") <= _COLUMNS:
        return line
    inner, lines, start, depth = indent + _INDENT, [], 0, 0
    room = _COLUMNS - len(inner)
    costs: dict[int, int] = {}
    for token in _TOKEN.finditer(source):
        depth += (token[0] in ("(", "[")) - (token[0] in (")", "]"))
        if token.lastgroup:
            costs[token.start()] = 2 * depth + (token.lastgroup == "tight")
    places = list(costs)
    while len(source) - start > room:
        first, last = bisect(places, start), bisect(places, start + room)
        near = places[first:last] or [places[first]]
        end = min(near, key=lambda place: (place - start < room / 4, costs[place], -place))
        lines.append(source[start:end])
        start = end
    body = (inner + line.strip() for line in (*lines, source[start:]) if line)
    return "\n".join([indent + opening, *body, indent + closing])


def _docstring(notes: Sequence[str]) -> str:
    text = _paragraphs(notes, _INDENT)
    return f'{_INDENT}"""{text}' + (f'\n{_INDENT}"""' if "\n" in text else '"""')


def _paragraphs(texts: Iterable[str], indent: str) -> str:
    """A user's text, made safe to stand in a docstring."""
    wrapped = ("\n".join(textwrap.wrap(one_line(text), _COLUMNS - 20)) for text in texts)
    safe = "\n\n".join(wrapped).replace("\\", "\\\\").replace('"', '\\"')
    return textwrap.indent(safe, indent).lstrip()
