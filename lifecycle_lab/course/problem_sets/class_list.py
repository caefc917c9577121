"""The students' names, from a list that was typed or saved from a spreadsheet."""

from __future__ import annotations

import csv
import re
import unicodedata
from itertools import compress

from ...errors import PlanError
from ...files.readers.tables.cells import fold
from ...files.text import Source, read_bytes, readings

_HEADING_LINES = 4  # a title may stand above the headings
_LONGEST_LINE = 10_000
_NAMES = re.compile(
    r"(?:(?:first|last|given|family|middle|full|student|students|sur|fore|vor|nach|familien) ?)*"
    r"names?(?: of student)?|students?|(?:pre)?noms?|nom de famille|nombres?|apellidos?"
    r"|(?:cog|sobre)?nome|(?:voor|achter)?naam|imie|nazwisko|фио|имя|фамилия|氏名|名前|姓名"
)


def read_students(source: Source) -> list[str]:
    """One name a line. Under a row of headings, only the columns of names are read."""
    texts = readings(read_bytes(source, 1_000_000))
    if len(set(texts.values())) > 1:
        raise PlanError(
            f"The list of students is not UTF-8, and could be in the {' or '.join(texts)} code "
            "page. Save it again as UTF-8."
        )
    lines = [line for line in next(iter(texts.values())).split("\n") if line.strip(',;"\t ')]
    heading = max(lines[:_HEADING_LINES], key=lambda line: len(_naming(line)), default="")
    if wanted := _naming(heading):
        rows = (_cells(line, _separator(heading)) for line in lines[lines.index(heading) + 1 :])
        names = [" ".join(compress(row, wanted)) for row in rows]
    else:
        names = [" ".join(_cells(line.strip(",;\t "), "")) for line in lines]
    return [unicodedata.normalize("NFC", " ".join(name.split())) for name in names if name.strip()]


def _naming(line: str) -> list[bool]:
    """Which of a line's cells, up to its last full one, head a column of names. Empty if none."""
    headings = _cells(line.rstrip(",;\t "), _separator(line))
    wanted = [any(_NAMES.fullmatch(fold(part)) for part in re.split("[,/]", h)) for h in headings]
    return wanted if any(wanted) else []


def _separator(line: str) -> str:
    return next((mark for mark in "\t;," if mark in re.sub('"[^"]*"', "", line)), "")


def _cells(line: str, separator: str) -> list[str]:
    """Without a separator the line is one cell, as "Lee, Ann" is, unless it opens with a quote."""
    if not separator and (quoted := re.match(r'".*?"([,;\t]|$)', line)):
        separator = quoted[1] or ","
    return next(csv.reader([line[:_LONGEST_LINE]], delimiter=separator)) if separator else [line]
