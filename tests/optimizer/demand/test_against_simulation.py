"""Each distribution, held to draws made here in the plainest way."""

import numpy as np
import pytest

import rotable

RUNS = 120_000


def removals(rng, draw, positions, start, end, keep=None):
    """Removals between two ages, over several positions that start new."""
    total = np.zeros(RUNS, dtype=int)
    for _ in range(positions):
        # A random offset spreads the phases that a narrow life would keep for long.
        age = -rng.uniform(0, start, RUNS)
        while (age <= end).any():
            age = age + draw()
            counted = (age > start) & (age <= end)
            total += counted & keep(end - age) if keep else counted
    return total


def weibull(rng, shape, scale, location=0, cutoff=np.inf):
    return lambda: np.minimum(location + scale * rng.weibull(shape, RUNS), cutoff)


def scrapped(rng, share, turnaround):
    return lambda ago: (ago < turnaround) | (rng.random(RUNS) < share)


W = {"life": "weibull", "shape": 2.5, "scale": 1000}
SIGMA = np.sqrt(np.log(1.25))
CASES = {
    "poisson": ({"mtbf": 500, "quantity": 2}, 1000, lambda r: removals(r, weibull(r, 1, 500), 2, 0, 1000)),
    "over-dispersed": ({"demand_rate": 0.004, "variance_ratio": 3}, 1000, lambda r: r.poisson(r.gamma(2, 2, RUNS))),
    "under-dispersed": ({"demand_rate": 0.004, "variance_ratio": 0.6}, 1000, lambda r: r.binomial(10, 0.4, RUNS)),
    "weibull": (W | {"quantity": 3}, 2500, lambda r: removals(r, weibull(r, 2.5, 1000), 3, 0, 2500)),
    "three parameters": (
        W | {"shape": 0.8, "location": 300, "quantity": 2},
        3000,
        lambda r: removals(r, weibull(r, 0.8, 1000, 300), 2, 0, 3000),
    ),
    "resupplied": (
        W | {"quantity": 4, "turnaround": 700},
        None,
        lambda r: removals(r, weibull(r, 2.5, 1000), 4, 6000, 6700),
    ),
    "cut off": (
        W | {"quantity": 2, "preventive_interval": 600},
        3000,
        lambda r: removals(r, weibull(r, 2.5, 1000, 0, 600), 2, 0, 3000),
    ),
    "cut off, resupplied": (
        W | {"quantity": 2, "preventive_interval": 800, "lead_time": 1700},
        None,
        lambda r: removals(r, weibull(r, 2.5, 1000, 0, 800), 2, 12_000, 13_700),
    ),
    "scrap to the horizon": (
        W | {"quantity": 3, "turnaround": 400, "scrap_share": 0.4},
        4000,
        lambda r: removals(r, weibull(r, 2.5, 1000), 3, 0, 4000, scrapped(r, 0.4, 400)),
    ),
    "scrap with a lead time": (
        W | {"quantity": 3, "turnaround": 400, "scrap_share": 0.4, "lead_time": 2500},
        None,
        lambda r: removals(r, weibull(r, 2.5, 1000), 3, 6000, 8500, scrapped(r, 0.4, 400)),
    ),
    "normal": (
        {"life": "normal", "mean_life": 800, "life_sd": 150, "quantity": 3},
        2400,
        lambda r: removals(r, lambda: r.normal(800, 150, RUNS), 3, 0, 2400),
    ),
    "lognormal": (
        {"life": "lognormal", "mean_life": 800, "life_sd": 400, "quantity": 2},
        2400,
        lambda r: removals(r, lambda: r.lognormal(np.log(800) - SIGMA**2 / 2, SIGMA, RUNS), 2, 0, 2400),
    ),
    "experience": (
        {"mtbf": 1000, "observed_failures": 3, "observed_hours": 2000, "quantity": 2},
        1500,
        lambda r: r.poisson(3000 * r.gamma(4, 1 / 3000, RUNS)),
    ),
    "experience and a planned rate": (
        {"observed_failures": 3, "observed_hours": 2000, "preventive_interval": 500, "lead_time": 1000},
        None,
        lambda r: r.poisson(2 + 1000 * r.gamma(3.5, 1 / 2000, RUNS)),
    ),
}


def assert_matches(fields, horizon, shortages, levels):
    parts = [{"part": str(level), "stock": level, **fields} for level in levels]
    for part in rotable.evaluate(parts, horizon=horizon).parts:
        short = shortages(part.stock)
        assert part.support_probability == pytest.approx((short == 0).mean(), abs=2.1 / RUNS**0.5)
        assert part.backorders == pytest.approx(short.mean(), abs=4.2 * short.std() / RUNS**0.5 + 1e-4)


@pytest.mark.parametrize("name", CASES)
def test_counts(name):
    fields, horizon, draw = CASES[name]
    counts = draw(np.random.default_rng(1))
    assert_matches(fields, horizon, lambda stock: np.maximum(counts - stock, 0), range(int(counts.max()) + 1))


def test_rejected_spares():
    rng = np.random.default_rng(2)
    fields = {"demand_rate": 0.005, "reject_share": 0.2}
    assert_matches(fields, 1000, lambda s: np.maximum(rng.poisson(5, RUNS) - rng.binomial(s, 0.8, RUNS), 0), range(14))


def test_one_shot_parts():
    rng = np.random.default_rng(3)
    fields = {"quantity": 20, "survival": 0.85}
    assert_matches(
        fields, None, lambda s: np.maximum(20 - (rng.random((RUNS, 20 + s)) < 0.85).sum(axis=1), 0), range(8)
    )


def test_spares_that_fail_on_the_shelf():
    rng = np.random.default_rng(4)

    def shortages(stock):
        spoils = rng.exponential(1500, (RUNS, stock + 1))
        spoils[:, -1] = 0
        clock, short = rng.exponential(250, RUNS), np.zeros(RUNS, dtype=int)
        while (due := clock < 1000).any():
            sound = spoils > clock[:, None]
            short += due & ~sound.any(axis=1)
            spoils[np.arange(RUNS), sound.argmax(axis=1)] = 0
            clock += rng.exponential(250, RUNS)
        return short

    assert_matches({"demand_rate": 0.004, "shelf_failure_rate": 1 / 1500}, 1000, shortages, (0, 3, 6, 10))


def test_the_fill_rate_of_a_lone_wear_out_unit_is_the_chance_that_it_outlasts_the_repair():
    part = rotable.evaluate([{"part": "a", "stock": 1, "turnaround": 400, **W}]).parts[0]
    assert part.fill_rate == pytest.approx(np.exp(-(0.4**2.5)), abs=1e-6)


def test_the_calendar_clock_ignores_utilization():
    parts = [{"part": clock, "stock": 2, "life_clock": clock, **W} for clock in ("operating", "calendar")]
    half, full = rotable.evaluate(parts, horizon=4000, utilization=0.5), rotable.evaluate(parts, horizon=2000)
    assert half.parts[0].backorders == pytest.approx(full.parts[1].backorders)
    assert half.parts[1].backorders > 2
