"""The content of a report, whatever its format."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

from regenpoint.errors import InputError, RegenpointWarning, TooLargeError
from regenpoint.measures.derivation import Derivation
from regenpoint.model.model import Model
from regenpoint.notation.display import Displayed
from regenpoint.notation.steps import Outline, Step
from regenpoint.render.diagram import diagram
from regenpoint.render.report.legend import legend, with_named_matrices
from regenpoint.render.report.values import values

DIAGRAM = Step("diagram", "Transition diagram")


@dataclass(frozen=True)
class Document:
    """The step DIAGRAM stands for a picture of `model`."""

    outline: Outline
    derivations: tuple[Derivation, ...]
    model: Model | None
    fragment: bool

    def picture(self, format: str) -> str | None:
        """The diagram as svg or tikz, or None if the model is too large to draw."""
        try:
            return None if self.model is None else str(diagram(self.model, format))
        except TooLargeError as error:
            warnings.warn(f"the report has no diagram: {error}", RegenpointWarning, stacklevel=4)
            return None


def compose(
    items: Sequence[Displayed | Step], title: str | None, parts: Sequence[str], fragment: bool
) -> Document:
    outlines = [Outline("", (i,)) if isinstance(i, Step) else i._outline() for i in items]
    derivations = tuple(item for item in items if isinstance(item, Derivation))
    sources = [item.model if isinstance(item, Derivation) else item for item in items]
    model = next((source for source in sources if isinstance(source, Model)), None)
    names = {name: latex for outline in outlines for name, latex in outline.names.items()}

    steps: list[Step] = []
    for item, outline in zip(items, outlines, strict=True):
        steps += outline.steps
        if derivations and item is derivations[-1] and (not parts or "values" in parts):
            steps += values(derivations)
    steps = with_named_matrices(list(dict.fromkeys(steps)), names)
    kinds = [step.kind for step in steps]
    if model is not None:
        steps.insert(kinds.index("states") + 1 if "states" in kinds else 0, DIAGRAM)
    after_the_model = next((i for i, step in enumerate(steps) if step.lines), len(steps))
    steps[after_the_model:after_the_model] = legend(steps)

    if title is None:
        title = (model.title or model.name) if model is not None else ""
        title = title or next((outline.title for outline in outlines if outline.title), "")
    outline = Outline("" if fragment else title, _chosen(steps, parts), names)
    return Document(outline, derivations, model, fragment)


def _chosen(steps: Sequence[Step], parts: Sequence[str]) -> tuple[Step, ...]:
    kinds = list(dict.fromkeys(step.kind for step in steps))
    if missing := [part for part in parts if part not in kinds]:
        raise InputError(
            f"this report has no part {missing[0]!r}; its parts are {', '.join(kinds)}"
        )
    return tuple(step for step in steps if not parts or step.kind in parts)
