"""The manual is true: its examples run, and print what it says they print."""

import re
import shlex
import subprocess
from pathlib import Path

import matplotlib
import pytest

from scripts import advice_page
from tests.helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(python|console|csv title="([^"]+)")\n(.*?)^```$', re.M | re.S)


def squeezed(text):
    return " ".join(text.split())


def check_session(session, cli):
    """Each command's output holds the lines shown, in order; '...' stands for more."""
    for step in re.split(r"^\$ ", session.replace("\\\n", " "), flags=re.M)[1:]:
        command, _, shown = step.partition("\n")
        program, *arguments = shlex.split(command, comments=True)
        if program == "epibubble":
            run = cli(*arguments)
            assert run.status == (2 if "Error:" in shown else 0), run.err
            printed = run.out + run.err
        else:
            printed = subprocess.check_output([program, *arguments], text=True)
        rest = squeezed(printed)
        for piece in filter(None, map(squeezed, re.split(r"\n|\.\.\.", shown))):
            assert piece in rest, f"{command}\n{printed}"
            rest = rest.partition(piece)[2]


@pytest.mark.filterwarnings("ignore::epibubble.ResultWarning")
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if BLOCK.search(page.read_text(encoding="utf-8"))],
    ids=lambda page: page.name,
)
def test_examples(page, cli, tmp_path, monkeypatch):
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    names = {}
    for kind, file_name, body in BLOCK.findall(page.read_text(encoding="utf-8")):
        if file_name:
            Path(file_name).write_text(body, encoding="utf-8")
        elif kind == "python":
            exec(compile(body, page.name, "exec"), names)
        else:
            check_session(body, cli)


def test_the_generated_page_is_current():
    written = advice_page.PAGE.read_text(encoding="utf-8")
    assert written == advice_page.page(), "Run: python -m scripts.advice_page"
