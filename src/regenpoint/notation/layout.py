"""Where things go on a page, in any format: the rows of equations, and the columns of tables."""

from collections.abc import Sequence
from dataclasses import dataclass

from regenpoint.notation.steps import Step
from regenpoint.notation.typeset import Typesetter
from regenpoint.notation.widths import math_width

_GAP = 30.0
_INDENT = 25.0
_MOST_COLUMNS = 3


@dataclass(frozen=True)
class Row:
    """A row of aligned equations: left and right cells by turns. `last` ends an equation."""

    cells: tuple[str, ...]
    last: bool = True


def equation_blocks(step: Step, setter: Typesetter, room: float) -> list[list[Row]]:
    """Equations in blocks that are each aligned on their =, and at most `room` points wide."""
    lines = step.lines
    lefts = [setter.flat(line.left) for line in lines]
    lefts = ["{}" + left if left.startswith("[") else left for left in lefts]
    widths = [math_width(left) for left in lefts]
    shared = max((width for width in widths if width <= room / 4), default=0.0)
    blocks: list[list[Row]] = [[]]
    for line, left, width in zip(lines, lefts, widths, strict=True):
        if width <= room / 4:
            first, *rest = setter.rows([line.right], room - shared - _INDENT)
            blocks[-1] += _continued((left, f"= {first}"), rest)
        else:
            first, *rest = setter.rows([line.left, line.right], room - _INDENT)
            blocks += [_continued(("", first), rest), []]
    blocks = [block for block in blocks if block]
    if len(blocks) == 1 and len(blocks[0]) == len(lines) > 5 and step.kind != "result":
        return [_side_by_side(blocks[0], room)]
    return blocks


def aligned(block: Sequence[Row]) -> str:
    """A block as the mathematics of one display."""
    rows = " \\\\\n".join(map(row_latex, block))
    return f"\\begin{{aligned}}\n{rows}\n\\end{{aligned}}"


def row_latex(row: Row) -> str:
    pairs = zip(row.cells[::2], row.cells[1::2], strict=True)
    return " & ".join(f"{left} &{right}".strip() for left, right in pairs)


def column_widths(wanted: Sequence[float], least: Sequence[float], room: float) -> list[float]:
    """Narrow the widest columns until all fit in `room`, but none below its least width."""

    def capped(cap: float) -> list[float]:
        return [min(want, max(cap, need)) for want, need in zip(wanted, least, strict=True)]

    low, high = 0.0, max(wanted, default=0.0) + 1
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (middle, high) if sum(capped(middle)) <= room else (low, middle)
    return capped(low)


def _continued(first: tuple[str, str], rest: Sequence[str]) -> list[Row]:
    cells = [first, *(("", rf"\quad {row}") for row in rest)]
    return [Row(pair, last=i == len(rest)) for i, pair in enumerate(cells)]


def _side_by_side(block: list[Row], room: float) -> list[Row]:
    """Short equations in as many columns as fit."""
    widths = [math_width(cell) for row in block for cell in row.cells]
    cells = [cell for row in block for cell in row.cells]
    for columns in range(min(_MOST_COLUMNS, len(block) // 2), 1, -1):
        step = 2 * columns
        if sum(max(widths[i::step]) for i in range(step)) + _GAP * (columns - 1) <= room:
            return [Row(tuple(cells[i : i + step])) for i in range(0, len(cells), step)]
    return block
