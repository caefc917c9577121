"""The paper's printed figures beside ours and the optimum."""

from __future__ import annotations

import pandas as pd

from ..plain import Spec, chart, layer, name, number, overlay
from ..theme import ACCENT, HIGHLIGHT, INK, LINE, SOFT, Panel, fitting_legend

_MARKS = {"printed": ("diamond", HIGHLIGHT), "mean": ("circle", ACCENT)}
_NAMES = {"printed": "printed", "mean": "our run of its method"}
_ROW = 40  # pixels for a case: its name, and its marks beneath


def _against_optimum(rows: pd.DataFrame, relative: bool) -> Spec:
    """Each case's name stands above its marks, so that a narrow screen has room for both."""
    misses = {
        _NAMES[mark]: (rows[mark] - rows["optimum"]) / (rows["optimum"] if relative else 1)
        for mark in _MARKS
    }
    frame = rows[["case"]].assign(**misses).melt("case", var_name="figure", value_name="miss")
    frame["miss"] *= 100
    shapes, colours = zip(*_MARKS.values(), strict=True)
    names = list(_NAMES.values())
    legend = fitting_legend(names)
    x = number("miss", title=None, scale={"padding": 12}, axis={"grid": False})
    y = name("case", axis=None, scale={"domain": list(rows["case"])})
    tick = {"color": INK, "size": 20, "thickness": 2, "yOffset": 8, "orient": "vertical"}
    label = {"align": "left", "dy": -10, "fontSize": 13, "color": SOFT, "limit": {"expr": "width"}}
    cases = chart(
        rows[["case"]].assign(miss=0.0),
        layer("rule", {"color": LINE, "strokeWidth": 2, "yOffset": 8}),
        layer("tick", tick, x=x),
        layer("text", label, x={"value": 0}, text=name("case")),
    )
    dots = layer(
        "point",
        {"filled": True, "size": 130, "opacity": 0.9, "yOffset": 8},
        x=x,
        color=name("figure", legend=legend, scale={"domain": names, "range": list(colours)}),
        shape=name("figure", legend=legend, scale={"domain": names, "range": list(shapes)}),
        tooltip=[name("case"), name("figure"), number("miss", format="+.2f")],
    )
    return overlay(cases, chart(frame, dots), y=y)


def panels(frame: pd.DataFrame) -> list[Panel]:
    if frame["table"].nunique() > 1:
        frame = frame.assign(case=frame["table"] + ": " + frame["case"])
    spent, held = frame[frame["quantity"] == "consumption"], frame[frame["asset"] == "A"]
    height = _ROW * len(spent) + 70
    return [
        Panel("Consumption", _against_optimum(spent, True), height, "% above the optimum"),
        Panel("Weight of A", _against_optimum(held, False), height, "points above the optimum"),
    ]
