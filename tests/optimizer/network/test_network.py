import itertools

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import rotable
from tests.support.cases import CLEAN_SETTINGS, DATA, five_bases, with_sub_parts

AT_DEPOT = [0, 1, 2, 3, 3, 2, 1, 2, 3]
TABLE = {
    "metric": [3.5088, 2.6043, 1.9240, 1.5072, 1.2469, 0.9658, 0.5743, 0.3269, 0.2060],
    "vari-metric": [3.5088, 2.6043, 1.9240, 1.5072, 1.2511, 0.9862, 0.6058, 0.3610, 0.2266],
}


@pytest.mark.parametrize("pipeline", TABLE)
def test_the_five_base_table(pipeline):
    plans = [rotable.run(five_bases(budget=total, objective="backorders", pipeline=pipeline)) for total in range(9)]
    assert [plan.backorders for plan in plans] == approx(TABLE[pipeline], abs=6e-5)
    assert [plan.parts[0].sites["depot"] for plan in plans] == AT_DEPOT
    assert {plan.status for plan in plans} == {"optimal"}


@pytest.mark.parametrize(("pipeline", "backorders"), [("metric", 0.0559), ("vari-metric", 0.1936)])
def test_the_sub_part_example(pipeline, backorders):
    assert rotable.run(with_sub_parts(kind="evaluate", pipeline=pipeline)).backorders == approx(backorders, abs=6e-5)


def test_a_single_site_gives_the_answer_it_gave_before():
    before = rotable.plan(DATA / "clean.csv", **CLEAN_SETTINGS)
    after = rotable.plan(
        DATA / "clean.csv", sites=[{"site": "home", "fleet_size": 12, "utilization": 0.25}], support_probability=0.95
    )
    assert (after.cost, after.support_probability, after.curve) == (
        before.cost,
        before.support_probability,
        before.curve,
    )
    assert after.parts[0].sites == {"home": 4} and after.sites[0].fill_rate == before.fill_rate


def test_pooling_saves_against_each_site_on_its_own():
    result = rotable.run(five_bases(backorders=0.21, pipeline="metric"))
    assert result.cost == 8 < result.baselines["site_by_site"].cost == 10


COUNTS = np.arange(60)


def backlog(mean, variance, stock):
    """The mean and variance of backorders, P(X ≤ s) and P(X < s), from scipy's distributions."""
    demand = (
        stats.nbinom(mean**2 / (variance - mean), mean / variance)
        if variance > mean * (1 + 1e-9)
        else stats.poisson(mean)
    )
    mass, short = demand.pmf(COUNTS), np.maximum(COUNTS - stock, 0)
    return short @ mass, short**2 @ mass - (short @ mass) ** 2, mass[: stock + 1].sum(), mass[:stock].sum()


def every_spread(part, sites, most):
    """Each stock by site with at most ``most`` units, and its measures per operating site."""
    own = {site["site"]: site.get("fleet_size", 0) / part["mtbf"] for site in sites}
    kept, sent, arriving = part["local_repair"], {}, dict(own)
    for site in reversed(sites):
        sent[site["site"]] = arriving[site["site"]] - kept * own[site["site"]]
        if "parent" in site:
            arriving[site["parent"]] += sent[site["site"]]
    cache = {}
    for stock in itertools.product(range(most + 1), repeat=len(sites)):
        if sum(stock) > most:
            continue
        found = {}
        for site, level in zip(sites, stock, strict=True):
            name = site["site"]
            mean = variance = kept * own[name] * part["local_turnaround"] + sent[name] * site.get(
                "ship_time", part["turnaround"]
            )
            if "parent" in site:
                share, (owed, spread, _, _) = sent[name] / arriving[site["parent"]], found[site["parent"]]
                mean, variance = (mean + share * owed, variance + share * (1 - share) * owed + share**2 * spread)
            found[name] = cache[mean, variance, level] = cache.get((mean, variance, level)) or backlog(
                mean, variance, level
            )
        used = [name for name in own if own[name]]
        yield (
            sum(stock) * part["unit_cost"],
            [
                [found[name][0] * own[name] / arriving[name] for name in used],
                [-np.log(found[name][2]) for name in used],
                [(1 - found[name][3]) * own[name] for name in used],
            ],
        )


def small_network(seed):
    rng = np.random.default_rng(seed)

    def site(name, parent, fleet):
        return {"site": name, "parent": parent, "fleet_size": int(fleet), "ship_time": float(rng.uniform(20, 150))}

    middle = [site("hub", "top", seed % 4 == 1)] if seed % 2 else [site("c", "top", rng.integers(1, 4))]
    sites = [
        {"site": "top"},
        *middle,
        site("a", "hub" if seed % 2 else "top", rng.integers(1, 5)),
        site("b", "top", rng.integers(1, 5)),
    ]
    parts = [
        {"part": name, "unit_cost": int(rng.integers(2, 9)), "mtbf": float(rng.uniform(3000, 9000))}
        | {
            "turnaround": float(rng.uniform(200, 900)),
            "local_repair": float(rng.uniform(0, 0.5)),
            "local_turnaround": 50,
        }
        for name in "xy"
    ]
    return parts, sites


@pytest.mark.parametrize("seed", range(4))
def test_small_networks_agree_with_full_enumeration(seed):
    parts, sites = small_network(seed)
    (cost_x, of_x), (cost_y, of_y) = (map(np.array, zip(*every_spread(part, sites, 8), strict=True)) for part in parts)
    cost, (backorders, risk, unfilled) = cost_x[:, None] + cost_y, np.moveaxis(of_x[:, None] + of_y, 2, 0)
    rate = sum(site.get("fleet_size", 0) / part["mtbf"] for site in sites for part in parts)
    strict = [site | {"support_probability": 0.97} if site["site"] == "a" else site for site in sites]
    cases = [
        ({"backorders": 0.2}, backorders.sum(axis=2) <= 0.2),
        ({"support_probability": 0.85}, risk.sum(axis=2) <= -np.log(0.85)),
        ({"fill_rate": 0.7}, unfilled.sum(axis=2) <= 0.3 * rate),
        (
            {"fill_rate": 0.6, "backorders": 0.15},
            (unfilled.sum(axis=2) <= 0.4 * rate) & (backorders.sum(axis=2) <= 0.15),
        ),
        ({"backorders": 0.3, "sites": strict}, (backorders.sum(axis=2) <= 0.3) & (risk[..., -2] <= -np.log(0.97))),
    ]
    for settings, meets in cases:
        result = rotable.plan(parts, **{"sites": sites} | settings)
        assert max(part.stock for part in result.parts) <= 8
        assert (result.status, result.cost) == ("optimal", cost[meets].min())


@pytest.mark.parametrize("budget", [0, 30, 60, 110])
def test_sub_parts_agree_with_full_enumeration(budget):
    request = with_sub_parts(budget=budget, objective="backorders")
    for part, price in zip(request["parts"], (10, 2, 3), strict=True):
        part["unit_cost"] = price
    subs = [backlog(8, 8, level) for level in range(25)]
    best = min(
        backlog(1 + subs[a][0] + subs[b][0], 1 + subs[a][1] + subs[b][1], (budget - 2 * a - 3 * b) // 10)[0]
        for a, b in itertools.product(range(25), repeat=2)
        if 2 * a + 3 * b <= budget
    )
    result = rotable.run(request)
    assert (result.status, result.backorders) == ("optimal", approx(best, abs=1e-7))


def test_sub_parts_of_sub_parts_get_a_plan_that_holds():
    request = five_bases(backorders=0.05)
    request["parts"][0]["unit_cost"] = 100
    request["parts"] += [
        {"part": "card", "parent": "lru", "cause_share": 0.7, "turnaround": 300, "unit_cost": 12},
        {"part": "chip", "parent": "card", "cause_share": 0.5, "lead_time": 900, "unit_cost": 1},
    ]
    result = rotable.run(request)
    assert result.gap < 0.003 and result.bound <= result.cost <= result.baselines["marginal"].cost
    assert all(part.stock > 0 for part in result.parts)
    stock = [
        {"part": part.part, "site": site, "stock": level} for part in result.parts for site, level in part.sites.items()
    ]
    assert rotable.run(request | {"kind": "evaluate", "part_sites": stock}).backorders == result.backorders <= 0.05
    assert sum(stage.cost for stage in result.buying_order) == result.cost


def test_stock_on_hand_stays_at_its_site_and_bounds_per_site_hold():
    overrides = [{"site": "base0", "on_hand": 4}, {"site": "base1", "max_stock": 0}, {"site": "base2", "min_stock": 3}]
    result = rotable.run(five_bases(backorders=0.4, part_sites=[row | {"part": "lru"} for row in overrides]))
    part = result.parts[0]
    assert (part.sites["base0"], part.sites["base1"], part.sites["base2"]) == (4, 0, 3)
    assert (part.on_hand, part.buy, result.cost) == (4, part.stock - 4, part.stock - 4)


def changed(table, index, **fields):
    request = five_bases(backorders=1)
    request["parts"].append({"part": "card", "parent": "lru", "cause_share": 0.6, "turnaround": 100, "unit_cost": 1})
    request.setdefault(table, []).append({}) if index is None else None
    request[table][-1 if index is None else index] |= fields
    return request


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        (changed("sites", 0, parent="base1", ship_time=1), "'depot' run in a cycle"),
        (changed("sites", 2, parent="depo"), "Unknown parent site 'depo'. Did you mean 'depot'"),
        (changed("sites", 2, parent=None), "one top"),
        (changed("sites", 2, ship_time=None), "needs its ship_time"),
        (changed("sites", 0, fill_rate=0.9), "Only a site that operates"),
        (changed("parts", 0, parent="card", cause_share=1), "run in a cycle"),
        (changed("parts", 1, parent="box"), "Unknown parent part 'box'"),
        (changed("parts", None, part="fan", parent="lru", cause_share=0.5, turnaround=1, unit_cost=1), "add up to 1.1"),
        (changed("parts", 0, local_repair=1.2), "local_repair must be at least 0 and at most 1"),
        (changed("parts", 0, local_turnaround=None), "needs a local_turnaround"),
        (changed("parts", 0, variance_ratio=2), "cannot use variance_ratio"),
        (changed("parts", 0, mtbf=None, life="weibull", shape=2, scale=9), "cannot use life"),
        (changed("parts", 0, turnaround=None), "a network needs resupply"),
        (changed("parts", 1, mtbf=100), "comes from its parent's repairs"),
        (changed("part_sites", None, part="lru", site="moon", on_hand=1), "Unknown site 'moon'"),
    ],
)
def test_what_a_network_cannot_be_is_refused_by_name(request_, words):
    with pytest.raises(rotable.InputError, match=words):
        rotable.run(request_)
