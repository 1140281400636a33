"""Maximum likelihood for a location and a scale, with suspensions, late entry and failures within an interval.

With z = b y − a the log likelihood is concave in (a, b), so Newton's method cannot go astray, however heavy the
censoring. Late entry spoils that: steps are then turned uphill, and a climb that runs away has found no maximum.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import optimize

from optimizer import special
from optimizer.arrays import Floats, Mask

_Terms = tuple[Floats, Floats, Floats]
_Slopes = tuple[float, Floats, Floats]
"""A log likelihood with its gradient and Hessian in (a, b)."""
_LEAST_BEND = 1e-6
_FAR_BELOW = -1e3
"""A value of z at which every unit survives."""


class NoMaximumError(ArithmeticError):
    """The likelihood keeps rising as a parameter runs off."""


class Observations(NamedTuple):
    """Failures and suspensions at known ``values``, and failures that lie between ``after`` and ``by``."""

    values: Floats
    failed: Mask
    counts: Floats
    after: Floats
    by: Floats
    counts_between: Floats


def extreme_value(z: Floats, failed: Mask) -> _Terms:
    """The log of a Weibull life. Each unit's log density or log survival, with two derivatives."""
    hazard = np.exp(np.minimum(z, 600))
    return failed * z - hazard, failed - hazard, -hazard


def gaussian(z: Floats, failed: Mask) -> _Terms:
    hazard = math.sqrt(2 / math.pi) / special.erfcx(np.maximum(z, -25) / math.sqrt(2))
    return (
        np.where(failed, -0.5 * z**2 - 0.5 * math.log(2 * math.pi), special.log_ndtr(-z)),
        np.where(failed, -z, -hazard),
        np.where(failed, -1, -np.clip(hazard * (hazard - z), 0, 1)),
    )


@dataclass(frozen=True)
class Estimate:
    location: float
    scale: float
    log_likelihood: float
    location_bounds: tuple[float, float]
    scale_bounds: tuple[float, float]


class Likelihood:
    def __init__(self, terms: Callable[[Floats, Mask], _Terms], seen: Observations) -> None:
        self.terms, self.seen = terms, seen
        every = np.concatenate((seen.values, seen.by, seen.after[np.isfinite(seen.after)]))
        self.origin, self.span = float(every.max()), float(np.ptp(every)) or 1.0
        self.y, self.after, self.by = ((one - self.origin) / self.span for one in (seen.values, seen.after, seen.by))
        self.concave = bool((seen.counts >= 0).all())
        self.timed = float(seen.counts[seen.failed].sum())
        self.failures = self.timed + float(seen.counts_between.sum())

    def _at(self, point: Floats) -> _Slopes:
        a, b = point
        value, first, second = (terms * self.seen.counts for terms in self.terms(b * self.y - a, self.seen.failed))
        cross = -second @ self.y
        gradient = np.array([-first.sum(), first @ self.y + self.timed / b])
        hessian = np.array([[second.sum(), cross], [cross, second @ self.y**2 - self.timed / b / b]])
        more = self._between(a, b) if len(self.by) else (0.0, 0.0, 0.0)
        return (
            float(value.sum()) + self.timed * math.log(b / self.span) + more[0],
            gradient + more[1],
            hessian + more[2],
        )

    def _between(self, a: float, b: float) -> _Slopes:
        """log(S₁ − S₂) for the survivals at both ends, each of which weighs in with Sᵢ/(S₁ − S₂)."""
        from_new, counts = np.isinf(self.after), self.seen.counts_between
        y = np.array([np.where(from_new, 0, self.after), self.by])
        z = np.where([from_new, np.zeros_like(from_new)], _FAR_BELOW, b * y - a)
        log_s, first, second = self.terms(z, np.zeros(z.shape, dtype=bool))
        share = np.maximum(-np.expm1(log_s[1] - log_s[0]), 1e-150)
        weight, along = np.array([1 / share, 1 - 1 / share]), np.array([-np.ones_like(y), y])
        with np.errstate(over="ignore", invalid="ignore"):
            slope = (along * weight * first).sum(axis=1)
            bend = np.where(weight == 0, 0, weight * (second + first**2))
            hessian = np.einsum("ien,jen,en->ij", along, along, bend * counts) - (slope * counts) @ slope.T
        return float((log_s[0] + np.log(share)) @ counts), slope @ counts, hessian

    def _climb(self, point: Floats, directions: Floats) -> tuple[Floats, float]:
        """The maximum over the line or plane through a point."""
        value, gradient, hessian = self._at(point)
        for _ in range(500 if self.concave else 100):
            curvature = -directions @ hessian @ directions.T
            if not np.isfinite(curvature).all():
                break
            if (bends := np.linalg.eigh(curvature))[0][0] < 0:
                curvature = (bends[1] * np.abs(bends[0])) @ bends[1].T
            step = (
                np.linalg.solve(curvature + np.diag(1e-13 * np.diag(curvature) + 1e-200), directions @ gradient)
                @ directions
            )
            step /= max(1, np.abs(step).max() / (10 + np.abs(point).max()))
            gain = float(gradient @ step)
            for _ in range(70 if self.concave else 30):
                if point[1] + step[1] > 0 and (trial := self._at(point + step))[0] >= value - 1e-13 * abs(value):
                    break
                step /= 2
            else:
                break
            stuck = not self.concave and trial[0] - value < 1e-13
            point, (value, gradient, hessian) = point + step, trial
            if gain < 1e-13 or stuck:
                break
        return point, value

    def _confirm(self, point: Floats, top: float, directions: Floats) -> None:
        """At a true maximum the slope is nil, and the likelihood bends down in every direction."""
        _, gradient, hessian = self._at(point)
        scaled = directions * [1, point[1]]
        curvature = -scaled @ hessian @ scaled.T
        flat = not np.isfinite([top, *curvature.ravel()]).all() or np.linalg.eigvalsh(curvature)[0] < _LEAST_BEND
        if flat or np.abs(scaled @ gradient).max() > 1e-4 * self.failures:
            raise NoMaximumError

    def _edge(self, profile: Callable[[float], float], centre: float, stride: float, level: float) -> float:
        """Where the profile likelihood falls to a level, going one way from its top."""
        near = centre
        for _ in range(60 if self.concave else 8):  # with late entry it may level off, and the bound is then open
            if profile(centre + stride) < level:
                return float(
                    optimize.brentq(lambda x: profile(x) - level, near, centre + stride, xtol=1e-9 * abs(stride))
                )
            near, stride = centre + stride, 2 * stride
        return near

    def estimate(self, confidence: float, fixed_scale: float | None = None) -> Estimate:
        """The maximum, with likelihood-ratio bounds: unlike Wald's they hold up when failures are few."""
        along_a = np.array([[1.0, 0.0]])
        start = np.array([0.0, self.span / fixed_scale if fixed_scale else 1.0])
        (a, b), top = self._climb(start, along_a if fixed_scale else np.eye(2))
        if not self.concave or len(self.by):
            self._confirm(np.array([a, b]), top, along_a if fixed_scale else np.eye(2))
        level = top - float(special.chdtri(1, 1 - confidence)) / 2

        def at_location(location: float) -> float:
            if fixed_scale:
                return self._at(np.array([location * b, b]))[0]
            return self._climb(
                np.array([location, 1]) * min(b, 3 / (abs(location) + 1e-9)), np.array([[location, 1.0]])
            )[1]

        def at_log_b(log_b: float) -> float:
            return self._climb(np.array([max(a, 0), math.exp(max(min(log_b, 200), -200))]), along_a)[1]

        stride = 1 / math.sqrt(self.failures)
        low, high = (
            self.origin + self.span * self._edge(at_location, a / b, side * stride / b, level) for side in (-1, 1)
        )
        scales = [
            fixed_scale or self.span * math.exp(-self._edge(at_log_b, math.log(b), side * stride / 2, level))
            for side in (1, -1)
        ]
        return Estimate(self.origin + self.span * a / b, self.span / b, top, (low, high), (scales[0], scales[1]))
