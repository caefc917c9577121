"""What frictions cost, where constraints bind, and the no-trade region."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ...._display import is_rough, percent
from ..bars import BAR_SIZE, along_bar, height_of, labelled_bars, named_rows, row_names
from ..plain import Spec, chart, layer, name, number
from ..theme import ACCENT, HIGHLIGHT, INK, LINE, PERCENT_AXIS, SOFT, Panel

DRAFT_NOISE = 0.008  # a smaller cost is within a draft's error of nothing


def cost_in_words(share: float) -> str:
    """Two significant digits or more, down to a thousandth of a percent. A draft has one."""
    if np.isnan(share):
        return "not solved"
    if is_rough() and abs(share) < 0.1:
        return "under 1%" if abs(share) < DRAFT_NOISE else f"{share:.0%}"
    if abs(share) < 5e-6:
        return "under 0.001%"
    return percent(share, 3 if abs(share) < 1e-3 else 2 if abs(share) < 0.1 else 1)


def everyday_name(constraint: str) -> str:
    """A bound of zero, as what it forbids."""
    if constraint == "At least 0% in cash":
        return "No borrowing"
    return re.sub("^At least 0% in ", "No short sale of ", constraint)


def years_in_words(years: int) -> str:
    return "1 year" if years == 1 else f"{years} years"


def costs(frame: pd.DataFrame) -> list[Panel]:
    names = [
        f"{line.friction} (approximation)"
        if line.covers != "life"
        else everyday_name(line.friction)
        for line in frame.itertuples()
    ]
    rows = pd.DataFrame(
        {"friction": names or ["No friction"], "wealth_share": list(frame["wealth_share"]) or [0.0]}
    )
    rows["_label"] = rows["wealth_share"].map(cost_in_words)
    bars = labelled_bars(rows, "friction", "wealth_share", 2e-3)
    return [Panel("What each friction costs", bars, height_of(len(rows)), "share of total wealth")]


def binding(frame: pd.DataFrame) -> list[Panel]:
    rows = frame[["constraint", "age", "probability"]].assign(
        constraint=frame["constraint"].map(everyday_name)
    )
    names = list(rows["constraint"].unique())
    ages = {"orient": "top", "labelAngle": 0, "labelOverlap": True}
    ages["labelExpr"] = "'at ' + datum.label"
    age = {"field": "age", "type": "ordinal"}
    x = {**age, "title": None, "axis": ages}
    shade = number(
        "probability", legend=None, scale={"domain": [0, 1], "range": ["#eef1f5", ACCENT]}
    )
    tooltip = [age, number("probability", format=".1%")]
    cell = {"stroke": "white", "strokeWidth": 2, "height": BAR_SIZE, "yOffset": along_bar(0.5)}
    where_it_fits = {"dy": along_bar(0.55), "opacity": {"expr": "bandwidth('x') < 44 ? 0 : 1"}}
    ink = {"condition": {"test": "datum.probability > 0.55", "value": "white"}, "value": INK}
    drawn = chart(
        rows.assign(_label=[percent(each, 0) for each in rows["probability"]]),
        layer("rect", cell, x=x, color=shade, tooltip=tooltip),
        layer("text", where_it_fits, x=x, text=name("_label"), color=ink),
        row_names("constraint", f"datum.age == {int(rows['age'].min())}"),
        y=named_rows("constraint", names),
    )
    height = height_of(len(names)) + 26
    return [Panel("Which constraints bind", drawn, height, "probability, on the tree")]


def no_trade(frame: pd.DataFrame) -> list[Panel]:
    first, second = (f"{asset}, share of wealth" for asset in frame.attrs["assets"])

    def at(point: str) -> Spec:
        look = {"axis": PERCENT_AXIS, "scale": {"zero": False, "padding": 12, "nice": False}}
        return {
            "x": number(f"{point}_first", title=first, **look),
            "y": number(f"{point}_second", title=second, **look),
        }

    outline = {
        "interpolate": "linear-closed",
        "fill": LINE,
        "stroke": ACCENT,
        "strokeJoin": "round",
    }
    to_the_end: Spec = {"x2": {"field": "end_first"}, "y2": {"field": "end_second"}}
    ring = {"color": SOFT, "size": 45, "filled": False, "fill": "white", "opacity": 1}
    cross = {"color": HIGHLIGHT, "shape": "cross", "filled": True, "size": 170, "opacity": 1}
    drawn = chart(
        frame.assign(turn=range(len(frame))),
        layer("line", outline, order=number("turn"), **at("end")),
        layer("rule", {"color": SOFT, "opacity": 0.6}, **at("start"), **to_the_end),
        layer("point", ring, **at("start")),
        layer("circle", {"color": ACCENT, "size": 55, "opacity": 1}, **at("end")),
        layer("point", cross, "datum.turn == 0", **at("ideal")),
    )
    return [
        Panel("The no-trade region", drawn, 360, "○ held  ● after trading  ✚ best without costs")
    ]
