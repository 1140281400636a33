"""An LRU and its sub-parts, played through a network.

Each removal is followed up the tree to where it is repaired. There it waits for the sub-part it needs,
if any. Then, from the top down, each site serves its own demands and the orders of the sites below.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from optimizer.arrays import Floats, Ints, Mask, ratio
from optimizer.simulation.players import durations, steady_times
from optimizer.simulation.removals import at_random
from optimizer.simulation.store import Observed, Timeline, Waits, observe, serve
from optimizer.systems.network.flows import Network


@dataclass
class _Arrivals:
    """The failed units that reach a site, in order of time. Each is also a demand on its store."""

    times: Floats
    order: Ints | None
    """Where each came from, in the site's own removals followed by those of each site below."""
    local: Mask | None
    """Which are repaired here; None if none are."""
    sent: Floats


class FamilyPlayer:
    def __init__(self, network: Network, children: list[list[int]], head: int, stock: Ints, random_times: bool) -> None:
        self.network, self.children, self.head, self.stock, self.random = (network, children, head, stock, random_times)
        self.downwards: list[int] = np.argsort(network.site_depth, kind="stable").tolist()
        self.below: list[list[int]] = [[] for _ in self.downwards]
        for site in self.downwards[1:]:
            self.below[network.parent_site[site]].append(site)
        rate = float(network.removals[head].sum())
        self.warm_up, self.length = steady_times(self._longest(head), rate, random_times)
        self.work = 3 * len(self.downwards) + rate * (self.warm_up + self.length) * (2 + bool(children[head]))

    def _longest(self, part: int) -> float:
        network = self.network
        legs = np.nan_to_num(network.resupply_time[part])
        legs[network.top] = np.nan_to_num(network.window.longer[part])
        path = sum(legs[network.site_depth == depth].max() for depth in range(network.site_depth.max() + 1))
        return float(path + np.nan_to_num(network.local_time[part]).max()) + max(
            map(self._longest, self.children[part]), default=0
        )

    def _route(self, rng: Generator, part: int, removed: list[Floats]) -> dict[int, _Arrivals]:
        network, found = self.network, dict[int, _Arrivals]()
        for site in reversed(self.downwards):
            times, order, share = removed[site], None, network.own_repair[part, site]
            if self.below[site]:
                times = np.concatenate([times, *(found[child].sent for child in self.below[site])])
                order = np.argsort(times, kind="stable")
                times = times[order]
                if share != network.passing_repair[part, site]:
                    share = np.where(order < len(removed[site]), share, network.passing_repair[part, site])
            local = rng.random(len(times), dtype=np.float32) < share if np.any(share) else None
            found[site] = _Arrivals(times, order, local, times if local is None else times[~local])
        return found

    def _work_starts(
        self, rng: Generator, part: int, arrivals: dict[int, _Arrivals], mended: Mask
    ) -> dict[int, Floats]:
        """When work on each unit can start: at once, or when the sub-part that caused its failure is at hand."""
        children = self.children[part]
        starts = {site: arrived.times.copy() if children else arrived.times for site, arrived in arrivals.items()}
        if children:
            limits, causes = np.cumsum(self.network.parts.cause_share[children]), []
            for site in range(len(arrivals)):
                arrived = arrivals[site]
                repaired = np.zeros(len(arrived.times), dtype=bool) if arrived.local is None else arrived.local
                repaired = repaired | mended if site == self.network.top else repaired
                causes.append(np.where(repaired, np.searchsorted(limits, rng.random(len(repaired))), -1))
            for index, child in enumerate(children):
                needs = [arrivals[site].times[cause == index] for site, cause in enumerate(causes)]
                for site, served in enumerate(self._play(rng, child, needs)):
                    starts[site][causes[site] == index] = served
        return starts

    def _play(self, rng: Generator, part: int, removed: list[Floats]) -> list[Floats]:
        """When each site's own removals get a replacement."""
        network, arrivals = self.network, self._route(rng, part, removed)
        count, share = len(arrivals[network.top].times), network.top_repair[part]
        mended = rng.random(count) < share if 0 < share < 1 else np.full(count, share == 1)
        starts = self._work_starts(rng, part, arrivals, mended)
        shipped: dict[int, Floats] = {}
        own: list[Floats] = list(removed)
        for site in self.downwards:
            arrived, start = arrivals[site], starts[site]
            if site == network.top:
                hours = np.where(mended, network.parts.turnaround[part], network.parts.lead_time[part])
                back = start + durations(rng, hours, count, self.random)
            else:
                back = shipped[site] + durations(rng, network.resupply_time[part, site], len(arrived.sent), self.random)
            if arrived.local is not None:
                back = back[~arrived.local] if site == network.top else back
                mending = start[arrived.local]
                back = np.concatenate(
                    (back, mending + durations(rng, network.local_time[part, site], len(mending), self.random))
                )
            served = serve(arrived.times, back, int(self.stock[part, site]))
            if arrived.order is not None:
                served[arrived.order] = served.copy()
                sizes = np.cumsum([len(removed[site]), *(len(arrivals[child].sent) for child in self.below[site])])
                served, *others = np.split(served, sizes[:-1])
                shipped.update(zip(self.below[site], others, strict=True))
            own[site] = served
        return own

    def waits(self, rng: Generator, count: int) -> Waits:
        network, timeline = self.network, Timeline(count, self.warm_up, self.length)
        removed = [at_random(rng, rate, count * timeline.period) for rate in network.removals[self.head].tolist()]
        return Waits(timeline, removed, self._play(rng, self.head, removed))

    def play(self, rng: Generator, count: int) -> Observed:
        timeline, removed, served = self.waits(rng, count)
        network, levels = self.network, self.stock[self.head].tolist()
        empty = [
            asked[given > asked] if level else asked
            for asked, given, level in zip(removed, served, levels, strict=True)
        ]
        return observe(timeline, removed, served, empty, network.fleet, ratio(network.fitted[self.head], network.fleet))
