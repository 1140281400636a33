"""Predicted beside simulated availability, for plans on 36 varied networks."""

import numpy as np
from instances import print_header, print_row

import rotable
from optimizer.requests.reuse import with_stock_of


def varied_network(seed: int) -> dict:
    """Two to four levels of sites, one to three levels of parts, and a target of 0.8 to 0.98."""
    rng, sites, level = np.random.default_rng(seed), [{"site": "depot"}], ["depot"]
    for depth in range(seed % 3):
        hubs = [
            {"site": f"hub {depth}.{i}", "parent": rng.choice(level), "ship_time": rng.uniform(48, 200)}
            for i in range(2)
        ]
        sites, level = sites + hubs, [hub["site"] for hub in hubs]
    for index in range(rng.integers(2, 8)):
        base = {"site": f"base {index}", "parent": level[index % len(level)], "ship_time": rng.uniform(12, 170)}
        sites.append(base | {"fleet_size": rng.integers(2, 20), "utilization": rng.uniform(0.1, 0.5)})
    parts = []
    for index in range(rng.integers(4, 14)):
        name, price = f"lru {index}", round(rng.lognormal(9, 1))
        repair = {
            "turnaround": rng.uniform(200, 1500),
            "local_repair": rng.uniform(0, 0.7),
            "local_turnaround": rng.uniform(24, 120),
        }
        parts.append(
            {"part": name, "unit_cost": price, "quantity": rng.integers(1, 4), "mtbf": rng.lognormal(8, 0.7)} | repair
        )
        for depth in range((seed // 3) % 3 if index % 2 else 0):
            for sub in "ab":
                own = {
                    "part": f"{name}{sub}",
                    "unit_cost": price // 5 ** (depth + 1),
                    "turnaround": rng.uniform(200, 1000),
                }
                parts.append(own | {"parent": name, "cause_share": rng.uniform(0.2, 0.5)})
            name += "a"
    return {"parts": parts, "sites": sites, "availability": round(rng.uniform(0.8, 0.98), 2)}


if __name__ == "__main__":
    errors: dict[str, list[float]] = {}
    for seed in range(36):
        request = rotable.request(varied_network(seed)).to_dict()
        scoring = with_stock_of(request, rotable.run(request).to_dict())
        simulated = rotable.run(scoring | {"kind": "simulate", "precision": 0.005})
        metric = rotable.run(scoring | {"kind": "evaluate", "pipeline": "metric"})
        for name, error in {
            "VARI-METRIC less simulated availability": simulated.predicted.availability - simulated.availability,
            "VARI-METRIC less systems counted as up": simulated.predicted.availability - simulated.systems_up,
            "METRIC less simulated availability": metric.availability - simulated.availability,
        }.items():
            errors.setdefault(name, []).append(100 * error)
    print_header("In points", "Mean", "Median size", "Largest", "Within half a point")
    for name, found in errors.items():
        sizes = np.abs(found)
        print_row(
            name,
            f"{np.mean(found):+.2f}",
            f"{np.median(sizes):.2f}",
            f"{found[sizes.argmax()]:+.2f}",
            f"{(sizes <= 0.5).sum()} of {len(found)}",
        )
