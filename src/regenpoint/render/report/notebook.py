"""A report as a Jupyter notebook, with cells that build the model and derive it all again."""

import json
from typing import Any

from regenpoint.measures.derivation import Derivation
from regenpoint.model.source import python_source
from regenpoint.notation.markdown import heading, step_markdown
from regenpoint.notation.steps import Step
from regenpoint.notation.typeset import Typesetter
from regenpoint.render.report.document import DIAGRAM, Chapter, Document
from regenpoint.render.report.values import numeric

_Cell = dict[str, Any]
_RUNNING = Step(
    "code",
    "Running the derivation",
    "These cells derive the results again from the model above, so run them after any change to "
    "it. A result holds its named quantities in result.where, and shows all its steps when it ends "
    "a cell.",
)


def render(document: Document) -> str:
    cells = [_markdown(heading(document.title, 1))] if document.title else []
    for chapter in document.chapters:
        cells += _chapter(chapter)
    notebook = {
        "cells": [{"id": f"cell-{i}", **cell} for i, cell in enumerate(cells)],
        "metadata": {
            "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
            "language_info": {"name": "python"},
        },
        "nbformat": 4,
        "nbformat_minor": 5,
    }
    return json.dumps(notebook, indent=1)


def _chapter(chapter: Chapter) -> list[_Cell]:
    outline = chapter.outline
    setter, level = Typesetter(outline.names), 3 if outline.title else 2
    cells = [_markdown(heading(outline.title, 2))] if outline.title else []
    if chapter.model is not None:
        cells.append(_code(f"import regenpoint as rp\n\n{python_source(chapter.model)}"))
    for step in outline.steps:
        if step != DIAGRAM:
            cells.append(_markdown(step_markdown(step, setter, level)))
        elif picture := chapter.picture("svg"):
            cells += [_markdown(heading(step.title, level)), _code("rp.diagram(model)", picture)]
    if deriving := [cell for derivation in chapter.derivations for cell in _deriving(derivation)]:
        cells += [_markdown(step_markdown(_RUNNING, setter, level)), *deriving]
    return cells


def _deriving(derivation: Derivation) -> list[_Cell]:
    if derivation.model is None or derivation.defaults_only:
        return []
    arguments = f"model, {derivation.measure!r}"
    method = "" if derivation.method == "regenerative" else f", method={derivation.method!r}"
    cells = [_code(f"result = rp.derive({arguments}{method})\nresult.formula")]
    if numeric(derivation):
        cells.append(_code(f"print(rp.evaluate({arguments}, digits=15))"))
    return cells


def _markdown(source: str) -> _Cell:
    return {"cell_type": "markdown", "metadata": {}, "source": source.splitlines(keepends=True)}


def _code(source: str, svg: str | None = None) -> _Cell:
    shown = {"output_type": "display_data", "metadata": {}, "data": {"image/svg+xml": svg}}
    outputs = [] if svg is None else [shown]
    return {**_markdown(source), "cell_type": "code", "execution_count": None, "outputs": outputs}
