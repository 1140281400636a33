"""The functions of ``scipy.special``, typed, and imported on first use.

Checking a request reads the demand models, and must not wait a quarter of a second for scipy.
"""

from importlib import import_module
from typing import Protocol

from numpy.typing import ArrayLike

from optimizer.arrays import Floats


class _Function(Protocol):
    def __call__(self, *arguments: ArrayLike, **options: ArrayLike) -> Floats: ...


def __getattr__(name: str) -> _Function:
    if name.startswith("_"):
        raise AttributeError(name)
    function: _Function = getattr(import_module("scipy.special"), name)
    globals()[name] = function
    return function
