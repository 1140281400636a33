"""A user's own optimizer.py, worker.py or web/ in the folder that Python looks in first."""

import json
import subprocess
import sys

import pytest

from tests.support.cases import CLEAN_SETTINGS, CLEAN_STOCK, DATA
from tests.support.service import Served

PLAN = f"print([part.stock for part in rotable.plan({str(DATA / 'clean.csv')!r}, **{CLEAN_SETTINGS!r}).parts])\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "web").mkdir()
    for name in ("optimizer.py", "worker.py", "web/__init__.py"):
        (tmp_path / name).write_text("OWNER = 'the user'\n")
    return tmp_path


def python(folder, *arguments):
    return subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize("script", ["optimizer.py", "worker.py", "study.py"])
def test_a_script_of_any_name_can_plan(folder, script):
    (folder / script).write_text(f"import rotable\n{PLAN}")
    assert python(folder, script).stdout == f"{CLEAN_STOCK}\n"


@pytest.mark.parametrize("imports", ["rotable, worker, web", "worker, web, rotable"])
def test_a_program_keeps_its_own_worker_and_web(folder, imports):
    outcome = python(folder, "-c", f"import {imports}\n{PLAN}print(worker.OWNER, web.OWNER)")
    assert outcome.stdout == f"{CLEAN_STOCK}\nthe user the user\n"


@pytest.mark.parametrize(
    "code",
    [
        "import optimizer, rotable",
        "import rotable, optimizer; optimizer.OWNER",
        "import rotable; from optimizer import OWNER",
    ],
)
def test_importing_both_optimizers_names_the_clash(folder, code):
    last_line = python(folder, "-c", code).stderr.splitlines()[-1]
    assert last_line.startswith("ImportError: Rotable has a package named 'optimizer'")
    assert str((folder / "optimizer.py").resolve()) in last_line


def test_a_library_may_look_through_the_loaded_modules(folder):
    outcome = python(folder, "-c", "import rotable, optimizer; rotable.plan; print(hasattr(optimizer, 'anything'))")
    assert outcome.stdout == "False\n"


def test_the_command_runs_as_a_module(folder):
    outcome = python(folder, "-m", "rotable", "run", "--example", "aircraft", "--json")
    assert json.loads(outcome.stdout)["count"] == 15
    assert python(folder, "-m", "rotable", "serve", "--help").returncode == 0


def test_the_whole_service_runs_with_that_folder_on_its_path(folder, monkeypatch):
    monkeypatch.chdir(folder)
    monkeypatch.setenv("PYTHONPATH", str(folder))
    with Served(folder / "service", command=[sys.executable, "-m", "rotable"]) as service:
        address = service.api("POST", "/examples/aircraft").url
        assert service.api.wait(address.rsplit("/", 1)[1])["state"] == "succeeded"
