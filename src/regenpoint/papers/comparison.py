"""Whether a printed formula equals a derived one."""

from collections.abc import Mapping
from dataclasses import dataclass
from random import Random

from sympy import Expr, Rational, Symbol

import regenpoint as rp

Ranges = Mapping[Symbol, tuple[float, float]]


@dataclass(frozen=True)
class Comparison:
    """`evidence` is the proof or the counterexample, as a phrase."""

    equal: bool
    evidence: str


def compare(
    printed: Expr, derived: Expr | rp.Derivation, given: Mapping[Expr, Expr], over: Ranges
) -> Comparison:
    sides = [printed, derived.expr if isinstance(derived, rp.Derivation) else derived]
    for old, new in given.items():
        sides = [side.xreplace({old: new}) for side in sides]
    if sides[0] == sides[1]:
        return Comparison(True, "term by term")
    random = Random(0)
    plain = sides
    for _ in range(3):
        letters = sorted({law for side in sides for law in side.atoms(rp.General)}, key=str)
        laws = {law: rp.Erlang(2, Rational(random.randint(5, 40), 10)) for law in letters}
        sides = [
            e.replace(lambda n: hasattr(n, "under"), lambda n: n.under(laws[n.law])) for e in plain
        ]
        point = {}
        for symbol in sorted(
            {name for side in sides for name in side.xreplace(laws).free_symbols}, key=str
        ):
            low, high = map(Rational, map(str, over.get(symbol, (0, 1))))
            point[symbol] = low + (high - low) * Rational(random.randint(1, 99), 100)
        a, b = (rp.evaluate(side.xreplace(laws).subs(point)) for side in sides)
        if abs(a - b) > 1e-12 * abs(b):
            return Comparison(
                False, f"at {point | laws} it gives {float(a):.6g} for {float(b):.6g}"
            )
    return Comparison(True, "at 3 random points")
