"""The columns of a network's options: what a stock of an LRU and its sub-parts at every site takes and achieves."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property

import numpy as np

from optimizer.arrays import Floats, Ints, any_in_row, ratio, sum_by
from optimizer.demand.holes.harm import Harm
from optimizer.demand.holes.redundancy import Positions, systems_down
from optimizer.model.measures import BACKORDERS, COLUMNS, COST, Measure, Shortfall
from optimizer.systems.network.families import Families, Weights
from optimizer.systems.network.pipelines import Shortage, levels_needed, shortage
from optimizer.systems.running import Running
from optimizer.systems.scope import Scores, suffix_of

AtSite = tuple[Measure, int]


class Scoring:
    """Measures count an LRU's shortage where it is used. The whole network's shortfall is the sum of the sites'."""

    def __init__(
        self,
        families: Families,
        spends: Callable[[Ints, Ints], Scores],
        owned: Ints,
        weights: Floats,
        running: Running | None,
    ) -> None:
        """``weights`` is, per family, the share of all demand that one unit an hour counts for."""
        self.families, self.network, self._spends, self.running = families, families.network, spends, running
        network, self.owned = self.network, owned
        self.site_share = network.removals * weights[families.family, None]
        """Parts by sites: the share of all demand for LRUs."""
        targets = network.model.goal.targets
        self.site_targets: list[AtSite] = [(one.measure, one.site) for one in targets if one.site is not None]
        quantity, grounding = ratio(network.fitted, network.fleet), network.parts.grounding
        spare = (
            np.transpose([grounding.spare_positions(own) for own in quantity.T])
            if grounding.stated
            else 0 * quantity[:, :1]
        )
        self._spare, self.redundant = spare[families.heads], any_in_row(spare[families.heads] > 0)
        """Per family, whether a system can do without some unit of its LRU, at any site."""

    @cached_property
    def _harm(self) -> Harm:
        """By family and site: the chance that a given system there is down. The site's own holes are a share of all."""
        network, heads = self.network, self.families.heads
        quantity, reach = ratio(network.fitted[heads], network.fleet), self.families.ample[heads]
        positions = Positions(
            *(values.ravel() for values in (network.fitted[heads], quantity, self._spare, network.own_share[heads]))
        )
        return systems_down(positions, (self.redundant[:, None] & (self._spare < quantity)).ravel(), reach.ravel())

    def harm_table(self, family: int) -> Floats:
        """Sites by holes: what each further one adds to that chance. No columns for an LRU with nothing to spare."""
        sites = self.network.shape[1]
        if not self.redundant[family]:
            return np.zeros((sites, 0))
        cells = family * sites + np.arange(sites)
        table = np.zeros((sites, max(self._harm.length[cells].max(), 1)))
        for site, holes, step in self._harm.terms(cells, self._harm.length[cells]):
            table[site, holes] = step
        return table

    def _down(self, family: Ints, mean: Floats, excess: Floats, stock: Ints) -> Floats:
        """Options by sites; NaN for an LRU that has nothing to spare."""
        cells, down = (family[:, None] * stock.shape[1] + np.arange(stock.shape[1])).ravel(), np.zeros(stock.size)
        mean, excess, level = mean.ravel(), excess.ravel(), stock.ravel()
        for entry, holes, step in self._harm.terms(cells, levels_needed(mean, excess) + 4 - level):
            down += sum_by(
                entry, -step * np.expm1(-shortage(mean[entry], excess[entry], level[entry] + holes).risk), len(down)
            )
        return np.where(self.redundant[family, None], down.reshape(stock.shape), np.nan)

    def spends(self, parts: Ints, held: Ints) -> Scores:
        """Running costs are among them, but for their downtime."""
        spends, running = self._spends(parts, held), self.running
        if running is None:
            return spends
        return spends | running.columns(running.holding[parts] * held + running.fixed[parts], spends[COST.name])

    def by_site(self, family: Ints, stock: Ints) -> Shortfall:
        """Options by sites. ``stock`` has a row per part of each option's family, in the families' order."""
        network, families = self.network, self.families
        heads, sizes = families.heads[family], families.sizes[family]
        mean, excess, of_all_parts = families.pipelines.solve(*families.rows(heads, sizes)[1:], stock)
        tops, fitted = np.cumsum(sizes) - sizes, network.fitted[heads]
        found = Shortage(*(values[tops] for values in of_all_parts))
        return Shortfall(
            found.risk * (network.removals[heads] > 0),
            found.backorders * network.own_share[heads],
            found.unfilled * self.site_share[heads],
            fitted,
            ratio(fitted, network.fleet),
            self._down(family, mean[tops], excess[tops], stock[tops]) if self.redundant[family].any() else None,
        )

    def terms(self, left: Shortfall) -> Floats:
        """Figures by options by sites: what each site adds to the whole network's shortfall."""
        fleet = self.network.fleet
        down = [] if left.down is None else [left.down * fleet / fleet.sum()]
        return np.array([left.risk, left.backorders, left.unfilled, left.fitted, *down])

    def whole(self, sums: Floats) -> Shortfall:
        """From those, added up. The chance that a system is down is the mean over all systems."""
        risk, backorders, unfilled, fitted, *down = sums
        return Shortfall(
            risk, backorders, unfilled, fitted, fitted / self.network.fleet.sum(), down[0] if down else None
        )

    def columns(self, family: Ints, stock: Ints, at_sites: Iterable[AtSite] | None = None) -> Scores:
        """For the same arguments as ``by_site``. The sites' targets have columns too, or else those ``at_sites``."""
        heads, left = self.families.heads[family], self.by_site(family, stock)
        option, parts, _ = self.families.rows(heads, self.families.sizes[family])
        scores = {name: sum_by(option, spend) for name, spend in self.spends(parts, stock.sum(axis=1)).items()}
        overall = self.whole(self.terms(left).sum(axis=2))
        scores |= {measure.name: measure.column(overall) for measure in COLUMNS}
        if self.running:
            for name, downtime in self.running.columns(self.running.downtime[heads] * overall.backorders).items():
                scores[name] += downtime
        wanted = list(self.site_targets if at_sites is None else at_sites)
        each = {measure: measure.column(left).T.copy() for measure in {measure for measure, _ in wanted}}
        return scores | {measure.key + suffix_of(site): each[measure][site] for measure, site in wanted}

    def weights(self, prices: Mapping[str, Floats | float]) -> Weights:
        """What the prices of the measures' columns make of each site's shortage.

        A measure per system is priced by its slope at no backorders.
        """
        network, heads = self.network, self.families.heads
        weights = Weights(*(np.zeros(network.shape) for _ in Weights._fields))
        counted = Weights((network.removals > 0).astype(float), network.own_share, self.site_share)
        places: dict[str, tuple[Measure, int | None]] = {one.name: (one, None) for one in COLUMNS}
        places |= {measure.key + suffix_of(site): (measure, site) for measure, site in self.site_targets}
        for (measure, site), price in ((places[name], price) for name, price in prices.items() if name in places):
            where = slice(None) if site is None else slice(site, site + 1)
            unit = counted.of(measure)[heads, where]
            if measure.per_system:
                unit = ratio(
                    unit * network.fitted[heads, where].any(axis=1, keepdims=True), float(network.fleet[where].sum())
                )
            weights.of(measure)[heads, where] += np.reshape(price, (-1, 1)) * unit
        for name, weight in self.running.weights.items() if self.running else ():
            assert self.running
            downtime = prices.get(name, 0.0) * weight * self.running.downtime[heads]
            weights.of(BACKORDERS)[heads] += downtime[:, None] * network.own_share[heads]
        return weights
