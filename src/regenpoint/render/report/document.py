"""The content of a report, whatever its format."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

from regenpoint.errors import InputError, RegenpointWarning, TooLargeError
from regenpoint.measures.derivation import Derivation
from regenpoint.model.model import Model
from regenpoint.notation.display import Displayed
from regenpoint.notation.steps import Outline, Step
from regenpoint.render.diagram import diagram
from regenpoint.render.report.legend import legend, with_named_matrices
from regenpoint.render.report.values import values

DIAGRAM = Step("diagram", "Transition diagram")

Item = Displayed | Step


@dataclass(frozen=True)
class Chapter:
    """All that is said of one subject. The step DIAGRAM stands for a picture of `model`.

    The only chapter of a document has no title of its own.
    """

    outline: Outline
    model: Model | None
    derivations: tuple[Derivation, ...]

    def picture(self, format: str) -> str | None:
        """The diagram as svg or tikz, or None if the model is too large to draw."""
        try:
            return None if self.model is None else str(diagram(self.model, format))
        except TooLargeError as error:
            warnings.warn(f"the report has no diagram: {error}", RegenpointWarning, stacklevel=5)
            return None


@dataclass(frozen=True)
class Document:
    title: str
    chapters: tuple[Chapter, ...]
    fragment: bool


def compose(
    items: Sequence[Item], title: str | None, parts: Sequence[str], fragment: bool
) -> Document:
    groups: list[list[Item]] = []
    for item in items:
        if not groups or not _continues(groups[-1][0], item):
            groups.append([])
        groups[-1].append(item)
    chapters = [_chapter(group, not parts or "values" in parts) for group in groups]
    if len(chapters) == 1:
        title = chapters[0].outline.title if title is None else title
        chapters = [replace(chapters[0], outline=replace(chapters[0].outline, title=""))]
    return Document("" if fragment else title or "", _chosen(chapters, parts), fragment)


def _model(item: Item) -> Model | None:
    return item.model if isinstance(item, Derivation) else item if isinstance(item, Model) else None


def _continues(first: Item, item: Item) -> bool:
    """Whether `item` belongs in the chapter that `first` began."""
    before, now = _model(first), _model(item)
    if before is None or now is None:
        by_hand = isinstance(item, Derivation) and before is now
        return by_hand or isinstance(item, Step)
    return before is now or all(
        getattr(before, key) == getattr(now, key) for key in ("title", "parameters", "graph")
    )


def _chapter(items: Sequence[Item], with_values: bool) -> Chapter:
    outlines = [Outline("", (i,)) if isinstance(i, Step) else i._outline() for i in items]
    derivations = tuple(item for item in items if isinstance(item, Derivation))
    model = _model(items[0])
    names = {name: latex for outline in outlines for name, latex in outline.names.items()}
    steps: list[Step] = []
    for item, outline in zip(items, outlines, strict=True):
        steps += outline.steps
        if with_values and derivations and item is derivations[-1]:
            steps += values(derivations)
    steps = with_named_matrices(list(dict.fromkeys(steps)), names)
    if model is not None:
        kinds = [step.kind for step in steps]
        steps.insert(kinds.index("states") + 1 if "states" in kinds else 0, DIAGRAM)
    before_equations = next((i for i, step in enumerate(steps) if step.lines), len(steps))
    steps[before_equations:before_equations] = legend(steps)
    title = (model and (model.title or model.name)) or outlines[0].title
    return Chapter(Outline(title, tuple(steps), names), model, derivations)


def _chosen(chapters: Sequence[Chapter], parts: Sequence[str]) -> tuple[Chapter, ...]:
    kinds = dict.fromkeys(step.kind for chapter in chapters for step in chapter.outline.steps)
    for part in parts:
        if part not in kinds:
            raise InputError(f"this report has no part {part!r}; its parts are {', '.join(kinds)}")
    chosen = []
    for chapter in chapters:
        if steps := tuple(s for s in chapter.outline.steps if not parts or s.kind in parts):
            chosen.append(replace(chapter, outline=replace(chapter.outline, steps=steps)))
    return tuple(chosen)
