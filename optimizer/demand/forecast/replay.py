"""The end of a history, held out from the plan and then played against its stock."""

from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, Ints, any_in_row, known
from optimizer.demand.forecast.cleaning import earlier, exposure, net_of_returns, recorded_until, replay

_RESAMPLES, _FEWEST_PARTS = 400, 5


class Rule(NamedTuple):
    lot: Ints
    review: Ints
    """In periods."""
    bought_share: Floats
    up_to_stock: bool


class Played(NamedTuple):
    filled: Floats
    """The demand met at once, by parts and held-out periods. The rest are means, at the start of a period."""
    shelf: Floats
    backorders: Floats
    position: Floats
    orders: Floats


class Holdout:
    """``history`` is parts by periods, of which the last ``periods`` are held out: a quarter, if not given.

    Periods at the end that nobody has recorded do not count.

    >>> holdout = Holdout(np.array([[4.0, 2, 0, 6]]), periods=2)
    >>> holdout.seen.tolist(), holdout.played(stock=np.array([5]), lead=np.array([1.5])).filled.tolist()
    ([[4.0, 2.0]], [[0.0, 4.0]])
    """

    def __init__(self, history: Floats, periods: int | None = None) -> None:
        history = history[:, : recorded_until(history)]
        self.periods = periods or max(1, history.shape[1] // 4)
        self.start = history.shape[1] - self.periods
        self.new = ~any_in_row(known(history[:, : self.start]))
        """The parts whose history starts within the holdout."""
        self.seen = np.where(self.new[:, None], 0, history[:, : self.start])
        self._actual = net_of_returns(history)
        self.demand = np.nan_to_num(self._actual[:, self.start :])

    def _drops(self, rule: Rule) -> tuple[Floats, Floats]:
        """By periods, how far each position is below the stock once any order is placed, and whether one was.

        The rule is played from the history's start. Each part starts at a random point of its cycle.
        """
        used = np.diff(
            np.floor(np.cumsum(np.nan_to_num(self._actual), axis=1) * rule.bought_share[:, None] + 1e-9), prepend=0
        )
        drop, (drops, orders) = np.random.default_rng(0).integers(rule.lot).astype(float), np.zeros((2, *used.shape))
        for period in range(used.shape[1]):
            due = (drop >= rule.lot) & (period % rule.review == 0)
            drop = np.where(due, 0 if rule.up_to_stock else drop % rule.lot, drop)
            drops[:, period], orders[:, period] = drop, due
            drop = drop + used[:, period]
        return drops, orders

    def played(self, stock: Ints, lead: Floats, rule: Rule | None = None) -> Played:
        """With resupply that takes ``lead`` periods; one for one, unless there is a rule."""
        ones = np.ones(len(stock), dtype=np.int64)
        drops, orders = self._drops(rule or Rule(ones, ones, np.ones(len(stock)), False))
        away = exposure(self._actual, lead, self.start) + earlier(drops, lead, self.start)
        filled, net = replay(self.demand, away, stock.astype(float)), stock[:, None] - away
        figures = (
            np.maximum(net, 0),
            np.maximum(-net, 0),
            (stock[:, None] - drops)[:, self.start :],
            orders[:, self.start :],
        )
        return Played(filled, *(values.mean(axis=1) for values in figures))


def fill_rate_range(filled: Floats, demand: Floats) -> list[float] | None:
    """A 95% range for how much the delivered rate depends on which parts happen to be in the list (the bootstrap)."""
    filled, demand = filled[demand > 0], demand[demand > 0]
    if len(demand) < _FEWEST_PARTS:
        return None
    rng = np.random.default_rng(0)
    draws = (rng.integers(len(demand), size=len(demand)) for _ in range(_RESAMPLES))
    return list(np.quantile([filled[some].sum() / demand[some].sum() for some in draws], [0.025, 0.975]).tolist())
