"""Which sheets of a workbook hold a table, and which its settings."""

import re
from functools import partial
from typing import Any

from optimizer.errors import listed, shown
from optimizer.language.vocabulary import words
from optimizer.notices import note
from optimizer.tables.headers import mapped_fields, recognise
from optimizer.tables.layout import find_header
from optimizer.tables.options import ReadOptions
from optimizer.tables.sheets import Row, Sheet
from optimizer.tables.table import Schema
from optimizer.tables.words import squeezed
from optimizer.text import say


def header_score(schema: Schema, options: ReadOptions, row: Row) -> int:
    mapped = mapped_fields(schema, options)
    texts = {cell for cell in row[:300] if isinstance(cell, str) and not cell[:1].isdigit()}
    return sum(bool(recognise(schema, text.strip()) or squeezed(text) in mapped) for text in texts)


def is_named_for(sheet: Sheet, schema: Schema) -> bool:
    return squeezed(sheet.name) in map(squeezed, [schema.name, *words("sheets", schema.name)])


def choose_sheet(sheets: list[Sheet], schema: Schema, options: ReadOptions) -> Sheet:
    """The sheet that was asked for, else the one named for the table, else the only one that fits."""
    names = [sheet.name for sheet in sheets]
    if options.sheet and sheets and sheets[0].separator is None:
        for sheet in sheets:
            if squeezed(sheet.name) == squeezed(options.sheet):
                return sheet
        raise ValueError(
            say(
                "The workbook has no sheet {sheet}. It has {names}.",
                sheet=shown(options.sheet),
                names=listed(names, 20),
            )
        )
    scores = [find_header(sheet, partial(header_score, schema, options))[0] for sheet in sheets]
    if not any(scores):
        if not any(str(cell).strip() for sheet in sheets for row in sheet.rows[:1000] for cell in row):
            raise ValueError(say("The file is empty."))
        wanted = ", ".join(column.name for column in schema.columns[:8])
        raise ValueError(
            say("No row of known headers was found. The first row should name the columns: {wanted} …", wanted=wanted)
        )
    fitting = [sheet for sheet, score in zip(sheets, scores, strict=True) if score >= min(3, max(scores))]
    close = [sheet for sheet, score in zip(sheets, scores, strict=True) if score >= max(1, 0.75 * max(scores))]
    chosen = (
        [sheet for sheet in fitting if is_named_for(sheet, schema)][:1]
        or [sheet for sheet in close if not sheet.hidden]
        or close
    )
    if len(chosen) > 1:
        example = f"{schema.name}={chosen[0].name}" if options.prefix else chosen[0].name
        raise ValueError(
            say(
                "Sheets {names} each look like the table. Set sheet to one, such as {example}.",
                names=listed(shown(sheet.name) for sheet in chosen),
                example=shown(example),
            )
        )
    if len(sheets) > 1:
        chosen[0].notices.append(note("sheet_chosen", sheet=chosen[0].name).at(schema.name, names=names))
    return chosen[0]


def joined_up(sheets: list[Sheet]) -> list[Sheet]:
    """A table too long for one sheet goes on in 'NAME (continued 2)', under the same headers."""
    whole: dict[str, Sheet] = {}
    for sheet in sheets:
        first = whole.get(re.sub(r" \(continued \d+\)$", "", sheet.name))
        if first and first.rows[:1] == sheet.rows[:1]:
            first.rows += sheet.rows[1:]
        else:
            whole[sheet.name] = sheet
    return list(whole.values())


def exported_settings(sheets: list[Sheet]) -> dict[str, Any]:
    rows = next((one.rows for one in sheets if one.name == "Inputs" and one.rows[:1] == [["setting", "value"]]), [])
    return {str(name): value for name, value in rows[1:] if value != ""}
