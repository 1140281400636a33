"""Runs the simulation to its precision, and sets what it saw beside what the formulas predict."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from optimizer import special
from optimizer.arrays import Floats, Ints, Mask, ratio, sum_by
from optimizer.demand.windows import windows
from optimizer.model.hours import YEAR
from optimizer.model.measures import (
    AVAILABILITY,
    FILL_RATE,
    MEASURES,
    READY_PROBABILITY,
    SUPPORT_PROBABILITY,
    WAITING_TIME,
)
from optimizer.progress import Progress, silent
from optimizer.simulation.estimates import Z_95, Estimate, Tally
from optimizer.simulation.flows import FamilyPlayer
from optimizer.simulation.players import Mission, Player, single_site_players
from optimizer.simulation.roll_call import Places, RollCall, mean_of, moments_for
from optimizer.systems.network.multi_site import MultiSite
from optimizer.systems.running import YearlyCosts
from optimizer.systems.system import Stock, System
from optimizer.text import say

_FIRST_EVENTS = 2e6
"""Of the first round, which takes under a second and shows where the variance lies."""
_EVENTS_AT_ONCE = 3e5
"""Between looks at the clock."""
_LEAST_REPLICATIONS = 30
_NOTHING = 1e-6
"""Backorders known to be below this are not worth measuring to a per cent."""
_FALSE_ALARMS = 0.002
"""The chance, each way, that some part is flagged though all agree."""
_MATERIAL = 0.05
"""A smaller relative difference is not worth flagging."""


@dataclass(frozen=True)
class Design:
    seed: int = 0
    precision: float = 0.01
    """Stop when the 95% range of backorders is within this share of them."""
    random_times: bool = False
    """Whether repair, lead and shipping times are exponential rather than fixed."""


class Experiment:
    """Estimates are by place: the sites or the types, and last all of them together."""

    def __init__(self, system: System, stock: Stock, design: Design, progress: Progress = silent) -> None:
        model, started = system.model, time.monotonic()
        self.system, self.stock, self.design = system, stock, design
        self.fleet = (model.mix.types if model.mix else model.sites).fleet_size
        players = self._players()
        length, self.warm_up = np.array([(player.length, player.warm_up) for player in players]).T
        instant = np.array([not isinstance(player, Mission) for player in players]) & (self.warm_up == 0)
        longest_wait = np.where(self.warm_up > 0, np.minimum(self.warm_up / length, 1), 1.0 - instant)
        self.tally = Tally(len(players), len(self.fleet) + 1, length, longest_wait)
        self.roll_call: RollCall | None = None
        grounding, self.converged = model.parts.grounding, True
        self._by_roll_call = bool(model.mix or grounding.stated or grounding.robbed.any())
        """Whether backorders alone cannot tell the availability."""
        if self._by_roll_call or model.goal.ready_units:
            progress(0, say("Counting systems"))
            self.roll_call = RollCall(
                model, system.heads, players, self._places(), np.random.default_rng([design.seed, 2**32])
            )
            self.converged = self.roll_call.run(moments_for(design.precision), started + model.method.time_limit / 2)
        self.converged &= self._run(players, started, progress)

    def _places(self) -> Places:
        system, mix = self.system, self.system.model.mix
        quantity = mix.quantity if mix else np.rint(ratio(system.fitted().reshape(len(system.parts), -1), self.fleet))
        spare = (
            mix.spare_positions
            if mix
            else np.transpose([system.parts.grounding.spare_positions(own) for own in quantity.T])
        )
        return Places(
            *(values.astype(np.int64) for values in (self.fleet, quantity[system.heads], spare[system.heads]))
        )

    def _players(self) -> list[Player]:
        system, random = self.system, self.design.random_times
        if isinstance(system, MultiSite):
            children = system.families.children
            return [FamilyPlayer(system.network, children, head, self.stock, random) for head in system.heads.tolist()]
        rules = system.rule_figures(self.stock)
        return single_site_players(system.model, system.held(self.stock), random, rules and rules.order_quantity)

    def _run(self, players: list[Player], started: float, progress: Progress) -> bool:
        """Round by round, until the precision is reached. False if time ran out first."""
        tally, work = self.tally, np.array([player.work for player in players])
        streams = [np.random.Generator(np.random.SFC64([self.design.seed, index])) for index in range(len(players))]
        wanted: Floats = np.maximum(_FIRST_EVENTS / len(players) / work, _LEAST_REPLICATIONS)
        for part, player in enumerate(players if work.sum() * _LEAST_REPLICATIONS > 5 * _FIRST_EVENTS else ()):
            tally.add(part, player.play(streams[part], 4))  # so that every part has a figure if time runs out
            progress(0, "Simulating")
        done = 0.0
        while done < math.inf:
            for part in np.flatnonzero(wanted >= tally.count[:, 0] + 1).tolist():
                while (left := int(wanted[part] - tally.count[part, 0])) > 0:
                    spent = (time.monotonic() - started) / self.system.model.method.time_limit
                    if spent > 1 and tally.count.min() >= 2:
                        return False
                    so_far = say(" ({demands:,} demands so far)", demands=tally.demands) if part % 50 == 0 else ""
                    progress(min(max(done, spent), 1), say("Simulating{so_far}", so_far=so_far))
                    count = min(left, max(2, int(_EVENTS_AT_ONCE / work[part])))
                    tally.add(part, players[part].play(streams[part], count))
            done = self._share_done()
            wanted = self._next_round(work, done) if done < math.inf else wanted
        return True

    def _share_done(self) -> float:
        """Of the work that the precision takes; infinite once it is reached."""
        backorders = self.tally.mean("backorders")
        total, precision = float(backorders.value[:, -1].sum()), self.design.precision
        half = Z_95 * math.hypot(*backorders.error[:, -1], self.tally.unseen()[:, -1].max())
        return math.inf if half <= precision * total or total + half <= _NOTHING else (precision * total / half) ** 2

    def _next_round(self, work: Floats, done: float) -> Floats:
        """Each part's replications, with more where they cut the variance most (Neyman's allocation)."""
        tally, count = self.tally, self.tally.count[:, 0]
        spread = np.hypot(tally.mean("backorders").error[:, -1], tally.unseen()[:, -1]) * np.sqrt(count * work)
        events = float(count @ work) * min(4, 1.1 / max(done, 0.01))
        return np.maximum(np.ceil(events * spread / spread.sum() / work), count + (spread == spread.max()))

    def measures(self) -> dict[str, Estimate]:
        system = self.system
        fitted = self._places().quantity * self.fleet
        fitted = np.column_stack((fitted, fitted.sum(axis=1)))
        quantity = ratio(fitted, np.append(self.fleet, self.fleet.sum()))
        goal = system.model.goal
        seen = self.tally.of_system(fitted, quantity, goal.base_availability, self.fill_rate(goal.fill_basis))
        if self.roll_call:
            counted = self.counted(self.roll_call.up)
            seen |= {name: one for name, one in counted.items() if self._by_roll_call or name not in seen}
        return {name: one for name, one in seen.items() if name != WAITING_TIME.name or system.resupplied}

    def counted(self, up: Ints) -> dict[str, Estimate]:
        """From the systems that were up, as moments by places. A mixed fleet's availability is its worst type's."""
        model, shares = self.system.model, ratio(up, self.fleet)
        whole = shares[:, shares.mean(axis=0).argmin()] if model.mix else up.sum(axis=1) / self.fleet.sum()
        found = {AVAILABILITY.name: mean_of(np.column_stack((shares, whole)))}
        if ready := model.goal.ready_units:
            found[READY_PROBABILITY.name] = mean_of(
                np.tile(up.sum(axis=1, keepdims=True) >= ready.systems, len(self.fleet) + 1) * 1.0
            )
        return found

    def fill_rate(self, basis: str) -> Estimate:
        parts, heads = self.system.parts, self.system.heads
        worth = {"value": parts.unit_cost, "weighted": parts.fill_weight}.get(basis, np.ones(len(parts)))
        return self.tally.fill_rate(worth[heads], by_lines=basis == "lines")

    def orders_a_year(self) -> Estimate:
        return Estimate(*(values * YEAR / self.tally.length for values in self.tally.mean("orders")))

    def yearly_costs(self) -> YearlyCosts | None:
        """From the stock, the orders and the backorders that were seen. Repairs and purchases go by their rates."""
        system, tally, every = self.system, self.tally, np.arange(len(self.system.parts))
        if system.running is None:
            return None
        backorders = sum_by(system.heads, tally.mean("backorders").value[:, -1], len(every))
        if isinstance(system, MultiSite):
            return system.running.terms(every, system.held(self.stock).astype(float), np.zeros(len(every)), backorders)
        shelf, position = (tally.mean(name).value[:, -1] for name in ("shelf", "position"))
        repaired = windows(system.parts, system.model.horizon).bought_share < 1
        return system.running.terms(
            every, np.where(repaired, position, shelf), self.orders_a_year().value[:, -1], backorders
        )

    def systems_up(self) -> float:
        if self.roll_call and self._by_roll_call:
            return float(self.roll_call.up.sum(axis=1).mean() / self.fleet.sum())
        up = np.prod(1 - self.tally.mean("down").value[:, :-1], axis=0)
        return self.system.model.goal.base_availability * float(up @ self.fleet.copy() / self.fleet.sum())

    def disagreeing(self, seen: Mapping[str, Estimate], predicted: Mapping[str, Floats]) -> Mask:
        """Per menu. A difference must be beyond chance, given the number of parts, and large enough to matter."""
        tally = self.tally
        beyond = -special.stdtrit(tally.count[:, 0] - 1, _FALSE_ALARMS / len(tally.count))
        flagged = np.zeros(len(beyond), dtype=bool)
        for name, estimate in seen.items():
            measure, pair = MEASURES[name], (estimate.value[:, -1], predicted[name])
            lack, expected = (1 - values if measure.is_share else values for values in pair)
            # A run that met few shortages understates its own error, so allow for the error of the predicted number.
            quantum = ratio(np.array(3.0), tally.sums.demands[:, -1]) if measure is FILL_RATE else tally.unseen()[:, -1]
            error = estimate.error[:, -1] * np.sqrt(np.clip(ratio(expected, lack, 1.0), 1, None))
            error = np.maximum(error, np.sqrt(quantum * expected) * (tally.sums.unfilled[:, -1] < 30))
            # Over several sites the formulas' support probability is a lower bound by design.
            one_sided = len(self.system.model.sites) > 1 and measure is SUPPORT_PROBABILITY
            difference = lack - expected if one_sided else np.abs(lack - expected)
            flagged |= difference > np.maximum(
                np.maximum(beyond * error, _MATERIAL * np.maximum(lack, expected)), _NOTHING
            )
        return flagged
