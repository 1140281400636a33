"""What a demand model declares. Only ``KEY`` and ``users`` are required; the rest is there when it is needed."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple

from optimizer.arrays import Floats, Ints, Mask, Texts
from optimizer.demand.distribution import Distribution
from optimizer.demand.exposure import Exposure
from optimizer.demand.forecast.combining import Forecasted
from optimizer.demand.streams import Streams
from optimizer.model import Parts
from optimizer.model.columns import Columnar
from optimizer.notices import Flaw, Notice
from optimizer.progress import Progress

RATE_OPTIONS = (
    "duty",
    "removal_factor",
    "preventive_interval",
    "scrap_share",
    "storage_failure_rate",
    "inspected_share",
)
"""The fields of every part that shape a constant rate or its window. A demand model says which it can honour."""


class Fitted(NamedTuple):
    """The demand of some parts."""

    distribution: Distribution
    rate: Floats | None = None
    """Their removals per calendar hour, unless the constant rate holds."""
    notices: Sequence[Notice] = ()
    streams: Callable[[], Streams] | None = None
    """Their demand over any span of time. Without it they can only be bought one for one."""
    forecasted: Forecasted | None = None


class Case(NamedTuple):
    """A distribution, and the parts that it is for."""

    name: str | Texts
    """The ``model`` of those parts in a result; or one for every part."""
    parts: Mask
    fit: Callable[[Ints], Fitted]
    """Called with the rows of those parts, or of some of them."""
    counts_planned: bool = False
    """Whether it includes planned replacements, which otherwise come on top."""


class Layer(NamedTuple):
    """Something that comes on top of any distribution."""

    name: str
    parts: Mask
    wrap: Callable[[Distribution, Ints], Distribution]


@dataclass(frozen=True, eq=False)
class DemandModel(Columnar):
    """A subclass's fields, declared with ``number`` and ``choice``, become columns of the parts list.

    That gives them to files, JSON, the form, stored tables, exports and OpenAPI. An instance holds them for all parts.
    """

    KEY: ClassVar[str]
    """The field by which a part asks for this model, and by which messages name it."""
    ROLE: ClassVar[Literal["source", "evidence", "refinement"]] = "refinement"
    """A source stands instead of a failure rate. Evidence stands beside one or alone, and a refinement needs one."""
    COMBINES_WITH: ClassVar[tuple[str, ...]] = ()
    """Those of ``RATE_OPTIONS``, and the keys of other models, that it honours. Of two models, one must name the other.
    Anything else is refused, never half applied."""
    SETTINGS: ClassVar[tuple[str, ...]] = ()
    """Settings of the request that are plain fields of it, and no columns."""
    SCALES_WITH_USE: ClassVar[bool] = False
    """Whether it describes one fitted unit in use, so that a blank fleet size, utilization or quantity matters."""
    NEEDS_WINDOW: ClassVar[bool] = True
    """Whether a turnaround, a lead time or a horizon must say how long the stock has to last."""
    IN_NETWORKS: ClassVar[bool] = False
    IN_LOTS: ClassVar[bool] = False
    """Whether its cases have ``streams``, and so can follow an ordering rule."""
    IN_POOLS: ClassVar[bool] = False
    """Whether ``optimizer.demand.pools`` can add it up."""
    HAS_HOLES: ClassVar[bool] = True
    """Whether a stock s leaves (X − s)⁺ holes, for an X that does not depend on s. Redundancy needs that."""
    KEEPS_POISSON: ClassVar[bool] = False
    """Whether its parts' removals are still Poisson, as tolerated waits, types and programmes need."""
    NOT_SIMULATED: ClassVar[str | None] = "no_sampler"
    """The code of the reason why ``simulate`` refuses it; None once ``optimizer.simulation`` has a sampler for it."""
    LISTED_AFTER: ClassVar[str] = "demand_rate"
    """Its columns follow this one in templates and exports, behind those of earlier models."""

    def users(self, parts: Parts) -> Mask:
        """The parts that ask for this model."""
        raise NotImplementedError

    def attempted(self, parts: Parts) -> Mask:
        """The parts that seem to mean this model. Their flaws say more than that they have no demand."""
        return self.users(parts)

    def cases(self, exposure: Exposure, progress: Progress) -> Iterator[Case]:
        return iter(())

    def layers(self) -> Iterator[Layer]:
        return iter(())

    def rough_rate(self, exposure: Exposure, rate: Floats) -> Floats:
        """Every part's removals per calendar hour, with its users' put roughly right. It must be quick."""
        return rate

    def rough_spares(self, exposure: Exposure, spares: Floats) -> Floats:
        """Likewise the mean number of spares used up in the window, which is held to a limit."""
        return spares

    def omissions(self, parts: Parts) -> Iterator[Flaw]:
        """Fields that are missing or may not stand together.

        Here a cell that could not be read holds a stand-in, so that it is not also called missing.
        """
        return iter(())

    def flaws(self, parts: Parts) -> Iterator[Flaw]:
        """Values that no setting could make sound."""
        return iter(())

    def misfits(self, exposure: Exposure) -> Iterator[Flaw]:
        """Values that do not go with the fleet, the horizon or the resupply."""
        return iter(())

    def notices(self, exposure: Exposure) -> list[Notice]:
        return []
