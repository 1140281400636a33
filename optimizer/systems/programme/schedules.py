"""The menus of a programme. They are far too many to list, so each part's best at the going prices is added."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Protocol

import numpy as np

from optimizer.arrays import Floats, Ints, Mask
from optimizer.demand.holes.harm import alike
from optimizer.demand.outlook import Outlook
from optimizer.model import Model
from optimizer.model.measures import COST, MEASURES, PRESENT_COST, SPENDS, Measure, Spend
from optimizer.program.knapsack import Row
from optimizer.program.menus import Menus
from optimizer.program.source import Cut, MenuSource, Prices
from optimizer.systems.programme.paths import Paths
from optimizer.systems.scope import Scores, suffix_of

EARLINESS = "earliness"
"""The column of money times the share of the programme that is still to come when it is spent."""
_NOTHING_LEFT = 1e-15
_MOST_LISTED, _MOST_LISTED_A_PART = 20_000, 30
"""Within a margin. More near ties than this would take the solver far longer than their proof is worth."""
_FEW_PARTS = 4
"""Past these the first of the two soon shrinks, as branching does better in less time."""
_FIRST_PRICES = 3.0 ** np.arange(-1, 9, 1.5)
"""Of a target's column in a period, against the median price of a part."""


class Purchases(Protocol):
    """What the menus need of a programme."""

    model: Model
    outlook: Outlook
    owned: Ints
    per_unit: dict[Spend, Floats]

    @property
    def units(self) -> Mapping[str, float]: ...

    @property
    def floors(self) -> Ints: ...

    def least_level(self, risk: Floats) -> Ints: ...

    def measures(self, parts: Ints, period: Ints | int, level: Ints, wanted: Collection[Measure]) -> Scores: ...

    def delivered(self, parts: Ints, bought: Ints) -> Ints: ...

    def paid(self, parts: Ints, bought: Ints) -> Scores: ...


class _Batch:
    """Parts that may need much the same number of units, and their columns as parts by periods by units ordered."""

    def __init__(self, programme: Purchases, parts: Ints, most: Ints, measures: Collection[Measure]) -> None:
        self.parts, self._delivered = parts, programme.outlook.delivered[parts]
        self._units, periods = np.arange(most.max() + 1), self._delivered.shape[1]
        level = programme.owned[parts, None, None] + self._units * (self._delivered >= 0)[..., None]
        part, period = (index.ravel() for index in np.indices(level.shape)[:2])
        columns = programme.measures(parts[part], period, level.ravel(), measures)
        self.columns = {name: values.reshape(level.shape) for name, values in columns.items()}
        self._barred = np.where(level < programme.floors[parts, :, None], np.inf, 0)
        self._too_many = np.where(self._units > most[:, None], np.inf, 0)[:, None].repeat(periods, axis=1)

    def paths(self, prices: Scores, unit: Floats, can_buy: Mask, most: Mapping[tuple[str, int], float]) -> Paths:
        """Prices are parts by periods, of each measure and of a ``unit`` bought then. ``most`` caps a measure in a
        period.

        What a period lacks is charged to the last period whose purchases reach it. If none does, to any.
        """
        unit, rows = unit[self.parts], np.arange(len(self.parts))
        toll = self._too_many - np.diff(unit, axis=1, append=0)[..., None] * self._units
        lacks = sum((price[self.parts, :, None] * self.columns[name] for name, price in prices.items()), self._barred)
        for period, source in enumerate(np.maximum(self._delivered, 0).T):
            toll[rows, source] += lacks[:, period]
        for (name, period), cap in most.items():
            toll[rows, np.maximum(self._delivered[:, period], 0)] += np.where(
                self.columns[name][:, period] > cap, np.inf, 0
            )
        return Paths(toll, can_buy[self.parts])


class Schedules(MenuSource):
    """An option's label is its row in one table of purchases.

    With ``totals``, each part buys just so many, and what is made least is how early they are paid for.
    """

    complete = exact = False

    def __init__(self, programme: Purchases, totals: Ints | None = None) -> None:
        self._programme, self._periods, goal = programme, programme.outlook.periods, programme.model.goal
        self._measures = list(dict.fromkeys(MEASURES[one.key] for one in goal.targeted or [goal.objective]))
        useful = np.maximum(programme.least_level(np.array(_NOTHING_LEFT)) + 1, programme.floors).max(axis=1)
        most = np.maximum(np.minimum(useful, programme.model.parts.max_stock) - programme.owned, 0)
        self._totals, self._can_buy = totals, programme.outlook.can_buy.copy()
        if totals is None and not self._periods.discount_rate:  # to buy after a period with no budget gains nothing
            free = set(range(len(self._periods))) - {limit.period for limit in goal.limits}
            self._can_buy[:, min(free, default=len(self._periods)) + 1 :] = False
        most = most if totals is None else totals
        self._batches = [
            _Batch(programme, own, most[own], self._measures) for own, _ in alike(np.arange(len(most)), most)
        ]
        self._cuts: Sequence[Cut] = ()
        self._rows: Sequence[Row] = ()
        self._table, self._seen = np.zeros((0, len(self._periods)), dtype=np.int64), set[bytes]()
        self._menus = self._scored(np.zeros(0, dtype=np.int64), self._table)
        price, objective = (
            float(np.median(programme.per_unit[COST])) or 1.0,
            EARLINESS if totals is not None else PRESENT_COST.name,
        )
        for times in (0, *_FIRST_PRICES * price, 1e12 * price):
            self.offer_best({objective: 1.0} | dict.fromkeys(self._columns, times))

    @property
    def _columns(self) -> dict[str, tuple[str, int]]:
        return {one.name + suffix_of(at): (one.name, at) for one in self._measures for at in range(len(self._periods))}

    @property
    def _time_left(self) -> Floats:
        return 1 - self._periods.edges[:-1] / self._periods.edges[-1]

    def bought(self, labels: Ints) -> Ints:
        return self._table[labels]

    def _scored(self, parts: Ints, bought: Ints) -> Menus:
        programme, labels = self._programme, len(self._table) + np.arange(len(parts))
        columns, self._table = programme.paid(parts, bought), np.vstack((self._table, bought))
        columns[EARLINESS] = programme.per_unit[COST][parts] * (bought @ self._time_left)
        for period, level in enumerate(programme.delivered(parts, bought).T):
            own = programme.measures(parts, period, level, self._measures)
            columns |= {name + suffix_of(period): values for name, values in own.items()}
        return Menus(len(programme.owned), parts, labels, labels, columns, programme.units)

    def add(self, parts: Ints, bought: Ints) -> None:
        keys = [row.tobytes() for row in np.column_stack((parts, bought)).astype(np.int32)]
        fresh = list({key: row for row, key in enumerate(keys) if key not in self._seen}.values())
        self._seen.update(keys)
        if fresh:
            self._menus = self.menus.joined(self._scored(parts[fresh], bought[fresh]))

    def _paths(self, prices: Prices) -> tuple[list[Paths], Floats]:
        """By batch; and per part, what its units on hand add to every path."""
        programme, shape, columns = self._programme, self._can_buy.shape, self._columns
        timing = {PRESENT_COST.name: self._periods.discount, EARLINESS: self._time_left}
        timing |= {COST.name + suffix_of(at): row for at, row in enumerate(np.eye(shape[1]))}
        measures, unit, fixed = (
            {one.name: np.zeros(shape) for one in self._measures},
            np.zeros(shape),
            np.zeros(shape[0]),
        )
        for name, price in prices.items():
            if name in columns:
                measures[columns[name][0]][:, columns[name][1]] += price
            else:
                spend = COST if name in timing else SPENDS[name]
                unit += (price * programme.per_unit[spend])[:, None] * timing.get(name, 1.0)
                fixed += price * programme.per_unit[spend] * programme.owned * (not spend.on_purchases)
        most = {columns[row.column]: row.capacity * (1 + 1e-9) for row in self._rows if row.column in columns}
        can_buy = self._can_buy.copy()
        for row in (row for row in self._rows if row.column not in columns):
            can_buy[programme.per_unit[COST] > 0] &= ~timing[row.column].astype(bool)
        paths = [batch.paths(measures, unit, can_buy, most) for batch in self._batches]
        for batch, own in zip(self._batches, paths if self._totals is not None else (), strict=False):
            own.toll[:, -1][np.arange(own.toll.shape[2]) < np.asarray(self._totals)[batch.parts, None]] = np.inf
        for batch, own in zip(self._batches, paths, strict=True):
            for cut in self._cuts:
                own.toll[batch.parts == cut.menu, cut.entry, : cut.least] = np.inf
                own.toll[batch.parts == cut.menu, cut.entry, cut.most + 1 :] = np.inf
        return paths, fixed

    @property
    def menus(self) -> Menus:
        return self._menus

    def offer_best(self, prices: Prices, deadline: float = math.inf) -> Floats:
        (paths, least), found = self._paths(prices), self._can_buy.astype(np.int64)
        for batch, own in zip(self._batches, paths, strict=True):
            value, found[batch.parts] = own.best()
            least[batch.parts] += value
        self.add(parts := np.flatnonzero(np.isfinite(least)), np.diff(found[parts], axis=1, prepend=0))
        return least

    def bound_at(self, prices: Prices, aim: float, share: float, deadline: float) -> Floats | None:
        return self.offer_best(prices)

    def confine(self, cuts: Sequence[Cut], rows: Sequence[Row]) -> bool:
        self._cuts, self._rows = cuts, rows
        return True

    def can_keep_to(self, row: Row) -> bool:
        """A period's target, or its budget of 0."""
        is_closed = row.column.startswith(f"{COST.name}@") and not row.capacity
        return row.members is None and (row.column in self._columns or is_closed)

    def entries(self, menu: int, labels: Ints) -> Ints:
        """The units ordered by each period."""
        return np.cumsum(self.bought(labels), axis=1)

    def worth(self, menu: int) -> Floats:
        return np.full(len(self._periods), self._programme.per_unit[COST][menu])

    def offer_within(self, prices: Prices, margin: float, deadline: float = math.inf) -> bool:
        count, found = self.menus.count, []
        room = _MOST_LISTED // max(count - _FEW_PARTS + 1, 1) ** 3 + _MOST_LISTED_A_PART * count
        for batch, paths in zip(self._batches, self._paths(prices)[0], strict=True):
            if (near := paths.within(margin, min(room, 10**8 // paths.toll.shape[2]))) is None:
                return False
            found.append((batch.parts[near[0]], np.diff(near[1], axis=1, prepend=0)))
            room -= len(near[0])
        self.add(*map(np.concatenate, zip(*found, strict=True)))
        return True
