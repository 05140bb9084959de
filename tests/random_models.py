"""Random models of every class, as the keys of `Model`, and rewritings that change no measure.

Each model has the states s0, s1, ..., the tag `busy` and the counted event `visit`.
"""

from hypothesis import strategies as st

KINDS = (
    "markov",
    "semi-markov",
    "together",
    "acyclic",
    "cyclic",
    "equal rates",
    "start-up",
    "staggered",
    "ties",
    "paused",
    "absorbing",
    "closed classes",
)
RATES = ("1/2", "1", "3/2", "2", "1/3")
FIXED = ("Deterministic(0.1)", "Deterministic(0.2)", "Deterministic(0.3)", "Deterministic(0.5)")
PHASE_TYPE = (
    "Erlang(2, 2)",
    "Erlang(3, 3/2)",
    "Hypoexponential(1, 3)",
    "Hyperexponential([1/4, 3/4], [1/2, 2])",
)
ELEMENTARY = (
    *PHASE_TYPE,
    "Deterministic(1)",
    "Deterministic(1/2)",
    "Uniform(0, 2)",
    "Uniform(1/2, 1)",
)
SMOOTH = (
    "Weibull(shape=3/2, scale=1)",
    "Rayleigh(slope=2)",
    "Lognormal(0, 1/2)",
    "Gamma(shape=1/2, rate=1)",
)


def models(kind, **options):
    """A hypothesis strategy for the keys of a model of this kind."""
    return st.randoms(use_true_random=False).map(lambda rng: random_model(rng, kind, **options))


def random_model(rng, kind, laws=ELEMENTARY + SMOOTH, most_states=5):
    count = rng.randint(3, most_states)
    several = kind in ("semi-markov", "together", "staggered", "ties", "paused")
    clocks = list("abc"[: rng.randint(2, 3) if several else 1])
    choices = {"markov": ("Exponential(2)",), "ties": FIXED, "paused": PHASE_TYPE}.get(kind, laws)
    # Several clocks have a finite tree if every move back, or to the same state, restarts them.
    finite = kind in ("together", "acyclic", "staggered", "ties")
    endless = {"absorbing": rng.randint(1, 2), "closed classes": 2}.get(kind, 0)
    names = [f"s{i}" for i in range(count)]

    def move(source, targets, running):
        fields = {"count": ["visit"]} if rng.random() < 0.3 else {}
        restart = [clock for clock in clocks if rng.random() < 0.15]
        if finite and min(targets) <= source:
            restart = clocks
        elif kind == "together":
            # Clocks that are running go on together, and a clock that fires is not used again.
            restart = [] if running else clocks
        return {**fields, "restart": list(restart)}

    states = {}
    for place, name in enumerate(names):
        # The next state is always one move away, so that every state is in the graph.
        lowest = 1 if kind == "start-up" else 0
        onward = place + 1 if place + 1 < count else lowest
        pool = range(lowest, count)
        running = [clock for clock in clocks if rng.random() < 0.7]
        if kind == "together":
            running = clocks[place % len(clocks) :]
        state = {"down": place > 0 and rng.random() < 0.3, "on": {}, "rate": {}}
        for clock in running:
            targets = rng.sample(pool, rng.choice([1, 1, 2]))
            if clock == running[0] and rng.random() < 0.5:
                targets = [onward]
            shares = ["1"] if len(targets) == 1 else ["1/3", "2/3"]
            to = {names[target]: share for target, share in zip(targets, shares, strict=True)}
            state["on"][clock] = {"to": to, **move(place, targets, running)}
        targets = rng.sample(pool, rng.randint(0, 2 if len(clocks) == 1 else 1))
        if not running or names[onward] not in state["on"][running[0]]["to"]:
            targets.append(onward)
        for target in targets:
            rate = "1" if kind == "equal rates" else rng.choice(RATES)
            state["rate"][names[target]] = {"rate": rate, **move(place, [target], running)}
        if kind == "paused":
            state["paused"] = [c for c in clocks if c not in running and rng.random() < 0.7]
        states[name] = {**state, "tags": ["busy"] if place == 1 or rng.random() < 0.3 else []}
    states[names[-1]]["down"] = True
    first = states["s0"]
    next(iter((first["on"] | first["rate"]).values()))["count"] = ["visit"]

    for end in range(endless):
        entry, other = f"s{len(states)}", f"s{len(states) + 1}"
        states[rng.choice(names)]["rate"][entry] = {"rate": rng.choice(RATES), "restart": []}
        states[entry] = {"down": rng.random() < 0.5, "tags": [], "on": {}, "rate": {}}
        if kind == "closed classes":
            states[entry]["on"]["a"] = {"to": {other: "1"}, "restart": [], "count": ["visit"]}
            back = {entry: {"rate": RATES[end], "restart": []}}
            states[other] = {"down": not states[entry]["down"], "tags": [], "on": {}, "rate": back}
    used = [clock for clock in clocks if any(clock in state["on"] for state in states.values())]
    for state in states.values():
        state["paused"] = [clock for clock in state.get("paused", ()) if clock in used]
        for fields in (*state["on"].values(), *state["rate"].values()):
            everything = kind == "semi-markov"
            fields["restart"] = [c for c in used if everything or c in fields["restart"]]
    return {"start": "s0", "clocks": {c: rng.choice(choices) for c in used}, "states": states}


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
    return {"start": f"{keys['start']}_0", "clocks": clocks, "states": states}
