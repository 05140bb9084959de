"""notebooks/run.py stores outputs, and fails on what must not be committed."""

import subprocess
import sys
from pathlib import Path

import nbformat
from nbformat.v4 import new_code_cell, new_notebook

RUNNER = Path(__file__).parents[1] / "notebooks" / "run.py"


def run(folder, *options, **sources):
    paths = [folder / f"{name}.ipynb" for name in sources]
    for path, source in zip(paths, sources.values(), strict=True):
        nbformat.write(new_notebook(cells=[new_code_cell(source)]), path)
    command = [sys.executable, RUNNER, *options, *paths]
    return subprocess.run(command, capture_output=True, text=True, check=False, timeout=300)


def first_cell(path):
    return nbformat.read(path, as_version=4).cells[0]


def test_outputs_are_stored_with_nothing_of_the_run(tmp_path):
    assert run(tmp_path, sound="6 * 7").returncode == 0
    cell = first_cell(tmp_path / "sound.ipynb")
    assert (cell.id, cell.metadata, cell.outputs[0].data) == ("cell-1", {}, {"text/plain": "42"})


def test_check_reports_every_fault_and_changes_no_file(tmp_path):
    result = run(
        tmp_path,
        "--check",
        warns="import warnings; warnings.warn('old', DeprecationWarning)",
        leaks="import os; os.getcwd()",
        sound="6 * 7",
    )
    assert (result.returncode, result.stdout) == (1, "sound.ipynb ran\n")
    assert "warns.ipynb failed" in result.stderr
    assert "leaks.ipynb failed: cell 1 shows the path" in result.stderr
    assert first_cell(tmp_path / "sound.ipynb").outputs == []
