"""Finding the histories in a file, including those whose dates are not in one column."""

from __future__ import annotations

import re
from dataclasses import replace

from lifecycle_lab.errors import PlanError
from lifecycle_lab.files.returns.dates import DATES
from lifecycle_lab.files.returns.spellings import MONTHS
from lifecycle_lab.files.tables.blocks import blocks_in
from lifecycle_lab.files.tables.cells import Cell, as_text, fold, is_missing, is_number
from lifecycle_lab.files.tables.columns import Column, cut_blocks, find_columns
from lifecycle_lab.files.tables.keys import Axis, Strip
from lifecycle_lab.files.tables.sheets import Sheet

_HEADER_ROWS = 40
_PARTS = (
    re.compile(r"year|yr|jahr|annee|anno|ano|jaar"),
    re.compile(r"month|mo|monat|mois|mese?|maand"),
    re.compile(r"day|tag|jour|giorno|dia|dag"),
)


def find_histories(sheets: list[Sheet]) -> tuple[list[Column], bool]:
    """The columns of numbers, and whether they have dates."""
    if columns := find_columns([_with_whole_dates(sheet) for sheet in sheets], DATES):
        return columns, True
    if columns := [column for sheet in sheets for column in _undated(sheet)]:
        return columns, False
    raise PlanError(
        "No history was found. It needs a column of at least three dates, such as 2024-01-31, "
        "with prices or returns beside it."
    )


def _with_whole_dates(sheet: Sheet) -> Sheet:
    """Join columns of year, month and day, or unfold a grid of years by months."""
    for index, row in enumerate(sheet.rows[:_HEADER_ROWS]):
        words = [fold(as_text(cell)) for cell in row]
        year, month, day = (
            next((i for i, word in enumerate(words) if part.fullmatch(word)), None)
            for part in _PARTS
        )
        months = {MONTHS[word]: i for i, word in enumerate(words) if word in MONTHS}
        if len(months) == 12:
            return _unfolded(sheet, index, year or 0, months)
        if year is not None and month is not None:
            return _joined(sheet, index, year, month, day)
    return sheet


def _joined(sheet: Sheet, header: int, year: int, month: int, day: int | None) -> Sheet:
    rows = [list(row) for row in sheet.rows]
    current = ""
    for row in rows[header + 1 :]:
        current = as_text(row[year]) or current
        number = as_text(row[month])
        number = str(MONTHS.get(fold(number), number))
        if number.isdecimal() and len(number) <= 2:
            row[year] = f"{current}-{number}" + ("" if day is None else f"-{as_text(row[day])}")
            row[month] = row[month if day is None else day] = ""
    return replace(sheet, rows=rows)


def _unfolded(sheet: Sheet, header: int, year: int, months: dict[int, int]) -> Sheet:
    titles = (" ".join(map(as_text, row)).strip() for row in sheet.rows[:header])
    rows: list[list[Cell]] = [[title, ""] for title in titles]
    rows.append(["Date", sheet.name or "Value"])
    origins = list(range(header + 1))
    for index, row in enumerate(sheet.rows[header + 1 :], header + 1):
        if re.fullmatch(r"\d{4}", as_text(row[year])):
            rows += ([f"{as_text(row[year])}-{month}", row[i]] for month, i in months.items())
            origins += [index] * len(months)
    return replace(sheet, rows=rows, lengths=[], origins=origins)


def _undated(sheet: Sheet) -> list[Column]:
    """Columns of nothing but numbers, keyed by their row."""
    rows: list[list[Cell]] = []
    started = False
    for index, row in enumerate(sheet.rows):
        cells = [cell for cell in row if not is_missing(cell)]
        numeric = bool(cells) and all(map(is_number, cells))
        if started and cells and not numeric:
            return []
        started = started or numeric
        rows.append([*row, float(index) if numeric else ""])
    if not started:
        return []
    width = len(sheet.rows[0])
    axis = Axis(lambda cell: cell, lambda _: False, lambda *_: True, DATES.is_label)
    keyed = replace(sheet, rows=rows, lengths=[])
    return cut_blocks(blocks_in(keyed, Strip(width, list(range(width))), axis), axis)
