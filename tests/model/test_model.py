import pickle

import pytest
from sympy import Rational, exp, symbols

import regenpoint as rp
from regenpoint.model.graph import Clock, Move, State
from regenpoint.model.measure import Measure

lam, p, tau = symbols("lam p tau")
KEYS = {
    "start": "ok",
    "parameters": {"lam": 0.1, "p": 0.9, "q": "1 - p", "tau": {"about": "repair time"}},
    "clocks": {"repair": {"symbol": "G", "law": "Deterministic(tau)"}, "wait": {"symbol": "H"}},
    "measures": {"net": "gross - lam*frequency(fault)", "gross": "2*availability"},
    "states": {
        "ok": {"rate": {"broken": {"rate": "2*lam", "count": "fault"}}},
        "broken": {
            "down": True,
            "tags": ["busy"],
            "on": {"repair": {"to": {"ok": "p", "held up": "q"}, "restart": ["wait"]}},
        },
        "held up": {"down": True, "paused": ["repair"], "on": {"wait": "broken"}},
    },
}
MODEL = rp.Model(**KEYS)


def edited(path, value):
    def edit(table, keys):
        return {**table, keys[0]: edit(table.get(keys[0], {}), keys[1:]) if keys[1:] else value}

    return rp.Model(**edit(KEYS, path.split(".")))


def test_graph():
    wait = frozenset({"wait"})
    repairs = (Move("repair", p, 0, wait), Move("repair", 1 - p, 2, wait))
    assert MODEL.graph.states == (
        State("ok", (Move(None, 2 * lam, 1, counts=("fault",)),)),
        State("broken", repairs, True, frozenset({"busy"})),
        State("held up", (Move("wait", 1, 1),), True, paused=frozenset({"repair"})),
    )
    assert MODEL.graph.clocks == (
        Clock("repair", rp.Deterministic(tau), "G"),
        Clock("wait", rp.General("H"), "H"),
    )
    assert (list(MODEL.parameters), MODEL.events, MODEL.tags) == (
        ["lam", "p", "tau"],
        ("fault",),
        ("busy",),
    )
    assert MODEL.declared == {"lam", "p", "q", "tau", "net", "gross", "G", "H"}


def test_memory_restart_restarts_every_clock():
    moves = [move for state in edited("memory", "restart").graph.states for move in state.moves]
    assert {move.restart for move in moves} == {frozenset({"repair", "wait"})}


def test_values():
    assert MODEL.values() == {lam: Rational(1, 10), p: Rational(9, 10)}
    with pytest.raises(rp.InputError, match="tau has no value"):
        MODEL.values([lam, tau])
    assert MODEL.changed({tau: "1/3"}).values([tau])[tau] == Rational(1, 3)


def test_changes_leave_the_model_as_it_was():
    changed = MODEL.changed({"lam": 2}, {"wait": rp.Exponential(lam)}).changed(start="held up")
    assert (changed.values()[lam], changed.graph.start) == (2, 2)
    assert changed.graph.clocks[1].law == rp.Exponential(lam)
    assert (MODEL.values()[lam], MODEL.graph.start) == (Rational(1, 10), 0)
    with pytest.raises(AttributeError):
        MODEL.graph = None
    assert pickle.loads(pickle.dumps(changed)).graph == changed.graph


def test_a_parameter_can_be_set_to_an_expression_in_others():
    tied = MODEL.changed({"lam": "p/5"})
    assert "lam" not in tied.parameters
    assert tied.graph.states[0].moves[0].weight == 2 * p / 5


def test_a_law_that_was_set_wins_over_general():
    assert MODEL.generalized().graph.clocks[0].law == rp.General("G")
    laws = {"repair": "never"}
    for model in (MODEL.changed(laws=laws).generalized(), MODEL.generalized().changed(laws=laws)):
        assert model.graph.clocks[0].law == rp.Never()


def test_a_shared_letter_stays_with_the_old_law():
    shared = edited("clocks.wait", {"symbol": "G", "law": "Deterministic(tau)"})
    clocks = shared.changed(laws={"repair": "Exponential(1)"}).graph.clocks
    assert [clock.symbol for clock in clocks] == [None, "G"]


def test_pinned():
    model = MODEL.changed({"tau": 3, "lam": 0}).pinned(["lam", tau])
    assert list(model.parameters) == ["p"]
    assert model.graph.states[0].moves[0].weight == 0
    assert model.graph.clocks[0].law == rp.Deterministic(3)
    assert model.measure("net") == model.measures["net"] == 2 * Measure("fraction", "up")


@pytest.mark.parametrize(
    ("text", "law"),
    [
        ("erlang(2, lam)", rp.Erlang(2, lam)),
        ("Uniform(1,5)", rp.Uniform(1, 5)),
        ("Deterministic(t=2)", rp.Deterministic(2)),
        ("Gamma(scale=2, shape=p)", rp.Gamma(shape=p, rate=0.5)),
        ("Rayleigh(sigma=2)", rp.Rayleigh(slope=0.25)),
        ("Hypoexponential(1, lam, 3)", rp.Hypoexponential(1, lam, 3)),
        ("Hyperexponential([p, q], rates=[1, 2])", rp.Hyperexponential([p, 1 - p], [1, 2])),
        ("Survival(exp(-lam*t^2))", rp.Survival(exp(-lam * rp.t**2))),
        ("General(K)", rp.General("K")),
        ("Never()", rp.Never()),
    ],
)
def test_laws(text, law):
    assert MODEL.changed(laws={"repair": text}).graph.clocks[0].law == law


def test_a_scipy_law():
    from scipy import stats

    model = edited("clocks.wait", stats.expon(scale=4))
    assert model.graph.clocks[1].law == rp.Exponential(0.25)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"values": {"lam": -1}}, r"states.ok.rate.broken: the rate is 2\*lam = -2"),
        ({"values": {"p": 2}}, "the probability is 1 - p = -1"),
        ({"values": {"q": 0.2}}, r"sum to p \+ q = 11/10"),
        ({"values": {"tau": -1}}, "clocks.repair: .*the time is -1"),
        ({"values": {"lamb": 1}}, "did you mean 'lam'"),
        ({"values": {"p": "q"}}, "circle"),
        ({"values": {"t": -1}}, "negative"),
        ({"laws": {"repar": "Never"}}, "did you mean 'repair'"),
        ({"laws": {"repair": "Weibull(2, 10)"}}, "books disagree"),
        ({"laws": {"repair": "Exponential(0,5)"}}, "with a point"),
        ({"laws": {"repair": "Exponential(mean=5)"}}, r"write Exponential\(rate\)"),
        ({"laws": {"repair": "Erlang(k=1, k=2, rate=1)"}}, "wrong arguments"),
        ({"laws": {"repair": "Exponential(t)"}}, "Hazard"),
        ({"laws": {"repair": 5}}, "expected a law"),
        ({"start": "okay"}, "did you mean 'ok'"),
    ],
)
def test_changes_are_checked(changes, message):
    with pytest.raises(rp.InputError, match=message):
        MODEL.changed(**changes)


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("start", None, "start: it is missing"),
        ("memory", "forget", "keep, restart"),
        ("down", "x > 1", "use one form"),
        ("parameters.t", 1, "reserved"),
        ("parameters.a b", 1, "letters, digits"),
        ("parameters.lam", {"latex": r"\input{x}"}, "not a plain symbol"),
        ("measures.lam", "mttf", r"declared in \[parameters\] too"),
        ("measures.gross", "net", "circle"),
        ("clocks.wait", {}, "has no law"),
        ("clocks.wait", {"symbol": "G"}, "whose law differs"),
        ("states.ok.down", "yes", "true or false"),
        ("states.ok.tags", ["down"], "down = true"),
        ("states.ok.tags", ["broken"], "a tag has this name too"),
        ("states.ok.rate.broken", "1/(lam - 0.1)", "undefined"),
        ("states.broken.paused", ["repair"], "also runs here"),
        ("states.broken.on.repair", {"ok": 0.5, "broken": 0.5}, "under `to`"),
        ("states.broken.on.repair", {"to": {"ok": 0.5, "broken": 0.4}}, "sum to 9/10"),
        ("states.broken.on.repair", {"to": "ok", "restart": ["wiat"]}, "did you mean 'wait'"),
    ],
)
def test_faults(path, value, message):
    with pytest.raises(rp.InputError, match=message):
        edited(path, value)


def test_probabilities_may_sum_to_one_in_disguise():
    to = {"ok": "(sqrt(2) - 1)*(sqrt(2) + 1)*p", "held up": "q"}
    assert len(edited("states.broken.on.repair.to", to).graph.states[1].moves) == 2


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("states.lost", {}, "unreachable from the start: lost"),
        ("clocks.spare", "Never", "clocks.spare: the clock is unused"),
        ("parameters.extra", 1, "parameters.extra: the parameter is unused"),
    ],
)
def test_warnings(path, value, message):
    with pytest.warns(rp.RegenpointWarning, match=message):
        edited(path, value)


def test_a_missing_down_state_is_warned_of():
    with pytest.warns(rp.RegenpointWarning, match="no down state"):
        rp.Model(start=0, states={0: {"rate": {1: 1}}, 1: {}})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("MTSF", Measure("ttf_moment", "", 1)),
        ("ttf_moment(3)", Measure("ttf_moment", "", 3)),
        ("Availability(0.5)", Measure("probability", "up", Rational(1, 2))),
        ("reliability(t=2*tau)", Measure("reliability", "", 2 * tau)),
        ("time_in(busy, t)/t", Measure("time_in", "busy", rp.t) / rp.t),
        ('fraction("held up")', Measure("fraction", "held up")),
        ("mean_down_time", Measure("fraction", "down") / Measure("failure_frequency")),
        ("laplace(reliability)", Measure("laplace_reliability", "", rp.s)),
        ("laplace(probability(ok))", Measure("laplace_probability", "ok", rp.s)),
        ("q*NET", (1 - p) * (2 * Measure("fraction", "up") - lam * Measure("frequency", "fault"))),
    ],
)
def test_measures(text, expected):
    assert MODEL.measure(text) == MODEL.measure(expected) == expected


def test_a_value_of_t_goes_into_measures_and_not_into_laws():
    model = MODEL.changed({"t": 2}, {"repair": "Hazard(t)"})
    assert model.measure("t*reliability(t)") == 2 * Measure("reliability", "", 2)
    assert model.graph.clocks[0].law.xreplace(model.values()) == rp.Hazard(rp.t)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("availabilty", "did you mean 'availability'"),
        ("reliability", r"write reliability\(t\)"),
        ("reliability(0,5)", "with a point"),
        ("reliability(-1)", "not negative"),
        ("reliability(mttf)", "give t, or a number"),
        ("mttf(3)", "takes no argument"),
        ("fraction(bussy)", "did you mean 'busy'"),
        ("frequency(ok)", "unknown counted event"),
        ("mean(failed)", "declares none"),
        ("probability(ok)", r"probability\(X, t\)"),
        ("ttf_moment(1.5)", "give 1, 2, 3"),
        ("laplace(mttf)", "no transform"),
        (Measure("fraction", "nowhere"), "unknown state or tag"),
    ],
)
def test_bad_measures(text, message):
    with pytest.raises(rp.InputError, match=message):
        MODEL.measure(text)


def test_a_name_with_two_meanings_is_warned_of():
    model = rp.Model(
        start="up",
        parameters={"MTTF": 5},
        states={
            "up": {"rate": {"worn": "1/MTTF"}},
            "worn": {"rate": {"x": 1}},
            "x": {"down": True},
        },
    )
    assert model.measure("mttf") == Measure("ttf_moment", "", 1)
    with pytest.warns(rp.RegenpointWarning, match="for the measure, write mttf"):
        assert model.measure("MTTF").is_Symbol
    with pytest.warns(rp.RegenpointWarning, match="all the states that are up"):
        model.measure("fraction(up)")


def test_display():
    assert "| broken | held up | repair |  | $1 - p$ | wait |  |" in MODEL._repr_markdown_()
    assert "ok (start)" in str(MODEL)


@pytest.mark.parametrize(
    "name", ["under repair", "A–B", "d’état", "'", """=%&_$\\<>"'""", "a=1,b=-2", "007", "1.5"]
)
def test_a_measure_of_any_name_reads_back(name):
    states = {"ok": {"rate": {"out": {"rate": 1, "count": name}}}, "out": {"down": True}}
    states["out"]["tags"] = [name]
    model = rp.Model(start="ok", states=states)
    for measure in (Measure("fraction", name), Measure("expected", name, 2)):
        assert model.measure(str(measure)) == measure
