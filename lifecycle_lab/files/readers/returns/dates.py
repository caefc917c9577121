"""A column of dates as a whole: the order of day and month, and how often it is observed."""

from __future__ import annotations

import datetime
import re
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ....errors import PlanError
from ..tables.cells import Cell, as_text, is_number
from ..tables.columns import Column
from ..tables.keys import Axis, sample
from ..tables.questions import AmbiguousFile
from .spellings import Stamp, full_year, parse_stamp

Days = NDArray[np.int64]

PERIODS_PER_YEAR = {
    "daily": 252,
    "calendar-daily": 365,
    "weekly": 52,
    "monthly": 12,
    "quarterly": 4,
    "half-yearly": 2,
    "yearly": 1,
}
# The days from one observation to the next that count as one period, holidays included.
STEP_DAYS = {
    "daily": (1, 12),
    "calendar-daily": (1, 1),
    "weekly": (4, 10),
    "monthly": (25, 40),
    "quarterly": (75, 105),
    "half-yearly": (160, 205),
    "yearly": (330, 400),
}
_NEARLY_A_YEAR = 355  # days
DATE_ORDERS = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}

_HEADING = re.compile(
    r"(?:\w+ ){0,3}(?:dates?|datum|data|fecha|dato|datetime|timestamp|time|period[eo]?|years?|jahr"
    r"|annee|anno|ano|jaar|month|monat|mois|mese?|maand|quarter|day|tag|zeit|zeitraum|stichtag"
    r"|caldt|yyyymm(?:dd)?|дата)(?: \w+){0,3}"
)
_CODE_HEADING = re.compile(r"(?:\w+ )?(?:id|code)|permno|gvkey|unnamed \d+|nr|no|row|decimals")


def _is_run(cells: list[Cell], headed: bool) -> bool:
    """Anything spelt as a date is one. Bare numbers must also advance as dates do."""
    if not all(map(is_number, sample(cells))):
        return 2 * sum(map(is_number, sample(cells))) < len(sample(cells)) or headed
    stamps = [stamp for stamp in map(parse_stamp, cells) if stamp]
    if not headed and any(stamp.form == "serial" for stamp in stamps):
        return False
    days = [372 * year + 31 * month + day for year, month, day in (s.parts for s in stamps)]
    steps = np.array([after - before for before, after in pairwise(days) if after != before])
    if len(steps) == 0:
        return False
    usual = np.median(steps)
    alike = np.abs(steps - usual) <= 4
    if headed:
        serial = any(stamp.form == "serial" for stamp in stamps)
        return not serial or bool(np.mean(steps * usual > 0) >= 0.8 and alike.mean() >= 0.2)
    return bool(abs(usual) <= 372 and alike.mean() >= 0.8 and np.mean(steps * usual > 0) >= 0.9)


def _is_label(heading: str, cells: list[Cell]) -> bool:
    """Codes, parts of the date, and row numbers."""
    if _CODE_HEADING.fullmatch(heading) or heading in ("year", "month", "day", "time"):
        return True
    counts = ([str(start + step) for step in range(len(cells))] for start in (0, 1))
    return as_text(cells[0]) in "01" and [as_text(cell) for cell in cells] in counts


def _form(stamp: Stamp) -> str:
    return "day" if stamp.form in ("unordered", "serial") else stamp.form


DATES = Axis(parse_stamp, lambda text: bool(_HEADING.fullmatch(text)), _is_run, _is_label, _form)


def read_days(column: Column, order: str | None) -> tuple[Days, str]:
    """Each row's date as an ordinal day, and the form in which dates are written."""
    keys = column.keys()
    stamps = [stamp for stamp in map(parse_stamp, keys) if stamp]
    forms = [_form(stamp) for stamp in stamps]
    if len(set(forms)) > 1:
        odd = forms.index(min(set(forms), key=lambda form: (forms.count(form), form == forms[0])))
        raise _date_error(column, odd, "is written unlike the other dates. Correct or remove it")
    unordered = [i for i, stamp in enumerate(stamps) if stamp.form == "unordered"]
    orders = [order] if order else list(DATE_ORDERS) if unordered else ["day-first"]
    readings = {name: [_ordinal(stamp, name) for stamp in stamps] for name in orders}
    valid = {name: np.array(days) for name, days in readings.items() if all(days)}
    if not valid:
        nearest = min(readings.values(), key=lambda days: days.count(0))
        raise _date_error(column, nearest.index(0), "is not a date in the order of the others")
    regular = {name: days for name, days in valid.items() if _is_regular(days)} or valid
    first = next(iter(regular.values()))
    if any((days != first).any() for days in regular.values()):
        if "day-first" in regular and "." in as_text(keys[unordered[0]])[:3]:
            return regular["day-first"], "day"
        position = max(int(np.argmax(days != first)) for days in regular.values())
        cause = _date_error(column, position, "can be read in more than one order")
        raise AmbiguousFile(str(cause), "date_order", regular)
    return first, forms[0]


def find_frequency(days: Days) -> str | None:
    """The frequency that nearly all steps fit, or None."""
    days = np.unique(days)
    steps = np.diff(days)
    if len(steps) == 0:
        return None
    usual = np.quantile(steps, 0.5, method="lower")
    if usual <= 3:
        weekdays = np.bincount(days % 7, minlength=7)
        if len(days) >= 14 and weekdays.min() > 0.7 * weekdays.max():
            return "calendar-daily" if np.mean(steps == 1) >= 0.8 else None
        dense = np.mean(steps == 1) >= 0.45
        return "daily" if dense and np.mean(steps <= 5) >= min(0.95, 1 - 1.5 / len(steps)) else None
    for frequency, (shortest, longest) in list(STEP_DAYS.items())[2:]:
        fitting = np.mean((steps >= shortest) & (steps <= longest))
        if fitting >= 0.7 and np.sum(steps < shortest) <= max(1, len(steps) // 50):
            return frequency
    return None


def trading_days(days: Days, first: int, last: int) -> int:
    """How many of these days make a year, which differs by exchange. Gaps do not count.

    The usual 252 stands if the count is within a day of it, or there is under a year to count.
    """
    steps, usual = np.diff(days[(days >= first) & (days <= last)]), PERIODS_PER_YEAR["daily"]
    steps = steps[steps <= STEP_DAYS["daily"][1]]
    counted = round(365.25 / steps.mean()) if steps.sum() >= _NEARLY_A_YEAR else usual
    return usual if abs(counted - usual) <= 1 else counted


def period_numbers(days: Days, frequency: str) -> Days:
    """The same number for dates in the same week, month, quarter, half or year."""
    if frequency.endswith("daily"):
        return days
    if frequency == "weekly":
        return (days - 1) // 7
    dates = map(datetime.date.fromordinal, days.tolist())
    months = np.array([12 * date.year + date.month - 1 for date in dates], dtype=np.int64)
    return months // (12 // PERIODS_PER_YEAR[frequency])


def spell(day: int, form: str) -> str:
    """A day to the precision that the file gave it."""
    text = datetime.date.fromordinal(int(day)).isoformat()
    return text[: {"year": 4, "month": 7, "quarter": 7}.get(form, 10)]


def _ordinal(stamp: Stamp, order: str) -> int:
    """0 for a date that does not exist."""
    year, month, day = stamp.parts
    if stamp.form == "unordered":
        year, month, day = (stamp.parts[index] for index in DATE_ORDERS[order])
    try:
        return datetime.date(full_year(year), month, day).toordinal()
    except ValueError:
        return 0


def _is_regular(days: Days) -> bool:
    """Whether the dates fill their span. Months read as days bunch up in each January."""
    steps = np.diff(np.unique(days))
    return len(steps) > 0 and bool(np.median(steps) * len(steps) >= 0.4 * steps.sum())


def _date_error(column: Column, position: int, complaint: str) -> PlanError:
    place = column.sheet.place(column.rows[position])
    return PlanError(f'"{as_text(column.keys()[position])}" ({place}) {complaint}.')
