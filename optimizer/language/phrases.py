"""Stored sentences. JSON holds their English, and ``phrases`` beside it say how each was put together."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any

from pydantic import BaseModel, WrapValidator

from optimizer.language.translation import translated
from optimizer.text import Text, plain

Phrases = dict[str, Any]
Words = Annotated[str, WrapValidator(lambda value, check: value if isinstance(value, Text) else check(value))]
"""A field that keeps a ``Text``, of which pydantic would make a plain string."""

_SENTENCES = {
    *("warnings", "message", "question", "label", "note", "reason", "conflicts", "causes", "inputs"),
    *("headline", "stage", "error"),
}
_HOLDERS = {
    *("notices", "checks", "choices", "columns", "scenarios", "changes", "change_summary", "fits", "summary"),
    *("upper", "cheapest_for_target", "best_within_budget", "jobs", "runs", "schedules", "deliveries"),
}
"""The keys under which a result, a source or a job has sentences, and those that lead to them."""
_MOST_ROWS = 5_000
"""The causes of 100,000 changes would take seconds on every page, and megabytes a night. The dearest come first."""


def reworded(data: Any, change: Callable[[str], str], most: int | None = None, is_sentence: bool = False) -> Any:
    """A copy with each sentence changed, in the first ``most`` rows of a list. Its long tables are shared."""
    if isinstance(data, str):
        return change(data) if is_sentence else data
    if isinstance(data, list):
        first = [reworded(item, change, most, is_sentence) for item in data[:most]]
        return first + data[len(first) :]
    if not isinstance(data, dict | BaseModel):
        return data
    own = vars(data) if isinstance(data, BaseModel) else data
    changed = {
        key: reworded(own[key], change, most, key in _SENTENCES) for key in own if key in _SENTENCES or key in _HOLDERS
    }
    return data.model_copy(update=changed) if isinstance(data, BaseModel) else type(data)(data | changed)


def phrases_in(data: Any) -> Phrases:
    """A sentence that is its own template needs none."""
    found: Phrases = {}

    def note(text: str) -> str:
        if isinstance(text, Text) and text != text.template:
            found[plain(text)] = text.to_data()
        return text

    reworded(data, note, _MOST_ROWS)
    return found


def revived(data: Any, phrases: Mapping[str, Any]) -> Any:
    """Data from JSON, with each sentence a ``Text`` again."""
    return reworded(
        data, lambda text: text if isinstance(text, Text) else Text.from_data(text, phrases.get(text)), _MOST_ROWS
    )


def in_language(data: Any) -> Any:
    """With each sentence a plain string in the current language."""
    return reworded(data, translated)
