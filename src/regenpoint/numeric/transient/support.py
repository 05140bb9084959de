"""Whether a measure is exactly 0 or 1 at a time, found from where its functions vanish."""

from heapq import heappop, heappush

from sympy import Expr, Integral, S, log, oo

from regenpoint.algebra.pieces import Piece
from regenpoint.notation.symbols import t
from regenpoint.numeric.transient.equation import MEASURED, REST
from regenpoint.numeric.transient.shifted import Shifted


def exact_value(shifted: Shifted, time: Expr, steps: int) -> Expr | None:
    """0 if nothing is measured at `time`, all there is if nothing else can be, or else None."""
    kind, cumulative = shifted.equation.kind, shifted.equation.cumulative
    if _is_zero(shifted, MEASURED, time, cumulative, steps):
        return S.Zero
    if kind != "expected" and _is_zero(shifted, REST, time, kind != "probability", steps):
        return time if cumulative else S.One
    return None


def _is_zero(shifted: Shifted, column: int, time: Expr, cumulative: bool, steps: int) -> bool:
    """Follow the times at which each regeneration can come: single instants, and open spans."""
    arrivals = [(S.Zero, S.Zero, 0)]
    seen, covered = set(), dict.fromkeys(range(len(shifted.pieces)), S.Zero)
    for _ in range(steps):
        if not arrivals:
            return True
        arrival = first, last, row = heappop(arrivals)
        if arrival in seen or first < last <= covered[row]:
            continue
        seen.add(arrival)
        covered[row] = last if first < last else covered[row]
        for piece in shifted.pieces[row].get(column, ()):
            start, end = first + piece.start, last + piece.end
            if start < time and (cumulative or time < end):
                return False
            at_once = piece.is_atom if cumulative else start == time and not _starts_at_zero(piece)
            if start == time and first == last and at_once:
                return False
        for target, jumps in shifted.pieces[row].items():
            for piece in jumps if target >= 0 else ():
                if first + piece.start <= time:
                    heappush(arrivals, (first + piece.start, last + piece.end, target))
    return False


def _starts_at_zero(piece: Piece) -> bool:
    at = {t: piece.start}
    limits = {f: -oo for f in piece.value.atoms(log) if f.args[0].xreplace(at) == 0}
    for integral in piece.value.atoms(Integral):
        _, low, high = integral.limits[-1]
        if (high - low).xreplace(at) == 0:
            limits[integral] = S.Zero
    return bool(piece.value.xreplace(limits).xreplace(at).expand() == 0)
