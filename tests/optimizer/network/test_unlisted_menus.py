"""Networks too large to list, each with a known stock that meets the request."""

import pytest

import rotable

PUMP = {"part": "pump", "unit_cost": 100, "failure_rate": 0.01, "turnaround": 100}
DEPOT = {"site": "depot", "fleet_size": 0}


def base(name, fleet_size, ship_time, **target):
    return {"site": name, "parent": "depot", "fleet_size": fleet_size, "ship_time": ship_time, **target}


ONE_TARGET = [DEPOT, base("north", 1, 20, support_probability=0.9), *(base(f"b{n}", 3, 100) for n in range(4))]


def evaluate(part_sites, parts=(PUMP,), sites=ONE_TARGET):
    return rotable.run({"kind": "evaluate", "parts": list(parts), "sites": sites, "part_sites": part_sites})


@pytest.mark.parametrize(("most", "budget"), [(None, None), (None, 300), (8, None), (12, None)])
def test_bases_without_a_target_get_nothing(most, budget):
    assert evaluate([{"part": "pump", "site": "north", "stock": 3}]).meets
    result = rotable.run({"parts": [PUMP | {"max_stock": most}], "sites": ONE_TARGET, "budget": budget})
    assert (result.meets, result.cost) == (True, 300)


def test_a_free_sub_part_gives_way_to_a_weight_limit():
    parts = [
        PUMP | {"local_repair": 1, "local_turnaround": 10, "weight": 5},
        {"part": "seal", "parent": "pump", "cause_share": 0.5, "unit_cost": 0, "turnaround": 300, "weight": 9},
    ]
    sites = [DEPOT, base("north", 2, 20), base("south", 2, 20)]
    result = rotable.run({"parts": parts, "sites": sites, "support_probability": 0.5, "max_weight": 150})
    assert (result.meets, result.cost) == (True, 0)


def test_a_budget_below_the_bound_is_proved_too_small():
    searched = rotable.run({"parts": [PUMP], "sites": ONE_TARGET, "budget": 200})
    listed = rotable.run({"parts": [PUMP | {"max_stock": 2}], "sites": ONE_TARGET})
    assert [(one.status, one.proved_impossible) for one in (searched, listed)] == [
        ("infeasible", True),
        ("infeasible", True),
    ]
    best = max(
        evaluate([{"part": "pump", "site": "north", "stock": n}, {"part": "pump", "site": "depot", "stock": 2 - n}])
        .sites[1]
        .support_probability
        for n in range(3)
    )
    assert f"The best possible is {best:.6g}" in listed.reason


def test_a_rule_that_finds_nothing_points_to_the_optimum():
    parts = [PUMP | {"failure_rate": 0.0005, "turnaround": 400, "min_stock": 3, "max_stock": 3}]
    sites = [DEPOT, base("north", 3, 0), base("south", 2, 20, availability=0.9)]
    result = rotable.run({"parts": parts, "sites": sites, "backorders": 0.5, "method": "marginal"})
    assert (result.status, result.cheapest_for_target.meets) == ("infeasible", True)


@pytest.mark.parametrize("bound", [{"max_stock": 4}, {"min_stock": 6}])
def test_a_stock_outside_its_bounds_at_a_site_does_not_meet_the_request(bound):
    result = evaluate([{"part": "pump", "site": "north", "stock": 5, **bound}])
    assert result.meets is False and "at a site: pump" in result.warnings[-1]


def test_a_part_with_no_stock_given_is_scored_on_what_it_has_on_hand():
    rows = [{"part": "pump", "site": "north", "stock": 5}, {"part": "fan", "site": "north", "on_hand": 3}]
    result = evaluate(rows, [PUMP, PUMP | {"part": "fan"}])
    assert [part.stock for part in result.parts] == [5, 3]


def test_demand_where_the_part_is_not_fitted_is_refused():
    with pytest.raises(rotable.InputError, match="not fitted"):
        evaluate([{"part": "pump", "site": "north", "quantity": 0, "demand_rate": 0.05}])
