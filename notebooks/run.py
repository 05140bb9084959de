"""Run the notebooks, with warnings as errors, and store their outputs.

Each runs in an empty folder. Running one again changes its file only if a result has changed.
"""

import argparse
import json
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError
from nbformat import NotebookNode

HERE = Path(__file__).resolve().parent
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}
# The kernel warns of its own code as it shuts down, which is no fault of a notebook.
STRICT = (
    "import warnings; warnings.simplefilter('error'); "
    "warnings.filterwarnings('ignore', module='ipykernel'); del warnings"
)
KERNEL_OPTIONS = [
    f"--IPKernelApp.exec_lines={STRICT}",
    "--IPKernelApp.log_level=ERROR",
    "--HistoryManager.enabled=False",
]
CELL_SECONDS = 600
LARGEST_OUTPUT = 200_000


class UnfitOutput(Exception):
    """An output that should not be committed."""


def executed(path: Path) -> NotebookNode:
    """The notebook with fresh outputs, and with nothing that tells one run from another."""
    notebook = nbformat.read(path, as_version=4)
    with TemporaryDirectory() as folder:
        NotebookClient(
            notebook,
            kernel_name="python3",
            extra_arguments=list(KERNEL_OPTIONS),
            timeout=CELL_SECONDS,
            record_timing=False,
            coalesce_streams=True,
            resources={"metadata": {"path": folder}},
        ).execute()
    notebook.metadata = nbformat.from_dict(METADATA)
    for number, cell in enumerate(notebook.cells, 1):
        cell.id = f"cell-{number}"
        for output in cell.get("outputs", []):
            if fault := _fault(output, [folder, str(HERE.parent), sys.prefix]):
                raise UnfitOutput(f"cell {number} {fault}")
    return notebook


def _fault(output: NotebookNode, folders: list[str]) -> str | None:
    text = json.dumps(output)
    if output.get("name") == "stderr":
        return f"writes to standard error: {output.text}"
    if len(text) > LARGEST_OUTPUT:
        return f"shows {len(text):,} bytes, and the limit is {LARGEST_OUTPUT:,}: show less"
    if " at 0x" in text:
        return "shows an object's address: end the line with a semicolon"
    return next((f"shows the path {folder}" for folder in folders if folder in text), None)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="*", help="paths, or names such as tyagi; default: all")
    parser.add_argument("--check", action="store_true", help="run them, but change no file")
    options = parser.parse_args()
    paths = [
        Path(name) if name.endswith(".ipynb") else HERE / f"{name}.ipynb"
        for name in options.notebooks
    ]
    if missing := [str(path) for path in paths if not path.is_file()]:
        parser.error(f"there is no notebook {', '.join(missing)}")
    failed = False
    for path in paths or sorted(HERE.glob("*.ipynb")):
        try:
            notebook = executed(path)
        except (CellExecutionError, CellTimeoutError, UnfitOutput) as error:
            print(f"{path.name} failed: {error}", file=sys.stderr)
            failed = True
            continue
        if not options.check:
            nbformat.write(notebook, path)
        print(f"{path.name} ran", flush=True)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
