"""Parts that wear out: the renewal count of a life, summed over all fitted positions."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, Texts, known
from optimizer.demand.exposure import Exposure
from optimizer.demand.lives import Life, LifeParameters, life_parameters
from optimizer.demand.models.base import Case, DemandModel, Fitted
from optimizer.limits import MAX_MEAN_LIVES
from optimizer.model import Parts
from optimizer.model.columns import choice, number
from optimizer.notices import Flaw, Notice, assumption
from optimizer.progress import Progress

_NARROWEST, _WIDEST = 0.00999, 50
"""The sd of a life over its mean, between which the renewal count keeps its accuracy."""


@dataclass(frozen=True, eq=False)
class WearOut(DemandModel):
    life: Texts = choice(
        "Instead of a failure rate: the distribution of a wear-out life.",
        "weibull",
        "normal",
        "lognormal",
        "exponential",
    )
    shape: Floats = number("number", "Weibull shape, or the lognormal's sigma.", low=0.01, high=100)
    scale: Floats = number("duration", "Weibull scale, or the lognormal's median.", above_low=True)
    location: Floats = number("duration", "The age before which no unit fails.", default=0)
    mean_life: Floats = number("duration", "The mean of the life.", above_low=True)
    life_sd: Floats = number("duration", "The standard deviation of the life.", above_low=True)
    life_clock: Texts = choice(
        "Whether a life runs on operating hours (the default) or calendar hours.", "operating", "calendar"
    )

    KEY = "life"
    ROLE = "source"
    COMBINES_WITH = ("duty", "preventive_interval", "scrap_share", "reject_share")
    SCALES_WITH_USE = True
    NOT_SIMULATED = None

    @cached_property
    def wears(self) -> Mask:
        """An exponential life is a constant rate."""
        return np.asarray((self.life != "") & (self.life != "exponential"))

    def users(self, parts: Parts) -> Mask:
        return self.wears

    def attempted(self, parts: Parts) -> Mask:
        return self.wears | np.any(list(self._stated.values()), axis=0)

    @cached_property
    def parameters(self) -> LifeParameters:
        return life_parameters(self.life, self.shape, self.scale, self.location, self.mean_life, self.life_sd)

    def lives(self, parts: Parts, rows: Ints) -> list[Life]:
        found, normal = self.parameters, self.life == "normal"
        shape, scale = np.where(normal, found.sd, found.shape), np.where(normal, found.mean, found.scale)
        columns = (self.life, shape, scale, self.location, parts.preventive_interval)
        return [Life(*values) for values in zip(*(column[rows].tolist() for column in columns), strict=True)]

    def pace(self, exposure: Exposure) -> Floats:
        """Hours on each part's clock per calendar hour. A surge runs the clock faster."""
        return exposure.model.surge * np.where(self.life_clock == "calendar", 1.0, exposure.in_use)

    def rough_life(self, parts: Parts) -> Floats:
        """Hours between removals of one position; NaN for a part that does not wear."""
        return np.minimum(self.parameters.mean, parts.preventive_interval)

    def cases(self, exposure: Exposure, progress: Progress) -> Iterator[Case]:
        def fit(rows: Ints) -> Fitted:
            from optimizer.demand.positions import fleet_counts  # it loads scipy's transforms

            lives, pace, fitted = self.lives(exposure.parts, rows), self.pace(exposure)[rows], exposure.fitted[rows]
            counts = fleet_counts(lives, pace, fitted, exposure.window, rows, progress)
            return Fitted(counts, fitted * pace / np.array([life.mean for life in lives]))

        yield Case(self.life, self.wears, fit, counts_planned=True)

    def rough_rate(self, exposure: Exposure, rate: Floats) -> Floats:
        return np.fmax(exposure.fitted * self.pace(exposure) / self.rough_life(exposure.parts), rate)

    @cached_property
    def _stated(self) -> dict[str, Mask]:
        return {
            "shape": known(self.shape),
            "scale": known(self.scale),
            "location": self.location != 0,
            "mean_life": known(self.mean_life),
            "life_sd": known(self.life_sd),
        }

    def omissions(self, parts: Parts) -> Iterator[Flaw]:
        for name, stated in self._stated.items():
            yield Flaw("parameter_without_life", stated & ~self.wears, name)
        calendar = self.life_clock == "calendar"
        yield Flaw("calendar_without_life", calendar & ~self.wears, "life_clock")
        shape, scale, location, mean, sd = self._stated.values()
        just_two = shape.astype(int) + scale + mean + sd == 2
        by_moments, by_shape = just_two & mean & sd, just_two & shape & (scale | mean)
        skewed = (self.life == "weibull") | (self.life == "lognormal")
        yield Flaw("skewed_life_parameters", skewed & ~(by_moments | by_shape), "life")
        yield Flaw("normal_life_parameters", (self.life == "normal") & (~by_moments | location), "life")

    def flaws(self, parts: Parts) -> Iterator[Flaw]:
        yield Flaw("duty_on_calendar", (self.life_clock == "calendar") & (parts.duty != 1), "duty")
        yield Flaw("normal_life_negative", (self.life == "normal") & (self.life_sd > self.mean_life / 2), "life_sd")
        yield Flaw("location_past_mean", self.mean_life <= self.location, "location")
        mean, sd = self.parameters.mean, self.parameters.sd
        yield Flaw("life_spread_extreme", (sd < _NARROWEST * mean) | (sd > _WIDEST * mean), "life")

    def misfits(self, exposure: Exposure) -> Iterator[Flaw]:
        parts, window = exposure.parts, exposure.window
        planned = np.isfinite(parts.preventive_interval)
        yield Flaw("planned_life_with_scrap", self.wears & planned & window.split, "scrap_share")
        lives = self.pace(exposure) * np.fmax(window.hours, window.longer) / self.rough_life(parts)
        yield Flaw("too_many_lives", lives > MAX_MEAN_LIVES, "life", {"lives": lives, "limit": MAX_MEAN_LIVES})

    def notices(self, exposure: Exposure) -> list[Notice]:
        names, from_new = exposure.parts.name, exposure.window.runs_to_horizon
        below_zero = (self.life == "normal") & (self.life_sd > self.mean_life / 3)
        return [
            *assumption("wear_from_new").about(names, self.wears & from_new, "life"),
            *assumption("wear_mixed_ages").about(names, self.wears & ~from_new, "life"),
            *assumption("surge_runs_clock").about(names, self.wears & (exposure.model.surge != 1), "life"),
            *assumption("normal_life_clipped").about(names, below_zero, "life_sd"),
        ]
