"""The risk that a store runs out, and the hours that demands will wait, given its shelf and what is due in."""

from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, Ints, ratio, run_starts, sum_by
from optimizer.demand.ordering.sums import Losses, Terms

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_SETTLED = 1e-11
"""With its two bounds this close, a risk needs no more work."""
_AS_POISSON = 1e-6
_CELLS_AT_ONCE = 2**20


class Stores(NamedTuple):
    """New demand N(t) has mean rate × t, variance (1 + excess) times that, and independent increments."""

    shelf: Ints
    """On hand, less what is owed."""
    rate: Floats
    excess: Floats
    hours: Floats
    """H, how far to look."""


class Arrivals(NamedTuple):
    store: Ints
    due: Floats
    units: Ints


class Runout(NamedTuple):
    risk: Floats
    """P(N(t) > a(t) at some t ≤ H), where a(t) is the shelf plus the arrivals by t."""
    hours: Floats
    """∫₀ᴴ E[(N(t) − a(t))⁺] dt, in unit-hours."""


class _Spans(NamedTuple):
    """Each store's time from one arrival to the next, in order, and its a(t) meanwhile."""

    store: Ints
    start: Floats
    end: Floats
    level: Ints


def _spans(stores: Stores, arrivals: Arrivals) -> _Spans:
    every, soon = np.arange(len(stores.shelf)), arrivals.due < stores.hours[arrivals.store]
    store, end = np.concatenate((arrivals.store[soon], every)), np.concatenate((arrivals.due[soon], stores.hours))
    order = np.lexsort((end, store))
    store, end, units = store[order], end[order], np.concatenate((arrivals.units[soon], 0 * every))[order]
    first, before, start = run_starts(store), np.cumsum(units) - units, np.roll(end, 1)
    start[first] = 0
    lasts = (end > start) | (stores.hours[store] == 0)
    return _Spans(store[lasts], start[lasts], end[lasts], (stores.shelf[store] + before - before[first][store])[lasts])


def _losses(mean: Floats, excess: Floats, level: Ints) -> Losses:
    every = np.arange(len(mean))
    return Terms(every, mean, excess, len(mean)).losses(every, level)


def _waiting(stores: Stores, spans: _Spans) -> Floats:
    """Per span. For Poisson demand at rate λ, the integral to T is the sum of B_T(y) over y > a, divided by λ."""
    rate, excess, level = stores.rate[spans.store], stores.excess[spans.store], np.maximum(spans.level, 0)
    length, steady = spans.end - spans.start, np.abs(excess) <= _AS_POISSON
    hours, own = (level - spans.level) * length, np.flatnonzero(steady)
    after, before = (
        _losses(rate[own] * t[own], 0 * rate[own], level[own] + 1).second for t in (spans.end, spans.start)
    )
    hours[own] += np.maximum(ratio(after - before, rate[own]), 0)
    own = np.flatnonzero(~steady)
    for node, weight in zip(_NODES, _WEIGHTS, strict=True) if len(own) else ():
        moment = spans.start[own] + length[own] * (node + 1) / 2
        hours[own] += length[own] * weight / 2 * _losses(rate[own] * moment, excess[own], level[own]).first
    return hours


def _transform(mean: Floats, excess: Floats, width: int) -> Floats:
    """The discrete Fourier transform of each count's distribution, from its generating function."""
    step, mean, excess = np.exp(-2j * np.pi * np.arange(width // 2 + 1) / width) - 1, mean[:, None], excess[:, None]
    excess = np.where(excess < 0, -mean / np.maximum(np.ceil(ratio(mean, -excess) - 1e-9), 1), excess)  # whole trials
    uneven = np.abs(excess) > _AS_POISSON
    safe = np.where(uneven, excess, 1)
    return np.asarray(np.exp(np.where(uneven, -mean / safe * np.log(1 - safe * step + 1e-300), mean * step)))


def _reach(stores: Stores) -> Floats:
    """A distance from its mean that N(H) passes about once in 10¹⁰ times."""
    excess = np.maximum(stores.excess, 0)
    return 8 * np.sqrt(stores.rate * stores.hours * (1 + excess)) + 10 + 25 * excess


def _carried(stores: Stores, spans: _Spans, own: Ints, width: int) -> Floats:
    """Carry N's distribution from arrival to arrival, dropping the mass above a(t) just before each, and at H.

    It is held modulo ``width``, which is enough for all of its mass, so a large mean costs no more than its spread.
    """
    first = np.searchsorted(spans.store, own)
    count, reach = np.searchsorted(spans.store, own, side="right") - first, _reach(stores)[own]
    mass = np.zeros((len(own), width))
    mass[:, 0] = 1
    for step in range(int(count.max())):
        going = np.flatnonzero(count > step)
        span, rate = first[going] + step, stores.rate[own[going]]
        more = _transform(rate * (spans.end[span] - spans.start[span]), stores.excess[own[going]], width)
        low = np.maximum(rate * spans.end[span] - reach[going], 0).astype(np.int64)[:, None]
        covered = low + (np.arange(width) - low) % width <= spans.level[span, None]
        mass[going] = np.fft.irfft(np.fft.rfft(mass[going]) * more, width) * covered
    return 1 - mass.sum(axis=1)


def _risk(stores: Stores, spans: _Spans) -> Floats:
    """It lies between the greatest and the sum of the risks at the spans' ends."""
    mean, excess = stores.rate[spans.store] * spans.end, stores.excess[spans.store]
    ends = np.where(spans.level < 0, 1, _losses(mean, excess, np.maximum(spans.level, 0)).tail)
    risk, most = np.maximum.reduceat(ends, run_starts(spans.store)), np.minimum(sum_by(spans.store, ends), 1)
    reach = _reach(stores)
    bits = np.ceil(np.log2(np.minimum(stores.rate * stores.hours, reach) + reach + 2)).astype(np.int64)
    unsettled = most - risk > _SETTLED
    for size in np.unique(bits[unsettled]).tolist():
        alike = np.flatnonzero(unsettled & (bits == size))
        for own in np.array_split(alike, min(len(alike), 1 + (len(alike) << size) // _CELLS_AT_ONCE)):
            risk[own] = np.clip(_carried(stores, spans, own, 1 << size), risk[own], most[own])
    return risk


def runout(stores: Stores, arrivals: Arrivals) -> Runout:
    """A pump is removed every 667 hours. One is on the shelf, and two are due in 10 and 20 days:

    >>> pump = Stores(np.array([1]), np.array([0.0015]), np.zeros(1), np.array([720.0]))
    >>> found = runout(pump, Arrivals(np.array([0, 0]), np.array([240.0, 480]), np.array([1, 1])))
    >>> found.risk.round(6).tolist(), found.hours.round(3).tolist()
    ([0.075344], [14.098])
    """
    if not len(stores.shelf):
        return Runout(np.zeros(0), np.zeros(0))
    spans = _spans(stores, arrivals)
    return Runout(_risk(stores, spans), sum_by(spans.store, _waiting(stores, spans)))


def owed_past(stores: Stores, arrivals: Arrivals, until: float) -> Floats:
    """The hours that the demands which wait now will go on waiting, from H until a later time."""
    if not (stores.shelf < 0).any():
        return np.zeros(len(stores.shelf))
    spans = _spans(stores._replace(hours=np.full(len(stores.shelf), until)), arrivals)
    length = np.maximum(spans.end - np.maximum(spans.start, stores.hours[spans.store]), 0)
    return sum_by(spans.store, np.maximum(-spans.level, 0) * length)
