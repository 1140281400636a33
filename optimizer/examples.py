"""The examples that ship with the product."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from optimizer.errors import InputError, shown, suggestion
from optimizer.requests.files import load_request_file
from optimizer.text import say

_PACKAGED = Path(__file__).parent / "example_files"
FOLDER = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parent.parent / "examples"
_FIRST = (
    "aircraft",
    "regional-fleet",
    "airline",
    "programme",
    "stores",
    "tonight",
    "network",
    "history",
    "mixed-models",
)


@dataclass(frozen=True)
class Example:
    name: str
    kind: str
    title: str
    settings: dict[str, Any]
    files: tuple[Path, ...]
    tables: tuple[str, ...]
    """Those that come from its files."""

    def request(self) -> dict[str, Any]:
        return load_request_file(self.files[0])


@cache
def examples() -> dict[str, Example]:
    found = {}
    for path in sorted(FOLDER.glob("*.json"), key=lambda path: ((*_FIRST, path.stem).index(path.stem), path.stem)):
        data = json.loads(path.read_bytes())
        tables = {name: FOLDER / value for name, value in data.items() if str(value).endswith(".csv")}
        settings = {name: value for name, value in data.items() if name not in (*tables, "kind", "parts")}
        found[path.stem] = Example(
            path.stem, data.get("kind", "plan"), data["name"], settings, (path, *tables.values()), tuple(tables)
        )
    return found


def example(name: str) -> Example:
    if name not in examples():
        raise InputError.at(
            "/example",
            say(
                "{name} is not one of {names}.{hint}",
                name=shown(name),
                names=", ".join(examples()),
                hint=suggestion(name, examples()),
            ),
        )
    return examples()[name]
