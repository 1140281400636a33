"""The demand X that a position must cover, given the review interval and the spread of the lead time."""

from functools import cache
from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, Ints, ratio, runs, sum_by
from optimizer.demand.exposure import Exposure
from optimizer.demand.ordering.sums import Terms
from optimizer.demand.streams import Streams

_NODES = np.array([1, 4, 8, 12, 16, 24, 32, 48, 64, 128, 256, 512])
"""The sizes of quadrature in use. Five nodes, and one and a half for each standard deviation swept, give 8 digits."""
_STEP = 3e-4
"""Of a standard deviation, for a derivative. Both its error and its rounding are then near 1e-8."""
_DERIVATIVE = np.array([-1.5, 2.0, -0.5])
_DIFFERENCE = np.array([-1.0, 1.0, 0.0])


class Beyond(NamedTuple):
    """Each is the sum, over all positions from some y up, of what that position leaves."""

    short: Floats
    """P(X > y)"""
    backorders: Floats
    unfilled: Floats
    """The share of units that find the shelf empty…"""
    lines_unfilled: Floats
    """…and of demands that are not filled whole."""


@cache
def _quadrature(size: int) -> tuple[Floats, Floats]:
    """Gauss–Legendre nodes and weights, from 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(size)
    return (nodes + 1) / 2, weights / 2


def _waits(streams: Streams, mean: Floats, bought: Floats, review: Floats) -> tuple[Ints, Floats, Floats]:
    """How long ago the last chance to order may have been: for each case its stream, those hours, and its chance.

    That is uniform over the review interval or, for demand by periods, over its whole periods.
    """
    swept = 2 * (np.sqrt(mean + bought * review) - np.sqrt(mean)) / np.sqrt(1 + np.minimum(streams.excess, 0))
    wanted = np.where(swept > 0, np.where(swept < 0.1, 4, 5 + 1.5 * swept), 1)
    in_periods = streams.period > 0
    sizes = _NODES[np.minimum(np.searchsorted(_NODES, wanted), len(_NODES) - 1)]
    sizes = np.where(in_periods, np.maximum(np.rint(ratio(review, streams.period)), 1), sizes).astype(np.int64)
    stream, step = runs(sizes)
    hours, chance = step * streams.period[stream], 1 / sizes[stream]
    for size in np.unique(sizes[~in_periods]).tolist():
        own = np.flatnonzero((sizes[stream] == size) & ~in_periods[stream])
        nodes, weights = _quadrature(size)
        hours[own], chance[own] = nodes[step[own]] * review[stream[own]], weights[step[own]]
    return stream, hours, chance


def _demands_an_hour(streams: Streams, batched: bool) -> Floats:
    """Of lines. Logarithmic batches come at λ ln q/(q − 1), and a period counts as one line if it has any demand."""
    batches = streams.rate * np.where(streams.excess > 0, ratio(np.log1p(streams.excess), streams.excess), 1)
    any_in_period = ratio(-np.expm1(-batches * streams.period), streams.period)
    return np.where(streams.period > 0, any_in_period, batches if batched else streams.rate)


class Backlog:
    """With λ removals an hour, of which λₚ are bought, a window W and a lead time of standard deviation σ:

        mean of X = λ W + λₚ × (time since the last review)        variance = q × mean + (λₚ σ)²

    A single unit is unfilled with chance P(X ≥ y). Where several come at once, the share unfilled is what they add to
    the backorders: the growth of B(y) with the mean of X, over one period or, for batches, at the margin.

    Sixty a year with a month's lead time, in batches that make q 3. A position of 0 fills nothing:

    >>> from optimizer.model import Model, Parts
    >>> from optimizer.model.ordering import Ordering
    >>> parts = Parts(["seal"], demand_rate=60 / 8760, lead_time=730, ordering=Ordering(batched_demand=True))
    >>> backlog = Backlog(Exposure(Model(parts)), Streams.steady(np.array([0]), parts.demand_rate, 2.0))
    >>> beyond = backlog.beyond(np.array([0, 0]), np.array([0, 1]))
    >>> (-np.diff(beyond)).round(4).ravel().tolist()  # 1 − 3^−2.5 is short
    [0.9358, 5.0, 1.0, 1.0]
    """

    def __init__(self, exposure: Exposure, streams: Streams) -> None:
        ordering, count, part = exposure.parts.ordering, len(exposure.parts), streams.part
        bought, in_window = streams.rate * exposure.window.bought_share[part], streams.rate * exposure.hours[part]
        self.line_rate = sum_by(part, streams.chance * _demands_an_hour(streams, ordering.batched_demand), count)
        """Demands an hour, by part."""
        stream, hours, chance = _waits(streams, in_window, bought, ordering.review_interval[part])
        cases = streams.take(stream)._replace(chance=streams.chance[stream] * chance)
        mean = in_window[stream] + bought[stream] * hours
        self.mean = sum_by(cases.part, cases.chance * mean, count)
        rate = sum_by(part, streams.chance * streams.rate, count)
        self._make_terms(
            cases, mean, (bought * ordering.lead_time_sd[part])[stream] ** 2, rate, ordering.batched_demand
        )

    def _make_terms(self, cases: Streams, mean: Floats, extra: Floats, rate: Floats, batched: bool) -> None:
        """Each case is one term, and where units come together one or two more, whose means are a step further on."""
        in_periods, in_batches = cases.period > 0, (cases.period == 0) & (cases.excess > 0) & batched
        step = np.where(in_periods, cases.rate * cases.period, _STEP * np.sqrt(1 + mean * (1 + cases.excess)))
        case, index = runs(1 + in_periods + 2 * in_batches)
        one, own_mean = cases.take(case), mean[case] + index * step[case]
        self._terms = Terms(one.part, own_mean, one.excess + ratio(extra[case], own_mean), len(rate))

        in_x, slope = one.chance * (index == 0), np.where(in_periods[case], _DIFFERENCE[index], _DERIVATIVE[index])
        growth = (in_periods | in_batches)[case] * one.chance * slope * ratio(one.rate, step[case])
        lines = in_x * _demands_an_hour(one, batched) + growth
        singly = ~(in_periods | in_batches)[case] * in_x * ratio(one.rate, rate[one.part], 1.0)
        units, lines = ratio(growth, rate[one.part]), ratio(lines, self.line_rate[one.part])
        self._sums = (
            {"first": in_x},
            {"second": in_x},
            {"second": units, "first": singly, "at_least": singly},
            {"first": lines, "at_least": singly},
        )

    def beyond(self, parts: Ints, position: Ints) -> Floats:
        """The fields of ``Beyond``, by pairs of a part and a position."""
        return self._terms.added(parts, position, *self._sums)
