"""A report for the terminal."""

from dataclasses import replace

from regenpoint.errors import InputError
from regenpoint.notation.plain import outline_text
from regenpoint.notation.steps import Outline
from regenpoint.render.report.document import DIAGRAM, Document


def render(document: Document) -> str:
    outlines = [
        replace(chapter.outline, steps=tuple(s for s in chapter.outline.steps if s != DIAGRAM))
        for chapter in document.chapters
    ]
    if not any(outline.steps for outline in outlines):
        raise InputError("plain text has no diagram; choose another format, or use `diagram`")
    return "\n\n".join(filter(None, map(outline_text, [Outline(document.title, ()), *outlines])))
