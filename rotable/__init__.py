"""Rotable: how many of each spare part to hold, at least cost, with a proof.

Importing this package is quick; the numerical libraries load on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rotable import _siblings

_siblings.claim("optimizer")

from optimizer import __version__ as __version__  # noqa: E402

if TYPE_CHECKING:
    from rotable.api import *  # noqa: F403


def __getattr__(name: str) -> Any:
    if name == "__all__" or (
        name[0] != "_" and (name[0].isupper() or name in ("plan", "run", "evaluate", "request", "compare"))
    ):
        return getattr(import_module("rotable.api"), name)
    raise AttributeError(f"module 'rotable' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*import_module("rotable.api").__all__, "__version__"]
