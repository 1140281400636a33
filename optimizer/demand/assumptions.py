"""What was assumed about the parts' demand and resupply."""

import numpy as np

from optimizer.arrays import known
from optimizer.demand.exposure import Exposure
from optimizer.demand.models import demand_models
from optimizer.demand.models.variance import VarianceRatio
from optimizer.notices import Notice, assumption, caution, note


def demand_notices(exposure: Exposure) -> list[Notice]:
    # Those of the refinements come first, as they follow on from the rate's.
    own = [notice for one in reversed(demand_models(exposure.parts)) for notice in one.notices(exposure)]
    return [*_window_notices(exposure), *_rate_notices(exposure), *own, *_ordering_notices(exposure)]


def _window_notices(exposure: Exposure) -> list[Notice]:
    parts, window, names = exposure.parts, exposure.window, exposure.parts.name
    repairable, has_loop = parts.repairable, known(parts.turnaround)
    longest = np.fmax(np.where(repairable, parts.turnaround, np.nan), parts.lead_time)
    late = (longest > (exposure.model.horizon or np.inf)) & window.runs_to_horizon
    never_back = repairable & ~has_loop & ~window.resupplied & (parts.local_repair == 0)
    partly_scrapped = (parts.scrap_share > 0) & (parts.scrap_share < 1)
    never_bought = repairable & has_loop & window.resupplied & parts.scrap_is_assumed & known(parts.lead_time)
    return [
        *assumption("resupply_past_horizon").about(names, late),
        *assumption("repairable_without_turnaround").about(names, never_back, "turnaround"),
        *note("turnaround_unused").about(names, ~repairable & has_loop, "turnaround"),
        *note("always_scrapped").about(names, ~repairable & partly_scrapped, "scrap_share"),
        *assumption("lead_time_unused").about(names, never_bought, "scrap_share"),
        *note("instant_resupply").about(names, window.hours == 0),
    ]


def _rate_notices(exposure: Exposure) -> list[Notice]:
    parts, names = exposure.parts, exposure.parts.name
    sites = exposure.model.sites
    never_idle = (sites.utilization[sites.fleet_size > 0].min() * parts.duty >= 1) & (parts.storage_failure_rate != 0)
    return [
        *assumption("zero_rate").about(names, (parts.failure_rate == 0) | (parts.demand_rate == 0)),
        *caution("fails_hourly").about(names, parts.failure_rate >= 1),
        *caution("never_idle").about(names, never_idle, "storage_failure_rate"),
    ]


def _ordering_notices(exposure: Exposure) -> list[Notice]:
    parts, names, ordering = exposure.parts, exposure.parts.name, exposure.parts.ordering
    replaced, found = parts.successor >= 0, []
    if ordering.stated:
        ruled = (ordering.least_lot > 1) | (ordering.lead_time_sd > 0)
        found += note("never_purchased").about(names, ruled & ~replaced & (exposure.window.bought_share == 0))
        found += [note("no_batches")] * (
            ordering.batched_demand and not (parts.fields_of(VarianceRatio).variance_ratio > 1).any()
        )
    if (parts.fill_weight != 1).any() and exposure.model.goal.fill_basis != "weighted":
        found.append(note("fill_weight_reported").at("parts", "fill_weight"))
    return [
        *found,
        *note("numbers_pooled").about(names, replaced, "replaced_by"),
        *assumption("not_interchangeable").about(names, replaced & ~parts.interchangeable, "interchangeable"),
        *note("interchangeable_unused").about(names, ~parts.pooled & ~parts.interchangeable, "interchangeable"),
    ]
