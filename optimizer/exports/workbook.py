"""A formatted workbook: summary, buying list, parts, cost curve and inputs."""

import io
import json
from collections.abc import Sequence
from typing import Any

import xlsxwriter

from optimizer.exports.delimited import headers_of, plain_cell, rows_with_inputs
from optimizer.model.measures import MEASURES, SPENDS
from optimizer.requests.reuse import with_stock_of
from optimizer.results.headlines import headline
from optimizer.results.tabular import Row, change_rows, parameter_rows, without_hidden
from optimizer.results.what_if import scenario_rows, stress_rows
from optimizer.results.wording import KINDS, RULES, SHARE_MEASURES, Data, key_figures, spend_of, steadiness, words
from optimizer.tables.table import Schema

SHEET_ROWS = 1_048_576
_INK = "#16324f"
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


class Book:
    def __init__(self) -> None:
        self._file = io.BytesIO()
        self.book = book = xlsxwriter.Workbook(self._file, {"constant_memory": True})
        self.title = book.add_format({"bold": True, "font_size": 16, "font_color": _INK})
        self.prose = book.add_format({"text_wrap": True, "valign": "top"})
        self.head = book.add_format({"bold": True, "font_color": "white", "bg_color": _INK})
        self._formats = {code: book.add_format({"num_format": code}) for code in ("#,##0.00", "0.00%", "0.0000", "@")}

    def _format(self, name: str) -> Any:
        if name.endswith(
            (*SHARE_MEASURES, "readiness", "ready_probability", "risk_share", "runout_risk", "risk_after", "overspend")
        ):
            return self._formats["0.00%"]
        if name.endswith(("cost", "saving", "budget", "_value", "spend")):
            return self._formats["#,##0.00"]
        return self._formats["0.0000"] if name.endswith((*MEASURES, "mean_demand")) or name.startswith("one_") else None

    def put(self, sheet: Any, row: int, column: int, name: str, value: Any) -> None:
        """Text is written as text, whatever it looks like."""
        value = plain_cell(value)
        if isinstance(value, int | float):
            sheet.write_number(row, column, value, self._format(name))
        elif value is not None:
            sheet.write_string(row, column, value if isinstance(value, str) else json.dumps(value))

    def table(self, name: str, rows: Sequence[Row], headers: list[str] | None = None) -> Any:
        """The first of as many sheets as the rows need."""
        headers, room = headers or headers_of(rows), SHEET_ROWS - 1
        sheets = [
            self._sheet(f"{name} (continued {number})" if start else name, rows[start : start + room], headers)
            for number, start in enumerate(range(0, len(rows) or 1, room), start=1)
        ]
        return sheets[0]

    def _sheet(self, name: str, rows: Sequence[Row], headers: list[str]) -> Any:
        sheet = self.book.add_worksheet(name)
        formats = [self._format(header) for header in headers]
        for column, header in enumerate(headers):
            texts = [len(value) for row in rows[:200] if isinstance(value := row.get(header), str)]
            keeps_zeros = (
                self._formats["@"]
                if header
                in ("part", "parent", "site", "from_site", "group", "cohort", "replaced_by", "pool", "type", "period")
                else None
            )
            sheet.set_column(column, column, min(max(len(header) + 4, 12, *texts), 48), keeps_zeros)
            sheet.write_string(0, column, header, self.head)
        for index, row in enumerate(rows, start=1):
            for column, header in enumerate(headers):
                value = row.get(header)
                if type(value) in (int, float):
                    sheet.write_number(index, column, value, formats[column])
                elif value is not None:
                    self.put(sheet, index, column, header, value)
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, len(rows), max(len(headers) - 1, 0))
        sheet.repeat_rows(0)
        return sheet

    def close(self) -> bytes:
        self.book.close()
        return self._file.getvalue()


def _summary(book: Book, result: Data) -> None:
    sheet = book.book.add_worksheet("Summary")
    sheet.hide_gridlines(2)
    sheet.fit_to_pages(1, 0)
    sheet.set_column(0, 0, 36)
    sheet.set_column(1, 4, 20)
    sheet.write_string(0, 0, result["name"] or KINDS[result["kind"]], book.title)
    row = 1

    def paragraph(text: str) -> None:
        nonlocal row
        sheet.set_row(row, 16 * (1 + len(text) // 110))
        sheet.merge_range(row, 0, row, 4, "", book.prose)
        sheet.write_string(row, 0, text, book.prose)
        row += 1

    def block(headers: list[str], lines: list[list[tuple[str, Any]]]) -> None:
        nonlocal row
        sheet.write_row(row + 1, 0, headers, book.head)
        for row, line in enumerate(lines, start=row + 2):  # noqa: B020
            for column, (name, value) in enumerate(line):
                book.put(sheet, row, column, name, value)
        row += 1 if lines else 2

    checks = [check["message"] for check in result.get("checks", ())]
    if checks:
        block(["Check these first", "", "", "", ""], [])
        for message in checks:
            paragraph(message)
        row += 1
    paragraph(f"{headline(result)} {steadiness(result)}".strip())
    if figures := key_figures(result):
        block(["Figure", ""], [[("", words(name).capitalize()), (name, value)] for name, value in figures.items()])
    if plain := result.get("without_cannibalize"):
        names = [name for name in ("availability", "ready_probability") if plain[name] is not None]
        block(
            ["Without cannibalisation", ""], [[("", words(name).capitalize()), (name, plain[name])] for name in names]
        )
    if rates := result.get("fill_rates"):
        lines = [[("", basis.capitalize()), ("fill_rate", rate)] for basis, rate in rates.items() if rate is not None]
        block(["Fill rate by", ""], lines)
    if costs := result.get("yearly_costs"):
        block(["Yearly cost of", ""], [[("", name.capitalize()), ("cost", cost)] for name, cost in costs.items()])
    if result.get("baselines"):
        measure = result["measure"]
        spend = (
            result["objective"] if result["objective"] in SPENDS and result["objective"].endswith("_cost") else "cost"
        )
        lines = [
            [("", RULES[name].capitalize()), *((key, rule[key]) for key in (spend, measure, "saving", "meets"))]
            for name, rule in result["baselines"].items()
        ]
        block(
            ["The usual rules", "They cost", f"Their {words(measure)}", "This plan saves", "Meets the request"], lines
        )
    if warnings := [warning for warning in result["warnings"] if warning not in checks]:
        block(["Assumptions and warnings", "", "", "", ""], [])
        for warning in warnings:
            paragraph(warning)


def _curve(book: Book, result: Data) -> None:
    measure, spend, points = result["measure"], spend_of(result), len(result["curve"])
    rows = [{name: point[name] for name in (spend, measure)} for point in result["curve"]]
    rows[0] |= {f"plan {spend}": result[spend], f"plan {measure}": result[measure]}
    sheet = book.table("Curve", rows)
    chart = book.book.add_chart({"type": "scatter", "subtype": "straight"})
    chart.add_series(
        {
            "name": "Best for the money",
            "categories": ["Curve", 1, 0, points, 0],
            "values": ["Curve", 1, 1, points, 1],
            "line": {"color": _INK, "width": 2},
        }
    )
    marker = {"type": "circle", "size": 10, "fill": {"color": "#c2410c"}, "border": {"none": True}}
    chart.add_series(
        {
            "name": "This plan",
            "categories": ["Curve", 1, 2, 1, 2],
            "values": ["Curve", 1, 3, 1, 3],
            "marker": marker,
            "line": {"none": True},
        }
    )
    chart.set_title({"name": "What the money buys"})
    chart.set_x_axis({"name": words(spend).capitalize(), "num_format": "#,##0"})
    chart.set_y_axis(
        {"name": words(measure).capitalize()} | ({"num_format": "0%", "max": 1} if measure in SHARE_MEASURES else {})
    )
    chart.set_legend({"position": "bottom"})
    chart.set_size({"width": 720, "height": 420})
    sheet.insert_chart(3, 2, chart, {"x_offset": 20})


def _over_time(book: Book, sheet: Any, result: Data) -> None:
    """A programme's spending as columns, and its lead measure as a line."""
    rows, measure = result["periods"], result["measure"]
    headers = headers_of(without_hidden(result, rows))

    def series(name: str) -> dict[str, Any]:
        cells = ([sheet.name, 1, column, len(rows), column] for column in (0, headers.index(name)))
        return {"name": words(name).capitalize(), **dict(zip(("categories", "values"), cells, strict=True))}

    chart, line = (book.book.add_chart({"type": kind}) for kind in ("column", "line"))
    chart.add_series(series("spend") | {"fill": {"color": _INK}})
    line.add_series(series(measure) | {"y2_axis": True, "line": {"color": "#c2410c"}})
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


def result_workbook(result: Data, request: Data) -> bytes:
    book = Book()
    _summary(book, result)
    for name in ("actions", "transfers"):
        if result.get(name):
            book.table(name.capitalize(), result[name])
    is_plan = result["kind"] == "plan" and bool(result["parts"])
    if is_plan:
        buying = result["orders"] if result.get("periods") else _buying_list(result, request)
        book.table("Buying list", buying, None if buying else ["part", "buy", "cost"])
        request = {**request, **{name: with_stock_of(request, result).get(name) for name in ("part_sites", "orders")}}
    has_inputs = is_plan or result["kind"] == "evaluate"
    book.table("Parts" if has_inputs else "Result", rows_with_inputs(result, request))
    if result.get("curve"):
        _curve(book, result)
    for name, key in (
        ("By group", "groups"),
        ("By essentiality", "essentialities"),
        ("By site", "sites"),
        ("By type", "types"),
        ("By period", "periods"),
        ("Allocation", "allocation"),
    ):
        if result.get(key):
            sheet = book.table(name, without_hidden(result, result[key]))
            if key == "periods" and has_inputs:
                _over_time(book, sheet, result)
    for name, key in (("Backtests", "backtests"), ("One-off issues", "one_offs")):
        if rows := (result.get("forecast") or {}).get(key):
            book.table(name, rows)
    for name, rows in (("Wrong MTBFs", stress_rows(result)), ("By scenario", scenario_rows(result))):
        if rows:
            book.table(name, rows)
    if result.get("changes"):
        book.table("Changes", change_rows(result))
    if result.get("fits"):
        book.table(
            "Fits",
            [
                {"part": one["part"], "mode": one["mode"], **row}
                for one in result["fits"]
                for row in parameter_rows(one)
            ],
        )
    settings = {name: value for name, value in request.items() if name not in ("parts", "source", *_INPUT_TABLES)}
    settings |= {f"operations.{name}": value for name, value in (settings.pop("operations", None) or {}).items()}
    book.table("Inputs", [{"setting": name, "value": value} for name, value in settings.items()])
    for name in (*_INPUT_TABLES, *([] if has_inputs else ["parts"])):
        if request.get(name):
            book.table(name, request[name])
    return book.close()


def comparison_workbook(comparison: Data) -> bytes:
    book, before, after = Book(), comparison["before"], comparison["after"]
    _summary(book, comparison)
    book.table("Changes", change_rows(comparison), None if comparison["changes"] else ["part", "before", "after"])
    names = [name for name in before if before[name] is not None and after[name] is not None]
    book.table(
        "Totals", [{"plan": side} | {name: comparison[side][name] for name in names} for side in ("before", "after")]
    )
    book.table("Inputs that differ", [{"input": text} for text in comparison["change_summary"]["inputs"]], ["input"])
    return book.close()


def template_workbook(schemas: Sequence[Schema], headers: dict[str, list[str]]) -> bytes:
    book = Book()
    for schema in schemas:
        book.table(schema.name, [], headers[schema.name])
    fields = [
        {"in sheet": schema.name, "header": column.name, "meaning": column.help}
        for schema in schemas
        for column in schema.columns
    ]
    book.table("Help", fields).set_column(2, 2, 100)
    return book.close()
