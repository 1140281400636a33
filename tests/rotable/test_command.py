import doctest
import json
import subprocess
import sys
from importlib import import_module

import pytest

import rotable
from optimizer.examples import FOLDER
from rotable.cli import main
from tests.support.cases import CLEAN_COST, CLEAN_STOCK, DATA, OPERATIONS, stock_of
from tests.support.command import as_json, run

CLEAN = ["plan", DATA / "clean.csv", "--fleet-size", 12, "--utilization", 0.25, "--support-probability", "95%"]


def test_a_plan_as_json_and_as_a_table():
    result = as_json(*CLEAN)
    assert (stock_of(result), result["cost"]) == (CLEAN_STOCK, CLEAN_COST)
    assert rotable.PlanResult.model_validate(result).to_dict() == result
    assert run(*CLEAN).stdout.startswith("Spend 234,313 on 21 spares")


@pytest.mark.parametrize(("readiness", "spares"), [(0.88, 15), (0.90, 18)])
def test_the_aircraft_in_each_way(readiness, spares):
    flags = [word for name, value in OPERATIONS.items() for word in (f"--{name.replace('_', '-')}", value)]
    table = FOLDER / "aircraft.csv"
    for source in (["--example", "aircraft"], [table, *flags], [table, "--operations", FOLDER / "aircraft.json"]):
        assert as_json("plan", *source, "--readiness", readiness)["count"] == spares
    request = json.loads((FOLDER / "aircraft.json").read_text()) | {"readiness": readiness}
    assert as_json("run", "-", input=json.dumps(request))["count"] == spares


@pytest.mark.parametrize(
    "arguments",
    [
        ["evaluate", "five-parts.csv"],
        ["size", "handbook.csv", "--support-probability", 0.9, "--horizon", "1 year"],
        ["fit", "lives.csv", "--shape", 2],
        ["inspection", "cohorts.csv", "--readiness", 0.9],
        ["simulate", "five-parts.csv", "--precision", 0.1],
        ["backtest", "history.csv", "--fill-rate", 0.9],
    ],
    ids=lambda arguments: arguments[0],
)
def test_each_kind_has_its_own_command(arguments):
    kind, table, *flags = arguments
    assert as_json(kind, FOLDER / table, *flags)["kind"] == kind
    assert len(run(kind, FOLDER / table, *flags).stdout.splitlines()) > 5


def test_a_saved_plan_can_be_simulated(tmp_path):
    run(*CLEAN, "--output", tmp_path / "plan.json")
    result = as_json("simulate", *CLEAN[1:6], "--plan", tmp_path / "plan.json", "--precision", 0.1)
    assert stock_of(result) == CLEAN_STOCK


def test_an_infeasible_request_exits_with_3_and_still_prints():
    outcome = run(*CLEAN, "--budget", 1000, "--json")
    assert (outcome.exit_code, json.loads(outcome.stdout)["status"]) == (3, "infeasible")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["plan", DATA / "refuse-many-faults.csv", "--fill-rate", "high"], "6 faults"),
        (["plan", "missing.csv", "--fill-rate", 0.9], "Cannot read missing.csv"),
        (["plan", DATA, "--fill-rate", 0.9], "Cannot read"),
        (["plan"], "Give a TABLE"),
        ([*CLEAN, "--output", "plan.pdf"], "must end in"),
        ([*CLEAN, "--output", DATA / "clean.csv"], "would be overwritten"),
        ([*CLEAN, "--column", "mtbf"], "NAME=VALUE"),
        (["run", DATA / "clean.csv"], "Not valid JSON"),
        (["run", "--example", "aircaft"], "Did you mean 'aircraft'"),
    ],
    ids=range(9),
)
def test_bad_input_exits_with_2(arguments, words):
    outcome = run(*arguments)
    assert (outcome.exit_code, outcome.stdout) == (2, "") and words in outcome.stderr


@pytest.mark.parametrize("name", main.list_commands(None))
def test_every_command_has_help_for_every_flag(name):
    assert run(name, "--help").exit_code == 0
    assert all(flag.help for flag in main.get_command(None, name).params if flag.param_type_name == "option")


@pytest.mark.parametrize(
    ("code", "heavy"),
    [
        ("import rotable.cli", "numpy pydantic"),
        ("import rotable.cli.jobs, rotable.cli.service", "scipy pandas celery flask"),
        ("import web.app", "scipy pandas plotly pulp"),
        ("import worker.compute.child, optimizer.jobs.plan", "scipy.stats pandas"),
    ],
)
def test_slow_imports_stay_off_the_paths_that_must_be_quick(code, heavy):
    loaded = subprocess.check_output([sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"], text=True)
    assert not set(heavy.split()) & set(loaded.split())


@pytest.mark.parametrize(
    "name",
    ["rotable.api", "optimizer.handbook.formulas", "optimizer.demand.counts", "optimizer.reliability.inspection"],
)
def test_the_examples_in_docstrings(name):
    outcome = doctest.testmod(import_module(name))
    assert outcome.attempted and not outcome.failed
