"""Failure records in the form that the fits work on."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, sum_by
from optimizer.model.records import Lives
from optimizer.reliability.likelihood import Observations


class Goodness(NamedTuple):
    log_likelihood: float
    aic: float
    ks: float


def _distinct(count: Floats, *columns: Floats) -> tuple[Floats, Floats]:
    rows, index = np.unique(np.column_stack(columns), axis=0, return_inverse=True)
    return rows, sum_by(index.ravel(), count, len(rows))


class Sample:
    """The distinct ages in rising order, each with the number of units that failed, were suspended or came in there.

    One unit is watched from new to 300 hours, and one from 100 until it fails at 200, when both are at risk:

    >>> sample = Sample(Lives([300, 200], failed=[False, True], entry=[0, 100]), confidence=0.95)
    >>> sample.total_time, sample.after.tolist()
    (400.0, [0.5])
    """

    def __init__(self, lives: Lives, confidence: float) -> None:
        lives = lives.take(np.flatnonzero((lives.count > 0) & (lives.time > lives.entry)))
        found = lives.failed & (lives.last_good < lives.time)  # at an inspection, having failed since the one before
        late = lives.entry > 0
        pairs, self.count = _distinct(lives.count[~found], lives.time[~found], np.where(lives.failed[~found], 0.0, 1.0))
        self.time, self.failed = pairs[:, 0], pairs[:, 1] == 0
        self.spans, self.span_count = _distinct(
            lives.count[found], np.maximum(lives.last_good, lives.entry)[found], lives.time[found]
        )
        self.entry, self.entry_count = _distinct(lives.count[late], lives.entry[late])
        self.confidence, self.failures = confidence, int(lives.count[lives.failed].sum())
        self.oldest = float(lives.time.max(initial=0))
        self.total_time = float(self.time @ self.count + self.spans[:, 1] @ self.span_count - lives.entry @ lives.count)
        self.log_times = float(np.log(self.time[self.failed]) @ self.count[self.failed])
        self.failure_ages, self.after = _kaplan_meier(lives)
        """The estimate of the cdf, just after and just before each failure."""
        self.before = np.concatenate(([0.0], self.after))[:-1]
        self._first_entry = float(lives.entry.min(initial=np.inf))
        self._seen_failing = np.isin(self.failure_ages, self.time[self.failed])

    @property
    def ended_by_a_failure(self) -> bool:
        return bool(self.failed[-1])

    @property
    def spread_is_known(self) -> bool:
        """Whether some unit is known to have outlived another. If not, one life for all would explain everything."""
        working = max(self.time.max(initial=0), self.spans[:, 0].max(initial=0))
        return bool(self.failures and self.failure_ages[0] < working * (1 - 1e-9))

    def exposure(self, power: float = 1) -> float:
        """log Σ (age^power − entry^power), with a unit that was found failed counted only to when it last worked."""
        ages = np.concatenate((self.time, self.spans[:, 0], self.entry[:, 0])) / (self.oldest or 1)
        total = ages**power @ np.concatenate((self.count, self.span_count, -self.entry_count))
        return float(np.log(total) + power * np.log(self.oldest)) if total > 1e-300 else -np.inf

    def observations(self, logarithmic: bool) -> Observations:
        """A unit that came in late is known to have lasted until then, which is a suspension counted negatively."""
        with np.errstate(divide="ignore"):
            ages, spans = (
                np.log(one) if logarithmic else one for one in (np.append(self.time, self.entry), self.spans)
            )
        return Observations(
            ages,
            np.append(self.failed, np.zeros(len(self.entry), dtype=bool)),
            np.append(self.count, -self.entry_count),
            np.where(self.spans[:, 0] > 0, spans[:, 0], -np.inf),
            spans[:, 1],
            self.span_count,
        )

    def goodness(self, cdf: Callable[[Floats], Floats], log_likelihood: float, parameters: int) -> Goodness:
        """If no unit was watched from new, only the life beyond the first entry can be compared."""
        fitted = cdf(self.failure_ages)
        if self._first_entry:
            unseen = float(cdf(np.array([self._first_entry]))[0])
            fitted = (fitted - unseen) / max(1 - unseen, 1e-300)
        distance = np.maximum(np.abs(fitted - self.after), np.abs(fitted - self.before) * self._seen_failing)
        return Goodness(log_likelihood, 2 * parameters - 2 * log_likelihood, float(distance.max()))


def _kaplan_meier(lives: Lives) -> tuple[Floats, Floats]:
    """A unit is at risk after its entry and up to its time. A failure found at an inspection counts at that age."""
    ages, failures = _distinct(lives.count[lives.failed], lives.time[lives.failed])

    def units_from(edges: Floats) -> Floats:
        order = np.argsort(edges)
        return np.append(np.cumsum(lives.count[order][::-1])[::-1], 0)[np.searchsorted(edges[order], ages[:, 0])]

    return ages[:, 0], 1 - np.cumprod(1 - failures / (units_from(lives.time) - units_from(lives.entry)))
