"""What a column allows, in words and as JSON Schema."""

from typing import Any

from optimizer.model.columns import Column


def allowed_range(column: Column) -> str:
    low = f"{'above' if column.above_low else 'at least'} {column.low:,.15g}"
    return f"{low} and {'below' if column.below_high else 'at most'} {column.high:,.16g}"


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
