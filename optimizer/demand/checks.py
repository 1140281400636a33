"""What is wrong with the parts' demand at one site, found without building any distribution."""

from collections.abc import Iterator

from optimizer.arrays import Floats
from optimizer.demand.exposure import Exposure
from optimizer.demand.models import demand_models
from optimizer.limits import MAX_MEAN_DEMAND
from optimizer.model import Model
from optimizer.notices import Flaw


def rough_rate(exposure: Exposure) -> Floats:
    """Removals per calendar hour under any demand model, near enough to check a limit or to size a simulation."""
    rate = exposure.rate
    for one in demand_models(exposure.parts):
        rate = one.rough_rate(exposure, rate)
    return rate


def misfits(model: Model, source: str) -> Iterator[Flaw]:
    """``source`` is the field to blame for a demand that is too large."""
    exposure = Exposure(model)
    spares = rough_rate(exposure) * exposure.window.hours
    for one in demand_models(model.parts):
        spares = one.rough_spares(exposure, spares)
        yield from one.misfits(exposure)
    yield Flaw("demand_too_large", spares > MAX_MEAN_DEMAND, source, {"mean": spares, "limit": MAX_MEAN_DEMAND})
