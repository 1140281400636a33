"""A change_cost to start from."""

import numpy as np

from optimizer.requests.fleet import StockRequest
from optimizer.requests.modelling import model_of

_SHARE_OF_A_SPARE = 0.25
_OF_A_MEASURE = 1e-4


def sensible_change_cost(request: StockRequest) -> float:
    """A quarter of what the mean spare adds to the objective, to one digit; for a measure, a hundredth of a point."""
    model = model_of(request)
    if model.goal.limits_alone:
        return _OF_A_MEASURE
    return float(f"{_SHARE_OF_A_SPARE * np.nan_to_num(model.goal.minimized.per_unit(model.parts)).mean():.1g}")
