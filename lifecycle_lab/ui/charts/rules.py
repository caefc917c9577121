"""The lessons' curves, each with the reader's own plan as a point."""

from __future__ import annotations

import pandas as pd

from ...model.arrays import Floats
from ...studies.answers import CLOSED_FORM
from .life import AGE
from .plain import Spec, chart, layer, number
from .theme import ACCENT, DASHES, HIGHLIGHT, MONEY_AXIS, PERCENT_AXIS, Panel, by_method, padded

_DASHED = {"strokeDash": DASHES[CLOSED_FORM]}


def _here(label: str, colour: str = HIGHLIGHT, /, **point: float) -> list[Spec]:
    """Layers for one named point."""
    text = {"align": "left", "dx": 11, "dy": 15, "color": colour, "fontWeight": 600, "text": label}
    marks = layer("circle", {"color": colour, "size": 220, "opacity": 1}), layer("text", text)
    data = {"values": [{"point": label} | {name: float(value) for name, value in point.items()}]}
    return [mark | {"data": data} for mark in marks]


def _along(column: str, title: str) -> Spec:
    scale = {"zero": False, "nice": False, "padding": 14}
    return number(column, title=title, axis={"grid": False}, scale=scale)


def rule(title: str, along: str, xs: Floats, shares: Floats, now: tuple[float, float]) -> Panel:
    drawn = chart(
        pd.DataFrame({"x": xs, "y": shares}),
        layer("line", {"color": ACCENT, **_DASHED}),
        *_here("now", x=now[0], y=now[1]),
        x=_along("x", along),
        y=number("y", title=None, axis=PERCENT_AXIS),
    )
    return Panel(title, drawn)


def forms(curves: pd.DataFrame, age: int, share: float) -> Panel:
    colour = by_method(list(curves["form"].unique()), "form")["color"]
    drawn = chart(
        curves,
        layer("line", _DASHED, color=colour),
        *_here("SLP", ACCENT, age=age, share=share),
        x=AGE,
        y=number("share", title=None, axis=PERCENT_AXIS),
    )
    return Panel("Consumption as a share of wealth", drawn, 290)


def intervals(solved: pd.DataFrame, now: tuple[float, float, float]) -> list[Panel]:
    """`solved` has the columns years, adjusted, consumption and risky_share."""
    names = {True: "adjusted", False: "not adjusted"}
    solved = solved.assign(method=solved["adjusted"].map(names))
    look = by_method(list(names.values()))
    parts = (
        ("First year's consumption", "consumption", MONEY_AXIS, now[1]),
        ("Risky share", "risky_share", PERCENT_AXIS, now[2]),
    )
    panels = []
    for title, column, axis, value in parts:
        scale = {"domain": padded([*solved[column], value], 0.1, 0.1)}
        drawn = chart(
            solved[["years", "method"]].assign(value=solved[column]),
            layer("line", {}, color=look["color"]),
            layer("point", {"filled": True, "size": 80, "opacity": 1}, **look),
            *_here("now", years=now[0], value=value),
            x=_along("years", "Years in each interval"),
            y=number("value", title=None, axis=axis, scale=scale),
        )
        panels.append(Panel(title, drawn, 280))
    return panels
