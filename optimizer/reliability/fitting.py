"""Life distributions from failures and suspensions."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from optimizer.arrays import Floats, sum_by, sum_from
from optimizer.errors import counted
from optimizer.progress import Progress, silent
from optimizer.reliability.likelihood import Likelihood, extreme_value, gaussian
from optimizer.requests.analyses import FitRequest
from optimizer.results.analyses import ExponentialFit, Fit, FitResult, LognormalFit, ShapeFit
from optimizer.results.base import records

_MOST_POINTS = 400
_Z10 = float(special.ndtri(0.1))


def _exp(power: float) -> float:
    return math.exp(min(power, 690))


def _pasted(**fields: Any) -> dict[str, Any]:
    return {name: value if isinstance(value, str) else float(f"{value:.7g}") for name, value in fields.items()}


class _Sample:
    def __init__(self, request: FitRequest) -> None:
        lives = request.lives
        used = (lives["count"] > 0) & (lives["time"] > 0)
        # At a tie failures sort first: a unit suspended at that age was still at risk.
        pairs, index = np.unique(
            np.column_stack((lives["time"], 1 - lives["failed"]))[used], axis=0, return_inverse=True
        )
        self.time, self.failed = pairs[:, 0], pairs[:, 1] == 0
        self.count = sum_by(index.ravel(), lives["count"][used])
        self.confidence, self.failures = request.confidence, int(self.count[self.failed].sum())
        self.total_time = float(self.time @ self.count)
        at_risk = sum_from(self.count)
        self.after = 1 - np.cumprod(1 - (self.count / at_risk)[self.failed])
        """The Kaplan–Meier estimate of the cdf, just after and just before each failure."""
        self.before = np.concatenate(([0.0], self.after))[:-1]
        self.log_times = float(np.log(self.time[self.failed]) @ self.count[self.failed])

    def goodness(self, cdf: Callable[[Floats], Floats], log_likelihood: float, parameters: int) -> dict[str, Any]:
        fitted = cdf(self.time[self.failed])
        distance = float(np.maximum(np.abs(fitted - self.after), np.abs(fitted - self.before)).max())
        return {"log_likelihood": log_likelihood, "aic": 2 * parameters - 2 * log_likelihood, "ks": distance}


def _exponential(sample: _Sample) -> ExponentialFit:
    failures, hours, tail = sample.failures, sample.total_time, (1 - sample.confidence) / 2
    mtbf = hours / failures
    freedom = 2 * failures + (0 if sample.failed[-1] else 2)  # two more where the test ended by the clock
    low, high = 2 * hours / special.chdtri(freedom, tail), 2 * hours / special.chdtri(2 * failures, 1 - tail)
    return ExponentialFit(
        mtbf=mtbf,
        failure_rate=1 / mtbf,
        mean_life=mtbf,
        life_sd=mtbf,
        b10=-mtbf * math.log(0.9),
        bounds={"mtbf": [low, high]},
        part_fields=_pasted(mtbf=mtbf),
        **sample.goodness(lambda t: -np.expm1(-t / mtbf), -failures * (math.log(mtbf) + 1), 1),
    )


def _weibull(sample: _Sample, fixed: float | None) -> ShapeFit:
    likelihood = Likelihood(extreme_value, np.log(sample.time), sample.failed, sample.count)
    found = likelihood.estimate(sample.confidence, 1 / fixed if fixed else None)
    shape, scale = fixed or 1 / found.scale, _exp(found.location)
    first, second = math.lgamma(1 + 1 / shape), math.lgamma(1 + 2 / shape)
    return ShapeFit(
        shape=shape,
        scale=scale,
        mean_life=_exp(found.location + first),
        life_sd=_exp(found.location + second / 2) * math.sqrt(max(-math.expm1(2 * first - second), 0)),
        b10=scale * (-math.log(0.9)) ** (1 / shape),
        bounds={
            "shape": [1 / bound for bound in found.scale_bounds[::-1]],
            "scale": list(map(_exp, found.location_bounds)),
        },
        part_fields=_pasted(life="weibull", shape=shape, scale=scale),
        **sample.goodness(
            lambda t: -np.expm1(-np.exp(np.minimum(shape * np.log(t / scale), 600))),
            found.log_likelihood - sample.log_times,
            1 if fixed else 2,
        ),
    )


def _normal(sample: _Sample) -> Fit:
    found = Likelihood(gaussian, sample.time, sample.failed, sample.count).estimate(sample.confidence)
    mean, sd = found.location, found.scale
    return Fit(
        mean_life=mean,
        life_sd=sd,
        b10=mean + _Z10 * sd,
        bounds={"mean_life": list(found.location_bounds), "life_sd": list(found.scale_bounds)},
        part_fields=_pasted(life="normal", mean_life=mean, life_sd=sd),
        **sample.goodness(lambda t: special.ndtr((t - mean) / sd), found.log_likelihood, 2),
    )


def _lognormal(sample: _Sample) -> LognormalFit:
    found = Likelihood(gaussian, np.log(sample.time), sample.failed, sample.count).estimate(sample.confidence)
    mu, sigma = found.location, found.scale
    mean, sd = _exp(mu + sigma**2 / 2), _exp(mu + sigma**2) * math.sqrt(-math.expm1(-(sigma**2)))
    bounds = {"mu": list(found.location_bounds), "sigma": list(found.scale_bounds)}
    return LognormalFit(
        mu=mu,
        sigma=sigma,
        shape=sigma,
        scale=_exp(mu),
        mean_life=mean,
        life_sd=sd,
        b10=_exp(mu + _Z10 * sigma),
        bounds=bounds | {"shape": bounds["sigma"], "scale": list(map(_exp, found.location_bounds))},
        part_fields=_pasted(life="lognormal", mean_life=mean, life_sd=sd),
        **sample.goodness(lambda t: special.ndtr((np.log(t) - mu) / sigma), found.log_likelihood - sample.log_times, 2),
    )


def _choose_best(result: FitResult) -> None:
    fits = {name: result[name] for name in ("exponential", "weibull", "lognormal", "normal") if result[name]}
    for name, fitted in list(fits.items()):
        if not 0.01 <= fitted.life_sd / max(fitted.mean_life, 1e-300) <= (0.5 if name == "normal" else 50):
            why = (
                "would often be negative"
                if name == "normal" and fitted.life_sd > fitted.mean_life / 2
                else "is too extreme"
            )
            result.warnings.append(f"The {name} life {why}, so a parts list cannot use it.")
            del fits[name]
    result.best = min(fits, key=lambda name: fits[name].aic)
    close = [name for name in fits if name != result.best and fits[name].aic - fits[result.best].aic < 2]
    if close:
        result.warnings.append(
            f"The data cannot tell {result.best} from {' or '.join(close)}: their AIC differ by under 2."
        )


def fit(request: FitRequest, progress: Progress = silent) -> FitResult:
    sample, shape = _Sample(request), request.shape
    failures, margin = (sample.failures, float(special.chdtri(2 * sample.failures + 2, 1 - request.confidence)) / 2)
    shown = np.unique(np.rint(np.linspace(0, len(sample.after) - 1, min(len(sample.after), _MOST_POINTS))).astype(int))
    result = FitResult(
        failures=failures,
        suspensions=int(request.lives["count"].sum()) - failures,
        total_time=sample.total_time,
        confidence=request.confidence,
        mtbf_lower_bound=sample.total_time / margin,
        points=records(
            {"time": sample.time[sample.failed][shown], "probability": (sample.before + sample.after)[shown] / 2}
        ),
    )
    if shape:
        result.scale_lower_bound = _exp(
            float(special.logsumexp(shape * np.log(sample.time), b=sample.count / margin)) / shape
        )
    if not failures:
        result.warnings.append(
            f"Nothing has failed, so no distribution can be fitted. At a constant rate the MTBF is at least "
            f"{result.mtbf_lower_bound:,.6g} hours with {request.confidence:.0%} confidence. In a parts list, "
            f"give observed_failures 0 and observed_hours {sample.total_time:.10g}."
        )
        return result
    result.exponential = _exponential(sample)
    spread_is_known = sample.time[sample.failed][0] < sample.time[-1] * (1 - 1e-9)
    if spread_is_known or shape:
        result.weibull = _weibull(sample, shape)
    if spread_is_known:
        progress(0.4, "Fitting")
        result.normal, result.lognormal = _normal(sample), _lognormal(sample)
    else:
        result.warnings.append(
            f"There is no finite {'' if shape else 'Weibull, '}normal or lognormal fit: "
            "every failure is at the greatest "
            "age seen, so the likelihood grows without end as the spread "
            f"shrinks.{'' if shape else ' Give a fixed shape for a Weibull fit.'}"
        )
    if failures < 10:
        result.warnings.append(f"With only {counted(failures, 'failure')} the estimates are rough. Mind the bounds.")
    _choose_best(result)
    if result.best != "exponential" and result[str(result.best)].mean_life > 2 * sample.time[-1]:
        result.warnings.append(
            "The mean life is far beyond the oldest unit seen, so it rests on the choice of distribution."
        )
    return result
