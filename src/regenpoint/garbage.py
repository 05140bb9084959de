"""Python looks for garbage so often that a large model would spend a third of its time on that."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_OBJECTS_BETWEEN_SEARCHES = 500_000


@contextmanager
def seldom_collected() -> Iterator[None]:
    """For work that makes many objects and keeps most of them."""
    before = gc.get_threshold()
    # A threshold of 0 means never.
    gc.set_threshold(before[0] and max(before[0], _OBJECTS_BETWEEN_SEARCHES))
    try:
        yield
    finally:
        gc.set_threshold(*before)
