"""Life distributions from failures and suspensions."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from optimizer import special
from optimizer.model.records import Lives
from optimizer.notices import Notice, caution, note
from optimizer.reliability.likelihood import Likelihood, NoMaximumError, extreme_value, gaussian
from optimizer.reliability.sample import Goodness, Sample

_Z10 = -1.2815515655446004
"""The standard normal quantile of a tenth."""
_INDISTINCT = 2
"""A difference in AIC below this is no evidence either way."""
_FEW_FAILURES = 10


@dataclass(frozen=True)
class LifeFit:
    """Times are in hours."""

    parameters: dict[str, float]
    mean_life: float
    life_sd: float
    b10: float
    bounds: dict[str, list[float]]
    part_fields: dict[str, str | float]
    goodness: Goodness


def _exp(power: float) -> float:
    return math.exp(min(power, 690))


def _pasted(**fields: str | float) -> dict[str, str | float]:
    return {name: value if isinstance(value, str) else float(f"{value:.7g}") for name, value in fields.items()}


def _exponential(sample: Sample) -> LifeFit:
    """MTBF = T/r for r failures in T hours of all units together, with chi-square bounds."""
    failures, hours, tail = sample.failures, sample.total_time, (1 - sample.confidence) / 2
    if len(sample.spans):  # T is not known, so it is fitted as a Weibull life of shape 1
        fit = _weibull(sample, 1.0)
        mtbf, (low, high), log_likelihood = fit.parameters["scale"], fit.bounds["scale"], fit.goodness.log_likelihood
    else:
        mtbf, log_likelihood = hours / failures, -failures * (math.log(hours / failures) + 1)
        freedom = 2 * failures + (0 if sample.ended_by_a_failure else 2)  # two more where the test ended by the clock
        low, high = (2 * hours / float(special.chdtri(*at)) for at in ((freedom, tail), (2 * failures, 1 - tail)))
    return LifeFit(
        {"mtbf": mtbf, "failure_rate": 1 / mtbf},
        mean_life=mtbf,
        life_sd=mtbf,
        b10=-mtbf * math.log(0.9),
        bounds={"mtbf": [low, high]},
        part_fields=_pasted(mtbf=mtbf),
        goodness=sample.goodness(lambda t: -np.expm1(-t / mtbf), log_likelihood, 1),
    )


def _weibull(sample: Sample, fixed: float | None) -> LifeFit:
    likelihood = Likelihood(extreme_value, sample.observations(logarithmic=True))
    found = likelihood.estimate(sample.confidence, 1 / fixed if fixed else None)
    shape, scale = fixed or 1 / found.scale, _exp(found.location)
    first, second = math.lgamma(1 + 1 / shape), math.lgamma(1 + 2 / shape)
    return LifeFit(
        {"shape": shape, "scale": scale},
        mean_life=_exp(found.location + first),
        life_sd=_exp(found.location + second / 2) * math.sqrt(max(-math.expm1(2 * first - second), 0)),
        b10=scale * (-math.log(0.9)) ** (1 / shape),
        bounds={
            "shape": [1 / bound for bound in found.scale_bounds[::-1]],
            "scale": list(map(_exp, found.location_bounds)),
        },
        part_fields=_pasted(life="weibull", shape=shape, scale=scale),
        goodness=sample.goodness(
            lambda t: -np.expm1(-np.exp(np.minimum(shape * np.log(t / scale), 600))),
            found.log_likelihood - sample.log_times,
            1 if fixed else 2,
        ),
    )


def _normal(sample: Sample) -> LifeFit:
    found = Likelihood(gaussian, sample.observations(logarithmic=False)).estimate(sample.confidence)
    mean, sd = found.location, found.scale
    return LifeFit(
        {},
        mean_life=mean,
        life_sd=sd,
        b10=mean + _Z10 * sd,
        bounds={"mean_life": list(found.location_bounds), "life_sd": list(found.scale_bounds)},
        part_fields=_pasted(life="normal", mean_life=mean, life_sd=sd),
        goodness=sample.goodness(lambda t: special.ndtr((t - mean) / sd), found.log_likelihood, 2),
    )


def _lognormal(sample: Sample) -> LifeFit:
    found = Likelihood(gaussian, sample.observations(logarithmic=True)).estimate(sample.confidence)
    mu, sigma = found.location, found.scale
    mean, sd = _exp(mu + sigma**2 / 2), _exp(mu + sigma**2) * math.sqrt(-math.expm1(-(sigma**2)))
    bounds = {"mu": list(found.location_bounds), "sigma": list(found.scale_bounds)}
    return LifeFit(
        {"mu": mu, "sigma": sigma, "shape": sigma, "scale": _exp(mu)},
        mean_life=mean,
        life_sd=sd,
        b10=_exp(mu + _Z10 * sigma),
        bounds=bounds | {"shape": bounds["sigma"], "scale": list(map(_exp, found.location_bounds))},
        part_fields=_pasted(life="lognormal", mean_life=mean, life_sd=sd),
        goodness=sample.goodness(
            lambda t: special.ndtr((np.log(t) - mu) / sigma), found.log_likelihood - sample.log_times, 2
        ),
    )


class Fitting:
    """Every distribution that the records can bear, by greatest likelihood. ``shape`` holds the Weibull's fixed.

    Two failures in 3,000 hours in all:

    >>> fitting = Fitting(Lives([500, 1000, 1500], failed=[True, True, False]), confidence=0.95)
    >>> fitting.fits["exponential"].mean_life, round(fitting.mtbf_lower_bound, 1)  # 2 × 3,000/χ²(0.95; 6)
    (1500.0, 476.5)
    """

    def __init__(self, lives: Lives, confidence: float, shape: float | None = None) -> None:
        self.sample = sample = Sample(lives, confidence)
        self.shape, margin = shape, float(special.chdtri(2 * sample.failures + 2, 1 - confidence)) / 2
        self.mtbf_lower_bound = _exp(sample.exposure()) / margin
        self.scale_lower_bound = _exp((sample.exposure(shape) - math.log(margin)) / shape) if shape else None

        self._tried: dict[str, Callable[[Sample], LifeFit]] = {"exponential": _exponential} if sample.failures else {}
        if sample.spread_is_known or (shape and sample.failures):
            self._tried["weibull"] = partial(_weibull, fixed=shape)
        if sample.spread_is_known:
            self._tried |= {"lognormal": _lognormal, "normal": _normal}
        self.fits: dict[str, LifeFit] = {}
        for name, fit in self._tried.items():
            with suppress(NoMaximumError):
                self.fits[name] = fit(sample)
        self._usable = {name: fit for name, fit in self.fits.items() if not _unusable(name, fit)}
        self.best = min(self._usable, key=lambda name: self.fits[name].goodness.aic, default=None)

    def notices(self) -> Iterator[Notice]:
        sample = self.sample
        if not sample.failures:
            bound, confidence = self.mtbf_lower_bound, sample.confidence
            yield caution("nothing_failed", bound=bound, confidence=confidence, hours=sample.total_time)
            return
        yield from (caution("fit_unbounded", life=name) for name in self._tried if name not in self.fits)
        if "normal" not in self._tried:
            yield caution("no_finite_fit_but_weibull" if self.shape else "no_finite_fit")
        if sample.failures < _FEW_FAILURES:
            yield caution("few_failures", failures=sample.failures)
        yield from (note(why, life=name) for name, fit in self.fits.items() if (why := _unusable(name, fit)))
        if self.best is None:
            return
        best = self.fits[self.best]
        rivals = {name: fit.goodness.aic for name, fit in self._usable.items() if fit is not best}
        if close := [name for name, aic in rivals.items() if aic - best.goodness.aic < _INDISTINCT]:
            yield caution("fits_indistinct", best=self.best, others=close, difference=_INDISTINCT)
        if self.best != "exponential" and best.mean_life > 2 * sample.oldest:
            yield caution("mean_life_extrapolated")


def _unusable(name: str, fit: LifeFit) -> str | None:
    """The code of the reason why a parts list would refuse this life."""
    spread = fit.life_sd / max(fit.mean_life, 1e-300)
    if name == "normal" and spread > 0.5:
        return "fit_often_negative"
    return None if 0.01 <= spread <= 50 else "fit_too_extreme"
