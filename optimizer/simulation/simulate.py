"""Runs the simulation to its precision, and sets what it saw beside what the formulas predict."""

import math
import time
from typing import Any

import numpy as np
from scipy import special

from optimizer.arrays import Floats, Ints, Mask, ratio
from optimizer.demand.assumptions import about
from optimizer.progress import Progress, silent
from optimizer.requests.stock import SimulateRequest
from optimizer.results.base import Record, records
from optimizer.results.stock import Measures, SimulateResult
from optimizer.simulation.estimates import Z_95, Estimate, Tally
from optimizer.simulation.flows import FamilyPlayer
from optimizer.simulation.players import Mission, Player, single_site_players
from optimizer.systems.build import system_for
from optimizer.systems.measures import MEASURES
from optimizer.systems.multi_site import MultiSite
from optimizer.systems.system import Stock, System

_FIRST_EVENTS = 2e6
_EVENTS_AT_ONCE = 3e5
_LEAST_REPLICATIONS = 30
_NOTHING = 1e-6
"""Backorders known to be below this are not worth measuring to a per cent."""
_MATERIAL = 0.05


def _players(system: System, stock: Stock) -> list[Player]:
    request = system.request
    assert isinstance(request, SimulateRequest)
    if isinstance(system, MultiSite):
        children, random = system.families.children, request.times == "exponential"
        return [FamilyPlayer(system.network, children, head, stock, random) for head in system.heads.tolist()]
    return single_site_players(request, stock)


def _run(request: SimulateRequest, players: list[Player], tally: Tally, progress: Progress) -> bool:
    """Round by round, with more replications where they cut the variance most. True if the precision was reached."""
    started, work = time.monotonic(), np.array([player.work for player in players])
    streams = [np.random.Generator(np.random.SFC64([request.seed, index])) for index in range(len(players))]
    wanted: Floats = np.maximum(_FIRST_EVENTS / len(players) / work, _LEAST_REPLICATIONS)
    share = 0.0
    for part, player in enumerate(players if work.sum() * _LEAST_REPLICATIONS > 5 * _FIRST_EVENTS else ()):
        tally.add(part, player.play(streams[part], 4))  # so that every part has a figure if time runs out
        progress(0, "Simulating")
    while True:
        for part in np.flatnonzero(wanted >= tally.count[:, 0] + 1).tolist():
            while (left := int(wanted[part] - tally.count[part, 0])) > 0:
                spent = (time.monotonic() - started) / request.time_limit
                if spent > 1 and tally.count.min() >= 2:
                    return False
                progress(
                    min(max(share, spent), 1),
                    f"Simulating ({int(tally.sums.demands[:, -1].sum()):,} demands so far)"
                    if part % 50 == 0
                    else "Simulating",
                )
                tally.add(part, players[part].play(streams[part], min(left, max(2, int(_EVENTS_AT_ONCE / work[part])))))
        backorders, count = tally.mean("backorders"), tally.count[:, 0]
        total = float(backorders.value[:, -1].sum())
        half = Z_95 * math.hypot(*backorders.error[:, -1], tally.unseen()[:, -1].max())
        if half <= request.precision * total or total + half <= _NOTHING:
            return True
        share = min((request.precision * total / half) ** 2, 1)
        spread = np.hypot(backorders.error[:, -1], tally.unseen()[:, -1]) * np.sqrt(count * work)
        events = float(count @ work) * min(4, 1.1 / max(share, 0.01))
        wanted = np.maximum(np.ceil(events * spread / spread.sum() / work), count + (spread == spread.max()))


def _disagreeing(seen: dict[str, Estimate], predicted: dict[str, Floats], tally: Tally, pooled: bool) -> Mask:
    """A difference must be beyond chance, allowing for the number of parts, and large enough to matter."""
    beyond = -special.stdtrit(tally.count[:, 0] - 1, 0.002 / len(tally.count))
    flagged = np.zeros(len(beyond), dtype=bool)
    for name, estimate in seen.items():
        lack, expected = (
            values if name == "backorders" else 1 - values for values in (estimate.value[:, -1], predicted[name])
        )
        # A run that met few shortages understates its own error, so allow for the error of the predicted number.
        quantum = ratio(np.array(3.0), tally.sums.demands[:, -1]) if name == "fill_rate" else tally.unseen()[:, -1]
        error = estimate.error[:, -1] * np.sqrt(np.clip(ratio(expected, lack, 1.0), 1, None))
        error = np.maximum(error, np.sqrt(quantum * expected) * (tally.sums.unfilled[:, -1] < 30))
        # Over several sites the formulas' support probability is a lower bound by design.
        difference = lack - expected if pooled and name == "support_probability" else np.abs(lack - expected)
        flagged |= (
            (difference > beyond * error) & (difference > _MATERIAL * np.maximum(lack, expected)) & (difference > 1e-6)
        )
    return flagged


def _part_rows(system: System, stock: Stock, tally: Tally) -> tuple[list[Record], Mask]:
    heads, seen, described = system.heads, tally.of_parts(), system.describe(stock)
    predicted = {name: described[name][heads] for name in seen}
    flagged = _disagreeing(seen, predicted, tally, stock.ndim > 1 and stock.shape[1] > 1)
    ranges = {
        name: estimate.interval(np.inf if name == "backorders" else 1)[:, -1].tolist()
        for name, estimate in seen.items()
    }
    held: Ints = system.held(stock)
    columns = {
        "part": system.parts["part"][heads],
        "stock": held[heads],
        "demands": tally.sums.demands[:, -1].astype(np.int64),
    }
    columns |= {name: estimate.value[:, -1] for name, estimate in seen.items()}
    return records(
        columns | {"intervals": records(ranges), "predicted": records(predicted), "disagrees": flagged}
    ), flagged


def simulate(request: SimulateRequest, progress: Progress = silent) -> SimulateResult:
    system = system_for(request)
    stock = system.given_stock()
    players = _players(system, stock)
    fitted = system.fitted().reshape(system.parts.size, -1)[system.heads].astype(float)
    fleet = system.network.fleet if isinstance(system, MultiSite) else np.array([float(system.request.fleet_size)])
    length, warm_up = np.array([(player.length, player.warm_up) for player in players]).T
    instant = np.array([not isinstance(player, Mission) for player in players]) & (warm_up == 0)
    tally = Tally(
        len(players), len(fleet) + 1, length, np.where(warm_up > 0, np.minimum(warm_up / length, 1), 1.0 - instant)
    )
    converged = _run(request, players, tally, progress)

    fitted = np.column_stack((fitted, fitted.sum(axis=1)))
    seen = tally.of_system(fitted, ratio(fitted, np.append(fleet, fleet.sum())), request.base_availability)
    ranges = {name: estimate.interval(np.inf if name == "backorders" else 1) for name, estimate in seen.items()}
    scores, sites = system.score(stock, by_site=True), []
    for index in np.flatnonzero(fleet > 0).tolist() if request.sites is not None else ():
        scope = system.site_scope(index)
        row = Record(site=scope.site, **{name: float(estimate.value[index]) for name, estimate in seen.items()})
        row["intervals"] = {name: ranges[name][index].tolist() for name in seen}
        row["predicted"] = {name: scope.measure(name, scores) for name in MEASURES}
        sites.append(row)
    parts, flagged = _part_rows(system, stock, tally)
    up = np.prod(1 - tally.mean("down").value[:, :-1], axis=0)
    warnings = [
        *system.warnings,
        *about(system.parts.take(system.heads), flagged, "Simulation and formulas disagree on"),
    ]
    if not converged:
        warnings.append(
            f"The time limit ran out before backorders were known within {request.precision:.1%}. "
            "The ranges hold all the same."
        )
    measures: dict[str, Any] = {name: float(estimate.value[-1]) for name, estimate in seen.items()}
    return SimulateResult(
        **measures,
        systems_up=request.base_availability * float(up @ fleet / fleet.sum()),
        seed=request.seed,
        intervals={name: ranges[name][-1].tolist() for name in seen},
        predicted=Measures(**{name: system.whole.measure(name, scores) for name in MEASURES}),
        converged=converged,
        demands=int(tally.sums.demands[:, -1].sum()),
        replications=int(tally.count.min()),
        warm_up=float(warm_up.max()),
        disagreements=system.parts["part"][system.heads][flagged].tolist(),
        parts=parts,
        sites=sites,
        warnings=warnings,
    )
