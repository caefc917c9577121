"""The gap between the closed form and the SLP, part by part."""

from __future__ import annotations

import altair as alt
import pandas as pd

from .theme import ACCENT, MONEY_AXIS, Panel, asset_colour, beside_labels, source

PARTS = ("model", "tree", "linearisation")


def signed(value: float) -> str:
    decimals = 3 if abs(value) < 1000 else 0
    return f"{round(value, decimals) + 0.0:+,.{decimals}f}".replace("-", "−")


def _bars(rows: pd.DataFrame, unit: float, grouped: bool) -> alt.LayerChart:
    parts = rows.assign(**{"whole gap": rows["slp"] - rows["closed_form"]})
    frame = parts.melt(["asset"], [*PARTS, "whole gap"], var_name="part", value_name="amount")
    frame["amount"] *= 100 / unit
    frame = frame.assign(label=frame["amount"].map(signed), edge=frame["amount"].clip(lower=0))
    names = list(rows["asset"])
    base = source(frame).encode(
        y=alt.Y(
            "part:N", title=None, scale=alt.Scale(domain=[*PARTS, "whole gap"], paddingInner=0.3)
        )
    )
    if grouped:
        base = base.encode(
            yOffset=alt.YOffset("asset:N", scale=alt.Scale(domain=names, paddingInner=0.08))
        )
    size = 14 if grouped else 17
    bars = base.mark_bar().encode(
        x=alt.X(
            "amount:Q",
            title=None,
            axis=alt.Axis(**MONEY_AXIS),
            scale=beside_labels(frame, "amount", size, 0.01),
        ),
        color=asset_colour(names, legend=True) if grouped else alt.value(ACCENT),
    )
    if len(names) > 4:  # too many figures to fit: they are in the frame
        return alt.LayerChart(layer=[bars])
    labels = base.mark_text(align="left", dx=6, fontSize=size)
    return bars + labels.encode(x="edge:Q", text="label:N")


def panels(frame: pd.DataFrame) -> list[Panel]:
    spent, held = frame.iloc[:1], frame.iloc[1:]
    title, unit, subtitle = "Weights", 1.0, "percentage points"
    if held["quantity"].iloc[0] == "holding":
        title, unit, subtitle = "Holdings", 100.0, "in money, as a portfolio is empty or in debt"
    return [
        Panel(
            "Consumption",
            _bars(spent, spent["closed_form"].iloc[0], False),
            240,
            "% of the closed form's",
        ),
        Panel(title, _bars(held, unit, True), max(240, 72 * len(held) + 60), subtitle),
    ]
