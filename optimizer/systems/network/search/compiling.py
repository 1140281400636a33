"""Compiles the inner loops once for each installation, which takes some seconds, and keeps the machine code."""

import hashlib
import os
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import ParamSpec, TypeVar, cast

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
"""Without the runtime there is no counting of references, which would take most of the time."""
_MARKER = "compiled"


@cache
def _folder() -> Path | None:
    """Named after all the sources, since numba notices a change only in a function's own file. None if read-only."""
    sources = [
        (str(path), path.stat().st_mtime, path.stat().st_size) for path in sorted(Path(__file__).parent.glob("*.py"))
    ]
    name = hashlib.sha256(repr((sources, sys.version, version("numba"))).encode()).hexdigest()[:16]
    with suppress(OSError, RuntimeError):
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "rotable", name)
        folder.mkdir(parents=True, exist_ok=True)
        return folder if os.access(folder, os.W_OK) else None
    return None


def inner(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """For one that only compiled code calls. Tests reach it as ``py_func``."""
    numba = import_module("numba")
    compiled = numba.njit(function, no_cpython_wrapper=True, **_OPTIONS)
    typing_of = compiled.get_call_template
    # Left to itself, numba compiles a function anew for each constant that it is passed.
    compiled.get_call_template = lambda types, named: typing_of(tuple(map(numba.types.unliteral, types)), named)
    return cast(Callable[_Arguments, _Result], compiled)


def entry(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """For one that Python calls. Its machine code, with that of all it calls, is kept."""
    numba = import_module("numba")
    before = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(_folder() or "")
    try:
        return cast(Callable[_Arguments, _Result], numba.njit(function, cache=bool(_folder()), **_OPTIONS))
    finally:
        numba.config.CACHE_DIR = before


def mark_compiled() -> None:
    if folder := _folder():
        (folder / _MARKER).touch()


@cache
def _compiler() -> subprocess.Popen[bytes]:
    """It runs on if the job cannot wait for it, so that the next job need not."""
    root = str(Path(__file__).parents[4])
    code = f"import sys; sys.path.insert(0, {root!r}); from {__package__}.warm_up import warm_up; warm_up()"
    quiet = subprocess.DEVNULL
    return subprocess.Popen([sys.executable, "-P", "-c", code], stdin=quiet, stdout=quiet, stderr=quiet)


def is_compiled_by(deadline: float) -> bool:
    """True too if the code cannot be kept, or the compiler fails. This process then compiles for itself."""
    if (folder := _folder()) is None or (folder / _MARKER).exists():
        return True
    try:
        _compiler().wait(min(max(deadline - time.monotonic(), 0), 3600))
    except subprocess.TimeoutExpired:
        return False
    except OSError:
        return True
    return True
