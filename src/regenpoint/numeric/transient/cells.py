"""The method of steps, for a kernel of atoms and exponential polynomials with fixed delays.

Each convolution Y of an unknown X with t**k exp(-r t)/k! obeys a linear differential equation, and
each X is a sum of present and delayed X and Y. All kinks lie on multiples of the delays' common
measure, so on each cell between them the vector of all X and Y is a power series.
"""

from collections import defaultdict, deque
from math import gcd, lcm, lgamma, log

from flint import arb, arb_mat
from sympy import Expr, Rational, S

from regenpoint.numeric.balls import Compiler
from regenpoint.numeric.transient.budget import Budget, TooMuchWork
from regenpoint.numeric.transient.equation import MEASURED
from regenpoint.numeric.transient.shifted import Curve, Pole, Shifted

#: The series in x from 0 to 1 of the vector times exp(shift x), as one row for each power.
Cell = list[arb_mat]


def common_measure(shifted: Shifted) -> Rational | None:
    """The length of a cell, or None if the method does not apply."""
    delays = {part.delay for part in shifted.parts} - {S.Zero}
    curved = any(isinstance(part.shape, Curve) for part in shifted.parts)
    if curved or not delays or not all(delay.is_Rational for delay in delays):
        return None
    return Rational(gcd(*(delay.p for delay in delays)), lcm(*(delay.q for delay in delays)))


class Cells:
    """The cells in turn, with each series cut where its terms are below 2**-bits.

    The vector holds the X, then a source for what is measured, then the Y. The source is 1 for an
    integral over time, and otherwise an impulse that starts its own Y.
    """

    def __init__(self, shifted: Shifted, length: Rational, bits: int, budget: Budget) -> None:
        self._budget, self.unknowns = budget, len(shifted.pieces)
        value, source = Compiler().value, self.unknowns
        places: dict[tuple[int, Expr, int], int] = {}
        weights: dict[int, dict[tuple[int, int], arb]] = defaultdict(dict)
        for part in shifted.parts:
            place, weight = source if part.column == MEASURED else part.column, value(part.weight)
            if isinstance(pole := part.shape, Pole):
                keys = [(place, pole.rate, power) for power in range(pole.power + 1)]
                *_, place = (places.setdefault(key, source + 1 + len(places)) for key in keys)
                weight *= value(length) ** (pole.power + (part.column != MEASURED))
            weights[int(part.delay / length)][place, part.row] = weight
        self.size, self.memory = source + 1 + len(places), max(weights)
        budget.spend(len(weights) * self.size**3)
        rates = {rate: value(rate * length) for _, rate, _ in places}
        fastest = max((rate.upper() for rate in rates.values()), default=arb(0))
        # With every rate moved by half the fastest, the series are half as long.
        self.shift = (fastest / 2).mid()
        self.terms = _terms(self.shift + 1, bits)
        self._tolerance = arb(2) ** -bits

        slopes, self._start = arb_mat(self.size, self.size), arb_mat(1, self.size)
        slopes[source, source] = self.shift
        cumulative = shifted.equation.cumulative
        self._start[0, source] = int(cumulative)
        for (column, rate, power), place in places.items():
            slopes[place, place] = self.shift - rates[rate]
            if power:
                slopes[places[column, rate, power - 1], place] = 1
            elif column != source:
                slopes[column, place] = 1
            elif cumulative:
                slopes[source, place] = value(length)
            else:
                self._start[0, place] = 1
        matrices = {delay: self._matrix(entries) for delay, entries in weights.items()}
        identity = arb_mat(self.size, self.size, 1)
        present = (identity - matrices.pop(0, 0 * identity)).inv()
        self._delayed = [(delay, (matrix * present).mid()) for delay, matrix in matrices.items()]
        kept = self._matrix({(i, i): arb(1) for i in range(source, self.size)})
        self._from_ends, self._slopes = (kept * present).mid(), (slopes * present).mid()
        #: A bound on what an error in the vector adds to an X, times the cycles in a cell.
        self.gain = (1 + fastest) * sum(
            abs(x) for matrix in (present, *dict(self._delayed).values()) for x in matrix.entries()
        )
        self.gain *= (self.memory + 1) ** max((power + 1 for _, _, power in places), default=0)
        self.restart()

    def restart(self) -> None:
        self._ends = self._start
        #: The largest entry of the vector so far, and the largest term that ended a series.
        self.largest, self.cut = arb(1), arb(0)
        self._past: deque[Cell] = deque(maxlen=self.memory)

    @property
    def work(self) -> int:
        """What one cell costs."""
        return (self.terms + 4) * (len(self._delayed) + 2) * (8 + self.size**2 // 20)

    def advance(self) -> Cell:
        self._budget.spend(self.work)
        past = [(self._past[-d], matrix) for d, matrix in self._delayed if d <= len(self._past)]
        cell, total = [], 0 * self._ends
        row, decay = self._ends * self._from_ends, (-self.shift).exp()
        for k in range(self.terms):
            for earlier, matrix in past:
                row += earlier[k] * matrix
            # Balls would widen by a factor in each cell, though the error does not.
            cell.append(row := row.mid())
            total += row
            row = row * self._slopes / (k + 1)
        self._ends = (total * decay).mid()
        self._past.append(cell)
        self.largest = max(self.largest, *map(abs, self._ends.entries()))
        self.cut = max(self.cut, *(abs(x) * decay for row in cell[-2:] for x in row.entries()))
        return cell

    @property
    def is_cut_short(self) -> bool:
        return bool(self.cut > self._tolerance * self.largest)

    def _matrix(self, entries: dict[tuple[int, int], arb]) -> arb_mat:
        matrix = arb_mat(self.size, self.size)
        for place, entry in entries.items():
            matrix[place] = entry
        return matrix


def _terms(rate: arb, bits: int) -> int:
    """How many terms of exp(rate) leave a share below 2**-bits."""
    if not rate < 2**20:
        raise TooMuchWork
    mean = float(rate)
    terms = int(mean) + 4
    while terms * log(mean) - lgamma(terms + 1) - mean > -bits * log(2):
        terms += 1 + terms // 64
    return terms + terms // 8 + 4
