"""The words and formulas on a diagram, and how much room they take."""

import re
import unicodedata
from typing import NamedTuple

from sympy import Expr, Symbol
from sympy.printing.pretty.pretty_symbology import greek_unicode
from sympy.printing.str import StrPrinter

from regenpoint.notation.escapes import one_line

#: Plain text and formulas, side by side.
Label = tuple[str | Expr, ...]

FONT_SIZE = 10.0
SUBSCRIPT_SCALE = 0.75
SUBSCRIPT_DROP = 2.5

# No symbol's name holds this character, so it can fence subscripts.
_FENCE = "\x00"
_GREEK = {**greek_unicode, "lam": "λ", "lambda": "λ"}

# Upper bounds in ems for DejaVu Sans, which is wider than the fonts that may stand in for it.
_WIDTHS = {
    **dict.fromkeys("ijlIJ.,:;' /|", 0.34),
    **dict.fromkeys("frt()[]-·", 0.42),
    **dict.fromkeys("abcdeghknopqsuvxyz0123456789_αβγδεζηθικλμνξοπρστυχ", 0.66),
    **dict.fromkeys("ABCDEFGHKLNOPQRSTUVXYZw+=<>^−φψω", 0.84),
}


class Run(NamedTuple):
    text: str
    subscript: bool


class _Printer(StrPrinter):
    def _print_Symbol(self, symbol: Symbol) -> str:
        head, _, subscript = symbol.name.partition("_")
        head = _GREEK.get(head, head)
        return f"{head}{_FENCE}{subscript}{_FENCE}" if subscript else str(head)


def runs(label: Label) -> list[Run]:
    """The label as plain text with subscripts."""
    text = "".join(one_line(part) if isinstance(part, str) else _formula(part) for part in label)
    return [Run(part, bool(i % 2)) for i, part in enumerate(text.split(_FENCE)) if part]


def width(label: Label) -> float:
    """An upper bound on the label's width, in points."""
    return FONT_SIZE * sum(
        _WIDTHS.get(character, 0 if unicodedata.combining(character) else 1.05)
        * (SUBSCRIPT_SCALE if run.subscript else 1)
        for run in runs(label)
        for character in run.text
    )


def _formula(expr: Expr) -> str:
    text = _Printer().doprint(expr).replace("**", "^").replace("-", "−")
    return re.sub(r"(?<![\w^])(\d+)\*(?=[^\W\d])", r"\1", text).replace("*", "·")
