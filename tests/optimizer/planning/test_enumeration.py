"""The program is held to full enumeration, with every kind of constraint."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rotable
from tests.support.enumeration import HIGHER_IS_BETTER, LIMITS, Enumeration

MEASURES = (*HIGHER_IS_BETTER, "backorders")


def random_request(seed):
    rng = np.random.default_rng(seed)

    def chance(share):
        return rng.random() < share

    one_price = chance(0.15)
    parts = []
    for index in range(rng.integers(1, 6)):
        part = {
            "part": f"p{index}",
            "group": "ab"[index % 2],
            "demand_rate": float(rng.uniform(0.02, 2.5) / 100),
            "unit_cost": 50.0 if one_price else round(float(rng.lognormal(4, 1.3)), int(rng.choice([0, 2]))) + 1,
            "weight": round(float(rng.uniform(0.5, 20)), 1),
            "volume": round(float(rng.uniform(0.01, 1)), 2),
            "quantity": int(rng.integers(1, 4)),
            "max_stock": int(rng.integers(2, 6)) if chance(0.15) else 9,
        }
        part |= {"turnaround": 100} if chance(0.8) else {}
        part |= {"variance_ratio": 1.5} if chance(0.15) else {}
        part |= {"on_hand": int(rng.integers(0, 6))} if chance(0.25) else {}
        part |= {"min_stock": int(rng.integers(0, 3))} if chance(0.15) else {}
        part |= {"min_support_probability": float(rng.uniform(0.5, 0.97))} if chance(0.1) else {}
        parts.append({**parts[-1], "part": part["part"]} if parts and chance(0.15) else part)

    def targets(share):
        values = {name: float(rng.uniform(0.4, 0.97)) for name in HIGHER_IS_BETTER}
        return {name: value for name, value in (values | {"backorders": rng.uniform(0.03, 1)}).items() if chance(share)}

    request = {"parts": parts, "fleet_size": int(rng.integers(1, 8)), "horizon": 100, "base_availability": 0.98}
    if chance(0.75):
        request |= targets(0.35) or {"support_probability": 0.9}
        request["minimize"] = str(rng.choice(["cost", "cost", "cost", "weight", "volume", "count"]))
        if chance(0.3):
            request["groups"] = [{"group": name, **targets(0.3)} for name in sorted({p["group"] for p in parts})]
    else:
        request["objective"] = str(rng.choice(MEASURES))
    for name, spend in LIMITS.items():
        if chance(0.3) or ("objective" in request and name == "budget"):
            full = sum(part["unit_cost" if spend == "cost" else spend] for part in parts)
            request[name] = round(float(full * rng.uniform(1, 4.5)), 2)
    return request


def check_against_enumeration(request):
    every, result = Enumeration(request), rotable.run(request)
    objective = request.get("objective") or request["minimize"]
    best = every.best(objective)
    if best is None:
        assert result.status == "infeasible"
        assert result.reason and result.conflicts
        assert (result.cheapest_for_target is not None) == bool(
            every.allowed(limits=False).any()
        ) or "objective" in request
        if nearest := result.best_within_budget:
            assert nearest[nearest.objective] == pytest.approx(every.best(nearest.objective, targets=False), abs=1e-8)
        return
    assert result.status == "optimal"
    at = every.index_of([part.stock for part in result.parts])
    assert every.allowed()[at]
    assert result[objective] == pytest.approx(best, rel=1e-6, abs=1e-8)
    assert result.bound >= best - 1e-8 if objective in HIGHER_IS_BETTER else result.bound <= best + 1e-8
    for name in (*MEASURES, "cost", "weight", "volume", "count"):
        assert result[name] == pytest.approx(every.measure(name)[at], abs=1e-9)
    if objective == "cost":
        tied = every.allowed() & (every.measure("cost") <= best + 1e-9)
        rivals = every.measure(result.measure)[tied]
        assert result[result.measure] == pytest.approx(rivals.min() if result.measure == "backorders" else rivals.max())
    for baseline in result.baselines.values():
        if baseline.meets:
            assert (
                baseline[objective] <= best + 1e-8
                if objective in HIGHER_IS_BETTER
                else baseline[objective] >= best - 1e-8
            )
    assert sum(stage.cost for stage in result.buying_order) == pytest.approx(result.cost)


@settings(max_examples=250)
@given(st.integers(0, 2**32))
def test_any_mix_of_constraints_gives_the_enumerated_optimum(seed):
    check_against_enumeration(random_request(seed))
