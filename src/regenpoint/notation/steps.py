"""The pieces of a worked derivation, free of any output format."""

from dataclasses import dataclass

from sympy import Basic


@dataclass(frozen=True)
class Line:
    """One displayed equation, `left = right`."""

    left: Basic
    right: Basic


@dataclass(frozen=True)
class Grid:
    """A table. A `str` cell is plain text, and a sympy cell is mathematics."""

    header: tuple[str, ...]
    rows: tuple[tuple[str | Basic, ...], ...]


@dataclass(frozen=True)
class Step:
    """A titled part of a derivation: plain text, then a table, then equations.

    `kind` says which part it is, whatever its title: assumptions, states, kernel, sojourn,
    equations, transforms, solution, result or values.
    """

    kind: str
    title: str
    text: str = ""
    grid: Grid | None = None
    lines: tuple[Line, ...] = ()
