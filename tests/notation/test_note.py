"""A user's own text, tables and equations."""

import pytest
from sympy import Eq, symbols
from tex import compiled, needs_pdflatex

import regenpoint as rp

p, q = symbols("p_1 q")
NOTE = rp.Note(
    "Costs & 5%",
    "Here `q` is _not_ known.",
    table=[("Name", "Value"), (p, 0.25)],
    parts=[rp.Note("Rows", equations={q: 1 - p}), rp.Note("More", equations=Eq(p, q / 2))],
)


def test_a_note_shows_its_parts_in_order():
    words = "Costs & 5% Here q is _not_ known. Name Value p_1 0.25 Rows q = 1 - p_1 More p_1 = q/2"
    shown = (word for word in str(NOTE).split() if len(word) < 2 or word.strip("=-"))
    assert " ".join(shown) == words
    assert r"Here $q$ is \_not\_ known." in NOTE._repr_markdown_()


@needs_pdflatex
def test_a_note_is_a_chapter_of_a_report(tmp_path):
    source = rp.report([rp.derive("cold-standby", "mttf"), NOTE], "latex")
    assert r"\section{Costs \& 5\%}" in source
    compiled(source, tmp_path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"table": [("a", "b"), (1,)]}, "row 2 of the table has 1 cells"),
        ({"equations": [Eq(p, p)]}, "evaluate=False"),
        ({"parts": ["text"]}, "another Note"),
    ],
)
def test_a_bad_note_is_refused(options, message):
    with pytest.raises(rp.InputError, match=message):
        rp.Note(**options)
