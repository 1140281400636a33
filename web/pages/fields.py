"""A request model's settings as form fields."""

import typing
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from optimizer.model.measures import MEASURES, SUPPORT_PROBABILITY
from optimizer.requests.fleet import CLASS_TARGETS
from optimizer.requests.operations import Operations
from optimizer.requests.parse import KINDS, nested
from optimizer.requests.values import reads_of
from optimizer.results.wording import RULES, words
from optimizer.tables.numbers import AMBIGUOUS

_FLEET = ("fleet_size", "utilization")
_DEMAND = ("Demand", ("horizon", "surge", "history_period", "max_undemanded_stock", "leave_out_one_offs"))
_READINESS = (
    "A readiness rate as the target",
    ("readiness", *(f"operations.{name}" for name in Operations.model_fields)),
)
_TARGETS = (
    *(name for name in MEASURES if name != SUPPORT_PROBABILITY.name),
    "fill_rate_basis",
    "base_availability",
    "ready_units",
    "confidence",
    "max_weight",
    "max_volume",
)
_ORDERING = (
    "Ordering and running costs",
    (
        *("minimize", "holding_rate", "order_cost", "downtime_cost", "service_life", "discount_rate"),
        *("review_interval", "policy", "batched_demand", "warehouse"),
    ),
)
_TONIGHT = (
    "Actions and steadiness",
    ("look_ahead", "risk_limit", "expedite_time", "move_time", "relocate", "today", "change_cost"),
)
_ESSENTIALITY = ("Essentiality and cannibalisation", ("tolerated_wait", "cannibalize", *CLASS_TARGETS))
_WHAT_IF = ("What if", ("sensitivity", "mtbf_error", "robust"))
_METHOD = ("Method", ("objective", "method", "grades", "split_repairable", "pipeline", "gap", "time_limit"))
# By kind: the fields in view. Folded sections follow, and whatever they leave out goes in a last one.
_LAYOUTS: dict[str, tuple[tuple[str, ...], list[tuple[str, tuple[str, ...]]]]] = {
    "plan": (
        (*_FLEET, "support_probability", "budget"),
        [
            _READINESS,
            ("Other targets and limits", _TARGETS),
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
        [_READINESS, ("Other targets and limits", (*_TARGETS, "budget")), _ESSENTIALITY, _ORDERING, _TONIGHT, _DEMAND],
    ),
    "size": ((*_FLEET, "support_probability", "horizon"), []),
    "fit": (("confidence", "shape"), []),
    "inspection": (("readiness", "period", "fit_from", "fit_to"), []),
    "simulate": (
        (*_FLEET, "precision", "seed"),
        [_ESSENTIALITY, _ORDERING, _DEMAND, ("Run", ("times", "time_limit", "pipeline", "base_availability"))],
    ),
    "backtest": (
        ("fill_rate", "holdout"),
        [
            ("Other targets and limits", ("budget", "support_probability", "backorders", "fill_rate_basis")),
            _ORDERING,
            _METHOD,
        ],
    ),
}
_LABELS = {
    "operations.mtbf": "System MTBF",
    "operations.admin_delay": "Administrative delay",
    "max_weight": "Weight limit",
    "strict": "Refuse if there is a check",
    "accept": "Checks found right",
    "max_volume": "Volume limit",
    "readiness": "Readiness rate",
    "shape": "Fixed Weibull shape",
    "holdout": "Periods held out",
    "name": "Name",
    "max_undemanded_stock": "Most stock if never demanded",
    "leave_out_one_offs": "Leave out one-off issues",
    "cannibalize": "Cannibalise every part",
    "tolerated_wait": "Tolerated wait of go-if parts",
    **{
        name: f"{words(measure.name).capitalize()}, {kind.replace('_', '-')} parts"
        for name, (kind, measure) in CLASS_TARGETS.items()
    },
    "mtbf_error": "MTBF error",
    "sensitivity": "Rank what is worth improving",
    "robust": "Robust plan",
    "relocate": "Stock may change site",
}
_UNITS = {"share": "0–1 or %", "duration": "hours, or “30 d”", "weight": "kg", "volume": "m³", "money": "as the prices"}
_OWN_UNITS = {
    "fleet_size": "systems",
    "ready_units": "systems",
    "time_limit": "seconds",
    "backorders": "units",
    "service_life": "years",
    "downtime_cost": "a system-hour",
    "holding_rate": "a year, 0–1 or %",
    "surge": "1.2 or +20%",
    "utilization": "0–1, % or “7.7 h/day”",
    "readiness": "0–1 or %",
}
_EXAMPLES = {
    "support_probability": "e.g. 95%",
    "budget": "no limit",
    "holding_rate": "e.g. 20%",
    "warehouse": "e.g. WH/Stock",
    "period": "1 year",
    "mtbf_error": "e.g. 2",
    "expedite_time": "e.g. 3 d",
    "tolerated_wait": "e.g. 10 d",
    "move_time": "e.g. 2 d",
    "today": "e.g. 2027-01-31",
    "history_period": "e.g. 1 month",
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


def as_entry(value: Any) -> str:
    """A setting as the text that gives it again."""
    if isinstance(value, list):
        return "; ".join(map(as_entry, value))
    if isinstance(value, bool):
        return "true" if value else ""
    if isinstance(value, float):  # 12.345 as text could be thousands
        return repr(value).removesuffix(".0") + "0" * bool(AMBIGUOUS.fullmatch(repr(value)))
    return str(value)


def form_field(kind: str, name: str) -> FormField:
    own = name.removeprefix("operations.")
    info = (Operations if own != name else KINDS[kind]).model_fields[own]
    reads = reads_of(info)
    options = typing.get_args(info.annotation) if typing.get_origin(info.annotation) is typing.Literal else ()
    default = "" if info.is_required() or info.default is None else as_entry(info.default)
    return FormField(
        name,
        _LABELS.get(name, words(own).capitalize()),
        _OWN_UNITS.get(name) or (_UNITS.get(reads.kind, "") if reads else ""),
        (info.description or "").removeprefix("Target: ").removeprefix("Limit: "),
        default or _EXAMPLES.get(name, ""),
        tuple(
            (option if option != info.default else "", RULES.get(option, words(option)).capitalize())
            for option in options
        ),
        info.annotation is bool,
    )


def _names(kind: str) -> list[str]:
    model = KINDS[kind]
    left_out = {"kind", "source", "operations", *(schema.name for schema in model.TABLES)}
    figures = _READINESS[1][1:] if "operations" in model.model_fields else ()
    return [*(name for name in model.model_fields if name not in left_out), *figures]


def layout(kind: str, without: tuple[str, ...] = ()) -> tuple[list[FormField], list[tuple[str, list[FormField]]]]:
    shown, sections = _LAYOUTS[kind]
    placed = {*shown, *without, *(name for _, names in sections for name in names)}
    rest = tuple(name for name in _names(kind) if name not in placed)
    sections = (
        [*sections, ("Name and checks" if set(rest) == {"name", "strict", "accept"} else "Everything else", rest)]
        if rest
        else sections
    )
    return [form_field(kind, name) for name in shown], [
        (title, [form_field(kind, name) for name in names if name not in without]) for title, names in sections
    ]


def entries_of(kind: str, request: Mapping[str, Any]) -> dict[str, str]:
    """A request's settings as the form's entries."""
    flat = {**request, **{f"operations.{name}": value for name, value in (request.get("operations") or {}).items()}}
    return {name: as_entry(flat[name]) for name in _names(kind) if flat.get(name) is not None}


def settings_of(kind: str, form: Mapping[str, str]) -> dict[str, Any]:
    return nested({name: form.get(name) for name in _names(kind)} | {"kind": kind})
