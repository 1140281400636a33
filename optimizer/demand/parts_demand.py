"""Gives each part its distribution, and scores stock for a whole parts list."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, ratio, sum_by
from optimizer.demand.counts import Poisson
from optimizer.demand.distribution import Distribution, Score
from optimizer.demand.exposure import Exposure
from optimizer.demand.forecast.combining import Forecasted
from optimizer.demand.mixtures import PlusKnown
from optimizer.demand.models import demand_models
from optimizer.demand.models.base import Case, Fitted, Layer
from optimizer.demand.streams import Streams
from optimizer.model import Model
from optimizer.notices import Notice
from optimizer.progress import Progress, silent


def _by_layers(parts: Mask, layers: Sequence[Layer]) -> Iterator[tuple[Ints, list[Layer]]]:
    """The marked parts, in sets that have the same layers."""
    if not layers:
        yield from [(np.flatnonzero(parts), [])] if parts.any() else []
        return
    *inner, outer = layers
    yield from _by_layers(parts & ~outer.parts, inner)
    yield from ((rows, [*own, outer]) for rows, own in _by_layers(parts & outer.parts, inner))


class Demand:
    """The demand of every part at one site.

    >>> from optimizer.demand.models.variance import VarianceRatio
    >>> from optimizer.model import Parts
    >>> parts = Parts(["pump", "seal"], demand_rate=0.01, turnaround=200, demand_models=(VarianceRatio([1, 2]),))
    >>> demand = Demand(Model(parts))
    >>> demand.model.tolist(), np.exp(-demand.score(np.array([0, 1]), np.array([0, 0])).risk).round(4).tolist()
    (['poisson', 'negative_binomial'], [0.1353, 0.25])
    """

    def __init__(self, model: Model, progress: Progress = silent) -> None:
        self.exposure = exposure = Exposure(model)
        self.window, count = exposure.window, len(model.parts)
        self.model = np.full(count, "", dtype=object)
        """The name of each part's distribution."""
        self.rate = exposure.rate
        """Removals per calendar hour, which weigh the parts' fill rates."""
        self.mean, self.centre, self.spread = (np.zeros(count) for _ in range(3))
        self.notices: list[Notice] = []
        self.forecasts: list[Forecasted] = []
        self.enough = np.full(count, np.inf)
        """A level at which nothing counts as missed, so that no plan goes beyond it."""
        self._distributions: list[Distribution] = []
        self._streams: list[Callable[[], Streams]] = []
        self._streamed = np.zeros(count, dtype=bool)
        self._distribution, self._row = np.full(count, -1), np.zeros(count, dtype=np.int64)

        models = demand_models(model.parts)
        layers = [layer for one in models for layer in one.layers()]
        planned = Layer(
            "preventive", exposure.planned > 0, lambda inner, rows: PlusKnown(inner, exposure.planned[rows])
        )
        poisson = Case("poisson", model.parts.everyone(), self._at_a_constant_rate)
        for case in (*(case for one in models for case in one.cases(exposure, progress)), poisson):
            on_top = layers if case.counts_planned else [planned, *layers]
            for rows, own in _by_layers(case.parts & (self._distribution < 0), on_top):
                self._give(case, rows, own)

        once = ~self.window.resupplied
        self.rate[once] = ratio(self.mean, np.nan_to_num(self.window.hours, nan=1.0))[once]
        self._from_the_shelf = self.window.resupplied & (self.rate > 0)
        self._all_from_the_shelf = bool(self._from_the_shelf.all())

    def _at_a_constant_rate(self, rows: Ints) -> Fitted:
        return Fitted(Poisson(self.exposure.mean[rows]), streams=lambda: Streams.steady(rows, self.rate[rows]))

    @cached_property
    def has_streams(self) -> Mask:
        """The parts that can follow an ordering rule."""
        return self._streamed & self._from_the_shelf

    @cached_property
    def streams(self) -> Streams:
        every = Streams.joined([make() for make in self._streams])
        return every.take(np.flatnonzero(self.has_streams[every.part]))

    @cached_property
    def comes_in_lines(self) -> Mask:
        """The parts of which one demand may be for several units."""
        parts, found = self.exposure.parts, np.zeros(len(self.rate), dtype=bool)
        if parts.demand_models:
            streams = self.streams
            found[streams.part[(streams.period > 0) | ((streams.excess > 0) & parts.ordering.batched_demand)]] = True
        return found

    def excess_over(self, hours: Floats) -> Floats:
        """Variance ÷ mean − 1 of each part's demand in so many hours.

        What is due to batches is the same over any span. What is due to doubt of the rate, or to wear, grows with it.
        """
        within = np.minimum(ratio(hours, self.exposure.hours), 1)
        excess, streams = (ratio(self.spread**2, self.mean, 1.0) - 1) * within, self.streams
        part, rate = streams.part, self.rate[streams.part]
        variance = streams.rate * streams.excess + (streams.rate - rate) ** 2 * hours[part]
        return np.where(self.has_streams, ratio(sum_by(part, streams.chance * variance, len(hours)), self.rate), excess)

    def _give(self, case: Case, rows: Ints, layers: Sequence[Layer]) -> None:
        distribution, rate, notices, streams, forecasted = case.fit(rows)
        if forecasted:
            self.forecasts.append(forecasted)
            self.enough[rows] = forecasted.combined.ceiling
        if streams and not layers:
            self._streams.append(streams)
            self._streamed[rows] = True
        self.model[rows] = case.name if isinstance(case.name, str) else case.name[rows]
        for layer in layers:
            distribution = layer.wrap(distribution, rows)
            self.model[rows] += f"+{layer.name}"
        if rate is not None:
            self.rate[rows] = rate
        self.notices += notices
        self._distribution[rows], self._row[rows] = len(self._distributions), np.arange(len(rows))
        self._distributions.append(distribution)
        self.mean[rows], self.centre[rows] = distribution.mean, distribution.centre
        self.spread[rows] = distribution.spread

    def score(self, parts: Ints, stock: Ints) -> Score:
        """The score of each pair of a part's row and a stock level."""
        if len(self._distributions) == 1:
            score = self._distributions[0].score(parts, stock)
        else:
            score, chosen = Score(*(np.zeros(len(parts)) for _ in Score._fields)), self._distribution[parts]
            for index, distribution in enumerate(self._distributions):
                own = np.flatnonzero(chosen == index)
                for whole, piece in zip(score, distribution.score(self._row[parts[own]], stock[own]), strict=True):
                    whole[own] = piece
        if self.forecasts:
            score = Score._make(values * (stock < self.enough[parts]) for values in score)
        return score._replace(unfilled=self._unfilled(parts, score))

    def _unfilled(self, parts: Ints, score: Score) -> Floats:
        """Without resupply, it is the share of the whole window's demand that is short at its end."""
        if self._all_from_the_shelf:
            return score.unfilled
        share_short = np.minimum(ratio(score.backorders, self.mean[parts]), 1)
        return np.where(self._from_the_shelf[parts], score.unfilled, share_short)
