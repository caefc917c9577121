"""The paper's printed figures beside ours and the optimum."""

from __future__ import annotations

import altair as alt
import pandas as pd

from .theme import ACCENT, HIGHLIGHT, SOFT, Panel, source

_MARKS = {"printed": ("diamond", HIGHLIGHT), "mean": ("circle", ACCENT)}
_NAMES = {"printed": "printed", "mean": "our run of its method"}


def _against_optimum(rows: pd.DataFrame, relative: bool, labelled: bool) -> alt.LayerChart:
    misses = {
        _NAMES[name]: (rows[name] - rows["optimum"]) / (rows["optimum"] if relative else 1)
        for name in _MARKS
    }
    frame = rows[["case"]].assign(**misses).melt("case", var_name="figure", value_name="miss")
    frame["miss"] *= 100
    shapes, colours = zip(*_MARKS.values(), strict=True)
    names, legend = list(_NAMES.values()), alt.Legend(title=None)
    axis = alt.Axis(grid=True, labels=labelled, labelFontSize=14, labelLimit=340)
    dots = (
        source(frame)
        .mark_point(filled=True, size=130, opacity=0.9)
        .encode(
            alt.X("miss:Q", title=None, scale=alt.Scale(padding=12)),
            alt.Y("case:N", title=None, axis=axis, scale=alt.Scale(domain=list(rows["case"]))),
            alt.Color(
                "figure:N", legend=legend, scale=alt.Scale(domain=names, range=list(colours))
            ),
            alt.Shape("figure:N", legend=legend, scale=alt.Scale(domain=names, range=list(shapes))),
        )
    )
    return source(pd.DataFrame({"miss": [0]})).mark_rule(color=SOFT).encode(x="miss:Q") + dots


def panels(frame: pd.DataFrame) -> list[Panel]:
    if frame["table"].nunique() > 1:
        frame = frame.assign(case=frame["table"] + ": " + frame["case"])
    spent, held = frame[frame["quantity"] == "consumption"], frame[frame["asset"] == "A"]
    height = 24 * len(spent) + 80
    return [
        Panel("Consumption", _against_optimum(spent, True, True), height, "% above the optimum"),
        Panel("Weight of A", _against_optimum(held, False, False), height, "points above it"),
    ]
