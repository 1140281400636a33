"""Plays a programme with its deliveries many times over, and looks at it at each period's corners."""

import time
from collections import Counter

import numpy as np
from numpy.random import Generator

from optimizer.arrays import Floats, Ints, ratio
from optimizer.model.measures import AVAILABILITY, BACKORDERS, FILL_RATE, MEASURES, SUPPORT_PROBABILITY
from optimizer.progress import Progress
from optimizer.simulation.estimates import Estimate
from optimizer.simulation.experiment import Design
from optimizer.simulation.players import durations
from optimizer.simulation.roll_call import grounded, mean_of, moments_for
from optimizer.systems.programme.programme import Programme
from optimizer.systems.system import Stock

_INNER_CORNERS = 6
"""Of a period: those that most parts have."""
_AT_ONCE = 4_000_000
"""Events of one part, or cells of replications × moments × systems."""
_OF_PARTS = (SUPPORT_PROBABILITY.name, FILL_RATE.name, BACKORDERS.name)


class Rehearsal:
    """Of the programme it takes only the rates and the times, and works out no mean."""

    def __init__(self, system: Programme, orders: Stock, design: Design, progress: Progress) -> None:
        self._system, self._periods, self._outlook, self._random = (
            system,
            system.periods,
            system.outlook,
            design.random_times,
        )
        self._period, self._moment = self._corners()
        self._stock = self._delivered(orders)[:, self._period]
        weights = (self._outlook.rate * system.unit_worth(system.model.goal.fill_basis)[:, None])[:, self._period]
        self._weight = ratio(weights, weights.sum(axis=0))
        self._whole: dict[str, list[Floats]] = {name: [] for name in (*_OF_PARTS, AVAILABILITY.name)}
        self._sums = np.zeros((2, len(_OF_PARTS), *self._stock.shape))
        self.demands, self.replications = np.zeros(len(orders), dtype=np.int64), 0
        rng, wanted, started = np.random.default_rng(design.seed), moments_for(design.precision), time.monotonic()
        work = max(
            len(self._moment) * self._periods.fleet_size.max(), self._outlook.rate.max() * self._periods.edges[-1] * 3
        )
        while self.replications < wanted:
            if (spent := (time.monotonic() - started) / system.model.method.time_limit) > 1 and self.replications:
                break
            progress(max(spent, self.replications / wanted), "Simulating")
            self._play(rng, int(max(min(_AT_ONCE / work, max(self.replications, 200), wanted - self.replications), 2)))
        self.converged = self.replications >= wanted

    def _corners(self) -> tuple[Ints, Floats]:
        """The period and the time of each moment, in order."""
        outlook, edges, found = self._outlook, self._periods.edges, list[tuple[int, float]]()
        delays = Counter(
            [*outlook.turnaround[outlook.scrapped < 1].tolist(), *outlook.lead_time[outlook.scrapped > 0].tolist()]
        )
        turns = Counter((outlook.last_reorder + outlook.lead_time).tolist())
        for delay, parts in delays.items():
            turns.update(dict.fromkeys((edges + delay).tolist(), parts))
        for index in np.flatnonzero(self._periods.fleet_size).tolist():
            start, end = edges[index : index + 2].tolist()
            inner = [moment for moment, _ in turns.most_common() if start < moment < end][:_INNER_CORNERS]
            found += [(index, moment) for moment in sorted((start, end, *inner))]
        return np.array([index for index, _ in found]), np.array([moment for _, moment in found])

    def _delivered(self, orders: Stock) -> Ints:
        starts, wait = self._periods.edges[:-1], np.nan_to_num(self._system.parts.purchasing.purchase_lead_time)
        has_come = starts[:, None] + wait[:, None, None] <= starts + 1e-6
        return self._system.owned[:, None] + (orders[:, :, None] * has_come).sum(axis=1)

    def _away(self, rng: Generator, part: int, count: int) -> Ints:
        """Replications by moments. The first period has been running for longer than any unit stays away."""
        outlook, edges = self._outlook, self._periods.edges.copy()
        edges[0] = -max(outlook.turnaround[part], outlook.lead_time[part]) * (12 if self._random else 1)
        counts = rng.poisson(outlook.rate[part] * np.diff(edges), (count, len(edges) - 1))
        run, period = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), len(edges) - 1)
        removed = edges[period] + np.diff(edges)[period] * rng.random(len(run))
        scrapped = rng.random(len(run)) < outlook.scrapped[part]
        delay = durations(
            rng, np.where(scrapped, outlook.lead_time[part], outlook.turnaround[part]), len(run), self._random
        )
        back = np.where(scrapped & (removed > outlook.last_reorder[part]), np.inf, removed + delay)
        self.demands[part] += int((removed >= 0).sum())
        width = len(self._moment) + 1
        gone, returned = (
            np.bincount(run * width + np.searchsorted(self._moment, times), minlength=count * width)
            for times in (removed, back)
        )
        return np.cumsum((gone - returned).reshape(count, width), axis=1)[:, :-1]

    def _play(self, rng: Generator, count: int) -> None:
        system, sizes = self._system, self._periods.fleet_size[self._period].astype(np.int64)
        quantity, spare = system.parts.quantity, system.parts.grounding.spare_positions(system.parts.quantity)
        moments = [np.flatnonzero(self._period == index) for index in np.unique(self._period)]
        down = [rng.random((count * len(own), sizes[own[0]])) >= system.whole.base_availability for own in moments]
        backorders, unfilled = np.zeros((2, count, len(sizes)))
        for part in range(len(quantity)):
            over = self._away(rng, part, count) - self._stock[part]
            holes, empty = np.maximum(over, 0), (over >= 0) & (self._outlook.rate[part, self._period] > 0)
            backorders, unfilled = backorders + holes, unfilled + empty * self._weight[part]
            seen = np.array([holes == 0, ~empty, holes], dtype=float)
            self._sums[:, :, part] += [seen.sum(axis=1), (seen**2).sum(axis=1)]
            for own, cells in zip(moments, down, strict=True):
                open_now = holes[:, own].ravel()
                cells[grounded(rng, open_now, 0 * open_now, cells.shape[1], int(quantity[part]), int(spare[part]))] = (
                    True
                )
        up = np.hstack([1 - cells.mean(axis=1).reshape(count, -1) for cells in down])
        for samples, values in zip(self._whole.values(), (backorders == 0, 1 - unfilled, backorders, up), strict=True):
            samples.append(values.astype(np.float32))
        self.replications += count

    def by_period(self) -> dict[int, dict[str, Estimate]]:
        """For each period with systems, each measure at its worst moment."""
        every = {name: mean_of(np.vstack(samples).astype(float)) for name, samples in self._whole.items()}
        found: dict[int, dict[str, Estimate]] = {index: {} for index in np.unique(self._period).tolist()}
        for index, own in found.items():
            for name in (name for name in MEASURES if name in every):
                badness = every[name].value * (-1 if MEASURES[name].is_share else 1)
                worst = int(np.where(self._period == index, badness, -np.inf).argmax())
                own[name] = Estimate(*(values[worst, None] for values in every[name]))
        return found

    def of_parts(self, period: Ints) -> dict[str, Estimate]:
        """Each at its worst moment in its own ``period``."""
        mean, square = self._sums / self.replications
        worst = np.arange(len(period)), np.where(self._period == period[:, None], mean[2], -1).argmax(axis=1)
        error = np.sqrt((np.maximum(square - mean**2, 0) + 1 / self.replications) / self.replications)
        return {
            name: Estimate(mean[row][worst][:, None], error[row][worst][:, None]) for row, name in enumerate(_OF_PARTS)
        }
