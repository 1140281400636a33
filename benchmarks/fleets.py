"""Redundancy, cannibalisation, mixed fleets and programmes: their speed, and their figures beside the simulator's.

Usage: python benchmarks/fleets.py [speed] [programmes] [accuracy]
"""

import sys
import time

import numpy as np
from fleet_cases import MODELS, airline_parts, binding_programme, case
from instances import print_header, print_row

import rotable
from optimizer.requests.reuse import with_stock_of

FLEET = {"fleet_size": 24, "utilization": 0.3}


def timed(request: dict, times: int = 1) -> tuple[rotable.PlanResult, float]:
    seconds = []
    for _ in range(times):
        start, result = time.perf_counter(), rotable.run(request)
        seconds.append(time.perf_counter() - start)
    return result, float(np.median(seconds))


def speed() -> None:
    ready = {"ready_units": 22, "confidence": 0.95}
    types = [{"type": f"T{index}", "fleet_size": 8, "utilization": 0.2 + index / 10} for index in range(3)]
    shapes = {
        "redundancy and essentiality": (True, FLEET | {"availability": 0.95}),
        "three types": (False, {"types": types, "availability": 0.95}),
        "22 of 24 ready": (False, FLEET | ready),
        "22 of 24 ready, all cannibalised": (False, FLEET | ready | {"cannibalize": True}),
        "all cannibalised": (False, FLEET | {"availability": 0.95, "cannibalize": True}),
    }
    print_header("With", "Seed", "Seconds", "Plain plan", "Ratio", "Status", "Gap", "Cost ÷ plain")
    for name, (excused, settings) in shapes.items():
        for seed in (1, 2, 3)[: 1 + 2 * excused]:
            plain, usual = timed({"parts": airline_parts(seed, 10_000, False), "availability": 0.95, **FLEET}, 3)
            result, seconds = timed({"parts": airline_parts(seed, 10_000, excused), **settings}, 1 + 2 * excused)
            figures = f"{seconds:.1f}", f"{usual:.1f}", f"{seconds / usual:.1f}", result.status, f"{result.gap:.1g}"
            print_row(name, seed, *figures, f"{result.cost / plain.cost:.2f}")


def programmes() -> None:
    print_header(
        "Parts", "Periods", "Seed", "Seconds", "Status", "Gap", "Budgets that bind", "They cost", "Uniform rule costs"
    )
    for count, periods, seed in ((320, 5, 1), (2000, 10, 1), (2000, 10, 2), (2000, 10, 3)):
        request, free = binding_programme(seed, count, periods)
        result, seconds = timed(request)
        binding = sum(row.binding for row in result.constraints if row.name == "budget")
        more = f"{result.present_cost / free.present_cost - 1:+.1%}", f"{result.baselines['uniform'].overspend:+.0%}"
        print_row(f"{count:,}", periods, seed, f"{seconds:.1f}", result.status, f"{result.gap:.1g}", binding, *more)


def errors_of(model: str, seed: int) -> list[float]:
    """Predicted less simulated, in points: for each type or period, or for the fleet."""
    plan = rotable.run(request := case(model, seed))
    seen = rotable.run(with_stock_of(request, plan.to_dict()) | {"kind": "simulate", "precision": 0.005, "seed": seed})
    measure = "ready_probability" if "ready_units" in request else "availability"
    return [100 * (row["predicted"][measure] - row[measure]) for row in seen.types or seen.periods or [seen]]


def accuracy() -> None:
    print_header("Model", "Figures", "Mean", "Largest", "Within half a point")
    for model in MODELS:
        errors = np.concatenate([errors_of(model, seed) for seed in range(12)])
        largest = errors[np.abs(errors).argmax()]
        print_row(model, len(errors), f"{errors.mean():+.2f}", f"{largest:+.2f}", (np.abs(errors) <= 0.5).sum())


for table in sys.argv[1:] or ("speed", "programmes", "accuracy"):
    {"speed": speed, "programmes": programmes, "accuracy": accuracy}[table]()
