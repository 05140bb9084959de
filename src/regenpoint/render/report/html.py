"""A report as one HTML file. Its mathematics is MathML, so it needs no script and no network."""

from html import escape

from latex2mathml.converter import convert
from sympy import Basic

from regenpoint.notation.escapes import one_line, paragraphs
from regenpoint.notation.layout import Row, equation_blocks
from regenpoint.notation.markdown import SCREEN_WIDTH
from regenpoint.notation.steps import Grid, Step
from regenpoint.notation.typeset import Typesetter
from regenpoint.notation.typeset_names import typeset_phrase
from regenpoint.render.report.document import DIAGRAM, Document

_STYLE = """\
body { max-width: 50em; margin: 2em auto; padding: 0 1em; color: #111; background: #fff;
  font: 17px/1.45 "Latin Modern Roman", Cambria, Georgia, serif; overflow-wrap: break-word; }
h1 { font-size: 1.6em; line-height: 1.25; text-align: center; }
h2 { font-size: 1.2em; margin: 1.7em 0 0.5em; }
math { font-family: "Latin Modern Math", "STIX Two Math", "Cambria Math", math; }
.wide { overflow-x: auto; overflow-y: hidden; padding: 0.3em 0; }
table { margin: 0.4em auto; border-collapse: collapse; }
td, th { padding: 0.2em 0.6em; text-align: left; vertical-align: baseline; }
.grid { border-top: 1.5px solid; border-bottom: 1.5px solid; }
.grid th { border-bottom: 1px solid; }
.equations td { padding: 0.3em 0; white-space: nowrap; }
.equations td:nth-child(odd) { text-align: right; }
.equations td + td:nth-child(odd) { padding-left: 2.5em; }
.equations math { math-style: normal; }
figure { margin: 0; text-align: center; }
svg { max-width: 100%; height: auto; }"""


def render(document: Document) -> str:
    outline = document.outline
    setter = Typesetter(outline.names)
    body = [f"<h1>{_text(outline.title)}</h1>"] if outline.title else []
    for step in outline.steps:
        if step != DIAGRAM:
            body += _section(step, setter)
        elif picture := document.picture("svg"):
            body += [f"<h2>{step.title}</h2>", f"<figure>{picture}</figure>"]
    if document.fragment:
        return "\n".join(body)
    head = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{_text(outline.title) or 'Report'}</title>",
        f"<style>\n{_STYLE}\n</style>\n</head>\n<body>",
    ]
    return "\n".join([*head, *body, "</body>\n</html>"])


def _text(text: str) -> str:
    """In ASCII, which reads the same whatever encoding the file is saved in."""
    return escape(one_line(text)).encode("ascii", "xmlcharrefreplace").decode()


def _math(latex: str) -> str:
    if not latex:
        return ""
    # latex2mathml's bar is a long dash, which browsers set too high and too wide.
    return str(convert(latex)).replace("&#x02015;", "&#x000AF;")


def _section(step: Step, setter: Typesetter) -> list[str]:
    parts = [f"<h2>{_text(step.title)}</h2>"] if step.title else []
    texts = paragraphs(step.text, _text, lambda phrase: _math(typeset_phrase(phrase)))
    parts += [f"<p>{text}</p>" for text in texts]
    if step.grid is not None:
        parts.append(_grid(step.grid, setter))
    for block in equation_blocks(step.lines, setter, SCREEN_WIDTH):
        parts.append(_table("equations", list(map(_equation_row, block))))
    return parts


def _equation_row(row: Row) -> str:
    return "".join(f"<td>{_math(cell)}</td>" for cell in row.cells)


def _grid(grid: Grid, setter: Typesetter) -> str:
    def written(cell: str | Basic) -> str:
        if isinstance(cell, str):
            return _text(cell)
        return "<br>".join(map(_math, setter.rows([cell], SCREEN_WIDTH * 2 / 3)))

    header = "".join(f"<th>{written(cell)}</th>" for cell in grid.header)
    rows = ["".join(f"<td>{written(cell)}</td>" for cell in row) for row in grid.rows]
    return _table("grid", [header, *rows])


def _table(kind: str, rows: list[str]) -> str:
    body = "".join(f"<tr>{row}</tr>\n" for row in rows)
    return f'<div class="wide"><table class="{kind}">\n{body}</table></div>'
