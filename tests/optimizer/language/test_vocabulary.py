import json
import os
import subprocess
import sys

import pytest

from optimizer.requests.schemas import check_vocabulary

DUTCH = """
[parts.part]
headers = ["Onderdeel"]
[parts.demand_rate]
headers = ["Jaarverbruik@per year"]
[parts.turnaround]
headers = ["Doorlooptijd@days"]
[parts.repairable]
headers = ["Herstelbaar"]
[values.boolean]
yes = ["Zeker"]
"""


def plan_with(vocabulary, folder):
    (folder / "words").mkdir()
    if vocabulary is not None:
        (folder / "words" / "nl.toml").write_text(vocabulary, encoding="utf-8-sig")
    (folder / "parts.csv").write_text("Onderdeel,Jaarverbruik,Doorlooptijd,Herstelbaar\npomp,20,73,zeker\n")
    command = [sys.executable, "-m", "rotable", "plan", folder / "parts.csv", "--support-probability", "0.9", "--json"]
    environment = os.environ | {"ROTABLE_VOCABULARY": str(folder / "words")}
    return subprocess.run(command, env=environment, capture_output=True, text=True)


def test_the_shipped_files_name_only_fields_that_exist_and_give_no_header_to_two():
    assert check_vocabulary(shipped_too=True) is None


def test_a_planner_adds_a_language(tmp_path):
    (part,) = json.loads(plan_with(DUTCH, tmp_path).stdout)["parts"]
    assert (part["part"], part["stock"]) == ("pomp", 7) and part["mean_demand"] == pytest.approx(4)


@pytest.mark.parametrize(
    ("vocabulary", "words"),
    [
        (DUTCH.replace("parts.turnaround", "parts.turnround"), "Did you mean 'parts.turnaround.headers'?"),
        (DUTCH.replace('["Onderdeel"]', '"Onderdeel"'), "parts.part.headers must be a list of texts"),
        (DUTCH.replace("Herstelbaar", "MTBUR"), "'MTBUR' cannot be a header of repairable, as it is one of mtbf"),
        (DUTCH.replace("Onderdeel", "TAT"), "'TAT' cannot be a header of part, as it is one of turnaround"),
        (DUTCH.replace("]\n", "\n", 1), "line 2"),
        (None, "no folder with a .toml file"),
    ],
    ids=range(6),
)
def test_a_slip_in_a_planners_file_is_named(vocabulary, words, tmp_path):
    outcome = plan_with(vocabulary, tmp_path)
    assert outcome.returncode == 2 and words in outcome.stderr and str(tmp_path / "words") in outcome.stderr
