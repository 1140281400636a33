"""For each total stock of a part, its best spread over a tree of sites.

Each level at a site is tried in turn, since the best is not monotone in the total. Given that level the
sites below are independent: bases are filled by marginal analysis, which is exact for a convex measure,
and anything else is merged by trying every split.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from optimizer.arrays import Floats, Ints
from optimizer.systems.network.pipelines import Pipelines, Shortage, levels_needed, shortage_table


@dataclass(frozen=True)
class Problems:
    """A batch of parts; each array is problems by sites. The three weights price a site's own shortage."""

    mean: Floats
    parent_share: Floats
    per_risk: Floats
    per_backorder: Floats
    per_unfilled: Floats
    low: Ints
    high: Ints

    def take(self, rows: Ints) -> "Problems":
        return replace(self, **{name: values[rows] for name, values in vars(self).items()})


@dataclass(frozen=True)
class Spread:
    value: Floats
    """Problems by totals; infinite where the total is not allowed."""
    place: Callable[[Ints, Ints, Ints], None]
    """``place(problems, totals, out)`` writes each one's stock into a row of ``out``."""


def _merged(one: Spread, other: Spread) -> Spread:
    if one.value.shape[1] < other.value.shape[1]:
        one, other = other, one
    rows, width = one.value.shape
    value = np.full((rows, width + other.value.shape[1] - 1), np.inf)
    split = np.zeros(value.shape, dtype=np.int32)
    for given in range(other.value.shape[1]):
        trial, window = one.value + other.value[:, given, None], slice(given, given + width)
        better = trial < value[:, window]
        np.copyto(value[:, window], trial, where=better)
        np.copyto(split[:, window], given, where=better)

    def place(problems: Ints, totals: Ints, out: Ints) -> None:
        other.place(problems, split[problems, totals], out)
        one.place(problems, totals - split[problems, totals], out)

    return Spread(value, place)


def _alone(site: int, values: Floats) -> Spread:
    def place(problems: Ints, totals: Ints, out: Ints) -> None:
        out[:, site] = totals

    return Spread(values, place)


def _by_marginal_analysis(sites: Ints, values: Floats, low: Ints, high: Ints) -> Spread:
    """``values`` is problems by sites by levels, and convex along the levels."""
    rows, _, levels = values.shape
    gains, step = -np.diff(values, axis=2), np.arange(levels - 1)
    ranks = np.where(step < low[..., None], np.inf, np.where(step >= high[..., None], -np.inf, gains)).reshape(rows, -1)
    order = np.argsort(-ranks, axis=1, kind="stable")
    taken = np.take_along_axis(np.where(step >= high[..., None], 0, gains).reshape(rows, -1), order, axis=1)
    top = np.minimum(high, levels - 1)
    value = np.zeros((rows, order.shape[1] + 1))
    value[:, :-1] = np.cumsum(taken[:, ::-1], axis=1)[:, ::-1]
    value += np.take_along_axis(values, top[..., None], axis=2).sum(axis=1)
    total = np.arange(value.shape[1])
    value[(total < low.sum(axis=1)[:, None]) | (total > top.sum(axis=1)[:, None])] = np.inf

    def place(problems: Ints, totals: Ints, out: Ints) -> None:
        used, problems = np.unique(problems, return_inverse=True)
        picks = order[used] // (levels - 1)
        for index, site in enumerate(sites.tolist()):
            counts = np.cumsum(picks == index, axis=1, dtype=np.int32)
            out[:, site] = np.where(totals > 0, counts[problems, totals - 1], 0)

    return Spread(value, place)


class Spreader:
    def __init__(self, pipelines: Pipelines) -> None:
        self.pipelines, network = pipelines, pipelines.network
        self.network = network
        self.children = [np.flatnonzero(network.parent_site == site) for site in range(network.shape[1])]
        self.is_base = np.array([not len(below) for below in self.children])

    def levels(self, problems: Problems) -> Ints:
        """Problems by sites: enough levels even with no stock above."""
        mean = problems.mean.copy()
        for site in np.argsort(self.network.site_depth, kind="stable")[1:].tolist():
            mean[:, site] += problems.parent_share[:, site] * mean[:, self.network.parent_site[site]]
        # Stock above raises the variance ratio of what is left, though it lowers the mean.
        needed = levels_needed(mean, 0 * mean) + (self.network.site_depth > 0)
        return np.maximum(np.minimum(needed, problems.high + 1), np.maximum(problems.low + 1, 2))

    def cells(self, levels: Ints) -> Floats:
        """Roughly the size of the tables that each problem needs."""
        cells = np.zeros(levels.shape)
        for site in np.argsort(-self.network.site_depth, kind="stable").tolist():
            below = self.children[site]
            bases, inner = below[self.is_base[below]], cells[:, below[~self.is_base[below]]].sum(axis=1)
            cells[:, site] = np.minimum(
                levels[:, site] * (1 + inner + len(bases) * levels[:, bases].max(axis=1, initial=0)), 1e30
            )
        return cells[:, self.network.top]

    def spread(self, problems: Problems) -> Spread:
        none = np.zeros(len(problems.mean))
        return self._subtree(
            problems, np.arange(len(none)), self.network.top, none, none, self.levels(problems).max(axis=0)
        )

    def _table(
        self, problems: Problems, rows: Ints, sites: Ints, owed: Floats, surplus: Floats, levels: int
    ) -> tuple[Shortage, Floats]:
        """Rows by sites by levels, given the backorders of the site above."""
        here = np.ix_(rows, sites)
        share = problems.parent_share[here]
        mean = problems.mean[here] + share * owed[:, None]
        excess = self.pipelines.excess(mean, share**2 * surplus[:, None])
        table = shortage_table(mean, excess, levels)
        weights = (problems.per_risk, problems.per_backorder, problems.per_unfilled)
        values = np.zeros(table.risk.shape)
        for weight, measure in zip(weights, (table.risk, table.backorders, table.unfilled), strict=True):
            if weight.any():
                values += weight[here][..., None] * measure
        return table, values

    def _bounded(self, problems: Problems, rows: Ints, site: int, values: Floats) -> Floats:
        level = np.arange(values.shape[1])
        return np.where(
            (level < problems.low[rows, site, None]) | (level > problems.high[rows, site, None]), np.inf, values
        )

    def _subtree(
        self, problems: Problems, rows: Ints, site: int, owed: Floats, surplus: Floats, levels: Ints
    ) -> Spread:
        table, values = self._table(problems, rows, np.array([site]), owed, surplus, int(levels[site]))
        own = self._bounded(problems, rows, site, values[:, 0])
        below = self.children[site]
        if not len(below):
            return _alone(site, own)
        trials = np.arange(levels[site])
        deeper = np.repeat(rows, len(trials))
        owed, surplus = table.backorders[:, 0, trials].ravel(), table.surplus_variance[:, 0, trials].ravel()
        bases = below[self.is_base[below]]
        spreads = [
            self._subtree(problems, deeper, hub, owed, surplus, levels) for hub in below[~self.is_base[below]].tolist()
        ]
        if len(bases):
            values = self._table(problems, deeper, bases, owed, surplus, int(levels[bases].max()))[1]
            if problems.per_unfilled.any():
                spreads += [
                    _alone(base, self._bounded(problems, deeper, base, values[:, index, : levels[base]]))
                    for index, base in enumerate(bases.tolist())
                ]
            else:
                here = np.ix_(deeper, bases)
                spreads.append(_by_marginal_analysis(bases, values, problems.low[here], problems.high[here]))
        rest = reduce(_merged, spreads)
        rests = rest.value.reshape(len(rows), len(trials), -1)
        value = np.full((len(rows), rests.shape[2] + int(trials[-1])), np.inf)
        best = np.zeros(value.shape, dtype=np.int32)
        for index, level in enumerate(trials.tolist()):
            trial, window = rests[:, index] + own[:, level, None], slice(level, level + rests.shape[2])
            better = trial < value[:, window]
            np.copyto(value[:, window], trial, where=better)
            np.copyto(best[:, window], index, where=better)

        def place(chosen: Ints, totals: Ints, out: Ints) -> None:
            index = best[chosen, totals]
            out[:, site] = trials[index]
            rest.place(chosen * len(trials) + index, totals - trials[index], out)

        return Spread(value, place)
