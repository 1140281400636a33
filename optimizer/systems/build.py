"""Chooses the system that a request describes."""

from optimizer.network.structure import at_one_site
from optimizer.progress import Progress, silent
from optimizer.requests.stock import StockRequest
from optimizer.systems.single_site import SingleSite
from optimizer.systems.system import System


def system_for(request: StockRequest, progress: Progress = silent) -> System:
    if request.is_network:
        from optimizer.systems.multi_site import MultiSite

        return MultiSite(request, progress)
    return SingleSite(at_one_site(request), progress)
