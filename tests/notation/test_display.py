from dataclasses import dataclass

from markdown_it import MarkdownIt
from sympy import Add, Rational, Symbol, expand, symbols

from regenpoint import latex, limits
from regenpoint.notation.display import Displayed
from regenpoint.notation.escapes import latex_text, markdown_text
from regenpoint.notation.plain import grid_text
from regenpoint.notation.steps import Grid, Line, Outline, Step

a, b, y = symbols("a b y")


@dataclass
class Shown(Displayed):
    step: Step

    def _outline(self):
        return Outline("Title", (self.step,), {"a": r"\alpha_{c}"})


def test_one_outline_gives_text_markdown_and_latex():
    shown = Shown(Step("result", "Result", "So `mu_i` is", lines=(Line(y, 1 - a),)))
    assert str(shown) == "Title\n=====\n\nResult\n------\nSo mu_i is\n\n  y = 1 - a"
    display = "\\begin{aligned}\ny &= 1 - \\alpha_{c}\n\\end{aligned}"
    assert latex(shown) == display
    assert shown._repr_markdown_() == (
        f"### Title\n\n#### Result\n\nSo $\\mu_{{i}}$ is\n\n$$\n{display}\n$$"
    )


def test_a_huge_object_is_cut_with_a_note():
    huge = Add(*symbols(f"z:{limits.DISPLAY_NODES}"))
    rows = tuple((f"row{i}",) for i in range(limits.DISPLAY_ROWS + 5))
    shown = Shown(Step("x", "X", grid=Grid(("Name",), rows), lines=(Line(y, huge), Line(b, a))))
    for form in (" ".join(str(shown).split()), shown._repr_markdown_()):
        assert f"leaves out 5 of {len(rows)} rows and 1 of 2 equations" in form
        assert rows[-6][0] in form
        assert rows[-5][0] not in form


def test_text_keeps_to_100_columns():
    long = expand((1 + a + b) ** 9)
    grid = Grid(("A", "B", "C"), (("word " * 60, long, "x" * 150),))
    step = Step("x", "Heading " * 30, "words " * 90, grid, (Line(y, 1 / long), Line(long, y)))
    assert max(map(len, str(Shown(step)).splitlines())) <= 100


def test_a_table_in_text():
    grid = Grid(("State", "Rate"), (("up", 2 * Symbol("lam")), ("repairing", "")))
    assert grid_text(grid) == "State      Rate\n---------  -----\nup         2*lam\nrepairing"


def test_a_cell_is_a_decimal_only_where_that_is_exact():
    numbers = [Rational(1, 125), Rational(-21, 2), Rational(1, 3), Rational(1, 10**12)]
    written = grid_text(Grid(("V",), tuple((number,) for number in numbers))).splitlines()[2:]
    assert written == ["0.008", "-10.5", "1/3", "1/1000000000000"]


def test_text_stays_text():
    text = "= 5% & a_b_ $x$ \\ <b> *c* [d](e) `f` # | &amp;"
    (inline,) = MarkdownIt().parseInline(markdown_text(text))
    assert [(token.type, token.content) for token in inline.children] == [("text", text)]
    assert latex_text("5% a_b λ --中") == r"5\% a\_b \ensuremath{\lambda} -{}-{[}U+4E2D{]}"
