"""Quadrature of a function that is log-concave in log x, as the exporter has made sure.

In u = log(x - a), such a function has one peak. Climbing finds it however narrow or far it is.
On either side the function is monotone, so a rule that includes each panel's ends misses nothing.
"""

from collections.abc import Callable, Sequence
from functools import cache

from mpmath import iv, mp, mpf

from regenpoint.render.python.runtime.real import Real, Undecided, sign


def integral(
    f: Callable[[Real], Real],
    lower: Real,
    upper: Real | None,
    weight: Callable[[Real], Real] | None = None,
    signs: Sequence[Real] = (),
) -> Real:
    """The integral of f, times a slowly changing weight, from `lower` to `upper` or infinity.

    f has one peak if none of `signs` is negative.
    """
    if any(sign(quantity) < 0 for quantity in signs):
        raise ArithmeticError(
            "an integrand may have several peaks at these values; use regenpoint.lambdify"
        )
    if upper is not None and sign(upper - lower) == 0:
        return Real(0)
    if mp.dps > 400:
        raise ArithmeticError("an integral would need more than 400 digits here")

    @cache
    def node(u: mpf) -> tuple[Real, Real]:
        """The point, and f there times the slope of the change of variable."""
        if upper is None and lower.is_exact and lower.value == 0:
            x = Real(iv.exp(u))
            return x, f(x) * x
        # An exact step keeps a node apart from an end, where the integrand may be singular.
        step = Real(mp.exp(u))
        if upper is None:
            return lower + step, f(lower + step) * step
        x = lower + (upper - lower) * step / (1 + step)
        return x, f(x) * (upper - lower) * step / (1 + step) ** 2

    @cache
    def g(u: mpf) -> Real:
        x, value = node(u)
        return value * weight(x) if weight else value

    def height(u: mpf) -> mpf:
        return abs(node(u)[1]).ends[1]

    if g(mpf(1) / 3).ends == (0, 0):
        return Real(0)
    # A weight may rise again, so only f says where a tail ends, and no panel is wide.
    total = outwards(
        g, lambda u: max(height(u), abs(g(u)).ends[1]), peak(height), 16 if weight else mp.inf
    )
    low, high = total.ends
    if high - low > abs(high) / 10**5:
        raise Undecided
    return total


def peak(height: Callable[[mpf], mpf]) -> mpf:
    a, b, c = mpf(-1) / 3, mpf(0), mpf(1) / 3
    if height(a) > height(c):
        a, c = c, a
    while height(c) > height(b):
        a, b, c = b, c, c + 2 * (c - b)
        if abs(c) > 10**4:
            raise ArithmeticError("an integral seems to diverge")
    while height(b) > 2 * min(height(a), height(c)) and abs(c - a) > 1000 * mp.eps:
        if abs(a - b) > abs(c - b):
            a, c = c, a
        trial = b + (c - b) * 0.382
        a, b, c = (b, trial, c) if height(trial) > height(b) else (a, b, trial)
    return b


def outwards(g: Callable[[mpf], Real], bound: Callable[[mpf], mpf], top: mpf, widest: mpf) -> Real:
    """Add panels on both sides of the peak, and halve the worst, until none matters."""
    # The integrand keeps some digits in hand, for cancellation within it.
    digits = mp.dps - 8
    order = 2 * digits + 8
    panels = {ends: panel(g, *ends, order) for ends in ((top - 1, top), (top, top + 1))}
    while len(panels) < 400:
        tolerance = mp.fsum(abs(value).ends[1] for value, _ in panels.values()) / 10**digits
        first, last = min(panels)[0], max(panels)[1]
        a, b = max(panels, key=lambda ends: panels[ends][1])
        if bound(first) * (top - first) > tolerance:
            new = [(first - min(top - first, widest), first)]
        elif bound(last) * (last - top) > tolerance:
            new = [(last, last + min(last - top, widest))]
        elif panels[a, b][1] > tolerance:
            del panels[a, b]
            new = [(a, (a + b) / 2), ((a + b) / 2, b)]
        else:
            error = Real(iv.mpf([-tolerance, tolerance]) * (len(panels) + 2))
            return sum((value for value, _ in panels.values()), error)
        if last - first > 10**5:
            break
        panels.update({ends: panel(g, *ends, order) for ends in new})
    raise ArithmeticError("an integral diverges, or its quadrature does not settle")


def panel(g: Callable[[mpf], Real], a: mpf, b: mpf, order: int) -> tuple[Real, mpf]:
    """The integral over a panel, and how far it is from that by a rule with half the nodes."""
    nodes, weights = clenshaw_curtis(order, mp.prec)
    values = [g(a + (b - a) * node).interval for node in nodes]
    fine = iv.fdot(values, weights) * (b - a)
    coarse = iv.fdot(values[::2], clenshaw_curtis(order // 2, mp.prec)[1]) * (b - a)
    return Real(fine), abs(Real(fine - coarse)).ends[0]


@cache
def clenshaw_curtis(order: int, precision: int) -> tuple[list[mpf], list[mpf]]:
    """Nodes and weights on [0, 1]."""
    with mp.workprec(precision):
        cosines = [mp.cospi(mpf(k) / order) for k in range(2 * order)]
        moments = {
            j: mpf(1 if j in (0, order) else 2) / (1 - j * j) for j in range(0, order + 1, 2)
        }
        weights = [
            mp.fdot((moment, cosines[j * k % (2 * order)]) for j, moment in moments.items())
            / (2 * order if k in (0, order) else order)
            for k in range(order + 1)
        ]
        return [(1 - cosine) / 2 for cosine in cosines[: order + 1]], weights
