"""Searches for the measures that are no sum over parts."""

from optimizer.planning.joint.lowest import LowestOptimizer
from optimizer.planning.joint.tangents import TangentOptimizer
from optimizer.planning.optimum import Optimizer
from optimizer.progress import Progress
from optimizer.systems.single_site import SingleSite
from optimizer.systems.system import System


def optimizer_for(system: System, deadline: float, progress: Progress) -> Optimizer:
    if not (isinstance(system, SingleSite) and system.joint):
        return Optimizer(system, deadline, progress)
    return (LowestOptimizer if system.model.mix else TangentOptimizer)(system, deadline, progress)
