"""Files as stores and maintenance systems export them, each beside a clean file that says the same."""

import json
import shlex
from functools import cache

import pytest

from rotable.cli import INFEASIBLE
from tests.support.cases import DATA
from tests.support.command import run

FOLDER = DATA / "exports"
CASES = json.loads((FOLDER / "cases.json").read_text())


def cases(*rules):
    chosen = [case for case in CASES if case["rule"] in rules]
    return pytest.mark.parametrize("case", chosen, ids=[case["command"] for case in chosen])


@pytest.fixture(autouse=True)
def _in_their_folder(monkeypatch):
    monkeypatch.chdir(FOLDER)


@cache
def result_of(*commands):
    outcome = run(*(word for command in commands for word in shlex.split(command)), "--json")
    assert outcome.exit_code in (0, INFEASIBLE), outcome.stderr
    return json.loads(outcome.stdout)


def answer(result):
    if result["kind"] == "fit":
        return result["failures"], result["suspensions"], round(result["weibull"]["shape"], 6)
    return result["cost"], sorted((part["stock"], part["buy"]) for part in result["parts"])


def about_columns(result):
    return {check["column"]: check for check in result["checks"] if check["column"]}


@cases("same")
def test_it_is_read_as_the_clean_file_without_a_question(case):
    result = result_of(case["command"])
    assert answer(result) == answer(result_of(case["expected"])) and not about_columns(result)


@cases("asks")
def test_it_is_read_as_the_clean_file_or_the_first_choice_makes_it_so(case):
    result, clean = result_of(case["command"]), result_of(case["expected"])
    if answer(result) != answer(clean):
        result = result_of(case["command"], about_columns(result)[case["column"]]["option"])
        assert not about_columns(result)
    assert answer(result) == answer(clean)


@cases("same", "asks")
def test_the_clean_file_gets_no_check_about_a_column(case):
    assert not about_columns(result_of(case["expected"]))


@cases("asks")
def test_every_choice_settles_its_check_when_pasted_and_strict_refuses_until_then(case):
    for check in (result := result_of(case["command"]))["checks"]:
        assert check["message"] in result["warnings"]
        refusal = run(*shlex.split(case["command"]), "--strict")
        assert refusal.exit_code == 2 and check["question"] in refusal.stderr
        for choice in check["choices"]:
            assert choice["option"] in check["message"]
            left = result_of(case["command"], choice["option"])["checks"]
            assert (check["code"], check["column"]) not in [(one["code"], one["column"]) for one in left]


@cases("weibull", "fits")
def test_life_records(case):
    result = result_of(case["command"])
    fits = {one["part"]: one for one in result["fits"]} or {None: result}
    found = {name: [one["weibull"]["shape"], one["weibull"]["scale"]] for name, one in fits.items()}
    expected = case["expected"] if case["rule"] == "fits" else {None: case["expected"]}
    assert found == {name: pytest.approx(pair, rel=1e-4) for name, pair in expected.items()}
    assert not result["checks"]
