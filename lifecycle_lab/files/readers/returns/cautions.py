"""Reasons not to put an estimate into a plan as it stands."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ...._ties import largest
from ..tables.questions import listing, shorten
from . import vocabulary as words
from .histories import History
from .meaning import may_be_yields

_SHORT_YEARS = 10
_HIGHEST_YIELD = 20
_WILD_GROWTH = 0.4
_WILD_SPREAD = 1.2
_CASH_SPREAD = 0.04  # cash is less volatile than this, and may be idle or persistent
_OFTEN_ZERO = 0.25
_LONG_MEMORY = 0.5
_AS_ONE = 0.01  # of two columns, one less their correlation
_JUMP = 0.4
_JUMP_IN_USUAL_MOVES = 15


def cautions(
    histories: list[History], log_returns: pd.DataFrame, periods: int, remarks: list[str]
) -> list[str]:
    """`remarks` are the lines of the file's sheets that hold no table."""

    def saying(pattern: re.Pattern[str]) -> list[str]:
        return [history.name for history in histories if words.says(pattern, history.column)]

    found = []
    notes = [
        note for block in dict.fromkeys(h.column.block for h in histories) for note in block.notes
    ]
    if excess := saying(words.EXCESS):
        found.append(
            f"{listing(excess)}: excess returns, over the risk-free rate or another portfolio. "
            "Add the real risk-free rate to the drift before using it in a plan."
        )
    note = words.note_saying(words.EXCESS_NOTE, notes + remarks)
    if note and len(excess) < len(histories):
        found.append(
            f'The file says "{shorten(note, 160)}". If these are excess returns, add the '
            "real risk-free rate to the drift before using it in a plan."
        )
    if real := [history.name for history in histories if words.is_real(history.column)]:
        found.append(f"{listing(real)}: after inflation. Use a real risk-free rate as well.")
    quoted = set(saying(words.YIELD)) - set(saying(words.RETURN))
    if yields := [h.name for h in histories if h.name in quoted and not _is_a_fund(h, periods)]:
        found.append(f"{listing(yields)}: a quoted rate or yield is not a holder's return.")
    returns = [history.name for history in histories if history.kind != "prices"]
    if scaled := [name for name in saying(words.NOT_PER_PERIOD) if name in returns]:
        found.append(
            f"{listing(scaled)}: each value was read as the return of its own period. If it is "
            "annualised, cumulative or in points, the estimate means nothing."
        )
    total = set(saying(words.WITH_DIVIDENDS) + saying(words.ADJUSTED) + yields)
    if bare := [h.name for h in histories if h.kind == "prices" and h.name not in total]:
        found.append(
            f"{listing(bare)}: if the prices leave out dividends or interest, the drift is too "
            "low by their yield."
        )
    if low := [h.name for h in histories if h.name in bare and _is_as_low_as_yields(h)]:
        found.append(
            f"{listing(low)}: read as prices, but as small as yields in percent. If they are "
            "yields, the estimate means nothing."
        )
    years = len(log_returns) / periods
    if round(years, 1) < _SHORT_YEARS:
        error = float(log_returns.std().max() * np.sqrt(periods / years))
        found.append(
            f"The history is short, under {_SHORT_YEARS} years: the drift could be off by "
            f"{200 * error:.0f} percentage points (two standard errors)."
        )
    for name, series in log_returns.items():
        growth, spread = abs(series.mean()) * periods, series.std() * np.sqrt(periods)
        if growth > _WILD_GROWTH + 2 * spread / np.sqrt(years) or spread > _WILD_SPREAD:
            found.append(f'"{name}" grows or swings more than markets do. Check kind and unit.')
        if np.mean(series == 0) > _OFTEN_ZERO and spread > _CASH_SPREAD:
            found.append(
                f'"{name}" is unchanged in {np.mean(series == 0):.0%} of its periods. If zeros or '
                "repeated prices stand for missing values, empty those cells."
            )
        elif spread > _CASH_SPREAD and len(series) >= 60 and _memory(series) > _LONG_MEMORY:
            found.append(
                f'Each return of "{name}" is much like the one before. If they overlap, as '
                "12-month returns listed monthly do, or are smoothed, the estimate is wrong."
            )
        moves = (series - series.median()).abs()
        if moves.max() > max(_JUMP, _JUMP_IN_USUAL_MOVES * moves.median()):
            change = np.expm1(min(series.iloc[largest(moves)], 20))
            found.append(
                f'"{name}" moves by {change:+.0%} in one period. Check for a split or a slip.'
            )
    if log_returns.shape[1] > 1 and np.linalg.eigvalsh(log_returns.corr())[0] < _AS_ONE:
        found.append(
            "Some columns move as one, or are combinations of the others. A plan needs fewer."
        )
    return found


def _is_a_fund(history: History, periods: int) -> bool:
    """Whether the word for a yield is in the heading, and proved to be part of a name."""
    in_heading = any(map(words.YIELD.search, words.spellings(history.column.heading)))
    return in_heading and not may_be_yields(history.evidence(periods))


def _memory(series: pd.Series) -> float:
    """The correlation of each return with the one before."""
    centred = series.to_numpy() - series.mean()
    return float(centred[1:] @ centred[:-1] / (centred @ centred))


def _is_as_low_as_yields(history: History) -> bool:
    priced = words.says(words.PRICE, history.column) or words.is_field(words.CLOSE, history.column)
    return not priced and bool(history.values.max() < _HIGHEST_YIELD)
