"""Chooses the system that a model describes."""

import math

from optimizer.model import Model
from optimizer.progress import Progress, silent
from optimizer.systems.single_site import SingleSite
from optimizer.systems.system import System


def system_for(model: Model, progress: Progress = silent, deadline: float = math.inf) -> System:
    """The ``deadline`` is for a network's first menus."""
    if model.periods:
        from optimizer.systems.programme.programme import Programme

        return Programme(model, model.periods)
    if model.is_network:
        from optimizer.systems.network.multi_site import MultiSite  # a single site need not load it

        return MultiSite(model, progress, deadline)
    if model.parts.ordering.stated or model.parts.costs.stated or model.goal.fill_basis == "lines":
        from optimizer.systems.ordering.reordering import Reordering

        return Reordering(model, progress)
    return SingleSite(model, progress)
