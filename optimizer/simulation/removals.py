"""When units are removed. Each source gives sorted times along a timeline of replications."""

import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from optimizer.arrays import Floats
from optimizer.demand.lives import Life
from optimizer.simulation.store import Timeline

Source = Callable[[Generator, Timeline], Floats]


def at_random(rng: Generator, rate: float, span: float) -> Floats:
    """Failures at a constant rate."""
    times = np.cumsum(rng.standard_exponential(rng.poisson(rate * span) + 1))
    return times[:-1] * (span / times[-1])


def constant(rate: float) -> Source:
    return lambda rng, timeline: at_random(rng, rate, timeline.count * timeline.period)


def batches(rate: float, variance_ratio: float) -> Source:
    """Orders at random times, of a size that gives the stated ratio of variance to mean."""
    orders = constant(rate * math.log(variance_ratio) / (variance_ratio - 1))

    def draw(rng: Generator, timeline: Timeline) -> Floats:
        times = orders(rng, timeline)
        return np.repeat(times, rng.logseries(1 - 1 / variance_ratio, len(times)))

    return draw


def regular(rate: float, variance_ratio: float, window: float) -> Source:
    """Steadier than random: a fixed number of chances of a removal in every window."""
    chances = max(1, math.ceil(rate * window / (1 - variance_ratio) - 1e-9))

    def draw(rng: Generator, timeline: Timeline) -> Floats:
        slots = math.ceil(timeline.count * timeline.period / window * chances)
        chance = min(1, rate * window / chances)
        taken = np.cumsum(rng.geometric(chance, int(slots * chance + 8 * math.sqrt(slots * chance) + 20))) - 1
        return (taken[taken < slots] + rng.random()) * (window / chances)

    return draw


def uncertain(true_rates: Callable[[Generator, int], Floats], known_rate: float) -> Source:
    """Each replication draws its own true rate."""

    def draw(rng: Generator, timeline: Timeline) -> Floats:
        counts = rng.poisson((known_rate + true_rates(rng, timeline.count)) * timeline.period)
        return np.sort(np.repeat(np.arange(timeline.count), counts) + rng.random(counts.sum())) * timeline.period

    return draw


def lifetimes(rng: Generator, life: Life, count: int) -> Floats:
    if life.family == "weibull":
        drawn = life.location + life.scale * rng.weibull(life.shape, count)
    elif life.family == "lognormal":
        drawn = life.location + life.scale * rng.lognormal(0, life.shape, count)
    else:
        drawn = np.maximum(rng.normal(life.scale, life.shape, count), 0)
    return np.minimum(drawn, life.cutoff)


def _remaining_lives(rng: Generator, life: Life, count: int) -> Floats:
    """What is left of the lives that are under way at random moments. Long lives are met more often."""
    if life.cutoff < math.inf or life.family == "normal":
        ends = np.cumsum(lifetimes(rng, life, 4 * count + 1000))
        moments = rng.random(count) * ends[-1]
        return ends[np.searchsorted(ends, moments)] - moments
    if life.family == "weibull":
        wearing, mean = (rng.gamma(1 + 1 / life.shape, 1, count) ** (1 / life.shape), math.gamma(1 + 1 / life.shape))
    else:
        wearing, mean = rng.lognormal(life.shape**2, life.shape, count), math.exp(life.shape**2 / 2)
    early = rng.random(count) * (life.location + life.scale * mean) < life.location
    return rng.random(count) * np.where(early, lifetimes(rng, life, count), life.location + life.scale * wearing)


def wearing(life: Life, positions: int, pace: float, from_new: bool) -> Source:
    """Each position draws one life after another."""

    def draw(rng: Generator, timeline: Timeline) -> Floats:
        count, span = timeline.count * positions, timeline.period * pace
        start = np.repeat(np.arange(timeline.count) * timeline.period, positions)
        age = lifetimes(rng, life, count) if from_new else _remaining_lives(rng, life, count)
        found = [np.zeros(0)]
        while (due := age <= span * (1 + 1e-12)).any():
            start, age = start[due], age[due]
            found.append(start + np.minimum(age / pace, timeline.period * (1 - 1e-9)))
            age = age + lifetimes(rng, life, len(age))
        return np.sort(np.concatenate(found))

    return draw
