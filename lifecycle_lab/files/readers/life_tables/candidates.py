"""What each column of a file holds: which function of the life table, for which sex and year."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from ....model.arrays import Floats
from ..tables.cells import fold, unjoin
from ..tables.columns import Column
from . import vocabulary
from .ages import parse_age

_YEAR_HEADING = re.compile(
    r"year|time|period|date|jahr|zeit|annee|anno|\bano\b|jaar|\b(?:ar|rok)\b"
)
_SEX_HEADING = re.compile(r"sex|gender|geschl|sesso|geslacht|plec|\bkon\b")
_CONTENT = re.compile(r"Content Type: (.+)", re.I)
_SHORT_CAPTION = 40
_NEARBY = 3  # columns
# Deaths peak before this age. Rates peak after it, however erratic the last few are.
_LATE_PEAK = 97
_LEAST_YEARLY_SURVIVAL = 0.6  # up to age 90
# Probabilities need no conversion, and rates need an assumption about when deaths fall.
_PREFERENCE = ("qx", "px", "lx", "mx")


@dataclass(frozen=True, eq=False)
class Candidate:
    """`kind` is None where neither labels nor values suggest a function that can be read."""

    column: Column
    kind: str | None
    stated: bool
    sex: str | None
    years: tuple[str, ...]
    other_years: tuple[str, ...]
    """Further years in its titles, as when sheet "2019" is titled "2017-2019"."""

    @property
    def rank(self) -> tuple[bool, int]:
        return not self.stated, _PREFERENCE.index(self.kind or "mx")


def describe(columns: list[Column]) -> list[Candidate]:
    codes = [_sex_code(column) for column in columns]
    letters = vocabulary.sex_letters(set(codes))
    own = [_own_sex(c) or letters.get(code) for c, code in zip(columns, codes, strict=True)]
    if "female" not in own:
        own = [_unless_titled_otherwise(c, sex) for c, sex in zip(columns, own, strict=True)]
    by_sex = any(sex in ("male", "female") for sex in own)
    by_sex = by_sex or any(vocabulary.sex_of(c.sheet.name) for c in columns)
    # "Men and women" is a total beside tables of each, and otherwise only a title.
    own = [("total" if by_sex else None) if sex == "two" else sex for sex in own]
    years = [_years(column) for column in columns]
    periods: dict[tuple[str, int], set[tuple[str, ...]]] = {}
    for column, found in zip(columns, years, strict=True):
        periods.setdefault((column.sheet.name, column.block.strip.key), set()).add(found)
    several = {name for (name, _), found in periods.items() if len(found - {()}) > 1}
    # A sheet's name outranks a title that may span the whole workbook.
    named = {name: vocabulary.years_of(name) for name, _ in periods if name not in several}
    return [
        Candidate(
            column,
            *kind,
            sex or ("total" if code == "t" and by_sex else _surrounding_sex(column, by_sex)),
            named.get(column.sheet.name) or found,
            _title_years(column),
        )
        for column, kind, sex, code, found in zip(
            columns, _kinds(columns), own, codes, years, strict=True
        )
    ]


def own_labels(column: Column) -> tuple[str, ...]:
    return (*column.labels, *(text for _, text in column.tags))


def surroundings(column: Column) -> Iterator[str]:
    """Text that may describe a column, the most specific first."""
    captions = column.block.captions
    yield from (caption for caption in captions[:3] if len(caption) <= _SHORT_CAPTION)
    yield column.sheet.name
    yield from captions
    yield from column.block.context


def _kinds(columns: list[Column]) -> list[tuple[str | None, bool]]:
    """Columns of one block whose labels differ only by year hold the same function.

    So one whose values are too erratic to tell takes the kind of the others.
    """
    places = _place_codes(columns)
    kinds = [_kind(column, places) for column in columns]
    for index, column in enumerate(columns):
        nearby = range(max(index - _NEARBY, 0), min(index + _NEARBY + 1, len(columns)))
        function, stated = kinds[index]
        tables = (columns[i] for i in nearby if function and kinds[i] == (function, True))
        if any(_is_error_of(column, stated, table) for table in tables):
            kinds[index] = None, True
    families = [(c.block, re.sub(r"\d{4}", "#", str(own_labels(c)))) for c in columns]
    usual: dict[object, tuple[str | None, bool]] = {}
    for (family, kind), _ in Counter(zip(families, kinds, strict=True)).most_common():
        if kind[0] and "#" in family[1]:
            usual.setdefault(family, kind)
    return [usual.get(family, kind) for family, kind in zip(families, kinds, strict=True)]


def _is_error_of(column: Column, stated: bool, table: Column) -> bool:
    """Whether a column is the standard error or margin of a table beside it, in any language.

    It is much smaller in old age, where a second table in the same unit would be of like size.
    """
    own, its = (set(fold(unjoin(c.heading)).split()) for c in (column, table))
    derived = its < own  # as "m.e.(qx)" is from "qx"
    if table.rows is not column.rows or (stated and not derived):
        return False
    if vocabulary.unit_of(column.heading) != vocabulary.unit_of(table.heading):
        return False
    small, large = (dict(zip(*by_age(c), strict=True)) for c in (column, table))
    if not derived and max(large.values(), default=0) > 1:
        return False  # The table is not in fractions, and the other column may be.
    old = [age for age in small.keys() & large.keys() if 60 <= age <= 90]
    return bool(sum(small[age] for age in old) < sum(large[age] for age in old) / 5)


def _place_codes(columns: list[Column]) -> set[str]:
    """Among codes such as DE and FR, MX is Mexico and not a rate, and SE is no standard error."""
    codes: dict[str | None, set[str]] = {}
    for column in columns:
        for heading, label in (*column.tags, *((None, label) for label in column.labels)):
            if re.fullmatch("[A-Z]{2}", label):
                codes.setdefault(heading, set()).add(label)
    return {
        code
        for alike in codes.values()
        if 2 * len(list(filter(vocabulary.kind_of, alike))) <= len(alike)
        for code in alike
    }


def _kind(column: Column, places: set[str]) -> tuple[str | None, bool]:
    labels = (label for label in own_labels(column) if label not in places)
    kinds = list(filter(None, map(vocabulary.kind_of, labels)))
    kind = next((kind for kind in kinds if kind != "qx?"), None)
    if kind == "other":
        return None, True
    if kind in vocabulary.KINDS and kind != "px":
        return kind, True
    shape = _shape(column)
    if kind == "px":
        return _survival(column, shape), True
    if kind == "Lx":
        return ("lx", True) if shape == "lx" and not _has_survivors(column) else (None, True)
    if content := next(filter(None, map(_CONTENT.match, surroundings(column))), None):
        vocabulary.check_content(content[1])
        if shape == "qx":
            return shape, True
    said = next(filter(None, map(vocabulary.kind_of, surroundings(column))), None)
    if said in vocabulary.KINDS and shape == {"mx": "qx"}.get(said, said):
        return said, True
    if said == "px" and shape == "lx":
        return _survival(column, shape), True
    return shape or ("qx" if kinds else None), False


def _survival(column: Column, shape: str | None) -> str:
    """A probability of survival is over one year, px, or from the first age, which is lx."""
    if shape != "lx":
        return "px"
    ages, values = by_age(column)
    return "lx" if np.any(values[ages <= 90] < _LEAST_YEARLY_SURVIVAL * values[0]) else "px"


def by_age(column: Column) -> tuple[Floats, Floats]:
    pairs = zip(map(parse_age, column.keys()), column.rough_values(), strict=True)
    known = sorted((age.start, value) for age, value in pairs if age and not np.isnan(value))
    ages, values = np.array(known).reshape(-1, 2).T
    return ages, values


def _has_survivors(column: Column) -> bool:
    """Whether a column beside this one is headed lx in lower case, or starts higher."""
    block = column.block
    return any(vocabulary.kind_of(block.heading(other)) == "lx" for other in block.values[:50])


def _shape(column: Column) -> str | None:
    """ "qx" for values that grow with age as mortality does, "lx" for a dwindling cohort."""
    ages, values = by_age(column)
    if len(ages) < 3 or values.min() < 0 or values.max() == 0:
        return None
    if values[0] in (1, 100, 1e3, 1e4, 1e5, 1e6, 1e7) and np.mean(np.diff(values) <= 0) > 0.9:
        return "lx"
    if ages[0] > 0 and values[0] > 1000 and np.all(np.diff(values) <= 0):
        return "lx" if values[0] <= 1e5 else None
    adult = (ages >= 30) & (ages <= 90) & (values > 0)
    if len(set(ages[adult])) >= 3:
        growth = np.polyfit(ages[adult], np.log(values[adult]), 1)[0]
        rises_to_the_end = values[-1] >= values.max() / 2 or ages[values.argmax()] >= _LATE_PEAK
        if 0.04 < growth < 0.2 and rises_to_the_end:
            return "qx"
    if 0.9 < values.max() <= 1 and values[-1] < values[len(values) // 2] > 0.9:
        return "px"
    return None


def _sex_tags(column: Column) -> list[str]:
    """Its rows' labels under a heading about sex. They overrule titles and notes."""
    return [text for heading, text in column.tags if _SEX_HEADING.search(fold(heading))]


def _own_sex(column: Column) -> str | None:
    tags = _sex_tags(column)
    labels = (*tags, *column.labels) if tags else own_labels(column)
    labels = tuple(sorted(labels, key=vocabulary.only_looks_male))
    if single := [sex for sex in map(vocabulary.sex_of, labels) if sex and sex != "two"]:
        return single[0]
    return "two" if "two" in map(vocabulary.sex_of, tags or labels) else _coded_sex(column)


def _unless_titled_otherwise(column: Column, sex: str | None) -> str | None:
    """A column headed "Man", with none for women beside it, may be for a place."""
    named = [label for label in own_labels(column) if vocabulary.sex_of(label)]
    if named and not _sex_tags(column) and all(map(vocabulary.only_looks_male, named)):
        return _surrounding_sex(column, by_sex=True) or sex
    return sex


def _coded_sex(column: Column) -> str | None:
    """The sex that a legend, in a heading, a title or a footnote, gives to the column's code."""
    sexes: set[str] = set()
    for code in _sex_tags(column) or [column.heading]:
        if len(code) == 1:
            for line in chain(column.block.notes, *column.block.labels.values()):
                if vocabulary.sex_of(line) == "two":
                    sexes |= vocabulary.sexes_in_legend(code, line)
    return sexes.pop() if len(sexes) == 1 else None


def _sex_code(column: Column) -> str | None:
    unnamed = [text for heading, text in column.tags if fold(heading)[:3] in ("", "dim")]
    labels = (*_sex_tags(column), *column.labels, *unnamed)
    codes = [code for code in map(vocabulary.sex_code, labels) if code]
    return min(codes, key=lambda code: (code == "x", code == "t"), default=None)


def _surrounding_sex(column: Column, by_sex: bool) -> str | None:
    if _sex_tags(column) and len(column.rows) < len(column.block.rows):
        return None  # The rows have a sex of their own, in words or codes that are not known.
    for text in sorted(surroundings(column), key=vocabulary.only_looks_male):
        if sex := vocabulary.sex_of(text):
            if sex != "two":
                return sex
            return "total" if len(text) < 25 and len(column.block.values) == 1 else None
        if vocabulary.sex_code(re.sub(r"(?i)^sex\W*", "", text)) == "t" and (
            by_sex or text != column.sheet.name
        ):
            return "total"
    return None


def _title_years(column: Column) -> tuple[str, ...]:
    if any(map(vocabulary.years_of, own_labels(column))):
        return ()
    titles = (column.sheet.name, *column.block.captions)
    return tuple(year for title in titles for year in vocabulary.years_of(title))


def _years(column: Column) -> tuple[str, ...]:
    dated = [text for heading, text in column.tags if _YEAR_HEADING.search(fold(heading))]
    other = [text for heading, text in column.tags if not re.search("id$|code", fold(heading))]
    for text in (*dated, *column.labels, *other, *surroundings(column)):
        if years := vocabulary.years_of(text):
            return years
    return ()
