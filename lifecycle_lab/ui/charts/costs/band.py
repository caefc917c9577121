"""The no-trade band by age: a panel for each asset in each life."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..life import AGE
from ..plain import Spec, amount, chart, layer, number, tip
from ..theme import ASSET_COLOURS, HIGHLIGHT, INK, OPTIMUM_COLOUR, Panel

_LEAST_SURVIVAL = 0.1  # the band flares in the last years of life, which few reach
_SLIVER = 5e-4  # a smaller change of weight is not marked as a trade
_LIVES = ("an unlucky life", "a middling life", "a lucky life")
KEY = [
    ("Share of savings, after trading", "solid", INK),
    ("No-trade band", "pale", ASSET_COLOURS[0]),
    ("Bought ▲", OPTIMUM_COLOUR),
    ("Sold ▼", HIGHLIGHT),
]


def rows_of_panels(frame: pd.DataFrame) -> list[list[Panel]]:
    """A row for each asset that is ever held. Its lives share one scale."""
    frame = frame[frame["survival"] >= _LEAST_SURVIVAL].drop(columns="survival")
    lives, rows = frame["life"].unique(), []
    names = _LIVES if len(lives) == len(_LIVES) else [f"life {life}" for life in lives]
    for colour, asset in zip(ASSET_COLOURS, frame["asset"].unique(), strict=False):
        own = frame[frame["asset"] == asset]
        if not own["after"].abs().max() > _SLIVER:
            continue
        low, high = own[["lower", "after"]].min().min(), own[["upper", "after"]].max().max()
        margin = 0.08 * max(high - low, 0.02)
        domain = [float(low - margin), float(high + margin)]
        rows.append(
            [
                Panel(asset, _one_life(own[own["life"] == life], colour, domain), 200, f"in {name}")
                for life, name in zip(lives, names, strict=True)
            ]
        )
    return rows


def panels(frame: pd.DataFrame) -> list[Panel]:
    rows = rows_of_panels(frame)
    if not rows:
        nothing = frame[frame["life"] == 1].assign(before=0.0, after=0.0, lower=0.0, upper=0.0)
        return [Panel("No risky asset is held", _one_life(nothing, INK, [-0.1, 0.1]), 200)]
    return [panel for row in rows for panel in row]


def _one_life(rows: pd.DataFrame, colour: str, domain: list[float]) -> Spec:
    def weight(column: str) -> Spec:
        return amount(column, True, domain=domain, nice=False)

    change = rows["after"] - rows["before"]
    rows = rows.assign(_trade=np.sign(change).where(change.abs() > _SLIVER, 0))
    tips = [
        number("age", title="age"),
        *(tip(column, column, True) for column in ("before", "after", "lower", "upper")),
    ]

    def trades(sign: int, shape: str, fill: str) -> Spec:
        look = {"shape": shape, "filled": True, "size": 45, "opacity": 1, "color": fill}
        return layer("point", look, f"datum._trade == {sign}", y=weight("after"), tooltip=tips)

    edge = {"color": colour, "strokeWidth": 1.2}
    return chart(
        rows,
        layer("area", {"color": colour, "opacity": 0.25}, y=weight("lower"), y2={"field": "upper"}),
        *(layer("line", edge, y=weight(side)) for side in ("lower", "upper")),
        layer("line", {"color": INK, "strokeWidth": 2, "strokeJoin": "round"}, y=weight("after")),
        trades(1, "triangle-up", OPTIMUM_COLOUR),
        trades(-1, "triangle-down", HIGHLIGHT),
        x=AGE,
    )
