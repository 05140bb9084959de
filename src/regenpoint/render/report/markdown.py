"""A report as Markdown, with the diagram inside the file."""

from base64 import b64encode

from regenpoint.notation.markdown import heading, step_markdown
from regenpoint.notation.typeset import Typesetter
from regenpoint.render.report.document import DIAGRAM, Document


def render(document: Document) -> str:
    outline = document.outline
    setter = Typesetter(outline.names)
    parts, links = [heading(outline.title, 1)] if outline.title else [], []
    for step in outline.steps:
        if step != DIAGRAM:
            parts.append(step_markdown(step, setter, 2))
        elif picture := document.picture("svg"):
            parts += [heading(step.title, 2), f"![{step.title}][diagram]"]
            links = [f"[diagram]: data:image/svg+xml;base64,{b64encode(picture.encode()).decode()}"]
    return "\n\n".join(parts + links)
