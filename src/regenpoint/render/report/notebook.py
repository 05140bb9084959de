"""A report as a Jupyter notebook, with cells that build the model and derive it all again."""

import json
from typing import Any

from regenpoint.model.model import Model
from regenpoint.model.source import python_source
from regenpoint.notation.markdown import heading, step_markdown
from regenpoint.notation.steps import Step
from regenpoint.notation.typeset import Typesetter
from regenpoint.render.report.document import DIAGRAM, Document
from regenpoint.render.report.values import numeric

_Cell = dict[str, Any]


def render(document: Document) -> str:
    outline = document.outline
    setter = Typesetter(outline.names)
    cells = [_markdown(heading(outline.title, 1))] if outline.title else []
    if document.model is not None:
        cells.append(_code(f"import regenpoint as rp\n\n{python_source(document.model)}"))
    for step in outline.steps:
        if step != DIAGRAM:
            cells.append(_markdown(step_markdown(step, setter, 2)))
        elif picture := document.picture("svg"):
            cells += [_markdown(heading(step.title, 2)), _code("rp.diagram(model)", picture)]
    cells += _deriving(document, setter)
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


def _deriving(document: Document, setter: Typesetter) -> list[_Cell]:
    cells: list[_Cell] = []
    current: Model | None = document.model
    for derivation in document.derivations:
        if derivation.model is None or derivation.defaults_only:
            continue
        if derivation.model is not current:
            current = derivation.model
            cells.append(_code(python_source(current)))
        method = "" if derivation.method == "regenerative" else f", method={derivation.method!r}"
        cells.append(
            _code(f"result = rp.derive(model, {derivation.measure!r}{method})\nresult.formula")
        )
        if numeric(derivation):
            cells.append(_code(f"print(rp.evaluate(model, {derivation.measure!r}, digits=15))"))
    text = (
        "These cells derive the results again from the model at the top, so run them after any "
        "change to it. A result holds its named quantities in result.where, and shows all its "
        "steps when it ends a cell."
    )
    introduction = step_markdown(Step("code", "Running the derivation", text), setter, 2)
    return [_markdown(introduction), *cells] if cells else []


def _markdown(source: str) -> _Cell:
    return {"cell_type": "markdown", "metadata": {}, "source": source.splitlines(keepends=True)}


def _code(source: str, svg: str | None = None) -> _Cell:
    shown = {"output_type": "display_data", "metadata": {}, "data": {"image/svg+xml": svg}}
    outputs = [] if svg is None else [shown]
    return {**_markdown(source), "cell_type": "code", "execution_count": None, "outputs": outputs}
