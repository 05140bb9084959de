"""What each contender does. A job is set up off the clock, and only its `work` is timed."""

import gc
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

import mpmath


@dataclass(frozen=True)
class Job:
    """`read` turns what `work` returns into numbers, each of whose `str` is a decimal or p/q.

    Work too short to time once is done `calls` times.
    """

    work: Callable[[], Any]
    read: Callable[[Any], Iterable[object]] = lambda result: [result]
    calls: int = 1


def decimals(*values: mpmath.mpf) -> list[str]:
    """Every digit of each value, whatever mp.dps is."""
    return [mpmath.nstr(value, 60) for value in values]


def load_modules(call: Callable[[], object]) -> None:
    """Make a call on some other model, for the imports that it sets off, and forget all of it."""
    call()
    memoised = type(cache(call))
    for found in gc.get_objects():
        if type(found) is memoised:
            found.cache_clear()
