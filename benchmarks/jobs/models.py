"""The models that are timed, as the keys that a user would write."""

import tomllib
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from sympy import S, SparseMatrix

import regenpoint as rp
from regenpoint.model.reader import builtin_text

Keys = dict[str, Any]


def builtin(name: str) -> Keys:
    return tomllib.loads(builtin_text(name))


def birth_death(states: int) -> Keys:
    return builtin("k-out-of-n") | {"constants": {"n": states, "k": 1}}


def changeover() -> Keys:
    """The graph of `changeover` as a Markov chain, with a rate of its own on each edge."""
    states = rp.load("changeover").graph.states
    rates = {
        state.name: {states[m.target].name: f"r_{i}_{m.target}" for m in state.moves}
        for i, state in enumerate(states)
    }
    return {
        "start": states[0].name,
        "parameters": _values([rate for row in rates.values() for rate in row.values()]),
        "states": {state.name: {"down": state.down, "rate": rates[state.name]} for state in states},
    }


def distinct_units(count: int, symbols: int) -> Keys:
    """Units in parallel, each with its own repairman: rates i*lam and mu, or two symbols each."""
    units = range(1, count + 1)
    lives = [f"{i}*lam" if symbols == 2 else f"lam_{i}" for i in units]
    repairs = ["mu" if symbols == 2 else f"mu_{i}" for i in units]
    events = {}
    for i, life, repair in zip(units, lives, repairs, strict=True):
        events[f"fail_{i}"] = {"when": f"u{i} == 1", "rate": life, "set": {f"u{i}": 0}}
        events[f"repair_{i}"] = {"when": f"u{i} == 0", "rate": repair, "set": {f"u{i}": 1}}
    return {
        "parameters": _values(["lam", "mu"] if symbols == 2 else lives + repairs),
        "variables": {f"u{i}": 1 for i in units},
        "down": " + ".join(f"u{i}" for i in units) + " == 0",
        "events": events,
    }


def pools(first: int, second: int) -> Keys:
    """Two pools of cold spares, in series: a grid of `first` by `second` up states."""
    alive = f"i < {first} and j < {second}"
    return {
        "parameters": {"a": 0.45, "b": 0.5, "c": 0.2, "d": 0.25},
        "variables": {"i": 0, "j": 0},
        "down": f"not ({alive})",
        "events": {
            "fail_i": {"when": alive, "rate": "a", "set": {"i": "i + 1"}},
            "repair_i": {"when": "i > 0", "rate": "b", "set": {"i": "i - 1"}},
            "fail_j": {"when": alive, "rate": "c", "set": {"j": "j + 1"}},
            "repair_j": {"when": "j > 0", "rate": "d", "set": {"j": "j - 1"}},
        },
    }


def wear(states: int) -> Keys:
    """Levels of wear in a chain, under four loads in turn. Each load has three rates."""
    levels, events = states // 4, {}
    for k in range(4):
        when = f"load == {k} and level < {levels}"
        events[f"wear_{k}"] = {"when": when, "rate": f"a{k}", "set": {"level": "level + 1"}}
        events[f"mend_{k}"] = {
            "when": f"{when} and level > 0",
            "rate": f"b{k}",
            "set": {"level": "level - 1"},
        }
        events[f"turn_{k}"] = {"when": when, "rate": f"c{k}", "set": {"load": (k + 1) % 4}}
    return {
        "parameters": _values([f"{letter}{k}" for letter in "bac" for k in range(4)]),
        "variables": {"level": 0, "load": 0},
        "down": f"level == {levels}",
        "events": events,
    }


MODELS: dict[str, Callable[..., Keys]] = {
    build.__name__: build
    for build in (builtin, birth_death, changeover, distinct_units, pools, wear)
}


def mttf_matrix(model: rp.Model) -> SparseMatrix:
    """Minus the generator on the up states, the start first. Against ones, it gives each MTTF."""
    graph = model.graph
    up = [i for i, state in enumerate(graph.states) if not state.down]
    place = {i: n for n, i in enumerate(sorted(up, key=lambda i: i != graph.start))}
    rates = {clock.name: clock.law.rate for clock in graph.clocks}
    entries = {}
    for i, n in place.items():
        for move in graph.states[i].moves:
            rate = move.weight * rates.get(move.clock, 1)
            entries[n, n] = entries.get((n, n), S.Zero) + rate
            if move.target in place:
                entries[n, place[move.target]] = entries.get((n, place[move.target]), S.Zero) - rate
    return SparseMatrix(len(up), len(up), entries)


def _values(names: list[str]) -> dict[str, str]:
    return {name: str(Fraction(2 * i + 3, 17)) for i, name in enumerate(names)}
