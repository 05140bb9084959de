import math

import pytest
from click.testing import CliRunner
from matplotlib.figure import Figure

import regenpoint as rp
from regenpoint.cli import main
from regenpoint.render.chart import saved

AWKWARD = r"_cost in $ or $\frac{ <b>"


def unit(title=""):
    states = {"a": {"rate": {"b": "lam"}}, "b": {"down": True, "rate": {"a": "mu"}}}
    return rp.Model(title=title, start="a", parameters={"lam": 1, "mu": 3}, states=states)


def legend(figure):
    return [text.get_text().strip() for text in figure.axes[0].get_legend().get_texts()]


def test_a_panel_for_each_measure_and_a_curve_for_each_value():
    figure = rp.plot(unit(), ["mttf", "availability"], {"lam": [4, 1], "mu": [1, 4]}, log_x=True)
    assert isinstance(figure, Figure)
    assert legend(figure) == ["mu = 1", "mu = 4"]
    top, bottom = figure.axes
    assert (top.get_ylabel(), bottom.get_xlabel(), bottom.get_xscale()) == ("mttf", "lam", "log")
    assert top.lines[0].get_xydata().tolist() == [[1, 1], [4, 0.25]]
    assert list(bottom.lines[1].get_ydata()) == pytest.approx([0.8, 0.5])


def test_a_curve_for_each_model_against_time():
    figure = rp.plot([unit(), unit().changed({"lam": 2})], "reliability(t)", {"t": "0:1:2"})
    assert legend(figure) == ["model (1)", "model (2)"]
    ends = [line.get_ydata()[-1] for line in figure.axes[0].lines]
    assert ends == pytest.approx([math.exp(-1), math.exp(-2)])


def test_a_value_that_cannot_be_drawn_leaves_a_gap_and_a_warning():
    with pytest.warns(rp.RegenpointWarning, match="1 values are infinite"):
        figure = rp.plot(unit(), "mttf", {"lam": [0, 1, 2]})
    assert math.isnan(figure.axes[0].lines[0].get_ydata()[0])
    with pytest.raises(rp.InputError, match="nothing to draw"):
        rp.plot(unit(), "-mttf", {"lam": [1, 2]}, log_y=True)


def test_a_curve_that_varies_only_in_its_last_digits_is_still_right():
    line = rp.plot(unit(), "availability", {"lam": "3e-13:9e-13:3"}).axes[0].lines[0]
    assert list(1 - line.get_ydata()) == pytest.approx([1e-13, 2e-13, 3e-13], rel=0.01, abs=0)


def test_an_error_names_its_model():
    with pytest.raises(rp.InputError, match=r"^cold-standby: .*mu"):
        rp.plot([unit(), rp.load("cold-standby")], "mttf", {"mu": [1, 2]})


def test_text_stays_text_and_files_are_stable():
    labelled = {AWKWARD: unit(), "other": unit()}
    files = [saved(rp.plot(labelled, "mttf", {"lam": [1, 2]}), "svg") for _ in range(2)]
    assert files[0] == files[1]
    assert b"_cost in" in files[0]
    assert rp.plot(unit(AWKWARD), "mttf", {"lam": [1, 2]})._repr_png_().startswith(b"\x89PNG")


def test_the_command_compares_models(tmp_path):
    path = tmp_path / "a.svg"
    words = ["plot", "standby-policy-1", "standby-policy-2", "mttf", "--vary", "T=10:500:2"]
    assert CliRunner().invoke(main, [*words, "-o", str(path)]).exit_code == 0
    assert "standby-policy-2" in path.read_text(encoding="utf-8")
    assert "-o FILE" in CliRunner().invoke(main, words).stderr
    words[2] = "standby-policy-4"
    assert "'standby-policy-3'?" in CliRunner().invoke(main, [*words, "-o", str(path)]).stderr
