"""Reasons not to put an estimate into a plan as it stands."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from lifecycle_lab.files.returns import vocabulary as words
from lifecycle_lab.files.returns.histories import History
from lifecycle_lab.files.tables.questions import listing

_SHORT_YEARS = 10
_HIGHEST_YIELD = 20
_WILD_GROWTH = 0.4
_WILD_SPREAD = 1.2
_JUMP = 0.4
_JUMP_IN_USUAL_MOVES = 15


def cautions(histories: list[History], log_returns: pd.DataFrame, periods: int) -> list[str]:
    def saying(pattern: re.Pattern[str]) -> list[str]:
        return [history.name for history in histories if words.says(pattern, history.column)]

    found = []
    titled = [h.name for h in histories if words.captions_say(re.compile("excess"), h.column)]
    if excess := list(dict.fromkeys(saying(words.EXCESS) + titled)):
        found.append(
            f"{listing(excess)}: excess returns, over the risk-free rate or another portfolio. "
            "Add the risk-free rate to the drift before using it in a plan."
        )
    if real := saying(words.REAL):
        found.append(f"{listing(real)}: after inflation. Use a real risk-free rate as well.")
    if yields := [name for name in saying(words.YIELD) if name not in saying(words.RETURN)]:
        found.append(f"{listing(yields)}: a quoted rate or yield is not a holder's return.")
    total = set(saying(words.WITH_DIVIDENDS) + saying(words.ADJUSTED) + yields)
    if bare := [h.name for h in histories if h.kind == "prices" and h.name not in total]:
        found.append(
            f"{listing(bare)}: if the prices leave out dividends or interest, the drift is too "
            "low by their yield."
        )
    if low := [h.name for h in histories if h.name in bare and _may_be_yields(h)]:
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
        moves = (series - series.median()).abs()
        if moves.max() > max(_JUMP, _JUMP_IN_USUAL_MOVES * moves.median()):
            change = np.expm1(min(series[moves.idxmax()], 20))
            found.append(
                f'"{name}" moves by {change:+.0%} in one period. Check for a split or a slip.'
            )
    if log_returns.shape[1] > 1 and np.linalg.eigvalsh(log_returns.corr())[0] < 1e-6:
        found.append("Some columns are combinations of the others. A plan needs fewer of them.")
    return found


def _may_be_yields(history: History) -> bool:
    priced = words.says(words.PRICE, history.column) or words.is_field(words.CLOSE, history.column)
    return not priced and bool(history.values.max() < _HIGHEST_YIELD)
