"""The numbers that close a report."""

from collections.abc import Sequence

from regenpoint.errors import RegenpointError
from regenpoint.laws import General
from regenpoint.measures.derivation import Derivation
from regenpoint.model.model import Model
from regenpoint.notation.steps import Grid, Step
from regenpoint.notation.symbols import s, t
from regenpoint.numeric.evaluate import estimates
from regenpoint.numeric.secure import Estimate

_DIGITS = 15


def values(derivations: Sequence[Derivation]) -> list[Step]:
    """For each model with concrete laws and values, its measures that are single numbers."""
    steps = []
    for model in dict.fromkeys(derivation.model for derivation in derivations):
        symbols = {
            derivation.measure: derivation.symbol
            for derivation in derivations
            if derivation.model is model and numeric(derivation)
        }
        if model is not None and symbols:
            found = zip(symbols.items(), _values(model, list(symbols)), strict=True)
            rows = tuple((measure, symbol, value) for (measure, symbol), value in found)
            text = "With the parameters at their values. Every digit shown is secure."
            steps.append(Step("values", "Values", text, Grid(("Measure", "Symbol", "Value"), rows)))
    return steps


def value_text(estimate: Estimate, digits: int) -> str:
    """A value, and how many digits are secure if that is fewer than `digits`."""
    if estimate.digits >= digits:
        return estimate.text()
    return f"{estimate.text()} ({estimate.digits} of {digits} digits secure)"


def numeric(derivation: Derivation) -> bool:
    """Whether the result is one number, at the values that its model gives."""
    model = derivation.model
    return (
        model is not None
        and not derivation.defaults_only
        and not any(isinstance(clock.law, General) for clock in model.graph.clocks)
        and len(model.values()) == len(model.parameters)
        and not model.measure(derivation.measure).has(t, s)
    )


def _values(model: Model, measures: list[str]) -> list[str]:
    try:
        return [value_text(found, _DIGITS) for found in estimates(model, measures, digits=_DIGITS)]
    except RegenpointError as error:
        # One measure with no value must not cost the others theirs.
        if len(measures) == 1:
            return [f"none: {error}"]
        return [text for measure in measures for text in _values(model, [measure])]
