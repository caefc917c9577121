"""The gap between the closed form and the SLP, part by part."""

from __future__ import annotations

import altair as alt
import pandas as pd

from .theme import ACCENT, Panel, asset_colour, beside_labels, source

PARTS = ("model", "tree", "linearisation")


def signed(value: float) -> str:
    return f"{round(value, 3) + 0.0:+,.3f}".replace("-", "−")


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
        x=alt.X("amount:Q", title=None, scale=beside_labels(frame, "amount", size, 0.01)),
        color=asset_colour(names, legend=True) if grouped else alt.value(ACCENT),
    )
    labels = base.mark_text(align="left", dx=6, fontSize=size)
    return bars + labels.encode(x="edge:Q", text="label:N")


def panels(frame: pd.DataFrame) -> list[Panel]:
    spent, held = frame[frame["quantity"] == "consumption"], frame[frame["quantity"] == "weight"]
    return [
        Panel(
            "Consumption",
            _bars(spent, spent["closed_form"].iloc[0], False),
            240,
            "% of the closed form's",
        ),
        Panel(
            "Weights", _bars(held, 1.0, True), max(240, 72 * len(held) + 60), "percentage points"
        ),
    ]
