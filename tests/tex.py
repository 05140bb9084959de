"""Running pdflatex, as a judge of the LaTeX that regenpoint writes."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

needs_pdflatex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is absent")


def compiled(source: str, folder: Path) -> str:
    """The log of a run with no error, nothing past the margin, and no letter missing."""
    (folder / "report.tex").write_text(source, encoding="utf-8")
    command = ["pdflatex", "-interaction=batchmode", "-halt-on-error", "-no-shell-escape"]
    run = subprocess.run([*command, "report.tex"], cwd=folder, capture_output=True, timeout=300)
    log = (folder / "report.log").read_text(encoding="latin-1")
    assert run.returncode == 0, log[-1500:]
    faults = re.findall(r"^(?:Overfull|Missing character).*\n.*", log, re.MULTILINE)
    assert not faults, faults
    return log


def article(body: str) -> str:
    """A manuscript in LaTeX's standard class, whose text is 345 points wide."""
    packages = "amsmath, amssymb, array, booktabs, graphicx, longtable, lmodern, tikz"
    return (
        f"\\documentclass{{article}}\\usepackage[T1]{{fontenc}}\\usepackage{{{packages}}}\n"
        f"\\allowdisplaybreaks\\begin{{document}}\n{body}\n\\end{{document}}\n"
    )
