"""Least yearly cost with free lots.

Usage: python benchmarks/ordering.py          its speed, beside a plan of the same list at least outlay
       python benchmarks/ordering.py TABLE    on your own history, beside economic lots with one service level for all
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from instances import print_header, print_row, random_parts, whole_process, write_csv

import rotable
from optimizer.demand.forecast.replay import Holdout, Rule
from optimizer.demand.models.history import History
from optimizer.model.hours import YEAR
from optimizer.requests.modelling import model_of
from optimizer.systems.ordering.reordering import Reordering

COSTS = {"holding_rate": 0.2, "order_cost": 50, "minimize": "yearly_cost"}
HOLDOUT = 24


def flags(settings: dict) -> list[str]:
    return [word for name, value in settings.items() for word in (f"--{name.replace('_', '-')}", str(value))]


def speed(folder: Path) -> None:
    print_header(
        "Prices", "Target", "Seed", "Least outlay", "Least yearly cost", "Ratio", "Status", "Gap", "Median lot"
    )
    lists = {"as elsewhere": 1, "a thirtieth of the price": 30}
    for (kind, cheaper), target, seed in (
        (one, target, seed)
        for one in lists.items()
        for target in ("fill_rate", "support_probability")
        for seed in (1, 2)
    ):
        parts = random_parts(10_000, seed)
        parts["lead_time"], parts["unit_cost"] = parts.pop("turnaround"), np.round(parts["unit_cost"] / cheaper, 2)
        command = ["-m", "rotable", "plan", write_csv(parts, folder / "parts.csv"), "--json", *flags({target: 0.95})]
        plain, free = (
            np.median([whole_process([*command, *more], folder / "plan.json")[0] for _ in range(3)])
            for more in ([], flags(COSTS))
        )
        plan = json.loads((folder / "plan.json").read_bytes())
        lot = np.median([part["order_quantity"] for part in plan["parts"]])
        times = f"{plain:.1f} s", f"{free:.1f} s", f"{free / plain:.1f}"
        print_row(kind, target.replace("_", " "), seed, *times, plan["status"], f"{plan['gap']:.0e}", f"{lot:.0f}")


class OneLevelForAll:
    """Each part gets its economic lot, and the least reorder point that gives it one and the same fill rate."""

    def __init__(self, parts: list[dict]) -> None:
        seen = [part | {"history": part["history"][:-HOLDOUT]} for part in parts]
        self.system = system = Reordering(model_of(rotable.request({"parts": seen, "fill_rate": 0.9, **COSTS})))
        self.holdout = Holdout(np.array([part["history"] for part in parts], dtype=float), HOLDOUT)
        self.period = system.parts.fields_of(History).history_period

    def at(self, level: float) -> dict[str, float]:
        """The fill rates delivered, and the replayed cost of holding and ordering."""
        system, every = self.system, self.system.heads
        lot, low, high = system.options.lot(every, system.economic_packs), 0 * every, 0 * every + 2**20
        while (low < high).any():
            middle = (low + high) // 2
            enough = 1 - system.rules.left(every, middle + lot - 1, lot).unfilled >= level
            low, high = np.where(enough, low, middle + 1), np.where(enough, middle, high)
        rule = Rule(lot, np.ones_like(lot), np.ones(len(lot)), False)
        played = self.holdout.played(low + lot - 1, system.demand.window.hours / self.period, rule)
        terms = system.running.terms(every, played.shelf, played.orders * YEAR / self.period, played.backorders)
        filled, asked, price = played.filled.sum(axis=1), self.holdout.demand.sum(axis=1), system.parts.unit_cost
        rates = {"units": filled.sum() / asked.sum(), "value": filled @ price / (asked @ price)}
        return rates | {"level": level, "cost": terms.holding.sum() + terms.ordering.sum()}

    def delivering(self, basis: str, wanted: float) -> dict[str, float]:
        """At the lowest level that, with hindsight, delivers as much."""
        low, high = 0.5, 0.9999
        for _ in range(10):
            middle = (low + high) / 2
            low, high = (low, middle) if self.at(middle)[basis] >= wanted else (middle, high)
        return self.at(high)


def on_history(table: str) -> None:
    parts = rotable.request({"parts": table, "fill_rate": 0.9}).parts.records()
    print_header("Method", "Promised", "Delivered by units", "By value", "Holding and ordering, replayed", "Seconds")
    rival, asked = OneLevelForAll(parts), {"kind": "backtest", "holdout": HOLDOUT, "fill_rate": 0.95, "gap": 1e-4}
    for basis, lots in (("units", {}), ("value", {}), ("units", {"order_quantity": 1})):
        start = time.perf_counter()
        result = rotable.run({"parts": [part | lots for part in parts], "fill_rate_basis": basis, **asked, **COSTS})
        costs, rates, seconds = result.delivered_yearly_costs, result.delivered_fill_rates, time.perf_counter() - start
        name = f"{'One for one' if lots else 'Rotable'}, {result.status}"
        figures = f"{rates.units:.1%}", f"{rates.value:.1%}", f"{costs.holding + costs.ordering:,.0f}"
        print_row(name, f"95% by {basis}", *figures, f"{seconds:.0f}")
        if not lots:
            same = rival.delivering(basis, rates[basis])
            figures = f"{same['units']:.1%}", f"{same['value']:.1%}", f"{same['cost']:,.0f}"
            print_row("Economic lots, tuned to deliver the same", f"{same['level']:.1%} each", *figures, "")


if sys.argv[1:]:
    on_history(sys.argv[1])
else:
    with tempfile.TemporaryDirectory() as name:
        speed(Path(name))
