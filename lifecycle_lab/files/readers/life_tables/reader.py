"""`read_life_table` and its result."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from ....errors import PlanError
from ...text import Source, read_bytes
from ..tables import report
from ..tables.columns import decimal_option, find_columns, join_continued
from ..tables.questions import one_of, shorten
from ..tables.sheets import choose_sheets, load_sheets
from . import choice, conversion, select, xtbml
from .ages import AGES, in_years, parse_age
from .candidates import Candidate, describe
from .intervals import Interval, read_intervals
from .units import USUAL_LEVELS, find_unit, level
from .vocabulary import KINDS, UNITS

_NAME_LENGTH = 80
_COMPARED_AGES = slice(45, 80)


@dataclass(frozen=True, eq=False, repr=False)
class LifeTableReading:
    """One-year death probabilities `qx` by consecutive age, and how the file was understood."""

    qx: pd.Series
    name: str
    summary: str
    warnings: list[str]

    def __repr__(self) -> str:
        return report.as_plain_text(f"{self.name}: {self.summary}", self.warnings)

    def _repr_html_(self) -> str:
        return report.as_html(f"{self.name}: {self.summary}", self.warnings)


def read_life_table(
    source: Source,
    *,
    sex: str | None = None,
    year: str | int | None = None,
    sheet: str | None = None,
    column: str | None = None,
    kind: str | None = None,
    unit: str | None = None,
    span: str | None = None,
    decimal: str | None = None,
    name: str | None = None,
) -> LifeTableReading:
    """Read a life table from CSV, spaced text, a workbook or XTbML.

    Options are needed only where the file leaves a choice. `AmbiguousFile` then names the option.

    Args:
        source: A path, bytes or a binary file object.
        sex: "male", "female" or "total".
        year: A year or a period: 2005, "2020-2022", "2022/24".
        sheet: The name of a sheet, or of a file in a zip archive.
        column: A column's heading, or a label such as a country that marks the table's rows.
        kind: What the numbers are: "qx", "px", "lx" or "mx".
        unit: "fraction", "percent", "per mille", "per 10000" or "per 100000".
        span: Whether probabilities listed years apart cover the "group" or one "year".
        decimal: The decimal mark, "point" or "comma", in numbers such as 1,234.
        name: What to call the file in the result.
    """
    request = choice.Request(
        choice.sex_option(sex),
        choice.year_option(year),
        None if column is None else str(column),
        one_of("kind", kind, KINDS),
    )
    unit = one_of("unit", unit, UNITS)
    span = one_of("span", span, conversion.SPANS)
    decimal = decimal_option(decimal)

    data = read_bytes(source)
    sheets, warnings = xtbml.load_xtbml(data) if xtbml.is_xtbml(data) else (load_sheets(data), [])
    ages = AGES.measuring([] if request.column is None else [request.column])
    columns = join_continued(find_columns([*map(in_years, choose_sheets(sheets, sheet))], ages))
    if not columns:
        raise PlanError(
            'No life table was found. It needs a column of at least three ages, headed "age", '
            "with death probabilities (qx), survivors (lx) or death rates (mx) beside it."
        )
    found = choice.choose(describe(columns), request, _agreement(unit, span, decimal))
    if select.is_select(found.column):
        warnings.append(
            f'"{shorten(found.column.heading, 60)}" seems to hold select rates, for some years '
            "after a policy began. Each was read at the age in its row."
        )
    elif any(map(select.is_select, columns)):
        warnings.append(xtbml.ULTIMATE)
    warnings += _doubts(found, request)
    qx, unit = _convert(found, unit, span, decimal, warnings)

    period = request.year if request.year and found.years else next(iter(found.years), None)
    return LifeTableReading(
        qx,
        _name(report.display_name(source, name), found.sex, period),
        _summary(found, unit, period, qx),
        warnings,
    )


def _agreement(unit: str | None, span: str | None, decimal: str | None) -> choice.Agree:
    @cache
    def probabilities(candidate: Candidate) -> pd.Series:
        try:
            return _convert(candidate, unit, span, decimal, [])[0].loc[_COMPARED_AGES]
        except PlanError:
            return pd.Series(dtype=float)

    def agree(one: Candidate, other: Candidate) -> bool:
        """Within 2% at most ages: rounding and the conversions explain that much."""
        differences = (probabilities(one) / probabilities(other) - 1).abs().dropna()
        return bool(len(differences) > 0 and differences.quantile(0.8) < 0.02)

    return agree


def _doubts(found: Candidate, request: choice.Request) -> list[str]:
    doubts = found.column.block.stray_warnings("an age")
    if request.sex and not found.sex:
        doubts.append(f'The file names no sex, so "{request.sex}" could not be checked.')
    if request.year and not found.years:
        doubts.append(f'The file names no year, so "{request.year}" could not be checked.')
    elif request.year and not any(year in request.year for year in found.years):
        doubts.append(f"The table's titles name {found.years[0]} as well as {request.year}.")
    if not found.stated:
        doubts.append(
            f'The file does not say what "{shorten(found.column.heading, 60)}" holds. It was '
            f"taken for {KINDS[found.kind or 'qx']}; set kind if that is wrong."
        )
    return doubts


def _convert(
    found: Candidate, unit: str | None, span: str | None, decimal: str | None, warnings: list[str]
) -> tuple[pd.Series, str | None]:
    column, kind = found.column, found.kind or "qx"
    values, sign = column.values(decimal, any_scale=kind == "lx" or unit is None)
    offset = select.ultimate_offset(column)
    rows = read_intervals(column, values, offset)
    first = rows[0].start - offset
    if blank := [age.start for age in map(parse_age, column.keys()) if age and age.start < first]:
        warnings.append(f"There is no value for age {min(blank)}; the table starts at {first}.")
    if kind == "lx":
        rows, unit, span = conversion.from_survivors(column, rows, warnings), None, "group"
    else:
        if unit is None:
            unit, stated = find_unit(column, rows, kind, sign)
            if not stated:
                warnings.append(
                    f'The unit "{unit}" was inferred from the size of the values; set unit if '
                    "that is wrong."
                )
        rows = conversion.from_probabilities(column, rows, kind, UNITS[unit])
        span = "rate" if kind == "mx" else conversion.find_span(column, rows, span)
    qx = pd.Series(conversion.by_single_year(rows, span, warnings), name="qx", dtype=float)
    warnings += _oddities(qx)
    return qx.rename_axis("age"), unit


def _oddities(qx: pd.Series) -> list[str]:
    """Signs of a slip of the decimal mark, or of numbers that are not mortality at all."""
    adult = qx.loc[30:95]
    adult = adult[(adult > 0) & (adult < 1)]
    neighbours = pd.concat([adult.shift(1), adult.shift(-1)], axis=1).dropna()
    inner = adult.loc[neighbours.index]
    odd = inner[(inner > 6 * neighbours.max(axis=1)) | (6 * inner < neighbours.min(axis=1))]
    if len(odd):
        return [f"The probability at age {odd.index[0]} is far from its neighbours'. Check it."]
    if len(adult) >= 20 and adult.iloc[-5:].mean() < adult.iloc[:5].mean():
        return ["The probabilities fall with age, unlike human mortality. Check the column."]
    old = [Interval(age, 1, q, 0) for age, q in adult.loc[70:85].items()]
    ratio = level(old, per_year=True)
    if ratio < USUAL_LEVELS[0] or ratio > USUAL_LEVELS[1]:
        return [
            f"In old age the probabilities are {ratio:.2g} times those of a typical country. Check "
            "the unit, and that they cover one year each."
        ]
    return []


def _name(file: str, sex: str | None, period: str | None) -> str:
    stem = re.sub(r"\.[A-Za-z]\w{1,3}$", "", file) or "Life table"
    suffix = "".join(f", {part}" for part in (sex, period) if part)
    return shorten(stem, _NAME_LENGTH - len(suffix)) + suffix


def _summary(found: Candidate, unit: str | None, period: str | None, qx: pd.Series) -> str:
    column = found.column
    what = KINDS[found.kind or "qx"]
    if unit:
        what += {"fraction": " as fractions", "percent": " in percent"}.get(unit, f" {unit}")
    labels = " / ".join(dict.fromkeys((*column.labels, *column.tag_texts))) or column.position
    sheet = f' on sheet "{column.sheet.name}"' if column.sheet.name else ""
    first, last = int(qx.index[0]), int(qx.index[-1])
    sentences = [
        f'Read {what} from "{shorten(labels, 160)}"{sheet}.',
        f"Sex: {found.sex or 'not stated'}. Year: {period or 'not stated'}.",
        f"Ages {first} to {last}.",
    ]
    ages = [first, *(age for age in (40, 65) if first < age < last)][:2]
    years = " and ".join(f"{_years_to_live(qx.loc[age:]):.1f} years at age {age}" for age in ages)
    complete = last >= 99 or qx.max() == 1
    scope = "" if complete else f", counting only the years before {last + 1},"
    return " ".join([*sentences, f"Life expectancy{scope} is {years}."])


def _years_to_live(qx: pd.Series) -> float:
    """Those who die within a year of age live half of it."""
    alive = np.concatenate([[1], np.cumprod(1 - qx.to_numpy())])
    return float((alive[:-1] + alive[1:]).sum() / 2)
