"""Means and 95% ranges from the replications. Parts are independent, so their variances add."""

from typing import NamedTuple

import numpy as np

from optimizer.arrays import Floats, ratio
from optimizer.simulation.store import Observed

Z_95 = 1.98
"""A little above 1.96, for variances that are themselves estimated."""


class Estimate(NamedTuple):
    value: Floats
    error: Floats

    def interval(self, highest: float = np.inf) -> Floats:
        return np.clip(np.stack((self.value - Z_95 * self.error, self.value + Z_95 * self.error), axis=-1), 0, highest)


def _added(errors: Floats, floor: Floats) -> Floats:
    return np.hypot(np.sqrt((errors**2).sum(axis=0)), floor)


class Tally:
    """Running sums, as parts by places."""

    def __init__(self, parts: int, places: int, length: Floats, longest_wait: Floats) -> None:
        """``longest_wait`` is the most that one shortage can add to a replication's backorders."""
        self.count = np.zeros((parts, 1))
        self.length, self._quantum = length[:, None], longest_wait[:, None]
        self.sums, self._squares = (Observed(*np.zeros((len(Observed._fields), parts, places))) for _ in range(2))
        self._cross = np.zeros((2, parts, places))

    def add(self, part: int, seen: Observed) -> None:
        self.count[part] += len(seen.demands)
        for total, squares, values in zip(self.sums, self._squares, seen, strict=True):
            if total is not None and squares is not None and values is not None:
                total[part] += values.sum(axis=0)
                squares[part] += (values**2).sum(axis=0)
        self._cross[0, part] += (seen.demands * seen.unfilled).sum(axis=0)
        if seen.lines is not None and seen.lines_unfilled is not None:
            self._cross[1, part] += (seen.lines * seen.lines_unfilled).sum(axis=0)

    @property
    def demands(self) -> int:
        return int(self.sums.demands[:, -1].sum())

    def mean(self, name: str) -> Estimate:
        total, squares = getattr(self.sums, name), getattr(self._squares, name)
        variance = np.maximum(squares - total**2 / self.count, 0) / (self.count - 1)
        return Estimate(total / self.count, np.sqrt(variance / self.count))

    def unseen(self) -> Floats:
        """The error to allow where shortages are too rare to have shown their spread: about one more of them."""
        return 1.5 * self._quantum / self.count * (self.sums.demands > 0)

    def _asked(self, of: Observed, by_lines: bool) -> tuple[Floats, Floats]:
        """What was asked for, and what was not filled. Where no lines were counted, each unit is one."""
        if not by_lines or of.lines is None or of.lines_unfilled is None:
            return of.demands, of.unfilled
        return np.where(of.lines > 0, of.lines, of.demands), np.where(of.lines > 0, of.lines_unfilled, of.unfilled)

    def unfilled_share(self, by_lines: bool = False) -> Estimate:
        (asked, unfilled), squares = self._asked(self.sums, by_lines), self._asked(self._squares, by_lines)
        share, cross = ratio(unfilled, asked), self._cross[0]
        cross = np.where(asked < self.sums.demands, self._cross[1], cross)
        residual = np.maximum(squares[1] - 2 * share * cross + share**2 * squares[0], 0)
        return Estimate(share, ratio(np.sqrt(residual * self.count / (self.count - 1)), asked))

    def fill_rate(self, worth: Floats, by_lines: bool = False) -> Estimate:
        """Per place, with each part's units or lines counting its ``worth``."""
        unfilled, demands = self.unfilled_share(by_lines), self.mean("demands")
        rates = self._asked(self.sums, by_lines)[0] / self.count / self.length * worth[:, None]
        weights = ratio(rates, rates.sum(axis=0))
        mean = (weights * unfilled.value).sum(axis=0)
        mix = weights * (unfilled.value - mean) * ratio(demands.error, demands.value)
        rare = ratio(1.5 * weights, self.sums.demands).max(axis=0)
        return Estimate(1 - mean, _added(np.hypot(weights * unfilled.error, mix), rare))

    def of_parts(self) -> dict[str, Estimate]:
        backorders, short, unfilled = self.mean("backorders"), self.mean("short"), self.unfilled_share()
        return {
            "support_probability": Estimate(1 - short.value, np.hypot(short.error, self.unseen())),
            "fill_rate": Estimate(
                1 - unfilled.value, np.hypot(unfilled.error, ratio(np.array(1.5), self.sums.demands))
            ),
            "backorders": Estimate(backorders.value, np.hypot(backorders.error, self.unseen())),
        }

    def of_system(
        self, fitted: Floats, quantity: Floats, base_availability: float, fill_rate: Estimate
    ) -> dict[str, Estimate]:
        """Per place. Availability is the one that the simulated backorders stand for."""
        backorders, short, unseen = self.mean("backorders"), self.mean("short"), self.unseen().max(axis=0)

        def product(factors: Floats, errors: Floats, powers: Floats | float, floor: Floats) -> Estimate:
            value = np.prod(np.maximum(factors, 0) ** powers, axis=0)
            return Estimate(
                value, np.hypot(value * _added(powers * ratio(errors, np.maximum(factors, 0)), 0 * floor), floor)
            )

        holes = ratio(backorders.value, fitted), ratio(backorders.error, fitted)
        supply = product(1 - holes[0], holes[1], quantity, ratio(self.unseen() * quantity, fitted).max(axis=0))
        waiting = Estimate(backorders.value.sum(axis=0), _added(backorders.error, unseen))
        rate = (self.sums.demands / self.count / self.length).sum(axis=0)
        return {
            "support_probability": product(1 - short.value, short.error, 1.0, unseen),
            "availability": Estimate(base_availability * supply.value, base_availability * supply.error),
            "fill_rate": fill_rate,
            "backorders": waiting,
            "waiting_time": Estimate(ratio(waiting.value, rate), ratio(waiting.error, rate)),
        }
