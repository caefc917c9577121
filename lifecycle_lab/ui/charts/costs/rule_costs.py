"""What simpler rules and methods cost against the whole-life optimum."""

from __future__ import annotations

import pandas as pd

from ...._display import percent
from ...._ties import descending
from ....studies.answers import CLOSED_FORM, SLP
from ..bars import ROW_HEIGHT, labelled_bars
from ..theme import Panel
from .frictions import cost_in_words

_UNIT = "share of total wealth"


def probability_in_words(probability: float) -> str:
    return "under 0.1%" if 0 < probability < 1e-3 else percent(probability, 1)


def _panel(title: str, frame: pd.DataFrame, least: float | None, slots: int = 0) -> Panel:
    """The scale reaches at least `least`, which panels may share."""
    rows = frame[["case", "wealth_share", "standard_error", "ruin_probability"]].copy()
    rows["_label"] = rows["wealth_share"].map(cost_in_words)
    rows.loc[rows["wealth_share"].isna() & (frame["error"] == ""), "_label"] = "…"
    is_the_band = (frame.get("kind") == "rebalancing") & (rows["wealth_share"] == 0)
    rows.loc[is_the_band, "_label"] = "the optimum"
    ruin = rows["ruin_probability"]
    rows["case"] = [
        f"{case} (fails in {probability_in_words(probability)} of lives)"
        if probability > 0
        else case
        for case, probability in zip(rows["case"], ruin, strict=True)
    ]
    chart = labelled_bars(rows, "case", "wealth_share", least or 1e-4, slots)
    unit = _UNIT if least else "the same, on its own scale"
    return Panel(title, chart, ROW_HEIGHT * max(len(rows), slots) + 8, unit)


def cheapest_first(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.iloc[descending(-frame["wealth_share"], within=1e-6)]


def rules(frame: pd.DataFrame) -> list[Panel]:
    """The rules, then ways to use a signal or to rebalance, then insurance and risky pay.

    They share a scale, but for rebalancing: its costs are far smaller.
    """
    reach, kind = float(frame["wealth_share"].fillna(0).clip(lower=1e-3).max()), frame["kind"]
    parts = (
        ("What each rule costs", cheapest_first(frame[kind == "rule"]), reach),
        ("Misusing the signal", cheapest_first(frame[kind == "signal"]), reach),
        ("When to rebalance", cheapest_first(frame[kind == "rebalancing"]), None),
        ("What risk costs", frame[kind.isin(["insurance", "pay"])], reach),
    )
    slots = max(len(rows) for _, rows, _ in parts)
    return [_panel(title, rows, least, slots) for title, rows, least in parts if len(rows)]


def policies(frame: pd.DataFrame) -> list[Panel]:
    return [_panel("What it costs against the optimum", frame, 1e-3)]


def methods(frame: pd.DataFrame) -> list[Panel]:
    names = frame["source"].map({SLP: "The SLP", CLOSED_FORM: "The closed form"})
    return [_panel("What following it for life costs", frame.assign(case=names), 1e-3)]
