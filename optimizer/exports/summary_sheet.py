"""The first sheet of a workbook: the checks, the headline, the key figures and the assumptions."""

from collections.abc import Iterable
from typing import Any

from optimizer.exports.book import Book
from optimizer.exports.delimited import width_of
from optimizer.language.translation import translated
from optimizer.model.measures import SPENDS
from optimizer.results.headlines import headline
from optimizer.results.outcomes import beside_recommended
from optimizer.results.wording import KINDS, RULES, Data, key_figures, steadiness
from optimizer.text import joined, say, words

Line = list[tuple[str, Any]]
"""Cells, each with the key that says how it is formatted."""


class _Summary:
    def __init__(self, book: Book, title: str) -> None:
        self.book, self.sheet, self.row = book, book.sheet(say("Summary"), landscape=False), 1
        self.sheet.hide_gridlines(2)
        self.sheet.set_column(0, 0, 36)
        self.sheet.set_column(1, 4, 20)
        self.sheet.write_string(0, 0, translated(title), book.title)

    def paragraphs(self, texts: Iterable[str]) -> None:
        for text in map(translated, texts):
            self.sheet.set_row(self.row, 16 * (1 + width_of(text) // 110))
            self.sheet.merge_range(self.row, 0, self.row, 4, "", self.book.prose)
            self.sheet.write_string(self.row, 0, text, self.book.prose)
            self.row += 1

    def block(self, headers: list[str], lines: Iterable[Line] = ()) -> None:
        self.sheet.write_string(self.row + 1, 0, translated(headers[0]), self.book.head)
        self.sheet.write_row(self.row + 1, 1, list(map(translated, headers[1:])), self.book.head_right)
        self.row += 2
        for line in lines:
            for column, (name, value) in enumerate(line):
                self.book.put(self.sheet, self.row, column, name, value)
            self.row += 1

    def figures(self, title: str, figures: Data | None, like: str = "", units: Data | None = None) -> None:
        """``like`` is a key with the unit of them all, and ``units`` has one for some."""
        known = {name: value for name, value in (figures or {}).items() if value is not None}
        if known:
            self.block(
                [title, ""],
                (
                    [("", words(name).capitalize()), (like or (units or {}).get(name, name), value)]
                    for name, value in known.items()
                ),
            )


def _rivals(result: Data) -> list[Line]:
    objective, measure = result.get("objective", "cost"), result.get("measure", "")
    spend = objective if objective in SPENDS and objective.endswith("_cost") else "cost"
    rivals = {RULES[name]: rule for name, rule in result.get("baselines", {}).items()}
    rivals |= {say("the recommended quantities"): found} if (found := result.get("recommended")) else {}
    return [
        [("", name.capitalize()), *((key, rule.get(key)) for key in (spend, measure, "saving", "meets"))]
        for name, rule in rivals.items()
    ]


def add_summary(book: Book, result: Data) -> None:
    summary = _Summary(book, result["name"] or KINDS[result["kind"]])
    if checks := [check["message"] for check in result.get("checks", ())]:
        summary.block([say("Check these first"), "", "", "", ""])
        summary.paragraphs(checks)
        summary.row += 1
    summary.paragraphs([joined(" ", (headline(result), steadiness(result), beside_recommended(result)))])
    figures, plain = key_figures(result), result.get("without_cannibalize") or {}
    summary.figures(say("Figure"), figures, units={"bound": result.get("objective", "")})
    summary.figures(
        say("Without cannibalisation"), {name: plain.get(name) for name in ("availability", "ready_probability")}
    )
    summary.figures(say("Fill rate by"), result.get("fill_rates"), "fill_rate")
    summary.figures(say("Yearly cost of"), result.get("yearly_costs"), "cost")
    if lines := _rivals(result):
        summary.block(
            [
                say("The usual rules"),
                say("They cost"),
                say("Their {measure}", measure=words(result["measure"])),
                say("This plan saves"),
                say("Meets the request"),
            ],
            lines,
        )
    if warnings := [warning for warning in result["warnings"] if warning not in checks]:
        summary.block([say("Assumptions and warnings"), "", "", "", ""])
        summary.paragraphs(warnings)
