"""What a column allows, in words and as JSON Schema."""

from typing import Any

from optimizer.model.columns import Column
from optimizer.text import say


def allowed_range(column: Column, both_ends: bool) -> str:
    low = say("above {low:,.15g}", low=column.low) if column.above_low else say("at least {low:,.15g}", low=column.low)
    high = (
        say("below {high:,.16g}", high=column.high)
        if column.below_high
        else say("at most {high:,.16g}", high=column.high)
    )
    return say("{low} and {high}", low=low, high=high) if both_ends else low


def json_schema(column: Column) -> dict[str, Any]:
    schema: dict[str, Any] = {"description": column.help}
    if column.kind == "series":
        return schema | {"type": ["array", "string", "null"], "items": {"type": ["number", "null"]}}
    if column.kind == "choice":
        return schema | {"enum": [*column.choices, None]}
    types = {"text": ["string"], "boolean": ["boolean", "string"], "integer": ["integer", "string"]}
    schema["type"] = [*types.get(column.kind, ["number", "string"]), *([] if column.required else ["null"])]
    if column.numeric:
        schema["exclusiveMinimum" if column.above_low else "minimum"] = column.low
        schema["exclusiveMaximum" if column.below_high else "maximum"] = column.high
    if column.default is not None:
        schema["default"] = column.default
    return schema
