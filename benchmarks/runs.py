"""Run a contender in processes of its own, and compare answers."""

import json
import os
import signal
import subprocess
import sys
import time
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.rows import Contender

ROOT = Path(__file__).resolve().parent.parent
#: A quick job is run again, each time in a new process, and its best time counts.
_RUNS, _QUICK = 3, 6.0


@dataclass(frozen=True)
class Run:
    """Without `answers`, the job was stopped after `seconds`, or ran out of memory."""

    seconds: float
    megabytes: float
    answers: list[str] | None
    out_of_memory: bool = False


def best(contender: Contender, cap: float) -> Run:
    start, runs = time.monotonic(), [once(contender, cap)]
    while len(runs) < _RUNS and runs[-1].answers is not None and time.monotonic() - start < _QUICK:
        runs.append(once(contender, cap))
    return min(runs, key=lambda run: run.seconds)


def once(contender: Contender, cap: float) -> Run:
    command = [sys.executable, "-m", "benchmarks.worker", json.dumps([cap, *contender.job])]
    environment = {**os.environ, "PYTHONPATH": str(ROOT), "OPENBLAS_NUM_THREADS": "1"}
    with TemporaryDirectory() as directory, Path(directory, "log").open("w+") as log:
        worker = subprocess.Popen(command, cwd=directory, env=environment, stdout=log, stderr=log)
        _, status, usage = os.wait4(worker.pid, 0)
        worker.returncode = os.waitstatus_to_exitcode(status)
        if worker.returncode == 0:
            seconds, peak, answers = json.loads(Path(directory, "result.json").read_text())
            return Run(seconds, _megabytes(peak), answers)
        if worker.returncode == -signal.SIGPROF:
            return Run(cap, _megabytes(usage.ru_maxrss), None)
        log.seek(0)
        said = log.read()[-3_000:]
    if any(sign in said for sign in ("MemoryError", "bad_alloc", "allocate memory")):
        return Run(usage.ru_utime + usage.ru_stime, _megabytes(usage.ru_maxrss), None, True)
    raise RuntimeError(f"{contender.job} ended with status {worker.returncode}:\n{said}")


def agree(first: list[str], second: list[str], digits: int | None) -> bool:
    """Whether the answers are equal: exactly, or to that many significant digits."""
    sys.set_int_max_str_digits(0)
    tolerance = 0 if digits is None else Fraction(10) ** (1 - digits)
    pairs = zip(map(Fraction, first), map(Fraction, second), strict=False)
    return len(first) == len(second) and all(abs(a - b) <= tolerance * abs(b) for a, b in pairs)


def _megabytes(peak: int) -> float:
    return peak / (2**20 if sys.platform == "darwin" else 2**10)
