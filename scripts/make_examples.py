"""Writes the generated tables in examples/. All their figures are made up, from a fixed seed."""

import csv
from pathlib import Path

import numpy as np

FOLDER = Path(__file__).parent.parent / "examples"
# By chapter: assemblies that are repaired, and what kinds of unit each has.
SYSTEMS = {
    "21 Air conditioning": "Pack|Cabin pressure|Recirculation|Avionics cooling",
    "24 Electrical power": "Main AC|Standby DC|Battery charging|External power",
    "27 Flight controls": "Aileron|Rudder|Flap|Elevator trim|Spoiler",
    "28 Fuel": "Boost|Crossfeed|Refuel",
    "29 Hydraulics": "No. 1 hydraulic|No. 2 hydraulic|Standby hydraulic",
    "30 Ice protection": "Wing de-ice|Windshield heat|Intake anti-ice",
    "32 Landing gear": "Main gear|Nose gear|Anti-skid|Nosewheel steering",
    "36 Pneumatics": "High-pressure bleed|Precooler",
    "61 Propellers": "Pitch control|Feathering",
    "73 Engine fuel": "Fuel metering|Fuel heating",
}
# Typical price, MTBF in flight hours, weight in kg, and whether it is repaired.
UNITS = {
    "control unit": (38_000, 14_000, 4, True),
    "drive unit": (24_000, 11_000, 9, True),
    "actuator": (14_000, 16_000, 5, True),
    "shut-off valve": (5_200, 19_000, 1.5, True),
    "indicator": (3_100, 30_000, 0.6, True),
    "sensor": (1_300, 26_000, 0.2, False),
    "harness": (900, 90_000, 1.1, False),
    "switch": (380, 45_000, 0.1, False),
    "relay": (140, 60_000, 0.1, False),
    "seal kit": (45, 7_000, 0.1, False),
}


def write(name: str, headers: str, rows: list[list]) -> None:
    with (FOLDER / name).open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([headers.split(","), *rows])


def regional_fleet(rng: np.random.Generator) -> None:
    rows = []
    for group, assemblies in SYSTEMS.items():
        for number, assembly in enumerate(assemblies.split("|"), start=1):
            for item, (unit, (price, mtbf, weight, repaired)) in enumerate(UNITS.items(), start=1):
                price, mtbf = price * rng.lognormal(0, 0.55), float(f"{mtbf * rng.lognormal(0, 0.6):.2g}")
                days = [rng.choice([14, 21, 30, 45, 60]), ""] if repaired else ["", rng.choice([10, 20, 45, 90, 120])]
                quantity = rng.choice([1, 2, 2] if repaired else [1, 2, 2, 4, 6])
                number_and_name = [f"{group[:2]}-{number}0-{item:02}", f"{assembly} {unit}"]
                weight, on_hand = round(weight * rng.lognormal(0, 0.3), 2), rng.choice([0, 0, 0, 1, 2])
                price = round(price, 2 if price < 1000 else 0)
                rows.append([*number_and_name, group, quantity, price, int(mtbf), *days, weight, on_hand])
    headers = (
        "part,description,group,quantity,unit_cost,mtbf (h),turnaround (days),lead_time (days),weight (kg),on_hand"
    )
    write("regional-fleet.csv", headers, rows)


def history(rng: np.random.Generator) -> None:
    """Five years of lumpy demand: orders come now and then, in batches, at a rate that wanders."""
    months, rows = [f"{year}-{month:02}" for year in range(2021, 2026) for month in range(1, 13)], []
    for index in range(200):
        rate = rng.lognormal(-1.4, 0.8) * np.exp(np.cumsum(rng.normal(0, 0.05, len(months))))
        batch = 1 + rng.lognormal(0.3, 1)
        demand = [int(rng.geometric(1 / batch, orders).sum()) for orders in rng.poisson(rate)]
        rows.append([f"M{index + 1:04}", round(1 + rng.lognormal(4.5, 1.3) / batch, 2), rng.integers(1, 7), *demand])
    write("history.csv", ",".join(["part", "unit_cost", "lead_time (months)", *months]), rows)


def lives(rng: np.random.Generator) -> None:
    life, age = 6000 * rng.weibull(2.4, 60), rng.uniform(800, 7000, 60)
    write(
        "lives.csv",
        "time (h),failed",
        sorted([round(min(a, b)), "yes" if a < b else "no"] for a, b in zip(life, age, strict=True)),
    )


if __name__ == "__main__":
    for seed, make in enumerate((regional_fleet, history, lives)):
        make(np.random.default_rng(seed))
