"""The release's results on seeded requests of every kind. Keys may be added; nothing that was there may move."""

import json
import lzma
from functools import cache

import pytest

from tests.support.cases import DATA
from tests.support.seeded import COUNT, outcome_of, request_for

BATCHES = 8
WITHDRAWN = dict.fromkeys([273, 424], "The storage_failure_rate has no effect")
"""By seed, a warning that was wrong. Some sites of these networks have a utilization of their own, below 1."""
TRIMMED = {77, 199, 242, 291, 389, 442}
"""Seeds whose plan within limits held spares that add under 1e-11. It may now cost less, and must be as good."""
NOW_CHECKS = ("Assumed, since it was not given", "Column 'On hnad' was ignored")
"""These warnings say how to settle them now."""
ADDED = ("The criticality changes nothing", "The demand_grade changes nothing", "The plan fills", "Units stay at")
OUT_OF_REACH = 78
"""The release took a part for dead after four quiet months. At its own rate, its max_stock rules the target out."""
SAMPLED = "With sub-parts, several measures"
"""These networks had menus that were a sample."""
POOLED_AT_A_HUB = {9, 32, 34, 106, 176, 321, 370, 393, 394}
"""Their site_by_site let a hub that operates supply the others from its own stock."""


@cache
def warned(start):
    return {
        seed for seed, old in enumerate(recorded()) if any(text.startswith(start) for text in old.get("warnings", ()))
    }


def corrected():
    return warned(SAMPLED) | warned("ready_units takes")


@cache
def forecast_anew():
    """The seeds with a history, whose figures follow the forecast and not the release's."""
    lists = ((seed, request_for(seed).get("parts")) for seed in range(COUNT))
    with_history = (seed for seed, parts in lists if isinstance(parts, list) and any("history" in one for one in parts))
    return {seed for seed in with_history if "faults" not in recorded()[seed]}


@cache
def recorded():
    outcomes = json.loads(lzma.decompress((DATA / "released-results.json.xz").read_bytes()))
    for seed, start in WITHDRAWN.items():
        outcomes[seed]["warnings"] = [text for text in outcomes[seed]["warnings"] if not text.startswith(start)]
    for seed in POOLED_AT_A_HUB:
        del outcomes[seed]["baselines"]["site_by_site"]
    return outcomes


def comparable(warnings):
    """The checks come after the other warnings about reading."""
    asked = sorted(start for start in NOW_CHECKS for text in warnings if text.startswith(start))
    return [text for text in warnings if not text.startswith((*NOW_CHECKS, *ADDED))] + asked


def differences(old, new, path=""):
    if path.endswith("/warnings"):
        old, new = comparable(old), comparable(new)
        new = new[:-1] if new == [*old, NOW_CHECKS[0]] else new  # now asked with sites too
    if isinstance(old, str) and old.startswith(NOW_CHECKS):
        old, new = comparable([old]), comparable([new])
        yield from [f"{path}: {new}"] if old != new else []
    elif isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            yield from differences(value, new.get(key, "(missing)"), f"{path}/{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{path}/{index}")
    elif type(old) is not type(new) or new != (pytest.approx(old, rel=1e-7, abs=1e-12) if type(old) is float else old):
        yield f"{path}: {str(old)[:300]} is now {str(new)[:300]}"


def in_one_order(outcome):
    """The faults of one row may come in any order."""
    if "faults" in outcome:
        outcome["faults"].sort(key=lambda fault: (fault["pointer"], fault["message"]))
    return outcome


@pytest.mark.parametrize("batch", range(BATCHES))
def test_results_are_those_of_the_release(batch):
    moved = [
        difference
        for seed in sorted(set(range(batch, COUNT, BATCHES)) - TRIMMED - forecast_anew() - corrected())
        for difference in differences(in_one_order(recorded()[seed]), in_one_order(outcome_of(seed)), f"seed {seed} ")
    ]
    assert not moved


@pytest.mark.parametrize("seed", sorted(TRIMMED))
def test_a_plan_without_worthless_spares_is_as_good_and_cheaper(seed):
    def within_limits(result):
        return result["best_within_budget"] or result["baselines"].get("optimal") or result

    old, new = recorded()[seed], outcome_of(seed)
    assert new["status"] == old["status"] and within_limits(new)["count"] < within_limits(old)["count"]
    measure = (old["best_within_budget"] or old)["measure"]
    assert within_limits(new)[measure] == pytest.approx(within_limits(old)[measure], rel=1e-8, abs=2e-10)


def test_a_network_that_was_sampled_costs_no_more_and_has_a_closer_bound():
    for seed in sorted(warned(SAMPLED)):
        old, new = recorded()[seed], outcome_of(seed)
        assert old.keys() <= new.keys() and (new["status"] == "infeasible") == (old["status"] == "infeasible")
        old, new = (one["cheapest_for_target"] or one for one in (old, new))
        assert new["cost"] <= old["cost"] + 1e-6 and new["gap"] <= old["gap"] + 1e-9, seed


@pytest.mark.slow
def test_ready_units_keeps_its_keys_and_its_plans_and_the_handbooks_figure():
    for seed in sorted(warned("ready_units takes") - forecast_anew()):
        old, new = recorded()[seed], outcome_of(seed)
        assert old.keys() <= new.keys() and (new.get("status") == "infeasible") == (old.get("status") == "infeasible")
        if old["parts"] and [part["stock"] for part in old["parts"]] == [part["stock"] for part in new["parts"]]:
            assert new["handbook_ready_probability"] == pytest.approx(old["ready_probability"], abs=1e-8), seed


@pytest.mark.slow
def test_with_a_history_only_what_rests_on_the_forecast_has_moved():
    for seed in sorted(forecast_anew() - {OUT_OF_REACH}):
        old, new = recorded()[seed], outcome_of(seed)
        assert old.keys() <= new.keys() and new.get("status") == old.get("status"), seed
        for before, after in zip(old["parts"], new["parts"], strict=True):
            assert before.keys() <= after.keys() and before["part"] == after["part"]
            if before.get("model", "history") != "history":
                assert after["mean_demand"] == pytest.approx(before["mean_demand"], rel=1e-7), seed
    assert "max_stock, chiefly that of p1" in outcome_of(OUT_OF_REACH)["reason"]


def test_the_record_covers_every_kind_and_status():
    kinds = {outcome.get("kind", "refused") for outcome in recorded()}
    assert kinds == {"plan", "evaluate", "size", "fit", "inspection", "simulate", "backtest", "refused"}
    assert {outcome.get("status") for outcome in recorded()} == {"optimal", "feasible", "infeasible", None}
