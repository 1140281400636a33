"""The columns of a network's options: what a stock of an LRU and its sub-parts at every site takes and achieves."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np

from optimizer.arrays import Floats, Ints, ratio, sum_by
from optimizer.model.measures import BACKORDERS, COLUMNS, COST, Measure, Shortfall
from optimizer.systems.network.families import Families, Weights
from optimizer.systems.network.pipelines import Shortage
from optimizer.systems.running import Running
from optimizer.systems.scope import Scores

AtSite = tuple[Measure, int]


def site_suffix(site: int) -> str:
    return f"@{site}"


class Scoring:
    """Measures count an LRU's shortage where it is used. The whole network's shortfall is the sum of the sites'."""

    def __init__(
        self, families: Families, spends: Callable[[Ints, Ints], Scores], weights: Floats, running: Running | None
    ) -> None:
        """``weights`` is, per family, the share of all demand that one unit an hour counts for."""
        self.families, self.network, self._spends, self.running = families, families.network, spends, running
        network = self.network
        self.site_share = network.removals * weights[families.family, None]
        """Parts by sites: the share of all demand for LRUs."""
        targets = network.model.goal.targets
        self.site_targets: list[AtSite] = [(one.measure, one.site) for one in targets if one.site is not None]

    def spends(self, parts: Ints, held: Ints) -> Scores:
        """Running costs are among them, but for their downtime."""
        spends, running = self._spends(parts, held), self.running
        if running is None:
            return spends
        return spends | running.columns(running.holding[parts] * held + running.fixed[parts], spends[COST.name])

    def columns(self, family: Ints, stock: Ints, at_sites: Iterable[AtSite] | None = None) -> Scores:
        """``stock`` has a row per part of each option's family, in the families' order.

        There are columns for the sites' targets too, unless ``at_sites`` names others.
        """
        network, families = self.network, self.families
        heads, sizes = families.heads[family], families.sizes[family]
        option, parts, parent_row = families.rows(heads, sizes)
        of_all_parts = families.pipelines.solve(parts, parent_row, stock)[2]
        found = Shortage(*(values[np.cumsum(sizes) - sizes] for values in of_all_parts))
        by_site = (
            found.risk * (network.removals[heads] > 0),
            found.backorders * network.own_share[heads],
            found.unfilled * self.site_share[heads],
            network.fitted[heads],
        )
        scores = {name: sum_by(option, spend) for name, spend in self.spends(parts, stock.sum(axis=1)).items()}
        overall = _shortfall([values.sum(axis=1) for values in by_site], float(network.fleet.sum()))
        scores |= {measure.name: measure.column(overall) for measure in COLUMNS}
        if self.running:
            for name, downtime in self.running.columns(self.running.downtime[heads] * overall.backorders).items():
                scores[name] += downtime
        for measure, site in self.site_targets if at_sites is None else at_sites:
            local = _shortfall([values[:, site].copy() for values in by_site], network.fleet[site])
            scores[measure.key + site_suffix(site)] = measure.column(local)
        return scores

    def weights(self, prices: Mapping[str, Floats | float]) -> Weights:
        """What the prices of the measures' columns make of each site's shortage.

        A measure per system is priced by its slope at no backorders, which never overstates its loss.
        """
        network, heads = self.network, self.families.heads
        weights = Weights(*(np.zeros(network.shape) for _ in Weights._fields))
        counted = Weights((network.removals > 0).astype(float), network.own_share, self.site_share)
        places: dict[str, tuple[Measure, int | None]] = {one.name: (one, None) for one in COLUMNS}
        places |= {measure.key + site_suffix(site): (measure, site) for measure, site in self.site_targets}
        for (measure, site), price in ((places[name], price) for name, price in prices.items() if name in places):
            where = np.ones(network.shape[1]) if site is None else np.arange(network.shape[1]) == site
            unit = counted.of(measure)
            if measure.per_system:
                unit = ratio(unit * (network.fitted @ where > 0)[:, None], float(network.fleet @ where))
            weights.of(measure)[heads] += np.reshape(price, (-1, 1)) * unit[heads] * where
        for name, weight in self.running.weights.items() if self.running else ():
            assert self.running
            downtime = prices.get(name, 0.0) * weight * self.running.downtime[heads]
            weights.of(BACKORDERS)[heads] += downtime[:, None] * network.own_share[heads]
        return weights


def _shortfall(figures: list[Floats], systems: float) -> Shortfall:
    risk, backorders, unfilled, fitted = figures
    return Shortfall(risk, backorders, unfilled, fitted, ratio(fitted, systems))
