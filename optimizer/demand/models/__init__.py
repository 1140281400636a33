"""The ways to describe a part's demand, one to a file. docs/architecture.md says how to add one."""

from optimizer.demand.models.base import DemandModel
from optimizer.demand.models.experience import FieldExperience
from optimizer.demand.models.fleet_rate import FleetRate
from optimizer.demand.models.history import History
from optimizer.demand.models.mtbf_error import MtbfError
from optimizer.demand.models.one_shot import OneShot
from optimizer.demand.models.rejects import RejectedSpares
from optimizer.demand.models.shelf import ShelfFailures
from optimizer.demand.models.variance import VarianceRatio
from optimizer.demand.models.wear_out import WearOut
from optimizer.model import Parts

DEMAND_MODELS: tuple[type[DemandModel], ...] = (
    FleetRate,
    WearOut,
    OneShot,
    History,
    FieldExperience,
    ShelfFailures,
    VarianceRatio,
    MtbfError,
    RejectedSpares,
)
"""A part takes its distribution from the first that has a case for it, and is Poisson if none has."""


def demand_models(parts: Parts) -> list[DemandModel]:
    """Those that the parts have fields of, in the order above."""
    present = {type(fields) for fields in parts.demand_models}
    return [parts.fields_of(kind) for kind in DEMAND_MODELS if kind in present or not kind.declared()]
