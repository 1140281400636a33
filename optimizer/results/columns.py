"""A result's long tables, held by column until they are written or asked for as rows."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

from optimizer.arrays import Ints, Texts

Column = NDArray[Any] | Sequence[Any]

_ROWS_AT_ONCE = 2_000
"""So many rows of JSON fit in the processor's cache."""


class Record(dict[str, Any]):
    """One row of a long table. A model per row would cost seconds at 100,000 parts."""

    __slots__ = ()

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None


def records(columns: Mapping[str, Column]) -> list[Record]:
    """Rows from columns; NaN becomes None."""
    lists = []
    for values in columns.values():
        if isinstance(values, np.ndarray) and values.dtype.kind == "f" and not (finite := np.isfinite(values)).all():
            values = np.where(finite, values.astype(object), np.array(None))
        lists.append(values.tolist() if isinstance(values, np.ndarray) else values)
    names = list(columns)
    return [Record(zip(names, row, strict=False)) for row in zip(*lists, strict=True)]


def blanks_as_none(texts: Texts) -> Texts:
    return np.where(texts.astype(bool), texts, np.array(None))


def _text(value: Any, option: int | None = None) -> str:
    """JSON with a character for each of its bytes. Python cuts and joins such text much faster than bytes."""
    return orjson.dumps(value, option=option).decode("latin-1")


def _cells(values: Column) -> list[str]:
    """Each value as JSON. A whole column is written in one call, and then cut up."""
    if not isinstance(values, np.ndarray):
        return list(map(_text, values))
    if values.dtype != object:
        return _text(np.ascontiguousarray(values), orjson.OPT_SERIALIZE_NUMPY)[1:-1].split(",")
    # A text may hold a comma, but never a raw line break.
    return _text(values.tolist(), orjson.OPT_INDENT_2)[4:-2].split(",\n  ")


def _joined(columns: Sequence[Column], before: Sequence[str], after: str) -> Iterator[bytes]:
    """The rows as JSON, parted by commas: each cell with its own text before it, and ``after`` the last."""
    count = len(columns[0])
    for start in range(0, count, _ROWS_AT_ONCE):
        chunks = [column[start : start + _ROWS_AT_ONCE] for column in columns]
        row, varying = [""], []
        for text, chunk in zip(before, chunks, strict=True):
            row[-1] += text
            if isinstance(chunk, np.ndarray) and chunk[0] == chunk[-1] and (chunk == chunk[0]).all():
                row[-1] += _cells(chunk[:1])[0]
            else:
                varying.append(chunk)
                row += ["", ""]
        row[-1] += after + ","
        pieces = row * len(chunks[0])
        for index, chunk in enumerate(varying):
            pieces[2 * index + 1 :: len(row)] = _cells(chunk)
        if start + _ROWS_AT_ONCE >= count:
            pieces[-1] = pieces[-1].removesuffix(",")
        yield "".join(pieces).encode("latin-1")


class Deferred(ABC):
    """Stands in for a long list or dict."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def plain(self) -> Any: ...

    @abstractmethod
    def json(self) -> Iterator[bytes]:
        """The JSON of ``plain``, in pieces, without making it."""


class Rows(Deferred):
    """For a list of ``Record``. An array of objects holds texts and None; anything else must come as a list.

    >>> rows = Rows({"part": np.array(["pump", 'a 3", valve'], dtype=object), "cost": np.array([12.5, np.nan])})
    >>> print(b"".join(rows.json()).decode())
    [{"part":"pump","cost":12.5},{"part":"a 3\\", valve","cost":null}]
    """

    def __init__(self, columns: Mapping[str, Column]) -> None:
        self.columns = columns

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def plain(self) -> list[Record]:
        return records(self.columns)

    def json(self) -> Iterator[bytes]:
        keys = [("," if index else "{") + _text(name) + ":" for index, name in enumerate(self.columns)]
        yield b"["
        yield from _joined(list(self.columns.values()), keys, "}")
        yield b"]"


class Counts(Deferred):
    """For a dict of a number by each part's name."""

    def __init__(self, names: Texts, counts: Ints) -> None:
        self.names, self.counts = names, counts

    def __len__(self) -> int:
        return len(self.names)

    def plain(self) -> dict[str, int]:
        return dict(zip(self.names.tolist(), self.counts.tolist(), strict=True))

    def json(self) -> Iterator[bytes]:
        yield b"{"
        yield from _joined([self.names, self.counts], ["", ":"], "")
        yield b"}"
