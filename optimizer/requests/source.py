"""Where a request's tables came from, how they were read, and what the user is to be told of that."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from optimizer.errors import Fault
from optimizer.language.flags import as_flags
from optimizer.language.phrases import Phrases, Words, phrases_in, revived
from optimizer.language.sentences import in_words
from optimizer.notices import Figure, Notice, Weight, note
from optimizer.tables.units import currency_in
from optimizer.text import plain


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class ColumnReading(Settings):
    """How one column of a file was read; ``field`` is null if it was ignored."""

    table: str
    header: str
    field: str | None = None
    unit: str | None = None
    note: Words | None = None


class KeptOptions(Settings):
    """What the user said about how to read the file. But for sheet and encoding, it holds for the next version too."""

    columns: dict[str, str] = Field(default_factory=dict)
    units: dict[str, str] = Field(default_factory=dict)
    keep: dict[str, list[str]] = Field(default_factory=dict)
    repeats: Literal["positions", "lots", "apart"] | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    blank_periods: Literal["zero", "missing"] | None = None
    log_period: str | None = None


def _plain(figure: Figure) -> Any:
    if isinstance(figure, Notice):
        return WordedNotice.of(figure).model_dump(exclude_defaults=True, exclude={"message", "weight"})
    if isinstance(figure, list | tuple):
        return list(map(_plain, figure))
    return float(figure) if isinstance(figure, float) else plain(figure) if isinstance(figure, str) else figure


class WordedNotice(Settings):
    """A warning in a form that a program can act on, or put into other words."""

    code: str
    weight: Weight = Field(
        description="A note says what was done, an assumption what was taken for granted, "
        "a caution why a figure may mislead, and a check what only the user can settle."
    )
    message: Words
    table: str | None = None
    column: str | None = None
    names: list[str] = Field(
        default_factory=list, description="The first of the parts, sites, rows or columns concerned."
    )
    count: int = Field(default=0, description="How many are concerned.")
    figures: dict[str, Any] = Field(default_factory=dict)

    @classmethod
    def of(cls, notice: Notice) -> Self:
        place = notice.place
        return cls(
            code=notice.code,
            weight=notice.weight,
            message=in_words(notice),
            table=place.table,
            column=place.column,
            names=list(place.names),
            count=place.count,
            figures={name: _plain(figure) for name, figure in notice.figures.items()},
        )


def each_once(notices: Iterable[WordedNotice]) -> list[WordedNotice]:
    return list({notice.message: notice for notice in notices}.values())


class CheckChoice(Settings):
    label: Words
    option: str = Field(description="As flags of the command.")
    settings: dict[str, Any] = Field(description="The same, as settings to add to the request.")


class Check(Settings):
    """Something that could change the result, and that only the user can settle."""

    code: str
    message: Words = Field(description="The question with every way to settle it, as it is in the warnings.")
    question: Words
    table: str | None = None
    column: str | None = Field(default=None, description="The file's own header.")
    option: str = Field(description="The flags of the first choice.")
    choices: list[CheckChoice] = Field(description="Each settles it. The likeliest comes first.")

    @classmethod
    def of(cls, notice: Notice) -> Self:
        choices = [
            CheckChoice(label=in_words(one.label), option=as_flags(one.settings), settings=dict(one.settings))
            for one in notice.choices
        ]
        return cls(
            code=notice.code,
            message=in_words(notice),
            question=in_words(replace(notice, choices=())),
            table=notice.place.table,
            column=notice.place.column,
            option=choices[0].option,
            choices=choices,
        )

    def as_fault(self) -> Fault:
        """At its table, or else at the first setting that would settle it."""
        return Fault(self.message, f"/{self.table or next(iter(self.choices[0].settings), '')}", column=self.column)


class OwnColumns(Settings):
    """The columns of the parts list that no field reads. The workbook gives them back."""

    parts: list[str]
    cells: dict[str, list[str | float | None]] = Field(description="By header, in the order of those parts.")


class Source(Settings):
    """Where the tables came from and how they were read. The reader fills this in."""

    file: str | None = None
    table: str | None = None
    table_version: int | None = Field(default=None, ge=1, le=10**15)
    options: KeptOptions | None = None
    columns: list[ColumnReading] = Field(default_factory=list)
    warnings: list[Words] = Field(default_factory=list)
    notices: list[WordedNotice] = Field(default_factory=list)
    checks: list[Check] = Field(default_factory=list)
    units: dict[str, str] = Field(default_factory=dict, description="By field, its unit of time or money as written.")
    given: dict[str, str] = Field(default_factory=dict, description="The settings that came with a unit, as written.")
    own: OwnColumns | None = None
    phrases: Phrases = Field(default_factory=dict, description="For showing the warnings in another language.")

    @model_validator(mode="before")
    @classmethod
    def _revive(cls, data: Any) -> Any:
        return (
            revived(data, data["phrases"]) if isinstance(data, dict) and isinstance(data.get("phrases"), dict) else data
        )

    @property
    def currency(self) -> str | None:
        return currency_in(self.units.get("unit_cost", ""))

    def telling(self, more: Sequence[Notice]) -> Self:
        notices = each_once([*self.worded(), *map(WordedNotice.of, more)])
        checks = {one.message: one for one in [*self.checks, *(Check.of(one) for one in more if one.choices)]}
        return self._with(notices, list(checks.values()))

    def doubting_as(self, other: "Source", codes: Collection[str]) -> Self:
        """With another source's open checks of these codes."""
        notices = [one for one in other.notices if one.code in codes and one.weight == "check"]
        return self._with(
            [*self.worded(), *notices], [*self.checks, *(one for one in other.checks if one.code in codes)]
        )

    def accepting(self, codes: Collection[str]) -> Self:
        """With these checks turned into assumptions."""
        settled = {one.message: one.question for one in self.checks if one.code in codes}
        notices = [
            one.model_copy(update={"weight": "assumption", "message": settled[one.message]})
            if one.message in settled
            else one
            for one in self.worded()
        ]
        return self._with(notices, [one for one in self.checks if one.message not in settled])

    def _with(self, notices: list[WordedNotice], checks: list[Check]) -> Self:
        told: dict[str, Any] = {"warnings": [one.message for one in notices], "notices": notices, "checks": checks}
        return self.model_copy(update=told | {"phrases": phrases_in(told)})

    def worded(self) -> list[WordedNotice]:
        """A notice for each warning. A request that was stored before there were notices has only the words."""
        known = {notice.message: notice for notice in self.notices}
        return [known.get(text) or WordedNotice.of(note("as_written", text=text)) for text in self.warnings]
