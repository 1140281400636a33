"""The end of a history, held out from the plan and then played against its stock."""

import numpy as np

from optimizer.arrays import Floats, Ints, any_in_row, known
from optimizer.demand.forecast.cleaning import exposure, net_of_returns, replay

_RESAMPLES, _FEWEST_PARTS = 400, 5


class Holdout:
    """``history`` is parts by periods, of which the last ``periods`` are held out: a quarter, if not given.

    >>> holdout = Holdout(np.array([[4.0, 2, 0, 6]]), periods=2)
    >>> holdout.seen.tolist(), holdout.filled(stock=np.array([5]), lead=np.array([1.5])).tolist()
    ([[4.0, 2.0]], [[0.0, 4.0]])
    """

    def __init__(self, history: Floats, periods: int | None = None) -> None:
        self.periods = periods or max(1, history.shape[1] // 4)
        self.start = history.shape[1] - self.periods
        self.new = ~any_in_row(known(history[:, : self.start]))
        """The parts whose history starts within the holdout."""
        self.seen = np.where(self.new[:, None], 0, history[:, : self.start])
        self._actual = net_of_returns(history)
        self.demand = np.nan_to_num(self._actual[:, self.start :])

    def filled(self, stock: Ints, lead: Floats) -> Floats:
        """The demand met at once in each held-out period, with resupply that takes ``lead`` periods."""
        return replay(self.demand, exposure(self._actual, lead, self.start), stock.astype(float))


def fill_rate_range(filled: Floats, demand: Floats) -> list[float] | None:
    """A 95% range for how much the delivered rate depends on which parts happen to be in the list (the bootstrap)."""
    filled, demand = filled[demand > 0], demand[demand > 0]
    if len(demand) < _FEWEST_PARTS:
        return None
    rng = np.random.default_rng(0)
    draws = (rng.integers(len(demand), size=len(demand)) for _ in range(_RESAMPLES))
    return list(np.quantile([filled[some].sum() / demand[some].sum() for some in draws], [0.025, 0.975]).tolist())
