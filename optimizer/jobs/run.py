"""Runs any kind of request."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from optimizer.progress import Progress, silent
from optimizer.requests.parse import Request
from optimizer.results.base import BaseResult


def runner(kind: str) -> Callable[[Any, Progress], BaseResult]:
    """Imported on use, so that a job pays only for the libraries of its own kind."""
    return getattr(import_module(f"optimizer.jobs.{kind}"), kind)


def run(request: Request, progress: Progress = silent) -> BaseResult:
    """The result's long tables are still held by column, ready to be written; ``with_rows`` gives them as rows."""
    result = runner(request.kind)(request, progress)
    result.note_source(request.name, request.told())
    return result
