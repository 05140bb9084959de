"""A report as Markdown, with its diagrams inside the file."""

from base64 import b64encode

from regenpoint.notation.markdown import heading, step_markdown
from regenpoint.notation.typeset import Typesetter
from regenpoint.render.report.document import DIAGRAM, Document


def render(document: Document) -> str:
    parts = [heading(document.title, 1)] if document.title else []
    links: list[str] = []
    for chapter in document.chapters:
        outline = chapter.outline
        setter, level = Typesetter(outline.names), 3 if outline.title else 2
        parts += [heading(outline.title, 2)] if outline.title else []
        for step in outline.steps:
            if step != DIAGRAM:
                parts.append(step_markdown(step, setter, level))
            elif picture := chapter.picture("svg"):
                link, data = f"[diagram-{len(links) + 1}]", b64encode(picture.encode()).decode()
                parts += [heading(step.title, level), f"![{step.title}]{link}"]
                links.append(f"{link}: data:image/svg+xml;base64,{data}")
    return "\n\n".join(parts + links)
