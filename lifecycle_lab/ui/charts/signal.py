"""What a signal does: to risk in the long run, and to the portfolio through hedging demand."""

from __future__ import annotations

import pandas as pd

from .life import HEIGHT
from .plain import amount, chart, layer, name, number, tip, years
from .theme import ACCENT, OPTIMUM_COLOUR, PERCENT_AXIS, Panel, by_asset, wrapped


def horizons(frame: pd.DataFrame) -> list[Panel]:
    """A `horizon_risk` frame. Assets that the signal does not move are left out, unless all are."""
    risks = frame.groupby("asset", sort=False)["volatility"]
    is_moved = risks.transform("max") - risks.transform("min") > 1e-9
    rows = frame[is_moved] if is_moved.any() else frame
    assets = rows["asset"].unique().tolist()
    colour = by_asset(frame["asset"].unique().tolist(), legend=len(assets) > 1)
    if len(assets) > 1:
        colour["legend"] |= {"values": assets, "symbolType": "stroke"}
    dashes = {"domain": frame["source"].unique().tolist(), "range": [[1, 0], [2, 4]]}
    key = {"title": None, "labelExpr": "datum.index ? 'without' : 'with the signal'", "offset": 4}
    lines = layer(
        "line",
        {"point": rows["horizon"].nunique() == 1},
        y=amount("volatility", True),
        color=colour,
        strokeDash=name("source", scale=dashes, legend=key if len(assets) == 1 else None),
        tooltip=[name("asset"), name("source"), number("horizon"), tip("volatility", "risk", True)],
    )
    x = years("horizon", "Horizon, in years")
    subtitle = "" if len(assets) == len(risks) == 1 else assets[0]
    if len(assets) > 1:
        subtitle = "dotted: without the signal"
    return [Panel("Risk per year", chart(rows, lines, x=x), HEIGHT, subtitle)]


def hedging(frame: pd.DataFrame) -> list[Panel]:
    """A `hedging_demand` frame: each weight with and without the hedge."""
    cases = {"without_hedging": "without hedging", "weight": "with hedging"}
    rows = frame.rename(columns=cases).melt("asset", list(cases.values()), "case", "weight")
    colours = {"domain": list(cases.values()), "range": [ACCENT, OPTIMUM_COLOUR]}
    bars = layer(
        "bar",
        {},
        x=number("weight", title=None, axis=PERCENT_AXIS),
        y=name("asset", title=None, sort=None, axis={**wrapped(12), "labelLimit": 110}),
        yOffset=name("case", sort=None),
        color=name("case", legend={"title": None, "columns": 1}, scale=colours),
        tooltip=[name("asset"), name("case"), tip("weight", "weight", True)],
    )
    return [Panel("Hedging demand", chart(rows, bars), 60 + 60 * len(frame), "weights today")]
