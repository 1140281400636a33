"""The manual's examples are run, and its lists are held to the code.

In a ``console`` block, the lines after a command must be how its output starts. ``bash`` blocks run against a live
service, and ``python`` blocks as they are.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import rotable
from optimizer.requests.parts import PARTS
from optimizer.results.stock import PartRow
from optimizer.tables.options import READ_OPTIONS
from tests.support.cases import ROOT
from tests.support.service import program
from worker.settings import Settings

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def shell(script, folder, **environment):
    if not (folder / "examples").exists():
        shutil.copytree(ROOT / "examples", folder / "examples")
    path = {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}", "no_proxy": "127.0.0.1"}
    return subprocess.run(
        ["bash", "-ec", script], cwd=folder, env=os.environ | path | environment, capture_output=True, text=True
    )


@pytest.mark.parametrize(
    "block", [block for page in PAGES for block in blocks(page, "console")], ids=lambda block: block[2:50]
)
def test_commands_print_what_the_manual_shows(block, tmp_path):
    command, shown = block.removeprefix("$ ").split("\n", 1)
    assert shown and shell(command, tmp_path).stdout.startswith(shown.removesuffix("…\n"))


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "bash")], ids=lambda page: page.name)
def test_examples_against_the_service(page, served, tmp_path):
    program("curl")
    outcome = shell("".join(blocks(page, "bash")), tmp_path, URL=served.api.address)
    assert outcome.returncode == 0, outcome.stderr


@pytest.mark.parametrize(
    "block", [block for page in PAGES for block in blocks(page, "python")], ids=lambda block: block[:20]
)
def test_python_examples(block):
    assert subprocess.run([sys.executable, "-c", block], cwd=ROOT).returncode == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("tables.md", [*PARTS.by_name, *READ_OPTIONS]),
        ("requests.md", {*rotable.PlanRequest.model_fields, *rotable.PlanResult.model_fields} - {"source"}),
        ("requests.md", set(PartRow.model_fields) - set(PARTS.by_name)),
        ("operations.md", [f"ROTABLE_{name.upper()}" for name in Settings.model_fields]),
    ],
)
def test_every_name_is_in_the_manual(page, names):
    text = (ROOT / "docs" / page).read_text()
    assert not [name for name in names if f"`{name}`" not in text]
