"""Each part sized on its own, by every formula that applies to it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, Ints, known
from optimizer.demand.models.one_shot import OneShot
from optimizer.demand.models.rejects import RejectedSpares
from optimizer.demand.models.shelf import ShelfFailures
from optimizer.demand.models.wear_out import WearOut
from optimizer.demand.parts_demand import Demand
from optimizer.handbook import formulas
from optimizer.notices import Notice, caution, note
from optimizer.systems.single_site import least_stock

_NORMAL_ENOUGH = 5
"""The mean demand above which the normal approximation is trusted."""

_Values = Iterator[tuple[str, Ints, Floats]]
"""Each method, the rows of the parts that it applies to, and its values for them."""


class Sized(NamedTuple):
    """One method's answer for the parts that it applies to."""

    method: str
    rows: Ints
    value: Floats
    stock: Ints
    support_probability: Floats
    """What that stock truly gives."""
    top_up: Ints | None
    """For shelf failures, what it adds to the Poisson stock."""


class Sizing:
    """The symbols are those of ``formulas``."""

    def __init__(self, demand: Demand, support_probability: float) -> None:
        self.demand, self.exposure, self.parts = demand, demand.exposure, demand.exposure.parts
        self.p, self.everyone = support_probability, np.arange(len(self.parts))
        self.wear, self.survival = self.parts.fields_of(WearOut), self.parts.fields_of(OneShot).survival
        self.pace = self.wear.pace(self.exposure)
        self.uncut = self.wear.wears & np.isinf(self.parts.preventive_interval)
        # The handbooks take a wear-out part to fail at 1/E.
        worn = self.exposure.fitted * self.pace * demand.window.hours / self.wear.rough_life(self.parts)
        self.m = np.where(self.wear.wears, worn, demand.mean)
        self.exact = least_stock(demand, self.everyone, np.full(len(self.parts), -np.log(self.p)))
        values = (
            ("exact", self.everyone, self.exact.astype(float)),
            *self._over_the_window(),
            *self._over_the_horizon(),
        )
        self.methods = [self._sized(*one) for one in values]

    def _sized(self, method: str, rows: Ints, value: Floats) -> Sized:
        stock = np.maximum(np.ceil(value - 1e-9), 0).astype(np.int64)
        top_up = stock - formulas.poisson_stock(self.m[rows], self.p) if method.startswith("shelf_") else None
        return Sized(method, rows, value, stock, np.exp(-self.demand.score(rows, stock).risk), top_up)

    def _over_the_window(self) -> _Values:
        m, p, n, life = self.m, self.p, self.exposure.fitted, self.wear.parameters
        t, one_shot = self.pace * self.demand.window.hours, known(self.survival)
        rows = np.flatnonzero(~one_shot)
        yield "poisson", rows, formulas.poisson(m[rows], p)
        yield "poisson_normal", rows, formulas.poisson_normal(m[rows], p)
        for family, formula in (("normal", formulas.normal_life), ("weibull", formulas.weibull)):
            rows = np.flatnonzero(self.uncut & (n == 1) & (self.wear.life == family))
            yield formula.__name__, rows, formula(t[rows], life.mean[rows], life.sd[rows], p)
        rows = np.flatnonzero(one_shot)
        yield "binomial", rows, formulas.binomial(n[rows], self.survival[rows], p)
        rows = np.flatnonzero(~one_shot & ~self.wear.wears)
        yield "chi_square", rows, formulas.chi_square(m[rows], p)

    def _over_the_horizon(self) -> _Values:
        if (horizon := self.exposure.model.horizon) is None:
            return
        parts, m, p, n, life = self.parts, self.m, self.p, self.exposure.fitted, self.wear.parameters
        t, repaired = self.pace * horizon, np.where(parts.repairable, 1 - parts.scrap_share, 0)
        rows = np.flatnonzero(self.uncut)
        renewals = formulas.renewal_fleet(n[rows], t[rows], life.mean[rows], life.sd[rows], repaired[rows], p)
        yield "renewal_fleet", rows, renewals

        failures = np.where(self.wear.wears, 1 / life.mean, parts.failure_rate)
        rows = np.flatnonzero(known(failures) | np.isfinite(parts.preventive_interval))
        rate = (np.nan_to_num(failures) + 1 / parts.preventive_interval) * parts.removal_factor
        rejected = parts.fields_of(RejectedSpares).reject_share
        yield "follow_on", rows, formulas.follow_on(n[rows], t[rows], rate[rows], repaired[rows], rejected[rows])

        decay = parts.fields_of(ShelfFailures).shelf_failure_rate * horizon
        rows = np.flatnonzero(decay)
        for name, top_up in formulas.shelf_top_ups(m[rows], decay[rows], p).items():
            yield name, rows, formulas.poisson_stock(m[rows], p) + top_up

    def notices(self) -> Iterator[Notice]:
        names = self.parts.name
        for sized in self.methods:
            short = np.isin(self.everyone, sized.rows[sized.stock < self.exact[sized.rows]])
            yield from caution("method_falls_short", method=sized.method, target=self.p).about(names, short)
        few = ~known(self.survival) & (self.m <= _NORMAL_ENOUGH)
        yield from caution("normal_approximation", mean=_NORMAL_ENOUGH).about(names, few)
        if len(names) > 1:
            together = float(np.exp(-self.demand.score(self.everyone, self.exact).risk.sum()))
            yield note("sized_one_by_one", target=self.p, together=together)
