"""One-shot parts, such as cartridges, which are known only by their chance of lasting."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, known
from optimizer.demand.counts import Binomial
from optimizer.demand.distribution import Score
from optimizer.demand.exposure import Exposure
from optimizer.demand.models.base import Case, DemandModel, Fitted
from optimizer.model import Parts
from optimizer.model.columns import number
from optimizer.notices import Flaw
from optimizer.progress import Progress


class Survival:
    """Of n fitted and s spare, each lasts with chance R, and n must be left.

    Y, the number lost, is binomial(n + s, 1 − R). The stock suffices if Y ≤ s. For n = 2, s = 1 and R = 0.9 that is
    0.9³ + 3 × 0.9² × 0.1:

    >>> from optimizer.demand.distribution import figures
    >>> figures(Survival(np.array([2.0]), np.array([0.9])), stock=1).support_probability
    0.972
    """

    def __init__(self, fitted: Floats, survival: Floats) -> None:
        self.fitted, self.loss = fitted, 1 - survival
        self.mean = fitted * self.loss
        self.centre = self.mean / survival
        self.spread = np.sqrt(self.mean) / survival

    def score(self, rows: Ints, stock: Ints) -> Score:
        return Binomial(self.fitted[rows] + stock, self.loss[rows]).score(np.arange(len(rows)), stock)


@dataclass(frozen=True, eq=False)
class OneShot(DemandModel):
    survival: Floats = number(
        "share", "Instead: the chance that one unit, fitted or spare, lasts the horizon.", high=1, above_low=True
    )

    KEY = "survival"
    ROLE = "source"
    COMBINES_WITH = ("reject_share",)
    NEEDS_WINDOW = False
    HAS_HOLES = False
    NOT_SIMULATED = None

    def users(self, parts: Parts) -> Mask:
        return known(self.survival)

    def cases(self, exposure: Exposure, progress: Progress) -> Iterator[Case]:
        yield Case("survival", known(self.survival), lambda r: Fitted(Survival(exposure.fitted[r], self.survival[r])))

    def rough_spares(self, exposure: Exposure, spares: Floats) -> Floats:
        return np.where(known(self.survival), exposure.fitted * (1 / self.survival - 1), spares)

    def misfits(self, exposure: Exposure) -> Iterator[Flaw]:
        users, model = known(self.survival), exposure.model
        yield Flaw("survival_with_resupply", users & exposure.window.resupplied, "survival")
        yield Flaw("survival_with_surge", users & (model.surge != 1), "survival")
        if model.horizon is None and users.any() and not users.all():
            yield Flaw("survival_without_horizon", None, "horizon")
