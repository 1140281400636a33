"""What the mathematics is given: parts, sites and a goal, as frozen, typed arrays in hours and money.

``optimizer.requests.modelling`` makes a model of a request. A test can write one down directly:

>>> from optimizer.model.measures import SUPPORT_PROBABILITY
>>> parts = Parts(["pump", "valve"], unit_cost=[12_000, 800], failure_rate=[1 / 4000, 1 / 9000], turnaround=720)
>>> model = Model(parts, Sites.one(fleet_size=12, utilization=0.25), Goal((Target(SUPPORT_PROBABILITY, 0.95),)))
>>> model.parts.quantity.tolist(), model.is_network
([1.0, 1.0], False)
"""

from optimizer.model.goal import Goal, Limit, Target
from optimizer.model.model import Model
from optimizer.model.parts import Parts
from optimizer.model.sites import PartSites, Sites

__all__ = ["Goal", "Limit", "Model", "PartSites", "Parts", "Sites", "Target"]
