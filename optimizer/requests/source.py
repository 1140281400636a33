"""Where a request's tables came from, how they were read, and what the user is to be told of that."""

from collections.abc import Iterable
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field

from optimizer.language.sentences import in_words
from optimizer.notices import Figure, Notice, Weight, note


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class ColumnReading(Settings):
    """How one column of a file was read; ``field`` is null if it was ignored."""

    table: str
    header: str
    field: str | None = None
    unit: str | None = None
    note: str | None = None


class KeptOptions(Settings):
    """What the user said about how to read the file. It holds for the next version of the file too."""

    columns: dict[str, str] = Field(default_factory=dict)
    units: dict[str, str] = Field(default_factory=dict)
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    blank_periods: Literal["zero", "missing"] | None = None
    log_period: str | None = None


def _plain(figure: Figure) -> Any:
    if isinstance(figure, Notice):
        return WordedNotice.of(figure).model_dump(exclude_defaults=True, exclude={"message", "weight"})
    if isinstance(figure, list | tuple):
        return list(map(_plain, figure))
    return float(figure) if isinstance(figure, float) else figure


class WordedNotice(Settings):
    """A warning in a form that a program can act on, or put into other words."""

    code: str
    weight: Weight = Field(
        description="A note says what was done, an assumption what was taken for granted, "
        "and a caution why a figure may mislead."
    )
    message: str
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


class Source(Settings):
    """Where the tables came from and how they were read. The reader fills this in."""

    file: str | None = None
    table: str | None = None
    table_version: int | None = Field(default=None, ge=1, le=10**15)
    options: KeptOptions | None = None
    columns: list[ColumnReading] = Field(default_factory=list)
    warnings: list[str] = Field(default_factory=list)
    notices: list[WordedNotice] = Field(default_factory=list)

    def worded(self) -> list[WordedNotice]:
        """A notice for each warning. A request that was stored before there were notices has only the words."""
        known = {notice.message: notice for notice in self.notices}
        return [known.get(text) or WordedNotice.of(note("as_written", text=text)) for text in self.warnings]
