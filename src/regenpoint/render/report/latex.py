"""A report as LaTeX for pdflatex, with nothing past the margin."""

from collections.abc import Sequence

from regenpoint.notation.escapes import paragraphs
from regenpoint.notation.layout import Row, equation_blocks, row_latex
from regenpoint.notation.steps import Step
from regenpoint.notation.typeset import Typesetter
from regenpoint.notation.widths import math_width
from regenpoint.render.latex import MANUSCRIPT_WIDTH, breakable, grid_latex, printable, shrunk
from regenpoint.render.report.document import DIAGRAM, Document

_PAGE_WIDTH = 460.0
_NUMBER_WIDTH = 30.0
# TeX holds a whole display in memory.
_DISPLAY_ROWS = 150
_PACKAGES = "amsmath, amssymb, array, booktabs, graphicx, longtable, tikz"
_PREAMBLE = rf"""\documentclass[10pt, a4paper]{{article}}
\usepackage[T1]{{fontenc}}
\usepackage{{lmodern}}
\usepackage[textwidth={_PAGE_WIDTH:g}pt, vmargin=25mm]{{geometry}}
\usepackage{{{_PACKAGES}}}
\allowdisplaybreaks
\sloppy
\renewcommand{{\arraystretch}}{{1.15}}
\setlength{{\parindent}}{{0pt}}
\setlength{{\parskip}}{{4pt}}

\begin{{document}}"""


def render(document: Document) -> str:
    width = MANUSCRIPT_WIDTH if document.fragment else _PAGE_WIDTH
    body = []
    if document.title:
        body.append(f"\\begin{{center}}\n\\LARGE {breakable(document.title)}\n\\end{{center}}")
    for chapter in document.chapters:
        outline = chapter.outline
        setter, level = Typesetter(outline.names), "subsection" if outline.title else "section"
        body += _heading(outline.title, "section")
        for step in outline.steps:
            if step != DIAGRAM:
                body.append("\n".join(_heading(step.title, level) + _content(step, setter, width)))
            elif picture := chapter.picture("tikz"):
                body += [
                    *_heading(step.title, level),
                    f"\\begin{{center}}\n{picture}\\end{{center}}",
                ]
    if document.fragment:
        return printable("\n\n".join([f"% Needs \\usepackage{{{_PACKAGES}}}", *body]))
    return printable("\n\n".join([_PREAMBLE, *body, r"\end{document}"]))


def _heading(title: str, level: str) -> list[str]:
    return [f"\\{level}{{{breakable(title)}}}"] if title else []


def _content(step: Step, setter: Typesetter, width: float) -> list[str]:
    texts = paragraphs(step.text, breakable, lambda phrase: f"${setter.phrase(phrase)}$")
    parts = ["\n\n".join(texts)] if texts else []
    if step.grid is not None:
        parts.append(grid_latex(step.grid, setter, width))
    room = width - _NUMBER_WIDTH
    for block in equation_blocks(step, setter, room):
        starts = range(0, len(block), _DISPLAY_ROWS)
        parts += [_display(block[start : start + _DISPLAY_ROWS], room) for start in starts]
    return parts


def _display(block: Sequence[Row], room: float) -> str:
    right_room = room - max(math_width(row.cells[0]) for row in block)
    rows = []
    for row in block:
        left, right, *others = row.cells
        fitted = Row((left, shrunk(right, right_room), *others))
        rows.append(row_latex(fitted) + ("" if row.last else r" \notag"))
    return "\\begin{align}\n" + " \\\\\n".join(rows) + "\n\\end{align}"
