"""Figures by age: the fans of a whole life, and the curves behind them."""

from __future__ import annotations

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from ...studies.answers import CLOSED_FORM, OPTIMUM, SLP
from .theme import ACCENT, MONEY_AXIS, OPTIMUM_COLOUR, PERCENT_AXIS, Panel, source, source_dash

_TITLES = {
    "consumption": ("Consumption", ""),
    "wealth": ("Financial wealth", ""),
    "risky_share": ("Risky share", "of savings"),
    "cover": ("Life insurance cover", ""),
    "annuitised": ("Wealth in annuities", ""),
    "pay": ("Pay and pension", ""),
}
_MAIN = ("consumption", "wealth", "risky_share")
RISKY_SHARE = _TITLES["risky_share"][0]
_LEVELS = ["p5", "p25", "p50", "p75", "p95"]
HEIGHT = 205


def age_axis() -> alt.X:
    axis = alt.Axis(format="d", grid=False, tickMinStep=1)
    return alt.X("age:Q", title="Age", axis=axis, scale=alt.Scale(zero=False, nice=False))


def by_age(
    frame: pd.DataFrame, column: str, axis: dict[str, Any], colour: str = ACCENT
) -> alt.Chart:
    """A filled curve; a bar where there is only one age."""
    base = source(frame[["age", column]]).encode(
        age_axis(), alt.Y(f"{column}:Q", title=None, axis=alt.Axis(**axis))
    )
    if len(frame) == 1:
        return base.mark_bar(color=colour, size=30)
    return base.mark_area(color=colour, fillOpacity=0.16, line={"color": colour})


def _fan(rows: pd.DataFrame, quantity: str, owner: str) -> Panel:
    """Bands for the source `owner`, and every source's median."""
    is_share, colour = quantity == "risky_share", OPTIMUM_COLOUR if owner == OPTIMUM else ACCENT
    own = rows[rows["source"] == owner]
    # The bands set the scale: the closed form's loan, or its share of one, would flatten them.
    fitted = rows if quantity == "consumption" else rows[rows["source"] != CLOSED_FORM]
    low = float(np.nanmin([0, *own["p5"]]))
    high = float(np.nanmax([0, *own["p95"]])) or 1.0
    high = float(np.nanmax([high, *fitted["p50"].clip(upper=2 * high)]))
    scale = alt.Scale(domain=[low, 1.05 * high], nice=False)

    def y(column: str) -> alt.Y:
        axis = alt.Axis(tickCount=4, **(PERCENT_AXIS if is_share else MONEY_AXIS))
        return alt.Y(f"{column}:Q", title=None, axis=axis, scale=scale)

    base = source(rows[["age", "source", *_LEVELS]]).encode(x=age_axis())
    bands = base.transform_filter(alt.datum.source == owner)
    spelling = ".1%" if is_share else ",.4~r"
    named = {"p95": "95th percentile", "p50": "median", "p5": "5th percentile"}
    tooltip = [
        alt.Tooltip("age:Q"),
        *(alt.Tooltip(f"{key}:Q", title=name, format=spelling) for key, name in named.items()),
    ]
    is_one_age = own["p50"].count() == 1  # which makes no line
    others = base.transform_filter(alt.datum.source != owner)
    chart = alt.layer(
        bands.mark_area(color=colour, opacity=0.14).encode(y=y("p5"), y2="p95:Q"),
        bands.mark_area(color=colour, opacity=0.22).encode(y=y("p25"), y2="p75:Q"),
        bands.mark_line(color=colour, strokeWidth=4).encode(y=y("p50")),
        others.mark_line(color=ACCENT, clip=True, strokeWidth=2).encode(
            y=y("p50"), strokeDash=source_dash(legend=False)
        ),
        bands.mark_circle(color=colour, size=150, opacity=1 if is_one_age else 0).encode(
            y=y("p50"), tooltip=tooltip
        ),
    )
    title, subtitle = _TITLES[quantity]
    return Panel(title, chart, HEIGHT, subtitle)


def _fans(frame: pd.DataFrame, owner: str) -> list[Panel]:
    """Consumption and wealth, then whichever of a portfolio, insurance and pay there is."""
    own = frame[frame["source"] == owner]
    largest = own.groupby("quantity")["p95"].max()
    is_there = largest.notna() & (
        largest.index.isin(_MAIN) | (largest > 1e-6 * largest["consumption"])
    )
    return [
        _fan(frame[frame["quantity"] == quantity], quantity, owner)
        for quantity in _TITLES
        if is_there.get(quantity, False)
    ]


def _survival(frame: pd.DataFrame) -> Panel:
    ages = frame.drop_duplicates("age")
    return Panel("Chance of being alive", by_age(ages, "survival", PERCENT_AXIS), HEIGHT)


def human_capital(frame: pd.DataFrame) -> list[Panel]:
    """Nothing for a plan without pay."""
    ages = frame.drop_duplicates("age")
    if not ages["human_capital"].any():
        return []
    return [Panel("Value of future pay", by_age(ages, "human_capital", MONEY_AXIS), HEIGHT)]


def panels(frame: pd.DataFrame) -> list[Panel]:
    """The `lifetime` study: the SLP's fans, then survival and human capital."""
    return [*_fans(frame, SLP), _survival(frame), *human_capital(frame)]


def lives(frame: pd.DataFrame, compared: pd.DataFrame | None = None) -> list[Panel]:
    """`WholeLife.simulate`: the optimum's fans, then survival.

    `compared` is a `lifetime` frame, whose medians are drawn over the fans.
    """
    rows = frame.assign(source=OPTIMUM)
    if compared is not None:
        medians = compared[compared["source"].isin([SLP, CLOSED_FORM])]
        medians = medians.loc[medians["quantity"] != "pay", ["age", "source", "quantity", "p50"]]
        rows = pd.concat([rows, medians], ignore_index=True)
    return [*_fans(rows, OPTIMUM), _survival(frame)]
