"""The forecast of a list: pooled, and where the list is long enough also learned, each weighed by its own trials."""

import hashlib
from contextlib import nullcontext
from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, Ints, any_in_row, known, ratio
from optimizer.cores import on_all_cores
from optimizer.demand.forecast.calibration import calibrate
from optimizer.demand.forecast.cleaning import exposure
from optimizer.demand.forecast.learning import can_learn, learned, on_one_thread_each
from optimizer.demand.forecast.mixture import Mixture
from optimizer.demand.forecast.pooling import forecast
from optimizer.demand.forecast.trials import Trial
from optimizer.demand.forecast.undemanded import ceilings, within_ceilings

LEAST_PERIODS = 9
_TRIALS, _TRIAL_SHARE = 3, 6
"""So many stretches at the end are each forecast from what came before. Each is a sixth of the history."""
_MOST_TRIED = 6_000
_MOST_LEARNED = 2 / 3
"""The likelihood favours the model that was fitted to it. The other always keeps a share, against surprises."""
_REMEMBERED = 2


class Listing(NamedTuple):
    """``history`` is parts by periods, ``lead`` is in periods and every ``price`` is above 0."""

    history: Floats
    lead: Floats
    price: Floats
    allowed: Floats
    """The most stock of a part without demand, where the planner has said."""


class Combined(NamedTuple):
    mixture: Mixture
    ceiling: Floats
    unpromised: Floats
    """Per part, the demand a period that lies beyond its ceiling."""
    learned_weight: float
    caution: float
    tried: Ints
    """The parts that are in the trials."""
    trials: list[Trial]


class Forecasted(NamedTuple):
    """Some parts' forecast, with what a result needs to speak of it."""

    rows: Ints
    periods: Ints
    """Where the listing's periods are in the history as it was given."""
    one_offs: Floats
    """Parts by those periods: the units of each, be it left out or not."""
    listing: Listing
    combined: Combined


class _Models:
    """Those of a list as it stood after so many periods."""

    def __init__(self, listing: Listing, periods: int, learns: bool) -> None:
        history, self._lead, price = listing.history[:, :periods], listing.lead, listing.price
        self.ceiling, self._largest = ceilings(history, price, listing.allowed), float(np.nan_to_num(history).max())
        self._seen = ratio(np.nansum(history, axis=1), known(history).sum(axis=1))
        self._pooled = forecast(history, price)
        self.learned = (
            learned(history, self._lead, price).in_batches_up_to(self._largest, self._seen) if learns else None
        )

    def pooled(self, caution: float = 0.0) -> Mixture:
        """Beside what is learned, three kinds are enough."""
        plain = self._pooled.mixture(caution, 3 if self.learned else 5)
        return plain.in_batches_up_to(self._largest * np.exp(caution), self._seen)

    def mixture(self, weight: float, caution: float) -> Mixture:
        return self.pooled(caution).beside(self.learned, weight) if self.learned else self.pooled(caution)

    def promised(self, weight: float, caution: float) -> Mixture:
        return within_ceilings(self.mixture(weight, caution), self._lead, self.ceiling)


class _Stretch(NamedTuple):
    """The models as they stood at its start, and the demand that then came."""

    start: int
    models: _Models
    demand: Floats
    on_order: Floats

    @classmethod
    def of(cls, listing: Listing, start: int, length: int, models: _Models) -> "_Stretch":
        history, planned = listing.history, any_in_row(known(listing.history[:, :start]))
        demand = np.where(planned[:, None], history[:, start : start + length], np.nan)
        return cls(start, models, demand, exposure(history, listing.lead, start)[:, :length])

    def trial(self, lead: Floats, weight: float, caution: float) -> Trial:
        mixture = self.models.promised(weight, caution)
        return Trial(self.start, mixture, lead, self.models.ceiling, self.demand, self.on_order)


def _weight(stretches: list[_Stretch]) -> float:
    """Of the learned model: the share at which the two together best predict what followed (stacking)."""
    logs = [
        one.learned.log_chance(came) - one.pooled().log_chance(came) for _, one, came, _ in stretches if one.learned
    ]
    odds, share = np.exp(np.clip(np.concatenate([[0.0], *logs]), -50, 50)), 0.5
    for _ in range(200):
        share = float(np.mean(share * odds / (share * odds + 1 - share)))
    return share * _MOST_LEARNED


def _tuning(listing: Listing, stretches: list[_Stretch], learns: bool) -> tuple[float, float]:
    """The weight of what is learned, and the caution, as these stretches suggest."""
    if learns or not stretches:
        return _weight(stretches) * learns, 0.0
    counted = np.isinf(stretches[0].models.ceiling).astype(float)  # no caution makes up for a ceiling
    return 0.0, calibrate(
        lambda caution: [one.trial(listing.lead, 0, caution) for one in stretches], listing.price, counted
    )


def _combined(listing: Listing) -> Combined:
    periods, tried = listing.history.shape[1], np.arange(0, len(listing.lead), -(-len(listing.lead) // _MOST_TRIED))
    some, length = Listing._make(values[tried] for values in listing), max(periods // _TRIAL_SHARE, 2)
    starts = [periods - length * step for step in range(_TRIALS, 0, -1)] if periods >= LEAST_PERIODS else []
    learns = bool(starts) and can_learn(some.history[:, : starts[-1]])
    stages = [(listing, periods, learns), *((some, start, can_learn(some.history[:, :start])) for start in starts)]
    with on_one_thread_each() if learns else nullcontext():
        now, *before = (on_all_cores if learns else map)(lambda stage: _Models(*stage), stages)
    stretches = [_Stretch.of(some, start, length, models) for start, models in zip(starts, before, strict=True)]
    weight, caution = _tuning(some, stretches, learns)
    mixture = now.promised(weight, caution)
    unpromised = now.mixture(weight, caution).per_period - mixture.per_period
    # Each backtest is tuned on the stretches before its own.
    trials = [one.trial(some.lead, *_tuning(some, stretches[:index], learns)) for index, one in enumerate(stretches)]
    return Combined(mixture, now.ceiling, unpromised, weight, caution, tried, trials)


_remembered: dict[bytes, Combined] = {}


def combined(listing: Listing) -> Combined:
    """The last few are kept, as a schedule's run and a comparison ask for the same one several times."""
    key = hashlib.sha256(b"".join([str(listing.history.shape).encode(), *(one.tobytes() for one in listing)])).digest()
    found = _remembered.pop(key, None) or _combined(listing)
    for stale in list(_remembered)[: 1 - _REMEMBERED]:
        _remembered.pop(stale, None)
    _remembered[key] = found
    return found
