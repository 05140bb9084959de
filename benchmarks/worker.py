"""Runs one job in this process, and writes its time and its answers to result.json."""

import gc
import json
import resource
import signal
import sys
import time
from importlib import import_module
from pathlib import Path

MEMORY = 8 * 2**30


def cpu_time() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def main(limit: float, place: str, *arguments: object) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.set_int_max_str_digits(0)
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    module, function = place.split(".")
    job = getattr(import_module(f"benchmarks.jobs.{module}"), function)(*arguments)
    gc.collect()
    # The signal's default action ends the process, even inside a library's own code.
    signal.setitimer(signal.ITIMER_PROF, limit)
    start = cpu_time()
    for _ in range(job.calls):
        result = job.work()
    seconds = (cpu_time() - start) / job.calls
    signal.setitimer(signal.ITIMER_PROF, 0)
    peak = max(
        resource.getrusage(who).ru_maxrss
        for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    answers = [str(answer) for answer in job.read(result)]
    Path("result.json").write_text(json.dumps([seconds, peak, answers]))


if __name__ == "__main__":
    main(*json.loads(sys.argv[1]))
