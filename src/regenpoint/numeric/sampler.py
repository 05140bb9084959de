"""A model's measures at one point after another."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property

from sympy import Expr, Integral, Rational, Symbol

from regenpoint.errors import InputError, UnsolvableError, errors_begin
from regenpoint.laws import Deterministic
from regenpoint.measures.derive import derive_all
from regenpoint.measures.symbolic import leaves
from regenpoint.model.measure import AT_A_TIME
from regenpoint.model.model import Model, read_measures
from regenpoint.numeric.evaluate import Result
from regenpoint.numeric.model_values import ModelValues
from regenpoint.numeric.secure import Estimate
from regenpoint.numeric.sweep import ARGUMENTS, decimal_text

Point = Mapping[str, Rational]

# A formula costs about as much as solving a few points, and makes the rest next to free.
_POINTS_BEFORE_A_FORMULA = 3
_MOST_STATES_FOR_A_FORMULA = 40


class Sampler:
    """`names` are what will be varied."""

    def __init__(
        self, model: Model, measures: Sequence[str | Expr], names: Collection[str]
    ) -> None:
        self._model, self._measures, self._names, self._solved = model, measures, names, 0
        self._last: tuple[Point, ModelValues, list[Expr]] | None = None
        self._exprs = read_measures(model, measures)
        for name, symbol in ARGUMENTS.items():
            used = any(symbol in expr.free_symbols for expr in self._exprs)
            if used and name not in names:
                raise InputError(f"{name} has no value; vary it, or put a number in its place")
            if name in names and not used:
                example = "reliability(t)" if name == "t" else "laplace(reliability)"
                raise InputError(
                    f"{name} is varied, but no measure has it; ask for one like {example}"
                )

    def at(self, point: Point, digits: int) -> list[Estimate]:
        """Each measure at `point`. Points in a row that differ only in t or s share the work."""
        place = ", ".join(f"{name} = {decimal_text(x, 15)}" for name, x in point.items())
        with errors_begin(f"at {place}: "):
            return self._at(point, digits)

    def _at(self, point: Point, digits: int) -> list[Estimate]:
        changes = {name: x for name, x in point.items() if name not in ARGUMENTS}
        if self._last is None or self._last[0] != changes:
            model = self._model.changed(changes)
            self._solved += 1
            if self._solved > _POINTS_BEFORE_A_FORMULA and self._formulas:
                values = {Symbol(name): x for name, x in point.items()}
                return [formula.estimate(values, digits) for formula in self._formulas]
            self._last = changes, ModelValues(model), [*map(model.measure, self._measures)]
        _, numbers, exprs = self._last
        arguments = {ARGUMENTS[name]: x for name, x in point.items() if name in ARGUMENTS}
        return [numbers.estimate(expr.xreplace(arguments), digits) for expr in exprs]

    @cached_property
    def _formulas(self) -> list[Result]:
        """Closed forms, unless the model must speak: it alone warns of ties and checks masses."""
        graph = self._model.graph
        if (
            len(graph.states) > _MOST_STATES_FOR_A_FORMULA
            or sum(isinstance(clock.law, Deterministic) for clock in graph.clocks) > 1
            or any(name not in self._model.parameters for name in self._names)
            or any(leaf.kind in AT_A_TIME for expr in self._exprs for leaf in leaves(expr))
            or not all(isinstance(measure, str) for measure in self._measures)
        ):
            return []
        # The general formula does not hold where a rate is 0.
        zeros = {name for name, p in self._model.parameters.items() if p.value == 0}
        try:
            model = self._model.pinned(zeros.difference(self._names))
            results = [*map(Result, derive_all(model, self._measures))]
        except (InputError, UnsolvableError):
            return []
        parts = (e for r in results for e in (r.working.formula, *r.working.where.values()))
        return [] if any(part.has(Integral) for part in parts) else results
