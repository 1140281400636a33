"""The reasons that a comparison gives must be true."""

import json

import numpy as np
import pytest
from scipy.stats import poisson

import rotable
from tests.support.cases import ROOT
from tests.support.command import run

SETTINGS = {"fleet_size": 24, "utilization": 0.3, "support_probability": 0.95}


def request_of(name):
    return rotable.request(ROOT / "examples" / f"{name}.json").to_dict()


def with_parts(request, change):
    return request | {"parts": [part | change(part) for part in request["parts"]]}


def causes(before, after):
    return {row.part: row.causes for row in rotable.compare(before, after).changes}


def level_at(price_of_risk, part):
    levels = np.arange(80)
    mean = 24 * 0.3 * part["quantity"] * part["turnaround"] / part["mtbf"]
    return int(np.argmin(part["unit_cost"] * levels - price_of_risk * poisson.logcdf(levels, mean)))


@pytest.mark.parametrize("seed", range(5))
def test_an_input_is_named_just_where_it_moves_the_part_that_way_alone(seed):
    rng = np.random.default_rng(seed)
    fields = {"mtbf": (2000, 20_000), "unit_cost": (100, 30_000), "turnaround": (200, 1500)}
    old = [
        {"part": f"p{i}", "quantity": 2} | {name: float(rng.uniform(*span)) for name, span in fields.items()}
        for i in range(60)
    ]
    new = [part | {name: part[name] * float(rng.lognormal(0, 0.12)) for name in fields} for part in old]
    price = rotable.plan(old, **SETTINGS).constraints[0].shadow_price * 0.95
    found = rotable.compare(SETTINGS | {"parts": old}, SETTINGS | {"parts": new}).changes
    for row in found:
        was, now, rise = old[int(row.part[1:])], new[int(row.part[1:])], row.after - row.before
        if level_at(price * 0.99999, was) != level_at(price * 1.00001, was):
            continue  # this part sets the price, and is as well off at either level
        alone = {name: level_at(price, was | {name: now[name]}) for name in fields}
        true = {
            name
            for name in fields
            if all((alone[name] - start) * rise > 0 for start in (level_at(price, was), row.before))
        }
        assert {text.split()[0] for text in row.causes} == (true or {"rebalanced"})
    assert len({row.causes[0].split()[0] for row in found}) > 2


def test_the_loss_of_parts_is_not_blamed_on_noise():
    before = request_of("regional-fleet")
    after = with_parts(before, lambda part: {"mtbf": part["mtbf"] * 1.002})
    after["parts"] = [*after["parts"][:280], after["parts"][0] | {"part": "new"}]
    found = rotable.compare(before, after)
    assert found.change_summary.removed == [part["part"] for part in before["parts"][280:]]
    assert found.change_summary.added == ["new"]
    fell = [row.causes for row in found.changes if None not in (row.before, row.after) and row.after < row.before]
    assert len(fell) > 10 and fell.count(["rebalanced by 40 parts removed"]) >= len(fell) - 2


def test_a_target_acts_through_the_prices_and_a_fleet_directly():
    before = request_of("regional-fleet") | {"budget": None}
    assert set(map(tuple, causes(before, before | {"support_probability": 0.97}).values())) == {
        ("rebalanced by support_probability 0.95 → 0.97",)
    }
    assert set(map(tuple, causes(before, before | {"fleet_size": 30}).values())) == {
        ("fleet_size 24 → 30",),
        ("rebalanced by fleet_size 24 → 30",),
    }


@pytest.mark.parametrize("goal", [{"fill_rate": 0.95}, {"budget": 9e6}, {"availability": 0.95, "max_weight": 1e6}])
def test_others_are_rebalanced_by_the_part_that_changed(goal):
    before = {**request_of("regional-fleet"), "support_probability": None, "budget": None} | goal
    before = with_parts(before, lambda part: {"weight": 1})
    name = max(rotable.run(before).parts, key=lambda row: row.mean_demand * row.unit_cost * (row.stock > 0)).part
    found = causes(before, with_parts(before, lambda part: {"mtbf": part["mtbf"] / 2} if part["part"] == name else {}))
    assert found.pop(name)[0].startswith("mtbf ")
    assert set(map(tuple, found.values())) == {(f"rebalanced by changes in mtbf ({name})",)}


@pytest.mark.slow
def test_a_sub_part_moves_with_its_parent_and_a_site_is_named():
    before = request_of("network")
    found = causes(
        before, with_parts(before, lambda part: {"mtbf": part["mtbf"] / 3} if part["part"] == "Radar" else {})
    )
    assert found["Radar transmitter"][0].startswith("Radar: mtbf")
    sites = [site | {"fleet_size": 30} if site["site"] == "Coast" else site for site in before["sites"]]
    assert ["site Coast: fleet_size 12 → 30"] in causes(before, before | {"sites": sites}).values()


def test_inputs_that_make_sense_only_together_are_not_named_alone():
    pump = {"part": "pump", "unit_cost": 5, "turnaround": 720}
    found = causes(*(SETTINGS | {"parts": [pump | rate]} for rate in ({"mtbf": 4000}, {"failure_rate": 0.001})))
    assert found["pump"][0].startswith("rebalanced by changes in")


def test_the_command_takes_lists_workbooks_and_results(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "examples" / "five-parts.csv").read_text()
    (tmp_path / "a.csv").write_text(text)
    (tmp_path / "b.csv").write_text(text.replace("12500,4000", "12500,1500").replace("Starter", "=Starter"))
    flags = ["--fleet-size", "12", "--utilization", "0.25", "--support-probability", "0.95"]

    lists = run("compare", "a.csv", "b.csv", *flags, "-o", "moved.csv")
    assert "mtbf 4,000 → 1,500 h" in lists.stdout and "1 came, 1 went" in lists.stdout
    assert "'=Starter,,3" in (tmp_path / "moved.csv").read_text()
    for name in ("a.json", "b.json", "a.xlsx", "b.xlsx"):
        run("plan", f"{name[0]}.csv", *flags, "-o", name)
    books, results = (
        run("compare", f"a.{kind}", f"b.{kind}", "--json", "-o", "moved.xlsx") for kind in ("xlsx", "json")
    )
    moved = [
        [(row["part"], row["before"], row["after"]) for row in json.loads(one.stdout)["changes"]]
        for one in (books, results)
    ]
    assert moved[0] == moved[1] and "mtbf 4,000" in books.stdout and "does not hold its inputs" in results.stderr
    assert run("compare", "a.json", "moved.json").exit_code == 2
