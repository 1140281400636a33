"""From the bytes of a text file to its text."""

import codecs
import re
from collections.abc import Callable

from optimizer.errors import shown
from optimizer.notices import Notice, assumption
from optimizer.text import say

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "gb18030", "big5", "cp1250", "cp1251", "cp932", "cp949"]
_SAMPLE = 200_000


def _declared(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) / 10, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _code_page(data: bytes, known_headers: Callable[[str], int]) -> str:
    """The code page under which most headers are known; failing that, the likeliest."""
    scores = {}
    for page in _CODE_PAGES:
        try:
            scores[page] = known_headers(data.decode(page))
        except UnicodeDecodeError:
            continue
    best = [page for page, score in scores.items() if score == max(scores.values())]
    if len(best) == 1:
        return best[0]
    foreign = b"\n".join(line for line in data[: 20 * _SAMPLE].splitlines() if not line.isascii())[:_SAMPLE]
    # Western text has its accented letters singly among plain ones; other scripts have them in runs.
    lengths = [len(run) for run in re.findall(rb"[\x80-\xff]+", foreign)]
    if "cp1252" in best and sum(length for length in lengths if length <= 2) > 0.6 * sum(lengths) and 1 in lengths:
        return "cp1252"
    # Everyday Chinese has its first bytes from A1 to D7. Cyrillic lies above, and Korean stops at C8.
    leads = [pair[0] for pair in re.findall(rb"[\x80-\xff].", foreign)]
    everyday = sum(0xA1 <= lead <= 0xD7 for lead in leads) > 0.85 * len(leads)
    if "gb18030" in best and everyday and (len(leads) < 5 or any(0xC9 <= lead <= 0xD7 for lead in leads)):
        return "gb18030"
    from charset_normalizer import from_bytes

    guess = from_bytes(foreign, cp_isolation=best).best() if best else None
    return guess.encoding if guess else next(iter(best), "latin-1")


def decode(data: bytes, encoding: str | None, known_headers: Callable[[str], int]) -> tuple[str, list[Notice]]:
    """The text, and a notice if the encoding had to be guessed. Raises ValueError."""
    encoding = encoding or _declared(data)
    notices = []
    if encoding is None:
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError as error:
            lenient = data.decode(errors="replace")
            broken = lenient.count("\ufffd")
            if len(lenient) - len(lenient.encode("ascii", "ignore")) > 4 * broken:
                row = len(data[: error.start + 1].splitlines())
                raise ValueError(
                    say(
                        "The file is UTF-8 but for a stray byte in row {row}. Retype that row, or set the encoding.",
                        row=row,
                    )
                ) from None
            encoding = _code_page(data, known_headers)
            notices.append(assumption("encoding_guessed", encoding=encoding))
    if encoding is not None:
        try:
            text = data.decode(encoding)
        except UnicodeError as error:
            raise ValueError(
                say("The file is not valid {encoding}: {error}.", encoding=encoding, error=error)
            ) from None
        except (LookupError, ValueError):
            raise ValueError(say("{encoding} is not a known encoding.", encoding=shown(encoding))) from None
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise ValueError(say("The file is not a table. Save it as CSV, xlsx, xls or ods."))
    return text, notices
