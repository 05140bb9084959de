"""A printed sum of exponentials, sines and cosines, compared constant by constant."""

from dataclasses import dataclass
from decimal import Decimal

from sympy import Add, Expr, Float, Mul, S, cos, exp, sin

import regenpoint as rp
from regenpoint import t
from regenpoint.papers.abo_youssef.printed import Terms
from regenpoint.papers.claims import found
from regenpoint.papers.findings import Finding, Verdict
from regenpoint.papers.wording import inline, number

_WAVES = {"cos": cos, "sin": sin}
# The paper prints machine numbers in full, and their last digits are rounding noise.
_NOISE = 1e-12
# A constant with fewer digits, such as -0.8, is meant exactly.
_FEWEST_ROUNDED_DIGITS = 5
_TIMES = range(16)


@dataclass(frozen=True)
class ExponentialSum:
    """The paper says that `name` is the sum of `printed`."""

    item: str
    name: Expr
    printed: Terms
    derived: rp.Derivation

    def judge(self) -> Finding:
        name, terms = inline(self.name), sorted(self.printed, key=_order)
        right = sorted(map(_constants, Add.make_args(self.derived.expr.evalf(20))), key=_order)
        if len(terms) == len(right) and all(map(_agree, terms, right)):
            detail = (
                f"All {len(terms)} terms of {name} agree with the derived ones: each constant "
                f"to one unit in its last digit, or to {_NOISE:g} where more digits are printed."
            )
            return found(self, Verdict.REPRODUCED, detail)
        ours, theirs = rp.lambdify(self.derived, [t]), rp.lambdify(total(terms), [t])
        worst = max(_TIMES, key=lambda time: abs(ours(time) - theirs(time)))
        detail = (
            f"As transcribed, {name} differs from the derived result: at `t = {worst}` it gives "
            f"{number(theirs(worst))} for {number(ours(worst))}."
        )
        if (largest := float(terms[-1][1])) > 0:
            detail += f" One of its exponentials grows, at the rate {largest:.6g}."
        return found(self, Verdict.REFUTED, detail, {self.name: total(right, digits=9)})


def total(terms: Terms, digits: int = 20) -> Expr:
    """The sum as an expression in t."""
    return Add(
        *(
            Float(size, digits)
            * exp(Float(rate, digits) * t)
            * (_WAVES[wave[0]](Float(wave[1], digits) * t) if wave else 1)
            for size, rate, *wave in terms
        )
    )


def _constants(term: Expr) -> tuple[str, ...]:
    size, rest = term.as_independent(t, as_Add=False)
    rate, wave = S.Zero, []
    for factor in Mul.make_args(rest):
        if isinstance(factor, exp):
            rate += factor.args[0].subs(t, 1).evalf(20)
        elif isinstance(factor, cos | sin):
            wave = [type(factor).__name__, factor.args[0].subs(t, 1).evalf(20)]
        elif factor != 1:
            raise rp.UnsolvableError(f"{term} is no exponential, sine or cosine")
    return tuple(map(str, (size, rate, *wave)))


def _order(term: tuple[str, ...]) -> tuple[float, tuple[str, ...]]:
    return float(term[1]), term[2:3]


def _agree(printed: tuple[str, ...], right: tuple[str, ...]) -> bool:
    numbers = (pair for pair in zip(printed, right, strict=True) if pair[0] not in _WAVES)
    return printed[2:3] == right[2:3] and all(
        abs(float(text) - float(value)) <= _tolerance(text) for text, value in numbers
    )


def _tolerance(text: str) -> float:
    _, digits, last = Decimal(text).as_tuple()
    return max(_NOISE, 10.0 ** int(last)) if len(digits) >= _FEWEST_ROUNDED_DIGITS else _NOISE
