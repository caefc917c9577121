"""Ages as publishers write them: 40, 040, 40 Jahre, 40-41, 40 to 44, Y40, <1, 110+."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import lru_cache
from itertools import chain, groupby, pairwise
from typing import NamedTuple

from ..tables.cells import Cell, as_label, fold, is_missing, is_number
from ..tables.keys import Axis
from ..tables.sheets import Sheet

_OLDEST = 130
_FILLER = re.compile(
    r"\b(?:y|yrs?|years?|old|aged?s?|jahren?|jahr|j|alter|ans?|anos?|ann[oi]|jaar|ar|lat|lata|rok"
    r"|agegroup|let|eta|edad|de|von|from|da|van|of|d)\b"
)
_OPEN = re.compile(
    r"(?:ge|over|uber|plus|mas|oltre|\+) (\d+)|(\d+) (?:\+|(?:(?:and|or|und|u|oder|et|ou|y|o|e|en"
    r"|of|i|og|och|a) ?)?(?:over|older|above|more|up|plus|mehr|alter|daruber|mas|mais|oltre|piu"
    r"|ouder|meer|wiecej|vice|derover|aldre|\+))"
)
_UNDER = re.compile(r"(?:lt|under|less than|below|unter|moins|meno[sr]|meno di|onder) (\d+)")
_RANGE = re.compile(r"(\d+) (?:(?:to|t|bis|a|al|tot|bis unter|to under|to lt|and under) )?(\d+)")
_HEADING = re.compile(
    r"(?:(?:exact|attained|issue|entry|completed|vollendetes|genaues|erreichtes|grupo de|groupe d"
    r"|classe di|classi di|fascia di) )?(?:ages?|age ?(?:grp|group|class)\w*|alter|lebensalter"
    r"|alters(?:jahre?|gruppen?|klassen?)|edad(?:es)?|eta|idades?|leeftijd|alder|wiek|vek|vik|ika"
    r"|kor|eletkor|возраст)\b(?! specific).*|x|x \+ \d+|row column"
)
_CODE_HEADING = re.compile(
    r"(?:sex[eo]?|gender|geschlecht|sesso|geslacht)(?: \d.*)?|plec.*|country|region|geo|n|index"
    r"|\w* ?(?:id|code)|\w*span|age interval.*|midperiod|decimals"
)
_WITH_UNIT = re.compile(
    r"(?:[^\W\d] ?)?((\d{1,3})(?: ?[-~〜] ?\d{1,3})?) ?(\+?) ?([^\W\d]\D{0,24})"
)
_OLD = 55  # no table counts so many weeks or months, or has an open group that starts earlier


class Age(NamedTuple):
    """`end` is the second number of a range, whether or not the range includes it."""

    start: int
    end: int | None = None
    open: bool = False


@lru_cache(maxsize=4096)
def parse_age(cell: Cell) -> Age | None:
    text = as_label(cell)
    if len(text) <= 3 and text.isdecimal():
        return Age(int(text)) if int(text) <= _OLDEST else None
    if len(text) > 40 or re.search(r"\d[.,:]\d|^-|%|\d{4}|\d \d{3}", text):
        return None
    text = re.sub(r"(?<=[\w+]) ?(?:\(\w\)|\[\w\]|\*+)$|(?<=\D) \d\)$", "", text)
    text = text.replace(">=", "+").replace("≥", "+").replace("<", " lt ")
    text = re.sub(r"(\d+)", r" \1 ", re.sub(r"^(\d+)-$", r"\1+", text))
    words = " ".join(fold(text).split())
    bare = " ".join(_FILLER.sub(" ", words).split())
    age = None
    if match := _OPEN.fullmatch(bare) or re.fullmatch(r"(\d+) .*\b(?:und|oder|u) alter", words):
        age = Age(int(next(filter(None, match.groups()))), open=True)
    elif bare.isdecimal():
        age = Age(int(bare))
    elif match := _UNDER.fullmatch(bare):
        age = Age(0, int(match[1]) - 1)
    elif bare in ("menos un", "moins un", "under one"):
        age = Age(0, 0)
    elif (match := _RANGE.fullmatch(bare)) and 0 <= int(match[2]) - int(match[1]) <= 25:
        age = Age(int(match[1]), int(match[2]))
    return age if age and age.start <= _OLDEST else None


def in_years(sheet: Sheet) -> Sheet:
    """Ages with a unit in any language, as in 40歳 or 40 лет, spelt as `parse_age` knows them.

    A unit is whatever follows several numbers up to old age. Further words make an open group.
    """
    matches = (_WITH_UNIT.fullmatch(c) for c in set(chain(*sheet.rows)) if isinstance(c, str))
    found = [m for m in matches if m and not is_number(m[0])]
    followed: dict[str, set[int]] = {}
    for match in found:
        followed.setdefault(match[4], set()).add(int(match[2]))
    units = [u for u, ages in followed.items() if len(ages) > 2 and _OLD <= max(ages) <= _OLDEST]
    spellings: dict[Cell, Cell] = {}
    for match in (match for match in found if not parse_age(match[0])):
        if match[4] in units:
            spellings[match[0]] = f"{match[1]}{match[3]} years"
        elif match[4].startswith(tuple(units)) and int(match[2]) >= _OLD:
            spellings[match[0]] = f"{match[1]}+"
    if not spellings:
        return sheet
    return replace(sheet, rows=[[spellings.get(cell, cell) for cell in row] for row in sheet.rows])


def _is_run(cells: list[Cell], headed: bool) -> bool:
    ages = [age.start for age in map(parse_age, cells) if age]
    if headed:
        return max(ages) > 5 or len(set(ages)) == max(ages) - min(ages) + 1
    steps = [after - before for before, after in pairwise(ages) if after != before]
    rising = sum(step in (1, 4, 5, 10) for step in steps)
    return max(rising, steps.count(-1)) >= 0.8 * len(steps)


def _is_label(heading: str, cells: list[Cell]) -> bool:
    if _CODE_HEADING.fullmatch(heading):
        return True
    texts = {as_label(cell) for cell in set(cells) if not is_missing(cell)}
    # Whatever its heading, a code has very few values, or keeps each for many rows.
    runs = sum(1 for _ in groupby(cells))
    if (runs if len(texts) > 3 else 3) < len(cells) / 10 and all(map(str.isdecimal, texts)):
        return True
    return all(re.fullmatch(r"(?:1[6-9]|2[01])\d\d", text) for text in texts)


AGES = Axis(parse_age, lambda text: bool(_HEADING.fullmatch(text)), _is_run, _is_label)
