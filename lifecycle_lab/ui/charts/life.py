"""Figures by age: the percentile bands of many lives, and the curves behind them."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ...studies.answers import CLOSED_FORM, OPTIMUM, SLP
from .plain import Spec, amount, chart, layer, number, tip, years
from .theme import ACCENT, HIGHLIGHT, MONEY_AXIS, OPTIMUM_COLOUR, PERCENT_AXIS, Panel, by_source

_TITLES = {
    "consumption": ("Consumption", ""),
    "wealth": ("Financial wealth", ""),
    "risky_share": ("Risky share", "of savings"),
    "cover": ("Life insurance cover", ""),
    "annuitised": ("Wealth in annuities", ""),
    "pay": ("Pay and pension", ""),
}
_MAIN = ("consumption", "wealth", "risky_share")
RISKY_SHARE, CUTS = _TITLES["risky_share"][0], "Cutting the bills"
_PERCENTILES = {
    "p95": "95th percentile",
    "p75": "75th percentile",
    "p50": "median",
    "p25": "25th percentile",
    "p5": "5th percentile",
}
HEIGHT = 205
PINNED = "pinned"  # a source
_IS_PINNED, _PINNED_LOOK = f"datum.source == '{PINNED}'", {"color": HIGHLIGHT, "clip": True}
AGE = years("age", "Age")


def by_age(frame: pd.DataFrame, column: str, axis: dict[str, Any], colour: str = ACCENT) -> Spec:
    """A filled curve; a bar where there is only one age."""
    y = number(column, title=None, axis=axis)
    marks = layer("area", {"color": colour, "fillOpacity": 0.16, "line": {"color": colour}}, y=y)
    if len(frame) == 1:
        marks = layer("bar", {"color": colour, "size": 30}, y=y)
    return chart(frame[["age", column]], marks, x=AGE)


def key(median: str, colour: str = ACCENT) -> list[tuple[str, str, str]]:
    """A legend's entries for a median and its percentile bands."""
    return [
        (median, "solid", colour),
        ("25th to 75th percentile", "pale", colour),
        ("5th to 95th", "faint", colour),
    ]


def _bands(rows: pd.DataFrame, quantity: str, owner: str) -> Panel:
    """Percentile bands for the source `owner`, and every source's median."""
    is_share, colour = quantity == "risky_share", OPTIMUM_COLOUR if owner == OPTIMUM else ACCENT
    own = rows[rows["source"] == owner]
    # The bands set the scale: the closed form's loan, or its share of one, would flatten them.
    fitted = rows if quantity == "consumption" else rows[rows["source"] != CLOSED_FORM]
    low = float(np.nanmin([0, *own["p5"]]))
    high = float(np.nanmax([0, *own["p95"]])) or 1.0
    high = float(np.nanmax([high, *fitted["p50"].clip(upper=2 * high)]))
    is_own, is_one_age = f"datum.source == '{owner}'", own["p50"].count() == 1

    def y(column: str) -> Spec:
        return amount(column, is_share, domain=[low, 1.05 * high], nice=False)

    def band(lower: str, upper: str, opacity: float) -> Spec:
        look = {"color": colour, "opacity": opacity}
        return layer("area", look, is_own, y=y(lower), y2={"field": upper})

    tooltip = [number("age"), *(tip(*named, is_share) for named in _PERCENTILES.items())]
    # The dots carry the tooltip. They show only where one age would make no line.
    dots = {"color": colour, "size": 150, "opacity": int(is_one_age), "aria": bool(is_one_age)}
    thin = {"color": ACCENT, "clip": True, "strokeWidth": 2}
    drawn = chart(
        rows[["age", "source", "quantity", *reversed(_PERCENTILES)]],
        band("p5", "p95", 0.14),
        band("p25", "p75", 0.22),
        layer("line", {"color": colour, "strokeWidth": 4}, is_own, y=y("p50")),
        layer("line", thin, f"!({is_own} || {_IS_PINNED})", y=y("p50"), strokeDash=by_source()),
        layer("line", _PINNED_LOOK, _IS_PINNED, y=y("p50")),
        layer("circle", dots, is_own, y=y("p50"), tooltip=tooltip),
        x=AGE,
    )
    title, subtitle = _TITLES[quantity]
    return Panel(title, drawn, HEIGHT, subtitle)


def _all_bands(frame: pd.DataFrame, owner: str) -> list[Panel]:
    """Consumption and wealth, then whichever of a portfolio, insurance and pay there is."""
    own = frame[frame["source"] == owner]
    largest = own.groupby("quantity")["p95"].max()
    is_there = largest.notna() & (
        largest.index.isin(_MAIN) | (largest > 1e-6 * largest["consumption"])
    )
    return [
        _bands(frame[frame["quantity"] == quantity], quantity, owner)
        for quantity in _TITLES
        if is_there.get(quantity, False)
    ]


def _survival(frame: pd.DataFrame) -> Panel:
    ages = frame.drop_duplicates("age")
    return Panel("Survival probability", by_age(ages, "survival", PERCENT_AXIS), HEIGHT)


def _cuts(frame: pd.DataFrame) -> list[Panel]:
    """Nothing where no life cuts its payments."""
    rows = frame[frame["quantity"] == "cuts_back"]
    if rows.empty or not rows["mean"].any():
        return []
    y = amount("probability", True, domain=[0, max(1.05 * rows["mean"].max(), 0.05)])
    filled = {"color": OPTIMUM_COLOUR, "fillOpacity": 0.16, "line": {"color": OPTIMUM_COLOUR}}
    drawn = chart(
        rows[["age", "source"]].assign(probability=rows["mean"]),
        layer("area", filled, f"!({_IS_PINNED})", y=y),
        layer("line", _PINNED_LOOK, _IS_PINNED, y=y),
        x=AGE,
    )
    return [Panel(CUTS, drawn, HEIGHT, "probability, if alive")]


def human_capital(frame: pd.DataFrame) -> list[Panel]:
    """Nothing for a plan without pay or pensions."""
    ages = frame.drop_duplicates("age")
    if not ages["human_capital"].any():
        return []
    curve = by_age(ages, "human_capital", MONEY_AXIS)
    return [Panel("Human capital", curve, HEIGHT)]


def panels(frame: pd.DataFrame) -> list[Panel]:
    """The `lifetime` study: the SLP's bands, then survival and human capital."""
    return [*_all_bands(frame, SLP), _survival(frame), *human_capital(frame)]


def lives(
    frame: pd.DataFrame, compared: pd.DataFrame | None = None, pinned: pd.DataFrame | None = None
) -> list[Panel]:
    """`WholeLife.simulate`: the optimum's bands, then any cuts, and survival.

    `compared` is a `lifetime` frame, whose medians are drawn over the bands. So are those of
    `pinned`, which are the lives of another plan's optimum.
    """
    rows = frame.assign(source=OPTIMUM)
    if compared is not None:
        medians = compared[compared["source"].isin([SLP, CLOSED_FORM])]
        medians = medians.loc[medians["quantity"] != "pay", ["age", "source", "quantity", "p50"]]
        rows = pd.concat([rows, medians], ignore_index=True)
    if pinned is not None:
        medians = pinned[["age", "quantity", "p50", "mean"]].assign(source=PINNED)
        rows = pd.concat([rows, medians], ignore_index=True)
    return [*_all_bands(rows, OPTIMUM), *_cuts(rows), _survival(frame)]
