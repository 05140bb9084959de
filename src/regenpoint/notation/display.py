"""How an object shows itself at a prompt and in Jupyter."""

from dataclasses import replace
from itertools import islice
from typing import Any

from sympy import Basic, preorder_traversal

from regenpoint import limits
from regenpoint.notation.markdown import outline_markdown
from regenpoint.notation.plain import outline_text
from regenpoint.notation.steps import Outline, Step


class Displayed:
    """A mixin. The class supplies `_outline`, and gets a text form and a typeset one."""

    __slots__ = ()

    def _outline(self) -> Outline:
        raise NotImplementedError

    def __str__(self) -> str:
        return outline_text(_abridged(self._outline()))

    def _repr_markdown_(self) -> str:
        return outline_markdown(_abridged(self._outline()), level=3)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


def is_larger(expr: Basic, nodes: int) -> bool:
    """Whether `expr`, written out, has more than `nodes` parts. It looks at no more than those."""
    return next(islice(preorder_traversal(expr), nodes, None), None) is not None


def _abridged(outline: Outline) -> Outline:
    return replace(outline, steps=tuple(map(_abridged_step, outline.steps)))


def _abridged_step(step: Step) -> Step:
    """A step cut to what a browser can typeset and a person can read, with a note of the cut."""
    most = limits.DISPLAY_ROWS
    lines = tuple(
        line for line in step.lines[:most] if not is_larger(line.right, limits.DISPLAY_NODES)
    )
    grid, cuts = step.grid, []
    if grid is not None and len(grid.rows) > most:
        cuts.append(f"{len(grid.rows) - most:,} of {len(grid.rows):,} rows")
        grid = replace(grid, rows=grid.rows[:most])
    if len(lines) < len(step.lines):
        cuts.append(f"{len(step.lines) - len(lines):,} of {len(step.lines):,} equations")
    if not cuts:
        return step
    note = (
        f"This display leaves out {' and '.join(cuts)}, for their size. The object holds them all."
    )
    return replace(step, text=f"{step.text}\n\n{note}", grid=grid, lines=lines)
