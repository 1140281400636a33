"""What is played for each part at a single site: a steady state with resupply, or a mission from new."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.random import Generator

from optimizer.arrays import Floats, Ints, Mask
from optimizer.demand.checks import rough_rate
from optimizer.demand.exposure import Exposure
from optimizer.demand.models.experience import FieldExperience
from optimizer.demand.models.mtbf_error import MtbfError
from optimizer.demand.models.one_shot import OneShot
from optimizer.demand.models.rejects import RejectedSpares
from optimizer.demand.models.shelf import ShelfFailures
from optimizer.demand.models.variance import VarianceRatio
from optimizer.demand.models.wear_out import WearOut
from optimizer.model import Model
from optimizer.simulation import removals
from optimizer.simulation.reordering import Buyer
from optimizer.simulation.store import Observed, Timeline, Waits, observe, serve, share_down

_LONGEST_CYCLE = 25_000
"""In demands. A replication need not span lots that last longer, since each run starts at a random position."""


class Player(Protocol):
    warm_up: float
    length: float
    """Hours discarded and measured in one replication."""
    work: float
    """About how many events one replication takes."""

    def play(self, rng: Generator, count: int) -> Observed: ...

    def waits(self, rng: Generator, count: int) -> Waits: ...


def durations(rng: Generator, means: Floats | float, count: int, random: bool) -> Floats | float:
    return means * rng.standard_exponential(count) if random else means


def steady_times(longest: float, rate: float, random: bool) -> tuple[float, float]:
    """A warm-up that outlasts every delay, and a length over which neighbouring replications are all but
    independent.
    """
    warm_up = longest * (12 if random else 1)
    length = max(min(20 * warm_up, max(warm_up, 2e5 / rate)), 100 / rate) if rate else 1.0
    return warm_up, length


@dataclass
class _Part:
    source: removals.Source
    stock: int
    usable: float
    shorter: float
    longer: float
    longer_share: float
    fleet: Floats
    """This and the next two are by type of system."""
    quantity: Floats
    shares: Floats
    random_times: bool
    warm_up: float
    length: float
    work: float

    def _delays(self, rng: Generator, count: int) -> Floats | float:
        if self.shorter == self.longer:
            return self.longer
        return np.where(rng.random(count) < self.longer_share, self.longer, self.shorter)

    def _usable_stock(self, rng: Generator, count: int) -> Ints:
        return rng.binomial(self.stock, self.usable, count)

    def _by_type(self, rng: Generator, *figures: Floats) -> list[list[Floats]]:
        """Each removal is from one type, at random."""
        if len(self.shares) == 1:
            return [[values] for values in figures]
        kind = np.searchsorted(np.cumsum(self.shares)[:-1], rng.random(len(figures[0])), side="right")
        return [[values[kind == index] for index in range(len(self.shares))] for values in figures]

    def _seen(self, rng: Generator, timeline: Timeline, times: Floats, served: Floats, empty: Mask) -> Observed:
        asked, given, waited = self._by_type(rng, times, served, empty.astype(float))
        found_empty = [own[marks > 0] for own, marks in zip(asked, waited, strict=True)]
        return observe(timeline, asked, given, found_empty, self.fleet, self.quantity)


class Steady(_Part):
    def _path(self, rng: Generator, count: int) -> tuple[Timeline, Floats, Floats, Mask]:
        timeline = Timeline(count, self.warm_up, self.length)
        times = self.source(rng, timeline)
        stock: int | Ints = self.stock
        if self.usable < 1:
            stock = self._usable_stock(rng, count + 1)[np.minimum(times // timeline.period, count).astype(np.int64)]
        served = serve(
            times, times + durations(rng, self._delays(rng, len(times)), len(times), self.random_times), stock
        )
        return timeline, times, served, (served > times) | (stock == 0)

    def play(self, rng: Generator, count: int) -> Observed:
        return self._seen(rng, *self._path(rng, count))

    def waits(self, rng: Generator, count: int) -> Waits:
        timeline, times, served, _ = self._path(rng, count)
        return Waits(timeline, *self._by_type(rng, times, served))


class _Dealings(NamedTuple):
    """What a store that follows a rule did, from a ``start`` on its shelf."""

    timeline: Timeline
    start: int
    times: Floats
    served: Floats
    used_up: Mask
    placed: Floats
    units: Ints
    delivered: Floats
    repaired: Floats


@dataclass
class Ruled(_Part):
    """Repaired units come back one by one, and the rest are bought by the ``buyer``."""

    buyer: Buyer
    bought_share: float
    turnaround: float
    in_batches: bool

    def _path(self, rng: Generator, count: int) -> _Dealings:
        timeline, drop = Timeline(count, self.warm_up, self.length), int(rng.integers(self.buyer.lot))
        times, start = self.source(rng, timeline), self.stock - drop
        used_up = rng.random(len(times)) < self.bought_share
        placed, units = self.buyer.orders(rng, times[used_up], drop)
        delivered = placed + self.buyer.lead_times(rng, placed, timeline, self.random_times)
        repaired = np.sort(times[~used_up] + durations(rng, self.turnaround, (~used_up).sum(), self.random_times))
        stock: int | Ints = start
        if self.usable < 1:
            stock = self._usable_stock(rng, count + 1)[np.minimum(times // timeline.period, count).astype(np.int64)]
        # Even with no lead time, a unit comes after the demand that called for it.
        supply = np.nextafter(np.append(np.repeat(delivered, np.minimum(units, len(times))), repaired), np.inf)
        return _Dealings(
            timeline, start, times, serve(times, supply, stock), used_up, placed, units, delivered, repaired
        )

    def waits(self, rng: Generator, count: int) -> Waits:
        path = self._path(rng, count)
        return Waits(path.timeline, *self._by_type(rng, path.times, path.served))

    def play(self, rng: Generator, count: int) -> Observed:
        timeline, start, times, served, used_up, placed, units, delivered, repaired = self._path(rng, count)
        seen = self._seen(rng, timeline, times, served, served > times)

        def so_far(moments: Floats, sizes: Ints | int = 1) -> Floats:
            order = np.argsort(moments, kind="stable")
            return timeline.average(moments[order], np.cumsum(np.broadcast_to(sizes, len(order))[order], dtype=float))

        last = np.diff(times, append=np.inf) > 0 if self.in_batches else np.ones(len(times), dtype=bool)
        own = {
            "lines": timeline.tally(times[last]),
            "lines_unfilled": timeline.tally(times[last & (served > times)]),
            "shelf": start + so_far(delivered, units) + so_far(repaired) - so_far(times) + seen.backorders[:, -1],
            "position": start + so_far(placed, units) - so_far(times[used_up]),
            "orders": timeline.tally(placed),
        }
        return seen._replace(
            **{name: np.pad(values[:, None], ((0, 0), (len(self.fleet), 0))) for name, values in own.items()}
        )


@dataclass
class Mission(_Part):
    """Measured at the horizon, when most is missing."""

    resupplied: bool = False
    planned: int = 0
    survival: float = math.nan
    shelf_rate: float = 0.0
    rate: float = 0.0

    def _through_the_shelf(self, rng: Generator, stock: Ints) -> tuple[Ints, Ints]:
        """Event by event, a spare is either called for or fails where it lies. Returns demands and the unfilled."""
        clock, demands = np.zeros(len(stock)), np.zeros(len(stock), dtype=np.int64)
        live, stock = np.flatnonzero(stock > 0), stock.copy()
        while len(live):
            total = self.rate + stock[live] * self.shelf_rate
            clock[live] += rng.standard_exponential(len(live)) / total
            inside = clock[live] < self.length
            live, total = live[inside], total[inside]
            demands[live] += rng.random(len(live)) * total < self.rate
            stock[live] -= 1
            live = live[stock[live] > 0]
        unfilled = rng.poisson(self.rate * np.maximum(self.length - clock, 0))
        return demands + unfilled, unfilled

    def waits(self, rng: Generator, count: int) -> Waits:
        """As if each replication's last holes had been open all through it."""
        opened = np.repeat(np.arange(count) * self.length, self.play(rng, count).backorders[:, 0].astype(np.int64))
        return Waits(Timeline(count, 0, self.length), [opened], [opened + self.length])

    def play(self, rng: Generator, count: int) -> Observed:
        stock = self._usable_stock(rng, count)
        demands: Ints
        if not math.isnan(self.survival):
            demands = rng.binomial(int(self.fleet @ self.quantity), 1 - self.survival, count)
            unfilled = holes = np.maximum(demands - rng.binomial(stock, self.survival), 0)
        elif self.shelf_rate:
            demands, holes = self._through_the_shelf(rng, stock)
            unfilled = holes
        else:
            times = self.source(rng, Timeline(count, 0, self.length))
            run, age = np.divmod(times[times < count * self.length], self.length)
            delays = np.broadcast_to(self._delays(rng, len(age)), len(age))
            delays = np.where(delays >= self.length, np.inf, durations(rng, delays, len(age), self.random_times))
            demands = np.bincount(run.astype(np.int64), minlength=count) + self.planned
            away = np.bincount(run.astype(np.int64)[age + delays > self.length], minlength=count) + self.planned
            unfilled = holes = np.maximum(away - stock, 0)
            if self.resupplied:  # the chance that one more demand, at the horizon, finds the shelf empty
                unfilled = (away >= stock) * demands.mean()
        columns = (holes, holes > 0, share_down(holes + 0.0, self.fleet[0], self.quantity[0]), demands, unfilled)
        return Observed(*(np.repeat(values[:, None], 2, axis=1).astype(float) for values in columns))


class _Cast:
    """Reads the demand models' fields, and gives each part its sampler and its player."""

    def __init__(self, model: Model, random_times: bool) -> None:
        parts, self.model, self.random_times = model.parts, model, random_times
        self.exposure = exposure = Exposure(model)
        wear, experience = parts.fields_of(WearOut), parts.fields_of(FieldExperience)
        wearing = np.flatnonzero(wear.wears)
        self.lives, self.pace = (
            dict(zip(wearing.tolist(), wear.lives(parts, wearing), strict=True)),
            wear.pace(exposure),
        )
        self.failures, self.others = experience.failures(exposure), exposure.other_random
        self.shape, self.rough_rate = experience.posterior(parts)[0], rough_rate(exposure)
        error = parts.fields_of(MtbfError)
        self.sigma = error.sigma(parts) * error.users(parts)
        self.variance_ratio = parts.fields_of(VarianceRatio).variance_ratio
        self.rejected, self.survival = parts.fields_of(RejectedSpares).reject_share, parts.fields_of(OneShot).survival
        self.shelf_rate = parts.fields_of(ShelfFailures).shelf_failure_rate

    def sampler(self, row: int) -> removals.Source:
        window, rate, ratio = self.exposure.window, self.failures[row] + self.others[row], self.variance_ratio[row]
        if row in self.lives:
            positions, pace = int(self.exposure.fitted[row]), max(self.pace[row], 1e-300)
            return removals.wearing(self.lives[row], positions, pace, bool(window.runs_to_horizon[row]))
        failures, shape, sigma = self.failures[row], self.shape[row], self.sigma[row]
        if not np.isnan(shape):
            return removals.uncertain(lambda rng, count: rng.gamma(shape, failures / shape, count), self.others[row])
        if sigma:
            return removals.uncertain(lambda rng, count: failures * rng.lognormal(0, sigma, count), self.others[row])
        if abs(ratio - 1) > 1e-9 and rate * window.hours[row] > 0:
            return removals.batches(rate, ratio) if ratio > 1 else removals.regular(rate, ratio, window.hours[row])
        return removals.constant(rate)

    def _times(self, row: int) -> tuple[float, float]:
        """The warm-up and the length of a replication."""
        if self.exposure.window.runs_to_horizon[row]:
            return 0.0, self.model.horizon or 1.0
        warm_up, length = steady_times(self.exposure.window.longer[row], self.rough_rate[row], self.random_times)
        # What is drawn once matters most, so have many replications.
        drawn_once = not np.isnan(self.shape[row]) or self.sigma[row] or self.rejected[row]
        return warm_up, 3 * warm_up if warm_up and drawn_once else length

    def _ruled(self, row: int, lot: int, steady: Steady) -> Ruled:
        """A replication is made long enough for several orders."""
        parts, share, rate = self.model.parts, self.exposure.window.bought_share[row], self.rough_rate[row]
        ordering, turnaround = parts.ordering, parts.turnaround[row] if share < 1 else 0.0
        times = (
            (ordering.review_interval[row], parts.lead_time[row], ordering.lead_time_sd[row]) if share else (0, 0, 0)
        )
        buyer = Buyer(lot, times[0], ordering.up_to_stock, *times[1:])
        if rate and share and (lot > 1 or buyer.review or buyer.lead_time_sd):
            cycle = min(lot / (rate * share), _LONGEST_CYCLE / rate)
            warm_up, length = steady_times(max(buyer.longest_wait, turnaround), rate, self.random_times)
            steady.warm_up = warm_up + cycle * ordering.up_to_stock
            steady.length = max(3 * warm_up, 2 * cycle) if buyer.lead_time_sd else max(length, 8 * cycle)
            steady.work = 3 + rate * (steady.warm_up + steady.length)
        own = {"bought_share": share, "turnaround": turnaround, "in_batches": ordering.batched_demand}
        return Ruled(**vars(steady), buyer=buyer, **own)

    def player(self, row: int, stock: int, lot: int | None) -> Player:
        window, (warm_up, length), wears = self.exposure.window, self._times(row), row in self.lives
        mix = self.model.mix
        steady = Steady(
            self.sampler(row),
            stock,
            usable=1 - self.rejected[row],
            shorter=window.shorter[row],
            longer=window.longer[row],
            longer_share=window.longer_share[row],
            fleet=mix.types.fleet_size if mix else self.model.sites.fleet_size,
            quantity=mix.quantity[row] if mix else self.model.parts.quantity[row, None],
            shares=mix.share[row] if mix else np.ones(1),
            random_times=self.random_times,
            warm_up=warm_up,
            length=length,
            work=3 + self.rough_rate[row] * (warm_up + length) + (self.exposure.fitted[row] if wears else 0),
        )
        if not window.runs_to_horizon[row]:
            return steady if lot is None else self._ruled(row, lot, steady)
        return Mission(
            **vars(steady),
            resupplied=bool(window.resupplied[row]),
            planned=0 if wears else int(self.exposure.planned[row]),
            survival=self.survival[row],
            shelf_rate=self.shelf_rate[row],
            rate=self.failures[row] + self.others[row],
        )


def single_site_players(model: Model, stock: Ints, random_times: bool, lots: Ints | None = None) -> list[Player]:
    """With ``lots``, each part that is resupplied follows its rule."""
    cast = _Cast(model, random_times)
    return [
        cast.player(row, level, None if lots is None else int(lots[row])) for row, level in enumerate(stock.tolist())
    ]
