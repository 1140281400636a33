"""The uniform baseline, spares of no worth, the position, and figures without meaning."""

import numpy as np
import pytest
from scipy import stats

import rotable
from optimizer.examples import FOLDER, example
from optimizer.results.headlines import headline
from rotable.cli.text import as_text
from tests.support.cases import CLEAN_SETTINGS, by_means, five_bases, stock_of


def uniform_stocks(means):
    """Every stock that some one probability gives, from the least up."""
    levels = np.unique(stats.poisson.cdf(np.arange(int(max(means) * 1.5) + 40)[:, None], means))
    return [
        stats.poisson.ppf(level * (1 - 1e-13), means).astype(int)
        for level in levels[(levels > 1e-9) & (levels < 1 - 1e-9)]
    ]


@pytest.mark.parametrize("seed", range(8))
def test_uniform_is_the_least_one_probability_that_meets_the_target_or_the_most_that_fits(seed):
    rng = np.random.default_rng(seed)
    means, prices = rng.lognormal(0, 1.5, 6) * [1, 1, 1, 1, 1, 1 + 300 * (seed % 2)], rng.integers(1, 900, 6)
    stocks, parts = uniform_stocks(means), by_means(means.tolist(), prices.tolist())
    least = next(stock for stock in stocks if stats.poisson.cdf(stock, means).prod() >= 0.9)
    assert stock_of(rotable.plan(parts, support_probability=0.9, method="uniform")) == least.tolist()
    budget = 0.97 * float(least @ prices)
    most = next(stock for stock in reversed(stocks) if stock @ prices <= budget)
    assert stock_of(rotable.plan(parts, budget=budget, method="uniform")) == most.tolist()


def test_uniform_leads_the_comparison_with_what_it_achieves():
    result = rotable.plan(FOLDER / "five-parts.csv", **CLEAN_SETTINGS)
    uniform = result.baselines["uniform"]
    assert (next(iter(result.baselines)), uniform.cost, uniform.meets) == ("uniform", 274_180, True)
    assert "39,870 less than one probability for every part, which gives 9" in headline(result.to_dict())
    assert 14_000_000 < rotable.run(example("regional-fleet").request()).baselines["uniform"].cost <= 14_046_530


@pytest.mark.parametrize("objective", ["support_probability", "backorders", "fill_rate"])
@pytest.mark.parametrize("budget", [5_900, 14_000, 60_000])
def test_with_limits_alone_every_spare_adds_something(objective, budget):
    means = np.array([0.3, 2.0, 0.02])
    result = rotable.plan(by_means(means.tolist(), [1, 1000, 3]), budget=budget, objective=objective)
    stock = np.array(stock_of(result))
    last = {"support_probability": stats.poisson.pmf(stock, means), "backorders": stats.poisson.sf(stock - 1, means)}
    last["fill_rate"] = stats.poisson.pmf(stock - 1, means) * means / means.sum()
    assert result.status == "optimal" and last[objective].min() > 0.99e-11


def test_the_position_counts_as_owned_and_a_debt_is_bought():
    held = {"on_hand": [1, 0], "in_repair": [2, 0], "on_order": [1, 1], "owed": [1, 3]}
    plain, result = (rotable.plan(by_means([3, 1], [10, 100], **own), support_probability=0.9) for own in ({}, held))
    assert stock_of(result) == stock_of(plain) and result.cost == plain.cost - 3 * 10 + 2 * 100
    assert [(part.on_hand, part.position) for part in result.parts] == [(1, 3), (0, -2)]
    scored = rotable.evaluate(by_means([3, 1], [10, 100], **held))
    assert stock_of(scored) == [3, 0] and any("More is owed" in text for text in scored.warnings)


def test_in_a_network_each_site_has_its_position():
    at_sites = [
        {"part": "lru", "site": "base0", "on_hand": 1, "in_repair": 2},
        {"part": "lru", "site": "base1", "owed": 2},
    ]
    shelf = [{"part": "lru", "site": "base0", "on_hand": 3}]
    result, same = (rotable.run(five_bases(backorders=0.2, part_sites=rows)) for rows in (at_sites, shelf))
    assert result.parts[0].sites == same.parts[0].sites and result.count == same.count + 2


def test_availability_is_left_off_where_no_fleet_is_known_but_keeps_its_key():
    parts = by_means([30, 10], [10, 100], group=["a", "b"])
    unknown, known = (rotable.plan(parts, fill_rate=0.9, **fleet).to_dict() for fleet in ({}, {"fleet_size": 50}))
    assert "availability" not in as_text(unknown) and "availability" in as_text(known)
    assert unknown["availability"] is not None and unknown["hidden_measures"] == ["availability"]


def test_criticality_is_said_to_change_nothing_unless_the_method_uses_it():
    parts = by_means([3, 1], [10, 100], criticality=["high", "low"])
    told = [
        " ".join(rotable.plan(parts, support_probability=0.9, method=one).warnings) for one in ("optimal", "weighted")
    ]
    assert ["criticality changes nothing" in text for text in told] == [True, False]
