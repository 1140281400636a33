"""Every stock of a small parts list, scored with scipy.stats. Shares no code with the product."""

import numpy as np
from scipy import stats

HIGHER_IS_BETTER = ("support_probability", "availability", "fill_rate")
LIMITS = {"budget": "cost", "max_weight": "weight", "max_volume": "volume"}


class Enumeration:
    """Parts have a demand_rate and a turnaround, or no turnaround and the request's horizon."""

    def __init__(self, request, top=14):
        self.request, self.parts = request, request["parts"]
        self.ranges = [np.arange(part.get("min_stock", 0), part.get("max_stock", top) + 1) for part in self.parts]
        self.tables = [self._table(part, levels) for part, levels in zip(self.parts, self.ranges, strict=True)]

    def _table(self, part, levels):
        mean = part["demand_rate"] * part.get("turnaround", self.request.get("horizon"))
        ratio = part.get("variance_ratio", 1)
        demand = stats.poisson(mean) if ratio == 1 else stats.nbinom(mean / (ratio - 1), 1 / ratio)
        counts = np.arange(400)
        backorders = np.maximum(counts - levels[:, None], 0) @ demand.pmf(counts)
        quantity = part.get("quantity", 1)
        bought = np.maximum(levels - part.get("on_hand", 0), 0)
        return {
            "support_probability": demand.cdf(levels),
            "availability": np.maximum(1 - backorders / (self.request.get("fleet_size", 1) * quantity), 0) ** quantity,
            "fill_rate": demand.cdf(levels - 1) if "turnaround" in part else 1 - backorders / mean,
            "backorders": backorders,
            "cost": bought * part.get("unit_cost", 1),
            "count": bought,
            "weight": levels * part.get("weight", 0),
            "volume": levels * part.get("volume", 0),
        }

    def _axis(self, index, values):
        return values.reshape([-1 if axis == index else 1 for axis in range(len(self.parts))])

    def measure(self, name, group=None):
        members = [index for index, part in enumerate(self.parts) if group in (None, part.get("group"))]
        total = np.full([len(levels) for levels in self.ranges], float(name in HIGHER_IS_BETTER[:2]))
        rates = sum(self.parts[index]["demand_rate"] for index in members)
        for index in members:
            values = self._axis(index, self.tables[index][name])
            if name in HIGHER_IS_BETTER[:2]:
                total = total * values
            else:
                total = total + values * (self.parts[index]["demand_rate"] / rates if name == "fill_rate" else 1)
        return total * (self.request.get("base_availability", 1) if name == "availability" and not group else 1)

    def allowed(self, targets=True, limits=True):
        fits = np.ones([len(levels) for levels in self.ranges], dtype=bool)
        for index, part in enumerate(self.parts):
            own = self.tables[index]["support_probability"] >= part.get("min_support_probability", 0)
            fits &= self._axis(index, own)
        for holder in [self.request, *self.request.get("groups", [])] if targets else []:
            for name in (*HIGHER_IS_BETTER, "backorders"):
                if name in holder:
                    values = self.measure(name, holder.get("group"))
                    fits &= values <= holder[name] if name == "backorders" else values >= holder[name]
        for name, spend in LIMITS.items() if limits else []:
            if name in self.request:
                fits &= self.measure(spend) <= self.request[name] + 1e-9
        return fits

    def best(self, name, **which):
        values = self.measure(name)[self.allowed(**which)]
        return None if not values.size else values.max() if name in HIGHER_IS_BETTER else values.min()

    def index_of(self, stock):
        return tuple(level - levels[0] for level, levels in zip(stock, self.ranges, strict=True))
