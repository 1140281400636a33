"""The search over spreads, and its bound."""

import pytest
from pytest import approx

import rotable
from optimizer.examples import example
from optimizer.results.headlines import headline
from optimizer.systems.network import spreads
from tests.support.networks import chain, tiny_network


def stock_of(result):
    return [{"part": part.part, "site": site, "stock": n} for part in result.parts for site, n in part.sites.items()]


def check_against_every_stock(seed, monkeypatch):
    """Returns how much worse than the optimum the search's plan is."""
    request = tiny_network(seed)
    monkeypatch.setattr(spreads, "_ENUMERATED", 250_000)
    listed = rotable.run(request)
    monkeypatch.setattr(spreads, "_ENUMERATED", 0)
    found = rotable.run(request)
    if listed.status == "infeasible":
        assert listed.proved_impossible and found.status == "infeasible", seed
        return 0.0
    assert listed.status == "optimal" and found.meets, seed
    best, sign = listed[listed.objective], 1 if listed.objective in ("cost", "backorders") else -1
    assert sign * found.bound <= sign * best + 1e-7 <= sign * found[found.objective] + 1e-6, seed
    assert found.status != "optimal" or found[found.objective] == approx(best, rel=1e-5), seed
    return abs(found[found.objective] - best) / (best or 1)


@pytest.mark.slow
def test_the_bound_is_true_and_the_plan_the_best(monkeypatch):
    seeds = range(40)
    worse = [check_against_every_stock(seed, monkeypatch) for seed in seeds]
    assert max(worse) < 0.15 and sum(one > 1e-6 for one in worse) <= len(seeds) / 20


def test_the_example_with_a_target_at_each_base_fits_its_budget():
    """Another solver found 1,645,350, and that nothing costs less than 1,643,785."""
    request = example("network").request()
    sites = [
        {"site": "Depot", "fleet_size": 0},
        {"site": "North hub", "parent": "Depot", "fleet_size": 0, "ship_time": 96},
    ]
    for name, parent, size, use, days in (
        ("Fjord", "North hub", 6, 0.25, 1),
        ("Highland", "North hub", 4, 0.2, 2),
        ("Coast", "Depot", 12, 0.3, 2),
        ("Island", "Depot", 3, 0.15, 7),
    ):
        sites.append({"site": name, "parent": parent, "fleet_size": size, "utilization": use, "ship_time": 24 * days})
        sites[-1]["availability"] = 0.97
    result = rotable.run(request | {"sites": sites, "availability": None, "budget": 1_650_000})
    assert 1_640_000 < result.bound <= 1_645_350 and 1_643_785 <= result.cost <= 1_645_350
    assert "% of the cheapest possible" in headline(result.to_dict())
    seen = rotable.run(request | {"kind": "evaluate", "sites": sites, "part_sites": stock_of(result)})
    assert min(site.availability for site in seen.sites[2:]) >= 0.97


@pytest.mark.parametrize("sites", [20, pytest.param(30, marks=pytest.mark.slow)])
def test_a_long_chain_gets_a_plan(sites):
    result = rotable.run(chain(sites) | {"time_limit": 4})
    assert result.meets and result.bound <= result.cost


def test_with_no_time_at_all_there_is_still_a_plan_which_says_what_it_lacks():
    result = rotable.run(example("network").request() | {"time_limit": 0.001})
    assert result.meets and result.status == "feasible" and not result.baselines
    assert any("The time_limit left no time for: curve" in text for text in result.warnings)
    assert any("ran short before every part" in text for text in result.warnings)


def test_before_the_search_is_compiled_a_rule_gives_the_plan(monkeypatch):
    monkeypatch.setattr(spreads, "is_compiled_by", lambda deadline: False)
    result = rotable.run(example("network").request() | {"time_limit": 0.001})
    assert result.meets and any("no time to prepare the search" in text for text in result.warnings)


def test_a_cost_that_is_not_proved_is_not_stated_as_a_fact():
    result = rotable.run(example("network").request() | {"budget": 1_000_000})
    assert result.proved_impossible and result.cheapest_for_target.status == "feasible"
    assert "in the best plan that was found" in result.reason


def test_site_by_site_does_not_pool_at_a_hub_that_operates():
    """Alone, each site waits for the whole turnaround, so it is a plan of two separate lists."""
    pump = {"unit_cost": 100, "mtbf": 1000, "turnaround": 500}
    sites = [{"site": "hub", "fleet_size": 4}, {"site": "base", "parent": "hub", "fleet_size": 2, "ship_time": 10}]
    result = rotable.plan([pump | {"part": "pump"}], sites=sites, backorders=0.05, utilization=1)
    apart = [pump | {"part": "at hub", "quantity": 4}, pump | {"part": "at base", "quantity": 2, "turnaround": 510}]
    alone = rotable.plan(apart, backorders=0.05, fleet_size=1, utilization=1)
    assert result.cost < result.baselines["site_by_site"].cost == alone.cost
    assert result.baselines["site_by_site"].backorders == approx(alone.backorders)
