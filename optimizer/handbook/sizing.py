"""Each part sized on its own, by every formula that applies to it."""

from collections.abc import Iterator

import numpy as np

from optimizer.arrays import Floats, Ints, Mask
from optimizer.demand.assumptions import about, demand_warnings
from optimizer.demand.life_parameters import life_parameters
from optimizer.demand.model import Demand
from optimizer.handbook import formulas
from optimizer.handbook.advice import stocking_advice
from optimizer.progress import Progress, silent
from optimizer.requests.stock import SizeRequest
from optimizer.results.analyses import SizeResult
from optimizer.results.base import Record, records
from optimizer.systems.single_site import least_stock


def _constant_rate_mean(demand: Demand) -> Floats:
    """The mean demand as the handbooks take it: a wear-out part fails at 1/E."""
    wears = ~np.isnan(life_parameters(demand.parts).mean)
    hours = demand.exposure.fitted * demand.exposure.life_pace() * demand.window.hours
    return np.where(wears, hours / demand.exposure.rough_life(), demand.mean)


def _values(request: SizeRequest, demand: Demand, m: Floats) -> Iterator[tuple[str, Ints, Floats]]:
    """Each method, the parts that it applies to, and its values for them."""
    parts, exposure, p = request.parts, demand.exposure, request.support_probability
    life, n, pace = life_parameters(parts), exposure.fitted, exposure.life_pace()
    wears, one_shot = ~np.isnan(life.mean), parts.given("survival")
    uncut = wears & ~parts.given("preventive_interval")
    repaired = np.where(demand.window.repairable, 1 - parts["scrap_share"], 0)
    t: Floats = pace * demand.window.hours

    def where(mask: Mask) -> Ints:
        return np.flatnonzero(mask)

    rows = where(~one_shot)
    yield "poisson", rows, formulas.poisson(m[rows], p)
    yield "poisson_normal", rows, formulas.poisson_normal(m[rows], p)
    for name, family, formula in (
        ("normal_life", "normal", formulas.normal_life),
        ("weibull", "weibull", formulas.weibull),
    ):
        rows = where(uncut & (n == 1) & (parts["life"] == family))
        yield name, rows, formula(t[rows], life.mean[rows], life.sd[rows], p)
    rows = where(one_shot)
    yield "binomial", rows, formulas.binomial(n[rows], parts["survival"][rows], p)
    rows = where(~one_shot & ~wears)
    yield "chi_square", rows, formulas.chi_square(m[rows], p)
    if request.horizon is None:
        return
    t = pace * request.horizon
    rows = where(uncut)
    yield (
        "renewal_fleet",
        rows,
        formulas.renewal_fleet(n[rows], t[rows], life.mean[rows], life.sd[rows], repaired[rows], p),
    )
    failures = np.where(wears, 1 / life.mean, exposure.stated_rate())
    rows = where(~np.isnan(failures) | parts.given("preventive_interval"))
    rate = (np.nan_to_num(failures) + 1 / parts.get("preventive_interval", np.inf)) * parts["removal_factor"]
    yield (
        "follow_on",
        rows,
        formulas.follow_on(n[rows], t[rows], rate[rows], repaired[rows], parts["reject_share"][rows]),
    )
    rows = where(parts.changed("shelf_failure_rate"))
    for name, top_up in formulas.shelf_top_ups(m[rows], parts["shelf_failure_rate"][rows] * request.horizon, p).items():
        yield name, rows, formulas.poisson_stock(m[rows], p) + top_up


def size(request: SizeRequest, progress: Progress = silent) -> SizeResult:
    parts, target = request.parts, request.support_probability
    demand, everyone = Demand(request, progress), np.arange(parts.size)
    exact, m = (least_stock(demand, everyone, np.full(parts.size, -np.log(target))), _constant_rate_mean(demand))
    methods: list[dict[str, Record]] = [{} for _ in everyone]
    warnings = [*demand_warnings(request, demand.window), *demand.notes]
    for name, rows, values in (("exact", everyone, exact + 0.0), *_values(request, demand, m)):
        stock = np.maximum(np.ceil(values - 1e-9), 0).astype(np.int64)
        achieved = np.exp(-demand.score(rows, stock).risk)
        columns = {"value": values, "stock": stock, "support_probability": achieved}
        if name.startswith("shelf_"):
            columns["top_up"] = stock - formulas.poisson_stock(m[rows], target)
        for row, method in zip(rows.tolist(), records(columns), strict=True):
            methods[row][name] = method
        warnings += about(
            parts, np.isin(everyone, rows[stock < exact[rows]]), f"The stock by {name} falls short of {target:g}"
        )
    warnings += about(
        parts, ~parts.given("survival") & (m <= 5), "poisson_normal is not to be trusted at a mean demand of 5 or less"
    )
    if parts.size > 1:
        together = float(np.exp(-demand.score(everyone, exact).risk.sum()))
        warnings.append(
            f"Each part meets {target:g} on its own; all together give {together:.4g}. "
            "A plan sets a target for the whole."
        )
    columns = {"part": parts["part"], "stock": exact, "mean_demand": demand.mean, "model": demand.model}
    return SizeResult(
        target_support_probability=target,
        parts=records(
            columns | {"window": demand.window.hours, "window_basis": demand.window.basis, "methods": methods}
        ),
        warnings=warnings + stocking_advice(demand, exact),
    )
