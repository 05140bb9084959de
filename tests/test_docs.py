"""The examples in the manual run, page by page, and show what the pages say that they show."""

import re
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

import regenpoint as rp
from regenpoint.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def run_session(session):
    """Each line shown under a command must be in its output. `...` stands for any text."""
    for part in re.split(r"^\$ ", session.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        command, *shown = part.splitlines()
        program, *arguments = shlex.split(command, comments=True)
        assert program == "regenpoint", command
        saved = arguments[-1] if arguments[-2:-1] == [">"] else None
        result = CliRunner().invoke(main, arguments[:-2] if saved else arguments)
        if saved:
            Path(saved).write_text(result.stdout, encoding="utf-8")
        expects_failure = any(line.startswith(("error:", "Different")) for line in shown)
        assert bool(result.exit_code) == expects_failure, (command, result.output)
        output = " ".join(result.output.split())
        for line in shown:
            for piece in line.split("..."):
                assert " ".join(piece.split()) in output, (command, line, result.output)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "python":
            exec(compile(text, page.name, "exec"), namespace)
        elif language == "console":
            run_session(text)
        elif language == "toml" and (named := re.match(r"# (\S+\.toml)\n", text)):
            Path(named[1]).write_text(text, encoding="utf-8")
            rp.load(named[1])


def test_a_wrong_example_fails():
    with pytest.raises(AssertionError):
        run_session("$ regenpoint eval cold-standby mttf\nmttf = 1.234")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
    targets = re.findall(r"\]\((?!https?:)([^)#\s]+)[^)\s]*\)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_api_page_lists_every_public_name():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in rp.__all__ if not re.search(rf"`(rp\.)?{name}\b", page)] == []
