"""Settings as the flags of a command, ready to paste."""

import re
import shlex
from collections.abc import Iterator, Mapping

from optimizer.notices import Setting

_SINGULAR = {"columns": "column", "units": "unit"}


def _quoted(text: str) -> str:
    """Double quotes where they are safe, since every shell takes those."""
    if re.fullmatch(r"[\w.=%+/-]+", text):
        return text
    return shlex.quote(text) if re.search(r'["$`\\!]', text) else f'"{text}"'


def _values(value: Setting) -> Iterator[str]:
    if isinstance(value, Mapping):
        yield from (f"{name}={one}" for name, inner in value.items() for one in _values(inner))
    elif isinstance(value, list):
        yield from value
    else:  # 1.234 would be refused as ambiguous
        yield value if isinstance(value, str) else re.sub(r"(?<=\.\d{3})$", "0", f"{value:.15g}")


def as_flags(settings: Mapping[str, Setting]) -> str:
    """
    >>> as_flags({"columns": {"Max Qty": "ignore"}, "fleet_size": 1})
    '--column "Max Qty=ignore" --fleet-size 1'
    """
    return " ".join(
        f"--{_SINGULAR.get(name, name).replace('_', '-')} {_quoted(text)}".removesuffix(" 1" * (value is True))
        for name, value in settings.items()
        for text in _values(value)
    )
