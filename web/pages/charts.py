"""Figures for Plotly, as plain data."""

import math
from collections.abc import Mapping, Sequence
from html import escape
from statistics import NormalDist
from typing import Any

from optimizer.language.translation import translated
from optimizer.model.hours import YEAR
from optimizer.model.measures import LIMITS, MEASURES
from optimizer.results.wording import RULES, figure, headed, is_money, label, place_of, spend_of, stated
from optimizer.text import say
from worker.store.jobs import Job

Data = Mapping[str, Any]
Figure = dict[str, Any]
_BLUE, _ORANGE, _GREY = "#1f5f99", "#c2410c", "#667585"
_SERIES = (_BLUE, _ORANGE, "#15803d", "#7e22ce", "#a16207", "#0e7490")
_SYMBOLS = ("diamond-open", "square-open", "triangle-up-open", "x-thin-open", "cross-thin-open", "star-open")


def _axis(title: str, **more: Any) -> dict[str, Any]:
    return {
        "title": {"text": escape(translated(title), quote=False)},
        "gridcolor": "#e6eaef",
        "zeroline": False,
        "automargin": True,
        "fixedrange": True,
        **more,
    }


def _measure_axis(name: str, **more: Any) -> dict[str, Any]:
    return _axis(label(name), **({"tickformat": ".7~%"} if MEASURES[name].is_share else {}), **more)


def _figure(traces: list[dict[str, Any]], x: dict[str, Any], y: dict[str, Any], **layout: Any) -> Figure:
    common = {
        "margin": {"l": 10, "r": 14, "t": 10, "b": 10},
        "hovermode": "closest",
        "font": {"family": "system-ui, sans-serif", "color": "#1b2733"},
    }
    legend = {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "itemclick": False, "itemdoubleclick": False}
    return {"data": traces, "layout": common | {"xaxis": x, "yaxis": y, "legend": legend} | layout}


def _line(
    name: str, x: Sequence[Any], y: Sequence[Any], colour: str, mode: str = "lines", dash: str = "solid", **more: Any
) -> dict[str, Any]:
    # Plotly reads a few HTML tags in names, so a user's text is escaped.
    return {
        "name": escape(translated(name), quote=False),
        "x": list(x),
        "y": list(y),
        "mode": mode,
        "line": {"color": colour, "dash": dash},
        **more,
    }


def _guide(axis: str, at: float, title: str) -> dict[str, Any]:
    other = "y" if axis == "x" else "x"
    text = {
        "text": escape(translated(title), quote=False),
        "textangle": 0,
        "font": {"size": 12, "color": _GREY},
    }
    # Below the curve, where no axis has its figures.
    text |= (
        {"textposition": "end", "yanchor": "top", "xanchor": "right"}
        if axis == "y"
        else {"textposition": "start", "yanchor": "bottom", "xanchor": "left", "padding": 6}
    )
    place = {f"{axis}0": at, f"{axis}1": at, f"{other}0": 0, f"{other}1": 1, f"{other}ref": "paper"}
    return {"type": "line", "line": {"color": _GREY, "width": 1, "dash": "dash"}, "label": text, **place}


def cost_curve(result: Data) -> Figure:
    measure, spend, curve = result["measure"], spend_of(result), result["curve"]

    def gives(point: Data) -> str:
        told = say(
            "{spend} for {value}",
            spend=stated(spend, point[spend], result),
            value=stated(measure, point[measure], result),
        )
        return escape(translated(told))

    def marker(name: str, point: Data, **style: Any) -> dict[str, Any]:
        return _line(
            name,
            [point[spend]],
            [point[measure]],
            _GREY,
            "markers",
            marker=style,
            hoverinfo="text",
            hovertext=f"{translated(name)}: {gives(point)}",
        )

    hint = translated(say("Click to plan for this point"))
    hover = [f"{gives(point)}<br>{hint}" for point in curve]
    xs, ys = ([point[name] for point in curve] for name in (spend, measure))
    traces = [
        _line(
            say("Best for the money"),
            xs,
            ys,
            _BLUE,
            "lines+markers",
            marker={"size": 4},
            hoverinfo="text",
            hovertext=hover,
        )
    ]
    near = {
        name: rule
        for name, rule in result["baselines"].items()
        if rule[spend] is not None and rule[spend] <= 2 * max(xs)
    }
    traces += [
        marker(RULES[name].capitalize(), rule, symbol=symbol, size=11, color="#1b2733")
        for (name, rule), symbol in zip(near.items(), _SYMBOLS, strict=False)
    ]
    plans = (
        {say("This plan"): result}
        if result["parts"]
        else {
            say("Keep the target"): result["cheapest_for_target"],
            say("Keep the limits"): result["best_within_budget"],
        }
    )
    traces += [
        marker(name, plan, size=12, color=colour)
        for (name, plan), colour in zip(plans.items(), _SERIES[1:], strict=False)
        if plan
    ]
    rows = {
        row["name"]: row["required"]
        for plan in plans.values()
        if plan
        for row in plan["constraints"]
        if not place_of(row)
    }
    guides = (
        [_guide("y", rows[measure], say("Target {value}", value=stated(measure, rows[measure], result)))]
        if measure in rows
        else []
    )
    guides += [
        _guide("x", rows[name], say("Budget") if name == "budget" else say("Limit"))
        for name, limited in LIMITS.items()
        if limited.name == spend and rows.get(name, math.inf) <= 3 * max(xs)
    ]
    title = {
        "cost": say("Money spent"),
        "count": say("Spares bought"),
        "weight": say("Weight, kg"),
        "volume": say("Volume, m³"),
    }.get(spend, label(spend))
    return _figure(
        traces,
        _axis(headed(title, result) if is_money(spend) else title, tickformat=",~r"),
        _measure_axis(measure, **({} if MEASURES[measure].is_share or guides else {"type": "log"})),
        shapes=guides,
    )


def probability_plot(result: Data) -> Figure:
    """On Weibull paper, where a Weibull life is a straight line."""

    def height(chance: float) -> float | None:
        return math.log(-math.log1p(-chance)) if 1e-12 < chance < 1 - 1e-12 else None

    times = [point["time"] for point in result["points"]]
    heights = [height(point["probability"]) for point in result["points"]]
    ages = [min(times) / 1.5 * (2.25 * max(times) / min(times)) ** (step / 60) for step in range(61)]
    chances = {
        "exponential": lambda fit, t: -math.expm1(-t / fit["mtbf"]),
        "weibull": lambda fit, t: -math.expm1(-math.exp(min(fit["shape"] * math.log(t / fit["scale"]), 5))),
        "lognormal": lambda fit, t: NormalDist(fit["mu"], fit["sigma"]).cdf(math.log(t)),
        "normal": lambda fit, t: NormalDist(fit["mean_life"], fit["life_sd"]).cdf(t),
    }
    hover = [
        translated(say("{share:.1%} failed by {hours:,.6g} h", share=point["probability"], hours=point["time"]))
        for point in result["points"]
    ]
    traces = [
        _line(
            label(name),
            ages,
            [height(chance(result[name], age)) for age in ages],
            colour,
            dash="solid" if name == result["best"] else "dot",
            hoverinfo="name",
        )
        for (name, chance), colour in zip(chances.items(), _SERIES, strict=False)
        if result[name]
    ]
    traces.append(
        _line(
            say("Failures"),
            times,
            heights,
            "#1b2733",
            "markers",
            marker={"color": "#1b2733", "size": 7},
            hoverinfo="text",
            hovertext=hover,
        )
    )
    ticks = (0.0001, 0.001, 0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.632, 0.9, 0.99)
    known = [value for value in heights if value is not None] or [0.0]
    y = _axis(
        say("Share failed"),
        tickvals=list(map(height, ticks)),
        ticktext=[f"{100 * tick:g}%" for tick in ticks],
        range=[min(known) - 0.7, max(known) + 0.9],
    )
    return _figure(traces, _axis(say("Age, hours"), type="log", tickformat=",~g"), y)


def rate_plot(result: Data) -> Figure:
    traces = []
    for index, cohort in enumerate(result["cohorts"][:12]):
        colour, ends = (
            _SERIES[index % len(_SERIES)],
            [cohort["ages"][cohort[name] - 1] for name in ("fit_from", "fit_to")],
        )
        traces.append(
            _line(
                cohort["cohort"],
                cohort["ages"],
                cohort["average_rates"],
                colour,
                "markers",
                marker={"color": colour, "size": 8},
            )
        )
        traces.append(
            _line(
                "",
                ends,
                [cohort["intercept"] + cohort["slope"] * age for age in ends],
                colour,
                showlegend=False,
                hoverinfo="skip",
            )
        )
    return _figure(
        traces,
        _axis(say("Age, months")),
        _axis(say("Average failures per unit and month"), rangemode="tozero"),
        showlegend=True,
    )


def backtest_plot(result: Data) -> Figure:
    x, y = ([row[name] for row in result["periods"]] for name in ("period", "fill_rate"))
    guide = _guide(
        "y",
        result["promised_fill_rate"],
        say("Promised {value}", value=figure("fill_rate", result["promised_fill_rate"])),
    )
    return _figure(
        [_line(say("Delivered"), x, y, _BLUE, "lines+markers")],
        _axis(say("Period")),
        _measure_axis("fill_rate"),
        shapes=[guide],
    )


def programme_plot(result: Data) -> Figure:
    """Over the years: what is spent at each period's start, and the lead measure at the period's worst."""
    rows, measure = result["periods"], result["measure"]
    starts, lengths = ([row[name] / YEAR for row in rows] for name in ("start", "length"))
    hover = [
        escape(
            translated(
                say(
                    "{period}: spend {cost}, {value}",
                    period=row["period"],
                    cost=stated("cost", row["spend"], result),
                    value=figure(measure, row[measure]),
                )
            )
        )
        for row in rows
    ]
    bars: dict[str, Any] = {
        "type": "bar",
        "name": translated(say("Spent at the start")),
        "x": starts,
        "y": [row["spend"] for row in rows],
        "width": lengths,
    }
    bars |= {
        "offset": 0,
        "marker": {"color": "#a9c6e2", "line": {"color": "white", "width": 2}},
        "hoverinfo": "text",
        "hovertext": hover,
    }

    def steps(name: str, values: Sequence[float | None], colour: str, **more: Any) -> list[dict[str, Any]]:
        ends = [end for start, length in zip(starts, lengths, strict=True) for end in (start, start + length)]
        shown = any(value is not None for value in values)
        return [
            _line(name, ends, [value for value in values for _ in range(2)], colour, hoverinfo="skip", **more)
        ] * shown

    aims = {
        row["period"]: row["required"]
        for row in result["constraints"]
        if row["name"] == measure and place_of(row) == row["period"]
    }
    traces = [
        bars,
        *steps(say("Budget"), [row["budget"] for row in rows], _BLUE, dash="dot"),
        *steps(say("Target"), [aims.get(row["period"]) for row in rows], _GREY, dash="dash", yaxis="y2"),
        *steps(
            label(measure),
            [row[measure] if row["fleet_size"] else None for row in rows],
            _ORANGE,
            yaxis="y2",
        ),
    ]
    above = _measure_axis(measure, domain=[0.62, 1], anchor="x")
    return _figure(
        traces,
        _axis(say("Years from the start")),
        _axis(headed(say("Money"), result), domain=[0, 0.56], rangemode="tozero", tickformat=",~r"),
        yaxis2=above,
    )


def trends(runs: Sequence[Job]) -> list[Figure]:
    """Cost, and the lead measure, over a schedule's runs."""
    done = [
        (run.created_at.isoformat(), run.summary)
        for run in reversed(runs)
        if run.summary and run.summary.get("cost") is not None
    ]
    measure = done[-1][1].get("measure") if len(done) > 1 else None
    if not measure:
        return []
    axes = {"cost": _axis(say("Cost"), rangemode="tozero", tickformat=",~r"), measure: _measure_axis(measure)}
    return [
        _figure(
            [
                _line(
                    label(name),
                    [at for at, _ in done],
                    [summary.get(name) for _, summary in done],
                    colour,
                    "lines+markers",
                )
            ],
            _axis(say("Run (UTC)"), type="date", tickformat="%Y-%m-%d<br>%H:%M", tickvals=[done[0][0], done[-1][0]]),
            axis,
        )
        for (name, axis), colour in zip(axes.items(), _SERIES, strict=False)
    ]
