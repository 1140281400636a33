"""The supplier's quantities and today's stock beside a plan, and the report that shows them."""

import html
import math
import re

import pytest
from scipy.stats import poisson

import rotable
from optimizer.examples import example
from optimizer.jobs.yardsticks import beside
from tests.support.cases import DATA, by_means
from tests.support.command import run

MEANS, PRICES = [0.5, 2, 6], [900, 40, 7]


def support(levels):
    return math.prod(map(poisson.cdf, levels, MEANS))


def recommending(quantities, **columns):
    return by_means(MEANS, PRICES, recommended_stock=quantities, **columns)


@pytest.mark.parametrize("quantities", [[1, 2, 4], [9, 20, 30]])
def test_the_recommended_stock_is_scored_and_scaled_to_just_meet_the_target(quantities):
    found = rotable.plan(recommending(quantities), support_probability=0.95).recommended
    assert (found.support_probability, found.cost) == (
        pytest.approx(support(quantities)),
        sum(map(math.prod, zip(quantities, PRICES, strict=True))),
    )
    multiples = ([math.floor(step / 100 * one + 0.5) for one in quantities] for step in range(1000))
    first = next(levels for levels in multiples if support(levels) >= 0.95)
    assert found.scaled.meets and found.scaled.support_probability == pytest.approx(support(first))


def test_what_is_owned_counts_and_a_list_that_lacks_a_part_never_meets_the_target():
    result = rotable.plan(recommending([1, None, 4], on_hand=[3, 0, 1]), support_probability=0.95)
    found = result.recommended
    assert (found.support_probability, found.cost) == (pytest.approx(support([3, 0, 4])), 21)
    assert (found.meets, found.factor, found.scaled) == (False, None, None)
    assert "recommended_blank" in [notice.code for notice in result.notices]


def test_a_protection_level_is_a_target_for_the_recommended_stock_too():
    found = rotable.plan(recommending([1, 2, 4]), min_support_probability=0.9).recommended
    assert not found.meets and found.scaled.meets and found.factor == pytest.approx(2.13)  # 9 of the last part


def test_where_it_is_not_compared_that_is_said():
    sites = [{"site": "A"}, {"site": "B", "parent": "A", "fleet_size": 3, "ship_time": 1}]
    network = rotable.plan(recommending([1, 2, 4]), sites=sites, fill_rate=0.9)
    simulated = rotable.run({"kind": "simulate", "parts": recommending([1, 2, 4], stock=[1, 1, 1]), "precision": 0.3})
    assert all(any("recommended_stock" in text for text in one.warnings) for one in (network, simulated))


def test_days_lost_are_those_of_a_simulation():
    request = rotable.request(example("evaluate").request() | {"kind": "plan"})
    result = rotable.run(request)
    rows = [row | {"stock": part.stock} for row, part in zip(request.to_dict()["parts"], result.parts, strict=True)]
    played = rotable.run(request.settings() | {"kind": "simulate", "parts": rows, "precision": 0.02})
    lost = beside(request, result.to_dict())["days_lost"]["own"]
    assert lost == pytest.approx(12 * 365 * (1 - played.systems_up), rel=0.05)


def test_a_mixed_fleet_loses_the_days_of_each_type():
    types = [{"type": "A", "fleet_size": 2, "utilization": 0.9}, {"type": "B", "fleet_size": 30, "utilization": 0.1}]
    request = rotable.request({"parts": DATA / "clean.csv", "types": types, "availability": 0.9})
    result = rotable.run(request)
    found, (a, b) = beside(request, result.to_dict()), (row.availability for row in result.types)
    assert (found["fleet"], found["days_lost"]["own"]) == (32, pytest.approx(365 * (2 * (1 - a) + 30 * (1 - b))))


def text_of(page):
    return html.unescape(" ".join(re.sub(r"<style>.*</style>|<[^>]*>", " ", page, flags=re.S).split()))


def test_the_command_writes_a_report_that_needs_no_other_file(tmp_path):
    fleet = ("--fleet-size", 18, "--utilization", "2800 FH/year", "--availability", "98%", "--name", "<b>Buy</b>")
    assert run("plan", DATA / "supplier-list.xlsx", *fleet, "-o", tmp_path / "r.html").exit_code == 0
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert not re.search(r"<script|<b>Buy|src=|href=\"(?!data:)", page)
    for told in ("18 systems", "2,800 hours a year each", "USD 7.81 million", "The recommended quantities 6,531,412"):
        assert told in text_of(page)
    assert "This plan 7,809,463 98.00% 131 yes" in text_of(page)  # 2% of 18 × 365 days
    assert "Still to be checked" in page


@pytest.mark.parametrize("name", ["aircraft", "programme", "stores", "history", "mixed-models", "evaluate"])
def test_every_kind_of_plan_has_a_report(name):
    assert re.search(
        "(Today's stock|none is on hand) 0 ", text_of(run("run", "--example", name, "--format", "report").stdout)
    )


def test_a_column_stock_is_shown_apart_from_what_is_owned():
    told = text_of(run("plan", "--example", "evaluate", "--format", "report").stdout)
    assert re.search(r"The list's column stock [\d,]+ 89.69% .* No spares: none is on hand 0 0.94%", told)
    assert "against no spares" in told


def test_a_report_in_one_language_leaves_nothing_behind_for_the_next():
    arguments = ("run", "--example", "evaluate", "--format", "report")
    assert "Availability" in run(*arguments).stdout
    assert "Availability" not in run(*arguments, "--language", "zh").stdout


def test_no_plan_has_a_report_of_both_ways_out_and_a_fit_has_none(tmp_path):
    asked = run("plan", "--example", "evaluate", "--budget", 1000, "--format", "report")
    assert asked.exit_code == 3 and re.search("Keep the target .* no .* Keep the limits .* no ", text_of(asked.stdout))
    assert "Only a plan or a scored stock" in run("fit", "--example", "fit", "-o", tmp_path / "r.html").stderr
