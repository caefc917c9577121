"""What frictions cost, where constraints bind, and the no-trade region."""

from __future__ import annotations

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from ..._display import percent
from .theme import (
    ACCENT,
    HIGHLIGHT,
    INK,
    LINE,
    PERCENT_AXIS,
    SOFT,
    Panel,
    beside_labels,
    source,
    wrapped,
)


def costs(frame: pd.DataFrame) -> list[Panel]:
    rows = (
        frame if len(frame) else pd.DataFrame({"friction": ["No friction"], "wealth_share": [0.0]})
    )
    shares = rows["wealth_share"]
    labels = ["not solved" if np.isnan(share) else percent(share, 3) for share in shares]
    rows = rows.assign(label=labels, edge=shares.fillna(0).clip(lower=0))
    base = source(rows).encode(
        y=alt.Y(
            "friction:N",
            axis=alt.Axis(**wrapped(24)),
            title=None,
            scale=alt.Scale(domain=list(rows["friction"]), paddingInner=0.35),
        )
    )
    scale = beside_labels(rows, "wealth_share", 18, 1e-4)
    x = alt.X("wealth_share:Q", title=None, axis=alt.Axis(tickCount=3, **PERCENT_AXIS), scale=scale)
    chart = base.mark_bar(color=ACCENT).encode(x=x) + base.mark_text(
        align="left", dx=6, fontSize=18
    ).encode(x="edge:Q", text="label:N")
    return [
        Panel(
            "What each friction costs",
            chart,
            min(80 * len(rows), 100 + 45 * len(rows)) + 40,
            "share of total wealth",
        )
    ]


def binding(frame: pd.DataFrame) -> list[Panel]:
    names = list(frame["constraint"].unique())
    base = source(frame).encode(
        x=alt.X("age:O", title="Decision at age", axis=alt.Axis(labelAngle=0)),
        y=alt.Y(
            "constraint:N",
            axis=alt.Axis(**wrapped(24)),
            title=None,
            scale=alt.Scale(domain=names),
        ),
    )
    shade = alt.Color(
        "probability:Q", legend=None, scale=alt.Scale(domain=[0, 1], range=["#f4f6f9", ACCENT])
    )
    labels = base.mark_text().encode(
        text=alt.Text("probability:Q", format=".0%"),
        color=alt.condition(alt.datum.probability > 0.55, alt.value("white"), alt.value(INK)),
    )
    chart = base.mark_rect(stroke="white", strokeWidth=3).encode(color=shade) + labels
    return [
        Panel(
            "Which constraints bind",
            chart,
            min(80 * len(names), 100 + 45 * len(names)) + 60,
            "chance at each decision",
        )
    ]


def no_trade(frame: pd.DataFrame) -> list[Panel]:
    first, second = frame.attrs["assets"]

    def at(point: str) -> dict[str, Any]:
        axis, scale = alt.Axis(**PERCENT_AXIS), alt.Scale(zero=False, padding=12, nice=False)
        return {
            "x": alt.X(
                f"{point}_first:Q", title=f"{first}, share of wealth", axis=axis, scale=scale
            ),
            "y": alt.Y(
                f"{point}_second:Q", title=f"{second}, share of wealth", axis=axis, scale=scale
            ),
        }

    base = source(frame.assign(turn=range(len(frame))))
    outline: dict[str, Any] = {
        "interpolate": "linear-closed",
        "fill": LINE,
        "stroke": ACCENT,
        "strokeJoin": "round",
    }
    chart = alt.layer(
        base.mark_line(**outline).encode(order="turn:Q", **at("end")),
        base.mark_rule(color=SOFT, opacity=0.6).encode(
            x2="end_first:Q", y2="end_second:Q", **at("start")
        ),
        base.mark_point(color=SOFT, size=45, filled=False, fill="white", opacity=1).encode(
            **at("start")
        ),
        base.mark_circle(color=ACCENT, size=55, opacity=1).encode(**at("end")),
        source(frame.head(1))
        .mark_point(color=HIGHLIGHT, shape="cross", filled=True, size=170, opacity=1)
        .encode(**at("ideal")),
    )
    return [
        Panel("The no-trade region", chart, 360, "○ held  ● after trading  ✚ best without costs")
    ]
