"""Plans side by side: each one's gain over the first."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from ..._display import money
from ...studies.decide.compare import share_in_words
from .bars import height_of, labelled_bars
from .theme import Panel


def panels(frame: pd.DataFrame) -> list[Panel]:
    first = frame["plan"].iloc[0]

    def panel(title: str, column: str, labels: list[str], unit: str) -> Panel:
        rows = frame[["plan", column]].assign(_label=labels)
        reach = float(np.nanmax([*frame[column].abs(), 1e-9]))
        return Panel(
            title, labelled_bars(rows, "plan", column, reach / 10), height_of(len(rows)), unit
        )

    gains, sums = [], []
    for place, row in enumerate(frame.to_dict("records")):
        sign, why = "+" if row["gain"] > 0 else "−", _no_verdict(row, place)
        gains.append(why or sign + share_in_words(abs(row["gain"])))
        sums.append(why or ("none" if np.isnan(row["worth"]) else sign + money(abs(row["worth"]))))
    return [
        panel(f"Gain over “{first}”", "gain", gains, "share of lifetime spending"),
        panel("What that is worth today", "worth", sums, "money"),
    ]


def _no_verdict(row: dict[Hashable, Any], place: int) -> str:
    if np.isnan(row["certainty_equivalent"]):
        return "no answer"
    if np.isnan(row["gain"]):
        return "too close to call" if "too close" in row["note"] else "not comparable"
    return "" if place else "the baseline"
