"""Maximum likelihood for a location and a scale, with suspensions.

With z = b y − a the log likelihood is concave in (a, b), so Newton's method cannot go astray,
however heavy the censoring.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from optimizer import special
from optimizer.arrays import Floats, Mask

_Terms = tuple[Floats, Floats, Floats]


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
    def __init__(self, terms: Callable[[Floats, Mask], _Terms], values: Floats, failed: Mask, counts: Floats) -> None:
        self.terms, self.failed, self.counts = terms, failed, counts
        self.origin, self.span = float(values.max()), float(np.ptp(values)) or 1.0
        self.y = (values - self.origin) / self.span
        self.failures = float(counts[failed].sum())

    def _at(self, point: Floats) -> tuple[float, Floats, Floats]:
        a, b = point
        value, first, second = (terms * self.counts for terms in self.terms(b * self.y - a, self.failed))
        cross = -second @ self.y
        gradient = np.array([-first.sum(), first @ self.y + self.failures / b])
        hessian = np.array([[second.sum(), cross], [cross, second @ self.y**2 - self.failures / b / b]])
        return float(value.sum()) + self.failures * math.log(b / self.span), gradient, hessian

    def _climb(self, point: Floats, directions: Floats) -> tuple[Floats, float]:
        """The maximum over the line or plane through a point."""
        value, gradient, hessian = self._at(point)
        for _ in range(500):
            curvature = -directions @ hessian @ directions.T
            step = (
                np.linalg.solve(curvature + np.diag(1e-13 * np.diag(curvature) + 1e-200), directions @ gradient)
                @ directions
            )
            step /= max(1, np.abs(step).max() / (10 + np.abs(point).max()))
            gain = float(gradient @ step)
            for _ in range(70):
                if point[1] + step[1] > 0 and (trial := self._at(point + step))[0] >= value - 1e-13 * abs(value):
                    break
                step /= 2
            else:
                break
            point, (value, gradient, hessian) = point + step, trial
            if gain < 1e-13:
                break
        return point, value

    def _edge(self, profile: Callable[[float], float], centre: float, stride: float, level: float) -> float:
        """Where the profile likelihood falls to a level, going one way from its top."""
        near = centre
        for _ in range(60):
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
