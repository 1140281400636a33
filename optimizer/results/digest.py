"""A scheduled run in a few lines, for someone who has not opened it."""

from typing import NamedTuple

from optimizer.errors import counted, listed
from optimizer.results.headlines import headline
from optimizer.results.wording import Data, action_in_words, percent

_MOST_CHECKS, _MOST_ACTIONS = 3, 8


class Digest(NamedTuple):
    subject: str
    text: str


def _first(lines: list[str], count: int) -> list[str]:
    return [*(f"- {line}" for line in lines), *[f"… and {count - len(lines):,} more"] * (count > len(lines))]


def digest(result: Data) -> Digest | None:
    """None if the run asks nothing of anybody."""
    checks, new = result["checks"], [row for row in result.get("actions") or () if row["new"]]
    reasons = ["it misses its target"] * (result.get("meets") is False or result.get("status") == "infeasible")
    reasons += [counted(len(found), noun) for found, noun in ((checks, "check"), (new, "new action")) if found]
    if not reasons:
        return None
    lines = [headline(result)]
    if checks:
        lines += ["", "To check:", *_first([one["question"] for one in checks[:_MOST_CHECKS]], len(checks))]
    if new:
        worded = [f"{action_in_words(row)} (risk {percent(row['runout_risk'])})" for row in new[:_MOST_ACTIONS]]
        lines += ["", "New actions:", *_first(worded, len(new))]
    return Digest(listed(reasons), "\n".join(" ".join(line.split()) for line in lines))
