"""A measure by the method of steps, with a leap over the later cycles.

A window is as many cells as the longest delay. Each window is a linear function of the one before,
and the first few usually span all the later ones, far beyond the accuracy that is wanted.
"""

from flint import arb, arb_mat, arb_poly, fmpq
from sympy import Rational

from regenpoint import progress
from regenpoint.numeric.secure import precision
from regenpoint.numeric.transient.budget import Budget
from regenpoint.numeric.transient.cells import Cell, Cells
from regenpoint.numeric.transient.leap import Leap
from regenpoint.numeric.transient.shifted import Shifted

# The numbers of windows from which a leap is tried.
_DEGREES = (8, 18, 34, 52, 76, 110)
# For the errors of all cells together.
_GUARD_BITS = 24
_CAUTION = 16
# A leap may use up this many of the bits that are spare.
_LEAP_BITS = 16


class Steps:
    """Keeps its cells and its leap for the next time."""

    def __init__(self, shifted: Shifted, length: Rational, bits: int, budget: Budget) -> None:
        self._length, self._budget = fmpq(length.p, length.q), budget
        # Windows differ little, and telling their directions apart takes many more bits.
        self._reading, self._stepping = bits + 44, bits + 64 + min(2 * bits, 700)
        with precision(self._stepping):
            self._cells = Cells(shifted, length, bits + _GUARD_BITS, budget)
        self._tolerance = arb(2) ** (_LEAP_BITS - bits)
        self._restart()

    def at(self, time: fmpq) -> arb:
        cells, scaled = self._cells, time / self._length
        index = int(scaled.floor())
        with precision(self._reading):
            while (found := self._series_of(index)) is None:
                with precision(self._stepping):
                    self._go_towards(index)
            series, error = found
            rounding = cells.largest * arb(2) ** (8 - self._reading)
            error += _CAUTION * cells.gain * (index + 1) * (cells.cut + rounding)
            x = arb(scaled - index)
            return (arb_poly(series)(x) * (-cells.shift * x).exp()).mid() + arb(0, error.upper())

    def _series_of(self, index: int) -> tuple[list[arb], arb] | None:
        """The measure's series in a cell and the error of the leap to it, if that is known yet."""
        if index < len(self._series):
            return self._series[index], arb(0)
        if (leap := self._leap) is None:
            return None
        memory = self._cells.memory
        window, place = divmod(index, memory)
        gain = _CAUTION * self._cells.gain
        error = leap.error(window, self._tolerance * self._cells.largest / gain)
        if error is None:
            return None
        if place not in self._tables:
            self._tables[place] = leap.on_basis(self._series[place::memory])
        return (leap.coordinates(window) * self._tables[place]).entries(), gain * error

    def _go_towards(self, index: int) -> None:
        """Step on as far as the next leap needs, or as `index` if that comes first."""
        cells, tried = self._cells, self._leap.degree if self._leap else 0
        counts = ((degree + 1) * cells.memory for degree in _DEGREES if degree > tried)
        goal = min(next(counts, index + 1), index + 1)
        self._budget.require((goal - len(self._series)) * cells.work)
        with progress.task("Stepping through the delays", goal - len(self._series)) as advance:
            while len(self._series) < goal and not cells.is_cut_short:
                self._keep(cells.advance())
                advance(1)
        if cells.is_cut_short:
            cells.terms += cells.terms // 2
            self._restart()
        elif goal <= index:
            self._leap, self._tables = Leap(self._windows, self._budget), {}

    def _restart(self) -> None:
        self._cells.restart()
        self._series: list[list[arb]] = []
        self._windows: list[list[arb]] = []
        self._leap: Leap | None = None
        self._tables: dict[int, arb_mat] = {}
        # The largest value of x**k exp(-shift x) in a cell, for each k from 1.
        shift = self._cells.shift
        tops = ((k, k / shift if k < shift else arb(1)) for k in range(1, self._cells.terms))
        self._heights = [(x**k * (-shift * x).exp()).mid() for k, x in tops]

    def _keep(self, cell: Cell) -> None:
        window, place = divmod(len(self._series), self._cells.memory)
        self._series.append([row[0, 0] for row in cell])
        if window <= _DEGREES[-1]:
            if place == 0:
                self._windows.append([])
            # The Y follow from their first values and the X.
            self._windows[-1] += cell[0].entries()
            self._windows[-1] += (
                row[0, i] * height
                for row, height in zip(cell[1:], self._heights, strict=True)
                for i in range(self._cells.unknowns)
            )
