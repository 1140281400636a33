"""What following the actions saves, and what steadiness costs, on the shipped regional fleet.

Usage: python benchmarks/mornings.py
"""

import time

import numpy as np
from instances import print_header, print_row

import rotable
from optimizer.examples import FOLDER

FLEET = {"fleet_size": 24, "utilization": 0.3}
PARTS = rotable.request({"parts": FOLDER / "regional-fleet.csv", "fill_rate": 0.9}).parts.records()
BASES, DAY, NIGHTS, WARM_UP = ("north", "east", "south"), 24, 545, 180
MOVE, EXPEDITE = 1 * DAY, 5 * DAY


def one_store() -> dict:
    return {"parts": PARTS, **FLEET}


def three_bases() -> dict:
    """Each repairs all its own removals."""
    parts = [
        {name: part[name] for name in ("part", "unit_cost", "quantity", "mtbf")}
        | {
            "turnaround": (hours := part.get("turnaround") or part["lead_time"]),
            "local_repair": 1,
            "local_turnaround": hours,
        }
        for part in PARTS
    ]
    bases = [{"site": name, "parent": "depot", "fleet_size": 8, "utilization": 0.3, "ship_time": 720} for name in BASES]
    return {"parts": parts, "sites": [{"site": "depot"}, *bases]}


class Stores:
    """Played hour by hour. Each night the request gets the shelves and the lots, and its actions are carried out."""

    def __init__(self, request: dict, seed: int) -> None:
        self.request, self.parts, self.rng = request, request["parts"], np.random.default_rng(seed)
        self.sites = BASES if "sites" in request else (None,)
        plan = rotable.run(request | {"availability": 0.95})
        self.stock = np.array([[row.sites[site] if site else row.stock for site in self.sites] for row in plan.parts])
        self.row = {part["part"]: index for index, part in enumerate(self.parts)}
        self.rate = np.array([7.2 * part["quantity"] / part["mtbf"] / len(self.sites) for part in self.parts])
        self.net, self.lots, self.now = self.stock.copy(), [], 0
        self.counts = dict.fromkeys(("move", "expedite", "order"), 0)

    def _tonight(self) -> dict:
        out = np.zeros_like(self.net)
        for _, part, site in self.lots:
            out[part, site] += 1
        held = [
            {"part": name, "site": site, "stock": int(self.stock[part, at]), "on_order": int(out[part, at])}
            | {"on_hand": max(int(self.net[part, at]), 0), "owed": max(-int(self.net[part, at]), 0)}
            for name, part in self.row.items()
            for at, site in enumerate(self.sites)
        ]
        due_in = [
            {"part": self.parts[part]["part"], "site": self.sites[site], "due": due - self.now}
            for due, part, site in self.lots
        ]
        if self.sites[0]:
            return self.request | {"part_sites": held, "due_in": due_in}
        parts = [
            part | {name: value for name, value in own.items() if name != "site"}
            for part, own in zip(self.parts, held, strict=True)
        ]
        return self.request | {"parts": parts, "due_in": due_in}

    def night(self, settings: dict) -> np.ndarray:
        """Returns each part's risk before the actions."""
        result = rotable.run(self._tonight() | settings | {"kind": "evaluate"})
        for one in (one for one in result.actions if one.action != "surplus"):
            part, site = self.row[one.part], self.sites.index(one.site)
            self.counts[one.action] += one.units * (self.now >= WARM_UP * DAY)
            if one.action == "expedite":
                self.lots.remove((round(self.now + one.due), part, site))
            elif one.action == "move":
                self.net[part, self.sites.index(one.from_site)] -= one.units
            hours = {"move": MOVE, "expedite": EXPEDITE, "order": self.parts[part].get("lead_time")}[one.action]
            self.lots += [(round(self.now + hours), part, site)] * one.units
        return np.array([row.runout_risk for row in result.parts])

    def day(self) -> tuple[float, np.ndarray]:
        """The hours that demands waited, and the parts that were short at some time."""
        waited, short = 0.0, np.zeros(len(self.net), dtype=bool)
        for _ in range(DAY):
            for _, part, site in (lot for lot in self.lots if lot[0] <= self.now):
                self.net[part, site] += 1
            self.lots = [lot for lot in self.lots if lot[0] > self.now]
            removed = self.rng.poisson(self.rate[:, None], self.net.shape)
            self.net, self.now = self.net - removed, self.now + 1
            for part, site in np.argwhere(removed).repeat(removed[removed > 0], axis=0).tolist():
                given = self.parts[part]
                if self.rng.random() >= given.get("scrap_share", 0) and "turnaround" in given:
                    self.lots.append((round(self.now + given["turnaround"]), part, site))
            waited, short = waited + np.maximum(-self.net, 0).sum(), short | (self.net < 0).any(axis=1)
        return waited, short


def shortage_hours() -> list[tuple[np.ndarray, np.ndarray]]:
    """Returns, of the one store with orders alone, each night's risks and what then happened within a week."""
    print_header("Fleet", "Actions followed", "Hours short a year", "Saved", "Units moved", "Expedited", "Ordered")
    forecasts, expedite, move = [], {"expedite_time": EXPEDITE}, {"move_time": MOVE}
    cases = [("One store", one_store(), {"orders alone": {"look_ahead": 7 * DAY}, "expedites too": expedite})]
    cases += [
        ("Three bases", three_bases(), {"orders alone": {}, "moves too": move, "moves and expedites": move | expedite})
    ]
    for fleet, request, ways in cases:
        alone = None
        for way, settings in ways.items():
            hours, counts = [], []
            for seed in (1, 2):
                stores = Stores(request, seed)
                risks, days = zip(*((stores.night(settings), stores.day()) for _ in range(NIGHTS)), strict=True)
                hours.append(sum(waited for waited, _ in days[WARM_UP:]))
                counts.append(list(stores.counts.values()))
                for night in range(WARM_UP, NIGHTS - 7, 7) if "look_ahead" in settings else ():
                    forecasts.append((risks[night], np.any([short for _, short in days[night : night + 7]], axis=0)))
            alone = alone or np.mean(hours)
            figures = (f"{count:,.0f}" for count in np.mean(counts, axis=0))
            print_row(fleet, way, f"{np.mean(hours):,.0f}", f"{1 - np.mean(hours) / alone:.0%}", *figures)
    return forecasts


def calibration(forecasts: list[tuple[np.ndarray, np.ndarray]]) -> None:
    risk, happened = map(np.concatenate, zip(*forecasts, strict=True))
    print_header("Stated risk for a week", "Part-weeks", "Mean stated", "Ran out")
    for low, high in ((0, 0.01), (0.01, 0.05), (0.05, 0.2), (0.2, 1)):
        own = (risk >= low) & (risk < high)
        print_row(
            f"{low:.0%} to {high:.0%}", f"{own.sum():,}", f"{risk[own].mean():.2%}", f"{happened[own].mean():.2%}"
        )


def steadiness() -> None:
    print_header(
        "Noise in MTBFs", "change_cost", "Parts moved a night", "Most", "Extra cost", "Proved", "Seconds a plan"
    )
    settings = FLEET | {"support_probability": 0.95}
    levels = [{"previous_stock": row.stock} for row in rotable.plan(PARTS, **settings).parts]
    for noise, cost in ((noise, cost) for noise in (0.005, 0.02) for cost in (0, 2000)):
        rng, start = np.random.default_rng(1), time.perf_counter()
        lists = (
            [
                part | own | {"mtbf": part["mtbf"] * rng.normal(1, noise)}
                for part, own in zip(PARTS, levels, strict=True)
            ]
            for _ in range(30)
        )
        plans = [rotable.plan(parts, **settings, change_cost=cost) for parts in lists]
        moved, extra = (
            [plan.stability.changed for plan in plans],
            [plan.stability.extra_cost / plan.cost for plan in plans],
        )
        proved, seconds = sum(plan.status == "optimal" for plan in plans), (time.perf_counter() - start) / 30
        print_row(
            f"{noise:.1%}",
            f"{cost:,}",
            f"{np.mean(moved):.1f}",
            max(moved),
            f"{np.mean(extra):.3%}",
            f"{proved} of 30",
            f"{seconds:.2f}",
        )


steadiness()
calibration(shortage_hours())
