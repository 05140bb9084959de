"""The table of results in docs/performance.md. A run rewrites only the rows that it measured."""

import os
import platform
import re
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from benchmarks.rows import ROWS, Contender, Row
from benchmarks.runs import ROOT, Run

PAGE = ROOT / "docs" / "performance.md"
_BLOCK = re.compile(r"(?s)(<!-- results -->\n).*?(<!-- end of results -->)")


@dataclass
class Result:
    """`agreeing` names those who gave regenpoint's answers, and `differing` those who did not."""

    row: Row
    ours: Run
    peers: dict[Contender, Run]
    agreeing: list[str]
    differing: list[str]

    def summary(self) -> str:
        row, ours = self.row, self.ours
        finished = {peer: run for peer, run in self.peers.items() if run.answers is not None}
        if finished:
            peer = min(finished, key=lambda peer: finished[peer].seconds)
            rival, ratio = f"{_time(finished[peer])}, {peer.label}", finished[peer].seconds
        elif self.peers:
            rival, ratio = "none finished", max(run.seconds for run in self.peers.values())
        else:
            rival, ratio = "", 0
        ratio /= ours.seconds
        shown = _figure(ratio) if ratio >= 0.5 else f"1/{_figure(1 / ratio)}" if ratio else ""
        met = (
            ours.answers is not None
            and ratio >= row.ratio
            and not (row.alone and finished)
            and (row.megabytes is None or ours.megabytes < row.megabytes)
        )
        verdict = "**wrong**" if self.differing else "met" if met else "**missed**"
        shown = f"over {shown}" if self.peers and not finished else shown
        return _line(f"`{row.name}`", row.work, _cost(ours), rival, shown, row.target, verdict)

    def details(self) -> str:
        peers = "; ".join(f"{peer.label}: {_cost(run)}" for peer, run in self.peers.items())
        how = "exactly" if self.row.digits is None else f"to {self.row.digits} digits"
        answers = f"{'; '.join(self.agreeing)} ({how})" if self.agreeing else "not compared"
        if self.differing:
            answers += f". **Not {'; '.join(self.differing)}**"
        return _line(f"`{self.row.name}`", peers, answers)


def rewrite(results: list[Result]) -> None:
    text = PAGE.read_text()
    old = re.findall(r"(?m)^(\| `([\w-]+)` \|.*)$", text)
    summaries = {name: line for line, name in reversed(old)}
    details = {name: line for line, name in old}
    for result in results:
        summaries[result.row.name], details[result.row.name] = result.summary(), result.details()
    names = [row.name for row in ROWS if row.name in summaries]
    lines = [
        *_header("Row", "Work", "regenpoint", "Fastest peer", "Ratio", "Target", "Verdict"),
        *(summaries[name] for name in names),
        "",
        _machine(),
        "",
        *_header("Row", "Every peer", "Same answers as"),
        *(details[name] for name in names),
    ]
    block = "\n" + "\n".join(lines) + "\n\n"
    PAGE.write_text(_BLOCK.sub(lambda match: match[1] + block + match[2], text))


def _machine() -> str:
    about = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", about.read_text()) if about.exists() else None
    processor = f"{found[1]}, {platform.machine()}" if found else platform.machine()
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    packages = ("sympy", "mpmath", "python-flint", "numpy", "stormpy")
    return (
        f"Measured by `python -m benchmarks` on {processor}, {os.cpu_count()} cores, "
        f"{memory:.0f} GB, {platform.system()}.\nPython {platform.python_version()}, "
        f"{', '.join(f'{name} {version(name)}' for name in packages)}."
    )


def _header(*titles: str) -> list[str]:
    return [_line(*titles), "|" + "---|" * len(titles)]


def _line(*cells: str) -> str:
    return "| " + " | ".join(cells) + " |"


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else f"{value:.1f}" if value >= 2 else f"{value:.2f}"


def _time(run: Run) -> str:
    if run.answers is None:
        return f"{'out of memory' if run.out_of_memory else 'stopped'} at {run.seconds:.0f} s"
    scale, unit = (
        (1, "s") if run.seconds >= 1 else (1e3, "ms") if run.seconds >= 1e-3 else (1e6, "µs")
    )
    return f"{_figure(run.seconds * scale)} {unit}"


def _cost(run: Run) -> str:
    return f"{_time(run)}, {run.megabytes:,.0f} MB"
