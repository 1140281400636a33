"""Seeded requests of every kind, sound and faulty, and what the public API makes of them.

``tests/data/released-results.json.xz`` holds the outcomes at commit 8484033. To record those of another commit, put
its checkout first on the path:

    PYTHONPATH=CHECKOUT python -P tests/support/seeded.py FILE [COUNT]
"""

import json
import lzma
import random
import sys
import tempfile
from pathlib import Path

import rotable
from tests.support.cases import OPERATIONS

COUNT = 480
MEASURES = ("support_probability", "availability", "fill_rate", "backorders")
MODELS = (
    *("rate", "mtbf", "fleet_rate", "variance", "steady", "experience", "storage", "preventive", "rejects", "scrap"),
    *("weibull", "normal", "lognormal", "history", "bought"),
)
MISSION_MODELS = ("survival", "shelf", "mission", "worn_mission")
SLIPS = (
    *({"mtbf": "soon"}, {"mtbf": None, "failure_rate": None, "demand_rate": None}, {"failure_rate": 0.5}),
    *({"demand_rate": 0.01}, {"survival": 0.9}, {"life": "weibull"}, {"shape": 2}, {"life_clock": "calendar"}),
    *({"life": "normal", "mean_life": 100, "life_sd": 90}, {"history": [1, 0, 2]}, {"observed_failures": 3}),
    *({"observed_failures": 2, "observed_hours": 0}, {"shelf_failure_rate": 0.1}, {"variance_ratio": 2, "duty": 0.5}),
    *({"turnaround": None}, {"repairable": False}, {"scrap_share": 0.2}, {"turnaround": 1e12}, {"unit_cost": None}),
    *({"min_stock": 5, "max_stock": 2}, {"parent": "p0"}, {"parent": "nobody"}, {"cause_share": 0.7}, {"part": "p0"}),
    *({"local_repair": 0.5}, {"reject_share": 0.1}, {"preventive_interval": 900}, {"quantity": 1.5}, {"shape": "x"}),
    *({"repairable": True, "turnaround": None, "lead_time": 100}, {"removal_factor": 2}, {"on_hand": 0}),
    {"life": "lognormal", "mean_life": 10, "life_sd": 5, "location": 20, "mtbf": None},
    {"life": "weibull", "shape": 3, "scale": 0.001, "mtbf": None, "failure_rate": None},
)
WRONG_SETTINGS = (
    *({"fleet_size": "many"}, {"horizon": "long"}, {"surge": 3}, {"budget": -1}, {"readiness": 0.9}, {"bugdet": 5}),
    *({"ready_units": 999, "confidence": 0.9}, {"max_volume": 1}, {"history_period": "1 week"}, {"confidence": 0.9}),
    *({"groups": [{"group": "g9", "fill_rate": 0.9}]}, {"minimize": "volume"}, {"horizon": None}, {}, {}, {}),
)
HEADERS = {
    "part": ("P/N", "Item", "件号", "Artikelnummer"),
    "unit_cost": ("Unit price", "Cost", "单价", "Preis"),
    "mtbf": ("MTBUR (FH)", "平均故障间隔时间", "mtbf"),
    "turnaround": ("TAT (h)", "修理周期(小时)", "Repair time (hours)"),
    "quantity": ("QPA", "Qty", "装机数", "Menge"),
    "on_hand": ("SOH", "库存", "On hnad", "Remarks"),
}


class Dice(random.Random):
    def between(self, low, high):
        """Even on a log scale, to six digits."""
        return float(f"{low * (high / low) ** self.random():.6g}")

    def one_in(self, odds):
        return self.randrange(odds) == 0

    def history(self, periods):
        chance, size = self.random(), self.randint(1, 6)
        return [self.randint(1, size) if self.random() < chance else 0 for _ in range(periods)]


def _demand(dice, model):
    life, loop = dice.between(800, 30_000), {"turnaround": dice.between(40, 1200)}
    return {
        "rate": {"failure_rate": 1 / life, **loop},
        "mtbf": {"mtbf": life, "duty": dice.choice([None, 0.5]), "removal_factor": dice.choice([None, 1.3]), **loop},
        "fleet_rate": {"demand_rate": dice.between(1e-4, 0.05), **loop},
        "variance": {"mtbf": life, "variance_ratio": dice.between(1.2, 4), **loop},
        "steady": {"mtbf": life, "variance_ratio": dice.between(0.3, 0.9), **loop},
        "experience": {"observed_failures": dice.randint(0, 9), "observed_hours": 4 * life, **loop}
        | dice.choice([{}, {"mtbf": life}, {"storage_failure_rate": 1e-5}]),
        "storage": {"mtbf": life, "storage_failure_rate": 2e-5, "inspected_share": 0.6, **loop},
        "preventive": {"mtbf": life, "preventive_interval": life / 2, **dice.choice([loop, {"lead_time": 20_000}])},
        "rejects": {"mtbf": life, "reject_share": 0.1, **loop},
        "scrap": {"mtbf": life, "scrap_share": dice.choice([None, 0.2]), "lead_time": dice.between(500, 4000), **loop},
        "weibull": {"life": "weibull", "shape": dice.between(0.8, 4), "scale": life, **loop}
        | dice.choice([{}, {"preventive_interval": life}, {"scrap_share": 0.3, "lead_time": 1500}, {"location": 99}]),
        "normal": {"life": "normal", "mean_life": life, "life_sd": life * dice.choice([0.2, 0.4]), **loop},
        "lognormal": {"life": "lognormal", "mean_life": life, "life_sd": life / 2, "life_clock": "calendar", **loop},
        "history": {"history": dice.history(14), "history_period": dice.choice([730, 168]), "lead_time": 900},
        "bought": {"mtbf": life, "repairable": False, "lead_time": dice.between(100, 3000)} | dice.choice([{}, loop]),
        "survival": {"survival": dice.between(0.7, 0.99)},
        "shelf": {"mtbf": 4 * life, "shelf_failure_rate": 2e-5},
        "mission": {"mtbf": 4 * life, "repairable": dice.choice([None, True])},
        "worn_mission": {"life": "weibull", "mean_life": life, "life_sd": life / 3},
    }[model]


def _fleet(dice, models, count):
    settings = {"fleet_size": dice.randint(2, 20), "utilization": dice.between(0.1, 0.6)}
    settings = dice.choice([settings] * 5 + [{}, settings | {"surge": 1.5}])
    if dice.one_in(3):
        settings["horizon"] = dice.between(600, 6000)
        models = (*models, *MISSION_MODELS[("surge" in settings) :])
    models = dice.choice([models, models[:3], dice.sample(models, 2)])
    parts = [
        {"part": f"p{index}", "unit_cost": round(dice.between(20, 40_000), 2), "quantity": dice.choice([None, 1, 2, 4])}
        | _demand(dice, dice.choice(models))
        for index in range(count)
    ]
    return settings | {"parts": parts}


def _target(dice, measure):
    return {measure: dice.between(0.02, 1.5) if measure == "backorders" else round(1 - dice.between(0.005, 0.3), 4)}


def _decorate(dice, request):
    """Groups, weights, stock on hand, floors and ceilings."""
    extras = {
        "group": lambda: f"g{dice.randrange(3)}",
        "description": lambda: dice.choice([None, 'a "pump", 100%', "阀"]),
        "weight": lambda: round(dice.between(0.2, 60), 2),
        "on_hand": lambda: dice.choice([None, 0, 1, 3, 12]),
        "min_stock": lambda: dice.choice([None, None, 2]),
        "max_stock": lambda: dice.choice([None, None, None, 2, 6]),
        "criticality": lambda: dice.choice([None, "low", "high"]),
        "demand_grade": lambda: dice.choice([None, "medium", "high"]),
    }
    for name, draw in extras.items():
        if dice.one_in(2 if name in ("group", "weight") else 4):
            for part in request["parts"]:
                part[name] = draw()
    first = request["parts"][0]
    first |= dice.choice([{}] * 10 + [{"unit_cost": 0}, {"min_support_probability": 0.999}])
    if dice.one_in(12):
        for part in request["parts"]:
            del part["unit_cost"]


def _goal(dice, request):
    parts = request["parts"]
    worth = sum(part.get("unit_cost") or 0 for part in parts)
    limits = [{"budget": round(worth * dice.between(0.5, 9))}] if worth else []
    if "weight" in parts[0]:
        limits.append({"max_weight": round(sum(part["weight"] for part in parts) * dice.between(0.8, 9))})
        request["minimize"] = dice.choice([None, None, None, "weight", "count"])
    style = dice.choice(["one"] * 5 + ["two", "limited", "limited", "limits", "limits", "readiness", "ready"])
    if style in ("limited", "limits") and limits:
        for limit in dice.sample(limits, dice.randint(1, len(limits))):
            request |= limit
    if style == "limits" and limits:
        request["objective"] = dice.choice(MEASURES)
    elif style == "readiness":
        request |= {"operations": OPERATIONS, "readiness": dice.choice([0.88, [0.86, 0.89], [0.88, 0.99], 0.5, 0.99])}
    elif style == "ready":
        request |= {"ready_units": max(1, request.get("fleet_size", 1) - 2), "confidence": 0.9}
    else:
        for measure in dice.sample(MEASURES, 1 + (style == "two")):
            request |= _target(dice, measure)
    if "group" in parts[0] and dice.one_in(3):
        own = dice.choice([{}, {"criticality": "low", "lead_time": 800}])
        request["groups"] = [{"group": parts[0]["group"], **_target(dice, dice.choice(MEASURES)), **own}]
    request["base_availability"] = dice.choice([None] * 5 + [0.96])
    request["method"] = dice.choice(
        [None] * 14 + ["marginal", "equal", "weighted", "weighted_handbook", "proportional"]
    )
    request["split_repairable"] = dice.choice([None, None, True])


def _single_site(dice, models=MODELS):
    request = _fleet(dice, models, dice.choice([1, 3, 5, 8, 14, 30]))
    _decorate(dice, request)
    _goal(dice, request)
    if dice.one_in(10):
        request["sites"] = [{"site": "home", "fleet_size": request.pop("fleet_size", None), "utilization": 0.3}]
        request["sites"][0] |= dice.choice([{}, _target(dice, "fill_rate")])
        request["part_sites"] = [{"part": "p0", "site": "home", **dice.choice([{"on_hand": 2}, {"demand_rate": 0.01}])}]
    return request


def _network(dice):
    request = _fleet(dice, ("rate", "mtbf", "fleet_rate", "storage", "scrap"), dice.choice([1, 2, 4, 7]))
    parts = request["parts"] = [part for part in request["parts"] if "turnaround" in part] or [
        {"part": "p0", "unit_cost": 900, **_demand(dice, "mtbf")}
    ]
    request.pop("horizon", None)
    _decorate(dice, request)
    _goal(dice, request)
    for part in parts:
        part |= dice.choice([{}, {"local_repair": 0.3, "local_turnaround": 48}])
    if dice.one_in(3):
        like = {name: parts[0].get(name) and 0.2 * parts[0][name] for name in ("unit_cost", "weight")}
        parts += [
            {"part": f"s{index}", "parent": parts[0]["part"], "cause_share": 0.4, "turnaround": dice.between(90, 900)}
            | like
            for index in range(dice.randint(1, 2))
        ]
        if dice.one_in(4):
            return request
    bases = [
        {"site": f"b{index}", "parent": "depot", "fleet_size": dice.randint(1, 6), "ship_time": dice.between(12, 150)}
        | dice.choice([{}, {"utilization": 0.2}])
        for index in range(dice.randint(2, 3))
    ]
    bases[-1]["parent"] = dice.choice(["depot", "depot", "b0"])
    bases[0] |= dice.choice([{}, {}, {}, _target(dice, dice.choice(MEASURES))])
    request.pop("fleet_size", None)
    request |= {"sites": [{"site": "depot"}, *bases], "pipeline": dice.choice([None, None, "metric"])}
    request |= {"ready_units": 2} if "ready_units" in request else {}
    override = dice.choice(
        [{}, {}, {"on_hand": 1}, {"min_stock": 1}, {"max_stock": 1}, {"quantity": 0}, {"ship_time": 9}]
    )
    return request | {"part_sites": [{"part": parts[0]["part"], "site": "b1", **override}] if override else None}


def _with_stock(dice, request, kind):
    if len(request.get("sites", [])) > 1:
        request["part_sites"] = [
            {"part": part["part"], "site": site["site"], "stock": dice.randint(0, 3)}
            for part in request["parts"][: dice.choice([1, 99, 99])]
            for site in request["sites"]
        ]
    elif not (any(part.get("on_hand") for part in request["parts"]) and dice.one_in(2)):
        for part in request["parts"]:
            part["stock"] = dice.randint(0, 6)
    simulation = {"precision": 0.5, "seed": dice.randrange(9), "times": dice.choice(["fixed", "exponential"])}
    return request | {"kind": kind} | (simulation if kind == "simulate" else {})


def _simulate(dice):
    request = _network(dice) if dice.one_in(3) else _single_site(dice, tuple(m for m in MODELS if m != "history"))
    return _with_stock(dice, request, "simulate")


def _size(dice):
    request = _fleet(dice, MODELS, dice.choice([1, 4, 9]))
    return request | {"kind": "size"} | _target(dice, "support_probability")


def _backtest(dice):
    parts = [
        {"part": f"p{index}", "unit_cost": round(dice.between(5, 900), 2), "lead_time": dice.between(300, 2500)}
        | {"history": dice.history(dice.choice([24] * 9 + [3]))}
        for index in range(dice.choice([4, 35]))
    ]
    parts[0]["history"][-2:] = dice.choice([[1, 1], [None, 2], [3, -1]])
    goal = dice.choice([_target(dice, "fill_rate")] * 4 + [{"budget": 9000}, {"fill_rate": 0.99, "budget": 1}])
    return {"kind": "backtest", "parts": parts, "history_period": "1 month", "holdout": dice.choice([None, 5]), **goal}


def _fit(dice):
    shape, end = dice.between(0.7, 4), dice.choice([30, 700, 1500, 9000])
    times = [round(dice.weibullvariate(1000, shape), 1) + 1 for _ in range(dice.choice([1, 6, 40]))]
    lives = [{"time": min(time, end), "failed": time < end} for time in times]
    return {"kind": "fit", "lives": lives, "shape": dice.choice([None, None, 2])}


def _inspection(dice):
    cohorts = [
        {"cohort": f"c{index}", "units": dice.randint(50, 400)}
        | {"failures": [max(0, dice.randint(0, most) + round(year * growth)) for year in range(dice.randint(4, 12))]}
        for index, (most, growth) in enumerate(dice.sample([(0, 0), (9, -1), (3, 2), (0, 3), (20, 0)], 2))
    ]
    settings = dice.choice([{}, {"period": "6 months"}, {"fit_from": 1, "fit_to": 4}])
    return {"kind": "inspection", "cohorts": cohorts, "readiness": 0.9, **settings}


def _faulty(dice):
    request = dice.choice([_single_site, _single_site, _network, _size, _backtest])(dice)
    for _ in range(dice.randint(1, 3)):
        dice.choice(request["parts"]).update(dice.choice(SLIPS))
    if request.get("sites") and dice.one_in(2):
        wrong = [{"ship_time": None}, {"parent": None}, {"parent": "b1"}, {"fleet_size": 0, "fill_rate": 0.9}]
        request["sites"][-1] |= dice.choice(wrong)
    return request | dice.choice(WRONG_SETTINGS)


def _file(dice):
    """A parts list as text, under the trade's headers, with titles, totals and stray lines."""
    rows = [[dice.choice(spellings) for spellings in HEADERS.values()]]
    rows += [
        [f"A-{index}", round(dice.between(20, 9000), 2), dice.randint(900, 9000), dice.randint(100, 900), 2, index % 3]
        for index in range(dice.choice([3, 40]))
    ]
    rows.insert(dice.randint(1, len(rows)), dice.choice([[], ["# checked"], ["Total", 5], ["a-0 ", 7, 900, 99, 1]]))
    separator = dice.choice([",", ";", "\t"])
    text = dice.choice(["", "Spares list\n\n"]) + "\n".join(separator.join(map(str, row)) for row in rows)
    return {"parts": text, "fleet_size": 9, "utilization": 0.3, **_target(dice, dice.choice(MEASURES))}


_KINDS = (
    *[_single_site] * 8,
    *[_network] * 3,
    *[_faulty] * 4,
    lambda dice: _with_stock(dice, _single_site(dice), "evaluate"),
    lambda dice: _with_stock(dice, dice.choice([_single_site, _network, _network])(dice), "evaluate"),
    *(_simulate, _size, _size, _backtest, _fit, _inspection, _file),
)


def request_for(seed):
    return _KINDS[seed % len(_KINDS)](Dice(seed))


def outcome_of(seed):
    """The result, or the faults of a request that is refused."""
    request = request_for(seed)
    with tempfile.TemporaryDirectory() as folder:
        if isinstance(text := request.get("parts"), str):
            request["parts"] = Path(folder, "parts.csv")
            request["parts"].write_text(text, encoding="utf-8")
        try:
            return json.loads(rotable.run(request).to_json())
        except rotable.InputError as error:
            return {"faults": [fault.to_dict() for fault in error.faults]}


if __name__ == "__main__":
    outcomes = [outcome_of(seed) for seed in range(int(sys.argv[2]) if sys.argv[2:] else COUNT)]
    rounded = json.loads(json.dumps(outcomes), parse_float=lambda text: float(f"{float(text):.9g}"))
    Path(sys.argv[1]).write_bytes(lzma.compress(json.dumps(rounded, separators=(",", ":")).encode()))
