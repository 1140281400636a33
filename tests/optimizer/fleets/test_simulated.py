"""The simulator, which counts whole systems, beside the worked values."""

import pytest
from pytest import approx

import rotable
from optimizer.examples import example
from optimizer.requests.reuse import with_stock_of
from tests.support.fleets import FLEET, three_parts

TYPES = [{"type": "first", **FLEET}, {"type": "second", "fleet_size": 6, "utilization": 0.5}]
SECOND = [{"part": name, "type": "second", "quantity": n} for name, n in (("pump", 1), ("computer", 2), ("radar", 0))]
EXCUSED = {
    "pump": {"quantity_needed": 1, "tolerated_wait": "10 d"},
    "computer": {"quantity_needed": 2},
    "radar": {"tolerated_wait": "10 d"},
}


def simulate(**request):
    return rotable.run({"precision": 0.01, "seed": 1} | request | {"kind": "simulate"})


def test_redundancy_and_tolerated_waits():
    seen = simulate(parts=three_parts((3, 1, 4), **EXCUSED), **FLEET)
    assert (seen.availability, seen.systems_up) == approx((0.9520, 0.9520), abs=0.003)


@pytest.mark.parametrize(
    ("robbed", "ready", "up"), [((), 0.4874, 0.8173), (("computer",), 0.6938, 0.8732), (tuple(EXCUSED), 0.7673, 0.8896)]
)
def test_systems_ready(robbed, ready, up):
    parts = three_parts((2, 2, 4), **{name: {"cannibalize": True} for name in robbed})
    seen = simulate(parts=parts, ready_units=9, confidence=0.5, **FLEET)
    assert (seen.ready_probability, seen.systems_up) == approx((ready, up), abs=0.006)


def test_each_type_has_its_own_holes():
    seen = simulate(parts=three_parts((6, 7, 5)), types=TYPES, part_types=SECOND)
    assert [row["availability"] for row in seen.types] == approx([0.9580, 0.9814], abs=0.002)
    assert [row["support_probability"] for row in seen.types] == approx([0.7570, 0.9153], abs=0.006)


def test_a_programme_is_played_with_its_deliveries():
    plan = rotable.run(request := example("programme").request())
    seen = simulate(**with_stock_of(request, plan.to_dict()) | {"precision": 0.02})
    *errors, last = (
        row["availability"] - own.availability for row, own in zip(seen.periods, plan.periods[1:], strict=True)
    )
    assert errors == approx([0] * 5, abs=0.005)
    # In retirement, repairs peak at the start and last-time buys run lowest at the end. The model takes both at once.
    assert 0 < last < 0.01


def test_redundancy_at_each_site_of_a_network():
    bases = [
        {"site": name, "parent": "depot", "fleet_size": size, "ship_time": 96} for name, size in (("a", 7), ("b", 3))
    ]
    request = {"parts": three_parts(computer={"quantity_needed": 2}), "utilization": 0.25, "availability": 0.93}
    plan = rotable.run(request := request | {"sites": [{"site": "depot", "fleet_size": 0}, *bases]})
    assert simulate(**with_stock_of(request, plan.to_dict())).systems_up == approx(plan.availability, abs=0.005)
