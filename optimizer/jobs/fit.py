"""Fits life distributions to failures and suspensions: all together, and for each part and failure mode."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from optimizer.limits import MAX_FITS
from optimizer.model.records import Lives
from optimizer.notices import Notice, caution, note
from optimizer.progress import Progress, silent
from optimizer.reliability.fitting import Fitting, LifeFit
from optimizer.reliability.populations import Population, by_mode, by_part
from optimizer.requests.analyses import FitRequest
from optimizer.results.analyses import FitResult, NamedFit
from optimizer.results.columns import Record, records

_MOST_POINTS = 400


def _fields(fit: LifeFit) -> dict[str, Any]:
    return {**vars(fit), **fit.parameters, **fit.goodness._asdict()}


def _fitted(request: FitRequest, lives: Lives) -> tuple[dict[str, Any], list[Notice]]:
    fitting = Fitting(lives, request.confidence, request.shape)
    sample, fits = fitting.sample, {name: _fields(one) for name, one in fitting.fits.items()}
    shown = np.unique(np.rint(np.linspace(0, len(sample.after) - 1, min(len(sample.after), _MOST_POINTS))).astype(int))
    points = {"time": sample.failure_ages[shown], "probability": (sample.before + sample.after)[shown] / 2}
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
    return figures | fits, list(fitting.notices())


def _named(request: FitRequest, populations: list[Population], progress: Progress) -> Iterator[NamedFit]:
    for done, (part, mode, lives) in enumerate(populations):
        progress(done / len(populations), "Fitting")
        figures, notices = _fitted(request, lives)
        yield NamedFit.model_validate(figures | {"part": part, "mode": mode}).tell(notices)


def _add_fits(result: FitResult, request: FitRequest, lives: Lives, progress: Progress) -> None:
    """A part has one life in a parts list, so its row there is of all its modes together."""
    parts = by_part(lives)
    if len(parts) > 2 and len(parts) == len(lives.time) and (lives.count == 1).all():
        parts = [Population(None, None, lives)]
        result.tell([note("one_row_each").at("lives", request.lives.headers.get("part", "part"))])
    each = [one for part in parts for one in by_mode(part) if one.part or one.mode]
    if len(each) > MAX_FITS:
        result.tell([caution("too_many_fits", limit=MAX_FITS)])
    elif each:
        result.fits = list(_named(request, each, progress))
        rows = list(_named(request, parts, silent)) if parts[0].part and each != parts else result.fits
        result.parts = [Record(part=one.part or one.mode, **one[one.best].part_fields) for one in rows if one.best]
        unfitted = [one.part or one.mode for one in rows if not one.best]
        result.tell([caution("not_fitted").at("lives", names=unfitted)] if unfitted else [])


def fit(request: FitRequest, progress: Progress = silent) -> FitResult:
    progress(0, "Fitting")
    lives = request.records()
    figures, notices = _fitted(request, lives)
    result = FitResult.model_validate(figures)
    _add_fits(result, request, lives, progress)
    mixed = len({one.part for one in result.fits}) > 1
    return result.tell([caution("fits_pooled")] if mixed else notices, first=True)
