"""What a table's columns are called, hold and allow."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from optimizer.limits import MAX_NUMBER, MAX_ROWS

if TYPE_CHECKING:
    from optimizer.tables.table import Table

Kind = Literal[
    "text", "choice", "boolean", "series",
    "number", "integer", "money", "share", "duration", "rate", "weight", "volume",
]  # fmt: skip


@dataclass(frozen=True)
class Column:
    """One field of a table.

    ``aliases`` and ``weak`` are headers separated by ``|``; ``alias@unit`` implies a unit. A weak
    alias is used only where no better header is present. ``choices`` maps each value to its spellings.
    """

    name: str
    kind: Kind
    help: str
    aliases: str = ""
    weak: str = ""
    default: float | None = None
    low: float = 0.0
    high: float = MAX_NUMBER
    above_low: bool = False
    below_high: bool = False
    required: bool = False
    choices: Mapping[str, str] = field(default_factory=dict)

    @property
    def numeric(self) -> bool:
        return self.kind not in ("text", "choice", "boolean", "series")

    @property
    def allowed(self) -> str:
        """The range in words."""
        low = f"{'above' if self.above_low else 'at least'} {self.low:,.15g}"
        return f"{low} and {'below' if self.below_high else 'at most'} {self.high:,.16g}"

    def json_schema(self) -> dict[str, Any]:
        schema: dict[str, Any] = {"description": self.help}
        if self.kind == "series":
            return schema | {"type": ["array", "string", "null"], "items": {"type": ["number", "null"]}}
        if self.kind == "choice":
            return schema | {"enum": [*self.choices, None]}
        types = {"text": ["string"], "boolean": ["boolean", "string"], "integer": ["integer", "string"]}
        schema["type"] = [*types.get(self.kind, ["number", "string"]), *([] if self.required else ["null"])]
        if self.numeric:
            schema["exclusiveMinimum" if self.above_low else "minimum"] = self.low
            schema["exclusiveMaximum" if self.below_high else "maximum"] = self.high
        if self.default is not None:
            schema["default"] = self.default
        return schema


@dataclass(frozen=True, eq=False)
class Schema:
    """A kind of table. ``finish`` applies the rules that need no setting, such as unique names."""

    name: str
    columns: tuple[Column, ...]
    finish: Callable[["Table"], None] | None = None
    sheets: str = ""
    """Names that a workbook's sheet of this table goes by, separated by ``|``."""
    outputs: str = ""
    """Columns that an exported result adds, which are passed over without a word when it is read back."""

    @cached_property
    def by_name(self) -> dict[str, Column]:
        return {column.name: column for column in self.columns}

    @property
    def key(self) -> str:
        return self.columns[0].name

    def json_schema(self) -> dict[str, Any]:
        row = {
            "type": "object",
            "properties": {column.name: column.json_schema() for column in self.columns},
            "required": [column.name for column in self.columns if column.required],
            "additionalProperties": False,
        }
        return {"type": "array", "items": row, "maxItems": MAX_ROWS}
