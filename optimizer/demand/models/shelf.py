"""Spares that fail on the shelf, with no resupply."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from optimizer import special
from optimizer.arrays import Floats, Ints, Mask, ratio, sum_from
from optimizer.demand.counts import NegativeBinomial
from optimizer.demand.distribution import Score
from optimizer.demand.exposure import Exposure
from optimizer.demand.models.base import RATE_OPTIONS, Case, DemandModel, Fitted
from optimizer.demand.tabulated import Tables
from optimizer.model import Parts
from optimizer.model.columns import number
from optimizer.notices import Flaw
from optimizer.progress import Progress

_LEAST_DECAY, _MOST_DECAY = 1e-12, 7
"""Of rate × horizon. Below the first no spare is lost, to a float's precision; past the second, 999 in 1,000 are."""


class Shelf:
    """Removals at rate a per hour, each spare decaying at rate b per hour, over a horizon of H hours.

    The spares used up are negative binomial with size a/b and success probability exp(−bH). Backorders
    are P(X > s) + a ∫ P(X(t) > s) dt. Since d/dt P(X(t) > k) = (a + kb) P(X(t) = k), the integral is
    the sum over k > s of P(X > k)/(a + kb).

    With a = b and bH = log 2, X is geometric, and two spares suffice with chance 1 − (1/2)³:

    >>> from optimizer.demand.distribution import figures
    >>> rate = np.array([1e-4])
    >>> figures(Shelf(rate, rate, np.log(2) / rate), stock=2).support_probability
    0.875
    """

    def __init__(self, rate: Floats, shelf_rate: Floats, horizon: Floats) -> None:
        growth = np.expm1(shelf_rate * horizon)
        self._used = used = NegativeBinomial(rate / shelf_rate * growth, growth)
        self.mean, self.centre, self.spread = rate * horizon, used.centre, used.spread
        tables = []
        for row, last in enumerate((used.centre + 10 * used.spread + 45 * growth + 25).astype(int)):
            level = np.arange(1, last)
            tail = special.betainc(level + 1.0, used.size[row], used.miss[row])
            tables.append(np.append(sum_from(tail * rate[row] / (rate[row] + level * shelf_rate[row])), 0))
        self._later = Tables([0] * len(tables), tables)

    def score(self, rows: Ints, stock: Ints) -> Score:
        used = self._used.score(rows, stock)
        return used._replace(backorders=self._later.at(rows, stock) - np.expm1(-used.risk))


@dataclass(frozen=True, eq=False)
class ShelfFailures(DemandModel):
    shelf_failure_rate: Floats = number("rate", "Failures per hour of a spare on the shelf.", default=0)

    KEY = "shelf_failure_rate"
    COMBINES_WITH = (*(name for name in RATE_OPTIONS if name != "preventive_interval"), "reject_share")
    HAS_HOLES = False
    NOT_SIMULATED = None
    LISTED_AFTER = "storage_failure_rate"

    def users(self, parts: Parts) -> Mask:
        return self.shelf_failure_rate > 0

    def cases(self, exposure: Exposure, progress: Progress) -> Iterator[Case]:
        mean, hours = exposure.mean, exposure.hours

        def fit(rows: Ints) -> Fitted:
            return Fitted(Shelf(mean[rows] / hours[rows], self.shelf_failure_rate[rows], hours[rows]))

        yield Case("shelf", (self.shelf_failure_rate * hours > _LEAST_DECAY) & (mean > 0), fit)

    def rough_spares(self, exposure: Exposure, spares: Floats) -> Floats:
        decay = np.minimum(self.shelf_failure_rate * exposure.hours, 50)
        return spares * ratio(np.expm1(decay), decay, 1.0)

    def misfits(self, exposure: Exposure) -> Iterator[Flaw]:
        yield Flaw("shelf_with_resupply", self.users(exposure.parts) & exposure.window.resupplied, self.KEY)
        yield Flaw("shelf_too_short", self.shelf_failure_rate * exposure.hours > _MOST_DECAY, self.KEY)
