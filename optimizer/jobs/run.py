"""Runs any kind of request."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from optimizer.errors import InputError
from optimizer.progress import Progress, silent
from optimizer.requests import tonight_checks, what_if_checks
from optimizer.requests.fleet import StockRequest
from optimizer.requests.parse import Request
from optimizer.results.base import BaseResult


def runner(kind: str) -> Callable[[Any, Progress], BaseResult]:
    """Imported on use, so that a job pays only for the libraries of its own kind."""
    return getattr(import_module(f"optimizer.jobs.{kind}"), kind)


def run(request: Request, progress: Progress = silent) -> BaseResult:
    """The result's long tables are still held by column, ready to be written; ``with_rows`` gives them as rows."""
    result = runner(request.kind)(request, progress)
    if isinstance(request, StockRequest):
        result.tell([*tonight_checks.notices(request), *what_if_checks.notices(request)])
    result.note_source(request.name, request.told(), request.accept)
    result.currency = getattr(request, "currency", None) or result.currency
    if request.strict and result.checks:  # those that only the plan itself could raise
        raise InputError(check.as_fault() for check in result.checks)
    return result
