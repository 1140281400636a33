"""Field experience: a failure rate that is uncertain, and updated by the failures seen."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from optimizer.arrays import Floats, Ints, Mask, known, ratio
from optimizer.demand.counts import NegativeBinomial
from optimizer.demand.distribution import Distribution
from optimizer.demand.exposure import Exposure
from optimizer.demand.mixtures import PlusPoisson, UnknownRate
from optimizer.demand.models.base import RATE_OPTIONS, Case, DemandModel, Fitted
from optimizer.limits import MAX_COUNT
from optimizer.model import Parts
from optimizer.model.columns import number
from optimizer.notices import Flaw
from optimizer.progress import Progress


@dataclass(frozen=True, eq=False)
class FieldExperience(DemandModel):
    """A gamma distributed rate makes the count of failures negative binomial."""

    observed_failures: Floats = number("integer", "Field experience: failures seen.", high=MAX_COUNT)
    observed_hours: Floats = number("duration", "Field experience: operating hours of all units together.")

    KEY = "observed_failures"
    ROLE = "evidence"
    COMBINES_WITH = (*RATE_OPTIONS, "reject_share")
    SCALES_WITH_USE = IN_POOLS = True
    NOT_SIMULATED = None

    def users(self, parts: Parts) -> Mask:
        return known(self.observed_failures)

    def posterior(self, parts: Parts) -> tuple[Floats, Floats]:
        """The gamma distribution of the failure rate after k failures in H operating hours: its shape, and its hours.

        A stated rate λ counts as one failure in 1/λ hours, which gives k + 1 and H + 1/λ. Without one they are k + ½
        and H (Jeffreys' prior). The mean rate is the first over the second.

        >>> seen = FieldExperience(observed_failures=3, observed_hours=10_000)
        >>> np.transpose(seen.posterior(Parts(["a", "b"], failure_rate=[1 / 2000, np.nan], demand_models=(seen,))))
        array([[4.0e+00, 1.2e+04],
               [3.5e+00, 1.0e+04]])
        """
        stated = parts.failure_rate > 0
        prior_hours = np.where(stated, 1 / np.where(stated, parts.failure_rate, 1), 0)
        return self.observed_failures + np.where(stated, 1, 0.5), self.observed_hours + prior_hours

    def failures(self, exposure: Exposure) -> Floats:
        """Every part's mean removals per calendar hour for failures in use."""
        shape, hours = self.posterior(exposure.parts)
        updated = (hours > 0) & ~known(exposure.parts.demand_rate)
        return np.where(updated, exposure.failures_at(ratio(shape, hours)), exposure.failures)

    def cases(self, exposure: Exposure, progress: Progress) -> Iterator[Case]:
        uncertain, steady = self.failures(exposure) * exposure.hours, exposure.other_random * exposure.hours
        shape, rate = self.posterior(exposure.parts)[0], self.rough_rate(exposure, exposure.rate)

        def fit(rows: Ints) -> Fitted:
            count: Distribution = NegativeBinomial(uncertain[rows], uncertain[rows] / shape[rows])
            return Fitted(UnknownRate(PlusPoisson(count, steady[rows]) if steady[rows].any() else count), rate[rows])

        for with_others in (True, False):
            yield Case("gamma_poisson", self.users(exposure.parts) & ((steady > 0) == with_others), fit)

    def rough_rate(self, exposure: Exposure, rate: Floats) -> Floats:
        own = self.failures(exposure) + exposure.storage + exposure.preventive
        return np.where(self.users(exposure.parts), own, rate)

    def omissions(self, parts: Parts) -> Iterator[Flaw]:
        failures, hours = known(self.observed_failures), known(self.observed_hours)
        yield Flaw("needs_field", failures & ~hours, "observed_hours", {"given": "observed_failures"})
        yield Flaw("needs_field", hours & ~failures, "observed_failures", {"given": "observed_hours"})
        no_evidence = (self.observed_hours == 0) & (~(parts.failure_rate > 0) | (self.observed_failures > 0))
        yield Flaw("no_hours_of_experience", no_evidence, "observed_hours")

    def flaws(self, parts: Parts) -> Iterator[Flaw]:
        yield Flaw("experience_with_zero_rate", self.users(parts) & (parts.failure_rate == 0), "failure_rate")
