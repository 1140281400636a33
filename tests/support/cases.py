"""Small requests that many tests share."""

from pathlib import Path

DATA = Path(__file__).parent.parent / "data"
ROOT = DATA.parent.parent
CLEAN_SETTINGS = {"fleet_size": 12, "utilization": 0.25, "support_probability": 0.95}
CLEAN_STOCK = [4, 4, 3, 3, 7]
CLEAN_COST = 234_312.75
OPERATIONS = {
    "ready_day_availability": 0.85,
    "total_time": 2000,
    "operating_time": 1700,
    "preventive_time": 100,
    "servicing_time": 100,
    "mtbf": 8,
    "replace_time": 0.5,
    "admin_delay": 0.6,
    "supply_response": 1.8,
}
_AIRCRAFT = [
    ("power", "engine", 2, 0.028, 5),
    ("power", "auxiliary power unit", 2, 0.04, 4),
    ("power", "fuel unit", 1, 0.015, 18),
    ("airborne", "power supply", 1, 0.0125, 50),
    ("airborne", "cabin climate unit", 1, 0.09, 1.65),
    ("airborne", "bleed air unit", 1, 0.03, 15),
    ("hydraulic", "pump", 1, 0.05, 30),
    ("hydraulic", "valve", 5, 0.01, 6),
    ("hydraulic", "actuator", 2, 0.02, 2),
]


def aircraft():
    return [
        {"group": group, "part": part, "quantity": quantity, "failure_rate": rate}
        | {"lead_time" if part == "cabin climate unit" else "turnaround": hours}
        for group, part, quantity, rate, hours in _AIRCRAFT
    ]


def by_means(means, prices=None, **fields):
    """Repairable parts with these mean demands. Each further field is a list, with None for a blank."""
    fields = fields | ({"unit_cost": prices} if prices is not None else {})
    return [
        {"part": f"p{index}", "demand_rate": mean / 100, "turnaround": 100}
        | {name: values[index] for name, values in fields.items()}
        for index, mean in enumerate(means)
    ]


def stock_of(result):
    return [part["stock"] for part in result["parts"]]


def five_bases(**settings):
    """Each base has 23.2 removals a year, and repairs a fifth of them itself."""
    part = {"part": "lru", "unit_cost": 1, "mtbf": 8760 / 23.2, "turnaround": "0.02531 y"}
    bases = [{"site": f"base{i}", "parent": "depot", "fleet_size": 1, "ship_time": "0.01 y"} for i in range(5)]
    parts = [part | {"local_repair": 0.2, "local_turnaround": "0.01 y"}]
    return {"parts": parts, "sites": [{"site": "depot"}, *bases], **settings}


def five_base_stock(total, depot):
    at_bases = [(total - depot) // 5 + (index < (total - depot) % 5) for index in range(5)]
    levels = {"depot": depot} | {f"base{index}": level for index, level in enumerate(at_bases)}
    return [{"part": "lru", "site": site, "stock": level} for site, level in levels.items()]


def with_sub_parts(**settings):
    """An LRU with a repair pipeline of 1 and stock 4, and two sub-parts with pipeline 8 and stock 10."""
    subs = [{"part": name, "parent": "lru", "cause_share": 0.5, "turnaround": 1600, "stock": 10} for name in "ab"]
    return {"parts": [{"part": "lru", "demand_rate": 0.01, "turnaround": 100, "stock": 4}, *subs], **settings}
