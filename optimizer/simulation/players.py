"""What is played for each part at a single site: a steady state with resupply, or a mission from new."""

import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.random import Generator

from optimizer.arrays import Floats, Ints
from optimizer.demand.exposure import Exposure, windows
from optimizer.demand.life_parameters import wears
from optimizer.demand.wear_out import lives_of
from optimizer.requests.stock import SimulateRequest
from optimizer.simulation import removals
from optimizer.simulation.store import Observed, Timeline, observe, serve, share_down


class Player(Protocol):
    warm_up: float
    length: float
    """Hours discarded and measured in one replication."""
    work: float
    """About how many events one replication takes."""

    def play(self, rng: Generator, count: int) -> Observed: ...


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
    fleet: float
    quantity: float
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


class Steady(_Part):
    def play(self, rng: Generator, count: int) -> Observed:
        timeline = Timeline(count, self.warm_up, self.length)
        times = self.source(rng, timeline)
        stock: int | Ints = self.stock
        if self.usable < 1:
            stock = self._usable_stock(rng, count + 1)[np.minimum(times // timeline.period, count).astype(np.int64)]
        served = serve(
            times, times + durations(rng, self._delays(rng, len(times)), len(times), self.random_times), stock
        )
        empty = times[(served > times) | (stock == 0)]
        return observe(timeline, [times], [served], [empty], np.array([self.fleet]), np.array([self.quantity]))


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

    def play(self, rng: Generator, count: int) -> Observed:
        stock = self._usable_stock(rng, count)
        if not math.isnan(self.survival):
            demands = rng.binomial(int(self.fleet * self.quantity), 1 - self.survival, count)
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
        columns = (holes, holes > 0, share_down(holes + 0.0, self.fleet, self.quantity), demands, unfilled)
        return Observed(*(np.repeat(values[:, None], 2, axis=1).astype(float) for values in columns))


def single_site_players(request: SimulateRequest, stock: Ints) -> list[Player]:
    parts, exposure, window = request.parts, Exposure(request), windows(request.parts, request.horizon)
    failures, known = (exposure.failures(), exposure.storage() + np.where(window.resupplied, exposure.preventive(), 0))
    wearing = np.flatnonzero(wears(parts))
    lives = dict(zip(wearing.tolist(), lives_of(parts, wearing), strict=True))
    planned = np.where(window.resupplied, 0, exposure.planned_count(np.nan_to_num(window.hours)))
    pace, shapes, rough = exposure.life_pace(), exposure.posterior()[0], exposure.rough_rate()
    fields = {
        name: parts[name].tolist()
        for name in ("variance_ratio", "reject_share", "quantity", "survival", "shelf_failure_rate")
    }
    players: list[Player] = []
    for row in range(parts.size):
        rate, ratio, mission = (
            failures[row] + known[row],
            fields["variance_ratio"][row],
            bool(window.runs_to_horizon[row]),
        )
        if row in lives:
            source = removals.wearing(lives[row], int(exposure.fitted[row]), max(pace[row], 1e-300), mission)
        elif not np.isnan(shapes[row]):
            source = removals.uncertain(failures[row], shapes[row], known[row])
        elif abs(ratio - 1) > 1e-9 and rate * window.hours[row] > 0:
            source = removals.batches(rate, ratio) if ratio > 1 else removals.regular(rate, ratio, window.hours[row])
        else:
            source = removals.constant(rate)
        random = request.times == "exponential"
        warm_up, length = (
            (0.0, request.horizon or 1.0) if mission else steady_times(window.longer[row], rough[row], random)
        )
        if not mission and warm_up and (not np.isnan(shapes[row]) or fields["reject_share"][row]):
            length = 3 * warm_up  # what is drawn once per replication matters most, so have many
        work = 3 + rough[row] * (warm_up + length) + (exposure.fitted[row] if row in lives else 0)
        common: dict[str, Any] = {"source": source, "stock": int(stock[row]), "usable": 1 - fields["reject_share"][row]}
        common |= {
            "shorter": window.shorter[row],
            "longer": window.longer[row],
            "longer_share": window.longer_share[row],
        }
        common |= {"fleet": request.fleet_size, "quantity": fields["quantity"][row], "random_times": random}
        common |= {"warm_up": warm_up, "length": length, "work": work}
        if mission:
            common |= {"resupplied": bool(window.resupplied[row]), "planned": 0 if row in lives else int(planned[row])}
            common |= {
                "survival": fields["survival"][row],
                "shelf_rate": fields["shelf_failure_rate"][row],
                "rate": rate,
            }
        players.append(Mission(**common) if mission else Steady(**common))
    return players
