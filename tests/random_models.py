"""Random models of every class, as the keys of `Model`, and rewritings that change no measure.

Each model has the states s0, s1, ..., the tag `busy` and the counted event `visit`. Its clocks
a, b and c have the letters A, B and C, and each rate and law may hold a parameter.
"""

from random import Random

from hypothesis import strategies as st

#: Each kind of model, with its least and greatest number of clocks.
KINDS = {
    "markov": (1, 1),
    "semi-markov": (2, 3),
    "together": (2, 3),
    "acyclic": (1, 1),
    "cyclic": (1, 1),
    "equal rates": (1, 1),
    "self-loops": (1, 1),
    "start-up": (1, 1),
    "staggered": (2, 2),
    "overlapping": (2, 2),
    "paused": (1, 2),
    "ties": (2, 3),
    "absorbing": (1, 1),
    "closed classes": (1, 1),
    "zero rates": (1, 1),
}
RATES = ("1/2", "1", "3/2", "2", "1/3")
# A law is its text, and the value that goes between the braces.
FIXED = tuple(("Deterministic({})", time) for time in ("0.1", "0.2", "0.3"))
PHASE_TYPE = (
    ("Erlang(2, {})", "1"),
    ("Erlang(3, {})", "3/2"),
    ("Hypoexponential(1, {})", "3"),
    ("Hyperexponential([1/4, 3/4], [1/2, {}])", "2"),
)
ELEMENTARY = (
    *PHASE_TYPE,
    ("Deterministic({})", "1"),
    ("Deterministic({})", "1/2"),
    ("Uniform(0, {})", "2"),
    ("Uniform(1/2, {})", "1"),
)
SMOOTH = (
    ("Weibull(shape=3/2, scale={})", "1"),
    ("Rayleigh(slope={})", "2"),
    ("Lognormal(0, {})", "1/2"),
    ("Gamma(shape=1/2, rate={})", "1"),
)
_LAWS_OF = {"markov": (("Exponential({})", "2"),), "ties": FIXED}


def models(kind, **options):
    """A hypothesis strategy for the keys of a model of this kind."""
    return st.integers(0).map(lambda seed: random_model(Random(f"{kind}{seed}"), kind, **options))


def random_model(rng, kind, laws=ELEMENTARY + SMOOTH, most_states=5, most_clocks=3):
    clocks = list("abc"[: min(rng.randint(*KINDS[kind]), most_clocks)])
    count = rng.randint(3, most_states)
    states = {f"s{place}": _state(rng, kind, place, count, clocks) for place in range(count)}
    states["s1"]["tags"], states[f"s{count - 1}"]["down"] = ["busy"], True
    next(iter(states["s0"]["on"].values()))["count"] = ["visit"]
    _add_ends(rng, kind, states)
    for source in states:
        for clock, move in states[source]["on"].items():
            move["restart"] = _restarts(rng, kind, states, source, clock, move["to"])
        for target, move in states[source]["rate"].items():
            move["restart"] = _restarts(rng, kind, states, source, None, [target])

    parameters = {}

    def maybe_named(value):
        if rng.random() < 0.5 or len(parameters) == 4:
            return value
        parameters[name := f"v{len(parameters)}"] = value
        return name

    given = {}
    for clock in clocks:
        in_phases = (kind, clock) in (("paused", "a"), ("overlapping", "b"))
        law, value = rng.choice(PHASE_TYPE if in_phases else _LAWS_OF.get(kind, laws))
        given[clock] = {"law": law.format(maybe_named(value))}
        # A clock that must be written out in phases cannot have an arbitrary law.
        given[clock] |= {} if in_phases else {"symbol": clock.upper()}
    for state in states.values():
        for move in state["rate"].values():
            rate = "1" if kind == "equal rates" else rng.choice(RATES)
            move["rate"] = maybe_named("0" if kind == "zero rates" and rng.random() < 0.4 else rate)
    return {"start": "s0", "parameters": parameters, "clocks": given, "states": states}


def _state(rng, kind, place, count, clocks):
    """A state with no rates and restarts yet. The next is one move away, so all are reached."""
    pool = range(1 if kind == "start-up" else 0, count)
    onward = place + 1 if place + 1 < count else pool[0]
    running = [clock for clock in clocks if rng.random() < 0.7]
    if kind == "together":
        running = clocks[place % len(clocks) :]
    elif kind in ("staggered", "ties") and place < 2:
        running = clocks[: 1 if place == 0 and kind == "staggered" else None]
    elif kind == "paused" and place == 1:
        running = [clock for clock in running if clock != "a"]
    elif place < 2:
        running = clocks
    on = {}
    for clock in running:
        targets = rng.sample(pool, rng.choice([1, 1, 2]))
        if clock == running[0] and rng.random() < 0.5:
            targets = [onward]
        shares = ["1"] if len(targets) == 1 else ["1/3", "2/3"]
        on[clock] = {"to": {f"s{to}": share for to, share in zip(targets, shares, strict=True)}}
    targets = rng.sample(pool, rng.randint(0, 2 if len(clocks) == 1 else 1))
    if place == 0 or not running or f"s{onward}" not in on[running[0]]["to"]:
        targets.append(onward)
    if (kind, place) == ("cyclic", 1):
        targets.append(0)
    if kind == "self-loops":
        targets.append(place)
    rate = {f"s{to}": {} for to in targets}
    for move in (*on.values(), *rate.values()):
        move["count"] = ["visit"] if rng.random() < 0.3 else []
    return {
        "down": place > 0 and rng.random() < 0.3,
        "tags": ["busy"] if rng.random() < 0.3 else [],
        "paused": ["a"] if kind == "paused" and "a" not in running else [],
        "on": on,
        "rate": rate,
    }


def _add_ends(rng, kind, states):
    """Add states that are never left, or pairs of states that are never left."""
    sources = list(states)
    for _ in range({"absorbing": rng.randint(1, 2), "closed classes": 2}.get(kind, 0)):
        entry, other, down = f"s{len(states)}", f"s{len(states) + 1}", rng.random() < 0.5
        states[rng.choice(sources)]["rate"][entry] = {}
        states[entry] = {"down": down, "paused": [], "on": {}, "rate": {}}
        if kind == "closed classes":
            states[entry]["on"]["a"] = {"to": {other: "1"}, "count": ["visit"]}
            states[other] = {"down": not down, "paused": [], "on": {}, "rate": {entry: {}}}


def _restarts(rng, kind, states, source, clock, targets):
    """The clocks that a move must restart for the model to be of its kind."""
    clocks = list(states["s0"]["on"] | states["s1"]["on"])
    goes_back = any(int(target[1:]) <= int(source[1:]) for target in targets)
    if kind == "together":
        kept = states[source]["on"].keys() - {clock}
        return [] if all(states[target]["on"].keys() <= kept for target in targets) else clocks
    # Several clocks have a finite tree if every move back, or to the same state, restarts them.
    if kind == "semi-markov" or (kind in ("acyclic", "staggered", "ties") and goes_back):
        return clocks
    first_moves = clock is None and {source, *targets} <= {"s0", "s1"}
    return [] if first_moves else [other for other in clocks if rng.random() < 0.15]


def renamed(keys, rng):
    """The same model with other names for its states, listed in another order."""
    old = list(keys["states"])
    new = dict(zip(old, rng.sample([f"q{7 * i}" for i in range(len(old))], len(old)), strict=True))
    states = {}
    for name in rng.sample(old, len(old)):
        state = keys["states"][name]
        on = {
            clock: {**move, "to": {new[to]: share for to, share in move["to"].items()}}
            for clock, move in reversed(state["on"].items())
        }
        rate = {new[to]: move for to, move in state["rate"].items()}
        states[new[name]] = {**state, "on": on, "rate": rate}
    return {**keys, "start": new[keys["start"]], "states": states}


def in_phases(keys, clock, phases, rate):
    """The same model, with the Erlang law of `clock` written out as states."""

    def holds(name):
        return clock in (*keys["states"][name]["on"], *keys["states"][name]["paused"])

    def entered(name, phase, move):
        return f"{name}_{phase if holds(name) and clock not in move['restart'] else 0}"

    states = {}
    for name, state in keys["states"].items():
        for phase in range(phases if holds(name) else 1):
            on = {}
            for other, move in state["on"].items():
                kept = 0 if other == clock else phase
                on[other] = {
                    **move,
                    "to": {entered(n, kept, move): p for n, p in move["to"].items()},
                }
            if clock in on and phase + 1 < phases:
                on[clock] = f"{name}_{phase + 1}"
            moves = {entered(to, phase, move): move for to, move in state["rate"].items()}
            states[f"{name}_{phase}"] = {**state, "on": on, "rate": moves}
    clocks = {**keys["clocks"], clock: f"Exponential({rate})"}
    return {**keys, "start": f"{keys['start']}_0", "clocks": clocks, "states": states}
