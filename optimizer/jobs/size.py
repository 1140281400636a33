"""Sizes each part on its own, by every handbook formula that applies."""

from optimizer.demand.assumptions import demand_notices
from optimizer.demand.parts_demand import Demand
from optimizer.handbook.advice import stocking_advice
from optimizer.handbook.sizing import Sizing
from optimizer.progress import Progress, silent
from optimizer.requests.modelling import defaults_taken, model_of
from optimizer.requests.stock import SizeRequest
from optimizer.results.analyses import SizeResult
from optimizer.results.columns import Column, Record, records


def _methods_by_part(sizing: Sizing) -> list[dict[str, Record]]:
    methods: list[dict[str, Record]] = [{} for _ in sizing.everyone]
    for sized in sizing.methods:
        columns = {
            name: own for name, own in sized._asdict().items() if name not in ("method", "rows") and own is not None
        }
        for row, figures in zip(sized.rows.tolist(), records(columns), strict=True):
            methods[row][sized.method] = figures
    return methods


def size(request: SizeRequest, progress: Progress = silent) -> SizeResult:
    model = model_of(request)
    demand = Demand(model, progress)
    sizing = Sizing(demand, request.support_probability)
    columns: dict[str, Column] = {"part": model.parts.name, "stock": sizing.exact}
    columns |= {"mean_demand": demand.mean, "model": demand.model}
    columns |= {"window": demand.window.hours, "window_basis": demand.window.basis, "methods": _methods_by_part(sizing)}
    result = SizeResult(target_support_probability=request.support_probability, parts=records(columns))
    result.tell([*defaults_taken(request, model.parts), *demand_notices(demand.exposure), *demand.notices])
    return result.tell([*sizing.notices(), *stocking_advice(demand, sizing.exact)])
