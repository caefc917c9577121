"""The parts of a Vega-Lite chart as plain dictionaries.

Altair would take about 50 ms to build a chart, and up to two seconds to import.
"""

from __future__ import annotations

from typing import Any

import pandas as pd

from .theme import MONEY_AXIS, PERCENT_AXIS, rows_of

Spec = dict[str, Any]


def chart(frame: pd.DataFrame, *layers: Spec, **shared: Any) -> Spec:
    """Layers over the frame's rows. `shared` are the channels that they all use."""
    return {"data": {"values": rows_of(frame)}, "encoding": shared, "layer": list(layers)}


def overlay(*charts: Spec, **shared: Any) -> Spec:
    """Charts with rows of their own, on the same axes. The last is on top."""
    return {"encoding": shared, "layer": list(charts)}


def layer(kind: str, look: Spec, where: str = "", **channels: Any) -> Spec:
    """One kind of mark. `where` is a Vega expression that picks its rows: "datum.age > 60"."""
    picked = {"transform": [{"filter": where}]} if where else {}
    return {"mark": {"type": kind, **look}, "encoding": channels, **picked}


def number(column: str, **options: Any) -> Spec:
    return {"field": column, "type": "quantitative", **options}


def name(column: str, **options: Any) -> Spec:
    return {"field": column, "type": "nominal", **options}


def amount(column: str, is_share: bool, **scale: Any) -> Spec:
    """An upright axis of money or of shares, which the panel's title names."""
    axis = {"tickCount": 4, **(PERCENT_AXIS if is_share else MONEY_AXIS)}
    return number(column, title=None, axis=axis, scale=scale)


def along(column: str, title: str, **axis: Any) -> Spec:
    """A level axis that spans just its values."""
    scale = {"zero": False, "nice": False}
    return number(column, title=title, axis={"grid": False, **axis}, scale=scale)


def years(column: str, title: str, **axis: Any) -> Spec:
    """A level axis of whole years. Over one year Vega ticks at halves, whatever its least step."""
    whole = "datum.value % 1 ? '' : datum.label"
    return along(column, title, format="d", tickMinStep=1, labelExpr=whole, **axis)


def tip(column: str, title: str, is_share: bool) -> Spec:
    """A tooltip's line."""
    return number(column, title=title, format=".1%" if is_share else ",.4~r")
