"""Networks with sub-parts and targets per site: cost, gap, time and memory, as whole processes.

Usage: python benchmarks/network_bounds.py gaps|few|clock|largest [--beside PYTHON] [REQUEST.json ...]

``--beside`` names a Python with another version installed. Request files take the place of the seeded cases.
"""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np
from instances import print_header, print_row, whole_process

SIZES = (1, 3, 10, 30, 100, 500)


def _family(rng: np.random.Generator, name: str, life: float) -> list[dict]:
    price, shares = 300 + round(rng.lognormal(9.5, 1.1)), rng.uniform(0.05, 0.24, rng.integers(5)).round(3)
    lru = {"part": name, "unit_cost": price, "quantity": int(rng.choice([1, 2, 4], p=[0.5, 0.35, 0.15]))}
    lru |= {"mtbf": 600 + round(life * rng.lognormal(0, 0.9)), "turnaround": int(rng.integers(360, 1440))}
    lru |= {"local_repair": int(rng.integers(5)) / 5, "local_turnaround": int(rng.integers(48, 168))}
    return [lru] + [
        {
            "part": f"{name}.{index}",
            "parent": name,
            "cause_share": share,
            "unit_cost": round(price * rng.uniform(0.02, 0.2)),
        }
        | (
            {"turnaround": int(rng.integers(360, 1080))}
            if rng.random() < 0.6
            else {"lead_time": int(rng.integers(720, 2160))}
        )
        for index, share in enumerate(shares.tolist())
    ]


def network(lrus: int, bases: int, hubs: int, per_site: bool, seed: int = 1) -> dict:
    """Each LRU has up to four sub-parts. The target is 0.95 for the fleet, or from 0.90 to 0.97 at each base.

    One LRU alone would often meet that with no spare, so it is allowed a fifth of the down time.
    """
    rng = np.random.default_rng([seed, lrus, bases, hubs])
    down = 0.2 if lrus == 1 else 1
    stores = ["depot", *(f"hub {index}" for index in range(hubs))]
    sites = [{"site": "depot", "fleet_size": 0}]
    sites += [
        {"site": hub, "parent": "depot", "fleet_size": 0, "ship_time": int(rng.integers(72, 168))} for hub in stores[1:]
    ]
    for index in range(bases):
        base = {"site": f"base {index}", "parent": stores[index % len(stores)], "ship_time": int(rng.integers(24, 168))}
        base |= {"fleet_size": int(rng.integers(4, 25)), "utilization": round(rng.uniform(0.08, 0.3), 2)}
        sites.append(base | ({"availability": 1 - down * round(rng.uniform(0.03, 0.1), 2)} if per_site else {}))
    life = 1300 * min(lrus, 100) ** 0.5
    parts = [part for index in range(lrus) for part in _family(rng, f"L{index}", life)]
    return {"parts": parts, "sites": sites} | ({} if per_site else {"availability": 1 - down * 0.05})


def seeded(table: str) -> dict[str, dict]:
    shapes = {
        "gaps": [
            (lrus, 6 + hubs, hubs, per_site, 60) for hubs in (0, 2) for lrus in SIZES for per_site in (False, True)
        ],
        "few": [(3, 8, 2, True, 60), (30, 6, 0, True, 60), (30, 8, 2, False, 60), (100, 8, 2, True, 60)],
        "clock": [
            (33, 499, 0, False, 5),
            (33, 499, 0, True, 5),
            (500, 10, 2, True, 5),
            (33, 499, 0, False, 60),
            (33, 499, 0, True, 60),
        ],
        "largest": [(3_300, 499, 0, False, 60)],
    }
    return {
        f"{lrus:,} LRUs, {bases} bases, {hubs} hubs, {'each base' if per_site else 'fleet'}, {limit} s": (
            network(lrus, bases, hubs, per_site) | {"time_limit": limit}
        )
        for lrus, bases, hubs, per_site, limit in shapes[table]
    }


def planned(request: dict, python: str | None = None) -> tuple[dict, list[str]]:
    with tempfile.TemporaryDirectory() as name:
        asked, output = Path(name, "request.json"), Path(name, "result.json")
        asked.write_text(json.dumps(request))
        seconds, memory = whole_process(["-m", "rotable", "run", asked, "--json"], output, python)
        result = json.loads(output.read_bytes())
    return result, [f"{result['cost']:,.0f}", f"{result['gap']:.2%}", f"{seconds:.0f} s", f"{memory:.0f} MB"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["gaps", "few", "clock", "largest"])
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--beside")
    given = parser.parse_intermixed_args()
    figures = ["Cost", "Gap", "Time", "Memory"]
    print_header("Case", *figures, "Marginal analysis", *(f"Other: {name.lower()}" for name in figures if given.beside))
    cases = {path.stem: json.loads(path.read_bytes()) for path in given.files} or seeded(given.table)
    for case, request in cases.items():
        result, ours = planned(request)
        marginal = result["baselines"].get("marginal")
        dearer = f"{marginal['overspend']:+.1%}" if marginal and marginal["meets"] and result["cost"] else "none"
        print_row(case, *ours, dearer, *(planned(request, given.beside)[1] if given.beside else ()))
