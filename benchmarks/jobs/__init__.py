"""What each contender does. A job is set up off the clock, and only its `work` is timed."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Job:
    """`read` turns what `work` returns into numbers, each of whose `str` is a decimal or p/q.

    Work too short to time once is done `calls` times.
    """

    work: Callable[[], Any]
    read: Callable[[Any], Iterable[object]] = lambda result: [result]
    calls: int = 1
