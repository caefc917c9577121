"""The utility curve, the segments that stand in for it, and the error between them."""

from __future__ import annotations

import altair as alt
import numpy as np
import pandas as pd

from ...model.arrays import Floats
from ...model.utility import utility
from .theme import ACCENT, HIGHLIGHT, METHOD_COLOURS, MONEY_AXIS, SOFT, Panel, source


def _amount(points: Floats, title: str | None) -> alt.X:
    scale = alt.Scale(domain=[float(points[0]), float(points[-1])], nice=False, padding=8)
    return alt.X("amount:Q", title=title, axis=alt.Axis(grid=False, **MONEY_AXIS), scale=scale)


def curve(points: Floats, landed: Floats, chances: Floats, gamma: float, title: str) -> list[Panel]:
    """Utility is shown relative to the middle of the range, where its slope is set to 1."""
    middle = np.sqrt(points[0] * points[-1])
    inner = np.linspace(0, 1, int(np.clip(600 // len(points), 2, 30)), endpoint=False)
    grid = np.append((points[:-1, None] + np.diff(points)[:, None] * inner).ravel(), points[-1])
    heights = utility(points / middle, gamma)
    true, straight = utility(grid / middle, gamma), np.interp(grid, points, heights)
    # The shortfall as the share of the amount that would make it up
    shortfall = (true - straight) * (grid / middle) ** (gamma - 1)
    lines = source(
        pd.DataFrame({"amount": grid, "utility": true, "error": np.clip(shortfall, 0, None)})
    )
    knots = source(pd.DataFrame({"amount": points, "utility": heights}))
    inside = (landed >= points[0]) & (landed <= points[-1])
    bins = np.round((landed[inside] - points[0]) / (points[-1] - points[0]) * 300) / 300
    spots = pd.DataFrame(
        {"amount": points[0] + bins * (points[-1] - points[0]), "chance": chances[inside]}
    )
    spots = spots.groupby("amount", as_index=False).sum()
    spots["utility"] = np.interp(spots["amount"], points, heights)

    x, y = _amount(points, title), alt.Y("utility:Q", title=None, axis=alt.Axis(format=".3~g"))
    size = alt.Size("chance:Q", legend=None, scale=alt.Scale(domain=[0, 1], range=[25, 900]))
    picture = alt.layer(
        lines.mark_line(color=SOFT, strokeWidth=7, opacity=0.25).encode(x, y),
        knots.mark_line(color=ACCENT, strokeWidth=1.5).encode(x, y),
        knots.mark_circle(color=ACCENT, size=30 if len(points) > 20 else 70, opacity=1).encode(
            x, y
        ),
        source(spots).mark_circle(color=HIGHLIGHT, opacity=0.55).encode(x, y, size),
    )
    error = lines.mark_area(color=ACCENT, fillOpacity=0.3, line={"color": ACCENT, "strokeWidth": 1})
    error = error.encode(x, alt.Y("error:Q", title=None, axis=alt.Axis(format=".2~p")))
    return [
        Panel("Utility and its segments", picture, 210),
        Panel("What the segments miss", error, 210, "as a share of the amount"),
    ]


def placements(by_method: dict[str, Floats]) -> Panel:
    frame = pd.concat(
        pd.DataFrame({"method": name, "amount": points}) for name, points in by_method.items()
    )
    names = list(by_method)
    chart = (
        source(frame)
        .mark_tick(thickness=2, size=18, opacity=1)
        .encode(
            _amount(np.sort(frame["amount"].to_numpy()), None),
            alt.Y("method:N", title=None, scale=alt.Scale(domain=names)),
            alt.Color(
                "method:N", legend=None, scale=alt.Scale(domain=names, range=list(METHOD_COLOURS))
            ),
        )
    )
    return Panel("Where each method puts them", chart, 140)
