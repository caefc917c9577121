"""The answer along an input, its sampling error, and its convergence."""

from __future__ import annotations

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from ...plan import describe
from ...plan.fields import Number
from ...studies.answers import CLOSED_FORM, OPTIMUM, SLP
from .theme import (
    ACCENT,
    MONEY_AXIS,
    OPTIMUM_COLOUR,
    PERCENT_AXIS,
    SOFT,
    Panel,
    by_method,
    source,
    source_dash,
)

Z95 = 1.96
_NEAR = 2  # a closed form's weight is drawn up to this many times the largest of the others
_HEIGHT = 190
_ROUNDING = 1e-6
_LOOKS = {CLOSED_FORM: "closed form dashed", SLP: "SLP solid", OPTIMUM: "optimum ringed"}
_INSURANCE = {
    "cover": ("Life insurance", "cover held"),
    "annuitised": ("Annuities", "wealth annuitised"),
}


def _along(frame: pd.DataFrame, path: str | None) -> tuple[pd.DataFrame, alt.X]:
    """The frame with the input as column x, and its axis. Vega would split a path at its dots."""
    if path is None:
        return frame.assign(x="this plan"), alt.X("x:N", title=None, axis=alt.Axis(labelAngle=0))
    kind, frame = describe(path), frame.assign(x=frame[path])
    if isinstance(kind, Number) and pd.api.types.is_numeric_dtype(frame["x"]):
        axis = alt.Axis(labelPadding=11, **(PERCENT_AXIS if kind.is_fraction else MONEY_AXIS))
        return frame, alt.X(
            "x:Q", title=kind.label, axis=axis, scale=alt.Scale(zero=False, nice=False, padding=10)
        )
    frame = frame.assign(x=frame["x"].astype(str))
    names = list(frame["x"].unique())
    axis = alt.Axis(labelAngle=-35 if len("".join(names)) > 40 else 0, labelFontSize=14)
    return frame, alt.X("x:N", title=kind.label, axis=axis, scale=alt.Scale(domain=names))


def _domain(rows: pd.DataFrame, is_share: bool) -> list[float]:
    """Wide enough for the SLP and the optimum, and for the closed form where that is near them.

    A closed form's weight explodes as it borrows against pay, and would flatten the other lines.
    """
    values = rows.filter(["value", "low", "high"]).to_numpy(float)
    is_formula = (rows["source"] == CLOSED_FORM).to_numpy()
    if is_share and np.isfinite(values[~is_formula]).any():
        reach = _NEAR * max(np.nanmax(np.abs(values[~is_formula])), 0.05)
        values = values[np.abs(values) <= reach]
    known = values[np.isfinite(values)]
    if not known.size or (rows["quantity"] != "consumption").all():
        known = np.append(known, [0, 0.05] if is_share else [0])
    # A line that is flat but for rounding must look flat.
    spare = max(0.04 * np.ptp(known), 0.01 * np.abs(known).max()) or 1.0
    low = known.min() - spare
    return [
        float(min(known.min(), 0) if known.min() > -_ROUNDING and low < 0 else low),
        float(known.max() + spare),
    ]


def is_off_the_chart(frame: pd.DataFrame) -> bool:
    """Does a sweep's chart lack some of the closed form's weights?"""
    for _, rows in _by_asset(frame):
        closed = rows.loc[rows["source"] == CLOSED_FORM, "value"]
        if not closed.between(*_domain(rows, True)).all():
            return True
    return False


def _lines(
    rows: pd.DataFrame, x: alt.X, is_share: bool, now: Any = None, colour: Any = None
) -> Any:
    """The three answers, in their own colours unless `colour` tells something else apart."""
    axis = alt.Axis(**(PERCENT_AXIS if is_share else MONEY_AXIS))
    domain = _domain(rows, is_share)
    rows = rows.assign(value=rows["value"].where(rows["value"].between(*domain)))
    scale = alt.Scale(domain=domain, nice=False, zero=False)
    y = alt.Y("value:Q", title=None, axis=axis, scale=scale)
    sources = [name for name in (CLOSED_FORM, SLP, OPTIMUM) if name in set(rows["source"])]
    base = source(rows.filter(["x", "source", "second", "value", "low", "high"])).encode(x=x)
    own = alt.condition(alt.datum.source == OPTIMUM, alt.value(OPTIMUM_COLOUR), alt.value(ACCENT))
    base = base.encode(color=own if colour is None else colour)
    solved = base.transform_filter(alt.datum.source == SLP)
    tooltip = [
        alt.Tooltip("source:N"),
        alt.Tooltip("x:N", title="at"),
        alt.Tooltip("value:Q", format=".2%" if is_share else ",.4~r"),
    ]
    # The optimum's rings go round the SLP's dots, so both show where they agree.
    rings = base.transform_filter(alt.datum.source == OPTIMUM)
    layers = [
        base.mark_line(clip=True).encode(y=y, strokeDash=source_dash(False, sources)),
        rings.mark_point(size=170, strokeWidth=2.5, opacity=1).encode(y=y, tooltip=tooltip),
        solved.mark_point(filled=True, size=25 if "low" in rows else 70, opacity=1).encode(
            y=y, tooltip=tooltip
        ),
    ]
    if rows["x"].nunique() == 1:  # one point makes no line
        formula = base.transform_filter(alt.datum.source == CLOSED_FORM)
        layers.append(formula.mark_point(shape="diamond", size=160, clip=True).encode(y=y))
    if "low" in rows:
        layers.append(solved.mark_rule(strokeWidth=14, opacity=0.5).encode(y="low:Q", y2="high:Q"))
    if now is not None and rows["x"].min() <= now <= rows["x"].max():
        today = source(pd.DataFrame({"x": [now]})).mark_rule(color=SOFT, opacity=0.6)
        layers.insert(0, today.encode(x=x))
    return alt.layer(*layers)


def _by_asset(frame: pd.DataFrame) -> list[tuple[list[str], pd.DataFrame]]:
    """Each risky asset's rows. Assets whose lines would coincide share one entry."""
    groups: list[tuple[list[str], pd.DataFrame]] = []
    held = frame[(frame["quantity"] == "weight") & (frame["asset"] != "cash")]
    for name, rows in held.groupby("asset", sort=False):
        for names, first in groups:
            if np.allclose(rows["value"], first["value"], rtol=1e-3, atol=5e-4, equal_nan=True):
                names.append(str(name))
                break
        else:
            groups.append(([str(name)], rows))
    return groups


def _weight_title(names: list[str]) -> tuple[str, str]:
    if len(names) == 1:
        return names[0], "weight"
    return f"{', '.join(names[:-1])} and {names[-1]}", "the weight of each"


def sweep(frame: pd.DataFrame, now: float | None = None, has_legend: bool = False) -> list[Panel]:
    """A panel for consumption, for each asset, and for any insurance.

    With two inputs the second is the colour, and the weights become their risky total. Unless the
    page `has_legend` already, the first panel says which line is which.
    """
    first, second = [*frame.attrs["inputs"], None, None][:2]
    frame, x = _along(frame, first)
    colour = None
    if second is None:
        weights = [(*_weight_title(names), rows) for names, rows in _by_asset(frame)]
    else:
        frame = frame.assign(second=frame[second].astype(str))
        shades = {"name": "viridis", "extent": [0, 0.8]}
        scale = alt.Scale(domain=list(frame["second"].unique()), scheme=shades)
        colour = alt.Color("second:N", title=describe(second).label, scale=scale)
        cash = frame[(frame["quantity"] == "weight") & (frame["asset"] == "cash")]
        total = {name: 1 - cash[name] for name in ("value", "low", "high") if name in cash}
        weights = [("Risky share", "", cash.assign(**total))]

    def in_money(quantity: str, title: str, subtitle: str) -> Panel:
        chart = _lines(frame[frame["quantity"] == quantity], x, False, now, colour)
        return Panel(title, chart, _HEIGHT, subtitle)

    looks = ", ".join(look for name, look in _LOOKS.items() if name in set(frame["source"]))
    largest = frame.groupby("quantity")["value"].max()
    return [
        in_money("consumption", "Consumption", "" if has_legend else looks),
        *(
            Panel(title, _lines(rows, x, True, now, colour), _HEIGHT, subtitle)
            for title, subtitle, rows in weights
        ),
        *(
            in_money(quantity, *titles)
            for quantity, titles in _INSURANCE.items()
            if largest.get(quantity, 0) > 1e-6 * largest["consumption"]
        ),
    ]


def as_sweep(frame: pd.DataFrame) -> pd.DataFrame:
    """A `sampling` frame laid out like a sweep's, with the ends of each 95% interval."""
    reach = Z95 * frame["standard_error"]
    parts = [
        frame.assign(source=CLOSED_FORM, value=frame["closed_form"]),
        frame.assign(
            source=SLP, value=frame["mean"], low=frame["mean"] - reach, high=frame["mean"] + reach
        ),
    ]
    if "optimum" in frame:
        parts.append(frame.assign(source=OPTIMUM, value=frame["optimum"]))
    stacked = pd.concat(parts, ignore_index=True)
    stacked.attrs = frame.attrs
    return stacked


def sampling(frame: pd.DataFrame) -> list[Panel]:
    about = "mean and 95% interval"
    return [
        panel._replace(subtitle=f"{panel.subtitle}; {about}" if panel.subtitle else about)
        for panel in sweep(as_sweep(frame))
    ]


def convergence(frame: pd.DataFrame) -> list[Panel]:
    """Errors are floored at a millionth, below which a log scale would show only rounding."""
    size = "breakpoints" if "breakpoints" in frame else "branches"
    ticks = sorted(map(int, frame[size].unique()))
    x = alt.X(
        f"{size}:Q",
        scale=alt.Scale(type="log", nice=False, padding=12),
        axis=alt.Axis(values=ticks, grid=False),
    )
    panels = []
    for column, title in (
        ("consumption_error", "Error in consumption"),
        ("weight_error", "Largest error in a weight"),
    ):
        rows = frame[["method", size]].assign(error=frame[column].clip(lower=1e-6))
        axis = alt.Axis(values=[10.0**power for power in range(-6, 2)], **PERCENT_AXIS)
        y = alt.Y("error:Q", title=None, scale=alt.Scale(type="log"), axis=axis)
        base, look = source(rows).encode(x=x, y=y), by_method(list(frame["method"].unique()))
        marks = base.mark_line(strokeWidth=2).encode(color=look["color"])
        panels.append(
            Panel(title, marks + base.mark_point(filled=True, size=90, opacity=1).encode(**look))
        )
    return panels
