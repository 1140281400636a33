"""What a stock achieves if the MTBFs are wrong: its measures, averaged over the error by the trapezoid rule."""

import time
from collections.abc import Iterator

import numpy as np

from optimizer.arrays import Floats
from optimizer.demand.models.mtbf_error import MtbfError
from optimizer.errors import UndecidedError
from optimizer.model.measures import IMPOSSIBLE, MEAN_OVER_DEMAND, MEASURES, PER_DEMAND, PRODUCT, Measure
from optimizer.notices import Notice, caution, note
from optimizer.requests.adjusting import Adjusted
from optimizer.requests.fleet import StockRequest
from optimizer.requests.modelling import fleet_of, meaningless_measures, model_of
from optimizer.results.stock import Measures, Stressed
from optimizer.systems.build import system_for
from optimizer.systems.scope import Scores
from optimizer.systems.system import Stock, System

_REACH, _HALVINGS, _SETTLED = 5, 8, 5e-5
"""Standard deviations either way; how often the step of 1 is halved at most; and the change that ends that sooner."""


def _demand(system: System, measure: Measure) -> float:
    """What a node counts for, beside its chance: more demand comes where the rates are high."""
    if measure.adds_up is MEAN_OVER_DEMAND:
        return system.all_demand or 1.0
    return (float(system.demand_rate.sum()) or 1.0) if measure.adds_up is PER_DEMAND else 1.0


class _Average:
    """Of one measure over the nodes: of the whole's value, and of each menu's term."""

    def __init__(self, measure: Measure) -> None:
        self.measure, self._weight, self._whole = measure, 0.0, 0.0
        self._each: Floats | float = 0.0

    def add(self, chance: float, system: System, scores: Scores) -> None:
        column, value = scores[self.measure.key], system.whole.achieved(self.measure, scores)
        weight = chance * _demand(system, self.measure)
        self._weight, self._whole = self._weight + weight, self._whole + weight * value
        self._each = self._each + weight * (-np.expm1(-column) if self.measure.adds_up is PRODUCT else column)

    def common(self) -> float:
        return self._whole / self._weight

    def independent(self, system: System) -> float:
        """What is no product is a mean over the parts, which comes to the same whether they err together or not."""
        if self.measure.adds_up is not PRODUCT:
            return self.common()
        lacking = np.asarray(self._each) / self._weight
        risk = np.where(lacking < 1, -np.log1p(-np.minimum(lacking, 1 - 1e-16)), IMPOSSIBLE)
        return system.whole.value(self.measure, float(risk.sum()))


def _nodes() -> Iterator[Floats]:
    """Those of each halving that are new."""
    yield np.arange(-_REACH, _REACH + 1.0)
    for step in 0.5 ** np.arange(1, _HALVINGS + 1):
        yield np.arange(-_REACH + step, _REACH, 2 * step)


def _averaged(request: StockRequest, system: System, stock: Stock, sigma: Floats) -> tuple[Floats, list[str]]:
    """Rows of independent and common, with a column for each of the names."""
    deadline, figures = time.monotonic() + request.time_limit, np.array(np.inf)
    hidden = meaningless_measures(request)
    names = [name for name in system.whole.measures(system.score(stock)) if name not in hidden]
    averages = [_Average(MEASURES[name]) for name in names]
    for nodes in _nodes():
        for node in nodes:
            if time.monotonic() > deadline:
                raise UndecidedError
            wrong = system_for(model_of(Adjusted(request).failing(np.exp(sigma * node)).request))
            scores = wrong.score(stock)
            for one in averages:
                one.add(float(np.exp(-(node**2) / 2)), wrong, scores)
        before, figures = figures, np.transpose([(one.independent(system), one.common()) for one in averages])
        if (np.abs(figures - before) <= _SETTLED * np.maximum(figures, 1)).all():
            break
    return figures, names


def stressed(request: StockRequest, system: System, stock: Stock) -> tuple[Stressed | None, list[Notice]]:
    """Nothing without an ``mtbf_error``."""
    if request.mtbf_error is None and not request.parts.given("mtbf_error").any():
        return None, []
    parts = fleet_of(request).parts
    error = parts.fields_of(MtbfError)
    sigma = error.sigma(parts)
    notices = note("own_doubt").about(parts.name, (error.mtbf_error > 1) & (sigma == 0) & (parts.parent < 0))
    try:
        figures, names = _averaged(request.model_copy(update={"robust": False}), system, stock, sigma)
    except UndecidedError:
        return None, [*notices, note("no_time_for").at(None, names=["stressed"])]
    independent, common = (dict(zip(names, row.tolist(), strict=True)) for row in figures)
    joint = [name for name in names if name in system.joint or system.model.periods]
    notices += [caution("stress_not_by_part").at(None, names=joint)] if joint else []
    return Stressed(
        mtbf_error=request.mtbf_error,
        independent=Measures(**independent | dict.fromkeys(joint)),
        common=Measures(**common),
    ), notices
