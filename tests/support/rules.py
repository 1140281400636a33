"""Every rule of a part, scored from plain tables of probabilities. It shares nothing with the product's formulas."""

import itertools

import numpy as np
from scipy import stats

YEAR, SIZE = 8760, 160
LEVELS = np.arange(SIZE)
NODES, WEIGHTS = np.polynomial.legendre.leggauss(24)


def masses(mean, variance):
    if variance <= mean * (1 + 1e-12):
        return stats.poisson.pmf(LEVELS, mean)
    return stats.nbinom.pmf(LEVELS, mean**2 / (variance - mean), mean / variance)


def shortfall(count, level):
    return count @ np.maximum(LEVELS - level, 0)


def rules_of(part, settings, most_stock):
    """By (stock, lot): the part's figures."""
    rate, ratio, review = part["demand_rate"], part.get("variance_ratio", 1), settings.get("review_interval", 0)
    share = part.get("scrap_share", 0) if "turnaround" in part else 1
    means = rate * ((1 - share) * part.get("turnaround", 0) + share * (part["lead_time"] + review * (NODES + 1) / 2))
    extra = (rate * share * part.get("lead_time_sd", 0)) ** 2
    count = WEIGHTS @ [masses(mean, ratio * mean + extra) for mean in means] / 2
    batched = settings.get("batched_demand") and ratio > 1
    size = stats.logser.pmf(LEVELS, 1 - 1 / ratio) if batched else 1.0 * (LEVELS == 1)
    with_it, bought = np.convolve(count, size)[:SIZE], rate * share * review
    between = masses(bought, bought * (1 + (ratio - 1) * share)) if review else size
    chances = YEAR / review if review else YEAR * rate * share / (size @ LEVELS)
    visits = []
    for below in range((most_stock + 1) * bool(share)):
        visits.append(
            ((below == 0) + sum(between[k] * visits[below - k] for k in range(1, below + 1))) / (1 - between[0])
        )
    each = np.array(
        [
            (count[: y + 1].sum(), shortfall(count, y), shortfall(with_it, y), with_it[: y + 1].sum(), y)
            for y in range(most_stock + 1)
        ]
    )
    found, pack = {}, part.get("pack_size", 1)
    lots = [lot for lot in range(pack, most_stock + 2, pack) if lot >= part.get("min_order", 1)] if share else [1]
    for lot in lots:
        up_to = settings.get("policy") == "min_max" and share
        weights = np.array(visits[:lot]) if up_to else np.ones(lot)
        orders = chances / weights.sum() if up_to else chances * (between @ np.minimum(LEVELS, lot)) / lot
        for stock in range(max(lot - 1, part.get("min_stock", 0)), min(most_stock, part.get("max_stock", SIZE)) + 1):
            support, backorders, later, lines, position = weights @ each[stock - np.arange(lot)] / weights.sum()
            held = position - bought / 2 if share < 1 else position - count @ LEVELS + backorders
            yearly = settings["holding_rate"] * part["unit_cost"] * held + settings.get("order_cost", 0) * orders
            yearly += part["unit_cost"] * rate * share * YEAR + settings.get("downtime_cost", 0) * YEAR * backorders
            cost = part["unit_cost"] * max(stock - part.get("on_hand", 0), 0)
            if support >= part.get("min_support_probability", 0) and (share == 1 or stock >= part.get("on_hand", 0)):
                units = 1 - (later - backorders) / (size @ LEVELS)
                worth = {"units": rate, "value": rate * part["unit_cost"], "lines": rate / (size @ LEVELS)}
                basis = settings.get("fill_rate_basis", "units")
                filled = worth[basis] * (lines if basis == "lines" else units)
                found[stock, lot] = (yearly, cost, np.log(max(support, 1e-300)), backorders, filled, worth[basis], rate)
    return found


def least(parts, settings, most_stock):
    """The least value of the objective over every choice of rules; None if none meets the request."""
    menus = [np.array(list(rules_of(part, settings, most_stock).values())).reshape(-1, 7) for part in parts]
    totals = np.zeros((1, 7))
    for menu in menus:
        totals = (totals[:, None] + menu[None]).reshape(-1, 7)
    yearly, cost, log_support, backorders, filled, asked, rate = totals.T
    fits = np.all(
        [
            np.exp(log_support) >= settings.get("support_probability", 0),
            filled / asked >= settings.get("fill_rate", -1),
            backorders / rate <= settings.get("waiting_time", np.inf),
            cost <= settings.get("budget", np.inf),
        ],
        axis=0,
    )
    values = {"yearly_cost": yearly, "cost": cost, "life_cycle_cost": cost + settings.get("service_life", 0) * yearly}
    return values[settings["minimize"]][fits].min() if fits.any() else None


def seeded_request(seed, parts):
    """Small enough that the best rules hold at most about twenty."""
    rng = np.random.default_rng(seed)

    def sometimes(chance, **fields):
        return fields if rng.random() < chance else {}

    settings = {"holding_rate": 0.3, "order_cost": float(rng.choice([0, 30, 90]))}
    settings |= sometimes(0.3, policy="min_max") | sometimes(0.3, review_interval=400.0)
    rows = []
    for number in range(parts):
        row = {
            "part": f"p{number}",
            "unit_cost": float(rng.integers(80, 600)),
            "lead_time": float(rng.integers(200, 1500)),
        }
        row |= {"demand_rate": rng.uniform(2, 14) / YEAR} | sometimes(0.3, min_order=int(rng.integers(2, 6)))
        row |= sometimes(0.3 * ("policy" not in settings), pack_size=int(rng.integers(2, 4)))
        row |= sometimes(0.2, turnaround=300.0, scrap_share=float(rng.choice([0, 0.4])))
        row |= sometimes(0.2, lead_time_sd=150.0) or sometimes(0.4 * ("turnaround" not in row), variance_ratio=2.0)
        row |= sometimes(0.2, on_hand=int(rng.integers(1, 9))) | sometimes(0.15, min_support_probability=0.97)
        rows.append(row | (sometimes(0.1, min_stock=6) or sometimes(0.1, max_stock=9)))
    targets = [{"fill_rate": 0.9}, {"support_probability": 0.85}, {"waiting_time": 30.0}, {"downtime_cost": 0.2}]
    for target in itertools.compress(targets, rng.permutation([1, rng.random() < 0.4, 0, 0])):
        settings |= target
    settings |= sometimes(0.5, batched_demand=True) | {"fill_rate_basis": str(rng.choice(["units", "value", "lines"]))}
    aim = str(rng.choice(["yearly_cost"] * 3 + ["life_cycle_cost"] + ["cost"] * ("downtime_cost" not in settings)))
    settings |= {"minimize": aim} | ({"service_life": 8} if aim == "life_cycle_cost" else {})
    return rows, settings | sometimes(0.3, budget=float(rng.integers(800, 2200) * parts))
