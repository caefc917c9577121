"""Figures by age: the fans of a whole life, and the curves behind them."""

from __future__ import annotations

from typing import Any

import altair as alt
import pandas as pd

from ...studies.answers import SLP
from .theme import ACCENT, MONEY_AXIS, PERCENT_AXIS, Panel, source, source_dash

_TITLES = {"consumption": "Consumption", "wealth": "Financial wealth", "risky_share": "Risky share"}


def age_axis() -> alt.X:
    axis = alt.Axis(format="d", grid=False, tickMinStep=1)
    return alt.X("age:Q", title="Age", axis=axis, scale=alt.Scale(zero=False, nice=False))


def by_age(frame: pd.DataFrame, column: str, axis: dict[str, Any]) -> alt.Chart:
    """A filled curve; a bar where there is only one age."""
    base = source(frame[["age", column]]).encode(
        age_axis(), alt.Y(f"{column}:Q", title=None, axis=alt.Axis(**axis))
    )
    if len(frame) == 1:
        return base.mark_bar(color=ACCENT, size=30)
    return base.mark_area(color=ACCENT, fillOpacity=0.16, line={"color": ACCENT})


def _fan(rows: pd.DataFrame, quantity: str) -> Panel:
    is_share = quantity == "risky_share"
    axis = PERCENT_AXIS if is_share else MONEY_AXIS
    solved = rows[rows["source"] == SLP]
    # The closed form's share explodes as its wealth crosses zero, so the SLP sets the scale.
    ends = [min(0.0, solved["p5"].min()), max(0.01, solved["p95"].max() * 1.15)]
    scale = alt.Scale(domain=[float(end) for end in ends]) if is_share else alt.Scale()

    def y(column: str) -> alt.Y:
        return alt.Y(f"{column}:Q", title=None, axis=alt.Axis(**axis), scale=scale)

    base = source(rows[["age", "source", "p5", "p25", "p50", "p75", "p95"]]).encode(x=age_axis())
    own = base.transform_filter(alt.datum.source == SLP)
    spelling = ".1%" if is_share else ",.4~r"
    levels = {"p95": "95th percentile", "p50": "median", "p5": "5th percentile"}
    tooltip = [
        "age:Q",
        *(alt.Tooltip(f"{key}:Q", title=name, format=spelling) for key, name in levels.items()),
    ]
    chart = alt.layer(
        own.mark_area(color=ACCENT, opacity=0.14).encode(y=y("p5"), y2="p95:Q"),
        own.mark_area(color=ACCENT, opacity=0.22).encode(y=y("p25"), y2="p75:Q"),
        base.mark_line(color=ACCENT, clip=True).encode(
            y=y("p50"), strokeDash=source_dash(legend=False)
        ),
        own.mark_circle(color=ACCENT, size=150, opacity=float(len(solved) == 1)).encode(
            y=y("p50"), tooltip=tooltip
        ),
    )
    return Panel(_TITLES[quantity], chart, 220)


def panels(frame: pd.DataFrame) -> list[Panel]:
    """Three fans, then survival and human capital."""
    fans = [_fan(frame[frame["quantity"] == quantity], quantity) for quantity in _TITLES]
    ages = frame.drop_duplicates("age")
    fans.append(Panel("Chance of being alive", by_age(ages, "survival", PERCENT_AXIS), 130))
    if ages["human_capital"].any():
        fans.append(
            Panel(
                "Human capital",
                by_age(ages, "human_capital", MONEY_AXIS),
                130,
                "the value of future pay",
            )
        )
    return fans
