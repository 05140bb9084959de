"""A measure at a time for laws with memory: exact where it is 0 or 1, and otherwise inverted."""

from collections.abc import Mapping

from flint import arb, ctx, fmpq
from sympy import Expr

from regenpoint.laws import General, Law
from regenpoint.numeric.balls import Compiler
from regenpoint.numeric.secure import precision
from regenpoint.numeric.transient.equation import Equation
from regenpoint.numeric.transient.fourier import Block, Contours, span_for
from regenpoint.numeric.transient.scales import tilt
from regenpoint.numeric.transient.shifted import Shifted
from regenpoint.numeric.transient.support import exact_value
from regenpoint.numeric.transient.transforms import Budget, Transforms, fraction

# How many regenerations are followed to show an exact value: at once, and if a ball suggests one.
_FEW_STEPS, _MANY_STEPS = 20, 50_000
# A fit's error is multiplied by its number of panels and by the number of cycles.
_FIT_GUARD_BITS = 12


class Renewal:
    """Keeps the work of each precision for the next time."""

    def __init__(self, equation: Equation, laws: Mapping[General, Law]) -> None:
        self._shifted, self._budget = Shifted(equation, laws), Budget()
        self._rational = all(part.delay.is_Rational for part in self._shifted.parts)
        self._plain: dict[int, Contours] = {}
        self._blocks: dict[tuple[int, fmpq], tuple[Block, arb]] = {}
        self.proved = True

    def ball(self, time: Expr) -> arb:
        exact = exact_value(self._shifted, time, _FEW_STEPS)
        if exact is None:
            ball = self._inverted(time)
            if ball.contains(0) or ball.contains(1):
                exact = exact_value(self._shifted, time, _MANY_STEPS)
            if exact is None:
                self.proved = False
                return ball
        return Compiler().value(exact)

    def _inverted(self, time: Expr) -> arb:
        # Rounding up lets nearly equal precisions share their work.
        bits = 16 * (ctx.prec // 16) + 4
        self._budget.spent = 0
        with precision(9 * bits // 4 + 64):
            at = fraction(time)
            slack = fmpq(0) if self._rational and time.is_Rational else at / 4**ctx.prec
            block, rate = self._block(bits, span_for(at) if at else fmpq(1))
            return block.at(at, slack) * (-rate * at).exp()

    def _block(self, bits: int, span: fmpq) -> tuple[Block, arb]:
        if bits not in self._plain:
            transforms = Transforms(self._shifted, bits + _FIT_GUARD_BITS, self._budget)
            self._plain[bits] = Contours(transforms, bits)
        if (bits, span) not in self._blocks:
            contours = self._plain[bits]
            if (rate := tilt(contours.transforms, span)) != 0:
                contours = Contours(contours.transforms.tilted(rate), bits)
            self._blocks[bits, span] = Block(contours, span), rate
        return self._blocks[bits, span]
