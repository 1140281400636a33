"""Sets the compiled search to work on a network's families at some prices."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from optimizer.arrays import Floats, Ints, ratio
from optimizer.cores import on_all_cores
from optimizer.program.knapsack import Row
from optimizer.program.source import Cut, Prices
from optimizer.systems.network.scoring import Scoring
from optimizer.systems.network.search.boxes import least_value
from optimizer.systems.network.search.descent import descend, neighbours
from optimizer.systems.network.search.layout import WEIGHTS, Boxes, Family
from optimizer.systems.network.tariffs import Tariff, tariff_of

_PENALTY = 1e3
"""On a unit beyond a limit, in units of the dearest thing at stake."""
_LARGEST_NEIGHBOURHOOD = 600
"""Parts × sites of a family that is given neighbours. The work grows with the square."""
_FLOOR_STEPS = 14
_COARSEST = 0.005
"""Of a family's value: a box whose corners differ by more is always split."""
_AIMED = 0.7
"""Of the slack. The rest is for the families that do not reach their share."""
_HUBS_SHARE = 0.3
"""Of a bound's work: for the hubs' stock below the box that it ended on."""
_FIRST_WORK, _GROWTH, _WORTH_MORE = 60_000, 5, 0.3
"""In distributions worked out for a family. Each pass starts afresh, so they grow fast. One whose bound is this close,
against the mean of those that are unfinished, sits a pass out."""


@dataclass
class Found:
    """A family at some prices, after a descent. ``stocks`` are options by members by sites, the best first."""

    family: int
    problem: Family
    value: float
    stocks: list[Ints] = field(default_factory=list)
    floor_price: float = 0.0
    """What was added to the price of its risk, to keep it to its own min_support_probability."""
    bound: float = -math.inf


class Pricing:
    def __init__(self, scoring: Scoring, most_risk: Floats) -> None:
        self._scoring, self._families, self._network, self._most_risk = (
            scoring,
            scoring.families,
            scoring.network,
            most_risk,
        )
        parent, order, waiting = self._network.parent_site, list[int](), [self._network.top]
        while waiting:
            order.append(waiting.pop())
            waiting += np.flatnonzero(parent == order[-1])[::-1].tolist()
        self._sites, self._back, self._end = np.array(order), np.argsort(order), np.arange(1, len(order) + 1)
        self._parent_site = np.where(parent[self._sites] < 0, -1, self._back[parent[self._sites]])
        for site, above in reversed(list(enumerate(self._parent_site.tolist()))[1:]):
            self._end[above] = max(self._end[above], self._end[site])
        self._hubs = [site for site in range(1, len(order)) if self._end[site] > site + 1]
        self.cuts: Sequence[Cut] = ()
        self.rows: Sequence[Row] = ()
        """No option may break one of these by itself."""

    def tariff(self, prices: Prices) -> Tariff:
        return tariff_of(self._scoring, prices, self.rows)

    def _range(self, family: int) -> tuple[Ints, Ints]:
        """Members by sites: the least and the most stock that is allowed and of any use."""
        families, parts = self._families, self._families.members(family)
        low, high = families.low[parts], np.minimum(families.high[parts], families.ample[parts])
        for cut in (cut for cut in self.cuts if cut.menu == family):
            low.flat[cut.entry], high.flat[cut.entry] = (
                max(low.flat[cut.entry], cut.least),
                min(high.flat[cut.entry], cut.most),
            )
        return low, np.maximum(low, high)

    def _problem(self, family: int, tariff: Tariff, start: Ints) -> Family:
        families, network, parts = self._families, self._network, self._families.members(family)
        within = families.position[network.parent_part[parts[1:]]] - families.starts[family]
        problem = Family.blank(
            np.append(-1, within), self._parent_site, self._end, self._scoring.harm_table(family)[self._sites]
        )
        (low, high), sites, members, whole = self._range(family), problem.sites, problem.members, problem.whole
        cells = {"low": low, "high": high, "stock": np.clip(start, low, high), "ample": families.ample[parts]}
        flows = {"pipeline": network.pipeline, "from_above": network.parent_share, "to_parent": network.own_share}
        for name, values in (*cells.items(), *((name, values[parts]) for name, values in flows.items())):
            problem.cells[name][:-1] = values.T[self._sites]
        for name, by_site in tariff.sites.items():
            sites[name] = by_site[family, self._sites]
        for name, by_part in tariff.members.items():
            members[name] = by_part[parts]
        members["least"], members["price"] = (
            np.minimum(members["least"], high.sum(axis=1)),
            members["held"] + members["bought"],
        )
        whole["per_loss"], whole["both_moments"] = tariff.per_fleet_loss[family], families.pipelines.both_moments
        whole["penalty"] = _PENALTY * (
            sum(sites[name].sum() for name in WEIGHTS) + whole["per_loss"] + members["price"].sum()
        )
        has_floor = self._most_risk[family] < math.inf
        whole["has_tails"] = bool(
            problem.harm.size or sites["per_risk"].any() or sites["per_unfilled"].any() or has_floor
        )
        return problem

    def _stock(self, problem: Family) -> Ints:
        """As the network has it: members by sites."""
        return np.asarray(problem.cells["stock"][self._back].T, dtype=np.int64)

    def improved(self, family: int, tariff: Tariff, start: Ints, effort: int, near: int = 0) -> Found:
        """With the ``near`` best of its neighbours."""
        problem = self._problem(family, tariff, start)
        found = Found(family, problem, descend(problem, effort))
        found.stocks += self._above_its_floor(found, effort) if self._most_risk[family] < math.inf else []
        found.stocks.insert(0, self._stock(problem))
        if near and start.size <= _LARGEST_NEIGHBOURHOOD:
            stocks, values = np.zeros((2 * start.size, *start.T.shape), dtype=np.int64), np.zeros(2 * start.size)
            best = np.argsort(values[: neighbours(problem, stocks, values)], kind="stable")[:near]
            found.stocks += list(stocks[best][:, self._back].swapaxes(1, 2))
        return found

    def _above_its_floor(self, found: Found, effort: int) -> Iterator[Ints]:
        """Seeks the least price on its risk at which it keeps to its floor. Yields the stocks met on the way."""
        problem, head, low, high = found.problem, self._families.heads[found.family], 0.0, math.inf
        counts, usual = self._network.removals[head, self._sites] > 0, problem.sites["per_risk"].copy()
        for _ in range(_FLOOR_STEPS):
            yield (stock := self._stock(problem))
            risk = self._scoring.by_site(np.array([found.family]), stock).risk.sum()
            low, high = (low, found.floor_price) if risk <= self._most_risk[found.family] else (found.floor_price, high)
            if high <= low * 1.02:
                return
            found.floor_price = (
                (low + high) / 2 if high < math.inf else 8 * low or float(problem.members["price"].max()) or 1.0
            )
            problem.sites["per_risk"] = usual + found.floor_price * counts
            problem.whole["penalty"] = max(problem.whole["penalty"][0], _PENALTY * found.floor_price)
            found.value = descend(problem, max(effort, 0))

    def ladder(self, family: int, tariff: Tariff, start: Ints, rungs: Floats) -> list[Ints]:
        """The stocks for losses that are worth so many LRUs a backorder, each from the one before."""
        problem, stocks = self._problem(family, tariff, start), []
        sites, whole = problem.sites.copy(), problem.whole.copy()
        worth = (
            sum(sites[name] for name in WEIGHTS[:-1])
            + sites["per_loss"] * sites["to_site"]
            + whole["per_loss"] * sites["to_fleet"]
        )
        for scale in ratio(rungs * (float(problem.members["price"].max()) or 1.0), float(worth.max())).tolist():
            for name in WEIGHTS:
                problem.sites[name] = sites[name] * scale
            problem.whole["per_loss"], problem.whole["penalty"] = (
                whole["per_loss"] * scale,
                whole["penalty"] * max(scale, 1),
            )
            descend(problem, 0)
            stocks.append(self._stock(problem))
        return stocks

    def _constant(self, found: Found, tariff: Tariff) -> float:
        """What its value lacks: the spends that no stock changes, less the worth of the risk that its floor allows."""
        floor = found.floor_price * self._most_risk[found.family] if found.floor_price else 0.0
        return float(tariff.fixed[found.family] - floor)

    def total(self, every: list[Found], tariff: Tariff) -> float:
        return sum(found.value + self._constant(found, tariff) for found in every)

    def _beside_the_sites(self, found: Found, tariff: Tariff) -> float:
        """What must be added to the sites' sum, for the totals and the fleet's loss being priced along a line."""
        members, parts = found.problem.members, self._families.members(found.family)
        held, bought, owned, price = (members[name] for name in ("held", "bought", "owned", "price"))
        least = np.maximum(tariff.members["least"][parts], found.problem.cells["low"].sum(axis=0))
        most = np.maximum(members["most"], least)
        totals = np.array([least, np.clip(owned, least, most), np.where(price > held + bought, most, least)])
        spends = (held - price) * totals + bought * np.maximum(totals - owned, 0)
        fleet, slope = found.problem.whole["per_loss"][0], found.problem.whole["slope"][0]
        return float(spends.min(axis=0).sum() + (fleet * math.log(slope / fleet) - (slope - fleet) if fleet else 0.0))

    def _tighten(self, found: Found, tariff: Tariff, slack: float, most_work: float) -> int:
        """Raises its bound towards ``slack`` below its value. Returns the work done. A better stock may turn up."""
        trial, beside = found.problem.copy(), self._beside_the_sites(found, tariff)
        trial.whole["work"], cutoff = 0, found.value - slack - beside
        boxes, tolerance = Boxes.on(trial), min(slack / 4, _COARSEST * abs(found.value))
        bound = least_value(trial, boxes, 0, cutoff, tolerance, int(most_work)) if cutoff > 0 else 0.0
        found.bound = max(found.bound, bound + beside + self._constant(found, tariff))
        work = int(trial.whole["work"][0])
        for hub in self._hubs if bound < cutoff else ():
            trial.whole["work"] = 0
            least_value(trial, boxes, hub, cutoff, tolerance, int(most_work * _HUBS_SHARE / len(self._hubs)))
        has_moved = (trial.cells["stock"] != found.problem.cells["stock"]).any()
        if has_moved and (value := descend(trial, 1)) < found.value * (1 - 1e-9):
            found.value, found.problem = value, trial
            found.stocks.append(self._stock(trial))
        return work

    def bounds(self, every: list[Found], tariff: Tariff, slack: float, most_work: float, deadline: float) -> None:
        """In passes, each with more work for the families that are furthest from their share of the ``slack``."""
        values = np.array([found.value for found in every])
        shares, each = (
            _AIMED * slack * ratio(np.abs(values), np.abs(values).sum()),
            min(_FIRST_WORK, most_work / len(every)),
        )
        wanted, unfinished = np.ones((2, len(every)), dtype=bool)

        def attempt(index: int) -> int:
            return self._tighten(every[index], tariff, float(shares[index]), each) if time.monotonic() < deadline else 0

        while wanted.any() and time.monotonic() < deadline:
            done = np.zeros(len(every))
            done[wanted] = list(on_all_cores(attempt, np.flatnonzero(wanted).tolist()))
            loose = np.array([found.value + self._constant(found, tariff) - found.bound for found in every])
            unfinished, most_work = np.where(wanted, done >= each, unfinished), most_work - done.sum()
            wanted = unfinished & (loose >= _WORTH_MORE * loose[unfinished].sum() / max(unfinished.sum(), 1))
            more = min(_GROWTH * each, most_work / max(wanted.sum(), 1))
            if loose.sum() <= slack or more < 1.5 * each:
                return
            each = more
