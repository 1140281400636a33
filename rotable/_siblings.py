"""Finds our own ``optimizer``, ``worker`` and ``web`` where a user's module of the same name would be found first.

They are top-level packages with everyday names, and Python looks in a script's own folder before it looks in ours.
"""

import importlib.util
import re
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from typing import NoReturn

_HOME = Path(__file__).parent.parent


def _place(spec: ModuleSpec | None) -> Path | None:
    found = spec and (spec.origin or next(iter(spec.submodule_search_locations or ()), None))
    return Path(found).resolve() if found else None


def _clash(name: str, theirs: Path | None) -> ImportError:
    shown = theirs.parent if theirs and theirs.name == "__init__.py" else theirs or f"another module named {name}"
    return ImportError(
        f"Rotable has a package named '{name}', and one program cannot import both that and {shown}. "
        f"Rename yours, for instance to my_{name}.",
        name=name,
    )


def _explaining(name: str, theirs: Path | None) -> Callable[[str], NoReturn]:
    """A program that goes on to import its own module gets ours, so a name that theirs has says why it fails."""
    source = theirs.read_text(errors="replace") if theirs and theirs.suffix == ".py" else ""
    names = set(re.findall(r"\b[^\W_]\w*", source))

    def missing(attribute: str) -> NoReturn:
        if attribute not in names or PathFinder.find_spec(attribute, [str(_HOME / name)]):
            raise AttributeError(f"module {name!r} has no attribute {attribute!r}")
        raise _clash(name, theirs)

    return missing


def claim(name: str) -> None:
    """See to it that ``import name`` gives our package. Raises ImportError if the program has imported another."""
    ours = PathFinder.find_spec(name, [str(_HOME)])
    if ours is None or ours.loader is None:  # installed in some way that keeps the packages apart
        return
    first = getattr(sys.modules[name], "__spec__", None) if name in sys.modules else importlib.util.find_spec(name)
    if _place(first) == _place(ours):
        return
    if name in sys.modules:
        raise _clash(name, _place(first))
    module = sys.modules[name] = importlib.util.module_from_spec(ours)
    ours.loader.exec_module(module)
    if first:
        vars(module)["__getattr__"] = _explaining(name, _place(first))
