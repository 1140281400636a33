"""Whether it is a pin that leaves a request without a plan, and which."""

import time

import numpy as np

from optimizer.arrays import Ints
from optimizer.errors import UndecidedError
from optimizer.notices import Notice, caution
from optimizer.planning.conflicts import ANY_PLAN, unmet_floors
from optimizer.planning.planner import Planner
from optimizer.requests.fleet import StockRequest
from optimizer.requests.modelling import model_of
from optimizer.systems.build import system_for

_MOST_TRIED = 40
"""Pins that are put back one by one. Any more are all named."""


def _has_a_plan(request: StockRequest, released: Ints, deadline: float) -> bool:
    pins = request.parts["pinned_stock"].copy()
    pins[released] = np.nan
    model = model_of(request.model_copy(update={"parts": request.parts.with_columns(pinned_stock=pins)}))
    planner = Planner(system_for(model, deadline=deadline), request.readiness_rates[0], deadline)
    planner.optimizer.wants_bounds = False
    try:
        possible = not (planner.wanted.out_of_reach or unmet_floors(planner.system))
        return possible and planner.optimizer.best(planner.objective, planner.wanted.all, ANY_PLAN) is not None
    except UndecidedError:
        return False


def pins_to_blame(request: StockRequest, deadline: float) -> Notice | None:
    """A set of pins without which there is a plan, and of which none could stay. None if the fault lies elsewhere."""
    released = np.flatnonzero(request.parts.given("pinned_stock"))
    if not len(released) or not _has_a_plan(request, released, deadline):
        return None
    for row in released if len(released) <= _MOST_TRIED else ():
        fewer = released[released != row]
        if len(fewer) and time.monotonic() < deadline and _has_a_plan(request, fewer, deadline):
            released = fewer
    return caution("pins_are_the_cause").at("parts", "pinned_stock", request.parts["part"][released])
