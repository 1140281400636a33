"""Runs any kind of request."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from optimizer.progress import Progress, silent
from optimizer.requests.parse import Request
from optimizer.results.base import BaseResult

# Imported on use, so that a job pays only for the libraries of its own kind.
_RUNNERS = {
    "plan": "optimizer.planning.planner:plan",
    "evaluate": "optimizer.planning.evaluation:evaluate",
    "size": "optimizer.handbook.sizing:size",
    "fit": "optimizer.reliability.fitting:fit",
    "inspection": "optimizer.reliability.inspection:inspection",
    "simulate": "optimizer.simulation.simulate:simulate",
    "backtest": "optimizer.history.backtest:backtest",
}


def runner(kind: str) -> Callable[[Any, Progress], BaseResult]:
    module, name = _RUNNERS[kind].split(":")
    return getattr(import_module(module), name)


def run(request: Request, progress: Progress = silent) -> BaseResult:
    result = runner(request.kind)(request, progress)
    result.note_source(request.name, request.provenance())
    return result
