"""Entries of exp(Q x), by uniformization and repeated squaring."""

from itertools import count
from typing import Any

from mpmath import iv, mp

from regenpoint.render.python.runtime.real import Real, Undecided


class Generator:
    """With P = I + Q/rate, exp(Q x) = exp(-r) times the sum of (r P)**k / k!, for r = rate x."""

    def __init__(self, *rows: list[Real | int]) -> None:
        matrix = [[Real(entry).interval for entry in row] for row in rows]
        self.states = range(len(matrix))
        self.rate = max(iv.fsum(map(abs, row)).b for row in matrix) or iv.mpf(1)
        step = [[matrix[i][j] / self.rate + (i == j) for j in self.states] for i in self.states]
        self.terms = [[[iv.mpf(int(i == j)) for j in self.states] for i in self.states]]
        # No row of P adds up to more than 2 in size, and r is below 2.
        self.rest = iv.mpf([-2, 2])
        for k in count(1):
            self.rest = self.rest * 4 / k
            if k > len(matrix) + 8 and self.rest.b < mp.eps:
                break
            self.terms.append([[x / k for x in row] for row in self.times(step, self.terms[-1])])
        self.squares = [[[self.series(i, j) for j in self.states] for i in self.states]]

    def times(self, a: list[list[Any]], b: list[list[Any]]) -> list[list[Any]]:
        columns = list(zip(*b, strict=True))
        used = [[k for k in self.states if row[k] != 0] for row in a]
        return [
            [sum((row[k] * column[k] for k in ks), iv.mpf(0)) for column in columns]
            for row, ks in zip(a, used, strict=True)
        ]

    def series(self, i: int, j: int) -> Any:
        return (iv.fsum(term[i][j] for term in self.terms) + self.rest) / iv.e

    def entry(self, i: int, j: int, x: Real) -> Real:
        if x.is_exact and x.value == 0:
            return Real(int(i == j))
        time = Real(x.interval * self.rate)
        if time.ends[1] - time.ends[0] > 1:
            raise Undecided
        steps = int(time.ends[0])
        column = [[iv.mpf(int(k == j))] for k in self.states]
        for bit in range(steps.bit_length()):
            if bit == len(self.squares):
                self.squares.append(self.times(self.squares[-1], self.squares[-1]))
            if steps >> bit & 1:
                column = self.times(self.squares[bit], column)
        r = time.interval - steps
        total = self.rest * iv.fsum(abs(value) for (value,) in column)
        for (coefficient,) in self.times([term[i] for term in self.terms[::-1]], column):
            total = total * r + coefficient
        return Real(total * iv.exp(-r))
