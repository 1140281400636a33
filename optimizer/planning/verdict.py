"""How good a stock that the search found is."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimizer.model.measures import PRODUCT, Spend
from optimizer.notices import Notice, caution, note
from optimizer.planning.goal import Constraints
from optimizer.planning.optimum import SATURATED, Outcome
from optimizer.systems.system import System

_ARITHMETIC = 1e-10
"""A gap this small is rounding error, whatever gap was asked for."""
_NEXT_TO_NOTHING = 1e-3


class Verdict(NamedTuple):
    bound: float
    """On the objective itself, and not on its sum."""
    gap: float
    proved: bool
    timed_out: bool
    notices: list[Notice]


def holding_all_owned(system: System, wanted: Constraints, outcome: Outcome) -> Outcome:
    """Hold all that is owned, where the limits allow it and it adds nothing to what is minimized."""
    stock = np.maximum(outcome.stock, system.stock_on_hand())
    counts_owned = isinstance(outcome.objective, Spend) and not outcome.objective.on_purchases
    if (stock == outcome.stock).all() or counts_owned or stock.ndim > 1 or outcome.stability:
        return outcome
    scores = system.score(stock)
    fits = all(limit.met(scores) for limit in wanted.limits)
    return replace(outcome, stock=stock, scores=scores) if fits else outcome


def _bound_and_gap(system: System, outcome: Outcome) -> tuple[float, float]:
    whole, objective = system.whole, outcome.objective
    total = whole.total(objective, outcome.scores)
    lacking = max(total - outcome.given_up - outcome.bound, 0.0)
    if lacking <= 1e-14 * total and not outcome.given_up:
        return whole.value(objective, total), 0.0
    bound = float(f"{whole.value(objective, outcome.bound):.15g}")
    return bound, 0.0 if outcome.saturated and lacking <= SATURATED else objective.adds_up.gap(total, lacking)


def verdict(system: System, wanted: Constraints, outcome: Outcome) -> Verdict:
    (bound, gap), objective = _bound_and_gap(system, outcome), outcome.objective
    proved = gap <= max(system.model.method.gap, _ARITHMETIC)
    timed_out = outcome.timed_out and not proved
    notices = [caution("timed_out", gap=gap)] if timed_out else []
    if outcome.saturated and wanted.limits:
        notices.append(note("limits_allow_too_much", measure=wanted.lead.name))
    if objective.adds_up is PRODUCT and system.whole.achieved(objective, outcome.scores) < _NEXT_TO_NOTHING:
        notices.append(caution("next_to_nothing", measure=objective.name))
    return Verdict(bound, gap, proved, timed_out, notices)
