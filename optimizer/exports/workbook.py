"""A formatted workbook: summary, buying list, parts, cost curve and inputs."""

from collections.abc import Sequence
from typing import Any

from optimizer.exports.book import ACCENT, INK, Book
from optimizer.exports.delimited import headers_of, rows_with_inputs
from optimizer.exports.summary_sheet import add_summary
from optimizer.language.translation import speaking, translated
from optimizer.requests.reuse import with_stock_of
from optimizer.results.tabular import Row, change_rows, parameter_rows, without_hidden
from optimizer.results.what_if import scenario_rows, stress_rows
from optimizer.results.wording import SHARE_MEASURES, Data, headed, is_money, label, spend_of
from optimizer.tables.headers import ADDED_COLUMNS, OWN, RESUPPLY_IN
from optimizer.tables.table import Schema
from optimizer.tables.units import TIME_UNITS
from optimizer.text import Text, say, words

_PRINTED = (
    *("part", "description", "group", "stock", "upper_stock", "on_hand", "buy", "unit_cost", "cost"),
    *("support_probability", "reorder_point", "order_quantity", "order", "recommended_stock"),
)
_UNREAD = ("buy", "reorder_point", RESUPPLY_IN)
_ON_THE_LIST = (*_UNREAD, "unit_cost", "min_order", "pack_size", "order_quantity")
_INPUT_TABLES = (
    "groups",
    "sites",
    "part_sites",
    "due_in",
    "types",
    "part_types",
    "periods",
    "orders",
    "scenarios",
    "lives",
    "cohorts",
)


def _curve(book: Book, result: Data) -> None:
    measure, spend, points = result["measure"], spend_of(result), len(result["curve"])
    rows = [{name: point[name] for name in (spend, measure)} for point in result["curve"]]
    rows[0] |= {f"plan {spend}": result[spend], f"plan {measure}": result[measure]}
    sheet = book.table(say("Curve"), rows)
    chart = book.book.add_chart({"type": "scatter", "subtype": "straight"})
    chart.add_series(
        {
            "name": translated(say("Best for the money")),
            "categories": [sheet.name, 1, 0, points, 0],
            "values": [sheet.name, 1, 1, points, 1],
            "line": {"color": INK, "width": 2},
        }
    )
    marker = {"type": "circle", "size": 10, "fill": {"color": ACCENT}, "border": {"none": True}}
    chart.add_series(
        {
            "name": translated(say("This plan")),
            "categories": [sheet.name, 1, 2, 1, 2],
            "values": [sheet.name, 1, 3, 1, 3],
            "marker": marker,
            "line": {"none": True},
        }
    )
    chart.set_title({"name": translated(say("What the money buys"))})
    chart.set_x_axis(
        {"name": translated(headed(label(spend), result) if is_money(spend) else label(spend)), "num_format": "#,##0"}
    )
    chart.set_y_axis(
        {"name": translated(label(measure))} | ({"num_format": "0%", "max": 1} if measure in SHARE_MEASURES else {})
    )
    chart.set_legend({"position": "bottom"})
    chart.set_size({"width": 720, "height": 420})
    sheet.insert_chart(3, 2, chart, {"x_offset": 20})
    sheet.print_area(0, 0, 26, 11)


def _over_time(book: Book, sheet: Any, result: Data) -> None:
    """A programme's spending as columns, and its lead measure as a line."""
    rows, measure = result["periods"], result["measure"]
    headers = headers_of(without_hidden(result, rows))

    def series(name: str) -> dict[str, Any]:
        cells = ([sheet.name, 1, column, len(rows), column] for column in (0, headers.index(name)))
        return {"name": translated(label(name)), **dict(zip(("categories", "values"), cells, strict=True))}

    chart, line = (book.book.add_chart({"type": kind}) for kind in ("column", "line"))
    chart.add_series(series("spend") | {"fill": {"color": INK}})
    line.add_series(series(measure) | {"y2_axis": True, "line": {"color": ACCENT}})
    chart.combine(line)
    chart.set_legend({"position": "bottom"})
    chart.set_size({"width": 720, "height": 380})
    sheet.insert_chart(len(rows) + 2, 1, chart)


def _as_ordered(part: Row, given: Row) -> Row:
    """Under a rule, what to buy is what it orders now. The rest of the stock comes with later orders."""
    if "order" not in part:
        return part
    price = part["unit_cost"] if part["unit_cost"] is not None else 1
    terms = {name: given.get(name, 1) for name in ("min_order", "pack_size")}
    return part | terms | {"buy": part["order"], "cost": round(part["order"] * price, 6)}


def _buying_list(result: Data, request: Data) -> list[Row]:
    first_stage = {name: stage["stage"] for stage in reversed(result["buying_order"]) for name in stage["parts"]}
    parts = map(_as_ordered, result["parts"], request["parts"])
    bought = sorted((part for part in parts if part["buy"]), key=lambda part: -(part["cost"] or 0))
    names = (
        "part",
        "description",
        "buy",
        "unit_cost",
        "cost",
        "min_order",
        "pack_size",
        "reorder_point",
        "order_quantity",
    )
    return [
        {name: part[name] for name in names if name in part} | {"first_stage": first_stage.get(part["part"])}
        for part in bought
    ]


def _with_own_columns(rows: list[Row], request: Data) -> list[Row]:
    if not (own := (request.get("source") or {}).get("own")):
        return rows
    names = [OWN + header for header in own["cells"]]
    cells = dict(zip(own["parts"], zip(*own["cells"].values(), strict=False), strict=False))
    return [row | dict(zip(names, cells.get(row.get("part"), ()), strict=False)) for row in rows]


def _with_resupply(rows: list[Row], result: Data) -> list[Row]:
    """The inputs are in hours. Each part's window is given in the unit of the user's list too."""
    units = result.get("units", {})
    unit = next((units[name] for name in ("turnaround", "lead_time", "horizon") if name in units), "hours")
    if unit == "hours":
        return rows
    windows = {
        part["part"]: round(part["window"] / TIME_UNITS[unit], 2)
        for part in result["parts"]
        if part["window"] is not None and part["window_basis"] != "network"
    }
    return [row | {RESUPPLY_IN + unit: windows.get(row["part"])} for row in rows] if windows else rows


def _parts(book: Book, rows: list[Row], is_programme: bool) -> None:
    """One page wide, all columns could not be read. So the workings and the inputs come last, and are not printed."""
    headers = headers_of(rows)
    printed = [name for name in headers if name in _PRINTED or name.startswith(ADDED_COLUMNS)]
    unread = (*_UNREAD, "stock") if is_programme else _UNREAD
    sheet = book.table(say("Parts"), rows, list(dict.fromkeys([*printed, *headers])), "parts", unread)
    sheet.print_area(0, 0, sheet.dim_rowmax, len(printed) - 1)


def _settings(request: Data) -> list[Row]:
    """Each as it was typed, if that was with a unit."""
    settings = {name: value for name, value in request.items() if name not in ("parts", "source", *_INPUT_TABLES)}
    settings |= {f"operations.{name}": value for name, value in (settings.pop("operations", None) or {}).items()}
    source = request.get("source") or {}
    return [{"setting": name, "value": source.get("given", {}).get(name, value)} for name, value in settings.items()]


def result_workbook(result: Data, request: Data) -> bytes:
    book = Book(result.get("currency") if result.get("priced", True) else None)
    add_summary(book, result)
    for name in ("actions", "transfers"):
        if result.get(name):
            book.table(words(name).capitalize(), result[name])
    is_plan = result["kind"] == "plan" and bool(result["parts"])
    if is_plan:
        buying = result["orders"] if result.get("periods") else _buying_list(result, request)
        buying = _with_own_columns(_with_resupply(buying, result), request)
        book.table(say("Buying list"), buying, None if buying else ["part", "buy", "cost"], unread=_ON_THE_LIST)
        request = {**request, **{name: with_stock_of(request, result).get(name) for name in ("part_sites", "orders")}}
    has_inputs = is_plan or result["kind"] == "evaluate"
    if has_inputs:
        _parts(
            book,
            _with_own_columns(_with_resupply(rows_with_inputs(result, request), result), request),
            bool(result.get("periods")),
        )
    else:
        book.table(say("Result"), rows_with_inputs(result, request))
    if result.get("curve"):
        _curve(book, result)
    for name, key in (
        (say("By group"), "groups"),
        (say("By essentiality"), "essentialities"),
        (say("By site"), "sites"),
        (say("By type"), "types"),
        (say("By period"), "periods"),
        (say("Allocation"), "allocation"),
    ):
        if result.get(key):
            sheet = book.table(name, without_hidden(result, result[key]))
            if key == "periods" and has_inputs:
                _over_time(book, sheet, result)
    for name, key in ((say("Backtests"), "backtests"), (say("One-off issues"), "one_offs")):
        if rows := (result.get("forecast") or {}).get(key):
            book.table(name, rows)
    for name, rows in ((say("Wrong MTBFs"), stress_rows(result)), (say("By scenario"), scenario_rows(result))):
        if rows:
            book.table(name, rows)
    if result.get("changes"):
        book.table(say("Changes"), change_rows(result))
    if result.get("fits"):
        book.table(
            say("Fits"),
            [
                {"part": one["part"], "mode": one["mode"], **row}
                for one in result["fits"]
                for row in parameter_rows(one)
            ],
        )
    book.table(
        say("Inputs"), _settings({**request, **({"currency": result["currency"]} if result.get("currency") else {})})
    )
    for name in (*_INPUT_TABLES, *([] if has_inputs else ["parts"])):
        if request.get(name):
            unread = ("stock",) * (name == "part_sites" and has_inputs)  # the parts' own columns go before it
            book.table(Text(name, words(name)), request[name], inputs=name, unread=unread)
    return book.close()


def comparison_workbook(comparison: Data) -> bytes:
    book, before, after = Book(comparison.get("currency")), comparison["before"], comparison["after"]
    add_summary(book, comparison)
    book.table(say("Changes"), change_rows(comparison), None if comparison["changes"] else ["part", "before", "after"])
    names = [name for name in before if before[name] is not None and after[name] is not None]
    book.table(
        say("Totals"),
        [{"plan": words(side)} | {name: comparison[side][name] for name in names} for side in ("before", "after")],
    )
    book.table(
        say("Inputs that differ"), [{"input": text} for text in comparison["change_summary"]["inputs"]], ["input"]
    )
    return book.close()


def template_workbook(schemas: Sequence[Schema], headers: dict[str, list[str]]) -> bytes:
    """The headers are the fields' own in every language. What they mean is in the reader's."""
    book = Book()
    fields = [
        {"in sheet": schema.name, "header": column.name, "meaning": translated(Text(column.help))}
        for schema in schemas
        for column in schema.columns
    ]
    with speaking("en"):
        for schema in schemas:
            book.table(schema.name, [], headers[schema.name])
        book.table("Help", fields).set_column(2, 2, 100)
    return book.close()
