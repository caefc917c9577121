"""`read_returns`: from a file to an estimate."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ....errors import PlanError
from ...text import Source, read_bytes
from ..tables import report
from ..tables.columns import decimal_option
from ..tables.questions import AmbiguousFile, listing, one_of, shorten
from ..tables.sheets import Sheet, choose_sheets, load_sheets, prose
from . import choice, dates, meaning
from .cautions import cautions
from .estimate import ReturnEstimate, moments
from .histories import History, log_returns, read_history, settle_frequency
from .inflation import deflate, inflation_option
from .layouts import find_histories

_MOST_REMARKS = 200


def read_returns(
    source: Source,
    *,
    columns: str | Iterable[str] | None = None,
    sheet: str | None = None,
    block: str | None = None,
    kind: str | None = None,
    unit: str | None = None,
    frequency: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    inflation: float | str | None = None,
    name: str | None = None,
) -> ReturnEstimate:
    """Estimate yearly drift, volatility and correlation from a history of prices or returns.

    Options are needed only where the file leaves a choice. `AmbiguousFile` then names the option.

    Args:
        source: A path, bytes or a binary file object.
        columns: Headings or tickers. By default, the closing prices or else every column.
        sheet: The name of a sheet, or of a file in a zip archive.
        block: The caption of one of several tables with the same columns.
        kind: "prices", "returns", "log returns" or "gross returns" (1.05 for 5%).
        unit: Of returns: "fraction" or "percent".
        frequency: "daily" (252 a year), "calendar-daily" (365), "weekly", "monthly", "quarterly",
            "half-yearly" or "yearly". It picks a block, or stands in for dates; it never resamples.
        date_order: "day-first", "month-first" or "year-first", for dates such as 01/02/03.
        decimal: The decimal mark, "point" or "comma", in numbers such as 1,234.
        inflation: The period's yearly rate, such as 0.03 or "3%", to take off nominal returns.
            0 says that they are real already.
        name: What to call the file in the result.
    """
    request = choice.Request(
        _column_names(columns),
        None if block is None else str(block),
        one_of(
            "frequency", "yearly" if frequency == "annual" else frequency, dates.PERIODS_PER_YEAR
        ),
        one_of("date_order", date_order, dates.DATE_ORDERS),
    )
    kind = one_of("kind", kind, meaning.KINDS)
    unit = one_of("unit", unit, meaning.UNITS)
    decimal = decimal_option(decimal)
    rate = inflation_option(inflation)

    warnings: list[str] = []
    sheets = load_sheets(read_bytes(source))
    found, dated = find_histories(choose_sheets(sheets, sheet), request)
    chosen = choice.choose(found, request, warnings)
    for table in dict.fromkeys(column.block for column in chosen.values()):
        warnings += table.stray_warnings("a date")
    histories = []
    calendars: dict[int, tuple[dates.Days, str]] = {}
    for label, column in chosen.items():
        if id(column.rows) not in calendars:
            calendars[id(column.rows)] = (
                dates.read_days(column, request.date_order)
                if dated
                else (np.arange(1, len(column.rows) + 1), "day")
            )
        histories.append(
            read_history(label, column, *calendars[id(column.rows)], decimal, warnings)
        )

    if dated or (frequency := request.frequency) is None:
        frequency = settle_frequency(histories, request.frequency, warnings)
    else:
        warnings.append("The file has no dates, so its rows were taken to run oldest first.")
    periods = dates.PERIODS_PER_YEAR[frequency]
    _settle_kinds(histories, kind, periods)
    _settle_units(histories, unit, periods)

    frame, first, last = log_returns(histories, frequency, dated, warnings)
    if frequency == "daily" and request.frequency is None:
        periods = max(dates.trading_days(h.days, first, last) for h in histories)
    start, end = (dates.spell(day, histories[0].form) if dated else None for day in (first, last))
    period = f" from {start} to {end}" if dated else ""
    summary = (
        f"{_understood(histories, report.display_name(source, name))} {len(frame):,} {frequency} "
        f"returns{period}: {len(frame) / periods:.1f} years at {periods} a year."
    )
    summary += deflate(frame, histories, rate, periods, warnings)
    figures = moments(frame, periods)
    warnings += cautions(histories, frame, periods, _remarks(sheets))
    return ReturnEstimate(**figures, start=start, end=end, summary=summary, warnings=warnings)


def _remarks(sheets: list[Sheet]) -> list[str]:
    """The lines of sheets that are nearly all prose, such as a workbook's page of notes."""
    remarks = []
    for sheet in sheets:
        rows = [row for row in sheet.rows[:_MOST_REMARKS] if any(cell != "" for cell in row)]
        if len(lines := prose(rows)) > 0.8 * len(rows):
            remarks += lines
    return remarks


def _column_names(columns: object) -> list[str] | None:
    if columns is None:
        return None
    if isinstance(columns, str | bytes) or not isinstance(columns, Iterable):
        return [str(columns)]
    names = [str(name) for name in columns]
    if not 0 < len(names) <= choice.MOST_COLUMNS:
        raise PlanError(
            f"columns has {len(names)} names. Give 1 to {choice.MOST_COLUMNS}, or leave it out.",
            "columns",
        )
    return names


def _settle_kinds(histories: list[History], asked: str | None, periods: int) -> None:
    """Where only some columns are in doubt, the answer is about those."""
    found = [meaning.find_kind(h.evidence(periods), h.sign) for h in histories]
    doubtful = [h.name for h, kind in zip(histories, found, strict=True) if kind is None]
    if doubtful and asked is None:
        cause = (
            f"It is not clear whether the numbers under {listing(doubtful)} are prices or returns."
            " Yields and cumulative returns are neither, and cannot be used."
        )
        raise AmbiguousFile(cause, "kind", meaning.KINDS)
    for history, kind in zip(histories, found, strict=True):
        logs = (kind, asked) == ("returns", "log returns")
        history.kind = (kind if doubtful and not logs else None) or asked or kind or ""


def _settle_units(histories: list[History], asked: str | None, periods: int) -> None:
    for history in histories:
        if history.kind == "prices":
            continue
        if history.sign == "‰":
            history.values = history.values / 10
        unit = "percent" if history.sign else asked
        unit = unit or meaning.find_unit(history.evidence(periods), history.kind)
        if unit is None:
            raise AmbiguousFile(
                f'The returns under "{shorten(history.name, 60)}" run from '
                f"{history.values.min():.3g} to {history.values.max():.3g}, which fits two units.",
                "unit",
                meaning.UNITS,
            )
        history.unit = unit


def _understood(histories: list[History], file: str) -> str:
    groups: dict[str, list[str]] = {}
    for history in histories:
        column = history.column
        reading = history.kind
        if history.kind != "prices":
            reading += " in percent" if history.unit == "percent" else " in fractions"
        if column.sheet.name:
            reading += f' on sheet "{column.sheet.name}"'
        labels = " / ".join(dict.fromkeys((*column.labels[:3], *column.tag_texts[:3])))
        groups.setdefault(reading, []).append(labels or column.position)
    parts = "; ".join(f"{listing(names)} as {reading}" for reading, names in groups.items())
    return f"{f'From {file}, read' if file else 'Read'} {parts}."
