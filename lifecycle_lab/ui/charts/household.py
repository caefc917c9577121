"""Money in and out at every age, and the balance sheet."""

from __future__ import annotations

import itertools
import math
from typing import Any

import pandas as pd

from ..._display import money
from ...errors import PlanError
from ...studies.household import COMMITMENTS, DEBTS, SAVINGS
from . import plain
from .theme import CASH_COLOUR, INK, PHONE_ROOM, Panel, fitting_legend, legend_columns

# Cool for money in and warm for money out. Neighbours differ in lightness as well as in hue.
_IN = ("#3d7ab8", "#9ccbea", "#44aa99", "#332288", "#b5dfd6", "#117733")
_OUT = ("#d55e00", "#f2bd57", "#882255", "#e5a3c0", "#8c6d31", "#cc6677")
_BAR_WIDTH = 0.88  # years
_MOST_IN_LEGEND = 12


def _colours(frame: pd.DataFrame) -> dict[str, str]:
    """By name, in the frame's order."""
    cool, warm = itertools.cycle(_IN), itertools.cycle(_OUT)
    colours = {}
    for item, name in dict.fromkeys(zip(frame["item"], frame["name"], strict=True)):
        palette = warm if item in (DEBTS, COMMITMENTS) else cool
        colours[name] = CASH_COLOUR if item == SAVINGS else next(palette)
    return colours


def _by_name(colours: dict[str, str], legend: dict[str, Any] | None) -> dict[str, Any]:
    scale = {"domain": list(colours), "range": list(colours.values())}
    return plain.name("name", scale=scale, legend=legend)


def by_age(frame: pd.DataFrame) -> list[Panel]:
    """A bar for each year lived, with receipts stacked above zero and payments below."""
    if frame.empty:
        raise PlanError("There is nothing to draw: the plan has no pay, stream, loan or cash flow.")
    colours, amount = _colours(frame), frame["amount"]
    end = amount.groupby([frame["age"], amount < 0]).cumsum()
    rows = frame[["age", "name", "amount"]].assign(
        _until=frame["age"] + _BAR_WIDTH, _base=end - amount, _end=end
    )
    named = list(colours)[:_MOST_IN_LEGEND]
    legend = fitting_legend(named, symbolSize=200, symbolLimit=_MOST_IN_LEGEND)
    bars = plain.layer(
        "rect",
        {"aria": False},
        x=plain.years("age", "", tickCount=8),
        x2={"field": "_until"},
        y=plain.amount("_end", is_share=False, nice=False),
        y2={"field": "_base"},
        color=_by_name(colours, legend),
        tooltip=[
            plain.name("name", title="Name"),
            plain.number("age", title="Age"),
            plain.tip("amount", "Amount", is_share=False),
        ],
    )
    height = max(200, 140 + 20 * math.ceil(len(named) / legend_columns(named, PHONE_ROOM)))
    return [Panel("Money in and out by age", plain.chart(rows, bars), height, "in today's prices")]


def balance(frame: pd.DataFrame) -> list[Panel]:
    """A bar for each name, with its figure."""
    rows = frame.groupby("name", sort=False)["value"].sum().reset_index()
    rows = rows.assign(_end=rows["value"].clip(lower=0), _label=rows["value"].map(money))
    room = 20 + 10 * rows["_label"].str.len().max()
    reach = {"range": [0, {"expr": f"max(width - {room}, 20)"}], "nice": False}
    length = plain.number("value", scale=reach, axis=None)
    beside = {"align": "left", "dx": 8, "color": INK}
    chart = plain.chart(
        rows,
        plain.layer("bar", {}, x=length, color=_by_name(_colours(frame), None)),
        plain.layer("text", beside, x=plain.number("_end"), text=plain.name("_label")),
        y=plain.name("name", sort=None, title=None),
    )
    return [Panel("Balance sheet", chart, max(120, 32 * len(rows)), "present values")]
