"""Fits life distributions to failures and suspensions."""

from typing import Any

import numpy as np

from optimizer.progress import Progress, silent
from optimizer.reliability.fitting import Fitting, LifeFit
from optimizer.requests.analyses import FitRequest
from optimizer.results.analyses import FitResult
from optimizer.results.columns import records

_MOST_POINTS = 400


def _fields(fit: LifeFit) -> dict[str, Any]:
    return {**vars(fit), **fit.parameters, **fit.goodness._asdict()}


def fit(request: FitRequest, progress: Progress = silent) -> FitResult:
    progress(0, "Fitting")
    lives = request.records()
    fitting = Fitting(lives, request.confidence, request.shape)
    sample, fits = fitting.sample, {name: _fields(one) for name, one in fitting.fits.items()}
    shown = np.unique(np.rint(np.linspace(0, len(sample.after) - 1, min(len(sample.after), _MOST_POINTS))).astype(int))
    points = {"time": sample.time[sample.failed][shown], "probability": (sample.before + sample.after)[shown] / 2}
    figures = {
        "failures": sample.failures,
        "suspensions": int(lives.count.sum()) - sample.failures,
        "total_time": sample.total_time,
        "confidence": request.confidence,
        "mtbf_lower_bound": fitting.mtbf_lower_bound,
        "scale_lower_bound": fitting.scale_lower_bound,
        "best": fitting.best,
        "points": records(points),
    }
    return FitResult.model_validate(figures | fits).tell(fitting.notices())
