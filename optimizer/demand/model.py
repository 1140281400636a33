"""Chooses each part's distribution, and scores stock for a whole parts list."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, ratio
from optimizer.demand.counts import Binomial, NegativeBinomial, Poisson, Survival
from optimizer.demand.distribution import Distribution, Score
from optimizer.demand.exposure import Exposure, windows
from optimizer.demand.life_parameters import wears
from optimizer.demand.mixtures import PlusKnown, PlusPoisson, Rejects, UnknownRate
from optimizer.demand.shelf import Shelf
from optimizer.demand.wear_out import lives_of, wear_out
from optimizer.history.model import from_history
from optimizer.progress import Progress, silent

if TYPE_CHECKING:
    from optimizer.requests.stock import FleetRequest


class Demand:
    """The demand of every part in a request. To add a model, add a line to ``_choose_models``."""

    def __init__(self, request: "FleetRequest", progress: Progress = silent) -> None:
        self.parts = parts = request.parts
        self.exposure = exposure = Exposure(request)
        self.window = windows(parts, request.horizon)
        self.model = np.full(parts.size, "", dtype=object)
        self.rate = exposure.failures() + exposure.storage() + exposure.preventive()
        """Removals per calendar hour, which weigh the parts' fill rates."""
        self._families: list[Distribution] = []
        self._family = np.full(parts.size, -1)
        self._row = np.zeros(parts.size, dtype=np.int64)
        self.mean, self.centre, self.spread = (np.zeros(parts.size) for _ in range(3))
        self.notes: list[str] = []
        self._choose_models(progress)
        once = ~self.window.resupplied
        self.rate[once] = ratio(self.mean, np.nan_to_num(self.window.hours, nan=1.0))[once]

    def _add(self, name: str, wanted: Mask, build: Callable[[Ints], Distribution]) -> None:
        """Give a model to the wanted parts that have none yet; planned removals and rejects go on top."""
        wanted = wanted & (self._family < 0)
        if not wanted.any():
            return
        planned = self._planned if name != "renewal" else np.zeros(self.parts.size)
        share = self.parts["reject_share"]
        variant = (planned > 0) + 2 * (share > 0)
        for code in np.unique(variant[wanted]).tolist():
            rows = np.flatnonzero(wanted & (variant == code))
            family = build(rows)
            self.model[rows] = self.parts["life"][rows] if name == "renewal" else name
            if code & 1:
                family = PlusKnown(family, planned[rows])
                self.model[rows] += "+preventive"
            if code & 2:
                family = Rejects(family, share[rows])
                self.model[rows] += "+rejects"
            self._family[rows], self._row[rows] = len(self._families), np.arange(len(rows))
            self._families.append(family)
            self.mean[rows], self.centre[rows], self.spread[rows] = family.mean, family.centre, family.spread

    def _choose_models(self, progress: Progress) -> None:
        parts, exposure, window = self.parts, self.exposure, self.window
        hours = np.nan_to_num(window.hours)
        self._planned = np.where(window.resupplied, 0, exposure.planned_count(hours))
        uncertain = exposure.failures() * hours
        steady = (exposure.storage() + np.where(window.resupplied, exposure.preventive(), 0)) * hours
        mean, excess = uncertain + steady, parts["variance_ratio"] - 1

        def renewal(rows: Ints) -> Distribution:
            lives = np.array([life.mean for life in lives_of(parts, rows)])
            self.rate[rows] = exposure.fitted[rows] * exposure.life_pace()[rows] / lives
            return wear_out(exposure, window, rows, progress)

        def updated(rows: Ints) -> Distribution:
            return NegativeBinomial(uncertain[rows], uncertain[rows] / exposure.posterior()[0][rows])

        def shelf(rows: Ints) -> Distribution:
            return Shelf(mean[rows] / hours[rows], parts["shelf_failure_rate"][rows], hours[rows])

        def history(rows: Ints) -> Distribution:
            progress(0.3, "Learning from the history")
            batches, self.rate[rows], notes = from_history(exposure, hours, rows)
            self.notes += notes
            return batches

        observed, periods = parts.given("observed_failures"), exposure.history_period()
        for length in np.unique(periods[parts.given("history")]):
            self._add("history", parts.given("history") & (periods == length), history)
        self._add("renewal", wears(parts), renewal)
        self._add("survival", parts.given("survival"), lambda r: Survival(exposure.fitted[r], parts["survival"][r]))
        self._add("shelf", (parts["shelf_failure_rate"] * hours > 1e-12) & (mean > 0), shelf)
        self._add("gamma_poisson", observed & (steady > 0), lambda r: UnknownRate(PlusPoisson(updated(r), steady[r])))
        self._add("gamma_poisson", observed, lambda r: UnknownRate(updated(r)))
        self._add("negative_binomial", excess > 1e-9, lambda r: NegativeBinomial(mean[r], excess[r]))
        self._add("binomial", excess < -1e-9, lambda r: Binomial.with_variance_ratio(mean[r], 1 + excess[r]))
        self._add("poisson", np.ones(parts.size, dtype=bool), lambda r: Poisson(mean[r]))

    def score(self, parts: Ints, stock: Ints) -> Score:
        """The score of each pair of a part's index and a stock level."""
        if len(self._families) == 1:
            score = self._families[0].score(parts, stock)
        else:
            score = Score(*(np.zeros(len(parts)) for _ in Score._fields))
            families = self._family[parts]
            for index, family in enumerate(self._families):
                own = np.flatnonzero(families == index)
                for whole, piece in zip(score, family.score(self._row[parts[own]], stock[own]), strict=True):
                    whole[own] = piece
        return score._replace(unfilled=self._unfilled(parts, score))

    def _unfilled(self, parts: Ints, score: Score) -> Floats:
        if self.window.resupplied.all() and self.rate.all():
            return score.unfilled
        share_short = np.minimum(ratio(score.backorders, self.mean[parts]), 1)
        return np.where(self.window.resupplied[parts] & (self.rate[parts] > 0), score.unfilled, share_short)
