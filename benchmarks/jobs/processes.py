"""Whole processes, from their start to their exit."""

import re
import subprocess
import sys
from pathlib import Path

from benchmarks.jobs import Job


def command() -> Job:
    program = Path(sys.executable).with_name("regenpoint")
    return Job(
        lambda: _output(str(program), "eval", "common-cause", "mttf"),
        lambda text: re.findall(r"\d+\.\d+", text),
    )


def import_sympy() -> Job:
    return Job(lambda: _output(sys.executable, "-c", "import sympy"), lambda _: [])


def _output(*arguments: str) -> str:
    return subprocess.run(arguments, check=True, capture_output=True, text=True).stdout
