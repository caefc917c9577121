"""The lessons' curves, each with the reader's own plan as a point."""

from __future__ import annotations

import altair as alt
import pandas as pd

from ...model.arrays import Floats
from ...studies.answers import CLOSED_FORM
from .life import age_axis
from .theme import (
    ACCENT,
    DASHES,
    HIGHLIGHT,
    MONEY_AXIS,
    PERCENT_AXIS,
    Panel,
    by_method,
    padded,
    source,
)


def _here(
    x: alt.X, y: alt.Y, label: str, colour: str = HIGHLIGHT, /, **point: float
) -> alt.LayerChart:
    base = source(pd.DataFrame([point])).encode(x, y)
    text = base.mark_text(align="left", dx=11, dy=15, color=colour, fontWeight=600, text=label)
    return base.mark_circle(color=colour, size=220, opacity=1) + text


def rule(title: str, along: str, xs: Floats, shares: Floats, now: tuple[float, float]) -> Panel:
    x = alt.X(
        "x:Q",
        title=along,
        axis=alt.Axis(grid=False),
        scale=alt.Scale(zero=False, nice=False, padding=14),
    )
    y = alt.Y("y:Q", title=None, axis=alt.Axis(**PERCENT_AXIS))
    line = source(pd.DataFrame({"x": xs, "y": shares})).mark_line(
        color=ACCENT, strokeDash=DASHES[CLOSED_FORM]
    )
    return Panel(title, line.encode(x, y) + _here(x, y, "now", x=now[0], y=now[1]))


def forms(curves: pd.DataFrame, age: int, share: float) -> Panel:
    x, y = age_axis(), alt.Y("share:Q", title=None, axis=alt.Axis(**PERCENT_AXIS))
    colour = by_method(list(curves["form"].unique()), "form:N")["color"]
    lines = source(curves).mark_line(strokeDash=DASHES[CLOSED_FORM]).encode(x, y, colour)
    return Panel(
        "Consumption as a share of wealth",
        lines + _here(x, y, "SLP", ACCENT, age=age, share=share),
        290,
    )


def intervals(solved: pd.DataFrame, now: tuple[float, float, float]) -> list[Panel]:
    """`solved` has the columns years, adjusted, consumption and risky_share."""
    names = {True: "adjusted", False: "not adjusted"}
    solved = solved.assign(method=solved["adjusted"].map(names))
    x = alt.X(
        "years:Q",
        title="Years in each interval",
        axis=alt.Axis(grid=False),
        scale=alt.Scale(padding=14, zero=False, nice=False),
    )
    look = by_method(list(names.values()))
    parts = (
        ("First year's consumption", "consumption", MONEY_AXIS, now[1]),
        ("Risky share", "risky_share", PERCENT_AXIS, now[2]),
    )
    panels = []
    for title, column, axis, value in parts:
        scale = alt.Scale(domain=padded([*solved[column], value], 0.1, 0.1))
        y = alt.Y("value:Q", title=None, axis=alt.Axis(**axis), scale=scale)
        base = source(solved[["years", "method"]].assign(value=solved[column])).encode(x, y)
        lines = base.mark_line().encode(look["color"])
        dots = base.mark_point(filled=True, size=80, opacity=1).encode(**look)
        here = _here(x, y, "now", years=now[0], value=value)
        panels.append(Panel(title, lines + dots + here, 280))
    return panels
