"""Python source, broken into lines that can be read."""

import re
import textwrap
from bisect import bisect
from collections.abc import Iterable, Sequence

from regenpoint.notation.escapes import one_line

INDENT = "    "
_COLUMNS = 100
_TOKEN = re.compile(
    r'"[^"]*"|\*\*|[][()]|(?P<loose>(?<=,) | (?=[-+] |if |else |and |or )|$)|(?P<tight>[*/])'
)


def statement(start: str, source: str, indent: str) -> str:
    line = f"{indent}{start}{source}"
    return line if len(line) <= _COLUMNS else wrapped(f"{start}(", source, ")", indent)


def wrapped(opening: str, source: str, closing: str, indent: str) -> str:
    """Source between brackets. Each line is broken as far outside brackets as it can be."""
    if len(line := f"{indent}{opening}{source}{closing}") <= _COLUMNS:
        return line
    inner, lines, start, depth = indent + INDENT, [], 0, 0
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


def docstring(notes: Sequence[str]) -> str:
    text = paragraphs(notes, INDENT)
    return f'{INDENT}"""{text}' + (f'\n{INDENT}"""' if "\n" in text else '"""')


def paragraphs(texts: Iterable[str], indent: str) -> str:
    """A user's text, made safe to stand in a docstring."""
    filled = ("\n".join(textwrap.wrap(one_line(text), _COLUMNS - 20)) for text in texts)
    safe = "\n\n".join(filled).replace("\\", "\\\\").replace('"', '\\"')
    return textwrap.indent(safe, indent).lstrip()
