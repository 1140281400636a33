"""The public Python API. Everything here is reached as ``rotable.name``."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from optimizer.errors import Fault, InputError, UndecidedError
from optimizer.jobs.compare import Side, require_stock
from optimizer.jobs.compare import compare as _compare
from optimizer.jobs.run import run as _run
from optimizer.language.phrases import in_language
from optimizer.language.translation import Language, speaking
from optimizer.progress import Progress, silent
from optimizer.requests.analyses import FitRequest, InspectionRequest
from optimizer.requests.base import BaseRequest
from optimizer.requests.files import load_request_file, read_file, with_files
from optimizer.requests.operations import Operations
from optimizer.requests.parse import Request, load_json, parse_request
from optimizer.requests.stock import BacktestRequest, EvaluateRequest, PlanRequest, SimulateRequest, SizeRequest
from optimizer.results.analyses import FitResult, InspectionResult, SizeResult
from optimizer.results.base import BaseResult
from optimizer.results.stock import BacktestResult, Comparison, EvaluateResult, PlanResult, SimulateResult

__all__ = [
    "BacktestRequest",
    "BacktestResult",
    "Comparison",
    "EvaluateRequest",
    "EvaluateResult",
    "Fault",
    "FitRequest",
    "FitResult",
    "InputError",
    "InspectionRequest",
    "InspectionResult",
    "Operations",
    "PlanRequest",
    "PlanResult",
    "Request",
    "SimulateRequest",
    "SimulateResult",
    "SizeRequest",
    "SizeResult",
    "UndecidedError",
    "compare",
    "evaluate",
    "plan",
    "request",
    "run",
]

_RequestLike = Request | Mapping[str, Any] | str | os.PathLike[str]


def request(data: _RequestLike) -> Request:
    """Validate a request without running it: a mapping, or the path of a JSON file.

    Its tables may be paths, DataFrames or lists of records. Raises ``InputError`` with every fault.
    """
    if isinstance(data, BaseRequest):
        return data
    return parse_request(load_request_file(Path(data)) if isinstance(data, str | os.PathLike) else with_files(data))


def run(request: _RequestLike, progress: Progress = silent, language: Language = "en") -> Any:
    """Run any kind of job in this process. The result's type goes by the request's ``kind``.

    ``language`` is that of its warnings, checks and reasons.
    """
    with speaking(language):
        return in_language(_run(_validate(request), progress).with_rows())


_validate = request


def plan(parts: Any, **settings: Any) -> PlanResult:
    """Plan the stock for a parts list: a path, a DataFrame or a list of records.

    >>> pump = {"part": "pump", "unit_cost": 12000, "quantity": 2, "mtbf": 4000, "turnaround": "30 d"}
    >>> plan([pump], fleet_size=24, utilization=0.3, support_probability=0.95).parts[0].stock
    5
    """
    return run({**settings, "kind": "plan", "parts": parts})


def evaluate(parts: Any, **settings: Any) -> EvaluateResult:
    """Score each part's ``stock``, or failing that its ``on_hand``."""
    return run({**settings, "kind": "evaluate", "parts": parts})


def _side(given: _RequestLike | BaseResult, pointer: str) -> Side:
    if isinstance(given, str | os.PathLike):
        data = load_json(read_file(Path(given)))
        given = data if isinstance(data, Mapping) and "format_version" in data else given
    if isinstance(given, BaseResult) or (isinstance(given, Mapping) and "format_version" in given):
        side = Side(given.to_dict() if isinstance(given, BaseResult) else given)
    else:
        asked = request(given)
        side = Side(_run(asked).to_dict(), asked.to_dict())
    require_stock(side.result, pointer)
    return side


def compare(before: _RequestLike | BaseResult, after: _RequestLike | BaseResult) -> Comparison:
    """What moved from one plan to another. Each is a request, which is run, or a result; only requests give reasons."""
    return in_language(_compare(_side(before, "/before"), _side(after, "/after")))
