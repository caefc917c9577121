"""A plain chart of a lesson's own figures, in the lab's look."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...errors import PlanError
from ...plan import Plan, expect_plan
from ...plan.fields import refuse
from . import plain
from .theme import (
    ACCENT,
    CASH_COLOUR,
    HIGHLIGHT,
    MONEY_AXIS,
    OPTIMUM_COLOUR,
    PERCENT_AXIS,
    Panel,
    fitting_legend,
)

Curves = Mapping[str, Any]  # or a frame, with a column for each name
_MOST_POINTS = 20_000
_COLOURS = (ACCENT, HIGHLIGHT, OPTIMUM_COLOUR, "#aa4499", "#0f8bcb", "#999933")
_PALE = ("#c5d3e3", "#93abc7")


class _Look(NamedTuple):
    mark: dict[str, Any]
    symbol: str  # in the legend
    colours: tuple[str, ...] = ()  # of its own; the other kinds take turns at _COLOURS


_BOX = "M-.7,-.55h1.4v1.1h-1.4z"  # symbols are SVG paths
_LINE = {"type": "line", "invalid": "break-paths-show-domains"}
_LOOKS = {  # from the back of the chart to its front
    "bands": _Look({"type": "area", "opacity": 0.75}, _BOX, _PALE),
    "bars": _Look({"type": "rect"}, _BOX, _PALE),
    "paths": _Look({**_LINE, "strokeWidth": 1.2}, "stroke", (CASH_COLOUR,)),
    "lines": _Look(_LINE, "stroke"),
    "dashed": _Look({**_LINE, "strokeDash": [7, 5]}, "M-1,0H-.25M.25,0H1"),
    "dots": _Look({"type": "circle", "opacity": 0.9}, "M-.4,0a.4,.4 0 1,0 .8,0a.4,.4 0 1,0 -.8,0"),
}


class Plot(Panel):
    """What `plot` returns. As the last value of a cell it shows a still picture."""

    plan: Plan | None = None

    def __repr__(self) -> str:
        return f"<Plot: {self.title}>"

    def _repr_html_(self) -> str:
        from ..output.pictures import image_tag, side_by_side

        return image_tag(side_by_side([self]))


def plot(
    title: str,
    *,
    lines: Curves | None = None,
    dashed: Curves | None = None,
    dots: Curves | None = None,
    bars: Curves | None = None,
    bands: Curves | None = None,
    paths: Curves | None = None,
    x: str = "Age",
    percent: str = "",
    zero: bool = True,
    subtitle: str = "",
    plan: Plan | None = None,
) -> Plot:
    """A chart of named curves, for `ui.show`. A curve is a pandas Series or a dict, from x to y.

    A band is a pair of curves, its lower and upper edge. `paths` takes a frame for each name, and
    draws its columns as thin lines. `x` is the title of the horizontal axis. `percent` names the
    axes that show fractions in percent: "x", "y" or "xy". With `zero`, the y axis includes 0.
    In the course's HTML pages, the chart links to `plan` in the lab.

    >>> plot("Wealth", lines={"Planned": {40: 100, 60: 80}}, dots={"Today": {40: 100}})
    <Plot: Wealth>
    """
    if percent not in ("", "x", "y", "xy"):
        raise refuse("percent", percent, 'name the axes that are in percent: "x", "y" or "xy".')
    if plan is not None:
        expect_plan(plan)
    given = {"lines": lines, "dashed": dashed, "dots": dots}
    given |= {"bars": bars, "bands": bands, "paths": paths}
    curves = [(kind, *each) for kind in given for each in _named(kind, given[kind])]
    names = [name for _, name, _ in curves]
    if not names or len(set(names)) < len(names):
        raise PlanError('A plot needs curves with different names, such as lines={"Pay": pay}.')
    frame = pd.concat([rows.assign(curve=name) for _, name, rows in curves], ignore_index=True)
    if len(frame) > _MOST_POINTS:
        raise PlanError(f"A plot holds {_MOST_POINTS:,} points, and this has {len(frame):,}.")

    kinds = [kind for kind, _, _ in curves]
    layers = [
        _layer(kind, [name for each, name, _ in curves if each == kind], frame)
        for kind in _LOOKS
        if kind in kinds
    ]
    chart = plain.chart(
        frame,
        *layers,
        _tooltips(names, kinds, str(x), percent),
        x=_axis("x", str(x), percent, {"zero": False, "nice": False, "padding": 10}),
        y=_axis("y", None, percent, {"zero": bool(zero)}),
        color=_colour(names, kinds),
    )
    legend_rows = (len(names) + 1) // 2
    made = Plot(str(title), chart, 280 + 30 * legend_rows, str(subtitle))
    made.plan = plan
    return made


def _named(kind: str, curves: Curves | None) -> list[tuple[str, pd.DataFrame]]:
    if curves is None:
        return []
    with contextlib.suppress(TypeError, ValueError):
        if isinstance(curves, Mapping | pd.DataFrame):
            return [(str(name), _rows(kind, curve)) for name, curve in curves.items()]
    what = {"bands": "a pair of curves", "paths": "a frame"}.get(kind, "a curve")
    raise PlanError(
        f"{kind}: give a dictionary with {what} for each name. A curve is a pandas Series or a "
        "dictionary, from numbers to numbers.",
        kind,
    )


def _rows(kind: str, curve: Any) -> pd.DataFrame:
    if kind == "bands":
        low, high = curve
        frame = pd.DataFrame({"y": pd.Series(low), "upper": pd.Series(high)})
    elif kind == "paths":
        columns = pd.DataFrame(curve).items()
        frame = pd.concat(pd.DataFrame({"y": y, "path": k}) for k, (_, y) in enumerate(columns))
    else:
        frame = pd.DataFrame({"y": pd.Series(curve)})
    frame = frame.reset_index(names="x").astype(float).replace([np.inf, -np.inf], np.nan)
    if kind == "bars":
        half = 0.46 * np.diff(np.unique(frame["x"])).min() if frame["x"].nunique() > 1 else 0.5
        frame = frame.assign(_left=frame["x"] - half, _right=frame["x"] + half)
    return frame


def _axis(name: str, title: str | None, percent: str, scale: dict[str, Any]) -> dict[str, Any]:
    numbers = MONEY_AXIS if name == "y" else {"format": ".8~g"}  # a year has no comma
    axis = {**(PERCENT_AXIS if name in percent else numbers), "grid": name == "y"}
    return plain.number(name, title=title, axis=axis, scale=scale)


def _layer(kind: str, names: list[str], frame: pd.DataFrame) -> dict[str, Any]:
    encodings: dict[str, dict[str, Any]] = {
        "bands": {"y2": {"field": "upper"}},
        "bars": {"x": plain.number("_left"), "x2": {"field": "_right"}, "y2": {"datum": 0}},
        "paths": {"detail": plain.name("path")},
    }
    mark = {**_LOOKS[kind].mark, "aria": False}
    if kind == "dots":
        mark["size"] = 150 if frame["curve"].isin(names).sum() < 30 else 36
    only = {"filter": {"field": "curve", "oneOf": names}}
    return {"transform": [only], "mark": mark, "encoding": encodings.get(kind, {})}


def _colour(names: list[str], kinds: list[str]) -> dict[str, Any]:
    colours, palettes = [], [_LOOKS[kind].colours or _COLOURS for kind in kinds]
    for k, palette in enumerate(palettes):
        colours.append(palette[palettes[:k].count(palette) % len(palette)])
    symbols = [_LOOKS[kind].symbol for kind in kinds]
    legend = fitting_legend(names) | {
        "symbolOpacity": 1,
        "symbolSize": 420,
        "symbolType": {"expr": f"{symbols}[datum.index]"},
        "symbolStrokeColor": {"expr": f"{colours}[datum.index]"},
    }
    scale = {"domain": names, "range": colours}
    return plain.name("curve", scale=scale, legend=legend if len(names) > 1 else None)


def _tooltips(names: list[str], kinds: list[str], x: str, percent: str) -> dict[str, Any]:
    """Unseen points, which give each figure when the pointer is over it."""
    tooltip = [
        plain.name("curve", title="Curve"),
        plain.tip("x", x, "x" in percent),
        plain.tip("y", "Value", "y" in percent),
    ]
    told = [name for name, kind in zip(names, kinds, strict=True) if kind not in ("paths", "bands")]
    return {
        "transform": [{"filter": {"field": "curve", "oneOf": told}}],
        "mark": {"type": "circle", "size": 120, "opacity": 0, "aria": False},
        "encoding": {"tooltip": tooltip},
    }
