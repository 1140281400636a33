"""Seeded fleets with redundancy, tolerated waits, cannibalisation, types and periods."""

import numpy as np

import rotable

MODELS = (
    "quantity needed and go parts",
    "tolerated waits",
    "those with lots and scrap",
    "other demand models",
    "ready units",
    "ready units, some cannibalised",
    "ready units, with waits",
    "cannibalised availability",
    "mixed types",
    "programme",
    "quantity needed in a network",
)


def _excuse(rng: np.random.Generator, part: dict, waits: bool) -> dict:
    """A third of the parts are no_go with nothing to spare."""
    kind, quantity = rng.choice(["no_go", "go_if", "go"], p=[0.5, 0.35, 0.15]), part["quantity"]
    spared = {"quantity_needed": int(rng.integers(1, quantity))} if quantity > 1 and rng.random() < 0.7 else {}
    if kind == "go":
        return part | {"essentiality": "go"}
    return part | spared | ({"tolerated_wait": float(rng.choice([72, 240, 2880]))} if waits and kind == "go_if" else {})


def airline_parts(seed: int, count: int, excused: bool, waits: bool = True, life: float = 12_000) -> list[dict]:
    rng, other = np.random.default_rng(seed), np.random.default_rng([seed, 1])
    parts = [
        {
            "part": f"P{index}",
            "quantity": int(rng.choice([1, 1, 2, 2, 3, 4])),
            "unit_cost": round(1 + float(rng.lognormal(8, 1.4)), 2),
            "mtbf": round(float(np.clip(rng.lognormal(np.log(life), 0.9), life / 8, None))),
            "turnaround": 24 * int(rng.integers(10, 70)),
        }
        for index in range(count)
    ]
    return [_excuse(other, part, waits) for part in parts] if excused else parts


def _periods(rng: np.random.Generator, count: int, most: int) -> list[dict]:
    """Phase-in, a surge and retirement."""
    sizes = np.interp(np.arange(count), [0, 0.6 * count, 0.8 * count, count - 1], [0, most, most, 0.6 * most]).round()
    rows = [{"period": f"Y{index}", "length": 8760, "fleet_size": int(size)} for index, size in enumerate(sizes)]
    rows[int(0.7 * count)] |= {"surge": round(float(rng.uniform(1.2, 1.6)), 2), "length": int(rng.choice([720, 4380]))}
    return rows


def _bought(rng: np.random.Generator, part: dict, years: int) -> dict:
    ways = [{}, {"purchase_lead_time": 8760}, {"scrap_share": 0.05, "lead_time": 4380, "purchase_lead_time": 4380}]
    ways.append(ways[-1] | {"last_order": 8760 * int(rng.integers(1, years))})
    return part | ways[rng.choice(4, p=[0.5, 0.25, 0.15, 0.1])]


def binding_programme(seed: int, count: int, periods: int) -> tuple[dict, rotable.PlanResult]:
    """With the plan that no budget limits. Each period after the first may spend four fifths of what that does."""
    rng = np.random.default_rng(seed)
    parts = [_bought(rng, part, periods) for part in airline_parts(seed, count, False)]
    request = {"parts": parts, "periods": _periods(rng, periods, 40), "utilization": 0.3, "availability": 0.95}
    free = rotable.run(request | {"discount_rate": 0.08, "gap": 1e-4})
    budgets = [round(row.spend * 0.8) if index else None for index, row in enumerate(free.periods)]
    rows = [row | {"budget": budget} for row, budget in zip(request["periods"], budgets, strict=True)]
    return request | {"periods": rows, "discount_rate": 0.08}, free


def _other_demand(rng: np.random.Generator, part: dict) -> dict:
    worn = {"mtbf": None, "life": "weibull", "shape": 2.5, "scale": part["mtbf"]}
    ways = [
        {"variance_ratio": 2},
        {"reject_share": 0.1},
        {"observed_failures": 3, "observed_hours": 3 * part["mtbf"]},
        worn,
    ]
    return part | ways[rng.integers(4)]


def case(model: str, seed: int) -> dict:
    """4 to 20 parts for 6 to 30 systems, with a target from 85 to 98%."""
    rng = np.random.default_rng([seed, MODELS.index(model)])
    systems, target = int(rng.integers(6, 31)), float(rng.choice([0.85, 0.9, 0.95, 0.98]))
    waits = "waits" in model or model in ("those with lots and scrap", "mixed types")
    parts = airline_parts(int(rng.integers(10**6)), int(rng.integers(4, 21)), True, waits, life=3000)
    request = {"parts": parts, "fleet_size": systems, "utilization": round(float(rng.uniform(0.15, 0.4)), 2)}
    request |= (
        {"ready_units": systems - int(rng.integers(1, 4)), "confidence": target}
        if "ready" in model
        else {"availability": target}
    )
    if "cannibalised" in model:
        request["parts"] = [part | {"cannibalize": bool(rng.random() < 0.6)} for part in parts]
    if "lots" in model:
        ways = [{"scrap_share": 0.2, "lead_time": 2000}, {"repairable": False, "lead_time": 1500, "min_order": 5}]
        request["parts"] = [part | ways[rng.integers(2)] for part in parts]
    if "other" in model:
        request["parts"] = [_other_demand(rng, part) for part in parts]
    if "types" in model:
        request["types"] = [
            {"type": "A", "fleet_size": request.pop("fleet_size")},
            {"type": "B", "fleet_size": 8, "utilization": 0.5},
        ]
        request["part_types"] = [
            {"part": part["part"], "type": "B", "quantity": 4 * (index % 2)} for index, part in enumerate(parts[:3])
        ]
    if "programme" in model:
        request |= {
            "parts": [_bought(rng, part, 4) for part in parts],
            "periods": _periods(rng, 5, systems),
            "discount_rate": 0.05,
        }
    if "network" in model:
        bases = [
            {"site": name, "parent": "depot", "fleet_size": size, "ship_time": 96}
            for name, size in (("A", systems), ("B", 5))
        ]
        request |= {"fleet_size": None, "sites": [{"site": "depot", "fleet_size": int(rng.choice([0, 4]))}, *bases]}
    return request
