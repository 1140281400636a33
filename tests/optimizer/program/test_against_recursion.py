"""Lists too long to enumerate, against a plain recursion over whole prices, and against the plain program."""

import numpy as np
import pytest
from scipy import optimize, sparse, stats

import rotable
from tests.support.cases import by_means


def least_risk_by_cost(risks, prices, most):
    table = np.zeros(most + 1)
    for risk, price in zip(risks, prices, strict=True):
        after = np.full(most + 1, np.inf)
        for level in np.flatnonzero(np.isfinite(risk[: most // price + 1])):
            after[level * price :] = np.minimum(after[level * price :], table[: most + 1 - level * price] + risk[level])
        table = after
    return table


def instance(shape, seed):
    rng = np.random.default_rng(seed)
    means, prices = rng.lognormal(-0.3, 1, 120), rng.integers(1, 90, 120)
    if shape == "one price":
        prices[:] = 7
    elif shape == "identical":
        means, prices = means[np.arange(120) % 3], prices[np.arange(120) % 3]
    elif shape == "large means":  # so long that their menus start as samples
        means, prices = rng.uniform(2000, 9000, 6), rng.integers(1, 4, 6)
    return means, prices


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("measure", ["support_probability", "fill_rate"])
@pytest.mark.parametrize("shape", ["random", "one price", "identical", "large means"])
def test_one_row(shape, measure, seed):
    means, prices = instance(shape, seed)
    lows = np.maximum(means - 2 * np.sqrt(means) - 100, 0).astype(int) * (measure != "fill_rate")
    levels = [low + np.arange(int(mean - low + 7 * mean**0.5 + 12)) for low, mean in zip(lows, means, strict=True)]
    if measure == "fill_rate":
        risks = [
            stats.poisson.sf(level - 1, mean) * mean / means.sum() for level, mean in zip(levels, means, strict=True)
        ]
    else:
        risks = [-stats.poisson.logcdf(level, mean) for level, mean in zip(levels, means, strict=True)]
    parts, floor = by_means(means.tolist(), prices.tolist()), int(lows @ prices)
    result = rotable.plan(parts, **{measure: 0.97}, gap=0)
    table = least_risk_by_cost(risks, prices, int(result.cost) - floor)
    value = 1 - table if measure == "fill_rate" else np.exp(-table)
    assert (result.status, result.cost - floor) == ("optimal", np.flatnonzero(value >= 0.97)[0])
    assert result[measure] == pytest.approx(value[-1], abs=1e-9)
    within = rotable.plan(parts, budget=result.cost - 50, objective=measure)
    assert within[measure] == pytest.approx(value[-51], rel=1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_group_targets_with_a_weight_limit(seed):
    rng = np.random.default_rng(seed)
    count, groups, levels = 36, 2 + seed, np.arange(13)
    means, prices, weights = (rng.uniform(0.1, 2, count), rng.integers(5, 900, count), rng.integers(1, 30, count))
    group = np.arange(count) % groups
    parts = by_means(means.tolist(), prices.tolist(), weight=weights.tolist(), group=group.astype(str).tolist())
    settings = {"groups": [{"group": str(index), "support_probability": 0.9} for index in range(groups)]}
    settings |= {"support_probability": 0.93**groups} if seed % 2 else {}
    limit = (rotable.plan(parts, **settings).weight + rotable.plan(parts, **settings, minimize="weight").weight) // 2
    result = rotable.plan(parts, **settings, max_weight=limit)

    risk = -stats.poisson.logcdf(levels, means[:, None])
    rows = [1e4 * (risk * (group == index)[:, None]).ravel() for index in range(groups)]
    rows += [1e4 * risk.ravel(), np.outer(weights, levels).ravel()]
    most = [-1e4 * np.log(0.9)] * groups + [-1e4 * np.log(settings.get("support_probability", 1e-9)), limit]
    one_each = optimize.LinearConstraint(sparse.kron(sparse.eye(count), np.ones(len(levels))), 1, 1)
    plain = optimize.milp(
        np.outer(prices, levels).ravel(),
        integrality=1,
        bounds=(0, 1),
        constraints=[one_each, optimize.LinearConstraint(rows, ub=most)],
        options={"mip_rel_gap": 0},
    )
    assert (result.status, result.cost) == ("optimal", round(plain.fun))
