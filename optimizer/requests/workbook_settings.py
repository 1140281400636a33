"""The settings in a workbook that we exported, for when it is read back."""

from typing import Any

from optimizer.model.measures import LIMITS
from optimizer.notices import accepting, assumption, caution, check
from optimizer.requests.base import BaseRequest
from optimizer.requests.fleet import TARGETS
from optimizer.tables.table import Table

INPUTS = "Inputs"
_GOAL = {*TARGETS, *LIMITS, "min_support_probability", "confidence", "objective"}
"""These are taken together or not at all: a new target is meant in place of the old one, and not beside it."""
_OF_THAT_JOB = {"kind", "name", "strict", "source"}


def take_settings(model: type[BaseRequest], data: dict[str, Any], table: Table, unusable: str | None) -> None:
    """Add those that the user has not given, and say which. ``unusable`` is why none can be."""
    if unusable:
        table.tell(check("settings_unusable", accepting("settings_unusable"), reason=unusable))
        return
    kinds = {table.settings.get("kind"), model.model_fields["kind"].default}
    own_goal = any(data.get(name) is not None for name in _GOAL - {"confidence", "objective"})
    other_meaning = len(kinds) > 1 and "size" in kinds  # there the support probability is each part's
    left = _OF_THAT_JOB | (_GOAL if own_goal or other_meaning else set())
    taken = []
    for name, value in table.settings.items():
        setting, _, figure = name.partition(".")
        if setting in model.model_fields and setting not in left:
            if figure and isinstance(data.setdefault(setting, {}), dict) and figure not in data[setting]:
                data[setting] = data[setting] | {figure: value}
                taken.append(setting)
            elif not figure and data.get(name) is None:
                data[name] = value
                taken.append(f"{name} {value:.12g}" if isinstance(value, float) else f"{name} {value}")
    if unknown := [name for name in table.settings if name.partition(".")[0] not in model.model_fields]:
        table.tell(caution("settings_not_used"), names=unknown)
    if taken:
        table.tell(assumption("settings_from_workbook"), names=dict.fromkeys(taken))
