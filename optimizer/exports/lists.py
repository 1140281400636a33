"""A result's shorter lists as CSV: the actions, the transfers, the orders and the changes."""

from optimizer.errors import InputError
from optimizer.exports.delimited import to_csv
from optimizer.results.base import Figures
from optimizer.results.stock import ActionRow, ChangeRow, OrderRow, TransferRow
from optimizer.results.tabular import change_rows
from optimizer.results.wording import Data
from optimizer.text import say

LISTS: dict[str, tuple[type[Figures], str]] = {
    "actions": (ActionRow, say("Give the parts' in_repair, on_order or owed, or a look_ahead, and run it again.")),
    "transfers": (TransferRow, say("They come with relocate, in a network.")),
    "orders": (OrderRow, say("They come with a programme's periods.")),
    "changes": (ChangeRow, say("They come with a schedule's run, or with a comparison.")),
}


def list_csv(result: Data, name: str) -> bytes:
    """An empty list still has its headers."""
    shape, advice = LISTS[name]
    if result.get(name) is None:
        raise InputError.at("/format", say("This result has no {name}. {advice}", name=name, advice=advice))
    rows = change_rows(result) if name == "changes" else result[name]
    return to_csv(rows, None if rows else [name for name, field in shape.model_fields.items() if field.is_required()])
