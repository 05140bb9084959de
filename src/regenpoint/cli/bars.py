"""Progress bars on standard error, for work that lasts."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from regenpoint.progress import Advance

_PATIENCE_SECONDS = 1.0
_REDRAW_SECONDS = 0.1


@dataclass(eq=False)
class _Task:
    label: str
    total: float | None
    done: float = 0
    began: float = field(default_factory=time.monotonic)

    def advance(self, amount: float) -> None:
        self.done += amount


class Bars:
    """A display for `progress.shown_by`. A task appears once it has lasted `patience` seconds."""

    def __init__(self, patience: float = _PATIENCE_SECONDS) -> None:
        self._patience = patience
        self._tasks: list[_Task] = []

    @contextmanager
    def __call__(self, label: str, total: float | None) -> Iterator[Advance]:
        task = _Task(label, total)
        self._tasks.append(task)
        over = threading.Event()
        painter = None
        if len(self._tasks) == 1:
            painter = threading.Thread(target=self._paint, args=(over,), daemon=True)
            painter.start()
        try:
            yield task.advance
        finally:
            self._tasks.remove(task)
            over.set()
            if painter is not None:
                painter.join()

    def _paint(self, over: threading.Event) -> None:
        if over.wait(self._patience):
            return
        from rich.console import Console
        from rich.live import Live
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        console = Console(stderr=True)
        with Live(
            console=console, auto_refresh=False, transient=True, redirect_stdout=False
        ) as live:
            # Ctrl-C ends the process at once, and must not leave the cursor hidden.
            console.show_cursor(True)
            while not over.is_set():
                table = Table.grid(padding=(0, 1))
                for task in tuple(self._tasks):
                    if (seconds := time.monotonic() - task.began) >= self._patience:
                        bar = ProgressBar(task.total, task.done, width=30)
                        count = f"{task.done / task.total:.0%}" if task.total else ""
                        table.add_row(Text(task.label), bar, count, f"{seconds:.0f} s")
                live.update(table, refresh=True)
                over.wait(_REDRAW_SECONDS)
