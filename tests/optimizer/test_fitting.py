import numpy as np
import pytest
from pytest import approx
from scipy import stats

import rotable
from optimizer.tables.reader import TableFile


def fit(failures, suspensions=(), **settings):
    lives = [
        {"time": time, "failed": failed} for failed, times in ((True, failures), (False, suspensions)) for time in times
    ]
    return rotable.run({"kind": "fit", "lives": lives, **settings})


def test_heavy_censoring():
    lives = [{"time": time, "failed": True} for time in range(1, 6)] + [{"time": 6, "failed": False, "count": 100}]
    weibull = rotable.run({"kind": "fit", "lives": lives}).weibull
    assert (weibull.shape, weibull.scale) == (approx(1.215545, abs=1e-6), approx(71.8322, abs=1e-4))


def test_a_lone_failure_at_the_greatest_age_has_no_weibull_fit_unless_the_shape_is_given():
    suspensions = [7798, 7928, 12_011, 13_467]
    result = fit([13_760], suspensions)
    assert (result.weibull, result.normal, result.exponential.mtbf, result.best) == (None, None, 54_964, "exponential")
    assert any("no finite Weibull" in warning for warning in result.warnings)
    assert fit([13_760], suspensions, shape=2).weibull.scale == approx(np.linalg.norm([13_760, *suspensions]))


def test_no_failure_gives_only_a_lower_bound():
    result = fit([], [1000, 2000], confidence=0.9)
    assert (result.exponential, result.weibull, result.best) == (None, None, None)
    assert result.mtbf_lower_bound == approx(3000 / np.log(10))


@pytest.mark.parametrize(
    ("failures", "suspensions"),
    [([5, 5, 5], []), ([5], []), ([5, 5], [5, 9]), ([3], [1e6] * 3), ([1e-6, 1e9], []), ([100, 100.0001], [])],
)
def test_awkward_samples_give_finite_figures_or_none(failures, suspensions):
    result = fit(failures, suspensions)
    for name in ("exponential", "weibull", "normal", "lognormal"):
        for parameter, (low, high) in result[name].bounds.items() if result[name] else ():
            assert -np.inf < low < result[name][parameter] < high < np.inf


@pytest.mark.parametrize("seed", range(3))
def test_each_fit_matches_scipy_and_pastes_into_a_parts_list(seed):
    rng = np.random.default_rng(seed)
    lives, ends = (1000 * rng.weibull(3, 80)).round(-1) + 10, rng.uniform(300, 2000, 80)
    data = stats.CensoredData(lives[lives <= ends], right=ends[lives > ends])
    result = fit(lives[lives <= ends], ends[lives > ends])
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    assert (result.weibull.shape, result.weibull.scale) == approx((shape, scale), rel=1e-4)
    assert (result.normal.mean_life, result.normal.life_sd) == approx(stats.norm.fit(data), rel=1e-4)
    sigma, _, median = stats.lognorm.fit(data, floc=0)
    assert (result.lognormal.sigma, result.lognormal.scale) == approx((sigma, median), rel=1e-4)
    model = stats.weibull_min(shape, scale=scale)
    assert result.weibull.log_likelihood == approx(
        model.logpdf(lives[lives <= ends]).sum() + model.logsf(ends[lives > ends]).sum()
    )
    for name in ("exponential", "weibull", "normal", "lognormal"):
        part = rotable.evaluate([{"part": "a", "stock": 1, "turnaround": 100, **result[name].part_fields}]).parts[0]
        assert part.mean_demand == approx(100 / result[name].mean_life, rel=1e-3)


def test_the_bounds_cover_the_truth_as_often_as_they_claim():
    rng, covered = np.random.default_rng(7), []
    for _ in range(100):
        lives = 1000 * rng.weibull(2, 60)
        bounds = fit(lives[lives < 700], [700] * int((lives >= 700).sum()), confidence=0.8).weibull.bounds
        covered.append([low < truth < high for truth, (low, high) in ((2, bounds["shape"]), (1000, bounds["scale"]))])
    assert np.mean(covered, axis=0) == approx([0.8, 0.8], abs=0.11)


@pytest.mark.parametrize(
    "text",
    [
        "hours,event,count\n10.0,Fail,2.0\n30.0,Censored,1.0",
        "time,failed,n\n10,1,2\n30,0,1",
        "time,censored,n\n10,0,2\n30,1,1",
        "Age (h);State\n10;F\n10;F\n30;S",
    ],
)
def test_outcomes_as_people_write_them(text):
    result = rotable.run({"kind": "fit", "lives": TableFile(text)})
    assert (result.failures, result.suspensions, result.exponential.mtbf) == (2, 1, 25)


@pytest.mark.parametrize("header", ["status", "event", "censor", "flag"])
def test_ones_and_zeros_that_could_mean_either_are_not_guessed(header):
    with pytest.raises(rotable.InputError, match="either failed or censored"):
        rotable.run({"kind": "fit", "lives": TableFile(f"time,{header}\n10,1\n30,0")})
