"""The answer along an input, its sampling error, and its convergence."""

from __future__ import annotations

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from ...plan import describe
from ...plan.fields import Number
from ...studies.answers import CLOSED_FORM, SLP
from .theme import (
    ACCENT,
    MONEY_AXIS,
    PERCENT_AXIS,
    SOFT,
    Panel,
    asset_colour,
    by_method,
    padded,
    source,
    source_dash,
)

Z95 = 1.96


def _along(frame: pd.DataFrame, path: str | None) -> tuple[pd.DataFrame, alt.X]:
    """The frame with the input as column x, and its axis. Vega would split a path at its dots."""
    if path is None:
        return frame.assign(x="this plan"), alt.X("x:N", title=None, axis=alt.Axis(labelAngle=0))
    kind, frame = describe(path), frame.assign(x=frame[path])
    if isinstance(kind, Number) and pd.api.types.is_numeric_dtype(frame["x"]):
        axis = alt.Axis(**(PERCENT_AXIS if kind.is_fraction else MONEY_AXIS))
        return frame, alt.X(
            "x:Q", title=kind.label, axis=axis, scale=alt.Scale(zero=False, nice=False, padding=10)
        )
    frame = frame.assign(x=frame["x"].astype(str))
    names = list(frame["x"].unique())
    axis = alt.Axis(labelAngle=-35 if len("".join(names)) > 40 else 0, labelFontSize=14)
    return frame, alt.X("x:N", title=kind.label, axis=axis, scale=alt.Scale(domain=names))


def _scale(frame: pd.DataFrame, is_weight: bool) -> alt.Scale:
    """A closed form's weight explodes as its portfolio nears zero, and would flatten the SLP's."""
    reach = 3 * max(frame.loc[frame["source"] == SLP, "value"].abs().max(), 0.1)
    if is_weight and frame["value"].abs().max() > reach:
        return alt.Scale(domain=padded(frame["value"].clip(-reach, reach)))
    return alt.Scale(zero=is_weight, padding=0 if is_weight else 8)


def _lines(frame: pd.DataFrame, x: alt.X, is_weight: bool, colour: Any, now: Any = None) -> Any:
    y = alt.Y(
        "value:Q",
        title=None,
        axis=alt.Axis(**(PERCENT_AXIS if is_weight else MONEY_AXIS)),
        scale=_scale(frame, is_weight),
    )
    names = list(frame["asset"].unique())  # each thinner than the last, so identical ones show
    widths = dict(
        zip(names, np.linspace(2.5, 6, len(names))[::-1] if names[1:] else [3], strict=True)
    )
    drawn = frame.filter(["x", "source", "asset", "second", "value", "low", "high"])
    base = source(drawn.assign(width=frame["asset"].map(widths)))
    base = base.encode(x=x, color=colour)
    solved = base.transform_filter(alt.datum.source == SLP)
    tooltip = [
        alt.Tooltip("x:N", title="at"),
        alt.Tooltip("value:Q", format=".2%" if is_weight else ",.4~r"),
    ]
    lines = base.mark_line(clip=True).encode(
        y=y,
        strokeDash=source_dash(legend=not is_weight),
        strokeWidth=alt.StrokeWidth("width:Q", scale=None),
    )
    layers = [
        lines,
        solved.mark_point(filled=True, size=25 if "low" in frame else 70, opacity=1).encode(
            y=y, tooltip=tooltip
        ),
    ]
    if "low" in frame:
        layers.append(solved.mark_rule(strokeWidth=14, opacity=0.5).encode(y="low:Q", y2="high:Q"))
    if now is not None and frame["x"].min() <= now <= frame["x"].max():
        layers.insert(
            0,
            source(pd.DataFrame({"x": [now]})).mark_rule(color=SOFT, strokeDash=[2, 3]).encode(x=x),
        )
    return alt.layer(*layers)


def sweep(frame: pd.DataFrame, now: float | None = None) -> list[Panel]:
    """With two inputs the second is the colour, and the weights become their risky total."""
    first, second = [*frame.attrs["inputs"], None, None][:2]
    names = list(frame.loc[frame["quantity"] == "weight", "asset"].unique())
    frame, x = _along(frame, first)
    spent, held = frame[frame["quantity"] == "consumption"], frame[frame["quantity"] == "weight"]
    if second is None:
        risky = _lines(
            held[held["asset"] != "cash"], x, True, asset_colour(names[:-1], legend=True), now
        )
        return [
            Panel("Consumption", _lines(spent, x, False, alt.value(ACCENT), now)),
            Panel("Risky weights", risky),
        ]
    scale = alt.Scale(
        domain=[str(v) for v in frame[second].unique()],
        scheme={"name": "viridis", "extent": [0, 0.8]},
    )
    colour = alt.Color("second:N", title=describe(second).label, scale=scale)
    cash = held[held["asset"] == "cash"]
    total = cash.assign(
        **{name: 1 - cash[name] for name in ("value", "low", "high") if name in cash}
    )
    return [
        Panel(title, _lines(part.assign(second=part[second].astype(str)), x, is_weight, colour))
        for title, part, is_weight in (("Consumption", spent, False), ("Risky share", total, True))
    ]


def sampling(frame: pd.DataFrame, now: float | None = None) -> list[Panel]:
    reach = Z95 * frame["standard_error"]
    solved = frame.assign(
        source=SLP, value=frame["mean"], low=frame["mean"] - reach, high=frame["mean"] + reach
    )
    both = pd.concat([frame.assign(source=CLOSED_FORM, value=frame["closed_form"]), solved])
    both.attrs = frame.attrs
    panels = sweep(both, now)
    if not frame.attrs["inputs"]:  # one point makes no line
        hollow = {"filled": False, "size": 160, "shape": "diamond", "strokeWidth": 2}
        panels = [p._replace(chart=p.chart + p.chart.layer[0].mark_point(**hollow)) for p in panels]
    return [panel._replace(subtitle="mean and 95% interval") for panel in panels]


def convergence(frame: pd.DataFrame) -> list[Panel]:
    """Errors are floored at a millionth, below which a log scale would show only rounding."""
    size = "breakpoints" if "breakpoints" in frame else "branches"
    ticks = sorted(map(int, frame[size].unique()))
    x = alt.X(
        f"{size}:Q",
        scale=alt.Scale(type="log", nice=False, padding=12),
        axis=alt.Axis(values=ticks, grid=False),
    )
    panels = []
    for column, title in (
        ("consumption_error", "Error in consumption"),
        ("weight_error", "Largest error in a weight"),
    ):
        rows = frame[["method", size]].assign(error=frame[column].clip(lower=1e-6))
        axis = alt.Axis(values=[10.0**power for power in range(-6, 2)], **PERCENT_AXIS)
        y = alt.Y("error:Q", title=None, scale=alt.Scale(type="log"), axis=axis)
        base, look = source(rows).encode(x=x, y=y), by_method(list(frame["method"].unique()))
        marks = base.mark_line(strokeWidth=2).encode(color=look["color"])
        panels.append(
            Panel(title, marks + base.mark_point(filled=True, size=90, opacity=1).encode(**look))
        )
    return panels
