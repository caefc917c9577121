"""The one look: the SLP is solid, the closed form dashed or hollow, and the optimum green.

Names that users type appear in charts only as data, never as field names or in expressions.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...studies.answers import CLOSED_FORM, OPTIMUM, SLP

INK, SOFT, LINE, ACCENT, HIGHLIGHT = "#1c2b3a", "#526173", "#e3e8ee", "#24486f", "#d55e00"
# Okabe and Ito's colour-blind-safe palette, continued with Paul Tol's muted one.
ASSET_COLOURS = (
    *("#0f8bcb", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9"),
    *("#332288", "#999933", "#882255", "#44aa99", "#aa4499", "#117733"),
)
CASH_COLOUR = "#8794a3"
OPTIMUM_COLOUR = "#0b7a55"
# For lines in an order, such as ages. Each differs from the last in hue and is darker, so they can
# be told apart on a pale projector, in grey print and without colour vision.
ORDERED_COLOURS = ("#f0a820", "#e0506e", "#2c56c4", "#121a24")
METHOD_COLOURS = ("#332288", "#cc6677", "#999933", "#44aa99", "#1c2b3a")
DASHES = {CLOSED_FORM: [7, 5], SLP: [1, 0], OPTIMUM: [2, 3]}
_FONT = 'system-ui, -apple-system, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif'
ROOM = "room"  # in an expression, the whole chart's width in pixels
PHONE_ROOM = 288  # a lesson's chart, on a screen 360 pixels wide
_Y_AXIS, _SYMBOL, _LETTER = 52, 34, 8  # pixels: an axis, a legend's mark with its gaps, a letter
_LABELS = {"labelFontSize": 15, "titleFontSize": 15, "titleFontWeight": 500, "labelLimit": 220}
CONFIG: dict[str, Any] = {
    "font": _FONT,
    "view": {"stroke": None},
    "axis": {
        **_LABELS,
        "labelColor": SOFT,
        "titleColor": SOFT,
        "gridColor": LINE,
        "domain": False,
        "ticks": False,
        "labelPadding": 7,
        "labelSeparation": 8,
    },
    "axisX": {"titleLimit": {"expr": f"{ROOM} - {_Y_AXIS}"}},
    "axisQuantitative": {"tickCount": 5, "labelOverlap": True},
    "axisBand": {"labelColor": INK, "labelFontSize": 16},
    "legend": {
        **_LABELS,
        "orient": "top",
        "labelColor": INK,
        "offset": 6,
        "symbolStrokeWidth": 2.5,
    },
    "title": {"anchor": "start", "fontSize": 17, "subtitleFontSize": 14, "color": INK},
    "text": {"fontSize": 16, "color": INK},
    "line": {"strokeWidth": 3},
}
_SHORT = "replace(format(datum.value, '.4~s'), 'G', 'bn')"
MONEY_AXIS: dict[str, Any] = {
    "labelExpr": f"abs(datum.value) >= 1e4 ? {_SHORT} : format(datum.value, ',.6~g')"
}
PERCENT_AXIS: dict[str, Any] = {"format": ",.4~%"}


class Panel(NamedTuple):
    """One chart. The page sets its title and width, and at least `height` pixels of height.

    `chart` is a Vega-Lite specification. Its rows are what "Save as CSV" gives, less the columns
    whose names start with "_", which serve only the drawing.
    """

    title: str
    chart: dict[str, Any]
    height: int = 260
    subtitle: str = ""


def rows_of(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """The frame as JSON can hold it, with None for what is missing or infinite."""
    names, columns = list(frame.columns), (values.tolist() for _, values in frame.items())
    return [dict(zip(names, map(_known, row), strict=True)) for row in zip(*columns, strict=True)]


def _known(value: Any) -> Any:
    is_missing = value is pd.NA or (isinstance(value, float) and not math.isfinite(value))
    return None if is_missing else value


def to_spec(chart: dict[str, Any]) -> dict[str, Any]:
    """What the browser draws. All rows are in "datasets", under names that do not depend on them,
    so that the browser can tell when only the numbers have changed and update a chart in place.
    """
    datasets: dict[str, Any] = {}
    new_names: dict[Any, str] = {}

    def lifted(data: dict[str, Any]) -> dict[str, Any]:
        rows = data.get("values")
        if rows is None:  # a generated sequence
            return data
        name = new_names.setdefault(id(rows), f"rows{len(new_names)}")
        datasets[name] = rows
        return {key: value for key, value in data.items() if key != "values"} | {"name": name}

    def lift(part: Any) -> Any:
        if isinstance(part, list):
            return [lift(item) for item in part]
        if not isinstance(part, dict):
            return part
        return {
            key: lifted(value) if key == "data" and isinstance(value, dict) else lift(value)
            for key, value in part.items()
        }

    fit = {"type": "fit", "contains": "padding"}
    # Vega shrinks `width` to the plot's, so ROOM takes its first value.
    room = {"name": ROOM, "expr": "width", "react": False}
    sizing = {"autosize": fit, "padding": 4, "params": [room]}
    return {**lift(chart), "datasets": datasets, "config": CONFIG, **sizing}


def legend_columns(names: Sequence[str], room: float) -> int:
    """How many fit above the plot, in a chart that is `room` pixels wide."""
    return max([1] + [n for n, width in _legend_widths(names).items() if width <= room])


def _legend_widths(names: Sequence[str]) -> dict[int, int]:
    """The width of chart that each number of columns needs. Names fill the rows first."""
    widths = [_SYMBOL + _LETTER * len(name) for name in names]
    counts = range(1, len(names) + 1)
    return {n: round(_Y_AXIS + sum(max(widths[k::n]) for k in range(n))) for n in counts}


def fitting_legend(names: Sequence[str], **options: Any) -> dict[str, Any]:
    """A legend with as many columns as its chart has room for. A long name breaks at spaces."""
    fitting = (f"{ROOM} >= {width} ? {n} : 1" for n, width in _legend_widths(names).items())
    longest = f"({ROOM} - {_Y_AXIS + _SYMBOL})"
    return {
        "title": None,
        "columns": {"expr": f"max(1, {', '.join(fitting)})"},
        "labelExpr": _lines(f"max(floor({longest} / {_LETTER + 0.5}), 1)"),
        "labelLimit": {"expr": longest},
        **options,
    }


def _lines(length: int | str) -> str:
    """An expression that breaks a label at spaces, into lines of up to `length` characters."""
    line = f"regexp('(.{{1,' + {length} + '}})( |$)', 'g')"
    return rf"split(trim(replace(datum.label, {line}, '$1\n')), '\n')"


def by_asset(names: Sequence[str], legend: bool = False) -> dict[str, Any]:
    """A colour for each of `names`, which are in the plan's order. "cash" is always grey."""
    colours = [
        CASH_COLOUR if name == "cash" else ASSET_COLOURS[k % len(ASSET_COLOURS)]
        for k, name in enumerate(names)
    ]
    return {
        "field": "asset",
        "type": "nominal",
        "scale": {"domain": list(names), "range": colours},
        "legend": fitting_legend(names) if legend else None,
    }


def wrapped(length: int, size: int = 15) -> dict[str, Any]:
    """Axis options that break a name at spaces, into centred lines of up to `length` characters."""
    lines = _lines(length)
    return {
        "labelExpr": lines,
        "labelFontSize": size,
        "labelLineHeight": size + 2,
        "labelOffset": {"expr": f"(1 - length({lines})) * {size / 2 + 1}"},
    }


def by_source(sources: Sequence[str] = (CLOSED_FORM, SLP)) -> dict[str, Any]:
    """Each answer's own dashes."""
    scale = {"domain": list(sources), "range": [DASHES[name] for name in sources]}
    return {"field": "source", "type": "nominal", "scale": scale, "legend": None}


def by_method(methods: Sequence[str], column: str = "method") -> dict[str, Any]:
    """Colour and shape together, so that neither has to be told apart alone."""
    both = {"field": column, "type": "nominal", "legend": fitting_legend(methods)}
    return {
        "color": {**both, "scale": {"domain": list(methods), "range": list(METHOD_COLOURS)}},
        "shape": {**both, "scale": {"domain": list(methods)}},
    }


def padded(values: Any, low: float = 0.0, high: float = 0.0) -> list[float]:
    """A domain that holds zero and the values, with shares of its span to spare on either side."""
    least, most = np.nanmin([0, *values]), np.nanmax([0, *values])
    most = most if most > least else 1.0
    span = most - least
    return [float(least - low * span * (least < 0)), float(most + high * span)]
