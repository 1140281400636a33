"""What a planner comes to ask, and the few fields and tables that each question needs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from optimizer.text import say


@dataclass(frozen=True)
class Question:
    title: str
    lede: str
    manual: str
    fields: tuple[str, ...]
    targets: tuple[str, ...]
    tables: tuple[str, ...] = ()
    entries: Mapping[str, str] = field(default_factory=dict)
    """What a new form starts with."""


QUESTIONS = {
    "fleet": Question(
        say("Provision a new fleet"),
        say("What to buy, from a supplier's list."),
        "first-plan",
        ("fleet_size", "utilization", "budget"),
        ("availability", "support_probability", "min_support_probability", "fill_rate"),
    ),
    "store": Question(
        say("Set levels for a store"),
        say("Reorder points and lots, for your ERP."),
        "ordering",
        ("minimize", "holding_rate", "order_cost"),
        ("fill_rate", "waiting_time", "min_support_probability"),
        ("history",),
        {"minimize": "yearly_cost", "holding_rate": "20%"},
    ),
    "network": Question(
        say("Plan a network"),
        say("What to hold at each depot and base."),
        "networks",
        ("utilization", "budget"),
        ("availability", "fill_rate", "waiting_time"),
        ("sites", "part_sites"),
    ),
    "programme": Question(
        say("Plan a programme"),
        say("What to buy in which year."),
        "programmes",
        ("utilization", "discount_rate"),
        ("availability", "support_probability", "fill_rate"),
        ("periods",),
    ),
}
TARGET_MEANINGS = {
    "availability": say("The share of the fleet that is not waiting for a spare. At 98%, one system in fifty is."),
    "support_probability": say(
        "The chance that not one part of the whole list is short. "
        "It is far stricter than the same figure for each part."
    ),
    "min_support_probability": say(
        "The usual protection level: each part, on its own, covers its demand this surely. It costs far less than that "
        "support probability, and promises nothing of the whole fleet."
    ),
    "fill_rate": say("The share of demands that are met from the shelf at once. Cheap, busy parts count most."),
    "waiting_time": say("How long a demand waits on average, counting those that do not wait at all."),
}


def question_of(request: Mapping[str, Any]) -> str:
    """That which a request answers."""
    marks = {
        "programme": ("periods",),
        "network": ("sites",),
        "store": ("holding_rate", "order_cost", "history_period"),
    }
    return next((name for name, keys in marks.items() if any(request.get(key) for key in keys)), "fleet")
