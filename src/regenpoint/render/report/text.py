"""A report for the terminal."""

from dataclasses import replace

from regenpoint.errors import InputError
from regenpoint.notation.plain import outline_text
from regenpoint.render.report.document import DIAGRAM, Document


def render(document: Document) -> str:
    steps = tuple(step for step in document.outline.steps if step != DIAGRAM)
    if not steps:
        raise InputError("plain text has no diagram; choose another format, or use `diagram`")
    return outline_text(replace(document.outline, steps=steps))
