import json
import os
import re
import subprocess
import sys
from decimal import Decimal
from html.parser import HTMLParser

import nbformat
import pytest
from nbclient import NotebookClient
from sympy import Matrix, Max, Symbol, expand, symbols
from tex import article, compiled, needs_pdflatex

import regenpoint as rp
from regenpoint.model.reader import builtin_names
from regenpoint.model.source import python_source
from regenpoint.notation.steps import Grid, Line, Step

TITLE = "=50% & a_b $x$ \\relax <b>\"bold\"</b> 'é' λ 中 #{~^"
STATE = "[up] 100% & <i>_$"


@pytest.fixture(scope="module")
def awkward():
    model = rp.Model(
        title=TITLE,
        start=STATE,
        parameters={
            "λ": {"value": 1, "about": TITLE, "latex": r"\lambda^{*}"},
            "débit": 2,
            "ставка": 3,
        },
        clocks={"réparation": "Deterministic(débit)"},
        states={
            STATE: {"rate": {"*": "λ + ставка"}},
            "*": {"down": True, "on": {"réparation": STATE}},
        },
    )
    return rp.derive_all(model, ["mttf", "availability"])


@pytest.fixture(scope="module")
def standby():
    return rp.derive_all(rp.load("cold-standby"), ["mttf", "availability"])


@pytest.mark.parametrize("general", [False, True])
@pytest.mark.parametrize("name", builtin_names())
def test_every_builtin_keeps_within_the_margins(name, general, tmp_path):
    derivations = rp.derive_all(rp.load(name), general=general)
    assert max(map(len, rp.report(derivations).splitlines())) <= 100
    if needs_pdflatex.args[0]:
        pytest.skip("pdflatex is absent")
    source = rp.report(derivations, "latex")
    assert r"\resizebox" not in source
    compiled(source, tmp_path)


@needs_pdflatex
def test_fragments_fit_a_manuscript(awkward, tmp_path):
    a, b = symbols("a b")
    long = expand((1 + a + b) ** 8)
    lines = (
        Line(a, long / (1 + long * b)),
        Line(long, rp.Weibull(shape=a, scale=long).sf(b)),
        Line(b, Matrix(9, 9, lambda i, j: (a + i * b) ** j).as_immutable()),
    )
    wide = Grid(tuple(f"column {i}" for i in range(12)), (("0.123456789012345",) * 12,) * 80)
    deep = Grid(("Text", "Formula", "Digits"), (("word " * 50, long, "1234567890" * 30),))
    steps = [Step("x", TITLE, TITLE + "w" * 200, wide, lines), Step("x", "Deep", grid=deep)]
    fragment = rp.report([*awkward, *steps], "latex", fragment=True)
    model = rp.load("cold-standby")
    formulas = map(rp.latex, [awkward[1], rp.Erlang(2, a), 1 - a, 0.5])
    compiled(article(fragment + "".join(rf"\[{f}\]" for f in formulas)), tmp_path)
    assert r"\text{repairing}" in rp.latex(model)


@needs_pdflatex
def test_text_stays_text_in_latex(awkward, tmp_path):
    source = rp.report(awkward, "latex")
    assert r"=50\% \& a\_b \$x\$ \textbackslash{}relax \textless{}b\textgreater{}" in source
    compiled(source, tmp_path)


def test_html_is_one_file_in_which_text_stays_text(awkward):
    tags, attributes, texts = set(), set(), set()

    class Page(HTMLParser):
        def handle_starttag(self, tag, attrs):
            tags.add(tag)
            attributes.update(name for name, _ in attrs)

        def handle_data(self, data):
            texts.add(data)

    Page().feed(rp.report(awkward, "html"))
    assert {TITLE, STATE} <= texts
    assert {"math", "mfrac", "svg"} <= tags
    assert not tags & {"b", "i", "script", "link"}
    assert not attributes & {"src", "href"}


def test_shared_steps_appear_once_and_values_close_the_report(standby):
    text = rp.report(standby)
    assert all(text.count(f"\n{step.title}\n--") == 1 for step in standby[0].steps[:2])
    # 100 + 100/(1 - exp(-1/20))
    assert re.search(r"mttf +2150\.41664930659\n", text.partition("\nValues\n")[2])
    assert "\nValues\n" not in rp.report(rp.derive(rp.load("cold-standby"), "mttf", general=True))


def test_parts_and_further_steps(standby):
    errata = Step("errata", "Errata", "A sign is wrong.")
    assert rp.report([*standby, errata], "markdown", parts=["errata"], title="Mine") == (
        "# Mine\n\n## Errata\n\nA sign is wrong.\n"
    )
    with pytest.raises(rp.InputError, match="text, latex"):
        rp.report(standby, "pdf")
    with pytest.raises(rp.InputError, match="cannot go in a report"):
        rp.report("mttf")


def test_each_model_has_a_chapter_of_its_own():
    first, second = map(rp.load, ["standby-policy-1", "standby-policy-3"])
    asked = [(first, "mttf"), (first, "availability"), (second, "mttf")]
    found = [rp.derive(model, measure, general=True) for model, measure in asked]
    text = rp.report(found, "markdown", title="Two policies")
    assert re.findall("^##? (.*)", text, re.MULTILINE) == [
        "Two policies",
        first.title,
        second.title,
    ]
    # The two share their clocks, but a chapter must stand alone.
    assert text.count("### Clocks") == text.count("### Transition diagram") == 2


def test_a_model_too_large_to_draw_has_a_report_all_the_same():
    model = rp.load("k-out-of-n").changed({"n": 400, "k": 1})
    with pytest.warns(rp.RegenpointWarning, match="no diagram"):
        assert "<svg" not in rp.report(model, "html")


def test_the_bytes_do_not_depend_on_hash_order():
    code = (
        "import regenpoint as rp\n"
        "found = rp.derive_all(rp.load('standby-policy-1'), general=True)\n"
        "print(ascii([rp.report(found, format) for format in ('text', 'latex', 'notebook')]))"
    )
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", code], env={**os.environ, "PYTHONHASHSEED": seed}, timeout=300
        )
        for seed in "12"
    )
    assert first == second


def test_the_notebook_runs_where_the_model_file_is_not(tmp_path):
    changes = {"values": {"lam": 1}, "laws": {"repair": rp.Exponential(2)}, "start": "repairing"}
    derivation = rp.derive(rp.load("cold-standby").changed(**changes), "mttf")
    notebook = nbformat.reads(rp.report(derivation, "notebook"), as_version=4)
    nbformat.validate(notebook)
    assert "rp.load" not in json.dumps(notebook)
    NotebookClient(notebook, timeout=120, resources={"metadata": {"path": tmp_path}}).execute()
    # (lam + mu)/lam**2
    assert float(notebook.cells[-1].outputs[0].text) == 3


def test_a_model_is_written_as_python(awkward):
    rate = Symbol("rate")
    built = rp.Model(
        start="a",
        parameters={"rate": Decimal("0.12345678901234567890123"), "idle": 0},
        clocks={
            "c": {
                "symbol": "G",
                "law": rp.Hyperexponential(probabilities=[0.5, 0.5], rates=[1, rate]),
            }
        },
        states={
            "a": {"rate": {"b": Max(rate, 1) / 3 + Symbol("idle")}},
            "b": {"down": True, "on": {"c": "a"}},
        },
    )
    for model in (awkward[0].model, built, built.pinned(["idle"]).generalized()):
        namespace = {"rp": rp}
        exec(python_source(model), namespace)
        copy = namespace["model"]
        assert (copy.title, copy.graph, copy.values()) == (model.title, model.graph, model.values())
