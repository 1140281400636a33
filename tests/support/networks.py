"""Seeded networks with sub-parts."""

import random

RANGES = {
    "availability": (0.8, 0.97),
    "support_probability": (0.5, 0.9),
    "fill_rate": (0.4, 0.9),
    "backorders": (0.1, 0.8),
}


def tiny_network(seed):
    """So small that every stock can be listed, with any measures, stock on hand, floors and limits."""
    dice = random.Random(seed)

    def sometimes(chance, **fields):
        return fields if dice.random() < chance else {}

    def target():
        return {(name := dice.choice(list(RANGES))): round(dice.uniform(*RANGES[name]), 3)}

    def base(name, parent):
        site = {"site": name, "parent": parent, "fleet_size": dice.randint(2, 5), "ship_time": dice.randint(20, 200)}
        return site | sometimes(0.4, **target())

    hub = (
        base("hub", "depot")
        if dice.random() < 0.5
        else {"site": "hub", "parent": "depot", "fleet_size": 0, "ship_time": 90}
    )
    sites = [{"site": "depot", "fleet_size": 0}]
    sites += [hub, base("a", "hub")] if seed % 2 else [base("a", "depot"), base("b", "depot")]
    sites += [base("c", "depot")] * (seed % 4 == 1)
    parts = []
    for name in "xy"[: dice.randint(1, 2)] if seed % 5 == 0 else "xy":
        lru = {
            "part": name,
            "unit_cost": dice.randint(20, 90),
            "mtbf": dice.randint(2500, 9000),
            "weight": dice.randint(1, 9),
        }
        lru |= {
            "turnaround": dice.randint(200, 900),
            "local_repair": dice.choice([0, 0.3, 0.7]),
            "local_turnaround": 60,
        }
        lru |= sometimes(0.25, quantity=2, **sometimes(0.6, quantity_needed=1)) | sometimes(
            0.25, on_hand=dice.randint(1, 3)
        )
        lru |= (
            sometimes(0.15, min_stock=2) | sometimes(0.15, max_stock=5) | sometimes(0.15, min_support_probability=0.75)
        )
        sub = {"part": f"{name}1", "parent": name, "cause_share": 0.7, "unit_cost": dice.randint(2, 20), "weight": 1}
        parts += [
            lru,
            sub | {"turnaround": dice.randint(300, 1500)} | sometimes(0.2, on_hand=2) | sometimes(0.1, min_stock=3),
        ]
    cells = [
        {"part": part["part"], "site": site["site"], "max_stock": 6 - len(sites)} for part in parts for site in sites
    ]
    dice.choice(cells).update(sometimes(0.3, on_hand=1) | sometimes(0.2, min_stock=1))
    request = {"parts": parts, "sites": sites, "part_sites": cells, "utilization": 1} | sometimes(
        0.15, pipeline="metric"
    )
    request |= sometimes(0.25, max_weight=dice.randint(15, 60))
    if dice.random() < 0.2:
        bare = [{name: value for name, value in site.items() if name not in RANGES} for site in sites]
        return request | {"sites": bare, "objective": dice.choice(list(RANGES)), "budget": dice.randint(150, 400)}
    return request | target() | sometimes(0.3, **target()) | sometimes(0.2, budget=dice.randint(150, 500))


def chain(sites, parts=10):
    """Each site operates, and supplies the next."""
    places = [
        {"site": f"s{n}", "parent": f"s{n - 1}" if n else None, "fleet_size": 3, "ship_time": 48 if n else None}
        for n in range(sites)
    ]
    rows = [
        {"part": f"p{n}", "unit_cost": 100 * (n + 1), "mtbf": 1500 + 400 * n, "turnaround": 700} for n in range(parts)
    ]
    return {"parts": rows, "sites": places, "utilization": 0.5, "availability": 0.95}
