"""Long work reports its progress here; whoever wants to show it installs a display."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

Advance = Callable[[float], None]
Display = Callable[[str, float | None], AbstractContextManager[Advance]]

_display: ContextVar[Display | None] = ContextVar("display", default=None)


def task(label: str, total: float | None = None) -> AbstractContextManager[Advance]:
    """Open a task. Call what it yields with the amount of work just done."""
    display = _display.get()
    return nullcontext(lambda _: None) if display is None else display(label, total)


@contextmanager
def shown_by(display: Display | None) -> Iterator[None]:
    """Send the tasks opened inside this block to `display`."""
    token = _display.set(display)
    try:
        yield
    finally:
        _display.reset(token)
