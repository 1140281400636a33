"""A request model's settings as form fields."""

import typing
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from optimizer.model.measures import MEASURES, SUPPORT_PROBABILITY
from optimizer.requests.as_given import still_holding
from optimizer.requests.fleet import CLASS_TARGETS
from optimizer.requests.operations import Operations
from optimizer.requests.parse import KINDS, nested
from optimizer.requests.values import reads_of
from optimizer.results.wording import RULES, label
from optimizer.tables.numbers import AMBIGUOUS
from optimizer.text import Text, say, words
from web.pages.questions import TARGET_MEANINGS, Question

_FLEET = ("fleet_size", "utilization")
_DEMAND = (say("Demand"), ("horizon", "surge", "history_period", "max_undemanded_stock", "leave_out_one_offs"))
_READINESS = (
    say("A readiness rate as the target"),
    ("readiness", *(f"operations.{name}" for name in Operations.model_fields)),
)
_TARGETS = (
    *(name for name in MEASURES if name != SUPPORT_PROBABILITY.name),
    "min_support_probability",
    "fill_rate_basis",
    "base_availability",
    "ready_units",
    "confidence",
    "max_weight",
    "max_volume",
)
_ORDERING = (
    say("Ordering and running costs"),
    (
        *("minimize", "holding_rate", "order_cost", "downtime_cost", "service_life", "discount_rate"),
        *("review_interval", "policy", "batched_demand", "warehouse"),
    ),
)
_TONIGHT = (
    say("Actions and steadiness"),
    ("look_ahead", "risk_limit", "expedite_time", "move_time", "relocate", "today", "change_cost"),
)
_ESSENTIALITY = (say("Essentiality and cannibalisation"), ("tolerated_wait", "cannibalize", *CLASS_TARGETS))
_WHAT_IF = (say("What if"), ("sensitivity", "mtbf_error", "robust"))
_METHOD = (say("Method"), ("objective", "method", "grades", "split_repairable", "pipeline", "gap", "time_limit"))
# By kind: the fields in view. Folded sections follow, and whatever they leave out goes in a last one.
_LAYOUTS: dict[str, tuple[tuple[str, ...], list[tuple[str, tuple[str, ...]]]]] = {
    "plan": (
        (*_FLEET, "support_probability", "budget"),
        [
            _READINESS,
            (say("Other targets and limits"), _TARGETS),
            _ESSENTIALITY,
            _ORDERING,
            _TONIGHT,
            _DEMAND,
            _WHAT_IF,
            _METHOD,
        ],
    ),
    "evaluate": (
        (*_FLEET, "support_probability"),
        [
            _READINESS,
            (say("Other targets and limits"), (*_TARGETS, "budget")),
            _ESSENTIALITY,
            _ORDERING,
            _TONIGHT,
            _DEMAND,
        ],
    ),
    "size": ((*_FLEET, "support_probability", "horizon"), []),
    "fit": (("confidence", "shape"), []),
    "inspection": (("readiness", "period", "fit_from", "fit_to"), []),
    "simulate": (
        (*_FLEET, "precision", "seed"),
        [_ESSENTIALITY, _ORDERING, _DEMAND, (say("Run"), ("times", "time_limit", "pipeline", "base_availability"))],
    ),
    "backtest": (
        ("fill_rate", "holdout"),
        [
            (say("Other targets and limits"), ("budget", "support_probability", "backorders", "fill_rate_basis")),
            _ORDERING,
            _METHOD,
        ],
    ),
}
_FEW_LEFT: dict[tuple[str, ...], str] = {
    ("name", "strict", "accept"): say("Name and checks"),
    ("name", "strict", "accept", "currency"): say("Name, currency and checks"),
}
_LABELS = {
    "min_support_probability": say("Protection level of each part"),
    "utilization": say("Use of each system"),
    "minimize": say("Keep least"),
    "operations.mtbf": say("System MTBF"),
    "operations.admin_delay": say("Administrative delay"),
    "max_weight": say("Weight limit"),
    "strict": say("Refuse if there is a check"),
    "accept": say("Checks found right"),
    "max_volume": say("Volume limit"),
    "readiness": say("Readiness rate"),
    "shape": say("Fixed Weibull shape"),
    "holdout": say("Periods held out"),
    "name": say("Name"),
    "max_undemanded_stock": say("Most stock if never demanded"),
    "leave_out_one_offs": say("Leave out one-off issues"),
    "cannibalize": say("Cannibalise every part"),
    "tolerated_wait": say("Tolerated wait of go-if parts"),
    **{
        name: say(
            "{measure}, {kind} parts", measure=label(measure.name), kind=Text(kind.replace("_", "-"), words(kind))
        )
        for name, (kind, measure) in CLASS_TARGETS.items()
    },
    "mtbf_error": say("MTBF error"),
    "sensitivity": say("Rank what is worth improving"),
    "robust": say("Robust plan"),
    "relocate": say("Stock may change site"),
}
_UNITS = {
    "share": say("0–1 or %"),
    "duration": say("hours, or “30 d”"),
    "weight": "kg",
    "volume": "m³",
    "money": say("as the prices"),
}
_OWN_UNITS = {
    "fleet_size": say("systems"),
    "ready_units": say("systems"),
    "time_limit": say("seconds"),
    "backorders": say("units"),
    "service_life": say("years"),
    "downtime_cost": say("a system-hour"),
    "holding_rate": say("a year, 0–1 or %"),
    "surge": say("1.2 or +20%"),
    "utilization": say("0–1, % or “2800 FH/year”"),
    "readiness": say("0–1 or %"),
}


def _such_as(entry: str) -> str:
    return say("e.g. {entry}", entry=entry)


_EXAMPLES = {
    "availability": _such_as("98%"),
    "min_support_probability": _such_as("95%"),
    "fill_rate": _such_as("95%"),
    "waiting_time": _such_as("2 d"),
    "currency": say("as in the file"),
    "support_probability": _such_as("95%"),
    "budget": say("no limit"),
    "holding_rate": _such_as("20%"),
    "warehouse": _such_as("WH/Stock"),
    "period": "1 year",
    "mtbf_error": _such_as("2"),
    "expedite_time": _such_as("3 d"),
    "tolerated_wait": _such_as("10 d"),
    "move_time": _such_as("2 d"),
    "today": _such_as("2027-01-31"),
    "history_period": _such_as("1 month"),
}


@dataclass(frozen=True)
class FormField:
    name: str
    label: str
    unit: str
    help: str
    placeholder: str
    choices: tuple[tuple[str, str], ...] = ()
    is_checkbox: bool = False


@dataclass(frozen=True)
class Layout:
    shown: list[FormField]
    targets: list[FormField]
    sections: list[tuple[str, list[FormField]]]
    """Folded away, each under its title."""


def as_entry(value: Any) -> str:
    """A setting as the text that gives it again."""
    if isinstance(value, list):
        return "; ".join(map(as_entry, value))
    if isinstance(value, bool):
        return "true" if value else ""
    if isinstance(value, float):  # 12.345 as text could be thousands
        return repr(value).removesuffix(".0") + "0" * bool(AMBIGUOUS.fullmatch(repr(value)))
    return str(value)


def _help(kind: str, name: str, description: str) -> str:
    """To ``size``, the support probability is each part's."""
    if name in TARGET_MEANINGS and kind != "size":
        return TARGET_MEANINGS[name]
    return Text(description.removeprefix("Target: ").removeprefix("Limit: "), description).capitalize()


def form_field(kind: str, name: str) -> FormField:
    own = name.removeprefix("operations.")
    info = (Operations if own != name else KINDS[kind]).model_fields[own]
    reads = reads_of(info)
    options = typing.get_args(info.annotation) if typing.get_origin(info.annotation) is typing.Literal else ()
    default = "" if info.is_required() or info.default is None else as_entry(info.default)
    return FormField(
        name,
        _LABELS.get(name, label(own)),
        _OWN_UNITS.get(name) or (_UNITS.get(reads.kind, "") if reads else ""),
        _help(kind, name, info.description or ""),
        default or _EXAMPLES.get(name, ""),
        tuple(
            (option if option != info.default else "", RULES[option].capitalize() if option in RULES else label(option))
            for option in options
        ),
        info.annotation is bool,
    )


def _names(kind: str) -> list[str]:
    model = KINDS[kind]
    left_out = {"kind", "source", "operations", *(schema.name for schema in model.TABLES)}
    figures = _READINESS[1][1:] if "operations" in model.model_fields else ()
    return [*(name for name in model.model_fields if name not in left_out), *figures]


def layout(kind: str, without: tuple[str, ...] = (), question: Question | None = None) -> Layout:
    """A question has its own fields in view, and the kind's usual ones go into the first section."""
    shown, sections = _LAYOUTS[kind]
    placed = {*shown, *(name for _, names in sections for name in names)}
    rest = tuple(name for name in _names(kind) if name not in placed)
    sections = [*sections, (_FEW_LEFT.get(rest, say("Everything else")), rest)]
    if question:
        shown, sections = question.fields, [(say("Fleet, target and budget"), shown), *sections]
    targets = question.targets if question else ()
    left_out = {*without, *shown, *targets}
    folded = ((title, [form_field(kind, name) for name in names if name not in left_out]) for title, names in sections)
    return Layout(
        [form_field(kind, name) for name in shown],
        [form_field(kind, name) for name in targets],
        [one for one in folded if one[1]],
    )


def entries_of(kind: str, request: Mapping[str, Any]) -> dict[str, str]:
    """A request's settings as the form's entries."""
    flat = {**request, **{f"operations.{name}": value for name, value in (request.get("operations") or {}).items()}}
    flat |= still_holding(KINDS[kind].model_fields, (request.get("source") or {}).get("given", {}), flat)
    return {name: as_entry(flat[name]) for name in _names(kind) if flat.get(name) is not None}


def settings_of(kind: str, form: Mapping[str, str]) -> dict[str, Any]:
    return nested({name: form.get(name) for name in _names(kind)} | {"kind": kind})
